"""Results at full resolution, block by block, so that memory does not grow with the area."""

import math
from pathlib import Path

import numpy as np

from s2cf.engine import Output, Progress, find_scene
from s2cf.geometry import SCORE_SCALE
from s2cf.layers import CLOUD, SHADOW
from s2cf.local import merging
from s2cf.local.area import area_of, export_frame
from s2cf.local.block import Block
from s2cf.local.cache import Cache
from s2cf.local.catalog import Catalog
from s2cf.local.run import Run, blocks_of, in_parallel, start
from s2cf.local.stack import Caches
from s2cf.output import CompositeFiles, ScoreFile, staged
from s2cf.recipe import Recipe

BLOCK_SCENE_PIXELS = 12_000_000  # a block's cells times its scenes
_CACHE_BYTES = 300_000_000


def rank_scenes(recipe: Recipe, catalog: Catalog, progress: Progress) -> Run:
    area = area_of(recipe, catalog.scenes)
    export_frame(recipe, area)
    return start(recipe, catalog, area, _block_side(catalog), _caches(), progress)


def write_composite(recipe: Recipe, catalog: Catalog, path: Path, progress: Progress) -> Output:
    frame = export_frame(recipe, area_of(recipe, catalog.scenes))
    bands = recipe.bands or catalog.bands
    spelled_out = recipe.replace(bands=bands, crs=frame.crs, resolution_m=frame.pixel_m)
    with staged(path) as staging:
        run = rank_scenes(recipe, catalog, progress)
        files = CompositeFiles(staging, path, frame, spelled_out)

        def merge(block: Block) -> tuple[np.ndarray, np.ndarray]:
            image = merging.composite(block, run.ranked, recipe.method, bands)
            return image, merging.provenance(block, run.ranked, recipe.method)

        counts = []
        merged = in_parallel(merge, run.blocks, "Merging", progress)
        for block, (image, provenance) in zip(run.blocks, merged, strict=True):
            part = block.grid & frame
            window = slice(None), *block.grid.slices(part)
            files.write(part, image[window], provenance[window])
            counts.append(run.count_outcome(image, provenance))
        return files.finish(run.survey, run.outcome(np.sum(counts, axis=0)))


def write_scores(
    recipe: Recipe, catalog: Catalog, name: str, path: Path, progress: Progress
) -> tuple[str, ...]:
    scenes = {scene.name: scene for scene in catalog.scenes}
    scene = scenes[find_scene(name, list(scenes))]
    area = area_of(recipe, catalog.scenes)
    frame = export_frame(recipe, area)
    blocks = blocks_of(recipe, catalog, area, _block_side(catalog), _caches())

    def score(block: Block) -> np.ndarray:
        (cloud, shadow, penalty), mask = block.scores(scene), block.mask(scene)
        scores = np.stack([cloud, shadow, -penalty.astype(np.int32)]) / SCORE_SCALE
        bands = np.concatenate([scores, [mask == CLOUD, mask == SHADOW]], dtype=np.float32)
        return np.where(mask > 0, bands, np.nan)

    with staged(path) as staging:
        file = ScoreFile(staging, path, frame)
        for block, bands in zip(
            blocks, in_parallel(score, blocks, "Scoring", progress), strict=True
        ):
            part = block.grid & frame
            file.write(part, bands[:, *block.grid.slices(part)])
        file.finish(catalog.simulated)
    return catalog.notices


def _block_side(catalog: Catalog) -> int:
    side = math.sqrt(BLOCK_SCENE_PIXELS / len(catalog.scenes))
    return min(1024, max(64, int(side) // 64 * 64))


def _caches() -> Caches:
    return Caches(Cache(_CACHE_BYTES), Cache(_CACHE_BYTES))
