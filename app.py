"""The entry point for `streamlit run app.py`."""

import streamlit as st

from s2cf.ui.server import SHELL, routes

app = st.App(SHELL, routes=routes())
