"""A layout file: how the headers and habits of someone's download map to a table's columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field, replace
from typing import Any, TypeVar

from settlebook.compile.plan.declared import Input
from settlebook.language.document import Fields, Text
from settlebook.language.folder import Document
from settlebook.readers.cells.unit_spellings import Declared, whole_unit
from settlebook.readers.layouts.sectioned import Sectioned
from settlebook.values.clock import known_zone, zone_help
from settlebook.values.errors import Diagnostic, Span, suggest
from settlebook.values.records import record
from settlebook.values.units import Measure, parse_unit

SETTINGS = (
    "time_zone",
    "stamps",
    "interval",
    "date_order",
    "midnight",
    "repeated_hour",
    "repeated_hour_from",
    "empty_periods",
    "decimal",
    "delimiter",
    "encoding",
    "latest",
    "parts",
)
# The keys of a column's option that name a header.
HEADER_KEYS = (
    "from",
    "time_from",
    "hour_ending_from",
    "period_from",
    "end_from",
    "repeated_hour_from",
    "unit_from",
    "minus_from",
)
# The keys that say where its values are.
PLACING_KEYS = frozenset({"from", "value", "preamble", "hour_columns"})
# One way to find a column, as a layout file writes it: {"from": "Demand", "unit": "kW"}. The values are YAML,
# whose shape the layout's schema has already checked.
ColumnOption = dict[str, Any]
_Word = TypeVar("_Word", bound=str)


@record
class Layout:
    """A declared way to read a kind of file.

    It applies to the `tables` named, or to all, when the file has every header in `recognise`. Each of `columns` has
    options, and the first that the file has is used. `keep` takes only the rows with certain values.
    `unused` are the headers that such a file is known to have and that are not read.
    `overrule` lists the settings that hold even against a file's own words.
    `sectioned` describes a bill that is no plain table. For any bill, `line_items` gives the charges that each one
    bills, and those that are `not_encoded` have no rule.
    """

    name: str = ""
    tables: tuple[str, ...] = ()
    recognise: tuple[str, ...] = ()
    columns: dict[str, list[ColumnOption]] = field(default_factory=dict)
    keep: dict[str, list[str]] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    path: str = ""
    place: Span | None = None
    correction: str = ""
    unused: tuple[str, ...] = ()
    sectioned: Sectioned | None = None
    line_items: dict[str, list[Text]] = field(default_factory=dict)
    not_encoded: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    overrule: tuple[str, ...] = ()

    def under(self, own: Layout) -> Layout:
        """Combine this layout with the user's `own`, which wins where both say something."""
        columns = dict(self.columns)
        for name, options in own.columns.items():
            # A user may give only a unit or a sign, and leave the header to the layout.
            placed = any(option.keys() & PLACING_KEYS for option in options)
            columns[name] = (
                options if placed or name not in columns else [known | options[0] for known in columns[name]]
            )
        return replace(
            self,
            columns=columns,
            keep=self.keep | own.keep,
            settings=self.settings | own.settings,
            unused=self.unused + own.unused,
            sectioned=own.sectioned or self.sectioned,
            line_items=self.line_items | own.line_items,
            not_encoded=self.not_encoded + own.not_encoded,
            overrule=self.overrule + own.overrule,
        )


def listed(value: _Word | list[_Word]) -> list[_Word]:
    """Wrap a single value in a list, since a layout may give one value or several."""
    return value if isinstance(value, list) else [value]


def is_set(option: ColumnOption, key: str) -> bool:
    return str(option.get(key, "false")).lower() != "false"


def layout_of(document: Document, units: Declared | None = None) -> tuple[Layout, list[Diagnostic]]:
    """Read a layout file, and list what is wrong with it. `units` are those that the rulebook declares."""
    problems, fields = list(document.problems), document.content
    if problems:
        return Layout(), problems
    columns: dict[str, list[ColumnOption]] = {
        str(name): [dict(option) if isinstance(option, Fields) else {"from": option} for option in listed(options)]
        for name, options in fields.get("columns", {}).items()
    }
    for holder in (fields, *(option for options in columns.values() for option in options)):
        zone, unit = holder.get("time_zone"), holder.get("unit")
        if zone and not known_zone(zone):
            problems.append(Diagnostic(f"unknown time zone `{zone}`", (zone.span,), zone_help(zone)))
        try:
            if unit and not whole_unit(unit, Measure(), units):
                parse_unit(unit, units)
        except ValueError as problem:
            problems.append(Diagnostic(f"unknown unit `{unit}`", (unit.span,), str(problem)))
    layout = Layout(
        name=document.path.rsplit("/", 1)[-1].split(".layout")[0],
        tables=tuple(fields.get("tables", ())),
        recognise=tuple(fields.get("recognise", ())),
        columns=columns,
        keep={header: listed(values) for header, values in fields.get("keep", {}).items()},
        settings={name: fields[name] for name in SETTINGS if name in fields},
        path=document.path,
        place=next((key.span for key in fields), None),
        correction=fields.text("correction"),
        unused=tuple(fields.get("unused", ())),
        sectioned=Sectioned.of(fields["sectioned"]) if "sectioned" in fields else None,
        line_items={str(item): listed(charges) for item, charges in fields.get("line_items", {}).items()},
        not_encoded=tuple(map(str, fields.get("not_encoded", ()))),
        sheets=tuple(map(str, listed(fields.get("sheet", [])))),
        overrule=tuple(map(str, listed(fields.get("overrule", [])))),
    )
    return layout, problems


def unknown_columns(document: Document, tables: Sequence[Input]) -> list[Diagnostic]:
    """Report each column that a layout names and none of the tables has."""
    known = {name for table in tables for name in table.headers}
    return [
        Diagnostic(
            f"{' or '.join(table.name for table in tables)} has no column `{name}`", (name.span,), suggest(name, known)
        )
        for name in document.content.get("columns", {})
        if name not in known
    ]
