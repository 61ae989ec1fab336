"""The functions that gather many cells: sums, ranks, running totals, allocation and curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from settlebook.compile import links, time_words
from settlebook.compile.context import mistake
from settlebook.compile.formulas.arithmetic import operation
from settlebook.compile.plan import FLAG, MOMENTS, NUMBER, TIME, Gathered, Node, Ordering, Reduction, Shape, Type
from settlebook.compile.time_words import finer, shorter
from settlebook.compile.types import check_fits, common_type, expect, expect_plain, finest, joined_dims, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import Grain
from settlebook.values.errors import Diagnostic

if TYPE_CHECKING:
    from settlebook.compile.formula import Checker

_CLAUSES = ("over", "per", "where", "through", "until")
_WINDOWS = {"through", "until"}
PICKS = ("largest", "smallest", "time_of_largest", "time_of_smallest")
ORDERINGS = ("rank", "rank_ascending", "running_total", "allocate")
CURVES = ("lookup", "interpolate")
FORMS: dict[str, tuple[str, int, int, tuple[str, ...]]] = {
    **dict.fromkeys(("sum", "mean", "min", "max"), ("x where condition", 1, 1, _CLAUSES)),
    **dict.fromkeys(("count", "any", "all"), ("condition", 1, 1, _CLAUSES)),
    **dict.fromkeys(PICKS, ("x, n", 1, 2, _CLAUSES)),
    **dict.fromkeys(("rank", "rank_ascending"), ("x over entity", 1, 1, ("over", "per", "where"))),
    "running_total": ("x over entity by order", 1, 1, ("over", "per", "where", "by")),
    "allocate": ("total by weight to 0.01 USD", 1, 1, ("over", "by", "to")),
    **dict.fromkeys(CURVES, ("x, curve_x, curve_y over point", 3, 3, ("over",))),
}
ALWAYS = Node("constant", FLAG, detail=True)
_FIRST = Node("constant", NUMBER, detail=Fraction(1))


def handles(call: Syntax) -> bool:
    return call.value in FORMS and not (call.value in ("min", "max") and len(call.parts) > 1)


def check_form(
    call: Syntax, form: str, fewest: int, most: int, allowed: Sequence[str], needs: Sequence[str] = ()
) -> None:
    help = f"write `{call.value}({form})`"
    if not fewest <= len(call.parts) <= most:
        raise mistake(f"`{call.value}` has the wrong number of arguments", help, call)
    for word in call.clauses:
        if word not in allowed:
            raise mistake(f"`{call.value}` takes no `{word}`", help, call)
    for word in needs:
        if word not in call.clauses:
            raise mistake(f"`{call.value}` needs `{word}`", help, call)


def check_call(checker: Checker, call: Syntax) -> Node:
    name = call.value
    check_form(call, *FORMS[name], needs=("by", "to") if name == "allocate" else ("over",) if name in CURVES else ())
    if name == "allocate":
        return _allocation(checker, call)
    if name in ORDERINGS:
        return _ordering(checker, call)
    return _curve(checker, call) if name in CURVES else _aggregate(checker, call)


def _clause_shape(checker: Checker, call: Syntax, word: str) -> Shape:
    return checker.context.shape(list(call.clauses.get(word, ())))


def _inside(checker: Checker, over: Shape, clock: Grain | None) -> Checker:
    return checker.within(clock=clock, gathered=(*checker.scope.gathered, *over.dims), open_ended=not over.dims)


def _terms(checker: Checker, call: Syntax, over: Shape, target: Shape, window: str) -> list[Node]:
    """An aggregate's first argument and its condition, with their time words given the right interval."""
    parts = [call.parts[0], *call.clauses.get("where", ())]
    values = time_words.grain_of_values(checker, parts)
    around = None if checker.scope.probing else shorter(checker.scope.clock, target.grain)
    if over.grain:
        return _inside(checker, over, shorter(values, over.grain)).nodes(parts)
    if not window and (over.dims or not finer(around, target.grain)):
        return _inside(checker, over, shorter(values, around)).nodes(parts)
    nodes = _inside(checker, over, values or around).nodes(parts)
    time_words.check_one_interval(nodes, values, around, gathers=bool(window) or finer(values, target.grain))
    if not values and not window and not _clause_shape(checker, call, "per").grain:
        for word, _ in time_words.uses(nodes, around):
            help = f"add `per {around}` to take each {around} alone, or `over {around}` to gather them"
            raise mistake(f"{named(word)} could be for one {around}, or for each in the {target.grain}", help, word)
    return nodes


def _bounds(checker: Checker, call: Syntax, window: str, target: Shape) -> list[Node]:
    bounds = [expect(node, *MOMENTS) for node in checker.within(clock=target.grain).nodes(call.clauses.get(window, ()))]
    around = checker.scope.clock
    for bound in bounds:
        if bound.shape.dims:
            message = f"{named(bound)} differs by {bound.shape.dims[0]}, and dates after `from` cannot"
            raise mistake(message, "use dates that hold for all members, and narrow them with `where`", bound)
        check_fits(checker.plan, bound, Shape((), target.grain))
    if finer(around, target.grain) and not _clause_shape(checker, call, "per").grain:
        for word, _ in time_words.uses(bounds, target.grain):
            help = f"add `per {around}` or `per {target.grain}`"
            raise mistake(f"{named(word)} could be for the {around} here, or for the {target.grain}", help, word)
    if window == "through" and bounds[1].type.mixed:
        help = "make both of one kind, as `date_of(...)` does, or use `until`"
        raise mistake(f"{named(bounds[1])} mixes months, dates or times, so its end is not clear", help, bounds[1])
    return bounds


def _aggregate(checker: Checker, call: Syntax) -> Node:
    name, plan, place = call.value, checker.plan, checker.scope.context
    over, per = (_clause_shape(checker, call, word) for word in ("over", "per"))
    target = Shape(per.dims or place.dims, per.grain or place.grain)
    window = next((word for word in ("through", "until") if word in call.clauses), "")
    bounds = _bounds(checker, call, window, target)
    nth = [expect_plain(node) for node in checker.nodes(call.parts[1:])] or [_FIRST] * (name in PICKS)
    body, where, *_ = *_terms(checker, call, over, target, window), ALWAYS
    terms = [body, expect(where, "flag"), Node("over", FLAG, over, site=call.site)]
    inner = checker.joined(terms)
    over_time = bool(window or over.grain or (inner.grain and not over.dims and not _holds(inner.grain, target.grain)))
    reduced = over.dims or tuple(dim for dim in inner.dims if not plan.route(target.dims, dim))
    if not checker.scope.probing:
        _check_time(call, body, inner, over, target, over_time, window)
        _check_nesting(checker, call, [body, where], over, over_time)
        if not reduced and not window and (not over_time or inner.grain == target.grain):
            help = f"remove `{name}`, or say what to gather with `over`, or a longer interval with `per`"
            raise mistake(f"`{name}` has nothing to gather: {named(body)} is already per {inner}", help, call)
        if name in PICKS and (len(reduced) + over_time != 1 or (name.startswith("time") and reduced)):
            help = "gather the entities in a rule of their own first"
            raise mistake(f"`{name}` goes along one thing at a time", help, call)
    links.check_roles(plan, call, terms[:2], inner.dims, () if over.dims else reduced)
    node = _reduction(checker, call, terms, reduced, target, over_time)
    shape = checker.joined([node, *nth])
    links.check_one_way(plan, [node, *nth], place.dims if nth else ())
    detail = replace(node.detail, window=window, said=bool(call.clauses.keys() & {"over", "per"}))
    return Node("aggregate", node.type, shape, (body, where, *bounds, *nth), detail, call.site)


def _holds(long: Grain, short: Grain | None) -> bool:
    return bool(short and short.fits_in(long))


def _check_time(call: Syntax, body: Node, inner: Shape, over: Shape, target: Shape, gathers: bool, window: str) -> None:
    name = call.value
    if window and not inner.grain:
        raise mistake(f"{named(body)} has no time grain to go through", "add one, as in `over day`", body)
    if gathers and not window and not (target.grain and _holds(target.grain, inner.grain)):
        help = "put a longer grain such as `month` in `per`, or give dates with `from ... through ...`"
        raise mistake(f"`{name}` cannot gather each {inner.grain} into {target}", help, call)
    if over.grain and not window and target.grain and not _holds(target.grain, over.grain):
        help = f"write `per {over.grain}` to gather the whole {over.grain}"
        raise mistake(f"`over {over.grain}` cannot gather each {over.grain} into {target}", help, call)
    counted = name == "count" or (name in ("sum", "mean") and not finer(body.shape.grain, over.grain))
    if over.grain and counted and finer(inner.grain, over.grain) and (window or over.grain != target.grain):
        help = f"write `over {inner.grain}`, or make the condition daily or longer, as in `any(... per {over.grain})`"
        raise mistake(f"`{name}` could take each {over.grain} here, or each {inner.grain}", help, call)


def _check_nesting(checker: Checker, call: Syntax, terms: Sequence[Node], over: Shape, over_time: bool) -> None:
    """An inner aggregate gathers to the rule, and not to the outer one's terms. Speak up where that looks unmeant."""
    plan, values = checker.plan, links.leaves(terms)
    dims, grain = {dim for value in values for dim in value.shape.dims}, finest(values)
    for value in values:
        if not isinstance(detail := value.detail, Reduction) or not value.site:
            continue
        gathered = [each.entity for each in detail.over]
        lost = [dim for dim in over.dims if dim not in dims and plan.route(gathered, dim)]
        if over.grain and detail.over_time and finer(over.grain, grain):
            lost.append(over.grain.name)
        if lost:
            help = f"add `per {lost[0]}` to it, or give it a rule of its own"
            raise mistake(f"{named(value)} is the same for every {lost[0]} here", help, value)
        if over_time and detail.over_time and not detail.said and (others := sorted({*gathered} - dims)):
            message = f"{named(value)} gathers the whole {detail.shape.grain}, and not only each {others[0]}"
            help = f"write `over {others[0]}` to take each interval alone, or `per {detail.shape.grain}` if it is meant"
            plan.warnings.append(Diagnostic(message, (value.site.span,), help, checker.scope.owner, "warning"))


def _reduction(
    checker: Checker, call: Syntax, terms: list[Node], reduced: tuple[str, ...], target: Shape, over_time: bool
) -> Node:
    """`terms` starts with the first argument and the condition."""
    plan, over = checker.plan, []
    for dim in reduced:
        # Members are grouped by the linked entities that the result is per: sites by their aggregation.
        found = {t: links.grouping(plan, call, terms[:2], dim, t) for t in target.dims if t not in reduced}
        over.append(Gathered(dim, tuple((t, way) for t, way in found.items() if way and dim not in target.dims)))
    groups = list(dict.fromkeys(group for gathered in over for group, _ in gathered.groups))
    columns = [plan.reference(name) for gathered in over for _, way in gathered.groups for name in way]
    own = checker.joined(terms)
    grain = checker.joined(
        [*terms, *(replace(column, shape=Shape((), column.shape.grain)) for column in columns)]
    ).grain
    if grain != own.grain and (over_time or not (grain and _holds(grain, target.grain))):
        changing = next(column.detail for column in columns if finer(column.shape.grain, own.grain))
        help = f"gather values for each {grain}, or add `over {', '.join(reduced)}, {grain}`"
        raise mistake(f"`{changing}` can change from one {grain} to the next, within a term", help, call)
    kept = [dim for dim in own.dims if dim not in reduced]
    # A member that starts late has only its own part of a month.
    late = [dim for dim in target.dims if over_time and plan.entities[dim].since]
    kept += [dim for dim in late if dim not in (*kept, *reduced, *groups) and not call.clauses.keys() & _WINDOWS]
    inner = Shape((*kept, *reduced), grain)
    links.check_one_way(plan, terms[:2], (*inner.dims, *groups))
    shape = Shape(tuple(dict.fromkeys((*kept, *groups))), target.grain if over_time else grain)
    detail = Reduction(call.value, inner, shape, tuple(over), over_time)
    return Node("aggregate", _aggregate_type(call.value, terms[0]), shape, tuple(terms[:2]), detail)


def _aggregate_type(name: str, body: Node) -> Type:
    if name in ("count", "any", "all"):
        expect(body, "flag")
        return NUMBER if name == "count" else FLAG
    expect(body, "number", *(() if name in ("sum", "mean") else MOMENTS))
    return TIME if name.startswith("time_of") else body.type


def _along(checker: Checker, call: Syntax, shape: Shape, over: Shape, per: Shape) -> Ordering:
    """The one entity, or the stretch of time, that a call goes along."""
    if len(over.dims) == 1 and not over.grain and not per.grain and len(per.dims) <= 1:
        found = links.ways(checker.plan, over.dims[0], per.dims[0]) if per.dims else [()]
        if not found:
            raise mistake(f"{over.dims[0]} has no link to {per.dims[0]}", "name a linked entity after `per`", call)
        if len(found) > 1:
            ways = " or by ".join(map(links.in_words, found[:2]))
            help = "go along it per one of the entities in between"
            raise mistake(f"each {over.dims[0]} could go with its {per.dims[0]} by {ways}", help, call)
        return Ordering(over.dims[0], next(iter(per.dims), None), None)
    if not over.dims and not per.dims and per.grain and (checker.scope.probing or _holds(per.grain, shape.grain)):
        return Ordering(None, None, per.grain)
    help = "go along one entity (`over site`), or along time within a longer grain (`per month`)"
    raise mistake(f"`{call.value}` does not say what it goes along", help, call)


def _with_late_members(checker: Checker, shape: Shape, detail: Ordering) -> Shape:
    """A member that starts late has only its own part of a month, whether or not the values differ by it."""
    late = [dim for dim in checker.scope.context.dims if detail.within and checker.plan.entities[dim].since]
    return Shape(tuple(dict.fromkeys((*shape.dims, *late))), shape.grain)


def _ordered_terms(checker: Checker, parts: Sequence[Syntax], over: Shape, in_time: bool) -> list[Node]:
    values, around = time_words.grain_of_values(checker, parts), checker.scope.clock
    if over.grain or not in_time:
        return _inside(checker, over, shorter(values, over.grain or around)).nodes(parts)
    nodes = _inside(checker, over, values or around).nodes(parts)
    time_words.check_one_interval(nodes, values, around)
    return nodes


def _ordering(checker: Checker, call: Syntax) -> Node:
    over, per = (_clause_shape(checker, call, word) for word in ("over", "per"))
    words = [word for word in ("where", "by") if word in call.clauses]
    parts = [call.parts[0], *(call.clauses[word][0] for word in words)]
    body, *rest = _ordered_terms(checker, parts, over, in_time=not over.dims)
    clauses = dict(zip(words, rest, strict=True))
    expect(body, "number", *(() if call.value == "running_total" else MOMENTS))
    args = [body, expect(clauses.get("where", ALWAYS), "flag")]
    args += [expect(clauses["by"], "number", *MOMENTS)] if "by" in clauses else []
    shape = checker.joined([*args, Node("over", FLAG, over)])
    detail = _along(checker, call, shape, over, per)
    if detail.entity and detail.entity not in shape.dims:
        raise mistake(f"{named(body)} is finer than {detail.entity}", f"gather it per {detail.entity} first", body)
    shape = _with_late_members(checker, shape, detail)
    links.check_one_way(checker.plan, args, shape.dims)
    type = body.type if call.value == "running_total" else NUMBER
    return Node(call.value, type, shape, tuple(args), detail, call.site)


def _allocation(checker: Checker, call: Syntax) -> Node:
    plan = checker.plan
    total, step = (expect(node, "number") for node in checker.nodes([call.parts[0], *call.clauses["to"]]))
    over = _clause_shape(checker, call, "over")
    in_time = bool(total.shape.grain and finer(checker.scope.clock, total.shape.grain))
    weight = expect(_ordered_terms(checker, call.clauses["by"], over, in_time)[0], "number")
    type = common_type(checker.context, [total, step], "round {} to {}")
    if step.shape != Shape():
        raise mistake(f"{named(step)} is per {step.shape}, and a step cannot be", "write one step for all", step)
    dims = joined_dims(plan, [weight.shape.dims, total.shape.dims, over.dims], checker.scope.context.dims)
    shape = Shape(dims, finest([weight, total, Node("over", FLAG, over, site=call.site)]))
    shared = tuple(dim for dim in dims if not plan.route(total.shape.dims, dim))
    groups = tuple(dim for dim in total.shape.dims if dim not in dims and plan.route(shared, dim))
    within = total.shape.grain if total.shape.grain != shape.grain else None
    detail = _along(checker, call, shape, Shape(shared), Shape(groups, within))
    links.check_one_way(plan, [total, weight], dims)
    return Node("allocate", type, _with_late_members(checker, shape, detail), (total, weight, step), detail, call.site)


def _curve(checker: Checker, call: Syntax) -> Node:
    """A curve look-up, built from the points on either side of x. Points whose x is blank are not on the curve."""
    plan = checker.plan
    x, xs, ys = (expect(node, "number") for node in checker.nodes(call.parts))
    common_type(checker.context, [x, xs], "look {} up among {}")
    over = _clause_shape(checker, call, "over")
    if len(over.dims) != 1 or over.grain:
        raise mistake("`over` must name the one entity that numbers the curve's points", "name it alone", call)
    (point,) = over.dims
    if point not in xs.shape.dims:
        raise mistake(f"{named(xs)} does not differ by {point}", "give the points' values as the second argument", xs)
    if point in x.shape.dims:
        raise mistake(f"{named(x)} differs by {point}", "give the value to look up as the first argument", x)
    links.check_one_way(plan, [x], (*checker.scope.context.dims, *checker.scope.gathered))
    place = (*checker.scope.context.dims, *checker.scope.gathered, *x.shape.dims)
    shared = [
        dim
        for dim in plan.entities
        if dim != point and plan.route([point], dim) and plan.route({*place} - {point}, dim)
    ]
    owners = Shape(joined_dims(plan, [(dim,) for dim in shared], checker.scope.context.dims))
    if checker.scope.open_ended and not owners.dims and (unsaid := next(iter(plan.links.get(point, {})), "")):
        help = f"add `over {unsaid}` to the aggregate around it, or give the curve a rule of its own"
        raise mistake(f"this could be the curve of each {unsaid}, or one curve of all points", help, call)

    def op(name: str, *args: Node) -> Node:
        return operation(checker, name, args)

    def pick(function: str, body: Node, test: Node) -> Node:
        terms = [body, op("and", op("not", op("is blank", xs)), test)]
        node = _reduction(checker, replace(call, value=function), terms, over.dims, owners, False)
        return replace(node, args=(*node.args, _FIRST)) if function in ("first", "last") else node

    left_x, right_x = pick("max", xs, op("<=", xs, x)), pick("min", xs, op(">=", xs, x))
    left_y, right_y = pick("last", ys, op("=", xs, left_x)), pick("first", ys, op("=", xs, right_x))
    result = left_y
    if call.value == "interpolate":
        between = op(
            "+", left_y, op("/", op("*", op("-", right_y, left_y), op("-", x, left_x)), op("-", right_x, left_x))
        )
        flat = op("or", op("is blank", right_x), op("=", left_x, right_x))
        result = op("if", op("is blank", left_x), right_y, flat, left_y, between)
    return Node("curve", ys.type, result.shape, (result, x, xs, ys), site=call.site)
