"""Which calls may stand inside which. A rule of its own can say whatever may not."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.allocation import Allocation
from settlebook.compile.formulas.curves import Curve
from settlebook.compile.formulas.lookups import AtMember, AtTime, Shift
from settlebook.compile.formulas.orderings import Neighbour, Ordered, Rank, RunningTotal
from settlebook.compile.formulas.picks import Latest, Pick
from settlebook.compile.formulas.recursion import Carried
from settlebook.compile.formulas.runs import RunEdge
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import Gathering, target_of
from settlebook.compile.shapes.time_words import finer
from settlebook.compile.shapes.types import finest, named
from settlebook.language.syntax import Syntax

_STEPS = (AtTime, AtMember, Shift, Latest, RunEdge)
_AGGREGATES = (Aggregate, Pick)
_ORDERINGS = (Rank, RunningTotal, Neighbour, Allocation)
# A step from plain values, such as `previous(x)`, may stand anywhere. Beyond that, a call may hold these, one deep.
ALLOWED: dict[type[Node], tuple[type[Node], ...]] = {
    **dict.fromkeys((*_STEPS, *_AGGREGATES), (*_STEPS, *_AGGREGATES, *_ORDERINGS, Curve)),
    **dict.fromkeys(_ORDERINGS, (*_STEPS, *_AGGREGATES)),
    Curve: (*_STEPS, *_AGGREGATES, Neighbour),
}
# Released rule files nest these in any way, so they get a warning. A new kind of call is refused until it is allowed.
RELEASED = (*_STEPS, *_AGGREGATES, *_ORDERINGS, Curve)


def check_nesting(checker: Checker, syntax: Syntax, outer: Node) -> None:
    """Check the calls inside one that has just been made. Each was checked before its context was known."""
    _check_one_reading(checker.plan, outer)
    if isinstance(outer, Gathering) and not checker.scope.probing:
        _check_inner_aggregates(checker, syntax, outer)
    for inner in _calls_in(outer):
        if isinstance(inner, ALLOWED.get(type(outer), ())) and not _calls_in(inner):
            continue
        message = f"{named(inner)} is nested in a way that is easy to misread"
        help = f"give it a rule of its own, with `per: {inner.shape}`, and use that here"
        if not (isinstance(outer, RELEASED) and isinstance(inner, RELEASED)):
            raise mistake(f"{named(inner)} cannot stand inside this call", help, inner)
        checker.warn(message, help, inner, in_runs=False)


def _calls_in(outer: Node) -> list[Node]:
    """The calls that were written directly inside one, apart from steps from plain values."""
    if isinstance(outer, Carried):
        return []
    written = (*outer.at, outer.xs, outer.ys) if isinstance(outer, Curve) else outer.args
    calls = [leaf for leaf in links.leaves(written) if leaf.args and leaf.site and not isinstance(leaf, Carried)]
    return [call for call in calls if not isinstance(call, _STEPS) or _calls_in(call)]


def _check_one_reading(plan: Plan, outer: Node) -> None:
    """Refuse an inner call that takes an entity's member by a link, among terms that go through all its members."""
    terms: Sequence[Node]
    match outer:
        case Gathering():
            axes, terms = outer.inner.dims, (outer.body, outer.where, *outer.by)
        case Ordered():
            axes, terms = outer.shape.dims, outer.args
        case AtMember():
            axes, terms = (outer.entity,), (outer.value,)
        case _:
            return
    calls = [leaf for leaf in links.leaves(terms) if leaf.args]
    for dim in axes:
        pending = calls.copy()
        has_both = plan.route({*axes} - {dim}, dim)
        for call in pending:
            if has_both and _is_linked(plan, call, dim) and dim in links.mentions(plan, [call]):
                raise _two_readings(f"the {dim} in this call could be each term's, or the linked one", dim, call)
        while pending:
            call = pending.pop()
            if isinstance(call, Curve):
                _check_curve(plan, call, dim, dim in outer.goes_over)
            if not plan.route(call.goes_over, dim):
                pending += [leaf for leaf in links.leaves(call.args) if leaf.args]


def _check_curve(plan: Plan, curve: Curve, dim: str, gone_over: bool) -> None:
    """Refuse a curve among terms per some entity, unless it is plainly the curve of each member or of none."""
    used = {each for value in links.leaves([*curve.at, curve.xs, curve.ys]) for each in value.shape.dims}
    if gone_over and dim in used and _is_linked(plan, curve, dim):
        raise _two_readings(f"the {dim} in this curve could be each term's, or the linked one", dim, curve)
    if plan.route([curve.point], dim) and dim not in (curve.point, *curve.shape.dims):
        owners = [other for other in curve.shape.dims if plan.route([curve.point], other)]
        other_reading = f"that of each {owners[0]}" if owners else "one curve of all points"
        raise _two_readings(f"this could be the curve of each {dim}, or {other_reading}", dim, curve)


def _is_linked(plan: Plan, call: Node, dim: str) -> bool:
    return dim not in call.shape.dims and bool(plan.route(call.shape.dims, dim))


def _two_readings(message: str, dim: str, call: Node) -> Exception:
    help = f"give it a rule of its own, with or without `{dim}` in its `per`, and use that here"
    return mistake(message, help, call)


def _check_inner_aggregates(checker: Checker, call: Syntax, outer: Gathering) -> None:
    """An inner aggregate gathers to the rule, and not to the outer one's terms. Speak up where that looks unmeant."""
    plan, over = checker.plan, checker.clause_shape(call, "over")
    values = links.leaves([outer.body, outer.where])
    dims, grain = {dim for value in values for dim in value.shape.dims}, finest(values)
    for inner in values:
        if not isinstance(inner, Gathering) or not inner.site:
            continue
        lost = [dim for dim in over.dims if dim not in dims and plan.route(inner.goes_over, dim)]
        if over.grain and inner.over_time and finer(over.grain, grain):
            lost.append(over.grain.name)
        if lost:
            help = f"add `per {lost[0]}` to it, or give it a rule of its own"
            raise mistake(f"{named(inner)} is the same for every {lost[0]} here", help, inner)
        if inner.site in checker.context.bare_calls:
            _check_shared_axes(checker, call, outer, inner)


def _check_shared_axes(checker: Checker, call: Syntax, outer: Gathering, inner: Gathering) -> None:
    """In `sum(rate * sum(kwh) over meter)`, a reader expects the inner sum to gather only each meter's hours.

    Where both gather just the same, as in `sum(kwh / sum(kwh))`, the inner one can only be the whole.
    """
    shared = [dim for dim in inner.goes_over if dim in outer.goes_over]
    shares_time = outer.over_time and inner.over_time and not inner.start
    goes_finer = inner.over_time and (not outer.over_time or finer(inner.inner.grain, outer.inner.grain))
    if (shared or shares_time) and (goes_finer or len(shared) < len(inner.goes_over)):
        target, times = target_of(checker, call), [str(outer.inner.grain)] if shares_time else []
        own = ", ".join([*(dict.fromkeys((*target.dims, *shared)) if shared else ()), *times])
        each = " and ".join([*shared, *times])
        help = f"add `per {own}` to it for that; if the whole is meant, give it a rule of its own"
        checker.warn(
            f"{named(inner)} takes every {each}, and not just the one that the call around it has got to", help, inner
        )
