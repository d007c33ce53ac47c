"""The method in plain NumPy and SciPy: slow, in floats, and sharing no code with the engine.

A scene is a dict of reflectance arrays by band name, NaN where there is no data.
"""

import numpy as np
from scipy import ndimage

PAPER = {
    "cirrus": (0.5, 0.7),
    "cloud_kernels_m": (15, 30, 15),
    "cloud_filter": ("maximum", 10),
    "dark_bands": ("B1", "B11", "B12"),
    "combine": np.mean,
    "shadow_kernels_m": (15, 30, 10),
    "quality_m": 0,
}
SCRIPT = {
    "cirrus": (0.15, 0.2),
    "cloud_kernels_m": (0, 0, 0),
    "cloud_filter": ("mean", 50),
    "dark_bands": ("B8", "B11", "B12"),
    "combine": np.mean,
    "shadow_kernels_m": (60, 180, 20),
    "quality_m": 100,
}
SCRIPT_MAX = {**SCRIPT, "combine": np.max, "shadow_kernels_m": PAPER["shadow_kernels_m"]}
PRESETS = {"paper": PAPER, "script": SCRIPT, "script-max": SCRIPT_MAX}
THRESHOLD = 0.2


def disc(radius_m, pixel_m):
    reach = int(radius_m // pixel_m)
    dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1] * pixel_m
    return dx**2 + dy**2 <= radius_m**2


def square(radius_m, pixel_m):
    return np.ones((2 * int(radius_m // pixel_m) + 1,) * 2, bool)


def maximum(image, footprint):
    filled = np.where(np.isnan(image), -np.inf, image)
    result = ndimage.maximum_filter(filled, footprint=footprint, mode="constant", cval=-np.inf)
    return np.where(np.isnan(image), np.nan, result)


def minimum(image, footprint):
    return -maximum(-image, footprint)


def mean(image, footprint):
    valid, weights = ~np.isnan(image), footprint.astype(float)
    total = ndimage.correlate(np.where(valid, image, 0.0), weights, mode="constant")
    count = ndimage.correlate(valid.astype(float), weights, mode="constant")
    return np.where(valid, total / np.maximum(count, 1), np.nan)


def ramp(x, a, b):
    return (x - a) / (b - a)


def contrast(a, b):
    return (a - b) / (a + b)


def cloud_score(scene, preset, pixel_m=10):
    tests = [
        ramp(scene["B2"], 0.1, 0.5),
        ramp(scene["B1"], 0.1, 0.3),
        ramp(scene["B1"] + scene["B10"], *preset["cirrus"]),
        ramp(scene["B2"] + scene["B3"] + scene["B4"], 0.2, 0.8),
        ramp(contrast(scene["B8"], scene["B11"]), -0.1, 0.1),
        ramp(contrast(scene["B3"], scene["B11"]), 0.8, 0.6),
    ]
    score = np.clip(np.min(tests, axis=0), 0, 1)
    erode, dilate, close = (disc(r, pixel_m) for r in preset["cloud_kernels_m"])
    score = minimum(maximum(maximum(minimum(score, erode), dilate), close), close)
    kind, radius_m = preset["cloud_filter"]
    return {"maximum": maximum, "mean": mean}[kind](score, square(radius_m, pixel_m))


def cast(cloud, height_m, azimuth_deg, zenith_deg, pixel_m):
    length = height_m * np.tan(np.radians(zenith_deg)) / pixel_m
    down = round(length * np.cos(np.radians(azimuth_deg)))
    left = round(length * np.sin(np.radians(azimuth_deg)))
    return ndimage.shift(np.nan_to_num(cloud), (down, -left), order=0, mode="grid-constant")


def shadow_score(scene, cloud, sun, preset, pixel_m=10):
    dark = sum(scene[band] for band in preset["dark_bands"]) < 0.3
    plausible = dark & (contrast(scene["B8"], scene["B4"]) >= -0.1) & (cloud < THRESHOLD)
    casts = [cast(cloud, height_m, *sun, pixel_m) for height_m in range(200, 10_001, 250)]
    score = np.where(np.isnan(cloud), np.nan, preset["combine"](casts, axis=0) * plausible)
    erode_m, dilate_m, maximum_m = preset["shadow_kernels_m"]
    score = maximum(minimum(score, disc(erode_m, pixel_m)), disc(dilate_m, pixel_m))
    return maximum(score, square(maximum_m, pixel_m))


def scores(scene, sun, preset, pixel_m=10):
    """Cloud, shadow and quality, for a sun given as azimuth and zenith in degrees."""
    cloud = cloud_score(scene, preset, pixel_m)
    shadow = shadow_score(scene, cloud, sun, preset, pixel_m)
    return cloud, shadow, mean(-np.maximum(cloud, shadow), square(preset["quality_m"], pixel_m))


def is_bad(score):
    return (score[0] > THRESHOLD) | (score[1] > THRESHOLD)


def rank(scored):
    """Indices, best first, of scores given in order of date."""

    def key(index):
        quality = scored[index][2]
        return -np.sum(~np.isnan(quality) & ~is_bad(scored[index])), -np.nanmean(quality), index

    return sorted(range(len(scored)), key=key)


def best_of(values, order):
    """For each pixel the index of the highest value, ties to the first in `order`; else -1."""
    stack = np.array([values[index] for index in order])
    winner = np.array(order)[np.argmax(np.nan_to_num(stack, nan=-np.inf), axis=0)]
    return np.where(np.isnan(stack).all(axis=0), -1, winner)


def cloud_free(scored, keep_below_pct=5):
    order = rank(scored)
    choice = best_of([quality for _, _, quality in scored], order)
    for index in reversed(order):
        covered = ~np.isnan(scored[index][2])
        if 100 * is_bad(scored[index]).sum() / covered.sum() < keep_below_pct:
            choice[covered] = index
    return choice


def greenest(scenes):
    return best_of([contrast(scene["B8"], scene["B4"]) for scene in scenes], range(len(scenes)))
