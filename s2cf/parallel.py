"""Work on several threads, with progress reported on the caller's."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from s2cf.engine import Progress

T = TypeVar("T")
R = TypeVar("R")
WORKERS = min(8, os.cpu_count() or 1)


def in_parallel(
    work: Callable[[T], R],
    jobs: Sequence[T],
    label: str,
    progress: Progress,
    workers: int = WORKERS,
) -> Iterator[R]:
    """Results in order. Only a few jobs run ahead, so finished ones do not pile up in memory."""
    ahead = 2 * workers
    pool = ThreadPoolExecutor(workers)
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
