"""Real processes that are killed, or whose disk is full."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from s2cf import staging
from s2cf.errors import OutputError
from s2cf.output import staged
from tests.support.command import s2cf
from tests.support.folder import Folder
from tests.support.scenes import weather

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX limits")


def child(*arguments):
    command = [sys.executable, "-m", "tests.support.faults", *map(str, arguments)]
    root = Path(__file__).parent.parent
    return subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=240)


def files(folder):
    shown = (
        p for p in folder.rglob("*") if p.is_file() and "/." not in f"/{p.relative_to(folder)}"
    )
    return {str(path.relative_to(folder)): path.read_bytes() for path in shown}


@pytest.fixture
def scenes(tmp_path):
    folder = Folder(tmp_path)
    for day in (1, 2):
        folder.add(day, weather(day))
    return folder.path


def test_a_killed_export_leaves_the_earlier_set_or_one_without_a_record(scenes, tmp_path):
    result = child("kill-export", scenes, tmp_path)
    assert result.returncode == 0, result.stderr
    earlier, later = files(tmp_path / "earlier"), files(tmp_path / "later")
    assert all(earlier[name] != later[name] for name in earlier)
    for moment in ("write-1", "finish-2", "replace-1"):
        assert files(tmp_path / moment) == earlier
    for moment in ("replace-2", "replace-3", "replace-4"):
        left = files(tmp_path / moment)
        assert left.keys() == {"out.tif", "out.provenance.tif"}
        assert all(left[name] in (earlier[name], later[name]) for name in left)

    folder = tmp_path / "replace-3"
    (dead,) = folder.glob(".s2cf-*")
    with staging.hidden_folder(folder) as live:
        assert not dead.exists()
        assert s2cf("composite", "--source", scenes, "-o", folder / "out.tif").status == 0
        assert list(folder.glob(".s2cf-*")) == [live]
    assert len(list(folder.iterdir())) == 3


def test_a_full_disk_is_noticed_wherever_it_strikes(tmp_path):
    result = child("fill-disk", tmp_path)
    assert result.returncode == 0, result.stderr
    outcomes = json.loads(result.stdout)
    assert outcomes.keys() == {"draft", "copy"}
    for stage, results in outcomes.items():
        assert set(results.values()) == {"refused", "whole"}, (stage, results)


def test_a_killed_batch_resumes_and_ends_with_the_same_outputs(scenes, tmp_path):
    rows = (f"r{n},15.00{n},41.994,15.011,42.001" for n in range(1, 5))
    (regions := tmp_path / "regions.csv").write_text("\n".join(["name,w,s,e,n", *rows]))
    command = "batch", "--source", scenes, "--preset", "script", "--regions", regions, "-o"
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    assert child("kill-batch", *command, killed).returncode == -signal.SIGKILL
    assert json.loads((killed / "manifest.json").read_text())["jobs"][-1]["state"] != "done"
    assert "1 done earlier" in s2cf(*command, killed).err
    assert s2cf(*command, whole).status == 0
    resumed, expected = files(killed), files(whole)
    for found in (resumed, expected):
        found["manifest.json"] = found["manifest.json"].replace(b'used": true', b'used": false')
    assert resumed == expected
    assert not list(killed.rglob(".s2cf-*"))


def test_an_image_that_cannot_be_replaced_keeps_its_record(tmp_path):
    image, record = tmp_path / "out.tif", tmp_path / "out.json"
    (image / "held").mkdir(parents=True)
    record.write_text("earlier")
    with pytest.raises(OutputError, match="Cannot write"), staged(image) as hidden:
        for path in (image, record):
            (hidden.folder / path.name).write_text("later")
        hidden.publish(image, record)
    assert record.read_text() == "earlier"
