"""From pixel counts to the scene table, the same for every engine."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from datetime import date

from s2cf.engine import SceneStats
from s2cf.geometry import SCORE_SCALE


@dataclass(frozen=True)
class Tally:
    """One scene's pixels inside the region."""

    good: int = 0
    cloud: int = 0
    shadow: int = 0
    penalty: int = 0  # the sum of −quality, in steps of 1 / SCORE_SCALE

    @property
    def covered(self) -> int:
        return self.good + self.cloud + self.shadow

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True)
class Counted:
    name: str
    tally: Tally
    sun_azimuth_deg: float
    sun_zenith_deg: float


def rank(scenes: Iterable[Counted], region_pixels: float) -> tuple[SceneStats, ...]:
    """By good pixels, so that a clear sliver cannot win; then mean quality; then earlier date."""
    ordered = sorted(
        scenes, key=lambda s: (-s.tally.good, s.tally.penalty / s.tally.covered, s.name)
    )
    return tuple(_stats(scene, place, region_pixels) for place, scene in enumerate(ordered, 1))


def _stats(scene: Counted, place: int, region_pixels: float) -> SceneStats:
    tally = scene.tally
    return SceneStats(
        name=scene.name,
        date=date.fromisoformat(scene.name[:10]),
        rank=place,
        bad_pct=100 * (tally.cloud + tally.shadow) / tally.covered,
        cloud_pct=100 * tally.cloud / tally.covered,
        shadow_pct=100 * tally.shadow / tally.covered,
        coverage_pct=min(100.0, 100 * tally.covered / region_pixels),
        mean_quality=-tally.penalty / tally.covered / SCORE_SCALE,
        sun_azimuth_deg=scene.sun_azimuth_deg,
        sun_zenith_deg=scene.sun_zenith_deg,
    )
