"""The figures of a run's report: totals, the largest accounts' lines by day, and the points of its charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from settlebook.compile.plan.declared import Chart
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.review.charts import Drawing, draw
from settlebook.review.daily import Key, Parts, by_day, line_key
from settlebook.review.replay import Replay
from settlebook.review.statement import (
    STATEMENT,
    added,
    charge_title,
    charge_titles,
    grouped,
    statement_lines,
    totals,
    unpriced,
)
from settlebook.store.encoding import Row
from settlebook.values.errors import DataError, Diagnostic
from settlebook.values.exact import decimal_text
from settlebook.values.period import Period

# With the charting library's 5 MB, these keep the report under 10 MB.
MOST_LINES, _ACCOUNTS, _CHART_VALUES = 800, 1000, 240_000


class Total(NamedTuple):
    """What an account or a charge comes to. The amount is None if none of its lines is priced."""

    name: str
    amount: Decimal | None


class Use(NamedTuple):
    """A version of a rule or parameter that a formula names."""

    name: str
    formula: str
    source: str


class Working(NamedTuple):
    """How one kind of statement row gets its amount."""

    about: str
    source: str
    formula: str
    uses: list[Use]


class Line(NamedTuple):
    """A statement row with its working, its amount by day of the month, and the command that explains it."""

    row: Row
    kinds: list[Working]
    days: dict[int, Decimal]
    explain: str
    title: str


class Account(NamedTuple):
    name: str
    amount: Decimal | None
    lines: list[Line]


@dataclass
class Overview:
    """`by_account` has the largest accounts, and `other_total` sums the rest. `accounts` are those shown line by line.

    `summarised` says that some lines are not shown. `unreadable` says why there are no charts or daily values.
    """

    currency: str
    total: Decimal | None
    account_count: int
    by_account: list[Total]
    other_total: Decimal | None
    by_charge: list[Total]
    unpriced: list[str]
    summarised: bool
    accounts: list[Account]
    drawings: list[Drawing]
    unreadable: Diagnostic | None


def overview(replay: Replay) -> Overview:
    plan, lines = replay.book.plan, statement_lines(replay.result)
    by_account = {key: own for (key,), own in grouped(lines or [], ["account"]).items()}
    amounts = {key: added(line["amount"] for line in own) for key, own in by_account.items()}
    ranked = sorted(amounts, key=lambda account: abs(amounts[account] or Decimal()), reverse=True)
    shown: list[str] = []
    for account in ranked:
        if shown and sum(len(by_account[other]) for other in (*shown, account)) > MOST_LINES:
            break
        shown.append(account)
    unreadable = None
    try:
        drawings, parts = _worked_out(replay, shown, ranked)
    except DataError as error:
        drawings, parts, unreadable = [], {}, error.diagnostics[0]
    period = Period.parse(replay.manifest["period"], plan.clock).days(plan.clock)
    title = partial(charge_title, charge_titles(plan))
    charges = [Total(title(charge), amount) for (charge,), amount in totals(lines or [], ["charge"]).items()]
    return Overview(
        currency=plan.outputs[STATEMENT].fields["amount"].measure.text if lines is not None else "",
        total=added(amounts.values()),
        account_count=len(ranked),
        by_account=[Total(account, amounts[account]) for account in ranked[:_ACCOUNTS]],
        other_total=added(amounts[account] for account in ranked[_ACCOUNTS:]),
        by_charge=sorted(
            (c for c in charges if c.amount is not None), key=lambda charge: -abs(charge.amount or Decimal())
        ),
        unpriced=list(map(title, unpriced(lines or []))),
        summarised=len(shown) < len(ranked) or any(len(by_account[account]) > MOST_LINES for account in shown),
        accounts=[
            Account(name, amounts[name], [_line(replay, row, parts, period) for row in by_account[name][:MOST_LINES]])
            for name in shown
        ],
        drawings=drawings,
        unreadable=unreadable,
    )


def _worked_out(replay: Replay, shown: list[str], ranked: list[str]) -> tuple[list[Drawing], dict[Key, Parts]]:
    """Read the run's inputs again, for the charts and for the daily values of the `shown` accounts."""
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


def _line(replay: Replay, row: Row, parts: dict[Key, Parts], period: tuple[date, date]) -> Line:
    plan = replay.book.plan
    output = plan.outputs[STATEMENT]
    own = parts.get(line_key(output, row), Parts())
    keys = [f"{key}={row[key]}" for key in output.keys if row[key] is not None]
    days = own.days if all(str(day).startswith(str(row["month"])) for day in own.days) else {}
    kinds = []
    for rows in own.kinds:
        amount = rows.values["amount"]
        formula = amount.site.text if amount.site else ""
        kinds.append(Working(rows.about, rows.source, formula, list(_uses(plan, amount, period))))
    rounded = {day.day: Decimal(decimal_text(value, 2)) for day, value in sorted(days.items())}
    title = charge_title(charge_titles(plan), row["charge"])
    return Line(row, kinds, rounded, replay.how_to_explain([STATEMENT, *keys]), title)


def _uses(plan: Plan, node: Node, period: tuple[date, date]) -> Iterator[Use]:
    """The versions, in the period, of the rules and parameters that a formula names."""
    for name in node.names():
        definition = plan.definitions[name]
        for version in definition.versions if definition.kind in ("rule", "parameter") else ():
            if (version.start or date.min) < period[1] and period[0] < (version.end or date.max):
                yield Use(
                    name,
                    " ".join(version.written.split()),
                    version.source + (f", from {version.start}" if version.start else ""),
                )
