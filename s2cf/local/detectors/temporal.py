"""The paper's scores, joined with what the other dates say of each pixel."""

from functools import partial

import cv2
import numpy as np

from s2cf import evidence
from s2cf.catalog.scene import Scene
from s2cf.geometry import SCORE_SCALE
from s2cf.local.detectors import looks, schmitt
from s2cf.local.detectors.scores import Scores, Steps, by_thresholds
from s2cf.local.kernels import Kernels
from s2cf.local.stack import Stack
from s2cf.recipe import Parameters
from s2cf.recipe.bands import SCL

_EVIDENCE = ("Cloud tests", "Cloud shape", "Other dates", "Shadow tests")


def halo_m(p: Parameters) -> float:
    return schmitt.halo_m(p)


def score(stack: Stack, scene: Scene, p: Parameters) -> Scores:
    stack = stack.as_top_of_atmosphere()
    kernels = Kernels(stack.grid, stack.valid(scene))
    cloud, darkness, cast_on_dark = _evidence(stack, scene, p)

    def shadow() -> np.ndarray:
        return cv2.max(darkness, schmitt.shape_shadow(kernels, cast_on_dark, cloud, p))

    key = scene, stack.scenes, p.of(*_EVIDENCE, "Shadow shape"), p.cloud_threshold
    shadows = stack.stage(("temporal shadow", key), shadow)

    def penalty() -> np.ndarray:
        weighted = map(_weighted, (cloud, shadows), evidence.weights(p))
        return kernels.mean(np.maximum(*weighted), p.quality_mean_m)

    return Scores(cloud, shadows, stack.stage((key, p.shadow_threshold, p.quality_mean_m), penalty))


def classify(stack: Stack, scene: Scene, p: Parameters) -> np.ndarray:
    return by_thresholds(score(stack, scene, p), p)


def steps(stack: Stack, scene: Scene, p: Parameters) -> Steps:
    stack = stack.as_top_of_atmosphere()
    return {
        **schmitt.steps(stack, scene, p),
        "haze": lambda: _compared(stack, scene, p)[0],
        "darkness": lambda: _compared(stack, scene, p)[1],
    }


def _evidence(stack: Stack, scene: Scene, p: Parameters) -> tuple[np.ndarray, ...]:
    """All that no threshold changes: the cloud score, and two kinds of evidence of shadow."""

    def compute() -> tuple[np.ndarray, ...]:
        kernels = Kernels(stack.grid, stack.valid(scene))
        haze, darkness, may_be_shadow = _compared(stack, scene, p)
        cloud = schmitt.shape_cloud(kernels, np.maximum(haze, _own(stack, scene, p)), p)
        darkness = _with_scl(stack, scene, darkness, evidence.SCL_SHADOW_SCORES)
        darkness = kernels.mean(kernels.masked(darkness), p.cloud_filter_m)
        casts = kernels.masked(schmitt.projected(stack, scene, p))
        on_dark = casts * may_be_shadow * schmitt.dark(stack, scene, p)
        return cloud, np.maximum(darkness, casts // evidence.NEAR_CLOUD), on_dark

    return stack.stage(("evidence", scene, stack.scenes, p.of(*_EVIDENCE)), compute)


def _compared(stack: Stack, scene: Scene, p: Parameters) -> np.ndarray:
    def build() -> looks.Reference:
        everywhere = np.ones(stack.grid.size, np.uint8)
        valid = (everywhere if v is None else v.ravel() for v in map(stack.valid, stack.scenes))
        return looks.reference_of(list(zip(map(look, stack.scenes), valid, strict=True)), p)

    look = partial(_look, stack, p=p)
    key = "reference", stack.scenes, p.of("Cloud tests"), p.water_ndvi_below
    return looks.compare(look(scene), stack.stage(key, build), p).reshape(3, *stack.grid.shape)


def _look(stack: Stack, scene: Scene, p: Parameters) -> looks.Look:
    planes = *(stack.band(scene, band) for band in looks.LOOK_BANDS), _own(stack, scene, p)
    return tuple(plane.ravel() for plane in planes)


def _own(stack: Stack, scene: Scene, p: Parameters) -> np.ndarray:
    """The cloud score of this scene alone, before any smoothing."""

    def compute() -> np.ndarray:
        tests = schmitt.smallest_test(stack, scene, p)
        return _with_scl(stack, scene, tests, evidence.SCL_CLOUD_SCORES)

    return stack.stage(("own", scene, p.of("Cloud tests")), compute)


def _with_scl(stack: Stack, scene: Scene, score: np.ndarray, scores: dict[int, int]) -> np.ndarray:
    if SCL not in stack.bands:
        return score
    table = np.array([scores.get(number, 0) for number in range(256)], np.uint16)
    return np.asarray(np.maximum(score, cv2.LUT(stack.band(scene, SCL).astype(np.uint8), table)))


def _weighted(score: np.ndarray, weight: float) -> np.ndarray:
    if weight == 1:
        return score
    return cv2.min(cv2.multiply(score, (weight,) * 4), (SCORE_SCALE,) * 4)
