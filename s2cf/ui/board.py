"""The map component: linked Leaflet panes to draw on. Its browser half is in static/."""

import secrets
from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from s2cf.errors import SignInError
from s2cf.recipe import Region
from s2cf.ui import panes, settings
from s2cf.ui.results import Result
from s2cf.ui.server import ASSETS, STATIC, served_at
from s2cf.ui.state import Workspace

_KEY = "board"
_MOUNT = (STATIC / "mount.js").read_text(encoding="utf-8")


def board(workspace: Workspace, result: Result, columns: int) -> None:
    """Every string in the data is shown as text, never as markup."""
    info, basemap = result.info, settings.basemap()
    refusal, workspace.refusal = workspace.refusal, None
    data = {
        "run": secrets.token_hex(4),
        "assets": served_at(ASSETS),
        "basemap": basemap and asdict(basemap),
        "columns": columns,
        "panes": [panes.describe(layer, workspace, result) for layer in result.tiles],
        "region": _geojson(workspace.recipe.region),
        "footprint": _geojson(info.footprint if info else None),
        "focus": workspace.focus,
        "drawing_id": workspace.drawing_id,
        "simulated": bool(info and info.simulated),
        "summary": _summary(result),
        "notices": _notices(workspace, result),
        "problem": _problem(workspace, result, refusal),
    }
    goes_back = result.problem is not None and not result.needs_sign_in
    component = st.components.v2.component("s2cf_board", js=_MOUNT, isolate_styles=False)
    component(
        key=_KEY,
        data=data,
        on_drawing_change=partial(_take_drawing, workspace),
        on_back_change=workspace.go_back if goes_back else lambda: None,
        on_failed_change=lambda: workspace.failed_tiles.report(
            st.session_state[_KEY].get("failed")
        ),
    )


def _take_drawing(workspace: Workspace) -> None:
    if drawing := st.session_state[_KEY].get("drawing"):
        workspace.drawing_id = drawing["id"]
        workspace.change(lambda recipe: recipe.replace(region=drawing["geometry"]))


def _geojson(region: Region | None) -> dict[str, Any] | None:
    """In one piece across the antimeridian, unlike `Region.geojson`, so that it can be edited."""
    return dict(region.geometry.__geo_interface__) if region else None


def _summary(result: Result) -> str:
    if result.needs_area:
        return "Draw an area with Rectangle or Polygon."
    return result.preview.summary if result.preview else ""


def _notices(workspace: Workspace, result: Result) -> list[str]:
    if result.preview is None:
        return []
    region, survey = workspace.recipe.region, result.preview.survey
    skipped = (f"{scene.name} was skipped: {scene.reason}" for scene in survey.skipped)
    return list(dict.fromkeys([*(region.notices if region else ()), *survey.notices, *skipped]))


def _problem(workspace: Workspace, result: Result, refusal: str | None) -> dict[str, Any] | None:
    if isinstance(result.problem, SignInError):
        message = refusal or result.problem.problem
        return {"message": message, "steps": result.problem.steps, "way_back": "Try again"}
    if result.problem:
        way_back = "Back to the last result" if workspace.can_go_back else "Start again"
        return {"message": refusal or str(result.problem), "way_back": way_back}
    return {"message": refusal, "way_back": "OK"} if refusal else None
