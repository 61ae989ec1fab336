"""Rules that use each other. A circle is allowed only if it goes back in time, through `previous`."""

from __future__ import annotations

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from settlebook.compile.context import Context, mistake
from settlebook.compile.formulas.recursion import Carried
from settlebook.compile.plan.declared import Definition, Stepping
from settlebook.compile.plan.node import Node
from settlebook.compile.shapes.types import declared_type, named


def check_cycles(context: Context) -> None:
    circular = _refuse_circles(context)
    for name, use in context.reentered.items():
        if name not in circular:
            with context.reporting(name):
                fields = context.entries[name].fields
                grain = context.shape(fields.get("per", [])).grain
                if declared_type(context, fields) is None:
                    raise mistake(f"`{name}` uses its own earlier value", "give it a `unit` or a `type`", use)
                if "opening" in fields:
                    help = f"write just `previous({name})`, and compute with that"
                    raise mistake(f"`{name}` has an opening, so it can look back only one interval", help, use)
                if not grain or grain.seconds:
                    help = "give it `opening:`, with the value that `previous` has at the start"
                    raise mistake(f"`{name}` uses its own earlier value, and has no opening value", help, use)
    for name in context.carried if not context.problems else ():
        with context.reporting(name):
            definition = context.plan.definitions[name]
            context.plan.definitions[name] = replace(definition, stepping=_stepping(context, definition))


def _refuse_circles(context: Context) -> set[str]:
    """Report each circle of rules that need each other for the same interval, and return their names."""
    graph = {name: set(used) for name, used in context.uses.items()}
    circular: set[str] = set()
    while True:
        try:
            TopologicalSorter({name: sorted(used) for name, used in graph.items()}).prepare()
            break
        except CycleError as error:
            path = error.args[1][::-1]
        places = [context.uses[user][used] for user, used in zip(path, path[1:], strict=False)]
        circular.update(path)
        graph[path[0]].discard(path[1])
        with context.reporting(path[0]):
            help = "a rule can use itself only through `previous(...)`"
            raise mistake(f"these rules go round in a circle: {' -> '.join(path)}", help, *places)
    context.broken |= circular
    return circular


def _stepping(context: Context, rule: Definition) -> Stepping:
    """The rules that must be worked out together with one that has an opening, one interval at a time."""
    plan = context.plan

    def used_by(definition: Definition) -> dict[str, Definition]:
        return plan.reached(version.body for version in definition.versions)

    members = {name: item for name, item in used_by(rule).items() if rule.name in used_by(item)}
    if rule.name not in members:
        raise mistake(
            f"`{rule.name}` has an opening, but does not use `previous({rule.name})`", "remove `opening`", rule.place
        )
    openings = {name: node.opening for name in members if isinstance(node := context.carried.get(name), Carried)}
    ahead, crosses = set(), False

    def depends(node: Node) -> bool:
        return not members.keys().isdisjoint(node.names())

    for item in members.values():
        if item.shape.grain != rule.shape.grain or (item.name in openings and item.shape != rule.shape):
            message = f"`{item.name}` and `{rule.name}` use each other, but are per {item.shape} and {rule.shape}"
            raise mistake(message, "give them the same `per`", item.place, rule.place)
        for node in (node for version in item.versions for node in version.body.walk()):
            if not depends(node):
                ahead.add(node.key)
                continue
            if isinstance(node, Carried) and not (node.rule.name in members and depends(node.opening)):
                continue
            moved = [part.node for part in node.parts() if (part.elsewhere or part.grain) and depends(part.node)]
            if moved:
                help = f"in a circle with `{rule.name}`, only `previous({rule.name})` can look to another interval"
                raise mistake(f"{named(node)} needs `{rule.name}` at another time", help, node)
            # A member of another entity that is linked to the rule's may lead back to any member of that.
            linked = (
                plan.route([a], b)
                for over in node.goes_over
                for dim in rule.shape.dims
                for a, b in ((over, dim), (dim, over))
            )
            crosses = crosses or any(linked)
    return Stepping(
        type=rule.type,
        shape=rule.shape,
        rule=rule.name,
        circle=frozenset(members),
        openings=dict(sorted(openings.items())),
        ahead=frozenset(ahead),
        crosses=crosses,
    )
