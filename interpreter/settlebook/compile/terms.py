"""What a call gathers: its terms, the groups that they fall in, and the dates that it goes through."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from settlebook.compile import links, time_words
from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.lookups import follow
from settlebook.compile.node import ALWAYS, FLAG, MOMENTS, Node, Part, Shape
from settlebook.compile.time_words import finer, on_clock, shorter
from settlebook.compile.types import check_fits, expect, finest, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import Grain
from settlebook.values.errors import Diagnostic

CLAUSES = ("over", "per", "where", "through", "until")


class Gathered(NamedTuple):
    """An entity that is gathered, and the entities that group its members."""

    entity: str
    groups: tuple[str, ...] = ()


class Gathering(Node):
    """What sums, picks and their kin have in common: a term for each cell of `inner` in which `where` holds.

    The terms fall in a group for each cell of `grouped`. `by` has a formula for each group of each gathered entity, in
    order, which gives the member that a term goes to. `start` and `end` are the dates after `from`.
    """

    body: Node
    where: Node
    inner: Shape
    grouped: Shape
    over: tuple[Gathered, ...]
    by: tuple[Node, ...]
    over_time: bool
    start: Node | None = None
    end: Node | None = None
    through: bool = False
    has_own_shape = True

    def parts(self) -> list[Part]:
        grain = self.inner.grain if self.over_time else None
        terms = [Part(node, grain, bool(self.start)) for node in (self.body, self.where, *self.by)]
        return [*terms, *(Part(bound, self.grouped.grain) for bound in (self.start, self.end) if bound)]

    @property
    def other_shapes(self) -> tuple[Shape, ...]:
        return self.inner, self.grouped

    @property
    def goes_over(self) -> tuple[str, ...]:
        return tuple(gathered.entity for gathered in self.over)

    @property
    def spanned_grain(self) -> Grain | None:
        return self.grouped.grain if self.over_time and not self.start else None

    @property
    def gathers_time(self) -> bool:
        return self.over_time

    def extended(self, kind: Callable[..., _Function], **more: object) -> _Function:
        """These terms as a node of a subclass, which says what is done with them."""
        return kind(**{name: getattr(self, name) for name in Gathering.fields} | more)


_Function = TypeVar("_Function", bound=Gathering)


def placeholder(shape: Shape, call: Syntax) -> Node:
    """A node that stands for what a call names after `over`, where shapes are joined."""
    return Node(type=FLAG, shape=shape, site=call.site)


def gathering(checker: Checker, call: Syntax) -> Gathering:
    """Check a call's first argument and clauses. The result has the type of that argument."""
    name, plan, place = call.word, checker.plan, checker.scope.place
    over, per = (checker.clause_shape(call, word) for word in ("over", "per"))
    target = Shape(per.dims or place.dims, per.grain or place.grain)
    window = next((word for word in ("through", "until") if word in call.clauses), "")
    start, end, *_ = *_bounds(checker, call, window, target), None, None
    body, where, *_ = *_terms(checker.going_over(over), call, over, target, window), ALWAYS
    inner = checker.joined([body, expect(where, "flag"), placeholder(over, call)])
    over_time = bool(window or over.grain or (inner.grain and not over.dims and not holds(inner.grain, target.grain)))
    gathered = over.dims or tuple(dim for dim in inner.dims if not plan.route(target.dims, dim))
    if not checker.scope.probing:
        _check_time(call, body, inner, over, target, over_time, window)
        _check_nesting(checker, [body, where], over, over_time)
        if not gathered and not window and (not over_time or inner.grain == target.grain):
            help = f"remove `{name}`, or say what to gather with `over`, or a longer interval with `per`"
            raise mistake(f"`{name}` has nothing to gather: {named(body)} is already per {inner}", help, call)
    if not call.clauses.keys() & {"over", "per"}:
        checker.context.bare_calls.add(call.site)
    links.check_roles(plan, call, [body, where], inner.dims, () if over.dims else gathered)
    # A member that starts late has only its own part of a month.
    late = [dim for dim in target.dims if over_time and not window and plan.entities[dim].since]
    node = grouped(checker, call, body, where, Shape((*inner.dims, *late), inner.grain), gathered, target, over_time)
    return node.but(start=start, end=end, through=window == "through", site=call.site)


def grouped(
    checker: Checker,
    call: Syntax,
    body: Node,
    where: Node,
    own: Shape,
    gathered: Sequence[str],
    target: Shape,
    over_time: bool = False,
) -> Gathering:
    """Gather some entities of terms that are per `own`, grouped by the target's entities that they link to."""
    plan, over = checker.plan, []
    by: list[Node] = []
    for dim in gathered:
        ways = {t: links.grouping(plan, call, [body, where], dim, t) for t in target.dims if t not in gathered}
        found = {group: follow(checker, way) for group, way in ways.items() if way and dim not in target.dims}
        over.append(Gathered(dim, tuple(found)))
        by += found.values()
    groups = list(dict.fromkeys(group for each in over for group in each.groups))
    times = [placeholder(Shape((), shape.grain), call) for shape in (own, *(node.shape for node in by))]
    grain = checker.joined([body, *times]).grain
    if grain != own.grain and (over_time or not (grain and holds(grain, target.grain))):
        changing = next(
            name for node in by for name in node.names() if finer(plan.reference(name).shape.grain, own.grain)
        )
        help = f"gather values for each {grain}, or add `over {', '.join(gathered)}, {grain}`"
        raise mistake(f"`{changing}` can change from one {grain} to the next, within a term", help, call)
    used = checker.joined([body, where]).dims
    kept = [dim for dim in dict.fromkeys(own.dims) if dim not in gathered and (dim in used or dim not in groups)]
    inner = Shape((*kept, *gathered), grain)
    links.check_one_way(plan, [body, where], (*inner.dims, *groups))
    shape = Shape(tuple(dict.fromkeys((*kept, *groups))), target.grain if over_time else grain)
    return Gathering(
        type=body.type,
        shape=shape,
        body=body,
        where=where,
        inner=inner,
        grouped=shape,
        over=tuple(over),
        by=tuple(by),
        over_time=over_time,
    )


def holds(long: Grain, short: Grain | None) -> bool:
    return bool(short and short.fits_in(long))


def _terms(checker: Checker, call: Syntax, over: Shape, target: Shape, window: str) -> list[Node]:
    """Check a call's first argument and its condition, with their time words given the right interval."""
    parts = [call.parts[0], *call.clauses.get("where", ())]
    values = time_words.grain_of_values(checker, parts)
    around = None if checker.scope.probing else shorter(checker.scope.clock, target.grain)
    if over.grain:
        return on_clock(checker, shorter(values, over.grain), parts)
    if not window and (over.dims or not finer(around, target.grain)):
        return on_clock(checker, shorter(values, around), parts)
    nodes = on_clock(checker, values or around, parts)
    time_words.check_one_interval(nodes, values, around, gathers=bool(window) or finer(values, target.grain))
    if not values and not window and not checker.clause_shape(call, "per").grain:
        for word, _ in time_words.uses(nodes, around):
            help = f"add `per {around}` to take each {around} alone, or `over {around}` to gather them"
            raise mistake(f"{named(word)} could be for one {around}, or for each in the {target.grain}", help, word)
    return nodes


def _bounds(checker: Checker, call: Syntax, window: str, target: Shape) -> list[Node]:
    bounds = [expect(node, *MOMENTS) for node in on_clock(checker, target.grain, call.clauses.get(window, ()))]
    around = checker.scope.clock
    for bound in bounds:
        if bound.shape.dims:
            message = f"{named(bound)} differs by {bound.shape.dims[0]}, and dates after `from` cannot"
            raise mistake(message, "use dates that hold for all members, and narrow them with `where`", bound)
        check_fits(checker.plan, bound, Shape((), target.grain))
    if finer(around, target.grain) and not checker.clause_shape(call, "per").grain:
        for word, _ in time_words.uses(bounds, target.grain):
            help = f"add `per {around}` or `per {target.grain}`"
            raise mistake(f"{named(word)} could be for the {around} here, or for the {target.grain}", help, word)
    if window == "through" and bounds[1].type.mixed:
        help = "make both of one kind, as `date_of(...)` does, or use `until`"
        raise mistake(f"{named(bounds[1])} mixes months, dates or times, so its end is not clear", help, bounds[1])
    return bounds


def _check_time(call: Syntax, body: Node, inner: Shape, over: Shape, target: Shape, gathers: bool, window: str) -> None:
    """Refuse a call whose intervals do not lie in the target's, or could be counted in two ways."""
    name = call.word
    if window and not inner.grain:
        raise mistake(f"{named(body)} has no time grain to go through", "add one, as in `over day`", body)
    if gathers and not window and not (target.grain and holds(target.grain, inner.grain)):
        help = "put a longer grain such as `month` in `per`, or give dates with `from ... through ...`"
        raise mistake(f"`{name}` cannot gather each {inner.grain} into {target}", help, call)
    if over.grain and not window and target.grain and not holds(target.grain, over.grain):
        help = f"write `per {over.grain}` to gather the whole {over.grain}"
        raise mistake(f"`over {over.grain}` cannot gather each {over.grain} into {target}", help, call)
    counted = name == "count" or (name in ("sum", "mean") and not finer(body.shape.grain, over.grain))
    if over.grain and counted and finer(inner.grain, over.grain) and (window or over.grain != target.grain):
        help = f"write `over {inner.grain}`, or make the condition daily or longer, as in `any(... per {over.grain})`"
        raise mistake(f"`{name}` could take each {over.grain} here, or each {inner.grain}", help, call)


def _check_nesting(checker: Checker, terms: Sequence[Node], over: Shape, over_time: bool) -> None:
    """An inner aggregate gathers to the rule, and not to the outer one's terms. Speak up where that looks unmeant."""
    plan, values = checker.plan, links.leaves(terms)
    dims, grain = {dim for value in values for dim in value.shape.dims}, finest(values)
    for value in values:
        if not isinstance(value, Gathering) or not value.site:
            continue
        lost = [dim for dim in over.dims if dim not in dims and plan.route(value.goes_over, dim)]
        if over.grain and value.over_time and finer(over.grain, grain):
            lost.append(over.grain.name)
        if lost:
            help = f"add `per {lost[0]}` to it, or give it a rule of its own"
            raise mistake(f"{named(value)} is the same for every {lost[0]} here", help, value)
        others = sorted({*value.goes_over} - dims)
        if over_time and value.over_time and others and value.site in checker.context.bare_calls:
            message = f"{named(value)} gathers the whole {value.grouped.grain}, and not only each {others[0]}"
            help = (
                f"write `over {others[0]}` to take each interval alone, or `per {value.grouped.grain}` if it is meant"
            )
            plan.warnings.append(Diagnostic(message, (value.site.span,), help, checker.scope.owner, "warning"))
