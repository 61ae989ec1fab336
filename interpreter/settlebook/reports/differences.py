"""Says what moved between two results."""

from __future__ import annotations

from decimal import Decimal

from settlebook.reports import text
from settlebook.review.differences import Effect
from settlebook.values.errors import counted

_SHOWN_LINES = 100


def _shown(value: object) -> str:
    return f"“{value}”" if isinstance(value, str) else text.cell(value) or "empty"


def write_effect(found: Effect, page: text.Page) -> None:
    if found["as_of"]:
        page.heading(f"Effect on {found['period']} if the rules of {found['as_of']} applied")
    else:
        page.heading(f"Effect on {found['period']}")
    if lines := found["lines"]:
        columns = list(lines[0])
        largest = sorted(lines, key=lambda line: -abs(line["change"] or Decimal()))[:_SHOWN_LINES]
        rows = [list(line.values()) for line in lines if any(line is kept for kept in largest)]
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
        for side, names in (("first", found["only_before"]), ("second", found["only_after"]))
        for name in names
    ]
    for table in found["tables"]:
        numbers = {"changed": table["changed"], "added": table["added"], "removed": table["removed"]}
        counts = [f"{counted(number, 'row')} {word}" for word, number in numbers.items() if number]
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
