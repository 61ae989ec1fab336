"""The value of a curve, and the area under it.

The compiler has also said `lookup` and `interpolate` in simpler operations. Those serve where points belong to
other entities, or lack a value.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.curves import Area, Curve
from settlebook.compile.plan.node import Reference
from settlebook.evaluate.cells.faults import BLANK, either
from settlebook.evaluate.cells.fetching import fetch, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import Terms, faults_through, terms_of, through
from settlebook.evaluate.cells.values import Value, alike, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.operations.orderings import neighbours
from settlebook.evaluate.setting import check_size
from settlebook.values.arrays import Array, distinct, narrowest, stretch
from settlebook.values.exact import INT64, Exact
from settlebook.values.sums import summed

_HALF = Fraction(1, 2)


def curve(evaluation: Evaluation, node: Curve, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        points = _points(evaluation, node, own)
        return (points and _read_off(evaluation, node, own, points)) or evaluation.value(node.result, own)

    entity = evaluation.plan.entities[node.point]
    is_plain = not (evaluation.plan.links.get(node.point) or entity.looks_back or evaluation.setting.spells(node.point))
    if len(node.at) == 1 and is_plain and node.point not in node.shape.dims:
        value = fetch(evaluation, working_shape(evaluation, node, node.shape), frame, compute)
    else:
        value = evaluation.value(node.result, frame)
    # A curve without points never looks at x, and would hide that x is missing.
    return value.also(evaluation.values(node.at, frame)[1])


class _Points(NamedTuple):
    """The points of a frame's curves, sorted along the last axis but one, with those that are `on` a curve first.

    The last axis has the intervals of the points themselves, and `columns` says which each of the frame's takes.
    """

    xs: Exact
    ys: Exact
    on: Array
    columns: Array


def _points(evaluation: Evaluation, node: Curve, own: Frame) -> _Points | None:
    """Lay out the points once for each of their own intervals. None if a point lacks a value."""
    members = evaluation.setting.data.members[node.point].everyone
    frame, columns = (
        replace(own, dims=(*own.dims, node.point), members=(*own.members, members)),
        np.arange(len(own.cells)),
    )
    if not frame.size:
        return None
    grain = node.xs.shape.grain
    if (
        grain
        and grain == node.ys.shape.grain
        and grain.seconds
        and all(isinstance(each, Reference) for each in (node.xs, node.ys))
    ):
        cells, columns = distinct(evaluation.clock.cells(grain, evaluation.setting.starts(own)))
        frame = frame.with_cells(cells, grain)
    xs, ys = (evaluation.value(each, frame) for each in (node.xs, node.ys))
    on = xs.sound(everywhere(frame.ndim))
    if (xs.faults and (xs.faults.kinds > BLANK).any()) or (ys.faults and ys.faults.only(on)):
        return None
    x = xs.numbers.whole().tight()
    shape = np.broadcast_shapes(x.shape, Value(ys.numbers).shape, on.shape, (len(members), 1))
    on, order = np.broadcast_to(on, shape), None
    keys = np.broadcast_to(x.num, shape)
    if x.bound is None:
        return None
    if (on[..., 1:, :] & ~(on[..., :-1, :] & (keys[..., 1:, :] >= keys[..., :-1, :]))).any():
        order = np.lexsort([keys, ~on], -2)

    def arranged(array: Array) -> Array:
        array = np.broadcast_to(array, shape)
        return np.ascontiguousarray(array) if order is None else np.take_along_axis(array, order, -2)

    on = arranged(on)
    x, y = (numbers.map(lambda array: arranged(array) * on) for numbers in (x, ys.numbers))
    return _Points(x.tight(), y if y.rest else y.tight(), on, columns * (shape[-1] > 1))


def _read_off(evaluation: Evaluation, node: Curve, own: Frame, points: _Points) -> Value | None:
    x, (xs, ys, on, columns) = evaluation.value(node.at[0], own).numbers, points
    # The points are whole multiples of their scale, so an x passes the same ones when it is rounded down to that.
    asked, known = x.steps(xs.scale, "down").num, xs.num
    if asked.dtype == object or asked.max(initial=0) == INT64:
        return None
    known, (*members, length, width) = np.where(on, known.astype(np.int64), INT64), on.shape
    columns, passed = columns if width > 1 else columns[:1], np.zeros((1,) * own.ndim, narrowest(length))
    for point in range(length):
        passed = passed + (known[..., point, :].take(columns, -1) <= asked)
    first = np.arange(math.prod(members)).reshape(*members, 1) * length * width + columns
    places = first + np.maximum(passed - 1, 0).astype(np.int64) * width

    def at_left(numbers: Exact) -> Exact:
        return numbers.map(lambda array: np.broadcast_to(array, on.shape).take(places))

    value, outside = at_left(ys), passed == 0
    if node.sloped:
        following = np.minimum(np.arange(length) + 1, length - 1)
        rise, run = (
            (each.map(lambda array: array.take(following, -2)) - each).map(lambda a: a * on.take(following, -2))
            for each in (ys, xs)
        )
        value += at_left(rise.divide(run)[0]) * (x - at_left(xs)).map(lambda array: array * ~outside)
        outside = ~on.take(first)
    title, help = "a curve has no value there", "add a point, or use `otherwise`"
    return Value(value, evaluation.fault(node, own, outside, title, help, BLANK))


def area(evaluation: Evaluation, node: Area, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        terms, (a, b) = terms_of(evaluation, node, own), evaluation.values((node.a, node.b), own)[0]
        check_size(terms.frame.size, "the area under a curve")
        size, covered = Value(Exact.constant(0, own.ndim)), everywhere(own.ndim, False)
        if terms.frame.size:
            size, covered = _size(evaluation, node, terms)
        sign = b.numbers.compare(np.greater, a.numbers).astype(np.int64) - b.numbers.compare(np.less, a.numbers)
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
    ys, owner = evaluation.value(node.ys, frame), terms.laid(point, terms.owners[point].groups)
    (start, end, x), restore = alike([a.numbers, b.numbers, xs.numbers])
    low, high = np.minimum(start, end), np.maximum(start, end)
    after, has_next = neighbours(x, owner, keep, 1, axis)
    first = keep & ~neighbours(x, owner, keep, -1, axis)[1]

    def following(array: Array) -> Array:
        return np.take_along_axis(stretch(array, axis, frame.shape[axis]), after, axis)

    def across(array: Array) -> Exact:
        return Value(restore(array)).numbers

    def total(numbers: Exact, mask: Array) -> Exact:
        (body, counted), stages = terms.stages(Value(numbers), mask)
        return through(stages, body.numbers.map(lambda array: array * counted), summed)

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
    of_xs, of_ys = (
        faults_through(stages, body.faults)
        for (body, _), stages in (terms.stages(Value(None, each), keep) for each in (xs.faults, of_ys))
    )
    begun = total(Exact.constant(1, frame.ndim), first if node.sloped else first & (x <= low))
    # Where an x is not known, neither are the points that the area uses.
    return Value(size, of_ys).unless(of_xs), begun.whole().num > 0
