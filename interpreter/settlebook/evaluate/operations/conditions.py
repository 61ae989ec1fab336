"""Comparisons and choices. A branch that no cell takes is not evaluated, and its faults never count."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.conditions import Absence, Choice, Comparison, Logic, Not, OneOf, Otherwise
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import BLANK, GAP, Faults, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, alike, choose, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.arrays import Array
from settlebook.values.exact import Exact

_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "<>": np.not_equal,
}


def comparison(evaluation: Evaluation, node: Comparison, frame: Frame) -> Value:
    values, faults = evaluation.values(node.args, frame)
    if isinstance(values[0].data, Exact):
        return Value(values[0].numbers.compare(_COMPARISONS[node.operator], values[1].numbers), faults)
    left, right = alike([value.filled for value in values]).arrays
    return Value(np.asarray(_COMPARISONS[node.operator](left, right), bool), faults)


def one_of(evaluation: Evaluation, node: OneOf, frame: Frame) -> Value:
    values, faults = evaluation.values(node.args, frame)
    value, *options = alike([each.filled for each in values]).arrays
    found = everywhere(frame.ndim, False)
    for option in options:
        found = found | np.asarray(value == option, bool)
    return Value(found, faults)


def logic(evaluation: Evaluation, node: Logic, frame: Frame) -> Value:
    """Either side can decide alone, so the order of the two never matters."""
    both = node.operator == "and"
    left = evaluation.value(node.left, frame)
    if left.faults is None and (not left.array.any() if both else left.array.all()):
        return left
    right = evaluation.value_where(node.right, frame, ~left.sound(left.array != both))
    if left.array.size == 1 and left.faults is None:
        return right
    if (faults := either(left.faults, right.faults)) is None:
        return Value(left.array & right.array if both else left.array | right.array)
    decided = left.sound(left.array != both) | right.sound(right.array != both)
    return Value(decided != both, faults.only(~decided))


def negation(evaluation: Evaluation, node: Not, frame: Frame) -> Value:
    value = evaluation.value(node.value, frame)
    return Value(~value.array, value.faults)


class Branch(NamedTuple):
    taken: Array
    result: Node


def branches(
    evaluation: Evaluation, node: Node, frame: Frame, options: Sequence[Branch], faults: Faults | None
) -> Value:
    """Each branch's value where it is taken, and the faults where none can be."""
    result = None
    for taken, branch in reversed(options):
        if taken.any():
            evaluation.reach(("branch", id(node), id(branch)))
            value = evaluation.value_where(branch, frame, taken)
            result = value if result is None else choose(taken, value, result)
    return (result or Value(None)).unless(faults)


def choice(evaluation: Evaluation, node: Choice, frame: Frame) -> Value:
    test = evaluation.value(node.test, frame)
    options = [Branch(test.sound(test.array), node.then), Branch(test.sound(~test.array), node.otherwise)]
    return branches(evaluation, node, frame, options, test.faults)


def otherwise(evaluation: Evaluation, node: Otherwise, frame: Frame) -> Value:
    value = evaluation.value(node.value, frame)
    blank = everywhere(frame.ndim, False) if value.faults is None else value.faults.kinds == BLANK
    if not blank.any():
        return value
    fallback = evaluation.value_where(node.fallback, frame, blank)
    return fallback if blank.all() else choose(blank, fallback, value)


def absence(evaluation: Evaluation, node: Absence, frame: Frame) -> Value:
    faults = evaluation.value(node.value, frame).faults
    if faults is None:
        return Value(everywhere(frame.ndim, False))
    caught = faults.kinds <= (GAP if node.missing else BLANK)
    return Value(caught & (faults.codes != 0), faults.only(~caught))
