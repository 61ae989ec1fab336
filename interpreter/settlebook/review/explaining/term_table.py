"""The terms of a sum as a small table: the largest first, equal ones as one row, and the rest added up."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.node import NUMBER, Node
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Item, Texts, Value, concatenate, plain, typed
from settlebook.evaluate.evaluator import Evaluator
from settlebook.review.explaining.steps import Term
from settlebook.values.arrays import Array, Groups, along, distinct
from settlebook.values.clock import DAY, PERIOD, Clock, Grain
from settlebook.values.exact import Exact
from settlebook.values.sums import summed

_ROWS = 4


class TermCells(NamedTuple):
    """Some terms: a `node` in the cells of a frame that a mask marks. `labels` are formulas that tell terms apart."""

    node: Node
    frame: Frame
    mask: Array
    labels: dict[str, Node]


class Row(NamedTuple):
    """Terms that have one label or one value. `each` is that value, and `parts` are those of the names in the formula.

    None stands for values that vary.
    """

    label: str
    terms: int
    parts: Sequence[Item | None]
    each: Fraction | None
    amount: Fraction | None


class TermTable(NamedTuple):
    """`header` says what the labels are, and `noun` what a term is for. `others` are the terms without a row."""

    header: str
    noun: str
    parts: Sequence[Node]
    rows: list[Row]
    others: Row | None
    largest: Term


class TermList:
    """Terms of several frames in one list."""

    def __init__(self, evaluator: Evaluator, cells: Sequence[TermCells]) -> None:
        self.evaluator, self.cells = evaluator, cells
        self.indexes = [np.nonzero(np.broadcast_to(own.mask, own.frame.shape)) for own in cells]
        self.edges = np.cumsum([0, *(len(index[0]) for index in self.indexes)])
        self.values = self.of(lambda own: own.node)
        self.known = self.values.sound(np.ones(len(self), bool))

    def __len__(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def numbers(self) -> Exact:
        """The values, with 0 for those that are not known."""
        return typed(self.values, NUMBER, 1).numbers.map(lambda array: array * self.known)

    def total(self, among: Array | bool = True) -> Item:
        if not (self.known & among).any():
            return self.values.item((int(np.argmax(among)),))
        return Item(
            summed(self.numbers.map(lambda array: array * among), Groups.runs(np.arange(len(self)) == 0)).item(0)
        )

    def largest(self, count: int) -> list[int]:
        return list(np.argsort(-plain(abs(self.numbers)), kind="stable")[:count].tolist())

    def kind_of(self, at: int) -> int:
        return int(np.searchsorted(self.edges, at, "right")) - 1

    def joined(self, value_of: Callable[[TermCells], Value]) -> Value:
        values = [
            value_of(own).map(lambda array: np.broadcast_to(array, own.frame.shape)[index])  # noqa: B023
            for own, index in zip(self.cells, self.indexes, strict=True)
        ]
        return concatenate(values, [(len(index[0]),) for index in self.indexes], 0)

    def of(self, node_of: Callable[[TermCells], Node]) -> Value:
        return self.joined(lambda own: self.evaluator.value(node_of(own), own.frame))

    def term(self, at: int) -> Term:
        number = self.kind_of(at)
        own, index = self.cells[number], [axis[at - self.edges[number]] for axis in self.indexes[number]]
        return Term(own.node, own.frame.cell(index))

    def labels(self) -> Iterator[tuple[str, Value]]:
        """What may tell the terms apart: their labels, and then their members. A combination goes by its parts."""
        members, first = self.evaluator.setting.data.members, self.cells[0]

        def member(dim: str, positions: Array, labels: tuple[str, ...], own: TermCells) -> Value:
            codes = positions[own.frame.selection(dim)]
            return Value(Texts(along(np.maximum(codes, 0), own.frame.dims.index(dim), own.frame.ndim), labels))

        for name in (name for name, node in first.labels.items() if node.type.kind == "text"):
            yield name, self.of(lambda own: own.labels[name])  # noqa: B023
        for dim in (dim for dim in first.frame.dims if all(dim in own.frame.dims for own in self.cells)):
            for name, positions in {**members[dim].parts, dim: np.arange(len(members[dim].labels))}.items():
                yield name, self.joined(partial(member, dim, positions, members[name].labels))

    def label(self) -> tuple[str, Texts] | None:
        known = ((name, value.texts) for name, value in self.labels() if not value.faults)
        return next(((name, texts) for name, texts in known if (texts.codes != texts.codes[0]).any()), None)


def _same(value: Value, places: Array) -> Item | None:
    """The value of some terms, if they all have the same."""
    own = value.map(lambda array: array[places])
    keys = [plain(own.filled), *([own.faults.kinds] if own.faults else [])]
    return own.item((0,)) if all((key == key[0]).all() for key in keys) else None


def _when(clock: Clock, grain: Grain, starts: Array) -> str:
    if grain == PERIOD:
        return ""
    first, last = (clock.label(int(end), grain) for end in (starts.min(), starts.max()))
    cells = np.unique(clock.cells(grain, starts))
    span = first if first == last else f"{first} to {last.removeprefix(f'{first[:10]} ')}"
    return span if cells[-1] - cells[0] < len(cells) else f"some of {span}"


def term_table(flat: TermList, parts: Sequence[Node] = ()) -> TermTable:
    """`parts` are the names to show beside each row's amount."""
    evaluator, cells, clock = flat.evaluator, flat.cells, flat.evaluator.clock
    values, known, numbers, label = flat.values, flat.known, flat.numbers, flat.label()
    starts = flat.joined(lambda own: Value(along(evaluator.setting.starts(own.frame), -1, own.frame.ndim))).array
    kinds, group = distinct(label[1].codes if label else plain(numbers))
    # Few values are a row each. Many are told by day, or one by one if they are all of one day.
    by_day = not label and len(kinds) > _ROWS + 1 and len(np.unique(days := clock.cells(DAY, starts))) > 1
    if not label and len(kinds) > _ROWS + 1:
        kinds, group = distinct(days if by_day else starts)
    groups = Groups.by(0, group, len(kinds))
    sums = summed(numbers, groups).map(lambda array: np.broadcast_to(array, len(kinds)))
    ranked = np.argsort(-plain(abs(sums)), kind="stable")
    shown = ranked[: _ROWS + (len(ranked) == _ROWS + 1)]
    grains, columns = {own.frame.grain for own in cells}, [flat.of(lambda _: part) for part in parts]  # noqa: B023
    grain = next(iter(grains))

    def row(number: int) -> Row:
        places = np.flatnonzero(group == number)
        name = (
            label[1].labels[kinds[number]]
            if label
            else _when(clock, DAY if by_day and grain.seconds else grain, starts[places])
        )
        each, amount = _same(values, places), sums.item(number) if known[places].any() else None
        own = None if each is None or each.value is None else Fraction(each.value)
        return Row(name, len(places), [_same(column, places) for column in columns], own, amount)

    rows, others = [row(number) for number in shown.tolist()], None
    if len(shown) < len(ranked):
        rest = ~np.isin(group, shown)
        name, amount = f"{len(ranked) - len(shown):,} others" if label else "others", flat.total(rest).value
        others = Row(name, int(rest.sum()), [None] * len(parts), None, None if amount is None else Fraction(amount))
    places = np.flatnonzero(group == shown[0])
    largest = places[np.argmax(plain(abs(numbers.map(lambda array: array[places]))))]
    only_time = all(own.frame.size == len(own.frame.cells) * (len(kinds) if label else 1) for own in cells)
    noun = grain.noun if len(grains) == 1 and only_time and grain != PERIOD else "term"
    return TermTable(label[0] if label else "when", noun, parts, rows, others, flat.term(int(largest)))
