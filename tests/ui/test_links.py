"""A recipe survives its link, and a link reaches nothing that the server does not offer."""

import base64
import json
import zlib

import numpy as np
import pytest
import shapely

from s2cf.recipe import Recipe, Region, Window
from s2cf.ui import links, settings
from s2cf.ui.state import Workspace

RECIPE = Recipe(
    region=Region.from_box(179.9123456789, -16.9, -179.95, -16.8),
    name="<b>=1+1</b>",
    window=Window(season="spring", year=2020, years_before=2),
    preset="paper",
    parameters={"cloud_threshold": 0.37},
    bands="B4,B8",
    crs="+proj=laea +lat_0=-17 +lon_0=180 +datum=WGS84",
    exclude=["2020-03-22"],
)


@pytest.fixture
def local(monkeypatch):
    def pretend(answer):
        monkeypatch.setattr(settings, "may_type_source", lambda: answer)

    monkeypatch.setenv("S2CF_SOURCES", "demo;/data/offered")
    pretend(True)
    return pretend


def packed(text):
    return base64.urlsafe_b64encode(zlib.compress(text.encode())).decode()


def opened(token):
    workspace = Workspace(Recipe())
    links.restore(workspace, token)
    return workspace


@pytest.mark.parametrize("source", ["demo", "/data/offered", "https://me:secret@host.invalid/?k=1"])
def test_a_link_restores_the_recipe_and_hides_its_source(local, source):
    recipe = RECIPE.replace(source=source)
    Workspace(Recipe()).load(recipe)
    token, caveat = links.encode(recipe)
    assert (opened(token).recipe, opened(token).refusal, caveat) == (recipe, None, None)
    assert b"/" not in zlib.decompress(base64.urlsafe_b64decode(token + "==")).replace(b"</b>", b"")


def test_a_typed_source_is_for_local_visitors_alone(local):
    recipe = RECIPE.replace(source="/data/typed")
    token = links.encode(recipe)[0]
    assert opened(token).recipe == RECIPE
    Workspace(Recipe()).use_source("/data/typed")
    assert opened(token).recipe == recipe
    local(False)
    assert opened(token).recipe == RECIPE
    assert "not open on this server" in opened(token).refusal

    uploader = Workspace(Recipe())
    uploader.load(recipe)
    assert uploader.recipe == RECIPE
    assert "only the sources in its list" in uploader.refusal


@pytest.mark.parametrize(
    "token",
    [
        "é!",
        links.encode(RECIPE)[0][:-8],
        "A" * 7000,
        packed("[]"),
        packed("[" * 90_000),
        packed("{}" + " " * 1_000_000),
        packed(json.dumps({"crs": "+init=/data/file:1"})),
        packed(json.dumps({"crs": "+proj=longlat +nadgrids=file"})),
        packed(json.dumps({"region": "/data/area.geojson"})),
        packed(json.dumps({"window": 3, "self": 1})),
    ],
    ids=range(10),
)
def test_a_bad_link_is_a_message_and_changes_nothing(local, token):
    workspace = opened(token)
    assert workspace.recipe == Recipe()
    assert workspace.refusal


def test_a_long_outline_lasts_as_long_as_the_server(local):
    turn = np.linspace(0, 6.2, 900)
    ring = shapely.Polygon(np.column_stack([12 + np.cos(turn) / 9, 42 + np.sin(turn) / 9]))
    recipe = RECIPE.replace(region=Region.from_geometry(ring))
    token, caveat = links.encode(recipe)
    assert len(token) < links.MAX_CHARACTERS
    assert "too long" in caveat
    assert opened(token).recipe == recipe
    links._outlines.clear()
    assert opened(token).recipe.region == Region.from_box(*ring.bounds)
    assert "bounding box" in opened(token).refusal
