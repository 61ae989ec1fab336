"""Times that the data decides: which intervals a window takes, and the nearest one in which something holds."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from settlebook.compile.shapes.terms import Gathering
from settlebook.evaluate.cells.faults import Faults
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.setting import Stop, check_size
from settlebook.values.arrays import Array, Groups, distinct, ranges, run_starts, stretch
from settlebook.values.clock import DAY, MONTH, Grain

_FIRST_REACH = 32


class Windows(NamedTuple):
    """A stretch of intervals for each cell of a frame, where the members' stretches differ.

    With the terms laid out in one row, `groups` has each distinct stretch once, and `which` says whose it is.
    """

    shape: tuple[int, ...]
    groups: Groups
    which: Array

    def in_one_row(self, array: Array) -> Array:
        return np.broadcast_to(array, self.shape).reshape(-1)

    def in_frame(self, array: Array) -> Array:
        return stretch(array, 0, len(self.groups.sizes))[self.which]


class Intervals(NamedTuple):
    """The intervals that a frame's own gather, which of them belong together, and the faults of the dates."""

    cells: Array
    groups: Groups | Windows
    faults: Faults | None = None


def intervals_of(evaluation: Evaluation, node: Gathering, own: Frame, grain: Grain, axis: int) -> Intervals:
    """`axis` is that of time among the terms."""
    clock = evaluation.clock

    def nested() -> Intervals:
        starts, ends = evaluation.setting.bounds(own)
        if grain.seconds and ((np.concatenate([starts, ends]) + clock.phase) % grain.seconds).any():
            message = f"clocks in {clock.zone} have changed by part of one {grain}, so those do not fill a {own.grain}"
            raise Stop.of(message, "use shorter intervals, or look less far back")
        return _same_for_all(clock.cells(grain, starts), clock.cells(grain, ends - 1) + 1, axis)

    if not node.start or not node.end:
        evaluation.setting.rests_on_cut(node.site, own)
        return evaluation.setting.for_times(("terms", grain, axis), own, nested)
    bounds, faults = evaluation.values([node.start, node.end], own)
    starts, ends = (bound.array for bound in bounds)
    if node.through:
        last = {"date": DAY, "month": MONTH}.get(node.end.type.kind)
        ends = clock.starts(last, clock.cells(last, ends) + 1) if last else ends + 1
    first = clock.cells(grain, starts - 1) + 1
    stops = np.maximum(clock.cells(grain, ends - 1) + 1, first)
    first, stops = np.broadcast_arrays(first, np.where(faults.codes == 0, stops, first) if faults else stops)
    if math.prod(first.shape[:-1]) == 1:
        first, stops = (stretch(edge.reshape(-1), 0, len(own.cells)) for edge in (first, stops))
        return _same_for_all(first, stops, axis)._replace(faults=faults)
    return _by_member(own, first, stops)._replace(faults=faults)


def _same_for_all(first: Array, stops: Array, axis: int) -> Intervals:
    check_size(int((stops - first).sum()), "a call such as `sum`")
    cells, order = ranges(first, stops), None
    if (cells[1:] <= cells[:-1]).any():
        cells, order = distinct(cells)
    return Intervals(cells, Groups(axis, len(cells), np.concatenate([[0], np.cumsum(stops - first)]), order))


def _by_member(own: Frame, first: Array, stops: Array) -> Intervals:
    shape = (*own.shape[:-1], first.shape[-1])
    rows = np.repeat(np.arange(math.prod(shape[:-1])), shape[-1])
    first, stops = (
        np.broadcast_to(edge, shape).reshape(-1) * (np.broadcast_to(stops > first, shape).reshape(-1))
        for edge in (first, stops)
    )
    # The intervals of one run all have the same stretch, and it is gathered once.
    fresh = run_starts([rows, first, stops])
    rows, first, stops = rows[fresh], first[fresh], stops[fresh]
    check_size(int((stops - first).sum()), "a call such as `sum`")
    cells, places = distinct(ranges(first, stops))
    offsets = np.concatenate([[0], np.cumsum(stops - first)])
    groups = Groups(
        0, math.prod(shape[:-1]) * len(cells), offsets, np.repeat(rows, stops - first) * len(cells) + places
    )
    return Intervals(cells, Windows((*shape[:-1], len(cells)), groups, (np.cumsum(fresh) - 1).reshape(shape)))


class Nearest(NamedTuple):
    """An interval for each cell of a frame, where one was `found`."""

    cells: Array
    found: Array


def nearest(
    own: Frame, stops_at: Callable[[Frame], Array], limit: int, forward: bool = False, wanted: Array | None = None
) -> Nearest:
    """For each cell, the nearest interval that `stops_at` marks: its own, or one before it as far as `limit`.

    With `forward` it looks to later intervals. It looks further only for the `wanted` cells that still have none.
    """
    step = 1 if forward else -1
    between = np.arange(own.cells[0], own.cells[-1] + 1)
    check_size(own.size // len(own.cells) * len(between), "a search through time")
    marked = np.broadcast_to(stops_at(own.with_cells(between)), (*own.shape[:-1], len(between)))
    # Times count in the direction of the search, so the nearest is the least.
    none = np.iinfo(np.int64).max
    best = np.minimum.accumulate(np.where(marked, between * step, none)[..., ::-step], -1)[..., ::-step]
    best = best[..., own.cells - between[0]]
    searching = ((best == none) & (True if wanted is None else wanted)).any(-1)
    edge, reach = int(between[-1 if forward else 0]), _FIRST_REACH
    while searching.any() and edge * step < limit * step:
        rows = np.flatnonzero(searching.reshape(len(searching), -1).any(1)) if own.dims else slice(None)
        part = own.with_members(own.dims[0], own.members[0][rows]) if own.dims else own
        further = edge + step * min(reach, abs(limit - edge), max(2**22 * len(own.cells) // part.size, _FIRST_REACH))
        cells = np.arange(edge + 1, further + 1) if forward else np.arange(further, edge)
        first = np.where(stops_at(part.with_cells(cells)), cells * step, none).min(-1, keepdims=True)
        best[rows] = np.minimum(best[rows], first)
        searching = searching & (best == none).any(-1)
        edge, reach = further, reach * 4
    return Nearest(np.where(best == none, own.cells, best * step), best != none)
