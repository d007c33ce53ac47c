"""A multi-band GeoTIFF as a granule."""

import math
import warnings
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from shapely.affinity import affine_transform

from s2cf.catalog.scene import Asset, Granule, Sun
from s2cf.errors import RegionError, SourceError
from s2cf.grid import Grid, units_per_metre
from s2cf.local.sources.naming import find_baseline, find_level, find_platform, find_time
from s2cf.output import OUTPUT_TAG
from s2cf.recipe import BANDS, Region
from s2cf.recipe.bands import REFLECTANCE_SCALE, band_name

L2A_BANDS = tuple(band for band in BANDS if band != "B10")
_SENSING_TAGS = (
    "SENSING_TIME",
    "PRODUCT_START_TIME",
    "DATATAKE_1_DATATAKE_SENSING_START",
    "ACQUISITION_DATE",
    "ACQUISITION_TIME",
    "DATE_ACQUIRED",
    "SENSING_DATE",
    "DATETIME",
    "DATE",
)
_PRODUCT_TAGS = ("PRODUCT_ID", "PRODUCT_URI", "PRODUCT_TYPE", "SPACECRAFT_NAME")
_OFFSET_BASELINE, _OFFSET = 4.0, -1000


class NotASceneError(SourceError):
    """The message is the reason, as a clause."""


def read_granule(path: Path, name: str) -> Granule:
    if path.suffix.lower() not in (".tif", ".tiff") or not path.is_file():
        raise NotASceneError("not a GeoTIFF")
    status = path.stat()
    return _read_granule(path, name, f"{status.st_mtime_ns}-{status.st_size}")


@lru_cache(maxsize=8192)
def _read_granule(path: Path, name: str, stamp: str) -> Granule:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            # Naming the driver keeps a VRT that poses as a TIFF from opening other files.
            file = rasterio.open(path, driver="GTiff")
        with file:
            return _describe(file, name, stamp)
    except RasterioError:
        raise NotASceneError("damaged, or not a GeoTIFF") from None
    except RegionError:
        raise NotASceneError("its georeferencing is not a place on Earth") from None


def _describe(file: DatasetReader, name: str, stamp: str) -> Granule:
    tags = {key.upper(): value for key, value in file.tags().items()}
    if OUTPUT_TAG in tags:
        raise NotASceneError("an output of s2cf")
    if not file.crs or file.transform.is_identity:
        raise NotASceneError("it has no georeferencing")
    names = [*(tags.get(tag, "") for tag in _PRODUCT_TAGS), *reversed(name.split("/"))]
    # TIFF's own date comes last: it is usually when the file was written.
    times = [
        *(tags.get(tag, "") for tag in _SENSING_TAGS),
        *names,
        name,  # as in 2018/03/07/bands.tif
        tags.get("TIFFTAG_DATETIME", ""),
    ]
    if not (time := find_time(times)):
        raise NotASceneError("no date, such as 2018-03-07, in its name or tags")
    bands, implied_level = _bands(file)
    baseline = find_baseline(tags.get("PROCESSING_BASELINE", ""), names)
    footprint, pixel_m, grid = place(file)
    return Granule(
        name=name,
        time=time,
        assets=_assets(file, bands, baseline),
        footprint=footprint,
        pixel_m=pixel_m,
        grid=grid,
        sun=_sun(tags),
        level=find_level([tags.get("PROCESSING_LEVEL", ""), *names]) or implied_level,
        platform=find_platform(names),
        baseline=baseline,
        simulated="SIMULATED" in tags,
        stamp=stamp,
    )


def place(file: DatasetReader) -> tuple[Region, float, Grid | None]:
    """A raster's footprint, its pixel size on the ground, and its grid if we can adopt it."""
    crs, t = file.crs.to_string(), file.transform
    cells = shapely.box(0, 0, file.width, file.height).segmentize(max(file.shape) / 8)
    footprint = Region.from_geometry(affine_transform(cells, t.to_shapely()), crs)
    per_m_x, per_m_y, north_deg = units_per_metre(crs, footprint.centre)
    pixel_m = max(math.hypot(t.a, t.d) / per_m_x, math.hypot(t.b, t.e) / per_m_y)
    square = t.a > 0 and not t.b and not t.d and math.isclose(t.a, -t.e, rel_tol=0.01)
    if not (file.crs.is_projected and square):
        return footprint, pixel_m, None
    grid = Grid(crs, t.c, t.f, t.a, -t.e, pixel_m, north_deg)
    return footprint, pixel_m, grid.window(0, 0, file.width, file.height)


def _bands(file: DatasetReader) -> tuple[dict[str, int], str | None]:
    """The index of each band, and the level that the bands give away."""
    labels = [(label or "").strip() for label in file.descriptions]
    named = {band_name(label): index for index, label in enumerate(labels, 1)}
    bands = {band: index for band, index in named.items() if band}
    if bands:
        is_l2a = "SCL" in map(str.upper, labels) or tuple(bands) == L2A_BANDS
        return bands, "L2A" if is_l2a else "L1C" if "B10" in bands else None
    if file.count not in (len(BANDS), len(L2A_BANDS)):
        raise NotASceneError(
            f"it has {file.count} unnamed bands; name them (B2, B3, ...) or give all 13 (L1C) "
            "or 12 (L2A)"
        )
    order, level = (BANDS, "L1C") if file.count == len(BANDS) else (L2A_BANDS, "L2A")
    return {band: index for index, band in enumerate(order, 1)}, level


def _assets(
    file: DatasetReader, bands: dict[str, int], baseline: float | None
) -> tuple[Asset, ...]:
    if np.dtype(file.dtypes[0]).itemsize == 1:
        raise NotASceneError("an 8-bit picture, not reflectance")
    scale, offset = 1, _OFFSET if baseline and baseline >= _OFFSET_BASELINE else 0
    if np.dtype(file.dtypes[0]).kind == "f" and _holds_fractions(file, min(bands.values())):
        scale, offset = REFLECTANCE_SCALE, 0
    assets = []
    for band, index in bands.items():
        declared = (
            file.scales[index - 1] * REFLECTANCE_SCALE,
            file.offsets[index - 1] * REFLECTANCE_SCALE,
        )
        if file.scales[index - 1] == 1:
            declared = scale, file.offsets[index - 1] * scale
        assets.append(
            Asset(band, file.name, index, round(declared[0], 6), round(declared[1], 3) or offset)
        )
    return tuple(assets)


def _holds_fractions(file: DatasetReader, index: int) -> bool:
    """Floats come both as reflectance and as reflectance × 10,000."""
    sample = file.read(index, out_shape=(min(file.height, 256), min(file.width, 256)), masked=True)
    values = sample.compressed()
    values = values[np.isfinite(values) & (values > 0)]
    return not values.size or bool(np.percentile(values, 90) < 10)


def _sun(tags: Mapping[str, str]) -> Sun | None:
    try:
        sun = Sun(float(tags["MEAN_SOLAR_AZIMUTH_ANGLE"]), float(tags["MEAN_SOLAR_ZENITH_ANGLE"]))
    except (KeyError, ValueError):
        return None
    return sun if math.isfinite(sun.azimuth_deg) and 0 <= sun.zenith_deg <= 90 else None
