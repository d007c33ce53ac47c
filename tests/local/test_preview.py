"""What the map gets."""

import numpy as np
import pytest
import rasterio

from s2cf.engine import LayerRequest
from s2cf.local import engine
from s2cf.local.tiles import render
from s2cf.recipe import Recipe
from tests.support.folder import tile
from tests.support.scenes import weather

LAYERS = "scene", "cloud-score", "mask", "cloud-free", "least-cloudy", "median", "greenest"
HERE = 13, 4437, 3041  # the tile of 15° E, 42° N


@pytest.fixture(autouse=True)
def scenes(folder):
    for day in (1, 2, 3):
        folder.add(day, weather(day))


def urls(folder, recipe):
    tiles = folder.engine.tiles(recipe, [LayerRequest(name, "2018-06-01") for name in LAYERS])
    return {name: layer.url for name, layer in zip(LAYERS, tiles, strict=True)}


@pytest.mark.parametrize("threshold", ["cloud_threshold", "shadow_threshold"])
def test_a_threshold_move_reads_nothing_and_redraws_only_what_it_affects(
    folder, monkeypatch, threshold
):
    before = urls(folder, Recipe())
    pictures = {name: tile(url, *HERE) for name, url in before.items()}
    assert all(picture[..., 3].any() for picture in pictures.values())

    monkeypatch.setattr(rasterio, "open", lambda *_, **__: pytest.fail("a file was opened"))
    moved = Recipe(parameters={threshold: 0.7})
    folder.engine.preview(moved)
    after = urls(folder, moved)
    changed = {name for name in LAYERS if after[name] != before[name]}
    assert changed == {"mask", "cloud-free", "least-cloudy"}
    redrawn = {name: tile(after[name], *HERE) for name in changed}
    assert not np.array_equal(redrawn["mask"], pictures["mask"])


def test_tile_requests_are_bounded(folder):
    url = urls(folder, Recipe())["median"]
    assert render("unknown", *HERE) is None
    for address in [(-1, 0, 0), (23, 0, 0), (10**9, 0, 0), (3, 0, 8), (3, 0, -1)]:
        assert tile(url, *address) is None
    for address in [(0, 0, 0), (1, 1, 0), (22, 0, 0)]:
        assert tile(url, *address).shape == (256, 256, 4)
    z, x, y = HERE
    assert not tile(url, z, x + 5, y).any()
    np.testing.assert_array_equal(tile(url, z, x + 2**z, y), tile(url, *HERE))


def test_the_preview_gives_the_figures_of_the_export(folder):
    preview = folder.engine.preview(Recipe())
    output = folder.engine.write_composite(Recipe(), folder.out)
    assert (preview.survey, preview.summary) == (output.survey, output.summary)


def test_the_preview_coarsens_and_says_so_but_an_export_does_not(folder, monkeypatch):
    monkeypatch.setattr(engine, "PREVIEW_SCENE_PIXELS", 3 * 40 * 40)
    survey = folder.engine.preview(Recipe()).survey
    assert survey.resolution_m == 30
    assert "Previewed at 30 m; an export is at 10 m." in survey.notices
    assert folder.composite().source.shape == (120, 120)
