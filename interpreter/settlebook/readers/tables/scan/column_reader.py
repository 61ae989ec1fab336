"""Reads one of a table's columns from a raw batch, in the declared type and unit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from settlebook.compile.plan.declared import Column, Input
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.values import Data, Texts, rearranged, single
from settlebook.evaluate.data.members import Members
from settlebook.evaluate.data.tables import ABSENT, BAD, EMPTY
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, from_strings, nulls, rows_of, to_numpy
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.cells.numbers import Converted, to_numbers
from settlebook.readers.cells.stamps import SKIPPED, StampReader, Stamps
from settlebook.readers.formats.raw_file import Batch, RawFile, refusal
from settlebook.readers.tables.scan.file_conventions import Conventions
from settlebook.readers.tables.storage.row_storage import same
from settlebook.values.arrays import Array
from settlebook.values.clock import DAY, YEAR, Clock
from settlebook.values.errors import listing
from settlebook.values.exact import Exact
from settlebook.values.units import HOURS, Measure, unit_in_any_case

_A_WINTER_DAY = np.array([1_736_942_400])  # 2025-01-15


def matches(array: ArrowArray, values: Sequence[str]) -> Array:
    """Mark the rows that hold one of `values`, ignoring case and how true or false is spelt."""

    def meaning(text: str) -> bool | str:
        with suppress(ValueError):
            return spellings.flag(text)
        return spellings.plain(text).casefold()

    coded, wanted = Coded.of(array), set(map(meaning, values))
    return coded.lookup([meaning(text) in wanted for text in coded.texts], bool)


class ColumnReader:
    """Converts one file's raw columns to the types and units that the table declares.

    `closed` names the entities whose members are all listed, so that any other name is an error.
    """

    def __init__(self, plan: Plan, table: Input, file: RawFile, members: dict[str, Members], closed: set[str]) -> None:
        self.plan, self.table, self.file, self.members, self.closed = plan, table, file, members, closed
        binding = file.binding
        self.origins = binding.origins
        kinds = {name: column.type.kind for name, column in table.columns.items()} | {table.time_column or "": "time"}

        def positions(*wanted: str) -> list[int]:
            return [
                at
                for name, o in self.origins.items()
                if kinds.get(name) in wanted
                for at in (o.at, o.minus_at, *o.hours)
                if at is not None
            ]

        self.conventions = Conventions(file, positions("number"), positions("date", "time"), binding.own_date_order)
        self.ending = binding.setting("stamps") == "ending" and not any(
            o.hours or o.hour_at is not None for o in self.origins.values()
        )
        self.sidecar = f"{PurePath(file.name).name.split('.')[0]}.layout.yaml beside the file"
        if fault := binding.fault:
            raise refusal(file.name, fault.message, f"{fault.help} in {self.sidecar}", file.header_line)
        # The power of the interval's hours by which each column must still be multiplied: -1 turns MWh into MW.
        self.hour_powers: dict[str, int] = {}
        self._stamp_readers: dict[str, StampReader] = {}

    def _zone(self, name: str) -> str:
        """Return the time zone of a column's stamps, or "" if no layout gives one. Dates use the rulebook's."""
        return self.file.binding.zone(name) if name in self.table.stamp_columns else self.plan.clock.zone

    @property
    def zone_is_assumed(self) -> bool:
        return not self._zone(self.table.time_column or "")

    def _raw(self, name: str, batch: Batch) -> ArrowArray | Coded:
        origin = self.origins.get(name)
        if origin is None or origin.constant is not None:
            return Coded.constant(origin.constant or "" if origin else "", len(batch.lines))
        return batch.columns[origin.hours[0] if origin.at is None else origin.at]

    def _coded(self, name: str, batch: Batch) -> Coded:
        raw = self._raw(name, batch)
        return raw if isinstance(raw, Coded) else Coded.of(raw)

    def _is_unlisted(self, entity: str | None) -> bool:
        """Say whether an entity has no list of members, against which a misspelt name would show."""
        found = self.plan.entities.get(entity or "")
        return found is not None and not found.table and found.members is None

    def identifiers(self, name: str, batch: Batch) -> Coded:
        """Read a column of names, trimmed. A name that differs from a declared choice only in case becomes it."""
        coded = self._coded(name, batch)
        texts = [spellings.identifier(text) for text in coded.texts]
        if self.file.delimiter:
            texts = [spellings.unguarded(text) for text in texts]
        entity = self.table.columns[name].type.entity if name in self.table.columns else None
        if self._is_unlisted(entity if name in self.table.columns else name):
            texts = [spellings.whole_number(text) if entity or "," in text else text for text in texts]
        choices = (
            self.table.columns[name].type.choices if name in self.table.columns else self.plan.entities[name].members
        )
        if (
            own := self.plan.entities.get(entity or (name if name not in self.table.columns else ""))
        ) and own.spellings:
            texts = [own.spellings.get(text, text) for text in texts]
        if choices:
            folded = {choice.casefold(): choice for choice in choices}
            texts = [text if text in choices else folded.get(text.casefold(), text) for text in texts]
        if entity and (key := self.table.columns[name].if_empty) and "" in texts:
            other = self.identifiers(key, batch)
            codes = np.where(coded.lookup([not text for text in texts], bool), other.codes + len(texts), coded.codes)
            return Coded(codes, [*texts, *other.texts])
        return Coded(coded.codes, texts)

    def stamps(self, name: str, batch: Batch, hours: Coded | None = None) -> Stamps:
        origin, grain = self.origins[name], self.table.shape.grain
        is_key = name == self.table.time_column
        coarse = bool(is_key and grain and grain.months)
        if name not in self._stamp_readers:
            clock = Clock(self._zone(name) or self.plan.clock.zone)
            dates = bool(grain and not grain.seconds) if is_key else self.table.columns[name].type.kind == "date"
            dates = dates or (not is_key and name in (self.table.dated, self.table.until))
            order, ending_here = self.conventions.date_order, self.ending and is_key
            without_colons = self.conventions.without_colons(origin.time_at)
            self._stamp_readers[name] = StampReader(clock, order, coarse, ending_here, dates, without_colons)
        times, ending = (None if at is None else Coded.of(batch.columns[at]) for at in (origin.time_at, origin.hour_at))
        reader, raw, intervals = self._stamp_readers[name], self._raw(name, batch), self.file.binding.intervals
        stamps = (
            reader.read(raw, hours, slots=intervals.slots) if hours and intervals else reader.read(raw, times, ending)
        )
        if stamps.local and origin.offset_header:
            message = f"`{origin.offset_header}` does not show whether its clock changes in summer"
            help = f"set `time_zone` in {self.sidecar}, such as America/New_York, or Etc/GMT+5 for UTC-5 all year"
            raise refusal(self.file.name, message, help, self.file.header_line)
        if stamps.local and origin.named_zone and not self._zone(name):
            header, behind = origin.named_zone
            if self.plan.clock.offsets(_A_WINTER_DAY)[0] != -3600 * behind:
                message = f"`{header}` names another time zone than the rulebook's, {self.plan.clock.zone}"
                help = f"set `time_zone` in {self.sidecar}, such as America/Chicago, or Etc/GMT+6 for CST all year"
                raise refusal(self.file.name, message, help, self.file.header_line)
        if coarse and grain and grain.first_month != 1:
            # A bare 2019 is the year that starts in 2019.
            clock = self.plan.clock
            january = clock.starts(YEAR, cells := clock.cells(grain, stamps.seconds) + 1)
            stamps.seconds = np.where(stamps.seconds == january, clock.starts(grain, cells), stamps.seconds)
        return stamps

    def off_the_grain(self, stamps: Stamps) -> Array:
        """Mark the stamps that cannot start an interval, such as 10:00:30, or the 5th in a monthly table.

        Whether a stamp fits the file's own length of interval is checked later, once that length is known.
        """
        grain, clock = self.table.shape.grain, self.plan.clock
        assert grain
        start = stamps.seconds // 60 * 60 if grain.seconds else clock.starts(grain, clock.cells(grain, stamps.seconds))
        astray = start != stamps.seconds
        return astray if stamps.states is None else astray & (stamps.states == 0)

    def holds_nothing(self, batch: Batch) -> Array:
        """Mark the rows whose numbers are all empty. In hour columns zero counts too: files pad a skipped hour so."""
        result = np.ones(len(batch.lines), bool)
        for name, column in self.table.columns.items():
            origin = self.origins.get(name)
            if (
                origin
                and column.type.kind == "number"
                and (origin.hours[0] if origin.hours else origin.at) in batch.columns
            ):
                coded = self._coded(name, batch)
                result &= coded.lookup([not text.strip(" 0.," if origin.hours else " ") for text in coded.texts], bool)
        return result

    def values(self, name: str, batch: Batch) -> Converted[Data]:
        """Read a value column of one batch. If the file lacks the column, every cell is marked ABSENT."""
        column, length = self.table.columns[name], len(batch.lines)
        if (name not in self.origins and not column.if_empty) or not length:
            return Converted(
                rearranged(single(column.type, None, 1), lambda a: np.broadcast_to(a, (length,))),
                same(ABSENT, length, np.int8),
            )
        match column.type.kind:
            case "number":
                return self._numbers(column, batch)
            case "flag":
                return self._flags(name, batch)
            case "text":
                return self._texts(column, batch)
        return self._moments(column, batch)

    def _numbers(self, column: Column, batch: Batch) -> Converted[Exact]:
        origin, raw = self.origins[column.name], self._raw(column.name, batch)
        written = origin.unit or column.measure
        if isinstance(raw, Coded):
            raw = rows_of(from_strings(raw.texts), raw.codes)
        mark: Callable[[], str] = (lambda: ".") if origin.constant is not None else self.conventions.decimal_mark

        def numbers(cells: ArrowArray) -> Converted[Exact]:
            return to_numbers(
                cells, column.decimals, lambda text: spellings.number(text, mark(), written), lambda: mark() == "."
            )

        found = numbers(raw)
        if origin.minus_at is not None:
            found = _difference(
                found, numbers(batch.columns[origin.minus_at]), self.file.binding.header[origin.minus_at]
            )
        if origin.unit_at is None:
            found.data = found.data.scaled(self._size(column, written))
        else:
            units = Coded.of(batch.columns[origin.unit_at])
            used = np.bincount(units.codes, minlength=len(units.texts)) > 0
            measures = [unit_in_any_case(text) if use else None for text, use in zip(units.texts, used, strict=True)]
            if (odd := next((at for at in np.flatnonzero(used) if measures[at] is None), None)) is not None:
                line = int(batch.lines[int(np.argmax(units.codes == odd))])
                raise refusal(
                    self.file.name,
                    f"`{units.texts[odd]}` is not a unit",
                    f"correct it, or set `unit` in {self.sidecar}",
                    line,
                )
            sizes = Exact.from_fractions(
                [self._size(column, measure) if measure else Fraction(0) for measure in measures]
            ).tight()
            found.data = found.data * sizes.map(lambda array: array[units.codes])
        negative = np.full(1, origin.negate)
        for at, values in origin.negate_when:
            negative = negative ^ matches(batch.columns[at], values)
        if negative.any():
            found.data = found.data.map(lambda array: np.where(negative, -array, array))
        return found

    def _size(self, column: Column, written: Measure) -> Fraction:
        """Return the factor from the `written` unit to base units, or refuse a unit that does not fit the column.

        Between power and energy the interval's length is needed too. It is not known yet, so `hour_powers` records
        it.
        """
        grain, declared = self.table.shape.grain, column.measure.unit
        powers = [
            p for p in ((0, 1, -1) if grain and grain.seconds else (0,)) if written.unit.times(HOURS, p) == declared
        ]
        if (
            not powers
            or (powers[0] and not (declared.is_total or written.unit.is_total))
            or declared.is_money != written.unit.is_money
        ):
            message = (
                f"{written.text} cannot become {column.measure.text or 'a plain number'}, as `{column.name}` needs"
            )
            raise refusal(
                self.file.name, message, f"check the column, or set `unit` in {self.sidecar}", self.file.header_line
            )
        self.note_power(column.name, powers[0])
        return written.size

    def note_power(self, name: str, power: int) -> None:
        """Record a column's power of the interval's hours, which must be the same throughout the file."""
        if self.hour_powers.setdefault(name, power) != power:
            raise refusal(self.file.name, f"`{name}` mixes power and energy", "give the file one kind of unit")

    def _flags(self, name: str, batch: Batch) -> Converted[Data]:
        raw = self._raw(name, batch)
        if not isinstance(raw, Coded) and pa.types.is_boolean(raw.type):
            blank = nulls(raw)
            return Converted(to_numpy(raw), None if blank is None else blank.astype(np.int8) * np.int8(EMPTY))
        coded, flags, states = self._coded(name, batch), [], []
        for text in coded.texts:
            flags.append(False)
            states.append(BAD if text.strip() else EMPTY)
            with suppress(ValueError):
                flags[-1], states[-1] = spellings.flag(text), 0
        return Converted(
            coded.lookup(flags, bool),
            _states(coded, states),
            why=lambda row: f"`{coded.text(row)[:60]}` is not true or false",
        )

    def _texts(self, column: Column, batch: Batch) -> Converted[Data]:
        coded, entity = self.identifiers(column.name, batch), column.type.entity
        allowed: Collection[str] | None = (
            self.members[entity].index if entity and entity in self.closed else column.type.choices
        )
        states = [
            EMPTY if not text else BAD if allowed is not None and text not in allowed else 0 for text in coded.texts
        ]
        shortened = set(filter(spellings.has_lost_digits, coded.texts)) if self._is_unlisted(entity) else set()
        states = [BAD if text in shortened else state for text, state in zip(coded.texts, states, strict=True)]
        labels = {text: at for at, text in enumerate(dict.fromkeys(coded.texts))}
        data = Texts(coded.lookup([labels[text] for text in coded.texts], np.int32), tuple(labels))
        known = f"a known {entity}" if entity else f"one of: {listing(sorted(allowed or ()))}"

        def why(row: int) -> str:
            text = coded.text(row)
            lost = "has lost digits in a spreadsheet; format the column as text and enter it again"
            return f"`{text[:60]}` {lost if text in shortened else f'is not {known}'}"

        found = Converted[Data](data, _states(coded, states), why=why)
        if column.unknown_is_blank and found.states is not None:
            found.unknown = found.states == BAD
            found.states[found.unknown] = EMPTY
        return found

    def _moments(self, column: Column, batch: Batch) -> Converted[Data]:
        stamps, clock = self.stamps(column.name, batch), self.plan.clock
        states = np.zeros(len(stamps.seconds), np.int8) if stamps.states is None else stamps.states
        last_day = self.origins[column.name].last_day
        if column.type.kind == "date" or last_day:
            unfit, reason = (
                clock.starts(DAY, clock.cells(DAY, stamps.seconds)) != stamps.seconds,
                "has a time, and a date is needed",
            )
        else:
            unfit, reason = (
                np.asarray(stamps.repeats if stamps.repeats is not None else 0) != 0,
                "happens twice that day; add its offset",
            )
        unfit = stamps.rows(unfit & (states == 0))
        states = stamps.rows(np.where(states == SKIPPED, BAD, states).astype(np.int8))
        seconds = stamps.rows(stamps.seconds)

        def why(row: int) -> str:
            return f"{clock.label(seconds[row])[:16]} {reason}" if unfit[row] else stamps.why(row)

        ends = stamps.rows(clock.starts(DAY, clock.cells(DAY, stamps.seconds) + 1)) if last_day else seconds
        return Converted(ends, np.where(unfit, BAD, states).astype(np.int8), why=why)


def _difference(first: Converted[Exact], second: Converted[Exact], header: str) -> Converted[Exact]:
    """Subtract the column `header` from another. A negative cell in it is bad: it may carry its sign already."""
    negative = second.data.whole().num < 0
    own, other = (np.zeros(len(negative), np.int8) if one.states is None else one.states for one in (first, second))
    states = np.where(own != 0, own, np.where(other != 0, other, negative * BAD)).astype(np.int8)
    rounded = [one.rounded for one in (first, second) if one.rounded is not None]

    def why(row: int) -> str:
        if own[row] or other[row]:
            return (first if own[row] else second).why(row)
        return f"`{header}` is negative, and is to be subtracted; write it without its sign"

    return Converted(
        first.data - second.data, states if states.any() else None, np.any(rounded, 0) if rounded else None, why=why
    )


def _states(coded: Coded, states: list[int]) -> Array | None:
    return np.array(states, np.int8).take(coded.codes) if any(states) else None
