"""What the app and the command line ask of an engine, and the results they get."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from s2cf.errors import RecipeError
from s2cf.grid import Grid
from s2cf.layers import Stretch
from s2cf.recipe import PRESETS, Recipe, Region, Window
from s2cf.recipe.needs import scoring_bands

# Called with a label, the steps done and their total, always from the caller's own thread.
Progress = Callable[[str, int, int], None]


def quiet(label: str, done: int, total: int) -> None:
    """The progress report of those who want none."""


@dataclass(frozen=True)
class SourceInfo:
    label: str
    simulated: bool
    footprint: Region | None  # None where it covers the globe
    first: date
    last: date
    opening_region: Region | None  # with `opening_window`, a choice that is sure to have scenes
    opening_window: Window
    # What its scenes usually have, `recipe.bands.MASKS` included, by level; the default first.
    bands: Mapping[str, tuple[str, ...]]
    has_tasks: bool = False  # whether it can export in the background, to the cloud

    @property
    def levels(self) -> tuple[str, ...]:
        return tuple(self.bands)

    def unavailable(self, preset: str, level: str | None = None) -> str | None:
        """Why this source cannot run a preset, or None if it can."""
        try:
            scoring_bands(
                PRESETS[preset].parameters,
                self.bands.get(level or "") or self.bands[self.levels[0]],
            )
        except RecipeError as error:
            return str(error)
        return None


@dataclass(frozen=True)
class SceneStats:
    """Cloud, shadow and bad are shares of the part of the region that the scene covers."""

    name: str  # the date, with the time as well where two passes share a date
    date: date
    rank: int  # 1 is the best
    bad_pct: float
    cloud_pct: float
    shadow_pct: float
    coverage_pct: float
    mean_quality: float
    sun_azimuth_deg: float
    sun_zenith_deg: float


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass(frozen=True)
class Survey:
    """The scenes of a recipe, best first."""

    scenes: tuple[SceneStats, ...]
    skipped: tuple[Skipped, ...]
    notices: tuple[str, ...]
    resolution_m: float
    level: str
    simulated: bool


@dataclass(frozen=True)
class Outcome:
    """What a merge gave, in shares of the region."""

    share_pct: dict[str, float]  # by name, for scenes that gave a pixel; empty for a median
    still_bad_pct: float
    gap_pct: float
    never_clear_pct: float  # with data, but good on no date


@dataclass(frozen=True)
class Preview:
    survey: Survey
    summary: str
    outcome: Outcome
    grid: Grid


@dataclass(frozen=True)
class Output:
    """The three files of a composite, and what went into them."""

    image: Path
    provenance: Path
    record: Path
    survey: Survey
    summary: str


@dataclass(frozen=True)
class LayerRequest:
    layer: str  # a key of `layers.LAYERS`
    scene: str | None = None  # a `SceneStats.name`, for layers of one scene; default: the best
    colours: str = "true"  # a key of `layers.COLOURS`


@dataclass(frozen=True)
class Tiles:
    """An XYZ template that stays the same while the picture does, or the reason for having none."""

    url: str | None
    error: str | None = None
    bounds: tuple[float, float, float, float] | None = None  # W, S, E, N; no tile lies beyond
    min_zoom: int = 0  # further out, the map shrinks these tiles and asks for no others


@dataclass(frozen=True)
class Task:
    """An export that runs on the service."""

    id: str
    name: str
    state: str
    destination: str
    error: str | None = None


class Engine(Protocol):
    def describe(self) -> SourceInfo: ...

    def draft(self, recipe: Recipe, progress: Progress = quiet) -> Recipe | None:
        """A coarser recipe worth previewing first; None if the real one will not take long."""

    def preview(self, recipe: Recipe, progress: Progress = quiet) -> Preview:
        """Rank and merge for the map, more coarsely than asked if the area is large."""

    def tiles(self, recipe: Recipe, requests: Sequence[LayerRequest]) -> list[Tiles]: ...

    def stretch(self, recipe: Recipe, colours: str) -> Stretch:
        """The one that the tiles have."""

    def sample_scenes(self, recipe: Recipe, bands: Sequence[str], at: Grid) -> np.ndarray:
        """The preview's values under the centres of a small grid in its CRS, as uint16.

        Scenes (best first) × bands × rows × columns, and 0 outside the region or the data. A band
        is a reflectance band or the `band` of one of the detector's layers; only "mask" tells a
        true 0 from no data.
        """

    def sample_merge(self, recipe: Recipe, bands: Sequence[str], at: Grid) -> np.ndarray:
        """Likewise for the composite: reflectance `bands`, then `output.PROVENANCE_BANDS`."""

    def frame(self, recipe: Recipe, progress: Progress = quiet) -> tuple[Grid, tuple[str, ...]]:
        """The grid and bands of a written composite, found without reading a pixel."""

    def fingerprint(self, recipe: Recipe, progress: Progress = quiet) -> str:
        """Changes whenever the recipe's scenes do; found without reading a pixel."""

    def explain(self, url: str, z: int, x: int, y: int) -> str | None:
        """Why a tile of this template failed; None if asking for the tiles again will mend it."""

    def survey(self, recipe: Recipe, progress: Progress = quiet) -> Survey:
        """Rank the scenes at the resolution of an export."""

    def write_scores(
        self, recipe: Recipe, scene: str, path: Path, progress: Progress = quiet
    ) -> tuple[str, ...]:
        """Write one scene's scores and masks, and return the notices."""

    def write_composite(self, recipe: Recipe, path: Path, progress: Progress = quiet) -> Output: ...

    def start_export(
        self,
        recipe: Recipe,
        destination: str,
        name: str,
        progress: Progress = quiet,
        request_id: str | None = None,
    ) -> Task:
        """Requests with the same `request_id` start one task between them."""

    def tasks(self) -> list[Task]: ...

    def cancel(self, task_id: str) -> None: ...


def find_scene(wanted: str, names: Sequence[str]) -> str:
    """The one name that a date, or a date and time, stands for."""
    matches = [name for name in names if wanted in (name, name[:10], name[:10].replace("-", ""))]
    if len(matches) == 1:
        return matches[0]
    problem = "Several scenes share the date" if matches else "No usable scene has the date"
    raise RecipeError(f"{problem} {wanted}. Choose from {', '.join(sorted(matches or names))}.")


def summarise(recipe: Recipe, survey: Survey, outcome: Outcome) -> str:
    """One line that says what was done."""
    count, used = len(survey.scenes), len(outcome.share_pct)
    scenes = f"{count} {'simulated ' * survey.simulated}scene{'s' * (count != 1)}"
    limit = recipe.parameters.keep_below_pct
    kept = [scene.name for scene in survey.scenes if scene.bad_pct < limit]
    if recipe.method != "cloud-free":
        done = f"kept {survey.scenes[0].name}" if recipe.method == "least-cloudy" else recipe.method
    elif kept:
        filled = f" and filled its gaps from {used - 1} more" * (used > 1)
        done = f"{len(kept)} under {limit:g} % bad, kept {kept[0]}{filled}"
    elif not limit:
        main = max(outcome.share_pct, key=outcome.share_pct.__getitem__, default="")
        most = (
            f" from {used} dates, {outcome.share_pct.get(main, 0):.0f} %" if used > 1 else ", all"
        )
        done = f"merged by quality{most} from {main}"
    else:
        done = f"none under {limit:g} % bad, merged by quality"
    gaps = f", {outcome.gap_pct:.1f} % without data" * (outcome.gap_pct >= 0.05)
    return f"{scenes}, {done}; {outcome.still_bad_pct:.1f} % still cloudy{gaps}"


def scene_rows(survey: Survey, outcome: Outcome | None = None) -> list[dict[str, Any]]:
    """The scene table as plain JSON values."""
    rows = []
    for scene in survey.scenes:
        row = {**asdict(scene), "date": scene.date.isoformat(), "simulated": survey.simulated}
        if outcome:
            row["share_pct"] = outcome.share_pct.get(scene.name, 0.0)
        rows.append({k: round(v, 4) + 0.0 if isinstance(v, float) else v for k, v in row.items()})
    return rows
