"""An input table as sorted typed columns, and where its rows fall in a frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from settlebook.compile.plan.declared import Input
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Data, Texts
from settlebook.values.arrays import Array, distinct, places_in, ranges
from settlebook.values.clock import Clock, Grain
from settlebook.values.exact import ONE, Exact
from settlebook.values.records import record, unique_record

# What a cell of a value column holds. It is ABSENT if its file has no such column, and LACKING if that column comes
# from other files, which have no row for the key.
FILLED, EMPTY, ABSENT, BAD, LACKING = 0, 1, 2, 3, 4
# An empty key that stands for every member, or every interval.
ALL_MEMBERS, ALL_TIMES = -1, -(2**31)
FILE, LINE, TIME = "#file", "#line", "#time"
# The minute at which a dated row stops holding, or `NO_END`.
END, NO_END = "#end", 2**31 - 1


def state_of(column: str) -> str:
    return f"#state {column}"


def source_of(column: str) -> tuple[str, str]:
    """The columns that hold the file and line of a joined column's cells."""
    return f"{FILE} {column}", f"{LINE} {column}"


@record
class Stored:
    """How a value column's integers are to be read."""

    kind: str
    scale: Fraction = ONE
    bound: int | None = 0
    labels: tuple[str, ...] = ("",)
    complete: bool = True

    def data(self, array: Array) -> Data:
        if self.kind == "number":
            # The narrowest stored types would make NumPy wrap in steps that take no bound into account.
            return Exact(array.astype(np.int32) if array.itemsize < 4 else array, self.scale, self.bound)
        if self.kind == "text":
            return Texts(array, self.labels)
        return array.astype(bool if self.kind == "flag" else np.int64, copy=False)


class Corrected(NamedTuple):
    """A corrected cell in words: each value, with its file and line.

    The old is empty if the row was added, and the new if the correction does not have the column.
    """

    old: str
    old_place: str
    new: str
    new_place: str


class Replaced(Protocol):
    """Some rows that corrections replaced."""

    def cells(self, keys: Mapping[str, int], start: int, end: int, name: str) -> list[Corrected]: ...


@record
class Table:
    """Rows sorted by their keys, then time. `offsets` says where each member of the first key starts.

    Keys are positions among an entity's members, and times are the UTC minute at which an interval of `grain`
    starts. That is coarser than the declared grain where values are held.
    `loaded` marks the first key's members whose rows were read. `in_period` says that no other times were.
    If the columns come from different files, `joined` names the files of each.
    """

    spec: Input
    files: tuple[str, ...]
    length: int
    read: Callable[[str, slice | Array], Array]
    columns: dict[str, Stored]
    grain: Grain | None
    offsets: Array | None
    loaded: Array | None = None
    in_period: bool = False
    joined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    replaced: Sequence[Replaced] = ()

    def source(self, column: str) -> tuple[str, str]:
        """The columns that hold the file and line of a value column's cells."""
        return source_of(column) if column in self.joined else (FILE, LINE)

    @cached_property
    def edges(self) -> Array:
        """The instants at which a register's rows start or stop holding."""
        if not self.spec.is_register:
            return np.zeros(0, np.int64)
        minutes = np.union1d(*(self.read(name, slice(0, self.length)) for name in (TIME, END))).astype(np.int64)
        return minutes[(minutes != ALL_TIMES) & (minutes != NO_END)] * 60

    def rows_of(self, members: Array) -> slice | Array:
        """The rows of some members of the first key."""
        if self.offsets is None or self.spec.keys[0] in self.spec.empty_means_all:
            return slice(0, self.length)
        if len(members) and members[-1] - members[0] == len(members) - 1:
            return slice(int(self.offsets[members[0]]), int(self.offsets[members[-1] + 1]))
        return ranges(self.offsets[members], self.offsets[members + 1])

    def locate(self, frame: Frame, clock: Clock) -> Located:
        spec = self.spec
        cells, spread = frame.cells, None
        if self.grain and self.grain != frame.grain:
            cells, spread = distinct(clock.cells(self.grain, clock.starts(frame.grain, cells)))
        cells = (clock.starts(self.grain, cells) // 60 if self.grain else np.zeros(1)).astype(np.int32)
        shape, special = (*frame.shape[:-1], len(cells)), bool(spec.dated or spec.empty_means_all)
        if not special and (counted := self._by_counting(frame, cells)):
            return Located(self, counted[0], shape, counted[1], spread)
        rows = self.rows_of(frame.selection(spec.keys[0])) if spec.keys else slice(0, self.length)
        count = rows.stop - rows.start if isinstance(rows, slice) else len(rows)
        times = self.read(TIME, rows) if self.grain else np.zeros(count, np.int32)
        if not special and spec.shape.dims == spec.keys[:1] and count == math.prod(shape):
            counts = (
                len(cells)
                if self.offsets is None
                else self.offsets[frame.members[0] + 1] - self.offsets[frame.members[0]]
            )
            if np.all(counts == len(cells)) and (times.reshape(shape) == cells).all():
                return Located(self, rows, shape, None, spread)
        if special and not spec.dated and len(cells) and (times == ALL_TIMES).all():
            # Every row is for all times, so one interval stands for them all, and what follows is computed once.
            cells, shape = cells[:1], (*shape[:-1], 1)
        keys = [*(self.read(dim, rows) for dim in frame.dims), times]
        wanted = [*frame.members, cells]
        if not special:
            places = [places_in(own, key) for own, key in zip(wanted, keys, strict=True)]
            grid = np.full(math.prod(shape) + 1, -1, np.int32 if count < 2**31 else np.int64)
            flat, found = np.zeros(count, np.int64), np.ones(count, bool)
            for length, place in zip(shape, places, strict=True):
                flat, found = flat * length + place, found & (place >= 0)
            # Rows that are not asked for all go to one spare cell at the end.
            grid[np.where(found, flat, -1)] = np.arange(count, dtype=grid.dtype)
            return Located(self, rows, shape, grid[:-1].reshape(shape), spread)
        spans = [
            (np.searchsorted(own, key), np.searchsorted(own, key, "right"))
            for own, key in zip(wanted, keys, strict=True)
        ]
        if spec.dated:
            spans[-1] = spans[-1][0], np.searchsorted(cells, self.read(END, rows))
        return Located(self, rows, shape, self._overlay(keys, spans, shape), spread)

    def _by_counting(self, frame: Frame, minutes: Array) -> tuple[slice | Array, Array | None] | None:
        """The rows and grid of a frame, if its members' rows have no gaps. Only their first and last times are read."""
        if self.offsets is None or len(frame.dims) != 1 or not self.grain or not self.grain.seconds or not frame.size:
            return None
        members, step = frame.members[0], self.grain.seconds // 60
        starts, stops = self.offsets[members], self.offsets[members + 1]
        counts, first = stops - starts, np.zeros(len(members), np.int64)
        edges = np.stack([starts, stops - 1], 1)[counts > 0]
        times = self.read(TIME, edges.reshape(-1)).reshape(-1, 2).astype(np.int64)
        first[counts > 0] = times[:, 0]
        if ((times[:, 1] - times[:, 0]) != (edges[:, 1] - edges[:, 0]) * step).any():
            return None
        if (counts == len(minutes)).all() and (times == minutes[[0, -1]]).all():
            return self.rows_of(members), None
        skipped, places = (int(minutes[0]) - first) // step, (minutes - minutes[0]) // step
        rows = (starts + skipped)[:, None] + places
        if (skipped >= 0).all() and (skipped + places[-1] < counts).all():
            return rows.reshape(-1), None
        found = (rows >= starts[:, None]) & (rows < stops[:, None])
        return rows[found], np.where(found, np.cumsum(found).reshape(found.shape) - 1, -1)

    def _overlay(self, keys: list[Array], spans: list[tuple[Array, Array]], shape: tuple[int, ...]) -> Array:
        """Lay out rows that cover many cells. A row that names a key wins over one that leaves it empty."""
        spec, count = self.spec, len(keys[0])
        level = np.zeros(count, np.int64)
        for axis, key in enumerate(keys):
            empty = key == (ALL_TIMES if axis == len(keys) - 1 else ALL_MEMBERS)
            level = 2 * level + ~empty
            if not (spec.dated and axis == len(keys) - 1):
                spans[axis] = np.where(empty, 0, spans[axis][0]), np.where(empty, shape[axis], spans[axis][1])
        rows, flat = np.arange(count), np.zeros(count, np.int64)
        for length, (low, high) in zip(shape, spans, strict=True):
            repeats = high[rows] - low[rows]
            rows, flat = np.repeat(rows, repeats), np.repeat(flat * length, repeats) + ranges(low[rows], high[rows])
        best = np.full(shape, -1, np.int64)
        np.maximum.at(best.reshape(-1), flat, level[rows] * count + rows)
        levels, grid = np.divmod(best, max(count, 1))
        if spec.numbered:
            best[levels < levels.max(spec.shape.dims.index(spec.numbered), keepdims=True, initial=-1)] = -1
        return np.where(best < 0, -1, grid)


@unique_record
class Located:
    """A table's rows laid out in a frame. Without a grid they fill it exactly, in order."""

    table: Table
    rows: slice | Array
    shape: tuple[int, ...]
    grid: Array | None
    spread: Array | None
    # The columns with the file and line to which findings point.
    source: tuple[str, str] = (FILE, LINE)

    @property
    def files(self) -> tuple[str, ...]:
        return self.table.files

    def column(self, name: str) -> Array:
        """A stored column in the frame's layout. Cells without a row hold anything."""
        array = self.table.read(name, self.rows)
        if self.grid is None:
            return self._held(array.reshape(self.shape))
        return self._held(array[self.grid]) if len(array) else np.zeros((1,) * len(self.shape), array.dtype)

    def gaps(self) -> Array | None:
        return None if self.grid is None or not (self.grid < 0).any() else self._held(self.grid < 0)

    def _held(self, array: Array) -> Array:
        return array if self.spread is None or array.shape[-1] == 1 else array.take(self.spread, -1)
