"""What moved between two results: the money by account and charge, and the rows of each table."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np

from settlebook.readers.cells.arrow_buffers import from_numpy, nulls, to_numpy
from settlebook.reports import text
from settlebook.review.comparison import Outcomes
from settlebook.review.statement import added, grouped, less, statement_lines, totals
from settlebook.values.errors import counted

_KEYS = ("account", "charge")
_SHOWN_ROWS, _SHOWN_LINES = 3, 100


def differences(outcomes: Outcomes) -> dict[str, Any]:
    before, after = outcomes.before, outcomes.after
    tables = [
        _table(name, before.arrow(name), after.arrow(name), outcomes.book.plan.outputs[name].keys)
        for name in after
        if name in before
    ]
    was, now = statement_lines(before), statement_lines(after)
    lines, unpriced = ([], []) if was is None or now is None else (_money(outcomes, was, now), _unpriced(was, now))
    columns = ["change", *(["by_rules", "by_data"] if outcomes.between else [])]
    return {
        "period": outcomes.period,
        "as_of": outcomes.as_of,
        "lines": lines,
        "accounts": {
            account: {column: added(line[column] for line in own) for column in columns}
            for (account,), own in grouped(lines, ["account"]).items()
        },
        "statement": was is not None and now is not None,
        "unpriced": unpriced,
        "total": added(line["change"] for line in lines),
        "tables": [table for table in tables if table["changed"] or table["added"] or table["removed"]],
        "only_before": [name for name in before if name not in after],
        "only_after": [name for name in after if name not in before],
    }


def _unpriced(*statements: list[dict[str, Any]]) -> list[str]:
    """The charges whose lines without an amount differ, so that their cost is not known."""
    was, now = ({tuple(line.items()) for line in lines if line["amount"] is None} for lines in statements)
    return sorted({dict(line)["charge"] for line in was ^ now})


def _money(outcomes: Outcomes, before: list[dict[str, Any]], after: list[dict[str, Any]]) -> list[dict[str, Any]]:
    halfway = statement_lines(outcomes.between) if outcomes.between else None
    was, between, now = (totals(statement or [], _KEYS) for statement in (before, halfway, after))
    lines = []
    for key in sorted({*was, *now}, key=str):
        # A line that is absent charges nothing. One without a rate has an unknown amount.
        old, middle, new = (side.get(key, Decimal("0.00")) for side in (was, between, now))
        line = {**dict(zip(_KEYS, key, strict=True)), "before": old, "after": new, "change": less(new, old)}
        if outcomes.between:
            steps = [less(middle, old), less(new, middle)]
            line["by_rules"], line["by_data"] = steps if outcomes.rules_first else steps[::-1]
        if old != new or line.get("by_rules"):
            lines.append(line)
    return lines


def _table(name: str, before: Any, after: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    columns = [column for column in after.column_names if column in before.column_names]
    keys = tuple(key for key in keys if key in columns)
    before, after = before.select(columns), after.select(columns)
    if before.schema == after.schema and len(before) == len(after) and all(before[k].equals(after[k]) for k in keys):
        moved = np.zeros(len(after), bool)
        for column in (column for column in columns if not before[column].equals(after[column])):
            moved |= _unequal(before[column].combine_chunks(), after[column].combine_chunks())
        index = from_numpy(np.flatnonzero(moved)[:_SHOWN_ROWS])
        pairs = list(zip(before.take(index).to_pylist(), after.take(index).to_pylist(), strict=True))
        counts = int(moved.sum()), 0, 0
    else:
        was, now = (grouped(table.to_pylist(), keys) for table in (before, after))
        pairs = [(was[key][0], rows[0]) for key, rows in now.items() if was.get(key, rows) != rows]
        counts = len(pairs), len(now.keys() - was.keys()), len(was.keys() - now.keys())
    first = [
        {
            "keys": {key: new[key] for key in keys},
            "columns": {column: [old[column], new[column]] for column in columns if old[column] != new[column]},
        }
        for old, new in pairs[:_SHOWN_ROWS]
    ]
    return {"table": name, **dict(zip(("changed", "added", "removed"), counts, strict=True)), "first": first}


def _unequal(left: Any, right: Any) -> Any:
    from pyarrow import compute

    blanks = [np.zeros(len(left), bool) if (found := nulls(side)) is None else found for side in (left, right)]
    return np.where(blanks[0] | blanks[1], blanks[0] != blanks[1], to_numpy(compute.not_equal(left, right)))


def _shown(value: Any) -> str:
    return f"“{value}”" if isinstance(value, str) else text.cell(value) or "empty"


def difference_lines(found: dict[str, Any], page: text.Page) -> None:
    if found["as_of"]:
        page.heading(f"Effect on {found['period']} if the rules of {found['as_of']} applied")
    else:
        page.heading(f"Effect on {found['period']}")
    if lines := found["lines"]:
        columns = list(lines[0])
        largest = sorted(lines, key=lambda line: -abs(line["change"] or 0))[:_SHOWN_LINES]
        rows = [[line[column] for column in columns] for line in lines if any(line is kept for kept in largest)]
        page.table([column.replace("_", " ") for column in columns], rows)
        notes = [f"The largest {_SHOWN_LINES} of {len(lines):,} lines are shown; --json has them all."] * (
            len(lines) > _SHOWN_LINES
        )
        notes += ["An empty amount has no rate, and is in no total."] * any(line["change"] is None for line in lines)
        changes = [(account, own["change"]) for account, own in found["accounts"].items() if own["change"]]
        for account, change in sorted(changes, key=lambda pair: -abs(pair[1]))[:10]:
            notes.append(f"{account} pays {text.cell(abs(change))} {'more' if change > 0 else 'less'}.")
        page.items([[note] for note in (*notes, *([f"Total change: {text.cell(found['total'])}."] if changes else []))])
    items = [
        [f"{name} is in the {side} run only."]
        for side, key in (("first", "only_before"), ("second", "only_after"))
        for name in found[key]
    ]
    for table in found["tables"]:
        counts = [f"{counted(table[word], 'row')} {word}" for word in ("changed", "added", "removed") if table[word]]
        first = [
            ", ".join(filter(None, map(text.cell, row["keys"].values())))
            + ": "
            + ", ".join(f"{c} {_shown(old)} to {_shown(new)}" for c, (old, new) in row["columns"].items())
            for row in table["first"]
        ]
        items.append([f"{table['table']}: {', '.join(counts)}", *first])
    if not lines and not items:
        page.paragraph("Nothing changes.")
    elif not lines and found["statement"]:
        page.paragraph("No priced amount changes." if found["unpriced"] else "No amount changes.")
    if found["unpriced"]:
        page.paragraph(
            f"Lines without an amount also change, so their cost is not known: {', '.join(found['unpriced'])}."
        )
    page.items(items)
