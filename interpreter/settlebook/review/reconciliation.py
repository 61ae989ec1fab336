"""Runs' statements against bills, by account, month and line item."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from settlebook.readers.bills.bill import Bill, BillLine, money
from settlebook.readers.bills.bill_files import read_bills
from settlebook.readers.cells.spellings import look
from settlebook.review.bill_matching import Group, Key, Stated, Statement, groups, under_one_name
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT, added, charge_title, less
from settlebook.values.errors import Diagnostic, UsageError, listing
from settlebook.values.exact import decimal_text
from settlebook.values.findings import Findings

# What can become of a line, in the order shown. The first three fail the comparison.
KINDS = ("differences", "bill_only", "statement_only", "unpriced", "no_run", "unnumbered", "agreed")
FAILING = KINDS[:3]
_RATE_DECIMALS = 6


class Compared(NamedTuple):
    """One line item of one account and month, on both sides. `difference` is the bill less the statement.

    `adjustments` is the part of `bill` that later bills added. `implied_rate` is what the bill charges for one unit
    of the `quantity` that the run could not price.
    """

    account: str
    month: str
    line_item: str
    charges: str
    statement: Decimal | None
    bill: Decimal | None
    difference: Decimal | None
    bill_rows: str
    explain: str
    title: str
    adjustments: Decimal | None
    quantity: Decimal | None
    implied_rate: Decimal | None
    rate_unit: str

    @property
    def size(self) -> Decimal:
        return abs(self.difference or Decimal())


class Coverage(NamedTuple):
    """How much of the bills was checked. Each row counts without its sign, so that credits cannot hide charges."""

    billed: Decimal
    checked: Decimal
    agreed: Decimal
    not_checked: Decimal


@dataclass
class BillComparison:
    """Every line of the bills and the statements, sorted into `sections` by what became of it."""

    runs: list[Statement]
    bills: list[Bill]
    currency: str
    tolerance: Decimal
    sections: dict[str, list[Compared]]
    coverage: Coverage
    diagnostics: list[Diagnostic]

    @property
    def ok(self) -> bool:
        return not any(self.sections[name] for name in FAILING)

    @property
    def net(self) -> Decimal | None:
        """How much higher the bill is, over the lines that fail."""
        return added(line.difference for name in FAILING for line in self.sections[name])


def reconcile(replays: Sequence[Replay], given: object, tolerance: Decimal) -> BillComparison:
    """Compare runs with bills, which are paths or DataFrames. A difference up to `tolerance` agrees."""
    runs, findings = [Statement(replay) for replay in replays], Findings()
    currency = runs[0].currency
    if len(currencies := sorted({run.currency.text for run in runs})) > 1:
        raise UsageError.of(f"the runs are in {listing(currencies)}", "reconcile one currency at a time")
    layouts = {layout.path: layout for replay in replays for layout in replay.book.layouts}
    bills = read_bills(replays[0].book.plan, list(layouts.values()), given, currency, findings)
    ours, theirs = under_one_name(runs, bills)
    runs_of: dict[str, set[Statement]] = {}
    for stated in ours:
        runs_of.setdefault(stated.account, set()).add(stated.run)
    by_name = bool({line.line_item for line in theirs} & {line.row["charge"] for line in ours})
    sections: dict[str, list[Compared]] = {name: [] for name in KINDS}
    checked: list[BillLine] = []
    agreed: list[BillLine] = []
    unchecked: list[BillLine] = []
    for key, group in sorted(groups(ours, theirs).items()):
        line = _line(key, group, currency.text)
        if not any(run.covers(key.month) for run in runs_of.get(key.account, runs)):
            sections["no_run"].append(line._replace(difference=None))
            unchecked += group.theirs
            continue
        if any(own.row["amount"] is None for own in group.ours):
            sections["unpriced"].append(line)
            unchecked += group.theirs
            if line.statement is None:
                continue
        else:
            checked += group.theirs
            agreed += group.theirs if line.size <= tolerance else []
        if line.size <= tolerance:
            sections["agreed"] += [line] if group.theirs else []
        elif group.theirs:
            sections["differences" if group.ours else "bill_only"].append(line)
        else:
            sections["statement_only" if group.ours[0].row["line_item"] or by_name else "unnumbered"].append(line)
    for name in FAILING:
        sections[name].sort(key=lambda line: -line.size)
    notes = dict.fromkeys([*_run_warnings(runs), *_bill_warnings(ours, theirs, bills, sections)])
    diagnostics = [*findings.diagnostics(), *(Diagnostic(note, severity="warning") for note in notes)]
    coverage = Coverage(*map(_gross, (theirs, checked, agreed, unchecked)))
    return BillComparison(runs, bills, currency.text, tolerance, sections, coverage, diagnostics)


def _gross(lines: Iterable[BillLine]) -> Decimal:
    return money(sum((abs(line.amount) for line in lines), Fraction()))


def _net(lines: Sequence[BillLine]) -> Decimal | None:
    return money(sum((line.amount for line in lines), Fraction())) if lines else None


def _run_warnings(runs: list[Statement]) -> Iterator[str]:
    for run in runs:
        yield from (f"the run covers only part of {day:%Y-%m}" for day in (run.first, run.end) if day.day != 1)
        yield from filter(None, [run.replay.manifest.get("notice")])


def _bill_warnings(
    ours: list[Stated], theirs: list[BillLine], bills: list[Bill], sections: dict[str, list[Compared]]
) -> Iterator[str]:
    if other := sorted({line.month for line in sections["no_run"]}):
        yield f"the bill's rows for {listing(other)} are passed over, since no run covers that"
    for month in sorted({line.row["month"] for line in ours} - {line.month for line in theirs}):
        yield f"the bill has no rows for {month}"
    adjusted = {(line.account, line.month) for line in theirs} - {
        (line.account, line.month) for line in theirs if not line.adjusts
    }
    for account, month in sorted(adjusted & {(line.account, line.row["month"]) for line in ours}):
        yield f"{account} has only adjustments for {month}; give that month's own bill too"
    accounts = {look(line.row["account"]) for line in ours}
    for bill in bills:
        if bill.account_names and accounts.isdisjoint(map(look, bill.account_names)):
            yield f"no run has the account of {bill.name}; call it one of {listing(bill.account_names)} in the data"
    flipped = any(line.statement is not None and line.bill == -line.statement for line in sections["differences"])
    if flipped and not all(bill.month for bill in bills):
        yield "an amount has the opposite sign; if credits are positive, set `negate_when` in the bill's layout"


def _line(key: Key, group: Group, currency: str) -> Compared:
    rows, zero = [line.row for line in group.ours], Decimal("0.00")
    billed, stated = _net(group.theirs), added(row["amount"] for row in rows)
    titles = {line.row["charge"]: charge_title(line.run.titles, line.row["charge"]) for line in group.ours}
    unpriced = [row for row in rows if row["amount"] is None]
    partly = " (priced in part)" if stated is not None and unpriced else ""
    # One rate can be worked back only from one charge, with all of its quantity known and in one unit.
    single = len({(row["charge"], row.get("unit")) for row in unpriced}) == 1
    known = single and all(isinstance(row.get("quantity"), Decimal | int) for row in unpriced)
    quantity, rate = added(Decimal(row["quantity"]) for row in unpriced) if known else None, None
    if quantity and billed is not None:
        rate = Decimal(decimal_text((Fraction(billed) - Fraction(stated or 0)) / Fraction(quantity), _RATE_DECIMALS))
    return Compared(
        *key,
        charges=", ".join(titles) + partly,
        statement=stated,
        bill=billed,
        difference=None if rows and stated is None else less(billed or zero, stated or zero),
        bill_rows=listing((f"{Path(line.place.file).name}:{line.place.line}" for line in group.theirs), 20),
        explain="; ".join(dict.fromkeys(_explain(key, line, len(titles)) for line in group.ours)),
        title=("; ".join(titles.values()) or group.theirs[0].title) + partly,
        adjustments=_net([line for line in group.theirs if line.adjusts]),
        quantity=quantity,
        implied_rate=rate,
        rate_unit="" if rate is None else f"{currency}/{unpriced[0].get('unit') or 'unit'}",
    )


def _explain(key: Key, line: Stated, charges: int) -> str:
    row = line.row
    which = f"charge={row['charge']}" if charges == 1 and not row["line_item"] else f"line_item={key.line_item}"
    return line.run.replay.how_to_explain([STATEMENT, f"account={row['account']}", f"month={key.month}", which])
