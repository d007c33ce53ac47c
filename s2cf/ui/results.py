"""Ask the engine in the background, and turn its answers and refusals into something to show."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from s2cf.earthengine import signin
from s2cf.engine import Engine, SceneStats, SourceInfo
from s2cf.errors import S2cfError, SignInError
from s2cf.sources import open_engine
from s2cf.ui.answers import Answer, Question, work_out
from s2cf.ui.jobs import Job
from s2cf.ui.state import PREVIEW_JOB, SOURCE_JOB, Workspace
from s2cf.vocabulary import EARTH_ENGINE


@dataclass(frozen=True)
class Source:
    """An engine and its description, or the reason for having neither."""

    engine: Engine | None = None
    info: SourceInfo | None = None
    problem: S2cfError | None = None
    pending: Job[Any] | None = None
    project: str | None = None  # Earth Engine's; with another, every answer is asked for again


@dataclass(frozen=True)
class Result:
    info: SourceInfo | None
    layers: Mapping[str, str]  # by pane
    answer: Answer | None = None
    problem: S2cfError | None = None
    needs_area: bool = False
    pending: Job[Any] | None = None  # running or cancelled
    outdated: bool = False  # the answer is to an earlier question

    @property
    def needs_sign_in(self) -> bool:
        return isinstance(self.problem, SignInError)

    @property
    def scenes(self) -> tuple[SceneStats, ...]:
        return self.answer.preview.survey.scenes if self.answer else ()

    @property
    def interim(self) -> Answer | None:
        """The pending job's value, as this result shows it."""
        return None if self.outdated else self.answer


def open_source(workspace: Workspace) -> Source:
    name = workspace.recipe.source
    project = signin.project() if name == EARTH_ENGINE else None
    job = workspace.jobs.ask(SOURCE_JOB, (name, project), partial(_open, name))
    if job.value is None:
        problem = job.problem
        return Source(problem=problem, pending=None if problem else job)
    engine, info = job.value
    # A slow source may answer after a newer run has moved on to another.
    if workspace.recipe.source == name:
        workspace.suit(info)
    return Source(engine, info, project=project)


def _open(name: str, job: Job[tuple[Engine, SourceInfo]]) -> tuple[Engine, SourceInfo]:
    job.report("Opening the source", 0, 1)
    engine = open_engine(name)
    return engine, engine.describe()


def compute(workspace: Workspace, source: Source, layers: Mapping[str, str]) -> Result:
    """What to show now of each pane's layer: the answer, its draft, or else the last answer."""
    result = partial(Result, source.info, layers)
    recipe, failed = workspace.recipe, workspace.failed_tiles
    needs_area = bool(source.info and not (recipe.region or source.info.footprint))
    if source.engine is None or needs_area:
        workspace.jobs.drop(PREVIEW_JOB)
        workspace.shown = None
        return result(problem=source.problem, needs_area=needs_area, pending=source.pending)
    question = Question(recipe, tuple(layers.items()), workspace.scene, workspace.colours)
    work = partial(work_out, source.engine, question, failed)
    job = workspace.jobs.ask(PREVIEW_JOB, (question, source.project, failed.reports), work)
    if job.problem:
        workspace.shown = None
        return result(problem=job.problem)
    # In this order, since the job may finish in between.
    succeeded, answer = job.succeeded, job.value
    if answer is None:
        return result(workspace.shown, pending=job, outdated=workspace.shown is not None)
    workspace.shown = answer
    failed.shown = {tiles.url for tiles in answer.tiles.values() if tiles.url}
    if not succeeded:
        return result(answer, pending=job)
    workspace.last_good = recipe
    # The scene stays while tuning reorders the ranking: it is what the user is looking at.
    if workspace.scene == question.scene:
        workspace.scene = answer.scene
    return result(answer)
