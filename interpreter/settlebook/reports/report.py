"""One run as one HTML file. What does not fit is summarised, and the page says so."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa
from pyarrow import compute

from settlebook.reports.html import render
from settlebook.review.charts import Drawing
from settlebook.review.overview import MOST_LINES, Line, Overview
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT, grouped
from settlebook.store.encoding import ArrowColumn, Row

_TABLE_ROWS, _CASES = 30, 5


def notices(figures: Overview) -> list[str]:
    """What the page has to leave out, and why."""
    found = []
    if problem := figures.unreadable:
        found.append(
            f"Charts and daily values are left out, because {problem.message}: {', '.join(map(str, problem.spans))}."
        )
    if figures.summarised:
        found.append(
            f"To keep this file small, the statement is summarised: at most {MOST_LINES:,} lines are shown, "
            f"for the largest {len(figures.accounts):,} of {figures.account_count:,} accounts. "
            f"The totals cover all, and the run's {STATEMENT} table has every line."
        )
    return found


def report_page(replay: Replay, figures: Overview) -> bytes:
    result, library = replay.result, find_spec("plotly")
    assert library and library.origin
    return render(
        "report.html",
        manifest=replay.manifest,
        written=result.folder is not None,
        plan=replay.book.plan,
        notices=notices(figures),
        currency=figures.currency,
        total=figures.total,
        by_account=figures.by_account,
        others=(figures.account_count - len(figures.by_account), figures.other_total),
        by_charge=figures.by_charge,
        unpriced=figures.unpriced,
        accounts=[{**account._asdict(), "lines": list(map(_line, account.lines))} for account in figures.accounts],
        findings=list(_findings(result.finding_rows())),
        tables={
            name: (length, result.arrow(name).to_pylist() if 0 < length <= _TABLE_ROWS and name != STATEMENT else [])
            for name, length in result.lengths.items()
        },
        charts=[_chart(drawing) for drawing in figures.drawings],
        library=Path(library.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
        if figures.drawings
        else "",
    )


def _line(line: Line) -> dict[str, object]:
    """A line for the template, which also shows some columns that a statement need not have."""
    optional = dict.fromkeys(("category", "quantity", "unit", "rate", "rate_unit"))
    return {**optional, **line.row, **line._asdict()}


def _findings(rows: list[Row]) -> Iterator[dict[str, object]]:
    for (severity, _, source, help), own in grouped(rows, ["severity", "check", "source", "help"]).items():
        yield {"severity": severity, "source": source, "help": help, "cases": own[:_CASES], "more": len(own) - _CASES}


def _plotted(column: ArrowColumn) -> list[object]:
    """Times become local minutes, and numbers floats of seven digits. Those only place marks on a picture."""
    if pa.types.is_timestamp(column.type):
        minutes = compute.local_timestamp(column).cast(pa.int64()).to_pylist()
        return [None if ticks is None else ticks // 60_000_000 for ticks in minutes]
    if pa.types.is_decimal(column.type):
        return [None if number is None else float(f"{number:.7g}") for number in column.cast(pa.float64()).to_pylist()]
    return column.to_pylist()


def _chart(drawing: Drawing) -> dict[str, object]:
    """A chart as data for the page's script."""
    chart, fields = drawing.chart, drawing.chart.output.fields

    panels = []
    for label, table in drawing.panels.items():
        rows = dict.fromkeys(
            zip(*(_plotted(table[name].combine_chunks()) for name in ("x", *chart.series)), strict=True)
        )
        panels.append({"label": label, "columns": list(zip(*rows, strict=True))})
    site = chart.output.rows[0].values["x"].site
    return {
        **{name: getattr(chart, name) for name in ("title", "kind", "band", "markers")},
        "about": chart.output.about,
        "note": drawing.note if panels or drawing.note else "There is nothing to draw in this period.",
        "entity": chart.panels,
        "names": list(chart.series.values()),
        "xKind": fields["x"].type.kind,
        "xTitle": fields["x"].measure.text or (site.text if site and fields["x"].type.kind == "number" else ""),
        "yTitle": next((fields[name].measure.text for name in chart.series if fields[name].measure.text), ""),
        "apart": len(chart.output.rows) > 1,
        "panels": panels,
    }
