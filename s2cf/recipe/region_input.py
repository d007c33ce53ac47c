"""Whatever a user gives as a region."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from s2cf.errors import RegionError
from s2cf.recipe.region import Region
from s2cf.recipe.region_geopackage import SQLITE_MAGIC, from_geopackage
from s2cf.recipe.region_kml import from_kml
from s2cf.recipe.region_shapefile import SHP_MAGIC, Neighbour, from_shapefile
from s2cf.recipe.region_text import from_geojson, from_text
from s2cf.recipe.region_zip import ZIP_MAGIC, from_zip
from s2cf.recipe.text import check_size, decode, read_bytes

_FORMS = "a box W,S,E,N, WKT or GeoJSON"
FILE_FORMS = "GeoJSON, KML, KMZ, a GeoPackage, a zipped shapefile, WKT or a box W,S,E,N"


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
        return _from_file(Path(name))
    if region := from_text(str(value)):
        return region
    raise RegionError(f"The region {str(value)!r:.200} is not an existing file, nor {_FORMS}.")


def read_region(content: bytes, name: str) -> Region:
    """A region from a file's content, which alone decides the format; `name` is for messages.

    GDAL never sees the content, so nothing in it can lead to another file or a URL.
    """
    check_size(len(content), name)
    if content.startswith(ZIP_MAGIC):
        return from_zip(content, name, _unzipped)
    return _unzipped(content, name)


def _unzipped(content: bytes, name: str) -> Region:
    if content.startswith(SQLITE_MAGIC):
        return from_geopackage(content, name)
    if content.startswith(SHP_MAGIC):
        return from_shapefile(io.BytesIO(content), name, lambda suffix: None)
    text = decode(content)
    if text.startswith("<"):
        return from_kml(io.BytesIO(content), name)
    if region := from_text(text):
        return region
    raise RegionError(f"{name} does not hold a region. Give {FILE_FORMS}.")


def _from_file(path: Path) -> Region:
    content = read_bytes(path)
    if not content.startswith(SHP_MAGIC):
        return read_region(content, path.name)
    return from_shapefile(io.BytesIO(content), path.name, beside(path))


def beside(path: Path) -> Neighbour:
    """The other parts of a shapefile on disk."""

    def neighbour(suffix: str) -> io.BytesIO | None:
        wanted = (path.stem + suffix).lower()
        found = [p for p in path.parent.iterdir() if p.name.lower() == wanted]
        return io.BytesIO(read_bytes(found[0])) if found else None

    return neighbour
