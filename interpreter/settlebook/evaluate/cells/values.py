"""The value of a formula in every cell of a frame: exact numbers, flags, instants or text, with their faults."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.node import Scalar, Type
from settlebook.evaluate.cells.faults import BLANK, Faults, either
from settlebook.values.arrays import Array, Rearrange, distinct
from settlebook.values.exact import Exact, aligned
from settlebook.values.records import unique_record


@unique_record
class Texts:
    """Text as codes into a tuple of distinct labels."""

    codes: Array
    labels: tuple[str, ...]

    def map(self, function: Rearrange) -> Texts:
        return Texts(function(self.codes), self.labels)


# A plain array holds flags, or instants as seconds since 1970.
Data = Exact | Texts | Array


class Item(NamedTuple):
    """One cell: its value, or None and the kind of its fault."""

    value: Scalar | None
    fault: int = 0


@unique_record
class Value:
    """`data` is None only where every cell has a fault, as for the word `blank`. Under a fault it means nothing."""

    data: Data | None
    faults: Faults | None = None

    @property
    def numbers(self) -> Exact:
        assert isinstance(self.data, Exact)
        return self.data

    @property
    def texts(self) -> Texts:
        assert isinstance(self.data, Texts)
        return self.data

    @property
    def array(self) -> Array:
        assert isinstance(self.data, np.ndarray)
        return self.data

    @property
    def filled(self) -> Data:
        assert self.data is not None
        return self.data

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that its data and faults both fit."""
        shapes: list[tuple[int, ...]] = []

        def noted(array: Array) -> Array:
            shapes.append(array.shape)
            return array

        self.map(noted)
        return np.broadcast_shapes(*shapes)

    def map(self, function: Rearrange) -> Value:
        """Move or repeat cells, together with their faults."""
        data = None if self.data is None else rearranged(self.data, function)
        return Value(data, self.faults and self.faults.map(function))

    def also(self, *faults: Faults | None) -> Value:
        return Value(self.data, either(self.faults, *faults)) if any(faults) else self

    def unless(self, faults: Faults | None) -> Value:
        """This value, with only the given faults where they are. It is a stand-in there, so its own do not count."""
        return Value(self.data, either(self.faults and self.faults.only(faults.codes == 0), faults)) if faults else self

    def sound(self, mask: Array) -> Array:
        """The mask, less the cells that have a fault."""
        return mask if self.faults is None else mask & (self.faults.codes == 0)

    def item(self, index: Sequence[int]) -> Item:
        def at(array: Array) -> tuple[int, ...]:
            return tuple(position if length > 1 else 0 for position, length in zip(index, array.shape, strict=True))

        cell = self.map(lambda array: array[(*at(array), None)])
        if cell.faults and (kind := int(cell.faults.kinds[0])):
            return Item(None, kind)
        data = cell.filled
        return Item(data.labels[data.codes[0]] if isinstance(data, Texts) else data.item(0))


def rearranged(data: Data, function: Rearrange) -> Data:
    return function(data) if isinstance(data, np.ndarray) else data.map(function)


def single(type: Type, value: Scalar | None, ndim: int) -> Data:
    """One value for every cell. None gives a stand-in for cells that all have faults."""
    shape = (1,) * ndim
    if type.kind == "number":
        return Exact.constant(Fraction(value or 0), ndim)
    if type.kind == "text":
        return Texts(np.zeros(shape, np.int32), (str(value or ""),))
    return np.full(shape, value or 0, bool if type.kind == "flag" else np.int64)


def typed(value: Value, type: Type, ndim: int) -> Value:
    """The value with a stand-in for data that it lacks, so that operations need no special case for that."""
    return value if value.data is not None or type.kind == "blank" else Value(single(type, None, ndim), value.faults)


def everywhere(ndim: int, flag: bool = True) -> Array:
    return np.full((1,) * ndim, flag)


class Alike(NamedTuple):
    """Some data as plain arrays that can be compared or mixed. `restore` turns such an array back into data."""

    arrays: list[Array]
    restore: Callable[[Array], Data]


def alike(items: Sequence[Data]) -> Alike:
    """Bring data of one type to one scale, or to one set of labels. The arrays are not for arithmetic."""
    if numbers := [item for item in items if isinstance(item, Exact)]:
        if any(each.den for each in numbers):
            return _ranked(numbers)
        arrays, scale, bound = aligned(numbers)
        return Alike(arrays, lambda array: Exact(array, scale, bound))
    if not (texts := [item for item in items if isinstance(item, Texts)]):
        return Alike([item for item in items if isinstance(item, np.ndarray)], lambda array: array)
    labels = max((item.labels for item in texts), key=len)
    arrays = [item.codes for item in texts]
    if others := [at for at, item in enumerate(texts) if item.labels is not labels]:
        index = {label: code for code, label in enumerate(labels)}
        for at in others:
            codes = np.array([index.setdefault(label, len(index)) for label in texts[at].labels], np.int32)
            arrays[at] = codes[arrays[at]]
        labels = tuple(index) if len(index) > len(labels) else labels
    return Alike(arrays, lambda array: Texts(array, labels))


def _ranked(numbers: Sequence[Exact]) -> Alike:
    """Quotients as their ranks among them all, which spares making fractions of them."""
    shapes = [Value(each).shape for each in numbers]
    flat = [
        Value(each.map(lambda array, shape=shape: np.broadcast_to(array, shape).reshape(-1)))  # type: ignore[misc]
        for each, shape in zip(numbers, shapes, strict=True)
    ]
    sizes = [math.prod(shape) for shape in shapes]
    # A 0 is added, so that there is a rank to stand in where there are no terms.
    every = concatenate([*flat, Value(Exact.constant(0))], [*zip(sizes), (1,)], 0).numbers
    keys, ranks = distinct(every.order_keys())
    holder = np.zeros(len(keys), np.int64)
    holder[ranks] = np.arange(len(ranks))
    arrays = [own.reshape(shape) for own, shape in zip(np.split(ranks, np.cumsum(sizes)), shapes, strict=False)]
    return Alike(arrays, lambda array: every.map(lambda cells: np.broadcast_to(cells, len(ranks))[holder[array]]))


def plain(data: Data) -> Array:
    """An array that is equal where the data is, and for numbers and times has their order."""
    return data.order_keys() if isinstance(data, Exact) else alike([data]).arrays[0]


def differ(one: Value, other: Value) -> bool:
    """Whether two values differ in some cell. A cell in which either is missing or an error does not count."""
    kinds = [each.faults.kinds if each.faults else np.zeros(1, np.int64) for each in (one, other)]
    unequal = kinds[0] != kinds[1]
    if one.data is not None and other.data is not None:
        first, second = alike([one.data, other.data]).arrays
        unequal = unequal | ((kinds[0] == 0) & np.asarray(first != second, bool))
    return bool((unequal & (np.maximum(*kinds) <= BLANK)).any())


def choose(mask: Array, chosen: Value, other: Value) -> Value:
    """`chosen` where the mask is true, and `other` elsewhere."""
    faults = either(chosen.faults and chosen.faults.only(mask), other.faults and other.faults.only(~mask))
    if chosen.data is None or other.data is None:
        return Value(other.data if chosen.data is None else chosen.data, faults)
    if isinstance(other.data, Exact) and other.data.bound == 0 and not other.data.rest:
        return Value(chosen.numbers.map(lambda array: array * mask), faults)
    if isinstance(chosen.data, Exact) and (chosen.data.den or other.numbers.den):
        return Value(_tops_and_bottoms([chosen.data, other.numbers], lambda parts: choose(mask, *parts)), faults)
    (first, second), restore = alike([chosen.data, other.data])
    return Value(restore(np.where(mask, first, second)), faults)


def _tops_and_bottoms(numbers: Sequence[Exact], mix: Callable[[list[Value]], Value]) -> Exact:
    """Mix numbers that have denominators, without making fractions of them."""
    return mix([Value(each.top) for each in numbers]).numbers.over(mix([Value(n.bottom) for n in numbers]).numbers)


def concatenate(values: Sequence[Value], shapes: Sequence[tuple[int, ...]], axis: int) -> Value:
    """Values side by side along an axis, each first broadcast to its shape."""

    def joined(arrays: Sequence[Array]) -> Array:
        return np.concatenate([np.broadcast_to(a, shape) for a, shape in zip(arrays, shapes, strict=True)], axis)

    faults = None
    if present := [value.faults for value in values if value.faults]:
        codes = joined([value.faults.codes if value.faults else np.zeros(1, np.int64) for value in values])
        faults = Faults(codes, {number: origin for each in present for number, origin in each.origins.items()})
    first = next((value.data for value in values if value.data is not None), None)
    if first is None:
        return Value(None, faults)
    filler = rearranged(first, lambda array: np.zeros(1, array.dtype))
    items = [filler if value.data is None else value.data for value in values]
    if any(isinstance(item, Exact) and item.den for item in items):
        numbers = [Value(item).numbers for item in items]
        return Value(_tops_and_bottoms(numbers, lambda parts: concatenate(parts, shapes, axis)), faults)
    arrays, restore = alike(items)
    return Value(restore(joined(arrays)), faults)
