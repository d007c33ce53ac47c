"""Whatever a user gives as a region."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from s2cf.errors import RegionError
from s2cf.recipe.region import Region
from s2cf.recipe.region_text import from_geojson, from_text
from s2cf.recipe.text import decode, read_bytes

_FORMS = "a box W,S,E,N, WKT or GeoJSON"


def parse_region(value: Any) -> Region:
    """A region from a value that holds it. Never opens a file, so it is safe on visitors' input."""
    if isinstance(value, Region):
        return value
    if isinstance(value, Mapping) or hasattr(value, "__geo_interface__"):
        return from_geojson(getattr(value, "__geo_interface__", value))
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    if isinstance(value, str) and (region := from_text(value)):
        return region
    raise RegionError(f"The region {value!r:.80} is not {_FORMS}.")


def open_region(value: Any) -> Region:
    """As `parse_region`, or from the file that `value` names."""
    if not isinstance(value, str | os.PathLike):
        return parse_region(value)
    # os.path answers False for text too long to be a file name, where pathlib raises.
    name = os.path.expanduser(value)  # noqa: PTH111
    if os.path.isfile(name):  # noqa: PTH113
        if region := from_text(decode(read_bytes(Path(name)))):
            return region
        raise RegionError(f"{name} does not hold {_FORMS}.")
    if region := from_text(str(value)):
        return region
    raise RegionError(f"The region {str(value)!r:.200} is not an existing file, nor {_FORMS}.")
