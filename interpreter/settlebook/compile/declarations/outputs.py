"""Output tables and charts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from settlebook.compile.context import AlreadyReported, Context, Entry, Scope, mistake
from settlebook.compile.declarations.citations import cite
from settlebook.compile.declarations.extension import named_columns
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.dates import TimePart
from settlebook.compile.formulas.intervals import Calendar, is_row_time
from settlebook.compile.formulas.look_back import within_reach
from settlebook.compile.formulas.orderings import Rank
from settlebook.compile.plan.declared import Chart, Field, Output, Rows
from settlebook.compile.plan.node import (
    ALWAYS,
    BLANK,
    FLAG,
    NUMBER,
    TEXT,
    Blank,
    Member,
    Node,
    Reference,
    Type,
    text_constant,
)
from settlebook.compile.shapes.remedies import as_type, in_kilo
from settlebook.compile.shapes.types import common_type, declared_measure, expect
from settlebook.language.document import Fields, Text
from settlebook.values.errors import Diagnostic
from settlebook.values.units import CURRENCIES, HOURS, PLAIN, Measure

RESERVED = ("findings", "manifest", "rules", "inputs")


class Declared(NamedTuple):
    """An output's entry, and the output of that name in an imported file, which may give its first columns."""

    entry: Entry
    template: Entry | None

    @property
    def layout(self) -> Fields:
        """What the template supplies: columns for an output with `rows`, and `rows_of` too if it has that."""
        fields, given = self.entry.fields, self.template.fields if self.template else Fields()
        return given if "rows" in fields or ("rows_of" in given and "per" not in fields) else Fields()

    @property
    def rows_of(self) -> Text | None:
        fields = self.entry.fields
        return fields.get("rows_of", None if "rows" in fields else self.layout.get("rows_of"))

    @property
    def columns(self) -> dict[Text, Text | Fields]:
        given, own = named_columns(self.layout), named_columns(self.entry.fields)
        first = {name: column for name, column in own.items() if name not in given} if self.rows_of else {}
        return first | given | own


def _origin(context: Context, declared: Declared, others: Mapping[str, Declared]) -> Declared:
    """The output in which this one's kinds of row are written."""
    name, fields = declared.rows_of, declared.entry.fields
    if not declared.columns or sum([bool(name), "per" in fields, "rows" in fields]) != 1:
        help = (
            "add both, as in `per: [meter, month]` and `columns: {meter: meter}`"
            if not name
            else "`rows_of` takes the place of `per` and `rows`"
        )
        raise mistake(f"`{declared.entry.name}` needs `columns`, and either `per` or `rows`", help, declared.entry.name)
    if not name:
        return declared
    origin = others[context.known(name, "output", others)]
    if origin.rows_of:
        raise mistake(f"`{name}` has no rows of its own", "name an output that has `rows` or `per`", name)
    for key in ("where", "all_members"):
        if key in fields:
            raise mistake(f"`{key}` does not go with `rows_of`", f"put it on the rows of `{name}`", fields.key(key))
    if name in context.broken:
        raise AlreadyReported
    return origin


def _column(own: Text | Fields, origin: Text | Fields | None) -> Fields:
    """A column with the keys that it leaves out taken from the column of that name in the origin."""
    parts = [
        each if isinstance(each, Fields) else {Text("formula"): each} for each in (origin, own) if each is not None
    ]
    return Fields({key: value for part in parts for key, value in part.items()})


def output(context: Context, declared: Declared, others: Mapping[str, Declared]) -> Output:
    """An output table, with kinds of row of its own or those of one of the book's `others`."""
    entry, fields, layout = declared.entry, declared.entry.fields, declared.layout
    if entry.name.lower() in RESERVED:
        raise mistake(f"a run folder already uses the name `{entry.name}`", "choose another name", entry.name)
    for name in (name for addition in entry.additions for name in named_columns(addition.fields)):
        if name in named_columns(layout):
            help = "choose another name; a column of the base stays as it is"
            raise mistake(f"`{entry.name}` already has the column `{name}` in the base", help, name)
    origin = _origin(context, declared, others)
    written = origin.entry.fields
    columns = {name: _column(column, origin.columns.get(name)) for name, column in declared.columns.items()}
    # A kind of row may give a value that only another output with these rows shows.
    family = [origin, *(other for other in others.values() if other.rows_of == origin.entry.name)]
    shown = [name for other in family for name in other.columns]
    shared = {name: column["formula"] for name, column in columns.items() if "formula" in column}
    parts = []
    for part in written.get("rows", [written]):
        labels = part.get("labels", {})
        for name in (*part.get("values", {}), *labels):
            context.known(name, "column", shown)
        formulas = shared | part.get("values", {})
        for name, column in columns.items():
            if name not in formulas and name not in labels and not column.flag("optional"):
                place = [part] if "rows" in written else []
                place += [name] if declared.rows_of or not place else []
                how = f"add `{name}` under `values:` or `labels:`" if "rows" in written else "give it `formula:`"
                raise mistake(f"the column `{name}` has no formula", f"{how}, or give it `optional: true`", *place)
        rows = _rows(context, entry.name, part, {name: formulas.get(name) for name in columns})
        rows.values.update({str(name): text_constant(text) for name, text in labels.items() if name in columns})
        cited_by = "" if declared.rows_of else entry.name
        source = cite(context, part.get("source"), part.text("status"), cited_by, rows.about)
        parts.append(replace(rows, source=source))
    earlier = len(context.plan.warnings)
    built = {
        str(name): _field(context, name, column, [part.values[name] for part in parts])
        for name, column in columns.items()
    }
    # A column in an unexpected unit looks like a wrong number, so each run says so too.
    context.plan.surprises += [replace(each, within=f"output {entry.name}") for each in context.plan.warnings[earlier:]]
    keys = [context.known(key, "column", columns) for key in fields.get("keys", layout.get("keys", ()))]
    if keys and declared.rows_of and "keys" not in fields:
        added = [name for name in built if name not in named_columns(layout) and not built[name].total]
        keys = list(dict.fromkeys([*added, *keys]))
    keys = keys or [name for name, node in parts[0].values.items() if isinstance(node, Member) or is_row_time(node)]
    about = fields.text("about") or layout.text("about")
    return Output(
        str(entry.name),
        entry.name,
        built,
        tuple(keys),
        tuple(parts),
        about,
        tuple(dict.fromkeys([*_needs(context, written), *_needs(context, fields)])),
        _version_at(declared, origin),
        str(declared.rows_of or ""),
        written.flag("all_members"),
    )


def _version_at(declared: Declared, origin: Declared) -> str:
    own = declared.entry.fields
    if declared.rows_of and "version_at" in own:
        help = f"give it in `{declared.rows_of}`, so that the two agree"
        raise mistake("`version_at` does not go with `rows_of`", help, own.key("version_at"))
    return origin.entry.fields.text("version_at")


def _needs(context: Context, fields: Fields) -> tuple[str, ...]:
    return tuple(context.known(name, "input table", context.plan.inputs) for name in fields.get("needs", ()))


def _rows(context: Context, owner: str, part: Fields, formulas: Mapping[str, Text | None]) -> Rows:
    shape = context.shape(part["per"])
    checker = FormulaChecker(context, Scope(f"output {owner}", shape, shape.grain))
    values: dict[str, Node] = {}
    for name, text in formulas.items():
        with context.reporting(owner):
            values[str(name)] = Blank() if text is None else checker.formula(text)
    where = checker.formula(part["where"], FLAG, "`where`") if "where" in part else ALWAYS
    where = within_reach(checker, shape.dims, where)
    if len(values) < len(formulas):
        raise AlreadyReported
    return Rows(shape, None if where is ALWAYS else where, values, part.text("about"))


def _field(context: Context, name: Text, column: Text | Fields | None, nodes: list[Node]) -> Field:
    fields = column if isinstance(column, Fields) else Fields()
    # A column of names may hold members of different entities.
    texts = all(node.type.kind in ("text", "blank") for node in nodes)
    type = (
        TEXT
        if texts and len(nodes) > 1
        else common_type(context, nodes, "give {} in one kind of row and {} in another")
    )
    measure = declared_measure(context, fields)
    if type == BLANK:
        type = TEXT
    if (measure or fields.flag("total") or "decimals" in fields) and type.kind != "number":
        expect(next(node for node in nodes if node.type != BLANK or node is nodes[-1]), "number")
    if measure and type.unit not in (None, measure.unit):
        declare = "remove `unit`" if type.unit == PLAIN else f"write `unit: {type.unit}`"
        raise mistake(
            f"the column `{name}` is in {measure.text}, but its formula gives {type}",
            f"{declare}, or mend the formula: {as_type(nodes[0], Type('number', measure.unit))}",
            fields["unit"],
            *nodes,
        )
    if not measure and column is not None:
        _warn_of_other_size(context, name, type, nodes)
        _warn_of_near_money(context, name, type)
    measure = measure or Measure.base(type.unit or PLAIN)
    usual = 2 if measure.unit.is_money else 0 if all(map(_is_whole, nodes)) else 6
    decimals = int(fields.get("decimals", usual))
    return Field(
        str(name), type, measure, decimals, fields.flag("optional"), fields.flag("total"), fields.text("about")
    )


def _is_whole(node: Node) -> bool:
    """Whether a formula is a year, a rank or the like, which is written without decimals."""
    return isinstance(node, Calendar | Rank) or (isinstance(node, TimePart) and node.type == NUMBER)


def _warn_of_other_size(context: Context, name: Text, type: Type, nodes: list[Node]) -> None:
    """A column without a unit is written in MW or MWh. That surprises an author whose data is in kW or kWh."""
    scaled = {"MW", "MVAr"} & {base for base, _ in (type.unit or PLAIN).powers}
    named = {node.name for node in nodes if isinstance(node, Reference)}
    for item in context.plan.reached(nodes).values() if scaled else ():
        sized = item.measure.size != 1 and scaled & {base for base, _ in item.measure.unit.powers}
        if sized and (item.kind == "column" or item.name in named):
            message = f"the column `{name}` is written in {type.unit}, although `{item.name}` is in {item.measure.text}"
            formula = next((node.name for node in nodes if isinstance(node, Reference)), "...")
            meant = item.measure.text if item.measure.unit == type.unit else in_kilo(type.unit or PLAIN)
            help = f"say which is meant, as in `{name}: {{formula: {formula}, unit: {meant}}}`"
            context.plan.warnings.append(Diagnostic(message, (name.span,), help, severity="warning"))
            return


def _warn_of_near_money(context: Context, name: Text, type: Type) -> None:
    """Power times a price of energy, or energy times an amount of money, looks like money when it is written out."""
    above = {base: power for base, power in (type.unit or PLAIN).powers if power > 0}
    currency = next((base for base in above if base in CURRENCIES), None)
    if not type.unit or not currency:
        return
    if type.unit.times(HOURS).is_money:
        how = "multiply the power by `duration`, inside any `sum`"
    elif len(above) > 1:
        how = f"give the rate its whole unit, such as `{currency}/kWh`"
    else:
        return
    message = f"the column `{name}` is in {type.unit}, and not in {currency}"
    help = f"for money, {how}; otherwise give the column `unit: {type.unit}`"
    context.plan.warnings.append(Diagnostic(message, (name.span,), help, severity="warning"))


def chart(context: Context, entry: Entry) -> Chart:
    fields = entry.fields
    series = {f"series_{at}": str(label) for at, label in enumerate(fields["series"])}
    written = dict(zip(series, fields["series"].values(), strict=True))
    # A series with points of its own is a kind of row in which the other series are blank.
    shared = {name: text for name, text in written.items() if not isinstance(text, Fields)}
    kinds = [(fields, shared)] if shared else []
    kinds += [
        (Fields({**fields, **own}), {name: own["formula"]}) for name, own in written.items() if name not in shared
    ]
    parts = []
    for part, formulas in kinds:
        if "panels" in fields:
            context.known(fields["panels"], "entity in `per` called", context.shape(part["per"]).dims)
        parts.append(
            _rows(
                context,
                entry.name,
                part,
                {"x": part["x"], "panel": fields.get("panels"), **dict.fromkeys(series), **formulas},
            )
        )
        parts[-1].values.update({} if "panels" in fields else {"panel": text_constant("")})
    drawn = [
        expect(rows.values[name], "number")
        for rows, (_, formulas) in zip(parts, kinds, strict=True)
        for name in formulas
    ]
    common_type(context, drawn, "draw {} and {} on one axis")
    built = {}
    for name in ("panel", "x", *series):
        plain = _field(context, entry.name.like(name), None, [rows.values[name] for rows in parts])
        adds_up = name in series and fields["kind"] in ("bars", "stacked")
        built[name] = Field(name, plain.type, plain.measure, plain.decimals, optional=True, total=adds_up)
    table = Output(
        str(entry.name),
        entry.name,
        built,
        ("panel", "x"),
        tuple(parts),
        fields.text("about"),
        _needs(context, fields),
        "start",
    )
    band, markers = (
        tuple(context.known(name, "series", series.values()) for name in fields.get(key, ()))
        for key in ("band", "markers")
    )
    return Chart(fields.text("title"), fields.text("kind"), table, series, fields.text("panels"), band, markers)
