"""What each pane says of its layer: title, caption and legend."""

from typing import Any

from s2cf.layers import LAYERS, Layer
from s2cf.ui.results import Result
from s2cf.ui.server import served_at
from s2cf.ui.state import Workspace


def describe(name: str, workspace: Workspace, result: Result) -> dict[str, Any]:
    layer, tiles = LAYERS[name], result.tiles[name]
    return {
        "name": name,
        "title": layer.title,
        "caption": _caption(name, workspace, result),
        "legend": _legend(layer) if tiles.url else None,
        "url": tiles.url and served_at(tiles.url),
        "error": tiles.error,
        "bounds": tiles.bounds,
        "min_zoom": tiles.min_zoom,
        "reason": workspace.failed_tiles.reasons.get(tiles.url or ""),
        "attempt": workspace.failed_tiles.attempt,
    }


def _caption(name: str, workspace: Workspace, result: Result) -> str:
    scene = next((scene for scene in result.scenes if scene.name == workspace.scene), None)
    if scene is None or result.preview is None:
        return ""
    captions = {
        "scene": scene.name,
        "cloud-score": f"cloud above {workspace.recipe.parameters.cloud_threshold:g}",
        "mask": f"{scene.bad_pct:.1f} % bad",
        "cloud-free": f"{result.preview.survey.resolution_m:.0f} m pixels",
        "median": "baseline",
        "greenest": "baseline",
    }
    return captions.get(name, "")


def _legend(layer: Layer) -> dict[str, Any] | None:
    if not layer.palette:
        return None
    labels = layer.classes or (f"{layer.low:g}", f"{layer.high:g}")
    return {"colours": layer.palette, "labels": labels, "continuous": not layer.classes}
