"""A folder of scenes."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

from s2cf.catalog.scene import Listing
from s2cf.catalog.selection import bands_by_level
from s2cf.engine import Progress, Skipped, SourceInfo
from s2cf.errors import SourceError
from s2cf.local.sources.geotiff import NotASceneError, read_granule
from s2cf.recipe import SEASONS, Recipe, Region, Window

_MAX_FILES = 100_000
_SIDECARS = (".aux.xml", ".ovr", ".tfw", ".prj", "thumbs.db", "desktop.ini")


class FolderSource:
    def __init__(self, name: str) -> None:
        self._folder = Path(os.path.expanduser(name.strip().strip('"')))  # noqa: PTH111
        # os.path answers False for a name that no file can have, where pathlib raises.
        if not os.path.isdir(self._folder):  # noqa: PTH112
            raise SourceError(f"There is no folder {name!r:.200}. Give demo or a folder of scenes.")
        self._folder = self._folder.resolve()
        self.address = str(self._folder)

    def describe(self) -> SourceInfo:
        granules = self._list().granules
        days = sorted({granule.time.date() for granule in granules})
        return SourceInfo(
            label=self._folder.name,
            simulated=any(granule.simulated for granule in granules),
            footprint=Region.union(granule.footprint for granule in granules),
            first=days[0],
            last=days[-1],
            opening_region=None,
            opening_window=_fullest_season(days),
            bands=bands_by_level(granules),
        )

    def search(self, recipe: Recipe, progress: Progress) -> Listing:
        return self._list()

    def _list(self) -> Listing:
        listing = list_files(_files(self._folder), self._folder)
        if not listing.granules:
            reasons = "".join(f" {s.name}: {s.reason}." for s in listing.skipped[:3])
            raise SourceError(
                f"{self._folder} holds no scenes. It needs one multi-band GeoTIFF a date, "
                f"such as 2018-03-07.tif.{reasons}"
            )
        return listing


def list_files(paths: Iterable[Path], root: Path) -> Listing:
    granules, skipped = [], []
    for path in paths:
        try:
            granules.append(read_granule(path, path.relative_to(root).as_posix()))
        except NotASceneError as error:
            skipped.append(Skipped(path.relative_to(root).as_posix(), str(error)))
    shifted = sum(any(asset.offset for asset in granule.assets) for granule in granules)
    notices = [f"The reflectance offset was removed from {shifted} files."] if shifted else []
    return Listing(granules, skipped, notices)


def _files(root: Path) -> Iterator[Path]:
    count = 0
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        if (count := count + len(names) + 1) > _MAX_FILES:
            raise SourceError(
                f"{root} holds over {_MAX_FILES:,} files. Name the scenes' own folder."
            )
        for name in sorted(names):
            if not name.startswith(".") and not name.lower().endswith(_SIDECARS):
                yield Path(folder, name)


def _fullest_season(days: Iterable[date]) -> Window:
    # Counted in months from March of the year 0, every three make a season.
    quarters = Counter((day.year * 12 + day.month - 3) // 3 for day in days)
    year, season = divmod(quarters.most_common(1)[0][0], 4)
    return Window(season=SEASONS[season], year=year)
