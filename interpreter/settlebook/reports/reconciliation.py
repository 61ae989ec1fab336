"""Says how a bill compares with a run's statement."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from settlebook.reports import text
from settlebook.review.reconciliation import FAILING, NO_BILL, UNKNOWN_ACCOUNT, UNKNOWN_ITEM, BillComparison, Compared
from settlebook.values.errors import counted, listing

SECTIONS = {
    "differences": "Differences",
    "bill_only": "On the bill only",
    "statement_only": "On the statement only",
    "unpriced": "Could not be priced",
    "not_encoded": "Not encoded",
    "no_run": "For a month without a run",
    "unnumbered": "Not compared, for want of a line item",
    "agreed": "Agreed",
}
_HEADERS = {"title": "charge", "unchecked": "not checked, since"}
_SHOWN = 40


def coverage(found: BillComparison) -> str:
    billed, checked, agreed, not_checked = map(text.cell, found.coverage)
    return f"Of {billed} {found.currency} billed, {checked} checked, {agreed} agreed and {not_checked} not checked."


def missing_bills(found: BillComparison) -> list[str]:
    """A sentence for each account and month that has a statement, and no bill of its own."""
    adjusted: dict[tuple[str, str], bool] = {}
    for line in (line for name in FAILING for line in found.sections[name] if line.unchecked == NO_BILL):
        key = (line.month, line.account)
        adjusted[key] = adjusted.get(key, False) or line.bill is not None
    return [
        f"The bill of {account} for {month} is missing"
        + (", and only later adjustments to it are given." if adjusted[month, account] else ".")
        + " Give that month's own bill too."
        for month, account in sorted(adjusted)
    ]


def verdict(found: BillComparison) -> str:
    counts = {name: len(lines) for name, lines in found.sections.items()}
    reasons = Counter(line.unchecked for name in ("bill_only", "statement_only") for line in found.sections[name])
    parts = [counted(counts["differences"], "difference"), f"{counted(reasons[''], 'line')} on one side only"]
    others = {
        "agreed": counts["agreed"],
        "that no rule knows": reasons[UNKNOWN_ITEM],
        "whose bill is missing": reasons[NO_BILL],
        "of an account without a run": reasons[UNKNOWN_ACCOUNT],
        "not priced": counts["unpriced"],
        "not encoded": counts["not_encoded"],
        "without a run": counts["no_run"],
        "not compared": counts["unnumbered"],
    }
    sentences = [", ".join([*parts, *(f"{count:,} {words}" for words, count in others.items() if count)])]
    if net := found.net:
        way = "higher" if net > 0 else "lower"
        sentences.append(f"Where they differ, the bill is {text.cell(abs(net))} {found.currency} {way}")
    if unchecked := found.coverage.not_checked:
        sentences.append(f"{text.cell(unchecked)} {found.currency} on the bill could not be checked")
    return ". ".join(sentences) + "."


def _columns(kind: str, lines: list[Compared]) -> list[str]:
    """The fields that a section shows. Those that only some lines have are left out if none does."""
    sometimes = ["difference"] if kind in FAILING else []
    sometimes += [
        "adjustments",
        "unchecked",
        *(["quantity", "implied_rate", "rate_unit"] if kind == "unpriced" else []),
    ]
    filled = [name for name in sometimes if any(getattr(line, name) not in (None, "") for line in lines)]
    return ["account", "month", "line_item", "title", "statement", "bill", *filled]


def remarks(found: BillComparison) -> list[str]:
    return [f"{Path(bill.name).name}, {remark}" for bill in found.bills for remark in bill.remarks]


def write_reconciliation(found: BillComparison, page: text.Page) -> None:
    page.paragraph(coverage(found))
    missing = missing_bills(found)
    for sentence in missing[:_SHOWN]:
        page.paragraph(sentence)
    if missing[_SHOWN:]:
        page.paragraph(f"So are {len(missing) - _SHOWN:,} more, which --json and --out list.")
    for name, every in found.sections.items():
        # The lines of a missing bill would only repeat the statement.
        lines = [line for line in every if line.unchecked != NO_BILL]
        if name == "agreed" or not lines:
            continue
        page.heading(SECTIONS[name])
        shown = [line for line in lines if name != "unpriced" or line.bill is not None][:_SHOWN]
        columns = _columns(name, shown)
        page.table(
            [_HEADERS.get(column, column.replace("_", " ")) for column in columns],
            [[getattr(line, column) for column in columns] for line in shown],
            [line.explain if name in FAILING else "" for line in shown],
        )
        if rest := len(lines) - len(shown):
            page.paragraph(f"{counted(rest, 'more line' if shown else 'line')}, which --json and --out list.")
    page.line(verdict(found))
    runs = listing(run.replay.label for run in found.runs)
    page.line(f"Compared {listing(bill.name for bill in found.bills)} with {runs}.")
    for remark in remarks(found):
        page.footnote(remark)
