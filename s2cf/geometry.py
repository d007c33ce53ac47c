"""Lengths, angles and scores as whole numbers, so that every engine rounds them alike."""

import math
from collections.abc import Iterable

from s2cf.grid import Grid
from s2cf.recipe import Parameters
from s2cf.recipe.bands import REFLECTANCE_SCALE

# Scores are whole multiples of 1 / SCORE_SCALE. Sums of integers are exact, so equal qualities
# really tie, and a block's result does not depend on where the block begins.
SCORE_SCALE = 50_000
RAGGED_ABOVE = 2000  # a pixel whose bands average more than this has no true zero, B10 aside
MAX_ZENITH_DEG = 80  # a lower sun would need a margin of over 57 km


def cells(length_m: float, grid: Grid) -> int:
    """The whole cells within a radius."""
    return int(length_m / grid.pixel_m + 1e-9)


def shadow_offsets(
    heights_m: Iterable[float], azimuth_deg: float, zenith_deg: float, grid: Grid
) -> list[tuple[int, int]]:
    """For each height, the columns and rows from a shadow to the cloud that casts it."""
    azimuth = math.radians(azimuth_deg + grid.north_deg)
    cells_per_m = math.tan(math.radians(min(zenith_deg, MAX_ZENITH_DEG))) / grid.pixel_m
    lengths = (height_m * cells_per_m for height_m in heights_m)
    return [(round(n * math.sin(azimuth)), -round(n * math.cos(azimuth))) for n in lengths]


def level(threshold: float) -> int:
    """A threshold in the steps of the scores."""
    return round(threshold * SCORE_SCALE)


def ramps(p: Parameters) -> list[tuple[float, float]]:
    """Each cloud test's start and slope, in the units of the stored bands and scores."""
    sums = p.blue_ramp, p.aerosol_ramp, p.cirrus_ramp, p.visible_ramp
    scaled = [(a * REFLECTANCE_SCALE, b * REFLECTANCE_SCALE) for a, b in sums]
    return [(a, SCORE_SCALE / (b - a)) for a, b in (*scaled, p.moisture_ramp, p.snow_ramp)]
