"""What a GeoTIFF or JPEG 2000 file says of itself, and a sample of its pixels."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import rasterio
from affine import Affine
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from s2cf.local.sources.files import File, NotASceneError

SUFFIXES = (".tif", ".tiff", ".jp2")
# Naming the drivers keeps a VRT that poses as a TIFF from opening other files.
_DRIVERS = ("GTiff", "JP2OpenJPEG")
_SAMPLE_SIDE, _PATCH_SIDE = 256, 64


@dataclass(frozen=True)
class Header:
    file: File
    crs: str | None
    transform: Affine | None
    width: int
    height: int
    dtype: np.dtype
    labels: tuple[str, ...]
    scales: tuple[float, ...]
    offsets: tuple[float, ...]
    tags: Mapping[str, str]


@lru_cache(maxsize=65_536)
def read_header(file: File) -> Header:
    with _opened(file) as raster:
        return Header(
            file,
            raster.crs.to_string() if raster.crs else None,
            None if raster.transform.is_identity else raster.transform,
            raster.width,
            raster.height,
            np.dtype(raster.dtypes[0].replace("complex_int16", "complex64")),
            tuple((label or "").strip() for label in raster.descriptions),
            raster.scales,
            raster.offsets,
            {key.upper(): value for key, value in raster.tags().items()},
        )


def sample(file: File, index: int) -> np.ndarray:
    """Some of a band's positive values from all over it, at a cost that its size does not set."""
    with _opened(file) as raster:
        if raster.overviews(index) or max(raster.shape) <= 4 * _SAMPLE_SIDE:
            shape = tuple(min(side, _SAMPLE_SIDE) for side in raster.shape)
            values = raster.read(index, out_shape=shape)
        else:
            rows, cols = (
                np.linspace(0, max(0, n - _PATCH_SIDE), 5, dtype=int) for n in raster.shape
            )
            patches = (Window(col, row, _PATCH_SIDE, _PATCH_SIDE) for row in rows for col in cols)
            values = np.concatenate([raster.read(index, window=w).ravel() for w in patches])
        return np.asarray(values[np.isfinite(values) & (values > 0) & (values != raster.nodata)])


@contextmanager
def _opened(file: File) -> Iterator[DatasetReader]:
    for driver in _DRIVERS:
        with suppress(RasterioError, CPLE_BaseError, UnicodeError), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(file.href, driver=driver)
            break
    else:
        raise NotASceneError("damaged, or not a GeoTIFF or JPEG 2000 file")
    try:
        with raster:
            yield raster
    except (RasterioError, CPLE_BaseError):
        raise NotASceneError("damaged: its pixels cannot be read") from None
