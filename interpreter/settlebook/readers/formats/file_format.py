"""What a file format must provide."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from settlebook.readers.formats.file_bytes import FileBytes
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.layouts.header_matching import Matcher

HEAD_BYTES = 400


@dataclass(frozen=True)
class FileFormat:
    """One kind of file, and how to open it.

    `suffixes` only say which files in a data folder are data. The format is decided by `recognises`, from the first
    HEAD_BYTES bytes, because downloads are often misnamed. `open` asks the Matcher which header is which column, and
    gives a RawFile for each set of rows in the file, which is usually one. `together` sees all of a table's opened
    files, for a format whose files complete one another.
    """

    suffixes: tuple[str, ...]
    recognises: Callable[[bytes], bool]
    open: Callable[[FileBytes, Matcher], Iterable[RawFile]]
    together: Callable[[list[RawFile]], list[RawFile]] = list
