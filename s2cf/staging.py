"""Hidden folders in which files are prepared, so that a killed run leaves none half-written."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from s2cf.errors import OutputError

_PREFIX = ".s2cf-"
_LOCK, _CLAIMED, _EARLIER = ".lock", ".claimed", ".earlier"
_CLAIM_S = 3600  # a folder not claimed by then never will be


@contextmanager
def hidden_folder(parent: Path) -> Iterator[Path]:
    """Locked while in use. The system drops the lock with its process, however that ends."""
    parent.mkdir(parents=True, exist_ok=True)
    sweep(parent)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with FileLock(folder / _LOCK):
            (folder / _CLAIMED).touch()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep(parent: Path) -> None:
    """Clear away the hidden folders of dead runs."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # the lock's time-out is one: that run is alive
            # A folder is made a moment before it is locked.
            claimed = (folder / _CLAIMED).exists()
            if not folder.is_symlink() and (
                claimed or time.time() - folder.stat().st_mtime > _CLAIM_S
            ):
                with FileLock(folder / _LOCK, timeout=0):
                    pass
                shutil.rmtree(folder, ignore_errors=True)


def publish(folder: Path, *targets: Path) -> None:
    """Move files of these names into place. The last is absent while the set is mixed."""
    for target in targets:
        with (folder / target.name).open("rb+") as file:
            os.fsync(file.fileno())
    first, *rest = targets
    withdrawn = bool(rest) and rest[-1].exists()
    if withdrawn:
        rest[-1].replace(folder / _EARLIER)
    try:
        (folder / first.name).replace(first)
    except OSError:  # on Windows, when another program has it open
        if withdrawn:
            (folder / _EARLIER).replace(rest[-1])
        raise
    for target in rest:
        (folder / target.name).replace(target)


def write_text(path: Path, text: str) -> None:
    """All of it, or the earlier file stays."""
    try:
        with hidden_folder(path.parent) as folder:
            (folder / path.name).write_text(text, encoding="utf-8")
            publish(folder, path)
    except OSError as error:
        raise cannot_write(path, error) from None


def cannot_write(path: Path, error: Exception) -> OutputError:
    reason = getattr(error, "strerror", None) or error.__cause__ or error
    return OutputError(f"Cannot write {path}: {reason}. Check the folder and its space.")
