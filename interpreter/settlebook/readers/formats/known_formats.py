"""The list of file formats. To add one, write a module with a `FORMAT`, and put that in `FORMATS`."""

from __future__ import annotations

from collections.abc import Iterator

from settlebook.readers.formats import archives, csv_text, green_button, json_rows, parquet, workbook
from settlebook.readers.formats.file_bytes import FileBytes
from settlebook.readers.formats.file_format import HEAD_BYTES
from settlebook.readers.formats.partitions import widened
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.layouts.header_matching import Matcher

# The first that recognises a file opens it. CSV takes anything, so it stays last.
FORMATS = (parquet.FORMAT, workbook.FORMAT, green_button.FORMAT, json_rows.FORMAT, csv_text.FORMAT)

DATA_SUFFIXES = (*(suffix for known in FORMATS for suffix in known.suffixes), *archives.SUFFIXES)


def open_file(file: FileBytes, matcher: Matcher) -> Iterator[RawFile]:
    """Open a file in the format that its first bytes show. An archive gives each of the files in it."""
    with file.open() as stream:
        head = stream.read(HEAD_BYTES)
    if head.startswith(archives.GZIP):
        yield from open_file(archives.gunzipped(file), matcher)
    elif head.startswith(archives.ZIP):
        yield from archives.open_zip(file, matcher, open_file)
    else:
        known = next(known for known in FORMATS if known.recognises(head))
        yield from (widened(opened, matcher) for opened in known.open(file, matcher))


def taken_together(files: list[RawFile]) -> list[RawFile]:
    """Let each format complete its files, once all of a table's files are open."""
    for known in FORMATS:
        files = known.together(files)
    return files
