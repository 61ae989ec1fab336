"""`x on earlier_day`: a value at the same clock time, as many days, months or years back as a member counts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.arithmetic import Arithmetic, NumberOf
from settlebook.compile.formulas.conditions import compare, logic
from settlebook.compile.formulas.dates import Move
from settlebook.compile.formulas.intervals import IntervalWord
from settlebook.compile.formulas.lookups import AtTime, elsewhere
from settlebook.compile.plan.node import ALWAYS, NUMBER, TIME, Constant, Member, Node, Shape, Type
from settlebook.compile.shapes.time_words import shorter
from settlebook.compile.shapes.types import entity_type
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import GRAINS
from settlebook.values.units import Unit


def _length(checker: Checker, entity: str, unit: str) -> Node:
    """How far back each member of an entity lies."""
    shape, type = Shape((entity,)), Type("number", Unit.of(**{unit: 1}))
    count = NumberOf(
        type=NUMBER, shape=shape, text=Member(type=entity_type(checker.plan, entity), shape=shape, entity=entity)
    )
    return Arithmetic(type=type, shape=shape, operator="*", left=count, right=Constant(type=type, value=Fraction(1)))


def _on(checker: Checker, syntax: Syntax) -> Node:
    entity = (
        checker.plan.entities[checker.context.shape(syntax.parts[1:]).dims[0]] if _is_entity(checker, syntax) else None
    )
    if not entity or not entity.looks_back:
        help = "declare one under `entities:`, as in `earlier_day: {each_of_last: 45 days}`"
        raise mistake("after `on` comes an entity that counts back in time", help, syntax.parts[1])
    value, unit = elsewhere(checker, syntax.parts[0]), entity.looks_back.unit
    # A declared year and a calendar year have the same length, so either can be moved by years.
    yearly = unit == "year" and value.shape.grain and value.shape.grain.months
    grain = value.shape.grain if yearly else shorter(value.shape.grain, GRAINS[unit])
    now = IntervalWord(type=TIME, shape=Shape((), grain), word="interval_start", fixed=True)
    shape = Shape((entity.name,), grain)
    then = Move(type=TIME, shape=shape, backward=True, time=now, length=_length(checker, entity.name, unit), exact=True)
    shape = checker.joined([value.but(shape=value.shape.at(None)), then])
    return AtTime(type=value.type, shape=shape, value=value, time=then, site=syntax.site)


def _is_entity(checker: Checker, syntax: Syntax) -> bool:
    return syntax.parts[1].word in checker.plan.entities or syntax.parts[1].word in checker.context.broken


def within_reach(checker: Checker, dims: Iterable[str], where: Node) -> Node:
    """A condition, narrowed to the members that count back no further than their entity's parameter now says."""
    for dim in dims:
        looks_back = checker.plan.entities[dim].looks_back
        if looks_back and (name := looks_back.parameter):
            reach = checker.within(replace(checker.scope, earlier=False)).node(
                Syntax("name", Site.whole(name), word=name)
            )
            near = compare(checker, "<=", _length(checker, dim, looks_back.unit), reach.but(site=None))
            where = near if where is ALWAYS else logic(checker, "and", near, where, where.site)
    return where


FORMS = {"on": _on}
