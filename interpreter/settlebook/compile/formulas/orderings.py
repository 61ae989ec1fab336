"""Ranks, running totals and neighbours: each cell's result depends on the others in its group."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.look_back import within_reach
from settlebook.compile.formulas.lookups import how_many
from settlebook.compile.plan.node import ALWAYS, MOMENTS, NUMBER, Kind, Node, Shape
from settlebook.compile.shapes import links, time_words
from settlebook.compile.shapes.terms import holds, placeholder
from settlebook.compile.shapes.types import expect, joined_axes, named, only_followed
from settlebook.language.syntax import Syntax
from settlebook.values.clock import Grain

_OTHER_KINDS: tuple[Kind, ...] = ("flag", "text")


class Along(NamedTuple):
    """What a call goes along: an `entity`, perhaps per a linked `group`; or else time, `within` a longer grain."""

    entity: str | None = None
    group: str | None = None
    within: Grain | None = None


class Ordered(Node):
    """What ranks, running totals, neighbours and allocations have in common."""

    along: Along
    has_own_shape = True

    @property
    def other_shapes(self) -> tuple[Shape, ...]:
        return (Shape((self.along.group,)),) if self.along.group else (Shape((), self.along.within),)

    @property
    def goes_over(self) -> tuple[str, ...]:
        return (self.along.entity,) if self.along.entity else ()

    @property
    def goes_through_time(self) -> bool:
        return bool(self.along.within)


class Rank(Ordered):
    descending: bool
    body: Node
    where: Node


class RunningTotal(Ordered):
    """With `from_start`, it counts from the real start of its month or year, even if the period starts later."""

    body: Node
    where: Node
    by: Node | None
    from_start: bool

    @property
    def uncut_grain(self) -> Grain | None:
        return self.along.within if self.from_start else None


class Neighbour(Ordered):
    """The value of another member, among those for which `where` holds. `steps` is negative for `previous`."""

    body: Node
    where: Node
    by: Node | None
    steps: int


def along(checker: Checker, call: Syntax, shape: Shape, over: Shape, per: Shape) -> Along:
    """The one entity, or the stretch of time, that a call's `over` and `per` name."""
    if len(over.dims) == 1 and not over.grain and not per.grain and len(per.dims) <= 1:
        found = links.ways(checker.plan, over.dims[0], per.dims[0]) if per.dims else [()]
        if not found:
            raise mistake(f"{over.dims[0]} has no link to {per.dims[0]}", "name a linked entity after `per`", call)
        if len(found) > 1:
            ways = " or by ".join(map(links.in_words, found[:2]))
            help = "go along it per one of the entities in between"
            raise mistake(f"each {over.dims[0]} could go with its {per.dims[0]} by {ways}", help, call)
        return Along(over.dims[0], next(iter(per.dims), None))
    if not over.dims and not per.dims and per.grain and (checker.scope.probing or holds(per.grain, shape.grain)):
        return Along(within=per.grain)
    term, longer = call.parts[0].site.text, "year" if shape.grain and shape.grain.months else "month"
    forms = {f"from {dim} to {dim}": f"over {dim}" for dim in shape.dims or ["member"]}
    forms |= {f"through the {longer}": f"per {longer}"} if shape.grain else {}
    help = "; ".join(f"to go {way}, write `{call.word}({term} {form})`" for way, form in forms.items())
    raise mistake(f"`{call.word}` does not say whether to go through members or through time", help, call)


def with_late_members(checker: Checker, shape: Shape, way: Along) -> Shape:
    """A member that starts late has only its own part of a month, whether or not the values differ by it."""
    place = checker.scope.place.dims
    late = [only_followed(dim) for dim in checker.plan.changing_dims(place, shape.dims) if way.within]
    return joined_axes(checker.plan, [shape, *late], place).at(shape.grain)


def ordered_terms(checker: Checker, parts: Sequence[Syntax], over: Shape, in_time: bool) -> list[Node]:
    """Check the formulas that a call puts in order, with their time words given the right interval."""
    checker = checker.going_over(over)
    values, around = time_words.grain_of_values(checker, parts), checker.scope.clock
    if over.grain or not in_time:
        return time_words.on_clock(checker, time_words.shorter(values, over.grain or around), parts)
    nodes = time_words.on_clock(checker, values or around, parts)
    time_words.check_one_interval(nodes, values, around)
    return nodes


def _ordering(checker: Checker, call: Syntax) -> Node:
    over, per = (checker.clause_shape(call, word) for word in ("over", "per"))
    moves = call.word in ("previous", "next")
    if moves and (len(over.dims) != 1 or over.grain or per.grain):
        help = f"name one entity, as in `over point`; to move in time, write `{call.word}(x)` alone"
        raise mistake(f"`{call.word}` with `over` goes along the members of one entity", help, call)
    words = [word for word in ("where", "by") if word in call.clauses]
    parts = [call.parts[0], *(call.clauses[word][0] for word in words)]
    body, *rest = nodes = ordered_terms(checker, parts, over, in_time=not over.dims)
    clauses = dict(zip(words, rest, strict=True))
    expect(body, "number", *(() if call.word == "running_total" else MOMENTS), *(_OTHER_KINDS if moves else ()))
    where = within_reach(checker, over.dims, expect(clauses.get("where", ALWAYS), "flag"))
    by = expect(clauses["by"], "number", *MOMENTS) if "by" in clauses else None
    shape = checker.joined([*nodes, placeholder(over, call)])
    way = along(checker, call, shape, over, per)
    if way.entity and way.entity not in shape.dims:
        raise mistake(f"{named(body)} is finer than {way.entity}", f"first add it up in a rule per {way.entity}", body)
    shape = with_late_members(checker, shape, way)
    links.check_one_way(checker.plan, nodes, shape.dims)
    if moves:
        steps = how_many(checker, call)
        return Neighbour(
            type=body.type, shape=shape, along=way, body=body, where=where, by=by, steps=steps, site=call.site
        )
    if call.word == "running_total":
        total = RunningTotal(type=body.type, shape=shape, along=way, body=body, where=where, by=by, from_start=False)
        # In any order but that of time, a cell's total rests on later intervals too, as a rank does.
        return total.but(from_start=bool(way.within and not by and not _means_the_part(checker)), site=call.site)
    descending = call.word == "rank"
    return Rank(type=NUMBER, shape=shape, along=way, descending=descending, body=body, where=where, site=call.site)


def _means_the_part(checker: Checker) -> bool:
    entry = checker.context.entries.get(checker.scope.owner)
    return bool(entry and entry.fields.text("if_cut") == "part")


_CLAUSES = ("over", "per", "where")
NEIGHBOUR = Function(_ordering, "x, how many over entity", most=2, clauses=(*_CLAUSES, "by"), needs=("over",))
FUNCTIONS = {
    **dict.fromkeys(("rank", "rank_ascending"), Function(_ordering, "x over entity", clauses=_CLAUSES)),
    "running_total": Function(_ordering, "x over entity by order", clauses=(*_CLAUSES, "by")),
}
