"""Finds the files and DataFrames that a table is read from, and opens them with the user's layout."""

from __future__ import annotations

import io
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import field, replace
from functools import partial
from pathlib import Path

from settlebook.compile.plan.declared import Input
from settlebook.language.folder import LAYOUT_SUFFIXES, read_document
from settlebook.readers.cells.arrow_types import ArrowTable
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.cells.unit_spellings import Declared
from settlebook.readers.formats.csv_text import open_delimited
from settlebook.readers.formats.data_frames import as_arrow, open_table
from settlebook.readers.formats.known_formats import DATA_SUFFIXES, open_file, taken_together
from settlebook.readers.formats.places.counted_file import on_disk
from settlebook.readers.formats.places.file_bytes import FileBytes, GuardedStream, is_clutter, passed_over
from settlebook.readers.formats.places.object_store import SCHEME, Downloads, ObjectStore, location_of
from settlebook.readers.formats.places.partitions import inside
from settlebook.readers.formats.raw_file import RawFile, Unread, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout, layout_of, unknown_columns
from settlebook.values import limits
from settlebook.values.errors import DataError, UsageError, closest, listing
from settlebook.values.records import record

QUERY_SUFFIX = ".sql"


@record
class Asked:
    """The query that gave some rows: its text, its database without any password, and its parameters' values."""

    text: str
    database: str
    parameters: dict[str, str]


@record
class Source:
    """One file (`path`), or `content` in memory: CSV bytes or an Arrow table.

    `sidecar` is the path of the user's own layout file, which lies beside the data. `unread` is what was
    passed over in the same folder. `asked` is set on the rows that a query returned. `corrects` says that its rows
    replace those of the table's other sources. `downloads` is the folder of a file that was fetched from its `name`.
    `folder` is the name of the table's folder, if it was found in one.
    """

    name: str
    path: str = ""
    content: bytes | ArrowTable | None = None
    sidecar: str = ""
    unread: tuple[Unread, ...] = ()
    asked: Asked | None = None
    corrects: bool = False
    downloads: Downloads | None = field(default=None, compare=False)
    folder: str = ""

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
    found = map(path.with_name, _sidecar_names(path))
    return next((str(candidate.resolve()) for candidate in found if candidate.is_file()), "")


def _sidecar_names(path: Path) -> list[str]:
    stems = dict.fromkeys((path.name, _stem(path))) if path.name else ()
    return [stem + suffix for stem in stems for suffix in LAYOUT_SUFFIXES]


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
    if (location := location_of(given)) is not None:
        return _fetched(table, location)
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
    if apart := [file.name for file in files if shared and _sidecar(file)]:
        reason = f"its settings do not hold for {listing(apart, 3)}, since a file's own layout takes its place"
        unread.append(Unread("file", reason, 1, str(path.with_name(Path(shared).name)), "warning"))
    return [
        Source(
            str(file),
            str(file.resolve()),
            sidecar=_sidecar(file) or shared,
            unread=() if at else tuple(unread),
            folder=path.resolve().name if path.name in ("", "..") else path.name,
        )
        for at, file in enumerate(files)
    ]


def _fetched(table: str, location: str) -> list[Source]:
    """Fetch an object, or all under a prefix, with any layout beside it. The sources keep their addresses as names."""
    store, downloads = ObjectStore(location), Downloads()
    path, parent = downloads.path(location), location.rpartition("/")[0]
    entries = store.objects(location)
    if all(is_clutter(Path(entry.location).name) for entry in entries):
        raise refusal(SCHEME + location, f"there is no such object for the table {table}", "check the bucket and key")
    if parent:
        entries += store.found([f"{parent}/{name}" for name in _sidecar_names(path)])
    for entry in (entry for entry in entries if not entry.is_folder):
        store.fetch(entry, downloads.path(entry.location))
    return [
        replace(
            source,
            name=downloads.address(source.path),
            unread=tuple(
                part._replace(name=part.name.replace(f"{downloads.folder}/", SCHEME)) for part in source.unread
            ),
            downloads=downloads,
        )
        for source in sources_of(table, path)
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


def _listing(folder: str | os.PathLike[str], what: str) -> list[tuple[Path | str, bool]]:
    """The paths or addresses in a folder, each with whether it is a folder itself."""
    if (location := location_of(folder)) is not None:
        store, name = ObjectStore(location), SCHEME + location
        exists = store.found([location])
        if exists and ((listed := store.listing(location)) or exists[0].is_folder):
            return [(SCHEME + each, listed[each]) for each in sorted(listed)]
    else:
        path, name = Path(folder), str(Path(folder))
        if path.is_dir():
            return [(each, each.is_dir()) for each in sorted(path.iterdir())]
    single = path.exists() if location is None else exists
    advice = "pass a single file with --input TABLE=PATH" if what == "data" else "give the folder that the file is in"
    raise refusal(name, f"there is no {what} folder at {name}", advice if single else "check the path")


def discover(
    folder: str | os.PathLike[str], tables: Collection[str], what: str = "data"
) -> tuple[dict[str, list[Path | str]], dict[str, str]]:
    """Match the files in a folder of "data", "corrections" or "detail" to tables, by name.

    Returns each table's paths, and the data files that match no table, each with the nearest table name or "".
    Except among data, every other file and folder counts as such a stray.
    """
    keys = {header_key(table): table for table in tables}
    found: dict[str, list[Path | str]] = {}
    strays = {}
    for given, is_folder in _listing(folder, what):
        path = Path(given)
        if is_clutter(path.name):
            continue
        if not is_folder and _stem(path) == path.name:
            # A file that is named for a table, in a form that is not read.
            if table := keys.get(header_key(path.name.split(".")[0])):
                strays[str(given)] = f"{table}.csv"
            elif what != "data":
                strays[str(given)] = ""
        elif table := keys.get(header_key(_stem(path))):
            found.setdefault(table, []).append(given)
        elif what != "data" or (not is_folder and path.suffix != ".json") or closest(_stem(path), tables):
            strays[str(given)] = closest(_stem(path), tables) or ""
    return found, strays


def own_layout(source: Source, table: Input, units: Declared | None = None) -> Layout:
    """Read the layout file that lies beside a source."""
    with GuardedStream(source.sidecar, partial(on_disk, source.sidecar)) as stream:
        shown = str(Path(source.name).with_name(Path(source.sidecar).name))
        if not Path(shown).is_file():
            shown = source.downloads.address(source.sidecar) if source.downloads else source.sidecar
        document = read_document(source.sidecar.lower(), shown, stream.read(limits.RULE_FILE_BYTES + 1))
    own, problems = layout_of(document, units)
    if problems := problems or unknown_columns(document, [table]):
        raise DataError(problems)
    return own


def layout_place(source: Source) -> str:
    """Where a source's settings are, or would best go, in words."""
    shared = f"{source.folder}{LAYOUT_SUFFIXES[0]}"
    name = Path(source.sidecar).name or (shared if source.folder else _stem(Path(source.name)) + LAYOUT_SUFFIXES[0])
    return f"{name} beside the {'folder' if source.folder and name.startswith(f'{source.folder}.layout') else 'file'}"


def open_sources(sources: Sequence[Source], matcher: Matcher) -> list[RawFile]:
    """Open all the sources of one table. They get the same advice, so that a finding about many is one finding."""
    places = set(map(layout_place, sources))
    sidecar = places.pop() if len(places) == 1 else "the .layout.yaml beside each file"
    files = []
    for source in sources:
        first, *others = _opened(source, matcher)
        files += [replace(first, unread=(*first.unread, *source.unread)), *others]
    return [replace(file, sidecar=sidecar) for file in taken_together(files)]


def _opened(source: Source, matcher: Matcher) -> list[RawFile]:
    """Open a source and match its header. One source can hold several files, as a zip does."""
    if source.sidecar:
        matcher = replace(matcher, own=own_layout(source, matcher.table, matcher.units))
    if source.asked:
        # A database's exact numbers arrive as text with a point, and 1.250 must never be taken for 1,250.
        if matcher.setting("decimal") == "comma":
            raise refusal(source.name, "a query's numbers cannot have decimal commas", "convert them in the query")
        matcher = replace(matcher, own=replace(matcher.own, settings={**matcher.own.settings, "decimal": "point"}))
    if source.path:
        size = os.path.getsize(source.path) if os.path.exists(source.path) else 0
        opener = partial(GuardedStream, source.name, partial(on_disk, source.path))
        # Partition folders come from the name, which a run records, so that a replay reads the same columns.
        matcher = inside(Path(os.path.normpath(source.name)).parts[:-1], matcher)
        return list(open_file(FileBytes(source.name, opener, size, path=source.path), matcher))
    if isinstance(source.content, bytes):
        return [open_delimited(source.name, partial(io.BytesIO, source.content), matcher)]
    return [open_table(source.name, source.content, matcher)]
