"""What one run evaluates against: a plan, a period and the data."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from settlebook.compile.context import Written
from settlebook.compile.formulas.aggregates import Aggregate
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import Node, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.cuts import Cuts
from settlebook.evaluate.cells.frame import Frame, fingerprint
from settlebook.evaluate.cells.overlay import Overlay
from settlebook.evaluate.cells.values import Value
from settlebook.evaluate.data.members import Members, Spells
from settlebook.evaluate.data.tables import Table
from settlebook.values import limits
from settlebook.values.arrays import Array, along
from settlebook.values.clock import EARLIEST, LATEST, PERIOD, Grain
from settlebook.values.errors import DataError, Span
from settlebook.values.period import Period

_Found = TypeVar("_Found")
_FEW_MEMBERS, _COMMON_CELLS = 1024, 2**21


class Bounds(NamedTuple):
    """The instants at which some intervals begin and end."""

    starts: Array
    ends: Array


class CutUse(NamedTuple):
    """A place in the rules whose value has to do with a cut interval of some grain.

    It takes the `part` that a row or a rule asks for, or that part `unasked`, or the `whole` for a cut row.
    """

    place: Span
    grain: Grain
    takes: Literal["part", "unasked", "whole"]


class Total(NamedTuple):
    """An aggregate over the members of an `entity`, in the cells of a frame."""

    node: Aggregate
    own: Frame
    entity: str

    @property
    def key(self) -> Hashable:
        """Equal in every process, which a frame's own key is not."""
        own = self.own
        cuts = tuple((cut.grain, cut.cell, cut.start, cut in own.cuts.meant) for cut in own.cuts.seen)
        return self.node.key, self.entity, own.member_key, own.time_key, cuts, own.version_at


class RowsElsewhere(Exception):  # noqa: N818
    """A worker needs the rows of some `members` of an entity, and lacks them. A `total` of them would do instead."""

    def __init__(self, entity: str, members: Array) -> None:
        super().__init__(entity, members)
        self.entity, self.members = entity, members
        self.total: Total | None = None


class Partial(NamedTuple):
    """An aggregate of some of its terms. `terms` counts them, where that matters."""

    value: Value
    terms: Array


@dataclass
class Dataset:
    """A run's members and input tables.

    `unreadable` tables were given but refused. `wanted` marks the members for which tables were loaded, and `widen`
    gets a table with the rows of others too. `totals` are aggregates that workers have worked out between them.
    """

    members: dict[str, Members]
    tables: dict[str, Table] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    widen: Callable[[str, Array], Table] | None = None
    wanted: dict[str, Array] = field(default_factory=dict)
    totals: dict[Hashable, Partial] = field(default_factory=dict)


@dataclass
class Setting:
    """A plan with its period and data, and what all blocks share.

    `given` replaces named values, as examples do, and `swaps` replaces single nodes, as mutation does.
    `overlays` replace a name's values in some cells, as when an operator's figures are tried.
    `trace`, when set, collects the versions, nodes and branches that evaluation reaches.
    """

    plan: Plan
    period: Period
    data: Dataset
    given: dict[str, Node] | None = None
    swaps: dict[int, Node] = field(default_factory=dict)
    trace: set[Hashable] | None = None
    overlays: dict[str, list[Overlay]] = field(default_factory=dict)
    block_cells: int = 2**19
    cut_uses: set[CutUse] = field(default_factory=set)
    _shared: dict[Hashable, Any] = field(default_factory=dict)
    _room_used: int = 0
    lock: threading.RLock = field(default_factory=threading.RLock)

    def shared(self, key: Hashable, compute: Callable[[], _Found]) -> _Found:
        """Something that every block needs, kept for the whole run."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    def is_common(self, frame: Frame, split: str) -> bool:
        """Whether other blocks may well ask for a frame too: it has few members, and none that blocks divide."""

        def compute() -> bool:
            apart = split not in self.plan.paths_from(frame.dims)
            return apart and math.prod(len(self.data.members[dim].labels) for dim in frame.dims) <= _FEW_MEMBERS

        return frame.size <= _COMMON_CELLS // 64 and self.shared(("common", frame.dims, split), compute)

    def common(self, key: Hashable, frame: Frame, compute: Callable[[], Value]) -> Value:
        """Like `shared`, until such values fill their room."""
        if key not in self._shared:
            if self._room_used > _COMMON_CELLS:
                return compute()
            self._room_used += frame.size + 100
        return self.shared(key, compute)

    def table(self, name: str, frame: Frame) -> Table | None:
        """An input table with the rows for a frame's members, which are read now if they were left out."""
        table = self.data.tables.get(name)
        if (
            table
            and table.loaded is not None
            and self.data.widen
            and not table.loaded[frame.selection(table.spec.keys[0])].all()
        ):
            with self.lock:
                if self.data.tables[name] is table:
                    self.data.tables[name] = self.data.widen(name, frame.selection(table.spec.keys[0]))
            return self.data.tables[name]
        return table

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts.of(self.period, self.plan.clock, self.plan.grains.values())

    def frame(self, shape: Shape, version_at: str = "") -> Frame:
        """Every cell of a shape in the period."""
        members = tuple(self.data.members[dim].everyone for dim in shape.dims)
        grain = shape.grain or PERIOD
        return Frame(shape.dims, members, grain, self.period_cells(grain), self.cuts.for_rows(grain), version_at)

    def rests_on_cut(self, place: Written | None, frame: Frame) -> None:
        """Note that a value would differ if those of a frame's intervals that are cut were whole."""
        for cut in frame.cut_cells:
            if place:
                self.cut_uses.add(CutUse(place.span, cut.grain, "part" if cut in frame.cuts.meant else "unasked"))

    def note_cut_members(self, place: Written | None, entity: str, frame: Frame) -> None:
        """Note it if an entity has other members in a frame's cut intervals than in the whole ones."""
        if frame.cut_cells and self.spells(entity):
            everyone = self.data.members[entity].everyone[:, None]
            if (self.are_members(entity, everyone, frame) != self.are_members(entity, everyone, frame.uncut())).any():
                self.rests_on_cut(place, frame)

    def period_cells(self, grain: Grain) -> Array:
        if grain == PERIOD:
            return np.zeros(1, np.int64)
        return self.shared(
            ("cells", grain), lambda: self.plan.clock.covering(grain, self.period.start, self.period.end)
        )

    def for_times(self, what: Hashable, frame: Frame, compute: Callable[[], _Found]) -> _Found:
        """Work on the time axis is the same in every block. Only unbroken runs are kept, since they are few."""
        run = fingerprint(frame.cells)
        return self.shared((what, frame.grain, run, frame.cuts.seen), compute) if isinstance(run, tuple) else compute()

    def starts(self, frame: Frame) -> Array:
        if frame.grain == PERIOD:
            return np.array([self.period.start])
        return self.for_times("starts", frame, lambda: self.plan.clock.starts(frame.grain, frame.cells))

    def bounds(self, frame: Frame) -> Bounds:
        """When each cell begins and ends. A month or year that the frame sees cut has only that part."""
        return self.for_times("bounds", frame, lambda: self._bounds(frame))

    def _bounds(self, frame: Frame) -> Bounds:
        if frame.grain == PERIOD:
            return Bounds(np.array([self.period.start]), np.array([self.period.end]))
        starts, ends = (self.plan.clock.starts(frame.grain, edge) for edge in (frame.cells, frame.cells + 1))
        for cut in (cut for cut in frame.cuts.seen if cut.grain == frame.grain):
            starts[frame.cells == cut.cell], ends[frame.cells == cut.cell] = cut.start, cut.end
        return Bounds(starts, ends)

    def spells(self, entity: str) -> Spells | None:
        """When an entity's members are members, or None if they always are."""
        members, since = self.data.members[entity], self.plan.entities[entity].since
        if not since:
            return members.spells

        def declared() -> Spells:
            starts = [
                self.plan.clock.midnight(since[label]) if label in since else EARLIEST for label in members.labels
            ]
            return Spells(np.arange(len(starts)), np.array(starts), np.full(len(starts), LATEST))

        return self.shared(("spells", entity), declared)

    def changes(self, nodes: list[Node]) -> Array:
        """The instants at which formulas without a grain can change: by a version, a member or a dated row."""
        plan, key = self.plan, tuple(node.key for node in nodes)

        def compute() -> Array:
            needs = plan.remembered(("needs", key), lambda: needs_of(plan, nodes))
            days = plan.remembered(
                ("days", key), lambda: plan.change_dates(plan.reached([*nodes, *plan.finders]).values())
            )
            edges = [np.array([plan.clock.midnight(day) for day in days], np.int64)]
            edges += [
                spells.edges for name in needs.entities if name in self.data.members and (spells := self.spells(name))
            ]
            edges += [table.edges for name in needs.columns if (table := self.data.tables.get(name))]
            return np.unique(np.concatenate(edges))

        return self.shared(("changes", key), compute)

    def are_members(self, entity: str, positions: Array, frame: Frame) -> Array:
        """Whether some members are such at any time in each of a frame's intervals, which lie on the last axis."""
        spells = self.spells(entity)
        return spells.meet(positions, *self.bounds(frame)) if spells else np.ones((1,) * positions.ndim, bool)

    def existing(self, frame: Frame) -> Array:
        """The cells of a frame whose members all are such at the time."""
        mask = np.ones((1,) * frame.ndim, bool)
        for axis, dim in enumerate(frame.dims):
            mask = mask & self.are_members(dim, along(frame.members[axis], axis, frame.ndim), frame)
        return mask

    def key_text(self, dims: tuple[str, ...], positions: tuple[int, ...]) -> str:
        words = []
        for dim, at in zip(dims, positions, strict=True):
            members = self.data.members[dim]
            # Files have a combination's parts, and never its name.
            parts = {part: int(places[at]) for part, places in members.parts.items()} or {dim: at}
            words += [f"{name} {self.data.members[name].labels[place]}" for name, place in parts.items() if place >= 0]
        return ", ".join(dict.fromkeys(words))

    def change_help(self, frame: Frame, where: str) -> str:
        """The remedy for a change inside an interval. An analyst can mend the data, and an author the rules."""
        if self.given is not None:
            return "give the rule that uses it `version_at: start` or `version_at: end`, or a shorter interval"
        return (
            f"in {where}, move the change to the start of its {frame.grain} or the next; if its time is right, "
            'the rules must say which value counts: see "A change inside an interval" in the manual'
        )


class Stop(DataError):
    """Evaluation cannot go on. The rule or output in which that happened adds its name and place."""


@contextmanager
def stops_named(name: str, place: Written) -> Iterator[None]:
    try:
        yield
    except Stop as stop:
        raise named_stop(stop, name, place) from None


def named_stop(stop: Stop, name: str, place: Written) -> DataError:
    return DataError(replace(each, spans=each.spans or (place.span,), within=name) for each in stop.diagnostics)


def check_size(cells: int, what: str) -> None:
    if cells > limits.CELLS_AT_ONCE:
        message = f"{what} needs {cells:,} cells at once, which passes the limit of {limits.CELLS_AT_ONCE:,}"
        raise Stop.of(message, "settle a shorter period, or fewer members at a time")
