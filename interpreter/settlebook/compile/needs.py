"""What some outputs need from the data, so that nothing else is read."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from settlebook.compile.plan import Node, Plan, Reduction, Shape


@dataclass
class Needs:
    """`columns` lists each table's value columns. Tables in `beyond` are also needed outside the period."""

    columns: dict[str, set[str]] = field(default_factory=dict)
    beyond: set[str] = field(default_factory=set)
    shapes: set[Shape] = field(default_factory=set)
    named_members: dict[str, set[str]] = field(default_factory=dict)

    @property
    def entities(self) -> set[str]:
        return {dim for shape in self.shapes for dim in shape.dims}

    def joined(self, other: Needs) -> Needs:
        def merged(mine: dict[str, set[str]], theirs: dict[str, set[str]]) -> dict[str, set[str]]:
            return {name: mine.get(name, set()) | theirs.get(name, set()) for name in mine | theirs}

        columns, members = merged(self.columns, other.columns), merged(self.named_members, other.named_members)
        return Needs(columns, self.beyond | other.beyond, self.shapes | other.shapes, members)


def needs_of(plan: Plan, nodes: Iterable[Node], shapes: Iterable[Shape] = (), given: Collection[str] = ()) -> Needs:
    """`given` names are supplied directly, so what their formulas use is not needed."""
    needs = Needs(shapes=set(shapes))
    pending, seen = [(node, False) for node in nodes], set()
    while pending:
        node, moved = pending.pop()
        if (id(node), moved) in seen:
            continue
        seen.add((id(node), moved))
        if node.op != "constant":
            needs.shapes.add(node.detail.inner if isinstance(node.detail, Reduction) else node.shape)
        if node.op == "name" and node.detail not in given:
            pending += [(version.body, moved) for version in plan.definitions[node.detail].versions]
        elif node.op == "input":
            needs.columns.setdefault(node.detail[0], set()).add(node.detail[1])
            needs.beyond.update([node.detail[0]] if moved else [])
        elif node.op == "given":
            needs.columns.setdefault(node.detail, set())
        elif node.op == "constant" and node.type.entity:
            needs.named_members.setdefault(node.type.entity, set()).add(node.detail)
        if not node.args:
            continue
        leaves_period = node.op == "shift" or (node.op == "at" and node.detail is None)
        windowed = isinstance(node.detail, Reduction) and bool(node.detail.window)
        pending += [
            (arg, moved or (leaves_period and at == 0) or (windowed and at < 2)) for at, arg in enumerate(node.args)
        ]
    for entity in needs.entities:
        _add_listing(plan, needs, entity)
    return needs


def _add_listing(plan: Plan, needs: Needs, entity: str) -> None:
    """An entity needs the table that lists it, with its links."""
    if table := plan.entities[entity].table:
        links = {
            name
            for name, column in plan.inputs[table].columns.items()
            if column.alias in plan.links.get(entity, {}).values()
        }
        needs.columns.setdefault(table, set()).update(links)
        for target in plan.links.get(entity, {}):
            _add_listing(plan, needs, target)
