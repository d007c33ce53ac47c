"""One file's bands on any grid, as reflectance × 10,000 with 0 for no data."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from functools import lru_cache

import numpy as np
from affine import Affine
from rasterio.windows import Window

from s2cf.catalog.scene import Asset, Granule
from s2cf.grid import Grid, ground_pixel
from s2cf.local.rasters import Raster, open_raster
from s2cf.local.warp import aligned_offset, nearest_cells
from s2cf.recipe import Region
from s2cf.recipe.bands import SCL

CHUNK = 2048  # the side of the largest piece of a file that is in memory at once


def read_file(granule: Granule, assets: Sequence[Asset], grid: Grid) -> np.ndarray:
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
            return pool(_sample(file, assets, chunk.refined(factor)), factor)

        chunks = list(grid.blocks(max(1, CHUNK // factor)))
        if len(chunks) == 1:
            return read(grid)
        pixels = np.empty((len(assets), *grid.shape), np.uint16)
        for chunk in chunks:
            pixels[:, *grid.slices(chunk)] = read(chunk)
        return pixels


@lru_cache(maxsize=1024)
def _pixel_m(crs: str, t: Affine, footprint: Region) -> float:
    return ground_pixel(crs, t, footprint.centre)[0]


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


def pool(pixels: np.ndarray, factor: int) -> np.ndarray:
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
