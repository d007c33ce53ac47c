"""The methods that make one image of many scenes."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import cv2
import numpy as np

from s2cf.catalog.scene import Scene
from s2cf.geometry import level
from s2cf.layers import GOOD
from s2cf.local.block import Block
from s2cf.local.compiled import quantile
from s2cf.ranking import Ranked

_UNSEEN = np.uint16(65535)
_FAR = 1e12  # more than any squared distance between two spectra


def cloud_free(block: Block, ranked: Ranked) -> np.ndarray:
    source = _first_covering(block, ranked, ranked.kept)
    if not (open_cells := (source == 0) & block.inside()).any():
        return source
    penalties = [block.scores(s).penalty | (1 - block.covered(s)) * _UNSEEN for s in ranked.scenes]
    limit = cv2.add(reduce(np.minimum, penalties), level(block.parameters.quality_tolerance))  # type: ignore[call-overload]
    np.minimum(limit, _UNSEEN - 1, out=limit)
    for place, penalty in reversed(list(enumerate(penalties, 1))):
        _paint(source, (penalty <= limit) & open_cells, place)
    return source


def least_cloudy(block: Block, ranked: Ranked) -> np.ndarray:
    return _first_covering(block, ranked, ranked.scenes[:1])


def greenest(block: Block, ranked: Ranked) -> np.ndarray:
    by_date = sorted(ranked.scenes, key=lambda scene: scene.name)
    return _highest(block, ranked, by_date, lambda s: block.crop(block.stack.ndvi(s)))


def medoid(block: Block, ranked: Ranked) -> np.ndarray:
    bands, good = ranked.medoid_bands, _good_count(block, ranked.scenes)
    centre = _quantile(block, ranked.scenes, bands, 0.5, good_only=True)

    def merit(scene: Scene) -> np.ndarray:
        gaps = (
            plane.astype(np.float64) - c
            for plane, c in zip(block.bands(scene, bands), centre, strict=True)
        )
        # Two observations are equally near their median, whichever way it was rounded.
        nearness = -sum(gap * gap for gap in gaps) * (good > 2)
        return np.where(block.mask(scene) == GOOD, nearness, -_FAR - block.scores(scene).penalty)

    return _highest(block, ranked, ranked.scenes, merit)


# Each gives, for every pixel, the rank of the scene that it comes from, or 0 for none.
CHOOSERS = {
    "cloud-free": cloud_free,
    "least-cloudy": least_cloudy,
    "greenest": greenest,
    "medoid": medoid,
}


def source_scene(block: Block, ranked: Ranked, method: str) -> np.ndarray:
    if method not in CHOOSERS:
        return np.zeros(block.grid.shape, np.uint16)
    key = "source", method, ranked, block.parameters
    return block.stage(key, lambda: CHOOSERS[method](block, ranked))


def composite(block: Block, ranked: Ranked, method: str, bands: Sequence[str]) -> np.ndarray:
    if method == "median":
        return _quantile(block, ranked.scenes, bands, 0.5)
    if method == "masked-median":
        return _masked_median(block, ranked.scenes, bands)
    source = source_scene(block, ranked, method)
    image = np.zeros((len(bands), *block.grid.shape), np.uint16)
    for place, scene in enumerate(ranked.scenes, 1):
        if (chosen := (source == place).view(np.uint8)).any():
            for target, plane in zip(image, block.bands(scene, bands), strict=True):
                cv2.copyTo(plane, chosen, target)
    return image


def provenance(block: Block, ranked: Ranked, method: str) -> np.ndarray:
    """The bands of `output.PROVENANCE_BANDS`."""
    source, good = source_scene(block, ranked, method), _good_count(block, ranked.scenes)
    if method in CHOOSERS:
        bad = np.zeros(block.grid.shape, bool)
        for place, scene in enumerate(ranked.scenes, 1):
            bad |= (source == place) & (block.mask(scene) > GOOD)
    else:
        seen = np.zeros_like(good)
        for scene in ranked.scenes:
            seen += block.covered(scene)
        # A plain median is bad unless most of its inputs are good.
        bad = (seen > 0) & (2 * good <= seen if method == "median" else good == 0)
    return np.stack([source, good, bad])


def _good_count(block: Block, scenes: Sequence[Scene]) -> np.ndarray:
    good = np.zeros(block.grid.shape, np.uint16)
    for scene in scenes:
        good += block.mask(scene) == GOOD
    return good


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


def _masked_median(block: Block, scenes: Sequence[Scene], bands: Sequence[str]) -> np.ndarray:
    image = _quantile(block, scenes, bands, 0.5, good_only=True)
    if (never_good := (image[0] == 0) & (block.inside() > 0)).any():
        image[:, never_good] = _quantile(block, scenes, bands, 0.25, where=never_good)
    return image


def _quantile(
    block: Block,
    scenes: Sequence[Scene],
    bands: Sequence[str],
    share: float,
    good_only: bool = False,
    where: np.ndarray | None = None,
) -> np.ndarray:
    """Per band, over the scenes; with `where`, of just those pixels, in a row."""
    cells: Any = ... if where is None else np.nonzero(where)
    votes = [(block.mask(s) == GOOD if good_only else block.covered(s))[cells] for s in scenes]
    planes = [block.bands(scene, bands) for scene in scenes]
    column = np.empty((len(scenes), *votes[0].shape), np.uint16)
    result = np.empty((len(bands), *votes[0].shape), np.uint16)
    for band, target in enumerate(result):
        for layer, vote, scene_planes in zip(column, votes, planes, strict=True):
            np.multiply(scene_planes[band][cells], vote, out=layer)
        target[:] = quantile(column, share)
    return result
