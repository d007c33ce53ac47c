"""The cloud score, shadow score and quality of Schmitt et al. (2019)."""

from functools import partial, reduce
from typing import Any

import ee

from s2cf.catalog.scene import Scene
from s2cf.earthengine.detectors.casting import cast, cast_facts
from s2cf.earthengine.detectors.scores import scores
from s2cf.earthengine.kernels import Kernels
from s2cf.earthengine.stack import Stack, rounded
from s2cf.geometry import SCORE_SCALE, level, ramps
from s2cf.recipe import Parameters
from s2cf.recipe.bands import REFLECTANCE_SCALE


def facts(stack: Stack, scene: Scene, p: Parameters) -> dict[str, Any]:
    """The properties that `score` needs on a scene's image."""
    return cast_facts(stack, scene, p.heights_m)


def score(stack: Stack, image: ee.Image, p: Parameters) -> ee.Image:
    kernels = Kernels(stack.grid, stack.valid(image))
    cloud = cloud_score(stack, image, p)
    shadow = _cast_on_dark(stack, image, p).multiply(cloud.lt(level(p.cloud_threshold)))
    shadow = kernels.dilate(kernels.erode(shadow, p.shadow_erode_m), p.shadow_dilate_m)
    shadow = kernels.maximum(shadow, p.shadow_maximum_m)
    return scores(stack, cloud, shadow, kernels.mean(cloud.max(shadow), p.quality_mean_m), p)


def cloud_score(stack: Stack, image: ee.Image, p: Parameters) -> ee.Image:
    kernels, band = Kernels(stack.grid, stack.valid(image)), partial(stack.band, image)
    subjects = (
        band("B2"),
        band("B1"),
        band("B1").add(band("B10")),
        band("B2").add(band("B3")).add(band("B4")),
        stack.index(image, "B8", "B11"),
        stack.index(image, "B3", "B11"),
    )
    lines = zip(subjects, ramps(p), strict=True)
    tests = (x.subtract(start).multiply(slope) for x, (start, slope) in lines)
    cloud = rounded(reduce(ee.Image.min, tests).clamp(0, SCORE_SCALE))
    cloud = kernels.dilate(kernels.erode(cloud, p.cloud_erode_m), p.cloud_dilate_m)
    cloud = kernels.erode(kernels.dilate(cloud, p.cloud_close_m), p.cloud_close_m)
    smooth = kernels.mean if p.cloud_filter == "mean" else kernels.maximum
    return smooth(cloud, p.cloud_filter_m)


def _cast_on_dark(stack: Stack, image: ee.Image, p: Parameters) -> ee.Image:
    """The projected cloud, on ground that is dark and not water."""
    total = reduce(ee.Image.add, (stack.band(image, band) for band in p.dark_bands))
    dark = total.lt(round(p.dark_below * REFLECTANCE_SCALE))
    land = stack.index(image, "B8", "B4").gte(p.water_ndvi_below)
    casts = cast(stack, image, partial(cloud_score, p=p), len(p.heights_m), p.cast_combine)
    return casts.multiply(dark.And(land))
