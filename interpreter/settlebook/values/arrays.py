"""Index helpers shared by everything that works on whole arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from settlebook.values.records import cached, record

Array = NDArray[Any]
Rearrange = Callable[[Array], Array]
_SHORT_GROUP = 6


def ranges(starts: Array, stops: Array) -> Array:
    """Every number of each half-open range, one range after the other."""
    lengths = np.maximum(stops - starts, 0).astype(np.int64)
    ends = np.cumsum(lengths)
    return np.repeat(starts - (ends - lengths), lengths) + np.arange(ends[-1] if len(ends) else 0)


def along(values: Array, axis: int, ndim: int) -> Array:
    """A one-dimensional array laid along one axis of `ndim`."""
    return values.reshape([len(values) if at == axis % ndim else 1 for at in range(ndim)])


def along_axis(axis: int, index: Array, array: Array) -> Array:
    """Some positions of one axis, where an axis of length 1 stands for all."""
    return array.take(index, axis) if array.shape[axis] > 1 else array


def stretch(array: Array, axis: int, length: int) -> Array:
    """The array with one axis broadcast to its full length."""
    shape = list(array.shape)
    shape[axis] = length
    return array if array.shape[axis] == length else np.broadcast_to(array, shape)


def gather(array: Array, indexes: Sequence[Array]) -> Array:
    """`array[indexes]`, where an axis of length 1 stands for all."""
    ndim = indexes[0].ndim
    varying = [axis for axis, length in enumerate(array.shape) if length != 1]
    targets = [[at for at, length in enumerate(indexes[axis].shape) if length != 1] for axis in varying]
    used = [at for found in targets for at in found]
    if not all(targets) or len({*used}) < len(used):
        return array[tuple(index if axis in varying else 0 for axis, index in enumerate(indexes))]
    # Each axis goes to axes of its own, so a take for each is enough.
    shape = [1] * ndim
    for axis, found in zip(varying, targets, strict=True):
        index = indexes[axis].reshape(-1)
        if len(index) != array.shape[axis] or (index[1:] <= index[:-1]).any():
            array = array.take(index, axis)
        for at in found:
            shape[at] = indexes[axis].shape[at]
    return array.reshape([shape[at] for at in used]).transpose(np.argsort(used)).reshape(shape)


def distinct(values: Array) -> tuple[Array, Array]:
    """The sorted distinct values, and where each given value stands among them."""
    flat = values.reshape(-1)
    if len(flat) and (flat[1:] >= flat[:-1]).all():
        fresh = run_starts([flat])
        return flat[fresh], (np.cumsum(fresh) - 1).reshape(values.shape)
    if flat.dtype.kind == "i" and len(flat) > 256:
        low, bits = int(flat.min()), len(flat).bit_length()
        if (width := int(flat.max()) - low) < 4 * len(flat):
            # Positions and intervals lie close together, so they can be marked and need no sorting.
            used, offsets = np.zeros(width + 1, bool), values.astype(np.int64, copy=False) - low
            used[offsets] = True
            known = np.flatnonzero(used)
            table = np.empty(width + 1, np.int64)
            table[known] = np.arange(len(known))
            return known + low, table.take(offsets)
        if width.bit_length() + bits < 63:
            # Sorting numbers that hold both value and position is several times quicker than sorting by keys.
            packed = ((flat.astype(np.int64, copy=False) - low) << bits) + np.arange(len(flat))
            packed.sort()
            ordered, places = packed >> bits, np.empty(len(flat), np.int64)
            fresh = run_starts([ordered])
            places[packed & (2**bits - 1)] = np.cumsum(fresh) - 1
            return ordered[fresh] + low, places.reshape(values.shape)
    unique, inverse = np.unique(flat, return_inverse=True)
    return unique, inverse.reshape(values.shape)


def places_in(known: Array, values: Array) -> Array:
    """Where each value stands among some sorted distinct numbers, or -1."""
    if not len(known):
        return np.full(values.shape, -1)
    low, high = int(known[0]), int(known[-1])
    if high - low > 4 * values.size + 1024:
        at = np.minimum(np.searchsorted(known, values), len(known) - 1)
        return np.where(known[at] == values, at, -1)
    # A table of places, with a -1 at each end for the values beyond it.
    table = np.full(high - low + 3, -1, np.int32)
    table[known - (low - 1)] = np.arange(len(known))
    return table.take(values.astype(np.int64, copy=False) - (low - 1), mode="clip")


def run_starts(keys: Sequence[Array]) -> Array:
    """True on each row whose keys differ from the row before."""
    fresh = np.ones(len(keys[0]), bool)
    fresh[1:] = keys[0][1:] != keys[0][:-1]
    for key in keys[1:]:
        fresh[1:] |= key[1:] != key[:-1]
    return fresh


def narrowest(bound: int) -> type[np.signedinteger[Any]]:
    """The smallest integer type that holds everything from -bound to bound."""
    return np.int8 if bound < 2**7 else np.int16 if bound < 2**15 else np.int32 if bound < 2**31 else np.int64


@record
class Groups:
    """One axis cut into groups: group `g` is positions `order[offsets[g]:offsets[g + 1]]`.

    `order` is None when the groups already lie one after the other.
    """

    axis: int
    length: int
    offsets: Array
    order: Array | None = None

    @classmethod
    def by(cls, axis: int, group: Array, count: int) -> Groups:
        """Group the positions of an axis by the group number of each."""
        order = None if (group[1:] >= group[:-1]).all() else np.argsort(group, kind="stable")
        offsets = np.concatenate([[0], np.cumsum(np.bincount(group, minlength=count))])
        return cls(axis, len(group), offsets, order)

    @classmethod
    def runs(cls, fresh: Array) -> Groups:
        """Group consecutive rows, given where each group begins."""
        return cls(0, len(fresh), np.append(np.flatnonzero(fresh), len(fresh)))

    @cached
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @cached
    def owner(self) -> Array:
        """The group of each arranged position."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def arrange(self, array: Array) -> Array:
        """The array with each group's positions side by side."""
        array = stretch(array, self.axis, self.length)
        return array if self.order is None else array.take(self.order, self.axis)

    def arranged(self) -> Groups:
        """The same groups, for arrays that `arrange` has already ordered."""
        return Groups(self.axis, int(self.offsets[-1]), self.offsets)

    def spread(self, array: Array) -> Array:
        """Each group's value at each of its arranged positions."""
        return array if array.shape[self.axis] == 1 else np.repeat(array, self.sizes, self.axis)

    def reduce(self, function: np.ufunc, array: Array, empty: Any, dtype: Any = None) -> Array:
        array = self.arrange(array)
        dtype = dtype or array.dtype
        filled = self.sizes > 0
        if len(filled) == 1 and filled[0]:
            return function.reduce(array, self.axis, dtype, keepdims=True)
        if len(filled) and 0 < (size := int(self.sizes[0])) <= _SHORT_GROUP and (self.sizes == size).all():
            # Short groups of one size are quicker to take a place at a time than a group at a time.
            places = np.moveaxis(array, self.axis, 0)
            result = places[::size].astype(dtype)
            for place in range(1, size):
                function(result, places[place::size], out=result)
            return np.moveaxis(result, 0, self.axis)
        if len(filled) and filled.all():
            return function.reduceat(array, self.offsets[:-1], self.axis, dtype)
        shape = list(array.shape)
        shape[self.axis] = len(filled)
        result = np.full(shape, empty, dtype)
        if filled.any():
            found = function.reduceat(array, self.offsets[:-1][filled], self.axis, dtype)
            np.moveaxis(result, self.axis, 0)[filled] = np.moveaxis(found, self.axis, 0)
        return result

    def accumulate(self, array: Array, dtype: Any) -> Array:
        """Running totals that restart with each group."""
        array = self.arrange(array)
        totals = np.cumsum(array, self.axis, dtype)
        return totals - (totals - array).take(self.offsets[self.owner], self.axis)
