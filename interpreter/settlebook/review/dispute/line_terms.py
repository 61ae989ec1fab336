"""Takes a statement's line apart into the intervals or days that it adds up, on our figures and on the operator's."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.arithmetic import Arithmetic, Signed
from settlebook.compile.plan.declared import Rows
from settlebook.compile.plan.node import Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.fetching import own_frame
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import terms_of
from settlebook.evaluate.cells.values import everywhere
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.setting import Setting, check_size
from settlebook.review.explaining.finder import Finder
from settlebook.review.statement import STATEMENT
from settlebook.values.arrays import Array, Groups, run_starts
from settlebook.values.clock import DAY, PERIOD
from settlebook.values.errors import UsageError
from settlebook.values.exact import Exact
from settlebook.values.sums import summed

# A month of one five-minute meter is more. The days are always complete.
MOST_TERMS = 3000


class Place(NamedTuple):
    """Where one side has a term: at a flat `position` of a frame."""

    evaluator: Evaluator
    frame: Frame
    position: int


class TermRow(NamedTuple):
    """One term on each side. A side has None where it has no such term."""

    key: str
    time: str
    sides: tuple[Place | None, ...]


@dataclass
class KindOfRow:
    """The terms that one kind of row adds to a line. Each is `formula` in its cell. `count` includes any not kept."""

    rows: Rows
    formula: Node
    terms: list[TermRow] = field(default_factory=list)
    count: int = 0


@dataclass
class LineTerms:
    """`days` has what each side's terms add up to on each day, or in each month if they are not daily."""

    kinds: list[KindOfRow] = field(default_factory=list)
    days: dict[str, list[Fraction]] = field(default_factory=dict)


class _Terms(NamedTuple):
    """One side's terms for one member, along time from the flat position `first`. Those that do not count are 0."""

    evaluator: Evaluator
    frame: Frame
    first: int
    numbers: Exact
    kept: Array


# One side's cells or terms, under names that both sides know.
_Cells = dict[Hashable, Place]
_Side = dict[Hashable, _Terms]


def line_terms(settings: Sequence[Setting], keys: Sequence[dict[str, str]]) -> LineTerms:
    """The terms of the statement's rows that have any of some `keys`.

    With one setting, these are all that are not 0. With two, they are those that differ.
    """
    found, evaluators = LineTerms(), [Evaluator(setting) for setting in settings]
    for rows in settings[0].plan.outputs[STATEMENT].rows:
        cells = [dict(_cells(evaluator, rows, keys)) for evaluator in evaluators]
        if not any(cells):
            continue
        formula, sides = _finest(settings[0].plan, cells, rows.values["amount"], rows.shape)
        found.kinds.append(kind := KindOfRow(rows, formula))
        for name in dict.fromkeys(name for side in sides for name in side):
            _add(found, kind, [side.get(name) for side in sides])
    return found


def _cells(evaluator: Evaluator, rows: Rows, keys: Sequence[dict[str, str]]) -> Iterator[tuple[Hashable, Place]]:
    """Each cell of a kind of row that goes into a line."""
    for own in keys:
        try:
            match = Finder(evaluator, own, None).matches(evaluator.plan.outputs[STATEMENT], rows)
        except UsageError:
            continue  # This side has no such account.
        if match:
            frame, mask = match
            for at in np.flatnonzero(mask).tolist():
                yield (_key(evaluator, frame, at), int(frame.cells[at % len(frame.cells)])), Place(evaluator, frame, at)


def _finest(plan: Plan, cells: list[_Cells], formula: Node, shape: Shape) -> tuple[Node, list[_Side]]:
    """Take a formula in some cells apart into the terms of its sums, and those again while they are for months."""
    whole = [_in_cells(own, formula) for own in cells]
    sums, factors = list[Aggregate](), list[Node]()
    term = _term_formula(plan, shape, formula, sums, factors)
    if not term or len({(each.inner, each.where.key, *(by.key for by in each.by)) for each in sums}) > 1:
        return formula, whole
    inner = sums[0].inner
    if not {dim for factor in factors for dim in factor.shape.dims} <= plan.paths_from(inner.dims).keys():
        return formula, whole
    parts = [_in_terms(own, term, sums[0]) for own in cells]
    if list(map(_total, parts)) != list(map(_total, whole)):
        return formula, whole  # The operator's own figure for a whole month is no sum of these terms.
    if inner.grain and not inner.grain.months:
        return term, parts
    return _finest(plan, [dict(_single_cells(side)) for side in parts], term, inner)


def _single_cells(side: _Side) -> Iterator[tuple[Hashable, Place]]:
    for name, (evaluator, frame, first, _, kept) in side.items():
        yield from (((name, at), Place(evaluator, frame, first + at)) for at in np.flatnonzero(kept).tolist())


def _total(side: _Side) -> Fraction:
    totals = (summed(terms.numbers, Groups.runs(np.arange(len(terms.kept)) == 0)).item(0) for terms in side.values())
    return sum(totals, Fraction())


def _key(evaluator: Evaluator, frame: Frame, position: int) -> str:
    index = np.unravel_index(position, frame.shape)
    return evaluator.setting.key_text(frame.dims, tuple(own[at] for own, at in zip(frame.members, index, strict=False)))


def _term_formula(plan: Plan, shape: Shape, node: Node, sums: list[Aggregate], factors: list[Node]) -> Node | None:
    """A formula with each of its `sums` replaced by one term, if the terms then add up to it. `factors` are kept.

    `a - 2 * b`, where a is `sum(x)` and b is `sum(y)`, becomes `x - 2 * y`.
    """

    def inside(part: Node) -> Node | None:
        return _term_formula(plan, shape, part, sums, factors)

    match node:
        case Aggregate(function="sum", start=None) if node.grouped.grain == shape.grain:
            sums.append(node)
            return node.body
        case Reference() if node.shape == shape:
            rule = plan.definitions[node.name]
            plain = len(rule.versions) == 1 and not (rule.stepping or rule.recursive or rule.if_cut)
            return inside(rule.versions[0].body) if plain else None
        case Signed(absolute=False):
            return (value := inside(node.value)) and node.but(value=value, site=None)
        case Arithmetic(operator="+" | "-"):
            left, right = inside(node.left), inside(node.right)
            return left and right and node.but(left=left, right=right, site=None)
        case Arithmetic():
            known = len(sums)
            if left := inside(node.left):
                factors.append(node.right)
                return node.but(left=left, site=None)
            del sums[known:]
            factors.append(node.left)
            right = inside(node.right) if node.operator == "*" else None
            return right and node.but(right=right, site=None)
    return None


def _in_cells(cells: _Cells, formula: Node) -> _Side:
    """A formula's value in some cells. It is worked out once for all that share a frame."""
    whole = cache(lambda evaluator, frame: _terms(evaluator, frame, formula, everywhere(frame.ndim)))
    return {name: _part(whole(evaluator, frame), at, 1) for name, (evaluator, frame, at) in cells.items()}


def _in_terms(cells: _Cells, formula: Node, adding: Aggregate) -> _Side:
    """A formula's value in the terms of a sum, member by member."""
    found: _Side = {}
    for name, (evaluator, frame, at) in cells.items():
        cell = frame.cell(list(map(int, np.unravel_index(at, frame.shape))))
        if own := own_frame(evaluator, adding.grouped, cell, {}).own:
            gathered = terms_of(evaluator, adding, own)
            check_size(gathered.frame.size, "the working of a line")
            terms = _terms(evaluator, gathered.frame, formula, gathered.kept(evaluator).keep)
            for first in range(0, terms.frame.size, (length := len(terms.frame.cells)) or 1):
                found[name, _key(evaluator, terms.frame, first)] = _part(terms, first, length)
    return found


def _terms(evaluator: Evaluator, frame: Frame, formula: Node, keep: Array) -> _Terms:
    value = evaluator.value(formula, frame)
    kept = np.broadcast_to(value.sound(keep), frame.shape).reshape(-1)
    numbers = value.numbers.map(lambda array: np.broadcast_to(array, frame.shape).reshape(-1) * kept)
    return _Terms(evaluator, frame, 0, numbers, kept)


def _part(terms: _Terms, first: int, length: int) -> _Terms:
    own = slice(first, first + length)
    return terms._replace(first=first, numbers=terms.numbers.map(itemgetter(own)), kept=terms.kept[own])


def _add(found: LineTerms, kind: KindOfRow, sides: list[_Terms | None]) -> None:
    """Add one cell's terms to its days, and to the kind's list those that are worth showing."""
    present = [terms for terms in sides if terms]
    first, setting = present[0], present[0].evaluator.setting
    frame, clock = first.frame, setting.plan.clock
    grain = DAY if frame.grain.seconds else frame.grain
    starts = setting.starts(frame)[first.first % len(frame.cells) :][: len(first.kept)]
    fresh = run_starts([clock.cells(DAY, starts)])
    for side, terms in enumerate(sides):
        totals = summed(terms.numbers, Groups.runs(fresh)) if terms else None
        for at, start in enumerate(starts[fresh].tolist()) if totals else ():
            assert totals
            label = clock.label(start, grain) if grain != PERIOD else setting.period.text
            found.days.setdefault(label, [Fraction()] * len(sides))[side] += totals.item(at)
    other = present[1].numbers if len(present) > 1 else Exact.constant(0)
    positions = np.flatnonzero(first.numbers.compare(np.not_equal, other))
    kind.count += len(positions)
    for at in positions[: max(MOST_TERMS - len(kind.terms), 0)].tolist():
        places = tuple(
            Place(terms.evaluator, terms.frame, terms.first + at) if terms and terms.kept[at] else None
            for terms in sides
        )
        time = clock.label(int(starts[at]), frame.grain) if frame.grain != PERIOD else setting.period.text
        kind.terms.append(TermRow(_key(first.evaluator, frame, first.first), time, places))
