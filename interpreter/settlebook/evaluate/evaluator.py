"""Evaluates nodes on demand, a whole frame at a time. It hands each node to the file of its operation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import assert_never, cast

import numpy as np

from settlebook.compile import formula
from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.formulas.allocation import Allocation
from settlebook.compile.formulas.arithmetic import Arithmetic, Extreme, MemberOf, NumberOf, Root, Round, Signed
from settlebook.compile.formulas.combinations import Combine, PartOf
from settlebook.compile.formulas.conditions import Absence, Choice, Comparison, Logic, Not, OneOf, Otherwise
from settlebook.compile.formulas.curves import Area, Curve
from settlebook.compile.formulas.dates import Between, MakeDate, Move, TimePart
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.formulas.holidays import Holidays
from settlebook.compile.formulas.in_force import InForce
from settlebook.compile.formulas.inputs import Given, HasRow, InputColumn
from settlebook.compile.formulas.intervals import Calendar, IntervalWord
from settlebook.compile.formulas.listed_values import Absent, ByMember, ByTime, Series
from settlebook.compile.formulas.lookups import AtMember, AtTime, Shift
from settlebook.compile.formulas.orderings import Neighbour, Rank, RunningTotal
from settlebook.compile.formulas.picks import Latest, Pick
from settlebook.compile.formulas.recursion import Carried
from settlebook.compile.formulas.runs import RunEdge
from settlebook.compile.plan.declared import Definition, Stepping
from settlebook.compile.plan.node import Blank, Constant, Member, Node, Reference
from settlebook.evaluate import stepping, versions
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, typed
from settlebook.evaluate.evaluation import Evaluation, piece_by_piece
from settlebook.evaluate.operations import (
    aggregates,
    allocation,
    arithmetic,
    combinations,
    conditions,
    curves,
    dates,
    decisions,
    holidays,
    in_force,
    inputs,
    intervals,
    listed_values,
    lookups,
    names,
    orderings,
    picks,
    recursion,
    runs,
)
from settlebook.evaluate.setting import CutUse, Stop, named_stop


class Evaluator(Evaluation):
    def value(self, node: Node, frame: Frame) -> Value:
        if frame.edges and not isinstance(node, Constant):
            return piece_by_piece(frame, lambda piece: self.value(node, piece))
        if self.setting.trace is not None:
            self.setting.trace.add(id(node))
            node = self.setting.swaps.get(id(node), node)
        if frame.step and (ready := stepping.computed_ahead(node, frame)):
            return ready

        def compute() -> Value:
            return typed(self._operation(cast(formula.Operation, node), frame), node.type, frame.ndim)

        if node.key not in self.plan.repeated or self.setting.swaps:
            return compute()
        if self.setting.trace is not None:
            compute()  # An example takes the shared value, as a run does, but each copy counts as reached.
        return self.remember((node.key, frame.key), compute)

    def named(self, name: str, frame: Frame) -> Value:
        definition = self.plan.definitions[name]
        if definition.if_cut == "whole" and any(cut in frame.cuts.meant for cut in frame.cut_cells):
            self.setting.cut_uses.add(CutUse(definition.place.span, frame.grain, "whole"))
        frame = frame.inside(definition)
        if frame.cuts.meant and not frame.grain.months and not self.plan.long_grains(name):
            # Rows of all grains can then share this value.
            frame = frame.with_cuts(replace(frame.cuts, meant=()))
        key = name, frame.key
        if key in self.known:
            return self.known[key]
        compute = partial(self._on_behalf_of, definition, frame)
        if frame.step or not self.split or not self.setting.is_common(frame, self.split):
            return self.remember(key, compute)
        return self.remember(key, lambda: self.setting.common(key, frame, compute))

    def _on_behalf_of(self, definition: Definition, frame: Frame) -> Value:
        """A definition's value. What goes wrong in a rule bears its name."""
        if definition.kind not in ("rule", "check"):
            return self._definition(definition, frame)
        try:
            value = self._definition(definition, frame)
        except Stop as stop:
            raise named_stop(stop, definition.name, definition.place) from None
        return Value(value.data, value.faults.through(definition.name)) if value.faults else value

    def _definition(self, definition: Definition, frame: Frame) -> Value:
        if self.setting.given and definition.name in self.setting.given:
            value = self.value(self.setting.given[definition.name], frame)
        elif definition.stepping and not stepping.is_at_step(definition.name, frame):
            value = self._operation(definition.stepping, frame)
        elif definition.recursive:
            value = versions.cell_by_cell(self, definition, frame)
        else:
            value = versions.in_force(self, definition, frame)
        value, choices = typed(value, definition.type, frame.ndim), definition.type.choices
        for overlay in self.setting.overlays.get(definition.name, ()) if frame.size else ():
            if not overlay.fits(frame):
                raise Stop.of(f"`{definition.name}` is given for shorter intervals than the {frame.grain} that uses it")
            value = overlay.over(value, frame, self.setting.data.members, self.setting.starts(frame), self.clock)
        if choices is None or definition.kind != "rule" or choices.issuperset(value.texts.labels):
            return value
        # Decision tables rely on a rule's declared choices, so text from the data is held to them.
        stray = value.sound(np.array([label not in choices for label in value.texts.labels])[value.texts.codes])
        title, help = f"`{definition.name}` gives a text that is not one of its choices", "check the data and the rule"
        return value.also(self.fault(definition.versions[-1].body, frame, stray, title, help))

    def _operation(self, node: formula.Operation, frame: Frame) -> Value:
        match node:
            case Reference():
                return names.reference(self, node, frame)
            case Constant():
                return names.constant(self, node, frame)
            case Arithmetic():
                return arithmetic.operator(self, node, frame)
            case Comparison():
                return conditions.comparison(self, node, frame)
            case Logic():
                return conditions.logic(self, node, frame)
            case Choice():
                return conditions.choice(self, node, frame)
            case Carried():
                return recursion.carried(self, node, frame)
            case Stepping():
                return stepping.stepped(self, node, frame)
            case InputColumn():
                return inputs.column(self, node, frame)
            case Extreme():
                return arithmetic.extreme(self, node, frame)
            case Signed():
                return arithmetic.signed(self, node, frame)
            case Round():
                return arithmetic.rounded(self, node, frame)
            case NumberOf():
                return arithmetic.number_of(self, node, frame)
            case MemberOf():
                return arithmetic.member_of(self, node, frame)
            case Root():
                return arithmetic.root(self, node, frame)
            case OneOf():
                return conditions.one_of(self, node, frame)
            case Not():
                return conditions.negation(self, node, frame)
            case Otherwise():
                return conditions.otherwise(self, node, frame)
            case Absence():
                return conditions.absence(self, node, frame)
            case Decision():
                return decisions.decision(self, node, frame)
            case Blank():
                return names.blank(self, node, frame)
            case Member():
                return names.member(self, node, frame)
            case Given():
                return inputs.given(self, node, frame)
            case IntervalWord():
                return intervals.word(self, node, frame)
            case Calendar():
                return intervals.calendar(self, node, frame)
            case TimePart():
                return dates.part(self, node, frame)
            case MakeDate():
                return dates.make_date(self, node, frame)
            case Move():
                return dates.move(self, node, frame)
            case Between():
                return dates.between(self, node, frame)
            case Holidays():
                return holidays.holidays(self, node, frame)
            case InForce():
                return in_force.in_force(self, node, frame)
            case AtTime() | AtMember():
                return lookups.at(self, node, frame)
            case Shift():
                return lookups.shift(self, node, frame)
            case Aggregate():
                return aggregates.aggregate(self, node, frame)
            case Pick():
                return picks.pick(self, node, frame)
            case Rank():
                return orderings.rank(self, node, frame)
            case RunningTotal():
                return orderings.running_total(self, node, frame)
            case Neighbour():
                return orderings.neighbour(self, node, frame)
            case Allocation():
                return allocation.allocation(self, node, frame)
            case Curve():
                return curves.curve(self, node, frame)
            case Area():
                return curves.area(self, node, frame)
            case ByMember():
                return listed_values.by_member(self, node, frame)
            case ByTime():
                return listed_values.by_time(self, node, frame)
            case Series():
                return listed_values.series(self, node, frame)
            case Absent():
                return listed_values.absent(self, node, frame)
            case Latest():
                return picks.latest(self, node, frame)
            case HasRow():
                return inputs.has_row(self, node, frame)
            case PartOf():
                return combinations.part_of(self, node, frame)
            case Combine():
                return combinations.combine(self, node, frame)
            case RunEdge():
                return runs.run_edge(self, node, frame)
        assert_never(node)
