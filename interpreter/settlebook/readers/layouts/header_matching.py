"""Matches a file's header to a table's columns, directly or through a declared layout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from settlebook.compile.plan import Input
from settlebook.language.document import Text
from settlebook.readers.cells.spellings import header_key, hour_ending, plain
from settlebook.readers.layouts.layout import Layout, listed
from settlebook.values.units import ENERGY, POWER, Measure, parse_unit, unit_in_any_case

_POWERS_AND_ENERGIES = ("MW", "kW", "W", "GW", "MWh", "kWh", "Wh", "GWh")
_FEWEST_HOUR_COLUMNS = 23


@dataclass(frozen=True)
class Origin:
    """Where one of a table's columns is in a file. The numbers are positions in the header."""

    at: int | None = None
    constant: str | None = None
    hours: tuple[int, ...] = ()
    time_at: int | None = None
    hour_at: int | None = None
    end_at: int | None = None
    unit: Measure | None = None
    unit_at: int | None = None
    negate: bool = False
    negate_when: tuple[tuple[int, tuple[str, ...]], ...] = ()
    zone: str = ""
    hour_names: tuple[str, ...] = ()

    @property
    def positions(self) -> set[int]:
        own = (self.at, self.time_at, self.hour_at, self.unit_at, *self.hours, *(at for at, _ in self.negate_when))
        return {at for at in own if at is not None}


@dataclass(frozen=True)
class Binding:
    """How one file fills one table."""

    layout: Layout
    header: tuple[str, ...]
    origins: dict[str, Origin]
    lacking: tuple[str, ...]
    keep: tuple[tuple[int, tuple[str, ...]], ...]
    latest: int | None
    parts: int | None
    own_date_order: str

    def setting(self, name: str) -> str:
        return str(self.layout.settings.get(name, ""))

    @property
    def score(self) -> tuple[bool, int, int]:
        """Higher is a better match. A file in the table's own columns needs no layout."""
        found = sum(origin.constant is None for origin in self.origins.values())
        return found > 0 and not self.lacking, found + len(self.layout.recognise), -bool(self.layout.name)


class _Header:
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

    def find(self, names: Any) -> int | None:
        return next(
            (self.positions[key] for name in listed(names or []) if (key := header_key(name)) in self.positions), None
        )

    def above(self, labels: Any) -> str | None:
        wanted = {header_key(label) for label in listed(labels)}
        rows = ([cell for cell in row if cell.strip()] for row in self.preamble)
        pairs = (row if len(row) > 1 else row[0].split(":", 1) for row in rows if row)
        return next((pair[1].strip() for pair in pairs if len(pair) > 1 and header_key(pair[0]) in wanted), None)

    def matching(self, tests: dict[str, Any]) -> tuple[tuple[int, tuple[str, ...]], ...]:
        return tuple(
            (at, tuple(map(str, listed(values))))
            for name, values in tests.items()
            if (at := self.find(name)) is not None
        )


def _own_names(table: Input, name: str) -> list[dict[str, Any]]:
    """A column under its own name, or in another unit: `desired_kw` for `desired_mw`."""
    options: list[dict[str, Any]] = [{"from": name}]
    column = table.columns.get(name)
    stem = name.removesuffix(column.measure.text.lower()) if column and column.measure.unit in (POWER, ENERGY) else name
    if stem != name:
        options += [
            {"from": stem + unit, "unit": unit}
            for unit in _POWERS_AND_ENERGIES
            if stem + unit.lower() not in table.headers
        ]
    return options


def _origin(option: dict[str, Any], header: _Header) -> Origin | None:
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
    )


def _bind(table: Input, layout: Layout, own: Layout, header: _Header) -> Binding:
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


@dataclass(frozen=True)
class Matcher:
    """Finds the best way to read a header as a table, given the declared layouts and the user's own."""

    table: Input
    layouts: tuple[Layout, ...]
    own: Layout = Layout()

    def setting(self, name: str) -> Text | None:
        return self.own.settings.get(name)  # type: ignore[return-value]

    def bind(self, cells: Sequence[str], preamble: Sequence[Sequence[str]] = ()) -> Binding:
        header = _Header(cells, preamble)
        fitting = [
            layout
            for layout in self.layouts
            if (not layout.tables or self.table.name in layout.tables)
            and all(header.find(name) is not None for name in layout.recognise)
        ]
        bindings = [_bind(self.table, layout.under(self.own), self.own, header) for layout in (Layout(), *fitting)]
        return max(bindings, key=lambda binding: binding.score)

    def find_header(self, rows: Sequence[Sequence[str]]) -> tuple[int, Binding]:
        """The row that is the header, below any title or preamble."""
        best = 0, self.bind(rows[0] if rows else [])
        for at in range(1, len(rows)):
            if best[1].score[0]:
                break
            if any(rows[at]) and (binding := self.bind(rows[at], rows[:at])).score > best[1].score:
                best = at, binding
        return best
