"""A slow job's progress, on a card that floats over the map and so moves nothing."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from s2cf.ui.jobs import Job
from s2cf.ui.text import plain

_POLL_S = 0.5


def progress_card(job: Job[Any] | None, shown: object, resume: Callable[[], None]) -> None:
    """Call this last: it reruns the page when the job ends or has a newer value than `shown`."""
    if job is None:
        return
    with st.container(key="progress"):
        if job.cancelled:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text("Cancelled.", width="stretch")
                st.button("Resume", on_click=resume)
        else:
            _poll(job, shown)


@st.fragment(run_every=_POLL_S)
def _poll(job: Job[Any], shown: object) -> None:
    step = job.step
    count = f" ({step.done} of {step.total})" if step.total > 1 else "…"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(min(step.done / max(step.total, 1), 1.0), plain(step.label) + count)
        st.button("Cancel", on_click=job.cancel)
    # Waiting out most of the interval here shows the answer as soon as there is one.
    job.wait(0.8 * _POLL_S)
    if not job.running or job.value is not shown:
        st.rerun()
