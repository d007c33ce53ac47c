"""The controls of the detector and of what the panes show."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from s2cf.engine import SceneStats
from s2cf.layers import COLOURS
from s2cf.recipe import PARAMETERS, PRESETS
from s2cf.ui.state import Workspace, bound


def preset(workspace: Workspace) -> None:
    def use(name: str) -> None:
        workspace.change(lambda recipe: recipe.with_preset(name))

    chosen = workspace.recipe.preset
    st.selectbox("Preset", PRESETS, help=PRESETS[chosen].help, **bound("preset", chosen, use))


def threshold(workspace: Workspace, name: str) -> None:
    def use(value: float) -> None:
        workspace.change(lambda recipe: recipe.with_parameters(**{name: value}))

    parameter = PARAMETERS[name]
    st.slider(
        f"{name.replace('_', ' ').capitalize()} ({parameter.unit})",
        float(parameter.minimum or 0),
        float(parameter.maximum or 1),
        step=0.01,
        help=parameter.help,
        **bound(name, getattr(workspace.recipe.parameters, name), use),
    )


def scene(workspace: Workspace, scenes: Sequence[SceneStats]) -> None:
    labels = {stats.name: _scene_label(stats) for stats in scenes}
    # The browser knows a choice by its label, so new labels need a new widget.
    key = f"scene-{hash(tuple(labels.values())):x}"
    st.selectbox(
        "Scene (best first)",
        labels,
        format_func=labels.__getitem__,
        placeholder="No scenes",
        disabled=not scenes,
        help="The scene of the top row, with the share of it that is cloud or shadow.",
        **bound(key, workspace.scene if scenes else None, partial(setattr, workspace, "scene")),
    )


def _scene_label(stats: SceneStats) -> str:
    partial_cover = f", covers {stats.coverage_pct:.0f} %" * (stats.coverage_pct < 99)
    return f"{stats.name} · {stats.bad_pct:.1f} % bad{partial_cover}"


def colours(workspace: Workspace) -> None:
    bands = "; ".join(f"{name}: {', '.join(rgb)}" for name, rgb in COLOURS.items())
    st.segmented_control(
        "Colour",
        list(COLOURS),
        format_func=lambda name: f"{name.capitalize()} colour",
        required=True,
        width="stretch",
        help=f"The bands shown as red, green and blue ({bands}).",
        **bound("colours", workspace.colours, partial(setattr, workspace, "colours")),
    )
