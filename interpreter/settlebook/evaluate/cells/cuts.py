"""The months and years that a run's period covers only in part, and which of them a formula still sees cut."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field, replace

import numpy as np

from settlebook.values.arrays import Array
from settlebook.values.clock import PERIOD, Clock, Grain
from settlebook.values.period import Period
from settlebook.values.records import cached, record, unique_record


@unique_record
class Cut:
    """The part of one month or year that lies in the period, from `start` up to `end`."""

    clock: Clock
    grain: Grain
    cell: int
    start: int
    end: int
    _cells: dict[Grain, tuple[int, int]] = field(default_factory=dict)

    @cached
    def from_start(self) -> Cut | None:
        """The part from the interval's real start, or None if that is all of it."""
        start, end = self.clock.starts(self.grain, np.array([self.cell, self.cell + 1])).tolist()
        if start == self.start:
            return self
        return None if end == self.end else Cut(self.clock, self.grain, self.cell, start, self.end)

    def cells(self, grain: Grain) -> tuple[int, int]:
        """The first cell of a grain that overlaps this part, and the one after the last."""
        if grain not in self._cells:
            first, last = self.clock.cells(grain, np.array([self.start, self.end - 1])).tolist()
            self._cells[grain] = first, last + 1
        return self._cells[grain]


@record
class Cuts:
    """`every` cut of a period, and those of them that are still `seen`. A formula that leaves a part sees it whole.

    A cut is `meant` if the row that asks is itself cut by it, or if a rule says so. Any other comes as a surprise.
    """

    every: tuple[Cut, ...] = ()
    seen: tuple[Cut, ...] = ()
    meant: tuple[Cut, ...] = ()

    def for_rows(self, grain: Grain) -> Cuts:
        return replace(self, meant=tuple(cut for cut in self.every if cut.grain.fits_in(grain)))

    def as_declared(self, if_cut: str) -> Cuts:
        """What a rule sees that takes the `whole` of a cut month or year, or means just its `part`."""
        return Cuts(self.every) if if_cut == "whole" else replace(self, meant=self.every)

    @classmethod
    def of(cls, period: Period, clock: Clock, grains: Iterable[Grain]) -> Cuts:
        found = []
        for grain in (grain for grain in grains if grain.months and grain != PERIOD and period.text):
            for cell in sorted({*clock.cells(grain, np.array([period.start, period.end - 1])).tolist()}):
                start, end = clock.starts(grain, np.array([cell, cell + 1])).tolist()
                if start < period.start or end > period.end:
                    found.append(Cut(clock, grain, cell, max(start, period.start), min(end, period.end)))
        return cls(tuple(found), tuple(found))

    def from_start(self, grain: Grain) -> Cuts:
        """These cuts, with those of one grain reaching back to the real start of their interval."""
        seen, meant = (
            tuple(filter(None, (cut.from_start if cut.grain == grain else cut for cut in cuts)))
            for cuts in (self.seen, self.meant)
        )
        return Cuts(self.every, seen, meant)

    def at(self, grain: Grain, cells: Array) -> tuple[Cuts, list[int]]:
        """What some cells see. If they differ, it is what they came with, and the positions at which they differ."""
        spans = [cells.searchsorted(cut.cells(grain)).tolist() for cut in self.seen]
        if all(span == [0, len(cells)] for span in spans) and len(cells) and not grain.months:
            return self, []
        if edges := sorted({edge for low, high in spans if low < high for edge in (low, high)} - {0, len(cells)}):
            return self, edges
        seen = tuple(cut for cut, (low, high) in zip(self.seen, spans, strict=True) if low < high)
        for own in [cut for cut in seen if cut.grain == grain]:
            # A cut year is made of its cut months.
            others = (cut for cut in self.every if cut.start < own.end and own.start < cut.end)
            seen = tuple(own if cut.grain == grain else cut for cut in others)
        return self if seen == self.seen else replace(self, seen=seen), []
