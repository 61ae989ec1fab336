"""`allocate`. Each cell gets the whole steps of its share, and the steps left over go to the largest remainders."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.allocation import Allocation
from settlebook.evaluate.cells.faults import either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, choose, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.operations.orderings import WholeGroups, in_groups, ranks
from settlebook.values.exact import INT64, ONE, Exact, aligned
from settlebook.values.sums import summed


def allocation(evaluation: Evaluation, node: Allocation, frame: Frame) -> Value:
    return in_groups(evaluation, node, "allocate", frame, lambda whole: _shares(evaluation, node, whole))


def _shares(evaluation: Evaluation, node: Allocation, whole: WholeGroups) -> Value:
    frame, groups, inner = whole.frame, whole.groups, whole.groups.arranged()
    weight = evaluation.value(node.weight, frame)
    weight = weight if whole.present.all() else choose(whole.present, weight, Value(Exact.constant(0, frame.ndim)))
    total, step = (
        evaluation.value(arg, whole.periods).map(groups.spread) if whole.periods else evaluation.value(arg, frame)
        for arg in (node.total, node.step)
    )
    units = total.numbers.divide(step.numbers)[0].steps(ONE).map(groups.arrange)
    weights = weight.numbers.whole().map(groups.arrange)
    (parts, sums), _, bound = aligned([weights, summed(weights, inner).map(inner.spread)])
    dtype = object if bound is None or units.bound is None or max(bound, 1) * max(units.bound, 1) > INT64 else np.int64
    no_weight = np.asarray(sums == 0, bool)
    count, divisor = np.abs(units.num).astype(dtype), np.where(no_weight, 1, sums).astype(dtype)
    shares = np.where(divisor < 0, -parts, parts).astype(dtype) * count * ~no_weight
    floors, remainders = shares // np.abs(divisor), Exact.of(shares % np.abs(divisor))
    left_over = (count - inner.spread(inner.reduce(np.add, floors, 0))) * ~no_weight
    extra = np.asarray(ranks(inner, remainders, everywhere(frame.ndim), descending=True) <= left_over, bool)
    steps = Exact.of(np.where(units.num < 0, -(floors + extra), floors + extra))
    faults = either(whole.shared_by_group(either(total.faults, weight.faults)), step.map(groups.arrange).faults)
    result = Value(steps * step.numbers.map(groups.arrange), faults)
    stuck = result.sound(no_weight & np.asarray(count != 0, bool))
    stuck = stuck if groups.order is None else stuck.take(np.argsort(groups.order), groups.axis)
    stuck = stuck | step.sound(np.asarray(step.numbers.whole().num <= 0, bool))
    help = "the weights must not add up to zero, and the step must be above zero"
    fault = evaluation.fault(node, frame, stuck, "`allocate` cannot share out its total", help)
    return result.also(fault and fault.map(groups.arrange))
