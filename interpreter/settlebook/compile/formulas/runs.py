"""`start_of_stretch` and `end_of_stretch`: the unbroken intervals in which a condition holds, or a value stays."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.lookups import elsewhere
from settlebook.compile.plan.node import TIME, Node, Part
from settlebook.compile.shapes.types import named
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import PERIOD


class RunEdge(Node):
    """When the stretch around the cell's interval starts, or with `end`, when it ends."""

    end: bool
    value: Node
    has_own_shape = True

    def parts(self) -> list[Part]:
        return [Part(self.value, self.shape.grain, elsewhere=True)]

    @property
    def goes_through_time(self) -> bool:
        return True

    @property
    def is_time_word(self) -> bool:
        return not self.value.shape.grain


def run_edge(checker: Checker, syntax: Syntax, end: bool, site: Site) -> RunEdge:
    value = elsewhere(checker, syntax, moves=True)
    grain = value.shape.grain or checker.scope.clock
    if grain in (None, PERIOD) and not checker.scope.probing:
        raise mistake(f"{named(value)} has no intervals to make a stretch of", "add `day` or `hour` to `per`", value)
    return RunEdge(type=TIME, shape=value.shape.at(grain), end=end, value=value, site=site)


def _edge(checker: Checker, call: Syntax) -> Node:
    return run_edge(checker, call.parts[0], call.word.startswith("end"), call.site)


FUNCTIONS = dict.fromkeys(("start_of_stretch", "end_of_stretch"), Function(_edge, "condition"))
