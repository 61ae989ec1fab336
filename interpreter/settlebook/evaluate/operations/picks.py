"""The aggregates that pick one of their terms. The terms are sorted once, and each cell that asks takes its own n."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.picks import Latest, Pick
from settlebook.evaluate.cells.faults import Faults, either
from settlebook.evaluate.cells.fetching import Index, fetch, own_frame, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.spans import Nearest, nearest
from settlebook.evaluate.cells.terms import Terms, faults_through, terms_of, through
from settlebook.evaluate.cells.values import Value, choose
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.operations.aggregates import no_terms
from settlebook.evaluate.operations.orderings import check_member_order, sort_order
from settlebook.evaluate.setting import check_size
from settlebook.values.arrays import Array, Groups, along, gather
from settlebook.values.exact import ONE


class _Sorted(NamedTuple):
    """All terms in one row, best first in each group. A group's terms stand `stride` apart, from its start."""

    terms: Value
    stride: int
    starts: Array
    counts: Array
    faults: Faults | None


def pick(evaluation: Evaluation, node: Pick, frame: Frame) -> Value:
    # The n belongs to the cell that asks, even where the terms are those of a longer interval.
    shape = working_shape(evaluation, node.nth, working_shape(evaluation, node, node.shape))
    return fetch(evaluation, shape, frame, lambda own: _in_own_frame(evaluation, node, own))


def _in_own_frame(evaluation: Evaluation, node: Pick, frame: Frame) -> Value:
    groups, nth = (
        own_frame(evaluation, working_shape(evaluation, node, node.grouped), frame, {}),
        evaluation.value(node.nth, frame),
    )
    whole = nth.numbers.steps(ONE)
    fits = whole.compare(np.equal, nth.numbers) & np.asarray(whole.num >= 1, bool)
    title = f"the n of `{node.function}` is not a whole number from 1 up"
    unfit = evaluation.fault(node, frame, nth.sound(~fits), title, "check the data, or guard the call with `if`")
    if groups.own is None:
        return Value(None, either(groups.faults, nth.faults, unfit))
    if node.by_position and node.over and node.site:
        check_member_order(
            evaluation, node, node.over[0].entity, node.function, "take the `largest` or `smallest` of their numbers"
        )
    ordered = _sorted(evaluation, node, terms_of(evaluation, node, groups.own))
    starts, counts = gather(ordered.starts, groups.indexes), gather(ordered.counts, groups.indexes)
    found = fits & np.asarray(whole.num <= counts, bool)
    result = groups.laid_out(Value(None, ordered.faults)).also(nth.faults, unfit)
    result = result.also(no_terms(evaluation, node, node.function, frame, result.sound(~found)))
    if not found.any():
        return result
    places = np.where(found, starts + (np.where(found, whole.num, 1).astype(np.int64) - 1) * ordered.stride, 0)
    return choose(found, ordered.terms.map(lambda array: array[places]), Value(None)).unless(result.faults)


def _sorted(evaluation: Evaluation, node: Pick, terms: Terms) -> _Sorted:
    check_size(terms.frame.size, "a call such as `sum`")
    body, keep = terms.kept(evaluation)
    if node.by_position and body.faults:
        # The first term that might count decides, so the faults of the others do not matter.
        keep = keep | (body.faults.codes != 0)
    (body, keep), stages = terms.stages(body, keep)
    at, groups = next((at, stage) for at, stage in enumerate(stages) if isinstance(stage, Groups))
    ordered = body if node.by_position else Value(body.data)
    if node.gives_time:
        ordered = Value(along(evaluation.setting.starts(terms.frame), -1, terms.frame.ndim))
    for move in [*(stage for stage in stages[:at] if not isinstance(stage, Groups)), groups.arrange]:
        body, ordered, keep = body.map(move), ordered.map(move), move(keep)
    groups, after, axis, ndim = groups.arranged(), stages[at + 1 :], groups.axis, keep.ndim
    keys = along(np.arange(groups.length), axis, ndim) if node.by_position else body.filled
    order = sort_order(groups, keys, keep, node.descending)
    shape = np.broadcast_shapes(order.shape, ordered.shape)
    order = np.broadcast_to(order, shape)
    ordered = ordered.map(lambda array: np.take_along_axis(np.broadcast_to(array, shape), order, axis).reshape(-1))
    strides, starts = [math.prod(shape[at + 1 :]) for at in range(ndim)], np.zeros((1,) * ndim, np.int64)
    for at, stride in enumerate(strides):
        starts = starts + along(groups.offsets[:-1] if at == axis else np.arange(shape[at]), at, ndim) * stride

    def count(found: Array, each: Groups) -> Array:
        return each.reduce(np.add, found, 0, np.int64)

    faults = None if node.by_position else faults_through([groups, *after], body.faults)
    return _Sorted(
        ordered,
        strides[axis],
        through(after, starts, count),
        through([groups, *after], keep, count),
        either(faults, terms.faults),
    )


def latest_cells(evaluation: Evaluation, node: Latest, own: Frame) -> Nearest:
    """The latest interval in which the condition holds, or has no value."""

    def candidates(frame: Frame) -> Array:
        where = evaluation.value(node.where, frame)
        return ~where.sound(~where.array)

    first = evaluation.clock.cells(own.grain, np.array([evaluation.clock.midnight(evaluation.plan.start)]))
    return nearest(own, candidates, int(first[0]))


def latest(evaluation: Evaluation, node: Latest, frame: Frame) -> Value:
    def taken(frame: Frame) -> Value:
        return evaluation.value(node.body, frame).unless(evaluation.value(node.where, frame).faults)

    def compute(own: Frame) -> Value:
        if not own.size:
            return Value(None)
        cells, found = latest_cells(evaluation, node, own)
        index = Index(cells, no_terms(evaluation, node, "last", own, ~found))
        return fetch(evaluation, node.shape, own, taken, {None: index})

    return fetch(evaluation, node.shape, frame, compute)
