"""The three files of a composite."""

import hashlib

import numpy as np
import pytest
import rasterio

from s2cf import output
from s2cf.errors import OutputError
from s2cf.recipe import PARAMETERS, Recipe
from s2cf.recipe.stored import load_recipe
from s2cf.sources import open_engine
from tests.support.folder import Folder, read_composite
from tests.support.scenes import BANDS, FIELD, paint, weather


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    for day in (1, 2, 3):
        folder.add(day, weather(day))
    return folder


def beside(folder):
    return {p.name: p.read_bytes() for p in folder.out.parent.iterdir() if p != folder.path}


def test_the_image_is_a_cloud_optimised_geotiff(tmp_path):
    folder = Folder(tmp_path)
    folder.add(1, paint(FIELD, size=(20, 1100)))
    folder.composite()
    with rasterio.open(folder.out) as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert file.overviews(1)
        assert (file.descriptions, file.dtypes[0], file.nodata) == (BANDS, "uint16", 0)


def test_bands_are_written_in_sentinel_2_order(folder):
    everything, chosen = folder.composite(), folder.composite(bands="B8A,B4,B5")
    assert chosen.bands == ("B4", "B5", "B8A")
    np.testing.assert_array_equal(chosen.pixels, everything.pixels[[3, 4, 8]])


@pytest.mark.parametrize("method", ["cloud-free", "least-cloudy", "greenest"])
def test_provenance_names_the_scene_whose_values_were_written(folder, method):
    result = folder.composite(method=method)
    expected = sum(weather(day) * (result.source == day) for day in (1, 2, 3))
    np.testing.assert_array_equal(result.pixels, expected)
    for scene in result.record["scenes"]:
        share = 100 * np.mean(result.source == int(scene["date"][-2:]))
        assert scene["share_pct"] == pytest.approx(share, abs=1e-4)


def test_the_record_holds_the_hashes_of_the_other_two(folder):
    record, files = folder.composite().record, beside(folder)
    del files["out.json"]
    assert files.keys() == {"out.tif", "out.provenance.tif"}
    assert record["sha256"] == {name: hashlib.sha256(b).hexdigest() for name, b in files.items()}


def test_the_stored_recipe_gives_the_same_pixels(folder, tmp_path):
    first = folder.composite(
        region="15.002,41.994,15.011,42.001",
        preset="paper",
        parameters={"cloud_threshold": 0.35},
        exclude="2018-06-02",
        resolution_m=20,
    )
    assert first.record["recipe"]["parameters"].keys() == PARAMETERS.keys()
    recipe = load_recipe(tmp_path / "out.json")
    again = read_composite(open_engine(recipe.source).write_composite(recipe, tmp_path / "2.tif"))
    np.testing.assert_array_equal(again.pixels, first.pixels)
    assert again.transform == first.transform


def test_earlier_files_survive_a_full_disk(folder, monkeypatch):
    def fail(path):
        raise OSError(28, "No space left on device")

    folder.composite()
    before = beside(folder)
    monkeypatch.setattr(output, "sha256", fail)  # by then both rasters are complete
    with pytest.raises(OutputError, match="No space left"):
        folder.composite(method="median")
    assert beside(folder) == before


def test_earlier_files_survive_an_interruption(folder):
    def interrupt(label, done, total):
        if label == "Merging" and done:
            raise KeyboardInterrupt

    folder.composite()
    before = beside(folder)
    with pytest.raises(KeyboardInterrupt):
        folder.engine.write_composite(Recipe(method="greenest"), folder.out, interrupt)
    assert beside(folder) == before


def test_a_foreign_json_file_is_not_replaced(folder):
    folder.out.with_suffix(".json").write_text('{"type": "Polygon"}')
    with pytest.raises(OutputError, match="not from s2cf"):
        folder.composite()
    assert beside(folder) == {"out.json": b'{"type": "Polygon"}'}


@pytest.mark.parametrize("window", [{}, {"start": "2018-06-02"}], ids=["used", "not used"])
def test_a_scene_is_not_replaced(folder, window):
    folder.out = folder.path / "2018-06-01.tif"
    with pytest.raises(OutputError, match="one of the scenes"):
        folder.composite(window=window)
    with pytest.raises(OutputError, match="one of the scenes"):
        folder.scores(2, window=window)
