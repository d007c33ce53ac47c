"""What file names and tags say of a scene."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

_DATE = re.compile(
    r"(?=(?<!\d)(20[1-9]\d)([-_.:/]?)([01]\d)\2([0-3]\d)"
    r"(?:[T ]([0-2]\d)[:-]?([0-5]\d)[:-]?([0-5]\d)|(?!\d)))"
)
_FIRST_YEAR = 2015  # Sentinel-2A's launch


def find_time(texts: Iterable[str]) -> datetime | None:
    """The first real date, with its time if one follows; in product names that is the sensing."""
    for text in texts:
        for match in _DATE.finditer(text):
            year, _, *rest = match.groups(default="0")
            try:
                when = datetime.fromisoformat("{}-{}-{}T{:0>2}:{:0>2}:{:0>2}".format(year, *rest))
            except ValueError:
                continue
            if when.year >= _FIRST_YEAR:
                return when.replace(tzinfo=UTC)
    return None


def find_level(texts: Iterable[str]) -> str | None:
    match = _first(r"(?:MSIL|S2MSI|LEVEL-?|(?<![A-Z0-9])L)(1C|2A)(?![A-Z0-9])", texts)
    return match and f"L{match}"


def find_platform(texts: Iterable[str]) -> str | None:
    match = _first(r"(?<![A-Z0-9])S(?:ENTINEL-?)?2([A-D])(?![A-Z0-9])", texts)
    return match and f"S2{match}"


def find_baseline(tag: str, names: Iterable[str]) -> float | None:
    """From a tag such as 04.00, or else a product name with N0400."""
    match = _first(r"^N?(\d{4}|\d\d?(?:\.\d+)?)$", [tag.strip()])
    match = match or _first(r"(?<![A-Z0-9])N(0\d{3})(?![A-Z0-9])", names)
    if match is None:
        return None
    return int(match) / 100 if len(match) == 4 and match.isdigit() else float(match)


def _first(pattern: str, texts: Iterable[str]) -> str | None:
    matches = (re.search(pattern, text.upper()) for text in texts)
    return next((match[1] for match in matches if match), None)
