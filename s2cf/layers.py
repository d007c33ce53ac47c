"""Each layer's title, palette, range and legend, once for every engine."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from s2cf.recipe.parameters import GROUPS

# The bands shown as red, green and blue.
COLOURS = {"true": ("B4", "B3", "B2"), "false": ("B8", "B4", "B3")}

# The classes of the mask.
NO_DATA, GOOD, CLOUD, SHADOW = range(4)


@dataclass(frozen=True)
class Layer:
    """With no palette it is a picture in `COLOURS`; with one, values from `low` to `high`."""

    title: str
    palette: tuple[str, ...] = ()
    low: float = 0
    high: float = 1
    classes: tuple[str, ...] = ()  # a label for each colour; empty for a continuous ramp
    per_scene: bool = False
    band: str | None = None  # which of a scene's scores it shows
    reads: tuple[str, ...] = GROUPS  # the groups of parameters that can change it


CLOUD_GROUPS = "Detector", "Cloud tests", "Cloud shape", "SCL"
_BLUE_TO_RED = ("#2c4f9e", "#74add1", "#ffffbf", "#f98e52", "#b8141f")

LAYERS = {
    "scene": Layer("Scene", per_scene=True, reads=()),
    "cloud-score": Layer(
        "Cloud score",
        _BLUE_TO_RED,
        per_scene=True,
        band="cloud",
        reads=CLOUD_GROUPS,
    ),
    # The paper's green and blue, far apart in lightness for colour-blind readers.
    "mask": Layer(
        "Cloud and shadow mask",
        ("#23272e", "#8ce36b", "#2f6df6"),
        GOOD,
        SHADOW,
        ("clear", "cloud", "shadow"),
        per_scene=True,
        band="mask",
    ),
    "cloud-free": Layer("Cloud-free composite"),
    "least-cloudy": Layer("Least cloudy scene"),
    "masked-median": Layer("Masked median"),
    "medoid": Layer("Medoid"),
    "median": Layer("Median", reads=()),
    "greenest": Layer("Greenest pixel", reads=()),
}


@dataclass(frozen=True)
class Stretch:
    """The reflectance of black and of white in each of three bands.

    It is measured on each pixel's darkest value, which is seldom cloud and does not depend on any
    parameter, so tuning never changes the colours.
    """

    low: tuple[float, ...]
    high: tuple[float, ...]

    GAMMA = 1.5
    PERCENTILES = (1, 98)

    @classmethod
    def fit(cls, bands: Sequence[str], dark: Sequence[float], bright: Sequence[float]) -> Self:
        """From each band's `PERCENTILES`. Visible bands share a span, which keeps their balance."""
        low = [max(0.0, min(d, _MAX_DARK[b]) - 0.006) for b, d in zip(bands, dark, strict=True)]
        spans = {b: 1.4 * (hi - lo) for b, lo, hi in zip(bands, low, bright, strict=True)}
        visible = max(0.19, *(span for band, span in spans.items() if band != "B8"))
        high = [
            lo + min(1.0, max(visible, 1.2 * spans[band]) if band == "B8" else visible)
            for band, lo in zip(bands, low, strict=True)
        ]
        return cls(tuple(round(v, 3) for v in low), tuple(round(v, 3) for v in high))


# About the most that a clear sky adds: taking off more would turn snow or desert black.
_MAX_DARK = {"B2": 0.09, "B3": 0.07, "B4": 0.05, "B8": 0.03}
