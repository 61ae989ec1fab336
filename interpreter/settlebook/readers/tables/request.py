"""What to read of one table: which columns, members and times."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.data.tables import Replaced
from settlebook.values.arrays import Array
from settlebook.values.findings import Findings, Topic
from settlebook.values.records import record


class Window(NamedTuple):
    """The time to read, in UTC seconds, from `start` up to `end`."""

    start: int
    end: int


@dataclass
class Corrections:
    """A table's files from number `first` on are corrections. `lacking` has the columns that each leaves out.

    `applied` collects what they replace.
    """

    first: int
    lacking: tuple[tuple[str, ...], ...]
    applied: list[Replaced] = field(default_factory=list)


@dataclass
class Printing:
    """Collects how finely each file prints its numbers, for those who compare them with exact ones.

    `finest` has, by column and file, the last decimal in base units. `rows_added` of a column in `totals` make one of
    the table's, each with its own rounding.
    """

    finest: dict[tuple[str, str], Fraction] = field(default_factory=dict)
    totals: set[str] = field(default_factory=set)
    rows_added: int = 1
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def note(self, column: str, file: str, step: Fraction, is_total: bool) -> None:
        with self._lock:
            self.finest[column, file] = min(step, self.finest.get((column, file), step))
            self.totals.update([column] if is_total else [])

    def steps(self) -> dict[str, Fraction]:
        """For each column, the last decimal of the file that prints fewest."""
        found: dict[str, Fraction] = {}
        for (column, _), step in self.finest.items():
            found[column] = max(step * (self.rows_added if column in self.totals else 1), found.get(column, step))
        return found


@dataclass
class Request:
    """What to read of one table, and where to report problems.

    `closed` names the entities whose members are all listed. `wanted` marks which members of the first key to read;
    None means all. `joined` has the columns that are put together from different files.
    """

    plan: Plan
    table: Input
    columns: tuple[str, ...]
    members: dict[str, Members]
    closed: set[str]
    findings: Findings
    window: Window | None = None
    wanted: Array | None = None
    joined: tuple[str, ...] = ()
    corrections: Corrections | None = None
    printing: Printing | None = None

    def topic(self, code: str, title: str, help: str, severity: str = "error") -> Topic:
        return Topic(severity, code, f"{self.table.name}: {title}", help)


@record
class FileFacts:
    """What tidying needs to know of a file.

    `columns` are the wanted ones that it has, and `hour_powers` the power of an interval's hours that converts each.
    `usual_step` is the minutes that its kept stamps show when taken together, or 0. `ending` says that stamps end
    their intervals. `repeated_hour` and `empty_periods` are those settings, and `sidecar` tells where settings go.
    """

    name: str
    columns: tuple[str, ...]
    hour_powers: dict[str, int]
    usual_step: int
    states_length: bool
    ending: bool
    repeated_hour: str
    empty_periods: str
    sidecar: str
