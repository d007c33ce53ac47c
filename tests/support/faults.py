"""The child processes of `test_faults.py`. Each harms only itself or its own forks."""

import itertools
import json
import os
import resource
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import rasterio

import s2cf
from s2cf import output, parallel
from s2cf.cli import cli
from s2cf.errors import OutputError
from s2cf.grid import Grid

MOMENTS = {
    "write": (output.Raster, (1,)),
    "finish": (output.Raster, (2,)),
    "replace": (Path, (1, 2, 3, 4)),
}


def die_at(owner, name, call, counts=lambda *arguments: True):
    original, calls = getattr(owner, name), itertools.count(1)

    def fatal(*arguments):
        if counts(*arguments) and next(calls) == call:
            os.kill(os.getpid(), signal.SIGKILL)
        return original(*arguments)

    setattr(owner, name, fatal)


def kill_export(scenes, folder):
    """Forks share the start-up, which takes far longer than an export."""
    s2cf.scenes(s2cf.Recipe(source=scenes, preset="script"))

    def export(name, moment=None, **fields):
        if (pid := os.fork()) == 0:
            if moment:
                die_at(
                    *moment, lambda *arguments: moment[0] is not Path or ".s2cf-" in str(arguments)
                )
            recipe = s2cf.Recipe(source=scenes, preset="script", **fields)
            s2cf.composite(recipe, Path(folder, name, "out.tif"))
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert status == (-signal.SIGKILL if moment else 0), (name, status)

    export("earlier", exclude="2018-06-01")
    export("later")
    for name, (owner, calls) in MOMENTS.items():
        for call in calls:
            shutil.copytree(Path(folder, "earlier"), Path(folder, f"{name}-{call}"))
            export(f"{name}-{call}", (owner, name, call))


def kill_batch(*arguments):
    """With one job done, and the next one's files in place but not its item."""
    parallel.WORKERS = 1
    die_at(Path, "replace", 2, lambda path, target: path.name.endswith(".stac.json"))
    cli(arguments)


def fill_disk(folder):
    """Writes fail past a size: from the start, or only once the draft is complete."""
    path, grid = (
        Path(folder, "out.tif"),
        Grid("EPSG:32633", 0, 0, 10, 10, 10, width=600, height=300),
    )
    values = np.random.default_rng(0).integers(1, 9999, (2, *grid.shape), np.uint16)
    most = resource.getrlimit(resource.RLIMIT_FSIZE)
    copy = output.Raster._copy

    def write():
        with output.staged(path) as staging:
            raster = staging.raster(path.name, grid, ("B3", "B4"), dtype="uint16", nodata=0)
            raster.write(grid, values)
            raster.finish("average", False)
            staging.publish(path)

    def attempt(stage, size):
        def limited_copy(*arguments):
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, most[1]))
            copy(*arguments)

        path.write_bytes(b"earlier")
        output.Raster._copy = limited_copy if stage == "copy" else copy
        if stage == "draft":
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, most[1]))
        try:
            write()
        except OutputError:
            intact = path.read_bytes() == b"earlier" and list(path.parent.iterdir()) == [path]
            return "refused" if intact else "harmed"
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, most)
        return "whole" if path.read_bytes() == whole else "damaged"

    write()
    whole = path.read_bytes()
    with rasterio.open(path) as file:
        np.testing.assert_array_equal(file.read(), values)
    outcomes = {}
    for stage, full in (("draft", 2 * 6 * 256 * 256 * 2 + 800), ("copy", len(whole))):
        near = (full - short for short in (1, 5, 100, 1000, 5000, 70_000))
        sizes = 0, 300, *range(2000, full, full // 12), *near, 2 * full
        outcomes[stage] = {size: attempt(stage, size) for size in sizes}
    print(json.dumps(outcomes))


if __name__ == "__main__":
    globals()[sys.argv[1].replace("-", "_")](*sys.argv[2:])
