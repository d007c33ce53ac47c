"""Recipes in files: written by hand, or inside the record of an output."""

from pathlib import Path
from typing import Any

from s2cf.errors import RecipeError
from s2cf.recipe.recipe import Recipe
from s2cf.recipe.text import decode, parse_json, read_bytes

FORMAT_VERSION = 1


def load_recipe(path: Path) -> Recipe:
    return from_document(_document(path), str(path))


def from_document(document: Any, name: str) -> Recipe:
    fields = document.get("recipe", document) if isinstance(document, dict) else None
    if not isinstance(fields, dict) or "type" in fields:
        raise RecipeError(f"{name} is not a recipe. Use the .json file written beside a composite.")
    version = document.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise RecipeError(
            f"{name} has format version {version!r:.20}, and this s2cf reads up to "
            f"{FORMAT_VERSION}. Upgrade s2cf."
        )
    return Recipe(**{key: value for key, value in fields.items() if key != "format_version"})


def is_stored_recipe(path: Path) -> bool:
    """Whether s2cf wrote this file, even if it has been cut short since."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    return not start or all(key in decode(start) for key in ('"format_version"', '"recipe"'))


def _document(path: Path) -> Any:
    return parse_json(decode(read_bytes(path)), str(path))
