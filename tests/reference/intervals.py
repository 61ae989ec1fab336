"""The local calendar, from datetime and zoneinfo."""

from calendar import month_name, monthrange
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

MINUTES = {"1min": 1, "5min": 5, "10min": 10, "15min": 15, "20min": 20, "30min": 30, "hour": 60}


class Interval(NamedTuple):
    """From the instant `start` up to `end`. The whole period has no grain."""

    grain: str | None
    start: int
    end: int


def months_on(day, months):
    """The same day some months later, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return day.replace(year=year, month=month + 1, day=min(day.day, monthrange(year, month + 1)[1]))


class Calendar:
    def __init__(self, zone, years):
        self.zone = ZoneInfo(zone)
        self.years = {"year": 1} | {name: list(month_name).index(year["starts"]) for name, year in years.items()}
        self.grains = [*MINUTES, "day", "month", *self.years, "period"]
        self.whole = None
        self.local, self.holding, self.starting = cache(self.local), cache(self.holding), cache(self.starting)
        self.parse, self.finest = cache(self.parse), cache(self.finest)

    def local(self, instant):
        return datetime.fromtimestamp(instant, self.zone)

    def midnight(self, day):
        return int(datetime.combine(day, time(), self.zone).timestamp())

    def parse(self, text):
        """The first instant of a year, month, date or time as a file writes it."""
        moment = datetime.fromisoformat(text + "-01-01"[len(text) - 4 :])
        return int((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def period(self, text):
        first, last = text.split("..")[0], text.split("..")[-1]
        grain = ("year", "month", "day")[last.count("-")]
        return Interval(None, self.parse(first), self.holding(grain, self.parse(last)).end)

    def finest(self, *grains):
        """The longest grain that fits into all of these. Two kinds of year have months in common."""
        known = sorted(set(grains) - {None}, key=self.grains.index)
        if len(self.years.keys() & known) > 1 and known[0] in self.years:
            return "month"
        return known[0] if known else None

    def finer(self, one, other):
        """Whether an interval of `other` can hold or meet several of `one`."""
        return one is not None and self.finest(one, other) != other

    def holding(self, grain, instant):
        if grain == "period":
            return self.whole._replace(grain=grain)
        day = self.local(instant).date()
        if grain in MINUTES:
            seconds = MINUTES[grain] * 60
            start = instant - (instant - self.midnight(day)) % seconds
            return Interval(grain, start, start + seconds)
        if grain == "day":
            first, after = day, day + timedelta(1)
        elif grain == "month":
            first = day.replace(day=1)
            after = months_on(first, 1)
        else:
            first = date(day.year - (day.month < self.years[grain]), self.years[grain], 1)
            after = months_on(first, 12)
        return Interval(grain, self.midnight(first), self.midnight(after))

    def moved(self, interval, steps):
        for _ in range(abs(steps)):
            interval = self.holding(interval.grain, interval.end if steps > 0 else interval.start - 1)
        return interval

    def starting(self, grain, start, end):
        """The intervals that start from `start` up to `end`."""
        found, interval = [], self.holding(grain, start)
        while interval.start < end:
            found += [interval] * (interval.start >= start)
            interval = self.moved(interval, 1)
        return found

    def meeting(self, grain, start, end):
        """The intervals that have any instant from `start` up to `end`."""
        first = self.holding(grain, start)
        return [first] if grain == "period" else self.starting(grain, first.start, end)
