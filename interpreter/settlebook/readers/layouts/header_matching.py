"""Matches a file's header to a table's columns, directly or through a declared layout."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from settlebook.compile.plan import Input
from settlebook.readers.cells.spellings import header_key, hour_ending, plain
from settlebook.readers.layouts.layout import ColumnOption, Layout, listed
from settlebook.values.units import ENERGY, POWER, Measure, parse_unit, unit_in_any_case

_POWERS_AND_ENERGIES = ("MW", "kW", "W", "GW", "MWh", "kWh", "Wh", "GWh")
_FEWEST_HOUR_COLUMNS = 23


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


@dataclass(frozen=True)
class Origin:
    """Where one of a table's columns comes from in a file. The numbers are positions in the header.

    The value is in the column `at`, or is a `constant`, or is spread over `hours`, a column for each hour ending.
    Other columns may give its time of day (`time_at`), hour ending (`hour_at`), the end of its interval (`end_at`) or
    its unit (`unit_at`). A `last_day` is a date that is read as the day after it.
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

    @property
    def positions(self) -> set[int]:
        own = (self.at, self.time_at, self.hour_at, self.unit_at, *self.hours, *(at for at, _ in self.negate_when))
        return {at for at in own if at is not None}


@dataclass(frozen=True)
class Binding:
    """How one file fills one table: the origin of each column found, and the required columns that are `lacking`.

    `latest` is the position of a column of version numbers, and `parts` of one that names rows to be added up.
    `own_date_order` is set only by the user's own layout, and so overrules what the dates suggest.
    """

    layout: Layout
    header: tuple[str, ...]
    origins: dict[str, Origin]
    lacking: tuple[str, ...]
    keep: tuple[CellTest, ...]
    latest: int | None
    parts: int | None
    own_date_order: str

    def setting(self, name: str) -> str:
        return str(self.layout.settings.get(name, ""))

    @property
    def score(self) -> Score:
        found = sum(origin.constant is None for origin in self.origins.values())
        return Score(found > 0 and not self.lacking, found + len(self.layout.recognise), not self.layout.name)


class _Header:
    """A header row, indexed by name, with any units in its brackets and the `preamble` rows above it."""

    def __init__(self, cells: Sequence[str], preamble: Sequence[Sequence[str]]) -> None:
        self.cells, self.preamble = cells, preamble
        self.positions: dict[str, int] = {}
        self.units: dict[int, Measure] = {}
        for at, cell in enumerate(cells):
            self.positions.setdefault(header_key(cell), at)
        for at, cell in enumerate(cells):
            bracket = re.fullmatch(r"([^(\[]+)[(\[]([^()\[\]]+)[)\]]", plain(cell)[:200])
            if bracket and (measure := unit_in_any_case(bracket[2])):
                self.positions.setdefault(header_key(bracket[1]), at)
                self.units[at] = measure
        self.positions.pop("", None)

    def find(self, names: str | list[str] | None) -> int | None:
        """Return the position of the first of these names that the header has."""
        return next(
            (self.positions[key] for name in listed(names or []) if (key := header_key(name)) in self.positions), None
        )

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


def _origin(option: ColumnOption, header: _Header) -> Origin | None:
    """Find a column in the header by one option of a layout, or return None if the option does not fit."""
    found = {
        key: header.find(option.get(key)) for key in ("from", "time_from", "hour_ending_from", "unit_from", "end_from")
    }
    if any(key in option and at is None for key, at in found.items() if key != "end_from"):
        return None
    constant = header.above(option["preamble"]) if "preamble" in option else option.get("value")
    wide = str(option.get("hour_columns", "")).lower() == "true"
    hours = tuple(at for at, cell in enumerate(header.cells) if hour_ending(cell)) if wide else ()
    if found["from"] is None and constant is None and len(hours) < _FEWEST_HOUR_COLUMNS:
        return None
    return Origin(
        found["from"],
        None if constant is None else str(constant),
        hours,
        found["time_from"],
        found["hour_ending_from"],
        found["end_from"],
        unit=parse_unit(str(option["unit"]))
        if "unit" in option
        else header.units.get(-1 if found["from"] is None else found["from"]),
        unit_at=found["unit_from"],
        negate=str(option.get("negate", "")).lower() == "true",
        negate_when=header.matching(option.get("negate_when", {})),
        zone=str(option.get("time_zone", "")),
        hour_names=tuple(header.cells[at] for at in hours),
        last_day=str(option.get("last_day", "")).lower() == "true",
    )


def _bind(table: Input, layout: Layout, own: Layout, header: _Header) -> Binding:
    """Match a header to a table by one layout. A column that the layout does not place is found by its own name."""
    origins = {}
    for name in table.headers:
        declared = layout.columns.get(name, [])
        placed = [option for option in declared if option.keys() & {"from", "value", "preamble", "hour_columns"}]
        extra = declared[0] if declared and not placed else {}
        natural = [] if placed and name in own.columns else [option | extra for option in _own_names(table, name)]
        if origin := next(filter(None, (_origin(option, header) for option in (*placed, *natural))), None):
            origins[name] = origin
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
    )


class FoundHeader(NamedTuple):
    """Which of a file's first rows is its header, and how that header fills the table."""

    row: int
    binding: Binding


@dataclass(frozen=True)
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
        fitting = [
            layout
            for layout in self.layouts
            if (not layout.tables or self.table.name in layout.tables)
            and all(header.find(name) is not None for name in layout.recognise)
        ]
        bindings = [_bind(self.table, layout.under(self.own), self.own, header) for layout in (Layout(), *fitting)]
        return max(bindings, key=lambda binding: binding.score)

    def find_header(self, rows: Sequence[Sequence[str]]) -> FoundHeader:
        """Find the header among a file's first rows, below any title or preamble."""
        best = FoundHeader(0, self.bind(rows[0] if rows else []))
        for at in range(1, len(rows)):
            if best.binding.score.complete:
                break
            if any(rows[at]) and (binding := self.bind(rows[at], rows[:at])).score > best.binding.score:
                best = FoundHeader(at, binding)
        return best
