"""Dates and times: their parts, `date(y, m, d)`, and adding and subtracting them."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.dates import Between, MakeDate, Move, TimePart
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import BLANK, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Texts, Value
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.arrays import Array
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
from settlebook.values.units import DAYS, HOURS, SECOND, Unit


def part(evaluation: Evaluation, node: TimePart, frame: Frame) -> Value:
    time = evaluation.value(node.time, frame)
    days, seconds = np.divmod(evaluation.clock.wall(time.array), DAY_SECONDS)
    months = month_of_day(days)
    if node.part == "weekday_of":
        return Value(Texts((days + EPOCH.weekday()) % 7, WEEKDAYS), time.faults)
    if node.part == "date_of":
        return Value(evaluation.clock.starts(DAY, days), time.faults)
    parts = {
        "year_of": months // 12 + EPOCH.year,
        "month_of": months % 12 + 1,
        "day_of": days - first_day_of_month(months) + 1,
        "hour_of": seconds // 3600,
        "minute_of": seconds // 60 % 60,
    }
    first, length = (months, 1) if node.part == "days_in_month" else (months - months % 12, 12)
    found = parts.get(node.part, first_day_of_month(first + length) - first_day_of_month(first))
    return Value(Exact.of(found), time.faults)


class _Count(NamedTuple):
    """How many steps a number is, and where that is a whole count that is not too large."""

    steps: Array
    fits: Array


def _count(number: Exact, step: Fraction, most: int) -> _Count:
    steps = number.steps(step)
    fits = steps.compare(np.equal, number) & np.asarray(np.abs(steps.num) <= most, bool)
    return _Count(np.where(fits, steps.num, 0).astype(np.int64), fits)


def _in_range(evaluation: Evaluation, node: Node, frame: Frame, result: Value, fits: Array) -> Value:
    fits = fits & (result.array >= EARLIEST) & (result.array < LATEST)
    help = f"use whole numbers, and years from {FIRST_YEAR} to {LAST_YEAR}"
    fault = evaluation.fault(node, frame, result.sound(~fits), "a formula gives a date that does not exist", help)
    return Value(np.where(fits, result.array, 0), result.faults).also(fault)


def make_date(evaluation: Evaluation, node: MakeDate, frame: Frame) -> Value:
    values, faults = evaluation.values(node.args, frame)
    year, month, day = (_count(value.numbers, ONE, 9999) for value in values)
    months = (year.steps - EPOCH.year) * 12 + month.steps - 1
    days = first_day_of_month(months) + day.steps - 1
    real = (month.steps >= 1) & (month.steps <= 12) & (month_of_day(days) == months) & (year.steps >= FIRST_YEAR)
    fits = year.fits & month.fits & day.fits & real
    return _in_range(evaluation, node, frame, Value(evaluation.clock.starts(DAY, days * fits), faults), fits)


def move(evaluation: Evaluation, node: Move, frame: Frame) -> Value:
    (time, length), faults = evaluation.values(node.args, frame)
    unit, clock = node.length.type.unit, evaluation.clock
    step, most = (SECOND, 10**11) if unit == HOURS else (ONE, 10**6)
    count, fits = _count(-length.numbers if node.backward else length.numbers, step, most)
    if unit == HOURS:
        return _in_range(evaluation, node, frame, Value(time.array + count, faults), fits)
    days, seconds = np.divmod(clock.wall(time.array), DAY_SECONDS)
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
    moved, _, shown = clock.instants(days * DAY_SECONDS + seconds)
    if node.exact and node.shape.grain and node.shape.grain.seconds:
        title = "the clocks skip a time that a formula looks back to"
        faults = either(faults, evaluation.fault(node, frame, ~shown, title, "leave that day out", BLANK))
    elif node.exact:
        moved = clock.starts(DAY, days)
    return _in_range(evaluation, node, frame, Value(moved, faults), fits)


def between(evaluation: Evaluation, node: Between, frame: Frame) -> Value:
    (later, earlier), faults = evaluation.values(node.args, frame)
    if node.type.unit == HOURS:
        return Value(Exact.of(later.array - earlier.array, SECOND), faults)
    return Value(
        Exact.of(evaluation.clock.cells(DAY, later.array) - evaluation.clock.cells(DAY, earlier.array)), faults
    )
