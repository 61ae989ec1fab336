"""A file as batches of raw columns, whatever its format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np

from settlebook.readers.cells.arrow_buffers import from_strings
from settlebook.readers.cells.arrow_types import ArrowArray, ArrowTable
from settlebook.readers.cells.spellings import meaning, plain
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.layouts.header_matching import filled_width
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError, Span
from settlebook.values.records import record

HEAD_ROWS = 200
BATCH_ROWS = 2**18
BLANK, COMMENT, NOT_KEPT = "blank", "a comment", "left out by the layout's `keep`"


class RaggedRow(NamedTuple):
    """A row with too few or too many cells."""

    line: int
    cells: int


class Unread(NamedTuple):
    """A part of a file that a format leaves unread, and why.

    `what` is "rows", "column", "sheet", "channel", "file" or "folder". `severity` is "note", "warning" or "error",
    or "" for what is only counted.
    """

    what: str
    reason: str
    count: int = 1  # type: ignore[assignment]
    name: str = ""
    severity: str = ""


class TimeFilter(NamedTuple):
    """Only rows from `start` to `end` are needed, in UTC seconds, by the column at position `at`."""

    at: int
    start: int
    end: int


class MemberFilter(NamedTuple):
    """`can_skip(low, high)` says whether rows are all for unwanted members, by the range of their column `at`."""

    at: int
    can_skip: Callable[[str, str], bool]


# A line number and its cells. It is a plain tuple because one is made for every row.
NumberedRow = tuple[int, Sequence[str]]


@record
class Batch:
    """Some rows of a file, not yet typed: an Arrow array for each wanted position in the header.

    `lines` has each row's line number. `ragged` lists the rows left out for having the wrong number of cells.
    `found` is how many rows the batch came from, counted apart: those kept, the ragged and the `unread` add up to it.
    """

    columns: dict[int, ArrowArray]
    lines: range | Array
    ragged: list[RaggedRow] = field(default_factory=list)
    unread: Sequence[Unread] = ()
    found: int | None = None


# The number of a first line, and the whole rows of text from there on.
TextBlock = tuple[int, bytes]


class Part(NamedTuple):
    """What one task converts of a file that can be cut: some row `groups`, or some `blocks` of text."""

    groups: range = range(0)
    blocks: Sequence[TextBlock] = ()


class Cutting(NamedTuple):
    """How a file on disk, of `size` bytes, is cut: into runs of row groups or, if it `is_text`, of bytes."""

    path: str
    size: int
    ranges: Sequence[range]
    is_text: bool = False


@record
class Wanted:
    """Which columns to read, by position, with hints that a format may use or ignore.

    `repetitive` columns have few distinct values. `window` and `members` say which rows may be skipped.
    `part` is no hint: a file with a `cutting` must give just that part.
    """

    columns: tuple[int, ...]
    repetitive: tuple[int, ...] = ()
    window: TimeFilter | None = None
    members: MemberFilter | None = None
    part: Part | None = None


@record
class RawFile:
    """An opened file whose header is matched to a table. Every format produces this.

    `batches` yields a function for each batch, so that threads can do the parsing. `head` is the first rows as text.
    `interval` is the seconds that a row covers, if the format says so. `unread` is what no batch will hold.
    With a `cutting`, workers can each read a part of it. `sidecar` tells the user where its settings go.
    """

    name: str
    binding: Binding
    header_line: int
    batches: Callable[[Wanted], Iterator[Callable[[], Batch]]]
    head: Sequence[Sequence[str]] = ()
    delimiter: str = ""
    interval: int = 0
    unread: Sequence[Unread] = ()
    cutting: Cutting | None = None
    sidecar: str = "a .layout.yaml beside the file"

    @staticmethod
    def together(files: list[RawFile]) -> list[RawFile]:
        """Sees all of a table's opened files. A format whose files complete one another has a subclass for this."""
        return files


def refusal(name: str, message: str, help: str, line: int = 0) -> Exception:
    """Make the error for a file that cannot be used. `help` is the remedy."""
    return DataError.of(message, help, Span(name, line))


def batch_of_rows(
    rows: Iterable[NumberedRow], binding: Binding, columns: Sequence[int], fewest: int = 0, most_ragged: int = 0
) -> Batch:
    """Make a batch from rows of text, and count the blank rows, footers and comments. Ragged rows are listed apart.

    A row may leave off its last cells, down to `fewest`. Reading stops at `most_ragged` ragged rows.
    """
    header = binding.header
    fewest = fewest or filled_width(header)
    cells: dict[int, list[str]] = {at: [] for at in columns}
    lines, ragged, found = [], [], 0
    dropped: Counter[str] = Counter()
    for line, row in rows:
        found += 1
        fits = len(row) >= fewest and not "".join(row[len(header) :]).strip()
        filled = list(filter(str.strip, row))
        if not filled:
            dropped[BLANK] += 1
        elif len(filled) == 1 and is_footer(filled[0]):
            dropped["a footer"] += 1
        elif not fits and row[0].startswith("#"):
            dropped[COMMENT] += 1
        elif not fits and is_trailer(row, binding):
            dropped[NOT_KEPT] += 1
        elif fits:
            lines.append(line)
            for at, column in cells.items():
                column.append(row[at] if at < len(row) else "")
        else:
            ragged.append(RaggedRow(line, len(row)))
            if len(ragged) == most_ragged:
                break
    unread = [Unread("rows", reason, count) for reason, count in dropped.items()]
    arrays = {at: from_strings(column) for at, column in cells.items()}
    return Batch(arrays, np.array(lines, np.int64), ragged, unread, found)


def is_trailer(row: Sequence[str], binding: Binding) -> bool:
    """Whether a row of another length is of a kind that `keep` leaves out.

    One that is just a cell off may have lost a cell before the tested one, so then only its first can be trusted.
    """
    trusted = len(row) if abs(len(row) - len(binding.header)) > 1 else 1
    return any(at < trusted and meaning(row[at]) not in map(meaning, values) for at, values in binding.keep)


def above_header(count: int) -> list[Unread]:
    """Account for the titles and other rows above a header."""
    return [Unread("rows", "above the header", count)] if count > 0 else []


def batch_of_table(table: ArrowTable, columns: tuple[int, ...], first: int) -> Batch:
    """Make a batch from an Arrow table that holds just `columns`, and has `first` rows before it in the file."""
    arrays = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
    return Batch(dict(zip(columns, arrays, strict=True)), range(first + 1, first + 1 + table.num_rows))


def is_footer(text: str) -> bool:
    """Say whether a cell is only decoration: empty, a line of dashes, or words such as `End of Report`."""
    return plain(text).strip("*-= .\x1a").lower() in ("end of report", "end of file", "end of data", "")


def file_of_rows(
    name: str, rows: list[list[str]], header_at: int, binding: Binding, lines: Sequence[int] = (), interval: int = 0
) -> RawFile:
    """Make a RawFile from rows of text in memory. This is the easy way to write a format for small files."""
    numbered = list(zip(lines or range(1, len(rows) + 1), rows, strict=True))[header_at + 1 :]

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        yield lambda: batch_of_rows(numbered, binding, wanted.columns)

    head = rows[header_at + 1 :][:HEAD_ROWS]
    return RawFile(name, binding, header_at + 1, batches, head, interval=interval, unread=above_header(header_at))
