"""What every page shares: the frame, the style and the navigation."""

from pathlib import Path

import streamlit as st

from s2cf.ui import settings
from s2cf.ui.server import ASSETS, STATIC, served_at

# A wheel carries the checkout's pages/ inside the package.
_HERE = Path(__file__).parent
PAGES = _HERE / "app_pages" if (_HERE / "app_pages").is_dir() else _HERE.parents[1] / "pages"

st.set_page_config("s2cf", str(STATIC / "icon.svg"), layout="wide", initial_sidebar_state=280)
st.html(STATIC / "page.css")
# The browser fetches the map's scripts while the engine is still at work.
st.html(f'<script>import("{served_at(ASSETS)}ui/board.js")</script>', unsafe_allow_javascript=True)
st.sidebar.html('<p class="s2-brand"><b>s2cf</b> Cloud-free Sentinel-2</p>')
settings.share_secrets()
st.navigation([st.Page(PAGES / "compose.py", title="Compose", default=True)]).run()
