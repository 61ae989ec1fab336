"""Sums, means, extremes and top-N picks, over time and over entities."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from settlebook.compile.formulas.aggregates import PICKS
from settlebook.compile.plan import Node, Shape
from settlebook.evaluate.faults import BLANK, either
from settlebook.evaluate.fetching import gather, own_frame, working_shape
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.operations.orderings import included, sort_order
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.terms import Terms, terms_of
from settlebook.evaluate.values import Value, alike, choose, everywhere, rearranged
from settlebook.values.arrays import Array, along
from settlebook.values.exact import ONE, Exact

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator

_NO_TERMS = "give it a value with `otherwise`, or check the data"


@dataclass(frozen=True)
class _Partial:
    """An aggregate so far. `count` is how many terms it has, where that matters."""

    value: Value
    count: Array | None


def _aggregate(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    shape = node.shape if node.detail.over_time else working_shape(evaluator, node, node.shape)
    if node.detail.function in (*PICKS, "first", "last"):
        return evaluator.fetch(shape, frame, lambda own: _pick(evaluator, node, own))
    return evaluator.fetch(shape, frame, lambda own: _in_own_frame(evaluator, node, own))


def grouped_shape(evaluator: Evaluator, node: Node) -> Shape:
    return node.detail.shape if node.detail.over_time else working_shape(evaluator, node, node.detail.shape)


def _in_own_frame(evaluator: Evaluator, node: Node, own: Frame) -> Value:
    terms = terms_of(evaluator, node, own)
    dim = max(terms.owners, key=lambda name: len(terms.frame.selection(name)), default=None)
    if dim is None or terms.frame.size <= 2 * evaluator.setting.block_cells:
        check_size(terms.frame.size, "an aggregate")
        return _finish(evaluator, node, own, _partial(evaluator, node, terms)).also(terms.faults)

    def in_parts() -> Value:
        count = len(terms.frame.selection(dim))
        step = max(evaluator.setting.block_cells * count // terms.frame.size, 1)
        parts = (terms.part(dim, slice(start, start + step)) for start in range(0, count, step))
        partials = evaluator.mapper(lambda part: _partial(evaluator.fresh(), node, part), parts)
        return _finish(evaluator, node, own, reduce(lambda a, b: _combine(node, a, b), partials)).also(terms.faults)

    # A total over the entity that blocks divide is the same for every block.
    return (
        evaluator.setting.shared((node.key, own.key), in_parts)
        if dim == evaluator.split and dim not in own.dims
        else in_parts()
    )


def _partial(evaluator: Evaluator, node: Node, terms: Terms) -> _Partial:
    function = node.detail.function
    body, keep, groups = terms.grouped(*included(evaluator, node, terms.frame, terms.present(evaluator)))
    data, faults = body.data, body.faults
    for each in groups:
        faults = faults and faults.reduce(each)
    if function in ("count", "any", "all"):
        data = Exact((keep & (~data if function == "all" else data)).astype(np.int32), ONE, 1)
    elif function in ("sum", "mean") and not keep.all():
        data = data.map(lambda array: array * keep)
    count = None
    if function in ("min", "max"):
        (array,), restore = alike([data])
        least = function == "min"
        filler = (array.max() if least else array.min()) if array.size else 0
        reducer = np.minimum if least else np.maximum
        data = restore(
            reduce(lambda found, each: each.reduce(reducer, found, filler), groups, np.where(keep, array, filler))
        )
    else:
        data = reduce(lambda total, each: total.sum(each), groups, data)
    if function in ("mean", "min", "max"):
        count = terms.placed(reduce(lambda found, each: each.reduce(np.add, found, 0, np.int64), groups, keep))
    return _Partial(Value(data, faults).map(terms.placed), count)


def _combine(node: Node, first: _Partial, second: _Partial) -> _Partial:
    faults = either(first.value.faults, second.value.faults)
    count = None if first.count is None else first.count + second.count
    if node.detail.function not in ("min", "max"):
        return _Partial(Value(first.value.data + second.value.data, faults), count)
    (left, right), restore = alike([first.value.data, second.value.data])
    better = np.asarray(left < right if node.detail.function == "min" else left > right, bool)
    return _Partial(
        Value(restore(np.where((second.count == 0) | ((first.count != 0) & better), left, right)), faults), count
    )


def _finish(evaluator: Evaluator, node: Node, own: Frame, partial: _Partial) -> Value:
    function, value = node.detail.function, partial.value
    if function in ("any", "all"):
        found = np.asarray(value.data.num != 0, bool)
        return Value(found if function == "any" else ~found, value.faults)
    if partial.count is None:
        return value
    if function == "mean":
        value = Value(value.data.divide(Exact.of(partial.count))[0], value.faults)
    empty = value.sound(partial.count == 0)
    return value.also(evaluator.fault(node, own, empty, f"`{function}` finds no value to take", _NO_TERMS, BLANK))


def _pick(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    """The nth term of each group. The terms are sorted once, and each cell that asks takes its own n."""
    own, indexes, link_faults = own_frame(evaluator, grouped_shape(evaluator, node), frame, {})
    nth = evaluator.value(node.args[-1], frame)
    if own is None:
        return Value(None, either(link_faults, nth.faults))
    terms = terms_of(evaluator, node, own)
    check_size(terms.frame.size, "an aggregate")
    ordered, groups, stride = _sorted_terms(evaluator, node, terms)
    (starts, counts), faults = groups.data, either(groups.faults, terms.faults)
    starts, counts = gather(starts, indexes), gather(counts, indexes)
    whole = nth.data.steps(ONE)
    fits = whole.compare(np.equal, nth.data) & np.asarray(whole.num >= 1, bool)
    found = fits & np.asarray(whole.num <= counts, bool)
    title = f"the n of `{node.detail.function}` is not a whole number from 1 up"
    unfit = evaluator.fault(node, frame, nth.sound(~fits), title, "check the data, or guard the call with `if`")
    result = Value(None, faults).map(lambda a: gather(a, indexes)).unless(link_faults).also(nth.faults, unfit)
    title = f"`{node.detail.function}` finds no value to take"
    result = result.also(evaluator.fault(node, frame, result.sound(~found), title, _NO_TERMS, BLANK))
    if not found.any():
        return result
    places = np.where(found, starts + (np.where(found, whole.num, 1).astype(np.int64) - 1) * stride, 0)
    return choose(found, ordered.map(lambda array: array[places]), Value(None)).unless(result.faults)


def _sorted_terms(evaluator: Evaluator, node: Node, terms: Terms) -> tuple[Value, Value, int]:
    """All terms in one row, best first in each group; each group's start and count; and the step between terms."""
    function, frame = node.detail.function, terms.frame
    body, keep = included(evaluator, node, frame, terms.present(evaluator))
    by_place = function in ("first", "last")
    if by_place and body.faults:
        # The first term that might count decides, so the faults of the others do not matter.
        keep = keep | (body.faults.codes != 0)
    body, keep, (groups,) = terms.grouped(body, keep)
    body, keep, groups = body.map(groups.arrange), groups.arrange(keep), groups.arranged()
    axis, ndim = groups.axis, frame.ndim
    keys = along(np.arange(groups.length), axis, ndim) if by_place else body.data
    order = sort_order(groups, keys, keep, descending=function.endswith(("largest", "last")))
    ordered = body if by_place else Value(body.data)
    if function.startswith("time_of"):
        assert terms.in_time
        ordered = Value(terms.in_time.arrange(along(evaluator.setting.starts(frame), -1, ndim)))
    shape = np.broadcast_shapes(order.shape, ordered.shape)
    order = np.broadcast_to(order, shape)
    ordered = ordered.map(lambda array: np.take_along_axis(np.broadcast_to(array, shape), order, axis).reshape(-1))
    strides = [int(np.prod(shape[at + 1 :])) for at in range(ndim)]
    starts = sum(
        (
            along(groups.offsets[:-1] if at == axis else np.arange(shape[at]), at, ndim) * strides[at]
            for at in range(ndim)
        ),
        np.zeros((1,) * ndim, np.int64),
    )
    counts = groups.reduce(np.add, keep & everywhere(ndim), 0, np.int64)
    faults = None if by_place else body.faults and body.faults.reduce(groups)
    placed = tuple(rearranged(array, terms.placed) for array in (starts, counts))
    return ordered, Value(placed, faults and faults.map(terms.placed)), strides[axis]


OPERATIONS = {"aggregate": _aggregate}
