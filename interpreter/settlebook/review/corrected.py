"""What corrections changed: in one cell, for `explain`, and between two runs, for `diff`."""

from __future__ import annotations

from collections.abc import Collection
from typing import TypedDict

from settlebook.evaluate.data.tables import TIME, Corrected, Located
from settlebook.store.run_tables import RunTables
from settlebook.values.corrections_record import ADDED, CORRECTED


def corrections_of(row: Located, column: str) -> list[Corrected]:
    """The corrections that went into one cell. There can be several where shorter rows are rolled up."""
    table = row.table
    if not table.replaced:
        return []
    keys = {name: row.column(name).item() for name in table.spec.as_in_file.keys}
    start = row.column(TIME).item()
    end = start + (max(table.grain.seconds // 60, 1) if table.grain else 1)
    return [cell for part in table.replaced for cell in part.cells(keys, start, end, column)]


def wording(cell: Corrected) -> str:
    if not cell.new_place:
        return ""
    if not cell.old_place:
        return f"added as {cell.new} by {cell.new_place}"
    return f"corrected from {cell.old} in {cell.old_place} to {cell.new} in {cell.new_place}"


class Correction(TypedDict):
    """A correction that only the "first" or the "second" run has. `message` has the old and the new value."""

    run: str
    file: str
    line: int | None
    key: str
    time: str
    message: str


def corrections_between(first: RunTables, second: RunTables, tables: Collection[str]) -> list[Correction]:
    """The corrections to some tables that one run has and the other does not. It needs no input of either."""

    def listed(run: RunTables, side: str) -> dict[tuple[str, ...], Correction]:
        rows = run.finding_rows() if run.record.get("corrections") else []
        return {
            (row["key"], row["time"], row["message"], row["file"], str(row["line"])): {
                "run": side,
                "file": row["file"],
                "line": row["line"],
                "key": row["key"],
                "time": row["time"],
                "message": row["message"],
            }
            for row in rows
            if row["check"] in (CORRECTED, ADDED) and row["message"].partition(":")[0] in tables
        }

    was, now = listed(first, "first"), listed(second, "second")
    # A correction is the same one wherever its file now lies.
    shared = {key[:3] for key in was} & {key[:3] for key in now}
    return [each for side in (now, was) for key, each in side.items() if key[:3] not in shared or not each["file"]]
