"""What moved between two results: the money by account and charge, and the rows of each table."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

import numpy as np
import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import from_numpy, nulls, to_numpy
from settlebook.review.comparison import Outcomes
from settlebook.review.statement import added, grouped, less, statement_lines, totals
from settlebook.store.encoding import ArrowColumn, ArrowTable, Row
from settlebook.values.arrays import Array, distinct

_KEYS = ("account", "charge")
_SHOWN_ROWS = 3


class ChargeChange(TypedDict):
    """One account's charge on both sides. An amount is None where the charge has no rate."""

    account: str
    charge: str
    before: Decimal | None
    after: Decimal | None
    change: Decimal | None
    by_rules: NotRequired[Decimal | None]
    by_data: NotRequired[Decimal | None]


class RowChange(TypedDict):
    """A row's keys, and the old and new value of each column that differs."""

    keys: Row
    columns: dict[str, list[object]]


class TableChange(TypedDict):
    """How many rows of a table differ, with the first few that changed."""

    table: str
    changed: int
    added: int
    removed: int
    first: list[RowChange]


class Effect(TypedDict):
    """All that moved in one period. `statement` says that both sides have one, so that `lines` is complete."""

    period: str
    as_of: date | None
    lines: list[ChargeChange]
    accounts: dict[str, dict[str, Decimal | None]]
    statement: bool
    unpriced: list[str]
    total: Decimal | None
    tables: list[TableChange]
    only_before: list[str]
    only_after: list[str]


def differences(outcomes: Outcomes) -> Effect:
    before, after = outcomes.before, outcomes.after
    tables = [
        _table(name, before.arrow(name), after.arrow(name), outcomes.book.plan.outputs[name].keys)
        for name in after
        if name in before
    ]
    was, now = statement_lines(before), statement_lines(after)
    lines, unpriced = (
        ([], []) if was is None or now is None else (charge_changes(outcomes, was, now), _unpriced(was, now))
    )
    columns = ["change", *(["by_rules", "by_data"] if outcomes.between is not None else [])]
    return {
        "period": outcomes.period,
        "as_of": outcomes.as_of,
        "lines": lines,
        "accounts": {
            account: {column: added(line[column] for line in own) for column in columns}
            for (account,), own in grouped(map(dict, lines), ["account"]).items()
        },
        "statement": was is not None and now is not None,
        "unpriced": unpriced,
        "total": added(line["change"] for line in lines),
        "tables": [table for table in tables if table["changed"] or table["added"] or table["removed"]],
        "only_before": [name for name in before if name not in after],
        "only_after": [name for name in after if name not in before],
    }


def _unpriced(*statements: list[Row]) -> list[str]:
    """The charges whose lines without an amount differ, so that their cost is not known."""
    was, now = ({tuple(line.items()) for line in lines if line["amount"] is None} for lines in statements)
    return sorted({dict(line)["charge"] for line in was ^ now})


def charge_changes(outcomes: Outcomes, before: list[Row], after: list[Row]) -> list[ChargeChange]:
    was, between, now = (totals(statement or [], _KEYS) for statement in (before, outcomes.between, after))
    lines = []
    for key in sorted({*was, *now}, key=str):
        # A line that is absent charges nothing. One without a rate has an unknown amount.
        old, middle, new = (side.get(key, Decimal("0.00")) for side in (was, between, now))
        line: ChargeChange = {
            "account": key[0],
            "charge": key[1],
            "before": old,
            "after": new,
            "change": less(new, old),
        }
        if outcomes.between is not None:
            steps = [less(middle, old), less(new, middle)]
            line["by_rules"], line["by_data"] = steps if outcomes.rules_first else steps[::-1]
        if old != new or line.get("by_rules"):
            lines.append(line)
    return lines


def _table(name: str, before: ArrowTable, after: ArrowTable, keys: tuple[str, ...]) -> TableChange:
    columns = [column for column in after.column_names if column in before.column_names]
    keys = tuple(key for key in keys if key in columns)
    before, after = before.select(columns), after.select(columns)
    was, now = _row_keys(before, after, keys)
    counts = [np.bincount(side, minlength=max(was.max(initial=0), now.max(initial=0)) + 1) for side in (was, now)]
    # Rows with the same keys are compared in order. If there are more or fewer of them, they have changed.
    moved = (counts[0] != counts[1]) & (counts[0] > 0) & (counts[1] > 0)
    order = [np.argsort(side, kind="stable") for side in (was, now)]
    firsts, seconds = (rows[(counts[0] == counts[1])[side[rows]]] for rows, side in zip(order, (was, now), strict=True))
    for column in (column for column in columns if column not in keys):
        if not (np.array_equal(firsts, seconds) and before[column].equals(after[column])):
            sides = (table[column].take(from_numpy(rows)) for table, rows in ((before, firsts), (after, seconds)))
            moved[now[seconds[_unequal(*(side.combine_chunks() for side in sides))]]] = True
    shown = list(dict.fromkeys(now[moved[now]].tolist()))[:_SHOWN_ROWS]
    pairs = [
        [table.slice(int(np.argmax(side == key)), 1).to_pylist()[0] for table, side in ((before, was), (after, now))]
        for key in shown
    ]
    first: list[RowChange] = [
        {
            "keys": {key: new[key] for key in keys},
            "columns": {column: [old[column], new[column]] for column in columns if old[column] != new[column]},
        }
        for old, new in pairs
    ]
    new_keys, lost_keys = (int(((one > 0) & (other == 0)).sum()) for one, other in (counts[::-1], counts))
    return {"table": name, "changed": int(moved.sum()), "added": new_keys, "removed": lost_keys, "first": first}


def _row_keys(before: ArrowTable, after: ArrowTable, keys: tuple[str, ...]) -> list[Array]:
    """A number for each row of two tables, which is equal where their keys are."""
    if len(before) == len(after) and all(before[key].equals(after[key]) for key in keys):
        return [np.arange(len(before))] * 2
    numbers = np.zeros(len(before) + len(after), np.int64)
    for key in keys:
        if before[key].type == after[key].type:
            both = pa.chunked_array([*before[key].chunks, *after[key].chunks], before[key].type).combine_chunks()
            codes = to_numpy(both.dictionary_encode(null_encoding="encode").indices)
        else:
            known: dict[object, int] = {}
            codes = np.array(
                [known.setdefault(cell, len(known)) for side in (before, after) for cell in side[key].to_pylist()]
            )
        numbers = distinct(numbers * (int(codes.max(initial=0)) + 1) + codes)[1]
    return np.split(numbers, [len(before)])


def _unequal(left: ArrowColumn, right: ArrowColumn) -> Array:
    from pyarrow import compute

    if left.type != right.type:
        return np.array([one != other for one, other in zip(left.to_pylist(), right.to_pylist(), strict=True)], bool)
    blanks = [np.zeros(len(left), bool) if (found := nulls(side)) is None else found for side in (left, right)]
    return np.where(blanks[0] | blanks[1], blanks[0] != blanks[1], to_numpy(compute.not_equal(left, right)))
