import pytest

from tests.archive.server import Archive


@pytest.fixture
def archive(monkeypatch, tmp_path):
    """The named sources lead here, the cache is empty, and retries are quick."""
    with Archive() as served:
        settings = {"S2CF_CACHE_DIR": str(tmp_path / "cache"), "S2CF_TIMEOUT_S": "1"}
        for name, value in {**served.environment, **settings}.items():
            monkeypatch.setenv(name, value)
        yield served
