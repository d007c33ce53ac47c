"""What every detector gives."""

from typing import NamedTuple

import numpy as np

from s2cf.geometry import level
from s2cf.layers import GOOD
from s2cf.recipe import Parameters


class Scores(NamedTuple):
    """uint16 in steps of 1 / SCORE_SCALE, and 0 where there is no data."""

    cloud: np.ndarray
    shadow: np.ndarray
    penalty: np.ndarray  # −quality


def classify(scores: Scores, parameters: Parameters) -> np.ndarray:
    """The classes of `layers`; a pixel that is both cloud and shadow is cloud."""
    cloud = scores.cloud > level(parameters.cloud_threshold)
    shadow = (scores.shadow > level(parameters.shadow_threshold)) & ~cloud
    # The classes count up: good, cloud, shadow.
    mask: np.ndarray = cloud.view(np.uint8) + 2 * shadow.view(np.uint8)
    mask += GOOD
    return mask
