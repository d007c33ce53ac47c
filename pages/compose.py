"""What do I get here, this season?"""

import streamlit as st

from s2cf.layers import steps_of
from s2cf.ui import area, controls, period, results, sources, state
from s2cf.ui.board import board

workspace = state.workspace()
with st.sidebar:
    sources.picker(workspace)
    source = results.open_source(workspace)
    sources.details(workspace, source.info)
    area.picker(workspace)
    period.picker(workspace, source.info)
    controls.preset(workspace, source.info)
    controls.threshold(workspace, "cloud_threshold")
    controls.threshold(workspace, "shadow_threshold")
    controls.method(workspace)

steps = list(dict.fromkeys(["cloud-score", *steps_of(workspace.recipe.parameters.detector)]))
layers = {
    "scene": "scene",
    "cloud-score": workspace.layer_in("cloud-score", steps),
    "mask": "mask",
    "cloud-free": workspace.recipe.method,
    "median": "median",
    "greenest": "greenest",
}
result = results.compute(workspace, source, layers)

with st.sidebar:
    controls.scene(workspace, result)
    controls.colours(workspace)

board(workspace, result, columns=3, choices={"cloud-score": steps})
