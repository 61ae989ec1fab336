"""Reads CSV and other delimited text, a block at a time.

Arrow parses regular blocks, because it is fast. Python's csv module parses the rest, and finds their bad lines.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from settlebook.language.document import marked_encoding
from settlebook.readers.cells.arrow_buffers import from_strings
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.formats.csv_quotes import last_row_end
from settlebook.readers.formats.places.file_bytes import FileBytes, Opener
from settlebook.readers.formats.raw_file import (
    BLANK,
    COMMENT,
    HEAD_ROWS,
    Batch,
    Cutting,
    NumberedRow,
    RawFile,
    TextBlock,
    Unread,
    Wanted,
    above_header,
    batch_of_rows,
    is_footer,
    is_trailer,
    refusal,
)
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.layouts.header_matching import Matcher, filled_width
from settlebook.values import limits
from settlebook.values.arrays import Array
from settlebook.values.records import record

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
BLOCK_BYTES = 8 * 2**20
_HEAD_BYTES = 2**17
_WESTERN = "cp1252"
_MOST_RAGGED = 1000


@record
class _Text:
    """How one file's rows are written. A row has at least `fewest` cells."""

    name: str
    delimiter: str
    binding: Binding
    fewest: int
    has_times: bool

    @property
    def header(self) -> Sequence[str]:
        return self.binding.header


def open_delimited(name: str, opener: Opener, matcher: Matcher, path: str = "", size: int = 0) -> RawFile:
    """Find the encoding, the delimiter and the header row. The delimiter is the one whose header fits best.

    A file with a `path` and a `size` can be cut into ranges of bytes, unless it must be decoded from its start.
    """
    with opener() as stream:
        head = stream.read(_HEAD_BYTES)
    encoding = marked_encoding(head) or _declared_encoding(name, matcher)
    sample = _sample(name, head, encoding)
    if re.match(r'"?100"?,"?NEM1[23]', sample):
        message = "this is a NEM12 or NEM13 file, whose records of several kinds Settlebook does not read"
        raise refusal(name, message, "convert it to a table with one row for each interval or day", 1)
    declared = DELIMITERS.get(matcher.setting("delimiter") or "")
    best = None
    for delimiter in (
        [declared] if declared else sorted(DELIMITERS.values(), key=lambda mark: -sample[:4000].count(mark))
    ):
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        try:
            records = [(row, reader.line_num) for row in islice(filter(None, reader), HEAD_ROWS)] or [([], 0)]
        except csv.Error:
            records = [([], 0)]
        at, binding = matcher.find_header([row for row, _ in records[:60]])
        if best is None or binding.score > best[0].score:
            best = binding, delimiter, records[at][1], [row for row, _ in records[at + 1 :]]
        if binding.score.complete:
            break
    assert best
    binding, delimiter, header_line, rows = best
    text = _Text(name, delimiter, binding, _fewest_cells(binding, rows), bool(matcher.table.time_column))

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        for line, block in (
            wanted.part.blocks if wanted.part else _blocks(opener, encoding, Cutter(name, header_line, delimiter))
        ):
            yield partial(_parse, text, block, line, wanted)

    starts = range(len(codecs.BOM_UTF8) if encoding == "utf-8-sig" else 0, size, BLOCK_BYTES)
    cutting = None
    if path and starts and encoding in ("", "utf-8-sig"):
        cutting = Cutting(path, size, [range(start, min(start + BLOCK_BYTES, size)) for start in starts], True)
    unread = above_header(header_line - 1)
    return RawFile(name, binding, header_line, batches, rows, delimiter, unread=unread, cutting=cutting)


def _fewest_cells(binding: Binding, rows: Sequence[Sequence[str]]) -> int:
    """Return how few cells a row may have, judging by the first rows.

    Some files leave off the empty cells at the end of each row. Where that is not the habit of at least half the rows,
    a short row has lost a cell, and those after it may be in the wrong columns. So may the cells of a row that stops
    among interval columns, since it may have left out the hour of a clock change.
    """
    width = filled_width(binding.header)
    lengths = [len(row) for row in rows if filled_width(row) > 1 and not row[0].startswith("#")]
    usual = median_low(lengths or [width])
    last_interval = max((at for origin in binding.origins.values() for at in origin.hours), default=0)
    return usual if max(width / 2, last_interval) < usual < width else width


def _declared_encoding(name: str, matcher: Matcher) -> str:
    encoding = matcher.setting("encoding") or ""
    try:
        b"a".decode(encoding or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise refusal(
            name, f"unknown encoding `{encoding}`", "set `encoding` to a name such as utf-8 or cp1252"
        ) from None
    return str(encoding)


def _sample(name: str, head: bytes, encoding: str) -> str:
    """Decode the start of a file as whole lines, in which to look for the header."""
    try:
        text = codecs.getincrementaldecoder(encoding or "utf-8")("replace" if encoding else "strict").decode(head)
    except UnicodeError:
        text = head.decode(_WESTERN, "replace")
    if "\0" in text[:1000]:
        raise refusal(name, "this is not a text file", "save it as CSV, xlsx or Parquet")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if len(head) < _HEAD_BYTES else text[: text.rfind("\n") + 1]


def _utf8(name: str, opener: Opener, encoding: str) -> Iterator[bytes]:
    """Yield the file's bytes in blocks, converted to UTF-8 if the encoding is known."""
    decoder = codecs.getincrementaldecoder(encoding)() if encoding and encoding != "utf-8-sig" else None
    with opener() as stream:
        stream.read(3 if encoding == "utf-8-sig" else 0)
        try:
            while block := stream.read(BLOCK_BYTES):
                yield decoder.decode(block).encode() if decoder else block
            yield decoder.decode(b"", True).encode() if decoder else b""
        except UnicodeError:
            raise refusal(name, f"the file is not valid {encoding}", "save it as UTF-8, or set `encoding`") from None


def _count(block: bytes, byte: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == byte[0])) if byte in block else 0


class Cutter(NamedTuple):
    """Cuts a file after line `skip` into blocks of whole rows, a piece at a time.

    `rest` is what the pieces so far have left over, and `line` is where that starts.
    """

    name: str
    skip: int
    delimiter: str
    line: int = 1
    rest: bytes = b""

    def cut(self, piece: bytes) -> tuple[list[TextBlock], Cutter]:
        """Return the block that the next piece completes, if any, and the cutter for the piece after it."""
        line, text = self.line, self.rest + piece if self.rest else piece
        if b"\r" in text and _count(text, b"\r") - text.endswith(b"\r") != text.count(b"\r\n"):
            # A final \r is kept, since its \n may start the next piece.
            text = text.replace(b"\r\n", b"\n")
            text = text[:-1].replace(b"\r", b"\n") + text[-1:]
        start = 0
        while line <= self.skip and (end := text.find(b"\n", start)) >= 0:
            line, start = line + 1, end + 1
        text = text[start:]
        cut = last_row_end(text, self.delimiter)
        block, rest = text[:cut], text[cut:]
        after = self._replace(line=line + _count(block, b"\n"), rest=rest)
        if len(rest) > limits.LINE_BYTES:
            message = f"a row passes the limit of {limits.LINE_BYTES // 2**20} MiB"
            raise refusal(self.name, message, "look for a quote that is not closed", after.line)
        return [(line, block)] if block else [], after

    def finish(self) -> list[TextBlock]:
        """Return what is left at the end of the file. Only this can lack a final line break."""
        blocks, last = self.cut(b"")
        return [*blocks, (last.line, last.rest)] if last.rest and last.line > self.skip else blocks


def _blocks(opener: Opener, encoding: str, cutter: Cutter) -> Iterator[TextBlock]:
    for piece in filter(None, _utf8(cutter.name, opener, encoding)):
        blocks, cutter = cutter.cut(piece)
        yield from blocks
    yield from cutter.finish()


def _parse(text: _Text, block: bytes, line: int, wanted: Wanted) -> Batch:
    """Parse one block, which starts at `line`."""
    if not block.isascii():
        block = _as_utf8(text.name, block, line)
    if not block.endswith(b"\n"):
        batch = _parse(text, block + b"\n", line, wanted)
        if len(batch.lines) and not block.endswith(b"\r"):
            _check_not_cut_off(text, block, line)
        return batch
    found = _count(block, b"\n")
    lines: range | Array = range(line, line + found)
    if columns := _by_arrow(text, block, found, wanted):
        return Batch(columns, lines, found=found)
    block, lines, comments = _without_filler(text, block, line)
    dropped = found - len(lines)
    if dropped and (columns := _by_arrow(text, block, len(lines), wanted)):
        batch = Batch(columns, lines, found=len(lines))
    else:
        batch = _by_python(text, block, lines, wanted)
    counts = {BLANK: dropped - comments, COMMENT: comments}
    unread = [Unread("rows", reason, count) for reason, count in counts.items() if count]
    return replace(batch, unread=[*batch.unread, *unread], found=(batch.found or 0) + dropped)


def _check_not_cut_off(text: _Text, block: bytes, line: int) -> None:
    """Refuse a short last row that has no line break, since its last cell may have lost digits."""
    *_, (start, row) = _rows(text, block + b"\n", range(line, line + _count(block, b"\n") + 1), [])
    if len(row) < filled_width(text.header) and not is_footer("".join(row)) and not is_trailer(row, text.binding):
        message = f"the file may be cut off: it stops after {len(row)} of a row's {len(text.header)} cells"
        raise refusal(text.name, message, "download it again; if the row is whole, end it with a line break", start)


def _by_arrow(text: _Text, block: bytes, lines: int, wanted: Wanted) -> dict[int, ArrowArray] | None:
    """Parse a block that has one row on each of its lines, all of one length. Return None for any other."""
    from pyarrow import csv as arrow_csv

    if b'"' in block and (f'{text.delimiter} "'.encode() in block or _count(block, b'"') % 2):
        return None
    coded = pa.dictionary(pa.int32(), pa.string())
    for width in dict.fromkeys((len(text.header), text.fewest)):
        types = {str(at): coded if at in wanted.repetitive else pa.string() for at in wanted.columns if at < width}
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(
                    use_threads=False, block_size=len(block) + 1, column_names=list(map(str, range(width)))
                ),
                arrow_csv.ParseOptions(delimiter=text.delimiter),
                arrow_csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=list(types)),
            )
        except pa.ArrowInvalid:
            continue
        if table.num_rows != lines or not lines:
            return None
        return {at: table[str(at)].chunk(0) if at < width else from_strings([""] * lines) for at in wanted.columns}
    return None


def _without_filler(text: _Text, block: bytes, line: int) -> tuple[bytes, range | Array, int]:
    """Take out blank lines and comments. Return the rest, their line numbers and the number of comments.

    A block in which a quoted cell may span lines is left whole.
    """
    nothing = f" \t\r\n{text.delimiter}".encode()
    if not block.translate(None, nothing):
        return b"", range(0), 0
    data = np.frombuffer(block, np.uint8)
    starts = np.flatnonzero(np.concatenate([[True], data[:-1] == ord("\n")]))
    if b'"' in block and np.logical_xor.reduceat(data == ord('"'), starts).any():
        return block, range(line, line + len(starts)), 0
    is_filling = np.ones(256, bool)
    is_filling[list(nothing)] = False
    filled = np.logical_or.reduceat(is_filling[data], starts)
    comments = data[starts] == ord("#")
    if comments.any():
        comments &= np.add.reduceat(data == ord(text.delimiter), starts, dtype=np.int32) + 1 < text.fewest
    kept = filled & ~comments
    rest = data[np.repeat(kept, np.diff(starts, append=len(data)))].tobytes()
    return rest, np.flatnonzero(kept) + line, int(comments.sum())


def _rows(text: _Text, block: bytes, lines: range | Array, doubts: list[Unread]) -> Iterator[NumberedRow]:
    """Yield a block's rows, each with the number of its first line, and refuse a quote that is left open."""
    source = io.TextIOWrapper(io.BytesIO(block), "utf-8", newline="\n")
    reader = csv.reader(source, delimiter=text.delimiter, skipinitialspace=True)
    at, help = 0, "look for a quote that is not closed"
    try:
        for row in reader:
            line = int(lines[at])
            if reader.line_num == len(lines) and last_row_end(block, text.delimiter) < len(block):
                raise refusal(text.name, "a quote is opened and never closed", "close it, or remove it", line)
            if reader.line_num > at + 1 and any(_holds_rows(text, cell) for cell in row):
                message = "a quoted cell runs on over what look like other rows"
                # A note may well have a line with some commas. But beside rows with times, it has swallowed them.
                if text.has_times:
                    raise refusal(text.name, message, help, line)
                doubts.append(Unread("rows", message, 0, f"line {line}", "warning"))
            yield line, row
            at = reader.line_num
    except csv.Error:
        raise refusal(text.name, "a cell is too long to be real", help, int(lines[at])) from None


def _holds_rows(text: _Text, cell: str) -> bool:
    """Say whether each line of a cell after its first has as many cells as a row, as between two stray quotes."""
    later = cell.split("\n")[1:]
    return text.fewest > 2 and bool(later) and all(line.count(text.delimiter) == text.fewest - 1 for line in later)


def _by_python(text: _Text, block: bytes, lines: range | Array, wanted: Wanted) -> Batch:
    doubts: list[Unread] = []
    batch = batch_of_rows(_rows(text, block, lines, doubts), text.binding, wanted.columns, text.fewest, _MOST_RAGGED)
    if len(batch.ragged) == _MOST_RAGGED:
        line, cells = batch.ragged[0]
        message = f"{_MOST_RAGGED:,} rows or more have the wrong number of cells"
        help = f"the first has {cells}, where the header has {len(text.header)}; look for a separator inside a cell"
        raise refusal(text.name, message, help, line)
    return replace(batch, unread=[*batch.unread, *doubts])


def _as_utf8(name: str, block: bytes, line: int) -> bytes:
    """Convert a block that is not UTF-8 from Windows-1252. Refuse it if it looks like another script, or damaged."""
    try:
        block.decode()
        return block
    except UnicodeDecodeError as error:
        line += block.count(b"\n", 0, error.start)
    mixed = not block.decode(errors="ignore").isascii()
    if mixed or re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", block):
        raise refusal(
            name, "the text is neither UTF-8 nor Windows-1252", "save the file as UTF-8, or set `encoding`", line
        )
    return block.decode(_WESTERN).encode()


def open_file(file: FileBytes, matcher: Matcher) -> list[RawFile]:
    return [open_delimited(file.name, file.open, matcher, file.path, file.size)]
