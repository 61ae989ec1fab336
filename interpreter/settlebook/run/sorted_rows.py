"""Puts an output's rows in key order when its blocks do not, without holding them all in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.declared import Output
from settlebook.compile.plan.node import Scalar
from settlebook.evaluate.cells.values import Texts, Value, plain
from settlebook.evaluate.results.rows import Sheet, finished, stacked
from settlebook.readers.tables.storage.row_storage import Shelf
from settlebook.values.arrays import Array, run_starts

BATCH_ROWS = 2**17


class _Run(NamedTuple):
    """The rows of one sheet that share a first key. Runs sort as their rows do, with an empty key last."""

    is_blank: bool
    key: Scalar
    sheet: int
    start: int
    stop: int


def _key(column: Value, row: int) -> Scalar:
    if isinstance(column.data, Texts):
        return column.data.labels[column.data.codes[row]]
    key = column.item([row]).value
    assert key is not None
    return key


class SortedRows:
    """Takes each block's sorted rows, and shelves them. They come back a range of the first key at a time.

    With `rest_in_order`, the blocks come in the order of the other keys, so even one first key can be cut up.
    """

    def __init__(self, output: Output, shelf: Shelf, rest_in_order: bool) -> None:
        self.output, self.shelf, self.rest_in_order = output, shelf, rest_in_order
        self._readers: list[Callable[[int, int], Sheet]] = []
        self._runs: list[_Run] = []

    def add(self, sheet: Sheet) -> None:
        self._runs += self._runs_of(sheet, len(self._readers))
        arrays = []

        def shelved(array: Array) -> Array:
            assert len(array) == sheet.length
            arrays.append(self.shelf.keep(array))
            return np.array(len(arrays) - 1)

        numbers = sheet.map(shelved, 0)
        self._readers.append(
            lambda start, stop: numbers.map(lambda number: np.asarray(arrays[number][start:stop]), stop - start)
        )

    def _runs_of(self, sheet: Sheet, number: int) -> list[_Run]:
        if not self.output.keys or self.output.fields[name := self.output.keys[0]].total:
            return [_Run(False, 0, number, 0, sheet.length)]
        column, blanks = Value(sheet.columns[name]), sheet.blanks.get(name, np.zeros(sheet.length, bool))
        starts = np.flatnonzero(run_starts([blanks, plain(column.filled) * ~blanks])).tolist()
        return [
            _Run(bool(blanks[start]), 0 if blanks[start] else _key(column, start), number, start, stop)
            for start, stop in zip(starts, [*starts[1:], sheet.length], strict=True)
        ]

    def sheets(self) -> Iterator[Sheet]:
        """Every row, in order. There is at least one sheet, so that an output without rows still gets its header."""
        runs, batch, length = sorted(self._runs), dict[int, tuple[int, int]](), 0
        for before, run in zip([None, *runs], runs, strict=False):
            if before and length >= BATCH_ROWS and (self.rest_in_order or before[:2] != run[:2]):
                yield from self._merged(batch)
                batch, length = {}, 0
            batch[run.sheet] = batch.get(run.sheet, (run.start,))[0], run.stop
            length += run.stop - run.start
        yield from self._merged(batch)

    def _merged(self, batch: dict[int, tuple[int, int]]) -> Iterator[Sheet]:
        parts = [self._readers[number](*rows) for number, rows in sorted(batch.items())]
        sheet = parts[0] if len(parts) == 1 else finished(self.output, stacked(self.output, parts))
        return (sheet.part(start, start + 2 * BATCH_ROWS) for start in range(0, max(sheet.length, 1), 2 * BATCH_ROWS))
