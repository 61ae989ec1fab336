"""Which interval `interval_start`, `interval_end`, `duration` and `previous(parameter)` speak of inside a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from settlebook.compile.context import mistake
from settlebook.compile.plan import Node, Reduction
from settlebook.compile.types import finest, named
from settlebook.language.syntax import Syntax
from settlebook.values.clock import DAY, HOUR, MONTH, YEAR, Grain

if TYPE_CHECKING:
    from settlebook.compile.formula import Checker

_WORDS = ("duration", "interval_start", "interval_end")
# The longest interval throughout which each part of a time stays the same.
_STEADY = {
    "hour_of": HOUR,
    **dict.fromkeys(("day_of", "weekday_of", "date_of"), DAY),
    **dict.fromkeys(("month_of", "days_in_month"), MONTH),
    **dict.fromkeys(("year_of", "days_in_year"), YEAR),
}


def finer(one: Grain | None, other: Grain | None) -> bool:
    return bool(one and one != other and (not other or one.fits_in(other)))


def shorter(one: Grain | None, other: Grain | None) -> Grain | None:
    return one if finer(one, other) else other or one


def grain_of_values(checker: Checker, parts: Sequence[Syntax]) -> Grain | None:
    """The finest grain of some formulas, leaving out their time words. None too if they have no time word."""
    timed = (
        (item.form == "name" and item.value in _WORDS) or (item.form == "call" and item.value in ("previous", "next"))
        for part in parts
        for item in part.walk()
    )
    if checker.scope.probing or not any(timed):
        return None
    return finest(checker.within(clock=None, probing=True).nodes(parts))


def uses(nodes: Sequence[Node], grain: Grain | None) -> Iterator[tuple[Node, Node | None]]:
    """The time words that speak of a grain, each with the operation that it stands in."""
    pending: list[tuple[Node, Node | None]] = [(node, None) for node in nodes]
    while pending:
        node, user = pending.pop()
        if node.shape.grain == grain and (node.op in _WORDS or (node.op == "shift" and not node.args[0].shape.grain)):
            yield node, user
        if not (isinstance(node.detail, Reduction) and node.detail.over_time):
            pending += [(arg, node) for arg in (node.args[1:] if node.op == "curve" else node.args)]


def check_one_interval(
    nodes: Sequence[Node], values: Grain | None, around: Grain | None, *, gathers: bool = False, moves: bool = False
) -> None:
    """Refuse a time word that could mean the interval around a call, or the longer one of the values in it.

    `gathers` is for a call that gathers time, and `moves` for `previous` and `next`.
    """
    for word, user in uses(nodes, values) if values and finer(around, values) else ():
        assert values
        steady = word.op == "interval_start" and user and user.op in _STEADY and values.fits_in(_STEADY[user.op])
        # A total cannot be repeated in shorter intervals, so only its own can divide it.
        total = user and user.op == "/" and (unit := user.args[0].type.unit) and unit.is_total
        if not (steady and not moves) and not (word.op == "duration" and (gathers or total)):
            help = f"add `over {around}` or `over {values}`, or " if gathers else ""
            help += f"move that part into a rule per {around} or per {values}"
            raise mistake(f"{named(word)} could be for the {around} here, or for the {values}", help, word)
