"""Earth Engine is played by a stand-in on loopback."""

import json

import pytest

from s2cf.earthengine import client, signin
from tests.earthengine.standin import StandIn


@pytest.fixture(scope="session")
def standin():
    with StandIn() as running:
        yield running


@pytest.fixture
def service(standin, monkeypatch, tmp_path):
    """An empty stand-in, with the settings pointed at it and nothing cached."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("S2CF_EE_URL", standin.url)
    monkeypatch.setenv("S2CF_EE_KEY", standin.key_json)
    monkeypatch.setenv("S2CF_EE_PROJECT", json.loads(standin.key_json)["project_id"])
    standin.clear()
    client.reset()
    yield standin
    signin.choose_project(None)
    signin.use_secrets({})
    client.reset()
