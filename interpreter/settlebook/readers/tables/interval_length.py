"""Works out how long a file's intervals are, from its layout or its stamps."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from settlebook.readers.cells import spellings
from settlebook.readers.formats.raw_file import refusal
from settlebook.readers.tables.file_rows import FileScan
from settlebook.values.arrays import Array
from settlebook.values.clock import GRAINS, Grain
from settlebook.values.findings import Case

_BY_MINUTES = {grain.seconds // 60: grain for grain in GRAINS.values() if grain.seconds}


def grain_of(minutes: int) -> Grain:
    return _BY_MINUTES[minutes]


def plainly_at(grain: Grain, stamps: Array) -> bool:
    """Say whether stamps, in minutes, are clearly at `grain`: all whole intervals apart, and most just one."""
    steps = np.diff(stamps) * 60
    return not (steps % grain.seconds).any() and 2 * int(np.count_nonzero(steps == grain.seconds)) > len(steps)


def interval_of(scan: FileScan, stamps: Array) -> int:
    """Return the minutes in each of a file's intervals, and refuse a length that the table cannot use.

    `stamps` are the file's distinct minutes, in order. A note says when rows will be rolled up or held.
    """
    table, file, reader = scan.table, scan.file, scan.reader
    assert table.shape.grain
    own = table.shape.grain.seconds // 60
    if not len(stamps):
        return own
    local = stamps + scan.request.plan.clock.phase // 60
    step = _declared(scan)
    if not step:
        # One stray stamp must not make a five-minute file look like a one-minute file full of gaps.
        step = next(
            size
            for size in sorted(_BY_MINUTES, reverse=True)
            if 4 * np.count_nonzero(local % size == 0) > 3 * len(local)
        )
        neighbours = np.count_nonzero(np.diff(stamps) == step)
        if (reader.ending or any(reader.hour_powers.values())) and not neighbours:
            message = "the stamps do not show how long each interval is, which is needed to read the file"
            raise refusal(file.name, message, f"set `interval`, such as `interval: hour`, in {reader.sidecar}")
        if step > own and not table.hold and neighbours < 2 and not (reader.ending or any(reader.hour_powers.values())):
            step = own
    if step > own and table.hold and step % own == 0:
        if total := next((name for name in scan.request.columns if table.columns[name].measure.unit.is_total), ""):
            message = f"`{total}` is a total for each {grain_of(step)}, so it cannot hold for each {table.shape.grain}"
            raise refusal(file.name, message, f"get data for each {table.shape.grain}")
        title = f"each value of a {grain_of(step)} holds for each {table.shape.grain} in it".replace(
            "a hour", "an hour"
        )
        scan.request.findings.say(scan.request.topic("held", title, "", "note"), Case(file.name))
    elif own % step:
        message = (
            f"the file has a row for each {grain_of(step)}, and {table.name} needs one for each {table.shape.grain}"
        )
        raise refusal(
            file.name,
            message,
            f"get data for each {table.shape.grain}; if rows are only missing, set `interval` in {reader.sidecar}",
        )
    elif step < own:
        title = f"the rows for each {grain_of(step)} are rolled up to one for each {table.shape.grain}"
        scan.request.findings.say(scan.request.topic("rolled_up", title, "", "note"), Case(file.name))
    return step


def _declared(scan: FileScan) -> int:
    """Return the minutes that the file states: by a setting, hour endings, end times or its format. 0 if none."""
    file, origin = scan.file, scan.origins[scan.table.time_column or ""]
    if name := file.binding.setting("interval"):
        return GRAINS[name].seconds // 60
    if file.binding.intervals:
        return file.binding.intervals.minutes
    if origin.hour_at is not None:
        return 60
    start = origin.at if origin.time_at is None else origin.time_at
    lengths = []
    for row in file.head[:20] if origin.end_at is not None and start is not None else ():
        with suppress(ValueError, IndexError):
            prefix = "" if origin.time_at is None else "2000-01-01 "
            first, last = (spellings.stamp(prefix + row[at], "month_first").seconds for at in (start, origin.end_at))  # type: ignore[index]
            # Utilities write an hour as 00:00 to 00:59.
            minutes = (last - first) % 86400 // 60
            lengths.append(str(minutes if minutes in _BY_MINUTES else minutes + 1))
    found = int(spellings.voted(lengths) or file.interval // 60)
    if found and found not in _BY_MINUTES:
        raise refusal(file.name, f"the rows are {found} minutes long", "download intervals of an hour or less")
    return found
