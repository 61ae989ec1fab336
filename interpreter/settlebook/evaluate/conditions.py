"""Comparisons and choices. A branch that no cell takes is not evaluated, and its faults never count."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from settlebook.compile.plan import Node
from settlebook.evaluate.cells import Value, alike, choose, everywhere
from settlebook.evaluate.faults import BLANK, GAP, either
from settlebook.evaluate.frame import Frame

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator

_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "<>": np.not_equal,
    "in": np.equal,
}


def _compare(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    values = [evaluator.value(arg, frame) for arg in node.args]
    (left, *others), _ = alike([value.data for value in values])
    result = np.asarray(_COMPARISONS[node.op](left, others[0]), bool)
    for other in others[1:]:
        result = result | (left == other)
    return Value(result, either(*(value.faults for value in values)))


def _logic(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    left = evaluator.value(node.args[0], frame)
    undecided = left.sound(left.data if node.op == "and" else ~left.data)
    if not undecided.any():
        return left
    right = evaluator.value(node.args[1], frame)
    if left.data.size == 1 and left.faults is None:
        return right
    data = left.data & right.data if node.op == "and" else left.data | right.data
    return Value(data, either(left.faults, right.faults and right.faults.only(undecided)))


def _not(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    value = evaluator.value(node.args[0], frame)
    return Value(~value.data, value.faults)


def _if(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    remaining, faults, branches = everywhere(frame.ndim), None, []
    *cases, (_, last) = node.cases
    for test, branch in cases:
        condition = evaluator.value(test, frame)
        faults = either(faults, condition.faults and condition.faults.only(remaining))
        remaining = condition.sound(remaining)
        taken, remaining = (
            (condition.data, ~condition.data)
            if remaining.all()
            else (remaining & condition.data, remaining & ~condition.data)
        )
        if taken.any():
            branches.append((taken, branch))
        if not remaining.any():
            break
    else:
        branches.append((remaining, last))
    result = None
    for taken, branch in reversed(branches):
        evaluator.reach(("branch", id(node), id(branch)))
        value = evaluator.value(branch, frame)
        result = value if result is None else choose(taken, value, result)
    if faults is None:
        return result or Value(None)
    return choose(faults.codes != 0, Value(None, faults), result or Value(None))


def _otherwise(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    value = evaluator.value(node.args[0], frame)
    blank = everywhere(frame.ndim, False) if value.faults is None else value.faults.kinds == BLANK
    if not blank.any():
        return value
    fallback = evaluator.value(node.args[1], frame)
    return fallback if blank.all() else choose(blank, fallback, value)


def _absence(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    faults = evaluator.value(node.args[0], frame).faults
    if faults is None:
        return Value(everywhere(frame.ndim, False))
    caught = faults.kinds <= (BLANK if node.op == "is blank" else GAP)
    return Value(caught & (faults.codes != 0), faults.only(~caught))


OPERATIONS = {
    **dict.fromkeys(_COMPARISONS, _compare),
    "and": _logic,
    "or": _logic,
    "not": _not,
    "if": _if,
    # A table's rows cover every case, so its last test need not be evaluated.
    "table": _if,
    "otherwise": _otherwise,
    "is blank": _absence,
    "is missing": _absence,
    "curve": lambda evaluator, node, frame: evaluator.value(node.args[0], frame),
}
