"""Parquet files and tables in memory. Their rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import cell_text, from_numpy, from_strings, ticks_per_second
from settlebook.readers.formats.raw_file import BATCH_ROWS, Batch, RawFile, Wanted, refusal
from settlebook.readers.layouts.header_matching import Matcher


def as_arrow(source: Any) -> Any | None:
    """A pandas, Polars or Arrow table as an Arrow table. None for anything else."""
    if isinstance(source, pa.Table):
        return source
    if type(source).__module__.split(".")[0] == "pandas" and hasattr(source, "columns"):
        levels = [name for name in source.index.names if name is not None and name not in source.columns]
        frame = source.reset_index(levels) if levels else source
        return pa.table([_pandas_column(series) for _, series in frame.items()], list(map(str, frame.columns)))
    with suppress(pa.ArrowException):
        return pa.table(source) if hasattr(source, "__arrow_c_stream__") else None
    return None


def _pandas_column(series: Any) -> Any:
    # Arrow's own conversion of these looks at each cell in turn.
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


def _batch(table: Any, columns: tuple[int, ...], first: int) -> Batch:
    arrays = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
    return Batch(dict(zip(columns, arrays, strict=True)), range(first + 1, first + 1 + table.num_rows))


def open_table(name: str, table: Any, matcher: Matcher) -> RawFile:
    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        chosen = table.select(list(wanted.columns))
        for first in range(0, table.num_rows, BATCH_ROWS):
            yield partial(_batch, chosen.slice(first, BATCH_ROWS), wanted.columns, first)

    return RawFile(name, matcher.bind(table.column_names), 0, batches)


def open_parquet(name: str, source: Callable[[], Any], matcher: Matcher) -> RawFile:
    from pyarrow import parquet

    def damaged(error: Exception) -> Exception:
        return refusal(name, f"the Parquet file is damaged: {str(error)[:200]}", "write or download it again")

    try:
        with parquet.ParquetFile(source()) as opened:
            metadata, schema = opened.metadata, opened.schema_arrow
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None

    def pieces(group: int, wanted: Wanted, size: int) -> Iterator[Any]:
        names = [schema.names[at] for at in wanted.columns]
        coded = [schema.names[at] for at in wanted.repetitive if schema.types[at] in (pa.string(), pa.large_string())]
        try:
            with parquet.ParquetFile(
                source(), metadata=metadata, read_dictionary=coded, buffer_size=2**20, pre_buffer=False
            ) as file:
                for batch in file.iter_batches(size, [group], names, use_threads=False):
                    yield pa.Table.from_batches([batch]).select(names)
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise damaged(error) from None

    def whole(group: int, wanted: Wanted, first: int) -> Batch:
        return _batch(pa.concat_tables(pieces(group, wanted, 2 * BATCH_ROWS)), wanted.columns, first)

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        first = 0
        for group in range(metadata.num_row_groups):
            rows = metadata.row_group(group).num_rows
            if rows and not (
                len(schema) == metadata.num_columns and _can_skip(metadata.row_group(group), schema, wanted)
            ):
                if rows <= 2 * BATCH_ROWS:
                    yield partial(whole, group, wanted, first)
                else:
                    for at, piece in enumerate(pieces(group, wanted, BATCH_ROWS)):
                        yield partial(_batch, piece, wanted.columns, first + at * BATCH_ROWS)
            first += rows

    return RawFile(name, matcher.bind(schema.names), 0, batches)


def _can_skip(group: Any, schema: Any, wanted: Wanted) -> bool:
    """Whether a row group's statistics show that it has no wanted row."""

    def extremes(at: int) -> tuple[Any, Any] | None:
        statistics = group.column(at).statistics
        return (
            (statistics.min_raw, statistics.max_raw)
            if statistics and statistics.has_min_max and not statistics.null_count
            else None
        )

    if wanted.window and pa.types.is_timestamp(type := schema.types[wanted.window[0]]) and type.tz:
        found, ticks = extremes(wanted.window[0]), ticks_per_second(type)
        if (
            found
            and isinstance(found[0], int)
            and (found[1] < wanted.window[1] * ticks or found[0] > wanted.window[2] * ticks)
        ):
            return True
    if wanted.members and (found := extremes(wanted.members[0])) and isinstance(found[0], bytes):
        return wanted.members[1](*(text.decode(errors="replace") for text in found))
    return False
