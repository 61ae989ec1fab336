"""Arithmetic on exact numbers: the four operators, `abs`, `min`, `max`, rounding, roots, and members as numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from settlebook.compile.formulas.arithmetic import Arithmetic, Extreme, MemberOf, NumberOf, Root, Round, Signed
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import GAP, Faults, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Texts, Value, alike, choose
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values import limits
from settlebook.values.arrays import Array
from settlebook.values.errors import RuleError
from settlebook.values.exact import ONE, Exact

_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,10})?")


def _bounded(node: Node, result: Exact) -> Exact:
    """Stop a chain of products before its numbers fill the memory."""
    if result.digits() > limits.COMPUTED_DIGITS and (result := result.whole()).digits() > limits.COMPUTED_DIGITS:
        message = f"a result passes the limit of {limits.COMPUTED_DIGITS:,} digits"
        help = "round a value on the way, with `round(x to ...)`"
        raise RuleError.of(message, help, *([node.site.span] if node.site else []))
    return result


def operator(evaluation: Evaluation, node: Arithmetic, frame: Frame) -> Value:
    (left, right), faults = evaluation.values(node.args, frame)
    a, b = left.numbers, right.numbers
    if node.operator != "/":
        return Value(
            _bounded(node, a + b if node.operator == "+" else a - b if node.operator == "-" else a * b), faults
        )
    quotient, zero = a.divide(b)
    # Dividing a blank is still blank, even by zero.
    title, help = "a formula divides by zero", "check the data, or guard the division with `if`"
    fault = evaluation.fault(node, frame, left.sound(right.sound(zero)), title, help) if zero.any() else None
    return Value(_bounded(node, quotient), either(faults, fault))


def signed(evaluation: Evaluation, node: Signed, frame: Frame) -> Value:
    value = evaluation.value(node.value, frame)
    return Value(abs(value.numbers) if node.absolute else -value.numbers, value.faults)


def extreme(evaluation: Evaluation, node: Extreme, frame: Frame) -> Value:
    values, faults = evaluation.values(node.values, frame)
    if any(isinstance(value.data, Exact) and value.data.den for value in values):
        beats, best = np.less if node.least else np.greater, values[0].numbers
        for other in (value.numbers for value in values[1:]):
            best = choose(other.compare(beats, best), Value(other), Value(best)).numbers
        return Value(best, faults)
    arrays, restore = alike([value.filled for value in values])
    # NumPy compares with a row several times faster than with a single number.
    length = max(array.shape[-1] for array in arrays)
    arrays = [array.repeat(length, -1) if array.size == 1 else array for array in arrays]
    return Value(restore(reduce(np.minimum if node.least else np.maximum, arrays)), faults)


def _unfit_step(evaluation: Evaluation, node: Node, step: Value, frame: Frame) -> Faults | None:
    unfit = step.sound(step.numbers.compare(np.less_equal, Exact.constant(0, frame.ndim)))
    title = "a formula rounds to a step that is not above zero"
    return evaluation.fault(node, frame, unfit, title, "use a positive step")


def root(evaluation: Evaluation, node: Root, frame: Frame) -> Value:
    (value, step), faults = evaluation.values(node.args, frame)
    negative = value.sound(value.numbers.compare(np.less, Exact.constant(0, frame.ndim)))
    title, help = "a formula takes the square root of a negative number", "check the data, or guard the root with `if`"
    faults = either(
        faults, evaluation.fault(node, frame, negative, title, help), _unfit_step(evaluation, node, step, frame)
    )
    return Value(value.numbers.divide(step.numbers * step.numbers)[0].whole_root() * step.numbers, faults)


def rounded(evaluation: Evaluation, node: Round, frame: Frame) -> Value:
    (value, step), faults = evaluation.values(node.args, frame)
    fault = _unfit_step(evaluation, node, step, frame)
    return Value(value.numbers.divide(step.numbers)[0].steps(ONE, node.rounding) * step.numbers, either(faults, fault))


def number_of(evaluation: Evaluation, node: NumberOf, frame: Frame) -> Value:
    value = evaluation.value(node.text, frame)
    labels, codes = value.texts.labels, value.texts.codes
    fits = [bool(_NUMBER.fullmatch(label)) for label in labels]
    numbers = Exact.from_fractions([Fraction(label if fit else 0) for label, fit in zip(labels, fits, strict=True)])
    unfit = value.sound(~np.array(fits)[codes])
    fault = evaluation.fault(node, frame, unfit, "`number` is given text that is not a number", "correct the data")
    return Value(numbers.map(lambda array: array[codes]), either(value.faults, fault))


def member_of(evaluation: Evaluation, node: MemberOf, frame: Frame) -> Value:
    value, entity = evaluation.value(node.value, frame), node.entity
    members, shared = evaluation.setting.data.members[entity], None
    if isinstance(value.data, Texts):
        positions = members.positions(value.data.labels)[value.data.codes]
    else:
        positions, twice = _numbered(members.labels[: members.listed], value.numbers)
        title, help = f"a number names more than one {entity}, as 1 does `1` and `01`", "give the name as text"
        shared = evaluation.fault(node, frame, value.sound(twice), title, help)
    unknown = value.sound((positions < 0) | (positions >= members.listed))
    title, help = f"`{entity}(...)` is given a value that names no {entity}", f"check the value, or add the {entity}"
    absent = evaluation.fault(node, frame, unknown, title, help, GAP)
    return Value(Texts(np.maximum(positions, 0), members.labels or ("",)), either(value.faults, absent, shared))


def _numbered(labels: Sequence[str], numbers: Exact) -> tuple[Array, Array]:
    """The position of the label that reads as each number, or -1; and where several labels do."""
    known = sorted((Fraction(label), at) for at, label in enumerate(labels) if _NUMBER.fullmatch(label))
    if not known:
        return np.full(numbers.shape, -1), np.zeros(numbers.shape, bool)
    asked, ordered = alike([numbers, Exact.from_fractions([number for number, _ in known])]).arrays
    first, stop = np.searchsorted(ordered, asked), np.searchsorted(ordered, asked, "right")
    positions = np.array([at for _, at in known]).take(first, mode="clip")
    return np.where(stop > first, positions, -1), stop - first > 1
