"""The terms of an aggregate: which cells it gathers, and which of them belong together."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from settlebook.compile.node import Node
from settlebook.compile.terms import Gathered, Gathering
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import BLANK, Faults, either
from settlebook.evaluate.fetching import Index, member_index
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.values import Value, everywhere, single
from settlebook.values.arrays import Array, Groups, along, distinct, gather, ranges
from settlebook.values.clock import DAY, MONTH, Grain
from settlebook.values.errors import DataError


class Kept(NamedTuple):
    """A call's first argument, with only the faults that count, and the cells in which it is taken."""

    body: Value
    keep: Array


def kept(evaluation: Evaluation, body: Node, where: Node, frame: Frame, present: Array) -> Kept:
    """Evaluate a first argument where its condition holds, among the cells that are `present`."""
    condition = evaluation.value(where, frame)
    keep, faults = condition.sound(condition.array), condition.faults
    if not present.all():
        keep, faults = keep & present, faults and faults.only(present)
    if not keep.any() or not frame.size:
        return Kept(Value(single(body.type, None, frame.ndim), faults), keep)
    value = evaluation.value(body, frame)
    return Kept(Value(value.data, either(faults, value.faults and value.faults.only(keep))), keep)


@dataclass(frozen=True)
class Terms:
    """The cells in `frame` that are gathered for the cells in `own`.

    `owners` numbers the group of each gathered member, or has -1. It has a row for each member, and a column for each
    interval if a member changes its group. `faults` are those of the dates and the groups themselves.
    """

    node: Gathering
    own: Frame
    frame: Frame
    owners: dict[str, Array]
    in_time: Groups | None = None
    faults: Faults | None = None

    def part(self, dim: str, chunk: slice) -> Terms:
        frame = self.frame.with_members(dim, self.frame.selection(dim)[chunk])
        return replace(self, frame=frame, owners={**self.owners, dim: self.owners[dim][chunk]}, faults=None)

    def _sizes(self, gathered: Gathered) -> list[int]:
        return [len(self.own.selection(group)) for group in gathered.groups]

    def _laid(self, dim: str, array: Array) -> Array:
        """An array by member and interval, along those two axes of the frame."""
        shape = [1] * self.frame.ndim
        shape[self.frame.dims.index(dim)], shape[-1] = array.shape
        return array.reshape(shape)

    def kept(self, evaluation: Evaluation) -> Kept:
        return kept(evaluation, self.node.body, self.node.where, self.frame, self._present(evaluation))

    def _present(self, evaluation: Evaluation) -> Array:
        """Where there is a term: its members have started, and it is in a group."""
        frame, setting, mask = self.frame, evaluation.setting, everywhere(self.frame.ndim)
        members = {dim: along(frame.selection(dim), axis, frame.ndim) for axis, dim in enumerate(frame.dims)}
        targets = [(dim, members[dim]) for dim in frame.dims if dim not in self.owners]
        for gathered in self.node.over:
            owner = self._laid(gathered.entity, self.owners[gathered.entity])
            mask = mask & setting.are_members(gathered.entity, members[gathered.entity], frame)
            mask = mask & (owner >= 0) if owner.shape[-1] > 1 else mask
            if owner.size and any(evaluation.plan.entities[group].since for group in gathered.groups):
                places = np.unravel_index(np.maximum(owner, 0), self._sizes(gathered))
                targets += [(g, self.own.selection(g)[at]) for g, at in zip(gathered.groups, places, strict=True)]
        for dim, positions in targets:
            if evaluation.plan.entities[dim].since and self.in_time and not self.node.start:
                # Only the interval that a member joins is trimmed. An earlier one keeps its terms, and is never 0.
                joined = setting.are_members(dim, positions, self.own).take(self.in_time.owner, -1)
                mask = mask & (setting.are_members(dim, positions, frame) | ~joined)
        return mask

    def grouped(self, body: Value, keep: Array) -> tuple[Kept, list[Groups]]:
        """The terms, and their groups along each gathered axis. A member in several groups is repeated for each."""
        groups = [self.in_time] if self.in_time else []
        for gathered in self.node.over:
            owner, count = self.owners[gathered.entity], math.prod(self._sizes(gathered))
            axis = self.frame.dims.index(gathered.entity)
            if owner.shape[1] == 1:
                groups.append(Groups.by(axis, owner[:, 0], count))
                continue
            pairs = np.unique((owner * len(owner) + np.arange(len(owner))[:, None])[owner >= 0])
            group, member = np.divmod(pairs, max(len(owner), 1))
            spells = replace(Groups.by(axis, group, count), length=len(owner), order=member)
            holds = self._laid(gathered.entity, owner[member] == group[:, None])
            body, keep = body.map(spells.arrange), spells.arrange(keep) & holds
            body = Value(body.data, body.faults and body.faults.only(holds))
            groups.append(spells.arranged())
        return Kept(body, keep), groups

    def placed(self, array: Array) -> Array:
        """An array with a value for each group, laid out in the frame that asked."""
        own, indexes = self.own, []
        places = {dim: along(np.arange(own.shape[at]), at, own.ndim) for at, dim in enumerate(own.dims)}
        groups = dict(self.node.over)
        for dim in self.frame.dims:
            index = np.zeros((1,) * own.ndim, np.int64) if dim in groups else places[dim]
            for group in groups.get(dim, ()):
                index = index * len(own.selection(group)) + places[group]
            indexes.append(index)
        return gather(array, [*indexes, along(np.arange(len(own.cells)), -1, own.ndim)])


def terms_of(evaluation: Evaluation, node: Gathering, own: Frame) -> Terms:
    """The terms that a node gathers for the cells of a frame, which is in the shape of its groups."""
    members = dict(zip(own.dims, own.members, strict=True))
    members |= {each.entity: evaluation.setting.data.members[each.entity].everyone for each in node.over}
    frame = replace(own, dims=node.inner.dims, members=tuple(members[dim] for dim in node.inner.dims))
    in_time, faults = None, None
    if node.over_time:
        assert node.inner.grain
        cells, in_time, faults = _intervals(evaluation, node, own, node.inner.grain, frame.ndim - 1)
        frame = frame.with_cells(cells, node.inner.grain)
    owners, formulas = {}, iter(node.by)
    for gathered in node.over:
        by = {group: next(formulas) for group in gathered.groups}
        owner = _owners(evaluation, gathered.entity, by, own, frame)
        wanted = (owner.positions >= 0).any(1)
        frame = frame.with_members(gathered.entity, members[gathered.entity][wanted])
        owners[gathered.entity] = owner.positions[wanted]
        unknown = owner.faults.reduce(replace(in_time, axis=1)) if owner.faults and in_time else owner.faults
        faults = either(faults, unknown and unknown.map(lambda codes: along(codes[0], -1, own.ndim)))
    return Terms(node, own, frame, owners, in_time, faults)


def _owners(evaluation: Evaluation, entity: str, by: dict[str, Node], own: Frame, frame: Frame) -> Index:
    """Each member's group. A member whose group is not known could be in any, so its fault is that of them all."""
    everyone, setting = frame.selection(entity), evaluation.setting
    alone = replace(frame, dims=(entity,), members=(everyone,))
    owner, faults = np.zeros((len(everyone), 1), np.int64), None
    for group, formula in by.items():
        index, asked = _linked(evaluation, formula, group, alone), own.selection(group)
        place = np.searchsorted(asked, index.positions)
        owner = np.where((owner >= 0) & np.isin(index.positions, asked), owner * len(asked) + place, -1)
        faults = either(faults, index.faults)
    if owner.shape[1] != 1 and (owner == owner[:, :1]).all():
        owner = owner[:, :1] if owner.shape[1] else np.full((len(owner), 1), -1)
    faults = faults and faults.only(setting.are_members(entity, everyone[:, None], alone))
    return Index(owner, faults and faults.reduce(Groups(0, len(everyone), np.array([0, len(everyone)]))))


def _linked(evaluation: Evaluation, formula: Node, group: str, frame: Frame) -> Index:
    """The member of a group that each member goes to, or -1. Every block asks this of all members, so it is kept."""

    def compute() -> Index:
        index = member_index(evaluation, formula, group, frame)
        return Index(index.known, index.faults and index.faults.only(index.faults.kinds > BLANK))

    return (
        evaluation.setting.shared(("groups", formula.key, frame.key), compute)
        if frame.size
        else Index(np.full((1, 1), -1))
    )


class _Intervals(NamedTuple):
    """The intervals that a frame's own gather, which of them belong together, and the faults of the dates."""

    cells: Array
    groups: Groups
    faults: Faults | None = None


def _intervals(evaluation: Evaluation, node: Gathering, own: Frame, grain: Grain, axis: int) -> _Intervals:
    clock = evaluation.clock

    def spans(first: Array, ends: Array) -> _Intervals:
        stops = np.maximum(clock.cells(grain, ends - 1) + 1, first)
        check_size(int((stops - first).sum()), "an aggregate")
        cells, order = ranges(first, stops), None
        if (cells[1:] <= cells[:-1]).any():
            cells, order = distinct(cells)
        return _Intervals(cells, Groups(axis, len(cells), np.concatenate([[0], np.cumsum(stops - first)]), order))

    def nested() -> _Intervals:
        starts, ends = evaluation.setting.bounds(own)
        if grain.seconds and ((np.concatenate([starts, ends]) + clock.phase) % grain.seconds).any():
            message = f"clocks in {clock.zone} have changed by part of one {grain}, so those do not fill a {own.grain}"
            raise DataError.of(message, "use a shorter grain, or look less far back")
        return spans(clock.cells(grain, starts), ends)

    if not node.start or not node.end:
        return evaluation.setting.for_times(("terms", grain, axis), own, nested)
    times = replace(own, dims=(), members=())
    bounds, faults = evaluation.values([node.start, node.end], times)
    starts, ends = (np.broadcast_to(bound.array, times.shape) for bound in bounds)
    if node.through:
        last = {"date": DAY, "month": MONTH}.get(node.end.type.kind)
        ends = clock.starts(last, clock.cells(last, ends) + 1) if last else ends + 1
    found = spans(clock.cells(grain, starts - 1) + 1, np.where(faults.codes == 0, ends, starts) if faults else ends)
    return found._replace(faults=faults and faults.map(lambda codes: along(codes, -1, own.ndim)))
