"""Reads CSV and other delimited text, a block at a time.

Arrow parses regular blocks, because it is fast. Python's csv module parses the rest, and finds their bad lines.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa

from settlebook.language.document import marked_encoding
from settlebook.readers.formats.file_bytes import Opener
from settlebook.readers.formats.file_format import FileFormat
from settlebook.readers.formats.raw_file import HEAD_ROWS, Batch, RawFile, Wanted, batch_of_rows, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values import limits

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
BLOCK_BYTES = 8 * 2**20
_HEAD_BYTES = 2**17
_WESTERN = "cp1252"


def open_delimited(name: str, opener: Opener, matcher: Matcher) -> RawFile:
    """Find the encoding, the delimiter and the header row. The delimiter is the one whose header fits best."""
    with opener() as stream:
        head = stream.read(_HEAD_BYTES)
    encoding = marked_encoding(head) or _declared_encoding(name, matcher)
    sample = _sample(name, head, encoding)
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

    def batches(wanted: Wanted) -> Iterator[Callable[[], Batch]]:
        for line, block in _blocks(name, opener, encoding, header_line):
            yield partial(_parse, name, block, line, delimiter, binding.header, wanted)

    return RawFile(name, binding, header_line, batches, rows, delimiter)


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


def _blocks(name: str, opener: Opener, encoding: str, skip: int) -> Iterator[tuple[int, bytes]]:
    """Cut the file after line `skip` into blocks of whole rows, each with the number of its first line."""
    line, rest = 1, b""
    for piece in _utf8(name, opener, encoding):
        text = rest + piece if rest else piece
        if b"\r" in text and _count(text, b"\r") - text.endswith(b"\r") != text.count(b"\r\n"):
            text = re.sub(rb"\r(?!\n|\Z)", b"\n", text)
        while line <= skip and (end := text.find(b"\n")) >= 0:
            line, text = line + 1, text[end + 1 :]
        cut = _last_record_end(text)
        block, rest = text[:cut], text[cut:]
        if len(rest) > limits.LINE_BYTES:
            message = f"a row passes the limit of {limits.LINE_BYTES // 2**20} MiB"
            raise refusal(name, message, "look for a quote that is not closed", line + _count(block, b"\n"))
        if block:
            yield line, block
            line += _count(block, b"\n")
    if rest and line > skip:
        yield line, rest + b"\n"


def _last_record_end(text: bytes) -> int:
    """Return the position after the last line break that is not inside quotes."""
    cut = last = text.rfind(b"\n") + 1
    quotes = _count(text, b'"') - text.count(b'"', cut)
    for _ in range(1000):
        if quotes % 2 == 0 or cut == 0:
            break
        previous = text.rfind(b"\n", 0, cut - 1) + 1
        quotes, cut = quotes - text.count(b'"', previous, cut), previous
    # A lone quote in the middle of a cell, as in 5" pipe, opens nothing.
    return cut if quotes % 2 == 0 else last


def _parse(name: str, block: bytes, line: int, delimiter: str, header: Sequence[str], wanted: Wanted) -> Batch:
    """Parse one block, which starts at `line`. Arrow's result is used only if it has one row for each line."""
    from pyarrow import csv as arrow_csv

    if not block.isascii():
        block = _as_utf8(name, block, line)
    lines = _count(block, b"\n")
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(at): coded if at in wanted.repetitive else pa.string() for at in wanted.columns}
    if b'"' not in block or (f'{delimiter} "'.encode() not in block and _count(block, b'"') % 2 == 0):
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(
                    use_threads=False, block_size=len(block) + 1, column_names=list(map(str, range(len(header))))
                ),
                arrow_csv.ParseOptions(delimiter=delimiter),
                arrow_csv.ConvertOptions(check_utf8=False, column_types=types, include_columns=list(types)),
            )
            if table.num_rows == lines:
                return Batch({at: table[str(at)].chunk(0) for at in wanted.columns}, range(line, line + lines))
        except pa.ArrowInvalid:
            pass
    reader = csv.reader(io.StringIO(block.decode(), "\n"), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], line
    try:
        for row in reader:
            rows.append((start, row))
            start = line + reader.line_num
    except csv.Error:
        raise refusal(name, "a cell is too long to be real", "look for a quote that is not closed", start) from None
    if rows and rows[-1][1] and rows[-1][1][-1].endswith("\n") and _count(block, b'"') % 2:
        raise refusal(name, "a quote is opened and never closed", "close it, or remove it", rows[-1][0])
    return batch_of_rows(rows, header, wanted.columns)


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


FORMAT = FileFormat(
    suffixes=(".csv", ".tsv", ".txt"),
    recognises=lambda head: True,
    open=lambda file, matcher: [open_delimited(file.name, file.open, matcher)],
)
