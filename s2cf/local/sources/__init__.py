"""Where the local engine's scenes come from."""

import os
from pathlib import Path

from s2cf.catalog.scene import Source
from s2cf.local.remote.address import is_remote
from s2cf.local.sources.demo import DemoSource
from s2cf.local.sources.folder import FolderSource
from s2cf.local.sources.stac.api import ApiSource
from s2cf.local.sources.stac.files import ItemsSource, holds_items
from s2cf.vocabulary import EARTH_SEARCH, PLANETARY_COMPUTER


def open_source(name: str) -> Source:
    if name == "demo":
        return DemoSource()
    given = name.strip().strip('"')
    if given in (EARTH_SEARCH, PLANETARY_COMPUTER) or is_remote(given):
        return ApiSource(given)
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib raises on an unknown ~user
    return ItemsSource(path) if given and holds_items(path) else FolderSource(name)
