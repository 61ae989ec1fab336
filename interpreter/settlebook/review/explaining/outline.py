"""The working of one value, cut down to fit a screen. It goes broad before deep, and folds what changes nothing."""

from __future__ import annotations

import heapq
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.arithmetic import Arithmetic
from settlebook.compile.formulas.conditions import Choice, Logic
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.formulas.picks import Pick
from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.node import Node, Reference
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import terms_of
from settlebook.evaluate.cells.values import plain
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.measures import measure_of
from settlebook.evaluate.setting import check_size
from settlebook.review.explaining.steps import Explainer, Fill, Step, Term, is_filled_in
from settlebook.review.explaining.term_table import TermCells, TermList, TermTable, term_table
from settlebook.values.clock import Clock
from settlebook.values.errors import DataError, counted
from settlebook.values.units import PLAIN, Measure

_LINES, _TABLES, _PARTS = 25, 2, 3
# The lines that every outline has: the answer, two gaps, and two that say how to see more.
_FRAME = 5
# How many levels deeper the first of some values is followed, before the next one is.
_HEAD_START = 3
_INNER_BRANCH = re.compile(r" is (true|false), so |^row \d+ of the table")
_LINK = re.compile(r"\w+\.\w+")


@dataclass
class Table:
    """The terms of a sum, with the unit of their amounts and those of their `parts`.

    It holds on to its `step`, so that no later one can get the id by which the table is found.
    """

    step: Step
    terms: TermTable
    measure: Measure
    measures: Sequence[Measure]
    clock: Clock

    @property
    def lines(self) -> int:
        return 1 + len(self.terms.rows) + bool(self.terms.others)


@dataclass
class Outline:
    """A step with all that is shown under it. `tables` has those of sums, by the id of their step.

    `title` names a total as it was written, and `about` says what the value is. `more` are the arguments that explain
    the first value that is left closed. `implied` are the members and the time that all of the run is for.
    """

    top: Step
    title: str
    about: str
    implied: list[str]
    more: str = ""
    tables: dict[int, Table] = field(default_factory=dict)


class Outliner(Explainer):
    """Describes one level at a time, and leaves each rule below closed until `outline` has room for it."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator, 1, 1, measure_of)
        self.tables: dict[int, Table] = {}
        self._closed: dict[int, tuple[Step, Callable[[], Step]]] = {}

    def outline(self, top: Step, title: str, about: str) -> Outline:
        """Open the steps under one, the weightiest first, while they fit a screen."""
        members = self.setting.data.members
        implied = [f"{name} {own.labels[0]}" for name, own in members.items() if len(own.labels) == 1]
        found = Outline(top, title, about, [*implied, self.setting.period.text])
        room = _LINES - _FRAME - sum(map(bool, (title, about, top.source, top.formula, top.filled)))
        seen, order = {(top.name, top.cell)}, itertools.count()
        waiting = [(0, next(order), top)]
        while waiting:
            cost, _, step = heapq.heappop(waiting)
            below = [each for each in _telling(step.steps) if (each.name, each.cell) not in seen]
            table = self.tables.get(id(step)) if len(found.tables) < _TABLES else None
            table = table if table and table.lines + len(below) <= room else None
            if len(below) > room and step is not top:
                step.steps, found.more = [], found.more or step.deeper
                continue
            step.steps = [self._opened(each) for each in below[:room]]
            found.tables |= {id(step): table} if table else {}
            room -= len(step.steps) + (table.lines if table else 0)
            seen |= {(each.name, each.cell) for each in step.steps if each.name in self.plan.definitions}
            for rank, each in enumerate(each for each in step.steps if each.steps):
                each.deeper = each.deeper or (step.deeper if step is not top else "")
                heapq.heappush(waiting, (cost + 1 + _HEAD_START * rank, next(order), each))
        return found

    def _opened(self, step: Step) -> Step:
        return self._closed[id(step)][1]() if id(step) in self._closed else step

    def named(self, definition: Definition, frame: Frame, depth: int) -> Step:
        self._shown.clear()
        if definition.kind not in ("rule", "check"):
            return super().named(definition, frame, depth)
        since = self._since(definition, frame) if depth > 0 else None
        step = super().named(definition, frame, 0 if since else depth)
        if depth <= 0:
            self._closed[id(step)] = step, lambda: self.named(definition, frame, 1)
        elif since:
            step.note, step.steps = f"unchanged since {self._time(since)}", [self.named(definition, since, 0)]
        step.deeper = self._arguments(definition.name, frame)
        return step

    def _since(self, definition: Definition, cell: Frame) -> Frame | None:
        """The earlier interval in which a carried value last changed, if it did not change in this one."""
        if not (definition.stepping or definition.recursive) or self.item(definition.reference, cell).fault:
            return None
        clock, now, count = self.plan.clock, int(cell.cells[0]), 1
        first = int(clock.cells(cell.grain, np.array([clock.midnight(self.plan.start)]))[0])
        while True:
            earlier = cell.with_cells(np.arange(max(now - count, first), now + 1))
            try:
                value = self.evaluator.value(definition.reference, earlier)
            except DataError:
                return None
            keys = plain(value.filled)
            same = np.broadcast_to(value.sound(keys == keys[..., -1:]), earlier.shape).reshape(-1)
            if not same.all() or earlier.cells[0] == first:
                start = earlier.cells[np.max(np.flatnonzero(~same), initial=-1) + 1]
                return cell.with_cells(np.array([start])) if start < now else None
            count *= 8

    def _describe(self, step: Step, node: Node, frame: Frame, depth: int) -> None:
        """Describe only the branch that is taken, with the conditions that chose it."""
        reasons, tests = [], []
        while isinstance(node, Choice | Decision):
            row = self._row(node, frame) if isinstance(node, Decision) else 0
            test = node.tests[row] if isinstance(node, Decision) else node.test
            if (holds := self.item(test, frame).value) is None or (isinstance(node, Decision) and not holds):
                break
            if isinstance(node, Decision):
                reasons.append(self._why_row(row, test, frame).partition(", as ")[2])
            elif test.site:
                reasons.append(test.site.text if holds else f"not ({test.site.text})")
            node = node.results[row] if isinstance(node, Decision) else node.then if holds else node.otherwise
            tests.append(test)
        super()._describe(step, node, frame, 0)
        for test in tests:
            list(self._walk(test, frame, step, 0))
        # What a call found, such as the neighbour that it took, is worth a note. An inner branch shows in the steps.
        found = [branch for branch in step.branches if not _INNER_BRANCH.search(branch)]
        step.note = "; ".join(filter(None, [step.note, *dict.fromkeys(found)]))
        step.branches = [reason for reason in reasons if reason]
        self._join_sum(step)

    def _join_sum(self, step: Step) -> None:
        """Let a rule that is just one sum stand for it."""
        step.steps = _telling(step.steps)
        sums = [each for each in step.steps if each.name.endswith("(...)")]
        # A sum of one term has no note, and its working says all that there is to say.
        if len(sums) == 1 and (not sums[0].note or (sums[0].value == step.value and not step.branches)):
            step.note = "; ".join(filter(None, (step.note, sums[0].note)))
            step.steps = [*sums[0].steps, *(each for each in step.steps if each is not sums[0])]
            if table := self.tables.pop(id(sums[0]), None):
                self.tables[id(step)] = replace(table, step=step)

    def _walk(self, node: Node, frame: Frame, step: Step, depth: int) -> Iterator[Fill]:
        if not (idle := self._idle(node, frame)):
            yield from super()._walk(node, frame, step, depth)
            return
        for arg in node.args:
            yield from self._fills(arg, frame) if arg is idle else self._walk(arg, frame, step, depth)

    def _fills(self, node: Node, frame: Frame) -> Iterator[Fill]:
        if node.site and is_filled_in(node):
            yield self._fill(node, frame)
        else:
            yield from (fill for arg in node.args for fill in self._fills(arg, frame))

    def _idle(self, node: Node, frame: Frame) -> Node | None:
        """The side of an operation that changes nothing: a factor of 1, a term of 0, or the other side of a 0."""
        if not isinstance(node, Arithmetic | Logic) or self.item(node, frame).fault:
            return None
        left, right = (self.item(side, frame).value for side in (node.left, node.right))
        if isinstance(node, Logic):
            return node.left if right == (node.operator == "or") and left != right else None
        if node.operator in "+-":
            return node.right if right == 0 and left != 0 else node.left if left == 0 and right != 0 else None
        if left == 0 or (right == 1 and node.right.type.unit == PLAIN):
            return node.right
        left_is_one = left == 1 and node.left.type.unit == PLAIN
        return node.left if node.operator == "*" and (right == 0 or left_is_one) else None

    def _aggregate(self, node: Aggregate | Pick, asking: Frame, own: Frame, step: Step, depth: int) -> None:
        gathered = terms_of(self.evaluator, node, own)
        check_size(gathered.frame.size, "an explanation")
        keep = np.broadcast_to(gathered.kept(self.evaluator).keep, gathered.frame.shape)
        if node.function == "sum" and keep.sum() > 1 and not self.item(node, asking).fault:
            found = Step("sum(...)", self.shown(node, asking))
            self.add_terms(
                found,
                TermList(self.evaluator, [TermCells(node.body, gathered.frame, keep, {})]),
                self.measure(self.plan, node),
                node.where,
            )
            step.steps.append(found)
            return
        super()._aggregate(node, asking, own, step, depth)
        found = step.steps[-1]
        nth = max(int(self.item(node.nth, asking).value or 1), 1) if isinstance(node, Pick) else 1
        found.steps = [step for term in found.steps[nth - 1 : nth] for step in _standing_for(term, keep.sum() == 1)]
        found.note = "" if keep.sum() == 1 else found.note.partition(";")[0]

    def add_terms(self, step: Step, listed: TermList, measure: Measure, where: Node | None = None) -> None:
        """Give a step the table of its terms, and the working of the largest."""
        parts = self._telling_parts(listed.cells[0]) if len(listed.cells) == 1 else []
        terms = term_table(listed, parts)
        self.tables[id(step)] = Table(
            step, terms, measure, [self.measure(self.plan, part) for part in parts], self.plan.clock
        )
        equal = len(terms.rows) == 1 and terms.rows[0].each is not None
        step.note = f"sum of {counted(len(listed), 'equal term' if equal else 'term')}"
        largest = self.formula("term", terms.largest.node, terms.largest.cell, 0)
        if where and where.site:
            list(self._walk(where, terms.largest.cell, largest, 0))
        step.steps = _standing_for(largest, False)

    def _telling_parts(self, cells: TermCells) -> list[Node]:
        """The names in a term's formula that are not just 1 or 0 throughout."""

        def names(node: Node) -> Iterator[Reference]:
            if isinstance(node, Reference):
                yield node
            elif not node.has_own_shape:
                yield from (name for arg in node.args for name in names(arg))

        found: dict[str, Node] = {}
        for name in (name for name in names(cells.node) if name is not cells.node and name.type.kind == "number"):
            numbers = self.evaluator.value(name, cells.frame).numbers
            others = (numbers.compare(np.not_equal, numbers.constant(idle, cells.frame.ndim)) for idle in (0, 1))
            if all((mask & cells.mask).any() for mask in others):
                found.setdefault(name.name, name)
        return list(found.values())[:_PARTS]

    def of_terms(self, terms: Sequence[Term], depth: int, opened: int = 0) -> list[Step]:
        return [self.formula("term", node, frame, 0, where) for node, frame, where in terms]


def _telling(steps: list[Step]) -> list[Step]:
    """Some steps without the defaults, and without the links that only say whose a row is."""

    def is_idle(step: Step) -> bool:
        return step.is_default or (_LINK.fullmatch(step.name) is not None and not step.place)

    return [step for step in steps if not is_idle(step)] or steps


def _standing_for(term: Step, is_only: bool) -> list[Step]:
    """What to show for a term. The only one, or one that is just a name, needs no line of its own."""
    just_a_name = bool(term.steps) and term.formula == term.steps[0].name
    return term.steps if is_only or just_a_name else [term]
