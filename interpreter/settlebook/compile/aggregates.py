"""The functions that gather many cells: sums, ranks, running totals, allocation and curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from settlebook.compile.context import mistake
from settlebook.compile.operators import operation
from settlebook.compile.plan import FLAG, MOMENTS, NUMBER, TIME, Node, Ordering, Reduction, Shape, Type
from settlebook.compile.types import check_fits, common_type, expect, expect_plain, finest, joined, joined_dims, named
from settlebook.language.syntax import Syntax

if TYPE_CHECKING:
    from settlebook.compile.formulas import Checker

_CLAUSES = ("over", "per", "where", "through", "until")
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


def _aggregate(checker: Checker, call: Syntax) -> Node:
    name, plan = call.value, checker.plan
    over = _clause_shape(checker, call, "over")
    target = _clause_shape(checker, call, "per") if "per" in call.clauses else checker.scope.context
    target = Shape(
        target.dims if "per" not in call.clauses or target.dims else checker.scope.context.dims,
        target.grain or checker.scope.context.grain,
    )
    window = next((word for word in ("through", "until") if word in call.clauses), "")
    outer = checker.within(clock=target.grain)
    bounds = [expect(bound, *MOMENTS) for bound in outer.nodes(call.clauses.get(window, ()))]
    for bound in bounds:
        check_fits(plan, bound, Shape((), target.grain))
    nth = [expect_plain(node) for node in outer.nodes(call.parts[1:])]
    body, where, *_ = *checker.at_own_grain([call.parts[0], *call.clauses.get("where", ())], over.grain), ALWAYS
    marker = Node("over", FLAG, over, site=call.site)
    inner = joined(plan, [body, expect(where, "flag"), marker])
    if window and not inner.grain:
        raise mistake(f"{named(body)} has no time grain to go through", "add one, as in `over day`", body)
    if name in PICKS:
        inner = Shape(joined_dims(plan, [inner.dims, *(node.shape.dims for node in nth)]), inner.grain)
        nth = nth or [Node("constant", NUMBER, detail=Fraction(1))]
        check_fits(plan, nth[0], target)
    finer = bool(inner.grain and not (target.grain and target.grain.fits_in(inner.grain)))
    over_time = bool(window or over.grain or (finer and not over.dims))
    nested = target.grain and inner.grain and inner.grain.fits_in(target.grain)
    if over_time and not window and not nested and not checker.scope.probing:
        help = "put a longer grain such as `month` in `per`, or give dates with `from ... through ...`"
        raise mistake(f"`{name}` cannot gather each {inner.grain} into {target}", help, call)
    reduced = over.dims or tuple(dim for dim in inner.dims if not plan.route(target.dims, dim))
    if not reduced and not over_time and not checker.scope.probing:
        help = f"remove `{name}`, or say what to gather with `over`"
        raise mistake(f"`{name}` has nothing to gather: {named(body)} is already per {inner}", help, call)
    if name in PICKS and (len(reduced) + over_time != 1 or (name.startswith("time") and reduced)):
        raise mistake(
            f"`{name}` goes along one thing at a time", "gather the entities in a rule of their own first", call
        )
    node = _reduction(checker, call, [body, where, *bounds, *nth], inner, reduced, target, over_time)
    return replace(node, detail=replace(node.detail, window=window), site=call.site)


def _reduction(
    checker: Checker,
    call: Syntax,
    args: list[Node],
    inner: Shape,
    reduced: tuple[str, ...],
    target: Shape,
    over_time: bool,
) -> Node:
    plan = checker.plan
    kept = [dim for dim in inner.dims if dim not in reduced]
    groups: dict[str, str | None] = {}
    for dim in reduced:
        # Members are grouped by the linked entity that the result is per: sites by their aggregation.
        linked = [t for t in target.dims if dim not in target.dims and t not in inner.dims and plan.route([dim], t)]
        linked = [t for t in linked if t not in groups.values()]
        if len(linked) > 1:
            raise mistake(
                f"each {dim} would be grouped by {' and '.join(linked)} at once", "group by one of them", call
            )
        groups[dim] = linked[0] if linked else None
    grouped = [dim for dim in reduced if groups[dim]]
    order = (*kept, *grouped, *(dim for dim in reduced if not groups[dim]))
    shape = Shape((*kept, *(str(groups[dim]) for dim in grouped)), target.grain if over_time else inner.grain)
    detail = Reduction(call.value, Shape(order, inner.grain), tuple(groups.items()), over_time)
    return Node("aggregate", _aggregate_type(call.value, args[0]), shape, tuple(args), detail)


def _aggregate_type(name: str, body: Node) -> Type:
    if name in ("count", "any", "all"):
        expect(body, "flag")
        return NUMBER if name == "count" else FLAG
    expect(body, "number", *(() if name in ("sum", "mean") else MOMENTS))
    return TIME if name.startswith("time_of") else body.type


def _along(checker: Checker, call: Syntax, shape: Shape, over: Shape, per: Shape) -> Ordering:
    """The one entity, or the stretch of time, that a call goes along."""
    if len(over.dims) == 1 and not over.grain and not per.grain and len(per.dims) <= 1:
        if per.dims and not checker.plan.route(over.dims, per.dims[0]):
            raise mistake(f"{over.dims[0]} has no link to {per.dims[0]}", "name a linked entity after `per`", call)
        return Ordering(over.dims[0], next(iter(per.dims), None), None)
    if (
        not over.dims
        and not per.dims
        and per.grain
        and (checker.scope.probing or (shape.grain and shape.grain.fits_in(per.grain)))
    ):
        return Ordering(None, None, per.grain)
    help = "go along one entity (`over site`), or along time within a longer grain (`per month`)"
    raise mistake(f"`{call.value}` does not say what it goes along", help, call)


def _ordering(checker: Checker, call: Syntax) -> Node:
    over, per = (_clause_shape(checker, call, word) for word in ("over", "per"))
    words = [word for word in ("where", "by") if word in call.clauses]
    body, *rest = checker.at_own_grain([call.parts[0], *(call.clauses[word][0] for word in words)], over.grain)
    clauses = dict(zip(words, rest, strict=True))
    expect(body, "number", *(() if call.value == "running_total" else MOMENTS))
    args = [body, expect(clauses.get("where", ALWAYS), "flag")]
    args += [expect(clauses["by"], "number", *MOMENTS)] if "by" in clauses else []
    shape = joined(checker.plan, [*args, Node("over", FLAG, over)])
    detail = _along(checker, call, shape, over, per)
    if detail.entity and detail.entity not in shape.dims:
        raise mistake(f"{named(body)} is finer than {detail.entity}", f"gather it per {detail.entity} first", body)
    return Node(
        call.value, body.type if call.value == "running_total" else NUMBER, shape, tuple(args), detail, call.site
    )


def _allocation(checker: Checker, call: Syntax) -> Node:
    total, step = (expect(node, "number") for node in checker.nodes([call.parts[0], *call.clauses["to"]]))
    over = _clause_shape(checker, call, "over")
    weight = expect(checker.at_own_grain(call.clauses["by"], over.grain)[0], "number")
    type = common_type(checker.context, [total, step], "round {} to {}")
    check_fits(checker.plan, step, Shape())
    dims = joined_dims(checker.plan, [weight.shape.dims, total.shape.dims, over.dims])
    shape = Shape(dims, over.grain or finest([weight, total]))
    finer = tuple(dim for dim in dims if not checker.plan.route(total.shape.dims, dim))
    groups = tuple(dim for dim in total.shape.dims if dim not in dims)
    in_time = total.shape.grain if total.shape.grain != shape.grain else None
    detail = _along(checker, call, shape, Shape(finer), Shape(groups if finer else (), in_time))
    return Node("allocate", type, shape, (total, weight, step), detail, call.site)


def _curve(checker: Checker, call: Syntax) -> Node:
    """A curve look-up, built from the points on either side of x. Points whose x is blank are not on the curve."""
    context = checker.context
    x, xs, ys = (expect(node, "number") for node in checker.nodes(call.parts))
    common_type(context, [x, xs], "look {} up among {}")
    over = _clause_shape(checker, call, "over")
    if len(over.dims) != 1 or over.grain or over.dims[0] not in xs.shape.dims or over.dims[0] in x.shape.dims:
        raise mistake("`over` must name the one entity that numbers the curve's points", "name it", call)

    def op(name: str, *args: Node) -> Node:
        return operation(context, name, args)

    def extreme(function: str, body: Node, test: Node) -> Node:
        where = op("and", op("not", op("is blank", xs)), test)
        inner = joined(checker.plan, [body, where])
        return _reduction(checker, replace(call, value=function), [body, where], inner, over.dims, inner, False)

    left_x, right_x = extreme("max", xs, op("<=", xs, x)), extreme("min", xs, op(">=", xs, x))
    left_y, right_y = extreme("max", ys, op("=", xs, left_x)), extreme("min", ys, op("=", xs, right_x))
    result = left_y
    if call.value == "interpolate":
        between = op(
            "+", left_y, op("/", op("*", op("-", right_y, left_y), op("-", x, left_x)), op("-", right_x, left_x))
        )
        flat = op("or", op("is blank", right_x), op("=", left_x, right_x))
        result = op("if", op("is blank", left_x), right_y, flat, left_y, between)
    return Node("curve", ys.type, result.shape, (result, x, xs, ys), site=call.site)
