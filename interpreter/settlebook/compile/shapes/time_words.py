"""Which interval `interval_start`, `interval_end`, `duration` and `previous(parameter)` speak of inside a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.arithmetic import Arithmetic
from settlebook.compile.formulas.dates import TimePart
from settlebook.compile.formulas.intervals import WORDS, IntervalWord
from settlebook.compile.plan.node import Node
from settlebook.compile.shapes.types import finest, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import DAY, HOUR, MONTH, YEAR, Grain

# The longest interval throughout which each part of a time stays the same.
_STEADY = {
    "hour_of": HOUR,
    **dict.fromkeys(("day_of", "weekday_of", "date_of"), DAY),
    **dict.fromkeys(("month_of", "days_in_month"), MONTH),
    **dict.fromkeys(("year_of", "days_in_year"), YEAR),
}


def finer(one: Grain | None, other: Grain | None) -> bool:
    """Whether one grain is shorter than another. Any grain is shorter than none."""
    return bool(one and one != other and (not other or one.fits_in(other)))


def shorter(one: Grain | None, other: Grain | None) -> Grain | None:
    return one if finer(one, other) else other or one


def on_clock(checker: Checker, clock: Grain | None, parts: Sequence[Syntax]) -> list[Node]:
    """Check some formulas with their time words speaking of a grain."""
    return checker.within(replace(checker.scope, clock=clock)).nodes(parts)


def grain_of_values(checker: Checker, parts: Sequence[Syntax]) -> Grain | None:
    """The finest grain of some formulas, leaving out their time words. None too if they have no time word."""
    timed = (
        (item.form == "name" and item.word in WORDS) or (item.form == "call" and item.word in ("previous", "next"))
        for part in parts
        for item in part.walk()
    )
    if checker.scope.probing or not any(timed):
        return None
    return finest(checker.within(replace(checker.scope, clock=None, probing=True)).nodes(parts))


class Use(NamedTuple):
    """A time word, and the operation that it is an argument of."""

    word: Node
    user: Node | None


def uses(nodes: Sequence[Node], grain: Grain | None) -> Iterator[Use]:
    """The time words in some formulas that speak of a grain."""
    pending, seen = [Use(node, None) for node in nodes], set()
    while pending:
        node, _ = use = pending.pop()
        if node.is_time_word and node.shape.grain == grain:
            yield use
        if not node.gathers_time and id(node) not in seen:
            seen.add(id(node))
            pending += [Use(arg, node) for arg in node.args]


def check_one_interval(
    nodes: Sequence[Node], values: Grain | None, around: Grain | None, *, gathers: bool = False, moves: bool = False
) -> None:
    """Refuse a time word that could mean the interval around a call, or the longer one of the values in it.

    `gathers` is for a call that gathers time, and `moves` for `previous` and `next`.
    """
    if not values or not finer(around, values):
        return
    # In an inner call, a word can take the rule's grain, and so make the whole formula finer than its values.
    grains = dict.fromkeys((values, shorter(finest(nodes), values)))
    for word, user in (use for grain in grains for use in uses(nodes, grain)):
        match word, user:
            case _ if word.shape.grain != values:
                pass
            case IntervalWord(word="interval_start"), TimePart(part=part) if part in _STEADY and not moves:
                if values.fits_in(_STEADY[part]):
                    continue
            case IntervalWord(word="duration"), _ if gathers:
                continue
            case IntervalWord(word="duration"), Arithmetic(operator="/", left=left):
                # A total cannot be repeated in shorter intervals, so only its own can divide it.
                if left.type.unit and left.type.unit.is_total:
                    continue
        help = f"add `over {around}` or `over {values}`, or " if gathers else ""
        help += f"move that part into a rule per {around} or per {values}"
        raise mistake(f"{named(word)} could be for the {around} here, or for the {values}", help, word)
