"""One recipe over one area: rank the scenes across all its blocks, then merge each block."""

from dataclasses import dataclass

import numpy as np

from s2cf.catalog.area import Area
from s2cf.catalog.selection import Catalog
from s2cf.engine import Progress
from s2cf.local.block import Block
from s2cf.local.stack import Caches
from s2cf.parallel import in_parallel
from s2cf.ranking import Ranked, Ranking, Tally, rank
from s2cf.recipe import Recipe


@dataclass(frozen=True)
class Run:
    blocks: tuple[Block, ...]
    ranking: Ranking

    @property
    def ranked(self) -> Ranked:
        return self.ranking.ranked


def start(
    recipe: Recipe, catalog: Catalog, area: Area, side: int, caches: Caches, progress: Progress
) -> Run:
    """Score every scene, in blocks of `side` cells, and rank them."""
    blocks = blocks_of(recipe, catalog, area, side, caches)
    inside = sum(int(np.count_nonzero(block.inside())) for block in blocks)
    tallies = dict.fromkeys(catalog.scenes, Tally())
    jobs = [(block, scene) for block in blocks for scene in catalog.scenes]
    if len(blocks) == 1:
        # A detector that compares dates would otherwise read them all on one thread, in silence.
        list(in_parallel(blocks[0].stack.valid, catalog.scenes, "Reading scenes", progress))
    results = in_parallel(lambda job: job[0].tally(job[1]), jobs, "Scoring scenes", progress)
    for (_, scene), tally in zip(jobs, results, strict=True):
        tallies[scene] += tally
    return Run(blocks, rank(recipe, catalog, area, inside, tallies))


def blocks_of(
    recipe: Recipe, catalog: Catalog, area: Area, side: int, caches: Caches
) -> tuple[Block, ...]:
    blocks = tuple(Block.at(g, area, catalog, recipe.parameters, caches) for g in area.blocks(side))
    area.require_pixels(any(block.inside().any() for block in blocks))
    return blocks
