"""What do I get here, this season?"""

import streamlit as st

from s2cf.ui import controls, period, results, sources, state
from s2cf.ui.board import board
from s2cf.ui.progress_card import progress_card

LAYERS = ("scene", "cloud-score", "mask", "cloud-free", "median", "greenest")

workspace = state.workspace()
with st.sidebar:
    sources.picker(workspace)

with progress_card() as progress:
    source = results.open_source(workspace, progress)
    with st.sidebar:
        sources.details(workspace, source.info)
        period.picker(workspace, source.info)
        controls.preset(workspace)
        controls.threshold(workspace, "cloud_threshold")
        controls.threshold(workspace, "shadow_threshold")
    result = results.compute(workspace, source, LAYERS, progress)

with st.sidebar:
    controls.scene(workspace, result.scenes)
    controls.colours(workspace)

board(workspace, result, columns=3)
