"""Whether a granule's pixels still hold the 1,000 that ESA adds from baseline 04.00 on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.windows import Window

from s2cf.catalog.scene import Asset
from s2cf.local.rasters import open_raster

_FIRST_BASELINE, _OFFSET = 4.0, -1000
# With the offset in, these would be reflectances under -0.02, which only stray pixels have.
_DARK_MARGIN, _DARK_SHARE = 200, 0.005
_SAMPLE_SIDE = 1024


@dataclass(frozen=True)
class Rule:
    offset: float
    reason: str  # completes "in 3 granules, ..."
    doubtful: bool = False  # dark pixels can overrule it


def offset_rule(
    stated: dict[str, Any], level: str | None, baseline: float | None, advertised: int, as_esa: bool
) -> Rule:
    applied = stated.get("earthsearch:boa_offset_applied")
    if baseline is not None and baseline < _FIRST_BASELINE:
        return Rule(0, "")
    if applied is True:
        return Rule(0, "already removed by the archive")
    if baseline is None and not advertised:
        return Rule(0, "taken as absent, as no baseline is stated")
    offset = advertised or _OFFSET
    if baseline and applied is None and (as_esa or level == "L1C"):
        return Rule(offset, "removed, as the baseline is 04.00 or later")
    return Rule(offset, "removed, as the metadata says and no dark pixels deny", doubtful=True)


def checked(rule: Rule, blue: Asset) -> Rule:
    """Blue is the darkest band over land, even in deserts."""
    if not rule.doubtful:
        return rule
    with open_raster(blue) as full:
        overviews = len(full.layout.overviews)
    with open_raster(blue, overviews - 1 if overviews else None) as file:
        layout = file.layout
        width, height = min(layout.width, _SAMPLE_SIDE), min(layout.height, _SAMPLE_SIDE)
        centre = Window((layout.width - width) // 2, (layout.height - height) // 2, width, height)
        stored = file.read([blue.index], centre)
    values = stored[(stored > 0) & (stored != layout.nodata)] * float(blue.scale)
    if np.count_nonzero(values < -rule.offset - _DARK_MARGIN) > _DARK_SHARE * values.size:
        return Rule(0, "already removed, as dark pixels show")
    return rule
