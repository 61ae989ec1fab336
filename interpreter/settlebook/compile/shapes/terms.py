"""What a call gathers: its terms, the groups that they fall in, and the dates that it goes through."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.intervals import Calendar
from settlebook.compile.formulas.look_back import within_reach
from settlebook.compile.formulas.lookups import follow
from settlebook.compile.formulas.runs import run_edge
from settlebook.compile.plan.node import ALWAYS, FLAG, MOMENTS, Node, Part, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes import links, time_words
from settlebook.compile.shapes.time_words import finer, on_clock, shorter
from settlebook.compile.shapes.types import check_fits, expect, joined_dims, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import YEAR, Grain

CLAUSES = ("over", "per", "where", "through", "until", "by", "run")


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
    def asking(self) -> tuple[Node, ...]:
        return tuple(bound for bound in (self.start, self.end) if bound)

    @property
    def other_shapes(self) -> tuple[Shape, ...]:
        return self.inner, self.grouped

    @property
    def goes_over(self) -> tuple[str, ...]:
        return tuple(gathered.entity for gathered in self.over)

    @property
    def goes_to(self) -> tuple[str, ...]:
        return tuple(group for gathered in self.over for group in gathered.groups)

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


class _Window(NamedTuple):
    """The times between which a call gathers, as they are written after `from`, or those of a run."""

    start: Node
    end: Node
    through: bool


def target_of(checker: Checker, call: Syntax) -> Shape:
    """What a call gathers to: its own `per`, and for the rest the rule's."""
    per, place = checker.clause_shape(call, "per"), checker.scope.place
    return Shape(per.dims or place.dims, per.grain or place.grain)


def gathering(checker: Checker, call: Syntax, may_be_idle: bool = False) -> Gathering:
    """Check a call's first argument and clauses. The result has the type of that argument.

    With `may_be_idle`, it is no error if there is nothing to gather.
    """
    plan = checker.plan
    over, target = checker.clause_shape(call, "over"), target_of(checker, call)
    if window := _run(checker, call):
        target = target.at(window.start.shape.grain)
    window = window or _dates(checker, call, target)
    body, where, *_ = *_terms(checker.going_over(over), call, over, target, bool(window)), ALWAYS
    by = _by(checker, call)
    named_too = [placeholder(shape, call) for shape in (over, *(node.shape.at(None) for node in by))]
    inner = checker.joined([body, expect(where, "flag"), *named_too])
    over_time = bool(window or over.grain or (inner.grain and not over.dims and not holds(inner.grain, target.grain)))
    gathered = over.dims or _left_to_gather(checker, call, inner, target, by)
    if not checker.scope.probing:
        _check_time(call, body, inner, over, target, over_time, bool(window))
        if not gathered and not window and (not over_time or inner.grain == target.grain) and not may_be_idle:
            raise _nothing_to_combine(plan, call, body, inner)
    if not call.clauses.keys() & {"over", "per"}:
        checker.context.bare_calls.add(call.site)
    links.check_roles(plan, call, [body, where], inner.dims, () if over.dims else gathered)
    # The terms follow a member that has its own dates, and one that starts late or changes its links.
    dated = [bound.shape.at(None) for bound in window[:2]] if window else []
    followed = [dim for shape in dated for dim in shape.dims]
    followed += plan.changing_dims(target.dims, inner.dims, links_only=bool(window)) if over_time else []
    axes = _axes_left(checker, call, inner, target, gathered, followed)
    node = grouped(checker, call, body, within_reach(checker, gathered, where), axes, gathered, target, over_time, by)
    shape = Shape(
        _reaching(plan, node.shape.dims, followed if window else ()),
        node.shape.grain,
        _reaching(plan, node.shape.differs_by, [dim for bound in dated for dim in bound.differs_by]),
    )
    return node.but(shape=shape, grouped=shape, site=call.site, **(window._asdict() if window else {}))


def _nothing_to_combine(plan: Plan, call: Syntax, body: Node, inner: Shape) -> Exception:
    """Each reading is offered with what it means, since any of them would compile."""
    term, grain = call.parts[0].site.text, inner.grain
    readings = {}
    for part in links.leaves([body]):
        if isinstance(part, Gathering) and part.site and finer(part.inner.grain, grain):
            # As in `max(sum(kwh))`, where the inner call was meant for shorter intervals than the rule's.
            step = "day" if grain and grain.months else "hour"
            readings[f"each {step}'s value"] = term.replace(part.site.text, f"{part.site.text[:-1]} per {step})")
    for dim in inner.dims:
        readings[f"every {dim}"] = f"{term} over {dim}"
        readings |= {f"those of the same {group}": f"{term} per {group}" for group in plan.links.get(dim, ())}
    if not grain:
        readings["once a day"] = f"{term} over day"
    elif grain.months < 12:
        longer = "year" if grain.months else "month"
        readings[f"the whole {longer}"] = f"{term} per {longer}"
    forms = [f"for {meaning}, write `{call.word}({inside})`" for meaning, inside in readings.items()]
    place = f"per {inner}" if inner.dims or grain else "one value"
    message = f"`{call.word}` has nothing to combine: {named(body)} is already {place}"
    return mistake(message, "; ".join([*forms, f"or leave out `{call.word}`"]), call)


def _reaching(plan: Plan, dims: Sequence[str], others: Sequence[str]) -> tuple[str, ...]:
    """Some entities, and those of some others that they do not link to."""
    return tuple(dict.fromkeys((*dims, *(dim for dim in others if not plan.route(dims, dim)))))


def _left_to_gather(checker: Checker, call: Syntax, inner: Shape, target: Shape, by: Sequence[Node]) -> tuple[str, ...]:
    """What a call without `over` gathers: whatever its terms differ by that the target neither has nor links to.

    `sum(x by parent)` also gathers meters, although the rule is per meter.
    """
    plan = checker.plan
    gathered = [dim for dim in inner.differs_by if not plan.route(target.dims, dim)]
    for dim in inner.dims:
        # Each value would count once for every such member.
        if dim not in inner.differs_by and not plan.route([*target.dims, *checker.scope.place.dims], dim):
            help = f"add `over {dim}` to take them all, or take `per {dim}` out of the call inside it"
            raise mistake(f"`{call.word}` could take each {dim} here, although no value is per {dim}", help, call)
    for node in by:
        owner = next((dim for dim in inner.dims if _settles(plan, dim, node)), None)
        if not owner or any(_settles(plan, dim, node) for dim in gathered):
            continue
        gathered.append(owner)
        group, role = str(node.type.entity), node.site.text if node.site else "..."
        all_of = ", ".join([owner, *([str(inner.grain)] if finer(inner.grain, target.grain) else [])])
        message = f"this could take each {owner}'s own terms, or those of every {owner}"
        member = group if group in target.dims else f'{group} "..."'
        help = f"for its own, write `where {role} = {member}` in place of `by`; for all, add `over {all_of}`"
        if group in target.dims and plan.route({*target.dims} - {group}, owner):
            raise mistake(message, help, call)
        if not plan.route(target.dims, group):
            checker.warn(f"{message}; it takes all", help, call)
    return tuple(gathered)


def _axes_left(
    checker: Checker, call: Syntax, inner: Shape, target: Shape, gathered: Sequence[str], followed: Sequence[str]
) -> Shape:
    """The axes that the terms have besides the gathered ones."""
    plan, place = checker.plan, checker.scope.place.dims
    left = inner.without(gathered).dims
    # Terms per meter and zone keep their zone, even if the rule's plant is followed and links to a zone too.
    beside = [dim for dim in left if plan.route(gathered, dim)]
    for dim in beside:
        if dim not in (*inner.differs_by, *place, *target.dims):
            owner = next(each for each in gathered if plan.route([each], dim))
            help = "give the call inside it a rule of its own, and use that here"
            raise mistake(f"the {dim} here could be each {owner}'s own, or the rule's", help, call)
    dims = joined_dims(plan, [left, *((dim,) for dim in followed if dim not in gathered)], place)
    return Shape(tuple(dict.fromkeys((*dims, *beside))), inner.grain, inner.differs_by)


def _by(checker: Checker, call: Syntax) -> list[Node]:
    """The formulas after `by`, each of which says which member of some entity a term goes to."""
    nodes = checker.nodes(call.clauses.get("by", ()))
    for at, node in enumerate(nodes):
        if not node.type.entity:
            raise mistake(
                f"{named(node)} is {node.type}, but a member is needed after `by`",
                "name a column or rule whose `type` is an entity",
                node,
            )
        if node.type.entity in (other.type.entity for other in nodes[:at]):
            raise mistake(f"the terms are already grouped by {node.type.entity}", "keep one", node)
    return nodes


def _settles(plan: Plan, entity: str, node: Node) -> bool:
    """Whether a member of an entity is all that a formula needs to know."""
    return bool(node.shape.dims) and all(plan.route([entity], dim) for dim in node.shape.dims)


def _groups(
    checker: Checker, call: Syntax, terms: list[Node], gathered: Sequence[str], target: Shape, by: Sequence[Node]
) -> dict[str, dict[str, Node]]:
    """For each gathered entity, the entities that group it, each with the formula that leads there."""
    plan, mentioned = checker.plan, {dim for value in links.leaves(terms) for dim in value.shape.dims}
    found: dict[str, dict[str, Node]] = {dim: {} for dim in gathered}
    for node in by:
        group, owner = str(node.type.entity), next((dim for dim in gathered if _settles(plan, dim, node)), None)
        if not owner:
            help = f"write `where {node.site.text if node.site else '...'} = {group}` in place of `by`"
            raise mistake(f"{named(node)} is not per one entity that the call goes over", help, node)
        if other := next((dim for dim in node.shape.dims if dim != owner and node.shape.dims[1:]), None):
            help = f"give it a rule per {owner}, and write that after `by`"
            raise mistake(f"the {other} in {named(node)} could be the {owner}'s own, or each {other}", help, node)
        if group in mentioned and group != owner and plan.route([owner], group):
            role = node.site.text if node.site else group
            help = f"write `... at {role}` in the terms, or give the value a rule per {owner}"
            raise mistake(f"the {group} in the terms could be the {owner}'s own, or {named(node)}", help, node)
        found[owner][group] = node
    for dim in (dim for dim in gathered if dim not in target.dims):
        for group in (group for group in target.dims if group not in (*gathered, *found[dim])):
            if way := links.grouping(plan, call, terms, dim, group):
                found[dim][group] = follow(checker, way)
    return found


def grouped(
    checker: Checker,
    call: Syntax,
    body: Node,
    where: Node,
    own: Shape,
    gathered: Sequence[str],
    target: Shape,
    over_time: bool = False,
    by: Sequence[Node] = (),
) -> Gathering:
    """Gather some entities of terms that are per `own`, grouped `by` some formulas and by their links to the target."""
    plan, found = checker.plan, _groups(checker, call, [body, where], gathered, target, by)
    formulas = [node for each in found.values() for node in each.values()]
    groups = list(dict.fromkeys(group for each in found.values() for group in each))
    times = [placeholder(Shape((), shape.grain), call) for shape in (own, *(node.shape for node in formulas))]
    grain = checker.joined([body, *times]).grain
    if grain != own.grain and (over_time or not (grain and holds(grain, target.grain))):
        changing = next(node for node in formulas if finer(node.shape.grain, own.grain))
        words = changing.site.text if changing.site else changing.names()[0]
        help = f"use values for each {grain}, or add `over {', '.join(gathered)}, {grain}`"
        raise mistake(f"`{words}` can change from one {grain} to the next, within a term", help, call)
    used = checker.joined([body, where]).dims
    kept = [dim for dim in own.dims if dim not in gathered and (dim in used or dim not in groups)]
    kept += [dim for dim in used if not plan.route([*kept, *gathered], dim)]
    inner = Shape((*kept, *gathered), grain)
    links.check_one_way(plan, [body, where], (*inner.dims, *groups))
    differs_by = tuple(dict.fromkeys((*own.without(gathered).differs_by, *groups)))
    shape = Shape(tuple(dict.fromkeys((*kept, *groups))), target.grain if over_time else grain, differs_by)
    return Gathering(
        type=body.type,
        shape=shape,
        body=body,
        where=where,
        inner=inner,
        grouped=shape,
        over=tuple(Gathered(dim, tuple(each)) for dim, each in found.items()),
        by=tuple(formulas),
        over_time=over_time,
    )


def holds(long: Grain, short: Grain | None) -> bool:
    return bool(short and short.fits_in(long))


def _terms(checker: Checker, call: Syntax, over: Shape, target: Shape, window: bool) -> list[Node]:
    """Check a call's first argument and its condition, with their time words given the right interval."""
    parts = [call.parts[0], *call.clauses.get("where", ())]
    values = time_words.grain_of_values(checker, parts)
    around = None if checker.scope.probing else shorter(checker.scope.clock, target.grain)
    if over.grain:
        return on_clock(checker, shorter(values, over.grain), parts)
    if not window and (over.dims or not finer(around, target.grain)):
        nodes = on_clock(checker, shorter(values, around), parts)
        if values and around and not (values.fits_in(around) or around.fits_in(values)):
            for word, _ in time_words.uses(nodes, around):
                help = f"move that part into a rule per {around} or per {values}"
                raise mistake(f"{named(word)} could be for the {around} here, or for the {values}", help, word)
        return nodes
    nodes = on_clock(checker, values or around, parts)
    time_words.check_one_interval(nodes, values, around, gathers=window or finer(values, target.grain))
    if not values and not window and not checker.clause_shape(call, "per").grain:
        for word, _ in time_words.uses(nodes, around):
            help = f"add `per {around}` to take each {around} alone, or `over {around}` to take them all"
            raise mistake(f"{named(word)} could be for one {around}, or for each in the {target.grain}", help, word)
    return nodes


def _run(checker: Checker, call: Syntax) -> _Window | None:
    if "run" not in call.clauses:
        return None
    if call.clauses.keys() & {"through", "until"} or checker.clause_shape(call, "per").grain:
        raise mistake(
            "`per stretch of` already says which intervals are taken", "remove the `from` or the other `per`", call
        )
    (value,) = call.clauses["run"]
    start = run_edge(checker, value, False, value.site).but(site=None)
    return _Window(start, start.but(end=True), False)


def _dates(checker: Checker, call: Syntax, target: Shape) -> _Window | None:
    if not (window := next((word for word in ("through", "until") if word in call.clauses), "")):
        return None
    bounds = on_clock(checker, target.grain, call.clauses[window])
    for bound in bounds:
        if bound.type.kind == "number" and isinstance(bound, Calendar):
            year = bound.shape.grain or YEAR
            help = f"for its first day, write `date({year}, {year.first_month}, 1)`"
            raise mistake(f"{named(bound)} is a number, not a date", help, bound)
        expect(bound, *MOMENTS)
    around = checker.scope.clock
    for bound in bounds:
        check_fits(checker.plan, bound, Shape(bound.shape.dims, target.grain))
    if finer(around, target.grain) and not checker.clause_shape(call, "per").grain:
        for word, _ in time_words.uses(bounds, target.grain):
            help = f"add `per {around}` or `per {target.grain}`"
            raise mistake(f"{named(word)} could be for the {around} here, or for the {target.grain}", help, word)
    if window == "through" and bounds[1].type.mixed:
        help = "make both of one kind, as `date_of(...)` does, or use `until`"
        raise mistake(f"{named(bounds[1])} mixes months, dates or times, so its end is not clear", help, bounds[1])
    return _Window(bounds[0], bounds[1], window == "through")


def _check_time(
    call: Syntax, body: Node, inner: Shape, over: Shape, target: Shape, gathers: bool, window: bool
) -> None:
    """Refuse a call whose intervals do not lie in the target's, or could be counted in two ways."""
    name = call.word
    if window and not inner.grain:
        raise mistake(f"{named(body)} has no intervals to go through", "add `over day` for a term each day", body)
    if gathers and not window and not (target.grain and holds(target.grain, inner.grain)):
        help = "put a longer interval such as `month` in `per`, or give dates with `from ... through ...`"
        raise mistake(f"`{name}` cannot combine each {inner.grain} in a rule with `per: {target}`", help, call)
    if over.grain and not window and target.grain and not holds(target.grain, over.grain):
        help = f"write `per {over.grain}` to take the whole {over.grain}"
        raise mistake(f"`over {over.grain}` cannot combine each {over.grain} into {target}", help, call)
    counted = name == "count" or (name in ("sum", "mean") and not finer(body.shape.grain, over.grain))
    if over.grain and counted and finer(inner.grain, over.grain) and (window or over.grain != target.grain):
        help = f"write `over {inner.grain}`, or make the condition daily or longer, as in `any(... per {over.grain})`"
        raise mistake(f"`{name}` could take each {over.grain} here, or each {inner.grain}", help, call)
