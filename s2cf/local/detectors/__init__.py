"""Cloud and shadow detectors. Each turns a scene of a stack into the same `Scores`."""

from s2cf.local.detectors import s2cloudless, schmitt, scl, temporal
from s2cf.local.detectors.scores import Detector, Scores

DETECTORS: dict[str, Detector] = {
    "temporal": temporal,
    "schmitt": schmitt,
    "s2cloudless": s2cloudless,
    "scl": scl,
}

__all__ = ["DETECTORS", "Scores"]
