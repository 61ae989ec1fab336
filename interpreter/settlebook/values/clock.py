"""The time axis: instants are UTC seconds, while days, months and years are local."""

from __future__ import annotations

import re
import zoneinfo
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from settlebook.values.arrays import Array
from settlebook.values.records import record

DAY_SECONDS = 86400
FIRST_YEAR, LAST_YEAR = 1900, 2199
EPOCH = date(1970, 1, 1)
EARLIEST, LATEST = ((date(year, 1, 1) - EPOCH).days * DAY_SECONDS for year in (FIRST_YEAR, LAST_YEAR + 1))
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@record
class Grain:
    """A length of interval: a number of seconds, a local day, or a number of local months.

    Intervals of a grain are numbered consecutively, and called cells.
    """

    name: str
    seconds: int = 0
    months: int = 0
    first_month: int = 1

    def fits_in(self, other: Grain) -> bool:
        """Whether each interval of this grain lies inside one interval of the other."""
        if other.seconds:
            return bool(self.seconds) and other.seconds % self.seconds == 0
        if not self.months:
            return True
        return bool(other.months) and (self.months == 1 or other in (self, PERIOD))

    @property
    def key_column(self) -> str:
        """The name of the column that says which interval a row is for."""
        return "interval_start" if self.seconds else {0: "date", 1: "month"}.get(self.months, self.name)

    @property
    def noun(self) -> str:
        """What people count: intervals, hours, days or months."""
        return "interval" if 0 < self.seconds < 3600 else self.name

    @property
    def typical_seconds(self) -> int:
        return self.seconds or DAY_SECONDS * (31 * self.months or 1)

    def __str__(self) -> str:
        return self.name


HOUR, DAY, MONTH, YEAR = Grain("hour", 3600), Grain("day"), Grain("month", months=1), Grain("year", months=12)
GRAINS = {
    grain.name: grain for grain in (*(Grain(f"{n}min", 60 * n) for n in (1, 5, 10, 15, 20, 30)), HOUR, DAY, MONTH, YEAR)
}
MINUTE = GRAINS["1min"]
# One interval as long as the run's period. A row without a grain is for this too.
PERIOD = Grain("period", months=10**6)


def _offset(zone: str, instant: int) -> int:
    moment = (datetime(1970, 1, 1, tzinfo=ZoneInfo("UTC")) + timedelta(seconds=instant)).astimezone(ZoneInfo(zone))
    return int((moment.utcoffset() or timedelta()).total_seconds())


@cache
def _offsets_in_year(zone: str, year: int) -> tuple[tuple[int, int], ...]:
    """The UTC offset at the start of a year, and each change of it during the year."""
    start, end = ((date(y, 1, 1) - EPOCH).days * DAY_SECONDS for y in (year, year + 1))
    found = [(start, _offset(zone, start))]
    for low in range(start, end, 5 * DAY_SECONDS):
        high = min(low + 5 * DAY_SECONDS, end)
        if _offset(zone, high) != found[-1][1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == found[-1][1] else (low, middle)
            found.append((high, _offset(zone, high)))
    return tuple(found)


@lru_cache(maxsize=256)
def _offset_table(zone: str, years: tuple[int, ...]) -> tuple[Array, Array]:
    rows = [row for year in years for row in _offsets_in_year(zone, year)]
    return np.array([row[0] for row in rows]), np.array([row[1] for row in rows])


def _years(instants: Array) -> tuple[int, ...]:
    """The UTC years that some instants fall in. Each costs a search for its clock changes, so none is added."""
    ends = (min(max(int(end), EARLIEST), LATEST) for end in (instants.min(), instants.max()))
    first, last = ((EPOCH + timedelta(end // DAY_SECONDS)).year for end in ends)
    if last - first < 3:
        return tuple(range(first, last + 1))
    return tuple((np.unique(month_of_day(np.clip(instants, EARLIEST, LATEST) // DAY_SECONDS) // 12) + 1970).tolist())


def month_of_day(days: Array) -> Array:
    """Months since January 1970, from days since 1970-01-01."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_day_of_month(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@record
class Clock:
    """Converts between instants, local wall-clock times and cells in one time zone."""

    zone: str

    def offsets(self, instants: Array) -> Array:
        if not instants.size:
            return np.zeros(instants.shape, np.int64)
        changes, offsets = _offset_table(self.zone, _years(instants))
        return offsets[np.maximum(np.searchsorted(changes, instants, "right") - 1, 0)]

    def wall(self, instants: Array) -> Array:
        """Local wall-clock time, as seconds since 1970-01-01 00:00 on that clock."""
        return instants + self.offsets(instants)

    def instants(self, wall: Array) -> tuple[Array, Array, Array]:
        """The first and last instant at which the clock shows each time, and whether it ever does."""
        before, after = (wall - self.offsets(wall + shift) for shift in (-DAY_SECONDS, DAY_SECONDS))
        before_fits, after_fits = self.wall(before) == wall, self.wall(after) == wall
        return (
            np.where(before_fits | ~after_fits, before, after),
            np.where(after_fits, after, before),
            before_fits | after_fits,
        )

    def shows_twice(self, wall: int, ending: bool = False) -> bool:
        """Whether a time comes twice. With `ending`, so does the time at which such an hour is over."""
        moments = (datetime(1970, 1, 1) + timedelta(seconds=wall - earlier) for earlier in range(ending + 1))
        offsets = (
            [moment.replace(tzinfo=ZoneInfo(self.zone), fold=fold).utcoffset() for fold in (0, 1)] for moment in moments
        )
        return any((first or timedelta()) > (second or timedelta()) for first, second in offsets)

    @property
    def phase(self) -> int:
        """Seconds by which local hours are out of step with UTC hours, as in India."""
        return _offsets_in_year(self.zone, 2020)[0][1] % 3600

    def keeps_step(self, grain: Grain, days: Iterable[date]) -> bool:
        """Whether the intervals of a short grain start at local midnight on some days."""
        noons = ((day - EPOCH).days * DAY_SECONDS + DAY_SECONDS // 2 for day in days)
        return not any((_offset(self.zone, noon) - self.phase) % grain.seconds for noon in noons)

    def cells(self, grain: Grain, instants: Array) -> Array:
        """The cell that holds each instant."""
        if grain.seconds:
            return (instants + self.phase) // grain.seconds
        days = self.wall(instants) // DAY_SECONDS
        return (month_of_day(days) - (grain.first_month - 1)) // grain.months if grain.months else days

    def starts(self, grain: Grain, cells: Array) -> Array:
        """The instant at which each cell begins."""
        if grain.seconds:
            return cells * grain.seconds - self.phase
        days = first_day_of_month(cells * grain.months + grain.first_month - 1) if grain.months else cells
        return self.instants(days * DAY_SECONDS)[0]

    def covering(self, grain: Grain, start: int, end: int) -> Array:
        """The cells that overlap a span of time."""
        first, last = self.cells(grain, np.array([start, end - 1]))
        return np.arange(first, last + 1)

    def midnight(self, day: date) -> int:
        return _midnight(self, day)

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.zone)).date()

    def local(self, instant: int) -> datetime:
        return datetime(1970, 1, 1) + timedelta(seconds=int(instant) + _offset(self.zone, int(instant)))

    def label(self, instant: int, grain: Grain | None = None) -> str:
        """Local time for people: YYYY-MM-DD HH:MM, or less for a day, month or year."""
        local = self.local(instant)
        if grain and not grain.seconds:
            return local.isoformat()[: {0: 10, 1: 7}.get(grain.months, 4)]
        text = local.isoformat(" ", "seconds" if local.second else "minutes")
        first, second = (local.replace(tzinfo=ZoneInfo(self.zone), fold=fold) for fold in (0, 1))
        # The offset tells the two passes of a repeated hour apart.
        return text + self.iso(instant)[19:] if first.utcoffset() != second.utcoffset() else text

    def iso(self, instant: int) -> str:
        minutes = _offset(self.zone, int(instant)) // 60
        hours, rest = divmod(abs(minutes), 60)
        return f"{self.local(instant).isoformat()}{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}"

    def parse(self, text: str) -> int:
        """The instant of `2025`, `2025-11`, a date or an ISO time. Raises ValueError with the remedy."""
        text = text.strip()
        padded = text + "-01" * (2 - text.count("-")) if re.fullmatch(r"\d{4}(-\d\d)?", text) else text
        try:
            moment = datetime.fromisoformat(padded)
        except ValueError:
            raise ValueError("write a real date as YYYY-MM-DD, or a time as YYYY-MM-DD HH:MM") from None
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            raise ValueError(f"use a year from {FIRST_YEAR} to {LAST_YEAR}")
        if moment.tzinfo:
            return int(moment.timestamp())
        if len(padded) <= 10:
            return self.midnight(moment.date())
        first, last, exists = self.instants(np.array([(moment - datetime(1970, 1, 1)) // timedelta(seconds=1)]))
        if not exists[0]:
            raise ValueError(f"clocks in {self.zone} skip this time; use one that exists")
        if first[0] != last[0]:
            raise ValueError(f"clocks show this time twice; write {self.label(first[0])} or {self.label(last[0])}")
        return int(first[0])


@cache
def _midnight(clock: Clock, day: date) -> int:
    return int(clock.starts(DAY, np.array([(day - EPOCH).days]))[0])


def zone_data(name: str) -> bytes:
    """The file that a time zone is read from: the system's, or else that of the package tzdata."""
    for folder in zoneinfo.TZPATH:
        if (path := Path(folder, name)).is_file():
            return path.read_bytes()
    return resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).read_bytes()


def known_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return True


def zone_help(name: str) -> str:
    """What to write for a time zone that is not known."""
    regions = "America/New_York, America/Chicago, America/Los_Angeles or Europe/London"
    offset = re.fullmatch(r"(?:UTC|GMT)? *([+-])0?(\d\d?)(?::?00)?", name.upper())
    # The fixed zones are named with the opposite sign.
    if offset and known_zone(fixed := f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"):
        return f"for that offset all year, write `{fixed}`; where clocks change, name the region, such as {regions}"
    ending = "/" + name.lower().replace(" ", "_")
    if zone := max((zone for zone in available_timezones() if f"/{zone.lower()}".endswith(ending)), default=None):
        return f"did you mean `{zone}`?"
    return f"write UTC, or name the region, such as {regions}"
