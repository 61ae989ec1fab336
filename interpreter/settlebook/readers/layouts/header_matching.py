"""Matches a file's header to a table's columns, directly or through a declared layout."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import median_high
from typing import NamedTuple

from settlebook.compile.plan.declared import Input
from settlebook.readers.cells.spellings import header_key, plain
from settlebook.readers.layouts.interval_headers import (
    Fault,
    IntervalColumns,
    Label,
    interval_columns,
    label_of,
    looks_like_interval,
)
from settlebook.readers.layouts.layout import HEADER_KEYS, ColumnOption, Layout, listed
from settlebook.values.records import record
from settlebook.values.units import ENERGY, POWER, Measure, parse_unit, unit_in_any_case

_POWERS_AND_ENERGIES = ("MW", "kW", "W", "GW", "MWh", "kWh", "Wh", "GWh")
_FEWEST_HOUR_COLUMNS = 23
_SAYS_UTC = re.compile(r"(?:utc|(?<!m)gmt)(?![a-z])(?P<offset> ?[+-] ?0*[1-9])?", re.IGNORECASE)
_SAYS_ZONE = re.compile(r"(?<![a-z])(?:([ecmp])[sdp]t|(eastern|central|mountain|pacific))(?![a-z])", re.IGNORECASE)
_HOURS_BEHIND = {"e": 5, "c": 6, "m": 7, "p": 8}


class CellTest(NamedTuple):
    """Picks the rows whose cell at position `at` is one of `values`."""

    at: int
    values: tuple[str, ...]


class Score(NamedTuple):
    """How well a header fits a table. Higher is better, and the fields count in order.

    `matched` counts the columns found and the headers recognised. `direct` says that no declared layout is used.
    """

    complete: bool
    matched: int
    direct: bool


@record
class Origin:
    """Where one of a table's columns comes from in a file. The numbers are positions in the header.

    The value is in the column `at`, or is a `constant`, or is spread over `hours`, a column for each interval.
    Other columns may give its time of day (`time_at`), hour ending (`hour_at`), the end of its interval (`end_at`) or
    its unit (`unit_at`), or hold an amount to subtract (`minus_at`). `offset_header` is a header such as
    `Time (UTC-5)`, which does not show whether the offset holds all year.
    `named_zone` is a header such as `Time (CST)`, with the hours by which that zone is behind UTC in winter.
    A `last_day` is a date that is read as the day after it.
    """

    at: int | None = None
    constant: str | None = None
    hours: tuple[int, ...] = ()
    time_at: int | None = None
    hour_at: int | None = None
    end_at: int | None = None
    unit: Measure | None = None
    unit_at: int | None = None
    negate: bool = False
    negate_when: tuple[CellTest, ...] = ()
    zone: str = ""
    hour_names: tuple[str, ...] = ()
    last_day: bool = False
    intervals: IntervalColumns | None = None
    minus_at: int | None = None
    offset_header: str = ""
    named_zone: tuple[str, int] | None = None

    @property
    def positions(self) -> set[int]:
        own = (self.at, self.time_at, self.hour_at, self.unit_at, self.minus_at, *self.hours)
        return {at for at in (*own, *(at for at, _ in self.negate_when)) if at is not None}


@record
class Binding:
    """How one file fills one table: the origin of each column found, and the required columns that are `lacking`.

    `latest` is the position of a column of version numbers, and `parts` of one that names rows to be added up.
    `own_date_order` is set only by the user's own layout, and so overrules what the dates suggest. `meant_for` names
    other tables whose layouts recognise the header, and `unit_above` is one that a line above it states.
    `rows_above` counts the lines above it that look like rows of the table.
    """

    layout: Layout
    header: tuple[str, ...]
    origins: dict[str, Origin]
    lacking: tuple[str, ...]
    keep: tuple[CellTest, ...]
    latest: int | None
    parts: int | None
    own_date_order: str
    meant_for: tuple[str, ...] = ()
    unit_above: Measure | None = None
    rows_above: int = 0

    def setting(self, name: str) -> str:
        return str(self.layout.settings.get(name, ""))

    def zone(self, name: str) -> str:
        """The time zone of a column's stamps, or "" if neither a layout nor its header gives one."""
        return (self.origins[name].zone if name in self.origins else "") or self.setting("time_zone")

    @property
    def unused(self) -> tuple[int, ...]:
        """The positions of the named columns that nothing reads and that the layout does not list as `unused`."""
        used = {self.latest, self.parts, *(at for at, _ in self.keep)}
        for origin in self.origins.values():
            used |= {*origin.positions, origin.end_at}
        known = {_key(name) for name in (*self.layout.unused, *self.layout.recognise)} | {""}
        return tuple(at for at, cell in enumerate(self.header) if at not in used and _key(cell) not in known)

    @property
    def intervals(self) -> IntervalColumns | None:
        """What the interval columns mean, if the file has a column for each interval."""
        return next((origin.intervals for origin in self.origins.values() if origin.intervals), None)

    @property
    def fault(self) -> Fault | None:
        """Why the interval columns cannot be read. To leave one of them out would lose its values."""
        if not self.intervals:
            return None
        if stray := next((self.header[at] for at in self.unused if looks_like_interval(self.header[at])), None):
            return Fault(
                f"the column `{stray}` looks like an interval, and cannot be placed in the day",
                "head it like the others, with `*` after a repeated hour, or list it under `unused`",
            )
        return self.intervals.fault

    @property
    def score(self) -> Score:
        found = sum(origin.constant is None for origin in self.origins.values())
        return Score(found > 0 and not self.lacking, found + len(self.layout.recognise), not self.layout.name)


def _key(name: str) -> str:
    """Reduce a header for matching. One without letters or digits, such as `#`, stands for itself."""
    return header_key(name) or plain(name)


class _Header:
    """A header row, indexed by name, with any units in its brackets and the `preamble` rows above it."""

    def __init__(self, cells: Sequence[str], preamble: Sequence[Sequence[str]]) -> None:
        self.cells, self.preamble = cells, preamble
        self.positions: dict[str, int] = {}
        self.units: dict[int, Measure] = {}
        for at, cell in enumerate(cells):
            self.positions.setdefault(_key(cell), at)
        for at, cell in enumerate(cells):
            bracket = re.fullmatch(r"([^(\[]+)[(\[]([^()\[\]]+)[)\]]", plain(cell)[:200])
            if bracket and (measure := unit_in_any_case(bracket[2])):
                self.positions.setdefault(header_key(bracket[1]), at)
                self.units[at] = measure

    @cached_property
    def labels(self) -> dict[int, Label]:
        """The headers that name an interval, by position."""
        return {at: label for at, cell in enumerate(self.cells) if (label := label_of(cell))}

    def find(self, names: str | list[str] | None) -> int | None:
        """Return the position of the first of these names that the header has."""
        keys = map(_key, listed([] if names is None else names))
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


def _own_names(table: Input, name: str) -> list[ColumnOption]:
    """List the headers that need no layout: the column's name, or that in another unit, such as `desired_kw`."""
    options: list[ColumnOption] = [{"from": name}]
    column = table.columns.get(name)
    stem = name.removesuffix(column.measure.text.lower()) if column and column.measure.unit in (POWER, ENERGY) else name
    if stem != name:
        options += [
            {"from": stem + unit, "unit": unit}
            for unit in _POWERS_AND_ENERGIES
            if stem + unit.lower() not in table.headers
        ]
    return options


def _origin(option: ColumnOption, header: _Header, layout: Layout, fewest_intervals: int) -> Origin | None:
    """Find a column in the header by one option of a layout, or return None if the option does not fit."""
    found = {key: header.find(option.get(key)) for key in HEADER_KEYS}
    if any(key in option and at is None for key, at in found.items() if key != "end_from"):
        return None
    constant = header.above(option["preamble"]) if "preamble" in option else option.get("value")
    wide = str(option.get("hour_columns", "")).lower() == "true"
    unused = set(map(plain, layout.unused))
    hours = tuple(at for at, label in header.labels.items() if plain(label.text) not in unused) if wide else ()
    if found["from"] is None and constant is None and len(hours) < fewest_intervals:
        return None
    intervals = interval_columns([header.labels[at] for at in hours], layout.settings) if hours else None
    unit = intervals.unit if intervals else header.units.get(-1 if found["from"] is None else found["from"])
    if found["minus_from"] is not None and header.units.get(found["minus_from"], unit) != unit:
        return None
    return Origin(
        found["from"],
        None if constant is None else str(constant),
        hours,
        found["time_from"],
        found["hour_ending_from"],
        found["end_from"],
        unit=parse_unit(str(option["unit"])) if "unit" in option else unit,
        unit_at=found["unit_from"],
        negate=str(option.get("negate", "")).lower() == "true",
        negate_when=header.matching(option.get("negate_when", {})),
        zone=str(option.get("time_zone", "")),
        hour_names=tuple(header.cells[at] for at in hours),
        last_day=str(option.get("last_day", "")).lower() == "true",
        intervals=intervals,
        minus_at=found["minus_from"],
    )


def _zoned(origin: Origin, header: _Header, intervals_zone: str) -> Origin:
    """Give a column of stamps the time zone that its header names, as `datetime_utc` does."""
    names = [header.cells[at] for at in (origin.at, origin.time_at, origin.hour_at) if at is not None]
    said = next(filter(None, map(_SAYS_UTC.search, names)), None)
    if said and said["offset"]:
        return replace(origin, offset_header=said.string)
    if not said and not intervals_zone and (named := next(filter(None, map(_SAYS_ZONE.search, names)), None)):
        return replace(origin, named_zone=(named.string, _HOURS_BEHIND[named[0][0].lower()]))
    return replace(origin, zone="UTC" if said else intervals_zone)


def _bind(table: Input, layout: Layout, own: Layout, header: _Header) -> Binding:
    """Match a header to a table by one layout. A column that the layout does not place is found by its own name."""
    origins = {}
    for name in table.headers:
        declared = layout.columns.get(name, [])
        placed = [option for option in declared if option.keys() & {"from", "value", "preamble", "hour_columns"}]
        extra = declared[0] if declared and not placed else {}
        natural = [] if placed and name in own.columns else [option | extra for option in _own_names(table, name)]
        fewest = 2 if name in own.columns else _FEWEST_HOUR_COLUMNS
        found = (_origin(option, header, layout, fewest) for option in (*placed, *natural))
        if origin := next(filter(None, found), None):
            origins[name] = origin
    intervals_zone = next((origin.intervals.zone for origin in origins.values() if origin.intervals), "")
    for name, origin in origins.items():
        timed = name == table.time_column or (name in table.columns and table.columns[name].type.kind == "time")
        if timed and not origin.zone and "time_zone" not in own.settings:
            origins[name] = _zoned(origin, header, intervals_zone if name == table.time_column else "")
    numbers = [name for name in origins if name in table.columns and table.columns[name].type.kind == "number"]
    unit_at = header.find([name for name in ("units", "unit", "uom") if name not in table.headers])
    spare = unit_at is not None and all(unit_at not in origin.positions for origin in origins.values())
    if spare and len(numbers) == 1 and not origins[numbers[0]].unit:
        origins[numbers[0]] = replace(origins[numbers[0]], unit_at=unit_at)
    optional = {*table.empty_means_all, *(name for name, column in table.columns.items() if column.optional)}
    lacking = tuple(
        name for name in table.headers if name not in origins and (name not in optional or name in own.columns)
    )
    latest, parts = (header.find(layout.settings.get(key)) for key in ("latest", "parts"))
    return Binding(
        layout,
        tuple(header.cells),
        origins,
        lacking,
        header.matching(layout.keep),
        latest,
        parts,
        own.settings.get("date_order", ""),
        unit_above=unit_in_any_case((header.above(["unit", "units", "uom", "unit of measure"]) or "")[:40]),
    )


class FoundHeader(NamedTuple):
    """Which of a file's first rows is its header, and how that header fills the table."""

    row: int
    binding: Binding


@record
class Matcher:
    """Finds the best way to read a header as a table, given the declared layouts and the user's own."""

    table: Input
    layouts: tuple[Layout, ...]
    own: Layout = Layout()

    def setting(self, name: str) -> str | None:
        """Return a setting from the user's own layout, for what must be known before the header can be read."""
        return self.own.settings.get(name)

    def bind(self, cells: Sequence[str], preamble: Sequence[Sequence[str]] = ()) -> Binding:
        """Match a header directly and by each layout that recognises it, and return the best match."""
        header = _Header(cells, preamble)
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
        return bool(cells) and all(re.match(r"[\s($-]*\d", cell) for cell in cells)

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
            below = median_high([width for width in widths[at + 1 :] if width][-5:] or [max(widths)])
            heads = widths[at] == below or (widths[at] > below and not row[0].startswith("#"))
            rank = (heads or binding.score.matched > 1, binding.score)
            if best_rank is None or rank > best_rank:
                best, best_rank = FoundHeader(at, binding), rank
        return best


def filled_width(row: Sequence[str]) -> int:
    """Count a row's cells up to the last that is not empty."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)
