"""The outlines in a shapefile, after ESRI's technical description."""

import struct
from collections.abc import Callable
from typing import IO

import numpy as np
import shapely

from s2cf.errors import RegionError
from s2cf.recipe.region import Region, check_vertices, from_rings
from s2cf.recipe.region_layers import Layer, from_layers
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
        deleted = _deleted(dbf, len(records)) if dbf else set()
    except (struct.error, ValueError):
        raise RegionError(f"{name} is damaged or cut short. Save the shapefile again.") from None
    for row, rings in enumerate(records):
        if row not in deleted:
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


def _deleted(dbf: IO[bytes], rows: int) -> set[int]:
    """Editors mark a feature as deleted in the table, and leave its outline in the .shp."""
    header = dbf.read(12)
    if len(header) < 12:
        return set()
    start, width = struct.unpack("<8x2H", header)
    dbf.seek(start)
    return {row for row in range(rows) if dbf.read(width).startswith(b"*")}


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
