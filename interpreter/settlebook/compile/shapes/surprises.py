"""Formulas that a reader may well take another way. Released ones keep their value, and get a warning."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.lookups import AtTime, Shift
from settlebook.compile.plan.node import Member, Node, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import Gathering, holds, target_of
from settlebook.compile.shapes.time_words import finer
from settlebook.compile.shapes.types import named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import PERIOD


def check_call(checker: Checker, call: Syntax, node: Node) -> None:
    if checker.scope.probing:
        return
    if isinstance(node, Gathering):
        values = links.leaves([node.body, node.where])
        _longer_values_between_dates(checker, node, values)
        _linked_from_both_sides(checker, node, values)
        _not_grouped(checker, node, target_of(checker, call))
    if isinstance(node, Shift | AtTime):
        _link_at_another_time(checker, node)


def _longer_values_between_dates(checker: Checker, node: Gathering, values: Sequence[Node]) -> None:
    """In a bill from June 11 to July 11, a monthly value is June's for June's days. A reader may expect the bill's."""
    plan, term, asking = checker.plan, node.inner.grain, node.grouped
    for value in values if node.start else ():
        grain = value.shape.grain
        if not grain or grain == PERIOD or not finer(term, grain) or not holds(grain, asking.grain):
            continue
        if not all(plan.route(asking.dims, dim) for dim in value.shape.dims):
            continue
        message = f"{named(value)} could be that of the {grain} which asks, or that of each {term}'s own {grain}"
        words = value.site.text if value.site else "..."
        help = f"for the first, move it out of the call; for the second, write `{words} at interval_start`"
        if _rests_on_the_same_dates(plan, value, node):
            raise mistake(message, help, value)
        checker.warn(f"{message}; it is the second", help, value)


def _rests_on_the_same_dates(plan: Plan, value: Node, node: Gathering) -> bool:
    """Whether a value is that of a whole billing cycle. Taking another cycle's for some terms cannot be meant."""
    dates = [bound.key for bound in (node.start, node.end) if bound and bound.names()]
    calls = (other for other in plan.all_nodes([value]) if isinstance(other, Gathering))
    return any(call.start and call.end and [call.start.key, call.end.key] == dates for call in calls)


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
        for group in target.dims if entity not in target.dims else ():
            if group in (*groups, *node.goes_over) or not plan.route([entity], group):
                continue
            if not _data_pairs_them(plan, terms, group, target):
                message = f"each {group} gathers every {entity} here, not just its own, since a value is per both"
                help = f"take `{group}` out of that value's `per`; to pair all with all, use an entity with `same_as`"
                checker.warn(message, help, node)


def _data_pairs_them(plan: Plan, terms: Sequence[Node], group: str, target: Shape) -> bool:
    """Whether some table or formula, and not just a `per`, says how the gathered members go with a group."""
    bodies = [*terms, *(version.body for rule in plan.reached(terms).values() for version in rule.versions)]
    for node in (node for body in bodies for node in body.walk()):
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
        if isinstance(value, Member) and value.site and value.entity in node.value.shape.dims:
            for owner in plan.changing_dims(place.dims, [value.entity], links_only=True):
                if value.entity not in place.dims:
                    message = f"`{value.entity}` is the {owner}'s present one here, and not the one that it had then"
                    help = f"for that one, add a rule per [{owner}] with the formula `{value.entity}`, and use it here"
                    checker.warn(message, help, value)


def check_repeated(checker: Checker, formula: Node) -> None:
    """In a rule per band, `sum(kwh)` gives each band the whole total. A reader may expect each band's part."""
    plan = checker.plan
    calls = [value for value in links.leaves([formula]) if value.site in checker.context.bare_calls]
    for dim in checker.scope.place.dims if calls else ():
        if not any(plan.route([dim], other) for other in formula.shape.differs_by):
            help = f"for each one's part, add a condition such as `where ... = {dim}`; "
            help += f"if the whole is meant, give it a rule without `{dim}`"
            checker.warn(f"{named(calls[0])} is the same for every {dim}", help, calls[0])
