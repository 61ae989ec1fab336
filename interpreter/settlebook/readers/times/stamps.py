"""Reads the columns that give a file's times, a batch at a time, as UTC instants."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from settlebook.evaluate.data.tables import BAD, EMPTY
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, nulls, ticks_per_second, to_numpy
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.times import time_cells
from settlebook.readers.times.row_time import COUNTED, IN_UTC, ON_CLOCK, UNMARKED, UNSAID, RowTime, instants
from settlebook.readers.times.time_cells import FIRST, SECOND, Stamp
from settlebook.values.arrays import Array, distinct
from settlebook.values.clock import DAY_SECONDS, EARLIEST, LATEST, Clock
from settlebook.values.records import record

_END_OF_DAY = re.compile(r"(?<![\d:])24:00|^\s*2400\s*$")
_TIME_ALONE = re.compile(r"\s*(?:\d\d?[ab]?:|\d{1,4} *(?:[ap]m)?\s*$)", re.IGNORECASE)
_SEASONS = {"daylight": FIRST, "summer": FIRST, "standard": SECOND, "winter": SECOND}


@dataclass
class Stamps:
    """A column of instants, held with as few entries as possible. `rows` expands an array to one entry a row.

    With `codes`, there is an entry for each distinct time, and `codes` picks one for each row. With `length`, the
    entries repeat in a cycle to fill that many rows. The arrays are the `Instants` of the packed `times`.

    `reach_24` says that a time was written as 24:00. `why` says what is wrong with the time in a given row.
    """

    seconds: Array
    codes: Array | None = None
    length: int = 0
    states: Array | None = None
    local: Array | None = None
    repeats: Array | None = None
    lengths: Array | None = None
    may_pad: Array | None = None
    times: Sequence[bytes] = ()
    reach_24: bool = False
    why: Callable[[int], str] = lambda row: ""

    def rows(self, values: Array) -> Array:
        if self.length > len(values):
            return np.tile(values, -(-self.length // len(values)))[: self.length]
        return values if self.codes is None else values.take(self.codes)

    def marked(self, values: Array | None) -> Array | None:
        """Like `rows`, but return None if every value is zero."""
        return self.rows(values) if values is not None and values.any() else None


class Slot(NamedTuple):
    """The place in the day of an interval that has a column of its own, and which pass of a repeated hour it is."""

    place: int
    which_pass: int
    basis: int = ON_CLOCK


class TimeCells(NamedTuple):
    """The cells that tell one row's time. Those that its file does not have are None."""

    date: str
    time: str | None = None
    hour_ending: str | None = None
    period: str | None = None
    slot: str | None = None
    end: str | None = None
    flag: str | None = None

    def __str__(self) -> str:
        hour = self.hour_ending and f"hour ending {self.hour_ending}"
        period = self.period and f"period {self.period}"
        return " ".join(filter(None, (self.date, self.time, hour, period, self.slot, self.flag)))[:80]


class Habits(NamedTuple):
    """What only a whole file can show. Each is asked only when a cell needs it, since that may read the file again.

    `without_colons`: 01:15 is written 115, so 15 is 00:15. `midnight_closes`: 00:00 ends the date beside it.
    `flags_summer`: the flag marks summer time, and not the second pass of a repeated hour.
    """

    date_order: Callable[[], str]
    without_colons: Callable[[], bool]
    period_minutes: Callable[[], int]
    midnight_closes: Callable[[], bool]
    flags_summer: Callable[[], bool]


@record
class TimeForm:
    """How a column's times are written.

    With `coarse`, a bare month or year is a date. With `may_be_open`, a date such as 9999-12-31 is an empty cell.
    `slots` has the columns for intervals, by name. A `strict` flag may mark nothing but a repeated hour.
    """

    clock: Clock
    ending: bool = False
    whole_days: bool = False
    coarse: bool = False
    is_range: bool = False
    may_be_open: bool = False
    strict: bool = False
    slots: Mapping[str, Slot] = field(default_factory=dict)


def is_marked(flag: str) -> bool:
    """Whether a flag for the repeated hour is set."""
    with suppress(ValueError):
        return spellings.flag(flag)
    return spellings.plain(flag).lower() in ("*", "x", "dst")


def _one_cycle(ticks: Array) -> Array:
    """Return one cycle of a column that repeats itself, or else the whole column.

    A file sorted by member has the same stamps for each member, so they need converting only once.
    """
    head = ticks[: len(ticks) // 2]
    again = np.flatnonzero(head == head[:1])[1:2].tolist()
    return ticks[: again[0]] if again and (ticks[again[0] :] == ticks[: -again[0]]).all() else ticks


def _typed_instants(array: ArrowArray | Coded) -> Stamps | None:
    """Take a column that already holds instants as it is."""
    if isinstance(array, Coded) or not pa.types.is_timestamp(array.type) or not array.type.tz or array.null_count:
        return None
    ticks, per_second = to_numpy(array), ticks_per_second(array.type)
    seconds = (_one_cycle(ticks) + per_second // 2) // per_second
    if len(seconds) and (seconds.min() < EARLIEST or seconds.max() >= LATEST):
        return None
    return Stamps(seconds, length=len(ticks))


def _coded(array: ArrowArray | Coded) -> Coded:
    if isinstance(array, Coded):
        return array
    if not pa.types.is_timestamp(array.type):
        return Coded.of(array)
    blank = nulls(array)
    values, codes = distinct(
        to_numpy(array) if blank is None else np.where(blank, np.iinfo(np.int64).min, to_numpy(array))
    )
    texts = np.datetime_as_string(values.view(f"datetime64[{array.type.unit}]")).tolist()
    return Coded(codes, ["" if text == "NaT" else text + "Z" * bool(array.type.tz) for text in texts])


def combinations(columns: Sequence[Coded]) -> tuple[Array, list[tuple[str, ...]]]:
    """Each row's number among the distinct combinations of some columns' cells, and those combinations."""
    codes = columns[0].codes
    found: list[tuple[str, ...]] = list(zip(columns[0].texts))
    for column in columns[1:]:
        pairs, codes = distinct(codes.astype(np.int64) * len(column.texts) + column.codes)
        earlier, own = (part.tolist() for part in np.divmod(pairs, len(column.texts)))
        found = [(*found[one], column.texts[other]) for one, other in zip(earlier, own, strict=True)]
    return codes, found


class StampReader:
    """Reads the times of one column of one file, and remembers each spelling that it has seen."""

    def __init__(self, form: TimeForm, habits: Habits) -> None:
        self.form, self.habits = form, habits
        self.seen: dict[tuple[str, ...], bytes] = {}
        self.reasons: dict[tuple[str, ...], str] = {}
        self.reach_24 = False

    def read(self, columns: Mapping[str, ArrowArray | Coded]) -> Stamps:
        """Read one batch. `columns` are named as in TimeCells, with `date` first."""
        if columns.keys() <= {"date", "flag"} and (typed := _typed_instants(columns["date"])):
            return typed
        codes, keys = combinations(list(map(_coded, columns.values())))

        # A cell that the file lacks is the None at the end of its key.
        pick = itemgetter(*(list(columns).index(role) if role in columns else -1 for role in TimeCells._fields))

        def cells(key: tuple[str, ...]) -> TimeCells:
            return TimeCells._make(pick((*key, None)))

        seen = self.seen
        times = [seen.get(key) or self._remembered(key, cells(key)) for key in keys]
        found = instants(times, self.form.clock, self.form.ending, self.form.whole_days)

        def why(row: int) -> str:
            key = keys[codes[row]]
            return f"`{cells(key)}`{self.reasons.get(key) or self._why_skipped(RowTime.unpacked(seen[key]))}"

        return Stamps(codes=codes, times=times, reach_24=self.reach_24, why=why, **vars(found))

    def _why_skipped(self, time: RowTime) -> str:
        zone, wall = self.form.clock.zone, str(np.datetime64(time.date + time.place, "s"))[:16].replace("T", " ")
        if time.offset != UNSAID:
            return f": clocks in {zone} have another offset then; if that column is wrong, list it under `unused`"
        if time.basis == COUNTED:
            return f": in {zone}, that day has no such {'repeated ' * (time.which_pass == SECOND)}interval"
        return f": clocks in {zone} do not show {wall}{' twice' * (time.which_pass == SECOND)}"

    def _remembered(self, key: tuple[str, ...], cells: TimeCells) -> bytes:
        try:
            time = self._row_time(cells)
        except ValueError as problem:
            is_open = self.form.may_be_open and isinstance(problem, time_cells.NeverError)
            time, self.reasons[key] = RowTime(state=EMPTY if is_open else BAD), f" {problem}"
        self.seen[key] = packed = time.packed()
        return packed

    def _row_time(self, cells: TimeCells) -> RowTime:
        for cell in (cells.date, cells.time, cells.hour_ending, cells.period):
            if cell is not None and not cell.strip():
                return RowTime(state=EMPTY)
        if self.form.is_range:
            holder = "date" if cells.time is None else "time"
            start, end = time_cells.start_and_end(getattr(cells, holder))
            cells = cells._replace(**{holder: start, "end": end})
        time = self._placed(cells)
        if not time.place % DAY_SECONDS and _END_OF_DAY.search(cells.time or cells.date):
            self.reach_24 = True
        elif self.form.ending and time.basis == ON_CLOCK and not time.place and self.habits.midnight_closes():
            time = time._replace(place=DAY_SECONDS)
        if cells.end and cells.end.strip():
            time = self._with_end(time, cells.end)
        if cells.flag and cells.flag.strip() and time.basis != IN_UTC:
            time = self._with_flag(time, cells.flag)
        return time

    def _placed(self, cells: TimeCells) -> RowTime:
        """Find a row's date, and its place in that day."""
        day = self._stamp(cells.date)
        date, place = day.seconds - day.seconds % DAY_SECONDS, day.seconds % DAY_SECONDS
        if (cells.time, cells.hour_ending, cells.period, cells.slot) == (None,) * 4:
            return RowTime(date, place, IN_UTC if day.absolute else ON_CLOCK, which_pass=day.which_pass)
        if day.absolute or place:
            raise ValueError("has a time in its date as well")
        if cells.slot is not None:
            slot = self.form.slots[cells.slot]
            if slot.basis == ON_CLOCK and slot.place > DAY_SECONDS:
                raise ValueError(
                    "is past the end of the day; mark a repeated hour as `2*`, or set `hour_columns: counted`"
                )
            return RowTime(date, slot.place, slot.basis, which_pass=slot.which_pass)
        elapsed = (
            0 if cells.period is None else (time_cells.period(cells.period) - 1) * self.habits.period_minutes() * 60
        )
        if cells.hour_ending is not None:
            start = time_cells.hour_ending(cells.hour_ending)
        elif cells.time is not None:
            start = self._time_of_day(cells.time)
        else:
            return RowTime(date, elapsed, COUNTED)
        if elapsed >= 3600:
            raise ValueError("has a period that does not fit in its hour")
        return RowTime(
            date, start.seconds + elapsed, IN_UTC if start.absolute else ON_CLOCK, which_pass=start.which_pass
        )

    def _with_end(self, time: RowTime, text: str) -> RowTime:
        """An end is a whole stamp or a time of day. One that cannot be read says nothing, unless it is a range's."""
        is_time = _TIME_ALONE.match(text)
        try:
            end = self._time_of_day(text) if is_time else self._stamp(text)
        except ValueError:
            if self.form.is_range:
                raise
            return time
        return time._replace(end=end.seconds + (time.date if is_time else 0), end_in_utc=end.absolute)

    def _with_flag(self, time: RowTime, text: str) -> RowTime:
        """Tell the passes of a repeated hour apart, by a zone such as EDT, a season, or a yes or no."""
        if (offset := time_cells.offset(text)) is not None:
            return time._replace(offset=offset)
        if not self._is_repeated(time):
            is_stray = self.form.strict and is_marked(text) and not self.habits.flags_summer()
            return time._replace(which_pass=SECOND) if is_stray else time
        if season := _SEASONS.get(spellings.plain(text).lower()):
            return time._replace(which_pass=season)
        if is_marked(text):
            return time._replace(which_pass=UNMARKED if self.habits.flags_summer() else SECOND)
        try:
            spellings.flag(text)
        except ValueError:
            if text.strip().isdecimal():
                raise ValueError("has a flag that is neither a yes nor a no") from None
            return time  # A region's name tells no pass, so the order of the rows must.
        return time._replace(which_pass=SECOND if self.habits.flags_summer() else time.which_pass or UNMARKED)

    def _is_repeated(self, time: RowTime) -> bool:
        return time.basis == ON_CLOCK and self.form.clock.shows_twice(time.date + time.place, self.form.ending)

    def _time_of_day(self, text: str) -> Stamp:
        text = spellings.plain(text)
        if text.isdecimal() and len(text) <= 4 and self.habits.without_colons():
            text = f"{int(text) // 100}:{int(text) % 100:02}"
        return time_cells.time_of_day(text)

    def _stamp(self, text: str) -> Stamp:
        order = self.habits.date_order() if time_cells.day_and_month(text) else ""
        return time_cells.stamp(text, order, self.form.coarse)
