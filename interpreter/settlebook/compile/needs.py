"""What some outputs need from the data, so that nothing else is read."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from settlebook.compile.plan import Node, Ordering, Plan, Reduction, Shape


@dataclass
class Needs:
    """`columns` lists each table's value columns. Tables in `beyond` are also needed outside the period."""

    columns: dict[str, set[str]] = field(default_factory=dict)
    beyond: set[str] = field(default_factory=set)
    shapes: set[Shape] = field(default_factory=set)

    @property
    def entities(self) -> set[str]:
        return {dim for shape in self.shapes for dim in shape.dims}

    def joined(self, other: Needs) -> Needs:
        names = self.columns | other.columns
        columns = {name: self.columns.get(name, set()) | other.columns.get(name, set()) for name in names}
        return Needs(columns, self.beyond | other.beyond, self.shapes | other.shapes)


def needs_of(plan: Plan, nodes: Iterable[Node], shapes: Iterable[Shape] = (), given: Collection[str] = ()) -> Needs:
    """`given` names are supplied directly, so what their formulas use is not needed."""
    needs = Needs(shapes=set(shapes))
    pending, seen = [(node, False) for node in nodes], set()
    references: dict[str, Node] = {}
    while pending:
        node, moved = pending.pop()
        if (id(node), moved) in seen:
            continue
        seen.add((id(node), moved))
        needs.shapes.add(node.shape)
        if isinstance(node.detail, Reduction):
            needs.shapes.add(node.detail.inner)
            looks = moved or bool(node.detail.window)
            pending += [(references.setdefault(n, plan.reference(n)), looks) for n in node.detail.columns]
        elif isinstance(node.detail, Ordering) and node.detail.group:
            needs.shapes.add(Shape((node.detail.group,)))
        if node.op == "name" and node.detail not in given:
            pending += [(version.body, moved) for version in plan.definitions[node.detail].versions]
        elif node.op == "input":
            needs.columns.setdefault(node.detail[0], set()).add(node.detail[1])
            needs.beyond.update([node.detail[0]] if moved else [])
        elif node.op == "given":
            needs.columns.setdefault(node.detail, set())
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
    for name, spec in plan.inputs.items():
        if spec.numbered == entity and plan.entities[entity].members is None:
            needs.columns.setdefault(name, set())
    if table := plan.entities[entity].table:
        links = {
            name
            for name, column in plan.inputs[table].columns.items()
            if column.alias in plan.links.get(entity, {}).values()
        }
        needs.columns.setdefault(table, set()).update(links)
        for target in plan.links.get(entity, {}):
            needs.shapes.add(Shape((target,)))
            _add_listing(plan, needs, target)


def member_columns(plan: Plan, entity: str, given: Collection[str]) -> list[tuple[str, str]]:
    """The tables and columns whose values are an entity's members, when some tables are given."""
    if plan.entities[entity].members is not None:
        return []
    if (listing := plan.entities[entity].table) in given:
        return [(str(listing), entity)]
    tables = [table for name, table in plan.inputs.items() if name in given]
    naming = [(table.name, c.name) for table in tables for c in table.columns.values() if c.type.entity == entity]
    if any(entity in plan.links.get(table.lists or "", {}) for table in tables):
        return naming
    keyed = (table for table in tables if entity in table.keys and not (naming and table.other_rows == "ignore"))
    return [*naming, *((table.name, entity) for table in keyed)]


def tables_read(plan: Plan, needs: Needs, given: Collection[str]) -> set[str]:
    """The tables whose rows are needed, and those that are read only to find members."""
    return {*needs.columns, *(table for name in needs.entities for table, _ in member_columns(plan, name, given))}
