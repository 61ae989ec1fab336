"""The functions that work cell by cell, or look to another interval."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from settlebook.compile.context import mistake
from settlebook.compile.formulas import aggregates
from settlebook.compile.plan import DATE, FLAG, MOMENTS, NUMBER, Node, Shape, Type
from settlebook.compile.types import common_type, expect, expect_plain, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import WEEKDAYS
from settlebook.values.errors import suggest
from settlebook.values.units import DAYS

if TYPE_CHECKING:
    from settlebook.compile.formula import Checker

ROUNDINGS = {"round": "half_away", "round_even": "half_even", "round_down": "down", "round_up": "up"}
PARTS_OF_TIME = {
    **dict.fromkeys(("year_of", "month_of", "day_of", "hour_of", "minute_of"), NUMBER),
    **dict.fromkeys(("days_in_year", "days_in_month"), Type("number", DAYS)),
    "weekday_of": Type("text", choices=frozenset(WEEKDAYS)),
    "date_of": DATE,
}
# Each function's form, its fewest and most arguments, and its clauses.
FORMS: dict[str, tuple[str, int, int, tuple[str, ...]]] = {
    "abs": ("x", 1, 1, ()),
    **dict.fromkeys(("min", "max"), ("a, b, ...", 2, 100, ())),
    **dict.fromkeys(ROUNDINGS, ("x to 0.01 USD", 1, 1, ("to",))),
    **dict.fromkeys(PARTS_OF_TIME, ("time", 1, 1, ())),
    "date": ("year, month, day", 3, 3, ()),
    "number": ("member", 1, 1, ()),
    "given": ("table", 1, 1, ()),
    **dict.fromkeys(("previous", "next"), ("x, how many", 1, 2, ())),
    **dict.fromkeys(("in_force_from", "in_force_until"), ("x", 1, 1, ())),
}
_SPREADSHEET = {
    "average": "mean",
    "avg": "mean",
    "large": "largest",
    "small": "smallest",
    "sumif": "sum",
    "countif": "count",
}
_FARTHEST_SHIFT = 1_000_000


def check_call(checker: Checker, call: Syntax) -> Node:
    name = call.value
    if name not in FORMS:
        raise mistake(
            f"unknown function `{name}`",
            suggest(_SPREADSHEET.get(name.lower(), name), {*FORMS, *aggregates.FORMS}),
            call,
        )
    aggregates.check_form(call, *FORMS[name], needs=FORMS[name][3])
    if name in ("previous", "next"):
        return _shift(checker, call)
    if name == "given":
        table = checker.context.known(
            call.site.formula.like(call.parts[0].site.text), "input table", checker.plan.inputs
        )
        return Node("given", FLAG, detail=table, site=call.site)
    args = checker.nodes([*call.parts, *call.clauses.get("to", ())])
    return Node(name, _result(checker, name, args), checker.joined(args), tuple(args), site=call.site)


def _result(checker: Checker, name: str, args: list[Node]) -> Type:
    if name in PARTS_OF_TIME:
        time, grain = expect(args[0], *MOMENTS), args[0].shape.grain
        if name in ("hour_of", "minute_of") and time.op.startswith("interval_") and grain and not grain.seconds:
            help = "put `hour` in `per`, or add `over hour` to the aggregate around it"
            raise mistake(f"{named(time)} is for a {grain} here, so `{name}` is always 0", help, time)
        return PARTS_OF_TIME[name]
    if name in ROUNDINGS:
        return common_type(checker.context, [expect(arg, "number") for arg in args], "round {} to {}")
    match name:
        case "abs":
            return expect(args[0], "number").type
        case "min" | "max":
            return common_type(checker.context, [expect(arg, "number", *MOMENTS) for arg in args], "compare {} with {}")
        case "date":
            for arg in args:
                expect_plain(arg)
            return DATE
        case "number":
            expect(args[0], "text")
            return NUMBER
    if args[0].shape.grain:
        help = "use it on a parameter, a list, or a rule without a time grain"
        raise mistake(f"{named(args[0])} changes with time, and not only by version", help, args[0])
    return DATE


def _shift(checker: Checker, call: Syntax) -> Node:
    backward = call.value == "previous"
    body = checker.within(earlier=backward or checker.scope.earlier).elsewhere(call.parts[0], moves=True)
    steps = Fraction(1)
    for count in checker.nodes(call.parts[1:]):
        steps = expect_plain(count).detail if count.op == "constant" else Fraction(0)
        if steps.denominator != 1 or not 0 < steps <= _FARTHEST_SHIFT:
            raise mistake(f"the count must be a written whole number from 1 to {_FARTHEST_SHIFT:,}", "write one", count)
    grain = body.shape.grain or checker.scope.clock
    if not grain and not checker.scope.probing:
        raise mistake(f"`{call.value}` needs a time grain", "put a grain such as `month` in `per`", call)
    return Node(
        "shift", body.type, Shape(body.shape.dims, grain), (body,), int(-steps if backward else steps), call.site
    )
