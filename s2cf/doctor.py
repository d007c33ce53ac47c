"""Tries each source, step by step, and says what is missing."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from s2cf.earthengine import signin
from s2cf.errors import OutputError, S2cfError
from s2cf.local.demo.cache import cache_dir
from s2cf.sources import open_engine
from s2cf.vocabulary import EARTH_ENGINE

Steps = dict[str, Callable[[], str]]  # each says what it found, or raises S2cfError


@dataclass(frozen=True)
class Checks:
    steps: Callable[[], Steps]
    set_up: Callable[[], bool] = lambda: True


@dataclass(frozen=True)
class Finding:
    source: str
    step: str
    status: Literal["ok", "failed", "not set up"]
    detail: str


def examine(only: str | None = None) -> Iterator[Finding]:
    """A source's first failure ends its steps. One that is not set up fails only if named."""
    for source in [only] if only else SOURCES:
        checks = SOURCES.get(source) or Checks(partial(_any_source, source))
        for step, run in checks.steps().items():
            try:
                yield Finding(source, step, "ok", run())
            except S2cfError as error:
                expected = only or checks.set_up()
                yield Finding(source, step, "failed" if expected else "not set up", str(error))
                break


def _any_source(source: str) -> Steps:
    def describe() -> str:
        info = open_engine(source).describe()
        return f"scenes from {info.first} to {info.last}"

    return {"open": describe}


def _cache() -> str:
    folder = cache_dir()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        raise OutputError(f"Cannot write in {folder}. Set S2CF_CACHE_DIR.") from None
    return f"{folder} is writable"


def _earth_engine() -> Steps:
    from s2cf.earthengine import checks

    return {"sign-in": checks.sign_in, "computation": checks.computation, "tile": checks.tile}


SOURCES = {
    "demo": Checks(lambda: {**_any_source("demo"), "cache": _cache}),
    EARTH_ENGINE: Checks(_earth_engine, signin.ready),
}
