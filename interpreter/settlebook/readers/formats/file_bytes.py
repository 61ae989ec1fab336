"""A file's bytes, on disk or inside an archive, read within the size limits and with plain errors."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from settlebook.language.folder import LAYOUT_SUFFIXES
from settlebook.readers.formats.raw_file import refusal
from settlebook.values import limits

READ_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError)
Stream = IO[bytes] | io.BufferedIOBase


class GuardedStream(io.RawIOBase):
    """A stream that turns a failure to read into a DataError, and refuses to give more than `most` bytes."""

    def __init__(self, name: str, opener: Callable[[], Stream], most: int | None = None) -> None:
        self.name, self.left = name, most
        self.stream: Stream | None = None  # `close` is called even if opening fails.
        with self._plain_errors():
            self.stream = opener()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except READ_ERRORS as error:
            reason = getattr(error, "strerror", None) or error
            raise refusal(self.name, f"the file cannot be read: {reason}", "check it, or download it again") from None

    def read(self, size: int = -1) -> bytes:
        assert self.stream
        with self._plain_errors():
            data = self.stream.read(size)
        if self.left is not None:
            self.left -= len(data)
            if self.left < 0:
                raise expands_too_far(self.name)
        return data

    def close(self) -> None:
        if self.stream:
            self.stream.close()


# Opens a file at its start. A file may be read several times.
Opener = Callable[[], GuardedStream | io.BytesIO]


@dataclass(frozen=True)
class FileBytes:
    """A file whose format is not yet known.

    `size` is the room that it takes on disk, and `depth` the number of archives around it.
    `path` is set only for a file that is in no archive, which a library may open for itself.
    """

    name: str
    open: Opener
    size: int
    depth: int = 0
    path: str = ""

    def whole(self) -> bytes:
        """Read the file into memory, for a format that cannot be read as a stream."""
        with self.open() as stream:
            pieces, size = [], 0
            while piece := stream.read(2**24):
                pieces.append(piece)
                if (size := size + len(piece)) > limits.WHOLE_FILE_BYTES:
                    raise too_large(self.name)
        return b"".join(pieces)


def expands_too_far(name: str) -> Exception:
    return refusal(
        name,
        f"the archive expands past the limit of {limits.ARCHIVE_RATIO} times its size",
        "if it is real, unpack it first",
    )


def too_large(name: str) -> Exception:
    message = (
        f"a file of this kind is read whole, and this one passes the limit of {limits.WHOLE_FILE_BYTES // 2**20} MiB"
    )
    return refusal(name, message, "unpack it, split it, or save it as CSV or Parquet")


def is_clutter(name: str) -> bool:
    """Say whether a name in a folder or an archive is not data: a hidden file, a lock file, a layout or notes."""
    return name.startswith((".", "~$", "_")) or name.lower().endswith(
        (*LAYOUT_SUFFIXES, ".md", ".pdf", "thumbs.db", "desktop.ini")
    )
