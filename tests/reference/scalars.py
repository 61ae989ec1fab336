"""Literals, names, operators and the functions that stay within one cell."""

import math
import operator
import re
from dataclasses import replace
from fractions import Fraction

from reference import times
from reference.parts import Part, Shape, constant, form, function, parse
from reference.tables import steady
from reference.values import BLANK, ERROR, MISSING, Moment, faulty, half_away, worst

WORDS = {"true": True, "false": False, "blank": BLANK}
COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
UNITS = {"": (1, None), "%": (Fraction(1, 100), None), "kW": (Fraction(1, 1000), "MW"), "min": (Fraction(1, 60), "h")}
UNITS |= {
    unit: (1, unit.rstrip("s"))
    for unit in ("USD", "USD/MWh", "MW", "MWh", "h", "day", "days", "month", "months", "year", "years")
}
ROUNDINGS = {"round": half_away, "round_even": round, "round_down": math.floor, "round_up": math.ceil}


@form("number")
def number(scope, syntax):
    size, unit = UNITS[syntax.word]
    return constant(syntax.number * size, unit)


@form("text")
def text(scope, syntax):
    return constant(syntax.word)


@form("member")
def member(scope, syntax):
    return constant(syntax.label, syntax.word)


@form("name")
def name(scope, syntax):
    word, book = syntax.word, scope.book
    if word in WORDS:
        return constant(WORDS[word])
    if word in book.entities:
        shape = replace(Shape.of([word]), names=frozenset([word]))
        return Part(shape, lambda members, when: book.member(members, word, when), word)
    return times.word(scope, word) or book.name(word)


@form("+", "-")
def add(scope, syntax):
    left, right = parts = scope.arguments(syntax)
    sign = 1 if syntax.form == "+" else -1

    def compute(one, other):
        if isinstance(other, Moment):
            return times.between(scope.calendar, other, one)
        if isinstance(one, Moment):
            return times.later(scope.calendar, one, sign * other, right.sort)
        return one + sign * other

    return scope.strict(compute, parts, left.sort)


@form("*")
def multiply(scope, syntax):
    left, right = parts = scope.arguments(syntax)
    return scope.strict(operator.mul, parts, left.sort or right.sort)


@form("/")
def divide(scope, syntax):
    return scope.strict(lambda one, other: one / other if other else ERROR, scope.arguments(syntax))


@form(*COMPARISONS, "negate", "not")
def operation(scope, syntax):
    compute = {**COMPARISONS, "negate": operator.neg, "not": operator.not_}[syntax.form]
    return scope.strict(compute, scope.arguments(syntax))


@form("in")
def among(scope, syntax):
    return scope.strict(lambda value, *choices: value in choices, scope.arguments(syntax))


def connected(values, decider):
    """`and` is decided by any false, and `or` by any true, whatever the other values are."""
    return decider if any(value is decider for value in values) else worst(values) or not decider


@form("and", "or")
def connective(scope, syntax):
    parts = scope.arguments(syntax)
    return Part(
        scope.joined(*(part.shape for part in parts)),
        lambda *cell: connected([part.value(*cell) for part in parts], syntax.form == "or"),
    )


@form("if")
def choice(scope, syntax):
    condition, yes, no = scope.arguments(syntax)

    def value(*cell):
        holds = condition.value(*cell)
        return holds if faulty(holds) else (yes if holds else no).value(*cell)

    return Part(scope.joined(condition.shape, yes.shape, no.shape), value, yes.sort or no.sort)


@form("otherwise")
def otherwise(scope, syntax):
    left, right = scope.arguments(syntax)

    def value(*cell):
        found = left.value(*cell)
        return right.value(*cell) if found is BLANK else found

    return Part(scope.joined(left.shape, right.shape), value, left.sort)


@form("is blank", "is missing")
def absence(scope, syntax):
    (part,) = scope.arguments(syntax)
    seen = (BLANK,) if syntax.form == "is blank" else (BLANK, MISSING)

    def value(*cell):
        found = part.value(*cell)
        return faulty(found) and (found in seen or found)

    return Part(part.shape, value)


@form("at")
def at(scope, syntax):
    part, place = scope.arguments(syntax)
    if place.sort not in scope.book.entities:
        return times.at_time(scope, part, place)
    others = scope.entities(part.shape) - {place.sort}

    def value(members, when):
        there = {entity: scope.book.member(members, entity, when) for entity in others}
        there[place.sort] = place.value(members, when)
        return worst(there.values()) or part.value(there, when)

    written = Shape.of(scope.written(part.shape) - {place.sort})
    shape = replace(part.shape, values=written.values, followed=part.shape.followed - {place.sort})
    shape = replace(shape, ties=scope.regrouped(shape, [place.sort], scope.entities(place.shape)))
    return Part(scope.joined(shape, place.shape), value, part.sort)


@function("abs", "number")
def of_one_value(scope, syntax):
    return scope.strict({"abs": abs, "number": Fraction}[syntax.word], scope.arguments(syntax))


@function(*ROUNDINGS)
def rounding(scope, syntax):
    parts = [*scope.arguments(syntax), scope.clause(syntax, "to")]
    return scope.strict(lambda value, step: ROUNDINGS[syntax.word](value / step) * step, parts)


@function("sqrt")
def root(scope, syntax):
    def compute(value, step):
        return ERROR if value < 0 or step <= 0 else (math.isqrt(math.floor(4 * value / step**2)) + 1) // 2 * step

    return scope.strict(compute, [*scope.arguments(syntax), scope.clause(syntax, "to")])


@form("named member")
def named_member(scope, syntax):
    def compute(value):
        found = [it for it in scope.book.members[syntax.word] if value in (it, Fraction(it) if it.isdigit() else it)]
        return ERROR if found[1:] else found[0] if found else MISSING

    return scope.strict(compute, scope.arguments(syntax), syntax.word)


@function("given")
def given(scope, syntax):
    return constant(syntax.parts[0].word in scope.book.data)


@function("has_row")
def has_row(scope, syntax):
    book, table = scope.book, scope.book.tables[syntax.parts[0].word]

    def value(members, when):
        key = tuple(book.member(members, entity, when) for entity in table.entities)
        own = book.around(when, table.grain) if table.grain else when
        held = [bool(row) for row in table.rows_in(key, own)]
        return worst(key) or (steady(held, when) if when.version_at else any(held))

    return Part(Shape.of(table.entities, table.grain), value)


def decision_table(scope, table):
    """The value of the one row whose tests all hold."""
    rows = [
        (
            [_test(scope, subject, test) for subject, test in zip(table["when"], row, strict=False)],
            scope.read(parse(row[-1])),
        )
        for row in table["rows"]
    ]

    def value(*cell):
        verdicts = [connected([test.value(*cell) for test in tests], False) for tests, _ in rows]
        taken = [result for verdict, (_, result) in zip(verdicts, rows, strict=True) if verdict is True]
        if len(taken) == 1:
            return taken[0].value(*cell)
        return ERROR if taken else worst(verdicts) or ERROR

    return value


def _test(scope, subject, test):
    """A table's cell as the condition that it stands for."""

    def spelt(piece):
        if piece in ("and", "or"):
            return piece
        if piece[0] in "<>=":
            return f"({subject}) {piece}"
        return f'({subject}) = "{piece}"' if piece[0].isalpha() and piece not in WORDS else f"({subject}) = {piece}"

    return scope.read(parse("true" if test == "any" else " ".join(map(spelt, re.split(r" (and|or) ", test)))))
