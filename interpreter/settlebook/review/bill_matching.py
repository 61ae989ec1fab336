"""Pairs the lines of some runs' statements with the rows of some bills."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from settlebook.readers.bills.bill import Bill, BillLine
from settlebook.readers.cells.spellings import look
from settlebook.review.line_items import LineItems, parts_of
from settlebook.review.replay import Replay
from settlebook.review.statement import COLUMNS, STATEMENT, charge_titles, statement_lines
from settlebook.store.encoding import Row
from settlebook.values.errors import DataError, UsageError, listing
from settlebook.values.period import Period


class Statement:
    """One run's statement, and the time that it covers."""

    def __init__(self, replay: Replay) -> None:
        lines, plan = statement_lines(replay.result), replay.book.plan
        if lines is None:
            help = f"give a run with a table {STATEMENT} that has {listing(COLUMNS)}"
            raise UsageError.of(f"the run has no statement: {replay.label}", help)
        self.replay, self.lines, self.titles = replay, lines, charge_titles(plan)
        self.currency = plan.outputs[STATEMENT].fields["amount"].measure
        self.first, self.end = Period.parse(replay.manifest["period"], plan.clock).days(plan.clock)
        self.months: set[str] = {line["month"] for line in lines}
        self.accounts: set[str] = {line["account"] for line in lines}

    def covers(self, month: str) -> bool:
        return month in self.months or str(self.first)[:7] <= month < str(self.end)[:7]


class Stated(NamedTuple):
    """A statement's line. `account` is the one name under which its account is compared."""

    account: str
    row: Row
    run: Statement


class Key(NamedTuple):
    account: str
    month: str
    line_item: str


@dataclass
class Group:
    """The statements' lines and the bills' rows that are compared as one."""

    ours: list[Stated] = field(default_factory=list)
    theirs: list[BillLine] = field(default_factory=list)


class Sides(NamedTuple):
    """The statements' lines and the bills' rows. `billed` has each account and month whose own bill is there."""

    ours: list[Stated]
    theirs: list[BillLine]
    billed: set[tuple[str, str]]


def under_one_name(runs: Sequence[Statement], bills: Sequence[Bill]) -> Sides:
    """Give both sides one name for each account, since a statement may use any of the names on a bill.

    Raises DataError if two runs bill the same account, month and charge.
    """
    accounts = sorted({account for run in runs for account in run.accounts})
    names: dict[str, str] = {}
    found = []
    for bill in bills:
        used = [name for name in bill.account_names if name in accounts] or [
            account for account in accounts if look(account) in map(look, bill.account_names)
        ]
        shared = next((names[name] for name in used if name in names), used[0] if used else "")
        names |= dict.fromkeys(used, shared)
        found.append(shared)
    theirs = [
        replace(line, account=names.get(name or line.account, line.account))
        for bill, name in zip(bills, found, strict=True)
        for line in bill.lines
    ]
    ours = [Stated(names.get(row["account"]) or row["account"], row, run) for run in runs for row in run.lines]
    billed_by: dict[tuple[str, str, str], Statement] = {}
    for account, row, run in ours:
        if (first := billed_by.setdefault((account, row["month"], row["charge"]), run)) is not run:
            raise DataError.of(
                f"two runs bill {account} for {row['charge']} in {row['month']}: "
                f"{first.replay.label} and {run.replay.label}",
                "give only one of them, or settle the month in one run",
                run.replay.place_of(STATEMENT),
            )
    billed = {(line.account, line.month) for line in theirs if not line.adjusts}
    billed |= {(name, bill.month) for bill, name in zip(bills, found, strict=True) if bill.month}
    return Sides(ours, theirs, billed)


def groups(sides: Sides, items: LineItems) -> dict[Key, Group]:
    """Match the statements' lines with the bills' rows.

    A charge without a line item is matched by its name, or else with the bill's rows that have no line item.
    """
    numbered = {(line.row["charge"], item) for line in sides.ours if (item := items.of(line.row))}
    joined = _joined(item for _, item in numbered)
    named = {charge: joined[parts_of(item)[0]] for charge, item in sorted(numbered)}

    @cache
    def compared_as(item: str) -> str:
        # A spreadsheet may have put a thousands separator in the number.
        digits = re.sub(r"(?<=\d)[,.\s](?=\d{3}$)", "", item)
        written = digits if items.is_known(digits) or items.is_not_encoded(digits) else item
        return joined.get(item) or joined.get(digits) or named.get(item, written)

    found: dict[Key, Group] = {}
    for billed in sides.theirs:
        found.setdefault(Key(billed.account, billed.month, compared_as(billed.line_item)), Group()).theirs.append(
            billed
        )
    for line in sides.ours:
        row, item = line.row, items.of(line.row)
        own = Key(line.account, row["month"], joined[parts_of(item)[0]] if item else row["charge"])
        pooled = own._replace(line_item="")
        pools = not item and row["amount"] is not None and pooled in found and own not in found
        found.setdefault(pooled if pools else own, Group()).ours.append(line)
    return found


def _joined(items: Iterable[str]) -> dict[str, str]:
    """For each line item, all that must be compared as one with it, since some charge covers more than one."""
    together: dict[str, list[str]] = {}
    for item in sorted(items):
        parts = list(dict.fromkeys(other for part in parts_of(item) for other in together.get(part, [part])))
        together |= dict.fromkeys(parts, parts)
    return {part: ", ".join(parts) for part, parts in together.items()}
