"""Which method is better, by how much, and in which season?"""

import streamlit as st

from s2cf.ui import controls, results, sidebar, state
from s2cf.ui.compare import choices, figure, table

workspace = state.workspace()
source = sidebar.basics(workspace)
choice = choices.current(workspace)
with st.sidebar:
    choices.sides(workspace, choice, source.info)
    controls.colours(workspace)

entries = choice.entries(workspace.recipe, source.info)
result = results.compute(workspace, source, figure.views(workspace, choice, entries))
figure.show(workspace, choice, result)

with st.container(horizontal=True, vertical_alignment="bottom", key="compare_bar"):
    choices.mode(choice)
    choices.reference(choice, result)
    measured = table.measure(workspace, source, result, entries, choice.reference)
    table.report_button(workspace, source, measured)
table.show(workspace, measured)
