"""The one model of a row's time, however its file spells it, and the instants that such times stand for."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from settlebook.readers.times.time_cells import FIRST, SECOND
from settlebook.values.arrays import Array
from settlebook.values.clock import DAY, DAY_SECONDS, GRAINS, Clock

# The lengths that an interval can have, by their minutes.
LENGTHS = {grain.seconds // 60: grain for grain in GRAINS.values() if grain.seconds}
# How a row's place in its day is given: as the clock shows it, as the time that has passed since midnight, or in UTC.
ON_CLOCK, COUNTED, IN_UTC = 0, 1, 2
# A pass that a flag does not mark. It is the first, unless another row holds that one.
UNMARKED = 3
# The state of a time that its day does not have. Its row is an error only if it holds a value.
SKIPPED = 4
UNSAID = 2**62
_HOUR = 3600


class RowTime(NamedTuple):
    """A date, a place in that day, a length, and which pass of a repeated hour. All are in seconds but the last.

    The length is given by an `end`, which is on the clock unless `end_in_utc`. A zone in a column of its own tells the
    pass by its `offset`. `state` is 0, EMPTY or BAD.
    """

    date: int = 0
    place: int = 0
    basis: int = ON_CLOCK
    end: int = UNSAID
    end_in_utc: bool = False
    which_pass: int = 0
    offset: int = UNSAID
    state: int = 0

    def packed(self) -> bytes:
        """Many of these become an array far sooner than tuples do."""
        return _PACKED.pack(*self)

    @classmethod
    def unpacked(cls, packed: bytes) -> RowTime:
        return cls(*_PACKED.unpack(packed))


_PACKED = struct.Struct(f"{len(RowTime._fields)}q")


class _Readings(NamedTuple):
    """The first and the last instant that each time may be, and whether it is any."""

    first: Array
    last: Array
    exists: Array

    def where(self, mask: Array, other: _Readings) -> _Readings:
        return _Readings(*(np.where(mask, mine, theirs) for mine, theirs in zip(self, other, strict=True)))


def _as_they_are(instants: Array) -> _Readings:
    return _Readings(instants, instants, np.ones(len(instants), bool))


def _by_both_clocks(clock: Clock, wall: Array) -> tuple[_Readings, _Readings, _Readings]:
    """Read times by the clock as it was just before, as it is from then on, and by either.

    They differ only at the moment of a change. When clocks go from 02:00 back to 01:00, files call that moment both.
    """
    new = _Readings(*clock.instants(wall))
    if new.exists.all() and np.ptp(clock.offsets(np.concatenate([new.first - DAY_SECONDS, new.last]))) == 0:
        return new, new, new
    first, last, exists = clock.instants(wall - 1)
    old = _Readings(first + 1, last + 1, exists)
    both = _Readings(np.minimum(old.first, new.first), np.maximum(old.last, new.last), old.exists)
    return old, new, both.where(old.exists & new.exists, old.where(old.exists, new))


@dataclass
class Instants:
    """What some row times stand for, in UTC seconds.

    For a time that happens twice, `seconds` is its first pass and `repeats` is how much later the second is. That is
    negative where a lone row is the first pass. `lengths` has the minutes up to each stated end, or 0. `may_pad` marks
    the edges of a skipped hour, where an empty row stands for that hour. `local` marks the times without an offset.
    """

    seconds: Array
    states: Array
    local: Array
    repeats: Array | None = None
    lengths: Array | None = None
    may_pad: Array | None = None


def instants(times: Sequence[bytes], clock: Clock, ending: bool, whole_days: bool) -> Instants:
    """Place packed row times on a clock. With `ending` they end intervals, and with `whole_days` they are dates."""
    fields = np.frombuffer(b"".join(times), np.int64)
    date, place, basis, end, end_in_utc, passes, offset, states = fields.reshape(-1, len(RowTime._fields)).T
    written, local, ended = date + place, (basis != IN_UTC) & (states == 0), (end != UNSAID) & (states == 0)
    result = Instants(written, states.astype(np.int8), local)
    if not local.any() and not ended.any():
        return result
    # The clock is asked only about years that the file has.
    any_time = written[states == 0][0]
    old, new, either = _by_both_clocks(clock, np.where(local, written, any_time))
    found = either if ending else new
    if whole_days:
        # A day starts once, even where clocks skip or repeat its midnight.
        found = _as_they_are(found.first).where(written % DAY_SECONDS == 0, found)
    if (counted := local & (basis == COUNTED)).any():
        found = _counted(clock, np.where(counted, date, any_time), place, passes).where(counted, found)
    found, either = (each.where(local, _as_they_are(written)) for each in (found, either))
    if ended.any():
        on_clock = ended & (end_in_utc == 0)
        ends = _by_both_clocks(clock, np.where(on_clock, end, any_time))[2].where(on_clock, _as_they_are(end))
        fitting, seconds = _up_to(either, ends)
        fits = ended & (seconds <= _HOUR) & (not ending)
        found = fitting.where(fits, found)
        result.lengths = _minutes(np.where(fits, seconds, (end - written - 1) % DAY_SECONDS + 1)) * ended
    if ending:
        result.may_pad = local & (old.exists != new.exists)
        passes = np.where((passes == 0) & (old.first == old.last), UNMARKED, passes)
    found = _in_pass(found, np.where(local & ~counted, passes, 0))
    if (zoned := local & (offset != UNSAID)).any():
        found = _at_offset(clock, found, np.where(counted, -1, written), offset).where(zoned, found)
    result.seconds, result.states = found.first, np.where(found.exists, states, SKIPPED).astype(np.int8)
    result.repeats = (found.last - found.first) * np.where(passes == UNMARKED, -1, 1)
    return result


def _counted(clock: Clock, date: Array, elapsed: Array, passes: Array) -> _Readings:
    """Count from each date's midnight. A day has no time past its end, and a second pass only where clocks go back."""
    start, stop = (clock.starts(DAY, date // DAY_SECONDS + later) for later in (0, 1))
    seconds = start + elapsed
    is_second = clock.instants(clock.wall(seconds))[0] != seconds
    return _Readings(seconds, seconds, (seconds < stop) & (is_second | (passes != SECOND)))


def _up_to(starts: _Readings, ends: _Readings) -> tuple[_Readings, Array]:
    """Keep the readings of each start that come soonest before its end, and give the seconds between them."""

    def until_end(start: Array) -> Array:
        seconds = np.where(ends.first > start, ends.first, ends.last) - start
        return np.where((seconds > 0) & starts.exists & ends.exists, seconds, UNSAID)

    early, late = until_end(starts.first), until_end(starts.last)
    first, last = np.where(early <= late, starts.first, starts.last), np.where(late <= early, starts.last, starts.first)
    return _Readings(first, last, starts.exists), np.minimum(early, late)


def _minutes(seconds: Array) -> Array:
    minutes = seconds // 60
    # Utilities write an hour as 00:00 to 00:59.
    return minutes + (~np.isin(minutes, list(LENGTHS)) & np.isin(minutes + 1, [*LENGTHS, DAY_SECONDS // 60]))


def _in_pass(found: _Readings, passes: Array) -> _Readings:
    first, last = (
        np.where(passes == SECOND, found.last, found.first),
        np.where(passes == FIRST, found.first, found.last),
    )
    return _Readings(first, last, found.exists & ((passes != SECOND) | (found.first != found.last)))


def _at_offset(clock: Clock, found: _Readings, wall: Array, offset: Array) -> _Readings:
    """Keep the reading that has a stated offset. `wall` is -1 where the time was counted, and so has only one."""
    stated = np.where(wall == -1, clock.wall(found.first), wall) - offset
    return _Readings(stated, stated, found.exists & ((stated == found.first) | (stated == found.last)))
