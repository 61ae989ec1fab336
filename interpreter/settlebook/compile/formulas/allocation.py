"""`allocate`: a total shared out by weights, in whole steps that add up to it."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.orderings import Ordered, along, ordered_terms, with_late_members
from settlebook.compile.plan.node import Node, Part, Shape
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import placeholder
from settlebook.compile.shapes.time_words import finer
from settlebook.compile.shapes.types import common_type, expect, finest, joined_axes, named
from settlebook.language.syntax import Syntax


class Allocation(Ordered):
    total: Node
    weight: Node
    step: Node

    def parts(self) -> list[Part]:
        whole = self.along.within
        return [Part(self.total, whole), Part(self.weight, whole and self.shape.grain), Part(self.step, whole)]


def _allocation(checker: Checker, call: Syntax) -> Node:
    """The group is whatever the weight is per and the total is not."""
    plan, over = checker.plan, checker.clause_shape(call, "over")
    total, step = (expect(node, "number") for node in checker.nodes([call.parts[0], *call.clauses["to"]]))
    in_time = bool(total.shape.grain and finer(checker.scope.clock, total.shape.grain))
    weight = expect(ordered_terms(checker, call.clauses["by"], over, in_time)[0], "number")
    type = common_type(checker.context, [total, step], "round {} to {}")
    if step.shape != Shape():
        raise mistake(f"{named(step)} is per {step.shape}, and a step cannot be", "write one step for all", step)
    shape = joined_axes(plan, [weight.shape, total.shape, over], checker.scope.place.dims)
    dims, shape = shape.dims, shape.at(finest([weight, total, placeholder(over, call)]))
    shared = tuple(dim for dim in dims if not plan.route(total.shape.dims, dim))
    groups = tuple(dim for dim in total.shape.dims if dim not in dims and plan.route(shared, dim))
    within = total.shape.grain if total.shape.grain != shape.grain else None
    way = along(checker, call, shape, Shape(shared), Shape(groups, within))
    if way.entity and (looks_back := plan.entities[way.entity].looks_back) and looks_back.parameter:
        help = "give `each_of_last` a written value"
        raise mistake(f"`allocate` cannot go over {way.entity}, whose members a parameter counts", help, call)
    links.check_one_way(plan, [total, weight], dims)
    shape = with_late_members(checker, shape, way)
    return Allocation(type=type, shape=shape, along=way, total=total, weight=weight, step=step, site=call.site)


FUNCTIONS = {"allocate": Function(_allocation, "total by weight to 0.01 USD", clauses=("over",), needs=("by", "to"))}
