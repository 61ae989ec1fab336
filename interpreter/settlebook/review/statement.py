"""The statement: the output table that a bill is checked against, in any rulebook that has one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any

from settlebook.compile.plan.plan import Plan
from settlebook.store.encoding import ArrowTable, Row
from settlebook.store.run_tables import RunTables

STATEMENT = "statement"
COLUMNS = ("account", "month", "charge", "line_item", "amount")
_DIGITS, _ROWS_AT_ONCE = 80, 2**16


def _statement(result: RunTables) -> ArrowTable | None:
    fits = STATEMENT in result and set(COLUMNS) <= set((table := result.arrow(STATEMENT)).column_names)
    return table if fits else None


def statement_lines(result: RunTables) -> list[Row] | None:
    """The rows of a run's statement, or None if it has no table of that name and shape."""
    return None if (table := _statement(result)) is None else list(table.to_pylist())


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
        amounts: dict[str, Decimal | None] = {}
        charges: dict[bool, set[str]] = {True: set(), False: set()}
        # Every run ends with this, and a statement may be long, so no row is built and few are held at once.
        batches = [] if (table := _statement(result)) is None else table.to_batches(_ROWS_AT_ONCE)
        with localcontext(prec=_DIGITS):
            for columns in ([batch[name].to_pylist() for name in ("account", "charge", "amount")] for batch in batches):
                for account, charge, amount in zip(*columns, strict=True):
                    charges[amount is not None].add(charge)
                    so_far = amounts.get(account)
                    amounts[account] = amount if so_far is None else so_far + (amount or 0)
        return cls(amounts, sorted(charges[False]), sorted(charges[False] & charges[True]))

    def total(self, skipping: int = 0) -> Decimal | None:
        """The sum over all accounts, or over those after the first few."""
        return added(list(self.amounts.values())[skipping:])
