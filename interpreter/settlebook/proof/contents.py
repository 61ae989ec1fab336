"""What `list` shows: a rulebook's tables, columns, units and dates."""

from __future__ import annotations

from datetime import date
from typing import TypedDict

from settlebook.compile.needs import needs_of
from settlebook.compile.node import Type
from settlebook.compile.plan import Column, Definition, Input, Plan
from settlebook.compile.versions import roots
from settlebook.values.units import Measure

Heading = TypedDict("Heading", {"name": str, "title": str, "from": date, "status": str, "time_zone": str})
DatedVersion = TypedDict("DatedVersion", {"name": str, "from": date, "until": date | None, "value": str, "source": str})


class InputColumn(TypedDict):
    name: str
    type: str
    optional: bool
    default: str | None
    about: str


class InputTable(TypedDict):
    name: str
    per: str
    optional: bool
    about: str
    columns: list[InputColumn]


class OutputColumn(TypedDict):
    name: str
    type: str
    about: str


class OutputTable(TypedDict):
    name: str
    about: str
    columns: list[OutputColumn]


class Contents(Heading):
    inputs: list[InputTable]
    outputs: list[OutputTable]
    dated: list[DatedVersion]


def heading(plan: Plan) -> Heading:
    return {
        "name": plan.name,
        "title": plan.title,
        "from": plan.start,
        "status": plan.status,
        "time_zone": plan.clock.zone,
    }


def kind_of(type: Type, measure: Measure) -> str:
    if type.kind == "number":
        return measure.text or "number"
    choices = " | ".join(sorted(type.choices or ()))
    return type.entity or (choices if 0 < len(choices) < 42 else type.kind)


def _column(column: Column) -> InputColumn:
    default = column.default.site.text if column.default and column.default.site else None
    return {
        "name": column.name,
        "type": kind_of(column.type, column.measure),
        "optional": column.optional,
        "default": default,
        "about": column.about,
    }


def _input(plan: Plan, table: Input) -> InputTable:
    keys: list[InputColumn] = [
        {
            "name": name,
            "type": "key",
            "optional": name in table.empty_means_all,
            "default": "all" if name in table.empty_means_all else None,
            "about": "",
        }
        for name in table.headers
        if name not in table.columns
    ]
    return {
        "name": table.name,
        "per": str(table.shape),
        "optional": table.optional or any(table.name in output.needs for output in plan.outputs.values()),
        "about": table.about,
        "columns": keys + [_column(c) for c in table.columns.values()],
    }


def used_definitions(plan: Plan) -> list[Definition]:
    used = plan.reached(roots(plan))
    return [
        definition
        for name, definition in sorted(plan.definitions.items())
        if name in used or definition.path in plan.own_files
    ]


def contents(plan: Plan) -> Contents:
    read = needs_of(plan, roots(plan), [rows.shape for output in plan.outputs.values() for rows in output.rows]).columns
    return {
        **heading(plan),
        "inputs": [_input(plan, table) for name, table in plan.inputs.items() if name in read],
        "outputs": [
            {
                "name": name,
                "about": output.about,
                "columns": [
                    {"name": f.name, "type": kind_of(f.type, f.measure), "about": f.about}
                    for f in output.fields.values()
                ],
            }
            for name, output in plan.outputs.items()
        ],
        "dated": [
            {
                "name": item.name,
                "from": version.start,
                "until": version.end,
                "value": version.written,
                "source": version.source,
            }
            for item in used_definitions(plan)
            for version in item.versions
            if version.start
        ],
    }
