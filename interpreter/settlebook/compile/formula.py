"""Turns a formula's syntax into checked nodes: literals, names, conditions and `at`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from settlebook.compile import links, time_words
from settlebook.compile.context import AlreadyReported, Context, Scope, mistake
from settlebook.compile.formulas import aggregates
from settlebook.compile.formulas import arithmetic as operators
from settlebook.compile.formulas import dates as functions
from settlebook.compile.plan import BLANK, DATE, ERROR, FLAG, MOMENTS, NUMBER, TIME, Node, Shape, Type
from settlebook.compile.types import (
    check_choice,
    check_fits,
    check_type,
    declared_type,
    entity_type,
    joined,
    named,
)
from settlebook.language.document import Text
from settlebook.language.parser import parse_formula
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import DAY, MONTH
from settlebook.values.errors import RuleError, suggest
from settlebook.values.units import HOURS

INTERVAL_NAMES = {"duration": Type("number", HOURS), "interval_start": TIME, "interval_end": TIME}
_WORDS = {"true": True, "false": False, "blank": None}


def constant(value: Any, type: Type, site: Site | None = None) -> Node:
    if value is None:
        return Node("blank", BLANK, site=site)
    return Node("constant", type, detail=value, site=site)


def text_constant(value: str, site: Site | None = None) -> Node:
    return constant(str(value), Type("text", choices=frozenset([str(value)])), site)


class Checker:
    """Checks formulas that stand in one scope. It reports each error and goes on with the rest."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self.context, self.scope, self.plan = context, scope, context.plan

    def within(self, **changes: Any) -> Checker:
        return Checker(self.context, replace(self.scope, **changes))

    def formula(self, text: Text, wanted: Type | None = None, subject: str = "this") -> Node:
        """A whole formula, which must fit the scope's shape."""
        (node,) = self.nodes([parse_formula(text)])
        if wanted:
            check_type(node, wanted, subject)
        self.check_fits(node)
        return node

    def check_fits(self, node: Node) -> None:
        check_fits(self.plan, node, self.scope.context)
        links.check_one_way(self.plan, [node], self.scope.context.dims)

    def joined(self, nodes: Sequence[Node]) -> Shape:
        return joined(self.plan, nodes, self.scope.context.dims)

    def value(self, text: Text, wanted: Type | None, subject: str) -> Node:
        """A written value. Text needs no quotes, and a number may have thousands separators."""
        site = Site.whole(text)
        if wanted and wanted.kind == "text" and text != "blank":
            node = text_constant(text, site)
        elif wanted and wanted.kind in MOMENTS and re.fullmatch(r"\d{4}-[\d\-: TZ+]+", text):
            node = constant(self.context.instant(text, text), wanted, site)
        else:
            grouped = re.match(r"-?[1-9]\d{0,2}(,\d{3})+(?![\d,])", text)
            syntax = parse_formula(text.like(text.replace(",", "")) if grouped else text)
            if word := next((s for s in syntax.walk() if s.form == "name" and s.value.lower() not in _WORDS), None):
                help = "write a number with its unit, a date, true or false; for text, add `type: text`"
                raise mistake(f"`{word.value}` is not a value", help, word)
            node = replace(self.nodes([syntax])[0], site=site)
        if wanted:
            check_type(node, wanted, subject)
        return node

    def nodes(self, parts: Sequence[Syntax]) -> list[Node]:
        """Check each part, so that every error is reported, then stop if any had one."""
        nodes = []
        for part in parts:
            node = Node("error", ERROR)
            with self.context.reporting(self.scope.owner):
                node = self._node(part)
            nodes.append(node)
        if any(node.type == ERROR for node in nodes):
            raise AlreadyReported
        return nodes

    def elsewhere(self, part: Syntax, moves: bool = False) -> Node:
        """Check a formula that is taken at another time. `moves` is for `previous` and `next`."""
        values = time_words.grain_of_values(self, [part])
        (node,) = self.within(clock=values or self.scope.clock).nodes([part])
        time_words.check_one_interval([node], values, self.scope.clock, moves=moves)
        links.check_one_way(self.plan, [node], node.shape.dims)
        return node

    def _node(self, syntax: Syntax) -> Node:
        site = syntax.site
        match syntax.form:
            case "number":
                value, measure = syntax.value
                return constant(Fraction(value), Type("number", measure.unit if value or measure.text else None), site)
            case "text":
                return text_constant(syntax.value, site)
            case "date":
                return constant(
                    self.context.instant(syntax.value, site), TIME if len(syntax.value) > 10 else DATE, site
                )
            case "member":
                return self._member(syntax)
            case "name":
                return self._name(syntax)
            case "at":
                return self._at(syntax)
            case "call":
                return (aggregates if aggregates.handles(syntax) else functions).check_call(self, syntax)
        return operators.operation(self, syntax.form, self.nodes(syntax.parts), site)

    def _member(self, syntax: Syntax) -> Node:
        entity, label = syntax.value
        if entity not in self.plan.entities:
            raise mistake(f"`{entity}` is not an entity", suggest(entity, self.plan.entities), syntax)
        type = entity_type(self.plan, entity)
        check_choice(text_constant(label, syntax.site), type)
        self.plan.named_members.setdefault(entity, set()).add(label)
        return constant(label, type, syntax.site)

    def _name(self, syntax: Syntax) -> Node:
        name, site, context = syntax.value, syntax.site, self.context
        if name.lower() in _WORDS:
            return constant(_WORDS[name.lower()], FLAG, site)
        if name in INTERVAL_NAMES:
            if not self.scope.clock and not self.scope.probing:
                raise mistake(f"`{name}` needs a time grain", "put a grain such as `hour` in `per`", site)
            return Node(name, INTERVAL_NAMES[name], Shape((), self.scope.clock), site=site)
        if (grain := self.plan.grains.get(name)) and not grain.seconds:
            type = DATE if grain == DAY else Type("month") if grain == MONTH else NUMBER
            return Node("calendar", type, Shape((), grain), detail=grain, site=site)
        if name in self.plan.entities:
            return Node("member", entity_type(self.plan, name), Shape((name,)), detail=name, site=site)
        if name in context.broken:
            raise AlreadyReported
        if name not in context.entries and name not in self.plan.definitions:
            raise mistake(f"unknown name `{name}`", self._name_help(name), site)
        if not self.scope.earlier:
            context.uses.setdefault(self.scope.owner, {}).setdefault(name, syntax)
        if name in context.open:
            return self._unfinished(syntax)
        definition = self.plan.definitions.get(name) or context.define(context, name)
        if definition is None:
            raise AlreadyReported
        return Node("name", definition.type, definition.shape, detail=name, site=site)

    def _name_help(self, name: str) -> str:
        if name == "hour":
            return "write `interval_start` for the time, or `hour_of(interval_start)` for the hour of the day"
        columns = {c.name: c.alias for table in self.plan.inputs.values() for c in table.columns.values()}
        if name in columns:
            return f"formulas call that column `{columns[name]}`"
        known = {*self.context.entries, *self.plan.definitions, *self.plan.entities, *INTERVAL_NAMES} - {
            self.scope.owner
        }
        return suggest(name, known, "declare it as a parameter, a rule or an input column; text goes in quotes")

    def _unfinished(self, syntax: Syntax) -> Node:
        """A use of a rule inside itself. The cycle check decides whether that is allowed."""
        self.context.reentered.setdefault(syntax.value, syntax)
        fields = self.context.entries[syntax.value].fields
        try:
            type, shape = declared_type(self.context, fields), self.context.shape(fields.get("per", []))
        except RuleError:
            raise AlreadyReported from None
        if type is None:
            raise AlreadyReported
        return Node("name", type, shape, detail=syntax.value, site=syntax.site)

    def _at(self, syntax: Syntax) -> Node:
        (choice,) = self.nodes(syntax.parts[1:])
        by_time = choice.type.kind in MOMENTS
        body = self.elsewhere(syntax.parts[0]) if by_time else self.nodes(syntax.parts[:1])[0]
        entity = choice.type.entity
        if by_time:
            shape = self.joined([replace(body, shape=Shape(body.shape.dims)), choice])
        elif entity is None:
            help = 'after `at`, write a time or a member, as in `at zone "A"`'
            raise mistake(f"cannot take a value at {choice.type}", help, choice)
        elif entity not in body.shape.dims:
            raise mistake(f"{named(body)} does not differ by {entity}", "remove the `at`", body, choice)
        else:
            rest = replace(body, shape=Shape(tuple(dim for dim in body.shape.dims if dim != entity), body.shape.grain))
            shape = self.joined([rest, choice])
            links.check_one_way(
                self.plan, [Node("over", FLAG, rest.shape, site=body.site), choice], self.scope.context.dims
            )
            links.check_one_way(self.plan, [body], body.shape.dims)
        return Node("at", body.type, shape, (body, choice), None if by_time else entity, syntax.site)
