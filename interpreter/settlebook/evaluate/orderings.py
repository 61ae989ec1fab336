"""Ranks, running totals and allocation: each cell's result depends on the others in its group."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.plan import Node, Ordering
from settlebook.evaluate.cells import Value, alike, rearranged, single
from settlebook.evaluate.faults import BLANK, Faults, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.lookups import follow
from settlebook.evaluate.setting import check_size
from settlebook.values.arrays import Array, Groups, along, distinct, ranges
from settlebook.values.exact import INT64, ONE, Exact, aligned

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


def included(evaluator: Evaluator, node: Node, frame: Frame) -> tuple[Value, Array]:
    """A call's first argument, with only the faults that count, and where its `where` holds."""
    where = evaluator.value(node.args[1], frame)
    keep = where.sound(where.data)
    if not keep.any():
        return Value(single(node.args[0].type, None, frame.ndim), where.faults), keep
    body = evaluator.value(node.args[0], frame)
    return Value(body.data, either(where.faults, body.faults and body.faults.only(keep))), keep


def _order(groups: Groups, data: Any, keep: Array, descending: bool) -> Array:
    """Positions sorted within each group, kept cells first. The earlier position wins a tie."""
    (array,), _ = alike([data])
    if array.dtype == object:
        array = distinct(array)[1]
    keys = np.broadcast_arrays(-array if descending else array, ~keep, along(groups.owner, groups.axis, array.ndim))
    return np.lexsort(keys, groups.axis)


def ranks(groups: Groups, data: Any, keep: Array, descending: bool) -> Array:
    order = _order(groups, data, keep, descending)
    places = np.arange(groups.length) - groups.offsets[groups.owner] + 1
    result = np.empty(order.shape, np.int64)
    np.put_along_axis(result, order, along(places, groups.axis, order.ndim), groups.axis)
    return result


def whole_groups(evaluator: Evaluator, detail: Ordering, own: Frame) -> tuple[Frame, Groups]:
    """The frame widened until it holds every cell of each group that it touches."""
    if detail.entity:
        axis = own.dims.index(detail.entity)
        everyone = np.union1d(evaluator.setting.data.members[detail.entity].everyone, own.members[axis])
        if not detail.group:
            return own.with_members(detail.entity, everyone), Groups(axis, len(everyone), np.array([0, len(everyone)]))
        linked = follow(evaluator, evaluator.plan.route([detail.entity], detail.group) or (), everyone).positions
        # A member without a link is a group of its own.
        linked = np.where(linked < 0, -1 - everyone, linked)
        wanted = np.isin(linked, linked[np.searchsorted(everyone, own.members[axis])])
        owners, owner = distinct(linked[wanted])
        return own.with_members(detail.entity, everyone[wanted]), Groups.by(axis, owner, len(owners))
    assert detail.within
    clock = evaluator.clock
    periods, owner = distinct(clock.cells(detail.within, evaluator.setting.starts(own)))
    starts, ends = evaluator.setting.bounds(detail.within, periods)
    asked = Groups.by(0, owner, len(periods))
    first = np.minimum(clock.cells(own.grain, starts), asked.reduce(np.minimum, own.cells, 0))
    stops = np.maximum(clock.cells(own.grain, ends - 1), asked.reduce(np.maximum, own.cells, 0)) + 1
    cells = ranges(first, stops)
    return own.with_cells(cells), Groups(own.ndim - 1, len(cells), np.concatenate([[0], np.cumsum(stops - first)]))


def _ordered(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        wide, groups = whole_groups(evaluator, node.detail, own)
        check_size(wide.size, f"`{node.op}`")
        function = {"running_total": _running_total, "allocate": _allocate}.get(node.op, _rank)
        if node.detail.entity and node.detail.entity == evaluator.split and not node.detail.group:
            value = evaluator.setting.shared((node.key, wide.key), lambda: function(evaluator, node, wide, groups))
        else:
            value = function(evaluator, node, wide, groups)
        every, asked = ([*each.members, each.cells][groups.axis] for each in (wide, own))
        index = np.searchsorted(every, asked)
        index = index if groups.order is None else np.argsort(groups.order)[index]
        return value.map(lambda array: array if array.shape[groups.axis] == 1 else array.take(index, groups.axis))

    return evaluator.fetch(node.shape, frame, compute)


def _to_whole_group(faults: Faults | None, groups: Groups) -> Faults | None:
    faults = faults and faults.reduce(groups)
    return faults and faults.map(groups.spread)


def _rank(evaluator: Evaluator, node: Node, frame: Frame, groups: Groups) -> Value:
    body, keep = included(evaluator, node, frame)
    places = ranks(groups.arranged(), rearranged(body.data, groups.arrange), groups.arrange(keep), node.op == "rank")
    left_out = evaluator.fault(
        node, frame, body.sound(~keep), "a cell that `where` leaves out has no rank", "use `otherwise`", BLANK
    )
    faults = _to_whole_group(body.faults, groups)
    return Value(Exact.of(places), either(faults, left_out and left_out.map(groups.arrange)))


def _running_total(evaluator: Evaluator, node: Node, frame: Frame, groups: Groups) -> Value:
    body, keep = included(evaluator, node, frame)
    data, inner = body.data.map(lambda array: groups.arrange(array * keep)), groups.arranged()
    if len(node.args) == 2:
        faults = _to_whole_group(body.faults, groups)
        reached = body.faults and groups.accumulate(body.faults.codes != 0, np.int64) > 0
        return Value(data.running_sum(inner), faults and faults.only(reached))  # type: ignore[arg-type]
    by = evaluator.value(node.args[2], frame)
    faults = _to_whole_group(either(body.faults, by.faults and by.faults.only(keep)), groups)
    order = _order(
        inner, rearranged(by.data, groups.arrange), groups.arrange(by.sound(np.ones_like(keep))), descending=False
    )

    def permuted(numbers: Exact, index: Array) -> Exact:
        return numbers.map(lambda array: np.take_along_axis(array, index, groups.axis))

    return Value(permuted(permuted(data, order).running_sum(inner), np.argsort(order, groups.axis)), faults)


def _allocate(evaluator: Evaluator, node: Node, frame: Frame, groups: Groups) -> Value:
    """Each cell gets the whole steps of its share, and the steps left over go to the largest remainders."""
    total, weight, step = (evaluator.value(arg, frame) for arg in node.args)
    inner = groups.arranged()
    units = total.data.divide(step.data)[0].steps(ONE).map(groups.arrange)
    weights = weight.data.whole().map(groups.arrange)
    (parts, whole), _, bound = aligned([weights, weights.sum(inner).map(inner.spread)])
    dtype = object if bound is None or units.bound is None or max(bound, 1) * max(units.bound, 1) > INT64 else np.int64
    no_weight = np.asarray(whole == 0, bool)
    count, divisor = np.abs(units.num).astype(dtype), np.where(no_weight, 1, whole).astype(dtype)
    shares = np.where(divisor < 0, -parts, parts).astype(dtype) * count * ~no_weight
    floors, remainders = shares // np.abs(divisor), Exact.of(shares % np.abs(divisor))
    left_over = (count - inner.spread(inner.reduce(np.add, floors, 0))) * ~no_weight
    extra = np.asarray(ranks(inner, remainders, np.ones((1,) * frame.ndim, bool), descending=True) <= left_over, bool)
    result = Exact.of(np.where(units.num < 0, -(floors + extra), floors + extra)) * step.data.map(groups.arrange)
    faults = either(
        _to_whole_group(either(total.faults, weight.faults), groups), step.faults and step.faults.map(groups.arrange)
    )
    stuck = Value(None, faults).sound(no_weight & np.asarray(count != 0, bool)) | step.sound(step.data.whole().num <= 0)
    stuck = stuck if groups.order is None else stuck.take(np.argsort(groups.order), groups.axis)
    help = "the weights must not add up to zero, and the step must be above zero"
    fault = evaluator.fault(node, frame, stuck, "`allocate` cannot share out its total", help)
    return Value(result, either(faults, fault and fault.map(groups.arrange)))


OPERATIONS = dict.fromkeys(("rank", "rank_ascending", "running_total", "allocate"), _ordered)
