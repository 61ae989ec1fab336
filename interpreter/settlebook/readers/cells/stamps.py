"""Reads a raw column of dates or times as UTC instants, and marks local times that the clocks skip or repeat."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from settlebook.evaluate.data.tables import BAD, EMPTY
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, nulls, ticks_per_second, to_numpy
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.values.arrays import Array, distinct
from settlebook.values.clock import DAY_SECONDS, EARLIEST, LATEST, Clock

# The state of a stamp in the hour that the clocks skip. Its row is an error only if it holds a value.
SKIPPED = 4
_END_OF_DAY = re.compile(r"(?<![\d:])24:00|^\s*2400\s*$")


@dataclass
class Stamps:
    """A column of instants, held with as few entries as possible. `rows` expands an array to one entry a row.

    With `codes`, there is an entry for each distinct stamp, and `codes` picks one for each row. With `length`, the
    entries repeat in a cycle to fill that many rows.

    For a local time that happens twice, `seconds` is its first pass and `repeats` is how much later the second is.
    `local` says that some stamp had no offset, and `reach_24` that one was written as 24:00.
    `why` says what is wrong with the stamp in a given row.
    """

    seconds: Array
    codes: Array | None = None
    states: Array | None = None
    repeats: Array | None = None
    local: bool = False
    why: Callable[[int], str] = lambda row: ""
    length: int = 0
    reach_24: bool = False

    def rows(self, values: Array) -> Array:
        if self.length > len(values):
            return np.tile(values, -(-self.length // len(values)))[: self.length]
        return values if self.codes is None else values.take(self.codes)

    def marked(self, values: Array | None) -> Array | None:
        """Like `rows`, but return None if every value is zero."""
        return self.rows(values) if values is not None and values.any() else None


class _DayAndTime(NamedTuple):
    """A stamp written in two cells. With `by_hour`, the time is an hour ending such as `2*`.

    With a `slot`, the time is the header of an interval's column.
    """

    day: str
    time: str
    by_hour: bool
    slot: spellings.Slot | None


class _Parsed(NamedTuple):
    """What one spelling of a stamp says. `state` is 0, EMPTY or BAD."""

    seconds: int = 0
    absolute: bool = False
    which_pass: int = 0
    state: int = 0


_Spelling = str | _DayAndTime


def _one_cycle(ticks: Array) -> Array:
    """Return one cycle of a column that repeats itself, or else the whole column.

    A file sorted by member has the same stamps for each member, so they need converting only once.
    """
    head = ticks[: len(ticks) // 2]
    again = np.flatnonzero(head == head[:1])[1:2].tolist()
    return ticks[: again[0]] if again and (ticks[again[0] :] == ticks[: -again[0]]).all() else ticks


class StampReader:
    """Reads the stamps of one column of one file, and remembers each spelling that it has seen."""

    def __init__(
        self,
        clock: Clock,
        date_order: Callable[[], str],
        coarse: bool,
        ending: bool,
        dates: bool,
        without_colons: Callable[[], bool],
    ) -> None:
        self.without_colons = without_colons
        self.clock, self.date_order, self.coarse, self.dates = clock, date_order, coarse, dates
        # A stamp that ends an interval takes the UTC offset of one second earlier, which is inside the interval.
        self.nudge = 1 if ending else 0
        self.seen: dict[_Spelling, _Parsed] = {}
        self.reach_24 = False
        self.reasons: dict[_Spelling, str] = {}

    def read(
        self,
        array: ArrowArray | Coded,
        times: Coded | None = None,
        hours: Coded | None = None,
        slots: Sequence[spellings.Slot] = (),
    ) -> Stamps:
        """Read one batch. `times` or `hours` is a second column with the time of day, or the hour ending.

        With `slots`, the texts of `times` are the headers of interval columns, and each has its slot.
        """
        apart = times or hours
        if (
            not isinstance(array, Coded)
            and pa.types.is_timestamp(array.type)
            and array.type.tz
            and not apart
            and not array.null_count
        ):
            ticks, per_second = to_numpy(array), ticks_per_second(array.type)
            seconds = (_one_cycle(ticks) + per_second // 2) // per_second
            if not len(seconds) or (seconds.min() >= EARLIEST and seconds.max() < LATEST):
                return Stamps(seconds, length=len(ticks))
        coded = array if isinstance(array, Coded) else self._coded(array)
        codes = coded.codes
        keys: Sequence[_Spelling] = coded.texts
        if apart:
            pairs, codes = distinct(codes.astype(np.int64) * len(apart.texts) + apart.codes)
            keys = [
                _DayAndTime(coded.texts[day], apart.texts[time], hours is not None, slots[time] if slots else None)
                for day, time in zip(*np.divmod(pairs, len(apart.texts)), strict=True)
            ]
        seen = self.seen
        parsed = chain.from_iterable([seen.get(key) or self._parse(key) for key in keys])
        seconds, absolute, passes, states = np.fromiter(parsed, np.int64, 4 * len(keys)).reshape(-1, 4).T
        local = (absolute == 0) & (states == 0)
        repeats = None
        if local.any():
            first, last, exists = self.clock.instants(np.where(local, seconds, seconds[local][0]) - self.nudge)
            if self.nudge:
                first, last, exists = self._either_clock(seconds, first + 1, last + 1, exists)
            if self.dates:
                # A day starts once, even where clocks skip or repeat its midnight.
                midnight = seconds % DAY_SECONDS == 0
                exists, last = exists | midnight, np.where(midnight, first, last)
            states = np.where(local & (~exists | ((passes == 2) & (first == last))), SKIPPED, states)
            seconds = np.where(local, np.where(passes == 2, last, first), seconds)
            repeats = (last - first) * (local & (passes == 0))

        def why(row: int) -> str:
            key = keys[codes[row]]
            text = key if isinstance(key, str) else f"{key.day} {'hour ending ' if key.by_hour else ''}{key.time}"
            if key in self.reasons:
                return f"`{text[:60]}` {self.reasons[key]}"
            wall = str(np.datetime64(seen[key].seconds, "s"))[:16].replace("T", " ")
            twice = " twice" if seen[key].which_pass == 2 else ""
            return f"`{text}`: clocks in {self.clock.zone} do not show {wall}{twice}"

        return Stamps(seconds, codes, states.astype(np.int8), repeats, bool(local.any()), why, reach_24=self.reach_24)

    def _either_clock(self, wall: Array, first: Array, last: Array, exists: Array) -> tuple[Array, Array, Array]:
        """Also accept a time as the clock shows it after a change.

        The interval that ends as clocks jump from 02:00 to 03:00 may be stamped with either time.
        """
        plain, _, shown = self.clock.instants(wall)
        return np.where(exists, first, plain), np.where(exists, last, plain), exists | shown

    @staticmethod
    def _coded(array: ArrowArray) -> Coded:
        if not pa.types.is_timestamp(array.type):
            return Coded.of(array)
        blank = nulls(array)
        values, codes = distinct(
            to_numpy(array) if blank is None else np.where(blank, np.iinfo(np.int64).min, to_numpy(array))
        )
        texts = np.datetime_as_string(values.view(f"datetime64[{array.type.unit}]")).tolist()
        return Coded(codes, ["" if text == "NaT" else text + "Z" * bool(array.type.tz) for text in texts])

    def _parse(self, key: _Spelling) -> _Parsed:
        day, time = (key, "") if isinstance(key, str) else key[:2]
        if (isinstance(key, str) or not (key.by_hour or key.slot)) and _END_OF_DAY.search(time or day):
            self.reach_24 = True
        try:
            if not day.strip() or (not isinstance(key, str) and not time.strip()):
                result = _Parsed(state=EMPTY)
            elif isinstance(key, str):
                result = _Parsed(*self._stamp(day))
            else:
                midnight = self._stamp(day)
                if midnight.absolute or midnight.seconds % 86400:
                    raise ValueError("has a time in its date as well")
                since, which = self._time_of_day(key)
                result = _Parsed(midnight.seconds + since.seconds, since.absolute, which)
        except ValueError as problem:
            result, self.reasons[key] = _Parsed(state=BAD), str(problem)
        self.seen[key] = result
        return result

    def _time_of_day(self, key: _DayAndTime) -> tuple[spellings.Stamp, int]:
        """Return the time since midnight, and which pass of a repeated hour it is."""
        if key.slot:
            if key.slot.start is None:
                raise ValueError("is past the end of the day; mark a repeated hour as `2*`")
            return spellings.Stamp(key.slot.start), key.slot.which_pass
        if key.by_hour:
            hour, which = spellings.hour_ending(key.time) or (25, 0)
            if hour == 25:
                raise ValueError("is not an hour ending from 1 to 24; mark a repeated hour as `2*`")
            return spellings.Stamp((hour - 1) * 3600), which
        time = spellings.plain(key.time)
        if time.isdecimal() and len(time) <= 4 and self.without_colons():
            time = f"{int(time) // 100}:{int(time) % 100:02}"
        return spellings.stamp(f"1970-01-01 {time}"), 0

    def _stamp(self, text: str) -> spellings.Stamp:
        return spellings.stamp(text, self.date_order() if spellings.day_and_month(text) else "", self.coarse)
