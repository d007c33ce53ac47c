"""The files that every engine writes: complete, or not at all."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import _ERROR_STACK, CPLE_BaseError, stack_errors
from rasterio.errors import RasterioError
from rasterio.windows import Window

from s2cf.catalog.scene import Granule
from s2cf.engine import Output, scene_rows, summarise
from s2cf.errors import OutputError
from s2cf.geometry import SCORE_SCALE
from s2cf.grid import Grid
from s2cf.layers import CLOUD, SHADOW
from s2cf.ranking import Ranking, count
from s2cf.recipe import Recipe
from s2cf.recipe.stored import FORMAT_VERSION, is_stored_recipe
from s2cf.staging import cannot_write, hidden_folder, publish
from s2cf.vocabulary import VERSION

PROVENANCE_BANDS = ("source_scene", "good_count", "still_bad")
SCORE_BANDS = ("cloud_score", "shadow_score", "quality", "cloud", "shadow")
_GDAL_CACHE_BYTES = 32_000_000  # left alone, GDAL keeps written blocks in 5 % of all memory
OUTPUT_TAG = "S2CF_OUTPUT"  # keeps a result from being read back as a scene


class Raster:
    """A GeoTIFF filled block by block, then turned into a cloud-optimised one."""

    def __init__(self, path: Path, grid: Grid, bands: Sequence[str], **profile: Any) -> None:
        self.path, self._grid = path, grid
        self._draft = rasterio.open(
            path.with_suffix(".draft"),
            "w",
            driver="GTiff",
            width=grid.width,
            height=grid.height,
            count=len(bands),
            crs=grid.crs,
            transform=grid.transform,
            tiled=True,
            interleave="band",
            sparse_ok=True,
            bigtiff="yes",
            **profile,
        )
        self._draft.descriptions = tuple(bands)

    def write(self, block: Grid, values: np.ndarray) -> None:
        part = block & self._grid
        window = Window.from_slices(*self._grid.slices(part))
        self._draft.write(values[:, *block.slices(part)], window=window)

    def close(self) -> None:
        self._draft.close()

    def finish(self, overviews: str, simulated: bool) -> None:
        self._draft.update_tags(**{OUTPUT_TAG: "yes"}, **{"SIMULATED": "yes"} if simulated else {})
        _strictly(self.close)
        _check_tiles(Path(self._draft.name), sparse=True)
        _strictly(lambda: self._copy(overviews))
        _check_tiles(self.path, sparse=False)
        Path(self._draft.name).unlink()

    def _copy(self, overviews: str) -> None:
        rasterio.shutil.copy(
            self._draft.name,
            self.path,
            driver="COG",
            compress="deflate",
            level=1,
            predictor="yes",
            overview_resampling=overviews,
            num_threads="all_cpus",
            bigtiff="if_safer",
        )


def _strictly(step: Callable[[], None]) -> None:
    """GDAL writes its last blocks as it closes a file, and rasterio only logs a failure then."""
    with stack_errors():
        failures = _ERROR_STACK.get()
        try:
            step()
        except CPLE_BaseError as error:  # raised from here, it would leave the handler in place
            failures.append(error)
    if failures:
        raise failures[0]


def _check_tiles(path: Path, sparse: bool) -> None:
    """GDAL does not report every failed write, and a lost tile would read as no data."""
    size = path.stat().st_size
    with rasterio.open(path) as file:
        for band in file.indexes if sparse else (1,):  # a COG's tiles hold every band
            for (row, col), _ in file.block_windows(band):
                start, length = (
                    int(file.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", band) or 0)
                    for item in ("OFFSET", "SIZE")
                )
                if start + length > size or not (length or sparse):
                    raise OSError("the file was cut short")


class Staging:
    """A hidden folder beside the target, whose files replace the real ones at the very end."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rasters: list[Raster] = []

    def raster(self, name: str, grid: Grid, bands: Sequence[str], **profile: Any) -> Raster:
        self.rasters.append(Raster(self.folder / name, grid, bands, **profile))
        return self.rasters[-1]

    def publish(self, *targets: Path) -> None:
        publish(self.folder, *targets)
        for target in targets:
            # GDAL would trust an earlier file's statistics and overviews.
            for sidecar in (".aux.xml", ".ovr"):
                target.with_name(target.name + sidecar).unlink(missing_ok=True)


@contextmanager
def small_gdal_cache() -> Iterator[None]:
    with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES):
        yield


@contextmanager
def staged(path: Path) -> Iterator[Staging]:
    try:
        with small_gdal_cache(), hidden_folder(path.parent) as folder:
            staging = Staging(folder)
            try:
                yield staging
            finally:
                for raster in staging.rasters:
                    raster.close()
    except (OSError, RasterioError, CPLE_BaseError) as error:
        raise cannot_write(path, error) from None


def check_target(path: Path) -> None:
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise OutputError(f"The output is a GeoTIFF: end its name in .tif, not {path.name!r}.")
    if os.path.isdir(path):  # noqa: PTH112 - pathlib raises on a name that is too long
        raise OutputError(f"{path} is a folder. Name a file.")
    # Now, and not after an hour of scoring.
    parent = next(p for p in path.absolute().parents if os.path.exists(p))  # noqa: PTH110
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise OutputError(f"Cannot write {path}: {parent} is not a folder that you may write to.")


def check_composite_target(path: Path) -> None:
    check_target(path)
    _, provenance, record = composite_paths(path)
    check_target(provenance)
    if os.path.exists(record) and not is_stored_recipe(record):  # noqa: PTH110 - as above
        raise OutputError(f"{record} is not from s2cf and would be replaced. Choose another name.")


def composite_paths(path: Path) -> tuple[Path, Path, Path]:
    return path, path.with_suffix(".provenance.tif"), path.with_suffix(".json")


def write_scores(
    path: Path, frame: Grid, blocks: Iterable[tuple[Grid, np.ndarray]], simulated: bool
) -> None:
    """Each block holds cloud, shadow and penalty in steps of 1 / SCORE_SCALE, and the mask."""
    with staged(path) as staging:
        raster = staging.raster(path.name, frame, SCORE_BANDS, dtype="float32", nodata=np.nan)
        for block, (cloud, shadow, penalty, mask) in blocks:
            scores = np.stack([cloud, shadow, -penalty.astype(np.int32)]) / SCORE_SCALE
            bands = np.concatenate([scores, [mask == CLOUD, mask == SHADOW]], dtype=np.float32)
            raster.write(block, np.where(mask > 0, bands, np.nan))
        raster.finish("nearest", simulated)
        staging.publish(path)


def write_composite(
    path: Path,
    frame: Grid,
    blocks: Iterable[tuple[Grid, np.ndarray]],
    recipe: Recipe,
    rank: Callable[[], Ranking],
) -> Output:
    """Each block holds `recipe.bands`, then `PROVENANCE_BANDS`; `rank` is called after the last."""
    assert recipe.bands
    paths = composite_paths(path)
    with staged(path) as staging:
        image = staging.raster(path.name, frame, recipe.bands, dtype="uint16", nodata=0)
        provenance = staging.raster(paths[1].name, frame, PROVENANCE_BANDS, dtype="uint16")
        counts: Any = 0
        for block, values in blocks:
            bands, origins = np.split(values, [len(recipe.bands)])
            image.write(block, bands)
            provenance.write(block, origins)
            counts += count(bands, origins)
        ranking = rank()
        survey = ranking.survey
        image.finish("average", survey.simulated)
        provenance.finish("nearest", survey.simulated)

        outcome = ranking.outcome(counts)
        summary = summarise(recipe, survey, outcome)
        record = {
            "format_version": FORMAT_VERSION,
            "s2cf_version": VERSION,
            "recipe": recipe.replace(crs=frame.crs, resolution_m=frame.pixel_m).to_dict(),
            "summary": summary,
            "simulated": survey.simulated,
            "level": survey.level,
            "still_bad_pct": round(outcome.still_bad_pct, 4),
            "gap_pct": round(outcome.gap_pct, 4),
            "scenes": [
                {**row, "granules": [_granule_row(granule) for granule in scene.granules]}
                for row, scene in zip(
                    scene_rows(survey, outcome), ranking.ranked.scenes, strict=True
                )
            ],
            "skipped": [asdict(skipped) for skipped in survey.skipped],
            "notices": survey.notices,
            "sha256": {r.path.name: sha256(r.path) for r in (image, provenance)},
        }
        text = json.dumps(record, indent=2) + "\n"
        (staging.folder / paths[2].name).write_text(text, encoding="utf-8")
        staging.publish(*paths)
    return Output(*paths, survey, summary)


def _granule_row(granule: Granule) -> dict[str, Any]:
    offset = min(asset.offset for asset in granule.assets)
    return {"name": granule.name, "baseline": granule.baseline, "offset": offset}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
