"""Threads that wait on servers, shared by all scenes so that connections stay few and open."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
CONNECTIONS = 16

_pool = ThreadPoolExecutor(CONNECTIONS, "s2cf-remote")


def fetch_all(work: Callable[[T], R], jobs: Iterable[T]) -> list[R]:
    """Results in order. A failure drops the jobs that have not begun."""
    return list(_pool.map(work, jobs))
