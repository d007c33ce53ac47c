"""From a file's stored numbers to reflectance × 10,000."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from s2cf.catalog.scene import Asset
from s2cf.local.sources.header import Header, sample
from s2cf.local.sources.metadata import number
from s2cf.recipe.bands import REFLECTANCE_SCALE, SCL

_OFFSET_BASELINE, _OFFSET = 4.0, -1000
# With the offset in, this would be a reflectance of -0.02, which noise over water seldom reaches.
_DARK, _DARK_SHARE = 800, 0.02
_DARKEST_BANDS = ("B10", "B12", "B4", "B2", "B11", "B3", "B8", "B8A")

Bands = Mapping[str, tuple[Header, int]]  # each band's file, and its index there


class Offset(Enum):
    NONE = auto()
    STATED = auto()  # by the file or its product, and so removed
    PRESUMED = auto()  # from the baseline alone, and removed
    GONE = auto()  # the baseline has one, but the pixels no longer do
    UNKNOWN = auto()  # nothing states the baseline


def assets_of(
    bands: Bands, tags: Mapping[str, str], baseline: float | None, safe: bool
) -> tuple[tuple[Asset, ...], Offset]:
    spectral = {band: where for band, where in bands.items() if band != SCL}
    darkest = [spectral[b] for b in dict.fromkeys((*_DARKEST_BANDS, *spectral)) if b in spectral]
    fractions = _holds_fractions(darkest)
    # Exports copy a product's tags whatever they do to its pixels; a product's own are true.
    unit = number(tags, "QUANTIFICATION_VALUE") if safe else None
    scale = REFLECTANCE_SCALE / (unit or REFLECTANCE_SCALE)
    assets = [
        _asset(band, header, index, REFLECTANCE_SCALE if fractions and _floats(header) else scale)
        for band, (header, index) in bands.items()
    ]
    if any(asset.offset for asset in assets):
        return tuple(assets), Offset.STATED
    if fractions or (baseline and baseline < _OFFSET_BASELINE):
        return tuple(assets), Offset.NONE
    if not baseline:
        return tuple(assets), Offset.UNKNOWN
    if not safe and any(_is_dark(header, index) for header, index in darkest[:4]):
        return tuple(assets), Offset.GONE
    for position, asset in enumerate(assets):
        if asset.band != SCL:
            stated = number(tags, f"ADD_OFFSET_{asset.band}")
            assets[position] = replace(
                asset, offset=scale * (_OFFSET if stated is None else stated)
            )
    return tuple(assets), Offset.STATED if safe else Offset.PRESUMED


def _asset(band: str, header: Header, index: int, scale: float) -> Asset:
    offset = header.offsets[index - 1] * scale
    if band == SCL:
        scale, offset = 1, 0
    elif header.scales[index - 1] != 1:
        scale = header.scales[index - 1] * REFLECTANCE_SCALE
        offset = header.offsets[index - 1] * REFLECTANCE_SCALE
    return Asset(
        band,
        header.file.href,
        index,
        round(scale, 6),
        round(offset, 3),
        header.crs,
        header.transform,
    )


def _floats(header: Header) -> bool:
    return header.dtype.kind == "f"


def _holds_fractions(darkest: Sequence[tuple[Header, int]]) -> bool:
    """Floats come both as reflectance and as reflectance × 10,000. A bright band tells which."""
    floats = [(header, index) for header, index in darkest if _floats(header)]
    if not floats:
        return False
    header, index = floats[min(len(floats) - 1, 3)]
    values = sample(header.file, index)
    return not values.size or bool(np.percentile(values, 90) < 10)


def _is_dark(header: Header, index: int) -> bool:
    values = sample(header.file, index)
    return bool(np.count_nonzero(values < _DARK) > _DARK_SHARE * values.size)
