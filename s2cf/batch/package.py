"""A batch in a private folder, to be downloaded from there."""

import json
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Sequence
from pathlib import Path

from s2cf.analysis import handover
from s2cf.analysis.bundle import MOST_BYTES
from s2cf.batch.run import Batch
from s2cf.engine import Progress
from s2cf.errors import OutputError
from s2cf.recipe import Recipe, Window
from s2cf.recipe.region_features import read_features


class Package:
    """The folder goes when this object does, or at exit."""

    def __init__(
        self,
        recipe: Recipe,
        regions: tuple[bytes, str],
        windows: Sequence[Window],
        destination: str | None,
        paths: bool,
        progress: Progress,
    ) -> None:
        """`regions` is a file's content and name. Unless `paths`, none is told of the scenes."""
        features = read_features(*regions)
        self._paths, self._sources = paths, {recipe.source}
        self._sizes: list[int] = []  # of each job's files
        self._folder = Path(tempfile.mkdtemp(prefix="s2cf-batch-"))
        remove = weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

        def report(label: str, done: int, total: int) -> None:
            # Judged by the jobs so far, so that nobody waits for what cannot be downloaded.
            expected = self.size * total / done if done >= min(total, 5) else self.size
            if expected > MOST_BYTES:
                raise OutputError(
                    f"This batch would come to over {MOST_BYTES / 1e6:.0f} MB, too much for a "
                    "download. Choose fewer bands or a coarser resolution, or run s2cf batch."
                )
            progress(label, done, total)

        batch = Batch(recipe, features, windows, self._folder, destination, self._take_record)
        finished = False
        try:
            self.entries = batch.run(report)
            self._hide_sources(batch.manifest_path)
            finished = True
        finally:
            if not finished:
                remove()  # at once: the error's traceback would keep this object alive

    @property
    def size(self) -> int:
        return sum(self._sizes)

    def public(self, text: str, escaped: bool = False) -> str:
        for source in sorted(self._sources, key=len, reverse=True):
            names = source, handover.shareable(Recipe(source=source), self._paths).source
            old, new = (json.dumps(name)[1:-1] if escaped else name for name in names)
            text = text.replace(old, new)
        return text

    def zipped(self) -> bytes:
        """Not compressed again: the GeoTIFFs already are."""
        with tempfile.TemporaryFile(dir=self._folder) as file:
            with zipfile.ZipFile(file, "w") as archive:
                for path in sorted(self._folder.rglob("[!.]*.*")):
                    archive.write(path, path.relative_to(self._folder))
            file.seek(0)
            return file.read()

    def _take_record(self, record: Path) -> None:
        self._sources.add(json.loads(record.read_bytes())["recipe"]["source"])
        self._hide_sources(record)
        self._sizes.append(sum(p.stat().st_size for p in record.parent.glob(f"{record.stem}.*")))

    def _hide_sources(self, path: Path) -> None:
        text = self.public(path.read_text(encoding="utf-8"), escaped=True)
        path.write_text(text, encoding="utf-8")
