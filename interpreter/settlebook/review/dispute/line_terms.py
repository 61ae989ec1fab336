"""Takes a statement's line apart into the intervals or days that it adds up, on our figures and on the operator's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.arithmetic import Arithmetic, Signed
from settlebook.compile.plan.declared import Rows
from settlebook.compile.plan.node import Node, Reference
from settlebook.evaluate.cells.fetching import own_frame
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import terms_of
from settlebook.evaluate.cells.values import everywhere
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.setting import Setting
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
    """A side's terms for one cell of the statement, flat. Those that do not count are 0."""

    evaluator: Evaluator
    frame: Frame
    numbers: Exact
    kept: Array


def line_terms(settings: Sequence[Setting], keys: Sequence[dict[str, str]]) -> LineTerms:
    """The terms of the statement's rows that have any of some `keys`.

    With one setting, these are all that are not 0. With two, they are those that differ.
    """
    found, evaluators = LineTerms(), [Evaluator(setting) for setting in settings]
    for rows in settings[0].plan.outputs[STATEMENT].rows:
        sides = [dict(_cells(evaluator, rows, keys)) for evaluator in evaluators]
        cells = [[side.get(name) for side in sides] for name in dict.fromkeys(name for side in sides for name in side)]
        amount, sums = rows.values["amount"], list[Aggregate]()
        term = _term_formula(evaluators[0], rows, amount, sums)
        alike = len({(each.inner, each.grouped, each.where.key, each.by == ()) for each in sums}) == 1
        formula, adding = (term, sums[0]) if term and alike and not sums[0].over else (amount, None)
        apart = _apart(evaluators, cells, formula, adding)
        # The operator's own figure for a whole month is no sum of these terms.
        if adding and not all(map(_adds_up, _flat(apart), _flat(_apart(evaluators, cells, amount, None)))):
            formula, apart = amount, _apart(evaluators, cells, amount, None)
        kind = KindOfRow(rows, formula)
        for terms in apart:
            _add(found, kind, terms)
        found.kinds += [kind] if cells else []
    return found


def _cells(evaluator: Evaluator, rows: Rows, keys: Sequence[dict[str, str]]) -> Iterator[tuple[tuple[str, int], Frame]]:
    """Each cell of a kind of row that goes into a line, under a name that both sides know."""
    output = evaluator.plan.outputs[STATEMENT]
    for own in keys:
        try:
            match = Finder(evaluator, own, None).matches(output, rows)
        except UsageError:
            continue  # This side has no such account.
        for index in np.argwhere(match[1]) if match else ():
            assert match
            cell = match[0].cell(index.tolist())
            yield (_key(evaluator, cell, 0), int(cell.cells[0])), cell


def _key(evaluator: Evaluator, frame: Frame, position: int) -> str:
    index = np.unravel_index(position, frame.shape)
    return evaluator.setting.key_text(frame.dims, tuple(own[at] for own, at in zip(frame.members, index, strict=False)))


def _term_formula(evaluator: Evaluator, rows: Rows, node: Node, sums: list[Aggregate]) -> Node | None:
    """A formula with each of its `sums` replaced by one term, if the terms then add up to it.

    `a - 2 * b`, where a is `sum(x)` and b is `sum(y)`, becomes `x - 2 * y`.
    """

    def inside(part: Node) -> Node | None:
        return _term_formula(evaluator, rows, part, sums)

    match node:
        case Aggregate(function="sum", start=None) if node.grouped.grain == rows.shape.grain:
            sums.append(node)
            return node.body
        case Reference() if node.shape == rows.shape:
            rule = evaluator.plan.definitions[node.name]
            plain = len(rule.versions) == 1 and not (rule.stepping or rule.recursive or rule.if_cut)
            return inside(rule.versions[0].body) if plain else None
        case Signed(absolute=False):
            return (value := inside(node.value)) and node.but(value=value, site=None)
        case Arithmetic(operator="+" | "-"):
            left, right = inside(node.left), inside(node.right)
            return left and right and node.but(left=left, right=right, site=None)
        case Arithmetic():
            if left := inside(node.left):
                return node.but(left=left, site=None)
            right = inside(node.right) if node.operator == "*" else None
            return right and node.but(right=right, site=None)
    return None


def _apart(
    evaluators: Sequence[Evaluator], cells: list[list[Frame | None]], formula: Node, adding: Aggregate | None
) -> list[list[_Terms | None]]:
    def terms(evaluator: Evaluator, cell: Frame) -> _Terms:
        frame, keep = cell, everywhere(cell.ndim)
        if adding and (own := own_frame(evaluator, adding.grouped, cell, {}).own):
            gathered = terms_of(evaluator, adding, own)
            frame, keep = gathered.frame, gathered.kept(evaluator).keep
        value = evaluator.value(formula, frame)
        kept = np.broadcast_to(value.sound(keep), frame.shape).reshape(-1)
        numbers = value.numbers.map(lambda array: np.broadcast_to(array, frame.shape).reshape(-1) * kept)
        return _Terms(evaluator, frame, numbers, kept)

    return [
        [terms(evaluator, cell) if cell else None for evaluator, cell in zip(evaluators, own, strict=True)]
        for own in cells
    ]


def _flat(apart: list[list[_Terms | None]]) -> list[_Terms]:
    return [terms for sides in apart for terms in sides if terms]


def _adds_up(parts: _Terms, whole: _Terms) -> bool:
    return summed(parts.numbers, Groups.runs(np.arange(len(parts.kept)) == 0)).item(0) == whole.numbers.item(0)


def _add(found: LineTerms, kind: KindOfRow, sides: list[_Terms | None]) -> None:
    """Add one cell's terms to its days, and to the kind's list those that are worth showing."""
    present = [terms for terms in sides if terms]
    first, setting = present[0], present[0].evaluator.setting
    frame, clock = first.frame, setting.plan.clock
    grain = DAY if frame.grain.seconds else frame.grain
    starts = np.broadcast_to(setting.starts(frame), frame.shape).reshape(-1)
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
        places = tuple(Place(terms.evaluator, terms.frame, at) if terms and terms.kept[at] else None for terms in sides)
        time = clock.label(int(starts[at]), frame.grain) if frame.grain != PERIOD else setting.period.text
        kind.terms.append(TermRow(_key(first.evaluator, frame, at), time, places))
