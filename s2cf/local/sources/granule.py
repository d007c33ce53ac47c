"""A product's files as a granule."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from s2cf.catalog.scene import Granule, Sun
from s2cf.engine import Skipped
from s2cf.local.sources import naming
from s2cf.local.sources.files import NotASceneError
from s2cf.local.sources.header import Header, read_header
from s2cf.local.sources.metadata import number, read_tags
from s2cf.local.sources.placing import georeferenced, place
from s2cf.local.sources.products import Product
from s2cf.local.sources.values import Bands, Offset, assets_of
from s2cf.output import OUTPUT_TAG
from s2cf.recipe.bands import BANDS, L2A_BANDS, SCL

# The start of the pass comes first: a tile's own time may lie on the other side of midnight.
_SENSING_TAGS = (
    "PRODUCT_START_TIME",
    "DATATAKE_1_DATATAKE_SENSING_START",
    "SENSING_TIME",
    "ACQUISITION_DATE",
    "ACQUISITION_TIME",
    "DATE_ACQUIRED",
    "SENSING_DATE",
    "DATETIME",
    "DATE",
)
_PRODUCT_TAGS = ("PRODUCT_ID", "PRODUCT_URI", "PRODUCT_TYPE", "SPACECRAFT_NAME")
_CLOUD_TAGS = ("CLOUDY_PIXEL_PERCENTAGE", "CLOUD_COVERAGE_ASSESSMENT", "CLOUD_COVER")


class Reading(NamedTuple):
    granule: Granule | None
    offset: Offset
    skipped: tuple[Skipped, ...]


@lru_cache(maxsize=16_384)
def read_product(product: Product, context: str) -> Reading:
    """`context` is the name of a folder above the source, for what the files do not say."""
    skipped: list[Skipped] = []
    try:
        granule, offset = _granule(product, context, skipped)
    except NotASceneError as error:
        alone = len(product.rasters) == 1 and skipped
        whole = [] if alone else [Skipped(product.name or context, str(error))]
        return Reading(None, Offset.NONE, (*skipped, *whole))
    return Reading(granule, offset, tuple(skipped))


def _granule(product: Product, context: str, skipped: list[Skipped]) -> tuple[Granule, Offset]:
    stated = {key: value for file in product.metadata for key, value in read_tags(file).items()}
    bands = _bands(product, stated, skipped)
    if not (spectral := [header for band, (header, _) in bands.items() if band != SCL]):
        raise NotASceneError("it has no readable band of reflectance")
    finest = min(spectral, key=lambda header: place(header)[1])
    tags = {**finest.tags, **stated}
    name = product.name or context
    names = [
        *(tags.get(tag, "") for tag in _PRODUCT_TAGS),
        *reversed(name.split("/")),
        finest.file.name.rpartition("/")[2],
    ]
    # TIFF's own date comes last: it is usually when the file was written.
    times = [*(tags.get(tag, "") for tag in _SENSING_TAGS), *names, name]  # or as 2018/03/07/
    if not (time := naming.find_time([*times, tags.get("TIFFTAG_DATETIME", "")])):
        raise NotASceneError("no date, such as 2018-03-07, in its name or tags")
    names += [tags.get("TILE_ID", ""), context if naming.is_product(context) else ""]
    baseline = naming.find_baseline(tags.get("PROCESSING_BASELINE", ""), names)
    assets, offset = assets_of(bands, tags, baseline, product.safe)
    footprint, pixel_m, grid = place(finest)
    cloud_pct = number(tags, *_CLOUD_TAGS)
    granule = Granule(
        name=name,
        time=time,
        assets=assets,
        footprint=footprint,
        pixel_m=pixel_m,
        grid=grid,
        sun=_sun(tags),
        level=naming.find_level([tags.get("PROCESSING_LEVEL", ""), *names]) or _level(bands),
        platform=naming.find_platform(names),
        baseline=baseline,
        cloud_pct=cloud_pct if cloud_pct is None or 0 <= cloud_pct <= 100 else None,
        simulated="SIMULATED" in tags,
        stamp=" ".join(dict.fromkeys(file.stamp for file in (*product.rasters, *product.metadata))),
    )
    return granule, offset


def _bands(product: Product, stated: Mapping[str, str], skipped: list[Skipped]) -> Bands:
    """Each band from the finest file that has it."""
    files = []
    for file in product.rasters:
        try:
            files.append((header := read_header(file), _indexes(header)))
        except NotASceneError as error:
            skipped.append(Skipped(file.name, str(error)))
    placed = []
    for header, indexes in files:
        try:
            whole = georeferenced(header, [sibling for sibling, _ in files], stated)
            placed.append((place(whole)[1], whole, indexes))
        except NotASceneError as error:
            skipped.append(Skipped(header.file.name, str(error)))
    bands: dict[str, tuple[Header, int]] = {}
    for _, header, indexes in sorted(placed, key=lambda entry: entry[0]):
        if indexes.keys() <= bands.keys():
            skipped.append(
                Skipped(header.file.name, "another file has its bands, at least as fine")
            )
        bands = {band: (header, index) for band, index in indexes.items()} | bands
    return {band: bands[band] for band in (*BANDS, SCL) if band in bands}


def _indexes(header: Header) -> dict[str, int]:
    if OUTPUT_TAG in header.tags:
        raise NotASceneError("an output of s2cf")
    count = len(header.labels)
    named = [naming.label_band(label) for label in header.labels]
    if count == 1:
        named = [naming.find_band(header.file.name) or named[0]]
    elif not any(named) and count in (len(BANDS), len(L2A_BANDS)):
        named = list(BANDS if count == len(BANDS) else L2A_BANDS)
    if header.dtype.itemsize == 1 and named != [SCL]:
        raise NotASceneError("an 8-bit picture, not reflectance")
    if count == 1 and not any(named):
        raise NotASceneError("one band, and no band such as B04 or red in its name")
    if not any(named):
        raise NotASceneError(
            f"it has {count} unnamed bands; name them (B2, B3, ...) or give all 13 (L1C) "
            "or 12 (L2A)"
        )
    return {band: index for index, band in enumerate(named, 1) if band}


def _level(bands: Bands) -> str | None:
    if SCL in bands or tuple(bands) == L2A_BANDS:
        return "L2A"
    return "L1C" if "B10" in bands else None


def _sun(tags: Mapping[str, str]) -> Sun | None:
    azimuth = number(tags, "MEAN_SOLAR_AZIMUTH_ANGLE")
    zenith = number(tags, "MEAN_SOLAR_ZENITH_ANGLE")
    if azimuth is None or zenith is None or not 0 <= zenith <= 90:
        return None
    return Sun(azimuth, zenith)
