"""The aggregates that pick one of their terms: `largest`, `smallest`, and the time of either."""

from __future__ import annotations

from fractions import Fraction

from settlebook.compile import links
from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.node import MOMENTS, NUMBER, TIME, Constant, Node, Part
from settlebook.compile.terms import CLAUSES, Gathering, gathering
from settlebook.compile.types import expect, expect_plain
from settlebook.language.syntax import Syntax

FIRST = Constant(type=NUMBER, value=Fraction(1))


class Pick(Gathering):
    """The nth term of each group. The functions `first` and `last` go by position, and the others by size."""

    function: str
    nth: Node

    @property
    def by_position(self) -> bool:
        return self.function in ("first", "last")

    @property
    def descending(self) -> bool:
        return self.function.endswith(("largest", "last"))

    @property
    def gives_time(self) -> bool:
        return self.function.startswith("time_of")

    def parts(self) -> list[Part]:
        return [*super().parts(), Part(self.nth)]


def _pick(checker: Checker, call: Syntax) -> Node:
    nth, *_ = *map(expect_plain, checker.nodes(call.parts[1:])), FIRST
    terms = gathering(checker, call)
    pick = terms.extended(Pick, function=call.word, nth=nth, shape=checker.joined([terms, nth]))
    links.check_one_way(checker.plan, [terms, nth], checker.scope.place.dims)
    if not checker.scope.probing and (len(pick.over) + pick.over_time != 1 or (pick.gives_time and pick.over)):
        help = "gather the entities in a rule of their own first"
        raise mistake(f"`{call.word}` goes along one thing at a time", help, call)
    expect(pick.body, "number", *MOMENTS)
    return pick.but(type=TIME) if pick.gives_time else pick


FUNCTIONS = dict.fromkeys(
    ("largest", "smallest", "time_of_largest", "time_of_smallest"), Function(_pick, "x, n", most=2, clauses=CLAUSES)
)
