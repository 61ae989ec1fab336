"""An output's exact rows as Arrow or as CSV. This is the one place where outputs are rounded."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from settlebook.compile.plan.declared import Field, Output
from settlebook.evaluate.cells.values import Texts, Value
from settlebook.evaluate.results.rows import Sheet
from settlebook.readers.cells import arrow_kernels
from settlebook.readers.cells.arrow_buffers import from_numpy, from_strings, rows_of, text_bytes
from settlebook.readers.cells.spellings import guarded
from settlebook.values.arrays import Array, distinct
from settlebook.values.clock import DAY, MONTH, Clock
from settlebook.values.errors import DataError
from settlebook.values.exact import Exact, decimal_text
from settlebook.values.records import record

PRECISION = 38
# pyarrow has no type annotations, so these names only tell the reader what a value is.
ArrowTable: TypeAlias = Any
ArrowColumn: TypeAlias = Any
ArrowType: TypeAlias = Any
# One row of an output, by column name. The rulebook decides the columns and their types.
Row: TypeAlias = dict[str, Any]


@record
class Encoded:
    """Some rows, ready for their file: CSV bytes or an Arrow table."""

    length: int
    content: Any


def arrow_type(kind: str, decimals: int, unit: str, zone: str) -> ArrowType:
    if kind == "number":
        return pa.decimal128(PRECISION, decimals) if decimals or unit else pa.int64()
    return {"flag": pa.bool_(), "date": pa.date32(), "time": pa.timestamp("us", zone)}.get(kind, pa.string())


def _numbers(field: Field, data: Exact, blank: Array | None, type: ArrowType) -> ArrowColumn:
    # What stands under a blank means nothing, and may be of any size.
    data = data if blank is None else data.map(lambda array: array * ~blank)
    steps = data.steps(field.measure.size / 10**field.decimals)
    if steps.bound is None:
        if not pa.types.is_decimal(type) or np.abs(steps.num).max() >= 10**PRECISION:
            raise DataError.of(
                f"a value of `{field.name}` has too many digits to be written", "look for an absurd number in the data"
            )
        words = np.frombuffer(
            b"".join(int(n).to_bytes(16, "little", signed=True) for n in steps.num), np.int64
        ).reshape(-1, 2)
    elif pa.types.is_decimal(type):
        words = np.empty((len(steps.num), 2), np.int64)
        words[:, 0] = steps.num
        np.right_shift(words[:, 0], 63, out=words[:, 1])
    else:
        words = steps.num.astype(np.int64)
    return from_numpy(words, type, blank)


def _texts(data: Texts, blank: Array | None, spell: Callable[[str], str] = str) -> ArrowColumn:
    """Convert a text column. Only the range of labels in use is converted, since an entity may have very many."""
    low, high = (int(data.codes.min()), int(data.codes.max())) if len(data.codes) else (0, 0)
    labels = from_strings([spell(label) for label in data.labels[low : high + 1]])
    return rows_of(labels, (data.codes - low).astype(np.int32), blank)


@lru_cache(maxsize=2**17)
def _moment(clock: Clock, kind: str, instant: int) -> str:
    return clock.iso(instant) if kind == "time" else clock.label(instant, DAY if kind == "date" else MONTH)


def _moments(kind: str, instants: Array, blank: Array | None, clock: Clock) -> ArrowColumn:
    unique, codes = distinct(instants)
    return _texts(Texts(codes, tuple(_moment(clock, kind, instant) for instant in unique.tolist())), blank)


def _column(field: Field, sheet: Sheet, clock: Clock) -> ArrowColumn:
    data, blank, kind = Value(sheet.columns[field.name]), sheet.blanks.get(field.name), field.type.kind
    type = arrow_type(kind, field.decimals, field.measure.text, clock.zone)
    match kind:
        case "number":
            return _numbers(field, data.numbers, blank, type)
        case "text":
            return _texts(data.texts, blank)
        case "month":
            return _moments(kind, data.array, blank, clock)
        case "date":
            return from_numpy(clock.cells(DAY, data.array).astype(np.int32), type, blank)
    return from_numpy(data.array * 10**6 if kind == "time" else data.array, type, blank)


def to_arrow(clock: Clock, output: Output, sheet: Sheet) -> Encoded:
    return Encoded(
        sheet.length,
        pa.Table.from_arrays([_column(field, sheet, clock) for field in output.fields.values()], list(output.fields)),
    )


def csv_cell(text: str) -> str:
    text = guarded(text)
    return '"' + text.replace('"', '""') + '"' if any(char in text for char in ',;"\n\r\t') else text


def _csv_column(field: Field, sheet: Sheet, clock: Clock) -> ArrowColumn:
    data, blank, kind = Value(sheet.columns[field.name]), sheet.blanks.get(field.name), field.type.kind
    if kind == "text":
        return _texts(data.texts, blank, csv_cell)
    if kind not in ("number", "flag"):
        return _moments(kind, data.array, blank, clock)
    column = _column(field, sheet, clock)
    if kind == "number" and field.decimals > 6:
        # Arrow would write such small numbers with an exponent.
        return from_strings(
            ["" if cell is None else decimal_text(Fraction(cell), field.decimals) for cell in column.to_pylist()]
        )
    return arrow_kernels.cast(column, pa.string())


def to_csv(clock: Clock, output: Output, sheet: Sheet) -> Encoded:
    if not sheet.length:
        return Encoded(0, b"")
    comma, nothing, newline = from_strings([",", "", "\n"])
    columns = [_csv_column(field, sheet, clock) for field in output.fields.values()]
    columns[-1] = arrow_kernels.join([columns[-1], newline], nothing)
    return Encoded(sheet.length, text_bytes(arrow_kernels.join(columns, comma))[1].tobytes())
