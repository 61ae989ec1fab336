"""Remembers the rows that corrections replaced, to word the old value beside the new."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from settlebook.compile.plan.declared import Input
from settlebook.evaluate.cells.values import Value
from settlebook.evaluate.data.tables import ALL_TIMES, BAD, FILE, LACKING, LINE, TIME, Corrected, source_of, state_of
from settlebook.evaluate.results.wording import show
from settlebook.readers.tables.request import FileFacts, Request
from settlebook.readers.tables.storage.row_storage import NO_VERSION, STEP, VERSION, Piece
from settlebook.values.arrays import Array
from settlebook.values.records import record

# A working column: rows that replace one another have the same number in it.
MATCH = "#match"


def row_starts(table: Input, piece: Piece) -> Array:
    """The minute at which each row starts. A register's rows have it in a column, which may be empty."""
    if not table.is_register:
        return piece.arrays[TIME].astype(np.int64)
    filled = piece.arrays[state_of(table.dated)] == 0
    return np.where(filled, piece.arrays[table.dated].astype(np.int64) // 60, ALL_TIMES)


@record
class Replacements:
    """Corrections (`new`) and the rows that they replaced (`old`), both sorted by their match."""

    request: Request
    files: Sequence[FileFacts]
    old: Piece
    new: Piece

    def _rows(self, piece: Piece, match: int) -> list[int]:
        return list(range(*np.searchsorted(piece.arrays[MATCH], [match, match + 1])))

    def _old_rows(self, match: int, name: str) -> list[int]:
        """The replaced rows that gave a column, without those that a later version had superseded."""
        arrays = self.old.arrays
        rows = [row for row in self._rows(self.old, match) if arrays[state_of(name)][row] != LACKING]
        latest: dict[int, int] = {}
        for row in rows:
            latest[arrays[TIME][row]] = max(latest.get(arrays[TIME][row], NO_VERSION), arrays[VERSION][row])
        return [row for row in rows if arrays[VERSION][row] in (NO_VERSION, latest[arrays[TIME][row]])]

    def _values(self, piece: Piece, rows: list[int], name: str) -> str:
        column, shown = self.request.table.columns[name], []
        for row in rows:
            if state := piece.arrays[state_of(name)][row]:
                shown.append("no valid value" if state == BAD else "empty")
            else:
                item = Value(piece.forms[name].data(piece.arrays[name][[row]])).item((0,))
                shown.append(show(item, column.type, column.measure, self.request.plan.clock))
        return ", ".join(shown)

    def _place(self, piece: Piece, rows: list[int], name: str) -> str:
        file, line = source_of(name) if name in self.request.joined else (FILE, LINE)
        lines: dict[str, list[str]] = {}
        for row in rows:
            lines.setdefault(self.files[piece.arrays[file][row]].name, []).append(str(piece.arrays[line][row]))
        return " and ".join(f"{file}:{','.join(dict.fromkeys(each))}" for file, each in lines.items())

    def _cell(self, match: int, name: str) -> Corrected:
        old, new = self._old_rows(match, name), self._rows(self.new, match)
        new = [row for row in new if name in self.files[self.new.arrays[FILE][row]].columns]
        return Corrected(
            self._values(self.old, old, name),
            self._place(self.old, old, name),
            self._values(self.new, new, name),
            self._place(self.new, new, name),
        )

    def wording(self, row: int) -> str:
        """Say what one of the corrections changes."""
        match, said = int(self.new.arrays[MATCH][row]), []
        cells = {name: cell for name in self.new.forms if (cell := self._cell(match, name)).new_place}
        for name, cell in cells.items():
            if not cell.old_place:
                said.append(f"{name} is {cell.new}")
            elif cell.old != cell.new:
                said.append(f"{name} was {cell.old} ({cell.old_place}) and is {cell.new}")
        return "; ".join(said) or "the columns that this run reads are as they were"

    def cells(self, keys: Mapping[str, int], start: int, end: int, name: str) -> list[Corrected]:
        """What became of a column in the corrected rows of one key, from the minute `start` up to `end`."""
        starts = row_starts(self.request.table, self.new)
        own = (starts < end) & (starts + np.maximum(self.new.arrays[STEP], 1) > start)
        for key, member in keys.items():
            own &= self.new.arrays[key] == member
        return [self._cell(match, name) for match in np.unique(self.new.arrays[MATCH][own]).tolist()]
