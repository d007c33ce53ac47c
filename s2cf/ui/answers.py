"""What a page asks of an engine, and the work of answering it. It runs in a job."""

from dataclasses import dataclass

from s2cf.engine import Engine, LayerRequest, Preview, Progress, Tiles
from s2cf.layers import LAYERS
from s2cf.recipe import Recipe
from s2cf.ui.failed_tiles import FailedTiles
from s2cf.ui.jobs import Job


@dataclass(frozen=True)
class Question:
    recipe: Recipe
    layers: tuple[tuple[str, str], ...]  # each pane's name and layer
    scene: str | None
    colours: str


@dataclass(frozen=True)
class Answer:
    question: Question
    preview: Preview
    scene: str  # the one asked for, or else the best
    tiles: dict[str, Tiles]  # by pane
    draft: bool


def work_out(engine: Engine, question: Question, failed: FailedTiles, job: Job[Answer]) -> Answer:
    """Publishes a coarse draft first, where the engine expects the answer to be slow."""

    def report_draft(label: str, done: int, total: int) -> None:
        job.report(f"Draft: {label[:1].lower()}{label[1:]}", done, total)

    if failed.reported:
        job.report("Asking why tiles failed", 0, 1)
        failed.explain(engine)
    if coarse := engine.draft(question.recipe, job.report):
        job.publish(_answer(engine, question, coarse, report_draft))
    return _answer(engine, question, question.recipe, job.report)


def _answer(engine: Engine, question: Question, recipe: Recipe, progress: Progress) -> Answer:
    preview = engine.preview(recipe, progress)
    names = [scene.name for scene in preview.survey.scenes]
    scene = question.scene if question.scene and question.scene in names else names[0]
    layers = dict(question.layers)
    requests = [
        LayerRequest(layer, scene if LAYERS[layer].per_scene else None, question.colours)
        for layer in layers.values()
    ]
    progress("Preparing the panes", 0, 1)
    tiles = dict(zip(layers, engine.tiles(recipe, requests), strict=True))
    return Answer(question, preview, scene, tiles, draft=recipe is not question.recipe)
