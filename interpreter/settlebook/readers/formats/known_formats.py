"""The list of file formats. To add one, write a module with an `open_file`, and name it in `FORMATS`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple

from settlebook.language.document import marked_encoding
from settlebook.readers.formats.places.file_bytes import FileBytes
from settlebook.readers.formats.places.partitions import widened
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.layouts.header_matching import Matcher

_HEAD_BYTES = 400
# Of workbooks, only xls shows in the first bytes. The others are zips, which `open_zip` knows.
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")


class FileFormat(NamedTuple):
    """One kind of file. Its `module` is imported only for such a file.

    `suffixes` only say which files in a data folder are data. Downloads are often misnamed, so the format is the first
    whose pattern `start` fits a file's first bytes. The module's `open_file` asks the Matcher which header is which
    column, and gives a RawFile for each set of rows in the file, which is usually one.
    """

    module: str
    suffixes: tuple[str, ...]
    start: bytes


FORMATS = (
    FileFormat(".parquet", (".parquet", ".pq"), b"PAR1"),
    FileFormat(".workbooks.workbook", (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"), OLD_WORKBOOK),
    FileFormat(".green_button.meter_rows", (".xml",), rb"\s*<"),
    FileFormat(".json_rows", (".json", ".jsonl", ".ndjson"), rb'\s*(\{\s*"|\[\s*(\{|\]\s*$))'),
    FileFormat(".csv_text", (".csv", ".tsv", ".txt"), b""),
)
DATA_SUFFIXES = (*(suffix for known in FORMATS for suffix in known.suffixes), ".gz", ".zip")


def open_file(file: FileBytes, matcher: Matcher) -> Iterator[RawFile]:
    """Open a file in the format that its first bytes show. An archive gives each of the files in it."""
    with file.open() as stream:
        head = stream.read(_HEAD_BYTES)
    if head.startswith((_GZIP, *_ZIP)):
        from settlebook.readers.formats.places.archives import gunzipped, open_zip

        yield from open_zip(file, matcher, open_file) if head.startswith(_ZIP) else open_file(gunzipped(file), matcher)
        return
    if encoding := marked_encoding(head):
        head = head.decode(encoding, "ignore").encode()
    module = import_module(next(known.module for known in FORMATS if re.match(known.start, head)), __package__)
    yield from (widened(opened, matcher) for opened in module.open_file(file, matcher))


def taken_together(files: list[RawFile]) -> list[RawFile]:
    """Let each format complete its files, once all of a table's files are open."""
    for together in dict.fromkeys(file.together for file in files):
        files = together(files)
    return files
