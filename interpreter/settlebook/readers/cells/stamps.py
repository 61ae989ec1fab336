"""A raw column as UTC instants. A local time that the clocks skip, or show twice, is marked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from settlebook.evaluate.tables import BAD, EMPTY
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, nulls, ticks_per_second, to_numpy
from settlebook.values.arrays import Array, distinct
from settlebook.values.clock import DAY_SECONDS, EARLIEST, LATEST, Clock

# A row for the hour that the clocks skip. It is an error only if it holds a value.
SKIPPED = 4


@dataclass
class Stamps:
    """`seconds` is the first pass of a repeated hour; `repeats` is how much later the second is, or 0.

    With `codes`, the other arrays have an entry for each distinct stamp, and `codes` picks one for each row.
    With `length`, they repeat until there is one for each of that many rows.
    """

    seconds: Array
    codes: Array | None = None
    states: Array | None = None
    repeats: Array | None = None
    local: bool = False
    why: Callable[[int], str] = lambda row: ""
    length: int = 0

    def rows(self, values: Array) -> Array:
        if self.length > len(values):
            return np.tile(values, -(-self.length // len(values)))[: self.length]
        return values if self.codes is None else values.take(self.codes)

    def marked(self, values: Array | None) -> Array | None:
        return self.rows(values) if values is not None and values.any() else None


def _one_cycle(ticks: Array) -> Array:
    """A file sorted by member has the same stamps for each, and they need to be worked on only once."""
    head = ticks[: len(ticks) // 2]
    again = np.flatnonzero(head == head[:1])[1:2].tolist()
    return ticks[: again[0]] if again and (ticks[again[0] :] == ticks[: -again[0]]).all() else ticks


class StampReader:
    """Reads the stamps of one column of one file, and remembers each spelling that it has seen."""

    def __init__(self, clock: Clock, date_order: Callable[[], str], coarse: bool, ending: bool, dates: bool) -> None:
        self.clock, self.date_order, self.coarse, self.dates = clock, date_order, coarse, dates
        # A stamp that ends an interval belongs to the clock as it was just before.
        self.nudge = 1 if ending else 0
        self.seen: dict[Any, tuple[int, int, int, int]] = {}
        self.reasons: dict[Any, str] = {}

    def read(self, array: Any, times: Coded | None = None, hours: Coded | None = None) -> Stamps:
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
        keys: list[Any] = coded.texts
        if apart:
            pairs, codes = distinct(codes.astype(np.int64) * len(apart.texts) + apart.codes)
            keys = [
                (keys[day], apart.texts[time], hours is not None)
                for day, time in zip(*np.divmod(pairs, len(apart.texts)), strict=True)
            ]
        seen = self.seen
        seconds, absolute, passes, states = (
            np.array([seen.get(key) or self._parse(key) for key in keys], np.int64).reshape(-1, 4).T
        )
        local = (absolute == 0) & (states == 0)
        repeats = None
        if local.any():
            first, last, exists = self.clock.instants(np.where(local, seconds, seconds[local][0]) - self.nudge)
            if self.nudge:
                first, last, exists = self._either_clock(seconds, first + 1, last + 1, exists)
            if self.dates:
                # A day starts once, even where clocks skip or repeat its midnight.
                exists, last = exists | (seconds % DAY_SECONDS == 0), first
            states = np.where(local & (~exists | ((passes == 2) & (first == last))), SKIPPED, states)
            seconds = np.where(local, np.where(passes == 2, last, first), seconds)
            repeats = (last - first) * (local & (passes == 0))

        def why(row: int) -> str:
            key = keys[codes[row]]
            text = (
                key
                if isinstance(key, str)
                else f"{key[0]} {'hour ending ' if key[2] else ''}{key[1].removesuffix('a')}"
            )
            if key in self.reasons:
                return f"`{text[:60]}` {self.reasons[key]}"
            wall = str(np.datetime64(seen[key][0], "s"))[:16].replace("T", " ")
            return f"`{text}`: clocks in {self.clock.zone} do not show {wall}{' twice' if seen[key][2] == 2 else ''}"

        return Stamps(seconds, codes, states.astype(np.int8), repeats, bool(local.any()), why)

    def _either_clock(self, wall: Array, first: Array, last: Array, exists: Array) -> tuple[Array, Array, Array]:
        """The interval that ends as the clocks jump forward may be stamped with the new time."""
        plain, _, shown = self.clock.instants(wall)
        return np.where(exists, first, plain), np.where(exists, last, plain), exists | shown

    @staticmethod
    def _coded(array: Any) -> Coded:
        if not pa.types.is_timestamp(array.type):
            return Coded.of(array)
        blank = nulls(array)
        values, codes = distinct(
            to_numpy(array) if blank is None else np.where(blank, np.iinfo(np.int64).min, to_numpy(array))
        )
        texts = np.datetime_as_string(values.view(f"datetime64[{array.type.unit}]")).tolist()
        return Coded(codes, ["" if text == "NaT" else text + "Z" * bool(array.type.tz) for text in texts])

    def _parse(self, key: Any) -> tuple[int, int, int, int]:
        day, time, by_hour = (key, "", False) if isinstance(key, str) else key
        try:
            if not day.strip() or (not isinstance(key, str) and not time.strip()):
                result = 0, 0, 0, EMPTY
            elif isinstance(key, str):
                result = *self._stamp(day), 0, 0
            else:
                midnight = self._stamp(day)
                if midnight.absolute or midnight.seconds % 86400:
                    raise ValueError("has a time in its date as well")
                hour, which = (spellings.hour_ending(time) or (25, 0)) if by_hour else (1, 0)
                if hour == 25:
                    raise ValueError("is not an hour ending from 1 to 24; mark a repeated hour as `2*`")
                since = spellings.stamp(f"1970-01-01 {time}") if not by_hour else spellings.Stamp((hour - 1) * 3600)
                result = midnight.seconds + since.seconds, since.absolute, which, 0
        except ValueError as problem:
            result, self.reasons[key] = (0, 0, 0, BAD), str(problem)
        self.seen[key] = result
        return result

    def _stamp(self, text: str) -> spellings.Stamp:
        return spellings.stamp(text, self.date_order() if spellings.day_and_month(text) else "", self.coarse)
