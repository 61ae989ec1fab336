"""What `list` shows: a rulebook's tables, columns, units and dates."""

from __future__ import annotations

from datetime import date
from typing import TypedDict

from settlebook.compile.declarations.versions import roots
from settlebook.compile.formulas.combinations import Combine
from settlebook.compile.plan.declared import Column, Definition, Entity, Input
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Type
from settlebook.compile.plan.plan import Plan
from settlebook.values.units import Measure

Heading = TypedDict("Heading", {"name": str, "title": str, "from": date, "status": str, "time_zone": str})
DatedVersion = TypedDict("DatedVersion", {"name": str, "from": date, "until": date | None, "value": str, "source": str})


class InputColumn(TypedDict):
    name: str
    type: str
    optional: bool
    default: str | None
    about: str
    notes: list[str]


class InputTable(TypedDict):
    name: str
    per: str
    optional: bool
    about: str
    notes: list[str]
    columns: list[InputColumn]


class OutputColumn(TypedDict):
    name: str
    type: str
    about: str


class OutputTable(TypedDict):
    name: str
    about: str
    columns: list[OutputColumn]


class Declared(TypedDict):
    name: str
    words: str


class Contents(Heading):
    entities: list[Declared]
    openings: list[Declared]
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


def entity_words(plan: Plan, entity: Entity) -> str:
    """What an entity's members are, and their other spellings. Empty if they are plainly declared or read."""
    if entity.same_as:
        return f"the members of {entity.same_as}"
    if back := entity.looks_back:
        reach = f"{back.parameter}, in" if back.parameter else len(entity.members or ())
        return f"each of the last {reach} {back.unit}s"
    if not entity.parts:
        return "; ".join(f"{other} stands for {member}" for other, member in entity.spellings.items())
    source = f"some {entity.found_in} has" if entity.found_in else f"{entity.table} lists"
    words = f"each {' and '.join(entity.parts)} that {source}"
    if not entity.finder:
        return words
    finder = plan.definitions[entity.finder].versions[0].body
    assert isinstance(finder, Combine)
    words += "" if entity.found_in else f", or else the {entity.parts[0]}"
    for part, node in zip(entity.parts, finder.values, strict=True):
        words += f", with {node.site.text} as its {part}" if node.site else ""
    return words + (f", where {finder.where.site.text}" if finder.where.site else "")


def opening_words(definition: Definition) -> str:
    """The formula of a rule's opening. Empty if it has none."""
    opening = definition.stepping.openings.get(definition.name) if definition.stepping else None
    return opening.site.text if opening and opening.site else ""


def table_notes(table: Input) -> list[str]:
    """What a table's rows mean, beyond its columns."""
    ends = [f"its `{table.until}`"] * bool(table.until) + ["its key's next row"] * (not table.overlaps_count)
    notes = {
        f"Its rows are the members of {table.lists}.": table.lists,
        f"A row holds from its `{table.dated}` {'until ' + ', or else '.join(ends) if ends else 'on'}.": table.dated,
        "Rows that overlap all count.": table.overlaps_count,
    }
    return [words for words, applies in notes.items() if applies]


def column_notes(column: Column) -> list[str]:
    notes = {
        "Held, and not added up over time.": column.type.stock,
        "Names a parent, and may not loop.": column.hierarchy,
        "An unknown name is blank.": column.unknown_is_blank,
        f"Empty is the row's own {column.if_empty}.": column.if_empty,
    }
    return [words for words, applies in notes.items() if applies]


def _column(column: Column) -> InputColumn:
    default = column.default.site.text if column.default and column.default.site else None
    return {
        "name": column.name,
        "type": kind_of(column.type, column.measure),
        "optional": column.optional,
        "default": default,
        "about": column.about,
        "notes": column_notes(column),
    }


def _input(plan: Plan, table: Input) -> InputTable:
    keys: list[InputColumn] = [
        {
            "name": name,
            "type": "key",
            "optional": name in table.empty_means_all,
            "default": "all" if name in table.empty_means_all else None,
            "about": "",
            "notes": [],
        }
        for name in table.headers
        if name not in table.columns
    ]
    return {
        "name": table.name,
        "per": str(table.shape),
        "optional": table.optional or any(table.name in output.needs for output in plan.outputs.values()),
        "about": table.about,
        "notes": table_notes(table),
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
        "entities": [
            {"name": name, "words": words}
            for name, item in plan.entities.items()
            if (words := entity_words(plan, item))
        ],
        "openings": [
            {"name": item.name, "words": words} for item in used_definitions(plan) if (words := opening_words(item))
        ],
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
