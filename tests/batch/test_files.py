"""`s2cf batch`, writing files."""

import json

import pystac
import pytest
from filelock import FileLock

from s2cf.batch import manifest, run
from s2cf.recipe import Recipe, Region, Window
from s2cf.recipe.region_features import Feature
from tests.support.command import s2cf
from tests.support.folder import Folder
from tests.support.scenes import weather

ROWS = "name,w,s,e,n\nA,15.001,41.994,15.006,42.001\nB,15.006,41.994,15.011,42.001\n"


@pytest.fixture
def scenes(tmp_path):
    folder = Folder(tmp_path)
    for day in (1, 2):
        folder.add(day, weather(day))
    return folder


@pytest.fixture
def batch(scenes, tmp_path):
    def command(*flags, rows=ROWS):
        (regions := tmp_path / "regions.csv").write_text(rows)
        recipe = "--source", scenes.path, "--preset", "script"
        return s2cf("batch", *recipe, "--regions", regions, "-o", tmp_path / "out", *flags)

    return command


def jobs(tmp_path):
    document = json.loads((tmp_path / "out" / "manifest.json").read_text())
    return {job["id"]: job for job in document["jobs"]}


def test_bad_regions_do_not_stop_the_rest(batch, tmp_path):
    rows = ROWS.replace("\n", "\nbad,1,2,3,x\nfar,1,2,3,4\n", 1)
    result = batch("--seasons", "spring,summer", "--years", "2018", "--bands", "B4", rows=rows)
    assert result.status == 1
    assert "8 jobs: 2 done, 6 failed" in result.err
    found = jobs(tmp_path)
    assert found["bad_summer-2018"]["error"].startswith("Line 2")
    job = found["a_summer-2018"]
    record = json.loads((tmp_path / "out" / job["files"]["record"]).read_text())
    assert (len(job["scenes"]), job["still_bad_pct"]) == (2, record["still_bad_pct"])

    item = pystac.Item.from_file(tmp_path / "out" / job["files"]["item"])
    assert item.assets["image"].ext.file.checksum == "1220" + record["sha256"][f"{item.id}.tif"]
    assert item.ext.proj.code == "EPSG:32633"
    assert item.bbox == [15.001, 41.994, 15.006, 42.001]
    item.stac_extensions = []  # pystac carries only the core schemas
    assert item.validate()


def test_a_second_run_does_only_what_is_needed(batch, scenes, tmp_path):
    def redone(*flags, **rows):
        assert batch(*flags, **rows).status == 0
        return [name for name, job in jobs(tmp_path).items() if not job["reused"]]

    assert redone() == ["a", "b"]
    assert redone() == []
    for name in ("a.tif", "a.provenance.tif", "a.json", "a.stac.json"):
        path = tmp_path / "out" / "a" / name
        whole = path.read_bytes()
        path.write_bytes(
            whole.replace(b"_", b"-") if "json" in name else whole[:-9] + bytes(9 * [1])
        )
        assert redone() == ["a"]
        assert path.read_bytes() == whole
    assert redone(rows=ROWS.replace("15.011", "15.010")) == ["b"]
    assert redone("--method", "median") == ["a", "b"]
    scenes.add(3, weather(3))
    assert redone("--method", "median") == ["a", "b"]
    listing = tmp_path / "out" / "manifest.json"
    listing.write_bytes(listing.read_bytes()[:200])
    assert redone("--method", "median") == []


def test_refusals(batch, tmp_path):
    assert "Only Earth Engine" in batch("--to", "drive:a").err
    with FileLock(tmp_path / "out" / ".batch.lock"):
        assert "Another batch is running" in batch().err
    (tmp_path / "out" / "manifest.json").write_text('{"name": "my web app"}')
    assert "not from s2cf" in batch().err


def test_many_jobs_share_few_writes_of_the_manifest(scenes, tmp_path, monkeypatch):
    writes = []
    monkeypatch.setattr(manifest, "write_text", lambda path, text: writes.append(path))
    features = [Feature(str(n), None, "no region") for n in range(2000)]
    entries = run.Batch(Recipe(source=scenes.path), features, [Window()], tmp_path / "out").run()
    assert len(entries) == 2000
    assert len(writes) < 50


def test_a_stopped_batch_leaves_no_job_running(scenes, tmp_path):
    def interrupt(label, done, total):
        if done:
            raise KeyboardInterrupt

    region = Region.from_box(15.001, 41.994, 15.006, 42.001)
    features = [Feature(str(n), region) for n in range(40)]
    recipe = Recipe(source=scenes.path, preset="script")
    with pytest.raises(KeyboardInterrupt):
        run.Batch(recipe, features, [Window()], tmp_path / "out").run(interrupt)
    assert {job["state"] for job in jobs(tmp_path).values()} == {"done", "pending"}
