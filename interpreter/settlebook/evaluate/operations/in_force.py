"""`in_force_from` and `in_force_until`: the dates between which a dated value stays as it is."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.in_force import InForce
from settlebook.compile.plan import Plan
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import BLANK, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Value, plain
from settlebook.values.arrays import Array, along, stretch
from settlebook.values.clock import DAY, EPOCH


def _days_of_change(plan: Plan, node: InForce) -> Array:
    """The rulebook's first day, and each on which a version or a member that the value rests on starts or ends."""
    changes = plan.days_of_change([node])
    return np.array([(day - EPOCH).days for day in sorted({*changes, min({*changes, plan.start})})])


def in_force(evaluation: Evaluation, node: InForce, frame: Frame) -> Value:
    """Evaluate the value on each day on which it can change, and see where it does."""
    clock, days = evaluation.clock, _days_of_change(evaluation.plan, node)
    value = evaluation.value(node.value, frame.with_cells(days, DAY))
    kinds = value.faults.kinds if value.faults else np.zeros(1, np.int64)
    states, kinds, _ = np.broadcast_arrays(
        kinds if value.data is None else plain(value.data), kinds, along(days, -1, frame.ndim)
    )
    fresh = np.ones(states.shape, bool)
    fresh[..., 1:] = (kinds[..., 1:] != kinds[..., :-1]) | (
        (states[..., 1:] != states[..., :-1]) & (kinds[..., 1:] == 0)
    )
    numbers = np.arange(len(days))
    starts, ends = evaluation.setting.bounds(frame)
    first, last = (np.maximum(np.searchsorted(days, clock.cells(DAY, t), "right") - 1, 0) for t in (starts, ends - 1))
    today, since = last if frame.version_at == "end" else first, np.maximum.accumulate(numbers * fresh, -1)
    moving = (since[..., first] != since[..., last]) & (not frame.version_at)
    help = "give the rule `version_at: start` or `version_at: end`"
    now = value.faults and value.faults.map(lambda codes: stretch(codes, -1, len(days))[..., today])
    faults = either(
        evaluation.fault(node, frame, moving, f"the value changes inside one {frame.grain}", help),
        now and now.only(now.kinds > BLANK),
    )
    if not node.until:
        return Value(clock.starts(DAY, days)[since[..., today]], faults)
    following = np.where(np.roll(fresh, -1, -1), numbers + 1, len(days))
    until = np.minimum.accumulate(following[..., ::-1], -1)[..., ::-1][..., today]
    help = "mark the output column `optional`"
    fault = evaluation.fault(node, frame, until == len(days), "a value has no end date", help, BLANK)
    return Value(clock.starts(DAY, days)[np.minimum(until, len(days) - 1)], either(faults, fault))
