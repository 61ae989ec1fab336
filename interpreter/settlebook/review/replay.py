"""A finished run, opened again with its own rules and the very inputs that it read."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path

from settlebook.compile.plan.needs import Needs
from settlebook.evaluate.setting import Setting
from settlebook.language.folder import RuleFolder
from settlebook.readers.formats.places.object_store import Downloads, ObjectStore, location_of
from settlebook.readers.formats.places.sources import Asked, Source
from settlebook.readers.tables.run_inputs import Reading
from settlebook.run.job import Job
from settlebook.run.record import content_hash
from settlebook.run.rulebook import Rulebook
from settlebook.store.manifest import FileRecord, InputRecord, file_hash, verified
from settlebook.store.run_tables import RunTables
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError, Span, UsageError, listing
from settlebook.values.findings import Findings

_KEEP = "or run again; with --keep-inputs, a run folder holds its own copy of each input"


class Replay:
    """A run in a folder. Its rules are the folder's own copy, and its inputs are checked against their hashes."""

    def __init__(self, result: RunTables) -> None:
        self.result, self.manifest = result, result.record

    @cached_property
    def folder(self) -> Path:
        assert self.result.folder
        return self.result.folder

    @property
    def label(self) -> str:
        """What messages call the run."""
        return str(self.folder)

    def place_of(self, table: str) -> Span:
        return Span(str(self.folder / self.manifest["outputs"][table]["file"]))

    def how_to_explain(self, words: Sequence[str]) -> str:
        """What the user types to explain a value. `words` are the arguments of `explain` after the run folder."""
        return shlex.join(["settlebook", "explain", str(self.folder), *words])

    @cached_property
    def book(self) -> Rulebook:
        manifest, root = self.manifest, self.folder / "rules"
        files = {
            path: verified(self.folder, manifest, f"rules/{path}").read_bytes() for path in manifest["rules"]["sha256"]
        }
        book = Rulebook.load(RuleFolder(str(root), root.as_posix(), files, root), manifest["book"])
        day = manifest.get("as_of")
        return book.as_of(date.fromisoformat(day) if day else None, manifest["period"])

    @cached_property
    def sources(self) -> dict[str, list[Source]]:
        """The inputs that the run read. Raises DataError if one is gone or has changed."""
        return {table: list(map(self._source, items)) for table, items in self.manifest["inputs"].items()}

    def _source(self, item: InputRecord) -> Source:
        path, sidecar = self._found(item), self._found(item["layout"]) if "layout" in item else ""
        fetched = self._downloads if "address" in item and not self._is_kept(item) else None
        source = Source(item["name"], path, sidecar=sidecar, corrects=item.get("corrects", False), downloads=fetched)
        if query := item.get("query"):
            text = Path(self._found(query)).read_text("utf-8")
            return replace(source, asked=Asked(text, query["database"], query["parameters"]))
        return source

    @cached_property
    def _downloads(self) -> Downloads:
        return Downloads()

    def _is_kept(self, record: FileRecord) -> bool:
        return record.get("relative_path") in self.manifest["files"]

    def _fetched(self, address: str, sha256: str) -> str:
        location = location_of(address) or ""
        if not (path := self._downloads.path(location)).exists():
            store = ObjectStore(location)
            for entry in (entry for entry in store.found([location]) if not entry.is_folder):
                store.fetch(entry, path)
        return _unchanged_file([path], sha256, address)

    def _found(self, record: FileRecord) -> str:
        """Find an input file. It is looked for where it was, and beside the run, since both may have moved."""
        paths = [record.get("path"), record.get("relative_path")]
        if self._is_kept(record):
            paths.reverse()
        elif address := record.get("address"):
            return self._fetched(address, record["sha256"])
        return _unchanged_file([self.folder.resolve() / path for path in paths if path], record["sha256"])

    @cached_property
    def job(self) -> Job:
        return Job.prepare(self.book, self.sources, self.manifest["period"], None, self.manifest.get("only"))

    @contextmanager
    def opened(self, needs: Needs) -> Iterator[Slice]:
        """Open the run's inputs and find its members. No other rows are read until `Slice.load` asks for them."""
        whole = self.job.needs
        if self.manifest.get("only") and (unread := sorted(needs.columns.keys() - whole.columns.keys())):
            raise UsageError.of(f"this needs {listing(unread)}, which the run did not read", "run again without --only")
        reading = self.job.reading(Findings())
        reading.needs = whole.joined(needs)
        with closing(reading.shelf):
            yield Slice(reading, Setting(self.book.plan, self.job.period, reading.open()), needs)


class MemoryReplay(Replay):
    """A run that was never written. It keeps its rulebook and its inputs, which the user may have edited since."""

    def __init__(self, result: RunTables, book: Rulebook, sources: dict[str, list[Source]]) -> None:
        super().__init__(result)
        self.book, self._sources = book, sources

    @property
    def label(self) -> str:
        return "the run in memory"

    def place_of(self, table: str) -> Span:
        return Span(f"<{table}>")

    def how_to_explain(self, words: Sequence[str]) -> str:
        name, *rest = words
        when = ""
        if "--at" in rest:
            index = rest.index("--at")
            when, rest = f", at={rest[index + 1]!r}", [*rest[:index], *rest[index + 2 :]]
        keys = {key: value for key, _, value in (word.partition("=") for word in rest)}
        return f"run.explain({name!r}, {keys!r}{when})"

    @cached_property
    def sources(self) -> dict[str, list[Source]]:
        for table, records in self.manifest["inputs"].items():
            for source, record in zip(self._sources[table], records, strict=True):
                if source.path:
                    _unchanged_file([Path(source.path)], record["sha256"])
                elif content_hash(source) != record["sha256"]:
                    help = "run again; a run that is written with out= keeps its own copy of each DataFrame"
                    raise DataError.of("an input has changed since the run", help, Span(source.name))
                if "layout" in record:
                    _unchanged_file([Path(source.sidecar)], record["layout"]["sha256"])
        return self._sources


def _unchanged_file(places: list[Path], sha256: str, address: str = "") -> str:
    """The first of some paths that holds a file with this hash. Raises DataError if none does."""
    present = list(dict.fromkeys(place.resolve() for place in places if place.is_file()))
    try:
        return next(str(place) for place in present if file_hash(place) == sha256)
    except (StopIteration, OSError):
        message = f"an input {'has changed' if present else 'has been removed'} since the run"
        place = Span(address or str(next(iter(present), places[0])))
        raise DataError.of(message, f"restore the file, {_KEEP}", place) from None


class Slice:
    """The part of a run's data that one question needs."""

    def __init__(self, reading: Reading, setting: Setting, needs: Needs) -> None:
        self.reading, self.setting, self.needs = reading, setting, needs

    def load(self, wanted: Mapping[str, Array]) -> None:
        """Read the needed tables, for the `wanted` members of each entity named there."""
        self.reading.needs = self.needs
        self.reading.load(wanted, self.needs.columns)
