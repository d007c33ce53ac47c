"""How near each method comes to a clear image. Run as `python -m benchmarks.quality`."""

import os
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.cases import Case, load_cases, read_pixels
from s2cf.recipe import BANDS, Recipe
from s2cf.recipe.bands import REFLECTANCE_SCALE
from s2cf.sources import open_engine

COMPARED = ("B2", "B3", "B4", "B8", "B11", "B12")
COLUMNS = {
    "median": Recipe(method="median"),
    "greenest": Recipe(method="greenest"),
    "paper": Recipe(preset="paper"),
    "script": Recipe(preset="script"),
    "script-max": Recipe(preset="script-max"),
    "default": Recipe(),
}

Table = dict[str, dict[str, float]]


def measure(cases: Iterable[Case]) -> Table:
    """Root-mean-square reflectance error by case and column, and a last row of means."""
    table = {case.name: _errors(case) for case in cases}
    table["mean"] = {c: fmean(row[c] for row in table.values()) for c in table[next(iter(table))]}
    return table


def markdown(table: Table) -> str:
    columns = list(table["mean"])
    lines = [["Case", *columns], ["---"] * (len(columns) + 1)]
    for name, row in table.items():
        lines.append(["**mean**" if name == "mean" else name, *(f"{row[c]:.4f}" for c in columns)])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _errors(case: Case) -> dict[str, float]:
    planes = [BANDS.index(band) for band in COMPARED]

    def squared_error(image: np.ndarray) -> np.ndarray:
        difference = (image.astype(float) - case.truth[planes]) / REFLECTANCE_SCALE
        return np.asarray(np.mean(difference**2, axis=0))

    with tempfile.TemporaryDirectory() as scratch:
        engine = open_engine(str(case.write(Path(scratch, "scenes"))))
        squares = {}
        for column, recipe in COLUMNS.items():
            output = engine.write_composite(recipe.replace(bands=COMPARED), Path(scratch, "o.tif"))
            squares[column] = squared_error(read_pixels(output.image))
    # No method that takes each pixel from one date can do better than this.
    squares["limit"] = np.min([squared_error(s.pixels[planes]) for s in case.observations], axis=0)
    return {column: float(np.sqrt(square.mean())) for column, square in squares.items()}


def main() -> None:
    data = Path(os.environ.get("S2CF_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (data / "cases.json").is_file():
        sys.exit(f"No cases.json in {data}: set S2CF_TEST_DATA.")
    print(markdown(measure(load_cases(data))))


if __name__ == "__main__":
    main()
