"""`in_force_from` and `in_force_until`: the dates between which a dated value stays as it is."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.plan.needs import dated_tables
from settlebook.compile.plan.node import DATE, TIME, Node, Part
from settlebook.compile.shapes.types import named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import MINUTE


class InForce(Node):
    until: bool
    value: Node

    def parts(self) -> list[Part]:
        return [Part(self.value, MINUTE, elsewhere=True)]


def _in_force(checker: Checker, call: Syntax) -> Node:
    value = checker.node(call.parts[0])
    if value.shape.grain:
        help = "use it on a parameter, a list, or a rule with no interval in its `per`"
        raise mistake(f"{named(value)} changes with time, and not only by version", help, value)
    # A version starts at midnight, but the row of a register can start at any time.
    type = TIME if dated_tables(checker.plan, [value]) else DATE
    return InForce(type=type, shape=value.shape, until=call.word == "in_force_until", value=value, site=call.site)


FUNCTIONS = dict.fromkeys(("in_force_from", "in_force_until"), Function(_in_force, "x"))
