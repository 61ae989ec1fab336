"""Reads one of a file's columns of dates or times, and works out the habits that only the whole file shows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from settlebook.readers.captions.time_captions import zones_in
from settlebook.readers.cells.arrow_buffers import Coded
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.raw_file import Batch
from settlebook.readers.layouts.header_matching import ZONE_HEADERS
from settlebook.readers.tables.scan.file_conventions import DOUBT, Conventions
from settlebook.readers.tables.scan.file_times import WINTER_AND_SUMMER, FileTimes, keeps_time_with
from settlebook.readers.times import time_cells
from settlebook.readers.times.row_time import LENGTHS, ON_CLOCK, RowTime
from settlebook.readers.times.stamps import Habits, Slot, StampReader, Stamps, TimeForm, combinations, is_marked
from settlebook.values.clock import GRAINS, YEAR, Clock

_DAY_MINUTES, _LAST_HOUR = 24 * 60, 23 * 3600
_OF_SUMMER = re.compile(r"^(?:is)?dst$|summer|daylight")
_FEW_ROWS, _FEW_MEMBERS = 1000, 20
# The times of day of each member and date, in the order in which they first come.
_Days = dict[tuple[tuple[str, ...], int], dict[int, None]]


def slot_names(header: tuple[str, ...], places: tuple[int, ...]) -> list[str]:
    """Name the columns for intervals apart. The two passes of a repeated hour may have one header."""
    seen, names = Counter[str](), []
    for at in places:
        names.append(header[at] + " again" * seen[header[at]])
        seen[header[at]] += 1
    return names


class TimeColumn:
    """The table's column `name`, as one file writes it."""

    def __init__(self, name: str, captions: FileTimes, conventions: Conventions) -> None:
        self.name, self.captions, self.conventions = name, captions, conventions
        self.file, self.binding, self.origin = captions.file, captions.binding, captions.origins[name]
        table = captions.table
        self.grain = grain = table.shape.grain if name == table.time_column else None
        self.zone = captions.zone(name)
        dated = not grain and (table.columns[name].type.kind == "date" or name in (table.dated, table.until))
        self.form = TimeForm(
            Clock(self.zone.zone or captions.plan.clock.zone),
            ending=bool(grain) and captions.ending,
            whole_days=dated or bool(grain and not grain.seconds),
            coarse=bool(grain and grain.months),
            is_range=self.origin.is_range,
            may_be_open=name == table.until,
            strict=self.origin.strict,
            slots=self._slots() if grain else {},
        )
        colons = conventions.question(f"{name} colons", self._colons)
        midnight = conventions.question(f"{name} midnight", self._midnight)
        flag = conventions.question(f"{name} flag", self._flag)
        self._periods = conventions.question(f"{name} periods", self._period_count)
        self.habits = Habits(
            conventions.date_order,
            lambda: colons() == "none",
            self.period_minutes,
            lambda: self._midnight_closes(midnight()),
            lambda: flag() == "summer",
        )
        self.reader = StampReader(self.form, self.habits)
        if self.origin.dated_above:
            self._check_no_dates_below()

    def _slots(self) -> dict[str, Slot]:
        for origin in self.binding.origins.values():
            if origin.intervals:
                return dict(zip(slot_names(self.binding.header, origin.hours), origin.intervals.slots, strict=True))
        return {}

    def _cells(self, batch: Batch, *roles: str) -> dict[str, ArrowArray | Coded]:
        """The date's column, and those of the other parts of a time that are asked for and that the file has."""
        origin = self.origin
        places = {"time": origin.time_at, "hour_ending": origin.hour_at, "period": origin.period_at}
        places |= {"end": origin.end_at, "flag": origin.flag_at}
        date = Coded.constant(origin.constant or "", len(batch.lines))
        cells = {"date": date if origin.at is None else batch.columns[origin.at]}
        for role in roles or places:
            if (at := places[role]) is not None:
                cells[role] = batch.columns[at]
        return cells

    def read(self, batch: Batch, slots: Coded | None = None) -> Stamps:
        """`slots` names each row's column, in a file that has one for each interval."""
        cells = self._cells(batch) | ({"slot": slots} if slots else {})
        stamps = self.reader.read(cells)
        if stamps.local is not None and stamps.local.any():
            self.captions.confirm_zone(self.zone, stamps.seconds[stamps.local])
            if self.origin.flag_at is not None:
                self._check_zones(batch, self.origin.flag_at)
        if self.grain and self.grain.first_month != 1:
            # A bare 2019 is the year that starts in 2019.
            clock = self.form.clock
            january = clock.starts(YEAR, years := clock.cells(self.grain, stamps.seconds) + 1)
            stamps.seconds = np.where(stamps.seconds == january, clock.starts(self.grain, years), stamps.seconds)
        return stamps

    def _check_zones(self, batch: Batch, at: int) -> None:
        """A column of zones may name regions, such as America/Chicago. All of a file's times are read by one clock."""
        cells, zone = Coded.of(batch.columns[at]), self.form.clock.zone
        is_of_zones = header_key(self.binding.header[at]) in map(header_key, ZONE_HEADERS)
        for code in np.flatnonzero(np.bincount(cells.codes)).tolist():
            text, line = cells.texts[code], int(batch.lines[int(np.argmax(cells.codes == code))])
            if not text.strip() or time_cells.offset(text) is not None:
                continue
            if not (named := zones_in(text)):
                if is_of_zones and not self.binding.setting("time_zone"):
                    title = f"times are read as {zone} time, although a column has a zone that Settlebook does not know"
                    self.captions.warn("time_zone", title, "set `time_zone`", f"`{text[:60]}`")
            elif not keeps_time_with(zone, named):
                help = "give each zone a file with its own `time_zone`, or list that column under `unused`"
                raise self.captions.refusal(f"a row's zone is `{text}`, and its file is read in {zone}", help, line)

    def _check_no_dates_below(self) -> None:
        """The date above a header may be the day of printing, if the rows have dates of their own."""
        for row in self.file.head[:1]:
            for at in self.binding.unused:
                if at < len(row) and time_cells.is_date(row[at]):
                    message = f"both `{self.binding.header[at]}` and a line above the header have a date"
                    raise self.captions.refusal(message, f"map `{self.name}` to that column, or list it under `unused`")

    @property
    def states_length(self) -> bool:
        """Whether the file or its layout gives one length for all rows."""
        counts = (self.origin.hour_at, self.origin.period_at) != (None, None)
        return bool(counts or self.binding.setting("interval") or self.binding.intervals or self.file.interval)

    def stated_minutes(self) -> int:
        """That length, or 0."""
        if self.origin.period_at is not None:
            return self.period_minutes()
        declared = self._declared_minutes
        said = self.binding.intervals.minutes if self.binding.intervals else self.file.interval // 60
        if self.origin.hour_at is not None:
            said = 60
            if declared not in (0, said) and not self.captions.overrules("interval"):
                message = f"`hour_ending_from` reads hours, and the layout's `interval` is {declared} minutes"
                raise self.captions.refusal(message, "for numbered intervals, use `period_from`")
        if declared and said not in (0, declared):
            self.check_length(said)
        return declared or said

    @property
    def _declared_minutes(self) -> int:
        return GRAINS[name].seconds // 60 if (name := self.binding.setting("interval")) else 0

    def check_length(self, minutes: int) -> None:
        """Refuse rows whose own length is not the layout's."""
        if not self.captions.overrules("interval"):
            raise self.captions.conflict(
                f"the rows are {minutes} minutes long", "interval", self.binding.setting("interval")
            )

    def period_minutes(self) -> int:
        """The length of numbered intervals. Without a setting, it takes a whole day or hour of them to show it."""
        if self._declared_minutes:
            return self._declared_minutes
        count, own = int(self._periods()), self.grain.seconds // 60 if self.grain else 60
        wholes = (60,) if self.origin.hour_at is not None else (_DAY_MINUTES - 60, _DAY_MINUTES, _DAY_MINUTES + 60)
        # For a table of half hours, 24 periods may be a day of hours or only a morning.
        fitting = [minutes for minutes in LENGTHS if minutes * count in wholes and minutes <= own and count > 1]
        if not fitting:
            raise self.captions.refusal(
                "the periods do not show how long each is", "set `interval`, such as `interval: 30min`,"
            )
        return fitting[0]

    def _texts(self, at: int | None) -> Iterator[str]:
        for batch in self.conventions.batches([] if at is None else [at]):
            yield from (text for array in batch.columns.values() for text in Coded.of(array).texts)

    def _period_count(self) -> str:
        """The highest period, if the file has every one up to it, and otherwise 0."""
        numbers = set()
        for text in set(self._texts(self.origin.period_at)):
            with suppress(ValueError):
                numbers.add(time_cells.period(text))
        return str(len(numbers) if len(numbers) == max(numbers, default=0) else 0)

    def _colons(self) -> str:
        at = self.origin.end_at if self.origin.time_at is None else self.origin.time_at
        return "none" if any(re.fullmatch(r"\d{3,4}", text.strip()) for text in self._texts(at)) else "some"

    def _plain_times(self, *roles: str) -> Iterator[tuple[Batch, Stamps]]:
        """Read the file again by some parts of its times alone, and take each midnight as it is written."""
        reader = StampReader(replace(self.form, strict=False), self.habits._replace(midnight_closes=lambda: False))
        for batch in self.conventions.batches(sorted({*self.origin.positions, *self._key_places})):
            # The first rows mostly decide, and are quick to read.
            for count in sorted({min(_FEW_ROWS, len(batch.lines)), len(batch.lines)} - {0}):
                part = Batch({at: array[:count] for at, array in batch.columns.items()}, batch.lines[:count])
                yield part, reader.read(self._cells(part, *roles))

    def _midnight_closes(self, answer: str) -> bool:
        closes = answer.removesuffix(DOUBT) == "same_day"
        if answer.endswith(DOUBT):
            title = (
                f"an interval that ends at 00:00 is read as the last of {'' if closes else 'the day before '}its date"
            )
            self.captions.warn("midnight", title, "set `midnight: day_before` or `midnight: same_day`")
        return closes

    def _midnight(self) -> str:
        """Some files end July 15 at `July 15, 00:00`. It shows in that row coming after the day's others."""
        if declared := self.binding.setting("midnight"):
            return declared
        days: _Days = {}
        votes: list[int] = []
        for batch, stamps in self._plain_times("time"):
            self._add_places(days, batch, stamps)
            if votes := list(filter(None, (_midnight_vote(list(places)) for places in days.values()))):
                break
        if sum(votes) > 0:
            return "same_day" + DOUBT * (min(votes) < 0)
        # Sorting a file of the other kind would put each midnight first, even on its first day.
        first = days[min(days, key=lambda day: day[1])] if days else {}
        return "day_before" + DOUBT * (1 in votes or (self.origin.time_at is not None and 0 in first and any(first)))

    def _add_places(self, days: _Days, batch: Batch, stamps: Stamps) -> None:
        """Add each time of day to those of its member and date, in the file's order, for the first few members."""
        if stamps.codes is None:
            return
        keys = [Coded.of(batch.columns[at]) for at in self._key_places] or [Coded.constant("", len(batch.lines))]
        codes, names = combinations(keys)
        members = list(dict.fromkeys([*(member for member, _ in days), *names]))[:_FEW_MEMBERS]
        for row in np.flatnonzero(np.isin(codes, [at for at, name in enumerate(names) if name in members])).tolist():
            time = RowTime.unpacked(stamps.times[stamps.codes[row]])
            if not time.state and time.basis == ON_CLOCK:
                days.setdefault((names[codes[row]], time.date), {})[time.place] = None

    @property
    def _key_places(self) -> list[int]:
        origins = (self.captions.origins.get(key) for key in self.captions.table.keys)
        return [origin.at for origin in origins if origin and origin.at is not None]

    def _flag(self) -> str:
        """A flag marks "summer" time if it is set on most such rows. Otherwise it marks the "second" pass.

        In a file with no such rows, its header decides.
        """
        assert self.origin.flag_at is not None
        clock = self.form.clock
        winter = clock.offsets(WINTER_AND_SUMMER).min()
        for batch, stamps in self._plain_times("time", "hour_ending", "period"):
            if stamps.local is None or stamps.repeats is None:
                continue
            seconds = np.where(stamps.local, stamps.seconds, stamps.seconds[stamps.local][0]) - self.form.ending
            in_summer = stamps.local & (stamps.repeats == 0) & (clock.offsets(seconds) > winter)
            if (rows := stamps.rows(in_summer)).any():
                flags = Coded.of(batch.columns[self.origin.flag_at])
                marked = flags.lookup(list(map(is_marked, flags.texts)), bool)[rows]
                return "summer" if 2 * np.count_nonzero(marked) > len(marked) else "second"
        return "summer" if _OF_SUMMER.search(header_key(self.binding.header[self.origin.flag_at])) else "second"


def _midnight_vote(places: list[int]) -> int:
    """Whether one date's times, in the file's order, have their 00:00 at the day's end (1) or at its start (-1)."""
    others = [place for place in places if place]
    if 0 not in places or not others or others not in (sorted(others), sorted(others, reverse=True)):
        return 0
    in_order = places if others == sorted(others) else places[::-1]
    if in_order[-1] == 0 and max(others) >= _LAST_HOUR:
        return 1
    # One other time does not show which way the rows run.
    return -1 if len(others) > 1 else 0
