"""Large scenes for the speed benchmarks: `rome-2018` mirrored up to size, as one COG a band."""

import os
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine

from benchmarks.cases import read_pixels
from s2cf.recipe import BANDS

CRS, TRANSFORM = "EPSG:32633", Affine(10, 0, 300_000, 0, -10, 4_700_040)
SUN = 150, 35
WRITTEN = ("B1", "B2", "B3", "B4", "B8", "B10", "B11", "B12")
MERGED = ("B2", "B3", "B4", "B8", "B11", "B12")
# Partly cloudy, hazy and overcast, so that every merge has work to do.
_DAYS = "03-07", "07-05", "09-18", "02-25", "01-21", "04-01", "03-22", "05-21"


def data_folder() -> Path:
    data = Path(os.environ.get("S2CF_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (data / "rome-2018").is_dir():
        sys.exit(f"No rome-2018 in {data}: set S2CF_TEST_DATA.")
    return data


def mirrored(number: int, side: int) -> dict[str, np.ndarray]:
    """The bands of a date, with an SCL made from a crude mask."""
    (path,) = (data_folder() / "rome-2018").glob(f"*_2018-{_DAYS[number % len(_DAYS)]}_*.tif")
    bands = dict(zip(BANDS, read_pixels(path), strict=True))
    cloud, shadow = bands["B2"] > 1800, bands["B8"].astype(int) + bands["B11"] < 2200
    small = {name: bands[name] for name in WRITTEN}
    small["SCL"] = np.select([cloud, shadow], [9, 3], 4).astype(np.uint8)
    return {name: np.pad(plane, (0, side - 256), "symmetric") for name, plane in small.items()}


def write_scenes(root: Path, count: int, side: int) -> Path:
    """A folder of dates. Past the eighth they are links to earlier ones, to save disk."""
    folder = root / f"{count}-of-{side}"
    for number in range(count):
        scene = folder / str(date(2018, 1, 1) + timedelta(5 * number))
        if not scene.exists():
            files = list(_files(root, number % len(_DAYS), side).iterdir())
            scene.mkdir(parents=True)
            for file in files:
                (scene / file.name).hardlink_to(file)
    return folder


def _files(root: Path, number: int, side: int) -> Path:
    folder = root / "files" / f"{number}-{side}"
    if not (folder / "SCL.tif").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for name, plane in mirrored(number, side).items():
            shape = {"width": side, "height": side, "count": 1, "dtype": plane.dtype, "nodata": 0}
            options = {"compress": "deflate", "level": 1, "predictor": "yes", "num_threads": 2}
            options["overview_resampling"] = "nearest" if name == "SCL" else "average"
            place = {"crs": CRS, "transform": TRANSFORM}
            with rasterio.open(
                folder / f"{name}.tif", "w", "COG", **shape, **place, **options
            ) as f:
                f.write(plane, 1)
                f.update_tags(
                    MEAN_SOLAR_AZIMUTH_ANGLE=SUN[0],
                    MEAN_SOLAR_ZENITH_ANGLE=SUN[1],
                    PROCESSING_LEVEL="L1C",
                )
    return folder
