"""A folder of scenes, or a single product or file."""

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path

from s2cf.catalog.scene import Granule, Listing
from s2cf.catalog.selection import bands_by_level
from s2cf.engine import Progress, Skipped, SourceInfo
from s2cf.errors import SourceError
from s2cf.local.sources.files import File, file_at, walk
from s2cf.local.sources.granule import read_product
from s2cf.local.sources.metadata import is_metadata
from s2cf.local.sources.naming import is_product
from s2cf.local.sources.products import find_products
from s2cf.local.sources.values import Offset
from s2cf.recipe import Recipe, Region
from s2cf.recipe.window import fullest_season

_OFFSET_SINCE = date(2022, 1, 25)


class FolderSource:
    def __init__(self, name: str) -> None:
        path = Path(os.path.expanduser(name.strip().strip('"')))  # noqa: PTH111
        # os.path answers False for a name that no file can have, where pathlib raises.
        if not os.path.exists(path):  # noqa: PTH110
            raise SourceError(f"There is no folder {name!r:.200}. Give demo or a folder of scenes.")
        # Other programs open a SAFE product by its XML.
        if path.name.lower() == "manifest.safe" or is_metadata(file_at(str(path), path.name)):
            path = path.parent
        # A linked file keeps the link's name, which may be all that dates it.
        self._path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        self.address = str(self._path)

    def describe(self) -> SourceInfo:
        granules = self._list().granules
        days = sorted({granule.time.date() for granule in granules})
        return SourceInfo(
            label=self._path.name,
            simulated=any(granule.simulated for granule in granules),
            footprint=Region.union(granule.footprint for granule in granules),
            first=days[0],
            last=days[-1],
            opening_region=None,
            opening_window=fullest_season(days),
            bands=bands_by_level(granules),
        )

    def search(self, recipe: Recipe, progress: Progress) -> Listing:
        return self._list()

    def _list(self) -> Listing:
        context = next(filter(is_product, reversed(self._path.parts)), self._path.name)
        listing = _listing(tuple(walk(self._path)), context)
        if not listing.granules:
            reasons = "".join(f" {s.name}: {s.reason}." for s in listing.skipped[:3])
            raise SourceError(
                f"{self._path} holds no scenes. It needs SAFE products, or dated GeoTIFFs such as "
                f"2018-03-07.tif or 2018-03-07_B04.tif.{reasons}"
            )
        return listing


def list_files(paths: Iterable[Path], root: Path) -> Listing:
    return _listing(tuple(file_at(str(p), p.relative_to(root).as_posix()) for p in paths), "")


@lru_cache(maxsize=8)
def _listing(files: tuple[File, ...], context: str) -> Listing:
    """Keyed on the files' stamps, so a folder that has not changed costs only a walk."""
    skipped: list[Skipped] = []
    readings = [read_product(product, context) for product in find_products(files, skipped)]
    skipped += [entry for reading in readings for entry in reading.skipped]
    decided = _agreed([(r.granule, r.offset) for r in readings if r.granule])
    return Listing(tuple(g for g, _ in decided), tuple(skipped), _offset_notices(decided))


def _agreed(decided: list[tuple[Granule, Offset]]) -> list[tuple[Granule, Offset]]:
    """A scene that is all cloud has no dark pixel to show, so it follows most of its kind."""

    def kind(granule: Granule) -> Hashable:
        return granule.bands, len({asset.href for asset in granule.assets})

    counts = Counter((kind(granule), offset) for granule, offset in decided)
    agreed = []
    for granule, offset in decided:
        gone = counts[kind(granule), Offset.GONE]
        if offset is Offset.PRESUMED and gone > counts[kind(granule), offset]:
            assets = tuple(replace(asset, offset=0) for asset in granule.assets)
            granule, offset = replace(granule, assets=assets), Offset.GONE
        agreed.append((granule, offset))
    return agreed


def _offset_notices(decided: Sequence[tuple[Granule, Offset]]) -> tuple[str, ...]:
    counts: Counter[Offset] = Counter(
        Offset.STATED if offset is Offset.PRESUMED else offset
        for granule, offset in decided
        if offset is not Offset.UNKNOWN
        or (granule.time.date() >= _OFFSET_SINCE and not granule.simulated)
    )
    notices = {
        Offset.STATED: "The reflectance offset was removed from {}.",
        Offset.GONE: "Dark pixels show that the reflectance offset is already gone from {} of "
        "baseline 04.00 or later: it was not removed again.",
        Offset.UNKNOWN: "No baseline is stated for {} of 2022 or later, so no offset was removed. "
        "If the values are ESA's own, put the baseline in the names, as in _N0500.",
    }
    return tuple(
        text.format(f"{counts[offset]} product{'s' * (counts[offset] > 1)}")
        for offset, text in notices.items()
        if counts[offset]
    )
