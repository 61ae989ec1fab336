"""Input tables, and the links that their columns make."""

from __future__ import annotations

from dataclasses import replace

from settlebook.compile.context import Context, Entry, Scope, mistake
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.inputs import InputColumn
from settlebook.compile.plan.declared import Column, Definition, Input, Version
from settlebook.compile.plan.node import DATE, TEXT, TIME, Constant, Shape
from settlebook.compile.shapes.types import declared_measure, declared_type, entity_type
from settlebook.language.document import Fields, Items, Text
from settlebook.values.clock import DAY, PERIOD
from settlebook.values.units import Measure

DEFAULT_DECIMALS = 6


def input_table(context: Context, entry: Entry) -> Input:
    plan, fields = context.plan, entry.fields
    shape = context.shape(fields["per"])
    _check_time(fields, shape)
    if fields.text("coarser").startswith("hold") and not (shape.grain and shape.grain.seconds):
        raise mistake("only intervals of an hour or less can be held", "remove `coarser`", fields.key("coarser"))
    columns = {str(name): _column(context, entry, name, column) for name, column in fields.get("columns", {}).items()}
    columns |= {name: column for name, column in _dating_columns(fields, shape).items() if name not in columns}
    file_dims = tuple(leaf for dim in shape.dims for leaf in _leaves(context, dim, fields["per"]))
    if len({*file_dims}) < len(file_dims):
        raise mistake("two of these entities need the same key column", "keep one of them", fields["per"])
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
        hold_if_stated=fields.get("coarser") == "hold_if_stated",
        if_rolled_up=fields.text("if_rolled_up"),
        dated=fields.text("dated"),
        until=fields.text("until"),
        overlaps_count=fields.get("overlaps") == "count",
        file_dims=file_dims if file_dims != shape.dims else (),
    )
    for name in filter(None, (table.dated if table.is_register else "", table.until)):
        if columns[name].type.kind not in ("date", "time"):
            raise mistake(
                f"`{name}` dates the rows", "give it `type: time` or `type: date`", fields["columns"].key(name)
            )
    for key in ("numbered", "empty_means_all") if table.file_dims else ("numbered",) if table.is_register else ():
        if key in fields:
            raise mistake(f"`{key}` does not fit this table", "remove it", fields.key(key))
    if table.overlaps_count and not (table.is_register and table.file_dims and "lists" in fields):
        raise mistake(
            "only the dated rows that list a combination can overlap", "remove `overlaps`", fields["overlaps"]
        )
    for name, order in fields.get("numbered", {}).items():
        by = tuple(context.known(column, "column", columns) for column in order)
        table = replace(table, numbered=context.known(name, "entity in `per` called", shape.dims), numbered_by=by)
    keys = table.headers[: len(table.headers) - len(columns)]
    for name in fields.get("columns", {}):
        if name in keys:
            raise mistake(f"`{name}` is already a key column", "remove it: `per` gives the key columns", name)
        if "if_empty" in (column := fields["columns"][name]):
            context.known(column["if_empty"], "key column", table.as_in_file.keys)
    wildcards = tuple(context.known(name, "key column", keys) for name in fields.get("empty_means_all", ()))
    if "lists" in fields:
        name = context.known(fields["lists"], "entity", plan.entities)
        if shape.dims[:1] != (name,) or shape.grain or table.numbered or wildcards:
            raise mistake(
                f"a table that lists {name} starts with it and has no time", f"write `per: [{name}]`", fields["lists"]
            )
        entity = plan.entities[name]
        if entity.table or entity.members is not None or entity.found_in or entity.same_as:
            raise mistake(f"the members of {name} are already given", "give them in one place", fields["lists"])
        plan.entities[name] = replace(plan.entities[name], table=table.name)
    return replace(table, empty_means_all=wildcards, lists=fields.text("lists") or None)


def _check_time(fields: Fields, shape: Shape) -> None:
    if shape.grain == PERIOD:
        raise mistake(
            "a table has no column for the period", "write `month` in its place, or take it out of `per`", fields["per"]
        )
    if "dated" in fields and shape.grain not in (DAY, None):
        help = "take the interval out of `per`: the rows can then start at any time"
        raise mistake(f"a dated table cannot be per {shape.grain}", help, fields.key("dated"))
    if "until" in fields and "dated" not in fields:
        raise mistake("`until` needs `dated`", "name the column from which a row holds", fields.key("until"))


def _dating_columns(fields: Fields, shape: Shape) -> dict[str, Column]:
    """The columns that say when a row holds, as they are read if the table does not declare them for its formulas."""
    names = [fields.text(key) for key in (("until",) if shape.grain else ("dated", "until")) if key in fields]
    type, about = DATE if shape.grain else TIME, {fields.text("dated"): "When the row starts to hold."}
    return {
        name: Column(
            name, "", type, Measure(), 0, True, None, False, "", about.get(name, "When the row stops holding.")
        )
        for name in names
    }


def _leaves(context: Context, name: str, place: Items) -> list[str]:
    """The entities whose key columns stand for an entity's in a file."""
    entity = context.plan.entities[name]
    if entity.found_in:
        raise mistake(f"the members of {name} are worked out, so no table can be per it", "name its parts", place)
    return [leaf for part in entity.parts for leaf in _leaves(context, part, place)] if entity.parts else [name]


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
    if fields.flag("hierarchy") and context.shape(entry.fields["per"]) != Shape((str(type.entity),)):
        help = "use it on a column whose type is the table's one entity"
        raise mistake(f"`{name}` does not name a member's parent", help, fields.key("hierarchy"))
    for key in ("if_unknown", "if_empty"):
        if key in fields and not type.entity:
            raise mistake(
                f"`{key}` is for a column of members", "give the column an entity as its `type`", fields.key(key)
            )
    return Column(
        str(name),
        alias,
        type,
        declared_measure(context, fields) or Measure(),
        int(fields.get("decimals", DEFAULT_DECIMALS)),
        # A default that only stands for missing rows does not let the column itself be left out.
        optional=fields.flag("optional")
        or "if_empty" in fields
        or fields.get("if_unknown") == "blank"
        or (default is not None and ("if_absent" in fields or fields.get("empty") != "error")),
        default=default,
        empty_is_error=fields.get("empty") == "error",
        if_absent=fields.text("if_absent"),
        about=fields.text("about"),
        hierarchy=fields.flag("hierarchy"),
        unknown_is_blank=fields.get("if_unknown") == "blank",
        if_empty=fields.text("if_empty"),
    )


def column_definition(entry: Entry, table: Input, column: Column) -> Definition:
    place = entry.fields["columns"][column.name].get("as") or entry.fields["columns"].key(column.name)
    shape = table.shape
    body = InputColumn(type=column.type, shape=shape, table=table.name, column=column.name)
    version = Version(None, None, body, place, f"column {column.name} of {table.name}")
    return Definition(
        column.alias, "column", entry.path, place, column.type, shape, (version,), column.measure, column.about
    )
