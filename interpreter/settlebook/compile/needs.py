"""What some formulas need from the data, so that nothing else is read."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from settlebook.compile.formulas.inputs import Given, InputColumn
from settlebook.compile.node import Node, Reference, Shape
from settlebook.compile.plan import Plan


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
    """What some formulas need, in rows of some shapes. The names in `given` are supplied, so they need nothing."""
    needs = Needs(shapes=set(shapes))
    pending, seen = [(node, False) for node in nodes], set()
    while pending:
        node, elsewhere = pending.pop()
        if (id(node), elsewhere) in seen:
            continue
        seen.add((id(node), elsewhere))
        needs.shapes.update((node.shape, *node.other_shapes))
        if isinstance(node, Reference) and node.name not in given:
            pending += [(version.body, elsewhere) for version in plan.definitions[node.name].versions]
        elif isinstance(node, InputColumn):
            needs.columns.setdefault(node.table, set()).add(node.column)
            needs.beyond.update([node.table] if elsewhere else [])
        elif isinstance(node, Given):
            needs.columns.setdefault(node.table, set())
        pending += [(part.node, elsewhere or part.elsewhere) for part in node.parts()]
    for entity in needs.entities:
        _add_listing(plan, needs, entity)
    return needs


def _add_listing(plan: Plan, needs: Needs, entity: str) -> None:
    """An entity needs the tables that list or number it, with its links."""
    for name, spec in plan.inputs.items():
        if spec.numbered == entity and plan.entities[entity].members is None:
            needs.columns.setdefault(name, set())
    if table := plan.entities[entity].table:
        links = plan.links.get(entity, {})
        columns = [name for name, column in plan.inputs[table].columns.items() if column.alias in links.values()]
        needs.columns.setdefault(table, set()).update(columns)
        for target in links:
            needs.shapes.add(Shape((target,)))
            _add_listing(plan, needs, target)


class MemberColumn(NamedTuple):
    table: str
    column: str


def member_columns(plan: Plan, entity: str, given: Collection[str]) -> list[MemberColumn]:
    """The columns whose values are an entity's members, when some tables are given."""
    if plan.entities[entity].members is not None:
        return []
    if (listing := plan.entities[entity].table) in given:
        return [MemberColumn(str(listing), entity)]
    tables = [table for name, table in plan.inputs.items() if name in given]
    naming = [MemberColumn(t.name, c.name) for t in tables for c in t.columns.values() if c.type.entity == entity]
    if any(entity in plan.links.get(table.lists or "", {}) for table in tables):
        return naming
    keyed = (table for table in tables if entity in table.keys and not (naming and table.other_rows == "ignore"))
    return [*naming, *(MemberColumn(table.name, entity) for table in keyed)]


def tables_read(plan: Plan, needs: Needs, given: Collection[str]) -> set[str]:
    """The tables whose rows are needed, and those that are read only to find members."""
    return {*needs.columns, *(found.table for name in needs.entities for found in member_columns(plan, name, given))}
