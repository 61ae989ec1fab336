"""Reads one table from its files, in bounded memory, whatever the order of its rows.

Rows that come in order are kept as they are. Otherwise they are split into buckets, each a run of members small
enough to sort in memory, and tidied a bucket at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.evaluate.tables import FILE, LINE, TIME, Table, state_of
from settlebook.readers.formats.raw_file import Batch, RawFile, refusal
from settlebook.readers.tables.file_rows import PART, REPEAT, FileScan
from settlebook.readers.tables.interval_length import grain_of, interval_of, plainly_at
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.row_meaning import FileFacts, Tidier, in_order
from settlebook.readers.tables.row_storage import Piece, Pieces, Shelf
from settlebook.values.arrays import Array, distinct, narrowest
from settlebook.values.clock import MINUTE
from settlebook.values.findings import Case
from settlebook.values.threads import in_threads

BUCKET_ROWS = 2**18
Progress = Callable[[str, int], None]


@dataclass
class _Chunk:
    """One batch's rows, grouped by bucket.

    If they are `ordered`, `counts` has the number of rows of each member from `first_member` on. Otherwise it has the
    number in each bucket.
    """

    piece: Piece
    first_member: int
    counts: Array
    ordered: bool
    first_key: tuple[int, ...]
    last_key: tuple[int, ...]


class _BatchRead(NamedTuple):
    """One batch's usable rows, its distinct minutes, and how many rows it had before and after the layout's `keep`."""

    chunk: _Chunk | None
    minutes: Array
    rows: int
    rows_kept: int


class _FileRead(NamedTuple):
    """One file's rows. `aligned` says that every stamp is on the edge of one of the file's intervals."""

    chunks: list[_Chunk]
    facts: FileFacts
    aligned: bool


class TableLoader:
    def __init__(self, request: Request, shelf: Shelf, rows_a_member: int, progress: Progress) -> None:
        self.request, self.table, self.shelf, self.progress = request, request.table, shelf, progress
        self.in_window = False
        self.ends: list[int] = []
        if self.table.sparse and self.table.shape.grain == MINUTE:
            # Such rows mark moments, and seldom fill a member's minutes. Many small buckets would be slow to gather.
            rows_a_member = -(-rows_a_member // 15)
        self.members_a_bucket = max(BUCKET_ROWS // rows_a_member, 1)
        self.member_count = len(request.members[self.table.keys[0]].labels) if self.table.keys else 0

    def load(self, files: Sequence[RawFile], may_skip: bool = True) -> Table:
        """Read the files into one sorted table. With `may_skip`, a format may skip the rows of unwanted members."""
        may_skip = may_skip and self.request.wanted is not None
        chunks: list[_Chunk] = []
        facts, regular = [], not self.table.numbered and not self.table.dated
        for number, file in enumerate(files):
            own, fact, aligned = self._scan(FileScan(self.request, file, number, may_skip))
            chunks, regular = chunks + own, regular and aligned and not fact.ending
            facts.append(fact)
        if self.request.window and not self.in_window:
            if may_skip:
                return self.load(files, may_skip=False)
            self._warn_of_other_times(files)
        grain = self.table.shape.grain
        steps = {fact.step for fact in facts} - {0}
        step = max(int(np.gcd.reduce(list(steps))), grain.seconds // 60) if grain and steps else 0
        facts = [replace(fact, step=fact.step or step) for fact in facts]
        regular = regular and steps <= {step} and all(chunk.ordered for chunk in chunks)
        if not regular or any(one.last_key >= other.first_key for one, other in zip(chunks, chunks[1:], strict=False)):
            chunks = self._tidied(chunks, Tidier(self.request, facts, step))
        counts = np.zeros(self.member_count + 1, np.int64)
        for chunk in chunks:
            counts[chunk.first_member + 1 :][: len(chunk.counts)] += chunk.counts
        pieces = Pieces([chunk.piece for chunk in chunks])
        present = {name for file in files for name in file.binding.origins}
        present |= {name for name, column in self.table.columns.items() if column.if_empty}
        return Table(
            self.table,
            tuple(file.name for file in files),
            int(pieces.edges[-1]),
            pieces.read,
            columns={name: form for name, form in pieces.forms.items() if name in present},
            grain=grain_of(step) if step else grain,
            offsets=np.cumsum(counts) if self.table.keys else None,
            loaded=self.request.wanted,
            in_period=self.request.window is not None,
        )

    def _warn_of_other_times(self, files: Sequence[RawFile]) -> None:
        first, last = (self.request.plan.clock.label(end(self.ends, default=0) * 60) for end in (min, max))
        topic = self.request.topic(
            "other_period", "no row is in the period", "check the file and the period", "warning"
        )
        self.request.findings.say(
            topic, Case(files[0].name, text=f"the rows run from {first} to {last}" if self.ends else "")
        )

    def _scan(self, scan: FileScan) -> _FileRead:
        """Read one file in threads, find its length of interval, and finish converting between power and energy."""

        def convert(load: Callable[[], Batch]) -> _BatchRead:
            batch = load()
            found = scan.scan(batch)
            return _BatchRead(
                self._chunk(found.piece) if found.piece.length else None,
                found.minutes,
                len(batch.lines),
                found.rows_kept,
            )

        chunks, stamps, rows, kept = [], np.zeros(0, np.int64), 0, 0
        for chunk, minutes, count, kept_here in in_threads(
            convert, scan.batches((*self.table.keys, self.table.time_column or "", *self.request.columns))
        ):
            chunks += [chunk] if chunk else []
            stamps = stamps if np.array_equal(stamps, minutes) else distinct(np.concatenate([stamps, minutes]))[0]
            rows, kept = rows + count, kept + kept_here
            self.progress(f"reading {self.table.name}", count)
        if window := self.request.window:
            self.in_window = self.in_window or bool(((stamps >= window[0] // 60) & (stamps < window[1] // 60)).any())
            self.ends += [*stamps[:1].tolist(), *stamps[-1:].tolist()]
        binding, grain = scan.file.binding, self.table.shape.grain
        if rows and not kept:
            tests = " and ".join(f"{binding.header[at]} is {' or '.join(values)}" for at, values in binding.keep)
            raise refusal(
                scan.file.name,
                f"{self.table.name} takes only rows where {tests}, and the file has none",
                "check that it is the right file",
            )
        if scan.may_skip and grain and grain.seconds and len(stamps) and not plainly_at(grain, stamps):
            # Read again without skipping: these members alone could suggest the wrong length of interval.
            return self._scan(FileScan(self.request, scan.file, scan.number))
        step = interval_of(scan, stamps) if grain and grain.seconds and len(stamps) else 0
        for chunk in chunks:
            for name, power in scan.reader.hour_powers.items():
                form = chunk.piece.forms[name]
                chunk.piece.forms[name] = replace(form, scale=form.scale * Fraction(step or 60, 60) ** power)
        aligned = not step or not ((stamps + self.request.plan.clock.phase // 60) % step).any()
        repeated_hour, empty_periods = binding.setting("repeated_hour"), binding.setting("empty_periods")
        facts = FileFacts(scan.file.name, step, scan.reader.ending, repeated_hour, empty_periods, scan.reader.sidecar)
        return _FileRead(chunks, facts, aligned)

    def _chunk(self, piece: Piece, tidy: bool = False) -> _Chunk:
        """Group a piece's rows by bucket, and shelve them. A `tidy` piece also loses its working columns."""
        arrays = piece.arrays
        keys = [arrays[name] for name in (*self.table.keys, TIME)]
        ordered = tidy or (in_order(keys) and not _any(arrays[REPEAT]) and not _any(arrays[PART]))
        first_key, last_key = tuple(int(key[0]) for key in keys), tuple(int(key[-1]) for key in keys)
        first, counts = 0, np.zeros(0, np.int64)
        if self.table.keys and ordered:
            first = first_key[0]
            counts = np.diff(np.searchsorted(keys[0], np.arange(first, last_key[0] + 2, dtype=keys[0].dtype)))
        elif self.table.keys:
            buckets = (np.maximum(keys[0], 0).astype(np.int32) // self.members_a_bucket).astype(
                narrowest(self.member_count // self.members_a_bucket + 1)
            )
            counts = np.bincount(buckets)
            piece = piece if (buckets[1:] >= buckets[:-1]).all() else piece.take(np.argsort(buckets, kind="stable"))
        if tidy:
            kept = (*self.table.shape.dims, TIME, FILE, LINE, *piece.forms, *map(state_of, piece.forms))
            piece = Piece(piece.length, {name: arrays[name] for name in kept}, piece.forms)
        return _Chunk(piece.shelved(self.shelf), first, counts, ordered, first_key, last_key)

    def _cuts(self, chunk: _Chunk, buckets: int) -> Array:
        """Return the row at which each bucket starts in a chunk, and then the chunk's length."""
        if not self.table.keys:
            return np.array([0, chunk.piece.length])
        counts = chunk.counts
        if chunk.ordered:
            owner = np.maximum(np.arange(len(counts)) + chunk.first_member, 0) // self.members_a_bucket
            counts = np.zeros(buckets, np.int64)
            np.add.at(counts, owner, chunk.counts)
        return np.concatenate([[0], np.cumsum(counts), np.full(buckets - len(counts), chunk.piece.length)])

    def _tidied(self, chunks: list[_Chunk], tidier: Tidier) -> list[_Chunk]:
        """Gather each bucket's rows from all the chunks, and tidy them into one ordered chunk."""
        buckets = max(-(-self.member_count // self.members_a_bucket), 1)
        cuts = [self._cuts(chunk, buckets).tolist() for chunk in chunks]

        def tidy(bucket: int) -> _Chunk | None:
            parts = [
                chunk.piece.slice(own[bucket], own[bucket + 1])
                for chunk, own in zip(chunks, cuts, strict=True)
                if own[bucket] < own[bucket + 1]
            ]
            piece = tidier.tidy(Pieces(parts).whole()) if parts else Piece(0)
            return self._chunk(piece, tidy=True) if piece.length else None

        results = []
        for chunk in filter(None, in_threads(tidy, range(buckets))):
            results.append(chunk)
            self.progress(f"sorting {self.table.name}", chunk.piece.length)
        return results


def _any(array: Array) -> bool:
    return bool(array[0] if array.strides == (0,) else array.any())
