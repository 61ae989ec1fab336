"""The aggregates that pick one of their terms: `first`, `last`, `largest`, `smallest`, and the time of those two."""

from __future__ import annotations

from fractions import Fraction

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.plan.node import MOMENTS, NUMBER, TIME, Constant, Node, Part
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import CLAUSES, Gathering, gathering
from settlebook.compile.shapes.types import expect, expect_plain, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import PERIOD

FIRST = Constant(type=NUMBER, value=Fraction(1))


class Pick(Gathering):
    """The nth term of each group. The functions `first` and `last` go by position, and the others by size."""

    function: str
    nth: Node

    @property
    def asking(self) -> tuple[Node, ...]:
        return *super().asking, self.nth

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


class Latest(Node):
    """`body` in the latest interval, up to the cell's own, in which `where` holds."""

    body: Node
    where: Node
    has_own_shape = True

    def parts(self) -> list[Part]:
        return [Part(node, self.shape.grain, elsewhere=True) for node in self.args]

    @property
    def goes_through_time(self) -> bool:
        return True


def _pick(checker: Checker, call: Syntax) -> Node:
    nth, *_ = *map(expect_plain, checker.nodes(call.parts[1:])), FIRST
    carries = call.word == "last" and call.clauses.keys() == {"where"}
    terms = gathering(checker, call, may_be_idle=carries)
    if carries and not terms.over and not terms.over_time:
        if terms.shape.grain in (None, PERIOD) and not checker.scope.probing:
            raise mistake(f"{named(terms.body)} has no intervals to look back through", "remove `last`", call)
        return Latest(type=terms.type, shape=terms.shape, body=terms.body, where=terms.where, site=call.site)
    pick = terms.extended(Pick, function=call.word, nth=nth, shape=checker.joined([terms, nth]))
    links.check_one_way(checker.plan, [terms, nth], checker.scope.place.dims)
    if not checker.scope.probing and (len(pick.over) + pick.over_time != 1 or (pick.gives_time and pick.over)):
        help = "first combine the members in a rule of its own, with `sum` or `max`; or name one entity after `over`"
        raise mistake(f"`{call.word}` goes along one thing at a time", help, call)
    expect(pick.body, "number", *MOMENTS, *(("flag", "text") if pick.by_position else ()))
    return pick.but(type=TIME) if pick.gives_time else pick


FUNCTIONS = {
    **dict.fromkeys(("first", "last"), Function(_pick, "x where condition", clauses=CLAUSES)),
    **dict.fromkeys(
        ("largest", "smallest", "time_of_largest", "time_of_smallest"), Function(_pick, "x, n", most=2, clauses=CLAUSES)
    ),
}
