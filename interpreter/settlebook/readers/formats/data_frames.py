"""Tables in memory: pandas, Polars and Arrow. Their rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import cell_text, from_numpy, from_strings
from settlebook.readers.cells.arrow_types import ArrowArray, ArrowTable, ArrowType
from settlebook.readers.formats.raw_file import BATCH_ROWS, Batch, RawFile, Wanted, batch_of_table, refusal
from settlebook.readers.layouts.header_matching import Matcher

if TYPE_CHECKING:
    import pandas as pd


def as_arrow(source: object) -> ArrowTable | None:
    """Convert a pandas, Polars or Arrow table to Arrow, or return None for anything else."""
    if isinstance(source, pa.Table):
        return source
    if type(source).__module__.split(".")[0] == "pandas" and hasattr(source, "columns"):
        return _pandas_table(source)
    with suppress(pa.ArrowException):
        return pa.table(source) if hasattr(source, "__arrow_c_stream__") else None
    return None


def _pandas_table(frame: pd.DataFrame) -> ArrowTable:
    """Convert a pandas DataFrame. The named levels of its index become columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    return pa.table([_pandas_column(series) for _, series in frame.items()], list(map(str, frame.columns)))


def _pandas_column(series: pd.Series) -> ArrowArray:
    # Flags, zoned times and categories are taken from their buffers, since Arrow would convert them cell by cell.
    if series.dtype == bool:
        return from_numpy(series.to_numpy())
    if hasattr(series.dtype, "tz") and not series.hasnans:
        return from_numpy(series.array.asi8, pa.timestamp(series.dtype.unit, "UTC"))
    if series.dtype == "category" and (codes := series.array.codes).min(initial=0) >= 0:
        labels = _pandas_column(series.dtype.categories.to_series())
        labels = labels.combine_chunks() if isinstance(labels, pa.ChunkedArray) else labels
        return pa.DictionaryArray.from_arrays(from_numpy(codes), labels, safe=False)
    # Arrow would force mixed Python objects, such as times in two zones, into one type. Text keeps each as it is.
    if series.dtype != object or pa.infer_type(series.head(1).dropna().tolist() or [""]) == pa.string():
        try:
            # A NaN is read as an empty cell later, so floats can be taken without a pass over them.
            return pa.array(series, from_pandas=True) if series.dtype != "float64" else pa.array(series.to_numpy())
        except (pa.ArrowException, OverflowError):
            pass
    return from_strings(
        [
            "" if blank else cell_text(value)
            for value, blank in zip(series.tolist(), series.isna().tolist(), strict=True)
        ]
    )


def _plain_type(type: ArrowType) -> ArrowType:
    kinds = pa.types
    if kinds.is_dictionary(type):
        return type if type.value_type in (pa.string(), pa.large_string()) else _plain_type(type.value_type)
    if type in (pa.string_view(), pa.binary_view(), pa.binary(), pa.large_binary()):
        return pa.large_string()
    return type


def plain_batch(name: str, table: ArrowTable, columns: tuple[int, ...], first: int) -> Batch:
    """Like `batch_of_table`, but with the rarer ways to store a column turned into the usual ones."""
    for at, (header, type) in enumerate(zip(table.schema.names, table.schema.types, strict=True)):
        if (plain := _plain_type(type)) != type:
            try:
                column = table.column(at).combine_chunks()
                if pa.types.is_dictionary(type):
                    column = column.dictionary.cast(plain).take(column.indices)
                table = table.set_column(at, header, column.cast(plain))
            except pa.ArrowException:
                raise refusal(
                    name, f"the column `{header}` holds bytes that are not text", "write it as text"
                ) from None
    return batch_of_table(table, columns, first)


def open_table(name: str, table: ArrowTable, matcher: Matcher) -> RawFile:
    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        chosen = table.select(list(wanted.columns))
        for first in range(0, table.num_rows, BATCH_ROWS):
            yield partial(plain_batch, name, chosen.slice(first, BATCH_ROWS), wanted.columns, first)

    return RawFile(name, matcher.bind(table.column_names), 0, batches)
