"""Converts columns between Arrow and NumPy.

It works on the raw buffers, because Arrow's own conversions import pandas, which triples the start-up time.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from settlebook.readers.cells import arrow_kernels
from settlebook.readers.cells.arrow_types import ArrowArray, ArrowBuffer, ArrowType
from settlebook.values.arrays import Array
from settlebook.values.records import record

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def ticks_per_second(type: ArrowType) -> int:
    return _TICKS[type.unit]


def _bits(buffer: ArrowBuffer, offset: int, length: int) -> Array:
    """Unpack Arrow's one bit a cell into booleans."""
    first = offset // 8
    packed = np.frombuffer(buffer, np.uint8)[first : (offset + length + 7) // 8]
    return np.unpackbits(packed, bitorder="little")[offset - 8 * first :][:length].view(bool)


def to_numpy(array: ArrowArray, dtype: DTypeLike | None = None) -> Array:
    """View a fixed-width array as NumPy, without a copy. The values of null cells are arbitrary."""
    if pa.types.is_boolean(array.type):
        return _bits(array.buffers()[1], array.offset, len(array)) if len(array) else np.zeros(0, bool)
    kind = "f" if pa.types.is_floating(array.type) else "u" if pa.types.is_unsigned_integer(array.type) else "i"
    dtype = np.dtype(dtype or f"{kind}{array.type.bit_width // 8}")
    return np.frombuffer(
        array.buffers()[1] or b"", dtype, len(array), array.offset * dtype.itemsize if len(array) else 0
    )


def nulls(array: ArrowArray) -> Array | None:
    """Mark the null cells, or return None if there are none."""
    if pa.types.is_null(array.type):
        return np.ones(len(array), bool)
    return ~_bits(array.buffers()[0], array.offset, len(array)) if array.null_count else None


def from_numpy(values: Array, type: ArrowType | None = None, blank: Array | None = None) -> ArrowArray:
    """Wrap NumPy values as an Arrow array, with nulls where `blank` is true."""
    valid = None if blank is None else pa.py_buffer(np.packbits(~blank, bitorder="little"))
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(type or pa.from_numpy_dtype(values.dtype), len(values), [valid, pa.py_buffer(data)])


def rows_of(array: ArrowArray, rows: Array, blank: Array | None = None) -> ArrowArray:
    """Pick cells by number, with nulls where `blank` is true."""
    return arrow_kernels.take(array, from_numpy(rows, blank=blank))


def from_strings(texts: Sequence[str]) -> ArrowArray:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(encoded), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def is_text(array: ArrowArray) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))


def text_bytes(array: ArrowArray) -> tuple[Array, Array]:
    """Return where each string starts, and the bytes of all the strings end to end."""
    _, offsets, data = array.buffers()
    edges = np.frombuffer(offsets, np.int32 if pa.types.is_string(array.type) else np.int64)[array.offset :][
        : len(array) + 1
    ]
    return edges, np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]]


@record
class Coded:
    """A column of text, held as its distinct `texts` and each row's position among them.

    Columns repeat a few texts many times, so Python needs to parse each only once.
    """

    codes: Array
    texts: list[str]

    @classmethod
    def of(cls, array: ArrowArray) -> Coded:
        if pa.types.is_null(array.type):
            return cls.constant("", len(array))
        if not pa.types.is_dictionary(array.type):
            if not (is_text(array) or pa.types.is_integer(array.type) or pa.types.is_float64(array.type)):
                array = _as_text(array)
            array = arrow_kernels.dictionary_encode(array)
        texts = array.dictionary.to_pylist()
        if not is_text(array.dictionary) or array.dictionary.null_count:
            texts = [cell_text(value) for value in texts]
        codes, blank = to_numpy(array.indices), nulls(array.indices)
        return (
            cls(codes, texts)
            if blank is None
            else cls(np.where(blank, len(texts), codes.astype(np.int64)), [*texts, ""])
        )

    @classmethod
    def constant(cls, text: str, length: int) -> Coded:
        return cls(np.zeros(length, np.int8), [text])

    def lookup(self, values: Sequence[int], dtype: DTypeLike) -> Array:
        """Give each row the value of its text. `values` has one entry for each of `texts`."""
        table = np.array(values, dtype)
        if len(table) and (table == table[0]).all():
            return np.broadcast_to(table[:1], self.codes.shape)
        if table.dtype.kind == "i" and len(table) and (np.diff(table) == 1).all():
            return np.add(self.codes, table[0], dtype=dtype, casting="unsafe")
        return table.take(self.codes)

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]


def _as_text(array: ArrowArray) -> ArrowArray:
    # Arrow writes a length of time as a bare count, which would pass for a number.
    if pa.types.is_decimal(array.type):
        # A name such as 9001 is stored as 9001.0000000000.
        texts = ("" if value is None else f"{value:f}" for value in array.to_pylist())
        return from_strings([text.rstrip("0").removesuffix(".") if "." in text else text for text in texts])
    if not pa.types.is_duration(array.type):
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return arrow_kernels.cast(array, pa.string())
    return from_strings([cell_text(value) for value in array.to_pylist()])


def cell_text(value: object) -> str:
    """Write a typed cell as text. A float gets the shortest decimal spelling that reads back as it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    if isinstance(value, timedelta) and value.days >= 0:
        # A spreadsheet shows a whole day as 24:00:00.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)
