"""Users' text files, in the encodings that editors and spreadsheets save."""

import codecs
import json
from pathlib import Path
from typing import Any

from s2cf.errors import RecipeError

MAX_FILE_BYTES = 50_000_000
_MAX_CONTAINERS = 3_000_000  # a million vertices, in triangles with their properties


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise RecipeError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(len(content), path.name)
    return content


def check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise RecipeError(f"{name} is over 50 MB. Simplify it, or keep only the part needed.")


def encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode(content: bytes, edges: str = " \t\r\n") -> str:
    try:
        text = content.decode(encoding_of(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.strip("\ufeff\x1a\0" + edges)


def parse_json(text: str, what: str) -> Any:
    # Parsed, a list or an object takes thirty times the room of its brackets.
    if text.count("[") + text.count("{") > _MAX_CONTAINERS:
        raise RecipeError(f"{what} has too many parts. Simplify it, or keep only the part needed.")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecipeError(f"{what} is not valid JSON: {error}.") from None
