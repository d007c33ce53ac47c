"""The methods that blend scenes. They need no ranking."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from s2cf.layers import GOOD
from s2cf.local.block import Block
from s2cf.local.compiled import quantile


def composite(block: Block, method: str, bands: Sequence[str]) -> np.ndarray:
    image = quantiles(block, bands, 0.5, good_only=method == "masked-median")
    if method == "masked-median" and (never_good := (image[0] == 0) & (block.inside() > 0)).any():
        image[:, never_good] = quantiles(block, bands, 0.25, where=never_good)
    return image


def provenance(block: Block, method: str) -> np.ndarray:
    """The bands of `output.PROVENANCE_BANDS`."""
    _, good, seen = planes = np.zeros((3, *block.grid.shape), np.uint16)
    for scene in block.stack.scenes:
        good += block.mask(scene) == GOOD
        seen += block.covered(scene)
    # A plain median is bad unless most of its inputs are good.
    planes[2] = (seen > 0) & (2 * good <= seen if method == "median" else good == 0)
    return planes


def quantiles(
    block: Block,
    bands: Sequence[str],
    share: float,
    good_only: bool = False,
    where: np.ndarray | None = None,
) -> np.ndarray:
    """Per band, over the scenes; with `where`, of just those pixels, in a row."""
    scenes = block.stack.scenes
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
