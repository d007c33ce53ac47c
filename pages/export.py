"""How do I take it away, or repeat it?"""

import streamlit as st

from s2cf.ui import controls, results, sidebar, state
from s2cf.ui.board import board
from s2cf.ui.export import batch, download, options, sharing, tasks
from s2cf.ui.views import View

workspace = state.workspace()
source = sidebar.basics(workspace)
with st.sidebar:
    controls.method(workspace)
    controls.colours(workspace)

result = results.compute(workspace, source, [View("result", workspace.recipe.method)])

with st.container(horizontal=True, key="export_page"):
    with st.container(key="export_map"):
        board(workspace, result, columns=1)
    with st.container(width=420, key="export_panel"):
        options.controls(workspace, source.info)
        size = options.size(workspace, source, result)
        has_tasks = bool(source.info and source.info.has_tasks)
        names = ["Download", *["Tasks"] * has_tasks, "Batch", "Recipe", "Code"]
        tabs = dict(zip(names, st.tabs(names, key="export_tab"), strict=True))
        with tabs["Download"]:
            download.section(workspace, source, result, size)
        if has_tasks:
            with tabs["Tasks"]:
                tasks.section(workspace, source, result)
        with tabs["Batch"]:
            batch.section(workspace, source)
        with tabs["Recipe"]:
            sharing.recipe(workspace)
        with tabs["Code"]:
            sharing.code(workspace)
