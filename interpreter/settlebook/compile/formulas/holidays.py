"""Holiday calendars, whose days are written as `July 4`, `last Monday of May` or a date."""

from __future__ import annotations

import calendar
from datetime import date, timedelta
from typing import NamedTuple

from settlebook.compile.context import Context, mistake
from settlebook.compile.plan.node import FLAG, Node, Shape
from settlebook.language.document import Fields, Text
from settlebook.values.clock import DAY, MONTHS, WEEKDAYS

_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}


class Holiday(NamedTuple):
    """A day of a month, or (with `weekday`) the nth such weekday in it. `year` is 0 for every year."""

    month: int
    day: int
    weekday: int = -1
    year: int = 0

    def in_year(self, year: int) -> date | None:
        days = [date(year, self.month, n + 1) for n in range(calendar.monthrange(year, self.month)[1])]
        if self.weekday >= 0:
            return [day for day in days if day.weekday() == self.weekday][self.day]
        return days[self.day - 1] if self.year in (0, year) and self.day <= len(days) else None


class Holidays(Node):
    """True on each day on which a holiday is kept. `moves` has, for each weekday, the days by which one is moved."""

    days: tuple[Holiday, ...]
    moves: tuple[int, ...]

    def observed(self, year: int) -> list[date]:
        days = filter(None, (holiday.in_year(year) for holiday in self.days))
        return [day + timedelta(self.moves[day.weekday()]) for day in days]


def holiday_calendar(context: Context, fields: Fields) -> Node:
    moves = [0] * len(WEEKDAYS)
    for falls_on, moves_to in fields.get("observed", {}).items():
        first, second = (WEEKDAYS.index(context.known(day, "weekday", WEEKDAYS)) for day in (falls_on, moves_to))
        moves[first] = (second - first + 3) % 7 - 3  # The nearest such weekday.
    days = sorted(_holiday(context, text) for text in fields["days"].values())
    return Holidays(type=FLAG, shape=Shape((), DAY), days=tuple(days), moves=tuple(moves))


def _holiday(context: Context, text: Text) -> Holiday:
    match text.split():
        case [month, day] if month in MONTHS and day in map(str, range(1, 32)):
            holiday = Holiday(MONTHS.index(month) + 1, int(day))
            if holiday.in_year(2000):
                return holiday
        case [nth, weekday, "of", month] if nth in _ORDINALS and weekday in WEEKDAYS and month in MONTHS:
            return Holiday(MONTHS.index(month) + 1, _ORDINALS[nth], WEEKDAYS.index(weekday))
        case [single] if len(single) == 10 and single[:4].isdecimal():
            found = context.day(text)
            return Holiday(found.month, found.day, year=found.year)
    raise mistake(f"cannot read the holiday `{text}`", "write it as `July 4`, `last Monday of May` or YYYY-MM-DD", text)
