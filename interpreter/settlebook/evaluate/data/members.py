"""An entity's members: their names, the times at which they are members, and the parts of combinations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field

import numpy as np

from settlebook.values.arrays import Array, distinct, places_in, ranges, run_starts
from settlebook.values.clock import EARLIEST, LATEST
from settlebook.values.records import cached, unique_record

# More seconds than there are between any two instants, so that a member and a time make one sortable number.
_MEMBER = 2**35
_KEPT_LABELS = 8


@unique_record
class Spells:
    """The unbroken stretches of time in which some members are members, sorted by member and then by time."""

    members: Array
    starts: Array
    ends: Array

    @classmethod
    def of(cls, members: Array, starts: Array, ends: Array) -> Spells:
        """From stretches in any order. Those of one member that touch or overlap are joined."""
        order = np.lexsort([starts, members])
        members, starts = members[order].astype(np.int64), starts[order]
        ends = np.maximum.accumulate(members * _MEMBER + ends[order]) - members * _MEMBER
        fresh = run_starts([members])
        fresh[1:] |= starts[1:] > ends[:-1]
        return cls(members[fresh], starts[fresh], ends[np.roll(fresh, -1)])

    @classmethod
    def always(cls, count: int) -> Spells:
        return cls(np.arange(count), np.full(count, EARLIEST), np.full(count, LATEST))

    def taken(self, members: Array) -> Spells:
        """The spells of some members, which are numbered anew in that order."""
        first, stops = (np.searchsorted(self.members, members, side) for side in ("left", "right"))
        rows = ranges(first, stops)
        return Spells(np.repeat(np.arange(len(members)), stops - first), self.starts[rows], self.ends[rows])

    def within(self, other: Spells, inside: bool = True) -> Spells:
        """The times at which members are also in other spells, or without `inside`, are not."""
        members = np.concatenate([self.members, self.members, other.members, other.members])
        times = np.concatenate([self.starts, self.ends, other.starts, other.ends])
        order = np.lexsort([times, members])
        steps = np.repeat([1, -1, 2, -2], [len(self.members)] * 2 + [len(other.members)] * 2)
        members, times, level = members[order], times[order], np.cumsum(steps[order])
        at = np.flatnonzero((level[:-1] == (3 if inside else 1)) & (times[1:] > times[:-1]))
        return Spells.of(members[at], times[at], times[at + 1])

    @cached
    def edges(self) -> Array:
        edges = np.union1d(self.starts, self.ends)
        return edges[(edges > EARLIEST) & (edges < LATEST)]

    @cached
    def _keys(self) -> Array:
        return self.members * _MEMBER + self.starts

    def _latest(self, members: Array, ends: Array | int) -> tuple[Array, Array]:
        """Each member's last spell that starts before some time, and whether it has one."""
        at = np.maximum(np.searchsorted(self._keys, members * _MEMBER + ends) - 1, 0)
        return at, (self.members[at] == members) & (self.starts[at] < ends)

    def cover(self, members: Array, start: int, end: int) -> Array:
        """Whether members are such throughout a span of time."""
        if not len(self.members):
            return np.zeros(members.shape, bool)
        at, found = self._latest(members, start + 1)
        return found & (self.ends[at] >= end)

    def meet(self, members: Array, starts: Array, ends: Array) -> Array:
        """Whether members are such at any time in some intervals, which lie on the last axis."""
        if not len(self.members) or not len(starts):
            return np.zeros((1,) * members.ndim, bool)
        first, end, members = int(starts.min()), int(ends.max()), members.astype(np.int64, copy=False)
        at, found = self._latest(members, end)
        found = found & (self.ends[at] > first)
        changing = found & ((self.starts[at] > first) | (self.ends[at] < end))
        if not changing.any():
            return found
        # Only the members that come or go in this time are looked up for each interval.
        members, starts, ends, changing, found = np.broadcast_arrays(members, starts, ends, changing, found)
        at, spell = self._latest(members[changing], ends[changing])
        result = found.copy()
        result[changing] = spell & (self.ends[at] > starts[changing])
        return result


@unique_record
class Members:
    """An entity's members. Those past `listed` can be named with `at`, but have no rows and join no sums.

    Without `spells`, they are members at all times. A combination has, for each of its `parts`, that part's position
    in each member, or -1 for a blank. Combinations are sorted by those positions.
    """

    labels: tuple[str, ...]
    listed: int
    spells: Spells | None = None
    parts: dict[str, Array] = field(default_factory=dict)
    _positions: dict[int, tuple[Sequence[str], Array]] = field(default_factory=dict, init=False)

    @cached
    def index(self) -> dict[str, int]:
        return {label: at for at, label in enumerate(self.labels)}

    @cached
    def everyone(self) -> Array:
        return np.arange(self.listed)

    def positions(self, labels: Sequence[str]) -> Array:
        """Where each label stands, or -1. Every block asks this for a column's labels, so long lists are kept."""
        if (known := self._positions.get(id(labels))) and known[0] is labels:
            return known[1]
        index = self.index
        found = np.array([index.get(label, -1) for label in labels], np.int64)
        if isinstance(labels, tuple) and len(labels) > 100 and len(self._positions) < _KEPT_LABELS:
            self._positions[id(labels)] = labels, found
        return found

    @cached
    def _beginnings(self) -> list[tuple[int, Array]]:
        """For each part, a number above its positions, and a sorted code for each distinct way to begin up to there.

        A code counts from the beginnings before it, so the numbers stay small however many parts follow.
        """
        own, found = np.zeros(self.listed, np.int64), []
        for mine in self.parts.values():
            known, own = distinct(own * (width := int(mine.max()) + 2) + mine + 1)
            found.append((width, known))
        return found

    def combination(self, parts: Sequence[Array]) -> Array:
        """The position of the member that has some parts, or -1."""
        found = np.zeros((1,) * parts[0].ndim, np.int64)
        if not self.listed:
            return found - 1
        for (width, known), asked in zip(self._beginnings, parts, strict=True):
            found = np.where((found >= 0) & (asked + 1 < width), places_in(known, found * width + asked + 1), -1)
        return found


def combinations(parts: dict[str, Array], members: dict[str, Members], spells: Spells | None) -> Members:
    """The members of a combination, from the sorted positions of their parts. One that repeats gets a number."""
    names = [np.array([*members[part].labels, ""], object)[positions] for part, positions in parts.items()]
    labels = [", ".join(each) for each in zip(*names, strict=True)]
    first = np.maximum.accumulate(np.arange(len(labels)) * run_starts(list(parts.values())))
    for at in np.flatnonzero(first != np.arange(len(labels))).tolist():
        labels[at] += f" ({at - first[at] + 1})"
    return Members(tuple(labels), len(labels), spells, parts)
