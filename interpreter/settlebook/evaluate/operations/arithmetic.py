"""Arithmetic and rounding."""

from __future__ import annotations

import operator
import re
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.formulas.dates import ROUNDINGS
from settlebook.compile.plan import Node
from settlebook.evaluate.faults import Faults, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Value, alike
from settlebook.values import limits
from settlebook.values.errors import RuleError
from settlebook.values.exact import ONE, Exact

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator

_PLAIN: dict[str, Any] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "negate": operator.neg, "abs": abs}
_MOST_BITS = limits.COMPUTED_DIGITS * 10 // 3


def operands(evaluator: Evaluator, node: Node, frame: Frame) -> tuple[list[Any], Faults | None]:
    values = [evaluator.value(arg, frame) for arg in node.args]
    return [value.data for value in values], either(*(value.faults for value in values))


def _bounded(node: Node, result: Exact) -> Exact:
    """Stop a chain of products before its numbers fill the memory."""
    sample = [result.scale, *(result.num.flat[:: max(result.num.size // 256, 1)] if result.bound is None else ())]
    if any(max(abs(number.numerator), number.denominator).bit_length() > _MOST_BITS for number in sample):
        message = f"a result passes the limit of {limits.COMPUTED_DIGITS:,} digits"
        raise RuleError.of(
            message, "round a value on the way, with `round(x to ...)`", *([node.site.span] if node.site else [])
        )
    return result


def _plain(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    args, faults = operands(evaluator, node, frame)
    return Value(_bounded(node, _PLAIN[node.op](*args)), faults)


def _divide(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    left, right = (evaluator.value(arg, frame) for arg in node.args)
    quotient, zero = left.data.divide(right.data)
    fault = evaluator.fault(
        node, frame, right.sound(zero), "a formula divides by zero", "check the data, or guard the division with `if`"
    )
    # Dividing a blank is still blank, even by zero.
    fault = fault and (fault.only(left.faults.codes == 0) if left.faults else fault)
    return Value(_bounded(node, quotient), either(left.faults, right.faults, fault))


def _extreme(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    args, faults = operands(evaluator, node, frame)
    arrays, restore = alike(args)
    # NumPy compares with a row several times faster than with a single number.
    length = max(array.shape[-1] for array in arrays)
    arrays = [array.repeat(length, -1) if array.size == 1 else array for array in arrays]
    return Value(restore(reduce(np.minimum if node.op == "min" else np.maximum, arrays)), faults)


def _round(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    value, step = (evaluator.value(arg, frame) for arg in node.args)
    unfit = step.sound(step.data.compare(np.less_equal, Exact.constant(0, frame.ndim)))
    fault = evaluator.fault(
        node, frame, unfit, "a formula rounds to a step that is not above zero", "use a positive step"
    )
    result = value.data.divide(step.data)[0].steps(ONE, ROUNDINGS[node.op]) * step.data
    return Value(result, either(value.faults, step.faults, fault))


def _number(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    value = evaluator.value(node.args[0], frame)
    labels, codes = value.data.labels, value.data.codes
    fits = [bool(re.fullmatch(r"-?[0-9]{1,20}(\.[0-9]{1,10})?", label)) for label in labels]
    numbers = Exact.from_fractions([Fraction(label if fit else 0) for label, fit in zip(labels, fits, strict=True)])
    fault = evaluator.fault(
        node, frame, value.sound(~np.array(fits)[codes]), "`number` is given text that is not one", "check the text"
    )
    return Value(numbers.map(lambda array: array[codes]), either(value.faults, fault))


OPERATIONS = {
    **dict.fromkeys(_PLAIN, _plain),
    **dict.fromkeys(ROUNDINGS, _round),
    "/": _divide,
    "min": _extreme,
    "max": _extreme,
    "number": _number,
}
