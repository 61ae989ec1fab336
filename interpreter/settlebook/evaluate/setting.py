"""What one run evaluates against: a plan, a period and the data."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from settlebook.compile.plan import Node, Plan, Shape
from settlebook.evaluate.frame import WHOLE_PERIOD, Frame, Members, fingerprint
from settlebook.evaluate.tables import Table
from settlebook.values import limits
from settlebook.values.arrays import Array
from settlebook.values.clock import Grain
from settlebook.values.errors import DataError
from settlebook.values.period import Period


@dataclass
class Dataset:
    """`unreadable` tables were given but refused. `widen` rereads a table that was loaded for some members only."""

    members: dict[str, Members]
    tables: dict[str, Table] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    widen: Callable[[str], Table] | None = None


@dataclass
class Setting:
    """`given` replaces named values, as examples do, and `swaps` replaces single nodes, as mutation does.

    `trace`, when set, collects the versions, nodes and branches that evaluation reaches.
    """

    plan: Plan
    period: Period
    data: Dataset
    given: dict[str, Node] | None = None
    swaps: dict[int, Node] = field(default_factory=dict)
    trace: set[Hashable] | None = None
    block_cells: int = 2**19
    _shared: dict[Hashable, Any] = field(default_factory=dict)
    _lock: Any = field(default_factory=threading.Lock)

    def shared(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Something that every block needs, kept for the whole run."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    def table(self, name: str, frame: Frame) -> Table | None:
        table = self.data.tables.get(name)
        if (
            table
            and table.loaded is not None
            and self.data.widen
            and not table.loaded[frame.selection(table.spec.keys[0])].all()
        ):
            with self._lock:
                if self.data.tables[name] is table:
                    self.data.tables[name] = self.data.widen(name)
            return self.data.tables[name]
        return table

    def frame(self, shape: Shape, version_at: str = "") -> Frame:
        """Every cell of a shape in the period."""
        members = tuple(self.data.members[dim].everyone for dim in shape.dims)
        if not shape.grain:
            return Frame(shape.dims, members, WHOLE_PERIOD, np.zeros(1, np.int64), version_at)
        return Frame(shape.dims, members, shape.grain, self.period_cells(shape.grain), version_at)

    def period_cells(self, grain: Grain) -> Array:
        return self.shared(
            ("cells", grain), lambda: self.plan.clock.covering(grain, self.period.start, self.period.end)
        )

    def for_times(self, what: Hashable, grain: Grain, cells: Array, compute: Callable[[], Any]) -> Any:
        """Work on the time axis is the same in every block. Only unbroken runs are kept, since they are few."""
        run = fingerprint(cells)
        return self.shared((what, grain, run), compute) if isinstance(run, tuple) else compute()

    def starts(self, frame: Frame) -> Array:
        if frame.grain is WHOLE_PERIOD:
            return np.array([self.period.start])
        return self.for_times(
            "starts", frame.grain, frame.cells, lambda: self.plan.clock.starts(frame.grain, frame.cells)
        )

    def bounds(self, grain: Grain, cells: Array) -> tuple[Array, Array]:
        """When each cell begins and ends. A month or year that the period covers in part is cut to that part."""
        return self.for_times("bounds", grain, cells, lambda: self._bounds(grain, cells))

    def _bounds(self, grain: Grain, cells: Array) -> tuple[Array, Array]:
        start, end = self.period.start, self.period.end
        if grain is WHOLE_PERIOD:
            return np.array([start]), np.array([end])
        starts, ends = (self.plan.clock.starts(grain, edge) for edge in (cells, cells + 1))
        if not grain.months:
            return starts, ends
        overlaps = (starts < end) & (ends > start)
        return np.where(overlaps, np.maximum(starts, start), starts), np.where(overlaps, np.minimum(ends, end), ends)

    def key_text(self, dims: tuple[str, ...], positions: tuple[int, ...]) -> str:
        return ", ".join(f"{dim} {self.data.members[dim].labels[at]}" for dim, at in zip(dims, positions, strict=True))


def check_size(cells: int, what: str) -> None:
    if cells > limits.CELLS_AT_ONCE:
        message = f"{what} needs {cells:,} cells at once, which passes the limit of {limits.CELLS_AT_ONCE:,}"
        raise DataError.of(message, "settle a shorter period, or fewer members at a time")
