"""Opens a run's sources, finds each entity's members, and loads the tables that are needed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from settlebook.compile.needs import Needs, member_columns, tables_read
from settlebook.compile.plan import Input, Plan
from settlebook.evaluate.frame import Members
from settlebook.evaluate.setting import Dataset
from settlebook.evaluate.tables import FILE, LINE, TIME, Table
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.formats.sources import Source, open_source
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.file_rows import FileScan
from settlebook.readers.tables.request import Request, Window
from settlebook.readers.tables.row_storage import Shelf
from settlebook.readers.tables.table_loader import Progress, TableLoader
from settlebook.values.arrays import Array
from settlebook.values.clock import EARLIEST
from settlebook.values.errors import DataError, closest, listing
from settlebook.values.findings import KEPT_CASES, Case, Findings, Topic
from settlebook.values.period import Period


@dataclass
class Reading:
    """Reads a run's data: call `open`, then `load`. Problems go into `findings`, to be reported together.

    `assumed` gives the members of entities that no table lists, for examples. With `alone`, a file is read without
    the other tables, and need not have every column.
    """

    plan: Plan
    layouts: tuple[Layout, ...]
    sources: Mapping[str, Sequence[Source]]
    needs: Needs
    period: Period | None
    findings: Findings
    progress: Progress = lambda step, rows: None
    assumed: Mapping[str, Sequence[str]] | None = None
    alone: bool = False
    shelf: Shelf = field(default_factory=Shelf)

    def __post_init__(self) -> None:
        self.data = Dataset({}, widen=self._table)
        self.files: dict[str, list[RawFile]] = {}
        self.closed: set[str] = set()

    def open(self) -> Dataset:
        """Find the members, and load the tables that list them."""
        read = tables_read(self.plan, self.needs, self.sources)
        for name in (name for name in self.plan.inputs if name in read):
            with self._reporting(name):
                if name in self.sources:
                    self.files[name] = self.files_of(self.plan.inputs[name])
        self._members()
        # The rows of a numbered table make members too, and other tables may be keyed by those.
        self.load({}, [name for name in self.files if self.plan.inputs[name].numbered])
        self.load({}, [name for name in self.files if self.plan.inputs[name].lists])
        return self.data

    def load(self, wanted: Mapping[str, Array], tables: Collection[str] | None = None) -> None:
        """Load some tables or all, for the `wanted` members of the entities named there."""
        for name in (name for name in self.files if tables is None or name in tables):
            table = self.plan.inputs[name]
            if name in self.needs.columns and name not in self.data.tables and name not in self.data.unreadable:
                whole = table.numbered or table.empty_means_all or not table.keys
                with self._reporting(name):
                    self.data.tables[name] = self._table(name, None if whole else wanted.get(table.keys[0]))

    @contextmanager
    def _reporting(self, name: str) -> Iterator[None]:
        """Turn a DataError into findings and mark the table unreadable, so that the other tables are still checked."""
        try:
            yield
        except DataError as error:
            self.data.unreadable.add(name)
            for problem in error.diagnostics:
                place = Case(problem.spans[0].file, problem.spans[0].line) if problem.spans else None
                self.findings.say(Topic("error", "bad_file", f"{name}: {problem.message}", problem.help), place)

    def files_of(self, table: Input) -> list[RawFile]:
        """Open a table's files and check their headers."""
        files = [
            file for source in self.sources[table.name] for file in open_source(source, Matcher(table, self.layouts))
        ]
        for file in files:
            self._check_header(table, file)
        return files

    def _check_header(self, table: Input, file: RawFile) -> None:
        """Refuse a header that lacks or repeats a needed column, and say what an absent optional one means."""
        binding, place = file.binding, Case(file.name, file.header_line)
        used = {at for origin in binding.origins.values() for at in origin.positions}
        spare = [cell for at, cell in enumerate(binding.header) if at not in used and cell.strip()]
        wanted = self.needs.columns.get(table.name, ())
        lacking = [name for name in binding.lacking if name in wanted or name not in table.columns]
        if (
            lacking
            and self.alone
            and set(lacking) < {name for name in table.columns if not table.columns[name].optional}
        ):
            self.findings.say(
                Topic("warning", "no_column", f"{table.name}: a run also needs {listing(lacking)}"), place
            )
        elif lacking:
            if not any(cell.strip() for cell in binding.header):
                raise refusal(file.name, "the file is empty", f"give it the header {','.join(table.headers)}")
            near = next(
                (f"is `{found}` meant to be `{name}`? " for name in lacking if (found := closest(name, spare))), ""
            )
            help = f"{near}the header has {listing(binding.header, 12)}; "
            help += "rename a column, or map it in a .layout.yaml beside the file"
            raise refusal(
                file.name, f"the file has no column {listing(f'`{name}`' for name in lacking)}", help, file.header_line
            )
        keys = [header_key(cell) for cell in binding.header]
        hours = {at for origin in binding.origins.values() for at in origin.hours}
        if twice := [binding.header[at] for at in sorted(used - hours) if keys.count(keys[at]) > 1]:
            raise refusal(file.name, f"the header has `{twice[0]}` twice", "remove or rename one", file.header_line)
        absent = [
            column
            for name, column in table.columns.items()
            if name not in binding.origins and name in wanted and column.optional
        ]
        for column in absent:
            if found := closest(column.name, spare, 0.8):
                topic = Topic(
                    "warning",
                    "near_column",
                    f"{table.name}: the column `{found}` is not used",
                    f"did you mean `{column.name}`?",
                )
                self.findings.say(topic, place)
        meanings: dict[str, list[str]] = {}
        for column in absent:
            default = f"taken as {column.default.site.text}" if column.default and column.default.site else ""
            meanings.setdefault(column.if_absent or default, []).append(column.name)
        for meaning, names in meanings.items():
            if meaning:
                self.findings.say(
                    Topic("note", "no_column", f"{table.name} has no {', '.join(names)}: {meaning}"), Case(file.name)
                )

    def _labels(self, name: str, columns: Sequence[str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {column: set() for column in columns}
        with self._reporting(name):
            request = Request(self.plan, self.plan.inputs[name], (), {}, set(), self.findings)
            for number, file in enumerate(self.files[name] if columns else ()):
                for column, labels in FileScan(request, file, number).labels(tuple(columns)).items():
                    found[column] |= labels
        return found

    def _members(self) -> None:
        """Find each entity's members.

        They are those that the rules declare, or a table lists, or a column links to. Failing all of those, they are
        the names in the tables' keys.
        """
        plan = self.plan
        origins = {name: member_columns(plan, name, self.files) for name in plan.entities}
        found = {
            name: self._labels(name, sorted({c for each in origins.values() for table, c in each if table == name}))
            for name in self.files
        }
        for name, entity in plan.entities.items():
            if entity.members is not None:
                self.closed.add(name)
                self.data.members[name] = Members(entity.members, len(entity.members))
                continue
            labels: set[str] = set().union(*(found[table][column] for table, column in origins[name]))
            unlisted = entity.table in self.needs.columns and entity.table not in self.sources
            if entity.table in self.files or (unlisted and self.assumed is None):
                self.closed.add(name)
                labels = set() if unlisted else labels
            elif self.assumed is not None:
                labels |= set(self.assumed.get(name, () if labels else ["example"]))
            hidden = plan.named_members.get(name, set()) - labels if name not in self.closed else set()
            self.data.members[name] = Members((*sorted(labels), *sorted(hidden)), len(labels))

    def _table(self, name: str, wanted: Array | None = None) -> Table:
        """Load one table, for the `wanted` members of its first key or for all."""
        table, period = self.plan.inputs[name], self.period
        grain = table.shape.grain
        columns = tuple(column for column in table.columns if column in self.needs.columns[name] or table.numbered)
        in_period = period and grain and grain.seconds and name not in self.needs.beyond
        # How many members a numbered table makes must not depend on the period.
        counts = table.numbered and table.numbered not in self.closed
        window = Window(period.start, period.end) if period and in_period and not counts else None
        request = Request(self.plan, table, columns, self.data.members, self.closed, self.findings, window, wanted)
        span = period.end - period.start if period else 0
        rows_a_member = max(span // grain.seconds, 744) if grain and grain.seconds else 1
        loaded = TableLoader(request, self.shelf, rows_a_member, self.progress).load(self.files[name])
        self._warn_of_early_rows(loaded)
        if table.numbered and counts:
            count = int(loaded.read(table.numbered, slice(0, loaded.length)).max(initial=0)) + 1
            count = max(count, self.data.members[table.numbered].listed)
            self.data.members[table.numbered] = Members(tuple(str(at + 1) for at in range(count)), count)
        return replace(loaded, in_period=bool(in_period))

    def _warn_of_early_rows(self, table: Table) -> None:
        """Warn of rows in the period that are dated before their member starts, since no sum includes them."""
        spec, clock, period, rows = table.spec, self.plan.clock, self.period, slice(0, table.length)
        for name in spec.keys if period and table.grain and not spec.dated and spec.other_rows != "ignore" else ():
            if not (since := self.plan.entities[name].since):
                continue
            assert period and table.grain
            labels, codes = self.data.members[name].labels, table.read(name, rows)
            firsts = np.array([clock.midnight(since[label]) if label in since else EARLIEST for label in labels])
            starts = table.read(TIME, rows).astype(np.int64) * 60
            timed = np.flatnonzero((codes >= 0) & (starts >= period.start) & (starts < period.end))
            early = timed[clock.cells(table.grain, starts[timed]) < clock.cells(table.grain, firsts[codes[timed]])]
            files, lines = table.read(FILE, early), table.read(LINE, early)
            title = f"{spec.name}: a row is passed over because its {name} has not started"
            for number in np.unique(files).tolist():
                file, own = table.files[number], np.flatnonzero(files == number)
                cases = [
                    Case(file, int(lines[at]), f"{name} {labels[codes[row]]}", clock.label(starts[row], table.grain))
                    for at, row in zip(own[:KEPT_CASES], early[own], strict=False)
                ]
                self.findings.add(Topic("warning", "other_member", title, "check its dates"), cases, file, lines[own])
