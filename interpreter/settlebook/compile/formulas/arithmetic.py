"""Arithmetic with its units: the four operators, `abs`, `min`, `max`, rounding, roots, and members as numbers."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.dates import time_arithmetic
from settlebook.compile.plan.node import MOMENTS, NUMBER, Constant, Node, Shape, Type
from settlebook.compile.shapes.remedies import with_unit, written
from settlebook.compile.shapes.types import check_choice, common_type, entity_type, expect, named
from settlebook.language.syntax import Site, Syntax
from settlebook.values.exact import Rounding
from settlebook.values.units import CALENDAR, PLAIN, Unit

_ROUNDINGS: dict[str, Rounding] = {
    "round": "half_away",
    "round_even": "half_even",
    "round_down": "down",
    "round_up": "up",
}


class Arithmetic(Node):
    """`operator` is one of + - * /."""

    operator: str
    left: Node
    right: Node


class Signed(Node):
    """A number's size if `absolute`, and otherwise its negative."""

    absolute: bool
    value: Node


class Extreme(Node):
    """The least or the greatest of some numbers or times."""

    least: bool
    values: tuple[Node, ...]


class Round(Node):
    rounding: Rounding
    value: Node
    step: Node


class Root(Node):
    """A square root, rounded to a step."""

    value: Node
    step: Node


class NumberOf(Node):
    text: Node


class MemberOf(Node):
    """The member of an entity that a number or a text names."""

    entity: str
    value: Node

    @property
    def other_shapes(self) -> tuple[Shape, ...]:
        return (Shape((self.entity,)),)


def arithmetic(checker: Checker, operator: str, left: Node, right: Node, site: Site | None = None) -> Node:
    if operator == "+" and right.type.kind in MOMENTS and left.type.kind == "number":
        left, right = right, left
    if operator in "+-" and left.type.kind in MOMENTS:
        return time_arithmetic(checker, operator, left, right, site)
    both = [expect(left, "number"), expect(right, "number")]
    if operator in "*/":
        type = Type("number", (left.type.unit or PLAIN).times(right.type.unit or PLAIN, 1 if operator == "*" else -1))
        if operator == "/" and left.type.unit == right.type.unit:
            # A part of a longer interval's total is a share, so nothing is counted twice.
            both[1] = right.but(type=replace(right.type, stock=True))
    else:
        type = common_type(checker.context, both, "add {} and {}" if operator == "+" else "subtract {1} from {0}")
    return Arithmetic(type=type, shape=checker.joined(both), operator=operator, left=left, right=right, site=site)


def _operator(checker: Checker, syntax: Syntax) -> Node:
    left, right = checker.nodes(syntax.parts)
    is_at_a_time = syntax.parts[0].form == "at" and left.type.kind not in MOMENTS and not left.goes_over
    cannot_add = syntax.form in "+-" and left.type.unit != right.type.unit
    if is_at_a_time and cannot_add and str(right.type.unit) in ("h", *CALENDAR):
        value, time = map(written, left.args)
        help = f"write `{value} at ({time} {syntax.form} {written(right)})`"
        raise mistake(f"`at` takes only `{time}` here", help, syntax)
    return arithmetic(checker, syntax.form, left, right, syntax.site)


def _signed(checker: Checker, syntax: Syntax) -> Node:
    value, absolute = expect(checker.node(syntax.parts[0]), "number"), syntax.form == "call"
    if not absolute and isinstance(value, Constant):
        return value.but(value=-Fraction(value.value), site=syntax.site)
    return Signed(type=value.type, shape=checker.joined([value]), absolute=absolute, value=value, site=syntax.site)


def _extreme(checker: Checker, call: Syntax) -> Node:
    values = tuple(expect(node, "number", *MOMENTS) for node in checker.nodes(call.parts))
    type = common_type(checker.context, values, "compare {} with {}")
    return Extreme(type=type, shape=checker.joined(values), least=call.word == "min", values=values, site=call.site)


def _round(checker: Checker, call: Syntax) -> Node:
    value, step = both = [expect(node, "number") for node in checker.nodes([*call.parts, *call.clauses["to"]])]
    if value.type.unit and value.type.unit != PLAIN and re.fullmatch(r"[2-9]", written(step)):
        steps = with_unit(f"0.{'1'.zfill(int(written(step)))}", value.type.unit)
        help = f"for that many decimals, write {steps}; for a step, {with_unit(written(step), value.type.unit)}"
        raise mistake("`to` takes a step with its unit, and not a number of decimals", help, step)
    type, rounding = common_type(checker.context, both, "round {} to {}"), _ROUNDINGS[call.word]
    return Round(type=type, shape=checker.joined(both), rounding=rounding, value=value, step=step, site=call.site)


def _root(checker: Checker, call: Syntax) -> Node:
    value, step = both = [expect(node, "number") for node in checker.nodes([*call.parts, *call.clauses["to"]])]
    unit = value.type.unit
    if unit and any(power % 2 for _, power in unit.powers):
        help = "divide it by its unit first, as in `x / 1 MW`, to get a plain number"
        raise mistake(f"{named(value)} is {value.type}, which is not the square of a unit", help, value)
    halved = Type("number", unit and Unit.of(**{base: power // 2 for base, power in unit.powers}))
    type = common_type(checker.context, [value.but(type=halved), step], "round a root that is {} to {}")
    return Root(type=type, shape=checker.joined(both), value=value, step=step, site=call.site)


def _member_of(checker: Checker, call: Syntax) -> Node:
    value, type = expect(checker.node(call.parts[0]), "number", "text"), entity_type(checker.plan, call.word)
    if value.type.unit not in (None, PLAIN):
        help = "divide it by its unit, as in `x / 1 h`"
        raise mistake(f"{named(value)} is {value.type}, but a member's number has no unit", help, value)
    check_choice(value, type)
    return MemberOf(type=type, shape=checker.joined([value]), entity=call.word, value=value, site=call.site)


def _number(checker: Checker, call: Syntax) -> Node:
    text = expect(checker.node(call.parts[0]), "text")
    return NumberOf(type=NUMBER, shape=checker.joined([text]), text=text, site=call.site)


FORMS = {**dict.fromkeys("+-*/", _operator), "negate": _signed}
EXTREME = Function(_extreme, "a, b, ...", 2, 100)
MEMBER_OF = Function(_member_of, "number or text")
FUNCTIONS = {
    "abs": Function(_signed, "x"),
    **dict.fromkeys(_ROUNDINGS, Function(_round, "x to 0.01 USD", needs=("to",))),
    "sqrt": Function(_root, "x to 0.0001", needs=("to",)),
    "number": Function(_number, "member"),
}
