"""The calendar: the interval itself, parts of a time, date arithmetic and holidays."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.formulas.dates import PARTS_OF_TIME
from settlebook.compile.plan import Node
from settlebook.evaluate.faults import BLANK, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.operations.arithmetic import operands
from settlebook.evaluate.values import Texts, Value, alike
from settlebook.values.arrays import Array, along, stretch
from settlebook.values.clock import (
    DAY,
    DAY_SECONDS,
    EARLIEST,
    EPOCH,
    FIRST_YEAR,
    LAST_YEAR,
    LATEST,
    WEEKDAYS,
    first_day_of_month,
    month_of_day,
)
from settlebook.values.exact import ONE, Exact
from settlebook.values.units import DAYS, HOURS, Unit

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator

SECOND = Fraction(1, 3600)
_OUT_OF_RANGE = (
    "a formula gives a date that does not exist",
    f"use whole numbers, and years from {FIRST_YEAR} to {LAST_YEAR}",
)


def _interval(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        if node.op == "duration" and own.grain.seconds:
            return Value(Exact.constant(own.grain.seconds * SECOND))
        if node.op == "duration":
            starts, ends = evaluator.setting.bounds(own)
            return Value(Exact.of(ends - starts, SECOND).tight())
        if node.type.kind == "number":
            return Value(Exact.of(own.cells + 1970))
        return Value(evaluator.clock.starts(own.grain, own.cells + (node.op == "interval_end")))

    return evaluator.fetch(node.shape, frame, compute)


def _part(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    (instants,), faults = operands(evaluator, node, frame)
    days, seconds = np.divmod(evaluator.clock.wall(instants), DAY_SECONDS)
    months = month_of_day(days)
    if node.op == "weekday_of":
        return Value(Texts((days + EPOCH.weekday()) % 7, WEEKDAYS), faults)
    if node.op == "date_of":
        return Value(evaluator.clock.starts(DAY, days), faults)
    first, length = (months, 1) if node.op == "days_in_month" else (months - months % 12, 12)
    parts = {
        "year_of": months // 12 + 1970,
        "month_of": months % 12 + 1,
        "day_of": days - first_day_of_month(months) + 1,
        "hour_of": seconds // 3600,
        "minute_of": seconds // 60 % 60,
    }
    return Value(Exact.of(parts.get(node.op, first_day_of_month(first + length) - first_day_of_month(first))), faults)


def _whole(number: Exact, step: Fraction, most: int) -> tuple[Array, Array]:
    """How many steps a number is, and where it is a whole count of them no larger than `most`."""
    steps = number.steps(step)
    fits = steps.compare(np.equal, number) & np.asarray(np.abs(steps.num) <= most, bool)
    return np.where(fits, steps.num, 0).astype(np.int64), fits


def _in_range(evaluator: Evaluator, node: Node, frame: Frame, result: Value, fits: Array) -> Value:
    fits = fits & (result.data >= EARLIEST) & (result.data < LATEST)
    fault = evaluator.fault(node, frame, result.sound(~fits), *_OUT_OF_RANGE)
    return Value(np.where(fits, result.data, 0), either(result.faults, fault))


def _date(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    args, faults = operands(evaluator, node, frame)
    (year, year_fits), (month, month_fits), (day, day_fits) = (_whole(arg, ONE, 9999) for arg in args)
    months = (year - 1970) * 12 + month - 1
    days = first_day_of_month(months) + day - 1
    fits = (
        year_fits
        & month_fits
        & day_fits
        & (month >= 1)
        & (month <= 12)
        & (month_of_day(days) == months)
        & (year >= FIRST_YEAR)
    )
    return _in_range(evaluator, node, frame, Value(evaluator.clock.starts(DAY, days * fits), faults), fits)


def _move(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    (instants, length), faults = operands(evaluator, node, frame)
    unit = node.args[1].type.unit
    count, fits = _whole(
        length if node.op == "later" else -length, *((SECOND, 10**11) if unit == HOURS else (ONE, 10**6))
    )
    if unit == HOURS:
        return _in_range(evaluator, node, frame, Value(instants + count, faults), fits)
    days, seconds = np.divmod(evaluator.clock.wall(instants), DAY_SECONDS)
    seconds = seconds * (node.type.kind == "time")  # A day whose midnight is skipped starts at 01:00.
    if unit == DAYS:
        days = days + count
    else:
        months = month_of_day(days)
        target = months + count * (12 if unit == Unit.of(year=1) else 1)
        # A month later than January 31 is the last day of February.
        days = np.minimum(
            first_day_of_month(target) + days - first_day_of_month(months), first_day_of_month(target + 1) - 1
        )
    return _in_range(
        evaluator, node, frame, Value(evaluator.clock.instants(days * DAY_SECONDS + seconds)[0], faults), fits
    )


def _between(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    (later, earlier), faults = operands(evaluator, node, frame)
    if node.op == "hours between":
        return Value(Exact.of(later - earlier, SECOND), faults)
    return Value(Exact.of(evaluator.clock.cells(DAY, later) - evaluator.clock.cells(DAY, earlier)), faults)


def _holidays(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    years = np.unique(month_of_day(frame.cells) // 12 + 1970).tolist()
    near = {year + step for year in years for step in (-1, 0, 1)}
    return Value(np.isin(frame.cells, [(day - EPOCH).days for year in near for day in node.detail.observed(year)]))


def _in_force(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    """The dates between which a value stays as it is now, found by evaluating it on each day that a version starts."""
    plan, clock = evaluator.plan, evaluator.clock
    used = plan.reached(node.args).values()
    bodies = [node, *(version.body for definition in used for version in definition.versions)]
    dims = {dim for body in bodies for part in body.walk() for dim in part.shape.dims}
    changes = {*plan.change_dates(used), *(day for dim in dims for day in plan.entities[dim].since.values())}
    days = np.array([(day - EPOCH).days for day in sorted({*changes, min({*changes, plan.start})})])
    history = frame.with_cells(days, DAY)
    value = evaluator.value(node.args[0], history)
    states: Any = alike([value.data])[0][0]
    kinds = value.faults.kinds if value.faults else np.zeros(1, np.int64)
    states, kinds, _ = np.broadcast_arrays(states, kinds, along(days, -1, frame.ndim))
    fresh = np.ones(states.shape, bool)
    fresh[..., 1:] = (kinds[..., 1:] != kinds[..., :-1]) | (
        (states[..., 1:] != states[..., :-1]) & (kinds[..., 1:] == 0)
    )
    numbers = np.arange(len(days))
    starts, ends = evaluator.setting.bounds(frame)
    first, last = (np.maximum(np.searchsorted(days, clock.cells(DAY, t), "right") - 1, 0) for t in (starts, ends - 1))
    today, since = last if frame.version_at == "end" else first, np.maximum.accumulate(numbers * fresh, -1)
    moving = (since[..., first] != since[..., last]) & (not frame.version_at)
    help = "give the rule `version_at: start` or `version_at: end`"
    faults = either(
        evaluator.fault(node, frame, moving, f"the value changes inside one {frame.grain}", help),
        value.faults
        and value.faults.map(lambda codes: stretch(codes, -1, len(days))[..., today]).only(kinds[..., today] > BLANK),
    )
    if node.op == "in_force_from":
        return Value(clock.starts(DAY, days)[since[..., today]], faults)
    following = np.where(np.roll(fresh, -1, -1), numbers + 1, len(days))
    until = np.minimum.accumulate(following[..., ::-1], -1)[..., ::-1][..., today]
    help = "mark the output column `optional`"
    fault = evaluator.fault(node, frame, until == len(days), "a value has no end date", help, BLANK)
    return Value(clock.starts(DAY, days)[np.minimum(until, len(days) - 1)], either(faults, fault))


OPERATIONS = {
    **dict.fromkeys(("duration", "interval_start", "interval_end", "calendar"), _interval),
    **dict.fromkeys(PARTS_OF_TIME, _part),
    **dict.fromkeys(("later", "earlier"), _move),
    **dict.fromkeys(("hours between", "days between"), _between),
    **dict.fromkeys(("in_force_from", "in_force_until"), _in_force),
    "date": _date,
    "holidays": _holidays,
}
