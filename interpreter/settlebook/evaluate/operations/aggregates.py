"""The aggregates that combine all their terms: `sum`, `mean`, `min`, `max`, `count`, `any` and `all`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

import numpy as np

from settlebook.compile.formulas.aggregates import OF_CONDITIONS, Aggregate
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import BLANK, Faults, either
from settlebook.evaluate.cells.fetching import fetch, working_shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.terms import Terms, faults_through, terms_of, through
from settlebook.evaluate.cells.values import Data, Value, alike, concatenate, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.setting import Partial, RowsElsewhere, Total, check_size
from settlebook.values.arrays import Array
from settlebook.values.exact import ONE, Exact
from settlebook.values.sums import summed

_MOST_TOGETHER = 2**23


def no_terms(evaluation: Evaluation, node: Node, function: str, frame: Frame, mask: Array) -> Faults | None:
    help = "give it a value with `otherwise`, or check the data"
    return evaluation.fault(node, frame, mask, f"`{function}` finds no value to take", help, BLANK)


def aggregate(evaluation: Evaluation, node: Aggregate, frame: Frame) -> Value:
    return fetch(
        evaluation, working_shape(evaluation, node, node.shape), frame, lambda own: _in_own_frame(evaluation, node, own)
    )


def _in_own_frame(evaluation: Evaluation, node: Aggregate, own: Frame) -> Value:
    """On a worker, an aggregate of rows that others hold asks for their partial results."""
    terms, totals = terms_of(evaluation, node, own).narrowed(evaluation), evaluation.setting.data.totals
    if totals and not own.step:
        for entity in terms.owners:
            if known := totals.get(Total(node, own, entity).key):
                return _finish(evaluation, node, own, known).also(terms.faults)
    try:
        return _of_terms(evaluation, node, own, terms)
    except RowsElsewhere as need:
        divisible = need.entity in terms.owners and not evaluation.plan.has_few_members(need.entity)
        if divisible and not need.total and not own.step:
            need.total = Total(node, own, need.entity)
        raise


def share_of(evaluation: Evaluation, total: Total, members: Array) -> Partial | None:
    """The part of a total that comes from the members that a mask marks, or None if they have no terms."""
    terms = terms_of(evaluation, total.node, total.own).narrowed(evaluation)
    terms = terms.part(total.entity, np.flatnonzero(members[terms.frame.selection(total.entity)]))
    return _in_parts(evaluation, total.node, terms, total.entity) if terms.frame.size else None


def combined(node: Aggregate, partials: Iterable[Partial]) -> Partial:
    return reduce(lambda first, second: _combine(node, first, second), partials)


def _in_parts(evaluation: Evaluation, node: Aggregate, terms: Terms, dim: str) -> Partial:
    count = len(terms.frame.selection(dim))
    step = max(evaluation.setting.block_cells * count // terms.frame.size, 1)
    parts = (terms.part(dim, slice(start, start + step)) for start in range(0, count, step))
    return combined(node, evaluation.mapper(lambda part: _partial(evaluation.fresh(), node, part), parts))


def _of_terms(evaluation: Evaluation, node: Aggregate, own: Frame, terms: Terms) -> Value:
    """Terms that would not fit a block are taken some members at a time."""
    setting = evaluation.setting
    dim = max(terms.owners, key=lambda name: len(terms.frame.selection(name)), default=None)
    is_large, is_huge = terms.frame.size > 2 * setting.block_cells, terms.frame.size > _MOST_TOGETHER
    # The few members of a declared or numbered entity are often ranked among themselves, so each part of them would
    # compute the others again. They stay together unless memory forbids it.
    few = evaluation.plan.has_few_members
    if (dim is None or few(dim)) and is_large:
        lengths = [len(own.selection(name)) if is_huge or not few(name) else 1 for name in own.dims]
        if max(lengths, default=0) > 1:
            return _by_own_members(evaluation, node, own, int(np.argmax(lengths)), terms.frame.size)
    if dim is None or not (is_huge if few(dim) else is_large):
        check_size(terms.frame.size, "a call such as `sum`")
        return _finish(evaluation, node, own, _partial(evaluation, node, terms)).also(terms.faults)

    def in_parts() -> Value:
        return _finish(evaluation, node, own, _in_parts(evaluation, node, terms, dim)).also(terms.faults)

    # A total that does not differ by the entity that blocks divide is the same for every block.
    return in_parts() if evaluation.split in own.dims else evaluation.shared(node.key, own, in_parts)


def _by_own_members(evaluation: Evaluation, node: Aggregate, own: Frame, axis: int, size: int) -> Value:
    """Gather time for some of a frame's members at once, since their `size` terms together would not fit a block."""
    members = own.members[axis]
    step = max(evaluation.setting.block_cells * len(members) // size, 1)
    parts = [own.with_members(own.dims[axis], members[at : at + step]) for at in range(0, len(members), step)]
    values = [_in_own_frame(evaluation.fresh(), node, part) for part in parts]
    return concatenate(values, [part.shape for part in parts], axis)


def _partial(evaluation: Evaluation, node: Aggregate, terms: Terms) -> Partial:
    function = node.function
    (body, keep), stages = terms.stages(*terms.kept(evaluation))
    data: Data
    if function in ("min", "max"):
        (array,), restore = alike([body.filled])
        reducer = np.minimum if function == "min" else np.maximum
        filler = (array.max() if function == "min" else array.min()) if array.size else 0
        data = restore(
            through(stages, np.where(keep, array, filler), lambda found, each: each.reduce(reducer, found, filler))
        )
    elif function in OF_CONDITIONS:
        # `all` counts the terms that fail.
        marked = keep & (~body.array if function == "all" else body.array)
        data = through(stages, Exact(marked.astype(np.int32), ONE, 1), summed)
    else:
        data = through(stages, body.numbers if keep.all() else body.numbers.map(lambda array: array * keep), summed)
    count = everywhere(terms.own.ndim)
    if function in ("mean", "min", "max"):
        count = through(stages, keep, lambda found, each: each.reduce(np.add, found, 0, np.int64))
    return Partial(Value(data, faults_through(stages, body.faults)), count)


def _combine(node: Aggregate, first: Partial, second: Partial) -> Partial:
    faults, count = either(first.value.faults, second.value.faults), first.terms + second.terms
    if node.function not in ("min", "max"):
        return Partial(Value(first.value.numbers + second.value.numbers, faults), count)
    (left, right), restore = alike([first.value.filled, second.value.filled])
    better = np.asarray(left < right if node.function == "min" else left > right, bool)
    return Partial(
        Value(restore(np.where((second.terms == 0) | ((first.terms != 0) & better), left, right)), faults), count
    )


def _finish(evaluation: Evaluation, node: Aggregate, own: Frame, partial: Partial) -> Value:
    function, value = node.function, partial.value
    if function in ("any", "all"):
        found = np.asarray(value.numbers.num != 0, bool)
        return Value(found if function == "any" else ~found, value.faults)
    if function == "mean":
        value = Value(value.numbers.divide(Exact.of(partial.terms))[0], value.faults)
    if function in ("sum", "count"):
        return value
    return value.also(no_terms(evaluation, node, function, own, value.sound(partial.terms == 0)))
