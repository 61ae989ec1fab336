"""A file as batches of raw columns, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from settlebook.readers.cells.arrow_buffers import from_strings
from settlebook.readers.cells.arrow_types import ArrowTable
from settlebook.readers.cells.spellings import plain
from settlebook.readers.layouts.header_matching import Binding
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError, Span

HEAD_ROWS = 200
BATCH_ROWS = 2**18


@dataclass(frozen=True)
class Batch:
    """Arrow arrays by position in the header. `lines` is a range where the rows are consecutive."""

    columns: dict[int, Any]
    lines: range | Array
    ragged: list[tuple[int, int]] = field(default_factory=list)


@dataclass(frozen=True)
class Wanted:
    """The columns to read, and what is known of the rows, for formats that can skip some.

    `window` is a column and the instants wanted in it. `members` is a column, and a test of whether rows
    between two of its values can be left to another reader.
    """

    columns: tuple[int, ...]
    repetitive: tuple[int, ...] = ()
    window: tuple[int, int, int] | None = None
    members: tuple[int, Callable[[str, str], bool]] | None = None


@dataclass(frozen=True)
class RawFile:
    """`batches` yields one function a batch, so that threads can do the parsing. `head` is the first rows as text."""

    name: str
    binding: Binding
    header_line: int
    batches: Callable[[Wanted], Iterator[Callable[[], Batch]]]
    head: Sequence[Sequence[str]] = ()
    delimiter: str = ""
    interval: int = 0


def refusal(name: str, message: str, help: str, line: int = 0) -> Exception:
    return DataError.of(message, help, Span(name, line))


def batch_of_rows(rows: Sequence[tuple[int, Sequence[str]]], header: Sequence[str], columns: Sequence[int]) -> Batch:
    """A batch from numbered rows of text. A row with too few or too many cells is listed, not guessed at."""
    width = max((at + 1 for at, cell in enumerate(header) if cell.strip()), default=0)
    kept, ragged = [], []
    for line, row in rows:
        filled = [cell for cell in row if cell.strip()]
        if (
            not filled
            or (len(filled) == 1 and is_footer(filled[0]))
            or (len(row) != len(header) and row[0].startswith("#"))
        ):
            continue
        if len(row) < width or any(cell.strip() for cell in row[len(header) :]):
            ragged.append((line, len(row)))
        else:
            kept.append((line, row))
    arrays = {at: from_strings([row[at] for _, row in kept]) for at in columns}
    return Batch(arrays, np.array([line for line, _ in kept], np.int64), ragged)


def batch_of_table(table: ArrowTable, columns: tuple[int, ...], first: int) -> Batch:
    arrays = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
    return Batch(dict(zip(columns, arrays, strict=True)), range(first + 1, first + 1 + table.num_rows))


def is_footer(text: str) -> bool:
    return plain(text).strip("*-= .\x1a").lower() in ("end of report", "end of file", "end of data", "")


def file_of_rows(
    name: str, rows: list[list[str]], header_at: int, binding: Binding, lines: Sequence[int] = (), interval: int = 0
) -> RawFile:
    """A file that is already in memory as rows of text."""
    numbered = list(zip(lines or range(1, len(rows) + 1), rows, strict=True))[header_at + 1 :]

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        yield lambda: batch_of_rows(numbered, binding.header, wanted.columns)

    return RawFile(name, binding, header_at + 1, batches, rows[header_at + 1 :][:HEAD_ROWS], interval=interval)
