"""Set-up for all tests. pytest-socket, configured in pyproject.toml, blocks all but loopback."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test sees the user's settings or cache, and no child process reaches the network."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("S2CF_") and name != "S2CF_TEST_DATA":
                patch.delenv(name)
        patch.setenv("S2CF_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        # GDAL and subprocesses go round Python's sockets, but they obey a proxy that is not there.
        for name in ("http_proxy", "https_proxy", "all_proxy"):
            patch.setenv(name, "http://127.0.0.1:9")
            patch.setenv(name.upper(), "http://127.0.0.1:9")
        for name in ("no_proxy", "NO_PROXY"):
            patch.setenv(name, "127.0.0.1,localhost,::1")
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real Sentinel-2 scenes."""
    folder = Path(os.environ.get("S2CF_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not (folder / "rome-2018").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"No real scenes in {folder}: set S2CF_TEST_DATA.")
    return folder
