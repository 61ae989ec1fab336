"""Brings a value from its own shape into a frame: by link, by spreading over time, or at a chosen place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from settlebook.compile.plan import Node, Reduction, Shape, Way
from settlebook.evaluate.faults import BLANK, GAP, Faults, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Texts, Value, concatenate, everywhere, single
from settlebook.values.arrays import Array, along, distinct
from settlebook.values.clock import DAY, EARLIEST, LATEST, Grain

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


@dataclass(frozen=True)
class Index:
    """For each cell of a frame, the member or cell to take. Where there is a fault, it is any valid one."""

    positions: Array
    faults: Faults | None = None

    def settled(self) -> Index | None:
        """None when no cell has anything to take."""
        if self.faults is None:
            return self
        positions, sound = np.broadcast_arrays(self.positions, self.faults.codes == 0)
        return Index(np.where(sound, positions, positions[sound][0]), self.faults) if sound.any() else None


def member_index(evaluator: Evaluator, node: Node, entity: str, value: Value, frame: Frame) -> Index:
    members, texts = evaluator.setting.data.members[entity], value.data
    positions = texts.codes if texts.labels is members.labels else members.positions(texts.labels)[texts.codes]
    title, help = f"a formula asks for a {entity} that the data does not have", f"add the {entity} to the data"
    return Index(
        positions, either(value.faults, evaluator.fault(node, frame, value.sound(positions < 0), title, help, GAP))
    )


def link(evaluator: Evaluator, entity: str, target: str) -> Index:
    """The linked member of every member of an entity, or -1."""

    def compute() -> Index:
        node = evaluator.plan.reference(evaluator.plan.links[entity][target])
        setting = evaluator.setting
        frame = setting.frame(node.shape).with_members(entity, np.arange(len(setting.data.members[entity].labels)))
        index = member_index(evaluator, node, target, evaluator.value(node, frame), frame)
        whole = Value(index.positions, index.faults).map(lambda array: np.broadcast_to(array, frame.shape)[:, 0])
        return Index(np.where(whole.sound(everywhere(1)), whole.data, -1), whole.faults)

    return evaluator.setting.shared(("link", entity, target), compute)


def follow(evaluator: Evaluator, route: tuple[str, ...], members: Array) -> Index:
    """Where a chain of links leads from some members, or -1."""
    faults = None
    for entity, target in zip(route, route[1:], strict=False):
        step, linked = link(evaluator, entity, target), members >= 0
        if not linked.any():
            break
        faults = either(faults, step.faults and step.faults.map(lambda codes, at=members: codes[at]).only(linked))  # type: ignore[misc]
        members = np.where(linked, step.positions[members], -1)
    return Index(members, faults)


def follow_way(evaluator: Evaluator, way: Way, frame: Frame) -> Index:
    """Where some links and roles lead from each member of a frame's one entity, in each interval, or -1."""
    index = Index(frame.members[0][:, None])
    for name in way:
        node = evaluator.plan.reference(name)
        entity, target = node.shape.dims[0], str(node.type.entity)
        if evaluator.plan.links.get(entity, {}).get(target) == name:
            step = follow(evaluator, (entity, target), index.positions)
        else:
            linked = index.positions >= 0
            if not linked.any():
                break
            chosen: dict[str | None, Index] = {entity: Index(np.where(linked, index.positions, index.positions.max()))}
            value = fetch(evaluator, node.shape, frame, partial(evaluator.named, name), chosen)
            step = member_index(evaluator, node, target, value, frame)
            sound = Value(None, step.faults).sound(linked)
            step = Index(np.where(sound, step.positions, -1), step.faults and step.faults.only(linked))
        index = Index(step.positions, either(index.faults, step.faults))
    return index


def members_under(evaluator: Evaluator, entity: str, chosen: Array) -> dict[str, Array]:
    """Masks of some members of an entity, and of the members of other entities that link to them."""
    masks = {}
    for name, members in evaluator.setting.data.members.items():
        if route := evaluator.plan.route([name], entity):
            linked = follow(evaluator, route, np.arange(len(members.labels))).positions
            masks[name] = np.isin(linked, chosen) | (linked < 0)
    return masks


def dim_index(evaluator: Evaluator, dim: str, frame: Frame) -> Index:
    route = evaluator.plan.route(frame.dims, dim)
    assert route, "the compiler has checked every link"
    axis = frame.dims.index(route[0])
    return follow(evaluator, route, along(frame.members[axis], axis, frame.ndim))


def working_shape(evaluator: Evaluator, node: Node, shape: Shape) -> Shape:
    """The shape in which to compute a call that stays in one interval.

    A version or a member can start inside a month. A call that rests on one is computed in the interval that asks.
    """

    def is_dated() -> bool:
        plan = evaluator.plan
        used = plan.reached([node]).values()
        bodies = [node, *(version.body for definition in used for version in definition.versions)]
        dims = {dim for body in bodies for part in body.walk() for dim in _dims(part)}
        late = any(plan.entities[dim].since for dim in dims)
        return late or any(day > plan.start for day in plan.change_dates(used))

    long = shape.grain and shape.grain.months
    return Shape(shape.dims) if long and evaluator.setting.shared(("dated", node.key), is_dated) else shape


def _dims(node: Node) -> tuple[str, ...]:
    return node.detail.inner.dims if isinstance(node.detail, Reduction) else node.shape.dims


def own_frame(
    evaluator: Evaluator, shape: Shape, frame: Frame, chosen: dict[str | None, Index]
) -> tuple[Frame | None, list[Array], Faults | None]:
    """The cells of a shape that a frame needs, and each axis's index into them. The key None chooses the time."""
    grain: Grain = shape.grain or frame.grain
    indexes = [chosen.get(dim) or dim_index(evaluator, dim, frame) for dim in shape.dims]
    cells, setting = frame.cells, evaluator.setting
    if grain != frame.grain:
        cells = setting.for_times(grain, frame, lambda: evaluator.clock.cells(grain, setting.starts(frame)))
    indexes.append(chosen.get(None) or Index(along(cells, -1, frame.ndim)))
    faults = either(*(index.faults for index in indexes))
    settled = [found for index in indexes if (found := index.settled())]
    if len(settled) < len(indexes):
        return None, [], faults
    *members, own_cells = (pairs := [distinct(index.positions) for index in settled])
    own = Frame(shape.dims, tuple(unique for unique, _ in members), grain, own_cells[0], frame.cuts, frame.version_at)
    return own, [inverse for _, inverse in pairs], faults


def fetch(
    evaluator: Evaluator,
    shape: Shape,
    frame: Frame,
    compute: Callable[[Frame], Value],
    chosen: dict[str | None, Index] | None = None,
) -> Value:
    """Compute a value in just the cells of its own shape that a frame needs, and lay it out in that frame."""
    if chosen:
        own, indexes, faults = own_frame(evaluator, shape, frame, chosen)
    elif shape.dims == frame.dims and shape.grain in (None, frame.grain):
        return compute(frame)
    else:
        own, indexes, faults = evaluator.remember(
            ("own", shape, frame.key), lambda: own_frame(evaluator, shape, frame, {})
        )
    if own is None:
        return Value(None, faults)
    return evaluator.piece_by_piece(own, compute).map(lambda array: gather(array, indexes)).unless(faults)


def gather(array: Array, indexes: list[Array]) -> Array:
    """`array[indexes]`, where an axis of length 1 stands for all."""
    ndim = indexes[0].ndim
    varying = [axis for axis, length in enumerate(array.shape) if length != 1]
    targets = [[at for at, length in enumerate(indexes[axis].shape) if length != 1] for axis in varying]
    if any(len(found) != 1 for found in targets) or len({found[0] for found in targets}) < len(targets):
        return array[tuple(index if axis in varying else 0 for axis, index in enumerate(indexes))]
    # Each axis goes to an axis of its own, so a take for each is enough.
    shape = [1] * ndim
    for axis, (target,) in zip(varying, targets, strict=True):
        index = indexes[axis].reshape(-1)
        if len(index) != array.shape[axis] or (index[1:] <= index[:-1]).any():
            array = array.take(index, axis)
        shape[target] = len(index)
    order = [axis for _, axis in sorted(zip(targets, varying, strict=True))]
    return array.transpose(order + [axis for axis in range(array.ndim) if axis not in varying]).reshape(shape)


def choice_of(evaluator: Evaluator, node: Node, frame: Frame) -> tuple[Shape, dict[str | None, Index]]:
    """The shape in which the body of an `at` is evaluated, and the place chosen in it."""
    body, choice = node.args
    value = evaluator.value(choice, frame)
    if node.detail:
        return working_shape(evaluator, node, body.shape), {
            node.detail: member_index(evaluator, choice, node.detail, value, frame)
        }
    grain = body.shape.grain or DAY
    cells = evaluator.clock.cells(grain, np.clip(value.data, EARLIEST, LATEST))
    return Shape(body.shape.dims, grain), {None: Index(cells, value.faults)}


def _at(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    shape, chosen = choice_of(evaluator, node, frame)
    return fetch(evaluator, shape, frame, lambda own: evaluator.value(node.args[0], own), chosen)


def _name(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    return fetch(evaluator, node.shape, frame, lambda own: evaluator.named(node.detail, own))


def _shift(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        first, last = evaluator.clock.cells(own.grain, np.array([EARLIEST, LATEST]))
        cells = own.cells + node.detail
        if len(cells) and (cells[0] < first or cells[-1] > last):
            return Value(
                None, evaluator.fault(node, own, everywhere(own.ndim), "a time is out of range", "look less far")
            )
        return evaluator.value(node.args[0], replace(own, cells=cells))

    return fetch(evaluator, node.shape, frame, compute)


def _member(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    index = dim_index(evaluator, node.detail, frame)
    return Value(
        Texts(np.maximum(index.positions, 0), evaluator.setting.data.members[node.detail].labels or ("",)), index.faults
    )


def picked(evaluator: Evaluator, node: Node, frame: Frame, which: Array, axis: int) -> Value:
    """Along one axis of a frame, the value of the argument that `which` numbers."""
    used, index = distinct(which)
    shape = (1,) * frame.ndim
    values = [
        evaluator.value(node.args[at], frame.with_cells(frame.cells[:1]))
        if node.args[at].op not in ("absent", "blank")
        else Value(None)
        for at in used.tolist()
    ]
    if not values:
        return Value(None)
    result = concatenate(values, [shape] * len(values), axis).map(lambda array: array.take(index, axis))
    for at in (at for at in used.tolist() if node.args[at].op in ("absent", "blank")):
        result = result.also(_nothing(evaluator, node.args[at], frame, along(which == at, axis, frame.ndim)).faults)
    return result


def _by_member(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        labels = evaluator.setting.data.members[own.dims[0]].labels
        numbers = {label: at for at, label in enumerate(node.detail)}
        which = np.array([numbers.get(labels[at], len(numbers)) for at in own.members[0].tolist()], np.int64)
        for at in own.members[0].tolist() if evaluator.setting.trace is not None else ():
            evaluator.reach(("member", id(node), labels[at]))
        return picked(evaluator, node, own, which, 0)

    return fetch(evaluator, node.shape, frame, compute)


def _series(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    start, repeats = node.detail
    count = len(node.args) - 1
    steps = frame.cells - evaluator.clock.cells(frame.grain, np.array([start]))
    return picked(evaluator, node, frame, np.where(steps < 0, count, np.minimum(steps, count - repeats)), -1)


def _by_time(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    which = np.full(len(frame.cells), len(node.detail))
    for at, cell in enumerate(evaluator.clock.cells(frame.grain, np.array(node.detail, np.int64))):
        which[frame.cells == cell] = at
    return picked(evaluator, node, frame, which, -1)


def _nothing(evaluator: Evaluator, node: Node, frame: Frame, mask: Array | None = None) -> Value:
    mask = everywhere(frame.ndim) if mask is None else mask
    if node.op == "absent":
        title = f"the example gives no value for `{node.detail}`"
        return Value(
            None, evaluator.fault(node, frame, mask, title, "add it to `given`; a list that ends in `...` goes on", GAP)
        )
    help = "give it a value with `otherwise`, or mark the output column `optional`"
    return Value(None, evaluator.fault(node, frame, mask, "a value is blank where one is needed", help, BLANK))


OPERATIONS = {
    "constant": lambda _, node, frame: Value(single(node.type, node.detail, frame.ndim)),
    "blank": _nothing,
    "absent": _nothing,
    "name": _name,
    "member": _member,
    "at": _at,
    "shift": _shift,
    "by member": _by_member,
    "by time": _by_time,
    "series": _series,
}
