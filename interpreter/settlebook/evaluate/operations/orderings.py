"""Ranks, running totals and allocation: each cell's result depends on the others in its group."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.plan import Node, Ordering
from settlebook.evaluate.faults import BLANK, Faults, either
from settlebook.evaluate.fetching import follow, working_shape
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.values import Value, alike, choose, everywhere, rearranged, single
from settlebook.values.arrays import Array, Groups, along, distinct, ranges
from settlebook.values.errors import DataError
from settlebook.values.exact import INT64, ONE, Exact, aligned

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


def included(evaluator: Evaluator, node: Node, frame: Frame, present: Array) -> tuple[Value, Array]:
    """A call's first argument, with only the faults that count, and the cells `present` where its `where` holds."""
    where = evaluator.value(node.args[1], frame)
    keep, faults = where.sound(where.data), where.faults
    if not present.all():
        keep, faults = keep & present, faults and faults.only(present)
    if not keep.any() or not frame.size:
        return Value(single(node.args[0].type, None, frame.ndim), faults), keep
    body = evaluator.value(node.args[0], frame)
    return Value(body.data, either(faults, body.faults and body.faults.only(keep))), keep


def sort_order(groups: Groups, data: Any, keep: Array, descending: bool) -> Array:
    """Positions sorted within each group, kept cells first. The earlier position wins a tie."""
    (array,), _ = alike([data])
    if array.dtype == object:
        array = distinct(array)[1]
    keys = np.broadcast_arrays(-array if descending else array, ~keep, along(groups.owner, groups.axis, array.ndim))
    return np.lexsort(keys, groups.axis)


def ranks(groups: Groups, data: Any, keep: Array, descending: bool) -> Array:
    order = sort_order(groups, data, keep, descending)
    places = np.arange(groups.length) - groups.offsets[groups.owner] + 1
    result = np.empty(order.shape, np.int64)
    np.put_along_axis(result, order, along(places, groups.axis, order.ndim), groups.axis)
    return result


@dataclass(frozen=True)
class _Whole:
    """A frame that holds whole groups. `present` marks who takes part. Along time, `periods` are the groups."""

    frame: Frame
    groups: Groups
    present: Array
    periods: Frame | None = None


def _whole_groups(evaluator: Evaluator, detail: Ordering, own: Frame) -> _Whole:
    """The frame widened until it holds every cell of each group that it touches."""
    setting, clock = evaluator.setting, evaluator.clock
    if detail.entity:
        axis, members = own.dims.index(detail.entity), setting.data.members[detail.entity]
        everyone = np.union1d(members.everyone, own.members[axis])
        owner = np.zeros(len(everyone), np.int64)
        if detail.group:
            linked = follow(evaluator, evaluator.plan.route([detail.entity], detail.group) or (), everyone).positions
            # A member without a link is a group of its own.
            linked = np.where(linked < 0, -1 - everyone, linked)
            wanted = np.isin(linked, linked[np.searchsorted(everyone, own.members[axis])])
            everyone, owner = everyone[wanted], distinct(linked[wanted])[1]
        frame, positions = own.with_members(detail.entity, everyone), along(everyone, axis, own.ndim)
        present = setting.are_members(detail.entity, positions, frame)
        present = present & (positions < members.listed) if (everyone >= members.listed).any() else present
        return _Whole(frame, Groups.by(axis, owner, int(owner.max(initial=-1)) + 1), present)
    assert detail.within
    periods = own.with_cells(distinct(clock.cells(detail.within, setting.starts(own)))[0], detail.within)
    starts, ends = setting.bounds(periods)
    first, stops = clock.cells(own.grain, starts), clock.cells(own.grain, ends - 1) + 1
    frame = periods.with_cells(ranges(first, stops), own.grain)
    groups = Groups(own.ndim - 1, len(frame.cells), np.concatenate([[0], np.cumsum(stops - first)]))
    # Only the interval that a member joins is trimmed to its part.
    present = setting.existing(frame) | ~groups.spread(setting.existing(periods))
    return _Whole(frame, groups, present, periods)


def _ordered(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        if not own.size:
            return Value(None)
        whole = _whole_groups(evaluator, node.detail, own)
        wide, groups = whole.frame, whole.groups
        check_size(wide.size, f"`{node.op}`")
        function = {"running_total": _running_total, "allocate": _allocate}.get(node.op, _rank)
        if node.detail.entity and node.detail.entity == evaluator.split and not node.detail.group:
            value = evaluator.setting.shared((node.key, wide.key), lambda: function(evaluator, node, whole))
        else:
            value = function(evaluator, node, whole)
        title = f"`{node.op}` is asked for a member that is not in its group"
        absent = evaluator.fault(node, wide, ~whole.present, title, "give it a value with `otherwise`", BLANK)
        if absent:
            value = choose(groups.arrange(whole.present), value, Value(None, absent.map(groups.arrange)))
        every, asked = ([*each.members, each.cells][groups.axis] for each in (wide, own))
        index = np.searchsorted(every, asked)
        index = index if groups.order is None else np.argsort(groups.order)[index]
        return value.map(lambda array: array if array.shape[groups.axis] == 1 else array.take(index, groups.axis))

    return evaluator.fetch(
        node.shape if node.detail.within else working_shape(evaluator, node, node.shape), frame, compute
    )


def _to_whole_group(faults: Faults | None, groups: Groups) -> Faults | None:
    faults = faults and faults.reduce(groups)
    return faults and faults.map(groups.spread)


def _rank(evaluator: Evaluator, node: Node, whole: _Whole) -> Value:
    frame, groups = whole.frame, whole.groups
    body, keep = included(evaluator, node, frame, whole.present)
    places = ranks(groups.arranged(), rearranged(body.data, groups.arrange), groups.arrange(keep), node.op == "rank")
    left_out = evaluator.fault(
        node, frame, body.sound(~keep), "a cell that `where` leaves out has no rank", "use `otherwise`", BLANK
    )
    faults = _to_whole_group(body.faults, groups)
    return Value(Exact.of(places), either(faults, left_out and left_out.map(groups.arrange)))


def _running_total(evaluator: Evaluator, node: Node, whole: _Whole) -> Value:
    frame, groups, inner = whole.frame, whole.groups, whole.groups.arranged()
    body, keep = included(evaluator, node, frame, whole.present)
    terms = Value(body.data.map(lambda array: array * keep), body.faults).map(groups.arrange)
    if len(node.args) == 2:
        _check_member_order(evaluator, node)
        return Value(terms.data.running_sum(inner), terms.faults and _so_far(terms.faults, inner))
    by = evaluator.value(node.args[2], frame)
    placed = groups.arrange(by.sound(everywhere(frame.ndim)))
    order = sort_order(inner, rearranged(by.data, groups.arrange), placed, descending=False)

    def permuted(value: Value, index: Array) -> Value:
        return value.map(lambda array: np.take_along_axis(array, index, groups.axis))

    terms = permuted(terms, order)
    totals = Value(terms.data.running_sum(inner), terms.faults and _so_far(terms.faults, inner))
    # A term without a place could come before any other.
    counted = keep if body.faults is None else keep | (body.faults.codes != 0)
    unplaced = _to_whole_group(by.faults and by.faults.only(counted), groups)
    if unplaced and (every := _to_whole_group(body.faults, groups)):
        unplaced = either(unplaced, every.only(unplaced.codes != 0))
    return permuted(totals, np.argsort(order, groups.axis)).also(unplaced, by.faults and by.faults.map(groups.arrange))


def _so_far(faults: Faults, groups: Groups) -> Faults:
    """For each cell, the worst fault of its group up to there."""
    axis, length = groups.axis, groups.length
    places, owners = (along(array, axis, faults.codes.ndim) for array in (np.arange(length), groups.owner))
    worst = np.maximum.accumulate((4 * owners + faults.kinds) * length + places, axis) % length
    return faults.map(lambda codes: np.take_along_axis(codes, worst, axis))


def _check_member_order(evaluator: Evaluator, node: Node) -> None:
    """Members from the data are in the order of their characters, which puts 10 before 2."""
    entity = node.detail.entity
    if entity and evaluator.plan.entities[entity].members is None:
        members = evaluator.setting.data.members[entity]
        labels = members.labels[: members.listed]
        if all(map(str.isdecimal, labels)) and list(labels) != sorted(labels, key=int):
            message = f"the members of {entity} are numbers, and `running_total` would take 10 before 2"
            raise DataError.of(message, f"add `by number({entity})`", *([node.site.span] if node.site else []))


def _allocate(evaluator: Evaluator, node: Node, whole: _Whole) -> Value:
    """Each cell gets the whole steps of its share, and the steps left over go to the largest remainders."""
    frame, groups, weight = whole.frame, whole.groups, evaluator.value(node.args[1], whole.frame)
    weight = weight if whole.present.all() else choose(whole.present, weight, Value(Exact.constant(0, frame.ndim)))
    total, step = (
        evaluator.value(arg, whole.periods).map(groups.spread) if whole.periods else evaluator.value(arg, frame)
        for arg in node.args[::2]
    )
    inner = groups.arranged()
    units = total.data.divide(step.data)[0].steps(ONE).map(groups.arrange)
    weights = weight.data.whole().map(groups.arrange)
    (parts, sums), _, bound = aligned([weights, weights.sum(inner).map(inner.spread)])
    dtype = object if bound is None or units.bound is None or max(bound, 1) * max(units.bound, 1) > INT64 else np.int64
    no_weight = np.asarray(sums == 0, bool)
    count, divisor = np.abs(units.num).astype(dtype), np.where(no_weight, 1, sums).astype(dtype)
    shares = np.where(divisor < 0, -parts, parts).astype(dtype) * count * ~no_weight
    floors, remainders = shares // np.abs(divisor), Exact.of(shares % np.abs(divisor))
    left_over = (count - inner.spread(inner.reduce(np.add, floors, 0))) * ~no_weight
    extra = np.asarray(ranks(inner, remainders, np.ones((1,) * frame.ndim, bool), descending=True) <= left_over, bool)
    result = Exact.of(np.where(units.num < 0, -(floors + extra), floors + extra)) * step.data.map(groups.arrange)
    faults = either(
        _to_whole_group(either(total.faults, weight.faults), groups), step.faults and step.faults.map(groups.arrange)
    )
    stuck = Value(None, faults).sound(no_weight & np.asarray(count != 0, bool))
    stuck = stuck if groups.order is None else stuck.take(np.argsort(groups.order), groups.axis)
    stuck = stuck | step.sound(np.asarray(step.data.whole().num <= 0, bool))
    help = "the weights must not add up to zero, and the step must be above zero"
    fault = evaluator.fault(node, frame, stuck, "`allocate` cannot share out its total", help)
    return Value(result, either(faults, fault and fault.map(groups.arrange)))


OPERATIONS = dict.fromkeys(("rank", "rank_ascending", "running_total", "allocate"), _ordered)
