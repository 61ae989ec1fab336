"""Folders named `zone=WEST`, as Spark, DuckDB and pandas write them, which give a column to the files inside."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import Coded, from_numpy, from_strings
from settlebook.readers.cells.spellings import header_key, identifier
from settlebook.readers.formats.raw_file import Batch, RawFile, Wanted, refusal
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values.records import record

_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
# A column's name, and its value in every row.
Partition = tuple[str, str]


@record
class _FolderMatcher(Matcher):
    """Matches a header as if the folders' columns followed it. The format still sees only the file's own header."""

    partitions: tuple[Partition, ...] = ()

    def added(self, cells: Sequence[str]) -> dict[str, str]:
        own = set(map(header_key, cells))
        return {name: value for name, value in self.partitions if header_key(name) not in own}

    def bind(self, cells: Sequence[str], preamble: Sequence[Sequence[str]] = ()) -> Binding:
        return replace(super().bind([*cells, *self.added(cells)], preamble), header=tuple(cells))


def partitions_of(matcher: Matcher) -> tuple[Partition, ...]:
    return matcher.partitions if isinstance(matcher, _FolderMatcher) else ()


def inside(folders: Iterable[str], matcher: Matcher) -> Matcher:
    """Return the matcher for a file that lies in these folders. Pass what it opens through `widened`."""
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder[1:])
    found = tuple((unquote(name), "" if value in _NULLS else unquote(value)) for name, value in pairs)
    if not found:
        return matcher
    return _FolderMatcher(matcher.table, matcher.layouts, matcher.own, matcher.units, partitions_of(matcher) + found)


def widened(file: RawFile, matcher: Matcher) -> RawFile:
    """Add the folders' columns to a file. A key that the file has too must agree with its folder."""
    if not isinstance(matcher, _FolderMatcher):
        return file
    header, origins = file.binding.header, file.binding.origins
    added, width = matcher.added(header), len(header)
    values = list(added.values())
    keys = {origins[key].at for key in matcher.table.keys if key in origins}
    repeated = {
        at: value
        for at, cell in enumerate(header)
        for name, value in matcher.partitions
        if at in keys and header_key(name) == header_key(cell)
    }

    def filled(load: Callable[[], Batch], wanted: Wanted) -> Batch:
        batch = load()
        for at in repeated.keys() & batch.columns.keys():
            coded = Coded.of(batch.columns[at])
            agrees = [identifier(text) in (identifier(repeated[at]), "", header[at]) for text in coded.texts]
            for row in np.flatnonzero(~coded.lookup(agrees, bool))[:1].tolist():
                message = f"{header[at]} is `{coded.text(row)}` in the file, but `{repeated[at]}` in its folder's name"
                raise refusal(file.name, message, "move the file, or correct it", int(batch.lines[row]))
        codes = from_numpy(np.zeros(len(batch.lines), np.int32))
        columns = {
            at: batch.columns[at]
            if at < width
            else pa.DictionaryArray.from_arrays(codes, from_strings([values[at - width]]), safe=False)
            for at in wanted.columns
        }
        return replace(batch, columns=columns)

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        own = replace(
            wanted,
            columns=tuple(at for at in wanted.columns if at < width) or (0,),
            repetitive=tuple(at for at in wanted.repetitive if at < width),
            window=wanted.window if wanted.window and wanted.window.at < width else None,
            members=wanted.members if wanted.members and wanted.members.at < width else None,
        )
        return (partial(filled, load, wanted) for load in file.batches(own))

    head = [[*row[:width], *[""] * (width - len(row)), *values] for row in file.head]
    return replace(file, binding=replace(file.binding, header=(*header, *added)), batches=batches, head=head)
