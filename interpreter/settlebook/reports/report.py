"""One run as one HTML file. What does not fit is summarised, and the page says so."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from settlebook.compile.needs import needs_of
from settlebook.compile.node import Node
from settlebook.compile.plan import Chart, Plan
from settlebook.reports.html import render
from settlebook.review.charts import Drawing, draw
from settlebook.review.daily import Key, Parts, by_day, line_key
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT, added, grouped, statement_lines, totals, unpriced
from settlebook.values.errors import DataError
from settlebook.values.exact import decimal_text
from settlebook.values.period import Period

# With the charting library's 5 MB, these keep the file under 10 MB.
_LINES, _ACCOUNTS, _CHART_VALUES = 800, 1000, 240_000
_TABLE_ROWS, _CASES = 30, 5


def report(replay: Replay) -> tuple[bytes, list[str]]:
    """The page, and what it had to leave out."""
    result, plan, lines = replay.result, replay.book.plan, statement_lines(replay.result)
    by_account = {key: own for (key,), own in grouped(lines or [], ["account"]).items()}
    amounts = {key: added(line["amount"] for line in own) for key, own in by_account.items()}
    ranked = sorted(amounts, key=lambda account: abs(amounts[account] or Decimal()), reverse=True)
    shown: list[str] = []
    for account in ranked:
        if shown and sum(len(by_account[other]) for other in (*shown, account)) > _LINES:
            break
        shown.append(account)
    notices = []
    try:
        drawings, parts = _worked_out(replay, shown, ranked)
    except DataError as error:
        drawings, parts, problem = [], {}, error.diagnostics[0]
        notices.append(
            f"Charts and daily values are left out, because {problem.message}: {', '.join(map(str, problem.spans))}."
        )
    if len(shown) < len(ranked) or any(len(by_account[account]) > _LINES for account in shown):
        notices.append(
            f"To keep this file small, the statement is summarised: at most {_LINES:,} lines are shown, "
            f"for the largest {len(shown):,} of {len(ranked):,} accounts. "
            f"The totals cover all, and the run's {STATEMENT} table has every line."
        )
    period = Period.parse(replay.manifest["period"], plan.clock).days(plan.clock)
    accounts = [
        {
            "name": account,
            "amount": amounts[account],
            "lines": [_line(replay, line, parts, period) for line in by_account[account][:_LINES]],
        }
        for account in shown
    ]
    charges = totals(lines or [], ["charge"])
    library = find_spec("plotly")
    assert library and library.origin
    page = render(
        "report.html",
        manifest=replay.manifest,
        plan=plan,
        notices=notices,
        currency=plan.outputs[STATEMENT].fields["amount"].measure.text if lines is not None else "",
        total=added(amounts.values()),
        by_account=[(account, amounts[account]) for account in ranked[:_ACCOUNTS]],
        others=(len(ranked) - _ACCOUNTS, added(amounts[account] for account in ranked[_ACCOUNTS:])),
        by_charge=sorted(
            ((charge, amount) for (charge,), amount in charges.items() if amount is not None),
            key=lambda pair: -abs(pair[1]),
        ),
        unpriced=unpriced(lines or []),
        accounts=accounts,
        findings=list(_findings(result.finding_rows())),
        tables={
            name: (length, result.arrow(name).to_pylist() if 0 < length <= _TABLE_ROWS and name != STATEMENT else [])
            for name, length in result.lengths.items()
        },
        charts=[_chart(drawing) for drawing in drawings],
        library=Path(library.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
        if drawings
        else "",
    )
    return page, notices


def _worked_out(replay: Replay, shown: list[str], ranked: list[str]) -> tuple[list[Drawing], dict[Key, Parts]]:
    plan, job = replay.book.plan, replay.job

    def fits(chart: Chart) -> bool:
        tables = needs_of(plan, chart.output.nodes).columns.keys()
        return {*chart.output.needs} <= job.sources.keys() and (not job.asked_for or tables <= job.needs.columns.keys())

    charts = list(filter(fits, plan.charts.values()))
    outputs = [*(chart.output for chart in charts), *([plan.outputs[STATEMENT]] if shown else [])]
    needs = needs_of(
        plan,
        [node for output in outputs for node in output.nodes],
        [rows.shape for output in outputs for rows in output.rows],
    )
    with replay.opened(needs) as part:
        part.load({})
        drawings, room = [], _CHART_VALUES
        # Charts without panels are small, and leave their room to the others.
        for at, chart in enumerate(sorted(charts, key=lambda chart: bool(chart.panels))):
            width = len(chart.series) + 1
            drawings.append(draw(job, part.setting, chart, room // (len(charts) - at) // width, ranked))
            room -= width * sum(map(len, drawings[-1].panels.values()))
        parts = by_day(part.setting, plan.outputs[STATEMENT], "amount", "account", set(shown)) if shown else {}
    return sorted(drawings, key=lambda drawing: charts.index(drawing.chart)), parts


def _line(replay: Replay, line: dict[str, Any], parts: dict[Key, Parts], period: tuple[date, date]) -> dict[str, Any]:
    plan = replay.book.plan
    output = plan.outputs[STATEMENT]
    own = parts.get(line_key(output, line), Parts())
    keys = [f"{key}={line[key]}" for key in output.keys if line[key] is not None]
    days = own.days if all(str(day).startswith(str(line["month"])) for day in own.days) else {}
    return {
        **dict.fromkeys(("category", "quantity", "unit", "rate", "rate_unit")),
        **line,
        "kinds": [
            {
                "about": rows.about,
                "source": rows.source,
                "formula": site.text if (site := rows.values["amount"].site) else "",
                "uses": list(_uses(plan, rows.values["amount"], period)),
            }
            for rows in own.kinds
        ],
        "days": {day.day: Decimal(decimal_text(value, 2)) for day, value in sorted(days.items())},
        "explain": shlex.join(["settlebook", "explain", str(replay.folder), STATEMENT, *keys]),
    }


def _uses(plan: Plan, node: Node, period: tuple[date, date]) -> Iterator[tuple[str, str, str]]:
    """The versions, in the period, of the rules and parameters that a formula names."""
    for name in node.names():
        definition = plan.definitions[name]
        for version in definition.versions if definition.kind in ("rule", "parameter") else ():
            if (version.start or date.min) < period[1] and period[0] < (version.end or date.max):
                yield (
                    name,
                    " ".join(version.written.split()),
                    version.source + (f", from {version.start}" if version.start else ""),
                )


def _findings(rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for (severity, _, source, help), own in grouped(rows, ["severity", "check", "source", "help"]).items():
        yield {"severity": severity, "source": source, "help": help, "cases": own[:_CASES], "more": len(own) - _CASES}


def _chart(drawing: Drawing) -> dict[str, Any]:
    """Floats here only place marks on a picture."""
    chart, fields = drawing.chart, drawing.chart.output.fields

    def plotted(value: Any) -> Any:
        if isinstance(value, datetime):
            return int(value.replace(tzinfo=UTC).timestamp()) // 60
        return float(f"{value:.7g}") if isinstance(value, Decimal) else value

    panels = []
    for label, table in drawing.panels.items():
        rows = dict.fromkeys(
            zip(*(map(plotted, table[name].to_pylist()) for name in ("x", *chart.series)), strict=True)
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
