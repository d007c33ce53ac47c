"""Progress, on a card that floats over the map and so moves nothing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from s2cf.engine import Progress


@contextmanager
def progress_card() -> Iterator[Progress]:
    card = st.container(key="progress").empty()

    def report(label: str, done: int, total: int) -> None:
        count = f" ({done} of {total})" if total > 1 else "…"
        card.progress(min(done / max(total, 1), 1.0), plain(label) + count)

    yield report
    card.empty()


def plain(text: str) -> str:
    """Text that Streamlit's Markdown leaves as it is."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)
