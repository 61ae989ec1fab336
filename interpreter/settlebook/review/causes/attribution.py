"""A difference in money, split by cause. The causes and what is unexplained add up to it exactly, line by line."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

from settlebook.review.causes.chain import Chain, Moved, Step
from settlebook.review.causes.swaps import Difference, Extent, Swap
from settlebook.review.causes.trials import Line
from settlebook.review.statement import added, less
from settlebook.values.findings import KEPT_CASES

NOTHING = Decimal("0.00")
# Money by the lines in which a difference is stated: a bill's, or the charges of each account.
ByLine = dict[Any, Decimal]


def total(amounts: Iterable[Decimal]) -> Decimal:
    return added([NOTHING, *amounts]) or NOTHING


@dataclass
class Cause:
    """What one input column, parameter or rule moves on each line, in its turn.

    `alone` is what it moves as the only change, where that can be settled. If `order_matters`, it works together with
    an earlier cause. It is `estimated` if it was spread over intervals, and the bill does not bear that out.
    It `reaches` the statement if that uses it at all. `first_differences` outlast the data, which the others need.
    """

    name: str
    kind: str
    swaps: list[Swap] = field(default_factory=list)
    lines: ByLine = field(default_factory=dict)
    alone: Decimal | None = NOTHING
    order_matters: bool = False
    estimated: bool = False
    reaches: bool = True
    first_differences: list[Difference] = field(default_factory=list)

    @property
    def amount(self) -> Decimal:
        return total(self.lines.values())

    @property
    def extent(self) -> Extent:
        known = [swap.extent for swap in self.swaps if swap.extent.noun]
        days = [day for each in known for day in (each.first_day, each.last_day) if day]
        noun = known[0].noun if len({each.noun for each in known}) == 1 else "value" if known else ""
        return Extent(sum(each.count_of for each in known), noun, min(days, default=""), max(days, default=""))

    def differences(self) -> Iterator[Difference]:
        return (difference for swap in self.swaps for difference in swap.differences())


@dataclass
class Attribution:
    """`causes` are in the order in which they were swapped in. `idle` ones differ too, but move no compared line.

    `unsettled` could not be swapped in, each for a reason. `remainders` is what is left of each line's difference.
    It `is_whole` if every line is priced and explained, by causes that were each settled alone.
    """

    differences: ByLine
    causes: list[Cause] = field(default_factory=list)
    idle: list[Cause] = field(default_factory=list)
    unsettled: list[tuple[Cause, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_whole: bool = False

    @property
    def difference(self) -> Decimal:
        return total(self.differences.values())

    def largest(self, count: int) -> tuple[list[Cause], list[Cause]]:
        """The few causes that move most, and the others. Both keep their order."""
        chosen = {id(cause) for cause in sorted(self.causes, key=lambda cause: -abs(cause.amount))[:count]}
        others = [cause for cause in self.causes if id(cause) not in chosen]
        return [cause for cause in self.causes if id(cause) in chosen], others

    @property
    def remainders(self) -> ByLine:
        left = dict(self.differences)
        for key, amount in (pair for cause in self.causes for pair in cause.lines.items()):
            left[key] = less(left.get(key, NOTHING), amount) or NOTHING
        return {key: amount for key, amount in left.items() if amount}

    @property
    def unexplained(self) -> Decimal:
        return total(self.remainders.values())


def attributed(chains: Sequence[Chain], differences: ByLine, key_of: Callable[[Line], Hashable | None]) -> Attribution:
    """Split some differences by the steps of chains. `key_of` gives a statement's line its key, if it is compared."""
    causes: dict[str, Cause] = {}
    found = Attribution({key: amount for key, amount in differences.items() if amount})
    for chain in chains:
        for step in chain.steps:
            cause = causes.setdefault(_name(step), Cause(_name(step), step.swaps[0].kind, reaches=False))
            _count_step(cause, chain, step, key_of)
        found.unsettled += [(Cause(swap.name, swap.kind, [swap]), reason) for swap, reason in chain.waiting.items()]
    for cause in causes.values():
        (found.causes if cause.lines or cause.order_matters else found.idle).append(cause)
    remainders = found.remainders
    for cause in (*causes.values(), *(cause for cause, _ in found.unsettled)):
        cause.estimated = any(swap.spread for swap in cause.swaps) and not remainders.keys().isdisjoint(cause.lines)
        cause.first_differences = list(islice(cause.differences(), KEPT_CASES))
    return found


def _count_step(cause: Cause, chain: Chain, step: Step, key_of: Callable[[Line], Hashable | None]) -> None:
    def by_key(moved: Moved) -> ByLine:
        found: ByLine = {}
        _add(found, ((key, amount) for line, amount in moved.items() if (key := key_of(line)) is not None))
        return {key: amount for key, amount in found.items() if amount}

    moved, alone = by_key(step.moved), by_key(step.alone or {})
    # Several runs may each take the same figures, which then count once.
    cause.swaps += [swap for swap in step.swaps if not any(_same_figures(swap, known) for known in cause.swaps)]
    _add(cause.lines, moved.items())
    cause.alone = None if step.alone is None or cause.alone is None else total([cause.alone, *alone.values()])
    cause.order_matters |= (step.interplay and moved != alone) or (not step.moved and chain.is_needed(step))
    cause.reaches |= any(map(chain.trials.reaches, step.swaps))


def _same_figures(one: Swap, other: Swap) -> bool:
    alike = (one.name, one.extent) == (other.name, other.extent)
    return alike and [*islice(one.differences(), KEPT_CASES)] == [*islice(other.differences(), KEPT_CASES)]


def _name(step: Step) -> str:
    return ", ".join(dict.fromkeys(swap.name for swap in step.swaps))


def _add(amounts: ByLine, more: Iterable[tuple[Hashable, Decimal]]) -> None:
    for key, amount in more:
        amounts[key] = total([amounts.get(key, NOTHING), amount])
