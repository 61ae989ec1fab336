"""What some formulas need from the data, so that nothing else is read."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from settlebook.compile.formulas.inputs import Given, HasRow, InputColumn
from settlebook.compile.plan.node import Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.values.clock import Grain


@dataclass
class Needs:
    """Each table's value `columns`. The tables and entities in `beyond` are also needed outside the period."""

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


class CutGrains(NamedTuple):
    """The grains of the months and years that a period covers only in part, and of those that it starts inside."""

    anywhere: Collection[Grain]
    at_start: Collection[Grain]


def needs_of(
    plan: Plan,
    nodes: Iterable[Node],
    shapes: Iterable[Shape] = (),
    given: Collection[str] = (),
    cut: CutGrains | None = None,
) -> Needs:
    """What some formulas need, in rows of some shapes. The names in `given` are supplied, so they need nothing.

    Without `cut`, the period may cut any month or year.
    """
    long_grains = [grain for grain in plan.grains.values() if grain.months]
    cut = cut or CutGrains(long_grains, long_grains)
    needs = Needs(shapes=set(shapes))
    pending, seen = [(node, False) for node in nodes], set()
    entities: set[tuple[str, bool]] = set()

    def add_entities(shapes: Iterable[Shape], elsewhere: bool) -> None:
        for dim in (dim for shape in shapes for dim in shape.dims if (dim, elsewhere) not in entities):
            entities.add((dim, elsewhere))
            if original := plan.entities[dim].same_as:
                needs.shapes.add(Shape((original,)))
                add_entities([Shape((original,))], elsewhere)
            needs.beyond.update([dim] if elsewhere and plan.entities[dim].finder else [])
            pending.extend((node, elsewhere) for node in _need_members(plan, needs, dim))
            for source, found, target in plan.remembered("found ways", lambda: _ways_through_found(plan)):
                if dim not in (source, target):
                    continue
                for there, here in product((False, True), repeat=2):
                    if {(source, there), (target, here)} <= entities:
                        needs.shapes.add(Shape((found,)))
                        add_entities([Shape((found,))], there or here)

    add_entities(list(needs.shapes), False)
    while pending:
        node, elsewhere = pending.pop()
        if (mark := (node.name if isinstance(node, Reference) else id(node), elsewhere)) in seen:
            continue
        seen.add(mark)
        elsewhere = elsewhere or _looks_past_cut(plan, node, cut)
        needs.shapes.update((node.shape, *node.other_shapes))
        add_entities((node.shape, *node.other_shapes), elsewhere)
        if isinstance(node, Reference):
            if (
                plan.links.get(node.shape.dims[0] if node.shape.dims else "", {}).get(node.type.entity or "")
                == node.name
            ):
                needs.shapes.add(target := Shape((str(node.type.entity),)))
                add_entities([target], elsewhere)
            if node.name not in given and node.name in plan.definitions:
                pending += [(version.body, elsewhere) for version in plan.definitions[node.name].versions]
        elif isinstance(node, InputColumn | HasRow | Given):
            needs.columns.setdefault(node.table, set()).update([node.column] if isinstance(node, InputColumn) else [])
            needs.beyond.update([node.table] if elsewhere else [])
        pending += [(part.node, elsewhere or part.elsewhere) for part in node.parts()]
    return needs


def _looks_past_cut(plan: Plan, node: Node, cut: CutGrains) -> bool:
    if isinstance(node, Reference) and node.name in plan.definitions and plan.definitions[node.name].if_cut == "whole":
        return not plan.long_grains(node.name).isdisjoint(cut.anywhere)
    return node.uncut_grain in cut.at_start


def _ways_through_found(plan: Plan) -> list[tuple[str, str, str]]:
    """Each way to an entity that starts through a found combination: its source, that combination, and its end."""
    sources = {entity.found_in for entity in plan.entities.values() if entity.found_in}
    routes = (plan.route([source], target) or () for source in sorted(sources) for target in plan.entities)
    return [(way[0], way[1], way[-1]) for way in routes if way[2:] and plan.entities[way[1]].found_in == way[0]]


def _need_members(plan: Plan, needs: Needs, name: str) -> list[Node]:
    """Note the tables that list or number an entity, and return the links that come with its members."""
    entity = plan.entities[name]
    for table in plan.inputs.values():
        if table.name == entity.table or (table.numbered == name and entity.members is None):
            needs.columns.setdefault(table.name, set())
    links = [link for target, link in plan.links.get(name, {}).items() if plan.entities[target].found_in != name]
    links += [entity.finder] if entity.finder else []
    return [plan.reference(link) for link in links if link in plan.definitions]


def dated_tables(plan: Plan, nodes: Iterable[Node]) -> list[str]:
    """The registers that some formulas rest on, also through their members and links."""
    return sorted(name for name in needs_of(plan, nodes).columns if plan.inputs[name].is_register)


class MemberColumn(NamedTuple):
    table: str
    column: str


def member_columns(plan: Plan, entity: str, given: Collection[str]) -> list[MemberColumn]:
    """The columns whose values are an entity's members, when some tables are given."""
    if plan.entities[entity].members is not None or plan.entities[entity].parts or plan.entities[entity].same_as:
        return []
    if (listing := plan.entities[entity].table) in given:
        return [MemberColumn(str(listing), entity)]
    tables = [table for name, table in plan.inputs.items() if name in given]
    names = [name for name, each in plan.entities.items() if entity in (name, each.same_as)]
    naming = [MemberColumn(t.name, c.name) for t in tables for c in t.columns.values() if c.type.entity in names]
    # A table that lists combinations links to their parts.
    linking = [table for table in tables if entity in plan.links.get(table.lists or "", {})]
    naming += [MemberColumn(table.name, entity) for table in linking if entity in table.file_dims]
    if linking:
        return naming
    keyed = (table for table in tables if not (naming and table.other_rows == "ignore"))
    return [*naming, *(MemberColumn(t.name, name) for t in keyed for name in names if name in t.as_in_file.keys)]


def tables_read(plan: Plan, needs: Needs, given: Collection[str]) -> set[str]:
    """The tables whose rows are needed, and those that are read only to find members."""
    return {*needs.columns, *(found.table for name in needs.entities for found in member_columns(plan, name, given))}
