"""Refuses a small workbook that would fill the memory, before the library opens it.

The library holds a sheet as a full rectangle with its own copy of each text. One stray cell far away, or one cell that
the file says to repeat, could so take any amount.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from settlebook.readers.formats.raw_file import refusal
from settlebook.values import limits

_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^<>]*(?<!/)>')
_SHARED = re.compile(rb'\bt="s"[^<>]*>\s*<(?:\w+:)?v>([0-9]{1,9})')
_OPEN_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_REPEATS, _SPACES = (re.compile(word + rb"""\s*=\s*["']\+?([0-9]{1,30})""") for word in (b"-repeated", b"text:c"))
# In xlsb, the kind of record that starts a row, and those of cells with a value.
_ROW_RECORD, _CELL_RECORDS = 0, range(2, 12)


class _Size(NamedTuple):
    """How many cells of a sheet the file spells out, how many its rectangle has, and the bytes of their texts."""

    written: int
    span: int
    text: int = 0


def check_size(name: str, parts: Mapping[str, bytes]) -> None:
    """Refuse sheets that are too large, or nearly all empty space. `parts` are the files in the workbook's zip."""
    spare, text = limits.EMPTY_CELLS, 0
    for size in _sizes(parts):
        spare, text = spare - max(size.span - limits.SPAN_RATIO * size.written, 0), text + size.text
        if size.span > limits.SHEET_CELLS or spare < 0:
            large = size.span > limits.SHEET_CELLS
            most = f"{limits.SHEET_CELLS:,} cells" if large else f"{limits.EMPTY_CELLS:,} empty cells"
            help = "delete stray cells far from the table, or save it as CSV"
            raise refusal(name, f"a sheet spans more than the limit of {most}", help)
        if text > limits.WHOLE_FILE_BYTES:
            message = f"the workbook's texts pass the limit of {limits.WHOLE_FILE_BYTES // 2**20} MiB"
            raise refusal(name, message, "delete long texts that many cells repeat")


def _sizes(parts: Mapping[str, bytes]) -> Iterator[_Size]:
    lengths = [len(text) for text in re.split(rb"<(?:\w+:)?si\b", parts.get("xl/sharedStrings.xml", b""))[1:]]
    for path, part in parts.items():
        if path == "content.xml":
            yield from _ods(part)
        elif path.startswith("xl/worksheets/") and path.endswith((".xml", ".bin")):
            yield _xlsx(part, lengths) if path.endswith(".xml") else _xlsb(part)


def _xlsx(sheet: bytes, lengths: list[int]) -> _Size:
    cells = _CELL.findall(sheet)
    letters = max(((len(column), column) for column, _ in cells), default=(0, b""))[1]
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    text = sum(lengths[at] for at in map(int, _SHARED.findall(sheet)) if at < len(lengths))
    return _Size(len(cells), width * max((int(row) for _, row in cells), default=0), text)


def _xlsb(sheet: bytes) -> _Size:
    """A sheet is a list of records. Each has its kind and its length, in seven bits a byte, and then its content."""
    at = written = row = height = width = 0

    def number() -> int:
        nonlocal at
        found = 0
        for shift, byte in zip(range(0, 28, 7), sheet[at : at + 4], strict=False):
            found, at = found | (byte & 127) << shift, at + 1
            if byte < 128:
                break
        return found

    while at < len(sheet):
        kind, length = number(), number()
        place, at = int.from_bytes(sheet[at : at + 4], "little") + 1, at + length
        if kind == _ROW_RECORD:
            row = place
        elif kind in _CELL_RECORDS:
            written, height, width = written + 1, max(height, row), max(width, place)
    return _Size(written, height * width)


def _ods(content: bytes) -> Iterator[_Size]:
    written = text = row = rows = column = height = width = 0
    tags = list(_OPEN_TAG.finditer(content))
    for tag, end in zip(tags, [*(tag.start() for tag in tags[1:]), len(content)], strict=False):
        repeats = max(map(int, _REPEATS.findall(tag[2])), default=1)
        if tag[1] == b"table":
            yield _Size(written, height * width, text)
            written = text = row = height = width = 0
        elif tag[1] == b"table-row":
            row, rows, column = row + repeats, repeats, 0
        else:
            column += repeats
            if b"office:" in tag[2]:
                written, height, width = written + 1, row, max(width, column)
                text += rows * repeats * (end - tag.end() + sum(map(int, _SPACES.findall(content, tag.end(), end))))
    yield _Size(written, height * width, text)
