"""Dates and times: their parts, `date(y, m, d)`, and adding and subtracting them."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.intervals import Calendar, IntervalWord
from settlebook.compile.plan.node import DATE, MOMENTS, NUMBER, TIME, Constant, Node, Type
from settlebook.compile.shapes.remedies import written
from settlebook.compile.shapes.types import expect, expect_plain, named
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import WEEKDAYS
from settlebook.values.units import CALENDAR, DAYS, HOURS, PLAIN, Unit

_PARTS = {
    **dict.fromkeys(("year_of", "month_of", "day_of", "hour_of", "minute_of"), NUMBER),
    **dict.fromkeys(("days_in_year", "days_in_month"), Type("number", DAYS)),
    "weekday_of": Type("text", choices=frozenset(WEEKDAYS)),
    "date_of": DATE,
}


class TimePart(Node):
    """A local part of a time. `part` is the function's name."""

    part: str
    time: Node


class MakeDate(Node):
    year: Node
    month: Node
    day: Node


class Move(Node):
    """A time plus or minus hours, days, months or years. If `exact`, it is blank where no such clock time is."""

    backward: bool
    time: Node
    length: Node
    exact: bool = False


class Between(Node):
    """One time less another: in days if both are dates, and otherwise in hours."""

    later: Node
    earlier: Node


def _part(checker: Checker, call: Syntax) -> Node:
    name, time = call.word, expect(checker.node(call.parts[0]), *MOMENTS)
    grain = time.shape.grain
    if name in ("hour_of", "minute_of") and isinstance(time, IntervalWord) and grain and not grain.seconds:
        help = "write `hour` in the rule's `per`, or add `over hour` to the call around it"
        raise mistake(f"{named(time)} is for a {grain} here, so `{name}` is always 0", help, time)
    if name in ("hour_of", "minute_of") and isinstance(time, Calendar):
        checker.warn(f"`{call.site.text}` is always 0", f"write `{name}(interval_start)`", call)
    return TimePart(type=_PARTS[name], shape=checker.joined([time]), part=name, time=time, site=call.site)


def _make_date(checker: Checker, call: Syntax) -> Node:
    year, month, day = parts = [expect_plain(node) for node in checker.nodes(call.parts)]
    return MakeDate(type=DATE, shape=checker.joined(parts), year=year, month=month, day=day, site=call.site)


def time_arithmetic(checker: Checker, operator: str, left: Node, right: Node, site: Site | None) -> Node:
    """`+` or `-` with a date or time on its left."""
    shape, unit = checker.joined([left, right]), right.type.unit
    if operator == "-" and right.type.kind in MOMENTS:
        unit = HOURS if "time" in (left.type.kind, right.type.kind) else DAYS
        return Between(type=Type("number", unit), shape=shape, later=left, earlier=right, site=site)
    if unit not in [HOURS, *(Unit.of(**{base: 1}) for base in CALENDAR)]:
        count, length = written(right), {"month": "months", "date": "days", "time": "h"}[left.type.kind]
        help = f"give it a unit of time, as in `{count} {'' if isinstance(right, Constant) else '* 1 '}{length}`"
        help = help if unit == PLAIN else "write a length of time, such as `65 min`, `60 days` or `6 months`"
        raise mistake(f"cannot move {left.type} by {right.type}", help, left, right)
    type = TIME if unit == HOURS else DATE if left.type.kind == "month" and unit == DAYS else left.type
    return Move(type=type, shape=shape, backward=operator == "-", time=left, length=right, site=site)


FUNCTIONS = {**dict.fromkeys(_PARTS, Function(_part, "time")), "date": Function(_make_date, "year, month, day", 3, 3)}
