"""One pass over one of a table's files: which columns and rows it asks for, and the names that it finds."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from settlebook.readers.cells.arrow_buffers import Coded
from settlebook.readers.formats.raw_file import (
    Batch,
    MemberFilter,
    Part,
    RawFile,
    TimeFilter,
    Unread,
    Wanted,
    is_footer,
)
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.scan.column_reader import ColumnReader, matches
from settlebook.readers.times.stamps import Stamps
from settlebook.values.arrays import Array
from settlebook.values.findings import Case

TOTAL = re.compile(r"(grand )?totals?:?", re.IGNORECASE)
_SEVERITIES = {"sheet": "warning", "folder": "warning", "file": "warning", "channel": "note"}


class FileScan:
    """One pass over one file. `number` is the file's position among the table's files."""

    def __init__(self, request: Request, file: RawFile, number: int, may_skip: bool = False) -> None:
        self.request, self.file, self.number, self.may_skip = request, file, number, may_skip
        self.table, self.origins = request.table, file.binding.origins
        self.reader = ColumnReader(request, file)
        grain, time = self.table.shape.grain, self.origins.get(self.table.time_column or "")
        # The column of times, if the table has intervals shorter than a day.
        self.time = self.reader.times.get(self.table.time_column or "") if grain and grain.seconds else None
        self.ending = self.reader.captions.ending
        # In a table without times, a row of totals is told from a member of that name by these cells being empty.
        self.words = [
            at
            for name, origin in self.origins.items()
            if not time and (at := origin.at) is not None
            if name not in self.table.columns or self.table.columns[name].type.kind != "number"
        ]

    def batches(self, names: tuple[str, ...], part: Part | None = None) -> Iterator[Callable[[], Batch]]:
        """Yield a loader for each batch, with only the file's columns that the table's columns `names` need."""
        binding, origins = self.file.binding, self.origins
        kinds = {name: column.type.kind for name, column in self.table.columns.items()}
        positions = {at for name in names if name in origins for at in origins[name].positions}
        positions |= {at for at in (binding.latest, binding.parts, *(at for at, _ in binding.keep)) if at is not None}
        positions |= {*self.words}
        numbers = {
            at
            for name, origin in origins.items()
            if kinds.get(name) == "number"
            for at in (origin.at, origin.minus_at, *origin.hours)
        }
        time, window = origins.get(self.table.time_column or ""), self.request.window
        skippable = TimeFilter(time.at, *window) if time and time.at is not None and window else None
        return self.file.batches(
            Wanted(tuple(sorted(positions or {0})), tuple(positions - numbers), skippable, self._member_filter(), part)
        )

    def _member_filter(self) -> MemberFilter | None:
        """Say which Parquet row groups may be skipped: those that run between two known, unwanted members."""
        wanted = self.request.wanted
        if wanted is None or self.file.binding.keep or (at := self.origins[self.table.keys[0]].at) is None:
            return None
        members = self.request.members[self.table.keys[0]]
        labels = sorted(members.labels[position] for position in np.flatnonzero(wanted).tolist())

        def unwanted(low: str, high: str) -> bool:
            before = bisect_left(labels, low)
            # A wanted name with trailing spaces sorts just after the name itself, so it could be `low`.
            inside = before < bisect_right(labels, high) or (before > 0 and low.startswith(labels[before - 1]))
            return low in members.index and high in members.index and not inside

        return MemberFilter(at, unwanted) if self.may_skip and all(map(str.isascii, labels)) else None

    def labels(self, names: tuple[str, ...]) -> dict[str, set[str]]:
        """Collect the distinct names in some columns, to find an entity's members."""
        found: dict[str, set[str]] = {name: set() for name in names}
        filled_in = {name for name, column in self.table.columns.items() if column.if_empty}
        defaults = {name: str(column.default.value) for name, column in self.table.columns.items() if column.default}
        for load in self.batches((*self.table.keys, *names)):
            if not len((batch := load()).lines):
                continue
            keep = self.kept(batch) & ~self.totals(batch)
            for name in names:
                texts = [""] if keep.any() else []
                if name in self.origins or name in filled_in:
                    coded = self.reader.identifiers(name, batch)
                    texts = [coded.texts[at] for at in np.flatnonzero(np.bincount(coded.codes[keep], minlength=1))]
                named = (text or defaults.get(name, "") for text in texts)
                found[name].update(text for text in named if not self._is_decoration(name, text))
        return found

    def _is_decoration(self, name: str, text: str) -> bool:
        """Say whether a key cell is no name: it is empty, the header again, or a footer."""
        at = self.origins[name].at if name in self.origins else None
        return (
            not text
            or (at is not None and text == self.file.binding.header[at].strip())
            or (" " in text and is_footer(text))
        )

    def kept(self, batch: Batch) -> Array:
        """Mark the rows that pass the layout's `keep` tests."""
        keep = np.ones(len(batch.lines), bool)
        for at, values in self.file.binding.keep:
            keep &= matches(batch.columns[at], values)
        return keep

    def totals(self, batch: Batch) -> Array:
        """In a table without times, mark the rows whose only word is `Total`, where other rows have several."""
        if len(self.words) < 2 or not self.table.keys:
            return np.zeros(len(batch.lines), bool)
        cells = [Coded.of(batch.columns[at]) for at in self.words]
        filled = np.sum([each.lookup([bool(text.strip()) for text in each.texts], bool) for each in cells], 0)
        total = [each.lookup([bool(TOTAL.fullmatch(text.strip())) for text in each.texts], bool) for each in cells]
        return np.asarray(np.any(total, 0) & (filled == 1))

    def unread(self, parts: Sequence[Unread]) -> Counter[str]:
        """Report what a format left unread, and count the rows of it by reason."""
        counts = Counter[str]()
        for part in parts:
            if part.what == "rows" and part.count:
                counts[part.reason] += part.count
            if severity := part.severity or _SEVERITIES.get(part.what):
                title = "rows are not read" if part.what == "rows" else f"a {part.what} is not read"
                # With a count of 0 nothing is left out, and the reason is a remark of its own.
                title = f"{title}: {part.reason}" if part.count else part.reason
                topic = self.request.topic(f"unread_{part.what}" if part.count else "remark", title, "", severity)
                self.request.findings.say(topic, Case(self.file.name, text=part.name))
        return counts

    def say_assumptions(self, stamps: Stamps) -> None:
        """Say how the file's times are read, where neither they nor the user's layout show it."""
        conventions, request = self.reader.conventions, self.request

        def say(code: str, title: str, help: str, severity: str = "note") -> None:
            request.findings.say(
                request.topic(code, title, f"{help} in {self.file.sidecar}", severity), Case(self.file.name)
            )

        if conventions.order_is_assumed:
            order = conventions.date_order().replace("_", " ")
            title = f"no date has a day above 12, so they are read {order}, as this kind of file has them"
            say("date_order", title, "if a spreadsheet has rewritten them, set `date_order`")
        if not self.time:
            return
        if stamps.local is not None and stamps.local.any() and not self.time.zone.zone:
            title = f"times without an offset are read as {request.plan.clock.zone} time"
            say("local_time", title, "if they are UTC, set `time_zone: UTC`")
        if stamps.reach_24 and not self.ending and not self.file.binding.setting("stamps"):
            title = "the stamps are read as the beginnings of intervals, although one is 24:00"
            say("stamps", title, "set `stamps: ending` or `stamps: beginning`", "warning")
