"""The scene classification that comes with L2A."""

import cv2
import numpy as np

from s2cf.catalog.scene import Scene
from s2cf.geometry import CLEARANCE_M, SCL_OTHER_PENALTY, scl_classes
from s2cf.layers import CLOUD, GOOD, NO_DATA, OTHER, SHADOW
from s2cf.local.detectors.scores import FULL, Scores, Steps, nearness
from s2cf.local.kernels import Kernels
from s2cf.local.stack import Stack
from s2cf.recipe import Parameters
from s2cf.recipe.bands import SCL


def halo_m(p: Parameters) -> float:
    return CLEARANCE_M + p.quality_mean_m


def classify(stack: Stack, scene: Scene, p: Parameters) -> np.ndarray:
    def compute() -> np.ndarray:
        table = np.full(256, NO_DATA, np.uint8)
        for kind, numbers in scl_classes(p).items():
            table[list(numbers)] = kind
        return cv2.LUT(stack.band(scene, SCL).astype(np.uint8), table)

    return stack.stage(("scl classes", scene, p.scl_keep), compute)


def score(stack: Stack, scene: Scene, p: Parameters) -> Scores:
    def compute() -> Scores:
        mask, kernels = classify(stack, scene, p), Kernels(stack.grid, stack.valid(scene))
        cloud, shadow = (mask == CLOUD) * FULL, (mask == SHADOW) * FULL
        penalty = np.maximum(cloud | shadow, (mask == OTHER) * np.uint16(SCL_OTHER_PENALTY))
        penalty = kernels.masked(np.maximum(penalty, nearness(mask > GOOD, stack.grid)))
        return Scores(cloud, shadow, kernels.mean(penalty, p.quality_mean_m))

    return stack.stage(("scl", scene, p.scl_keep, p.quality_mean_m), compute)


def steps(stack: Stack, scene: Scene, p: Parameters) -> Steps:
    return {}
