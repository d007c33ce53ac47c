"""The map's layers, as RGBA pictures on the preview's grid."""

from collections.abc import Callable, Hashable

import numpy as np

from s2cf.engine import LayerRequest
from s2cf.layers import COLOURS, LAYERS, Stretch
from s2cf.local import merging
from s2cf.local.run import Run
from s2cf.painting import coloured, stretched
from s2cf.recipe.bands import REFLECTANCE_SCALE

_UNSEEN = np.uint16(65535)


def picture(run: Run, request: LayerRequest) -> tuple[Hashable, Callable[[], np.ndarray]]:
    """A key that changes only when the picture may, and the function that paints it."""
    block, name, bands = run.block, request.layer, COLOURS[request.colours]
    layer = LAYERS[name]
    scene = run.ranked.scene(request.scene) if layer.per_scene else None

    def paint() -> np.ndarray:
        if scene is None:
            return stretched(merged(run, name, bands), stretch_of(run, bands))
        covered = block.covered(scene)
        if layer.band is None:
            planes = [plane * covered for plane in block.bands(scene, bands)]
            return stretched(planes, stretch_of(run, bands))
        return coloured(block.layer(scene, layer.band), covered, layer)

    colours = None if layer.palette else bands
    tuning = block.parameters.of(*layer.reads)
    return (name, scene, colours, frozenset(run.ranked.scenes), tuning), paint


def merged(run: Run, method: str, bands: tuple[str, ...]) -> np.ndarray:
    block = run.block
    tuning = block.parameters.of(*LAYERS[method].reads)
    key = "merged", method, bands, frozenset(run.ranked.scenes), tuning
    return block.stage(key, lambda: merging.composite(block, run.ranked, method, bands))


def stretch_of(run: Run, bands: tuple[str, ...]) -> Stretch:
    def fit() -> Stretch:
        block = run.block
        darkest = np.full((len(bands), *block.grid.shape), _UNSEEN)
        for scene in run.ranked.scenes:
            unseen = (1 - block.covered(scene)) * _UNSEEN
            for target, plane in zip(darkest, block.bands(scene, bands), strict=True):
                np.minimum(target, plane | unseen, out=target)
        values = darkest[:, darkest.min(axis=0) < _UNSEEN]
        sample = values[:, :: 1 + values.shape[1] // 50_000] / REFLECTANCE_SCALE
        return Stretch.fit(bands, *np.percentile(sample, Stretch.PERCENTILES, axis=1).tolist())

    return run.block.stage(("stretch", bands, frozenset(run.ranked.scenes)), fit)
