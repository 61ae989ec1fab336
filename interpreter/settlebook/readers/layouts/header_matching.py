"""Matches a file's header to a table's columns, directly or through a declared layout."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from settlebook.compile.plan.declared import Input
from settlebook.readers.captions.time_captions import without_zone, zones_in
from settlebook.readers.captions.unit_captions import without_unit
from settlebook.readers.cells.spellings import header_key, plain
from settlebook.readers.cells.unit_spellings import Declared, currency_of
from settlebook.readers.layouts.binding import Binding, CellTest, Origin, matching_key
from settlebook.readers.layouts.interval_headers import Label, interval_columns, label_of
from settlebook.readers.layouts.layout import HEADER_KEYS, PLACING_KEYS, ColumnOption, Layout, is_set, listed
from settlebook.readers.times.time_cells import is_date
from settlebook.values.records import record
from settlebook.values.units import ENERGY, POWER

_POWERS_AND_ENERGIES = ("mw", "kw", "w", "gw", "mwh", "kwh", "wh", "gwh")
FEWEST_HOUR_COLUMNS = 23
# Columns that change what the others mean, and so are used although no layout names them.
UNIT_HEADERS = ["units", "unit", "uom", "unit of measure", "value units"]
ZONE_HEADERS = ["time zone", "tz", "utc offset"]
_FLAG_HEADERS = ["repeated hour flag", "repeat hour flag", "repeated hour", "dst flag"]
_STARTS_WITH_DIGIT = re.compile(r"[\s($-]*\d")
_DATA = re.compile(r"\s*(?:-?\d*[.,]\d+|\d+[-/.]\d+[-/.]\d+.*)\s*")


@lru_cache(maxsize=4096)
def _short_key(cell: str, shortened: Callable[[str], str]) -> str:
    return "" if _STARTS_WITH_DIGIT.match(cell) else header_key(shortened(cell))


class Header:
    """A header row, indexed by name, with the `preamble` rows above it. Each also answers to its `shortened` name."""

    def __init__(
        self, cells: Sequence[str], preamble: Sequence[Sequence[str]], shortened: Callable[[str], str] = without_unit
    ) -> None:
        self.cells, self.preamble = cells, preamble
        self.positions: dict[str, int] = {}
        for at, cell in enumerate(cells):
            self.positions.setdefault(matching_key(cell), at)
        for at, cell in enumerate(cells):
            if key := _short_key(cell, shortened):
                self.positions.setdefault(key, at)

    @cached_property
    def of_times(self) -> Header:
        """Only a time's header ends in a zone. `mw_est` is an estimate."""
        return Header(self.cells, self.preamble, without_zone)

    @cached_property
    def date_above(self) -> str | None:
        """The one date that has a line to itself above the header."""
        lines = ([cell.strip() for cell in row if cell.strip()] for row in self.preamble)
        dates = {cells[0] for cells in lines if len(cells) == 1 and is_date(cells[0])}
        return dates.pop() if len(dates) == 1 else None

    @cached_property
    def labels(self) -> dict[int, Label]:
        """The headers that name an interval, by position."""
        return {at: label for at, cell in enumerate(self.cells) if (label := label_of(cell))}

    def find(self, names: str | list[str] | None) -> int | None:
        """Return the position of the first of these names that the header has."""
        keys = map(matching_key, listed([] if names is None else names))
        return next((self.positions[key] for key in keys if key in self.positions), None)

    def above(self, labels: str | list[str]) -> str | None:
        """Return the value beside a label in the preamble, as in `Account: 123`."""
        wanted = {header_key(label) for label in listed(labels)}
        rows = ([cell for cell in row if cell.strip()] for row in self.preamble)
        pairs = (row if len(row) > 1 else row[0].split(":", 1) for row in rows if row)
        return next((pair[1].strip() for pair in pairs if len(pair) > 1 and header_key(pair[0]) in wanted), None)

    def matching(self, tests: Mapping[str, str | list[str]]) -> tuple[CellTest, ...]:
        return tuple(
            CellTest(at, tuple(map(str, listed(values))))
            for name, values in tests.items()
            if (at := self.find(name)) is not None
        )


def own_names(table: Input, name: str) -> list[str]:
    """List the headers that need no layout: the column's name, or that in another unit, such as `desired_kw`."""
    column = table.columns.get(name)
    stem = name.removesuffix(column.measure.text.lower()) if column and column.measure.unit in (POWER, ENERGY) else name
    others = [stem + unit for unit in _POWERS_AND_ENERGIES] if stem != name else []
    return [name, *(other for other in others if other not in table.headers)]


def _origin(option: ColumnOption, header: Header, layout: Layout, fewest_intervals: int) -> Origin | None:
    """Find a column in the header by one option of a layout, or return None if the option does not fit."""
    found = {key: header.find(option.get(key)) for key in HEADER_KEYS}
    if any(key in option and at is None for key, at in found.items() if key not in ("end_from", "repeated_hour_from")):
        return None
    constant = header.above(option["preamble"]) if "preamble" in option else option.get("value")
    hours: tuple[int, ...] = ()
    if is_set(option, "hour_columns"):
        unused = set(map(plain, layout.unused))
        hours = tuple(at for at, label in header.labels.items() if plain(label.text) not in unused)
    if found["from"] is None and constant is None and len(hours) < fewest_intervals:
        return None
    labels, counted = [header.labels[at] for at in hours], option.get("hour_columns") == "counted"
    return Origin(
        found["from"],
        None if constant is None else str(constant),
        hours,
        interval_columns(labels, layout.settings, counted) if hours else None,
        time_at=found["time_from"],
        hour_at=found["hour_ending_from"],
        period_at=found["period_from"],
        end_at=found["end_from"],
        flag_at=found["repeated_hour_from"],
        is_range=is_set(option, "range"),
        zone=str(option.get("time_zone", "")),
        last_day=is_set(option, "last_day"),
        unit=str(option.get("unit", "")),
        unit_at=found["unit_from"],
        minus_at=found["minus_from"],
        negate=is_set(option, "negate"),
        negate_when=header.matching(option.get("negate_when", {})),
    )


def _origins(table: Input, layout: Layout, own: Layout, header: Header) -> dict[str, Origin]:
    """A column that the layout does not place is found by its own name."""
    origins = {}
    for name in table.headers:
        declared = layout.columns.get(name, [])
        placed = [option for option in declared if option.keys() & PLACING_KEYS]
        extra = declared[0] if declared and not placed else {}
        natural = [] if placed and name in own.columns else [{"from": each} | extra for each in own_names(table, name)]
        fewest = 2 if name in own.columns else FEWEST_HOUR_COLUMNS
        names = header.of_times if name in table.stamp_columns else header
        found = (_origin(option, names, layout, fewest) for option in (*placed, *natural))
        if origin := next(filter(None, found), None):
            origins[name] = origin
    time = table.time_column or ""
    if time in table.stamp_columns and time not in origins and header.date_above:
        # A file for one day may have its date above the header, and only the hours below.
        option = next((each for each in layout.columns.get(time, []) if not each.keys() & PLACING_KEYS), {})
        origin = _origin(option | {"value": header.date_above}, header.of_times, layout, 0)
        if origin and (origin.positions or any(each.hours for each in origins.values())):
            origins[time] = replace(origin, dated_above=True)
    return origins


def _add_telling_columns(table: Input, layout: Layout, header: Header, origins: dict[str, Origin]) -> None:
    """Find the spare columns that give a unit, a currency, a time zone, an interval's end or the repeated hour."""
    used = {at for origin in origins.values() for at in origin.positions}

    def spare(names: list[str], unless: Sequence[str] = layout.unused) -> int | None:
        known = set(map(matching_key, (*table.headers, *unless)))
        found = (header.find(name) for name in names if matching_key(name) not in known)
        return next((at for at in found if at is not None and at not in used), None)

    numbers = [name for name in origins if name in table.columns and table.columns[name].type.kind == "number"]
    if len(numbers) == 1:
        origins[numbers[0]] = replace(origins[numbers[0]], spare_unit_at=spare(UNIT_HEADERS, ()))
    for name in (name for name in numbers if currency_of(table.columns[name].measure)):
        origins[name] = replace(origins[name], currency_at=spare(["currency"]))
    if (name := table.time_column or "") not in table.stamp_columns or not (time := origins.get(name)):
        return
    named = header.find(layout.settings.get("repeated_hour_from")) if time.flag_at is None else time.flag_at
    # Beside `datetime_utc`, a column of zones tells where the meter is, and not how its times are written.
    has_zone = any(zones_in(header.cells[at]) for at in time.positions)
    found = spare(_FLAG_HEADERS if has_zone or "time_zone" in layout.overrule else ZONE_HEADERS + _FLAG_HEADERS)
    if time.positions == {time.at} and not time.is_range and "stamps" not in layout.settings:
        time = replace(time, end_at=spare(["interval end"]))
    origins[name] = replace(time, flag_at=found if named is None else named, strict=named is not None)


def _bind(table: Input, layout: Layout, own: Layout, header: Header) -> Binding:
    """Match a header to a table by one layout."""
    origins = _origins(table, layout, own, header)
    _add_telling_columns(table, layout, header, origins)
    optional = {*table.empty_means_all, *(name for name, column in table.columns.items() if column.optional)}
    lacking = tuple(
        name for name in table.headers if name not in origins and (name not in optional or name in own.columns)
    )
    latest, parts = (header.find(layout.settings.get(key)) for key in ("latest", "parts"))
    keep = header.matching(layout.keep)
    return Binding(layout, own, tuple(header.cells), header.preamble, origins, lacking, keep, latest, parts)


class FoundHeader(NamedTuple):
    """Which of a file's first rows is its header, and how that header fills the table."""

    row: int
    binding: Binding


@record
class Matcher:
    """Finds the best way to read a header as a table, given the declared layouts and the user's own.

    `units` are those that the rulebook declares.
    """

    table: Input
    layouts: tuple[Layout, ...]
    own: Layout = Layout()
    units: Declared = field(default_factory=dict)

    def setting(self, name: str) -> str | None:
        """Return a setting from the user's own layout, for what must be known before the header can be read."""
        return self.own.settings.get(name)

    def bind(self, cells: Sequence[str], preamble: Sequence[Sequence[str]] = ()) -> Binding:
        """Match a header directly and by each layout that recognises it, and return the best match."""
        header = Header(cells, preamble)
        known = [layout for layout in self.layouts if all(header.find(name) is not None for name in layout.recognise)]
        fitting = [layout for layout in known if not layout.tables or self.table.name in layout.tables]
        bindings = [_bind(self.table, layout.under(self.own), self.own, header) for layout in (Layout(), *fitting)]
        others = sorted({name for each in known if each.recognise and each not in fitting for name in each.tables})
        return replace(max(bindings, key=lambda binding: binding.score), meant_for=tuple(others))

    def _fits(self, binding: Binding, row: Sequence[str]) -> bool:
        """Whether a row has digits wherever the table has a time or a number."""
        typed = [self.table.time_column, *(name for name, c in self.table.columns.items() if c.type.kind == "number")]
        places = [
            at for name, origin in binding.origins.items() if name in typed for at in (origin.at, *origin.hours[:1])
        ]
        cells = [row[at] for at in places if at is not None and at < len(row)]
        return bool(cells) and all(map(_STARTS_WITH_DIGIT.match, cells))

    def find_header(self, rows: Sequence[Sequence[str]]) -> FoundHeader:
        """Find the header among a file's first rows, below any title or preamble.

        If no row has every column, the best of those that could head the rows below is taken, so that a refusal
        names the right line.
        """
        widths = [filled_width(row) for row in rows]
        best, best_rank = FoundHeader(0, self.bind([])), None
        for at, row in enumerate(rows):
            if not widths[at]:
                continue
            binding = self.bind(row, rows[:at])
            if binding.score.complete:
                # Sorting a file's lines can put its header among them.
                alike = (own for own in rows[:at] if filled_width(own) == widths[at] > 2)
                return FoundHeader(at, replace(binding, rows_above=sum(self._fits(binding, own) for own in alike)))
            below = median_high([width for width in widths[at + 1 :] if width > 1][-5:] or [max(widths)])
            heads = widths[at] == below or (widths[at] > below and not row[0].startswith("#"))
            rank = (not looks_like_data(row), heads or binding.score.matched > 1, binding.score, widths[at] == below)
            if best_rank is None or rank > best_rank:
                best, best_rank = FoundHeader(at, binding), rank
        return best


def looks_like_data(row: Sequence[str]) -> bool:
    """No header is a date or a number with decimals. Where most are whole numbers, they count intervals upwards."""
    cells = [cell.strip() for cell in row if cell.strip()]
    numbers = [int(cell[:9]) for cell in cells if cell.isdecimal()]
    falls = sum(later <= earlier for earlier, later in pairwise(numbers))
    return any(map(_DATA.fullmatch, cells)) or (2 * len(numbers) > len(cells) and 5 * falls > len(numbers))


def filled_width(row: Sequence[str]) -> int:
    """Count a row's cells up to the last that is not empty."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)
