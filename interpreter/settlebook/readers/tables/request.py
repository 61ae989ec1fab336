"""What to read of one table: which columns, members and times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from settlebook.compile.plan import Input, Plan
from settlebook.evaluate.members import Members
from settlebook.values.arrays import Array
from settlebook.values.findings import Findings, Topic


class Window(NamedTuple):
    """The time to read, in UTC seconds, from `start` up to `end`."""

    start: int
    end: int


@dataclass
class Request:
    """What to read of one table, and where to report problems.

    `closed` names the entities whose members are all listed. `wanted` marks which members of the first key to read;
    None means all.
    """

    plan: Plan
    table: Input
    columns: tuple[str, ...]
    members: dict[str, Members]
    closed: set[str]
    findings: Findings
    window: Window | None = None
    wanted: Array | None = None

    def topic(self, code: str, title: str, help: str, severity: str = "error") -> Topic:
        return Topic(severity, code, f"{self.table.name}: {title}", help)
