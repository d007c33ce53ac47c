"""Cloud and shadow detectors. Each turns a scene of a stack into the same `Scores`."""

from s2cf.local.detectors.schmitt import halo_m, score
from s2cf.local.detectors.scores import Scores

__all__ = ["Scores", "halo_m", "score"]
