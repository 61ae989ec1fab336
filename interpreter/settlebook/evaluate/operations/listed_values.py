"""Values that are listed one by one: by member in parameters and lists, and also by time in examples."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.listed_values import Absent, ByMember, ByTime, Series
from settlebook.compile.plan.node import Blank, Node
from settlebook.evaluate.cells.faults import BLANK, GAP, Faults
from settlebook.evaluate.cells.fetching import fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, concatenate, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.operations.names import NO_VALUE
from settlebook.values.arrays import Array, along, distinct


def _picked(evaluation: Evaluation, node: Node, frame: Frame, which: Array, axis: int) -> Value:
    """Along one axis of a frame, the value of the argument that `which` numbers."""
    used, index = distinct(which)
    args, once = [node.args[at] for at in used.tolist()], frame.with_cells(frame.cells[:1])
    if not args:
        return Value(None)
    values = [Value(None) if isinstance(arg, Absent | Blank) else evaluation.value(arg, once) for arg in args]
    result = concatenate(values, [(1,) * frame.ndim] * len(values), axis).map(lambda array: array.take(index, axis))
    for at, arg in enumerate(args):
        if isinstance(arg, Absent | Blank):
            result = result.also(_nothing(evaluation, arg, frame, along(index == at, axis, frame.ndim)))
    return result


def _nothing(evaluation: Evaluation, node: Absent | Blank, frame: Frame, mask: Array) -> Faults | None:
    if isinstance(node, Blank):
        return evaluation.fault(node, frame, mask, *NO_VALUE, BLANK)
    title, help = (
        f"the example gives no value for `{node.name}`",
        "add it to `given`; a list that ends in `...` goes on",
    )
    return evaluation.fault(node, frame, mask, title, help, GAP)


def absent(evaluation: Evaluation, node: Absent, frame: Frame) -> Value:
    return Value(None, _nothing(evaluation, node, frame, everywhere(frame.ndim)))


def by_member(evaluation: Evaluation, node: ByMember, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        every = evaluation.setting.data.members[own.dims[0]].labels
        labels, numbers = [every[at] for at in own.members[0].tolist()], {m: at for at, m in enumerate(node.members)}
        for label in labels if evaluation.setting.trace is not None else ():
            evaluation.reach(("member", id(node), label))
        return _picked(evaluation, node, own, np.array([numbers.get(m, len(numbers)) for m in labels], np.int64), 0)

    return fetch(evaluation, node.shape, frame, compute)


def series(evaluation: Evaluation, node: Series, frame: Frame) -> Value:
    count, steps = len(node.values), frame.cells - evaluation.clock.cells(frame.grain, np.array([node.start]))
    return _picked(evaluation, node, frame, np.where(steps < 0, count, np.minimum(steps, count - node.repeats)), -1)


def by_time(evaluation: Evaluation, node: ByTime, frame: Frame) -> Value:
    which = np.full(len(frame.cells), len(node.times))
    for at, cell in enumerate(evaluation.clock.cells(frame.grain, np.array(node.times, np.int64))):
        which[frame.cells == cell] = at
    return _picked(evaluation, node, frame, which, -1)
