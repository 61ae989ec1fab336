"""Brings a value from its own shape into a frame: by link, by spreading over time, or from a chosen place."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.node import Node, Reference, Shape, Type
from settlebook.compile.plan.plan import LinkPath
from settlebook.evaluate.cells.faults import GAP, Faults, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, everywhere, typed
from settlebook.evaluate.evaluation import Evaluation, piece_by_piece
from settlebook.values.arrays import Array, along, distinct, gather
from settlebook.values.clock import MINUTE, PERIOD
from settlebook.values.records import record


@record
class Index:
    """For each cell of a frame, the member or interval to take. Under a fault it means nothing."""

    positions: Array
    faults: Faults | None = None

    @property
    def known(self) -> Array:
        """The positions, with -1 where there is a fault."""
        return self.positions if self.faults is None else np.where(self.faults.codes == 0, self.positions, -1)

    def usable(self) -> Array | None:
        """The positions, with a sound cell's in place of each under a fault. None if no cell is sound."""
        if self.faults is None:
            return self.positions
        positions, sound = np.broadcast_arrays(self.positions, self.faults.codes == 0)
        return np.where(sound, positions, positions[sound][0]) if sound.any() else None


# Where a formula says which member of an entity to take. The key None says which interval.
Chosen = dict[str | None, Index]


def member_index(evaluation: Evaluation, node: Node, entity: str, frame: Frame) -> Index:
    """Evaluate a formula that gives members of an entity, and find their positions."""
    return _positions(evaluation, node, entity, evaluation.value(node, frame), frame)


def _positions(evaluation: Evaluation, node: Node, entity: str, value: Value, frame: Frame) -> Index:
    members, texts = evaluation.setting.data.members[entity], typed(value, Type("text"), frame.ndim).texts
    positions = texts.codes if texts.labels is members.labels else members.positions(texts.labels)[texts.codes]
    title, help = f"a formula asks for a {entity} that the data does not have", f"add the {entity} to the data"
    unknown = evaluation.fault(node, frame, value.sound(positions < 0), title, help, GAP)
    return Index(positions, either(value.faults, unknown))


def _steady_link(evaluation: Evaluation, link: Reference) -> Index:
    """The linked member of every member of an entity, or -1, for a link that never changes."""

    def compute() -> Index:
        setting, entity = evaluation.setting, link.shape.dims[0]
        frame = setting.frame(link.shape).with_members(entity, np.arange(len(setting.data.members[entity].labels)))
        index = member_index(evaluation.fresh(), link, str(link.type.entity), frame)
        whole = Value(index.positions, index.faults).map(lambda array: np.broadcast_to(array, frame.shape)[:, 0])
        return Index(np.where(whole.sound(everywhere(1)), whole.array, -1), whole.faults)

    return evaluation.setting.shared(("link", link.name), compute)


def follow(evaluation: Evaluation, path: LinkPath, members: Array, frame: Frame) -> Index:
    """Where a chain of links leads from some members in each of a frame's intervals, or -1."""
    index, setting = Index(members), evaluation.setting
    for link in map(evaluation.plan.reference, path.links):
        entity, target, linked = link.shape.dims[0], str(link.type.entity), index.positions >= 0
        if not linked.any():
            break
        if len(setting.changes([link])):
            value = fetch(evaluation, link.shape, frame, partial(evaluation.named, link.name), {entity: index})
            step = _positions(evaluation, link, target, value, frame)
            index = Index(np.where(linked, step.known, -1), step.faults)
            continue
        step = _steady_link(evaluation, link)
        faults = step.faults and Faults(step.faults.codes[index.positions], step.faults.origins).only(linked)
        index = Index(np.where(linked, step.positions[index.positions], -1), either(index.faults, faults))
    return index


def members_under(evaluation: Evaluation, entity: str, chosen: Array) -> dict[str, Array]:
    """Masks of some members of an entity, and of the members of other entities that link to them in the period."""
    masks = {}
    for name, members in evaluation.setting.data.members.items():
        if path := evaluation.plan.paths_from([name]).get(entity):
            everyone = np.arange(len(members.labels))
            frame = evaluation.setting.frame(Shape((name,))).with_members(name, everyone)
            linked = follow(evaluation, path, everyone[:, None], frame).positions[:, 0]
            masks[name] = np.isin(linked, chosen) | (linked < 0)
    return masks


def linked_pairs(evaluation: Evaluation, path: LinkPath) -> tuple[Array, Array]:
    """The members at the start of a chain of links, and those at its end, that it joins at any time in the period."""
    setting, plan, period = evaluation.setting, evaluation.plan, evaluation.setting.period
    changes = setting.changes(list(map(plan.reference, path.links)))
    times = np.concatenate([[period.start], changes[(changes > period.start) & (changes < period.end)]])
    count = len(setting.data.members[path.axis].labels)
    everyone, pairs = np.arange(count), np.zeros(0, np.int64)
    frame, step = (
        setting.frame(Shape((path.axis,))).with_members(path.axis, everyone),
        setting.block_cells // (count + 1) + 1,
    )
    for start in range(0, len(times) if count else 0, step):
        moments = frame.with_cells(plan.clock.cells(MINUTE, times[start : start + step]), MINUTE)
        linked = follow(evaluation.fresh(), path, everyone[:, None], moments).positions
        linked = np.broadcast_to(linked, (count, linked.shape[1])).astype(np.int64)
        pairs = np.union1d(pairs, (linked * count + everyone[:, None])[linked >= 0])
    targets, members = np.divmod(pairs, max(count, 1))
    return members, targets


def dim_index(evaluation: Evaluation, dim: str, frame: Frame) -> Index:
    """Each cell's member of an entity: its own, or the one that its links lead to."""
    path = evaluation.plan.paths_from(frame.dims)[dim]
    axis = frame.dims.index(path.axis)
    return follow(evaluation, path, along(frame.members[axis], axis, frame.ndim), frame)


def working_shape(evaluation: Evaluation, node: Node, shape: Shape) -> Shape:
    """The shape in which to compute a call.

    A version, a member or a dated row can start inside an interval. A call that rests on one, and does not go through
    time, is computed in the interval that asks.
    """
    if not shape.grain or node.goes_through_time:
        return shape

    def changes_inside() -> bool:
        grain, clock, changes = shape.grain or PERIOD, evaluation.clock, evaluation.setting.changes([node])
        return bool((changes if grain == PERIOD else changes - clock.starts(grain, clock.cells(grain, changes))).any())

    return Shape(shape.dims) if evaluation.setting.shared(("inside", node.key, shape.grain), changes_inside) else shape


class Fetch(NamedTuple):
    """The cells of some shape that a frame needs, and for each of their axes, what each cell of the frame takes.

    `own` is None when every cell has a fault, and so takes nothing.
    """

    own: Frame | None
    indexes: list[Array]
    faults: Faults | None

    def laid_out(self, value: Value) -> Value:
        """A value in `own`, as the frame sees it."""
        return value.map(lambda array: gather(array, self.indexes)).unless(self.faults)


def own_frame(evaluation: Evaluation, shape: Shape, frame: Frame, chosen: Chosen) -> Fetch:
    grain, cells, setting = shape.grain or frame.grain, frame.cells, evaluation.setting
    indexes = [chosen.get(dim) or dim_index(evaluation, dim, frame) for dim in shape.dims]
    if grain == PERIOD:
        cells = np.zeros(1, np.int64)
    elif grain != frame.grain:
        cells = setting.for_times(grain, frame, lambda: evaluation.clock.cells(grain, setting.starts(frame)))
    indexes.append(chosen.get(None) or Index(along(cells, -1, frame.ndim)))
    faults = either(*(index.faults for index in indexes))
    axes = [distinct(positions) for index in indexes if (positions := index.usable()) is not None]
    if len(axes) < len(indexes):
        return Fetch(None, [], faults)
    *members, own_cells = (unique for unique, _ in axes)
    own = Frame(shape.dims, tuple(members), grain, own_cells, frame.cuts, frame.version_at, frame.step)
    return Fetch(own, [inverse for _, inverse in axes], faults)


def fetch(
    evaluation: Evaluation, shape: Shape, frame: Frame, compute: Callable[[Frame], Value], chosen: Chosen | None = None
) -> Value:
    """Compute a value in just the cells of its own shape that a frame needs, and lay it out in that frame."""
    if chosen:
        found = own_frame(evaluation, shape, frame, chosen)
    elif shape.dims == frame.dims and shape.grain in (None, frame.grain):
        return compute(frame)
    else:
        found = evaluation.remember(("own", shape, frame.key), lambda: own_frame(evaluation, shape, frame, {}))
    return found.laid_out(piece_by_piece(found.own, compute)) if found.own else Value(None, found.faults)
