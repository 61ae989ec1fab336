"""Holds a table's rows compactly: in memory up to a budget, and in a temporary file beyond it."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from settlebook.evaluate.cells.values import Data, Texts, Value, alike
from settlebook.evaluate.data.tables import Stored, state_of
from settlebook.values.arrays import Array, narrowest
from settlebook.values.errors import OutputError
from settlebook.values.exact import Exact
from settlebook.values.records import record

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

# Working columns: the minutes to the second pass of a repeated hour, as in `Instants.repeats`, the row's version,
# which part of a sum it is, and the minutes in its interval, which are 0 until they are known.
REPEAT, VERSION, PART, STEP = "#repeat", "#version", "#part", "#step"
NO_VERSION = -1
MEMORY_BYTES = 80 * 2**20
_WORTH_PACKING, _SAMPLE, _SHORTEST_RUN = 2**14, 4096, 64


class Shelf:
    """Stores arrays in memory until `budget` bytes are used, and then in a temporary file.

    The file has no name, so nothing is left behind even if the process is killed.
    """

    def __init__(self, budget: int | None = None) -> None:
        self.room = MEMORY_BYTES if budget is None else budget
        self._file: IO[bytes] | None = None
        self._end = 0
        self._lock = threading.Lock()

    def keep(self, array: Array | range) -> Kept:
        """Store an array, and return something that can be sliced to read it back."""
        if isinstance(array, range) or not len(array) or array.strides == (0,) or array.dtype == object:
            return array
        if len(array) >= _WORTH_PACKING:
            if array.dtype == bool:
                return _Bits(self._stored(np.packbits(array)))
            if runs := _Runs.of(array):
                return runs
        return self._stored(array)

    def _stored(self, array: Array) -> Array | _Shelved:
        with self._lock:
            fits = array.nbytes <= self.room
            self.room -= array.nbytes * fits
        if fits:
            return array.copy()
        with self._lock:
            try:
                self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                self._file.seek(self._end)
                view = np.ascontiguousarray(array).data.cast("B")
                while view:
                    view = view[self._file.write(view) :]
            except OSError as error:
                message = f"cannot write a temporary file in {tempfile.gettempdir()}: {error.strerror}"
                raise OutputError.of(message, "free some space there, or set TMPDIR to a larger disk") from None
            start, self._end = self._end, self._end + array.nbytes
        return _Shelved(self, start, array.dtype)

    def read(self, start: int, dtype: DTypeLike, count: int) -> Array:
        array = np.empty(count, dtype)
        with self._lock:
            assert self._file
            self._file.seek(start)
            view = array.data.cast("B")
            while view:
                view = view[self._file.readinto(view) :]  # type: ignore[attr-defined]
        return array

    def close(self) -> None:
        if self._file:
            self._file.close()


@record
class _Shelved:
    """An array in the shelf's temporary file. Slicing it reads those rows."""

    shelf: Shelf
    start: int
    dtype: np.dtype[np.generic]

    def __getitem__(self, rows: slice) -> Array:
        return self.shelf.read(self.start + rows.start * self.dtype.itemsize, self.dtype, rows.stop - rows.start)


@record
class _Bits:
    """Flags, eight to a byte."""

    packed: Array | _Shelved

    def __getitem__(self, rows: slice) -> Array:
        bits = np.unpackbits(self.packed[rows.start // 8 : -(-rows.stop // 8)]).view(bool)
        return bits[rows.start % 8 :][: rows.stop - rows.start]


@record
class _Runs:
    """Integers that rise by one `step` for long stretches, as sorted times do, or stay the same, as keys and limits do.

    Row `n` holds `n * step` plus the base of its run. Where that wraps, it does so alike in storing and in reading.
    """

    edges: Array
    bases: Array
    step: int

    @classmethod
    def of(cls, array: Array) -> _Runs | None:
        rises = np.diff(array[:_SAMPLE])
        step = int(rises[len(rises) // 2]) if array.itemsize >= 4 else 0
        if array.dtype.kind != "i" or np.count_nonzero(rises != step) * _SHORTEST_RUN > _SAMPLE:
            return None
        breaks = np.diff(array) != step if step else array[1:] != array[:-1]
        if np.count_nonzero(breaks) * _SHORTEST_RUN > len(array):
            return None
        starts = np.append(0, np.flatnonzero(breaks) + 1)
        return cls(np.append(starts, len(array)), array[starts] - starts.astype(array.dtype) * step, step)

    def __getitem__(self, rows: slice) -> Array:
        first, last = np.searchsorted(self.edges, [rows.start, max(rows.stop - 1, rows.start)], "right") - 1
        lengths = np.diff(np.clip(self.edges[first : last + 2], rows.start, rows.stop))
        array = np.repeat(self.bases[first : last + 1], lengths)
        return array + np.arange(rows.start, rows.stop, dtype=array.dtype) * self.step if self.step else array

    def take(self, rows: Array) -> Array:
        bases = self.bases.take(np.searchsorted(self.edges, rows, "right") - 1)
        return bases + rows.astype(bases.dtype) * self.step


Kept = Array | range | _Shelved | _Bits | _Runs


def same(value: int | str, length: int, dtype: DTypeLike) -> Array:
    """Make a column with one value in every row, which takes the memory of a single cell."""
    return np.broadcast_to(np.array([value], dtype), (length,))


def taken(array: Array | range, rows: Array) -> Array:
    """Pick rows of a column by number. A column made by `same` stays as small."""
    if isinstance(array, range):
        return (rows + array.start).astype(narrowest(array.stop))
    return np.broadcast_to(array[:1], rows.shape) if array.strides == (0,) and len(rows) else array.take(rows)


@dataclass
class Piece:
    """Some rows of a table, as an array for each column.

    `forms` says what the integers of each value column stand for: their scale, or their labels.
    """

    length: int
    # NumPy arrays, except that line numbers may be a range, and a shelved piece may hold arrays that are on disk.
    arrays: dict[str, Any] = field(default_factory=dict)
    forms: dict[str, Stored] = field(default_factory=dict)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle for a worker: shelved columns are read back, and one made by `same` stays a single cell."""
        arrays = {name: array[0 : self.length] for name, array in self.arrays.items()}
        cells = {name: array[:1].copy() for name, array in arrays.items() if getattr(array, "strides", ()) == (0,)}
        return _unpickled, (self.length, arrays | cells, list(cells), self.forms)

    def put(self, name: str, kind: str, data: Data, states: Array | None = None) -> None:
        """Add a value column, and the states of its cells."""
        complete = states is None or not states.any()
        if isinstance(data, Exact):
            data = data.whole()
            self.arrays[name] = data.num if data.bound is None else data.num.astype(narrowest(data.bound), copy=False)
            self.forms[name] = Stored(kind, data.scale, data.bound, complete=complete)
        elif isinstance(data, Texts):
            self.arrays[name], self.forms[name] = data.codes, Stored(kind, labels=data.labels, complete=complete)
        else:
            self.arrays[name], self.forms[name] = data, Stored(kind, complete=complete)
        self.arrays[state_of(name)] = same(0, self.length, np.int8) if complete else states

    def data(self, name: str) -> Data:
        return self.forms[name].data(self.arrays[name])

    def take(self, rows: Array) -> Piece:
        return Piece(len(rows), {name: taken(array, rows) for name, array in self.arrays.items()}, dict(self.forms))

    def part(self, name: str, start: int, stop: int) -> Array:
        found = self.arrays[name][start:stop]
        return np.arange(found.start, found.stop, dtype=narrowest(found.stop)) if isinstance(found, range) else found

    def picked(self, name: str, rows: Array) -> Array:
        """A column at some ascending row numbers."""
        first, stop, kept = int(rows[0]), int(rows[-1]) + 1, self.arrays[name]
        if isinstance(kept, _Runs) and len(rows) * 16 < stop - first:
            return kept.take(rows)
        return taken(self.part(name, first, stop), rows - first)

    def slice(self, start: int, stop: int) -> Piece:
        return Piece(stop - start, {name: self.part(name, start, stop) for name in self.arrays}, dict(self.forms))

    def shelved(self, shelf: Shelf) -> Piece:
        return Piece(self.length, {name: shelf.keep(array) for name, array in self.arrays.items()}, self.forms)


def _unpickled(length: int, arrays: dict[str, Array], single: list[str], forms: dict[str, Stored]) -> Piece:
    return Piece(length, arrays | {name: np.broadcast_to(arrays[name], (length,)) for name in single}, forms)


def _joined(arrays: Sequence[Array]) -> Array:
    if all(array.strides == (0,) and array[0] == arrays[0][0] for array in arrays):
        return np.broadcast_to(arrays[0][:1], (sum(map(len, arrays)),))
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


class Pieces:
    """Several pieces, read as one table.

    Each piece has its own scales and labels, so its values are converted to common ones as they are read.
    """

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = [piece for piece in pieces if piece.length]
        self.edges = np.cumsum([0, *(piece.length for piece in self.pieces)])
        self.forms: dict[str, Stored] = {}
        # For each column and piece: what turns its text codes, or multiplies its numbers, into the common form.
        self._recodings: dict[str, Sequence[Array]] = {}
        self._factors: dict[str, list[int]] = {}
        for name, first in self.pieces[0].forms.items() if self.pieces else ():
            forms = [piece.forms[name] for piece in self.pieces]
            complete = all(form.complete for form in forms)
            if first.kind == "text":
                codes, restore = alike([Texts(np.arange(len(form.labels)), form.labels) for form in forms])
                self.forms[name], self._recodings[name] = (
                    Stored("text", labels=Value(restore(codes[0])).texts.labels, complete=complete),
                    codes,
                )
            elif first.kind == "number":
                units = Exact.from_fractions(
                    [form.scale if form.bound != 0 else 0 * form.scale for form in forms]
                ).tight()
                factors = [int(factor) for factor in units.num]
                bounds = [
                    form.bound * factor for form, factor in zip(forms, factors, strict=True) if form.bound is not None
                ]
                bound = max(bounds) if len(bounds) == len(forms) and max(bounds) < 2**63 else None
                self.forms[name], self._factors[name] = Stored("number", units.scale, bound, complete=complete), factors
            else:
                self.forms[name] = Stored(first.kind, complete=complete)

    def _in_common(self, at: int, name: str, array: Array) -> Array:
        if name in self._recodings:
            return self._recodings[name][at].take(array)
        if name not in self._factors:
            return array
        form, change = self.forms[name], self._factors[name][at]
        if form.bound is None:
            return array.astype(object) * change
        return array if change in (0, 1) else np.multiply(array, change, dtype=narrowest(form.bound))

    def read(self, name: str, rows: slice | Array) -> Array:
        """Read a column, at a slice of rows or at ascending row numbers."""
        parts = []
        if isinstance(rows, slice):
            first, last = np.searchsorted(self.edges, [rows.start, rows.stop - 1], "right") - 1
            for at in range(first, last + 1) if rows.stop > rows.start else ():
                edge = int(self.edges[at])
                array = self.pieces[at].part(
                    name, max(rows.start - edge, 0), min(rows.stop - edge, self.pieces[at].length)
                )
                parts.append(self._in_common(at, name, array))
        else:
            cuts = np.searchsorted(rows, self.edges)
            for at in np.flatnonzero(np.diff(cuts)).tolist():
                array = self.pieces[at].picked(name, rows[cuts[at] : cuts[at + 1]] - self.edges[at])
                parts.append(self._in_common(at, name, array))
        return _joined(parts) if parts else np.zeros(0, np.int32)

    def whole(self) -> Piece:
        length = int(self.edges[-1])
        return Piece(
            length, {name: self.read(name, slice(0, length)) for name in self.pieces[0].arrays}, dict(self.forms)
        )
