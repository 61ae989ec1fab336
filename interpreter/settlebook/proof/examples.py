"""Runs a rulebook's examples, and compares exactly."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from fractions import Fraction

import numpy as np

from settlebook.compile.plan.declared import Example, Expectation, Output, Rows
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Constant, Node
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.faults import GAP
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Item
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.measures import measure_of
from settlebook.evaluate.results.rows import Sheet, evaluate_rows, finished, stacked
from settlebook.evaluate.results.wording import report_faults, show
from settlebook.evaluate.setting import Dataset, Setting
from settlebook.run.rulebook import Rulebook
from settlebook.values.clock import DAY, EARLIEST, LATEST, PERIOD
from settlebook.values.errors import Diagnostic, SettlebookError, suggest
from settlebook.values.findings import Findings
from settlebook.values.period import Period
from settlebook.values.units import parse_unit


@dataclass
class Outcome:
    """An example's failures, and the versions, nodes and branches that it reached."""

    example: Example
    failures: list[Diagnostic] = field(default_factory=list)
    reached: set[Hashable] = field(default_factory=set)


def _rows(evaluator: Evaluator, output: Output, rows: Rows, findings: Findings) -> Sheet | set[str]:
    return evaluate_rows(evaluator, output, rows, evaluator.setting.frame(rows.shape, output.version_at), findings)


def _rounding_help(expectation: Expectation, wanted: Node | None, actual: Item, expected: Item, plan: Plan) -> str:
    """The remedy if the example expects the value as it would be printed, to the digits that it has."""
    written = wanted and wanted.site and re.fullmatch(r"-?[\d,]+(?:\.(\d+))? *([^\s\d]*)", wanted.site.text)
    if not written or not isinstance(actual.value, Fraction) or not isinstance(expected.value, Fraction):
        return ""
    step = Decimal(1).scaleb(-len(written[1] or ""))
    size = parse_unit(written[2], plan.units).size if written[2] else 1
    if not expected.value or 2 * abs(actual.value - expected.value) > Fraction(step) * size:
        return ""
    rounded = f"round({expectation.place} to {f'{step:f} {written[2]}'.strip()})"
    return (
        f"a rule is never rounded unless its formula says so: write `{rounded}: {written[0]}` under `expect`; "
        "if the tariff itself rounds here, put that `round` in the rule"
    )


class Trial:
    """An example with its data loaded, so that it can be run many times."""

    def __init__(self, book: Rulebook, example: Example) -> None:
        self.book, self.plan, self.example = book, book.plan, example
        self.period = Period.parse(example.period, self.plan.clock) if example.period else Period("", EARLIEST, LATEST)
        self.read = Findings()
        self.given = dict(example.given)
        self.data = self._data()
        self._unslipped: dict[int, tuple[Sheet | set[str], set[Hashable]]] = {}
        for entity, links in self.plan.links.items():
            for target, name in links.items():
                if self._is_assumed(entity, target) and self.data.members[target].labels:
                    self.given[name] = Constant(type=self.plan.definitions[name].type, value=self._focus(target))

    def _is_assumed(self, entity: str, target: str) -> bool:
        """Whether the example's data has no say in a link, which then leads to the member that the example is for."""
        entities, members = self.plan.entities, self.data.members
        if entities[target].found_in == entity:
            return not members[target].parts
        return entities[entity].table not in self.example.data and not members[entity].parts

    def _data(self) -> Dataset:
        plan, example = self.plan, self.example
        outputs = [plan.outputs[name] for name in example.outputs]
        nodes = [
            *(expectation.actual for expectation in example.expect),
            *(node for output in outputs for node in output.nodes),
        ]
        needs = needs_of(plan, nodes, [rows.shape for output in outputs for rows in output.rows], example.given)
        if not example.data:
            members = {}
            for name, entity in plan.entities.items():
                listed = entity.members or example.members.get(name, ("example",))
                members[name] = Members(
                    (*listed, *sorted(plan.named_members.get(name, set()) - set(listed))), len(listed)
                )
            return Dataset(members)
        from settlebook.readers.formats.places.sources import Source
        from settlebook.readers.tables.run_inputs import Reading

        # Blank lines in front make the reader's line numbers those of the rule file.
        sources = {
            name: [Source(text.file.name, content=("\n" * (text.line + 1) + text).encode())]
            for name, text in example.data.items()
        }
        for name in sources:
            needs.columns.setdefault(name, set())
        reading = Reading(plan, (), sources, needs, None, self.read, assumed=example.members, given=self.given)
        reading.open()
        reading.load({})
        return reading.data

    def _focus(self, entity: str) -> str:
        return self.example.members.get(entity, self.data.members[entity].labels)[0]

    def run(self, swaps: dict[int, Node] | None = None) -> Outcome:
        outcome = Outcome(self.example)
        setting = Setting(self.plan, self.period, self.data, self.given, swaps or {}, outcome.reached)
        evaluator = Evaluator(setting)
        try:
            failures = [problem for problem in self.read.diagnostics() if problem.severity == "error"]
            failures = failures or [
                *(failure for expectation in self.example.expect for failure in self._expect(evaluator, expectation)),
                *(
                    failure
                    for name in self.example.outputs
                    for failure in self._output(evaluator, self.plan.outputs[name])
                ),
            ]
        except SettlebookError as error:
            failures = list(error.diagnostics)
        within = f"the example “{self.example.name}”"
        outcome.failures = [
            replace(failure, spans=failure.spans or (self.example.place.span,), within=within) for failure in failures
        ]
        return outcome

    def _expect(self, evaluator: Evaluator, expectation: Expectation) -> Iterator[Diagnostic]:
        plan, node, place = self.plan, expectation.actual, (expectation.place.span,)
        members = []
        for dim in node.shape.dims:
            known = self.data.members[dim]
            if (
                not known.labels
                or self._focus(dim) not in known.index
                or (dim not in self.example.members and known.listed > 1)
            ):
                yield Diagnostic(
                    f"the example does not say which {dim} it is about",
                    place,
                    f"name one of its data's with `for: {{{dim}: ...}}`",
                )
                return
            members.append(np.array([known.index[self._focus(dim)]]))
        grain = node.shape.grain or DAY
        first = 0 if grain == PERIOD else plan.clock.cells(grain, np.array([self.example.at]))
        cells = first + np.arange(len(expectation.expected))
        frame = Frame(node.shape.dims, tuple(members), grain, cells, evaluator.setting.cuts)
        value = evaluator.value(node, frame)
        for at, wanted in enumerate(expectation.expected):
            index = (*[0] * len(members), at)
            actual = value.item(index)
            expected = (
                Item(None, GAP)
                if wanted is None
                else Evaluator(replace(evaluator.setting, trace=None)).value(wanted, frame).item(index)
            )
            if actual != expected:
                causes = Findings()
                if actual.fault and value.faults:
                    report_faults(evaluator.setting, value.faults, causes)
                shown = [show(item, node.type, measure_of(plan, node), plan.clock) for item in (actual, expected)]
                when = plan.clock.label(int(evaluator.setting.starts(frame)[at]), grain)
                details = [f"because {cause.message}" for cause in causes.diagnostics()] or list(
                    self._basis(evaluator, node, frame.cell(index))
                )
                usual = "if the rule is right, correct the example; a change from some date needs a new version"
                help = next((cause.help for cause in causes.diagnostics()), usual)
                help = _rounding_help(expectation, wanted, actual, expected, self.plan) or help
                yield Diagnostic(
                    f"`{expectation.place}` is {shown[0]} at {when}, but the example expects {shown[1]}",
                    place,
                    help,
                    details=tuple(details),
                )

    def _basis(self, evaluator: Evaluator, node: Node, frame: Frame) -> Iterator[str]:
        """The rules and parameters that a wrong value came from, nearest first."""
        day = self.plan.clock.local(int(evaluator.setting.starts(frame)[0])).date()
        pending, seen = [node], set(self.given)
        for body in pending:
            for name in (name for name in body.names() if name not in seen):
                seen.add(name)
                definition = self.plan.definitions[name]
                version = definition.on(max(day, self.plan.start))
                if (
                    version
                    and definition.kind != "column"
                    and id(version) in (evaluator.setting.trace or ())
                    and len(pending) < 7
                ):
                    pending.append(version.body)
                    place = (version.body.site or version.place).span
                    yield f"using {name} = {' '.join(version.written.split())[:110]} ({place.file}:{place.line})"

    def _untouched(self, output: Output, rows: Rows, swaps: dict[int, Node]) -> Sheet | None:
        """A kind of row as it is without any slip, if it does not use the slip's nodes. Most kinds do not."""
        if not swaps:
            return None
        if id(rows) not in self._unslipped:
            reached: set[Hashable] = set()
            setting = Setting(self.plan, self.period, self.data, self.given, {}, reached)
            self._unslipped[id(rows)] = _rows(Evaluator(setting), output, rows, Findings()), reached
        sheet, reached = self._unslipped[id(rows)]
        return sheet if isinstance(sheet, Sheet) and reached.isdisjoint(swaps) else None

    def _output(self, evaluator: Evaluator, output: Output) -> Iterator[Diagnostic]:
        from settlebook.store.encoding import to_csv

        findings, text = Findings(), self.example.outputs[output.name]
        found = [
            self._untouched(output, rows, evaluator.setting.swaps) or _rows(evaluator, output, rows, findings)
            for rows in output.rows
        ]
        sheets = [sheet for sheet in found if isinstance(sheet, Sheet)]
        if findings.failed or len(sheets) < len(found):
            yield from findings.diagnostics() or [
                Diagnostic(f"{output.name} needs a table that the example lacks", help="add it to `data`")
            ]
            return
        sheet = finished(output, stacked(output, sheets))
        header, *expected = [
            [cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), skipinitialspace=True) if row
        ] or [[""]]
        if unknown := [name for name in header if name not in output.fields]:
            yield Diagnostic(
                f"{output.name} has no column `{unknown[0]}`", (text.span,), suggest(unknown[0], output.fields)
            )
            return
        rows = csv.DictReader(io.StringIO(to_csv(self.plan.clock, output, sheet).content.decode()), list(output.fields))
        actual = [[row[name] for name in header] for row in rows]

        def meaning(row: list[str]) -> list[object]:
            return [self._cell(output.fields[name].type.kind, cell) for name, cell in zip(header, row, strict=False)]

        if list(map(meaning, actual)) != list(map(meaning, expected)):
            lacking, extra = (
                [row for row in one if meaning(row) not in list(map(meaning, other))]
                for one, other in ((expected, actual), (actual, expected))
            )
            details = [
                *(f"expected: {','.join(row)}" for row in lacking[:5]),
                *(f"got:      {','.join(row)}" for row in extra[:5]),
            ]
            yield Diagnostic(
                f"the rows of {output.name} are not as expected",
                (text.span,),
                "list every row, in key order",
                details=tuple(details),
            )

    def _cell(self, kind: str, text: str) -> object:
        try:
            return Decimal(text) if kind == "number" else self.plan.clock.parse(text) if kind == "time" else text
        except (InvalidOperation, ValueError):
            return text
