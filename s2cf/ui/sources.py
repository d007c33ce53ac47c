"""The choice of source."""

from pathlib import PurePath

import streamlit as st

from s2cf.ui import settings
from s2cf.ui.state import Workspace, bound


def picker(workspace: Workspace) -> None:
    current = workspace.recipe.source
    typed: list[str] = st.session_state.setdefault("typed_sources", [])
    labels = _labels([*settings.offered_sources(), *typed, current])
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.selectbox(
            "Source",
            labels,
            format_func=labels.__getitem__,
            help="Where the scenes come from.",
            **bound("source", current, workspace.use_source),
        )
        if settings.may_type_source():
            _folder_input(workspace, typed)


def _folder_input(workspace: Workspace, typed: list[str]) -> None:
    def use(text: str) -> None:
        # File managers copy a path with quotes around it.
        if path := text.strip().strip("\"'"):
            typed.append(path)
            workspace.use_source(path)
            st.session_state["folder_open"] = False

    with st.popover("Folder", key="folder_open", on_change="rerun"):
        st.text_input(
            "Folder on this machine",
            placeholder="/path/to/scenes",
            help="One multi-band GeoTIFF a date.",
            width=380,
            **bound("folder", "", use),
        )


def _labels(sources: list[str]) -> dict[str, str]:
    """A folder goes by its name, unless two share one."""
    names = {s: "Simulated demo" if s == settings.DEMO else PurePath(s).name or s for s in sources}
    taken = list(names.values())
    return {source: name if taken.count(name) == 1 else source for source, name in names.items()}
