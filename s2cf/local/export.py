"""Results at full resolution, block by block, so that memory does not grow with the area."""

import math
from pathlib import Path

import numpy as np

from s2cf import output
from s2cf.cache import Cache
from s2cf.catalog.area import area_of, export_frame
from s2cf.catalog.selection import Catalog
from s2cf.engine import Output, Progress
from s2cf.grid import Grid
from s2cf.local import merging
from s2cf.local.block import Block
from s2cf.local.run import Run, blocks_of, start
from s2cf.local.stack import Caches
from s2cf.parallel import in_parallel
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
    run = rank_scenes(recipe, catalog, progress)

    def merge(block: Block) -> tuple[Grid, np.ndarray]:
        image = merging.composite(block, run.ranked, recipe.method, bands)
        return block.grid, np.vstack([image, merging.provenance(block, run.ranked, recipe.method)])

    merged = in_parallel(merge, run.blocks, "Merging", progress)
    return output.write_composite(path, frame, merged, recipe.replace(bands=bands), run.ranking)


def write_scores(
    recipe: Recipe, catalog: Catalog, name: str, path: Path, progress: Progress
) -> tuple[str, ...]:
    scene, area = catalog.scene(name), area_of(recipe, catalog.scenes)
    frame = export_frame(recipe, area)
    blocks = blocks_of(recipe, catalog, area, _block_side(catalog), _caches())

    def score(block: Block) -> tuple[Grid, np.ndarray]:
        return block.grid, np.stack([*block.scores(scene), block.mask(scene)])

    output.write_scores(
        path, frame, in_parallel(score, blocks, "Scoring", progress), catalog.simulated
    )
    return catalog.notices


def _block_side(catalog: Catalog) -> int:
    side = math.sqrt(BLOCK_SCENE_PIXELS / len(catalog.scenes))
    return min(1024, max(64, int(side) // 64 * 64))


def _caches() -> Caches:
    return Caches(Cache(_CACHE_BYTES), Cache(_CACHE_BYTES))
