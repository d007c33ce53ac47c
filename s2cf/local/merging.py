"""The methods that make one image of many scenes."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from s2cf.catalog.scene import Scene
from s2cf.layers import GOOD
from s2cf.local.block import Block
from s2cf.local.compiled import quantile
from s2cf.ranking import Ranked


def cloud_free(block: Block, ranked: Ranked) -> np.ndarray:
    source = _first_covering(block, ranked, ranked.kept)
    if not (open_cells := (source == 0) & block.inside()).any():
        return source
    best = _highest(block, ranked, ranked.scenes, lambda s: ~block.scores(s).penalty)
    return cv2.copyTo(best, open_cells, source)


def least_cloudy(block: Block, ranked: Ranked) -> np.ndarray:
    return _first_covering(block, ranked, ranked.scenes[:1])


def greenest(block: Block, ranked: Ranked) -> np.ndarray:
    by_date = sorted(ranked.scenes, key=lambda scene: scene.name)
    return _highest(block, ranked, by_date, lambda s: block.crop(block.stack.ndvi(s)))


# Each gives, for every pixel, the rank of the scene that it comes from, or 0 for none.
CHOOSERS = {"cloud-free": cloud_free, "least-cloudy": least_cloudy, "greenest": greenest}


def source_scene(block: Block, ranked: Ranked, method: str) -> np.ndarray:
    if method not in CHOOSERS:
        return np.zeros(block.grid.shape, np.uint16)
    key = "source", method, ranked, block.parameters
    return block.stage(key, lambda: CHOOSERS[method](block, ranked))


def composite(block: Block, ranked: Ranked, method: str, bands: Sequence[str]) -> np.ndarray:
    if method == "median":
        return _median(block, ranked.scenes, bands)
    source = source_scene(block, ranked, method)
    image = np.zeros((len(bands), *block.grid.shape), np.uint16)
    for place, scene in enumerate(ranked.scenes, 1):
        if (chosen := (source == place).view(np.uint8)).any():
            for target, plane in zip(image, block.bands(scene, bands), strict=True):
                cv2.copyTo(plane, chosen, target)
    return image


def provenance(block: Block, ranked: Ranked, method: str) -> np.ndarray:
    """The bands of `output.PROVENANCE_BANDS`. A median is bad unless most inputs are good."""
    source = source_scene(block, ranked, method)
    good, seen = np.zeros((2, *block.grid.shape), np.uint16)
    bad = np.zeros(block.grid.shape, bool)
    for place, scene in enumerate(ranked.scenes, 1):
        mask = block.mask(scene)
        good += mask == GOOD
        if method == "median":
            seen += mask > 0
        else:
            bad |= (source == place) & (mask > GOOD)
    if method == "median":
        bad = (seen > 0) & (2 * good <= seen)
    return np.stack([source, good, bad])


def _first_covering(block: Block, ranked: Ranked, scenes: Sequence[Scene]) -> np.ndarray:
    source = np.zeros(block.grid.shape, np.uint16)
    for scene in reversed(scenes):
        _paint(source, block.covered(scene), ranked.scenes.index(scene) + 1)
    return source


def _highest(
    block: Block, ranked: Ranked, scenes: Sequence[Scene], merit: Callable[[Scene], np.ndarray]
) -> np.ndarray:
    """The scene of highest merit at each pixel; ties go to the first in `scenes`."""
    source = np.zeros(block.grid.shape, np.uint16)
    best = None
    for scene in scenes:
        values = merit(scene)
        best = values.copy() if best is None else best
        better = ((values > best) | (source == 0)) & block.covered(scene)
        cv2.copyTo(values, better, best)
        _paint(source, better, ranked.scenes.index(scene) + 1)
    return source


def _paint(source: np.ndarray, where: np.ndarray, place: int) -> None:
    cv2.copyTo(np.full_like(source, place), where, source)


def _median(block: Block, scenes: Sequence[Scene], bands: Sequence[str]) -> np.ndarray:
    planes = np.empty((len(bands), len(scenes), *block.grid.shape), np.uint16)
    for level, scene in enumerate(scenes):
        covered = block.covered(scene)
        for target, plane in zip(planes[:, level], block.bands(scene, bands), strict=True):
            np.multiply(plane, covered, out=target)
    return np.stack([quantile(band, 0.5) for band in planes])
