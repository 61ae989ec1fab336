"""Reads one table from its files, in bounded memory, whatever the order of its rows.

Rows that come in order are kept as they are. Otherwise they are split into buckets, each a run of members small
enough to sort in memory, and tidied a bucket at a time.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from settlebook.evaluate.data.tables import FILE, LINE, TIME, Table, source_of, state_of
from settlebook.readers.formats.raw_file import Batch, Part, RawFile, refusal
from settlebook.readers.tables.corrections.correcting import Corrector
from settlebook.readers.tables.ledger import FOUND, USED, TableLedger
from settlebook.readers.tables.request import FileFacts, Request
from settlebook.readers.tables.scan.file_rows import Scanned, converted_batch
from settlebook.readers.tables.scan.file_scan import FileScan
from settlebook.readers.tables.storage.row_storage import PART, REPEAT, STEP, Piece, Pieces, Shelf
from settlebook.readers.tables.tidy.interval_length import all_beside, grain_of, plainly_at, spacing
from settlebook.readers.tables.tidy.row_meaning import Tidier, held
from settlebook.readers.tables.tidy.row_order import in_order
from settlebook.values.arrays import Array, distinct, narrowest, run_starts
from settlebook.values.clock import MINUTE
from settlebook.values.findings import Case
from settlebook.values.threads import in_threads

BUCKET_ROWS = 2**18
_Kept = TypeVar("_Kept")
Progress = Callable[[str, int], None]


@dataclass
class _Chunk:
    """One batch's rows, grouped by bucket.

    If they are `ordered`, `counts` has the number of rows of each member from `first_member` on. Otherwise it has the
    number in each bucket. `step` is the minutes in every row's interval, or 0 if that is not known yet.
    """

    piece: Piece
    first_member: int
    counts: Array
    ordered: bool
    first_key: tuple[int, ...]
    last_key: tuple[int, ...]
    step: int


class BatchSummary(NamedTuple):
    """What one batch held, without its rows: its first line, its number of `lines`, and the rows `taken` from them."""

    found: Scanned
    first_line: int | None
    lines: int
    taken: int


class FileSummary(NamedTuple):
    """What a whole file showed, and the distinct minutes of the rows that are kept."""

    facts: FileFacts
    minutes: Array


class ScannedRows(NamedTuple):
    """Rows that workers have converted: each file's summary, and pieces, each with the number of its file."""

    summaries: Sequence[FileSummary]
    pieces: Iterable[tuple[int, Piece]]


def converted(
    scan: FileScan, keep: Callable[[Piece], _Kept], part: Part | None = None
) -> Iterator[tuple[_Kept | None, BatchSummary]]:
    """Convert a file, or a part of it, in threads. Yields what `keep` makes of each batch's rows, if it has any."""

    def convert(load: Callable[[], Batch]) -> tuple[_Kept | None, BatchSummary]:
        batch = load()
        found, lines = converted_batch(scan, batch), batch.lines
        first, taken = int(lines[0]) if len(lines) else None, found.piece.length
        return keep(found.piece) if taken else None, BatchSummary(
            replace(found, piece=Piece(0)), first, len(lines), taken
        )

    table = scan.table
    yield from in_threads(convert, scan.batches((*table.keys, table.time_column or "", *scan.request.columns), part))


class TableLoader:
    def __init__(
        self, request: Request, ledger: TableLedger, shelf: Shelf, rows_a_member: int, progress: Progress
    ) -> None:
        self.request, self.table, self.shelf, self.progress = request, request.table, shelf, progress
        self.ledger, self.in_window = ledger, False
        self.own = self.table.shape.grain.seconds // 60 if self.table.shape.grain else 0
        self.ends: list[int] = []
        if self.table.sparse and self.table.shape.grain == MINUTE:
            # Such rows mark moments, and seldom fill a member's minutes. Many small buckets would be slow to gather.
            rows_a_member = -(-rows_a_member // 15)
        self.members_a_bucket = max(BUCKET_ROWS // rows_a_member, 1)
        self.member_count = len(request.members[self.table.keys[0]].labels) if self.table.keys else 0

    def load(self, files: Sequence[RawFile], may_skip: bool = True) -> Table:
        """Read the files into one sorted table. With `may_skip`, a format may skip the rows of unwanted members."""
        may_skip = may_skip and self.request.wanted is not None
        read = [self._scan(FileScan(self.request, file, number, may_skip)) for number, file in enumerate(files)]
        if may_skip and self.request.window and not self.in_window:
            return self.load(files, may_skip=False)
        self.warn_of_other_times(files)
        return self._assembled(files, [chunks for chunks, _ in read], [summary for _, summary in read])

    def load_scanned(self, files: Sequence[RawFile], rows: ScannedRows) -> Table:
        """Make the table from rows that are already converted. Of the files, only the headers are used."""
        by_file: list[list[_Chunk]] = [[] for _ in files]
        for number, piece in rows.pieces:
            by_file[number].append(self._chunk(piece))
        return self._assembled(files, by_file, rows.summaries)

    def _assembled(self, files: Sequence[RawFile], by_file: list[list[_Chunk]], read: Sequence[FileSummary]) -> Table:
        chunks, facts = [chunk for each in by_file for chunk in each], [each.facts for each in read]
        for file, own in zip(facts, by_file, strict=True):
            for name, power in file.hour_powers.items():
                for forms in (chunk.piece.forms for chunk in own):
                    forms[name] = replace(forms[name], scale=forms[name].scale * Fraction(self.own or 60, 60) ** power)
        local = (
            np.concatenate([each.minutes for each in read] or [np.zeros(0, np.int64)])
            + self.request.plan.clock.phase // 60
        )
        stride = int(np.gcd.reduce(local, initial=60))
        if self._already_tidy(chunks, facts, stride):
            self._count_as_used(by_file)
        else:
            chunks = self._tidied(chunks, facts, stride)
        step = math.gcd(*(chunk.step for chunk in chunks))
        chunks = [
            chunk
            if chunk.step == step
            else self._chunk(held(chunk.piece.slice(0, chunk.piece.length), chunk.step, step), step)
            for chunk in chunks
        ]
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
            grain=grain_of(step) if step else self.table.shape.grain,
            offsets=np.cumsum(counts) if self.table.keys else None,
            loaded=self.request.wanted,
            in_period=self.request.window is not None,
            joined={name: tuple(file.name for file in facts if name in file.columns) for name in self.request.joined},
        )

    def _already_tidy(self, chunks: list[_Chunk], facts: list[FileFacts], stride: int) -> bool:
        """Say whether the rows came in order, each once, and at the table's own intervals."""
        return (
            not (self.table.numbered or self.table.dated or self.request.joined or any(file.ending for file in facts))
            and not self.request.corrections
            and not (self.own and stride % self.own)
            and all(chunk.ordered and chunk.step == self.own for chunk in chunks)
            and all(one.last_key < other.first_key for one, other in pairwise(chunks))
        )

    def _count_as_used(self, by_file: list[list[_Chunk]]) -> None:
        for number, chunks in enumerate(by_file):
            counts = [chunk.counts if self.table.keys else np.array([chunk.piece.length]) for chunk in chunks]
            if chunks:
                # The chunks are in order, so a member that two of them share stands twice side by side.
                members = np.concatenate(
                    [np.arange(len(own)) + c.first_member for c, own in zip(chunks, counts, strict=True)]
                )
                starts = np.flatnonzero(run_starts([members]))
                self.ledger.count_members(
                    number, USED, members[starts], np.add.reduceat(np.concatenate(counts), starts)
                )

    def warn_of_other_times(self, files: Sequence[RawFile]) -> None:
        """Once all files are summed up, warn if none of their rows is in the period."""
        if not self.request.window or self.in_window:
            return
        first, last = (self.request.plan.clock.label(end(self.ends, default=0) * 60) for end in (min, max))
        topic = self.request.topic(
            "other_period", "no row is in the period", "check the file and the period", "warning"
        )
        self.request.findings.say(
            topic, Case(files[0].name, text=f"the rows run from {first} to {last}" if self.ends else "")
        )

    def _scan(self, scan: FileScan) -> tuple[list[_Chunk], FileSummary]:
        chunks: list[_Chunk] = []

        def batches() -> Iterator[BatchSummary]:
            for chunk, summary in converted(scan, self._chunk):
                chunks.extend([chunk] if chunk else [])
                yield summary

        summary, grain = self.summed_up(scan, batches()), self.table.shape.grain
        if scan.may_skip and grain and grain.seconds and not plainly_at(grain, summary.minutes):
            # Read again without skipping: these members alone could suggest another usual length than the file's.
            return self._scan(FileScan(self.request, scan.file, scan.number))
        return chunks, summary

    def summed_up(self, scan: FileScan, batches: Iterable[BatchSummary]) -> FileSummary:
        """Check a file as a whole, and enter the rows that are found and passed over in the ledger."""
        unread = scan.unread(scan.file.unread)
        self.ledger.count(scan.number, "head", {**unread, FOUND: unread.total()})
        rows, kept, taken, odd, alike = 0, 0, 0, Counter[int](), Counter[object]()
        stamps = minutes = np.zeros(0, np.int64)
        for found, first_line, count, own in batches:
            # A batch is known by its lines, since a pass that skips some batches would number the rest differently.
            place, taken = (first_line, count), taken + own
            alike[place] += 1
            self.ledger.count(scan.number, (place, alike[place]), found.counts)
            stamps, minutes = _union(stamps, found.minutes), _union(minutes, found.kept_minutes)
            rows, kept, odd = rows + count, kept + found.rows_kept, odd + found.odd_lengths
            self.progress(f"reading {self.table.name}", count)
        if window := self.request.window:
            self.in_window = self.in_window or bool(((stamps >= window[0] // 60) & (stamps < window[1] // 60)).any())
            self.ends += [*stamps[:1].tolist(), *stamps[-1:].tolist()]
        binding = scan.file.binding
        if rows and not kept:
            tests = " and ".join(f"{binding.header[at]} is {' or '.join(values)}" for at, values in binding.keep)
            raise refusal(
                scan.file.name,
                f"{self.table.name} takes only rows where {tests}, and the file has none",
                "check that it is the right file",
            )
        if odd and 2 * odd.total() > taken:
            message = f"the rows are {odd.most_common(1)[0][0]} minutes long"
            raise refusal(scan.file.name, message, "download intervals of an hour or less")
        usual = 0
        if self.own and len(minutes):
            seen = spacing([minutes * 0], minutes + self.request.plan.clock.phase // 60)
            usual = int(seen.step[0]) if seen.pairs[0] else 0
        facts = FileFacts(
            scan.file.name,
            tuple(name for name in self.request.columns if name in binding.origins),
            scan.reader.hour_powers,
            usual,
            bool(scan.time and scan.time.states_length),
            scan.ending,
            binding.setting("repeated_hour"),
            binding.setting("empty_periods"),
            scan.file.sidecar,
        )
        return FileSummary(facts, minutes)

    def _chunk(self, piece: Piece, step: int | None = None) -> _Chunk:
        """Group a piece's rows by bucket, and shelve them. A tidy piece has a `step`, and loses its working columns."""
        arrays, tidy = piece.arrays, step is not None
        keys = [arrays[name] for name in (*self.table.keys, TIME)]
        ordered = tidy or (in_order(keys) and not _any(arrays[REPEAT]) and not _any(arrays[PART]))
        if step is None and ordered and self.own:
            stated = arrays[STEP]
            plain = (stated == self.own).all() if _any(stated) else all_beside(keys[:-1], keys[-1], self.own)
            step = self.own if plain else 0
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
            kept += tuple(source for name in self.request.joined for source in source_of(name))
            piece = Piece(piece.length, {name: arrays[name] for name in kept}, piece.forms)
        return _Chunk(piece.shelved(self.shelf), first, counts, ordered, first_key, last_key, step or 0)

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

    def _tidied(self, chunks: list[_Chunk], facts: list[FileFacts], stride: int) -> list[_Chunk]:
        """Gather each bucket's rows from all the chunks, and tidy them into one ordered chunk."""
        buckets = max(-(-self.member_count // self.members_a_bucket), 1)
        cuts = [self._cuts(chunk, buckets).tolist() for chunk in chunks]

        def tidy(bucket: int) -> _Chunk | None:
            parts = [
                chunk.piece.slice(own[bucket], own[bucket + 1])
                for chunk, own in zip(chunks, cuts, strict=True)
                if own[bucket] < own[bucket + 1]
            ]
            if not parts:
                return None
            piece = Pieces(parts).whole()
            tidier = (Corrector if self.request.corrections else Tidier)(self.request, facts, piece)
            piece = tidier.tidy(piece, stride)
            tidier.fates.enter(piece, self.ledger)
            return self._chunk(piece, tidier.step) if piece.length else None

        results = []
        for chunk in filter(None, in_threads(tidy, range(buckets))):
            results.append(chunk)
            self.progress(f"sorting {self.table.name}", chunk.piece.length)
        return results


def _union(known: Array, more: Array) -> Array:
    return known if np.array_equal(known, more) else distinct(np.concatenate([known, more]))[0]


def _any(array: Array) -> bool:
    return bool(array[0] if array.strides == (0,) else array.any())
