"""What each pane says of its layer: title, caption and legend."""

from collections.abc import Sequence
from typing import Any

from s2cf.engine import Tiles
from s2cf.layers import LAYERS, legend_of
from s2cf.ui.answers import Answer
from s2cf.ui.results import Result
from s2cf.ui.server import served_at
from s2cf.ui.state import Workspace


def describe(
    name: str, workspace: Workspace, result: Result, choices: Sequence[str] = ()
) -> dict[str, Any]:
    """With several `choices` of layer, the title is a menu."""
    layer, answer = result.layers[name], result.answer
    tiles = answer.tiles.get(name, Tiles(None)) if answer else Tiles(None)
    # An outdated picture may still be of another layer.
    current = answer if answer and (name, layer) in answer.question.layers else None
    return {
        "name": name,
        "layer": layer,
        "title": LAYERS[layer].title,
        "choices": [[choice, LAYERS[choice].title] for choice in choices],
        "caption": _caption(layer, current) if current else "",
        "legend": _legend(layer, current) if current and tiles.url else None,
        "url": tiles.url and served_at(tiles.url),
        "error": tiles.error,
        "bounds": tiles.bounds,
        "min_zoom": tiles.min_zoom,
        "reason": workspace.failed_tiles.reasons.get(tiles.url or ""),
        "attempt": workspace.failed_tiles.attempt,
        "stale": result.outdated,
        "draft": bool(answer and answer.draft),
        "working": bool(result.pending and not result.pending.cancelled),
    }


def _caption(layer: str, answer: Answer) -> str:
    recipe, survey = answer.question.recipe, answer.preview.survey
    scene = next(scene for scene in survey.scenes if scene.name == answer.scene)
    by_class = recipe.parameters.detector == "scl"
    captions = {
        recipe.method: f"{survey.resolution_m:.0f} m pixels",
        "scene": scene.name,
        "cloud-score": "" if by_class else f"cloud above {recipe.parameters.cloud_threshold:g}",
        "mask": f"{scene.bad_pct:.1f} % bad",
        "median": "baseline",
        "greenest": "baseline",
    }
    return captions.get(layer, "")


def _legend(name: str, answer: Answer) -> dict[str, Any] | None:
    layer = legend_of(name, answer.question.recipe.parameters.detector)
    if not layer.palette:
        return None
    labels = layer.classes or (f"{layer.low:g}", f"{layer.high:g}")
    return {"colours": layer.palette, "labels": labels, "continuous": not layer.classes}
