"""Ask the engine, and turn its answers and refusals into something to show."""

from collections.abc import Sequence
from dataclasses import dataclass

from s2cf.engine import Engine, LayerRequest, Preview, Progress, SceneStats, SourceInfo, Tiles
from s2cf.errors import S2cfError, SignInError
from s2cf.layers import LAYERS
from s2cf.sources import open_engine
from s2cf.ui.state import Workspace


@dataclass(frozen=True)
class Source:
    """An engine and its description, or the reason for having neither."""

    engine: Engine | None = None
    info: SourceInfo | None = None
    problem: S2cfError | None = None


@dataclass(frozen=True)
class Result:
    info: SourceInfo | None
    tiles: dict[str, Tiles]  # by layer; without a URL where there is a problem
    preview: Preview | None = None
    problem: S2cfError | None = None
    needs_area: bool = False

    @property
    def needs_sign_in(self) -> bool:
        return isinstance(self.problem, SignInError)

    @property
    def scenes(self) -> tuple[SceneStats, ...]:
        return self.preview.survey.scenes if self.preview else ()


def open_source(workspace: Workspace, progress: Progress) -> Source:
    progress("Opening the source", 0, 1)
    name = workspace.recipe.source
    try:
        engine = open_engine(name)
        info = engine.describe()
    except S2cfError as error:
        return Source(problem=error)
    # A slow source may answer after a newer run has moved on to another.
    if not workspace.opened and workspace.recipe.source == name:
        workspace.open_on(info)
    return Source(engine, info)


def compute(
    workspace: Workspace, source: Source, layers: Sequence[str], progress: Progress
) -> Result:
    blank = dict.fromkeys(layers, Tiles(None))
    if source.engine is None:
        return Result(None, blank, problem=source.problem)
    recipe = workspace.recipe
    if recipe.region is None and source.info and source.info.footprint is None:
        return Result(source.info, blank, needs_area=True)
    if workspace.failed_tiles.reported:
        progress("Asking why tiles failed", 0, 1)
        workspace.failed_tiles.explain(source.engine)
    try:
        preview = source.engine.preview(recipe, progress)
        names = [scene.name for scene in preview.survey.scenes]
        # The scene stays while tuning reorders the ranking: it is what the user is looking at.
        if workspace.scene not in names:
            workspace.scene = names[0]
        tiles = source.engine.tiles(recipe, [_request(workspace, layer) for layer in layers])
    except S2cfError as error:
        return Result(source.info, blank, problem=error)
    workspace.last_good = recipe
    workspace.failed_tiles.shown = {layer.url for layer in tiles if layer.url}
    return Result(source.info, dict(zip(layers, tiles, strict=True)), preview)


def _request(workspace: Workspace, layer: str) -> LayerRequest:
    scene = workspace.scene if LAYERS[layer].per_scene else None
    return LayerRequest(layer, scene, workspace.colours)
