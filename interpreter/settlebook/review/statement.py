"""The statement: the output table that a bill is checked against, in any rulebook that has one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from typing import Any

from settlebook.store.run_tables import Result

STATEMENT = "statement"
COLUMNS = ("account", "month", "charge", "line_item", "amount")
_DIGITS = 80


def statement_lines(result: Result) -> list[dict[str, Any]] | None:
    if STATEMENT not in result or not set(COLUMNS) <= set((table := result.arrow(STATEMENT)).column_names):
        return None
    return list(table.to_pylist())


def added(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """The exact sum of the amounts that there are, or None if there is none."""
    with localcontext(prec=_DIGITS):
        present = [amount for amount in amounts if amount is not None]
        return sum(present[1:], present[0]) if present else None


def less(amount: Decimal | None, other: Decimal | None) -> Decimal | None:
    with localcontext(prec=_DIGITS):
        return None if amount is None or other is None else amount - other


def grouped(lines: Iterable[dict[str, Any]], keys: Sequence[str]) -> dict[tuple[Any, ...], list[dict[str, Any]]]:
    groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for line in lines:
        groups.setdefault(tuple(line[key] for key in keys), []).append(line)
    return groups


def totals(lines: Iterable[dict[str, Any]], keys: Sequence[str]) -> dict[tuple[Any, ...], Decimal | None]:
    return {key: added(line["amount"] for line in group) for key, group in grouped(lines, keys).items()}


def unpriced(lines: Iterable[dict[str, Any]]) -> list[str]:
    return sorted({line["charge"] for line in lines if line["amount"] is None})
