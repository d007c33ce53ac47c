"""A file of many named regions: the rows of a table, or the features of a region file."""

import io
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from s2cf.errors import RecipeError, RegionError
from s2cf.recipe import region_geopackage, region_kml, region_shapefile, region_zip
from s2cf.recipe.region import Region
from s2cf.recipe.region_input import beside
from s2cf.recipe.region_layers import MAX_NAME, Layer, from_layers, name_column
from s2cf.recipe.region_shapefile import Neighbour
from s2cf.recipe.region_table import Unread, read_table
from s2cf.recipe.region_text import from_geojson, from_text
from s2cf.recipe.text import check_size, decode, parse_json, read_bytes

MAX_REGIONS = 10_000
_WORKBOOK = b"\xd0\xcf\x11\xe0", b"xl/workbook.xml", b"opendocument.spreadsheet"


@dataclass(frozen=True)
class Feature:
    name: str  # may be empty
    region: Region | None
    problem: str = ""  # why it has no region


def open_features(path: Path) -> list[Feature]:
    return read_features(read_bytes(path), path.name, beside(path))


def read_features(
    content: bytes, name: str, neighbour: Neighbour = lambda suffix: None
) -> list[Feature]:
    """A feature that is no region is kept, with its problem, so that the rest can be used."""
    check_size(len(content), name)
    unread = list(islice(_unread(content, name, neighbour), MAX_REGIONS + 1))
    if len(unread) > MAX_REGIONS:
        raise RegionError(f"{name} has over {MAX_REGIONS:,} regions. Split it into several files.")
    if not unread:
        raise RegionError(f"{name} holds no regions. Give rows of boxes, or polygons.")
    return list(map(_feature, unread))


def _feature(unread: Unread) -> Feature:
    label, place, read = unread
    name = " ".join(unicodedata.normalize("NFC", label[:MAX_NAME]).split())[:MAX_NAME]
    name = name.encode(errors="replace").decode()  # JSON can hold half a character
    try:
        return Feature(name, read())
    except RecipeError as error:
        return Feature(name, None, f"{place}: {error}")


def _unread(content: bytes, name: str, neighbour: Neighbour) -> Iterable[Unread]:
    zipped = content.startswith(region_zip.ZIP_MAGIC)
    if content.startswith(_WORKBOOK[0]) or (zipped and any(m in content for m in _WORKBOOK[1:])):
        raise RegionError(f"{name} is a workbook. Save its sheet as CSV.")
    if zipped:
        found = region_zip.unpack(content, name)
        if isinstance(found, list):
            return _of_layers(found)
        content, name = found
    if content.startswith(region_geopackage.SQLITE_MAGIC):
        return _of_layers(region_geopackage.read_layers(content, name)[0])
    if content.startswith(region_shapefile.SHP_MAGIC):
        return _of_layers([region_shapefile.read_layer(io.BytesIO(content), name, neighbour)])
    text = decode(content)
    if text.startswith("<"):
        return _of_layers([region_kml.read_layer(io.BytesIO(content), name)])
    if text.startswith("{"):
        return _of_geojson(parse_json(text, name))
    if table := read_table(decode(content, edges=""), name):
        return table
    if text and (region := from_text(text)):
        return [(Path(name).stem, name, lambda: region)]
    raise RegionError(
        f"{name} is no region file, and has no header that names its columns. "
        "Begin a CSV with name,west,south,east,north or with name,wkt."
    )


def _of_layers(layers: Iterable[Layer]) -> Iterator[Unread]:
    for layer in layers:
        marks = [*(layer.features or [("", 0)]), ("", len(layer.polygons))]
        for number, ((name, first), (_, end)) in enumerate(pairwise(marks), 1):
            polygons = layer.polygons[first:end]
            part = Layer(layer.name, layer.crs, polygons, layer.has_others and not polygons)
            yield name, f"Feature {number} of {layer.name}", partial(from_layers, [part])


def _of_geojson(document: dict[str, Any]) -> Iterator[Unread]:
    features = document.get("features")
    for number, feature in enumerate(features if isinstance(features, list) else [document], 1):
        fields = feature if isinstance(feature, dict) else {}
        properties = fields.get("properties")
        values = properties if isinstance(properties, dict) else {}
        at = name_column(list(values))
        name = fields.get("id") if at is None else list(values.values())[at]
        read = partial(from_geojson, {"crs": document.get("crs"), **fields})
        yield "" if name is None else str(name), f"Feature {number}", read
