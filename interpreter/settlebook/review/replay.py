"""A finished run, opened again with its own rules and the very inputs that it read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from settlebook.compile.needs import Needs
from settlebook.evaluate.setting import Setting
from settlebook.language.folder import RuleFolder
from settlebook.readers.formats.sources import Source
from settlebook.readers.tables.run_inputs import Reading
from settlebook.run.job import Job
from settlebook.run.rulebook import Book, PathLike
from settlebook.store.manifest import file_hash
from settlebook.store.run_tables import Result, verified
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError, Span, UsageError, listing
from settlebook.values.findings import Findings


class Replay:
    def __init__(self, folder: PathLike) -> None:
        self.folder, self.result = Path(folder), Result.open(folder)
        self.manifest = self.result.manifest

    @cached_property
    def book(self) -> Book:
        manifest, root = self.manifest, self.folder / "rules"
        files = {
            path: verified(self.folder, manifest, f"rules/{path}").read_bytes() for path in manifest["rules"]["sha256"]
        }
        book = Book.load(RuleFolder(str(root), root.as_posix(), files, root), manifest["book"])
        return book.as_of(date.fromisoformat(manifest["as_of"]) if manifest.get("as_of") else None, manifest["period"])

    @cached_property
    def sources(self) -> dict[str, list[Source]]:
        """Raises DataError if an input is gone or has changed."""
        return {
            table: [
                Source(item["name"], self._found(item), sidecar=self._found(item["layout"]) if "layout" in item else "")
                for item in items
            ]
            for table, items in self.manifest["inputs"].items()
        }

    def _found(self, record: dict[str, Any]) -> str:
        """The file is looked for where it was, and beside the run, since both may have moved together."""
        places = [self.folder.resolve() / record[key] for key in ("path", "relative_path") if key in record]
        present = list(dict.fromkeys(place.resolve() for place in places if place.is_file()))
        try:
            return next(str(place) for place in present if file_hash(place) == record["sha256"])
        except (StopIteration, OSError):
            message = f"an input {'has changed' if present else 'has been removed'} since the run"
            raise DataError.of(
                message, "restore the file, or run again", Span(str(next(iter(present), places[0])))
            ) from None

    @cached_property
    def job(self) -> Job:
        return Job.prepare(self.book, self.sources, self.manifest["period"], None, self.manifest.get("only"))

    @contextmanager
    def opened(self, needs: Needs) -> Iterator[Slice]:
        """The run's members, ready to load just what `needs` asks for."""
        whole = self.job.needs
        if self.manifest.get("only") and (unread := sorted(needs.columns.keys() - whole.columns.keys())):
            raise UsageError.of(f"this needs {listing(unread)}, which the run did not read", "run again without --only")
        reading = self.job.reading(Findings())
        reading.needs = whole.joined(needs)
        with closing(reading.shelf):
            yield Slice(reading, Setting(self.book.plan, self.job.period, reading.open()), needs)


class Slice:
    def __init__(self, reading: Reading, setting: Setting, needs: Needs) -> None:
        self.reading, self.setting, self.needs = reading, setting, needs

    def load(self, wanted: Mapping[str, Array]) -> None:
        self.reading.needs = self.needs
        self.reading.load(wanted, self.needs.columns)
