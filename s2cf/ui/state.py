"""One visitor's choices, shared by all pages. Widgets show them and ask for changes."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from s2cf.engine import SourceInfo
from s2cf.errors import RecipeError
from s2cf.recipe import Recipe
from s2cf.ui import settings
from s2cf.ui.failed_tiles import FailedTiles


@dataclass
class Workspace:
    recipe: Recipe
    opened: bool = False  # whether the recipe's area and dates have been set for its source
    scene: str | None = None
    colours: str = "true"
    last_good: Recipe | None = None
    refusal: str | None = None  # why the latest change was not made
    drawing_id: str | None = None  # the latest drawing heard of, so the map can match the answer
    focus: str = field(default_factory=secrets.token_hex)  # a new one zooms the map to the area
    failed_tiles: FailedTiles = field(default_factory=FailedTiles)

    def change(self, edit: Callable[[Recipe], Recipe]) -> None:
        try:
            self.recipe = edit(self.recipe)
        except RecipeError as error:
            self.refusal = str(error)

    def use_source(self, source: str) -> None:
        if source not in settings.offered_sources() and not settings.may_type_source():
            self.refusal = "This server offers only the sources in its list."
        elif source != self.recipe.source:
            self.recipe = self.recipe.replace(source=source, region=None, level=None, exclude=())
            self.opened, self.scene = False, None

    def open_on(self, info: SourceInfo) -> None:
        self.recipe = self.recipe.replace(region=info.opening_region, window=info.opening_window)
        self.opened = True
        self.refocus()

    def refocus(self) -> None:
        self.focus = secrets.token_hex()

    @property
    def can_go_back(self) -> bool:
        return self.last_good not in (None, self.recipe)

    def go_back(self) -> None:
        """To the last recipe that gave a result, or else to where the source opens."""
        if self.last_good is None or not self.can_go_back:
            self.opened = False
            return
        if self.last_good.region != self.recipe.region:
            self.refocus()
        self.recipe, self.opened = self.last_good, True


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(Recipe(source=settings.offered_sources()[0]))
    current: Workspace = st.session_state["workspace"]
    return current


def bound(key: str, value: object, apply: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand what the user picks to `apply`."""
    # Writing an equal value back would pull a slider from under the user's hand.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: apply(st.session_state[key])}
