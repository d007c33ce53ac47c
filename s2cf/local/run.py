"""One recipe over one area: rank the scenes across all its blocks, then merge each block."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from s2cf.engine import Outcome, Progress, Skipped, Survey
from s2cf.errors import NoScenesError, RegionError
from s2cf.local.area import Area
from s2cf.local.block import Block
from s2cf.local.catalog import Catalog
from s2cf.local.merging import Ranked
from s2cf.local.stack import Caches
from s2cf.ranking import Counted, Tally, rank
from s2cf.recipe import Recipe

T = TypeVar("T")
R = TypeVar("R")
WORKERS = min(8, os.cpu_count() or 1)


@dataclass(frozen=True)
class Run:
    recipe: Recipe
    blocks: tuple[Block, ...]
    ranked: Ranked
    survey: Survey
    region_pixels: float

    def outcome(self, counts: np.ndarray) -> Outcome:
        """From the sum of `count_outcome` over the blocks."""
        filled, bad, _, *shares = (100 * counts / self.region_pixels).tolist()
        used = {s.name: share for s, share in zip(self.ranked.scenes, shares, strict=True) if share}
        return Outcome(used, bad, max(0.0, 100 - filled))

    def count_outcome(self, image: np.ndarray, provenance: np.ndarray) -> np.ndarray:
        sources = np.bincount(provenance[0].ravel(), minlength=len(self.ranked.scenes) + 1)
        return np.array([np.count_nonzero(image[0]), np.count_nonzero(provenance[2]), *sources])


def start(
    recipe: Recipe, catalog: Catalog, area: Area, side: int, caches: Caches, progress: Progress
) -> Run:
    """Score every scene, in blocks of `side` cells, and rank them."""
    blocks = blocks_of(recipe, catalog, area, side, caches)
    inside = sum(int(np.count_nonzero(block.inside())) for block in blocks)
    tallies = dict.fromkeys(catalog.scenes, Tally())
    jobs = [(block, scene) for block in blocks for scene in catalog.scenes]
    results = in_parallel(lambda job: job[0].tally(job[1]), jobs, "Scoring scenes", progress)
    for (_, scene), tally in zip(jobs, results, strict=True):
        tallies[scene] += tally

    empty = [Skipped(s.name, "no data in the region") for s, t in tallies.items() if not t.covered]
    if len(empty) == len(tallies):
        raise NoScenesError(
            f"No scene has data in this area: {len(empty)} reach it, but only with an empty part. "
            "Choose another area or more dates."
        )
    counted = (
        Counted(scene.name, tally, scene.sun.azimuth_deg, scene.sun.zenith_deg)
        for scene, tally in tallies.items()
        if tally.covered
    )
    table = rank(counted, inside + area.pixels_beyond)
    scenes = {scene.name: scene for scene in catalog.scenes}
    ranked = Ranked(
        tuple(scenes[row.name] for row in table),
        tuple(scenes[r.name] for r in table if r.bad_pct < recipe.parameters.keep_below_pct),
    )
    skipped = *catalog.skipped, *empty
    pixel_m = area.grid.pixel_m
    survey = Survey(table, skipped, catalog.notices, pixel_m, catalog.level, catalog.simulated)
    return Run(recipe, blocks, ranked, survey, inside + area.pixels_beyond)


def blocks_of(
    recipe: Recipe, catalog: Catalog, area: Area, side: int, caches: Caches
) -> tuple[Block, ...]:
    blocks = tuple(Block.at(g, area, catalog, recipe.parameters, caches) for g in area.blocks(side))
    if area.pixels < 1 or not any(block.inside().any() for block in blocks):
        raise RegionError(
            f"The region is smaller or thinner than one pixel of {area.grid.pixel_m:g} m. "
            "Choose a larger area."
        )
    return blocks


def in_parallel(
    work: Callable[[T], R], jobs: Sequence[T], label: str, progress: Progress
) -> Iterator[R]:
    """Results in order. Only a few jobs run ahead, so finished ones do not pile up in memory."""
    ahead = 2 * WORKERS
    pool = ThreadPoolExecutor(WORKERS)
    try:
        running = [pool.submit(work, job) for job in jobs[:ahead]]
        for done in range(len(jobs)):
            progress(label, done, len(jobs))
            result = running.pop(0).result()
            running += [pool.submit(work, job) for job in jobs[done + ahead : done + ahead + 1]]
            yield result
        progress(label, len(jobs), len(jobs))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
