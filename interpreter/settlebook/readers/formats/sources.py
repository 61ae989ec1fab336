"""Finds a table's files, unpacks archives, and tells formats apart by their content."""

from __future__ import annotations

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from settlebook.language.document import marked_encoding
from settlebook.language.folder import LAYOUT_SUFFIXES, read_document
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats import parquet as columnar
from settlebook.readers.formats.csv_text import Opener, open_delimited
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import layout_of, unknown_columns
from settlebook.values import limits
from settlebook.values.errors import DataError, UsageError, closest

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".pq", ".xlsx", ".xlsm", ".xls", ".xml", ".gz", ".zip")
_UNPACKING_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError)
_NESTING = 2


@dataclass(frozen=True)
class Source:
    """One file (`path`), or content in memory: CSV bytes or an Arrow table. `sidecar` is the user's layout."""

    name: str
    path: str = ""
    content: Any = None
    sidecar: str = ""


def _passed_over(name: str) -> bool:
    return name.startswith((".", "~$", "_")) or name.lower().endswith(
        (*LAYOUT_SUFFIXES, ".md", ".pdf", "thumbs.db", "desktop.ini")
    )


def _stem(path: Path) -> str:
    name = path.name
    while name.lower().endswith(DATA_SUFFIXES):
        name = name.rsplit(".", 1)[0]
    return name


def _sidecar(path: Path) -> str:
    found = (
        (path.with_name(stem + suffix) for stem in (path.name, _stem(path)) for suffix in LAYOUT_SUFFIXES)
        if path.name
        else ()
    )
    return next((str(candidate.resolve()) for candidate in found if candidate.is_file()), "")


def sources_of(table: str, given: Any) -> list[Source]:
    """The sources behind a path, a folder, a DataFrame, or a list of those."""
    if isinstance(given, list | tuple):
        parts = [
            sources_of(table if isinstance(item, str | os.PathLike) else f"{table}[{at}]", item)
            for at, item in enumerate(given)
        ]
        return [source for part in parts for source in part]
    if isinstance(given, Source):
        return [given]
    if not isinstance(given, str | os.PathLike):
        if (content := columnar.as_arrow(given)) is None:
            raise UsageError.of(
                f"cannot read a {type(given).__name__} as the table {table}", "give a path or a DataFrame"
            )
        return [Source(f"<{table}>", content=content)]
    path = Path(given)
    if path.is_file():
        return [Source(str(path), str(path.resolve()), sidecar=_sidecar(path))]
    if not path.is_dir():
        raise refusal(str(path), f"there is no such file for the table {table}", "check the path")
    files = sorted(
        file for file in path.rglob("*") if file.is_file() and not any(map(_passed_over, file.relative_to(path).parts))
    )
    if not files:
        raise refusal(
            str(path), f"the folder for the table {table} is empty", "put its files there, or remove the folder"
        )
    return [Source(str(file), str(file.resolve()), sidecar=_sidecar(file) or _sidecar(path)) for file in files]


def discover(folder: Path, tables: Collection[str]) -> tuple[dict[str, list[Path]], dict[str, str]]:
    """Each table's files in a data folder, and the data files that name no table, with the nearest table."""
    if not folder.is_dir():
        help = "pass a single file with --input TABLE=PATH" if folder.exists() else "check the path"
        raise refusal(str(folder), f"there is no data folder at {folder}", help)
    keys = {header_key(table): table for table in tables}
    found: dict[str, list[Path]] = {}
    strays = {}
    for path in sorted(folder.iterdir()):
        if not _passed_over(path.name) and (path.is_dir() or _stem(path) != path.name):
            if table := keys.get(header_key(_stem(path))):
                found.setdefault(table, []).append(path)
            elif path.is_file() or closest(path.name, tables):
                strays[str(path)] = closest(_stem(path), tables) or ""
    return found, strays


def open_source(source: Source, matcher: Matcher) -> list[RawFile]:
    if source.sidecar:
        with _Guarded(source.sidecar, partial(open, source.sidecar, "rb")) as stream:
            shown = str(Path(source.name).with_name(Path(source.sidecar).name))
            document = read_document(
                source.sidecar.lower(),
                shown if Path(shown).is_file() else source.sidecar,
                stream.read(limits.RULE_FILE_BYTES + 1),
            )
        own, problems = layout_of(document)
        if problems := problems or unknown_columns(document, [matcher.table]):
            raise DataError(problems)
        matcher = replace(matcher, own=own)
    if source.path:
        size = os.path.getsize(source.path) if os.path.exists(source.path) else 0
        return list(
            _opened(
                source.name,
                partial(_Guarded, source.name, partial(open, source.path, "rb")),
                matcher,
                size,
                0,
                source.path,
            )
        )
    if isinstance(source.content, bytes):
        return [open_delimited(source.name, partial(io.BytesIO, source.content), matcher)]
    return [columnar.open_table(source.name, source.content, matcher)]


class _Guarded(io.RawIOBase):
    """A stream that raises only our own errors, and stops past `most` bytes."""

    def __init__(self, name: str, opener: Callable[[], Any], most: int | None = None) -> None:
        self.name, self.left = name, most
        self.stream: Any = None
        self.stream = self._attempt(opener)

    def _attempt(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except _UNPACKING_ERRORS as error:
            reason = getattr(error, "strerror", None) or error
            raise refusal(self.name, f"the file cannot be read: {reason}", "check it, or download it again") from None

    def read(self, size: int = -1) -> bytes:
        data: bytes = self._attempt(lambda: self.stream.read(size))
        if self.left is not None:
            self.left -= len(data)
            if self.left < 0:
                raise _expansion(self.name)
        return data

    def close(self) -> None:
        if self.stream:
            self.stream.close()


def _expansion(name: str) -> Exception:
    return refusal(
        name,
        f"the archive expands past the limit of {limits.ARCHIVE_RATIO} times its size",
        "if it is real, unpack it first",
    )


def _whole(name: str, opener: Opener) -> bytes:
    with opener() as stream:
        pieces, size = [], 0
        while piece := stream.read(2**24):
            pieces.append(piece)
            if (size := size + len(piece)) > limits.WHOLE_FILE_BYTES:
                raise _too_large(name)
    return b"".join(pieces)


def _too_large(name: str) -> Exception:
    message = (
        f"a file of this kind is read whole, and this one passes the limit of {limits.WHOLE_FILE_BYTES // 2**20} MiB"
    )
    return refusal(name, message, "unpack it, split it, or save it as CSV or Parquet")


def _opened(name: str, opener: Any, matcher: Matcher, size: int, depth: int, path: str = "") -> Iterator[RawFile]:
    with opener() as stream:
        head = stream.read(400)
    most = max(size * limits.ARCHIVE_RATIO, limits.ARCHIVE_FREE_BYTES)
    if head.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")) and depth >= _NESTING:
        raise refusal(name, "archives are packed inside each other too deeply", "unpack them first")
    if head.startswith(b"\x1f\x8b"):
        unpacked = partial(_Guarded, name, lambda: gzip.open(path or io.BytesIO(_whole(name, opener))), most)  # noqa: SIM115
        yield from _opened(name, unpacked, matcher, size, depth + 1)
    elif head.startswith(b"PK") and head[2:4] in (b"\x03\x04", b"\x05\x06"):
        yield from _zipped(name, path or io.BytesIO(_whole(name, opener)), opener, matcher, size, most, depth)
    elif head.startswith(b"PAR1"):
        import pyarrow as pa

        yield columnar.open_parquet(
            name, (lambda: path) if path else partial(pa.BufferReader, _whole(name, opener)), matcher
        )
    elif head.startswith(b"\xd0\xcf\x11\xe0"):
        from settlebook.readers.formats.workbook import open_workbook

        yield open_workbook(name, _whole(name, opener), matcher)
    elif head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip().startswith("<"):
        from settlebook.readers.formats.green_button import open_green_button

        yield from open_green_button(name, _whole(name, opener), matcher)
    else:
        yield open_delimited(name, opener, matcher)


def _zipped(
    name: str, file: str | IO[bytes], opener: Opener, matcher: Matcher, size: int, most: int, depth: int
) -> Iterator[RawFile]:
    from settlebook.readers.formats.workbook import open_workbook

    def member(item: zipfile.ZipInfo) -> Any:
        with zipfile.ZipFile(file) as archive:
            return archive.open(item)

    try:
        with zipfile.ZipFile(file) as archive:
            items = sorted(archive.infolist(), key=lambda item: item.filename)
        expanded = sum(item.file_size for item in items)
        if expanded > most:
            raise _expansion(name)
        if any(item.filename in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") for item in items):
            if expanded > limits.WHOLE_FILE_BYTES:
                raise _too_large(name)
            yield open_workbook(name, _whole(name, opener), matcher)
            return
    except (*_UNPACKING_ERRORS, ValueError) as error:
        raise refusal(name, f"the archive is damaged: {error}", "download it again") from None
    items = [item for item in items if not item.is_dir() and not any(map(_passed_over, item.filename.split("/")))]
    if not items:
        raise refusal(name, "the archive holds no data file", "check it")
    for item in items:
        inner = f"{name}/{item.filename}"
        # Members share the archive's allowance, so that nesting cannot multiply it.
        yield from _opened(
            inner,
            partial(_Guarded, inner, partial(member, item), most),
            matcher,
            min(item.compress_size, size),
            depth + 1,
        )
