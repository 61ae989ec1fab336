"""Takes one cell down to its inputs. Every value shown comes from the evaluator that settles."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.conditions import Choice, Comparison, Logic, Otherwise
from settlebook.compile.formulas.curves import Curve
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.formulas.in_force import InForce
from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.formulas.lookups import AtMember, AtTime, Shift
from settlebook.compile.formulas.orderings import Neighbour, Ordered
from settlebook.compile.formulas.picks import Latest, Pick
from settlebook.compile.formulas.recursion import Carried
from settlebook.compile.formulas.runs import RunEdge
from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.needs import dated_tables
from settlebook.compile.plan.node import Blank, Constant, Member, Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes.terms import Gathering
from settlebook.compile.shapes.types import entity_type
from settlebook.evaluate.cells.faults import BLANK
from settlebook.evaluate.cells.fetching import Chosen, own_frame, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import terms_of
from settlebook.evaluate.cells.values import Item, plain
from settlebook.evaluate.data.tables import LACKING, state_of
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.operations.inputs import locate
from settlebook.evaluate.operations.lookups import place_of
from settlebook.evaluate.operations.picks import latest_cells
from settlebook.evaluate.results.wording import show
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.stepping import opening_in
from settlebook.evaluate.versions import chosen_versions
from settlebook.language.syntax import Site
from settlebook.review.corrected import corrections_of, wording
from settlebook.values.clock import PERIOD
from settlebook.values.errors import Span, counted
from settlebook.values.units import Measure

_NOT_GIVEN = re.compile(r"(was not given|has no row for it|has no column \w+|cell is empty)$")


class Fill(NamedTuple):
    """A stretch of a formula, and the value to write in its place."""

    site: Site
    value: str


class Term(NamedTuple):
    """One term of an aggregate or of an output's total."""

    node: Node
    cell: Frame
    where: Node | None = None


def is_filled_in(node: Node) -> bool:
    """Whether a formula shows this part as its value, and not as the operation that it is."""
    return not isinstance(node, Constant | Blank) and (node.has_own_shape or not node.args or isinstance(node, InForce))


@dataclass
class Step:
    """One value, and where it came from. `deeper` is the arguments that explain what is left out here."""

    name: str
    value: str
    cell: str = ""
    rounded: str = ""
    formula: str = ""
    filled: str = ""
    branches: list[str] = field(default_factory=list)
    version: str = ""
    source: str = ""
    reading: str = ""
    place: str = ""
    note: str = ""
    deeper: str = ""
    steps: list[Step] = field(default_factory=list)

    @property
    def is_default(self) -> bool:
        """Whether it is an input that the data does not give, and that has a value all the same."""
        return bool(_NOT_GIVEN.search(self.note)) and self.value not in ("blank", "missing")


class Explainer:
    """Takes cells apart. Every frame here has one cell.

    Sums show `terms` terms, and names are followed `depth` levels down. `measure` gives each value's unit.
    """

    def __init__(self, evaluator: Evaluator, terms: int, depth: int, measure: Callable[[Plan, Node], Measure]) -> None:
        self.evaluator, self.plan, self.setting = evaluator, evaluator.plan, evaluator.setting
        self.terms, self.depth, self.measure = terms, depth, measure
        self._shown: set[Hashable] = set()

    def item(self, node: Node, frame: Frame) -> Item:
        return self.evaluator.value(node, frame).item((0,) * frame.ndim)

    def shown(self, node: Node, frame: Frame) -> str:
        return show(self.item(node, frame), node.type, self.measure(self.plan, node), self.plan.clock)

    def _time(self, frame: Frame) -> str:
        return "" if frame.grain == PERIOD else self.plan.clock.label(int(self.setting.starts(frame)[0]), frame.grain)

    def cell(self, frame: Frame, timed: bool = True) -> str:
        key = self.setting.key_text(frame.dims, tuple(int(members[0]) for members in frame.members))
        return " at ".join(filter(None, (key, self._time(frame) if timed else "")))

    def _arguments(self, name: str, frame: Frame) -> str:
        keys = [
            f"{dim}={self.setting.data.members[dim].labels[at[0]]}"
            for dim, at in zip(frame.dims, frame.members, strict=True)
        ]
        return shlex.join([name, *keys, *(["--at", time] if (time := self._time(frame)) else [])])

    def formula(self, name: str, node: Node, frame: Frame, depth: int, where: Node | None = None) -> Step:
        step = Step(name, self.shown(node, frame), self.cell(frame))
        self._describe(step, node, frame, depth)
        if where and where.site:
            filled = self._filled(where, list(self._walk(where, frame, step, depth)))
            step.branches.append(f"where {where.site.text}: {filled}")
        return step

    def _describe(self, step: Step, node: Node, frame: Frame, depth: int) -> None:
        fills = list(self._walk(node, frame, step, depth))
        written = node.results[self._row(node, frame)] if isinstance(node, Decision) else node
        if written.site:
            step.formula, step.filled = written.site.text, self._filled(written, fills)

    @staticmethod
    def _filled(node: Node, fills: list[Fill]) -> str:
        site = node.site
        assert site
        own = {
            (s.start, s.end, text)
            for s, text in fills
            if s.formula is site.formula and site.start <= s.start < site.end
        }
        text, at = "", site.start
        for start, end, value in sorted(own, key=lambda fill: (fill[0], -fill[1])):
            if start >= at:
                text += site.formula[at:start]
                text, at = text + (f"({value})" if value[:1] == "-" and text.rstrip()[-1:] == "-" else value), end
        return " ".join((text + site.formula[at : site.end]).split())

    def named(self, definition: Definition, frame: Frame, depth: int) -> Step:
        name, node = definition.name, self.plan.reference(definition.name)
        frame = frame.inside(definition)
        step = Step(name, self.shown(node, frame), self.cell(frame, definition.shape.grain is not None))
        if definition.kind == "column":
            if found := column_of(definition):
                self._origin(step, found.table, found.column, frame)
            return step
        number = int(chosen_versions(self.setting, definition, frame).numbers[0])
        if number < 0:
            step.note = "no version is in force"
            return step
        version, mark = definition.versions[number], (name, step.cell, step.value, number)
        if mark in self._shown:
            step.note = "as above"
            return step
        if definition.kind in ("rule", "check") and depth <= 0:
            step.deeper = self._arguments(name, frame)
            return step
        self._shown.add(mark)
        span = (version.body.site or version.place).span
        step.source, step.reading, step.place = version.source, version.reading, str(Span(span.file, span.line))
        if version.place is not definition.place:
            step.version = f"from {version.place}" + (f" until {version.end}" if version.end else "")
        if definition.kind in ("rule", "check"):
            self._describe(step, version.body, frame, depth - 1)
        return step

    def _origin(self, step: Step, table: str, column: str, frame: Frame) -> None:
        rows = locate(self.evaluator, table, frame)
        if rows is None or rows.gaps() is not None:
            step.note = f"{table} was not given" if rows is None else f"{table} has no row for it"
            return
        if column in rows.table.joined and rows.column(state_of(column)).item() == LACKING:
            step.note = f"{', '.join(rows.table.joined[column])} has no row for it"
            return
        file, line = (rows.column(name).item() for name in rows.table.source(column))
        step.place = str(Span(rows.table.files[file], line))
        if column not in rows.table.columns:
            step.note = f"the file has no column {column}"
        elif rows.column(state_of(column)).item():
            step.note = "the cell is empty"
        if cells := corrections_of(rows, column):
            if not any(cell.new_place for cell in cells) and cells[0].old_place:
                # The row is a correction that does not have this column.
                step.place = cells[0].old_place
            step.note = "; ".join(filter(None, (step.note, *map(wording, cells))))

    def _own(self, shape: Shape, frame: Frame, chosen: Chosen | None = None) -> Frame | None:
        return own_frame(self.evaluator, shape, frame, chosen or {}).own

    def _working(self, node: Node, shape: Shape, frame: Frame | None) -> Frame | None:
        return frame and self._own(working_shape(self.evaluator, node, shape), frame)

    def _row(self, table: Decision, frame: Frame) -> int:
        """The row that holds, or else the first whose test has no value."""
        verdicts = [self.item(test, frame).value for test in table.tests]
        return next((verdicts.index(verdict) for verdict in (True, None) if verdict in verdicts), len(verdicts) - 1)

    def _walk(self, node: Node, frame: Frame, step: Step, depth: int) -> Iterator[Fill]:
        """Add the steps under a node that this cell needed, and yield the values to write into its formula."""
        if node.site and is_filled_in(node):
            yield self._fill(node, frame)
        for part, own in self._parts(node, frame, step, depth):
            fills = self._walk(part, own, step, depth)
            yield from fills if own is frame else [fill for fill in fills if not node.site]

    def _fill(self, node: Node, frame: Frame) -> Fill:
        assert node.site
        value, quoted = self.shown(node, frame), node.type.kind == "text" and not self.item(node, frame).fault
        return Fill(node.site, f'"{value}"' if quoted else value)

    def _parts(self, node: Node, frame: Frame, step: Step, depth: int) -> Iterator[tuple[Node, Frame]]:
        """The arguments that this cell needed, each with the cell in which it is taken."""
        match node:
            case Reference():
                if own := self._own(node.shape, frame):
                    found = self.named(self.plan.definitions[node.name], own, depth)
                    if not any((known.name, known.cell) == (found.name, found.cell) for known in step.steps):
                        step.steps.append(found)
                yield from ((link, frame) for link in self._dated_links(node.shape, frame))
            case Choice(test=test):
                yield test, frame
                if (holds := self.item(test, frame).value) is not None:
                    result = node.then if holds else node.otherwise
                    words = [part.site and part.site.text for part in (test, result)]
                    step.branches.append(f"{words[0]} is {str(holds).lower()}, so {words[1]}")
                    yield result, frame
            case Decision():
                row = self._row(node, frame)
                yield node.tests[row], frame
                if self.item(node.tests[row], frame).value:
                    step.branches.append(self._why_row(row, node.tests[row], frame))
                    yield node.results[row], frame
            case Logic():
                yield node.left, frame
                if self.item(node.left, frame).value != (node.operator == "or"):
                    yield node.right, frame
            case Otherwise():
                yield node.value, frame
                if self.item(node.value, frame).fault == BLANK:
                    yield node.fallback, frame
            case AtTime() | AtMember():
                yield node.time if isinstance(node, AtTime) else node.member, frame
                shape, chosen = place_of(self.evaluator, node, frame)
                if own := self._own(shape, frame, chosen):
                    yield node.value, own
            case Shift():
                if own := self._own(node.shape, frame):
                    yield node.value, own.with_cells(own.cells + node.steps)
            case Carried():
                if own := self._own(node.shape, frame):
                    opens = opening_in(self.evaluator, node.rule.name, node.opening, own).applies.all()
                    step.branches += [f"{node.rule.name} opens here"] if opens else []
                    its_own = own.inside(self.evaluator.plan.definitions[node.rule.name])
                    yield (node.opening, its_own) if opens else (node.rule, own.with_cells(own.cells - 1))
            case Latest():
                if (own := self._own(node.shape, frame)) and (
                    last := latest_cells(self.evaluator, node, own)
                ).found.all():
                    then = own.with_cells(last.cells.reshape(1))
                    step.branches.append(f"the condition last held at {self._time(then)}")
                    yield from ((arg, then) for arg in node.args)
            case RunEdge():
                if own := self._own(node.shape, frame):
                    edge = f"the run {'ends' if node.end else 'starts'} at {self.shown(node, own)}"
                    edge = "this interval is in no run" if self.item(node, own).fault == BLANK else edge
                    step.branches += [] if edge in step.branches else [edge]
                    yield node.value, own
            case Aggregate() | Pick():
                asking = self._working(node, node.shape, frame)
                if asking and (own := self._working(node, node.grouped, asking)):
                    yield from ((bound, own) for bound in (node.start, node.end) if bound)
                    yield from [(node.nth, asking)] if isinstance(node, Pick) else []
                    self._aggregate(node, asking, own, step, depth)
            case Curve():
                yield from ((x, frame) for x in node.at)
                yield from self._points(node, frame)
            case Neighbour():
                if own := self._working(node, node.shape, frame):
                    yield from self._neighbour(node, own, step)
            case Ordered():
                if own := self._working(node, node.shape, frame):
                    yield from ((arg, own) for arg in node.args)
            case _ if not isinstance(node, InForce):
                yield from ((arg, frame) for arg in node.args)

    def _dated_links(self, shape: Shape, frame: Frame) -> Iterator[Reference]:
        """The links from a cell to a value that change in the data, so that its row is worth showing."""
        for dim in shape.dims:
            for name in self.plan.paths_from(frame.dims)[dim].links:
                link = self.plan.definitions[name]
                table = (found := column_of(link)) and self.setting.data.tables.get(found.table)
                if table and len(table.edges):
                    yield self.plan.reference(link.name)

    def _why_row(self, row: int, test: Node, frame: Frame) -> str:
        columns = {id(part.left): part.left for part in test.walk() if isinstance(part, Comparison) and part.in_cell}
        facts = [f"{column.site and column.site.text} is {self.shown(column, frame)}" for column in columns.values()]
        return f"row {row + 1} of the table" + (f", as {' and '.join(facts)}" if facts else "")

    def _neighbour(self, node: Neighbour, own: Frame, step: Step) -> Iterator[tuple[Node, Frame]]:
        entity, word = str(node.along.entity), "previous" if node.steps < 0 else "next"
        member = Member(type=entity_type(self.plan, entity), shape=Shape((entity,)), entity=entity)
        found = self.item(node.but(type=member.type, body=member), own)
        cell = own
        if found.fault:
            step.branches.append(f"`{word}` finds no {entity}")
        else:
            step.branches.append(f"`{word}` takes {entity} {found.value}")
            cell = own.with_members(entity, self.setting.data.members[entity].positions((str(found.value),)))
        yield from ((arg, cell) for arg in node.args if not found.fault or arg is not node.body)

    def _points(self, node: Curve, frame: Frame) -> Iterator[tuple[Node, Frame]]:
        nearest = next(part for part in node.result.walk() if isinstance(part, Gathering) and part.body is node.xs)
        own = self._own(node.shape, frame)
        if own and (groups := self._own(nearest.grouped, own)):
            for member in terms_of(self.evaluator, nearest, groups).frame.selection(node.point):
                point = replace(own, dims=(*own.dims, node.point), members=(*own.members, np.array([member])))
                if not self.item(node.xs, point).fault:
                    yield from ((node.xs, point), (node.ys, point))

    def _aggregate(self, node: Aggregate | Pick, asking: Frame, own: Frame, step: Step, depth: int) -> None:
        """Add a step for an aggregate, with the terms that matter most under it."""
        function, gathered = node.function, terms_of(self.evaluator, node, own)
        frame = gathered.frame
        check_size(frame.size, "an explanation")
        value, keep = gathered.kept(self.evaluator)
        kept, data = np.flatnonzero(np.broadcast_to(keep, frame.shape)), plain(value.filled)
        if function in ("sum", "mean"):
            keys, words = -np.abs(data), "largest"
        elif isinstance(node, Pick) and node.by_position:
            keys, words = np.arange(frame.size).reshape(frame.shape) * (-1 if node.descending else 1), function
        elif node.body.type.kind == "flag":
            keys, words = (data if function == "all" else ~data), "deciding"
        else:
            least = function == "min" or function.endswith("smallest")
            keys, words = (data, "smallest") if least else (-data, "largest")
        ranked = kept[np.argsort(np.broadcast_to(keys, frame.shape).reshape(-1)[kept], kind="stable")]
        nth = max(int(self.item(node.nth, asking).value or 1), 1) if isinstance(node, Pick) else 1
        shown = 1 if isinstance(node, Pick) and node.by_position else max(self.terms, nth)
        cells = [frame.cell(np.unravel_index(at, frame.shape)) for at in ranked[:shown]]
        note = f"{function} of {counted(len(kept), 'term')}"
        note += f" out of {frame.size:,}" if len(kept) < frame.size else ""
        terms = self.of_terms([Term(node.body, cell, node.where) for cell in cells], depth, nth - 1)
        # The role or dated link that sent a term here is what a reader is likely to doubt.
        for formula in (each for each in node.by if cells and (each.site or dated_tables(self.plan, [each]))):
            list(self._walk(formula, cells[min(nth, len(cells)) - 1], terms[min(nth, len(cells)) - 1], depth))
        if not cells and frame.size:
            terms = [self.formula("condition", node.where, frame.cell((0,) * frame.ndim), depth)]
        note += f"; the {words} {len(cells)} shown" if 0 < len(cells) < len(kept) else ""
        step.steps.append(Step(f"{function}(...)", self.shown(node, asking), note=note, steps=terms))

    def of_terms(self, terms: Sequence[Term], depth: int, opened: int = 0) -> list[Step]:
        """One term is followed down. The others show their values, and how to follow them."""
        steps = []
        for at, (node, frame, where) in enumerate(terms):
            shallow = Explainer(self.evaluator, 1, 0, self.measure)
            step = (self if at == opened else shallow).formula("term", node, frame, depth * (at == opened), where)
            if at != opened:
                step.deeper, step.steps = next((found.deeper for found in step.steps if found.deeper), ""), []
            steps.append(step)
        return steps
