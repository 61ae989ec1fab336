"""Whatever a column is packed as, any slice of it reads back the same."""

import numpy as np
import pytest

from settlebook.readers.tables.storage.row_storage import Piece, Shelf

RANDOM, LENGTH = np.random.default_rng(1), 40_003
PACKED = {
    "flags": RANDOM.random(LENGTH) < 0.3,
    "keys": (np.arange(LENGTH) // 700 - 20).astype(np.int8),
    "times": (29_189_040 + np.arange(LENGTH) % 8928 * 5).astype(np.int32),
    "times that wrap": (np.arange(LENGTH) % 1000 * 2**21 - 2**31).astype(np.int32),
    "falling": 2**62 - np.arange(LENGTH) % 5000 * 2**49,
}
PLAIN = {
    "noise": RANDOM.integers(-999, 999, LENGTH).astype(np.int16),
    "steady at first": np.where(np.arange(LENGTH) < 5000, 7, RANDOM.integers(0, 999, LENGTH)),
}


@pytest.mark.parametrize("budget", [0, 2**30])
@pytest.mark.parametrize("name", [*PACKED, *PLAIN])
def test_slices_read_back(name, budget):
    array, shelf = (PACKED | PLAIN)[name], Shelf(budget)
    kept = shelf.keep(array)
    edges = [
        (0, LENGTH),
        (0, 0),
        (LENGTH, LENGTH),
        (699, 701),
        (700, 1400),
        *np.sort(RANDOM.integers(0, LENGTH, (50, 2))),
    ]
    for start, stop in edges:
        found = kept[int(start) : int(stop)]
        assert found.dtype == array.dtype
        assert np.array_equal(found, array[start:stop])
    rows = np.sort(RANDOM.choice(LENGTH, 200, replace=False))
    assert np.array_equal(Piece(LENGTH, {name: kept}).picked(name, rows), array[rows])
    if budget:
        assert (budget - shelf.room < array.nbytes / 7) == (name in PACKED)
    shelf.close()
