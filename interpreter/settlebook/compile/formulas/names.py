"""The smallest formulas: written numbers, dates and texts, members, and the names of rules."""

from __future__ import annotations

import re

from settlebook.compile.checker import Checker
from settlebook.compile.context import AlreadyReported, mistake
from settlebook.compile.formulas import intervals
from settlebook.compile.plan.node import (
    DATE,
    FLAG,
    TIME,
    Blank,
    Constant,
    Member,
    Node,
    Reference,
    Shape,
    Type,
    text_constant,
)
from settlebook.compile.shapes.types import check_choice, declared_type, entity_type
from settlebook.language.syntax import Syntax
from settlebook.values.clock import WEEKDAYS
from settlebook.values.errors import RuleError, suggest
from settlebook.values.units import Measure

WORDS = {"true": True, "false": False, "blank": None}


def _number(checker: Checker, syntax: Syntax) -> Node:
    measure = checker.context.measure(syntax.word, syntax.site) if syntax.word else Measure()
    value = syntax.number * measure.size
    return Constant(type=Type("number", measure.unit if value or measure.text else None), value=value, site=syntax.site)


def _text(checker: Checker, syntax: Syntax) -> Node:
    return text_constant(syntax.word, syntax.site)


def _date(checker: Checker, syntax: Syntax) -> Node:
    instant = checker.context.instant(syntax.word, syntax.site)
    return Constant(type=TIME if len(syntax.word) > len("YYYY-MM-DD") else DATE, value=instant, site=syntax.site)


def _member(checker: Checker, syntax: Syntax) -> Node:
    plan, entity, label = checker.plan, syntax.word, syntax.label
    if entity not in plan.entities:
        raise mistake(f"`{entity}` is not an entity", suggest(entity, plan.entities), syntax)
    type = entity_type(plan, entity)
    check_choice(text_constant(label, syntax.site), type)
    checker.context.check_spelling(entity, label, syntax.site)
    plan.named_members.setdefault(plan.entities[entity].same_as or entity, set()).add(label)
    plan.named_members.setdefault(entity, set()).add(label)
    return Constant(type=type, value=label, site=syntax.site)


def _name(checker: Checker, syntax: Syntax) -> Node:
    name, site, context, plan = syntax.word, syntax.site, checker.context, checker.plan
    if name.lower() in WORDS:
        flag = WORDS[name.lower()]
        return Blank(site=site) if flag is None else Constant(type=FLAG, value=flag, site=site)
    if word := intervals.word(checker, syntax):
        return word
    if name in plan.entities:
        return Member(type=entity_type(plan, name), shape=Shape((name,)), entity=name, site=site)
    if name in context.broken:
        raise AlreadyReported
    if name not in context.entries and name not in plan.definitions:
        raise mistake(f"unknown name `{name}`", _name_help(checker, name), site)
    if not checker.scope.earlier:
        context.uses.setdefault(checker.scope.owner, {}).setdefault(name, syntax)
    if name in context.open:
        return _unfinished(checker, syntax)
    if name not in plan.definitions and not context.define(context, name):
        raise AlreadyReported
    return plan.reference(name).but(site=site)


def _name_help(checker: Checker, name: str) -> str:
    plan = checker.plan
    if name == "hour":
        return "write `interval_start` for the time, or `hour_of(interval_start)` for the hour of the day"
    if name == "period":
        return "write `per period` in a call such as `sum`, or `interval_start` in a rule per period"
    if re.fullmatch(r"[A-Z]{1,2}\d+", name):
        return "a formula has no cell addresses; write the name of a column, parameter or rule"
    if any(name in output.fields for output in plan.outputs.values()):
        return "that is an output's column; name the rule in it, or in an example, compare the table under `outputs:`"
    columns = {column.name: column.alias for table in plan.inputs.values() for column in table.columns.values()}
    if columns.get(name):
        return f"formulas call that column `{columns[name]}`"
    known = {*checker.context.entries, *plan.definitions, *plan.entities, *intervals.WORDS} - {checker.scope.owner}
    texts = {*WEEKDAYS, *(text for each in plan.definitions.values() for text in each.type.choices or ())}
    if name in texts:
        return f'text goes in quotes: write `"{name}"`'
    return suggest(name, known, "declare it as a parameter, a rule or an input column; text goes in quotes")


def _unfinished(checker: Checker, syntax: Syntax) -> Node:
    """A use of a rule inside itself, typed by its declaration. The check for cycles decides whether it is allowed."""
    context = checker.context
    context.reentered.setdefault(syntax.word, syntax)
    fields = context.entries[syntax.word].fields
    try:
        type, shape = declared_type(context, fields), context.shape(fields.get("per", []))
    except RuleError:
        raise AlreadyReported from None
    if type is None:
        raise AlreadyReported
    return Reference(type=type, shape=shape, name=syntax.word, site=syntax.site)


FORMS = {"number": _number, "text": _text, "date": _date, "member": _member, "name": _name}
