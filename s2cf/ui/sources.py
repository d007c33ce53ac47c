"""The choice of source."""

from pathlib import PurePath

import streamlit as st

from s2cf.earthengine import signin
from s2cf.engine import SourceInfo
from s2cf.errors import SignInError
from s2cf.ui import settings
from s2cf.ui.state import Workspace, bound
from s2cf.vocabulary import EARTH_ENGINE, HELP

_NAMES = {settings.DEMO: "Simulated demo", EARTH_ENGINE: "Earth Engine"}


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


def details(workspace: Workspace, info: SourceInfo | None) -> None:
    """What some sources need besides: a level, a Cloud project."""
    levels = info.levels if info else ()
    asks_project = workspace.recipe.source == EARTH_ENGINE and settings.may_type_source()
    if len(levels) < 2 and not asks_project:
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        if asks_project:
            _project_input(workspace)
        if len(levels) > 1:
            _level(workspace, levels)


def _level(workspace: Workspace, levels: tuple[str, ...]) -> None:
    def use(level: str) -> None:
        workspace.change(lambda recipe: recipe.replace(level=level))

    binding = bound("level", workspace.recipe.level or levels[0], use)
    st.selectbox("Level", levels, help=HELP["level"], width=85, **binding)


def _project_input(workspace: Workspace) -> None:
    def use(text: str) -> None:
        # The project is the whole server's.
        if not settings.may_type_source():
            return
        try:
            signin.choose_project(text.strip())
        except SignInError as error:
            workspace.refusal = error.problem

    st.text_input(
        "Cloud project",
        placeholder="my-project-123",
        help="The ID of a project that is registered for Earth Engine.",
        **bound("project", signin.project() or "", use),
    )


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
    names = {s: _NAMES.get(s) or PurePath(s).name or s for s in sources}
    taken = list(names.values())
    return {source: name if taken.count(name) == 1 else source for source, name in names.items()}
