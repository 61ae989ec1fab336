"""What the file of each operation is given to compute its value with."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from settlebook.compile.context import Written
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import ERROR, Cause, Faults, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, concatenate, differ
from settlebook.evaluate.setting import Setting
from settlebook.values.arrays import Array
from settlebook.values.findings import Topic

_Given = TypeVar("_Given")
_Found = TypeVar("_Found")


class Mapper(Protocol):
    """Like `map`, but perhaps on several threads."""

    def __call__(self, function: Callable[[_Given], _Found], items: Iterable[_Given], /) -> Iterator[_Found]: ...


def in_turn(function: Callable[[_Given], _Found], items: Iterable[_Given]) -> Iterator[_Found]:
    return map(function, items)


class Evaluation(ABC):
    """The work on one block. It remembers what it has computed, so dropping it frees the block's memory.

    `split` is the entity that blocks divide, and `mapper` runs the parts of an aggregate too large for one block.
    `pasts` has the intervals so far of each rule that is being worked out from its own past.
    """

    def __init__(self, setting: Setting, split: str | None = None, mapper: Mapper = in_turn) -> None:
        self.setting, self.plan, self.clock = setting, setting.plan, setting.plan.clock
        self.split, self.mapper = split, mapper
        self.known: dict[Hashable, Any] = {}
        self.pasts: dict[str, dict[Hashable, Value]] = {}

    @abstractmethod
    def value(self, node: Node, frame: Frame) -> Value:
        """A node's value in every cell of a frame."""

    @abstractmethod
    def named(self, name: str, frame: Frame) -> Value:
        """A definition's value in a frame of its own shape."""

    def values(self, nodes: Sequence[Node], frame: Frame) -> tuple[list[Value], Faults | None]:
        """The values of an operation's arguments, and the faults of them all."""
        values = [self.value(node, frame) for node in nodes]
        return values, either(*(value.faults for value in values))

    def value_where(self, node: Node, frame: Frame, needed: Array) -> Value:
        """A node's value in the cells of a frame that a mask marks. In the others it may be anything.

        A formula that gathers many terms for each cell is computed only for the intervals that need it.
        """

        def gathers() -> bool:
            return any(part.goes_over or part.gathers_time for part in self.plan.all_nodes([node]))

        if needed.shape[-1] > 1 and self.plan.remembered(("gathers", node.key), gathers):
            used = np.asarray(needed.reshape(-1, needed.shape[-1]).any(0))
            if 0 < 2 * np.count_nonzero(used) <= len(used):
                index = np.maximum(np.cumsum(used) - 1, 0)
                value = self.value(node, frame.with_cells(frame.cells[used]))
                return value.map(lambda array: array if array.shape[-1] == 1 else array.take(index, -1))
        return self.value(node, frame)

    def fresh(self) -> Self:
        """An evaluation for a part of the work, whose memory is freed when that is done."""
        part = type(self)(self.setting, self.split)
        part.pasts = self.pasts.copy()
        return part

    def shared(self, key: Hashable, frame: Frame, compute: Callable[[], _Found]) -> _Found:
        """Something about a frame that every block needs. That of one step through time is not worth keeping."""
        keep = self.remember if frame.step else self.setting.shared
        return keep((key, frame.key), compute)

    def remember(self, key: Hashable, compute: Callable[[], _Found]) -> _Found:
        if key not in self.known:
            self.known[key] = compute()
        return self.known[key]

    def reach(self, mark: Hashable) -> None:
        """Note that an example got here."""
        if self.setting.trace is not None:
            self.setting.trace.add(mark)

    def fault(self, node: Node, frame: Frame, mask: Array, title: str, help: str, kind: int = ERROR) -> Faults | None:
        """Faults that a formula itself causes, in the cells of a mask."""
        if not mask.any():
            return None
        cause = Cause(Topic("error", "formula", title, help), frame, node.site.span if node.site else None)
        return Faults.at(mask, kind, cause)


def noting_cuts(
    evaluation: Evaluation, place: Written | None, frame: Frame, compute: Callable[[Frame], Value]
) -> Value:
    """A value that rests on dates. A cut month or year may meet others than the whole one does."""
    value = compute(frame)
    if frame.cut_cells and differ(value, compute(frame.uncut())):
        evaluation.setting.rests_on_cut(place, frame)
    return value


def piece_by_piece(frame: Frame, compute: Callable[[Frame], Value]) -> Value:
    """Compute apart the intervals of a frame that see different months or years cut, and join the results."""
    if not frame.edges:
        return compute(frame)
    values = [compute(piece) for piece in frame.pieces]
    members = np.broadcast_shapes((1,) * (frame.ndim - 1), *(value.shape[:-1] for value in values))
    return concatenate(values, [(*members, len(piece.cells)) for piece in frame.pieces], -1)
