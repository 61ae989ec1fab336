"""Compares the other side's figures for one name with ours, cell by cell, and makes a swap of those that differ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.inputs import InputColumn, column_of
from settlebook.compile.plan.declared import Definition
from settlebook.evaluate.cells.faults import BLANK, ERROR, GAP, Cause, Faults
from settlebook.evaluate.cells.frame import Frame, cropped
from settlebook.evaluate.cells.overlay import Overlay, Patch
from settlebook.evaluate.cells.values import Value, alike, everywhere
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.data.tables import TIME, Table, state_of
from settlebook.evaluate.evaluation import piece_by_piece
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.operations.inputs import row_places
from settlebook.evaluate.results.measures import measure_of
from settlebook.evaluate.setting import Setting
from settlebook.readers.tables.storage.rearranged_rows import whole_column
from settlebook.review.causes.swaps import Difference, Extent, Swap, figure, kind_of, name_of
from settlebook.values.arrays import Array, Groups, along_axis, distinct, run_starts
from settlebook.values.clock import DAY, PERIOD
from settlebook.values.exact import Exact
from settlebook.values.sums import summed
from settlebook.values.threads import in_threads


@dataclass
class Figures:
    """The other side's values for a definition: a column of the one table in their `setting`.

    `step` is the last printed decimal, in base units. They are `complete` if they are another run's, so that an
    absent value says something. `shared` then has the members that both runs have.
    """

    definition: Definition
    setting: Setting
    table: Table
    column: str
    step: Fraction = Fraction()
    complete: bool = False
    shared: Mapping[str, Members] = field(default_factory=dict)

    @property
    def node(self) -> InputColumn:
        spec = self.table.spec
        return InputColumn(type=self.definition.type, shape=spec.shape, table=spec.name, column=self.column)


class Comparison(NamedTuple):
    """What comparing some figures showed. `near` counts those that differ only within the printed decimals.

    `filling` gives their values where we have no row. It seldom moves an amount, but another swap may need it.
    """

    swap: Swap | None
    filling: Swap | None
    compared: int
    near: int


class Doubts(NamedTuple):
    """Settings that show how far our values rest on earlier swaps that are not exact.

    In each of `nudged`, one is moved within its printed decimals, and what that moves is allowed. `unspread` lacks
    those that were spread evenly. The cells that they move are a guess, and so are not compared.
    """

    nudged: Sequence[Setting] = ()
    unspread: Setting | None = None


class _Found(NamedTuple):
    """Some cells that differ: `theirs` and `ours` as people see them, and the `patch` that takes our values' place."""

    theirs: Patch
    ours: Value
    patch: Patch


class _Part(NamedTuple):
    """A block's outcome. It is `rounded` if our values have more decimals than they print."""

    compared: int
    near: int
    rounded: bool
    differing: _Found | None
    filling: _Found | None


def compare(figures: Figures, ours: Setting, doubts: Doubts | None = None) -> Comparison:
    return _Comparer(figures, ours, doubts or Doubts()).run()


def _kinds(value: Value) -> Array:
    return value.faults.kinds if value.faults else np.zeros(1, np.int64)


def _unequal(one: Value, other: Value) -> Array:
    if isinstance(one.data, Exact):
        return one.data.compare(np.not_equal, other.numbers)
    first, second = alike([one.filled, other.filled]).arrays
    return np.asarray(first != second, bool)


def _within(value: Value, frame: Frame, own: Frame) -> Value:
    pairs = zip((*frame.members, frame.cells), (*own.members, own.cells), strict=True)
    for axis, (whole, part) in enumerate(pairs):
        value = value.map(partial(along_axis, axis, np.searchsorted(whole, part)))
    return value


class _Comparer:
    def __init__(self, figures: Figures, ours: Setting, doubts: Doubts) -> None:
        self.figures, self.definition, self.ours, self.doubts = figures, figures.definition, ours, doubts
        self.clock, self.half = ours.plan.clock, figures.step / 2
        own, given = self.definition.shape.grain, figures.table.spec.shape.grain
        # Totals or means for longer intervals than ours.
        self.coarser = bool(own and given and not given.fits_in(own))
        self.grain = given if given and self.coarser else own or DAY
        column = column_of(self.definition)
        self.our_table = ours.data.tables.get(column.table) if column else None
        self.lacks_table = bool(column and not (self.our_table and self.our_table.length))
        if self.our_table and self.our_table.grain and self.our_table.grain == figures.table.grain and not self.coarser:
            # Both sides hold each row for several intervals, and it is the rows that people count.
            self.grain = self.our_table.grain

    def _tables(self) -> list[Table]:
        """The tables whose rows say where to compare."""
        return [self.figures.table, *([self.our_table] if self.our_table and self.figures.complete else [])]

    def _cells(self) -> Array:
        ours, given = self.ours, self.figures.table.grain
        if not given or not self.definition.shape.grain or self.figures.table.spec.is_register:
            return ours.period_cells(self.grain)
        cells = np.zeros(0, np.int64)
        for table in (table for table in self._tables() if table.grain and table.length):
            assert table.grain
            starts = distinct(table.read(TIME, slice(0, table.length)))[0].astype(np.int64) * 60
            steps = np.arange(0, table.grain.seconds or 1, self.grain.seconds or 1)
            cells = np.union1d(cells, self.clock.cells(self.grain, (starts[:, None] + steps).reshape(-1)))
        if not len(cells) or (self.our_table and not self.coarser):
            return cells
        starts, ends = (self.clock.starts(self.grain, edge) for edge in (cells, cells + 1))
        inside = (starts >= ours.period.start) & (ends <= ours.period.end)
        if not self.coarser and (self.definition.stepping or self.definition.recursive):
            # What is carried into the period rests on earlier values.
            return cells[(starts < ours.period.end) & (starts >= self.clock.midnight(ours.plan.start))]
        # A total for a month cannot be compared with a run of some of its days.
        return cells[inside if self.coarser else np.isin(cells, ours.period_cells(self.grain))]

    def _frames(self) -> Iterator[Frame]:
        ours, dims = self.ours, self.definition.shape.dims
        frame = ours.frame(self.definition.shape.at(self.grain)).with_cells(self._cells())
        for dim in dims:
            members = frame.selection(dim)
            if dim == dims[0]:
                counts = [np.diff(table.offsets) for table in self._tables() if table.offsets is not None]
                members = members[np.any([count[members] > 0 for count in counts], 0)]
            if shared := self.figures.shared.get(dim):
                members = members[shared.positions(ours.data.members[dim].labels)[members] >= 0]
            frame = frame.with_members(dim, members)
        if not dims or not frame.size:
            yield from [frame] if frame.size else []
            return
        each = self.grain.typical_seconds // (self.definition.shape.grain or self.grain).typical_seconds
        parts = min(frame.size * max(each, 1) // ours.block_cells + 1, len(frame.members[0]))
        yield from (frame.with_members(dims[0], members) for members in np.array_split(frame.members[0], parts))

    def _value(self, setting: Setting, frame: Frame) -> Value:
        """Our value. For longer intervals it is the total of energy or money, and the mean of anything else."""
        if not self.coarser:
            return piece_by_piece(frame, partial(Evaluator(setting).named, self.definition.name))
        fine, groups, present = self._finer(frame)
        value = Evaluator(setting).value(self.definition.reference, fine)
        total = summed(value.numbers.map(lambda array: np.broadcast_to(array * present, fine.shape)), groups)
        lacking = groups.reduce(np.logical_or, np.broadcast_to((_kinds(value) > 0) & present, fine.shape), False)
        found = total if self._adds_up else self._per_interval(total, groups, present)
        return Value(found, Faults.at(lacking, ERROR, Cause(None)))

    @property
    def _adds_up(self) -> bool:
        return bool(self.definition.type.unit and self.definition.type.unit.is_total)

    def _finer(self, frame: Frame) -> tuple[Frame, Groups, Array]:
        """Our intervals inside a frame's, how they fall into those, and the cells whose members are such then."""
        grain = self.definition.shape.grain
        assert grain
        cells = self.ours.period_cells(grain)
        owners = self.clock.cells(frame.grain, self.clock.starts(grain, cells))
        used = np.isin(owners, frame.cells)
        fine = frame.with_cells(cells[used], grain)
        groups = replace(Groups.runs(run_starts([owners[used]])), axis=frame.ndim - 1)
        return fine, groups, np.broadcast_to(self.ours.existing(fine), fine.shape)

    @staticmethod
    def _per_interval(numbers: Exact, groups: Groups, present: Array) -> Exact:
        counts = np.maximum(groups.reduce(np.add, present, 0, np.int64), 1)
        if (counts == counts.flat[0]).all():
            return numbers.scaled(Fraction(1, int(counts.flat[0])))
        return numbers.divide(Exact.of(counts))[0]

    def _judged(self, ours: Value, theirs: Value, frame: Frame) -> tuple[Array, Array]:
        """The cells that are unequal, and those of them that differ by more than printing can account for."""
        clear = unequal = _unequal(ours, theirs)
        if not unequal.any():
            return unequal, clear
        if self.definition.type.kind != "number":
            for setting in self.doubts.nudged:
                clear = clear & _unequal(self._value(setting, frame), theirs)
            return unequal, clear
        allowed = Exact.constant(self.half, frame.ndim)
        for setting in self.doubts.nudged:
            allowed = allowed + abs(self._value(setting, frame).numbers - ours.numbers)
        return unequal, abs(ours.numbers - theirs.numbers).compare(np.greater, allowed)

    def _part(self, frame: Frame) -> _Part:
        figures = self.figures
        ours, theirs = self._value(self.ours, frame), Evaluator(figures.setting).value(figures.node, frame)
        our_kinds, their_kinds, existing = _kinds(ours), _kinds(theirs), self.ours.existing(frame)
        given = (their_kinds == 0) & everywhere(frame.ndim)
        both, (unequal, clear) = given & existing & (our_kinds == 0), self._judged(ours, theirs, frame)
        if self.doubts.unspread and unequal.any():
            both = both & ~(unequal & _unequal(ours, self._value(self.doubts.unspread, frame)))
        one_sided = given & ((our_kinds == BLANK) | ((our_kinds == GAP) & self.lacks_table))
        if figures.complete:
            one_sided = one_sided | (((their_kinds == BLANK) | (their_kinds == GAP)) & (our_kinds == 0))
        one_sided, near = one_sided & existing, both & unequal & ~clear
        differing = self._found(frame, (both & clear) | one_sided, ours, theirs)
        fills = self.our_table is not None and not self.lacks_table and not self.coarser
        filling = self._found(frame, given & (our_kinds == GAP) & fills, ours, theirs)
        rounded = bool(near.any())
        if differing and figures.step:
            own = differing.ours.numbers
            rounded |= bool((own.steps(figures.step).compare(np.not_equal, own) & differing.theirs.mask).any())
        return _Part(self._count(both | one_sided, frame), self._count(near, frame), rounded, differing, filling)

    def _found(self, frame: Frame, mask: Array, ours: Value, theirs: Value) -> _Found | None:
        if not mask.any():
            return None
        own, mask = cropped(frame, np.broadcast_to(mask, frame.shape))
        shown, ours = Patch(own, mask, _within(theirs, frame, own)), _within(ours, frame, own)
        return _Found(shown, ours, self._laid(shown, ours))

    def _count(self, mask: Array, frame: Frame) -> int:
        """How many of their figures a mask stands for. One without a time is one for all days."""
        if not self.figures.table.grain:
            return int(np.broadcast_to(mask, frame.shape).any(-1).sum())
        return int(np.count_nonzero(mask)) * (frame.size // mask.size)

    def _laid(self, shown: Patch, ours: Value) -> Patch:
        """What takes the place of our values. A difference for a longer interval is spread evenly over it."""
        if not self.figures.table.grain:
            timeless = shown.value.map(lambda array: array[..., :1])
            return Patch(
                shown.frame.with_cells(np.zeros(1, np.int64), PERIOD),
                np.asarray(shown.mask.any(-1, keepdims=True)),
                timeless,
            )
        if not self.coarser:
            return shown
        fine, groups, present = self._finer(shown.frame)
        gap = shown.value.numbers - ours.numbers
        gap = self._per_interval(gap, groups, present) if self._adds_up else gap
        own = Evaluator(self.ours).value(self.definition.reference, fine)
        spread = gap.map(lambda array: groups.spread(np.broadcast_to(array, shown.frame.shape)))
        return Patch(fine, groups.spread(shown.mask) & present, Value(own.numbers + spread))

    def _differences(self, shown: Patch, ours: Value) -> Iterator[Difference]:
        figures, (frame, mask, theirs) = self.figures, shown
        type, measure = self.definition.type, measure_of(self.ours.plan, self.definition.reference)
        their_place = row_places(Evaluator(figures.setting), figures.table.spec.name, figures.column, frame)
        column = None if self.coarser else column_of(self.definition)
        our_place = column and row_places(Evaluator(self.ours), column.table, column.column, frame)
        timed, starts = figures.table.grain, self.ours.starts(frame)
        # A figure without a time is shown once, beside our value on the first day that differs.
        for index in map(tuple, np.argwhere(mask if timed else mask & (mask.cumsum(-1) == 1))):
            members = tuple(own[at] for own, at in zip(frame.members, index, strict=False))
            yield Difference(
                self.ours.key_text(frame.dims, members),
                self.clock.label(int(starts[index[-1]]), frame.grain) if timed else "",
                figure(ours.item(index), type, measure, self.clock),
                figure(theirs.item(index), type, measure, self.clock),
                measure.text,
                our_place(index) if our_place else "",
                their_place(index),
            )

    def _extent(self, shown: list[Patch]) -> Extent:
        if not self.figures.table.grain:
            return Extent(sum(int(patch.mask.any(-1).sum()) for patch in shown), "value")
        cells = np.concatenate([patch.frame.cells for patch in shown])
        ends = self.clock.starts(self.grain, np.array([cells.min(), cells.max()]))
        days = [self.clock.label(int(end), self.grain if self.grain.months else DAY) for end in ends]
        return Extent(sum(int(patch.mask.sum()) for patch in shown), self.grain.noun, *days)

    def _overlaid(self, patches: list[Patch]) -> Swap:
        overlay = Overlay(self.definition.name, dict(self.ours.data.members), patches)
        return Swap(name_of(self.definition), kind_of(self.definition), overlay=overlay)

    def _swap(self, found: list[_Found], rounded: bool = False) -> Swap | None:
        if not found:
            return None
        patches, nudged = [each.patch for each in found], []
        for half in (self.half, -self.half) if rounded and self.half else ():
            step = Exact.constant(half, patches[0].frame.ndim)
            nudged.append(self._overlaid([own._replace(value=Value(own.value.numbers + step)) for own in patches]))
        return replace(
            self._overlaid(patches),
            extent=self._extent([each.theirs for each in found]),
            differences=lambda: (own for each in found for own in self._differences(each.theirs, each.ours)),
            spread=self.coarser,
            nudged=tuple(nudged),
        )

    def _is_a_copy(self) -> bool:
        """Whether their column has just our rows and cells, as most of a full file has. That is quick to see."""
        ours, theirs, name = self.our_table, self.figures.table, self.figures.column
        if not ours or self.definition.name in self.ours.overlays or ours.spec.name != theirs.spec.name:
            return False

        def same(*columns: str) -> bool:
            return all(np.array_equal(whole_column(ours, each), whole_column(theirs, each)) for each in columns)

        same_form = (ours.length, ours.grain, ours.columns.get(name)) == (
            theirs.length,
            theirs.grain,
            theirs.columns.get(name),
        )
        same_rows = same_form and self.figures.setting.shared("same rows", lambda: same(*ours.spec.shape.dims, TIME))
        return same_rows and (name not in ours.columns or same(name, state_of(name)))

    def run(self) -> Comparison:
        if self._is_a_copy():
            table, name = self.figures.table, self.figures.column
            filled = int((whole_column(table, state_of(name)) == 0).sum()) if name in table.columns else 0
            return Comparison(None, None, filled, 0)
        parts = list(in_threads(self._part, self._frames()))
        return Comparison(
            self._swap([part.differing for part in parts if part.differing], any(part.rounded for part in parts)),
            self._swap([part.filling for part in parts if part.filling]),
            sum(part.compared for part in parts),
            sum(part.near for part in parts),
        )
