"""Reads one of a table's columns from a raw batch, in the declared type and unit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pyarrow as pa

from settlebook.compile.plan.declared import Column
from settlebook.evaluate.cells.values import Data, Texts, rearranged, single
from settlebook.evaluate.data.tables import ABSENT, BAD, EMPTY
from settlebook.readers.captions.unit_captions import unit_in
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, from_strings, nulls, rows_of, to_numpy
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.cells.numbers import Converted, printed_decimals, to_numbers
from settlebook.readers.cells.unit_spellings import currency_of, whole_unit
from settlebook.readers.formats.raw_file import Batch, RawFile, refusal
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.scan.file_conventions import Conventions
from settlebook.readers.tables.scan.file_times import FileTimes
from settlebook.readers.tables.scan.file_units import FileUnits, UnitChoice
from settlebook.readers.tables.scan.time_column import TimeColumn
from settlebook.readers.tables.storage.row_storage import same
from settlebook.readers.times.row_time import SKIPPED
from settlebook.readers.times.stamps import Stamps
from settlebook.values.arrays import Array
from settlebook.values.clock import DAY
from settlebook.values.errors import listing
from settlebook.values.exact import Exact
from settlebook.values.units import HOURS, Measure

_MOST_DECIMALS = 15


def matches(array: ArrowArray, values: Sequence[str]) -> Array:
    """Mark the rows that hold one of `values`, ignoring case and how true or false is spelt."""
    coded, wanted = Coded.of(array), set(map(spellings.meaning, values))
    return coded.lookup([spellings.meaning(text) in wanted for text in coded.texts], bool)


class ColumnReader:
    """Converts one file's raw columns to the types and units that the table declares."""

    def __init__(self, request: Request, file: RawFile) -> None:
        self.plan, self.table, self.members, self.closed = request.plan, request.table, request.members, request.closed
        self.file, binding, table = file, file.binding, request.table
        self.origins, self.printing = binding.origins, request.printing
        kinds = {name: column.type.kind for name, column in table.columns.items()} | {table.time_column or "": "time"}

        def positions(*wanted: str) -> list[int]:
            return [
                at
                for name, o in self.origins.items()
                if kinds.get(name) in wanted
                for at in (o.at, o.minus_at, *o.hours)
                if at is not None
            ]

        timed = [name for name in self.origins if kinds.get(name) in ("date", "time")]
        constant_dates = {self.origins[name].constant or "" for name in timed}
        self.conventions = Conventions(file, positions("number"), positions("date", "time"), constant_dates)
        self.captions = FileTimes(self.plan, table, file, request.findings)
        self.units = FileUnits(self.plan, table, file, request.findings)
        if fault := binding.fault:
            raise self.captions.refusal(fault.message, fault.help)
        self.times = {name: TimeColumn(name, self.captions, self.conventions) for name in timed}
        # The power of the interval's hours by which each column must still be multiplied: -1 turns MWh into MW.
        self.hour_powers: dict[str, int] = {}
        self._units: dict[str, UnitChoice] = {}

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
                result &= coded.lookup(
                    [spellings.is_no_value(text.strip(" 0.,") if origin.hours else text) for text in coded.texts], bool
                )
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
        written, units_at = self._unit(column, batch)
        units = None if units_at is None else Coded.of(batch.columns[units_at])
        measures = self._units_of_rows(column, batch, units) if units else [written]
        if isinstance(raw, Coded):
            raw = rows_of(from_strings(raw.texts), raw.codes)
        mark: Callable[[], str] = (lambda: ".") if origin.constant is not None else self.conventions.decimal_mark
        decimals = max(_decimals(column, measure) for measure in measures if measure)

        def numbers(cells: ArrowArray) -> Converted[Exact]:
            return to_numbers(
                cells, decimals, lambda text: spellings.number(text, mark(), written), lambda: mark() == "."
            )

        found = numbers(raw)
        if origin.minus_at is not None:
            found = _difference(
                found, numbers(batch.columns[origin.minus_at]), self.file.binding.header[origin.minus_at]
            )
        if self.printing:
            self._note_printing(column, max(filter(None, measures), key=lambda each: each.size), raw, found.data, mark)
        if units is None:
            found.data = found.data.scaled(self._size(column, written))
        else:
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

    def _note_printing(
        self, column: Column, written: Measure, cells: ArrowArray, numbers: Exact, mark: Callable[[], str]
    ) -> None:
        assert self.printing
        step = self._size(column, written) / 10 ** printed_decimals(cells, numbers, mark)
        minutes = self.table.shape.grain.seconds // 60 if self.table.shape.grain else 0
        step *= Fraction(minutes or 60, 60) ** self.hour_powers[column.name]
        self.printing.note(column.name, self.file.name, step, written.unit.is_total)

    def _unit(self, column: Column, batch: Batch) -> tuple[Measure, int | None]:
        """The unit of a column's numbers, and the position of a column that gives each row's own, if one does."""
        if column.name not in self._units:
            self._units[column.name] = self.units.unit(column)
        origin, (written, stated) = self.origins[column.name], self._units[column.name]
        units_at = origin.spare_unit_at if origin.unit_at is None and not stated else origin.unit_at
        for at in {origin.spare_unit_at, origin.currency_at} - {units_at}:
            if at is not None and not self.captions.overrules("unit"):
                self._check_agrees(column, batch, at, written)
        return written, units_at

    def _check_agrees(self, column: Column, batch: Batch, at: int, written: Measure) -> None:
        """Refuse a row whose cell of units or currencies is not the unit that is read."""
        cells, header = Coded.of(batch.columns[at]), self.file.binding.header[at]
        for code in np.flatnonzero(np.bincount(cells.codes)).tolist():
            text = cells.texts[code]
            said = unit_in(text, written, self.plan.units)
            if at == self.origins[column.name].currency_at:
                differs = bool(said and currency_of(said.measure or Measure()) != currency_of(written))
            else:
                differs = bool(said and whole_unit(text, written, self.plan.units) and not said.agrees_with(written))
            if differs:
                message = f"`{header}` is `{text[:60]}`, and `{column.name}` is read as {written.text}"
                help = (
                    "correct `unit`, or take the right rows with `keep`; if the file is wrong, add `overrule: [unit]`"
                )
                raise self.captions.refusal(message, help, int(batch.lines[int(np.argmax(cells.codes == code))]))

    def _units_of_rows(self, column: Column, batch: Batch, units: Coded) -> list[Measure | None]:
        """Read a column of units. A text that no row has gives None."""
        measures: list[Measure | None] = [None] * len(units.texts)
        for code in np.flatnonzero(np.bincount(units.codes)).tolist():
            text = units.texts[code]
            said = unit_in(f"({text})", column.measure, self.plan.units)
            measures[code] = said.measure if said and said.sure else None
            if not measures[code]:
                line = int(batch.lines[int(np.argmax(units.codes == code))])
                raise self.captions.refusal(
                    f"`{text[:60]}` is not a unit for `{column.name}`", "correct it, or set `unit`", line
                )
        return measures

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
            raise self.captions.refusal(message, "check the column, or set `unit`")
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
        stamps, clock = self.times[column.name].read(batch), self.plan.clock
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


def _decimals(column: Column, written: Measure) -> int:
    """A column's decimals are in its own unit. One decimal of a kWh takes four of a MWh."""
    extra = 0
    while written.size > column.measure.size * 10**extra:
        extra += 1
    return min(column.decimals + extra, max(column.decimals, _MOST_DECIMALS))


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
