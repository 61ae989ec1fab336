"""Proves that whatever is used on a date has a version on that date."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.node import Node, Reference
from settlebook.compile.plan.plan import Plan
from settlebook.values.clock import PERIOD, Grain
from settlebook.values.errors import Diagnostic, Span


class _Use(NamedTuple):
    """A definition, and the grain of the intervals in which it is taken."""

    definition: Definition
    grain: Grain | None


def roots(plan: Plan) -> list[Node]:
    """Everything that a run can ask for."""
    outputs = [*plan.outputs.values(), *(chart.output for chart in plan.charts.values())]
    checks = [node for name in plan.checks for node in plan.check_nodes(name)]
    return [*(node for output in outputs for node in output.nodes), *checks, *plan.finders]


def brought_forward(plan: Plan, first: date, as_of: date) -> Plan:
    """The plan as if what changes after `first` and up to `as_of` had always been as it is on `as_of`."""
    definitions = dict(plan.definitions)
    for name, definition in plan.definitions.items():
        if (version := definition.on(as_of)) and version.start and version.start > first:
            definitions[name] = replace(definition, versions=(replace(version, start=None, end=None),))
    entities = {
        name: replace(entity, since={member: day for member, day in entity.since.items() if day > as_of})
        for name, entity in plan.entities.items()
    }
    return replace(plan, definitions=definitions, entities=entities, as_of=as_of)


def needed_spans(plan: Plan, nodes: Iterable[Node], start: date, end: date) -> dict[str, tuple[date, date]]:
    """The first day on which each name is needed and the day after the last, when `nodes` are needed for a span."""
    spans: dict[str, tuple[date, date]] = {}
    pending = [(node, start, end) for node in nodes]
    while pending:
        body, first, last = pending.pop()
        for name in body.names():
            known = spans.get(name, (first, last))
            wider = min(known[0], first), max(known[1], last)
            if spans.get(name) != wider:
                spans[name] = wider
                for version in plan.definitions[name].versions:
                    overlap = max(version.start or date.min, wider[0]), min(version.end or date.max, wider[1])
                    if overlap[0] < overlap[1]:
                        pending.append((version.body, *overlap))
    return spans


def uncovered(plan: Plan, nodes: Iterable[Node], start: date, end: date, expiry: str = "error") -> Iterator[Diagnostic]:
    """A diagnostic for each name without a version on a day when it is needed. A check may come and go."""
    for name, (first, last) in sorted(needed_spans(plan, nodes, start, end).items()):
        definition = plan.definitions[name]
        oldest, newest = definition.versions[0], definition.versions[-1]
        if definition.kind == "check":
            continue
        if oldest.start and oldest.start > first:
            message = f"`{name}` is needed from {first}, but its first version starts on {oldest.start}"
            help = f"start the first version on {first}, or add an earlier version"
            yield Diagnostic(message, (oldest.place.span,), help, name)
        if newest.end and newest.end < last:
            message = f"`{name}` has no version from {newest.end}, when it is still needed"
            help = f"add a version from {newest.end}, or remove `until`"
            yield Diagnostic(message, (newest.place.span,), help, name, expiry)


def changes_inside_cells(plan: Plan) -> Iterator[Diagnostic]:
    """A diagnostic for each version that starts inside a rule's month or year, unless the rule says what applies."""
    for user in plan.definitions.values():
        grain = user.shape.grain
        for version in user.versions if grain and grain.months and not user.version_at else ():
            found = [_Use(user, grain), *_dated_uses(plan, version.body, grain, set())]
            yield from _straddled(user.name, user.place.span, found, version.start, version.end)
    for output in plan.outputs.values():
        for rows in output.rows if not output.version_at else ():
            for node in filter(None, (rows.where, *rows.values.values())):
                found = list(_dated_uses(plan, node, rows.shape.grain, set()))
                yield from _straddled(output.name, output.place.span, found, None, None)


def _dated_uses(plan: Plan, node: Node, grain: Grain | None, seen: set[tuple[int, Grain | None]]) -> Iterator[_Use]:
    """The grainless names under a node, with the grain at which each is evaluated."""
    if (id(node), grain) in seen:
        return
    seen.add((id(node), grain))
    if isinstance(node, Reference) and not node.shape.grain and not (used := plan.definitions[node.name]).version_at:
        yield _Use(used, grain)
        for version in used.versions:
            yield from _dated_uses(plan, version.body, grain, seen)
    for part in node.parts():
        yield from _dated_uses(plan, part.node, part.grain or grain, seen)


def _straddled(name: str, span: Span, found: list[_Use], start: date | None, end: date | None) -> Iterator[Diagnostic]:
    for definition, grain in found:
        for version in definition.versions[1:] if grain and grain.months and grain != PERIOD else ():
            day = version.start
            assert day and grain
            on_edge = day.day == 1 and (day.month - grain.first_month) % grain.months == 0
            if not on_edge and (start or date.min) <= day < (end or date.max):
                message = f"`{definition.name}` changes on {day}, inside one {grain} of `{name}`"
                help = (
                    "for each date's own value, use it inside the sum, as in `sum(kwh * price)`; "
                    f"for one value all {grain}, give `{name}` `version_at: start` or `version_at: end`"
                )
                yield Diagnostic(message, (version.place.span, span), help, definition.name)
