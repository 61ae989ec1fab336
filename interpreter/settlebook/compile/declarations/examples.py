"""Examples: given values and exact expectations, checked like any formula."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from settlebook.compile.checker import Checker
from settlebook.compile.context import AlreadyReported, Context, Scope, mistake
from settlebook.compile.formula import FormulaChecker
from settlebook.compile.formulas.inputs import column_of
from settlebook.compile.formulas.listed_values import Absent, ByMember, ByTime, Series
from settlebook.compile.plan.declared import Definition, Example, Expectation
from settlebook.compile.plan.node import ALWAYS, FLAG, Constant, Node, Shape
from settlebook.compile.shapes.links import check_one_way
from settlebook.language.document import Fields, Items, Text
from settlebook.language.parser import parse_formula
from settlebook.values.clock import PERIOD
from settlebook.values.errors import UsageError, suggest
from settlebook.values.period import Period

_MERGED = ("for", "given", "data", "expect", "outputs")
_VERDICTS = {"passes": True, "fails": False}


def examples(context: Context, path: str, fields: Fields) -> Iterator[Example]:
    """An example, or one for each of its cases."""
    for number, case in enumerate(fields.get("cases", [Fields()]), 1):
        name = fields.text("name") + (f": {case.text('name') or f'case {number}'}" if case else "")
        merged = Fields(fields | case)
        merged.update({Text(key): {**fields.get(key, {}), **case.get(key, {})} for key in _MERGED})
        place = (case.get("name") or next(iter(case))) if case else fields["name"]
        with context.reporting(f"the example “{name}”"):
            yield _example(context, name, path, place, merged)


def _example(context: Context, name: str, path: str, place: Text, fields: Fields) -> Example:
    plan = context.plan
    if "at" not in fields and "period" not in fields:
        raise mistake(
            "the example has no date", "add `at: YYYY-MM-DD HH:MM`, so that later versions leave it alone", place
        )
    if not fields["expect"] and not fields["outputs"]:
        raise mistake("the example expects nothing", "add `expect:` with a name and its value", place)
    if fields["outputs"] and "period" not in fields:
        raise mistake("output tables need a period", "add `period:`", place)
    try:
        period = Period.parse(fields["period"], plan.clock) if "period" in fields else None
    except UsageError as error:
        raise mistake(error.diagnostics[0].message, error.diagnostics[0].help, fields["period"]) from None
    at = period.start if period and "at" not in fields else context.instant(fields["at"], fields["at"])
    members = {}
    for key, labels in fields["for"].items():
        known = plan.entities[context.known(key, "entity", plan.entities)].members
        labels = labels if isinstance(labels, list) else [labels]
        members[str(key)] = tuple(dict.fromkeys(context.known(label, key, known or labels) for label in labels))
    for entity in plan.entities.values():
        if entity.same_as and not entity.members:
            pair = entity.name, entity.same_as
            both = [members.get(name, ()) for name in pair]
            members |= {
                n: tuple(dict.fromkeys(own + both[0] + both[1])) for n, own in zip(pair, both, strict=True) if any(both)
            }
    checker = FormulaChecker(context, Scope(f"the example “{name}”"))
    given = {str(key): _given(checker, _settable(context, key), value, at) for key, value in fields["given"].items()}
    for key, node in given.items():
        _check_reach(context, key, node)
    expect = tuple(_expectation(checker, key, value, members) for key, value in fields["expect"].items())
    used = plan.all_nodes(expectation.actual for expectation in expect)
    if not period and any(shape.grain == PERIOD for node in used for shape in (node.shape, *node.other_shapes)):
        raise mistake("the example uses a value for the whole period", "add `period:`", place)
    data = {context.known(key, "input table", plan.inputs): text for key, text in fields["data"].items()}
    outputs = {context.known(key, "output table", plan.outputs): text for key, text in fields["outputs"].items()}
    written = {key: ", ".join(f"{k}: {_flat(v)}" for k, v in fields[key].items()) for key in ("for", "given", "expect")}
    written["at"] = str(fields.get("at") or fields["period"])
    return Example(
        name,
        path,
        place,
        at,
        str(fields.get("period", "")),
        members,
        given,
        data,
        expect,
        outputs,
        written,
        str(fields.get("source", "")),
    )


def _check_reach(context: Context, name: str, given: Node) -> None:
    """An entity that counts back has only as many members as its parameter's own versions need."""
    for entity in context.plan.entities.values():
        if entity.looks_back and entity.looks_back.parameter == name:
            most = len(entity.members or ())
            if any(isinstance(node, Constant) and Fraction(node.value) > most for node in given.walk()):
                raise mistake(f"{entity.name} counts back only {most - 1}", "give a shorter span", given)


def _flat(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {item}" for key, item in value.items()) + "}"
    return f"[{', '.join(value)}]" if isinstance(value, list) else str(value)


def _settable(context: Context, name: Text) -> Definition:
    if name in context.plan.entities:
        raise mistake(f"`{name}` is an entity", f"choose its member with `for: {{{name}: ...}}`", name)
    if name in context.broken:
        raise AlreadyReported
    if name not in context.plan.definitions:
        raise mistake(
            f"unknown name `{name}`", suggest(name, context.plan.definitions, "name an input column or a rule"), name
        )
    return context.plan.definitions[name]


def _given(checker: Checker, definition: Definition, written: Text | Items | Fields, at: int) -> Node:
    """One value for all; a list over consecutive intervals; or a mapping by time or by member."""

    def value(text: Text) -> Node:
        return checker.value(text, definition.type, f"`{definition.name}`")

    if isinstance(written, Text):
        return value(written)
    type, shape = definition.type, definition.shape
    nothing = Absent(type=type, name=definition.name)
    if isinstance(written, list):
        if not shape.grain:
            raise mistake(
                f"`{definition.name}` has no interval in its `per`", "give it one value, without brackets", written
            )
        repeats = len(written) > 1 and written[-1] == "..."
        values = tuple(map(value, written[:-1] if repeats else written))
        return Series(type=type, shape=shape, start=at, repeats=repeats, values=values, others=nothing)
    others = value(written["otherwise"]) if "otherwise" in written else nothing
    keys = [key for key in written if key != "otherwise"]
    values = tuple(value(written[key]) for key in keys)
    if shape.grain and all(key[:4].isdecimal() and key[4:5] in ("", "-") for key in keys):
        times = tuple(checker.context.instant(key, key) for key in keys)
        return ByTime(type=type, shape=shape, times=times, values=values, others=others)
    if (found := column_of(definition)) and checker.plan.inputs[found.table].is_register:
        for key in (key for key in keys if re.match(r"\d{4}-\d\d-\d\d", key)):
            raise mistake(
                f"`{definition.name}` has no interval in its `per`",
                f"put the dated rows of {found.table} under `data:`",
                key,
            )
    if not shape.dims:
        raise mistake(
            f"`{definition.name}` is not per an entity", "give it one value, or a value for each time", written
        )
    return ByMember(type=type, shape=Shape(shape.dims[:1]), members=tuple(map(str, keys)), values=values, others=others)


def _expectation(
    checker: Checker, key: Text, written: Text | Items, members: dict[str, tuple[str, ...]]
) -> Expectation:
    actual = checker.node(parse_formula(key))
    check_one_way(checker.plan, [actual], actual.shape.dims)
    for dim in actual.shape.dims:
        if dim not in members and len(checker.plan.entities[dim].members or ()) > 1:
            raise mistake(f"`{key}` has a value for each {dim}", f"say which, with `for: {{{dim}: ...}}`", key)
    if isinstance(written, list) and not actual.shape.grain:
        raise mistake(f"`{key}` has no interval in its `per`", "expect one value, without brackets", written)

    def value(text: Text) -> Node | None:
        if text in _VERDICTS and actual.type == FLAG:
            return ALWAYS.but(value=_VERDICTS[text])
        return None if text == "missing" else checker.value(text, actual.type, f"`{key}`")

    return Expectation(key, actual, tuple(map(value, written if isinstance(written, list) else [written])))
