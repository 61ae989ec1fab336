"""The terms of an aggregate: which cells it gathers, and which of them belong together."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from settlebook.compile.plan import Gathered, Node, Reduction
from settlebook.evaluate.faults import BLANK, Faults, either
from settlebook.evaluate.fetching import follow_way, gather
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.values import Value, everywhere
from settlebook.values.arrays import Array, Groups, along, distinct, ranges
from settlebook.values.clock import DAY, MONTH, Grain
from settlebook.values.errors import DataError

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


@dataclass(frozen=True)
class Terms:
    """The cells in `frame` that are gathered for the cells in `own`.

    `owners` numbers the group of each gathered member, or has -1. It has a row for each member, and a column for each
    interval if a member changes its group.
    """

    detail: Reduction
    own: Frame
    frame: Frame
    owners: dict[str, Array]
    in_time: Groups | None = None
    faults: Faults | None = None

    def part(self, dim: str, chunk: slice) -> Terms:
        frame = self.frame.with_members(dim, self.frame.selection(dim)[chunk])
        return replace(self, frame=frame, owners={**self.owners, dim: self.owners[dim][chunk]}, faults=None)

    def _sizes(self, gathered: Gathered) -> list[int]:
        return [len(self.own.selection(group)) for group, _ in gathered.groups]

    def _laid(self, dim: str, array: Array) -> Array:
        """An array by member and interval, along those two axes of the frame."""
        shape = [1] * self.frame.ndim
        shape[self.frame.dims.index(dim)], shape[-1] = array.shape
        return array.reshape(shape)

    def present(self, evaluator: Evaluator) -> Array:
        """Where there is a term: its members have started, and it is in a group."""
        frame, setting, mask = self.frame, evaluator.setting, everywhere(self.frame.ndim)
        members = {dim: along(frame.selection(dim), axis, frame.ndim) for axis, dim in enumerate(frame.dims)}
        kept = [(dim, members[dim]) for dim in frame.dims if dim not in self.owners]
        for gathered in self.detail.over:
            owner = self._laid(gathered.entity, self.owners[gathered.entity])
            mask = mask & setting.are_members(gathered.entity, members[gathered.entity], frame)
            mask = mask & (owner >= 0) if owner.shape[-1] > 1 else mask
            late = any(evaluator.plan.entities[group].since for group, _ in gathered.groups)
            if late and owner.size:
                places = np.unravel_index(np.maximum(owner, 0), self._sizes(gathered))
                kept += [(g, self.own.selection(g)[at]) for (g, _), at in zip(gathered.groups, places, strict=True)]
        for dim, positions in kept if self.in_time and not self.detail.window else ():
            if evaluator.plan.entities[dim].since and self.in_time:
                # Only the interval that a member joins is trimmed. An earlier one keeps its terms, and is never 0.
                joined = setting.are_members(dim, positions, self.own).take(self.in_time.owner, -1)
                mask = mask & (setting.are_members(dim, positions, frame) | ~joined)
        return mask

    def grouped(self, body: Value, keep: Array) -> tuple[Value, Array, list[Groups]]:
        """The terms and their groups along each gathered axis. A member in several groups is repeated for each."""
        groups = [self.in_time] if self.in_time else []
        for gathered in self.detail.over:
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
        return body, keep, groups

    def placed(self, array: Array) -> Array:
        """An array with a value for each group, laid out in the frame that asked."""
        own, indexes = self.own, []
        places = {dim: along(np.arange(size), at, own.ndim) for at, (dim, size) in enumerate(zip(own.dims, own.shape))}  # noqa: B905
        groups = {gathered.entity: gathered.groups for gathered in self.detail.over}
        for dim in self.frame.dims:
            index = np.zeros((1,) * own.ndim, np.int64) if dim in groups else places[dim]
            for group, _ in groups.get(dim, ()):
                index = index * len(own.selection(group)) + places[group]
            indexes.append(index)
        return gather(array, [*indexes, along(np.arange(len(own.cells)), -1, own.ndim)])


def terms_of(evaluator: Evaluator, node: Node, own: Frame) -> Terms:
    detail: Reduction = node.detail
    members = dict(zip(own.dims, own.members, strict=True))
    members |= {each.entity: evaluator.setting.data.members[each.entity].everyone for each in detail.over}
    frame = replace(own, dims=detail.inner.dims, members=tuple(members[dim] for dim in detail.inner.dims))
    in_time, faults = None, None
    if detail.over_time:
        assert detail.inner.grain
        cells, in_time, faults = _intervals(evaluator, node, own, detail.inner.grain, frame.ndim - 1)
        frame = frame.with_cells(cells, detail.inner.grain)
    owners = {}
    for gathered in detail.over:
        owner, unknown = _owners(evaluator, gathered, own, frame)
        wanted = (owner >= 0).any(1)
        frame = frame.with_members(gathered.entity, members[gathered.entity][wanted])
        owners[gathered.entity] = owner[wanted]
        if unknown and in_time:
            unknown = unknown.reduce(replace(in_time, axis=1))
        faults = either(faults, unknown and unknown.map(lambda codes: along(codes[0], -1, own.ndim)))
    return Terms(detail, own, frame, owners, in_time, faults)


def _owners(evaluator: Evaluator, gathered: Gathered, own: Frame, frame: Frame) -> tuple[Array, Faults | None]:
    """Each member's group. A member whose group is not known could be in any, so its fault is that of them all."""
    everyone = frame.selection(gathered.entity)
    alone = replace(frame, dims=(gathered.entity,), members=(everyone,))
    owner, faults = np.zeros((len(everyone), 1), np.int64), None
    for group, way in gathered.groups:
        index, asked = follow_way(evaluator, way, alone), own.selection(group)
        place = np.searchsorted(asked, index.positions)
        owner = np.where((owner >= 0) & np.isin(index.positions, asked), owner * len(asked) + place, -1)
        faults = either(faults, index.faults and index.faults.only(index.faults.kinds > BLANK))
    if owner.shape[1] != 1 and (owner == owner[:, :1]).all():
        owner = owner[:, :1] if owner.shape[1] else np.full((len(owner), 1), -1)
    faults = faults and faults.only(evaluator.setting.are_members(gathered.entity, everyone[:, None], alone))
    return owner, faults and faults.reduce(Groups(0, len(everyone), np.array([0, len(everyone)])))


def _intervals(
    evaluator: Evaluator, node: Node, own: Frame, grain: Grain, axis: int
) -> tuple[Array, Groups, Faults | None]:
    """The intervals that each of a frame's own gathers."""
    clock = evaluator.clock
    if node.detail.window:
        starts, ends, faults = _window(evaluator, node, own)
        return *_spans(evaluator, axis, grain, clock.cells(grain, starts - 1) + 1, ends), faults

    def nested() -> tuple[Array, Groups]:
        starts, ends = evaluator.setting.bounds(own)
        if grain.seconds and ((np.concatenate([starts, ends]) + clock.phase) % grain.seconds).any():
            message = f"clocks in {clock.zone} have changed by part of one {grain}, so those do not fill a {own.grain}"
            raise DataError.of(message, "use a shorter grain, or look less far back")
        return _spans(evaluator, axis, grain, clock.cells(grain, starts), ends)

    return *evaluator.setting.for_times(("terms", grain, axis), own, nested), None


def _spans(evaluator: Evaluator, axis: int, grain: Grain, first: Array, ends: Array) -> tuple[Array, Groups]:
    """The cells from each first one up to each end, and which belong together."""
    stops = np.maximum(evaluator.clock.cells(grain, ends - 1) + 1, first)
    check_size(int((stops - first).sum()), "an aggregate")
    cells, order = ranges(first, stops), None
    if (cells[1:] <= cells[:-1]).any():
        cells, order = distinct(cells)
    return cells, Groups(axis, len(cells), np.concatenate([[0], np.cumsum(stops - first)]), order)


def _window(evaluator: Evaluator, node: Node, own: Frame) -> tuple[Array, Array, Faults | None]:
    times = replace(own, dims=(), members=())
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
