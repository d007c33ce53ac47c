"""A comparison as an HTML table, for the app and the report. Every string is escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from s2cf.analysis.comparison import Comparison, Row


@dataclass(frozen=True)
class Column:
    field: str
    title: str
    form: str
    help: str
    ranked: bool = True  # whether the lowest is the best


COLUMNS = (
    Column(
        "cloud_pct",
        "Residual cloud (%)",
        ".1f",
        "Pixels that the judge calls cloud in the scene that they came from. A median is cloudy "
        "where at least half of its inputs are.",
    ),
    Column("gap_pct", "Gaps (%)", ".1f", "The share of the area without data."),
    Column("dates", "Dates used", "d", "Scenes that gave at least one pixel.", ranked=False),
    Column(
        "patchiness_pct",
        "Patchiness (%)",
        ".1f",
        "Neighbouring pixels that come from different dates. A median blends dates, so has none.",
    ),
    Column(
        "error",
        "Error (reflectance)",
        ".4f",
        "Mean absolute difference in red, green and blue, over the reference's clear pixels.",
    ),
)
_JUDGE_HELP = "The detector that looked for residual cloud: not the one that built the result."


def columns(comparison: Comparison) -> Sequence[Column]:
    return COLUMNS if comparison.reference else COLUMNS[:-1]


def table_html(comparison: Comparison) -> str:
    shown = columns(comparison)
    titles = [*((c.title, c.help) for c in shown), ("Cloud judged by", _JUDGE_HELP)]
    head = "".join(f'<th title="{escape(hint)}">{title}</th>' for title, hint in titles)
    body = "".join(
        f'<tr><th scope="row">{escape(row.entry.title)}</th>{_cells(row, comparison)}</tr>'
        for row in comparison.rows
    )
    return (
        f'<table class="s2-comparison"><caption>{escape(_note(comparison))}</caption>'
        f"<thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def _cells(row: Row, comparison: Comparison) -> str:
    shown = columns(comparison)
    if row.problem:
        return f'<td colspan="{len(shown) + 1}">{escape(row.problem)}</td>'
    judge = f"{row.judge}{' (its own: there is no other)' * row.marks_itself}"
    return "".join(_cell(row, comparison.rows, c) for c in shown) + f"<td>{escape(judge)}</td>"


def _cell(row: Row, rows: Sequence[Row], column: Column) -> str:
    if (value := getattr(row, column.field)) is None:
        return "<td>–</td>"
    text = format(value, column.form)
    values = (getattr(other, column.field) for other in rows)
    rounded = {float(format(other, column.form)) for other in values if other is not None}
    best = column.ranked and len(rounded) > 1 and float(text) == min(rounded)
    return f"<td><strong>{text}</strong></td>" if best else f"<td>{text}</td>"


def _note(comparison: Comparison) -> str:
    words = ["Simulated data."] * comparison.simulated + ["Lower is better; the lowest is bold."]
    if reference := comparison.reference:
        words.append(
            f"The error is against {reference.name}, which is left out of the inputs and "
            f"{reference.clear_pct:.0f} % clear."
        )
    return " ".join(words)
