"""Formulas that a reader may well take another way. Released ones keep their value, and get a warning."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.checker import Checker
from settlebook.compile.context import Context, mistake
from settlebook.compile.formulas.lookups import AtTime, Shift
from settlebook.compile.plan.node import Member, Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import Gathering, holds, target_of
from settlebook.compile.shapes.time_words import finer
from settlebook.compile.shapes.types import named
from settlebook.compile.shapes.verifier import formulas
from settlebook.language.syntax import Syntax
from settlebook.values.clock import PERIOD


def check_call(checker: Checker, call: Syntax, node: Node) -> None:
    if checker.scope.probing:
        return
    if isinstance(node, Gathering):
        values = links.leaves([node.body, node.where])
        if node.start:
            _longer_values_between_dates(checker, node, values)
        _linked_from_both_sides(checker, node, values)
        _not_grouped(checker, node, target_of(checker, call))
    if isinstance(node, Shift | AtTime):
        _link_at_another_time(checker, node)


def _longer_values_between_dates(checker: Checker, node: Gathering, values: Sequence[Node]) -> None:
    """In a bill from June 11 to July 11, a monthly value is June's for June's days. A reader may expect the bill's."""
    plan, term, place = checker.plan, node.inner.grain, checker.scope.place
    for value in values:
        grain = value.shape.grain
        if not grain or grain == PERIOD or not finer(term, grain):
            continue
        if not any(_could_stand_in(plan, value.shape, asking) for asking in (node.grouped, place)):
            continue
        message = f"{named(value)} could be for the rule's {grain}, or for the {grain} that each {term} lies in"
        words = value.site.text if value.site else "..."
        help = f"for the second, write `{words} at interval_start`"
        help = f"for the first, move it out of the call, or into the call's dates; {help}"
        if _is_of_the_same_cycle(plan, value, node):
            raise mistake(message, help, value)
        checker.warn(f"{message}; it is the second", help, value)


def _could_stand_in(plan: Plan, value: Shape, place: Shape) -> bool:
    return holds(value.grain or PERIOD, place.grain) and all(plan.route(place.dims, dim) for dim in value.dims)


def _is_of_the_same_cycle(plan: Plan, value: Node, node: Gathering) -> bool:
    """Whether a value is that of a whole billing cycle, which starts in the interval before.

    Some of the terms would then take the value of the cycle before, which cannot be meant.
    """
    bounds = [bound for bound in (node.start, node.end) if bound]
    if not any(isinstance(part, Shift) for bound in bounds for part in bound.walk()):
        return False
    calls = (other for other in plan.all_nodes([value]) if isinstance(other, Gathering) and other.start)
    return any([part.key for part in call.asking[:2]] == [bound.key for bound in bounds] for call in calls)


def _linked_from_both_sides(checker: Checker, node: Gathering, values: Sequence[Node]) -> None:
    """In a rule per meter, `sum(output * zone_price)` takes each plant's zone. A reader may expect the meter's."""
    plan, place = checker.plan, checker.scope.place.dims
    for value in values:
        ways = [plan.route(place, dim) for dim in value.shape.dims]
        if not all(way and {*way}.isdisjoint(node.goes_over) for way in ways):
            continue
        for way in filter(None, ways):
            dim, terms_way = way[-1], plan.route(node.inner.dims, way[-1])
            if terms_way and terms_way[0] in node.goes_over and not plan.route(node.goes_to, dim):
                own = "the rule's own" if way[0] == dim else f"the {way[0]}'s"
                message = f"{named(value)} is that of each {terms_way[0]}'s {dim}, and not of {own}"
                help = f"if that is meant, give it a rule per {terms_way[0]}; if not, move it out of the call"
                checker.warn(message, help, value)


def _not_grouped(checker: Checker, node: Gathering, target: Shape) -> None:
    """A rule per [meter, zone] has a value for every pair, so a sum of it takes all meters for each zone."""
    plan, terms = checker.plan, [node.body, node.where]
    for entity, groups in node.over:
        if entity in target.dims:
            continue
        for group in target.dims:
            if group in (*groups, *node.goes_over) or not plan.route([entity], group):
                continue
            if not _data_pairs_them(plan, terms, group, target):
                message = f"each {group} takes every {entity} here, not just its own, since a value is per both"
                help = f"take `{group}` out of that value's `per`; to pair all with all, use an entity with `same_as`"
                checker.warn(message, help, node)


def _data_pairs_them(plan: Plan, terms: Sequence[Node], group: str, target: Shape) -> bool:
    """Whether some table or formula, and not just a `per`, says how the gathered members go with a group."""
    for node in plan.all_nodes(terms):
        if isinstance(node, Member) and node.entity == group:
            return True
        if isinstance(node, Gathering) and group in node.goes_to and len(node.goes_to) > 1:
            return True
    stored = (item.shape.dims for item in plan.reached(terms).values() if item.kind != "rule")
    return any(group in dims and not all(plan.route(target.dims, dim) for dim in dims) for dims in stored)


def _link_at_another_time(checker: Checker, node: Shift | AtTime) -> None:
    """In a rule per plant, `previous(zone)` is the present zone, since a zone is itself at any time."""
    plan, place = checker.plan, checker.scope.place
    for value in links.leaves([node.value]):
        if not isinstance(value, Member) or value.entity in place.dims or value.entity not in node.value.shape.dims:
            continue
        for owner in plan.changing_dims(place.dims, [value.entity], links_only=True):
            message = f"`{value.entity}` is the {owner}'s present one here, and not the one that it had then"
            help = f"for that one, add a rule per [{owner}] with the formula `{value.entity}`, and use it here"
            checker.warn(message, help, value)


def check_totals(context: Context) -> None:
    """In a rule per band, `sum(kwh)` gives each band the whole total. A reader may expect each band's part.

    This comes last, since the rule that says which band an hour is in may stand anywhere.
    """
    plan = context.plan
    for owner, formula, place in formulas(plan):
        for call in links.leaves([formula]):
            if not isinstance(call, Gathering) or call.site not in context.bare_calls:
                continue
            for dim in place.dims:
                whole = f"if the whole is meant, give that a rule without `{dim}`"
                if role := _unused_role(plan, call, place, dim):
                    message = f"{named(call)} takes every term for each {dim}, whatever `{role}` says"
                    context.warn(owner, message, f"add `where {role} = {dim}`; {whole}", call)
                elif _is_repeated_total(plan, formula, dim):
                    help = f"for each one's part, add a condition such as `where ... = {dim}`; {whole}"
                    context.warn(owner, f"{named(call)} is the same for every {dim}", help, call)


def _is_repeated_total(plan: Plan, formula: Node, dim: str) -> bool:
    is_total = formula.type.unit and formula.type.unit.is_total and not formula.type.stock
    return bool(is_total) and not any(plan.route([dim], other) for other in formula.shape.differs_by)


def _unused_role(plan: Plan, call: Gathering, place: Shape, dim: str) -> str | None:
    """A value that says which member of an entity each term belongs to, if the call takes no notice of it."""

    def sorts_the_terms(shape: Shape) -> bool:
        is_finer = call.over_time and finer(shape.grain, place.grain) and holds(shape.grain or PERIOD, call.inner.grain)
        return is_finer and all(plan.route({*call.inner.dims} - {dim}, other) for other in shape.dims)

    roles = [name for name, each in plan.definitions.items() if each.type.entity == dim and sorts_the_terms(each.shape)]
    if not roles or dim in call.goes_to:
        return None
    used = plan.all_nodes(call.args)
    if any(isinstance(node, Member) and node.entity == dim for node in used):
        return None
    return None if any(isinstance(node, Reference) and node.name in roles for node in used) else roles[0]
