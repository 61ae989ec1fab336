"""The statement: the output table that a bill is checked against, in any rulebook that has one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any

from settlebook.compile.plan import Plan
from settlebook.store.encoding import Row
from settlebook.store.run_tables import RunTables

STATEMENT = "statement"
COLUMNS = ("account", "month", "charge", "line_item", "amount")
_DIGITS = 80


def statement_lines(result: RunTables) -> list[Row] | None:
    """The rows of a run's statement, or None if it has no table of that name and shape."""
    if STATEMENT not in result or not set(COLUMNS) <= set((table := result.arrow(STATEMENT)).column_names):
        return None
    return list(table.to_pylist())


def charge_titles(plan: Plan) -> Mapping[str, str]:
    return plan.entities["charge"].titles if "charge" in plan.entities else {}


def charge_title(titles: Mapping[str, str], charge: str) -> str:
    """What people call a charge: its title, or else its name as words."""
    words = charge.replace("_", " ")
    return titles.get(charge) or words[:1].upper() + words[1:]


def added(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """The exact sum of the amounts that there are, or None if there is none."""
    with localcontext(prec=_DIGITS):
        present = [amount for amount in amounts if amount is not None]
        return sum(present[1:], present[0]) if present else None


def less(amount: Decimal | None, other: Decimal | None) -> Decimal | None:
    with localcontext(prec=_DIGITS):
        return None if amount is None or other is None else amount - other


def grouped(lines: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for line in lines:
        groups.setdefault(tuple(line[key] for key in keys), []).append(line)
    return groups


def totals(lines: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], Decimal | None]:
    return {key: added(line["amount"] for line in group) for key, group in grouped(lines, keys).items()}


def unpriced(lines: Iterable[Row]) -> list[str]:
    """The charges that have a line without an amount."""
    return sorted({line["charge"] for line in lines if line["amount"] is None})


@dataclass(frozen=True)
class AccountTotals:
    """What each account pays. `unpriced` charges have a line without an amount; `priced_in_part` also one with."""

    amounts: dict[str, Decimal | None]
    unpriced: list[str]
    priced_in_part: list[str]

    @classmethod
    def of(cls, result: RunTables) -> AccountTotals:
        lines = statement_lines(result) or []
        amounts = {account: amount for (account,), amount in totals(lines, ["account"]).items()}
        priced, lacking = {line["charge"] for line in lines if line["amount"] is not None}, unpriced(lines)
        return cls(amounts, lacking, sorted(priced & {*lacking}))

    def total(self, skipping: int = 0) -> Decimal | None:
        """The sum over all accounts, or over those after the first few."""
        return added(list(self.amounts.values())[skipping:])
