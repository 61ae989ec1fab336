"""The words for the cell's own interval: `interval_start`, `interval_end`, `duration`, `day`, `month` and `year`."""

from __future__ import annotations

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.plan.node import DATE, NUMBER, TIME, Node, Shape, Type
from settlebook.language.syntax import Syntax
from settlebook.values.clock import DAY, MONTH, PERIOD, Grain
from settlebook.values.units import HOURS

WORDS = {"duration": Type("number", HOURS), "interval_start": TIME, "interval_end": TIME}


class IntervalWord(Node):
    """One of `WORDS`, for the interval of its shape's grain. That is `fixed` if the compiler added the word."""

    word: str
    fixed: bool = False

    @property
    def is_time_word(self) -> bool:
        return not self.fixed


class Calendar(Node):
    """The day, month or year of its shape's grain. A year is a number."""


def calendar(grain: Grain) -> Calendar:
    return Calendar(type=DATE if grain == DAY else Type("month") if grain == MONTH else NUMBER, shape=Shape((), grain))


def word(checker: Checker, syntax: Syntax) -> Node | None:
    """The node for a name, if it is one of these words."""
    name, scope = syntax.word, checker.scope
    if name in WORDS:
        if not scope.clock and not scope.probing:
            raise mistake(f"`{name}` needs an interval", "add one such as `hour` to `per`", syntax)
        return IntervalWord(type=WORDS[name], shape=Shape((), scope.clock), word=name, site=syntax.site)
    grain = checker.plan.grains.get(name)
    return calendar(grain).but(site=syntax.site) if grain and not grain.seconds and grain != PERIOD else None


def is_row_time(node: Node) -> bool:
    """Whether a formula just says which interval its row is for."""
    return isinstance(node, Calendar) or (isinstance(node, IntervalWord) and node.word == "interval_start")
