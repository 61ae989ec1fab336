"""Takes one cell down to its inputs. Every value shown comes from the evaluator that settles."""

from __future__ import annotations

import shlex
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from settlebook.compile.formulas.aggregates import ORDERINGS, PICKS
from settlebook.compile.plan import Definition, Node, Shape
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.faults import BLANK
from settlebook.evaluate.fetching import choice_of, own_frame
from settlebook.evaluate.frame import WHOLE_PERIOD, Frame
from settlebook.evaluate.operations.aggregates import grouped_shape
from settlebook.evaluate.operations.inputs import locate
from settlebook.evaluate.operations.orderings import included
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.tables import FILE, LINE, state_of
from settlebook.evaluate.terms import terms_of
from settlebook.evaluate.values import alike
from settlebook.evaluate.wording import measure_of, show
from settlebook.language.syntax import Site
from settlebook.values.errors import Span, counted

_FILLED_IN = (
    "name",
    "member",
    "calendar",
    "duration",
    "interval_start",
    "interval_end",
    "given",
    "in_force_from",
    "in_force_until",
)
Fill = tuple[Site, str]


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


class Explainer:
    """Every frame here has one cell. Sums show `terms` terms, and names are followed `depth` levels down."""

    def __init__(self, evaluator: Evaluator, terms: int, depth: int) -> None:
        self.evaluator, self.plan, self.setting = evaluator, evaluator.plan, evaluator.setting
        self.terms, self.depth = terms, depth
        self._shown: set[Hashable] = set()

    def item(self, node: Node, frame: Frame) -> tuple[Any, int]:
        return self.evaluator.value(node, frame).item((0,) * frame.ndim)

    def shown(self, node: Node, frame: Frame) -> str:
        return show(self.item(node, frame), node.type, measure_of(self.plan, node), self.plan.clock)

    def _time(self, frame: Frame) -> str:
        return (
            ""
            if frame.grain is WHOLE_PERIOD
            else self.plan.clock.label(int(self.setting.starts(frame)[0]), frame.grain)
        )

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
        written = self._taken(node, frame)[1] if node.op == "table" else node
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
        frame = (
            replace(frame, version_at=definition.version_at)
            if definition.shape.grain or definition.version_at
            else frame
        )
        step = Step(name, self.shown(node, frame), self.cell(frame, definition.shape.grain is not None))
        if definition.kind == "column":
            self._origin(step, definition, frame)
            return step
        number = int(self.evaluator.version_numbers(definition, frame)[0][0])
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

    def _origin(self, step: Step, definition: Definition, frame: Frame) -> None:
        table, column = definition.versions[0].body.detail
        rows = locate(self.evaluator, table, frame)
        if rows is None or rows.gaps() is not None:
            step.note = f"{table} was not given" if rows is None else f"{table} has no row for it"
            return
        step.place = str(Span(rows.table.files[rows.column(FILE).item()], rows.column(LINE).item()))
        if column not in rows.table.columns:
            step.note = f"the file has no column {column}"
        elif rows.column(state_of(column)).item():
            step.note = "the cell is empty"

    def _own(self, shape: Shape, frame: Frame, chosen: Any = None) -> Frame | None:
        return own_frame(self.evaluator, shape, frame, chosen or {})[0]

    def _taken(self, node: Node, frame: Frame) -> tuple[Node, Node]:
        open_cases = [case for case in node.cases if self.item(case[0], frame) != (False, 0)]
        held = [case for case in open_cases if node.op == "table" and self.item(case[0], frame) == (True, 0)]
        return (*held, *open_cases, node.cases[-1])[0]

    def _walk(self, node: Node, frame: Frame, step: Step, depth: int) -> Iterator[Fill]:
        """Add the steps under a node that this cell needed, and yield the values to write into its formula."""
        if node.site and node.op in (*_FILLED_IN, "at", "shift", "aggregate", "curve", *ORDERINGS):
            value = self.shown(node, frame)
            yield node.site, f'"{value}"' if node.type.kind == "text" and not self.item(node, frame)[1] else value
        for part, own in self._parts(node, frame, step, depth):
            fills = self._walk(part, own, step, depth)
            yield from fills if own is frame else [fill for fill in fills if not node.site]

    def _parts(self, node: Node, frame: Frame, step: Step, depth: int) -> Iterator[tuple[Node, Frame]]:
        match node.op:
            case "name":
                if own := self._own(node.shape, frame):
                    found = self.named(self.plan.definitions[node.detail], own, depth)
                    if not any((known.name, known.cell) == (found.name, found.cell) for known in step.steps):
                        step.steps.append(found)
            case "if" | "table":
                test, result = self._taken(node, frame)
                test = node.args[0] if node.op == "if" else test
                yield test, frame
                if not self.item(test, frame)[1]:
                    step.branches.append(self._branch(node, test, result, frame))
                    yield result, frame
            case "and" | "or" | "otherwise":
                yield node.args[0], frame
                first = self.item(node.args[0], frame)
                if first == (None, BLANK) if node.op == "otherwise" else first != (node.op == "or", 0):
                    yield node.args[1], frame
            case "at":
                yield node.args[1], frame
                shape, chosen = choice_of(self.evaluator, node, frame)
                if own := self._own(shape, frame, chosen):
                    yield node.args[0], own
            case "shift":
                if own := self._own(node.shape, frame):
                    yield node.args[0], own.with_cells(own.cells + node.detail)
            case "aggregate":
                grouped = grouped_shape(self.evaluator, node)
                asking = self._own(node.shape if grouped.grain else Shape(node.shape.dims), frame)
                if asking and (own := self._own(grouped, asking)):
                    yield from ((bound, own) for bound in node.args[2:4] if node.detail.window)
                    yield from ((nth, asking) for nth in node.args[-1:] if node.detail.function in PICKS)
                    self._aggregate(node, asking, own, step, depth)
            case "curve":
                yield node.args[1], frame
                yield from self._points(node, frame)
            case op if op not in _FILLED_IN:
                own = self._own(node.shape, frame) if op in ORDERINGS else frame
                yield from ((arg, own) for arg in node.args if own)

    def _branch(self, node: Node, test: Node, result: Node, frame: Frame) -> str:
        if node.op == "if":
            holds = "true" if result is node.args[1] else "false"
            return f"{test.site and test.site.text} is {holds}, so {result.site and result.site.text}"
        columns = {
            id(part.args[0]): part.args[0] for part in test.walk() if part.in_cell and part.args[-1].op == "constant"
        }
        facts = [f"{column.site and column.site.text} is {self.shown(column, frame)}" for column in columns.values()]
        return f"row {node.cases.index((test, result)) + 1} of the table" + (
            f", as {' and '.join(facts)}" if facts else ""
        )

    def _points(self, node: Node, frame: Frame) -> Iterator[tuple[Node, Frame]]:
        _, _, xs, ys = node.args
        nearest = next(part for part in node.args[0].walk() if part.op == "aggregate" and part.args[0] is xs)
        dim, own = nearest.detail.over[0].entity, self._own(node.shape, frame)
        groups = own and self._own(nearest.detail.shape, own)
        for member in terms_of(self.evaluator, nearest, groups).frame.selection(dim) if groups else ():
            assert own
            point = replace(own, dims=(*own.dims, dim), members=(*own.members, np.array([member])))
            if not self.item(xs, point)[1]:
                yield from ((xs, point), (ys, point))

    def _aggregate(self, node: Node, asking: Frame, own: Frame, step: Step, depth: int) -> None:
        function, (body, where, *_) = node.detail.function, node.args
        gathered = terms_of(self.evaluator, node, own)
        frame = gathered.frame
        check_size(frame.size, "an explanation")
        value, keep = included(self.evaluator, node, frame, gathered.present(self.evaluator))
        kept = np.flatnonzero(np.broadcast_to(keep, frame.shape))
        data = alike([value.data])[0][0]
        if function in ("sum", "mean"):
            keys, words = -np.abs(data), "largest"
        elif body.type.kind == "flag":
            keys, words = (data if function == "all" else ~data), "deciding"
        else:
            least = function == "min" or function.endswith("smallest")
            keys, words = (data, "smallest") if least else (-data, "largest")
        ranked = kept[np.argsort(np.broadcast_to(keys, frame.shape).reshape(-1)[kept], kind="stable")]
        nth = max(int(self.item(node.args[-1], asking)[0] or 1), 1) if function in PICKS else 1
        cells = [frame.cell(np.unravel_index(at, frame.shape)) for at in ranked[: max(self.terms, nth)]]
        note = f"{function} of {counted(len(kept), 'term')}" + (
            f" out of {frame.size:,}" if len(kept) < frame.size else ""
        )
        terms = self.of_terms([(body, cell, where) for cell in cells], depth, nth - 1)
        if not cells and frame.size:
            terms = [self.formula("condition", where, frame.cell((0,) * frame.ndim), depth)]
        note += f"; the {words} {len(cells)} shown" if 0 < len(cells) < len(kept) else ""
        step.steps.append(Step(f"{function}(...)", self.shown(node, asking), note=note, steps=terms))

    def of_terms(self, terms: Sequence[tuple[Node, Frame, Node | None]], depth: int, opened: int = 0) -> list[Step]:
        """One term is followed down. The others show their values, and how to follow them."""
        steps = []
        for at, (node, frame, where) in enumerate(terms):
            shallow = Explainer(self.evaluator, 1, 0)
            step = (self if at == opened else shallow).formula("term", node, frame, depth * (at == opened), where)
            if at != opened:
                step.deeper, step.steps = next((found.deeper for found in step.steps if found.deeper), ""), []
            steps.append(step)
        return steps
