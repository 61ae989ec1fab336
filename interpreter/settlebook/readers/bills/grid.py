"""Reads a small file as rows of text, for a bill that has no single header."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from settlebook.language.document import marked_encoding
from settlebook.readers.cells.spellings import plain
from settlebook.readers.formats.csv_text import DELIMITERS
from settlebook.readers.formats.known_formats import OLD_WORKBOOK
from settlebook.readers.formats.raw_file import refusal
from settlebook.readers.formats.workbooks import workbook
from settlebook.values import limits


class GridRow(NamedTuple):
    """A row that is not blank: its line in the file, and its cells without padding."""

    line: int
    cells: list[str]

    def cell(self, at: int | None) -> str:
        return self.cells[at] if at is not None and at < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def grids(name: str, path: str, encoding: str) -> Iterator[list[GridRow]]:
    """Yield each way to see a file as rows: one for each sheet of a workbook, or for each delimiter of a text."""
    with open(path, "rb") as stream:
        content = stream.read(limits.WHOLE_FILE_BYTES + 1)
    if len(content) > limits.WHOLE_FILE_BYTES:
        return
    is_workbook = content.startswith(OLD_WORKBOOK)
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if not (is_workbook := any(part in workbook.ZIPPED_PARTS for part in archive.namelist())):
                return
    if is_workbook:
        for sheet in workbook.sheet_texts(name, content):
            yield [row for at, cells in enumerate(sheet, 1) if (row := GridRow(at, list(map(plain, cells)))).filled]
        return
    try:
        text = content.decode(marked_encoding(content) or encoding or "utf-8")
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    for delimiter in DELIMITERS.values() if "\0" not in text else ():
        yield list(_rows(name, text, delimiter))


def _rows(name: str, text: str, delimiter: str) -> Iterator[GridRow]:
    reader, line = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if (row := GridRow(line, list(map(plain, cells)))).filled:
                yield row
            line = reader.line_num + 1
    except csv.Error:
        raise refusal(name, "a cell is too long to be real", "look for a quote that is not closed", line) from None
