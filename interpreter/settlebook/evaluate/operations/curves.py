"""The area under a curve. The compiler has already said `lookup` and `interpolate` in simpler operations."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from settlebook.compile.formulas.curves import Area, Curve
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import BLANK, either
from settlebook.evaluate.fetching import fetch, working_shape
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.operations.orderings import neighbours
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.terms import Terms, faults_through, terms_of, through
from settlebook.evaluate.values import Value, alike, everywhere
from settlebook.values.arrays import Array, stretch
from settlebook.values.exact import Exact, aligned

_HALF = Fraction(1, 2)


def curve(evaluation: Evaluation, node: Curve, frame: Frame) -> Value:
    # A curve without points never looks at x, and would hide that x is missing.
    return evaluation.value(node.result, frame).also(evaluation.values(node.at, frame)[1])


def area(evaluation: Evaluation, node: Area, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        terms, (a, b) = terms_of(evaluation, node, own), evaluation.values((node.a, node.b), own)[0]
        check_size(terms.frame.size, "the area under a curve")
        size, covered = Value(Exact.constant(0, own.ndim)), everywhere(own.ndim, False)
        if terms.frame.size:
            size, covered = _size(evaluation, node, terms)
        (start, end), _ = alike([a.numbers, b.numbers])
        sign = (end > start).astype(np.int64) - (end < start)
        title, help = "an area reaches where its curve has no value", "add a point, or use `otherwise`"
        outside = evaluation.fault(node, own, ~covered & (sign != 0), title, help, BLANK)
        return Value(size.numbers * Exact.of(sign), either(size.faults, terms.faults, outside))

    return fetch(evaluation, working_shape(evaluation, node, node.shape), frame, compute)


def _size(evaluation: Evaluation, node: Area, terms: Terms) -> tuple[Value, Array]:
    """The area from the lower bound to the higher, and whether the curve has a value all the way.

    Each point adds the strip from itself to the next point, as far as that lies between the bounds.
    """
    frame, (point,) = terms.frame, node.goes_over
    axis, (xs, keep) = frame.dims.index(point), terms.kept(evaluation)
    (a, b), unbounded = evaluation.values((node.a, node.b), frame)
    ys, owner = evaluation.value(node.ys, frame), terms._laid(point, terms.owners[point].groups)
    (start, end, x), scale, bound = aligned([a.numbers, b.numbers, xs.numbers])
    low, high = np.minimum(start, end), np.maximum(start, end)
    after, has_next = neighbours(x, owner, keep, 1, axis)
    first = keep & ~neighbours(x, owner, keep, -1, axis)[1]

    def following(array: Array) -> Array:
        return np.take_along_axis(stretch(array, axis, frame.shape[axis]), after, axis)

    def across(array: Array) -> Exact:
        return Exact(array, scale, bound)

    def total(numbers: Exact, mask: Array) -> Exact:
        (body, counted), stages = terms.stages(Value(numbers), mask)
        return through(stages, body.numbers.map(lambda array: array * counted), Exact.sum)

    next_x, next_ys = following(x), ys.map(following)
    left, right = np.maximum(low, x), np.where(has_next, np.minimum(high, next_x), high)
    strip, width = keep & (left < right), across(right) - across(left)
    size, needed, of_next = total(width * ys.numbers, strip), strip, None
    if node.sloped:
        lead, slope = first & (low < np.minimum(high, x)), strip & has_next
        size += total((across(np.minimum(high, x)) - across(low)) * ys.numbers, lead)
        wedge = (width * (next_ys.numbers - ys.numbers)).scaled(_HALF)
        size += total(wedge, slope)
        # A bound cuts at most one strip of a curve, so the division that this takes is done once for each bound.
        off_centre = wedge * (across(left) - across(x) + across(right) - across(next_x))
        for cut in (slope & (left > x), slope & (left == x) & (right < next_x)):
            size += total(off_centre, cut).divide(total(across(next_x) - across(x), cut))[0]
        needed, of_next = strip | lead, next_ys.faults and next_ys.faults.only(slope)
    of_ys = either(ys.faults and ys.faults.only(needed), of_next)
    of_ys = of_ys.only(unbounded.codes == 0) if of_ys and unbounded else of_ys
    (body, _), stages = terms.stages(Value(None, either(xs.faults, of_ys)), keep)
    begun = total(Exact.constant(1, frame.ndim), first if node.sloped else first & (x <= low))
    return Value(size, faults_through(stages, body.faults)), begun.whole().num > 0
