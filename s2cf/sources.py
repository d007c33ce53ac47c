"""Which engine serves a source."""

from s2cf.engine import Engine


def open_engine(source: str) -> Engine:
    """Cheap to call: engines keep their results in caches that the whole process shares."""
    from s2cf.local.engine import LocalEngine

    return LocalEngine(source)
