"""The cells that a value is asked for: some members of some entities, at some times."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import field, replace
from typing import Protocol

import numpy as np

from settlebook.compile.plan.declared import Definition
from settlebook.evaluate.cells.cuts import Cut, Cuts
from settlebook.values.arrays import Array
from settlebook.values.clock import PERIOD, Grain
from settlebook.values.records import cached, unique_record


def fingerprint(numbers: Array) -> Hashable:
    """A short key for a sorted array of distinct numbers."""
    if len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1:
        return int(numbers[0]), len(numbers)
    return numbers.astype(np.int64, copy=False).tobytes()


class Step(Protocol):
    """The one interval that some rules with openings have got to."""

    @property
    def grain(self) -> Grain: ...

    @property
    def cell(self) -> int: ...


@unique_record
class Frame:
    """Arrays for a frame have one axis an entity, then time. An axis of length 1 stands for all.

    `members` and `cells` are sorted and distinct. `version_at` says which version a long cell takes.
    `cuts` says which months and years its cells see cut. Where they differ in that, it has several `pieces`.
    `step` is set while rules step through time. It goes wherever the frame does, until that moves to another time.
    """

    dims: tuple[str, ...]
    members: tuple[Array, ...]
    grain: Grain
    cells: Array
    cuts: Cuts
    version_at: str = ""
    step: Step | None = None
    edges: Sequence[int] = field(init=False, default=())

    def __post_init__(self) -> None:
        if self.step and (self.grain != self.step.grain or self.cells.tolist() != [self.step.cell]):
            vars(self)["step"] = None
        if self.grain.months == PERIOD.months:
            vars(self)["cuts"] = Cuts(self.cuts.every, self.cuts.every, self.cuts.every)
        elif self.cuts.seen:
            vars(self)["cuts"], vars(self)["edges"] = self.cuts.at(self.grain, self.cells)

    @cached
    def pieces(self) -> list[Frame]:
        return [self.with_cells(cells) for cells in np.split(self.cells, self.edges)]

    @cached
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.members), len(self.cells))

    @property
    def ndim(self) -> int:
        return len(self.dims) + 1

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached
    def member_key(self) -> Hashable:
        return self.dims, *map(fingerprint, self.members)

    @cached
    def time_key(self) -> Hashable:
        return self.grain, fingerprint(self.cells)

    @cached
    def key(self) -> Hashable:
        return self.member_key, self.time_key, self.cuts.seen, self.cuts.meant, self.version_at, self.step

    @property
    def cut_cells(self) -> list[Cut]:
        """The cuts of this frame's own intervals."""
        return [cut for cut in self.cuts.seen if cut.grain == self.grain and cut.cell in self.cells]

    def selection(self, dim: str) -> Array:
        return self.members[self.dims.index(dim)]

    def _but(self, **changes: object) -> Frame:
        """A copy with the same cells, which need not work out again what those see cut."""
        frame = object.__new__(Frame)
        vars(frame).update({name: getattr(self, name) for name in Frame.__annotations__}, **changes)
        return frame

    def with_members(self, dim: str, members: Array) -> Frame:
        at = self.dims.index(dim)
        return self._but(members=(*self.members[:at], members, *self.members[at + 1 :]))

    def with_cuts(self, cuts: Cuts) -> Frame:
        return self if cuts == self.cuts else replace(self, cuts=cuts)

    def uncut(self) -> Frame:
        return self.with_cuts(Cuts(self.cuts.every))

    def inside(self, definition: Definition) -> Frame:
        """These cells as a definition sees them. One without a grain leaves the choice of versions to its user."""
        frame = self
        if definition.version_at != self.version_at and (definition.shape.grain or definition.version_at):
            frame = frame._but(version_at=definition.version_at)
        return frame.with_cuts(frame.cuts.as_declared(definition.if_cut)) if definition.if_cut else frame

    def with_cells(self, cells: Array, grain: Grain | None = None) -> Frame:
        return Frame(self.dims, self.members, grain or self.grain, cells, self.cuts, self.version_at, self.step)

    def at_step(self, at: int, step: Step) -> Frame:
        """The frame of one of this frame's intervals. A rule that steps through time makes many, so it is quick."""
        frame = Frame(self.dims, self.members, self.grain, self.cells[at : at + 1], self.cuts, self.version_at, step)
        frame.__dict__["member_key"] = self.member_key
        return frame

    def cell(self, index: Sequence[int]) -> Frame:
        """The frame of one of this frame's cells."""
        members = tuple(own[at : at + 1] for own, at in zip(self.members, index, strict=False))
        return replace(self, members=members, cells=self.cells[index[-1] : index[-1] + 1])


def cropped(frame: Frame, mask: Array) -> tuple[Frame, Array]:
    """The smallest frame that holds every cell of a mask, and the mask in it."""
    for axis in (axis for axis, length in enumerate(mask.shape) if length > 1):
        used = np.flatnonzero(np.moveaxis(mask, axis, 0).reshape(mask.shape[axis], -1).any(1))
        mask = mask.take(used, axis)
        timed = axis == len(frame.dims)
        frame = (
            frame.with_cells(frame.cells[used])
            if timed
            else frame.with_members(frame.dims[axis], frame.members[axis][used])
        )
    return frame, mask
