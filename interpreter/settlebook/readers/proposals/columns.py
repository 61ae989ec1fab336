"""Guesses which of an unknown file's columns fills each of a table's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from settlebook.compile.plan.declared import Column, Input
from settlebook.readers.captions.time_captions import BEGINNING, ENDING, edge_in, zones_in
from settlebook.readers.captions.unit_captions import unit_in
from settlebook.readers.captions.words import spaced
from settlebook.readers.cells.unit_spellings import Declared, currency_of
from settlebook.readers.layouts.binding import Binding, Origin
from settlebook.readers.layouts.header_matching import FEWEST_HOUR_COLUMNS, UNIT_HEADERS, ZONE_HEADERS, Header
from settlebook.readers.layouts.interval_headers import label_of
from settlebook.readers.proposals.draft import Draft
from settlebook.readers.proposals.samples import (
    CLOCK,
    CLOCK_RANGE,
    DATE,
    NUMBER,
    RANGE,
    STAMP,
    TEXT,
    WHOLE,
    Sample,
    any_stamp,
)
from settlebook.values.errors import listing
from settlebook.values.units import HOURS

_NAMES = r"name|id$|point|location|node|meter|site|zone|area|account|region|resource"
_NO_NAMES = rf"type|flag|status|quality|currency|^(?:{'|'.join((*UNIT_HEADERS, *ZONE_HEADERS))})$"
_PRICES = r"price|rate|cost"
_AMOUNTS = r"load|usage|consum|demand|value|energy|gen|quantity|reading|power"
_NO_AMOUNTS = r"\bid$|\bcode|number|^year|^month"
_OTHER_TIMES = r"publish|updat|creat|chang|modif|revis|run|post"


def _likeness(sample: Sample, name: str) -> float:
    header, wanted = spaced(sample.header), spaced(name)
    return 2 * (wanted in header.split()) + SequenceMatcher(None, header, wanted).ratio()


def _is_misplaced(time: Origin | None, samples: Sequence[Sample]) -> bool:
    """A general layout takes any column called `date`. A date needs a time beside it, and a whole stamp needs none."""
    if not time or time.at is None:
        return False
    return samples[time.at].kind == (DATE if time.positions <= {time.at, time.flag_at} else STAMP) and not time.end_at


class ColumnGuesser:
    """Fills in `draft` for the columns that a file is found to lack. Each of the file's is used once at most."""

    def __init__(
        self, table: Input, binding: Binding, samples: Sequence[Sample], units: Declared, draft: Draft
    ) -> None:
        self.table, self.units, self.draft = table, units, draft
        self.lacking = [*binding.lacking]
        self.has_date_above = bool(Header(binding.header, binding.preamble).date_above)
        name = table.time_column or ""
        if name in table.stamp_columns and not binding.intervals and _is_misplaced(binding.origins.get(name), samples):
            self.lacking.append(name)
        used = {at for name, origin in binding.origins.items() if name not in self.lacking for at in origin.positions}
        self.spare = [
            each for each in samples if each.at not in used and each.header not in draft.settings.get("keep", ())
        ]
        intervals = [each for each in self.spare if label_of(each.header)]
        self.is_wide = bool(binding.intervals) or len(intervals) >= FEWEST_HOUR_COLUMNS
        if self.is_wide:
            self.spare = [each for each in self.spare if each not in intervals]

    def guess(self) -> None:
        table, lacking = self.table, self.lacking
        if table.time_column in lacking:
            self._time(table.time_column)
        numbers = [
            table.columns[name]
            for name in lacking
            if name in table.columns and table.columns[name].type.kind == "number"
        ]
        for column in numbers:
            self._number(column, self.is_wide and column is numbers[0])
        for name in lacking:
            if name != table.time_column and name not in self.draft.columns:
                self._other(name)
        self.draft.columns = {name: self.draft.columns[name] for name in table.headers if name in self.draft.columns}

    def _of(self, *kinds: str) -> list[Sample]:
        return [sample for sample in self.spare if sample.kind in kinds]

    def _take(self, name: str, samples: Sequence[Sample], rank: Callable[[Sample], tuple[float, ...]]) -> Sample | None:
        """Take the likeliest of some columns for `name`, and say if there were others."""
        if not samples:
            return None
        best, *others = sorted(samples, key=rank, reverse=True)
        if others:
            self.draft.doubt_column(name, f"`{best.header}`, or {listing(f'`{each.header}`' for each in others)}?")
        self.spare.remove(best)
        return best

    def _unfound(self, name: str, value: str) -> None:
        self.draft.columns[name] = {"value": value}
        self.draft.doubt_column(name, f"no column seems to hold `{name}`. Give its value, or its header as `from`.")

    def _number(self, column: Column, is_wide: bool) -> None:
        def rank(sample: Sample) -> tuple[float, ...]:
            said = unit_in(sample.header, column.measure, self.units)
            units = [said.measure.unit.times(HOURS, power) for power in (-1, 0, 1)] if said and said.measure else []
            words = sample.is_called(_PRICES if currency_of(column.measure) else _AMOUNTS)
            score = 2 * (column.measure.unit in units) + 1.5 * words + _likeness(sample, column.name) // 0.8
            return score, not sample.is_called("forecast"), sample.kind == NUMBER, -sample.at

        numbers = [each for each in self._of(NUMBER, WHOLE) if each.kind == NUMBER or not each.is_called(_NO_AMOUNTS)]
        numbers = [each for each in numbers if each.header] or numbers
        if is_wide:
            self.draft.columns[column.name] = {"hour_columns": "true"}
        elif found := self._take(column.name, numbers, rank):
            self.draft.columns[column.name] = {"from": found.header}
        else:
            self._unfound(column.name, "?")

    def _other(self, name: str) -> None:
        """Find a key, or a column of text, flags or dates."""
        column = self.table.columns.get(name)
        if column and column.type.kind in ("date", "time"):
            samples = self._of(DATE, STAMP)
        else:
            samples = [each for each in self._of(TEXT, WHOLE) if not each.is_called(_NO_NAMES)]
            samples = [
                each for each in samples if each.kind == TEXT or each.is_called(_NAMES) or _likeness(each, name) > 1
            ]

        def rank(sample: Sample) -> tuple[float, ...]:
            return _likeness(sample, name) // 0.8, sample.is_called(_NAMES), len(sample.values), -sample.at

        if found := self._take(name, samples, rank):
            self.draft.columns[name] = {"from": found.header}
            if len(samples) == 1 and _likeness(found, name) < 0.8:
                self.draft.doubt_column(name, f"does `{found.header}` hold the {name}?")
        else:
            self._unfound(name, "?" if column else "A")

    def _time(self, name: str) -> None:
        if name not in self.table.stamp_columns:
            return self._other_date(name)
        stamps = [each for each in self._of(STAMP, RANGE) if not each.is_called(_OTHER_TIMES)]
        if any(edge_in(each.header) == ENDING for each in stamps):
            # Starts that all fall on a midnight look like dates.
            stamps += [each for each in self._of(DATE) if edge_in(each.header) == BEGINNING]
        option = self._whole_stamp(name, stamps) if stamps and not self.is_wide else self._date_and_place(name)
        others = [each.header for each in self._of(STAMP, DATE, CLOCK, RANGE, CLOCK_RANGE)]
        if option and others and ("columns", name) not in self.draft.choices:
            self.draft.doubt_column(
                name, f"are these the interval's times, and not {listing(f'`{each}`' for each in others)}?"
            )
        if option.keys() == {"from"} and not stamps and not self.is_wide:
            self.draft.doubt_column(name, "no column seems to hold the time of day. Give its header as `time_from`.")
        if option and "from" not in option and not self.has_date_above:
            self._unfound(name, "?")
            self.draft.columns[name] |= option
        elif option:
            self.draft.columns[name] = option
        elif not (self.is_wide and self.has_date_above):
            self._unfound(name, "?")
        return None

    def _other_date(self, name: str) -> None:
        if found := self._take(name, self._of(DATE, STAMP), lambda each: (_likeness(each, name), -each.at)):
            self.draft.columns[name] = {"from": found.header}
        else:
            self._unfound(name, "?")

    def _whole_stamp(self, name: str, samples: list[Sample]) -> dict[str, str]:
        """Prefer the column that leaves least open: one that says its zone, and that its times are starts."""

        def rank(sample: Sample) -> tuple[float, ...]:
            stamp = any_stamp(sample.values[0])
            is_fixed = bool(stamp and stamp.absolute) or zones_in(sample.header) == ("UTC",)
            edge = {BEGINNING: 2, ENDING: 1}.get(edge_in(sample.header), 0)
            return is_fixed, sample.kind == RANGE, edge, len(sample.values), -sample.at

        start = max(samples, key=rank)
        ends = [
            each
            for each in samples
            if edge_in(each.header) == ENDING and zones_in(each.header) == zones_in(start.header)
        ]
        ends = ends[:1] if edge_in(start.header) == BEGINNING else []
        self._take(name, [each for each in samples if each not in ends], rank)
        option = {"from": start.header} | ({"range": "true"} if start.kind == RANGE else {})
        return option | self._part("end_from", ends)

    def _part(self, key: str, samples: Sequence[Sample]) -> dict[str, str]:
        if not samples:
            return {}
        self.spare.remove(samples[0])
        return {key: samples[0].header}

    def _date_and_place(self, name: str) -> dict[str, str]:
        """A date, which may stand above the header, and a time, an hour or a period beside it."""
        date = self._take(name, self._of(DATE), lambda each: (not each.is_called(_OTHER_TIMES), -each.at))
        option = {"from": date.header} if date else {}
        if self.is_wide:
            return option
        hours = [
            each for each in self._of(WHOLE, CLOCK) if each.is_called(r"hour|hr\b|\bhe\b") and each.counts[-1] <= 25
        ]
        hours = [
            each
            for each in hours
            if each.counts[0] and (each.kind == WHOLE or all(":00" in it[:5] for it in each.values))
        ]
        periods = [each for each in self._of(WHOLE) if each.is_called(r"period|interval|\bsp\b|quarter|\bisp\b")]
        periods = [each for each in periods if each not in hours and each.counts[0] and each.counts[-1] <= 1500]
        if hours and edge_in(hours[0].header) != BEGINNING:
            if hours[0].counts[-1] == 25 and not periods:
                self.draft.doubt_column(name, "the hours reach 25. Are they counted from midnight, as taken here?")
                return option | self._part("period_from", hours)
            if not edge_in(hours[0].header):
                self.draft.doubt_column(
                    name, "is hour 1 the hour that ends at 01:00? If it starts then, use `time_from`."
                )
            return option | self._part("hour_ending_from", hours) | self._part("period_from", periods)
        times = self._of(CLOCK, CLOCK_RANGE) or [each for each in self._of(WHOLE) if each.is_called(r"hour|hr\b|time")]
        if not times:
            return option | self._part("period_from", periods)
        times.sort(key=lambda each: edge_in(each.header) == ENDING)
        ends = [each for each in times[1:] if edge_in(each.header) == ENDING]
        option |= self._part("time_from", times) | self._part("end_from", ends)
        return option | ({"range": "true"} if times[0].kind == CLOCK_RANGE else {})
