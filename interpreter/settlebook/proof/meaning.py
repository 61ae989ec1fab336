"""What a rulebook means on one day, as hashes that ignore wording, layout, names and the order of equals."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from fractions import Fraction

from settlebook.compile.formulas.arithmetic import Arithmetic, Extreme, MemberOf
from settlebook.compile.formulas.conditions import Choice, Comparison, Logic
from settlebook.compile.formulas.curves import Area
from settlebook.compile.formulas.dates import Move
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.formulas.in_force import InForce
from settlebook.compile.formulas.inputs import HasRow, InputColumn
from settlebook.compile.formulas.listed_values import ByMember
from settlebook.compile.formulas.orderings import Ordered
from settlebook.compile.formulas.picks import Pick
from settlebook.compile.plan.declared import Output
from settlebook.compile.plan.node import MOMENTS, Constant, Node, Reference, Shape, Type
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes.terms import Gathering

_MIRRORED = {">": "<", ">=": "<="}
_TRUE, _FALSE, _NOTHING = "true", "false", "no version"


def _digest(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(errors="replace"), digest_size=12).hexdigest()


_ZERO = _digest(Fraction(0))


def _chain(node: Node) -> str:
    """The operator of a node whose operands can be reordered and regrouped, as those of `+` can."""
    if isinstance(node, Extreme):
        return "min" if node.least else "max"
    return node.operator if isinstance(node, Arithmetic | Logic) and node.operator not in "-/" else ""


class Meaning:
    """Hashes formulas as they stand on one day.

    Names are replaced by what they mean, apart from those in `kept`. `seen` collects the names that matter.
    """

    def __init__(self, plan: Plan, day: date, kept: Collection[str] = ()) -> None:
        self.plan, self.day, self.kept = plan, day, kept
        self.seen: dict[str, str] = {}
        self._nodes: dict[int, str] = {}

    def name(self, name: str) -> str:
        if name not in self.seen:
            definition = self.plan.definitions[name]
            self.seen[name] = "itself"
            found = self.node(version.body) if (version := definition.on(self.day)) else _NOTHING
            # `if_cut: part` only says what a rule does anyway. Where it does more, the formula's nodes show it.
            chosen = definition.version_at + ("whole" if definition.if_cut == "whole" else "")
            self.seen[name] = _digest(found, chosen, definition.shape.grain) if chosen else found
        return self.seen[name]

    def check(self, name: str) -> str | None:
        if name not in self.plan.checks or (found := self.name(name)) == _NOTHING:
            return None
        return _digest(found, self.plan.checks[name].severity, self._shape(self.plan.definitions[name].shape))

    def output(self, output: Output, columns: Iterable[str]) -> str:
        fields = [output.fields[name] for name in sorted(columns) if name in output.fields]
        kinds = [
            (self._shape(rows.shape), where, [self.node(rows.values[field.name]) for field in fields])
            for rows in output.rows
            if (where := self.node(rows.where) if rows.where else _TRUE) != _FALSE
        ]
        forms = [(f.name, f.measure.unit, f.measure.size, f.decimals, f.optional, f.total) for f in fields]
        return _digest(forms, sorted(kinds), output.version_at, output.all_members)

    def node(self, node: Node) -> str:
        if id(node) not in self._nodes:
            self._nodes[id(node)] = self._node(node)
        return self._nodes[id(node)]

    def _shape(self, shape: Shape) -> str:
        return _digest([self._entity(dim) for dim in sorted(shape.dims)], shape.grain)

    def _entity(self, name: str) -> str:
        """All that decides an entity's members, and when they are such."""
        entity, table = self.plan.entities[name], self.plan.inputs.get(self.plan.entities[name].table or "")
        # New dates for its list are one change, to the entity, and not one to each rule that is per it.
        dates = table and not self.kept and table.dating
        finder = entity.finder and self.name(entity.finder)
        # The members that count back reach as far as any version needs. A formula's condition shows this day's reach.
        members = entity.looks_back.unit if entity.looks_back and entity.looks_back.parameter else self._members(name)
        others = sorted(map(self._entity, [entity.same_as] if entity.same_as else entity.parts))
        return _digest(name, sorted(members), entity.table, dates, others, finder)

    def _members(self, name: str) -> list[str]:
        entity = self.plan.entities[name]
        return [member for member in entity.members or () if entity.since.get(member, self.day) <= self.day]

    def _is_to_come(self, name: str, member: str) -> bool:
        return self.plan.entities[name].since.get(member, self.day) > self.day

    def _order(self, name: str) -> list[object]:
        """What decides the order of an entity's members. Combinations are sorted by their parts."""
        entity = self.plan.entities[name]
        return [] if entity.looks_back else [*self._members(name), *map(self._order, entity.parts)]

    def _telling(self, node: Node, shape: Shape) -> Shape:
        """A shape without the declared entities that a call does not go over.

        A call gains such an entity as soon as one of its members starts later, and that changes no earlier value.
        """
        dims = (dim for dim in shape.dims if self.plan.entities[dim].members is None or dim in node.goes_over)
        return Shape(tuple(dims), shape.grain)

    def _setting(self, node: Node) -> object:
        """What a node's value rests on besides its arguments. Most operations within one cell have none."""
        if isinstance(node, Move):
            # A day and a month are both the number 1.
            return node.length.type.unit
        if isinstance(node, MemberOf):
            return self._entity(node.entity)
        if node.args and not node.has_own_shape and not isinstance(node, InForce):
            return None
        found: list[object] = [sorted(self._telling(node, node.shape).dims), node.shape.grain]
        if isinstance(node, Gathering):
            # `through` takes in the whole of a date or a month, but not of a time.
            found += [self._shape(node.inner), node.end and node.end.type.kind]
            if isinstance(node, Area) or (isinstance(node, Pick) and (node.by_position or node.gives_time)):
                # The order of the members says which term is first, and which wins a tie.
                found.append([self._order(gathered.entity) for gathered in node.over])
        elif isinstance(node, Ordered):
            # The earlier member wins a tie.
            found += [
                self._shape(self._telling(node, node.shape)),
                node.along.entity and self._order(node.along.entity),
            ]
        elif node.args:
            found.append(node.args[0].shape.grain)
        return found

    def _node(self, node: Node) -> str:
        match node:
            case Reference(name=name):
                return _digest("name", name) if name in self.kept else self.name(name)
            case Constant(value=str(label), type=Type(entity=str(name))) if self._is_to_come(name, label):
                return _digest("not yet", label)
            case Constant(value=value) if node.type.kind in MOMENTS:
                return _digest(node.type.kind, value)
            case Constant(value=value):
                return (_TRUE if value else _FALSE) if node.type.kind == "flag" else _digest(value)
            case InputColumn():
                return self._input(node.table, node.column)
            case HasRow():
                return _digest("has_row", self._table(node.table))
            case Decision():
                return _digest(
                    "table", sorted(zip(map(self.node, node.tests), map(self.node, node.results), strict=True))
                )
            case Choice() if (test := self.node(node.test)) in (_TRUE, _FALSE):
                return self.node(node.then if test == _TRUE else node.otherwise)
            case Comparison(operator=operator):
                sides = [self.node(arg) for arg in (node.args[::-1] if operator in _MIRRORED else node.args)]
                return _digest(_MIRRORED.get(operator, operator), sorted(sides) if operator in ("=", "<>") else sides)
            case _ if operator := _chain(node):
                return self._unordered(node, operator)
        if isinstance(node, ByMember):
            # What is listed for a member that starts later changes nothing before then, unless a formula names it.
            entity, listed = node.shape.dims[0], node.by_name()
            idle = {m for m in listed if self._is_to_come(entity, m)} - self.plan.named_members.get(entity, set())
            node = node.with_values({member: value for member, value in listed.items() if member not in idle})
        if isinstance(node, Gathering):
            node = node.but(inner=self._telling(node, node.inner), grouped=self._telling(node, node.grouped))
        return _digest(node.settings, self._setting(node), [self.node(arg) for arg in node.args])

    def _unordered(self, node: Node, operator: str) -> str:
        args = list(node.args)
        for arg in args:
            args += arg.args if _chain(arg) == operator else ()
        parts = sorted(self.node(arg) for arg in args if _chain(arg) != operator)
        # A switch that is still off, or a term that is still zero, changes nothing.
        decisive, idle = {"and": (_FALSE, _TRUE), "or": (_TRUE, _FALSE), "+": ("", _ZERO)}.get(operator, ("", ""))
        parts = [decisive] if decisive in parts else [part for part in parts if part != idle] or [idle]
        return parts[0] if len(parts) == 1 else _digest(operator, parts)

    def _input(self, name: str, column_name: str) -> str:
        column = self.plan.inputs[name].columns[column_name]
        empty = column.default and self.node(column.default), column.if_empty, column.unknown_is_blank
        return _digest(self._table(name), column.name, column.measure.unit, column.measure.size, column.decimals, empty)

    def _table(self, name: str) -> str:
        table = self.plan.inputs[name]
        form = replace(table, columns={}, about="", if_rolled_up="", if_absent=str(bool(table.if_absent)))
        if table.other_rows == "ignore" and not any(self._heeds_other_rows(key) for key in table.keys):
            form = replace(form, other_rows="")
        return _digest(form)

    def _heeds_other_rows(self, name: str) -> bool:
        """Whether `other_rows: ignore` does more for an entity than silence a warning about rows that are dropped."""
        plan, entity = self.plan, self.plan.entities[name]
        links = {links[name] for links in plan.links.values() if name in links}
        columns = [(t, c) for t in plan.inputs.values() for c in t.columns.values() if c.type.entity == name]
        has_roles = any(column.alias not in links for _, column in columns)
        always_linked = any(column.alias in links and not table.optional for table, column in columns)
        return entity.members is not None or entity.table is not None or (has_roles and not always_linked)
