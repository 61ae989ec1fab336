"""A loaded table with its rows chosen or ordered anew, and findings that point at its rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from settlebook.evaluate.data.members import Members
from settlebook.evaluate.data.tables import FILE, LINE, Table
from settlebook.values.arrays import Array
from settlebook.values.findings import KEPT_CASES, Case, Findings, Topic
from settlebook.values.records import record


def whole_column(table: Table, name: str) -> Array:
    return table.read(name, slice(0, table.length))


@record
class _Rearranged:
    """Reads some `rows` of a table, and keeps the `columns` that it has read. Unlike a closure, it can be pickled."""

    table: Table
    rows: Array
    columns: dict[str, Array]

    def __call__(self, name: str, wanted: slice | Array) -> Array:
        if name not in self.columns:
            self.columns[name] = whole_column(self.table, name)[self.rows]
        return self.columns[name][wanted]


def rearranged(table: Table, rows: Array, added: Mapping[str, Array]) -> Table:
    """A table of some of another's rows, in that order. The `added` columns have a value for each of those."""
    return replace(table, length=len(rows), read=_Rearranged(table, rows, dict(added)))


@record
class RowReporter:
    """Adds findings at the file and line of some rows of a table."""

    members: Mapping[str, Members]
    findings: Findings

    def report(self, table: Table, rows: Array, topic: Topic, text: Callable[[int], str] = lambda row: "") -> None:
        """`rows` ascend. `text` words the finding for one of them."""
        files, lines = table.read(FILE, rows), table.read(LINE, rows)
        keys = {name: table.read(name, rows) for name in table.spec.keys}
        for number in np.unique(files).tolist():
            file, own = table.files[number], np.flatnonzero(files == number)
            cases = [
                Case(
                    file,
                    int(lines[at]),
                    ", ".join(
                        f"{name} {self.members[name].labels[key[at]]}" for name, key in keys.items() if key[at] >= 0
                    ),
                    text=text(int(rows[at])),
                )
                for at in own[np.argsort(lines[own], kind="stable")][:KEPT_CASES]
            ]
            self.findings.add(replace(topic, title=f"{table.spec.name}: {topic.title}"), cases, file, lines[own])


def place_of(table: Table, row: int) -> str:
    file, line = (int(table.read(name, slice(row, row + 1))[0]) for name in (FILE, LINE))
    return f"{table.files[file]}:{line}"
