"""How a run's corrections are counted in its manifest, and named in its findings."""

from __future__ import annotations

from typing import TypedDict

from settlebook.values.errors import counted
from settlebook.values.ledger_record import Ledgers

# The findings that list each correction.
CORRECTED, ADDED = "corrected", "correction_added"
# The ledger's reason for passing over a row of the data.
REPLACED = "replaced by a correction"


class CorrectionCount(TypedDict):
    """One table's corrections: those `used`, of which some were `added`, and the data's rows that they `replaced`."""

    used: int
    added: int
    replaced: int
    passed_over: int


def correction_counts(ledger: Ledgers) -> dict[str, CorrectionCount]:
    return {
        table: {
            "used": sum(entry["rows"]["used"] for entry in own),
            "added": sum(entry["added"] for entry in own),
            "replaced": sum(entry["rows"]["passed_over"].get(REPLACED, 0) for entry in entries),
            "passed_over": sum(sum(entry["rows"]["passed_over"].values()) for entry in own),
        }
        for table, entries in ledger.items()
        if (own := [entry for entry in entries if "added" in entry])
    }


def correction_line(table: str, count: CorrectionCount) -> str:
    words = f"Corrections to {table}: {count['used']:,} used, {counted(count['replaced'], 'row')} replaced"
    words += f", {count['added']:,} added" if count["added"] else ""
    return words + (f", {count['passed_over']:,} passed over." if count["passed_over"] else ".")
