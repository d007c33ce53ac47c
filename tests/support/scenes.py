"""Synthetic scenes, painted from named spectra and written as GeoTIFFs."""

import numpy as np
import rasterio
import shapely
from affine import Affine

from s2cf.recipe import Region

BANDS = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12")
CRS = "EPSG:32633"
LEFT, TOP = 499_980, 4_650_000  # multiples of 60 m, like a real granule's corner

# Reflectance × 10,000. The cloud passes all six tests in full; the others score 0.
CLOUD = (7000, 7000, 7000, 7000, 7000, 7000, 7000, 7200, 7100, 3000, 200, 4500, 3500)
FIELD = (1200, 900, 900, 700, 1200, 2600, 3200, 3500, 3600, 900, 10, 2000, 1000)
SHADE = (1000, 700, 500, 300, 450, 800, 950, 1000, 1050, 300, 10, 500, 300)
WATER = (1100, 800, 600, 400, 300, 250, 220, 200, 180, 60, 10, 50, 30)
NOTHING = (0,) * 13


def but(spectrum, **bands):
    return tuple(bands.get(band, value) for band, value in zip(BANDS, spectrum, strict=True))


def paint(ground, *patches, size=(60, 60)):
    """Each patch is a spectrum and where it goes, such as `(CLOUD, np.s_[:10, 5:])`."""
    pixels = np.empty((*size, len(ground)), np.uint16)
    for spectrum, where in ((ground, ...), *patches):
        pixels[where] = spectrum
    return np.ascontiguousarray(pixels.transpose(2, 0, 1))


def weather(seed, size=(120, 120)):
    """Noisy fields and dark ground, with soft clouds and a slanting swath edge."""
    random = np.random.default_rng(seed)
    rows, cols = np.indices(size)

    def blobs(count, radius):
        centres = random.uniform(0, size, (count, 2))
        distance = np.min([np.hypot(rows - r, cols - c) for r, c in centres], axis=0)
        return np.clip(2 * (1 - distance / radius), 0, 1)

    pixels = paint(FIELD, (SHADE, blobs(8, 22) > 0), size=size).astype(float)
    pixels += blobs(4, 20) * (paint(CLOUD, size=size) - pixels)
    pixels *= random.uniform(0.9, 1.1, pixels.shape)
    return np.rint(pixels).astype(np.uint16) * (np.roll(cols, seed * 40, axis=1) + rows / 3 > 20)


def reflectance(pixels):
    return dict(zip(BANDS, np.where(pixels.any(axis=0), pixels / 10_000, np.nan), strict=True))


def at(col=0, row=0, pixel_m=10):
    return Affine(pixel_m, 0, LEFT + 10 * col, 0, -pixel_m, TOP - 10 * row)


def write(path, pixels, names=None, sun=(180, 45), tags=None, **profile):
    path.parent.mkdir(parents=True, exist_ok=True)
    count, height, width = pixels.shape
    shape = {"count": count, "height": height, "width": width, "dtype": pixels.dtype}
    with rasterio.open(path, "w", **{"crs": CRS, "transform": at(), **shape, **profile}) as file:
        # Metadata first keeps the header at the front, where a truncated file still has it.
        if names:
            file.descriptions = names
        if sun:
            file.update_tags(MEAN_SOLAR_AZIMUTH_ANGLE=sun[0], MEAN_SOLAR_ZENITH_ANGLE=sun[1])
        file.update_tags(**tags or {})
        file.write(pixels)
    return path


def region(cells):
    """A region from a geometry whose coordinates are columns and rows of the usual grid."""
    return Region.from_geometry(shapely.affinity.affine_transform(cells, at().to_shapely()), CRS)
