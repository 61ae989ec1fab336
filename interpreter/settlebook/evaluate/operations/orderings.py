"""Ranks, running totals and neighbours: each cell's result depends on the others in its group."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.orderings import Along, Neighbour, Ordered, Rank, RunningTotal
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import BLANK, Faults, either
from settlebook.evaluate.cells.fetching import Index, fetch, follow, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import kept
from settlebook.evaluate.cells.values import Data, Value, choose, concatenate, everywhere, plain, rearranged
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.setting import Stop, check_size
from settlebook.values.arrays import Array, Groups, along, distinct, ranges
from settlebook.values.exact import INT64, Exact
from settlebook.values.sums import running_sum


def sort_order(groups: Groups, data: Data, keep: Array, descending: bool) -> Array:
    """Positions sorted within each group, kept cells first. The earlier position wins a tie."""
    array = plain(data)
    if array.dtype == object:
        array = distinct(array)[1]
    array, axis = (-1 if descending else 1) * array.astype(np.int64), groups.axis
    sections, bits = 2 * along(groups.owner, axis, array.ndim) + ~keep, len(groups.owner).bit_length()
    low, high = int(array.min(initial=0)), int(array.max(initial=0))
    if (2 * len(groups.sizes) * (high - low + 1)) << bits > INT64:
        return np.lexsort(np.broadcast_arrays(array, sections), axis)
    # One number holds the group, the value and the position, and sorting numbers is much quicker than sorting by keys.
    keys = ((sections * (high - low + 1) - low + array) << bits) + along(np.arange(len(groups.owner)), axis, array.ndim)
    keys.sort(axis)
    return keys & (2**bits - 1)


def ranks(groups: Groups, data: Data, keep: Array, descending: bool) -> Array:
    order = sort_order(groups, data, keep, descending)
    places = np.arange(groups.length) - groups.offsets[groups.owner] + 1
    result = np.empty(order.shape, np.int64)
    np.put_along_axis(result, order, along(places, groups.axis, order.ndim), groups.axis)
    return result


class WholeGroups(NamedTuple):
    """A frame that holds whole groups. `present` marks who takes part. Along time, `periods` are the groups."""

    frame: Frame
    groups: Groups
    present: Array
    periods: Frame | None = None

    def shared_by_group(self, faults: Faults | None) -> Faults | None:
        """Give every cell of a group the faults of them all."""
        faults = faults and faults.reduce(self.groups)
        return faults and faults.map(self.groups.spread)


def _linked(evaluation: Evaluation, way: Along, own: Frame) -> Index | None:
    """The group of every member in each of a frame's intervals, if the members are grouped."""
    if not way.entity or not way.group:
        return None
    everyone = np.arange(len(evaluation.setting.data.members[way.entity].labels))
    alone = replace(own, dims=(way.entity,), members=(everyone,))
    index = follow(evaluation, evaluation.plan.paths_from([way.entity])[way.group], everyone[:, None], alone)
    # One that is no member at the time is in no group, whatever its link.
    return Index(index.positions, index.faults and index.faults.only(evaluation.setting.existing(alone)))


def _whole_groups(evaluation: Evaluation, node: Ordered, own: Frame, links: Index | None) -> WholeGroups:
    """The frame widened until it holds every cell of each group that it touches."""
    setting, clock, way = evaluation.setting, evaluation.clock, node.along
    if way.entity:
        setting.note_cut_members(node.site, way.entity, own)
        axis, members = own.dims.index(way.entity), setting.data.members[way.entity]
        everyone = np.union1d(members.everyone, own.members[axis])
        owner = np.zeros(len(everyone), np.int64)
        if links:
            linked = links.positions[everyone, 0]
            # A member without a link is a group of its own.
            linked = np.where(linked < 0, -1 - everyone, linked)
            wanted = np.isin(linked, linked[np.searchsorted(everyone, own.members[axis])])
            everyone, owner = everyone[wanted], distinct(linked[wanted])[1]
        frame, positions = own.with_members(way.entity, everyone), along(everyone, axis, own.ndim)
        present = setting.are_members(way.entity, positions, frame)
        present = present & (positions < members.listed) if (everyone >= members.listed).any() else present
        return WholeGroups(frame, Groups.by(axis, owner, int(owner.max(initial=-1)) + 1), present)
    assert way.within
    periods = own.with_cells(distinct(clock.cells(way.within, setting.starts(own)))[0], way.within)
    starts, ends = setting.bounds(periods)
    if node.uncut_grain:
        periods = periods.uncut()
        starts = setting.starts(periods)
    setting.rests_on_cut(node.site, periods)
    first, stops = clock.cells(own.grain, starts), clock.cells(own.grain, ends - 1) + 1
    around = own.with_cuts(own.cuts.from_start(own.grain)) if node.uncut_grain else periods
    frame = around.with_cells(ranges(first, stops), own.grain)
    groups = Groups(own.ndim - 1, len(frame.cells), np.concatenate([[0], np.cumsum(stops - first)]))
    # Only the interval that a member joins is trimmed to its part.
    present = everywhere(own.ndim)
    for axis, dim in enumerate(own.dims):
        positions = along(own.members[axis], axis, own.ndim)
        here, ever = (setting.are_members(dim, positions, each) for each in (frame, periods))
        present = present & (here | ~groups.spread(ever))
    return WholeGroups(frame, groups, present, periods)


def in_groups(
    evaluation: Evaluation, node: Ordered, name: str, frame: Frame, compute: Callable[[WholeGroups], Value]
) -> Value:
    """Compute a function on whole groups, each laid side by side, and take the cells that a frame asks for."""

    def in_own_frame(own: Frame) -> Value:
        if not own.size:
            return Value(None)
        links = _linked(evaluation, node.along, own)
        if links and (links.positions != links.positions[:, :1]).any():
            # Members change their groups, so each stretch of time between such changes is taken alone.
            edges = np.flatnonzero((links.positions[:, 1:] != links.positions[:, :-1]).any(0)) + 1
            pieces = [own.with_cells(cells) for cells in np.split(own.cells, edges)]
            values = [in_groups(evaluation, node, name, piece, compute) for piece in pieces]
            return concatenate(values, [piece.shape for piece in pieces], -1)
        whole = _whole_groups(evaluation, node, own, links)
        wide, groups = whole.frame, whole.groups
        check_size(wide.size, f"`{name}`")
        if node.along.entity and node.along.entity == evaluation.split and not node.along.group:
            value = evaluation.shared(node.key, wide, lambda: compute(whole))
        else:
            value = compute(whole)
        title = f"`{name}` is asked for a member that is not in its group"
        if absent := evaluation.fault(node, wide, ~whole.present, title, "give it a value with `otherwise`", BLANK):
            value = choose(groups.arrange(whole.present), value, Value(None, absent.map(groups.arrange)))
        every, asked = ([*each.members, each.cells][groups.axis] for each in (wide, own))
        index = np.searchsorted(every, asked)
        index = index if groups.order is None else np.argsort(groups.order)[index]
        value = value.map(lambda array: array if array.shape[groups.axis] == 1 else array.take(index, groups.axis))
        if links and links.faults and (unknown := links.faults.only(links.faults.kinds > BLANK)):
            # A member whose group is not known could be in any.
            count = len(links.positions)
            in_any = unknown.reduce(Groups(0, count, np.array([0, count])))
            return value.also(in_any and in_any.map(lambda codes: along(codes[0], -1, own.ndim)))
        return value

    return fetch(evaluation, working_shape(evaluation, node, node.shape), frame, in_own_frame)


def rank(evaluation: Evaluation, node: Rank, frame: Frame) -> Value:
    def compute(whole: WholeGroups) -> Value:
        groups, (body, keep) = whole.groups, kept(evaluation, node.body, node.where, whole.frame, whole.present)
        places = ranks(
            groups.arranged(), rearranged(body.filled, groups.arrange), groups.arrange(keep), node.descending
        )
        title = "a cell that `where` leaves out has no rank"
        left_out = evaluation.fault(node, whole.frame, body.sound(~keep), title, "use `otherwise`", BLANK)
        return Value(Exact.of(places), whole.shared_by_group(body.faults)).also(
            left_out and left_out.map(groups.arrange)
        )

    return in_groups(evaluation, node, "rank" if node.descending else "rank_ascending", frame, compute)


def running_total(evaluation: Evaluation, node: RunningTotal, frame: Frame) -> Value:
    return in_groups(evaluation, node, "running_total", frame, lambda whole: _running_total(evaluation, node, whole))


def _running_total(evaluation: Evaluation, node: RunningTotal, whole: WholeGroups) -> Value:
    frame, groups, inner = whole.frame, whole.groups, whole.groups.arranged()
    body, keep = kept(evaluation, node.body, node.where, frame, whole.present)
    terms = Value(body.numbers.map(lambda array: array * keep), body.faults).map(groups.arrange)
    if node.by is None:
        check_member_order(
            evaluation, node, node.along.entity, "running_total", f"add `by number({node.along.entity})`"
        )
        return _so_far(terms, inner)
    by = evaluation.value(node.by, frame)
    placed = groups.arrange(by.sound(everywhere(frame.ndim)))
    order = sort_order(inner, rearranged(by.filled, groups.arrange), placed, descending=False)

    def permuted(value: Value, index: Array) -> Value:
        return value.map(lambda array: np.take_along_axis(array, index, groups.axis))

    totals = permuted(_so_far(permuted(terms, order), inner), np.argsort(order, groups.axis))
    if by.faults is None:
        return totals
    # A term without a place could come before any other.
    counted = keep if body.faults is None else keep | (body.faults.codes != 0)
    unplaced = whole.shared_by_group(by.faults.only(counted))
    if unplaced and (every := whole.shared_by_group(body.faults)):
        unplaced = either(unplaced, every.only(unplaced.codes != 0))
    return totals.also(unplaced, by.faults.map(groups.arrange))


def _so_far(terms: Value, groups: Groups) -> Value:
    """For each cell, the sum and the worst fault of its group up to there."""
    axis, length, faults = groups.axis, groups.length, terms.faults
    if faults:
        places, owners = (along(array, axis, faults.codes.ndim) for array in (np.arange(length), groups.owner))
        worst = np.maximum.accumulate((4 * owners + faults.kinds) * length + places, axis) % length
        faults = faults.map(lambda codes: np.take_along_axis(codes, worst, axis))
    return Value(running_sum(terms.numbers, groups), faults)


def neighbour(evaluation: Evaluation, node: Neighbour, frame: Frame) -> Value:
    name, entity = "previous" if node.steps < 0 else "next", node.along.entity

    def compute(whole: WholeGroups) -> Value:
        wide, groups = whole.frame, whole.groups
        where = evaluation.value(node.where, wide)
        keep, unsure = where.sound(where.array) & whole.present, where.faults and where.faults.only(whole.present)
        if node.by:
            by = evaluation.value(node.by, wide)
            # A member without a place could come next to any other.
            unsure = either(unsure, by.faults and by.faults.only(keep))
        else:
            check_member_order(evaluation, node, entity, name, f"add `by number({entity})`")
            by = Value(np.zeros((1,) * wide.ndim, np.int64))
        by, owner = by.map(groups.arrange), along(groups.owner, groups.axis, wide.ndim)
        places, found = neighbours(plain(by.filled), owner, groups.arrange(keep), node.steps, groups.axis)
        body = evaluation.value(node.body, wide).map(groups.arrange)
        body = body.map(lambda array: np.take_along_axis(array, places, groups.axis))
        # A fault's place is that of the member in the frame, so it is made before the groups are arranged.
        lost = ~found if groups.order is None else ~found.take(np.argsort(groups.order), groups.axis)
        title = f"`{name}` looks past the {'first' if node.steps < 0 else 'last'} {entity}"
        past = evaluation.fault(node, wide, lost, title, "give it a value with `otherwise`", BLANK)
        return body.unless(either(past and past.map(groups.arrange), by.faults, whole.shared_by_group(unsure)))

    return in_groups(evaluation, node, name, frame, compute)


def neighbours(keys: Array, owner: Array, keep: Array, steps: int, axis: int) -> tuple[Array, Array]:
    """For each position, the kept one some steps away in the order of the keys, and whether its owner has one."""
    keys, owner, keep = np.broadcast_arrays(distinct(keys)[1] if keys.dtype == object else keys, owner, keep)
    order = np.lexsort((keys, owner), axis)
    in_order = np.take_along_axis(keep, order, axis)
    so_far = np.take_along_axis(np.cumsum(in_order, axis), np.argsort(order, axis), axis)
    nth = so_far + steps - (keep if steps < 0 else 1)
    kept_first = np.take_along_axis(order, np.argsort(~in_order, axis, kind="stable"), axis)
    places = np.take_along_axis(kept_first, np.clip(nth, 0, keep.shape[axis] - 1), axis)
    inside = (nth >= 0) & (nth < keep.sum(axis, keepdims=True))
    return places, inside & (np.take_along_axis(owner, places, axis) == owner)


def check_member_order(evaluation: Evaluation, node: Node, entity: str | None, name: str, help: str) -> None:
    """Refuse to go through members that are numbers in the order of their characters, which puts 10 before 2."""
    if entity and evaluation.plan.entities[entity].members is None:
        members = evaluation.setting.data.members[entity]
        labels = members.labels[: members.listed]
        if all(map(str.isdecimal, labels)) and list(labels) != sorted(labels, key=int):
            message = f"the members of {entity} are numbers, and `{name}` would take 10 before 2"
            raise Stop.of(message, help, *([node.site.span] if node.site else []))
