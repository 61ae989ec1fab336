"""The links of an entity that is a combination of others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.combinations import Combine, PartOf
from settlebook.compile.plan.node import Shape
from settlebook.evaluate.cells.faults import BLANK, Faults, either
from settlebook.evaluate.cells.fetching import member_index
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Texts, Value
from settlebook.evaluate.data.registers import Stretches, taken
from settlebook.evaluate.evaluation import Evaluation, noting_cuts
from settlebook.values.arrays import Array


def _members(
    evaluation: Evaluation, node: PartOf | Combine, frame: Frame, positions: Array, faults: Faults | None
) -> Value:
    entity, result = str(node.type.entity), Value(None, faults)
    labels = evaluation.setting.data.members[entity].labels or ("",)
    title, help = (
        f"a {frame.dims[0]} has no {evaluation.plan.entities[entity].noun}",
        "give it a value with `otherwise`, or mark the output column `optional`",
    )
    none = evaluation.fault(node, frame, result.sound(positions < 0), title, help, BLANK)
    return Value(Texts(np.maximum(positions, 0), labels), either(faults, none))


def part_of(evaluation: Evaluation, node: PartOf, frame: Frame) -> Value:
    parts = evaluation.setting.data.members[frame.dims[0]].parts
    return _members(evaluation, node, frame, parts[node.part][frame.members[0]][:, None], None)


class Parts(NamedTuple):
    """The position of each part, or -1 for a blank; the cells that are `counted`; and why others may not be known."""

    positions: list[Array]
    counted: Array
    faults: Faults | None


def parts_of(evaluation: Evaluation, node: Combine, frame: Frame) -> Parts:
    where, present = evaluation.value(node.where, frame), evaluation.setting.existing(frame)
    counted = where.sound(where.array) & present
    indexes = [member_index(evaluation, value, str(value.type.entity), frame) for value in node.values]
    unknown = (index.faults.only(counted & (index.faults.kinds > BLANK)) for index in indexes if index.faults)
    faults = either(where.faults and where.faults.only(present), *unknown)
    return Parts([index.known for index in indexes], Value(None, faults).sound(counted), faults)


def combine(evaluation: Evaluation, node: Combine, frame: Frame) -> Value:
    link = evaluation.plan.definitions[evaluation.plan.entities[str(node.type.entity)].finder or ""]
    return noting_cuts(evaluation, link.place, frame, lambda own: _in_intervals(evaluation, node, own))


def _in_intervals(evaluation: Evaluation, node: Combine, frame: Frame) -> Value:
    """The combination that each member is in. It must be one for as much of an interval as the member is a member."""
    setting, source = evaluation.setting, frame.dims[0]
    changes = setting.changes([*node.args, node.where.but(shape=Shape((source,)))])
    starts, ends = setting.bounds(frame)
    if not frame.size or (np.searchsorted(changes, starts, "right") == np.searchsorted(changes, ends)).all():
        return _combined(evaluation, node, frame)
    stretches = Stretches.of(setting, frame, changes)
    value, counted = _combined(evaluation, node, stretches.frame), setting.existing(stretches.frame)
    chosen = stretches.chosen(counted, frame.version_at == "end")
    result = value.map(lambda array: taken(array, chosen))
    if frame.version_at:
        return result
    own, found = (evaluation.plan.entities[str(name)] for name in (source, node.type.entity))
    title = f"the {' or '.join(found.parts)} of one {own.noun} changes inside one {frame.grain}"
    help = setting.change_help(frame, own.table or "the data")
    return result.also(evaluation.fault(node, frame, stretches.differing(value, counted, chosen), title, help))


def _combined(evaluation: Evaluation, node: Combine, frame: Frame) -> Value:
    positions, counted, faults = parts_of(evaluation, node, frame)
    found = evaluation.setting.data.members[str(node.type.entity)].combination(positions)
    return _members(evaluation, node, frame, np.where(counted, found, -1), faults)
