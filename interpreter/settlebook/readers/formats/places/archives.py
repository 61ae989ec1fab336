"""Unpacks gzip and zip files, within limits, so that a small file cannot fill memory."""

from __future__ import annotations

import gzip
import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from settlebook.readers.formats.places.file_bytes import (
    READ_ERRORS,
    FileBytes,
    GuardedStream,
    Stream,
    expands_too_far,
    is_clutter,
    passed_over,
    too_large,
)
from settlebook.readers.formats.places.partitions import inside, widened
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.formats.workbooks.workbook import ZIPPED_PARTS, open_workbook
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values import limits

_NESTING = 2
_FEW_MEMBERS = 50


def _allowance(archive: FileBytes) -> int:
    """How many bytes an archive may unpack to. Refuses one that lies too deep inside others."""
    if archive.depth >= _NESTING:
        raise refusal(archive.name, "archives are packed inside each other too deeply", "unpack them first")
    return max(archive.size * limits.ARCHIVE_RATIO, archive.free)


def gunzipped(file: FileBytes) -> FileBytes:
    """The file inside a gzip file. One that unpacks past the limit is refused before any of it is parsed."""

    def unpack() -> Stream:
        return gzip.open(file.path or io.BytesIO(file.whole()))

    opener = partial(GuardedStream, file.name, unpack, _allowance(file))
    # The size that a gzip file states covers only its last part, so it is unpacked once just to measure it.
    with opener() as stream:
        while stream.read(2**20):
            pass
    return FileBytes(file.name, opener, file.size, file.depth + 1, free=file.free)


def open_zip(
    file: FileBytes, matcher: Matcher, open_member: Callable[[FileBytes, Matcher], Iterator[RawFile]]
) -> Iterator[RawFile]:
    """Open each data file in a zip, in order of name. An xlsx workbook is a zip too, and is opened as one file."""
    most = _allowance(file)
    packed = file.path or io.BytesIO(file.whole())

    def unpack(item: zipfile.ZipInfo) -> Stream:
        if shared:
            return shared.open(item)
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
            yield from (widened(sheet, matcher) for sheet in open_workbook(file.name, file.whole(), matcher))
            return
        # Opening a zip reads its whole index, so one with many members stays open.
        shared = zipfile.ZipFile(packed) if len(items) > _FEW_MEMBERS else None
    except (*READ_ERRORS, ValueError) as error:
        raise refusal(file.name, f"the archive is damaged: {error}", "download it again") from None
    paths = {item: [part for part in item.filename.split("/") if part != "."] for item in items if not item.is_dir()}
    clutter = {item for item, parts in paths.items() if any(map(is_clutter, parts))}
    unread = [said for item in paths if item in clutter for said in passed_over(item.filename, paths[item])]
    items = [item for item in paths if item not in clutter]
    if not items:
        raise refusal(file.name, "the archive holds no data file", "check it")
    for item in items:
        name = f"{file.name}/{item.filename}"
        opener = partial(GuardedStream, name, partial(unpack, item), most)
        # A member's own allowance comes from its packed size, so that nesting cannot multiply the limit.
        size, free = min(item.compress_size, file.size), file.free // len(items)
        member = FileBytes(name, opener, size, file.depth + 1, free=free)
        for opened in open_member(member, inside(paths[item][:-1], matcher)):
            yield replace(opened, unread=(*opened.unread, *unread))
            unread = []
