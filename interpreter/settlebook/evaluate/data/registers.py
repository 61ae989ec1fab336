"""Tables whose rows hold from one time until another. A cell takes the row that holds in its interval."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, plain
from settlebook.evaluate.setting import Setting
from settlebook.values.arrays import Array, along, stretch
from settlebook.values.clock import MINUTE


class Stretches(NamedTuple):
    """A frame's time, cut wherever something changes.

    `frame` has the first minute of each stretch. Each interval of the frame that was cut lies in the stretches from its
    `first` to its `last`.
    """

    frame: Frame
    first: Array
    last: Array

    @classmethod
    def of(cls, setting: Setting, frame: Frame, edges: Array) -> Stretches:
        starts, ends = setting.bounds(frame)
        inside = edges[(edges > starts[0]) & (edges < ends[-1])] if len(starts) else edges[:0]
        times = np.concatenate([starts[:1] if len(starts) else [setting.period.start], inside])
        minutes = frame.with_cells(setting.plan.clock.cells(MINUTE, times), MINUTE)
        if not len(inside):
            return cls(minutes, np.zeros(1, np.int64), np.zeros(1, np.int64))
        return cls(minutes, np.searchsorted(times, starts, "right") - 1, np.searchsorted(times, ends) - 1)

    def chosen(self, counted: Array, at_end: bool) -> Array:
        """The stretch that each cell takes: its first or last that is `counted`, or any if none is."""
        first, last = (along(edge, -1, counted.ndim) for edge in (self.first, self.last))
        if counted.all() or (first == last).all():
            return last if at_end else first
        count = len(self.frame.cells)
        counted, numbers = stretch(counted, -1, count), np.arange(count)
        if at_end:
            return np.maximum(np.maximum.accumulate(numbers * counted, -1)[..., self.last], first)
        following = np.minimum.accumulate(np.where(counted, numbers, count)[..., ::-1], -1)[..., ::-1]
        return np.minimum(following[..., self.first], last)

    def any(self, mask: Array) -> Array:
        """Whether a mask is true in any of each cell's stretches."""
        mask = stretch(mask, -1, len(self.frame.cells))
        so_far = np.cumsum(mask, -1)
        return so_far[..., self.last] - so_far[..., self.first] + mask[..., self.first] > 0

    def differing(self, value: Value, counted: Array, chosen: Array) -> Array:
        """The cells in which a value is not the same in all the stretches that are counted."""
        found = np.zeros((1,) * counted.ndim, bool)
        kinds = value.faults.kinds if value.faults else found.astype(np.int64)
        states = kinds if value.data is None else np.where(kinds == 0, plain(value.data), 0)
        # A cell seldom has more than a few stretches, so each is compared in turn.
        for offset in range(int((self.last - self.first).max()) + 1 if (self.last > self.first).any() else 0):
            other = along(np.minimum(self.first + offset, self.last), -1, counted.ndim)
            unequal = [np.asarray(taken(array, other) != taken(array, chosen), bool) for array in (kinds, states)]
            found = found | (taken(counted, other) & (unequal[0] | unequal[1]))
        return found


def taken(array: Array, stretches: Array) -> Array:
    """An array over stretches, in the cells that take them."""
    if array.shape[-1] == 1:
        return array
    if stretches.size == stretches.shape[-1]:
        return array.take(stretches.reshape(-1), -1)
    return np.take_along_axis(array, stretches, -1)
