"""`in_force_from` and `in_force_until`: the dates between which a dated value stays as it is."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.in_force import InForce
from settlebook.evaluate.cells.faults import BLANK, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, plain
from settlebook.evaluate.evaluation import Evaluation, noting_cuts
from settlebook.values.arrays import along, stretch
from settlebook.values.clock import EARLIEST, LATEST, MINUTE


def in_force(evaluation: Evaluation, node: InForce, frame: Frame) -> Value:
    return noting_cuts(evaluation, node.site, frame, lambda own: _dates(evaluation, node, own))


def _dates(evaluation: Evaluation, node: InForce, frame: Frame) -> Value:
    """Evaluate the value at each time at which it can change, and see where it does."""
    clock, changes = evaluation.clock, evaluation.setting.changes([node])
    origin = min(clock.midnight(evaluation.plan.start), *changes[:1].tolist(), LATEST)
    # The minute before stands for all earlier time, when there may be no value yet.
    times = np.union1d(changes, [max(origin - 60, EARLIEST), origin])
    value = evaluation.value(node.value, frame.with_cells(clock.cells(MINUTE, times), MINUTE))
    kinds = value.faults.kinds if value.faults else np.zeros(1, np.int64)
    states, kinds, _ = np.broadcast_arrays(
        kinds if value.data is None else plain(value.data), kinds, along(times, -1, frame.ndim)
    )
    fresh = np.ones(states.shape, bool)
    fresh[..., 1:] = (kinds[..., 1:] != kinds[..., :-1]) | (
        (states[..., 1:] != states[..., :-1]) & (kinds[..., 1:] == 0)
    )
    numbers = np.arange(len(times))
    starts, ends = evaluation.setting.bounds(frame)
    first, last = (np.maximum(np.searchsorted(times, t, "right") - 1, 0) for t in (starts, ends - 1))
    now_at, since = last if frame.version_at == "end" else first, np.maximum.accumulate(numbers * fresh, -1)
    moving = (since[..., first] != since[..., last]) & (not frame.version_at)
    help = evaluation.setting.change_help(frame, "the data or the rules")
    now = value.faults and value.faults.map(lambda codes: stretch(codes, -1, len(times))[..., now_at])
    faults = either(
        evaluation.fault(node, frame, moving, f"the value changes inside one {frame.grain}", help),
        now and now.only(now.kinds > BLANK),
    )
    if not node.until:
        return Value(np.maximum(times[since[..., now_at]], origin), faults)
    following = np.where(np.roll(fresh, -1, -1), numbers + 1, len(times))
    until = np.minimum.accumulate(following[..., ::-1], -1)[..., ::-1][..., now_at]
    help = "mark the output column `optional`"
    fault = evaluation.fault(node, frame, until == len(times), "a value has no end date", help, BLANK)
    return Value(times[np.minimum(until, len(times) - 1)], either(faults, fault))
