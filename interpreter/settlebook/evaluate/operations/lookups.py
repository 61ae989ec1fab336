"""A value from another cell: `at` a time or a member, `previous` and `next`."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.lookups import AtMember, AtTime, Shift
from settlebook.compile.plan.node import Shape
from settlebook.evaluate.cells.fetching import Chosen, Index, fetch, member_index, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.clock import EARLIEST, LATEST, PERIOD


def place_of(evaluation: Evaluation, node: AtTime | AtMember, frame: Frame) -> tuple[Shape, Chosen]:
    """The shape in which the value before an `at` is evaluated, and the place that is chosen in it."""
    if isinstance(node, AtMember):
        shape = working_shape(evaluation, node, node.value.shape)
        return shape, {node.entity: member_index(evaluation, node.member, node.entity, frame)}
    time, shape = evaluation.value(node.time, frame), node.taken_in
    assert shape.grain
    if shape.grain == PERIOD:
        return shape, {None: Index(np.zeros((1,) * frame.ndim, np.int64), time.faults)}
    return shape, {None: Index(evaluation.clock.cells(shape.grain, np.clip(time.array, EARLIEST, LATEST)), time.faults)}


def at(evaluation: Evaluation, node: AtTime | AtMember, frame: Frame) -> Value:
    shape, chosen = place_of(evaluation, node, frame)
    return fetch(evaluation, shape, frame, lambda own: evaluation.value(node.value, own), chosen)


def shift(evaluation: Evaluation, node: Shift, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        first, last = evaluation.clock.cells(own.grain, np.array([EARLIEST, LATEST]))
        cells = own.cells + node.steps
        if len(cells) and (cells[0] < first or cells[-1] > last):
            return Value(
                None, evaluation.fault(node, own, everywhere(own.ndim), "a time is out of range", "look less far")
            )
        return evaluation.value(node.value, own.with_cells(cells))

    return fetch(evaluation, node.shape, frame, compute)
