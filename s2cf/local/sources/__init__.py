"""Where the local engine's scenes come from."""

from s2cf.catalog.scene import Source
from s2cf.local.sources.demo import DemoSource
from s2cf.local.sources.folder import FolderSource


def open_source(name: str) -> Source:
    return DemoSource() if name == "demo" else FolderSource(name)
