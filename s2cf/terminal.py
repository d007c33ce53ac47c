"""What the command line prints. Results go to standard output, all else to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from s2cf.engine import Progress, Survey

_MOST_SKIPPED = 20


@contextmanager
def progress_bars() -> Iterator["Progress"]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = "{task.description}", progress.BarColumn(), progress.MofNCompleteColumn()
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def report(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(label)
                if bars.disable:
                    say(f"{label}...")
            bars.update(tasks[label], completed=done, total=total)

        yield report


def say(text: str) -> None:
    # File names may hold control characters, which a terminal would obey.
    print("".join(c if c.isprintable() or c == "\n" else "?" for c in text), file=sys.stderr)


def say_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        say(f"Note: {notice}")


def say_survey(survey: "Survey") -> None:
    say_notices(survey.notices)
    for skipped in survey.skipped[:_MOST_SKIPPED]:
        say(f"Skipped {skipped.name}: {skipped.reason}.")
    if len(survey.skipped) > _MOST_SKIPPED:
        say(f"Skipped {len(survey.skipped) - _MOST_SKIPPED} more; a composite's record lists all.")


def print_table(rows: Sequence[Sequence[str]], numeric: bool = False) -> None:
    """Plain columns that are never wrapped or cut, so that they can be piped."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        pad = str.rjust if numeric else str.ljust
        print("  ".join([first.ljust(widths[0]), *map(pad, rest, widths[1:])]).rstrip())
