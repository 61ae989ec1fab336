"""Has workers read the large tables, a part each. The rows stay on the workers, and only summaries come back."""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from operator import getitem
from typing import NamedTuple

from settlebook.readers.formats.csv_text import Cutter
from settlebook.readers.formats.places.sources import Source
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.tables.run_inputs import Reading, goes_by_member
from settlebook.readers.tables.scan.file_scan import FileScan
from settlebook.readers.tables.table_loader import BatchSummary, FileSummary, TableLoader
from settlebook.run.cluster import Cluster, Future
from settlebook.run.tasks import PartSummary, PartToScan, cut_after, read_bytes, scan_part

SMALL_BYTES = 4 * 2**20


def _size(source: Source) -> int:
    if source.content is not None:
        return len(source.content) if isinstance(source.content, bytes) else int(source.content.nbytes)
    return os.path.getsize(source.path) if os.path.isfile(source.path) else 0


def large_tables(reading: Reading) -> dict[str, list[bytes]]:
    """The tables for workers to read, with each of their files pickled as it was opened."""
    import cloudpickle

    found = {}
    for name, files in reading.files.items():
        waiting = name in reading.needs.columns and name not in {*reading.data.tables, *reading.data.unreadable}
        has_parts = any(file.cutting and len(file.cutting.ranges) > 1 for file in files)
        is_large = has_parts or sum(map(_size, reading.sources[name])) > SMALL_BYTES
        if waiting and is_large and goes_by_member(reading.plan.inputs[name]):
            # A file that must stay open, such as a zip of very many, cannot be sent, and is read like a small one.
            with suppress(TypeError, pickle.PicklingError):
                found[name] = [cloudpickle.dumps(file) for file in files]
    return found


class _Started(NamedTuple):
    """A part that is being scanned: what its task was given, its summary, and its rows for each partition."""

    part: PartToScan
    file: Future
    text: tuple[Future, ...]
    summary: Future
    rows: list[Future]


class TableScan:
    """The reading of one large table. `rows` gets, for each partition of its first key, the rows from each part."""

    def __init__(self, cluster: Cluster, common: Future, loader: TableLoader, partitions: int) -> None:
        self.cluster, self.common, self.loader = cluster, common, loader
        self.rows: list[list[Future]] = [[] for _ in range(partitions)]
        self._answers: dict[int, dict[str, str]] = {}
        self._waiting: deque[_Started] = deque()

    def read(self, files: list[RawFile], pickled: list[bytes]) -> list[FileSummary]:
        """Scan every part, and take the results in the files' order, so that an error is the one that threads meet."""
        parts = (started for at, file in enumerate(files) for started in self._parts(at, file, pickled[at]))
        try:
            scans = (FileScan(self.loader.request, file, number) for number, file in enumerate(files))
            summaries = [self.loader.summed_up(scan, self._batches(scan, parts)) for scan in scans]
        finally:
            self._waiting.clear()
        self.loader.warn_of_other_times(files)
        return summaries

    def _parts(self, number: int, file: RawFile, pickled: bytes) -> Iterator[_Started]:
        """Start a file's parts. For text, a quick task tells each next part at which line and byte its rows begin."""
        cluster, cutting = self.cluster, file.cutting
        sent, before = cluster.send(pickled), pickle.dumps(Cutter(file.name, file.header_line, file.delimiter))
        for span in cutting.ranges if cutting else [None]:
            text: tuple[Future, ...] = ()
            if cutting and span and cutting.is_text:
                text = (
                    before,
                    cluster.submit(read_bytes, cutting.path, cutting.size, span.start, span.stop, urgent=True),
                )
                before = cluster.submit(cut_after, *text, urgent=True) if span.stop < cutting.size else b""
            yield self._start(PartToScan(self.loader.table.name, number, span, {}), sent, text)

    def _start(self, part: PartToScan, file: Future, text: tuple[Future, ...]) -> _Started:
        part = part._replace(answers=dict(self._answers.get(part.number, {})))
        whole = self.cluster.submit(scan_part, self.common, file, pickle.dumps(part), *text)
        summary, *rows = (self.cluster.submit(getitem, whole, at, urgent=True) for at in range(len(self.rows) + 1))
        return _Started(part, file, text, summary, rows)

    def _batches(self, scan: FileScan, parts: Iterator[_Started]) -> Iterator[BatchSummary]:
        """The summaries of one file's batches. Only a few parts are started ahead."""
        waiting, conventions = self._waiting, scan.reader.conventions
        while True:
            waiting.extend(islice(parts, 3 * self.cluster.workers - len(waiting)))
            if not waiting or waiting[0].part.number != scan.number:
                return
            summary: PartSummary = self.cluster.result(waiting[0].summary)
            if summary.question:
                self._answers.setdefault(scan.number, {})[summary.question] = conventions.answer(summary.question)
                for at, each in enumerate(list(waiting)):
                    waiting[at] = (
                        self._start(each.part, each.file, each.text) if each.part.number == scan.number else each
                    )
                continue
            for own, rows in zip(self.rows, waiting.popleft().rows, strict=True):
                own.append(rows)
            scan.request.findings.update(summary.findings)
            for name, power in summary.hour_powers.items():
                scan.reader.note_power(name, power)
            yield from summary.batches
            if summary.error:
                raise summary.error
