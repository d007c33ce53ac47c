"""The cases of cases.json: real cloudy scenes, and a clear image to compare their merge with."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine

# The cases take pixels as they are on a 10 m grid, so that no resampling adds to the error.
_GRID = {"crs": "EPSG:32633", "transform": Affine(10, 0, 300_000, 0, -10, 4_660_020)}


@dataclass(frozen=True)
class Observation:
    day: date
    pixels: np.ndarray  # 13 bands of reflectance × 10,000
    azimuth_deg: float
    zenith_deg: float


@dataclass(frozen=True)
class Case:
    name: str
    observations: tuple[Observation, ...]
    truth: np.ndarray

    def write(self, folder: Path) -> Path:
        """The observations as a folder source."""
        folder.mkdir(parents=True)
        for seen in self.observations:
            count, height, width = seen.pixels.shape
            profile = {"count": count, "height": height, "width": width, "dtype": "uint16", **_GRID}
            with rasterio.open(folder / f"{seen.day}.tif", "w", **profile) as file:
                file.write(seen.pixels)
                file.update_tags(
                    MEAN_SOLAR_AZIMUTH_ANGLE=seen.azimuth_deg,
                    MEAN_SOLAR_ZENITH_ANGLE=seen.zenith_deg,
                )
        return folder


def load_cases(data: Path) -> Iterator[Case]:
    listed = json.loads((data / "cases.json").read_text(encoding="utf-8"))
    for name, entry in listed["rome"].items():
        observations = tuple(_rome(data, day) for day in entry["dates"])
        yield Case(name, observations, _rome(data, entry["truth"]).pixels)
    for name, entry in listed["crossed"].items():
        yield _crossed(data, name, entry)


def read_pixels(path: Path) -> np.ndarray:
    with rasterio.open(path) as file:
        return np.asarray(file.read())


def _rome(data: Path, day: str) -> Observation:
    table = csv.DictReader((data / "rome-2018.csv").read_text(encoding="utf-8").splitlines())
    row = next(row for row in table if row["date"] == day)
    (path,) = (data / "rome-2018").glob(f"*_{day}_*.tif")
    sun = float(row["sun_azimuth"]), float(row["sun_zenith"])
    return Observation(date.fromisoformat(day), read_pixels(path), *sun)


def _crossed(data: Path, name: str, entry: dict[str, Any]) -> Case:
    """Two scenes from an undated pair: one cloudy on its left half, one on its right."""
    cloudy, clear = (read_pixels(data / "pairs" / entry[key]) for key in ("cloudy", "clear"))
    left = np.arange(clear.shape[2]) < clear.shape[2] // 2
    sun = entry["sun_azimuth"], entry["sun_zenith"]
    first = Observation(date(2018, 6, 1), np.where(left, cloudy, clear), *sun)
    second = Observation(date(2018, 6, 11), np.where(left, clear, cloudy), *sun)
    return Case(name, (first, second), clear)
