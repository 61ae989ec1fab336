"""Finds the files and DataFrames that a table is read from, and opens them with the user's layout."""

from __future__ import annotations

import io
import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from settlebook.compile.plan import Input
from settlebook.language.folder import LAYOUT_SUFFIXES, read_document
from settlebook.readers.cells.arrow_types import ArrowTable
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.csv_text import open_delimited
from settlebook.readers.formats.data_frames import as_arrow, open_table
from settlebook.readers.formats.file_bytes import FileBytes, GuardedStream, is_clutter, passed_over
from settlebook.readers.formats.known_formats import DATA_SUFFIXES, open_file, taken_together
from settlebook.readers.formats.partitions import inside
from settlebook.readers.formats.raw_file import RawFile, Unread, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout, layout_of, unknown_columns
from settlebook.values import limits
from settlebook.values.errors import DataError, UsageError, closest

QUERY_SUFFIX = ".sql"


@dataclass(frozen=True)
class Asked:
    """The query that gave some rows: its text, its database without any password, and its parameters' values."""

    text: str
    database: str
    parameters: dict[str, str]


@dataclass(frozen=True)
class Source:
    """One file (`path`), or `content` in memory: CSV bytes or an Arrow table.

    `sidecar` is the path of the user's own layout file, which lies beside the data. `unread` is what was
    passed over in the same folder. `asked` is set on the rows that a query returned.
    """

    name: str
    path: str = ""
    content: bytes | ArrowTable | None = None
    sidecar: str = ""
    unread: tuple[Unread, ...] = ()
    asked: Asked | None = None

    @property
    def is_query(self) -> bool:
        """Whether this is a .sql file, which must be run to get its rows."""
        return self.path.lower().endswith(QUERY_SUFFIX)


def _stem(path: Path) -> str:
    """Return a file's name without its data suffixes: `prices` for `prices.csv.gz`."""
    name = path.name
    while name.lower().endswith((*DATA_SUFFIXES, QUERY_SUFFIX)):
        name = name.rsplit(".", 1)[0]
    return name


def _sidecar(path: Path) -> str:
    """Return the path of the layout file beside a file or folder, or "" if there is none."""
    found = (
        (path.with_name(stem + suffix) for stem in (path.name, _stem(path)) for suffix in LAYOUT_SUFFIXES)
        if path.name
        else ()
    )
    return next((str(candidate.resolve()) for candidate in found if candidate.is_file()), "")


def sources_of(table: str, given: object) -> list[Source]:
    """List the sources in what the user gave for a table: a file, a folder, a DataFrame, or a list of those."""
    if isinstance(given, list | tuple):
        parts = [
            sources_of(table if isinstance(item, str | os.PathLike) else f"{table}[{at}]", item)
            for at, item in enumerate(given)
        ]
        return [source for part in parts for source in part]
    if isinstance(given, Source):
        return [given]
    if not isinstance(given, str | os.PathLike):
        if (content := as_arrow(given)) is None:
            raise UsageError.of(
                f"cannot read a {type(given).__name__} as the table {table}", "give a path or a DataFrame"
            )
        return [Source(f"<{table}>", content=content)]
    path = Path(given)
    if path.is_file():
        return [Source(str(path), str(path.resolve()), sidecar=_sidecar(path))]
    if not path.is_dir():
        raise refusal(str(path), f"there is no such file for the table {table}", "check the path")
    unread: list[Unread] = []
    files = list(_files_in(path, {path.resolve()}, unread))
    if not files:
        raise refusal(
            str(path), f"the folder for the table {table} is empty", "put its files there, or remove the folder"
        )
    shared = _sidecar(path)
    return [
        Source(
            str(file),
            str(file.resolve()),
            sidecar=_sidecar(file) or shared,
            unread=() if at else tuple(unread),
        )
        for at, file in enumerate(files)
    ]


def _files_in(folder: Path, seen: set[Path], unread: list[Unread]) -> Iterator[Path]:
    """Yield the data files under a folder, in order, through links too. What is passed over is added to `unread`."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise refusal(str(folder), f"the folder cannot be read: {error.strerror}", "check its permissions") from None
    for path in paths:
        if is_clutter(path.name):
            unread += passed_over(str(path), [path.name])
        elif os.path.isfile(path):
            yield path
        elif not os.path.isdir(path):
            raise refusal(str(path), "this is a broken link, or no ordinary file", "mend it, or remove it")
        elif (real := path.resolve()) in seen or real in folder.resolve().parents:
            unread.append(Unread("folder", "a link leads to it again, or back above it", 1, str(path), "warning"))
        else:
            seen.add(real)
            yield from _files_in(path, seen, unread)


def discover(folder: Path, tables: Collection[str]) -> tuple[dict[str, list[Path]], dict[str, str]]:
    """Match the files in a data folder to tables, by name.

    Returns each table's paths, and the data files that match no table, each with the nearest table name or "".
    """
    if not folder.is_dir():
        help = "pass a single file with --input TABLE=PATH" if folder.exists() else "check the path"
        raise refusal(str(folder), f"there is no data folder at {folder}", help)
    keys = {header_key(table): table for table in tables}
    found: dict[str, list[Path]] = {}
    strays = {}
    for path in sorted(folder.iterdir()):
        if is_clutter(path.name):
            continue
        if not path.is_dir() and _stem(path) == path.name:
            # A file that is named for a table, in a form that is not read.
            if table := keys.get(header_key(path.name.split(".")[0])):
                strays[str(path)] = f"{table}.csv"
        elif table := keys.get(header_key(_stem(path))):
            found.setdefault(table, []).append(path)
        elif (path.is_file() and path.suffix != ".json") or closest(_stem(path), tables):
            strays[str(path)] = closest(_stem(path), tables) or ""
    return found, strays


def _on_disk(path: str) -> io.BufferedReader:
    return open(path, "rb")


def own_layout(source: Source, table: Input) -> Layout:
    """Read the layout file that lies beside a source."""
    with GuardedStream(source.sidecar, partial(_on_disk, source.sidecar)) as stream:
        shown = str(Path(source.name).with_name(Path(source.sidecar).name))
        document = read_document(
            source.sidecar.lower(),
            shown if Path(shown).is_file() else source.sidecar,
            stream.read(limits.RULE_FILE_BYTES + 1),
        )
    own, problems = layout_of(document)
    if problems := problems or unknown_columns(document, [table]):
        raise DataError(problems)
    return own


def open_sources(sources: Iterable[Source], matcher: Matcher) -> list[RawFile]:
    """Open all the sources of one table."""
    files = []
    for source in sources:
        first, *others = _opened(source, matcher)
        files += [replace(first, unread=(*first.unread, *source.unread)), *others]
    return taken_together(files)


def _opened(source: Source, matcher: Matcher) -> list[RawFile]:
    """Open a source and match its header. One source can hold several files, as a zip does."""
    if source.sidecar:
        matcher = replace(matcher, own=own_layout(source, matcher.table))
    if source.path:
        size = os.path.getsize(source.path) if os.path.exists(source.path) else 0
        opener = partial(GuardedStream, source.name, partial(_on_disk, source.path))
        # Partition folders come from the name, which a run records, so that a replay reads the same columns.
        matcher = inside(Path(os.path.normpath(source.name)).parts[:-1], matcher)
        return list(open_file(FileBytes(source.name, opener, size, path=source.path), matcher))
    if isinstance(source.content, bytes):
        return [open_delimited(source.name, partial(io.BytesIO, source.content), matcher)]
    return [open_table(source.name, source.content, matcher)]
