"""Comparisons and choices. A branch that no cell takes is not evaluated, and its faults never count."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from settlebook.compile.plan import Node
from settlebook.evaluate.faults import BLANK, GAP, Faults, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Value, alike, choose, everywhere
from settlebook.values.arrays import Array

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
    """Either side can decide alone, so the order of the two never matters."""

    def decides(side: Value) -> Array:
        return side.sound(~side.data if node.op == "and" else side.data)

    left = evaluator.value(node.args[0], frame)
    if left.faults is None and (not left.data.any() if node.op == "and" else left.data.all()):
        return left
    right = evaluator.value(node.args[1], frame)
    if left.data.size == 1 and left.faults is None:
        return right
    if (faults := either(left.faults, right.faults)) is None:
        return Value(left.data & right.data if node.op == "and" else left.data | right.data)
    decided = decides(left) | decides(right)
    return Value(~decided if node.op == "and" else decided, faults.only(~decided))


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
    return _results(evaluator, node, frame, branches, faults)


def _table(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    """At most one row holds in a cell. A test without a value matters only where none does."""
    remaining, faults, branches = everywhere(frame.ndim), None, []
    for test, branch in node.cases:
        condition = evaluator.value(test, frame)
        faults, taken = either(faults, condition.faults), condition.sound(condition.data)
        if taken.any():
            branches.append((taken, branch))
        if not (remaining := remaining & ~taken).any():
            return _results(evaluator, node, frame, branches, None)
    faults = faults and faults.only(remaining)
    uncovered = Value(None, faults).sound(remaining)
    stray = evaluator.fault(node, frame, uncovered, "no row of a table covers a value", "check the data, or add a row")
    return _results(evaluator, node, frame, branches, either(faults, stray))


def _results(
    evaluator: Evaluator, node: Node, frame: Frame, branches: list[tuple[Array, Node]], faults: Faults | None
) -> Value:
    """Each branch's value where it is taken, and the faults where none can be."""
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


def _curve(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    # A curve without points never looks at x, and would hide that x is missing.
    return evaluator.value(node.args[0], frame).also(evaluator.value(node.args[1], frame).faults)


OPERATIONS = {
    **dict.fromkeys(_COMPARISONS, _compare),
    "and": _logic,
    "or": _logic,
    "not": _not,
    "if": _if,
    "table": _table,
    "otherwise": _otherwise,
    "is blank": _absence,
    "is missing": _absence,
    "curve": _curve,
}
