"""Swaps what a second run has differently into the first: its data column by column, and then its rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from settlebook.compile.plan.declared import Column, Definition, Entity
from settlebook.compile.plan.needs import Needs, needs_of
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.setting import Setting
from settlebook.proof.changes import Change
from settlebook.readers.tables.run_inputs import Reading
from settlebook.review.causes.chain import Chain
from settlebook.review.causes.figures import Figures, compare
from settlebook.review.causes.rows import RowComparison, goes_by_row, rows_alone
from settlebook.review.causes.swaps import (
    Difference,
    Extent,
    Swap,
    in_working_order,
    kind_of,
    name_of,
    whole_table,
    with_rules,
)
from settlebook.review.causes.trials import Trials
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT
from settlebook.values.errors import SettlebookError, Span
from settlebook.values.findings import Findings


def chain_between(old: Replay, new: Replay, tables: Sequence[str], rules: Sequence[Change], stack: ExitStack) -> Chain:
    """`tables` and `rules` are those that differ. Raises DataError if the inputs of a run are gone or have changed."""
    first, second = old.book.plan, new.book.plan
    swaps, others = _rule_swaps(first, second, rules)
    more = Needs()
    for plan in (*(with_rules(first, [swap]) for swap in swaps), with_rules(first, swaps)):
        statement = plan.outputs[STATEMENT]
        more = more.joined(needs_of(plan, statement.nodes, [rows.shape for rows in statement.rows]))
    chain = Chain(Trials(old, more, stack))
    tables = [*tables, *(table for change in rules for table in change.tables)]
    if changed := [name for name in first.inputs if name in tables and name in chain.trials.tables]:
        rest = (data := _DataSwaps(old, new, chain, stack)).add(changed)
        sources = {name: new.sources.get(name, []) for name in first.inputs}
        # The first rules would misread a column that the second declare in another way.
        if rest and not any(_redeclared(first, second, name) for name in changed):
            extent = Extent(len(data.strangers), "member" if data.strangers else "")
            chain.take_rest(
                Swap(_joined(rest), "input", extent, data.strangers.__iter__, sources=sources, layouts=new.book.layouts)
            )
        else:
            others = [*rest, *others]
    chain.add(swaps)
    if others := [
        *others,
        *(swap.name for swap in chain.waiting),
        *(name for name in tables if name not in first.inputs),
    ]:
        # What cannot be swapped alone is told by the second run's own rules and data.
        sources = {table: new.sources.get(table, []) for table in (*first.inputs, *second.inputs)}
        chain.take_rest(
            Swap(_joined(others), "rule", sources=sources, layouts=new.book.layouts, rules=lambda _: second)
        )
    return chain


def _joined(names: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _redeclared(first: Plan, second: Plan, table: str) -> set[str]:
    """The columns of a table whose cells the second rules read in another way, or not at all."""

    def reading(column: Column | None) -> object:
        default = column and column.default and column.default.value
        return column and (column.type.kind, column.measure.unit, column.measure.size, column.decimals, default)

    later = second.inputs[table].columns if table in second.inputs else {}
    return {name for name, column in first.inputs[table].columns.items() if reading(column) != reading(later.get(name))}


def _rule_swaps(first: Plan, second: Plan, changes: Sequence[Change]) -> tuple[list[Swap], list[str]]:
    """A swap for each changed name that fits among the first rules, and the names of the other changes."""
    used = {name for plan in (first, second) for name in plan.reached([*plan.outputs[STATEMENT].nodes, *plan.finders])}
    by_name: dict[str, list[Change]] = {}
    for change in changes:
        if change.name in (*used, STATEMENT) or change.kind == "rulebook":
            by_name.setdefault(change.name, []).append(change)
    same_members = list(map(_membership, first.entities.values())) == list(map(_membership, second.entities.values()))
    finding = first.reached(first.finders)
    fitting = [name for name in by_name if same_members and name not in finding and _fits(first, second, name)]
    swaps = [
        Swap(
            name,
            kind_of(second.definitions[name]) if name in used else "rule",
            differences=[_difference(change) for change in by_name[name] if change.after or change.before].__iter__,
            rules=partial(_with_own, second, name),
        )
        for name in [*in_working_order(second, [name for name in fitting if name in used]), *({STATEMENT} & {*fitting})]
    ]
    others = [
        name_of(second.definitions[name]) if name in second.definitions else name
        for name in by_name
        if name not in fitting
    ]
    return swaps, others or ([] if same_members else [second.name])


def _difference(change: Change) -> Difference:
    before, after = (
        " ".join(version.written.split()) if version else None for version in (change.before, change.after)
    )
    return Difference(
        "", f"from {change.start}", before, after, "", "", str(Span(change.place.file, change.place.line))
    )


def _membership(entity: Entity) -> Entity:
    return replace(entity, about="", titles={})


def _form(definition: Definition) -> object:
    """All that the formulas which use a definition were compiled for."""
    steps = definition.stepping
    circle = steps and (steps.circle, steps.crosses, {name: node.key for name, node in steps.openings.items()})
    return definition.type.kind, definition.type.unit, definition.shape, definition.recursive, circle


def _fits(first: Plan, second: Plan, name: str) -> bool:
    """Whether the second rules' statement, or their definition of a name, can stand among the first rules."""
    if name in first.definitions and name in second.definitions and second.definitions[name].kind != "column":
        nodes: list[Node] = [second.reference(name)]
    elif name == STATEMENT:
        nodes = second.outputs[STATEMENT].nodes
    else:
        return False
    return needs_of(second, nodes).columns.keys() <= first.inputs.keys() and all(
        _form(own) == _form(first.definitions[own.name]) if own.name in first.definitions else own.kind != "column"
        for own in second.reached(nodes).values()
    )


def _with_own(second: Plan, name: str, plan: Plan) -> Plan:
    """A plan with the second rules' statement, or their definition of one name, and any new names that it needs."""
    plan = replace(plan, definitions=second.definitions | plan.definitions, paths=second.paths | plan.paths)
    if name in second.definitions:
        return replace(plan, definitions=plan.definitions | {name: second.definitions[name]})
    return replace(plan, outputs=plan.outputs | {STATEMENT: second.outputs[STATEMENT]})


class _DataSwaps:
    """Adds a swap to a chain for each input column in which the second run differs."""

    def __init__(self, old: Replay, new: Replay, chain: Chain, stack: ExitStack) -> None:
        self.old, self.new, self.chain, self.stack = old, new, chain, stack
        self.plan, self.ours = old.book.plan, chain.setting()
        self.strangers: list[Difference] = []

    def _reading(self) -> Reading:
        """The second run's files, as the first rules see them."""
        sources = {name: own for name, own in self.new.sources.items() if name in self.plan.inputs}
        needs = self.chain.trials.needs
        reading = Reading(self.plan, self.new.book.layouts, sources, needs, self.ours.period, Findings())
        self.stack.callback(reading.shelf.close)
        return reading

    def add(self, tables: Sequence[str]) -> list[str]:
        """Returns the names of what differs and cannot be swapped alone."""
        reading = self._reading()
        reading.needs = reading.needs.joined(self.old.job.needs)
        self.members = reading.open().members
        rest = list(self._other_members(tables))
        for name in sorted(tables, key=lambda name: not goes_by_row(self.plan, self.plan.inputs[name])):
            try:
                swaps = self._swaps(name)
            except SettlebookError:
                swaps = None
            self.chain.add(swaps or [])
            self.chain.take_together()
            rest += [name] if swaps is None else []
        return [*rest, *(swap.name for swap in self.chain.waiting)]

    def _swaps(self, name: str) -> list[Swap] | None:
        redeclared = _redeclared(self.plan, self.new.book.plan, name)
        if name not in self.old.sources or name not in self.new.sources:
            return None if redeclared else self._whole(name)
        if goes_by_row(self.plan, self.plan.inputs[name]):
            return None if redeclared else self._by_row(name)
        return self._by_cell(name, redeclared)

    def _other_members(self, tables: Sequence[str]) -> Iterator[str]:
        """The key columns that name a member which only one run has. Its rows can only be swapped all together."""
        for name, entity in self.plan.entities.items():
            ours, theirs = self.ours.data.members[name], self.members[name]
            keyed = [
                table
                for table in tables
                if name in self.plan.inputs[table].as_in_file.keys and entity.table in (table, None)
            ]
            # The members that a link names come and go with that link.
            linked = not entity.table and any(name in links for links in self.plan.links.values())
            if keyed and not linked and not entity.parts and (others := sorted({*ours.labels} ^ {*theirs.labels})):
                for label in others:
                    run = "first" if label in ours.index else "second"
                    self.strangers.append(Difference(f"{name} {label} is in the {run} run only", "", None, None, ""))
                yield f"{keyed[0]}.{name}"

    def _whole(self, name: str) -> list[Swap]:
        words = "is in the second run only" if name in self.new.sources else "is in the first run only"
        return [whole_table(self.plan.inputs[name], self.new.sources.get(name, []), words)]

    def _by_row(self, name: str) -> list[Swap]:
        spec, book = self.plan.inputs[name], replace(self.old.book, layouts=self.new.book.layouts)
        sides = self.chain.trials.rows_of(name), rows_alone(book, name, self.new.sources[name], self.stack)
        comparison = RowComparison(spec, self.plan.clock, None, True)
        for key in (key for key in spec.as_in_file.keys if self.plan.entities[key].table):
            one_sided = {*self.ours.data.members[key].labels} ^ {*self.members[key].labels}
            comparison.passed_over[key] = one_sided
        return comparison.swaps(*sides)

    def _by_cell(self, name: str, left_out: set[str]) -> list[Swap]:
        reading, ours = self._reading(), self.chain.setting()
        columns = {table: own - left_out for table, own in reading.needs.columns.items()}
        reading.needs = replace(reading.needs, columns=columns)
        reading.data.members.update(ours.data.members)
        table = reading.read_one(name) if name in reading.needs.columns else None
        theirs, swaps = Setting(self.plan, ours.period, reading.data), list[Swap]()
        shared = {dim: own for dim, own in self.members.items() if not self.plan.entities[dim].parts}
        for column in self.plan.inputs[name].columns.values():
            if table and column.name in reading.needs.columns[name]:
                definition = self.plan.definitions[column.alias]
                found = compare(Figures(definition, theirs, table, column.name, complete=True, shared=shared), ours)
                self.chain.fill(found.filling)
                swaps += filter(None, [found.swap])
        return swaps
