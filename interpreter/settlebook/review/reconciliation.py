"""Runs' statements against bills, by account, month and line item."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from settlebook.readers.bills.bill import Bill, BillLine, money
from settlebook.readers.bills.bill_files import read_bills
from settlebook.readers.cells.spellings import look
from settlebook.review.bill_matching import Group, Key, Sides, Stated, Statement, groups, under_one_name
from settlebook.review.line_items import LineItems
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT, added, charge_title, less
from settlebook.values.errors import Diagnostic, UsageError, listing
from settlebook.values.exact import decimal_text
from settlebook.values.findings import Findings

# What can become of a line, in the order shown. The first three fail the comparison.
KINDS = ("differences", "bill_only", "statement_only", "unpriced", "not_encoded", "no_run", "unnumbered", "agreed")
FAILING = KINDS[:3]
# Why a line that fails could not be compared. It is then no part of the difference.
UNKNOWN_ITEM, NO_BILL, UNKNOWN_ACCOUNT = "no rule knows the line item", "the bill is missing", "no run has the account"
_RATE_DECIMALS = 6


class Compared(NamedTuple):
    """One line item of one account and month, on both sides. `difference` is the bill less the statement.

    `adjustments` is the part of `bill` that later bills added. `implied_rate` is what the bill charges for one unit
    of the `quantity` that the run could not price. `unchecked` says why a line that fails has no difference.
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
    unchecked: str = ""

    @property
    def key(self) -> Key:
        return Key(self.account, self.month, self.line_item)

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
    sides: Sides
    items: LineItems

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
    sides = under_one_name(runs, bills)
    items = LineItems([replay.book.plan for replay in replays], [line.row for line in sides.ours], bills)
    sorter = _Sorter(runs, sides, items, tolerance)
    for key, group in sorted(groups(sides, items).items()):
        sorter.add(_line(key, group, currency.text), group)
    sections = sorter.sections
    for name in FAILING:
        sections[name].sort(key=lambda line: -line.size)
    notes = dict.fromkeys([*_run_warnings(runs), *_bill_warnings(sides, bills, sections)])
    diagnostics = [*findings.diagnostics(), *(Diagnostic(note, severity="warning") for note in notes)]
    diagnostics += _unknown_items(sections, _where_to_say(bills))
    billed, checked, agreed = map(_gross, (sides.theirs, sorter.checked, sorter.agreed))
    coverage = Coverage(billed, checked, agreed, money(Fraction(billed) - Fraction(checked)))
    return BillComparison(runs, bills, currency.text, tolerance, sections, coverage, diagnostics, sides, items)


class _Sorter:
    """Puts each line in its section, and keeps the bills' rows that were `checked` and `agreed`."""

    def __init__(self, runs: list[Statement], sides: Sides, items: LineItems, tolerance: Decimal) -> None:
        self.runs, self.items, self.tolerance = runs, items, tolerance
        self.sections: dict[str, list[Compared]] = {name: [] for name in KINDS}
        self.checked: list[BillLine] = []
        self.agreed: list[BillLine] = []
        self.runs_of: dict[str, set[Statement]] = {}
        for stated in sides.ours:
            self.runs_of.setdefault(stated.account, set()).add(stated.run)
        self.unbilled = {(line.account, line.row["month"]) for line in sides.ours} - sides.billed
        self.months_unbilled = {month for _, month in self.unbilled}
        # Bills that name charges could name any, so a charge without a line item is expected on them too.
        self.by_name = bool({line.line_item for line in sides.theirs} & {line.row["charge"] for line in sides.ours})

    def add(self, line: Compared, group: Group) -> None:
        unchecked = line._replace(difference=None)
        if not any(run.covers(line.month) for run in self.runs_of.get(line.account, self.runs)):
            self.sections["no_run"].append(unchecked)
            return
        if not group.ours and self.items.is_not_encoded(line.line_item):
            self.sections["not_encoded"].append(unchecked)
            return
        priced = all(own.row["amount"] is not None for own in group.ours)
        if not priced:
            self.sections["unpriced"].append(line)
            if line.statement is None:
                return
        agrees = line.size <= self.tolerance
        reason = "" if agrees else self._why_unchecked(line, group)
        if priced and not reason:
            self.checked += group.theirs
            self.agreed += group.theirs if agrees else []
        if agrees:
            self.sections["agreed"] += [line] if group.theirs else []
        elif not (reason or group.theirs or self.items.of(group.ours[0].row) or self.by_name):
            self.sections["unnumbered"].append(line)
        elif reason:
            self.sections["statement_only" if group.ours else "bill_only"].append(unchecked._replace(unchecked=reason))
        elif group.ours:
            self.sections["differences" if group.theirs else "statement_only"].append(line)
        else:
            self.sections["bill_only"].append(line)

    def _why_unchecked(self, line: Compared, group: Group) -> str:
        if (line.account, line.month) in self.unbilled:
            return NO_BILL
        if line.account not in self.runs_of and line.month in self.months_unbilled:
            # It may well be the account whose bill is missing, under another name.
            return UNKNOWN_ACCOUNT
        if not group.ours and not self.items.is_known(line.line_item):
            return UNKNOWN_ITEM
        return ""


def _gross(lines: Iterable[BillLine]) -> Decimal:
    return money(sum((abs(line.amount) for line in lines), Fraction()))


def _net(lines: Sequence[BillLine]) -> Decimal | None:
    return money(sum((line.amount for line in lines), Fraction())) if lines else None


def _run_warnings(runs: list[Statement]) -> Iterator[str]:
    for run in runs:
        yield from (f"the run covers only part of {day:%Y-%m}" for day in (run.first, run.end) if day.day != 1)
        yield from filter(None, [run.replay.manifest.get("notice")])


def _where_to_say(bills: list[Bill]) -> str:
    """A layout file whose settings would hold for these bills. A new one would hide one that is in use."""
    in_use = (Path(bill.sidecar).name for bill in bills if bill.sidecar)
    files = (Path(bill.name) for bill in bills if Path(bill.name).is_file())
    new = (f"{file.stem}.layout.yaml beside {file.name}" for file in files)
    return next(in_use, "") or next(new, "the bill's layout file")


def _unknown_items(sections: dict[str, list[Compared]], layout: str) -> Iterator[Diagnostic]:
    """Say what to do about each line item that no rule knows. It may be a charge that has no line item here."""
    unknown = [line for line in sections["bill_only"] if line.unchecked == UNKNOWN_ITEM]
    unbilled = (*sections["statement_only"], *sections["unnumbered"])
    by_amount = {(own.account, own.month, own.statement): own for own in unbilled}
    alike = {line.line_item: own for line in unknown if (own := by_amount.get((line.account, line.month, line.bill)))}
    if alike:
        same = [f"line item {item} has the same amount as {own.title}" for item, own in alike.items()]
        message = f"{listing(same)}, for which no line of the bill is known"
        pairs = ", ".join(f"{_as_yaml(item)}: [{own.charges}]" for item, own in alike.items())
        help = f"if they are the same, put `line_items: {{{pairs}}}` in {layout}"
        yield Diagnostic(message, help=help, severity="warning")
    if others := sorted({line.line_item for line in unknown} - alike.keys()):
        help = f"to let them pass as not checked, put `not_encoded: [{', '.join(map(_as_yaml, others))}]` in {layout}"
        if names := sorted({own.line_item for own in sections["unnumbered"]}):
            help += f". If one bills {listing(names, 3)}, say so there, as in "
            help += f"`line_items: {{{_as_yaml(others[0])}: {names[0]}}}`"
        yield Diagnostic(f"no rule knows these line items: {listing(others)}", help=help, severity="warning")


def _as_yaml(text: str) -> str:
    return text if text.isalnum() else json.dumps(text, ensure_ascii=False)


def _bill_warnings(sides: Sides, bills: list[Bill], sections: dict[str, list[Compared]]) -> Iterator[str]:
    if other := sorted({line.month for line in sections["no_run"]}):
        yield f"the bill's rows for {listing(other)} are passed over, since no run covers that"
    for month in sorted({line.row["month"] for line in sides.ours} - {line.month for line in sides.theirs}):
        yield f"the bill has no rows for {month}"
    accounts = {look(line.row["account"]) for line in sides.ours}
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
    if row["line_item"]:
        which = f"line_item={row['line_item']}"
    else:
        which = "line_item=" if charges > 1 and not key.line_item else f"charge={row['charge']}"
    return line.run.replay.how_to_explain([STATEMENT, f"account={row['account']}", f"month={key.month}", which])
