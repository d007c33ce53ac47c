"""A zip of region files: a shapefile, a KMZ, or any other format packed for sending."""

import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

import shapely

from s2cf.errors import RegionError
from s2cf.recipe import region_kml, region_shapefile
from s2cf.recipe.region import Region
from s2cf.recipe.region_layers import Layer, from_layers
from s2cf.recipe.text import check_size

ZIP_MAGIC = (b"PK\3\4", b"PK\5\6")
MAX_UNPACKED_BYTES = 500_000_000
_MAX_ENTRIES = 10_000
_OTHER_FORMATS = (".gpkg", ".geojson", ".json", ".wkt")

Members = dict[PurePosixPath, zipfile.ZipInfo]


def from_zip(content: bytes, name: str, read_other: Callable[[bytes, str], Region]) -> Region:
    found = unpack(content, name)
    return from_layers(found) if isinstance(found, list) else read_other(*found)


def unpack(content: bytes, name: str) -> list[Layer] | tuple[bytes, str]:
    """The layers of its shapefiles and KML, or else the content and name of its one other file."""
    if content.count(b"PK\1\2") > _MAX_ENTRIES:
        raise RegionError(f"{name} holds over {_MAX_ENTRIES:,} files. Zip only the region's.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = _members(archive, name)
            if layers := _layers(archive, members):
                return layers
            member = _only_other(members, name)
            check_size(member.file_size, member.filename)
            with archive.open(member) as file:
                return file.read(member.file_size), member.filename
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError):
        raise RegionError(f"{name} is a damaged zip, or is cut short. Zip it again.") from None


def _members(archive: zipfile.ZipFile, name: str) -> Members:
    """By path in lower case. zipfile never gives more of a member than its stated size."""
    entries = archive.infolist()
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise RegionError(f"{name} unpacks to over 500 MB. Keep only the part needed.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise RegionError(f"{name} has a password. Zip it again without one.")
    # The other methods cannot be unpacked a bounded piece at a time.
    if any(e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries):
        raise RegionError(f"{name} has an unusual compression. Zip it again with Deflate.")
    paths = {PurePosixPath(e.filename.replace("\\", "/").lower()): e for e in entries}
    return {
        path: entry
        for path, entry in paths.items()
        if "__macosx" not in path.parts and not path.name.startswith(".") and not entry.is_dir()
    }


def _layers(archive: zipfile.ZipFile, members: Members) -> list[Layer]:
    layers, vertices = [], 0
    for path, member in members.items():

        def neighbour(suffix: str, path: PurePosixPath = path) -> IO[bytes] | None:
            part = members.get(path.with_suffix(suffix))
            return archive.open(part) if part else None

        if path.suffix not in (".shp", ".kml"):
            continue
        with archive.open(member) as file:
            if path.suffix == ".shp":
                layer = region_shapefile.read_layer(file, member.filename, neighbour, vertices)
            else:
                layer = region_kml.read_layer(file, member.filename, vertices)
        vertices += int(shapely.get_num_coordinates(layer.polygons).sum())
        layers.append(layer)
    return layers


def _only_other(members: Members, name: str) -> zipfile.ZipInfo:
    others = [member for path, member in members.items() if path.suffix in _OTHER_FORMATS]
    if len(others) == 1:
        return others[0]
    if others:
        raise RegionError(f"{name} holds {len(others)} region files. Give one of them.")
    if parts := [path for path in members if path.suffix in (".shx", ".dbf", ".prj")]:
        raise RegionError(f"{name} lacks {parts[0].stem}.shp. Zip all the shapefile's parts.")
    raise RegionError(f"{name} holds no shapefile (.shp), KML, GeoPackage or GeoJSON.")
