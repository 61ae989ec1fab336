"""Evaluates nodes on demand, a whole frame at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from settlebook.compile.plan import Definition, Node, Shape, Version
from settlebook.evaluate.faults import BLANK, ERROR, Cause, Faults
from settlebook.evaluate.fetching import OPERATIONS as LOOKUPS
from settlebook.evaluate.fetching import fetch
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.operations import aggregates, conditions, inputs, orderings
from settlebook.evaluate.operations import arithmetic as numbers
from settlebook.evaluate.operations import dates as times
from settlebook.evaluate.setting import Setting
from settlebook.evaluate.values import Value, choose, concatenate, everywhere, single
from settlebook.values.arrays import Array, along
from settlebook.values.findings import Topic

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
OPERATIONS: dict[str, Callable[[Evaluator, Node, Frame], Value]] = {
    **LOOKUPS,
    **{
        op: function
        for module in (aggregates, conditions, inputs, numbers, orderings, times)
        for op, function in module.OPERATIONS.items()
    },
}


class _EarlierFirst(Exception):
    """A rule that uses its own past asks for an earlier cell. Raising keeps the call stack flat."""

    def __init__(self, name: str, frame: Frame) -> None:
        self.name, self.frame = name, frame


class Evaluator:
    """Works on one block and remembers what it has computed, so dropping it frees the block's memory.

    `split` is the entity that blocks divide, and `mapper` runs the parts of an aggregate too large for one block.
    """

    def __init__(self, setting: Setting, split: str | None = None, mapper: Mapper = map) -> None:
        self.setting, self.plan, self.clock = setting, setting.plan, setting.plan.clock
        self.split, self.mapper = split, mapper
        self._known: dict[Hashable, Any] = {}
        self._open: set[str] = set()

    def fresh(self) -> Evaluator:
        return Evaluator(self.setting, self.split)

    def remember(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    def reach(self, mark: Hashable) -> None:
        if self.setting.trace is not None:
            self.setting.trace.add(mark)

    def value(self, node: Node, frame: Frame) -> Value:
        """A node's value in every cell of a frame."""
        if frame.edges and node.op != "constant":
            return self.piece_by_piece(frame, lambda piece: self.value(node, piece))
        if self.setting.trace is not None:
            self.setting.trace.add(id(node))
            node = self.setting.swaps.get(id(node), node)

        def compute() -> Value:
            return self._typed(node, OPERATIONS[node.op](self, node, frame), frame)

        if node.key not in self.plan.repeated or self.setting.swaps:
            return compute()
        if self.setting.trace is not None:
            compute()  # An example takes the shared value, as a run does, but each copy counts as reached.
        return self.remember((node.key, frame.key), compute)

    @staticmethod
    def piece_by_piece(frame: Frame, compute: Callable[[Frame], Value]) -> Value:
        """Compute apart the intervals that see different months or years cut."""
        if not frame.edges:
            return compute(frame)
        values = [compute(piece) for piece in frame.pieces]
        members = np.broadcast_shapes((1,) * (frame.ndim - 1), *(value.shape[:-1] for value in values))
        return concatenate(values, [(*members, len(piece.cells)) for piece in frame.pieces], -1)

    @staticmethod
    def _typed(holder: Node | Definition, value: Value, frame: Frame) -> Value:
        return value if value.data is not None else Value(single(holder.type, None, frame.ndim), value.faults)

    def fault(self, node: Node, frame: Frame, mask: Array, title: str, help: str, kind: int = ERROR) -> Faults | None:
        """Faults that a formula itself causes."""
        if not mask.any():
            return None
        cause = Cause(Topic("error", "formula", title, help), frame, node.site.span if node.site else None)
        return Faults.at(mask, kind, cause)

    def named(self, name: str, frame: Frame) -> Value:
        """A definition's value in a frame of its own shape."""
        definition = self.plan.definitions[name]
        if (definition.shape.grain or definition.version_at) and frame.version_at != definition.version_at:
            frame = replace(frame, version_at=definition.version_at)
        key = name, frame.key
        if key not in self._known:
            if self.setting.given and name in self.setting.given:
                value = self.value(self.setting.given[name], frame)
            elif definition.recursive:
                value = self._cell_by_cell(definition, frame)
            else:
                value = self._in_force(definition, frame)
            self._known[key] = self._within_choices(definition, self._typed(definition, value, frame), frame)
        return self._known[key]

    def _within_choices(self, definition: Definition, value: Value, frame: Frame) -> Value:
        """A rule's declared choices are relied on by decision tables, so text from the data is held to them."""
        choices = definition.type.choices
        if choices is None or definition.kind != "rule" or choices.issuperset(value.data.labels):
            return value
        stray = value.sound(np.array([label not in choices for label in value.data.labels])[value.data.codes])
        title, help = f"`{definition.name}` gives a text that is not one of its choices", "check the data and the rule"
        return value.also(self.fault(definition.versions[-1].body, frame, stray, title, help))

    def version_numbers(self, definition: Definition, frame: Frame) -> tuple[Array, Array]:
        """The version in force in each cell, or -1, and whether it changes inside the cell."""
        versions = definition.versions
        if versions[0].start is None:
            return np.zeros(1, np.int64), np.zeros(1, bool)
        key = definition.name, frame.version_at
        return self.setting.for_times(key, frame, lambda: self._version_numbers(versions, frame))

    def _version_numbers(self, versions: tuple[Version, ...], frame: Frame) -> tuple[Array, Array]:
        days = [*(version.start for version in versions), versions[-1].end]
        edges = [self.clock.midnight(day) for day in days if day]
        starts, ends = self.setting.bounds(frame)
        first, last = (np.searchsorted(edges, instants, "right") - 1 for instants in (starts, ends - 1))
        chosen = last if frame.version_at == "end" else first
        return np.where(chosen < len(versions), chosen, -1), (first != last) & (not frame.version_at)

    def _in_force(self, definition: Definition, frame: Frame) -> Value:
        name, first = definition.name, definition.versions[0]
        if first.start is None:
            self.reach(id(first))
            return self.value(first.body, frame)
        numbers, changes = self.version_numbers(definition, frame)
        result = None
        for number in np.flatnonzero(np.bincount(numbers + 1)) - 1:
            if number < 0:
                help = f"add a version of `{name}` that covers the date"
                value = self._undefined(definition, frame, numbers < 0, f"`{name}` has no version in force", help)
            else:
                self.reach(id(definition.versions[number]))
                value = self.value(definition.versions[number].body, frame)
            result = value if result is None else choose(along(numbers == number, -1, frame.ndim), value, result)
        result = result or Value(None)
        if not changes.any():
            return result
        help = "give the rule that uses it `version_at: start` or `version_at: end`, or settle each part alone"
        title = f"`{name}` changes inside one {frame.grain}"
        return result.also(self._undefined(definition, frame, changes, title, help).faults)

    def _undefined(self, definition: Definition, frame: Frame, mask: Array, title: str, help: str) -> Value:
        # A check simply does not apply outside its dates.
        cause = Cause(Topic("error", "no_version", title, help), frame, definition.place.span)
        return Value(
            None, Faults.at(along(mask, -1, frame.ndim), BLANK if definition.kind == "check" else ERROR, cause)
        )

    def _cell_by_cell(self, definition: Definition, frame: Frame) -> Value:
        name = definition.name
        cells = [frame.with_cells(frame.cells[at : at + 1]) for at in range(len(frame.cells))]
        pending = [cell for cell in reversed(cells) if ("cell", name, cell.key) not in self._known]
        if pending and name in self._open:
            raise _EarlierFirst(name, pending[-1])
        while pending:
            cell = pending[-1]
            self._open.add(name)
            try:
                if self.setting.bounds(cell)[1][0] <= self.clock.midnight(self.plan.start):
                    title = f"`{name}` reaches back before the rulebook starts"
                    value = self._undefined(definition, cell, everywhere(1), title, "give it a first value")
                else:
                    value = self._in_force(definition, cell)
                self._known["cell", name, pending.pop().key] = value
            except _EarlierFirst as request:
                if request.name != name:
                    raise
                if request.frame.cells[0] >= cell.cells[0]:
                    title = f"`{name}` needs its own value for the same {cell.grain}"
                    value = self._undefined(definition, cell, everywhere(1), title, "use only earlier values of it")
                    self._known["cell", name, pending.pop().key] = value
                else:
                    pending.append(request.frame)
            finally:
                self._open.discard(name)
        values = [self._known["cell", name, cell.key] for cell in cells]
        return concatenate(values, [cell.shape for cell in cells], -1) if cells else Value(None)

    def fetch(self, shape: Shape, frame: Frame, compute: Callable[[Frame], Value]) -> Value:
        return fetch(self, shape, frame, compute)
