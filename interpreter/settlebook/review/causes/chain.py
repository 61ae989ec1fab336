"""Takes swaps in turn, so that what each moves adds up to what they all move."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from settlebook.evaluate.setting import Setting
from settlebook.review.causes.figures import Doubts
from settlebook.review.causes.swaps import Swap
from settlebook.review.causes.trials import Amounts, Line, Trials
from settlebook.review.statement import STATEMENT, added, less
from settlebook.values.errors import SettlebookError

Moved = dict[Line, Decimal]
# Each of the four amounts behind two moves of one row is rounded by up to half a cent.
_ROUNDINGS = 2


class Step(NamedTuple):
    """What some swaps `moved` in their turn. They are several only if none can be settled without the others.

    `alone` is what they move as the only change, or None if that cannot be settled. `interplay` says that the two
    differ by more than rounding does.
    """

    swaps: tuple[Swap, ...]
    moved: Moved
    alone: Moved | None
    interplay: bool


def moved_between(before: Amounts, after: Amounts) -> Moved:
    found = {}
    for line in {**before, **after} if before is not after else ():
        if before.get(line) != after.get(line):
            was, now = (added(side.get(line, ())) or Decimal() for side in (before, after))
            found[line] = less(now, was) or Decimal()
    return {line: amount for line, amount in found.items() if amount}


class Chain:
    """The swaps `taken` so far, with their `steps`. Those that are `waiting` could not be settled, for some reason."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.fillings: list[Swap] = []
        self.taken: list[Swap] = []
        self.steps: list[Step] = []
        self.waiting: dict[Swap, str] = {}
        self.first = self.last = trials.amounts([])

    def setting(self) -> Setting:
        return self.trials.setting([*self.fillings, *self.taken])

    def doubts(self, name: str) -> Doubts:
        """How far a rule's value rests on swaps that are rounded or spread."""
        used = self.trials.plan.reached([self.trials.plan.reference(name)]).keys() - {name}
        earlier = [swap for swap in self.taken if not swap.overlay or swap.overlay.name in used]

        def setting(swaps: Iterable[Swap]) -> Setting:
            return self.trials.setting([*self.fillings, *swaps])

        nudged = []
        for swap in earlier:
            for other in swap.nudged:
                # Rows that are nudged may fail a check, as shares that must add up do.
                with suppress(SettlebookError):
                    nudged.append(setting([other if each is swap else each for each in self.taken]))
        spread = [swap for swap in earlier if swap.spread]
        return Doubts(nudged, setting(swap for swap in self.taken if swap not in spread) if spread else None)

    def add(self, swaps: Sequence[Swap]) -> None:
        """Take swaps in order. One that needs a later one, as a new schedule needs its price, waits for it."""
        for swap in swaps:
            self.waiting[swap] = ""
            while any(self.take([each]) for each in reversed(list(self.waiting))):
                pass

    def fill(self, swap: Swap | None) -> None:
        """Add values where we have no row. They are a cause only if they move money, as a test for `missing` may."""
        if not swap:
            return
        with suppress(SettlebookError):
            if not moved_between(self.last, self.trials.amounts([*self.fillings, swap, *self.taken])):
                self.fillings.append(swap)
                return
        self.add([swap])

    def take_together(self) -> None:
        """Try as one step all that cannot be settled alone."""
        reasons = dict(self.waiting)
        if len(reasons) > 1 and not self.take(list(reasons)):
            self.waiting = reasons

    def take_rest(self, swap: Swap) -> None:
        """Take a swap that holds all those before it, and any that are waiting."""
        if self.take([swap], with_alone=False):
            self.waiting = {}

    def is_needed(self, step: Step) -> bool:
        """Whether a later swap moves another amount for a step that itself moved nothing."""
        later = self.steps[[each is step for each in self.steps].index(True) + 1 :]
        if not any(each.interplay or each.alone is None for each in later):
            return False
        try:
            others = [swap for swap in self.taken if swap not in step.swaps]
            return bool(moved_between(self.last, self.trials.amounts([*self.fillings, *others])))
        except SettlebookError:
            return True

    def take(self, swaps: Sequence[Swap], with_alone: bool = True) -> bool:
        """Take some swaps as one step, if the statement can be settled with them."""
        try:
            amounts = self.trials.amounts([*self.fillings, *self.taken, *swaps])
        except SettlebookError as error:
            problem = error.diagnostics[0]
            self.waiting |= dict.fromkeys(swaps, "; ".join([problem.message, *problem.details[:1]]))
            return False
        moved = moved_between(self.last, amounts)
        alone = moved if not self.taken else self._alone(swaps) if with_alone else None
        self.steps.append(Step(tuple(swaps), moved, alone, alone is not None and self._differ(moved, alone, amounts)))
        self.taken, self.last = [*self.taken, *swaps], amounts
        self.waiting = {swap: reason for swap, reason in self.waiting.items() if swap not in swaps}
        return True

    def _alone(self, swaps: Sequence[Swap]) -> Moved | None:
        try:
            return moved_between(self.first, self.trials.amounts([*self.fillings, *swaps]))
        except SettlebookError:
            return None

    def _differ(self, moved: Moved, alone: Moved, amounts: Amounts) -> bool:
        decimals = self.trials.plan.outputs[STATEMENT].fields["amount"].decimals
        return any(
            abs(moved.get(line, 0) - alone.get(line, 0)) * 10**decimals > _ROUNDINGS * len(amounts.get(line, [0]))
            for line in {**moved, **alone}
        )
