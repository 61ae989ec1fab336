"""Entities, input tables, and the links that their columns make."""

from __future__ import annotations

from dataclasses import replace

from settlebook.compile.context import Context, Entry, Scope, mistake
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.inputs import InputColumn
from settlebook.compile.node import TEXT, Constant
from settlebook.compile.plan import Column, Definition, Entity, Input, Version
from settlebook.compile.types import declared_measure, declared_type, entity_type
from settlebook.language.document import Fields, Text
from settlebook.values.clock import DAY
from settlebook.values.units import Measure

DEFAULT_DECIMALS = 6


def entity(context: Context, entry: Entry) -> Entity:
    members = entry.fields.get("members")
    details = {str(name): value for name, value in members.items()} if isinstance(members, dict) else {}
    return Entity(
        str(entry.name),
        entry.fields.text("about"),
        None if members is None else tuple(map(str, members)),
        {name: value.text("about") if isinstance(value, Fields) else str(value) for name, value in details.items()},
        {
            name: context.day(value["from"])
            for name, value in details.items()
            if isinstance(value, Fields) and "from" in value
        },
    )


def input_table(context: Context, entry: Entry) -> Input:
    plan, fields = context.plan, entry.fields
    shape = context.shape(fields["per"])
    if "dated" in fields and shape.grain != DAY:
        raise mistake("a dated table holds by the day", "put `day` in `per`", fields.key("dated"))
    if fields.get("coarser") == "hold" and not (shape.grain and shape.grain.seconds):
        raise mistake("only intervals of an hour or less can be held", "remove `coarser`", fields.key("coarser"))
    columns = {str(name): _column(context, entry, name, column) for name, column in fields.get("columns", {}).items()}
    table = Input(
        str(entry.name),
        shape,
        columns,
        fields.text("about"),
        optional=fields.flag("optional") or "if_absent" in fields,
        if_absent=fields.text("if_absent"),
        sparse=fields.flag("sparse") or any(key in fields for key in ("if_absent", "dated", "numbered")),
        other_rows=fields.text("other_rows"),
        hold=fields.get("coarser") == "hold",
        dated=fields.text("dated"),
    )
    for name, order in fields.get("numbered", {}).items():
        by = tuple(context.known(column, "column", columns) for column in order)
        table = replace(table, numbered=context.known(name, "entity in `per` called", shape.dims), numbered_by=by)
    keys = table.headers[: len(table.headers) - len(columns)]
    for name in fields.get("columns", {}):
        if name in keys:
            raise mistake(f"`{name}` is already a key column", "remove it: `per` gives the key columns", name)
    wildcards = tuple(context.known(name, "key column", keys) for name in fields.get("empty_means_all", ()))
    if "lists" in fields:
        name = context.known(fields["lists"], "entity", plan.entities)
        if shape.dims[:1] != (name,) or shape.grain or table.numbered or wildcards:
            raise mistake(
                f"a table that lists {name} starts with it and has no time", f"write `per: [{name}]`", fields["lists"]
            )
        if plan.entities[name].table or plan.entities[name].members is not None:
            raise mistake(f"the members of {name} are already given", "give them in one place", fields["lists"])
        plan.entities[name] = replace(plan.entities[name], table=table.name)
    return replace(table, empty_means_all=wildcards, lists=fields.text("lists") or None)


def _column(context: Context, entry: Entry, name: Text, fields: Fields) -> Column:
    plan = context.plan
    type = declared_type(context, fields) or (entity_type(plan, name) if name in plan.entities else TEXT)
    default = None
    if "default" in fields:
        written = FormulaChecker(context, Scope(entry.name)).value(fields["default"], type, "the default")
        if not isinstance(written, Constant):
            raise mistake(
                "a default must be one written value", "write one, or use `optional: true`", fields["default"]
            )
        default = written
    alias = fields.text("as") or str(name)
    if alias == type.entity:
        if list(entry.fields["per"]) != [entry.fields.get("lists")]:
            help = "a link belongs in the table that `lists` one entity; elsewhere, name the column with `as`"
            raise mistake(f"`{name}` cannot be a link here", help, name)
        owner = str(entry.fields["per"][0])
        if plan.route([alias], owner) or alias in plan.links.get(owner, {}):
            raise mistake(f"{owner} and {alias} are already linked", "name the column with `as`", name)
        plan.links.setdefault(owner, {})[alias] = f"{owner}.{alias}"
        alias = f"{owner}.{alias}"
    elif type.entity and len(keys := context.shape(entry.fields["per"]).dims) == 1:
        plan.roles.setdefault(keys[0], {}).setdefault(type.entity, []).append(alias)
    return Column(
        str(name),
        alias,
        type,
        declared_measure(fields) or Measure(),
        int(fields.get("decimals", DEFAULT_DECIMALS)),
        # A default that only stands for missing rows does not let the column itself be left out.
        optional=fields.flag("optional")
        or (default is not None and ("if_absent" in fields or fields.get("empty") != "error")),
        default=default,
        empty_is_error=fields.get("empty") == "error",
        if_absent=fields.text("if_absent"),
        about=fields.text("about"),
    )


def column_definition(entry: Entry, table: Input, column: Column) -> Definition:
    place = entry.fields["columns"][column.name].get("as") or entry.fields["columns"].key(column.name)
    shape = table.shape
    body = InputColumn(type=column.type, shape=shape, table=table.name, column=column.name)
    version = Version(None, None, body, place, f"column {column.name} of {table.name}")
    return Definition(
        column.alias, "column", entry.path, place, column.type, shape, (version,), column.measure, column.about
    )
