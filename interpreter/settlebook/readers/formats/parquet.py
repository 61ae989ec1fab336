"""Reads Parquet files a row group at a time, and skips groups that are not needed. Rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import ticks_per_second
from settlebook.readers.cells.arrow_types import ArrowFile, ArrowSchema, ArrowTable
from settlebook.readers.formats.file_bytes import FileBytes
from settlebook.readers.formats.file_format import FileFormat
from settlebook.readers.formats.raw_file import BATCH_ROWS, Batch, RawFile, Wanted, batch_of_table, refusal
from settlebook.readers.layouts.header_matching import Matcher

if TYPE_CHECKING:
    from pyarrow.parquet import RowGroupMetaData


def open_parquet(file: FileBytes, matcher: Matcher) -> RawFile:
    from pyarrow import parquet

    name, content = file.name, b"" if file.path else file.whole()

    def source() -> str | ArrowFile:
        return file.path or pa.BufferReader(content)

    def damaged(error: Exception) -> Exception:
        return refusal(name, f"the Parquet file is damaged: {str(error)[:200]}", "write or download it again")

    try:
        with parquet.ParquetFile(source()) as opened:
            metadata, schema = opened.metadata, opened.schema_arrow
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None

    def pieces(group: int, wanted: Wanted, size: int) -> Iterator[ArrowTable]:
        names = [schema.names[at] for at in wanted.columns]
        coded = [schema.names[at] for at in wanted.repetitive if schema.types[at] in (pa.string(), pa.large_string())]
        try:
            with parquet.ParquetFile(
                source(), metadata=metadata, read_dictionary=coded, buffer_size=2**20, pre_buffer=False
            ) as opened:
                for batch in opened.iter_batches(size, [group], names, use_threads=False):
                    yield pa.Table.from_batches([batch]).select(names)
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise damaged(error) from None

    def whole(group: int, wanted: Wanted, first: int) -> Batch:
        return batch_of_table(pa.concat_tables(pieces(group, wanted, 2 * BATCH_ROWS)), wanted.columns, first)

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
                        yield partial(batch_of_table, piece, wanted.columns, first + at * BATCH_ROWS)
            first += rows

    return RawFile(name, matcher.bind(schema.names), 0, batches)


def _can_skip(group: RowGroupMetaData, schema: ArrowSchema, wanted: Wanted) -> bool:
    """Say whether a row group can be left unread, because its statistics show that it has no wanted row."""

    def extremes(at: int) -> tuple[object, object]:
        statistics = group.column(at).statistics
        known = statistics and statistics.has_min_max and not statistics.null_count
        return (statistics.min_raw, statistics.max_raw) if known else (None, None)

    window, members = wanted.window, wanted.members
    if window and pa.types.is_timestamp(type := schema.types[window.at]) and type.tz:
        (low, high), ticks = extremes(window.at), ticks_per_second(type)
        if isinstance(low, int) and isinstance(high, int) and (high < window.start * ticks or low > window.end * ticks):
            return True
    if members:
        low, high = extremes(members.at)
        if isinstance(low, bytes) and isinstance(high, bytes):
            return members.can_skip(low.decode(errors="replace"), high.decode(errors="replace"))
    return False


FORMAT = FileFormat(
    suffixes=(".parquet", ".pq"),
    recognises=lambda head: head.startswith(b"PAR1"),
    open=lambda file, matcher: [open_parquet(file, matcher)],
)
