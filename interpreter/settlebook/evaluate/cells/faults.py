"""Cells that have no value, and why. A fault does harm only if it reaches something that was asked for.

A fault is a code that travels beside the data: its kind, the origin that made it, and a position there.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from settlebook.evaluate.cells.frame import Frame
from settlebook.values.arrays import Array, Groups, Rearrange
from settlebook.values.errors import Span
from settlebook.values.findings import Topic
from settlebook.values.records import unique_record

# Blank is a declared absence, a gap is a row that should be there, and an error is anything else.
BLANK, GAP, ERROR = 1, 2, 3
_KIND, _ORIGIN = 60, 32
_POSITION = (1 << _ORIGIN) - 1
_numbers = itertools.count()


class RowPlaces(Protocol):
    """The rows of an input table, laid out in a frame."""

    @property
    def files(self) -> tuple[str, ...]: ...

    @property
    def source(self) -> tuple[str, str]: ...

    def column(self, name: str) -> Array: ...


@unique_record
class Cause:
    """Where faults began. No topic means that the reader has already reported them."""

    topic: Topic | None
    frame: Frame | None = None
    span: Span | None = None
    rows: RowPlaces | None = None
    absent_table: str = ""
    timed: bool = True


@unique_record
class _Merged:
    """Cells that each stand for a group of other faults, so that a sum can name every gap in it."""

    faults: Faults
    groups: Groups


class _Origin(NamedTuple):
    source: Cause | _Merged
    shape: tuple[int, ...]
    rules: tuple[str, ...] = ()


class Found(NamedTuple):
    """A cause, and the flat `positions` at which it applies in a mask of some `shape`.

    `rules` are those that it has spoilt, starting with the one in which it began.
    """

    cause: Cause
    shape: tuple[int, ...]
    positions: Array
    rules: tuple[str, ...]


@unique_record
class Faults:
    """A code for each cell, or 0. `origins` has what each origin's number in the codes stands for."""

    codes: Array
    origins: dict[int, _Origin]

    @classmethod
    def at(cls, mask: Array, kind: int | Array, origin: Cause | _Merged) -> Faults | None:
        if not mask.any():
            return None
        number = next(_numbers) % (1 << (_KIND - _ORIGIN))
        codes = np.arange(mask.size).reshape(mask.shape) + ((kind << _KIND) + (number << _ORIGIN))
        return cls(codes * mask, {number: _Origin(origin, mask.shape)})

    @property
    def kinds(self) -> Array:
        return self.codes >> _KIND

    @property
    def worst(self) -> int:
        return int(self.codes.max(initial=0)) >> _KIND

    def map(self, function: Rearrange) -> Faults:
        return Faults(function(self.codes), self.origins)

    def only(self, mask: Array) -> Faults | None:
        codes = self.codes * mask
        return Faults(codes, self.origins) if codes.any() else None

    def through(self, rule: str) -> Faults:
        """These faults, as they come out of a rule."""
        origins = {
            number: origin if rule in origin.rules else _Origin(origin.source, origin.shape, (*origin.rules, rule))
            for number, origin in self.origins.items()
        }
        return Faults(self.codes, origins)

    def first_causes(self, earlier: Faults) -> Faults:
        """These faults, but the earlier ones where those are as bad, and without the origins that no cell has."""
        codes, origins = (
            np.where(earlier.kinds == self.kinds, earlier.codes, self.codes),
            self.origins | earlier.origins,
        )
        used = set((codes[codes != 0] >> _ORIGIN) & ((1 << (_KIND - _ORIGIN)) - 1))
        return Faults(codes, {int(number): origins[int(number)] for number in used})

    def reduce(self, groups: Groups) -> Faults | None:
        worst = groups.reduce(np.maximum, self.codes, 0)
        kinds = worst >> _KIND
        merged = Faults.at(kinds > BLANK, kinds, _Merged(self, groups))
        return either(merged, Faults(worst, self.origins).only(kinds == BLANK))

    def causes(self) -> Iterator[Found]:
        """Each cause behind these faults, also behind those that a sum has merged."""
        codes = np.unique(self.codes[self.codes != 0] & ((1 << _KIND) - 1))
        if not len(codes):
            return
        for part in np.split(codes, np.flatnonzero(np.diff(codes >> _ORIGIN)) + 1):
            origin, shape, rules = self.origins[int(part[0]) >> _ORIGIN]
            if isinstance(origin, Cause):
                yield Found(origin, shape, part & _POSITION, rules)
                continue
            chosen = np.zeros(shape, bool)
            chosen.reshape(-1)[part & _POSITION] = True
            inner = origin.faults.map(origin.groups.arrange)
            if found := inner.only(origin.groups.spread(chosen) & (inner.kinds > BLANK)):
                yield from (each._replace(rules=(*each.rules, *rules)) for each in found.causes())


def either(*faults: Faults | None) -> Faults | None:
    """The faults of a value computed from several others."""
    result = None
    for other in filter(None, faults):
        if result is None or other.codes is result.codes:
            result = other
            continue
        origins = result.origins | other.origins
        worst = Faults(np.maximum(result.codes, other.codes), origins)
        if min(result.worst, other.worst) <= BLANK:
            result = worst
            continue
        both = (result.kinds > BLANK) & (other.kinds > BLANK) & (result.codes != other.codes)
        if both.any():
            pairs = np.stack(np.broadcast_arrays(result.codes, other.codes))
            merged = Faults.at(
                both[None], worst.kinds[None], _Merged(Faults(pairs, origins), Groups(0, 2, np.array([0, 2])))
            )
            assert merged
            worst = Faults(np.where(both, merged.codes[0], worst.codes), origins | merged.origins)
        result = worst
    return result
