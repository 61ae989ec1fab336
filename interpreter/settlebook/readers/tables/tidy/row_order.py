"""Sorts rows by their keys."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from settlebook.values.arrays import Array


def varying(keys: Sequence[Array]) -> list[Array]:
    """Leave out the keys that are stored as one value for every row, since they cannot affect the order."""
    return [key for key in keys if len(key) and key.strides != (0,)]


def in_order(keys: Sequence[Array]) -> bool:
    """Say whether the rows are sorted by their keys, with no key twice."""
    rising, level = np.zeros(max(len(keys[0]) - 1, 0), bool), True
    for key in varying(keys):
        rising |= level & (key[1:] > key[:-1])
        level = level & (key[1:] == key[:-1])
    return bool(rising.all())


def sort_order(keys: Sequence[Array], strides: Sequence[int]) -> Array | None:
    """Return the row numbers in stable order of the keys, or None if they are in it.

    `strides` is the spacing of each key's values. Meter data nearly fills a grid of members and times. Each row's
    place can then be computed, with no sort.
    """
    steps = [stride for key, stride in zip(keys, strides, strict=True) if varying([key])]
    length, keys = len(keys[0]), varying(keys)
    if not keys or in_order(keys):
        return None
    lows = [int(key.min()) for key in keys]
    sizes = [(int(key.max()) - low) // each + 1 for key, low, each in zip(keys, lows, steps, strict=True)]
    if math.prod(sizes) <= min(4 * length, 2**31 - 1):
        places = np.zeros(length, np.int32)
        for key, low, each, size in zip(keys, lows, steps, sizes, strict=True):
            places = places * size + (key.astype(np.result_type(key, np.int32), copy=False) - low) // each
        grid = np.full(math.prod(sizes), -1, np.int32)
        grid[places] = np.arange(length, dtype=np.int32)
        order = grid if len(grid) == length and grid.min() >= 0 else grid[grid >= 0]
        if len(order) == length:
            return order.astype(np.int64)
    return np.lexsort(keys[::-1])
