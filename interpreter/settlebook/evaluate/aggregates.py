"""Sums, means, extremes and top-N picks, over time and over entities."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.aggregates import PICKS
from settlebook.compile.plan import Node, Reduction
from settlebook.evaluate.cells import Value, alike, rearranged
from settlebook.evaluate.faults import BLANK, Faults, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.lookups import follow
from settlebook.evaluate.orderings import included, ranks
from settlebook.evaluate.setting import check_size
from settlebook.values.arrays import Array, Groups, along, distinct, ranges
from settlebook.values.clock import DAY, MONTH, Grain
from settlebook.values.exact import ONE, Exact

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


@dataclass(frozen=True)
class Terms:
    """The cells that an aggregate gathers. `owners` gives each reduced member's place in the result."""

    frame: Frame
    owners: dict[str, tuple[Array, int]]
    in_time: Groups | None
    faults: Faults | None = None

    def groups(self) -> list[Groups]:
        by_entity = [Groups.by(self.frame.dims.index(dim), owner, count) for dim, (owner, count) in self.owners.items()]
        return [*([self.in_time] if self.in_time else []), *by_entity]

    def part(self, dim: str, chunk: slice) -> Terms:
        owner, count = self.owners[dim]
        return Terms(
            self.frame.with_members(dim, self.frame.selection(dim)[chunk]),
            {**self.owners, dim: (owner[chunk], count)},
            self.in_time,
        )


def terms_of(evaluator: Evaluator, node: Node, own: Frame) -> Terms:
    detail: Reduction = node.detail
    members = dict(zip(own.dims, own.members, strict=True))
    owners = {}
    for dim, group in detail.over:
        everyone = evaluator.setting.data.members[dim].everyone
        members[dim], owners[dim] = everyone, (np.zeros(len(everyone), np.int64), 1)
        if group:
            linked = follow(evaluator, evaluator.plan.route([dim], group) or (), everyone).positions
            wanted = np.isin(linked, own.selection(group))
            members[dim] = everyone[wanted]
            owners[dim] = np.searchsorted(own.selection(group), linked[wanted]), len(own.selection(group))
    frame = Frame(
        detail.inner.dims, tuple(members[dim] for dim in detail.inner.dims), own.grain, own.cells, own.version_at
    )
    if not detail.over_time:
        return Terms(frame, owners, None)
    grain = detail.inner.grain
    assert grain
    if detail.window:
        starts, ends, faults = _window(evaluator, node, own)
        cells, groups = _spans(evaluator, frame, grain, evaluator.clock.cells(grain, starts - 1) + 1, ends)
        return Terms(frame.with_cells(cells, grain), owners, groups, faults)

    def nested() -> tuple[Array, Groups]:
        starts, ends = evaluator.setting.bounds(own.grain, own.cells)
        return _spans(evaluator, frame, grain, evaluator.clock.cells(grain, starts), ends)

    cells, groups = evaluator.setting.for_times(("terms", grain, frame.ndim), own.grain, own.cells, nested)
    return Terms(frame.with_cells(cells, grain), owners, groups)


def _spans(evaluator: Evaluator, frame: Frame, grain: Grain, first: Array, ends: Array) -> tuple[Array, Groups]:
    """The cells from each first one up to each end, and which belong together."""
    stops = np.maximum(evaluator.clock.cells(grain, ends - 1) + 1, first)
    check_size(int((stops - first).sum()), "an aggregate")
    cells, order = ranges(first, stops), None
    if (first[1:] < stops[:-1]).any():
        cells, order = distinct(cells)
    return cells, Groups(frame.ndim - 1, len(cells), np.concatenate([[0], np.cumsum(stops - first)]), order)


def _window(evaluator: Evaluator, node: Node, own: Frame) -> tuple[Array, Array, Faults | None]:
    times = Frame((), (), own.grain, own.cells, own.version_at)
    start, end = (
        evaluator.value(bound, times).map(lambda array: np.broadcast_to(array, times.shape)) for bound in node.args[2:4]
    )
    ends = end.data
    if node.detail.window == "through":
        grain = {"date": DAY, "month": MONTH}.get(node.args[3].type.kind)
        ends = evaluator.clock.starts(grain, evaluator.clock.cells(grain, ends) + 1) if grain else ends + 1
    faults = either(start.faults, end.faults)
    if faults is None:
        return start.data, ends, None
    return (
        start.data,
        np.where(faults.codes == 0, ends, start.data),
        faults.map(lambda codes: along(codes, -1, own.ndim)),
    )


@dataclass(frozen=True)
class _Partial:
    """An aggregate so far. `count` is how many terms it has, where that matters."""

    value: Value
    count: Array | None


def _aggregate(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    return evaluator.fetch(node.shape, frame, lambda own: _in_own_frame(evaluator, node, own))


def _in_own_frame(evaluator: Evaluator, node: Node, own: Frame) -> Value:
    terms = terms_of(evaluator, node, own)
    dim = max(terms.owners, key=lambda name: len(terms.owners[name][0]), default=None)
    if dim is None or node.detail.function in PICKS or terms.frame.size <= 2 * evaluator.setting.block_cells:
        check_size(terms.frame.size, "an aggregate")
        return _finish(evaluator, node, own, _partial(evaluator, node, own, terms)).also(terms.faults)

    def in_parts() -> Value:
        count = len(terms.owners[dim][0])
        step = max(evaluator.setting.block_cells * count // terms.frame.size, 1)
        parts = (terms.part(dim, slice(start, start + step)) for start in range(0, count, step))
        partials = evaluator.mapper(lambda part: _partial(evaluator.fresh(), node, own, part), parts)
        return _finish(evaluator, node, own, reduce(lambda a, b: _combine(node, a, b), partials)).also(terms.faults)

    # A total over the entity that blocks divide is the same for every block.
    return (
        evaluator.setting.shared((node.key, own.key), in_parts)
        if dim == evaluator.split and dim not in own.dims
        else in_parts()
    )


def _partial(evaluator: Evaluator, node: Node, own: Frame, terms: Terms) -> _Partial:
    function, frame, groups = node.detail.function, terms.frame, terms.groups()
    body, keep = included(evaluator, node, frame)
    data, faults = body.data, body.faults
    for each in groups:
        faults = faults and faults.reduce(each)
    if function in PICKS:
        (groups[0], data, keep, nth_faults) = _pick(evaluator, node, own, terms, groups[0], data, keep)
        faults = either(faults, nth_faults)
    elif function in ("count", "any", "all"):
        data = Exact((keep & (~data if function == "all" else data)).astype(np.int32), ONE, 1)
    elif function in ("sum", "mean") and not keep.all():
        data = data.map(lambda array: array * keep)
    count = None
    if function in ("sum", "mean", "count", "any", "all"):
        data = reduce(lambda total, each: total.sum(each), groups, data)
    else:
        (array,), restore = alike([data])
        least = function == "min"
        filler = (array.max() if least else array.min()) if array.size else 0
        reducer = np.minimum if least else np.maximum
        data = restore(
            reduce(lambda found, each: each.reduce(reducer, found, filler), groups, np.where(keep, array, filler))
        )
    if function not in ("sum", "count", "any", "all"):
        count = reduce(lambda found, each: each.reduce(np.add, found, 0, np.int64), groups, keep)

    def dropped(array: Array) -> Array:
        return array.reshape(*array.shape[: len(own.dims)], array.shape[-1])

    return _Partial(Value(data, faults).map(dropped), None if count is None else dropped(count))


def _pick(
    evaluator: Evaluator, node: Node, own: Frame, terms: Terms, groups: Groups, data: Any, keep: Array
) -> tuple[Groups, Any, Array, Faults | None]:
    """Keep only the nth term of each group."""
    function, frame = node.detail.function, terms.frame
    nth = evaluator.value(node.args[-1], own).map(
        lambda a: a.reshape(*a.shape[:-1], *[1] * (frame.ndim - own.ndim), a.shape[-1])
    )
    data, keep = rearranged(data, groups.arrange), groups.arrange(keep)
    place = Exact.of(ranks(groups.arranged(), data, keep, descending=function.endswith("largest")))
    if function.startswith("time_of"):
        data = groups.arrange(along(evaluator.setting.starts(frame), -1, frame.ndim))
    return groups.arranged(), data, keep & place.compare(np.equal, nth.data.map(groups.spread)), nth.faults


def _combine(node: Node, first: _Partial, second: _Partial) -> _Partial:
    faults = either(first.value.faults, second.value.faults)
    count = None if first.count is None else first.count + second.count
    if node.detail.function not in ("min", "max"):
        return _Partial(Value(first.value.data + second.value.data, faults), count)
    (left, right), restore = alike([first.value.data, second.value.data])
    better = np.asarray(left < right if node.detail.function == "min" else left > right, bool)
    return _Partial(
        Value(restore(np.where((second.count == 0) | ((first.count != 0) & better), left, right)), faults), count
    )


def _finish(evaluator: Evaluator, node: Node, own: Frame, partial: _Partial) -> Value:
    function, value = node.detail.function, partial.value
    if function in ("any", "all"):
        found = np.asarray(value.data.num != 0, bool)
        return Value(found if function == "any" else ~found, value.faults)
    if partial.count is None:
        return value
    if function == "mean":
        value = Value(value.data.divide(Exact.of(partial.count))[0], value.faults)
    help = "give it a value with `otherwise`, or check the data"
    return value.also(
        evaluator.fault(node, own, value.sound(partial.count == 0), f"`{function}` finds no value to take", help, BLANK)
    )


OPERATIONS = {"aggregate": _aggregate}
