"""The ways that lead from one entity to another, and the refusal of formulas that could take two."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Protocol, runtime_checkable

from settlebook.compile.context import mistake
from settlebook.compile.plan.node import Member, Node, Reference
from settlebook.compile.plan.plan import Plan
from settlebook.language.syntax import Syntax

# The link or role columns that lead from one entity to another, by their names in formulas.
Way = tuple[str, ...]


def ways(plan: Plan, source: str, target: str, roles: bool = False, passed: tuple[str, ...] = ()) -> list[Way]:
    """Each chain of columns from one entity to another. An entity's own column beats a longer chain."""
    if source == target:
        return [()]
    steps = {other: [name] for other, name in plan.links.get(source, {}).items()}
    if roles:
        steps = plan.roles.get(source, {}) | steps
    if target in steps:
        return [(name,) for name in steps[target]]
    found = [
        (name, *rest)
        for other, names in steps.items()
        if other not in (source, *passed)
        for rest in ways(plan, other, target, roles, (*passed, source))
        for name in names
    ]
    return _direct(plan, found)


def _direct(plan: Plan, found: Collection[Way]) -> list[Way]:
    """Leave out the ways through a combination that was found, if there are others. They end in the same member."""

    def detours(way: Way) -> int:
        steps = (plan.definitions[name] for name in way[:-1])
        return sum(plan.entities[str(step.type.entity)].found_in == step.shape.dims[0] for step in steps)

    return [way for way in found if detours(way) == min(map(detours, found))]


def leaves(nodes: Iterable[Node]) -> list[Node]:
    """The values that some formulas combine cell by cell."""
    found, pending, seen = [], list(nodes), set()
    while pending:
        if id(node := pending.pop()) not in seen:
            seen.add(id(node))
            if node.has_own_shape or not node.args:
                found.append(node)
            else:
                pending += node.args
    return found


@runtime_checkable
class _Regrouping(Protocol):
    """A call that puts other entities in the place of those that it goes over, as an aggregate and `at` do."""

    @property
    def goes_to(self) -> tuple[str, ...]: ...


def _side_by_side(plan: Plan, nodes: Iterable[Node]) -> set[frozenset[str]]:
    """The entities of each value that some formulas name, inside their calls too.

    A call's own shape would say too much. `previous(load * margin)` is per a meter and a supplier although no value is,
    and a call that goes through time is per the rule's member if that can start late.
    """
    known: dict[int, set[frozenset[str]]] = {}

    def values(node: Node) -> set[frozenset[str]]:
        if id(node) not in known:
            inside = {value for arg in node.args for value in values(arg)}
            # The dates after `from` may be per the very entity that is gathered, and stay so.
            asked = (values(arg) for arg in node.asking if isinstance(node, _Regrouping))
            known[id(node)] = _values(plan, node, inside).union(*asked)
        return known[id(node)]

    return {value for node in nodes for value in values(node)}


def _values(plan: Plan, node: Node, inside: set[frozenset[str]]) -> set[frozenset[str]]:
    if not node.args:
        return {frozenset(node.shape.dims)}
    if not node.has_own_shape:
        return inside
    if isinstance(node, _Regrouping):
        gathered, groups = frozenset(node.goes_over), frozenset(node.goes_to)
        # Grouped by meter and zone: drop zone, since the meter determines it.
        deciding = frozenset(dim for dim in groups if not plan.route(groups - {dim}, dim))
        values = {value - gathered | deciding if value & gathered else value for value in inside}
        values |= {deciding, groups - deciding}
    else:
        added = frozenset(node.shape.dims).difference(*(arg.shape.dims for arg in node.args))
        values = inside if node.goes_through_time else inside | {added}
    return {frozenset(dim for dim in value if plan.route(node.shape.dims, dim)) for value in values}


def mentions(plan: Plan, nodes: Iterable[Node]) -> dict[str, Node]:
    """The entities whose members some formulas take from the cell that they stand in."""
    found: dict[str, Node] = {}
    for leaf in leaves(nodes):
        inside = mentions(plan, leaf.args)
        found |= {dim: node for dim, node in inside.items() if not plan.route(leaf.goes_over, dim)}
        found |= mentions(plan, leaf.asking)
        found |= dict.fromkeys((*(leaf.goes_to if isinstance(leaf, _Regrouping) else ()), *leaf.shape.dims), leaf)
    return found


def check_one_way(plan: Plan, nodes: Sequence[Node], place: Collection[str]) -> None:
    """Refuse formulas that could reach an entity from the entities of their place by two ways."""
    mentioned = mentions(plan, nodes)
    for target, node in mentioned.items():
        if target in place:
            continue
        found = {
            first + rest
            for source in place
            for middle in (source, *mentioned)
            for first in ways(plan, source, middle)
            for rest in ways(plan, middle, target)
        }
        # A chain that passes another of the place's entities starts from that one instead.
        found = {way for way in found if not any(plan.definitions[name].type.entity in place for name in way)}
        found = {*_direct(plan, found)}
        if len(found) > 1:
            one, other = sorted(found)[:2]
            owners = [plan.definitions[way[-1]].shape.dims[0] for way in (one, other)]
            help = f"put the value in a rule of its own, per [{owners[0]}] or per [{owners[1]}], and use that here"
            written = next((part for each in (node, *nodes) for part in each.walk() if part.site), node)
            raise mistake(f"the {target} here could be {in_words(one)} or {in_words(other)}", help, written)


def in_words(way: Way) -> str:
    return " then ".join(f"`{name}`" for name in way)


def _ties(plan: Plan, terms: Sequence[Node], entity: str, target: str, way: Way) -> bool:
    """Whether the terms themselves say how a gathered entity goes with the target's."""
    on_the_way = {entity, *(plan.definitions[name].shape.dims[0] for name in way)}
    if any(target in value and on_the_way & value for value in _side_by_side(plan, terms)):
        return True
    nodes = [node for term in terms for node in term.walk()]
    roles = [name for owner in on_the_way for name in plan.roles.get(owner, {}).get(target, ())]
    return (
        not plan.route([entity], target)
        and any(isinstance(node, Member) and node.entity == target for node in nodes)
        and any(isinstance(node, Reference) and node.site and node.name in roles for node in nodes)
    )


def grouping(plan: Plan, call: Syntax, terms: Sequence[Node], entity: str, target: str) -> Way | None:
    """The way by which a gathered entity's members are grouped for the target's, if they are."""
    found = ways(plan, entity, target) or ways(plan, entity, target, roles=True)
    if not found and "over" not in call.clauses and not _ties(plan, terms, entity, target, ()):
        for relation in (each for each in plan.entities.values() if each.table and {entity, target} <= {*each.parts}):
            help = f"add `over {relation.name}` to take its own, or `over {entity}` to take all"
            raise mistake(f"each {target} could take its own {entity}, by {relation.name}, or every one", help, call)
    if not found or any(_ties(plan, terms, entity, target, way) for way in found):
        return None
    if len(found) > 1:
        last = plan.definitions[found[0][-1]]
        help = (
            f"first add it up in a rule per {last.shape.dims[0]}"
            if plan.route([entity], target)
            else f"say which, as in `by {last.name}`"
        )
        message = f"each {entity} could go with its {target} by {in_words(found[0])} or by {in_words(found[1])}"
        raise mistake(message, help, call)
    return found[0]


def check_roles(plan: Plan, call: Syntax, terms: Sequence[Node], dims: Sequence[str], unsaid: Sequence[str]) -> None:
    """Refuse to pair every member with every other, unasked, where a role says which go together."""
    for owner, target in ((owner, target) for owner in dims for target in unsaid if owner != target):
        found = [] if plan.route([owner], target) else ways(plan, owner, target, roles=True)
        if found and not any(_ties(plan, terms, owner, target, way) for way in found):
            help = f"write `... at {found[0][-1]}` for its own {target}, or name both after `over` to take all pairs"
            raise mistake(f"this would pair each {owner} with every {target}", help, call)
