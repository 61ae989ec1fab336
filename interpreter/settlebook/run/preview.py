"""One file as the engine understands it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from settlebook.compile.plan.declared import Field, Output
from settlebook.compile.plan.needs import Needs, needs_of
from settlebook.compile.plan.node import DATE, NUMBER, TEXT, TIME, Type
from settlebook.evaluate.cells.values import Texts, Value, choose, single
from settlebook.evaluate.data.tables import ALL_TIMES, FILE, LINE, Table, state_of
from settlebook.evaluate.data.tables import TIME as MINUTE
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.checks import check_frame, run_check
from settlebook.evaluate.results.rows import Sheet
from settlebook.evaluate.setting import Setting
from settlebook.readers.cells.spellings import look
from settlebook.readers.formats.places.sources import sources_of
from settlebook.readers.tables.run_inputs import Reading
from settlebook.run.queries import answers_alone
from settlebook.run.rulebook import Rulebook
from settlebook.store.encoding import Row, to_arrow, to_csv
from settlebook.values.arrays import Array, run_starts
from settlebook.values.errors import UsageError, counted, suggest
from settlebook.values.exact import Exact
from settlebook.values.findings import KEPT_CASES, Case, Findings, Topic
from settlebook.values.ledger_record import FileLedger
from settlebook.values.period import Period
from settlebook.values.units import Measure

_ROWS_AT_ONCE = 2**17
_MOST_DECIMALS = 12


@dataclass
class Preview:
    """A table's rows in its own columns and units, sorted by key."""

    book: Rulebook
    table: Table
    setting: Setting
    findings: Findings
    ledger: list[FileLedger]

    def __post_init__(self) -> None:
        spec = self.table.spec
        fields = [Field(name, TEXT, Measure(), 0) for name in spec.keys]
        if (grain := spec.shape.grain) and spec.time_column:
            type = TIME if grain.seconds else {0: DATE, 1: Type("month")}.get(grain.months, NUMBER)
            fields.append(Field(spec.time_column, type, Measure(), 0))
        for name, column in sorted(spec.columns.items(), key=lambda item: item[0] != spec.dated):
            if name in self.table.columns or not self.table.length:
                measure = column.measure if column.measure.text else Measure("1")
                fields.append(Field(name, column.type, measure, self._decimals(name, measure)))
        self.output = Output(spec.name, self.book.plan.place, {field.name: field for field in fields}, (), ())

    def _parts(self) -> list[slice]:
        length = self.table.length
        return [slice(start, min(start + _ROWS_AT_ONCE, length)) for start in range(0, length, _ROWS_AT_ONCE)]

    def _decimals(self, name: str, measure: Measure) -> int:
        """The fewest decimals that show every value of a column exactly, up to a limit."""
        form = self.table.columns.get(name)
        if not form or form.kind != "number":
            return 0
        parts = (Value(form.data(self.table.read(name, rows))).numbers.tight() for rows in self._parts())
        default = self.table.spec.columns[name].default
        steps = [part.scale for part in parts if part.bound != 0] + ([Fraction(default.value)] if default else [])
        fits = (d for d in range(_MOST_DECIMALS) if all((s / measure.size * 10**d).denominator == 1 for s in steps))
        return next(fits, _MOST_DECIMALS)

    def sheets(self) -> Iterator[Sheet]:
        table, spec = self.table, self.table.spec
        for rows in self._parts():
            sheet = Sheet(rows.stop - rows.start, {}, {})
            for name in spec.keys:
                codes = table.read(name, rows)
                sheet.columns[name], sheet.blanks[name] = (
                    Texts(np.maximum(codes, 0), self.setting.data.members[name].labels or ("",)),
                    codes < 0,
                )
            if (time := spec.time_column) and spec.shape.grain:
                minutes = table.read(MINUTE, rows).astype(np.int64)
                sheet.blanks[time] = minutes == ALL_TIMES
                seconds = minutes * 60 * ~sheet.blanks[time]
                sheet.columns[time] = (
                    Exact.of(self.book.plan.clock.cells(spec.shape.grain, seconds) + 1970)
                    if spec.shape.grain.months > 1
                    else seconds
                )
            for name, form in table.columns.items():
                column, empty = spec.columns[name], table.read(state_of(name), rows) != 0
                sheet.columns[name] = form.data(table.read(name, rows))
                if column.default:
                    sheet.columns[name] = choose(
                        empty, Value(single(column.type, column.default.value, 1)), Value(sheet.columns[name])
                    ).filled
                else:
                    sheet.blanks[name] = empty
            yield sheet

    def rows(self) -> list[Row]:
        return [
            row
            for sheet in self.sheets()
            for row in to_arrow(self.book.plan.clock, self.output, sheet).content.to_pylist()
        ]

    def csv(self) -> Iterator[bytes]:
        yield f"{','.join(self.output.fields)}\n".encode()
        yield from (to_csv(self.book.plan.clock, self.output, sheet).content for sheet in self.sheets())


def preview(book: Rulebook, name: str, source: object, database: str | None = None) -> Preview:
    """Read one table with no other, and run the checks on its rows. Raises DataError."""
    plan, findings = book.plan, Findings()
    if name not in plan.inputs:
        raise UsageError.of(f"{plan.name} has no input table `{name}`", suggest(name, plan.inputs))
    needs = Needs({name: set(plan.inputs[name].columns)})
    sources = answers_alone(book, name, sources_of(name, source), database, findings)
    reading = Reading(plan, book.layouts, {name: sources}, needs, None, findings, alone=True)
    data = reading.open()
    reading.load({})
    if name in data.tables:
        table = data.tables[name]
        minutes = table.read(MINUTE, slice(0, table.length)).astype(np.int64)
        first = (
            int(minutes[minutes != ALL_TIMES].min()) * 60
            if table.grain and (minutes != ALL_TIMES).any()
            else plan.clock.midnight(plan.start)
        )
        setting = Setting(plan, Period.parse(plan.clock.label(first)[:10], plan.clock), data)
        _note_gaps(setting, table, minutes, findings)
        _note_spellings(setting, table, findings)
        for check in (check for check in plan.checks.values() if check.rows_of == name and table.length):
            # Another table would be taken as empty here, although a run may have it.
            others = needs_of(plan, plan.check_nodes(check.name)).columns.keys() - {name}
            if plan.inputs[name].file_dims or any(plan.inputs[other].sparse for other in others):
                continue
            frame = check_frame(setting, check)
            step = max(setting.block_cells * len(frame.members[0]) // table.length, 1) if frame.dims else 1
            for start in range(0, len(frame.members[0]) if frame.dims else 1, step):
                part = (
                    frame.with_members(frame.dims[0], frame.members[0][start : start + step]) if frame.dims else frame
                )
                run_check(Evaluator(setting), check, part, findings)
    findings.stop_if_failed()
    return Preview(book, table, setting, findings, reading.accounts()[name])


def _note_spellings(setting: Setting, table: Table, findings: Findings) -> None:
    for entity in table.spec.keys:
        first: dict[str, str] = {}
        for label in setting.data.members[entity].labels:
            if (other := first.setdefault(look(label), label)) != label:
                title = f"{table.spec.name}: two spellings are taken as different members of {entity}"
                case = Case(table.files[0], text=f"`{other}` and `{label}`")
                findings.say(Topic("warning", "spelling", title, "if they are the same, spell it one way"), case)


def _note_gaps(setting: Setting, table: Table, minutes: Array, findings: Findings) -> None:
    spec, rows = table.spec, slice(0, table.length)
    if spec.sparse or not table.grain or not table.grain.seconds or not table.length:
        return
    step, keys = table.grain.seconds // 60, [table.read(name, rows) for name in spec.keys]
    after = np.flatnonzero((np.diff(minutes) > step) & ~run_starts(keys or [minutes * 0])[1:])
    files, lines = table.read(FILE, after + 1), table.read(LINE, after + 1)
    cases = [
        Case(
            table.files[file],
            int(line),
            setting.key_text(spec.keys, tuple(key[row] for key in keys)),
            setting.plan.clock.label((minutes[row] + step) * 60),
            f"{counted(int(minutes[row + 1] - minutes[row]) // step - 1, 'interval')} missing",
        )
        for row, file, line in zip(after[:KEPT_CASES], files, lines, strict=False)
    ]
    if cases:
        findings.add(
            Topic("warning", "gap", f"{spec.name} has a gap", "a run that needs those times will stop"),
            cases,
            "",
            after,
        )
