"""Reads the operator's own figures: files named after our inputs, outputs, rules or parameters."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from settlebook.compile.plan.declared import Column, Definition, Input, Output
from settlebook.compile.plan.needs import Needs
from settlebook.compile.plan.node import Reference
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.tables import TIME, Table
from settlebook.evaluate.results.measures import measure_of
from settlebook.evaluate.setting import Setting
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.places.sources import Source, open_sources
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.request import Printing
from settlebook.readers.tables.run_inputs import Reading
from settlebook.readers.tables.scan.file_columns import check_header
from settlebook.readers.tables.storage.rearranged_rows import whole_column
from settlebook.readers.tables.tidy.interval_length import LongerRows
from settlebook.review.causes.rows import goes_by_row
from settlebook.values.clock import DAY, HOUR, MONTH, PERIOD, YEAR, Grain
from settlebook.values.errors import listing
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.units import PLAIN, Measure

_DECIMALS = 12
VALUE = "value"
_TIMES = re.compile(r"\b(from|until|to|start|end|effective|date|day|hour|time)\b")


def known_names(plan: Plan) -> list[str]:
    """What a file of detail may be named after."""
    names = [name for name, definition in plan.definitions.items() if _can_be_given(definition)]
    return [*names, *(name for name, output in plan.outputs.items() if any(_written_names(plan, output))), *plan.inputs]


def _can_be_given(definition: Definition) -> bool:
    # A link decides who is a member, so it can change only as a row of its own table.
    is_link = definition.type.entity and not definition.shape.grain
    return definition.kind != "check" and definition.shape.grain != PERIOD and not is_link


def _column(name: str, definition: Definition, measure: Measure) -> Column:
    return Column(name, definition.name, definition.type, measure, _DECIMALS, True, None, False, "", "")


def _written_names(plan: Plan, output: Output) -> Iterator[Column]:
    """The columns of an output that hold just one name's value, for the cell of their row."""
    for rows in output.rows if len(output.rows) == 1 else ():
        for name, own in output.fields.items():
            node = rows.values[name]
            same_cell = node.shape.dims == rows.shape.dims and node.shape.grain == rows.shape.grain
            definition = plan.definitions[node.name] if isinstance(node, Reference) else None
            if definition and same_cell and not own.total and _can_be_given(definition):
                yield _column(name, definition, own.measure)


def _key_columns(plan: Plan, entity: str) -> list[str]:
    parts = plan.entities[entity].parts
    return [leaf for part in parts for leaf in _key_columns(plan, part)] if parts else [entity]


def _declared(plan: Plan, name: str) -> Input:
    """The table that a file of this name holds. Every value is optional, and an empty cell says nothing."""
    if spec := plan.inputs.get(name):
        columns = {
            name: replace(own, optional=True, default=None, empty_is_error=False, if_empty="", if_absent="")
            for name, own in spec.columns.items()
        }
        return replace(spec, columns=columns, other_rows=spec.other_rows if spec.other_rows == "ignore" else "")
    if name in plan.outputs and (written := list(_written_names(plan, plan.outputs[name]))):
        shape = plan.outputs[name].rows[0].shape
    else:
        shape = (named := plan.definitions[name]).shape
        alike = (each for each in plan.definitions.values() if each.shape == shape and _can_be_given(each))
        written = [_column(each.name, each, measure_of(plan, each.reference)) for each in alike]
        written += [] if VALUE in plan.definitions else [_column(VALUE, named, measure_of(plan, named.reference))]
    keys = tuple(key for dim in shape.dims for key in _key_columns(plan, dim))
    columns = {column.name: column for column in written if column.name not in keys}
    return Input(name, shape, columns, file_dims=keys if keys != shape.dims else ())


def _has_time(spec: Input, file: RawFile) -> bool:
    """Whether a file says which of a table's intervals each row is for. A column of bare dates is for whole days."""
    if spec.time_column not in file.binding.origins:
        return spec.time_column not in file.binding.lacking
    origin = file.binding.origins[spec.time_column or ""]
    if spec.time_column != HOUR.key_column or origin.at is None or origin.positions != {origin.at}:
        return True
    cells = (row[origin.at] for row in file.head if origin.at < len(row))
    by_day = header_key(file.binding.header[origin.at]) == DAY.key_column and not any(":" in cell for cell in cells)
    return not by_day or any(each.hours for each in file.binding.origins.values())


def _states_length(spec: Input, file: RawFile) -> bool:
    time = file.binding.origins.get(spec.time_column or "")
    return bool(file.binding.setting("interval") or not time or time.positions != {time.at} or time.is_range)


class ReadTable(NamedTuple):
    """A table of detail, in a setting of its own. `steps` has each number column's last printed decimal."""

    setting: Setting
    table: Table
    steps: dict[str, Fraction]


@dataclass
class DetailFile:
    """The files of one name. `spec` has the intervals that they are for, and `given` the value columns they have."""

    plan: Plan
    layouts: tuple[Layout, ...]
    sources: Sequence[Source]
    spec: Input
    given: list[str] = field(default_factory=list)
    states_length: bool = False

    @classmethod
    def open(cls, plan: Plan, layouts: tuple[Layout, ...], name: str, sources: Sequence[Source]) -> DetailFile:
        """Find the columns and the time of some files from their headers. Raises DataError."""
        if query := next((source for source in sources if source.is_query), None):
            raise refusal(query.name, "detail cannot come from a query", "save its rows as a file")
        declared, found = _declared(plan, name), []
        for grain in cls._grains(declared, name in plan.inputs):
            spec = replace(declared, shape=declared.shape.at(grain))
            files = open_sources(sources, Matcher(spec.as_in_file, layouts, units=plan.units))
            found.append((spec, files))
            if all(_has_time(spec, file) for file in files):
                break
        else:
            spec, files = found[0]
        return cls(plan, layouts, sources, spec)._with_columns_of(files)

    @staticmethod
    def _grains(spec: Input, is_input: bool) -> list[Grain | None]:
        """The intervals that a file may be for, in the order in which their headers are looked for."""
        own = spec.shape.grain
        if is_input and (not own or spec.dated or spec.numbered or spec.empty_means_all):
            return [own]
        return (
            [own, *(grain for grain in (DAY, MONTH, YEAR) if own.fits_in(grain))] if own else [DAY, MONTH, YEAR, None]
        )

    def _with_columns_of(self, files: Sequence[RawFile]) -> DetailFile:
        spec, present = self.spec, {name for file in files for name in file.binding.origins}
        self.given = [name for name in spec.columns if name in present]
        for file in files:
            check_header(spec.as_in_file, file, (), (), False, Findings())
        if not self.given and not (spec.name in self.plan.inputs and goes_by_row(self.plan, spec)):
            wanted = [spec.name, VALUE] if spec.name in spec.columns else list(spec.columns)
            message = f"the file has none of the columns {listing((f'`{name}`' for name in wanted), 6)}"
            help = f"the header has {listing(files[0].binding.header, 12)}; "
            help += "rename a column, or map it in a .layout.yaml beside the file"
            raise refusal(files[0].name, message, help, files[0].header_line)
        for file in files if not spec.shape.grain and not spec.dated else ():
            for header in (file.binding.header[at] for at in file.binding.unused):
                if _TIMES.search(header.lower().replace("_", " ")):
                    message = f"`{header}` seems to say when a row holds, and without it the row would hold throughout"
                    remedy = "" if spec.name in self.plan.inputs else "give a row for each day, under `date`; or "
                    help = f"{remedy}list it under `unused` in a .layout.yaml beside the file"
                    raise refusal(file.name, message, help, file.header_line)
        self.states_length = all(_states_length(spec, file) for file in files)
        return self

    @property
    def definitions(self) -> dict[str, Definition]:
        """What each of its value columns gives."""
        aliases = {name: self.spec.columns[name].alias for name in self.given}
        return {name: self.plan.definitions[alias] for name, alias in aliases.items() if alias in self.plan.definitions}

    def reading(self, needs: Needs, setting: Setting | None, findings: Findings, stack: ExitStack) -> Reading:
        """A reading of this table alone, for the members of a `setting` or else for whichever it names."""
        name = self.spec.name
        plan = replace(self.plan, inputs={**self.plan.inputs, name: self.spec})
        own = Needs({name: set(self.given)}, {name} if name in needs.beyond else set())
        period = setting.period if setting else None
        reading = Reading(plan, self.layouts, {name: self.sources}, own, period, findings, alone=setting is None)
        reading.printing = Printing()
        stack.callback(reading.shelf.close)
        return reading

    def read(self, needs: Needs, ours: Setting, findings: Findings, stack: ExitStack) -> ReadTable:
        """Read the rows for a run's members. Raises DataError."""
        name, own = self.spec.name, ours.data.tables.get(self.spec.name)
        # A lone row on the hour is for the whole hour only if our own rows are.
        held = bool(own and own.grain != own.spec.shape.grain)
        self.spec = replace(self.spec, hold=self.spec.hold and held)
        while True:
            self._check_comparable()
            reading = self.reading(needs, ours, found := Findings(), stack)
            reading.data.members.update(ours.data.members)
            try:
                table = reading.read_one(name)
            except LongerRows as longer:
                self.spec = replace(self.spec, shape=self.spec.shape.at(longer.grain))
                continue
            findings.update(found)
            findings.stop_if_failed()
            self._warn_if_on_the_hour(table, findings)
            assert reading.printing
            return ReadTable(Setting(reading.plan, ours.period, reading.data), table, reading.printing.steps())

    def _warn_if_on_the_hour(self, table: Table, findings: Findings) -> None:
        """A row or two on the hour do not show whether they are for the whole hour."""
        if self.states_length or not table.grain or not 0 < table.grain.seconds < HOUR.seconds or not table.length:
            return
        if not ((whole_column(table, TIME) + self.plan.clock.phase // 60) % 60).any():
            title = f"{self.spec.name}: every row is on the hour, and is taken to be for one {table.grain}"
            help = f"say which, with `interval: hour` or `interval: {table.grain}` in a layout beside the file"
            findings.say(Topic("warning", "on_the_hour", title, help), Case(table.files[0]))

    def _check_comparable(self) -> None:
        """Energy and money add up over longer intervals, and power and prices have a mean. Others may do either."""
        given = self.spec.shape.grain
        for name, definition in self.definitions.items():
            own, type = definition.shape.grain, definition.type
            if own and given and not given.fits_in(own) and (type.unit in (None, PLAIN) or type.stock):
                message = f"the file has a row for each {given}, and `{name}` has no total or mean to compare with"
                help = f"give it for each {own}; if the rows already are, set `interval: {own}` in a layout beside it"
                raise refusal(self.sources[0].name, message, help)
