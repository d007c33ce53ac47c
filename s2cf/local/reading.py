"""Pixels of a scene on any grid, as reflectance × 10,000: 0 in every band is no data."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import lru_cache

import numpy as np
from affine import Affine
from rasterio.windows import Window

from s2cf.catalog.scene import Asset, Granule, Scene
from s2cf.engine import Skipped
from s2cf.errors import SourceError
from s2cf.geometry import RAGGED_ABOVE
from s2cf.grid import Bounds, Grid, units_per_metre
from s2cf.local.rasters import Raster, ReadError, open_raster
from s2cf.local.remote.address import is_remote
from s2cf.local.remote.pool import fetch_all
from s2cf.local.warp import aligned_offset, nearest_cells
from s2cf.recipe import Region
from s2cf.recipe.bands import SCL, SCL_CLASSES

_CHUNK = 2048  # the side of the largest piece of a file that is in memory at once


class UnreadableSceneError(SourceError):
    def __init__(self, skipped: Skipped) -> None:
        super().__init__(skipped)
        self.skipped = skipped

    def __str__(self) -> str:
        return f"The scene of {self.skipped.name} is unusable: {self.skipped.reason}"


def read_scene(scene: Scene, grid: Grid, bands: Sequence[str]) -> np.ndarray:
    """Nearest neighbour at the files' own scale, and the mean on a coarser grid."""
    return _fuse(scene, grid, bands, bands)


def read_other_bands(
    scene: Scene, grid: Grid, scoring: Sequence[str], bands: Sequence[str]
) -> np.ndarray:
    """More bands, at least 1, each pixel from the granule that `read_scene` took it from."""
    leading = scoring if len(scene.granules) > 1 else ()
    order = *leading, *(band for band in bands if band not in leading)
    pixels = _fuse(scene, grid, order, leading)
    if order != tuple(bands):
        pixels = pixels[[order.index(band) for band in bands]]
    return np.asarray(np.maximum(pixels, 1, out=pixels))


def read_classes(scene: Scene, grid: Grid) -> np.ndarray:
    return np.asarray(_fuse(scene, grid, (SCL,), ())[0])


def _fuse(scene: Scene, grid: Grid, bands: Sequence[str], leading: Sequence[str]) -> np.ndarray:
    """`bands` starts with `leading`, which alone decide where a granule has data."""
    pixels = np.zeros((len(bands), *grid.shape), np.uint16)
    if SCL not in bands and (factor := _seam_factor(scene, grid)) > 1:
        for chunk in grid.blocks(max(1, _CHUNK // factor)):
            fine = _fuse(scene, chunk.refined(factor), bands, leading)
            pixels[:, *grid.slices(chunk)] = _pool(fine, factor)
        return pixels
    empty = True
    for granule in scene.granules:
        part = grid & extent(granule, grid)
        target = pixels[:, *grid.slices(part)]
        if not part.size or (not empty and target[0].all()):
            continue
        try:
            values = _read_granule(granule, part, bands)
        except ReadError as error:
            reason = f"{granule.name} cannot be read ({error})"
            raise UnreadableSceneError(Skipped(scene.name, reason)) from None
        if leading:
            _settle(values[: len(leading)], leading)
        if empty and part == grid:
            pixels = values
        else:
            np.copyto(target, values, where=target[0] == 0)
        empty = False
    return pixels


def _seam_factor(scene: Scene, grid: Grid) -> int:
    """How much finer to fuse: a seam between two zones runs through coarse cells, not along them.

    Files with overviews are left coarse, since all their pixels would have to be read for it.
    """
    first = scene.granules[0]
    factor = math.floor(grid.pixel_m / first.pixel_m + 0.5)
    if factor < 2 or len({granule.grid.crs for granule in scene.granules if granule.grid}) < 2:
        return 1
    try:
        with open_raster(first.assets[0], None, first.stamp) as file:
            return 1 if file.layout.overviews else factor
    except ReadError:
        return 1  # reading it will say why


def extent(granule: Granule, grid: Grid) -> Grid:
    """A window of the grid's lattice that holds the granule."""
    if granule.grid and granule.grid.crs == grid.crs:
        return grid.covering(granule.grid.bounds)
    bounds = _projected_bounds(granule.footprint, grid.crs)
    return grid.covering(bounds).padded(2) if np.isfinite(bounds).all() else grid.window(0, 0, 0, 0)


def with_data(window: Grid, scenes: Iterable[Scene]) -> Grid:
    """The part of a window that the scenes' granules reach."""
    parts = (window & extent(granule, window) for scene in scenes for granule in scene.granules)
    return window.enclosing([part for part in parts if part.size])


@lru_cache(maxsize=4096)
def _projected_bounds(footprint: Region, crs: str) -> Bounds:
    return footprint.projected(crs).bounds


def _read_granule(granule: Granule, grid: Grid, bands: Sequence[str]) -> np.ndarray:
    by_band = {asset.band: asset for asset in granule.assets}
    by_file = defaultdict(list)
    for band in bands:
        by_file[by_band[band].href, band == SCL].append(by_band[band])
    each = fetch_all if any(is_remote(href) for href, _ in by_file) else map
    parts = list(each(lambda assets: _read_file(granule, assets, grid), by_file.values()))
    if len(parts) == 1:
        return parts[0]
    order = [asset.band for assets in by_file.values() for asset in assets]
    planes = dict(zip(order, (plane for part in parts for plane in part), strict=True))
    return np.stack([planes[band] for band in bands])


def _read_file(granule: Granule, assets: Sequence[Asset], grid: Grid) -> np.ndarray:
    # Classes are never averaged, nor taken from an overview, which may have been.
    classes = assets[0].band == SCL
    with ExitStack() as files:
        file = files.enter_context(open_raster(assets[0], None, granule.stamp))
        ratio = grid.pixel_m / _pixel_m(file.layout.crs, file.layout.transform, granule.footprint)
        usable = [n for n in file.layout.overviews if n <= ratio * 1.01 and not classes]
        if usable:
            ratio /= usable[-1]
            file = files.enter_context(open_raster(assets[0], len(usable) - 1, granule.stamp))
        factor = max(1, math.floor(ratio + 0.5))

        def read(chunk: Grid) -> np.ndarray:
            if classes:
                return _sample(file, assets, chunk)
            return _pool(_sample(file, assets, chunk.refined(factor)), factor)

        chunks = list(grid.blocks(max(1, _CHUNK // factor)))
        if len(chunks) == 1:
            return read(grid)
        pixels = np.empty((len(assets), *grid.shape), np.uint16)
        for chunk in chunks:
            pixels[:, *grid.slices(chunk)] = read(chunk)
        return pixels


@lru_cache(maxsize=1024)
def _pixel_m(crs: str, t: Affine, footprint: Region) -> float:
    per_m_x, per_m_y, _ = units_per_metre(crs, footprint.centre)
    return max(math.hypot(t.a, t.d) / per_m_x, math.hypot(t.b, t.e) / per_m_y)


def _sample(file: Raster, assets: Sequence[Asset], grid: Grid) -> np.ndarray:
    crs, transform = file.layout.crs, file.layout.transform
    if offset := aligned_offset(grid, crs, transform):
        return _read_window(file, assets, grid.window(*offset, grid.width, grid.height))
    cols, rows = nearest_cells(grid, crs, transform)
    # A rim of one cell beyond the file is kept, and gives no data to all that falls outside.
    cols, rows = np.minimum(cols, file.layout.width), np.minimum(rows, file.layout.height)
    col, row = int(cols.min()), int(rows.min())
    window = grid.window(col, row, int(cols.max()) - col + 1, int(rows.max()) - row + 1)
    values = _read_window(file, assets, window).reshape(len(assets), -1)
    return np.asarray(values.take((rows - row) * window.width + (cols - col), axis=1))


def _read_window(file: Raster, assets: Sequence[Asset], window: Grid) -> np.ndarray:
    """`window` counts the file's own columns and rows, and may run past its edges."""
    part = window & window.window(0, 0, file.layout.width, file.layout.height)
    if not part.size:
        return np.zeros((len(assets), *window.shape), np.uint16)
    box = Window(part.col, part.row, part.width, part.height)
    values = _reflectance(file.read([a.index for a in assets], box), assets, file.layout.nodata)
    if part == window:
        return values
    pixels = np.zeros((len(assets), *window.shape), np.uint16)
    pixels[:, *window.slices(part)] = values
    return pixels


def _reflectance(stored: np.ndarray, assets: Sequence[Asset], nodata: float | None) -> np.ndarray:
    if stored.dtype in (np.uint8, np.uint16) and not nodata and all(a.scale == 1 for a in assets):
        pixels = stored.astype(np.uint16, copy=False)
        if all(
            -9999 <= asset.offset == int(asset.offset) <= 0 for asset in assets
        ):  # the usual case, and quick
            for plane, asset in zip(pixels, assets, strict=True):
                if shift := -int(asset.offset):
                    plane -= np.minimum(plane - (plane > 0), shift)
            return pixels
    pixels = np.empty(stored.shape, np.uint16)
    for plane, raw, asset in zip(pixels, stored, assets, strict=True):
        absent = (raw == 0) | (raw == nodata) | ~np.isfinite(raw)
        values = np.where(absent, 0, raw).astype(np.float32) * asset.scale + asset.offset
        plane[:] = np.where(absent, 0, np.clip(np.rint(values), 1, 65535))
    return pixels


def _pool(pixels: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each square's data; no data where under half of it has any."""
    if factor == 1:
        return pixels
    bands, height, width = pixels.shape

    def sums(values: np.ndarray) -> np.ndarray:
        rows = values.reshape(bands, height // factor, factor, width).sum(2, dtype=np.uint32)
        total: np.ndarray = rows[..., ::factor].astype(np.int64)
        for start in range(1, factor):
            total += rows[..., start::factor]
        return total

    count = factor**2 if pixels.min() else sums(pixels > 0)
    mean = (sums(pixels) + count // 2) // np.maximum(count, 1)
    return np.where(2 * count >= factor**2, mean, 0).astype(np.uint16)


def _settle(pixels: np.ndarray, bands: Sequence[str]) -> None:
    """Make each pixel data in all bands or in none, in place.

    A lone zero is a true value over dark water. In a bright pixel it is a swath's ragged edge,
    where the bands end at different places, and would make a cloud score as clear.
    """
    if bands[-1] == SCL:
        _settle(pixels[:-1], bands[:-1])
        voting = (pixels[0] > 0) & (pixels[-1] > 0) & (pixels[-1] <= max(SCL_CLASSES))
        if not voting.all():
            pixels *= voting
        return
    if pixels.min():
        return
    valid = np.asarray(pixels.any(axis=0))
    ragged = valid & ~np.logical_and.reduce(
        [plane > 0 for plane, band in zip(pixels, bands, strict=True) if band != "B10"]
    )
    if ragged.any():
        valid[ragged] = pixels[:, ragged].mean(axis=0) <= RAGGED_ABOVE
    np.maximum(pixels, 1, out=pixels)
    pixels *= valid
