"""A run's statement against a bill, by account, month and line item."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from settlebook.readers.tables.bill import BILL, BillLine, read_bill
from settlebook.review.replay import Replay
from settlebook.review.statement import COLUMNS, STATEMENT, added, less, statement_lines
from settlebook.store.encoding import Row
from settlebook.values.errors import Diagnostic, UsageError, listing
from settlebook.values.exact import decimal_text
from settlebook.values.findings import Findings
from settlebook.values.period import Period

# What can become of a line, in the order shown. The first three fail the comparison.
KINDS = ("differences", "bill_only", "statement_only", "unpriced", "unnumbered", "agreed")
FAILING = KINDS[:3]


class Compared(NamedTuple):
    """One line item of one account and month, on both sides. `difference` is the bill less the statement."""

    account: str
    month: str
    line_item: str
    charges: str
    statement: Decimal | None
    bill: Decimal | None
    difference: Decimal | None
    bill_rows: str
    explain: str

    @property
    def size(self) -> Decimal:
        return abs(self.difference or Decimal())


class _Key(NamedTuple):
    account: str
    month: str
    line_item: str


@dataclass
class _Group:
    """The statement's lines and the bill's rows that are compared as one."""

    ours: list[Row] = field(default_factory=list)
    theirs: list[BillLine] = field(default_factory=list)


@dataclass
class BillComparison:
    """Every line of a bill and a statement, sorted into `sections` by what became of it."""

    replay: Replay
    bill: str
    currency: str
    tolerance: Decimal
    sections: dict[str, list[Compared]]
    diagnostics: list[Diagnostic]

    @property
    def ok(self) -> bool:
        return not any(self.sections[name] for name in FAILING)

    @property
    def net(self) -> Decimal | None:
        """How much higher the bill is, over the lines that fail."""
        return added(line.difference for name in FAILING for line in self.sections[name])

    @property
    def unchecked(self) -> Decimal | None:
        """How much of the bill is for lines that the run could not price at all."""
        return added(line.bill for line in self.sections["unpriced"] if line.statement is None)


def reconcile(replay: Replay, bill: object, tolerance: Decimal) -> BillComparison:
    """Compare a run with a bill, which is a path or a DataFrame. A difference up to `tolerance` agrees."""
    ours, plan, findings = statement_lines(replay.result), replay.book.plan, Findings()
    if ours is None:
        raise UsageError.of(
            "the run has no statement", f"give a run with a table {STATEMENT} that has {listing(COLUMNS)}"
        )
    currency = plan.outputs[STATEMENT].fields["amount"].measure
    theirs = read_bill(plan, replay.book.layouts, bill, currency, findings)
    first, end = Period.parse(replay.manifest["period"], plan.clock).days(plan.clock)
    months = {line["month"] for line in ours}
    other = sorted(
        {line.month for line in theirs if line.month not in months and not str(first)[:7] <= line.month < str(end)[:7]}
    )
    notes = [f"the bill's rows for {listing(other)} are passed over, since the run does not cover that"] * bool(other)
    notes += [
        f"the run covers only part of {month}"
        for month in sorted({str(day)[:7] for day in (first, end) if day.day != 1})
    ]
    notes += [f"the bill has no rows for {month}" for month in sorted(months - {line.month for line in theirs})]
    notes += filter(None, [replay.manifest.get("notice")])
    theirs = [line for line in theirs if line.month not in other]
    by_name = bool({line.line_item for line in theirs} & {line["charge"] for line in ours})
    sections: dict[str, list[Compared]] = {name: [] for name in KINDS}
    for key, group in sorted(_groups(ours, theirs).items()):
        line = _line(replay, key, group)
        if any(own["amount"] is None for own in group.ours):
            sections["unpriced"].append(line)
            if line.statement is None:
                continue
        if line.size <= tolerance:
            sections["agreed"] += [line] if group.ours and group.theirs else []
        elif group.theirs:
            sections["differences" if group.ours else "bill_only"].append(line)
        else:
            sections["statement_only" if group.ours[0]["line_item"] or by_name else "unnumbered"].append(line)
    if any(line.statement is not None and line.bill == -line.statement for line in sections["differences"]):
        notes.append("an amount has the opposite sign; if credits are positive, set `negate_when` in the bill's layout")
    for name in FAILING:
        sections[name].sort(key=lambda line: -line.size)
    diagnostics = [*findings.diagnostics(), *(Diagnostic(note, severity="warning") for note in notes)]
    name = os.fspath(bill) if isinstance(bill, str | os.PathLike) else f"<{BILL}>"
    return BillComparison(replay, name, currency.text, tolerance, sections, diagnostics)


def _groups(ours: list[Row], theirs: list[BillLine]) -> dict[_Key, _Group]:
    """Match the statement's lines with the bill's rows.

    A charge may cover several line items, written as `1, 2`. A charge without a line item is matched by its name,
    or else with the bill's rows that have no line item.
    """
    joined = {
        part.strip(): line["line_item"] for line in ours if line["line_item"] for part in line["line_item"].split(",")
    }
    named = {line["charge"]: line["line_item"] for line in ours if line["line_item"]}
    groups: dict[_Key, _Group] = {}
    for billed in theirs:
        # A spreadsheet may have put a thousands separator in the number.
        digits = re.sub(r"(?<=\d)[,.\s](?=\d{3}$)", "", billed.line_item)
        item = joined.get(billed.line_item) or joined.get(digits) or named.get(billed.line_item, billed.line_item)
        groups.setdefault(_Key(billed.account, billed.month, item), _Group()).theirs.append(billed)
    for line in ours:
        own, pooled = (_Key(line["account"], line["month"], item) for item in (line["line_item"] or line["charge"], ""))
        pools = not line["line_item"] and line["amount"] is not None and pooled in groups and own not in groups
        key = pooled if pools else own._replace(line_item=joined.get(own.line_item, own.line_item))
        groups.setdefault(key, _Group()).ours.append(line)
    return groups


def _line(replay: Replay, key: _Key, group: _Group) -> Compared:
    account, month, item = key
    exact = sum((line.amount for line in group.theirs), Fraction())
    billed = Decimal(decimal_text(exact, 2 if (exact * 100).denominator == 1 else None)) if group.theirs else None
    stated, zero = added(line["amount"] for line in group.ours), Decimal("0.00")
    charges = list(dict.fromkeys(line["charge"] for line in group.ours))
    which = f"charge={charges[0]}" if len(charges) == 1 and not group.ours[0]["line_item"] else f"line_item={item}"
    command = [STATEMENT, f"account={account}", f"month={month}", which]
    partly = stated is not None and any(line["amount"] is None for line in group.ours)
    return Compared(
        account=account,
        month=month,
        line_item=item,
        charges=", ".join(charges) + " (priced in part)" * partly,
        statement=stated,
        bill=billed,
        difference=None if group.ours and stated is None else less(billed or zero, stated or zero),
        bill_rows=listing((f"{Path(line.place.file).name}:{line.place.line}" for line in group.theirs), 20),
        explain=replay.how_to_explain(command) if group.ours else "",
    )
