"""Arithmetic on exact numbers: the four operators, `abs`, `min`, `max`, rounding and `number`."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import reduce

import numpy as np

from settlebook.compile.formulas.arithmetic import Arithmetic, Extreme, NumberOf, Round, Signed
from settlebook.compile.node import Node
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Value, alike
from settlebook.values import limits
from settlebook.values.errors import RuleError
from settlebook.values.exact import ONE, Exact


def _bounded(node: Node, result: Exact) -> Exact:
    """Stop a chain of products before its numbers fill the memory."""
    if result.digits() > limits.COMPUTED_DIGITS:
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
    arrays, restore = alike([value.filled for value in values])
    # NumPy compares with a row several times faster than with a single number.
    length = max(array.shape[-1] for array in arrays)
    arrays = [array.repeat(length, -1) if array.size == 1 else array for array in arrays]
    return Value(restore(reduce(np.minimum if node.least else np.maximum, arrays)), faults)


def rounded(evaluation: Evaluation, node: Round, frame: Frame) -> Value:
    (value, step), faults = evaluation.values(node.args, frame)
    unfit = step.sound(step.numbers.compare(np.less_equal, Exact.constant(0, frame.ndim)))
    fault = evaluation.fault(
        node, frame, unfit, "a formula rounds to a step that is not above zero", "use a positive step"
    )
    return Value(value.numbers.divide(step.numbers)[0].steps(ONE, node.rounding) * step.numbers, either(faults, fault))


def number_of(evaluation: Evaluation, node: NumberOf, frame: Frame) -> Value:
    value = evaluation.value(node.text, frame)
    labels, codes = value.texts.labels, value.texts.codes
    fits = [bool(re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]{1,10})?", label)) for label in labels]
    numbers = Exact.from_fractions([Fraction(label if fit else 0) for label, fit in zip(labels, fits, strict=True)])
    unfit = value.sound(~np.array(fits)[codes])
    fault = evaluation.fault(node, frame, unfit, "`number` is given text that is not one", "check the text")
    return Value(numbers.map(lambda array: array[codes]), either(value.faults, fault))
