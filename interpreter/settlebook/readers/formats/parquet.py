"""Reads Parquet files a row group at a time, and skips groups that are not needed. Rows are numbered from 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING

import pyarrow as pa

from settlebook.readers.captions.time_captions import zones_in
from settlebook.readers.cells.arrow_buffers import from_strings, ticks_per_second
from settlebook.readers.cells.arrow_types import ArrowFile, ArrowSchema, ArrowTable
from settlebook.readers.formats.data_frames import plain_batch
from settlebook.readers.formats.places.counted_file import CountedFile
from settlebook.readers.formats.places.file_bytes import FileBytes
from settlebook.readers.formats.raw_file import BATCH_ROWS, Batch, Cutting, RawFile, Unread, Wanted, refusal
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values.threads import cores

if TYPE_CHECKING:
    from pyarrow.parquet import FileMetaData, RowGroupMetaData

PART_ROWS = 2**20


def open_file(file: FileBytes, matcher: Matcher) -> list[RawFile]:
    from pyarrow import parquet

    name, content = file.name, b"" if file.path else file.whole()

    def source() -> CountedFile | ArrowFile:
        return CountedFile(file.path) if file.path else pa.BufferReader(content)

    def damaged(error: Exception) -> Exception:
        return refusal(name, f"the Parquet file is damaged: {str(error)[:200]}", "write or download it again")

    try:
        with source() as stream, parquet.ParquetFile(stream) as opened:
            metadata, schema = opened.metadata, opened.schema_arrow
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None

    binding = matcher.bind(schema.names)
    in_utc = _utc_columns(name, metadata, schema, binding)
    sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
    firsts = [0, *accumulate(sizes)]

    def pieces(group: int, wanted: Wanted, size: int) -> Iterator[ArrowTable]:
        names = [schema.names[at] for at in wanted.columns]
        coded = [schema.names[at] for at in wanted.repetitive if schema.types[at] in (pa.string(), pa.large_string())]
        try:
            with (
                source() as stream,
                parquet.ParquetFile(
                    stream,
                    metadata=metadata,
                    read_dictionary=coded,
                    buffer_size=2**20,
                    pre_buffer=False,
                    coerce_int96_timestamp_unit="us",
                ) as opened,
            ):
                # The pieces of a large group come one after the other, so it is their columns that share the cores.
                threaded = size < sizes[group] and not wanted.part and cores() > 1
                for batch in opened.iter_batches(size, [group], names, use_threads=threaded):
                    table = pa.Table.from_batches([batch]).select(names)
                    for at in (at for at, header in enumerate(names) if header in in_utc):
                        table = table.set_column(at, names[at], table.column(at).cast(pa.timestamp("us", "UTC")))
                    yield table
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise damaged(error) from None

    def whole(group: int, wanted: Wanted, first: int) -> Batch:
        return plain_batch(name, pa.concat_tables(pieces(group, wanted, 2 * BATCH_ROWS)), wanted.columns, first)

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        for group in wanted.part.groups if wanted.part else range(len(sizes)):
            first, rows = firsts[group], sizes[group]
            span = partial(_extremes, metadata.row_group(group) if len(schema) == metadata.num_columns else None)
            if rows and _outside_window(span, schema, wanted):
                nothing = dict.fromkeys(wanted.columns, from_strings([]))
                yield partial(Batch, nothing, range(0), unread=[Unread("rows", "outside the period", rows)], found=rows)
            elif rows and not _for_others(span, wanted):
                if rows <= 2 * BATCH_ROWS:
                    yield partial(whole, group, wanted, first)
                else:
                    for at, piece in enumerate(pieces(group, wanted, BATCH_ROWS)):
                        yield partial(plain_batch, name, piece, wanted.columns, first + at * BATCH_ROWS)

    cutting = Cutting(file.path, file.size, _runs(firsts)) if file.path else None
    return [RawFile(name, binding, 0, batches, cutting=cutting)]


def _runs(firsts: list[int]) -> list[range]:
    """Join row groups into runs of PART_ROWS rows or more, given the row at which each starts and the last ends."""
    runs, start = [], 0
    for stop in range(1, len(firsts)):
        if firsts[stop] - firsts[start] >= PART_ROWS or stop == len(firsts) - 1:
            runs.append(range(start, stop))
            start = stop
    return runs


def _utc_columns(name: str, metadata: FileMetaData, schema: ArrowSchema, binding: Binding) -> set[str]:
    """Find the INT96 stamps that are UTC. The type records no zone: Spark and Hive write UTC, and others may not."""
    stored = (metadata.schema.column(at) for at in range(metadata.num_columns))
    old = {column.path for column in stored if column.physical_type == "INT96"}
    unzoned = {
        schema.names[at]
        for origin in binding.origins.values()
        for at in (origin.at, origin.end_at)
        if at is not None and at < len(schema) and schema.names[at] in old
        if not origin.zone and not zones_in(schema.names[at])
    }
    if not unzoned or binding.setting("time_zone"):
        return set()
    if not (metadata.created_by or "").startswith("parquet-mr"):
        message = f"`{min(unzoned)}` holds INT96 stamps, which may be UTC or local time"
        raise refusal(name, message, "set `time_zone` in a layout beside the file: UTC, if Spark wrote them")
    return unzoned


def _extremes(group: RowGroupMetaData | None, at: int) -> tuple[object, object]:
    """Return a column's lowest and highest value in a row group, if its statistics have them."""
    statistics = group.column(at).statistics if group else None
    if statistics and statistics.has_min_max and not statistics.null_count:
        return statistics.min_raw, statistics.max_raw
    return None, None


def _outside_window(span: Callable[[int], tuple[object, object]], schema: ArrowSchema, wanted: Wanted) -> bool:
    if not (window := wanted.window) or not pa.types.is_timestamp(type := schema.types[window.at]) or not type.tz:
        return False
    (low, high), ticks = span(window.at), ticks_per_second(type)
    return isinstance(low, int) and isinstance(high, int) and (high < window.start * ticks or low > window.end * ticks)


def _for_others(span: Callable[[int], tuple[object, object]], wanted: Wanted) -> bool:
    """Say whether a row group holds only members that are not wanted."""
    low, high = span(wanted.members.at) if wanted.members else (None, None)
    if wanted.members and isinstance(low, bytes) and isinstance(high, bytes):
        return wanted.members.can_skip(low.decode(errors="replace"), high.decode(errors="replace"))
    return False
