"""The terms of an aggregate: which cells it gathers, and which of them belong together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from settlebook.compile.plan.node import Node, Shape
from settlebook.compile.shapes.terms import Gathered, Gathering
from settlebook.evaluate.cells.faults import BLANK, Faults, either
from settlebook.evaluate.cells.fetching import member_index
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.spans import Windows, intervals_of
from settlebook.evaluate.cells.values import Value, everywhere, single
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.arrays import Array, Groups, Rearrange, along, gather, places_in, ranges, run_starts, stretch
from settlebook.values.exact import Exact
from settlebook.values.records import record

_WORTH_NARROWING = 4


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
    value = evaluation.value_where(body, frame, keep)
    return Kept(Value(value.data, either(faults, value.faults and value.faults.only(keep))), keep)


class Owners(NamedTuple):
    """The group of each gathered member, or -1.

    `groups` has a row for each member, and a column for each stretch of time in which none changes its group. `stretch`
    gives each interval's column.
    """

    groups: Array
    stretch: Array

    def by_interval(self, array: Array) -> Array:
        return array if array.shape[1] == 1 else array.take(self.stretch, 1)


# One step on the way from terms to results: a reduction of some groups, or a new layout.
Stage = Groups | Rearrange


@record
class Terms:
    """The cells in `frame` that are gathered for the cells in `own`. `faults` are those of the dates and the groups."""

    node: Gathering
    own: Frame
    frame: Frame
    owners: dict[str, Owners]
    in_time: Groups | Windows | None = None
    faults: Faults | None = None

    def part(self, dim: str, chunk: slice | Array) -> Terms:
        frame, owners = self.frame.with_members(dim, self.frame.selection(dim)[chunk]), self.owners[dim]
        return replace(self, frame=frame, owners={**self.owners, dim: owners._replace(groups=owners.groups[chunk])})

    def narrowed(self, evaluation: Evaluation) -> Terms:
        """The terms without the intervals that the condition leaves out, where that is far cheaper than they are."""
        frame, groups, where, plan = self.frame, self.in_time, self.node.where, evaluation.plan
        idle = [dim for dim in frame.dims if plan.paths_from([dim]).keys().isdisjoint(where.shape.dims)]
        if not isinstance(groups, Groups) or not where.shape.grain or not frame.size:
            return self
        if math.prod(len(frame.selection(dim)) for dim in idle) < _WORTH_NARROWING:
            return self
        condition = evaluation.value(where, frame)
        maybe = stretch(~condition.sound(~condition.array), -1, len(frame.cells))
        used = np.asarray(maybe.reshape(-1, len(frame.cells)).any(0))
        if used.all() or not used.any():
            return self
        stays = used if groups.order is None else used[groups.order]
        order = None if groups.order is None else (np.cumsum(used) - 1)[groups.order[stays]]
        groups = Groups(groups.axis, int(used.sum()), np.append(0, np.cumsum(stays))[groups.offsets], order)
        owners = {
            dim: each._replace(stretch=stretch(each.stretch, 0, len(used))[used]) for dim, each in self.owners.items()
        }
        return replace(self, frame=frame.with_cells(frame.cells[used]), in_time=groups, owners=owners)

    def _sizes(self, gathered: Gathered) -> list[int]:
        return [len(self.own.selection(group)) for group in gathered.groups]

    def laid(self, dim: str, array: Array) -> Array:
        """An array by member and stretch, along the frame's axes for that entity and for time."""
        array, shape = self.owners[dim].by_interval(array), [1] * self.frame.ndim
        shape[self.frame.dims.index(dim)], shape[-1] = array.shape
        return array.reshape(shape)

    def kept(self, evaluation: Evaluation) -> Kept:
        return kept(evaluation, self.node.body, self.node.where, self.frame, self._present(evaluation))

    def _present(self, evaluation: Evaluation) -> Array:
        """Where there is a term: its members are such at the time, and it is in a group."""
        frame, setting, mask = self.frame, evaluation.setting, everywhere(self.frame.ndim)
        members = {dim: along(frame.selection(dim), axis, frame.ndim) for axis, dim in enumerate(frame.dims)}
        targets = [(dim, members[dim]) for dim in frame.dims if dim not in self.owners]
        for gathered in self.node.over:
            dim, groups = gathered.entity, self.owners[gathered.entity].groups
            mask = mask & setting.are_members(dim, members[dim], frame)
            mask = mask & self.laid(dim, groups >= 0) if groups.shape[1] > 1 else mask
            # A combination that was found exists whenever a term goes to it.
            dated = [g for g in gathered.groups if setting.spells(g) and evaluation.plan.entities[g].found_in != dim]
            if groups.size and dated:
                places = dict(
                    zip(gathered.groups, np.unravel_index(np.maximum(groups, 0), self._sizes(gathered)), strict=True)
                )
                targets += [(group, self.laid(dim, self.own.selection(group)[places[group]])) for group in dated]
        for dim, positions in targets:
            if setting.spells(dim) and isinstance(self.in_time, Groups) and not self.node.start:
                # Only an interval that a member joins or leaves is trimmed. Others keep their terms, and are never 0.
                starts, ends = (edge[self.in_time.owner] for edge in setting.bounds(self.own))
                spells, here = setting.spells(dim), setting.are_members(dim, positions, frame)
                if spells and not here.all():
                    mask = mask & (here | ~spells.meet(positions, starts, ends))
        return mask

    def stages(self, body: Value, keep: Array) -> tuple[Kept, list[Stage]]:
        """The terms, and the steps that gather them into `own`. A member in several groups is repeated for each."""
        stages: list[Stage] = []
        for gathered in self.node.over:
            owner, count = self.owners[gathered.entity].groups, math.prod(self._sizes(gathered))
            axis = self.frame.dims.index(gathered.entity)
            if owner.shape[1] == 1:
                stages.append(Groups.by(axis, owner[:, 0], count))
                continue
            pairs = np.unique((owner * len(owner) + np.arange(len(owner))[:, None])[owner >= 0])
            group, member = np.divmod(pairs, max(len(owner), 1))
            spells = replace(Groups.by(axis, group, count), length=len(owner), order=member)
            holds = self.laid(gathered.entity, owner[member] == group[:, None])
            body, keep = body.map(spells.arrange), spells.arrange(keep) & holds
            body = Value(body.data, body.faults and body.faults.only(holds))
            stages.append(spells.arranged())
        if isinstance(windows := self.in_time, Windows):
            return Kept(body, keep), [*stages, self._placed, windows.in_one_row, windows.groups, windows.in_frame]
        return Kept(body, keep), [*([windows] if windows else []), *stages, self._placed]

    def _placed(self, array: Array) -> Array:
        """An array with a value for each group, with the members laid out as in the frame that asked."""
        own, indexes = self.own, []
        places = {dim: along(np.arange(own.shape[at]), at, own.ndim) for at, dim in enumerate(own.dims)}
        groups = dict(self.node.over)
        for dim in self.frame.dims:
            index = np.zeros((1,) * own.ndim, np.int64) if dim in groups else places[dim]
            for group in groups.get(dim, ()):
                index = index * len(own.selection(group)) + places[group]
            indexes.append(index)
        return gather(array, [*indexes, along(np.arange(array.shape[-1]), -1, own.ndim)])


_Staged = TypeVar("_Staged", Array, Exact, Faults)


def through(stages: Sequence[Stage], item: _Staged, reduce: Callable[[_Staged, Groups], _Staged]) -> _Staged:
    """Take numbers, flags or faults through the stages of an aggregate."""
    for stage in stages:
        if isinstance(stage, Groups):
            item = reduce(item, stage)
        else:
            item = cast(_Staged, stage(item) if isinstance(item, np.ndarray) else item.map(stage))  # type: ignore[redundant-cast]
    return item


def faults_through(stages: Sequence[Stage], faults: Faults | None) -> Faults | None:
    for stage in stages:
        faults = faults and (faults.reduce(stage) if isinstance(stage, Groups) else faults.map(stage))
    return faults


def terms_of(evaluation: Evaluation, node: Gathering, own: Frame) -> Terms:
    """The terms that a node gathers for the cells of a frame, which is in the shape of its groups."""
    members = dict(zip(own.dims, own.members, strict=True))
    members |= {each.entity: evaluation.setting.data.members[each.entity].everyone for each in node.over}
    frame = replace(own, dims=node.inner.dims, members=tuple(members[dim] for dim in node.inner.dims))
    in_time, faults = None, None
    if node.over_time:
        assert node.inner.grain
        cells, in_time, faults = intervals_of(evaluation, node, own, node.inner.grain, frame.ndim - 1)
        frame = frame.with_cells(cells, node.inner.grain)
    owners, formulas = {}, iter(node.by)
    for entity, groups in node.over:
        evaluation.setting.note_cut_members(node.site, entity, frame)
        alone = replace(frame, dims=(entity,), members=(members[entity],))
        links = {group: _links(evaluation, next(formulas), alone) for group in groups}
        wanted, owners[entity] = _owners(links, own, len(members[entity]))
        frame = frame.with_members(entity, members[entity][wanted])
        # A member whose group is not known could be in any, so its fault is that of them all.
        if unknown := either(*(each.faults for each in links.values())):
            unknown = unknown.map(lambda codes: along(codes[0], -1, own.ndim))
            stages: list[Stage] = (
                [in_time.in_one_row, in_time.groups, in_time.in_frame]
                if isinstance(in_time, Windows)
                else [replace(in_time, axis=own.ndim - 1)]
                if in_time
                else []
            )
            faults = either(faults, faults_through(stages, unknown))
    return Terms(node, own, frame, owners, in_time, faults)


class _Links(NamedTuple):
    """Where all members of an entity go, and the same the other way round: the pairs that ever hold, by target."""

    owners: Owners
    targets: Array
    members: Array
    faults: Faults | None


def _links(evaluation: Evaluation, formula: Node, frame: Frame) -> _Links:
    """Evaluate a formula that groups the members of a frame. Every block asks this of them all, so it is kept."""
    setting, count = evaluation.setting, len(frame.members[0])

    def compute() -> _Links:
        # It is enough to look at one interval of each stretch in which nothing changes.
        keys = [evaluation.clock.cells(formula.shape.grain, setting.starts(frame))] if formula.shape.grain else []
        changes, (starts, ends) = (
            setting.changes([formula, formula.but(shape=Shape(frame.dims))]),
            setting.bounds(frame),
        )
        fresh = run_starts([*keys, np.searchsorted(changes, starts, "right"), np.searchsorted(changes, ends)])
        few, columns = frame.with_cells(frame.cells[fresh]), np.cumsum(fresh) - 1
        index = member_index(evaluation.fresh(), formula, str(formula.type.entity), few)
        present = setting.existing(few)
        groups = np.broadcast_to(np.where(present, index.known, -1), few.shape)
        pairs = np.unique((groups * count + np.arange(count)[:, None])[groups >= 0])
        faults = index.faults and index.faults.only((index.faults.kinds > BLANK) & present)
        faults = faults and faults.reduce(Groups(0, count, np.array([0, count])))
        owners = Owners(groups, columns)
        return _Links(owners, *np.divmod(pairs, count), faults and faults.map(owners.by_interval))

    if not frame.size:
        nothing = np.zeros(0, np.int64)
        return _Links(Owners(np.full((count, 1), -1), np.zeros(len(frame.cells), np.int64)), nothing, nothing, None)
    return evaluation.shared(("groups", formula.key), frame, compute)


def _owners(links: dict[str, _Links], own: Frame, count: int) -> tuple[Array, Owners]:
    """The members that go to any of a frame's cells, and their groups among those."""
    wanted = np.arange(count)
    for at, (group, each) in enumerate(links.items()):
        asked = own.selection(group)
        found = np.unique(
            each.members[ranges(np.searchsorted(each.targets, asked), np.searchsorted(each.targets, asked, "right"))]
        )
        wanted = np.intersect1d(wanted, found, assume_unique=True) if at else found
    if not links or not len(wanted):
        return wanted, Owners(np.zeros((len(wanted), 1), np.int64), np.zeros(1, np.int64))
    fresh = run_starts([each.owners.stretch for each in links.values()])
    owner = np.zeros((len(wanted), 1), np.int64)
    for group, each in links.items():
        asked = own.selection(group)
        place = places_in(asked, each.owners.groups[wanted][:, each.owners.stretch[fresh]])
        owner = np.where((owner >= 0) & (place >= 0), owner * len(asked) + place, -1)
    some = (owner >= 0).any(1)
    owner = owner[some]
    return wanted[some], Owners(owner[:, :1] if (owner == owner[:, :1]).all() else owner, np.cumsum(fresh) - 1)
