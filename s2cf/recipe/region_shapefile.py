"""The outlines in a shapefile, after ESRI's technical description."""

import codecs
import struct
from collections.abc import Callable
from itertools import accumulate
from typing import IO

import numpy as np
import shapely

from s2cf.errors import RegionError
from s2cf.recipe.region import Region, check_vertices, from_rings
from s2cf.recipe.region_layers import Layer, from_layers, name_column
from s2cf.recipe.text import decode

SHP_MAGIC = struct.pack(">i", 9994)
_POLYGON_TYPES = (5, 15, 25)  # plain, with heights, with measures
_HEADER = 100
_MAX_PRJ_BYTES = 100_000

Neighbour = Callable[[str], IO[bytes] | None]  # opens the part with this suffix, if there is one


def from_shapefile(shp: IO[bytes], name: str, neighbour: Neighbour) -> Region:
    return from_layers([read_layer(shp, name, neighbour)])


def read_layer(shp: IO[bytes], name: str, neighbour: Neighbour, vertices: int = 0) -> Layer:
    """`vertices` have been read already, from other layers, and count towards the limit."""
    prj, shx, dbf = map(neighbour, (".prj", ".shx", ".dbf"))
    layer = Layer(name, (decode(prj.read(_MAX_PRJ_BYTES)) or None) if prj else None)
    if missing := [suffix for suffix, part in ((".shx", shx), (".dbf", dbf)) if not part]:
        layer.notices.append(f"{name} came without its {' and '.join(missing)}; read all the same.")
    try:
        header = shp.read(_HEADER)
        if not header.startswith(SHP_MAGIC):
            raise ValueError
        if struct.unpack_from("<i", header, 32)[0] not in _POLYGON_TYPES:
            layer.has_others = True
            return layer
        records = _records(shp, 2 * struct.unpack_from(">i", header, 24)[0], vertices)
        names = _names(dbf, len(records), neighbour(".cpg"))
    except (struct.error, ValueError):
        raise RegionError(f"{name} is damaged or cut short. Save the shapefile again.") from None
    for label, rings in zip(names, records, strict=True):
        if label is not None:
            layer.begin_feature(label)
            layer.polygons += _nested(rings)
    return layer


def _records(shp: IO[bytes], end: int, vertices: int) -> list[list[np.ndarray]]:
    """The rings of each record. Its counts are checked before its points are read."""
    records: list[list[np.ndarray]] = []
    position = _HEADER
    while position < end:
        check_vertices(len(records))
        size = 2 * struct.unpack(">2I", shp.read(8))[1]
        position += 8 + size
        rings = []
        if struct.unpack("<i", shp.read(4))[0] in _POLYGON_TYPES:
            parts, points = struct.unpack("<32x2I", shp.read(40))
            check_vertices(vertices := vertices + max(parts, points))
            starts = np.frombuffer(shp.read(4 * parts), "<i4", parts)
            xy = np.frombuffer(shp.read(16 * points), "<f8", 2 * points).reshape(-1, 2)
            if (np.diff(starts, prepend=0) < 0).any() or size < 44 + 4 * parts + 16 * points:
                raise ValueError
            rings = np.split(xy, starts[1:])
        elif size < 4:
            raise ValueError
        shp.seek(position)
        records.append(rings)
    return records


def _names(dbf: IO[bytes] | None, rows: int, cpg: IO[bytes] | None) -> list[str | None]:
    """None where an editor has marked a feature as deleted, and left its outline in the .shp."""
    if dbf is None or len(header := dbf.read(32)) < 32:
        return [""] * rows
    start, width = struct.unpack_from("<8x2H", header)
    table = dbf.read(max(start - 32, 0))
    columns = [table[at : at + 32] for at in range(0, len(table) - 31, 32)]
    edges = list(accumulate((column[16] for column in columns), initial=1))
    at = name_column([column[:11].partition(b"\0")[0].decode("latin-1") for column in columns])
    cell, read = slice(0) if at is None else slice(*edges[at : at + 2]), _decoder(cpg)
    records = (dbf.read(width) for _ in range(rows))
    return [None if row.startswith(b"*") else read(row[cell].strip(b"\0 ")) for row in records]


def _decoder(cpg: IO[bytes] | None) -> Callable[[bytes], str]:
    page = decode(cpg.read(40)).removeprefix("ANSI ") if cpg else ""
    try:
        encoding = codecs.lookup(page).name
        b"a".decode(encoding, "replace")  # some codecs are not for text
    except (LookupError, ValueError):
        return decode
    return lambda text: text.decode(encoding, "replace")


def _nested(rings: list[np.ndarray]) -> list[shapely.Polygon]:
    """A hole runs anticlockwise, inside an outline. Some writers reverse both."""
    shapes = [shape for ring in rings if not (shape := from_rings([ring])).is_empty]
    if len(shapes) < 2:
        return shapes
    shapes.sort(key=lambda shape: -shape.area)
    outward = shapes[0].exterior.is_ccw
    outlines = [shape for shape in shapes if shape.exterior.is_ccw == outward]
    holes: list[list[shapely.LinearRing]] = [[] for _ in outlines]
    tree, strays = shapely.STRtree(shapely.make_valid(outlines)), []
    for shape in (shape for shape in shapes if shape.exterior.is_ccw != outward):
        around = tree.query(shapely.make_valid(shape), "covered_by")
        if around.size:
            holes[around.max()].append(shape.exterior)  # the smallest outline around it
        else:
            strays.append(shape)
    return [
        *(shapely.Polygon(o.exterior, h) for o, h in zip(outlines, holes, strict=True)),
        *strays,
    ]
