"""Unpacks gzip and zip files, within limits, so that a small file cannot fill memory."""

from __future__ import annotations

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial

from settlebook.readers.formats.file_bytes import (
    READ_ERRORS,
    FileBytes,
    GuardedStream,
    Stream,
    expands_too_far,
    is_clutter,
    too_large,
)
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.formats.workbook import ZIPPED_PARTS, open_workbook
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values import limits

SUFFIXES = (".gz", ".zip")
# The bytes that each kind of archive starts with.
GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_NESTING = 2


def _allowance(archive: FileBytes) -> int:
    """How many bytes an archive may unpack to. Refuses one that lies too deep inside others."""
    if archive.depth >= _NESTING:
        raise refusal(archive.name, "archives are packed inside each other too deeply", "unpack them first")
    return max(archive.size * limits.ARCHIVE_RATIO, limits.ARCHIVE_FREE_BYTES)


def gunzipped(file: FileBytes) -> FileBytes:
    """The file inside a gzip file."""

    def unpack() -> Stream:
        return gzip.open(file.path or io.BytesIO(file.whole()))

    return FileBytes(file.name, partial(GuardedStream, file.name, unpack, _allowance(file)), file.size, file.depth + 1)


def open_zip(
    file: FileBytes, matcher: Matcher, open_member: Callable[[FileBytes, Matcher], Iterator[RawFile]]
) -> Iterator[RawFile]:
    """Open each data file in a zip, in order of name. An xlsx workbook is a zip too, and is opened as one file."""
    most = _allowance(file)
    packed = file.path or io.BytesIO(file.whole())

    def unpack(item: zipfile.ZipInfo) -> Stream:
        with zipfile.ZipFile(packed) as archive:
            return archive.open(item)

    try:
        with zipfile.ZipFile(packed) as archive:
            items = sorted(archive.infolist(), key=lambda item: item.filename)
        expanded = sum(item.file_size for item in items)
        if expanded > most:
            raise expands_too_far(file.name)
        if any(item.filename in ZIPPED_PARTS for item in items):
            if expanded > limits.WHOLE_FILE_BYTES:
                raise too_large(file.name)
            yield open_workbook(file.name, file.whole(), matcher)
            return
    except (*READ_ERRORS, ValueError) as error:
        raise refusal(file.name, f"the archive is damaged: {error}", "download it again") from None
    items = [item for item in items if not item.is_dir() and not any(map(is_clutter, item.filename.split("/")))]
    if not items:
        raise refusal(file.name, "the archive holds no data file", "check it")
    for item in items:
        name = f"{file.name}/{item.filename}"
        opener = partial(GuardedStream, name, partial(unpack, item), most)
        # A member's own allowance comes from its packed size, so that nesting cannot multiply the limit.
        yield from open_member(FileBytes(name, opener, min(item.compress_size, file.size), file.depth + 1), matcher)
