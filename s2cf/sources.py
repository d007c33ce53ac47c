"""Which engine serves a source."""

from s2cf.engine import Engine


def open_engine(source: str) -> Engine:
    """Cheap to call: engines keep their results in caches that the whole process shares."""
    if source == "earth-engine":
        from s2cf.earthengine.engine import EarthEngine

        return EarthEngine()
    from s2cf.local.engine import LocalEngine

    return LocalEngine(source)
