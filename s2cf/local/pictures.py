"""The map's layers, as RGBA pictures on the preview's grid."""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import cv2
import numpy as np

from s2cf.engine import LayerRequest
from s2cf.geometry import SCORE_SCALE
from s2cf.layers import COLOURS, LAYERS, Layer, Stretch
from s2cf.local import merging
from s2cf.local.block import Block
from s2cf.local.run import Run
from s2cf.recipe.bands import REFLECTANCE_SCALE

_UNSEEN = np.uint16(65535)


def picture(run: Run, request: LayerRequest) -> tuple[Hashable, Callable[[], np.ndarray]]:
    """A key that changes only when the picture may, and the function that paints it."""
    (block,), name, bands = run.blocks, request.layer, COLOURS[request.colours]
    layer = LAYERS[name]
    scene = run.ranked.scene(request.scene) if layer.per_scene else None

    def paint() -> np.ndarray:
        if scene is None:
            return _stretched(merged(run, name, bands), _stretch(run, bands))
        covered = block.covered(scene)
        if layer.band is None:
            planes = [plane * covered for plane in block.bands(scene, bands)]
            return _stretched(planes, _stretch(run, bands))
        return _coloured(block.layer(scene, layer.band), covered, layer)

    colours = None if layer.palette else bands
    tuning = block.parameters.of(*layer.reads)
    return (name, scene, colours, frozenset(run.ranked.scenes), tuning), paint


def merged(run: Run, method: str, bands: tuple[str, ...]) -> np.ndarray:
    block: Block = run.blocks[0]
    tuning = block.parameters.of(*LAYERS[method].reads)
    key = "merged", method, bands, frozenset(run.ranked.scenes), tuning
    return block.stage(key, lambda: merging.composite(block, run.ranked, method, bands))


def _stretch(run: Run, bands: tuple[str, ...]) -> Stretch:
    def fit() -> Stretch:
        block = run.blocks[0]
        darkest = np.full((len(bands), *block.grid.shape), _UNSEEN)
        for scene in run.ranked.scenes:
            unseen = (1 - block.covered(scene)) * _UNSEEN
            for target, plane in zip(darkest, block.bands(scene, bands), strict=True):
                np.minimum(target, plane | unseen, out=target)
        values = darkest[:, darkest.min(axis=0) < _UNSEEN]
        sample = values[:, :: 1 + values.shape[1] // 50_000] / REFLECTANCE_SCALE
        return Stretch.fit(bands, *np.percentile(sample, Stretch.PERCENTILES, axis=1).tolist())

    return run.blocks[0].stage(("stretch", bands, frozenset(run.ranked.scenes)), fit)


def _stretched(planes: Sequence[np.ndarray] | np.ndarray, stretch: Stretch) -> np.ndarray:
    ends = zip(planes, stretch.low, stretch.high, strict=True)
    channels = [_levels(low, high).take(plane) for plane, low, high in ends]
    return cv2.merge([*channels, (planes[0] > 0) * np.uint8(255)])


@lru_cache(maxsize=64)
def _levels(low: float, high: float) -> np.ndarray:
    share = np.clip((np.arange(65536) / REFLECTANCE_SCALE - low) / (high - low), 0, 1)
    levels: np.ndarray = np.rint(255 * share ** (1 / Stretch.GAMMA)).astype(np.uint8)
    return levels


def _coloured(values: np.ndarray, covered: np.ndarray, layer: Layer) -> np.ndarray:
    packed = _palette(layer).take(values) * covered
    return np.asarray(packed.view(np.uint8).reshape(*values.shape, 4))


@lru_cache(maxsize=64)
def _palette(layer: Layer) -> np.ndarray:
    """An RGBA colour for every stored value, packed in one integer."""
    colours = np.array([[*bytes.fromhex(colour[1:]), 255] for colour in layer.palette])
    stops = np.linspace(layer.low, layer.high, len(colours)) * (1 if layer.classes else SCORE_SCALE)
    channels = [np.interp(np.arange(65536), stops, channel) for channel in colours.T]
    return np.rint(np.column_stack(channels)).astype(np.uint8).view(np.uint32).ravel()
