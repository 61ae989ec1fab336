"""A file's bytes, on disk or inside an archive, read within the size limits and with plain errors."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from settlebook.language.folder import LAYOUT_SUFFIXES
from settlebook.readers.formats.raw_file import Unread, refusal
from settlebook.values import limits
from settlebook.values.records import record

READ_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError)
_BOOKKEEPING = re.compile(
    r"_SUCCESS|_(common_)?metadata|_(started|committed)_.*|__MACOSX|(~\$|\._|\.~lock).*|.*\.(crc|swp)"
    r"|\.(DS_Store|git.*|keep|ipynb_checkpoints)|thumbs\.db|desktop\.ini|.*_\$folder\$",
    re.IGNORECASE,
)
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


@record
class FileBytes:
    """A file whose format is not yet known.

    `size` is the room that it takes on disk, and `depth` the number of archives around it.
    `path` is set only for a file that is in no archive, which a library may open for itself.
    `free` is how many bytes it may unpack to whatever its size. The files in a zip share that.
    """

    name: str
    open: Opener
    size: int
    depth: int = 0
    path: str = ""
    free: int = limits.ARCHIVE_FREE_BYTES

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
        (*LAYOUT_SUFFIXES, ".md", ".pdf", "thumbs.db", "desktop.ini", "_$folder$")
    )


def passed_over(name: str, parts: Sequence[str]) -> list[Unread]:
    """Say that a path with clutter among its `parts` is not read, unless it is only some program's bookkeeping."""
    first = next(filter(is_clutter, parts))
    if first == "_delta_log":
        message = "this is a Delta table, whose files may hold rows that were deleted or replaced"
        raise refusal(name, message, "export its current rows as plain Parquet")
    if _BOOKKEEPING.fullmatch(first) or first.lower().endswith(LAYOUT_SUFFIXES):
        return []
    if first.startswith(("_", ".")):
        return [Unread("file", f"its name, or its folder's, starts with `{first[0]}`", 1, name, "warning")]
    return [Unread("file", "it is a document, not data", 1, name, "note")]
