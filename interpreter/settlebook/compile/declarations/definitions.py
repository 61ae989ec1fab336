"""Parameters, lists, holidays, rules and checks, each with its dated versions."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date

from settlebook.compile.checker import Checker
from settlebook.compile.context import AlreadyReported, Context, Entry, Scope, mistake
from settlebook.compile.declarations.citations import cite
from settlebook.compile.declarations.timeline import Dated, around, check_over, dated
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.conditions import logic, negation
from settlebook.compile.formulas.decisions import decision_table
from settlebook.compile.formulas.holidays import holiday_calendar
from settlebook.compile.formulas.listed_values import MemberValues
from settlebook.compile.formulas.look_back import within_reach
from settlebook.compile.formulas.recursion import carried
from settlebook.compile.plan.declared import Check, Definition, Version
from settlebook.compile.plan.node import ALWAYS, FLAG, Node, Reference, Shape, Type
from settlebook.compile.shapes.types import common_type, declared_measure, declared_type
from settlebook.language.document import Fields, Text
from settlebook.language.parser import parse_formula
from settlebook.values import limits
from settlebook.values.clock import DAY, PERIOD
from settlebook.values.units import PLAIN, Measure, parse_unit

KINDS = {"parameters": "parameter", "lists": "list", "holidays": "holidays", "rules": "rule", "checks": "check"}
BODY_KEYS = {
    "parameters": ("value", "values", "others"),
    "lists": ("members", "add", "remove", "groups", "move"),
    "holidays": ("days", "observed"),
    "rules": ("formula", "table"),
    "checks": ("require",),
}


def define(context: Context, name: str) -> Definition | None:
    """Compile one named entry. None means that it has an error, which is reported."""
    context.open.append(name)
    try:
        with context.reporting(name):
            context.plan.definitions[str(name)] = _definition(context, context.entries[name])
    finally:
        context.open.pop()
    if name not in context.plan.definitions:
        context.broken.add(name)
    return context.plan.definitions.get(name)


def _definition(context: Context, entry: Entry) -> Definition:
    fields = entry.fields
    shape = _shape(context, entry)
    wanted = FLAG if entry.section == "checks" else declared_type(context, fields)
    checker = FormulaChecker(context, Scope(entry.name, shape, shape.grain))
    if "if_cut" in fields and shape.grain in (None, PERIOD):
        raise mistake("`if_cut` is for a rule with an interval", "add one such as `day` to `per`", fields.key("if_cut"))
    if "opening" in fields:
        carried(checker, entry.name)
    versions = _Versions(checker, entry, shape, wanted).compile()
    # A name to which an extending rulebook gives versions counts as that rulebook's.
    owner = [entry, *(each for each in entry.additions if "versions" in each.fields)][-1]
    type = common_type(
        context,
        [version.body for version in versions],
        "give {} in one version and {} in another",
        "write every version in the same unit",
    )
    if wanted:
        type = replace(wanted, choices=wanted.choices or (None if wanted.entity else type.choices))
    elif type.kind == "number" and type.unit is None:
        type = Type("number", PLAIN)
    depth = 3 + max(_depth(context, version.body) for version in versions)
    if depth > limits.RULE_DEPTH:
        raise too_deep(entry.name)
    if entry.section == "checks":
        context.plan.checks[str(entry.name)] = _check(checker, entry)
    measure = declared_measure(context, fields) or _written_measure(context, versions[0].written)
    return Definition(
        str(entry.name),
        KINDS[entry.section],
        owner.path,
        owner.name,
        type,
        shape,
        tuple(versions),
        measure=measure or Measure.base(type.unit or PLAIN),
        has_unit=measure is not None,
        about=fields.text("about"),
        version_at=fields.text("version_at"),
        if_cut=fields.text("if_cut"),
        untested=owner.fields.text("untested"),
        recursive=entry.name in context.reentered,
        depth=depth,
        base_as=fields.text("base_as"),
    )


def too_deep(name: Text) -> Exception:
    message = f"`{name}` rests on a chain of formulas that passes the limit of {limits.RULE_DEPTH} levels"
    return mistake(message, "shorten the chain of rules that use each other", name)


def _depth(context: Context, body: Node) -> int:
    """How deep the calls go when a formula is evaluated, through the rules that it uses."""
    depths: dict[int, int] = {}

    def depth(node: Node) -> int:
        if id(node) not in depths:
            used = context.plan.definitions.get(node.name) if isinstance(node, Reference) else None
            own = 3 if node.has_own_shape else 1
            depths[id(node)] = own + max([used.depth if used else 0, *map(depth, node.args)])
        return depths[id(node)]

    return depth(body)


def _written_measure(context: Context, written: str) -> Measure | None:
    """The unit of a formula that is just one value."""
    unit = re.fullmatch(r"-?[\d.,]+\s*([%A-Za-z][A-Za-z/-]*)", written)
    return parse_unit(unit[1], context.plan.units) if unit else None


def _shape(context: Context, entry: Entry) -> Shape:
    if entry.section == "lists":
        return Shape((context.known(entry.fields["of"], "entity", context.plan.entities),))
    if entry.section == "holidays":
        return Shape((), DAY)
    if "rows_of" in entry.fields:
        if "per" in entry.fields:
            raise mistake(
                "a check with `rows_of` is already per that table's key columns",
                "remove `per`",
                entry.fields.key("per"),
            )
        return context.plan.inputs[context.known(entry.fields["rows_of"], "input table", context.plan.inputs)].shape
    shape = context.shape(entry.fields.get("per", []))
    if entry.section == "parameters" and (shape.grain or len(shape.dims) > 1):
        help = "use `versions` for changes over time, and a decision table for several entities"
        raise mistake("a parameter can be per one entity, and nothing else", help, entry.fields.key("per"))
    return shape


class _Versions:
    """Compiles the versions of one name: those of its entry, and then those that each extending rulebook adds."""

    def __init__(self, checker: Checker, entry: Entry, shape: Shape, wanted: Type | None) -> None:
        self.checker, self.context, self.entry, self.wanted = checker, checker.context, entry, wanted
        self.entity = shape.dims[0] if entry.section in ("parameters", "lists") and shape.dims else None
        self.new_members = [
            each for each in entry.additions if any(key in each.fields for key in BODY_KEYS[each.section])
        ]
        # By the place of each version: the values by member that it leaves for the next to change.
        self.states: dict[int, MemberValues] = {}

    def compile(self) -> list[Version]:
        context, entry = self.context, self.entry
        for each in entry.additions:
            if each not in self.new_members and "versions" not in each.fields:
                raise mistake(f"this adds nothing to `{entry.name}`", "add `versions:`, or remove it", each.name)
            if each in self.new_members and not self.entity:
                raise mistake(f"`{entry.name}` has no values by member", "add a later version instead", each.name)
        by_member = MemberValues(context, self.entity, self.new_members) if self.entity else None
        written, versions = _dated(context, entry), []
        for one in written:
            with context.reporting(entry.name):
                versions.append(self._version(entry, one, by_member))
        if len(versions) < len(written):
            raise AlreadyReported
        for addition in entry.additions:
            versions = self._with_later(versions, addition) if "versions" in addition.fields else versions
        return versions

    def _with_later(self, base: list[Version], addition: Entry) -> list[Version]:
        # Only a name with one version may have it undated, so that one now starts with the first of the bases.
        versions = [replace(version, start=version.start or self.context.first_day) for version in base]
        run: list[Dated] = []
        for own in dated(self.context, addition.fields["versions"], gaps=True):
            check_over(self.context, self.entry.name, base, own)
            run = run if run and run[-1].end == own.start else []
            under = [version for version in base if (version.start or date.min) <= (own.start or date.min)] or base[:1]
            by_member = self.states[id(under[-1].place)].copy() if self.entity else None
            # What the extension has changed so far holds on top of the base's version of that day.
            for earlier in run if by_member else ():
                _body(self.checker, addition, earlier.fields, self.wanted, by_member, earlier.end)
            run.append(own)
            new = self._version(addition, own, by_member)
            versions = [new, *(part for version in versions for part in around(version, new))]
        return sorted(versions, key=lambda version: version.start or date.min)

    def _version(self, entry: Entry, each: Dated, by_member: MemberValues | None) -> Version:
        fields, written = entry.fields, each.fields
        body = _body(self.checker, entry, written, self.wanted, by_member, each.end)
        place = written.get("from", entry.name)
        if by_member:
            self.states[id(place)] = by_member.copy()
        added = self.new_members if entry is self.entry else []
        sources = [self._source(entry, written), *(self._source(more, more.fields) for more in added)]
        texts = [_as_written(entry, part) for part in (written, *(more.fields for more in added))]
        readings = (part.text("reading") for part in (fields, written, *(more.fields for more in added)))
        rows = (written["table"]["when"], *written["table"]["rows"]) if "table" in written else ()
        return Version(
            each.start,
            each.end,
            body,
            place,
            "\n".join(texts),
            "; ".join(dict.fromkeys(sources)),
            " ".join(dict.fromkeys(filter(None, readings))),
            written.text("correction") or fields.text("correction"),
            tuple(tuple(map(str, row)) for row in rows),
            inherited=entry.path in self.context.plan.base_files,
            replaces=written.text("replaces"),
        )

    def _source(self, entry: Entry, written: Fields) -> str:
        source = (written if written.text("source") else entry.fields).get("source")
        if shown := cite(self.context, source, written.text("status") or entry.fields.text("status"), self.entry.name):
            return shown
        help = "add `source:` with the document and section that it comes from"
        subject = f"{'this version of ' if 'from' in written else ''}`{entry.name}`"
        raise mistake(f"{subject} has no source", help, written.get("from", entry.name))


def _dated(context: Context, entry: Entry) -> list[Dated]:
    """Each version's dates and fields, oldest first."""
    fields = entry.fields
    if "versions" not in fields:
        return [Dated(None, None, fields)]
    for key in BODY_KEYS[entry.section]:
        if key in fields:
            help = f"move it into a first version, with `from: {context.plan.start}`"
            raise mistake(f"`{key}` stands beside `versions`", help, fields.key(key))
    return dated(context, fields["versions"])


def _body(
    checker: Checker,
    entry: Entry,
    written: Fields,
    wanted: Type | None,
    by_member: MemberValues | None,
    end: date | None,
) -> Node:
    keys = [key for key in BODY_KEYS[entry.section] if key in written]
    options = {"parameters": ("values", "others") if by_member else ("value",), "holidays": ("days", "observed")}
    allowed = options.get(entry.section, BODY_KEYS[entry.section])
    if not keys or keys == ["observed"]:
        raise mistake(f"`{entry.name}` has no `{allowed[0]}`", f"add `{allowed[0]}:`", written.get("from", entry.name))
    if (stray := [key for key in keys if key not in allowed]) or (entry.section == "rules" and len(keys) > 1):
        key = (stray or keys)[-1]
        raise mistake(f"`{key}` does not fit here", f"write `{allowed[0]}:` alone, or change `per`", written.key(key))
    if by_member:
        return (
            by_member.list(written, end)
            if entry.section == "lists"
            else by_member.parameter(checker, written, wanted, end)
        )
    if entry.section == "holidays":
        return holiday_calendar(checker.context, written)
    if entry.section == "parameters":
        _check_percentage(entry, written["value"])
        return checker.value(written["value"], wanted, f"`{entry.name}`")
    if "table" in written:
        node = decision_table(checker, written["table"], wanted)
        checker.check_fits(node)
        return node
    node = checker.formula(written[keys[0]], wanted, f"`{entry.name}`")
    if entry.section == "checks" and (near := within_reach(checker, checker.scope.place.dims, ALWAYS)) is not ALWAYS:
        return logic(checker, "or", negation(near), node, node.site)
    return node


def _check_percentage(entry: Entry, value: Text) -> None:
    if entry.fields.get("unit") == "%" and "%" not in value and value not in ("blank", "0"):
        number = re.match(r"[\d.]*", value)[0] or "10"  # type: ignore[index]
        help = f"write it with a percent sign, as in `{number}%`"
        raise mistake(f"`{entry.name}` is a percentage, but `{value}` is not", help, value)


def _as_written(entry: Entry, written: Fields) -> str:
    def lines(value: object) -> str:
        if isinstance(value, dict):
            return "\n".join(f"{key}: {lines(item)}" for key, item in value.items())
        if isinstance(value, list):
            return (
                "".join(f"\n  {' | '.join(row)}" for row in value)
                if value and isinstance(value[0], list)
                else ", ".join(value)
            )
        return str(value).strip()

    keys = [key for key in BODY_KEYS[entry.section] if key in written]
    return "\n".join(
        f"{key}: {lines(written[key])}"
        if key in ("others", "add", "remove", "move", "observed")
        else lines(written[key])
        for key in keys
    )


def _check(checker: Checker, entry: Entry) -> Check:
    fields, message = entry.fields, entry.fields["message"]
    parts: list[str | Node] = []
    for at, piece in enumerate(re.split(r"\{([^{}]*)\}", " ".join(message.split()))):
        if at % 2:
            node = checker.node(parse_formula(message.like(piece)))
            checker.check_fits(node)
        parts.append(node if at % 2 else piece)
    title = fields.text("about").rstrip(".") or entry.name.replace("_", " ")
    severity = fields.text("severity") or "error"
    return Check(str(entry.name), severity, title, tuple(parts), fields.text("help"), fields.text("rows_of") or None)
