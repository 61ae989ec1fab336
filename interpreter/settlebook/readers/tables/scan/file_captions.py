"""What a file says about itself: in its header, in the rows just below it and in the lines above.

What it says is used. A layout that says otherwise is refused, unless it lists that setting under `overrule`.
`file_units` and `file_times` make those decisions, and nothing else does.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Generic, NamedTuple, TypeVar

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.readers.captions.time_captions import (
    edge_in,
    zones_in,
)
from settlebook.readers.captions.unit_captions import unit_in
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.values.findings import Case, Findings, Topic

_Said = TypeVar("_Said")
_MOST_CAPTION_ROWS = 3


class Caption(NamedTuple, Generic[_Said]):
    """Some of a file's `text`, and what it `says`. A line `above` the header may be about something else.

    It is `checked` if each row says it again.
    """

    text: str
    says: _Said
    above: bool = False
    checked: bool = False

    def __str__(self) -> str:
        return f"the line `{self.text[:80]}`" if self.above else f"`{self.text[:80]}`"


def captions_in(texts: Iterable[str], read: Callable[[str], _Said | None], above: bool = False) -> list[Caption[_Said]]:
    found = ((text.strip(), read(text)) for text in texts if text.strip())
    return [Caption(text, says, above) for text, says in found if says is not None]


class FileCaptions:
    def __init__(self, plan: Plan, table: Input, file: RawFile, findings: Findings) -> None:
        self.plan, self.table, self.file, self.findings = plan, table, file, findings
        self.binding, self.header, self.origins = file.binding, file.binding.header, file.binding.origins

    def refusal(self, message: str, help: str, line: int = 0) -> Exception:
        return refusal(self.file.name, message, f"{help} in {self.file.sidecar}", line or self.file.header_line)

    def conflict(self, said: str, setting: str, value: object) -> Exception:
        help = f"correct `{setting}`; if it is the file that is wrong, add `overrule: [{setting}]`"
        return self.refusal(f"{said}, and the layout says `{setting}: {value}`", help)

    def warn(self, code: str, title: str, help: str, text: str = "") -> None:
        topic = Topic("warning", code, f"{self.table.name}: {title}", f"{help} in {self.file.sidecar}")
        self.findings.say(topic, Case(self.file.name, self.file.header_line, text=text))

    def overrules(self, setting: str) -> bool:
        return setting in self.binding.layout.overrule

    @cached_property
    def lines(self) -> list[str]:
        return [", ".join(cell.strip() for cell in row if cell.strip()) for row in self.binding.preamble]

    @cached_property
    def rows(self) -> list[Sequence[str]]:
        """The rows just below the header that have words where times and numbers belong, as a row of units has."""
        numbers = (name for name, column in self.table.columns.items() if column.type.kind == "number")
        typed = [self.origins[name] for name in (self.table.time_column, *numbers) if name in self.origins]
        places = {at for origin in typed for at in (origin.at, *origin.hours) if at is not None}

        def has_no_figure(row: Sequence[str]) -> bool:
            return not any(re.match(r"\W*\d", row[at]) for at in places if at < len(row))

        return list(takewhile(has_no_figure, self.file.head[:_MOST_CAPTION_ROWS]))

    def _below(self, places: Iterable[int | None]) -> list[str]:
        return [row[at] for at in places for row in self.rows if at is not None and at < len(row)]

    @cached_property
    def unit_rows(self) -> list[Sequence[str]]:
        """Those of `rows` that give a unit or a zone. They are no data."""

        def tells(row: Sequence[str], name: str, at: int) -> bool:
            if name in self.table.columns and self.table.columns[name].type.kind == "number":
                return bool(unit_in(row[at], self.table.columns[name].measure, self.plan.units))
            return name == self.table.time_column and bool(zones_in(row[at]) or edge_in(row[at]))

        places = [(name, at) for name, origin in self.origins.items() for at in origin.positions]
        return [row for row in self.rows if any(tells(row, name, at) for name, at in places if at < len(row))]
