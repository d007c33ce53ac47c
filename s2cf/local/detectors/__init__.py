"""Cloud and shadow detectors. Each turns a scene of a stack into the same `Scores`."""

from s2cf.local.detectors.schmitt import halo_m, needed_bands, score
from s2cf.local.detectors.scores import Scores

__all__ = ["Scores", "halo_m", "needed_bands", "score"]
