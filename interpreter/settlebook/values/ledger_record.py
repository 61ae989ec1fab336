"""What became of an input file's rows and columns, as the manifest records it and as it is worded."""

from __future__ import annotations

from typing import NotRequired, TypedDict


class Tally(TypedDict):
    """How many rows or columns were found and used, and how many were passed over for each reason."""

    found: int
    used: int
    passed_over: dict[str, int]


class FileLedger(TypedDict):
    """One file's tallies. `unused_columns` has the headers that were passed over, by reason.

    Only a file of corrections has `added`: how many of its rows had no row to replace.
    """

    file: str
    rows: Tally
    columns: Tally
    unused_columns: dict[str, list[str]]
    added: NotRequired[int]


Ledgers = dict[str, list[FileLedger]]


def adds_up(tally: Tally) -> bool:
    return tally["found"] == tally["used"] + sum(tally["passed_over"].values())


def ledger_lines(entry: FileLedger) -> list[str]:
    """Word one file's ledger: a line for its rows and one for its columns, each with its reasons below."""
    rows, columns = entry["rows"], entry["columns"]
    return [
        entry["file"],
        f"  rows: {rows['found']:,} found, {rows['used']:,} used",
        *(f"    {count:,} {reason}" for reason, count in rows["passed_over"].items()),
        f"  columns: {columns['found']:,} found, {columns['used']:,} used",
        *(f"    {len(names):,} {reason}: {', '.join(names)}" for reason, names in entry["unused_columns"].items()),
    ]
