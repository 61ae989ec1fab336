"""The length of interval that a file states: by a setting, hour endings, its format, or each row's end."""

from __future__ import annotations

import numpy as np

from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded
from settlebook.readers.formats.raw_file import Batch, RawFile, refusal
from settlebook.readers.layouts.header_matching import Origin
from settlebook.values.arrays import Array
from settlebook.values.clock import GRAINS

BY_MINUTES = {grain.seconds // 60: grain for grain in GRAINS.values() if grain.seconds}
_DAY = 24 * 60


def odd_length(file: RawFile, minutes: int) -> Exception:
    return refusal(file.name, f"the rows are {minutes} minutes long", "download intervals of an hour or less")


def of_file(file: RawFile, time: Origin) -> int:
    """Return the minutes that a file states for all its rows, or 0."""
    if name := file.binding.setting("interval"):
        return GRAINS[name].seconds // 60
    if file.binding.intervals:
        return file.binding.intervals.minutes
    if time.hour_at is not None:
        return 60
    if (minutes := file.interval // 60) and minutes not in BY_MINUTES:
        raise odd_length(file, minutes)
    return minutes


def of_rows(batch: Batch, time: Origin) -> Array | None:
    """Return the minutes from each row's start to its end on the clock, 0 where unknown, or None without ends."""
    start = time.at if time.time_at is None else time.time_at
    if start is None or time.end_at is None:
        return None

    def minute(text: str) -> int:
        try:
            return spellings.stamp(text if time.time_at is None else f"2000-01-01 {text}", "month_first").seconds // 60
        except ValueError:
            return -1

    cells = (Coded.of(batch.columns[at]) for at in (start, time.end_at))
    first, last = (coded.lookup(list(map(minute, coded.texts)), np.int64) for coded in cells)
    minutes = (last - first - 1) % _DAY + 1
    # Utilities write an hour as 00:00 to 00:59.
    minutes += ~np.isin(minutes, list(BY_MINUTES)) & np.isin(minutes + 1, [*BY_MINUTES, _DAY])
    return np.where((first == -1) | (last == -1), 0, minutes).astype(np.int16)
