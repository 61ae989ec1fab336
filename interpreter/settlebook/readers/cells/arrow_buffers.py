"""Between Arrow and NumPy through buffers. Arrow's own conversions import pandas, which triples start-up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from settlebook.values.arrays import Array

_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def ticks_per_second(type: Any) -> int:
    return _TICKS[type.unit]


def _bits(buffer: Any, offset: int, length: int) -> Array:
    first = offset // 8
    packed = np.frombuffer(buffer, np.uint8)[first : (offset + length + 7) // 8]
    return np.unpackbits(packed, bitorder="little")[offset - 8 * first :][:length].view(bool)


def to_numpy(array: Any, dtype: Any = None) -> Array:
    """The values of a fixed-width array, without a copy. Null cells hold anything."""
    if pa.types.is_boolean(array.type):
        return _bits(array.buffers()[1], array.offset, len(array)) if len(array) else np.zeros(0, bool)
    kind = "f" if pa.types.is_floating(array.type) else "u" if pa.types.is_unsigned_integer(array.type) else "i"
    dtype = np.dtype(dtype or f"{kind}{array.type.bit_width // 8}")
    return np.frombuffer(
        array.buffers()[1] or b"", dtype, len(array), array.offset * dtype.itemsize if len(array) else 0
    )


def nulls(array: Any) -> Array | None:
    if pa.types.is_null(array.type):
        return np.ones(len(array), bool)
    return ~_bits(array.buffers()[0], array.offset, len(array)) if array.null_count else None


def from_numpy(values: Array, type: Any = None, blank: Array | None = None) -> Any:
    valid = None if blank is None else pa.py_buffer(np.packbits(~blank, bitorder="little"))
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(type or pa.from_numpy_dtype(values.dtype), len(values), [valid, pa.py_buffer(data)])


def from_strings(texts: Sequence[str]) -> Any:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(encoded), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def is_text(array: Any) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))


def text_bytes(array: Any) -> tuple[Array, Array]:
    """A string array's offsets, and the bytes between the first and the last."""
    _, offsets, data = array.buffers()
    edges = np.frombuffer(offsets, np.int32 if pa.types.is_string(array.type) else np.int64)[array.offset :][
        : len(array) + 1
    ]
    return edges, np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]]


@dataclass(frozen=True)
class Coded:
    """A column as codes into its distinct texts, so that Python looks at each text once."""

    codes: Array
    texts: list[str]

    @classmethod
    def of(cls, array: Any) -> Coded:
        if pa.types.is_null(array.type):
            return cls.constant("", len(array))
        if not pa.types.is_dictionary(array.type):
            if not (is_text(array) or pa.types.is_integer(array.type) or pa.types.is_float64(array.type)):
                array = _as_text(array)
            array = array.dictionary_encode()
        texts = [cell_text(value) for value in array.dictionary.to_pylist()]
        codes, blank = to_numpy(array.indices), nulls(array.indices)
        return (
            cls(codes, texts)
            if blank is None
            else cls(np.where(blank, len(texts), codes.astype(np.int64)), [*texts, ""])
        )

    @classmethod
    def constant(cls, text: str, length: int) -> Coded:
        return cls(np.zeros(length, np.int8), [text])

    def lookup(self, values: Sequence[Any], dtype: Any) -> Array:
        """Each cell's entry in a list that has one for each distinct text."""
        table = np.array(values, dtype)
        if len(table) and (table == table[0]).all():
            return np.broadcast_to(table[:1], self.codes.shape)
        if table.dtype.kind == "i" and len(table) and (np.diff(table) == 1).all():
            return np.add(self.codes, table[0], dtype=dtype, casting="unsafe")
        return table.take(self.codes)

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]


def _as_text(array: Any) -> Any:
    try:
        return array.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return from_strings([cell_text(value) for value in array.to_pylist()])


def cell_text(value: Any) -> str:
    """A typed cell as text. A float means its shortest decimal spelling."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    return "" if value is None else str(value)
