"""Opens a run's sources, finds each entity's members, and loads the tables that are needed."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from settlebook.compile.plan.declared import Entity, Input
from settlebook.compile.plan.needs import Needs, member_columns, needs_of, tables_read
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.combining import found_members
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.data.tables import FILE, TIME, Table, state_of
from settlebook.evaluate.setting import Dataset, Setting
from settlebook.readers.formats.places.sources import Source, open_sources
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.corrections.correction_files import (
    check_correction_header,
    columns_lacking,
    warn_of_unused,
)
from settlebook.readers.tables.ledger import USED, Ledger, TableLedger
from settlebook.readers.tables.request import Corrections, Printing, Request, Window
from settlebook.readers.tables.scan.file_columns import account_for_columns, check_header, joined_columns
from settlebook.readers.tables.scan.file_scan import FileScan
from settlebook.readers.tables.storage.rearranged_rows import RowReporter, whole_column
from settlebook.readers.tables.storage.row_storage import Shelf
from settlebook.readers.tables.table_loader import Progress, ScannedRows, TableLoader
from settlebook.readers.tables.tidy.combined_keys import filled_in, rekeyed, while_parts_exist
from settlebook.readers.tables.tidy.dated_rows import check_parents, dated, rows_of_no_member, spells_of
from settlebook.values.arrays import Array
from settlebook.values.clock import EARLIEST, LATEST
from settlebook.values.errors import DataError
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.ledger_record import Ledgers, adds_up
from settlebook.values.period import Period


def goes_by_member(table: Input) -> bool:
    """Say whether a table can be loaded for just some members of its first key."""
    return bool(table.keys) and not (table.numbered or table.empty_means_all or table.file_dims or table.dated)


@dataclass
class Reading:
    """Reads a run's data: call `open`, then `load`. Problems go into `findings`, to be reported together.

    `assumed` gives the members of entities that no table lists, for examples. With `alone`, a file is read without
    the other tables, and need not have every column. `given` has the values that an example supplies.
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
    given: dict[str, Node] | None = None
    shelf: Shelf = field(default_factory=Shelf)
    printing: Printing | None = None

    def __post_init__(self) -> None:
        self.data = Dataset({}, widen=lambda name, members: self._table(name))
        self.files: dict[str, list[RawFile]] = {}
        # How many of a table's files are corrections, which come last.
        self.corrections: dict[str, int] = {}
        self.closed: set[str] = set()
        self.ledger = Ledger()
        self._reporter = RowReporter(self.data.members, self.findings)

    def open(self) -> Dataset:
        """Find the members, and load the tables that list them."""
        read = tables_read(self.plan, self.needs, self.sources)
        for name in (name for name in self.plan.inputs if name in read):
            with self.reporting(name):
                if name in self.sources:
                    self.files[name] = self.files_of(self.plan.inputs[name].as_in_file)
        self._members()
        # The rows of a numbered table make members too, and other tables may be keyed by those.
        self.load({}, [name for name in self.files if self.plan.inputs[name].numbered])
        for entity in sorted(self.plan.entities.values(), key=lambda each: self._depth(each.name)):
            if entity.table:
                self.load({}, [entity.table])
            if entity.same_as:
                # By now the original's members have their dates.
                self.data.members[entity.name] = self.data.members[entity.same_as]
            elif entity.finder and entity.name in self.needs.entities:
                self._find(entity, entity.finder)
        # A register says when things change, and that must be known before any value is.
        self.load({}, [name for name in self.files if self.plan.inputs[name].is_register])
        return self.data

    def _depth(self, name: str) -> tuple[bool, int]:
        """Sorts an entity after those that its members are made from."""
        entity = self.plan.entities[name]
        sources = [self._depth(other) for other in (*entity.parts, entity.found_in, entity.same_as) if other]
        worked_out, depth = max(sources, default=(False, 0))
        return worked_out or bool(entity.finder), depth + 1

    def _setting(self) -> Setting:
        return Setting(self.plan, self.period or Period("", EARLIEST, LATEST), self.data, self.given)

    def _find(self, entity: Entity, finder: str) -> None:
        """Work out the members of a combination that is found in another entity, or those that its list lacks."""
        name, members, link = entity.name, self.data.members, self.plan.reference(finder)
        source = self.plan.entities[link.shape.dims[0]]
        in_data = members[source.name].parts or {source.table, entity.table} & self.files.keys()
        if (self.assumed is not None and not in_data) or entity.table in self.data.unreadable:
            return
        self.load({}, needs_of(self.plan, [link]).columns)
        found = found_members(self._setting(), name, name in self.needs.beyond, self.findings)
        if not entity.table:
            members[name] = found
        elif table := filled_in(name, self.data.tables.get(entity.table), found, members):
            self.data.tables[entity.table] = table

    def load(self, wanted: Mapping[str, Array], tables: Collection[str] | None = None) -> None:
        """Load some tables or all, for the `wanted` members of the entities named there."""
        self.data.wanted.update(wanted)
        for name in (name for name in self.files if tables is None or name in tables):
            table = self.plan.inputs[name]
            if name in self.needs.columns and name not in self.data.tables and name not in self.data.unreadable:
                with self.reporting(name):
                    self.data.tables[name] = self._table(
                        name, wanted.get(table.keys[0]) if goes_by_member(table) else None
                    )

    def read_one(self, name: str) -> Table:
        """Read one table without `open`, for members that are already in `data`. Raises DataError."""
        self.files[name] = self.files_of(self.plan.inputs[name].as_in_file)
        self.data.tables[name] = self._table(name)
        return self.data.tables[name]

    def load_scanned(self, name: str, wanted: Array, rows: ScannedRows) -> None:
        """Load a table for some members, from the rows that workers have converted."""
        with self.reporting(name):
            self.data.tables[name] = self._table(name, wanted, rows)

    def accounts(self) -> Ledgers:
        """Return the ledger of every file, once all is read. One that does not add up gets a warning."""
        record = self.ledger.record()
        for name, entry in ((name, entry) for name, entries in record.items() for entry in entries):
            if not adds_up(entry["rows"]) and name not in self.data.unreadable:
                title = f"{name}: the rows used and passed over do not add up to those found"
                self.findings.say(Topic("warning", "ledger", title, "please report this"), Case(entry["file"]))
            if "added" in entry:
                warn_of_unused(name, entry, self.findings)
        return record

    @contextmanager
    def reporting(self, name: str) -> Iterator[None]:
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
        sources, matcher = self.sources[table.name], Matcher(table, self.layouts, units=self.plan.units)
        files = open_sources([source for source in sources if not source.corrects], matcher)
        wanted, joined = self.needs.columns.get(table.name, ()), joined_columns(table, files)
        for file in files:
            check_header(table, file, wanted, joined, self.alone, self.findings)
        if corrections := open_sources([source for source in sources if source.corrects], matcher):
            self.corrections[table.name] = len(corrections)
        for file in corrections:
            check_correction_header(table, file, self.findings)
        return files + corrections

    def _request(
        self, table: Input, columns: tuple[str, ...], members: dict[str, Members], window: Window | None = None
    ) -> Request:
        files = self.files[table.name]
        first = len(files) - self.corrections.get(table.name, 0)
        joined = tuple(sorted(joined_columns(table, files[:first]).intersection(columns)))
        lacking = tuple(columns_lacking(table, files[:first], file) for file in files[first:])
        corrections = Corrections(first, lacking) if lacking else None
        return Request(
            self.plan, table, columns, members, self.closed, self.findings, window, None, joined, corrections
        )

    def _labels(self, name: str, columns: Sequence[str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {column: set() for column in columns}
        with self.reporting(name):
            request = Request(self.plan, self.plan.inputs[name].as_in_file, (), {}, set(), self.findings)
            for number, file in enumerate(self.files[name] if columns else ()):
                for column, labels in FileScan(request, file, number).labels(tuple(columns)).items():
                    found[column] |= labels
            if name in self.corrections and (links := [each for each in columns if each in request.table.columns]):
                found.update(self._corrected_labels(request.table, links))
        return found

    def _corrected_labels(self, spec: Input, links: Sequence[str]) -> dict[str, set[str]]:
        """The names in some columns once they are corrected. A name that only a replaced row had is no member."""
        members = {
            key: Members(tuple(sorted(labels)), len(labels))
            for key, labels in self._labels(spec.name, spec.keys).items()
        }
        columns = tuple(name for name in spec.columns if name in (*links, spec.dated, spec.until) or spec.numbered)
        # Whatever is wrong with the rows is reported when the table is loaded in earnest.
        request = replace(self._request(spec, columns, members), closed=set(), findings=Findings())
        table = TableLoader(request, TableLedger((), ()), self.shelf, 1, self.progress).load(self.files[spec.name])
        found = {}
        for name in links:
            filled = whole_column(table, state_of(name)) == 0
            codes = np.unique(whole_column(table, name)[filled]).tolist()
            found[name] = {table.columns[name].labels[code] for code in codes} - {""}
            if (default := spec.columns[name].default) and not filled.all():
                found[name].add(str(default.value))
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
        for name, entity in plan.entities.items():
            if entity.same_as:
                self.data.members[name] = self.data.members[entity.same_as]
                self.closed.update([name] if entity.same_as in self.closed else [])

    def _in_period(self, name: str) -> bool:
        grain = self.plan.inputs[name].shape.grain
        return bool(self.period and grain and grain.seconds and name not in self.needs.beyond)

    def _counts_members(self, spec: Input) -> bool:
        return bool(spec.numbered and spec.numbered not in self.closed)

    def loader(self, name: str, wanted: Array | None = None) -> TableLoader:
        """Prepare to read one table, for the `wanted` members of its first key or for all."""
        spec, period, members = self.plan.inputs[name], self.period, self.data.members
        grain, needed = spec.shape.grain, {*self.needs.columns[name], spec.dated, spec.until}
        # Rows that are members are put in order by all their columns, whichever outputs are asked for.
        whole = spec.numbered or spec.overlaps_count
        columns = tuple(n for n, column in spec.columns.items() if n in needed or whole or column.hierarchy)
        # How many members a numbered table makes must not depend on the period.
        timed = self._in_period(name) and not self._counts_members(spec)
        window = Window(period.start, period.end) if period and timed else None
        files, in_file = self.files[name], spec.as_in_file
        request = replace(self._request(in_file, columns, members, window), wanted=wanted, printing=self.printing)
        if name not in self.ledger:
            headers = [account_for_columns(in_file, file, columns, self.findings) for file in files]
            self.ledger[name] = TableLedger(
                [file.name for file in files], headers, corrections=self.corrections.get(name, 0)
            )
        span = period.end - period.start if period else 0
        rows_a_member = max(span // grain.seconds, 744) if grain and grain.seconds else 1
        return TableLoader(request, self.ledger[name], self.shelf, rows_a_member, self.progress)

    def _table(self, name: str, wanted: Array | None = None, rows: ScannedRows | None = None) -> Table:
        """Load one table, from its files or from `rows`."""
        spec, members, loader = self.plan.inputs[name], self.data.members, self.loader(name, wanted)
        table = loader.load_scanned(self.files[name], rows) if rows else loader.load(self.files[name])
        if spec.numbered and self._counts_members(spec):
            count = int(whole_column(table, spec.numbered).max(initial=0)) + 1
            count = max(count, members[spec.numbered].listed)
            members[spec.numbered] = Members(tuple(str(at + 1) for at in range(count)), count)
        if spec.file_dims and not self.alone:
            before, table = table, rekeyed(self.plan, spec, table, members, self._reporter)
            self._count_other_combinations(before, table)
        if spec.dated:
            table = dated(table, self._reporter, self.plan.clock)
        if spec.lists and spec.dated and spec.lists in table.spec.keys:
            members[spec.lists] = replace(members[spec.lists], spells=spells_of(table))
        if spec.lists and members[spec.lists].parts:
            members[spec.lists] = while_parts_exist(members[spec.lists], self._setting().spells)
        for column in (column.name for column in spec.columns.values() if column.hierarchy):
            check_parents(table, column, members[spec.keys[0]], self._reporter)
        self._report_rows_of_no_member(table)
        replaced = loader.request.corrections.applied if loader.request.corrections else ()
        return replace(table, in_period=self._in_period(name), replaced=replaced)

    def _count_other_combinations(self, before: Table, after: Table) -> None:
        """Move the rows that are for no known combination of keys from used to passed over."""
        if before.length != after.length:
            had, has = (np.bincount(whole_column(each, FILE), minlength=len(each.files)) for each in (before, after))
            for file, count in enumerate((had - has).tolist()):
                self.ledger[after.spec.name].count(file, "keys", {USED: -count, "for another combination": count})

    def _report_rows_of_no_member(self, table: Table) -> None:
        spec, clock = table.spec, self.plan.clock
        if not self.period or not table.grain or spec.dated or spec.other_rows == "ignore":
            return
        for entity in spec.keys:
            if spells := self._setting().spells(entity):
                # A rule that looks to other times may well use such a row, as history.
                severity = "note" if spec.name in self.needs.beyond else "warning"
                kind = self.plan.entities[entity]
                title = f"a row lies outside the dates of its {kind.noun}, so it is not settled"
                self._reporter.report(
                    table,
                    rows_of_no_member(table, entity, spells, self.period, clock),
                    Topic(severity, "other_member", title, f"check those dates in {kind.table or 'the rules'}"),
                    lambda row: clock.label(int(table.read(TIME, slice(row, row + 1))[0]) * 60, table.grain),
                )
