"""A value over a frame: exact numbers, flags, instants or text, with its faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from settlebook.compile.plan import Type
from settlebook.evaluate.faults import Faults, either
from settlebook.values.arrays import Array, Rearrange
from settlebook.values.exact import Exact, aligned


@dataclass(frozen=True, eq=False)
class Texts:
    """Text as codes into a tuple of distinct labels."""

    codes: Array
    labels: tuple[str, ...]

    def map(self, function: Rearrange) -> Texts:
        return Texts(function(self.codes), self.labels)


@dataclass(frozen=True, eq=False)
class Value:
    """`data` is Exact, Texts, an array of flags or of instants, or None for the literal `blank`."""

    data: Any
    faults: Faults | None = None

    def map(self, function: Rearrange) -> Value:
        return Value(rearranged(self.data, function), self.faults and self.faults.map(function))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that its data and faults both fit."""
        shapes: list[tuple[int, ...]] = []

        def noted(array: Array) -> Array:
            shapes.append(array.shape)
            return array

        self.map(noted)
        return np.broadcast_shapes(*shapes)

    def also(self, *faults: Faults | None) -> Value:
        return Value(self.data, either(self.faults, *faults)) if any(faults) else self

    def unless(self, faults: Faults | None) -> Value:
        """This value, with only the given faults where they are. It is a stand-in there, so its own do not count."""
        return Value(self.data, either(self.faults and self.faults.only(faults.codes == 0), faults)) if faults else self

    def sound(self, mask: Array) -> Array:
        """The mask, less the cells that have a fault."""
        return mask if self.faults is None else mask & (self.faults.codes == 0)

    def item(self, index: tuple[int, ...]) -> tuple[Any, int]:
        """One cell as a Python value, and the kind of its fault or 0."""

        def at(array: Array) -> tuple[int, ...]:
            return tuple(position if length > 1 else 0 for position, length in zip(index, array.shape, strict=True))

        cell = self.map(lambda array: array[at(array) + (None,)])
        if cell.faults and (kind := int(cell.faults.kinds[0])):
            return None, kind
        if isinstance(cell.data, Texts):
            return cell.data.labels[cell.data.codes[0]], 0
        return cell.data.item(0), 0


def rearranged(data: Any, function: Rearrange) -> Any:
    return None if data is None else function(data) if isinstance(data, np.ndarray) else data.map(function)


def single(type: Type, value: Any, ndim: int) -> Any:
    """One value for every cell. None gives a stand-in for cells that all have faults."""
    shape = (1,) * ndim
    if type.kind == "number":
        return Exact.constant(value or 0, ndim)
    if type.kind == "text":
        return Texts(np.zeros(shape, np.int32), (value or "",))
    return None if type.kind == "blank" else np.full(shape, value or 0, bool if type.kind == "flag" else np.int64)


def everywhere(ndim: int, flag: bool = True) -> Array:
    return np.full((1,) * ndim, flag)


def alike(items: Sequence[Any]) -> tuple[list[Array], Any]:
    """Plain arrays that can be compared or mixed, and a function that turns such an array back into data."""
    if isinstance(items[0], Exact):
        arrays, scale, bound = aligned(items)
        return arrays, lambda array: Exact(array, scale, bound)
    if not isinstance(items[0], Texts):
        return list(items), lambda array: array
    labels = max((item.labels for item in items), key=len)
    arrays = [item.codes for item in items]
    if others := [at for at, item in enumerate(items) if item.labels is not labels]:
        index = {label: code for code, label in enumerate(labels)}
        for at in others:
            arrays[at] = np.array([index.setdefault(label, len(index)) for label in items[at].labels], np.int32)[
                arrays[at]
            ]
        labels = tuple(index) if len(index) > len(labels) else labels
    return arrays, lambda array: Texts(array, labels)


def choose(mask: Array, chosen: Value, other: Value) -> Value:
    """`chosen` where the mask is true, and `other` elsewhere."""
    faults = either(chosen.faults and chosen.faults.only(mask), other.faults and other.faults.only(~mask))
    if chosen.data is None or other.data is None:
        return Value(other.data if chosen.data is None else chosen.data, faults)
    if isinstance(other.data, Exact) and other.data.bound == 0 and not other.data.rest:
        return Value(chosen.data.map(lambda array: array * mask), faults)
    (first, second), restore = alike([chosen.data, other.data])
    return Value(restore(np.where(mask, first, second)), faults)


def concatenate(values: Sequence[Value], shapes: Sequence[tuple[int, ...]], axis: int) -> Value:
    """Values side by side along an axis, each first broadcast to its shape."""

    def joined(arrays: Sequence[Array]) -> Array:
        return np.concatenate(
            [np.broadcast_to(array, shape) for array, shape in zip(arrays, shapes, strict=True)], axis
        )

    faults = None
    if present := [value.faults for value in values if value.faults]:
        codes = joined([value.faults.codes if value.faults else np.zeros(1, np.int64) for value in values])
        faults = Faults(codes, {number: origin for each in present for number, origin in each.origins.items()})
    typed = next((value.data for value in values if value.data is not None), None)
    if typed is None:
        return Value(None, faults)
    filler = rearranged(typed, lambda array: np.zeros(1, array.dtype))
    arrays, restore = alike([filler if value.data is None else value.data for value in values])
    return Value(restore(joined(arrays)), faults)
