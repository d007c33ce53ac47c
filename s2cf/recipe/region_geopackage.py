"""The outlines in a GeoPackage, read from a copy in memory that can run none of its own SQL."""

import io
import sqlite3
import struct
from contextlib import closing

import numpy as np

from s2cf.errors import RegionError
from s2cf.recipe.region import Region, check_vertices, from_rings
from s2cf.recipe.region_layers import MAX_NAME, Layer, from_layers, name_column
from s2cf.recipe.text import MAX_FILE_BYTES

SQLITE_MAGIC = b"SQLite format 3\0"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_POINT, _LINE, _POLYGON = 1, 2, 3
_COLLECTIONS = (4, 5, 6, 7, 12)  # the last is a multisurface, which may hold plain polygons
_LAYERS = """
    SELECT table_name, column_name, g.srs_id, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns g LEFT JOIN gpkg_spatial_ref_sys s ON g.srs_id = s.srs_id
"""


def from_geopackage(content: bytes, name: str) -> Region:
    layers, notices = read_layers(content, name)
    return from_layers(layers).noting(*notices)


def read_layers(content: bytes, name: str) -> tuple[list[Layer], list[str]]:
    """With notices about the file as a whole."""
    try:
        with closing(sqlite3.connect(":memory:")) as db:
            # A database in memory cannot be in write-ahead mode, in which QGIS may leave it.
            db.deserialize(b"".join((content[:18], b"\1\1", memoryview(content)[20:])))
            layers, passed_over = _layers(db, _restrict(db))
    except (sqlite3.Error, struct.error, ValueError, TypeError, IndexError, RecursionError):
        raise RegionError(f"{name} is damaged, or not a GeoPackage of features.") from None
    note = f"Views and virtual tables are not read: {', '.join(passed_over):.200}."
    if passed_over and not layers:
        raise RegionError(f"{note} Save the layer as a table.")
    return layers, [note] * bool(passed_over)


def _restrict(db: sqlite3.Connection) -> set[str]:
    """Allow nothing but reading stored tables, and return their names."""
    db.text_factory = lambda text: text.decode(errors="replace")
    db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES)
    db.execute("PRAGMA trusted_schema = OFF")
    rows = db.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    tables = {str(name).lower() for (name,) in rows}

    def authorize(action: int, table: str | None, _c: object, _d: object, view: str | None) -> int:
        reads = action == sqlite3.SQLITE_READ and str(table).lower() in tables
        allowed = view is None and (reads or action == sqlite3.SQLITE_SELECT)
        return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY

    db.set_authorizer(authorize)
    return tables


def _layers(db: sqlite3.Connection, tables: set[str]) -> tuple[list[Layer], list[str]]:
    layers, passed_over, reader = [], [], _Reader()
    for table, column, srs, authority, code, definition in db.execute(_LAYERS):
        if str(table).lower() not in tables:
            passed_over.append(str(table))
            continue
        crs = f"EPSG:{code}" if str(authority).upper() == "EPSG" else str(definition)
        undefined = srs in (0, -1) or definition is None or "undefined" in crs[:30].lower()
        layer = Layer(str(table), None if undefined else crs)
        titles = [c[0] for c in db.execute(f"SELECT * FROM {_quoted(table)} LIMIT 0").description]
        label = "NULL" if (at := name_column(titles)) is None else _quoted(titles[at])
        for blob, name in db.execute(f"SELECT {_quoted(column)}, {label} FROM {_quoted(table)}"):
            layer.begin_feature("" if name is None else str(name)[:MAX_NAME])
            reader.count(0 if blob else 1)
            if blob:
                wkb = io.BytesIO(blob)
                wkb.seek(8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7])
                reader.read(wkb, layer)
        layers.append(layer)
    return layers, passed_over


def _quoted(name: object) -> str:
    return '"' + str(name).replace('"', '""') + '"'


class _Reader:
    """Well-known binary, with vertices counted before they are read, which GEOS cannot do."""

    vertices = 0

    def count(self, vertices: int) -> None:
        self.vertices += vertices
        check_vertices(self.vertices)

    def read(self, wkb: io.BytesIO, layer: Layer) -> None:
        order = "<" if wkb.read(1) == b"\1" else ">"

        def number() -> int:
            return int(struct.unpack(f"{order}I", wkb.read(4))[0])

        def points(count: int) -> np.ndarray:
            self.count(max(count, 1))
            values = np.frombuffer(wkb.read(8 * width * count), f"{order}f8", width * count)
            return values.reshape(count, width)[:, :2].astype(float)

        extra, kind = divmod(number(), 1000)
        width = (2, 3, 3, 4)[extra]
        if kind in _COLLECTIONS:
            for _ in range(number()):
                self.read(wkb, layer)
        elif kind == _POLYGON:
            layer.polygons.append(from_rings([points(number()) for _ in range(number())]))
        elif kind in (_POINT, _LINE):
            points(1 if kind == _POINT else number())
            layer.has_others = True
        else:
            raise RegionError(f"{layer.name} has curved outlines. Save it as plain polygons.")
