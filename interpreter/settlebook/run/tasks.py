"""What a worker does: convert a part of a file and partition its rows, or settle a shard from its partitions."""

from __future__ import annotations

import os
import pickle
from collections.abc import Hashable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import NamedTuple, NoReturn

import numpy as np

from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.operations.aggregates import share_of
from settlebook.evaluate.results.cut_notes import report_cuts
from settlebook.evaluate.setting import Dataset, Partial, RowsElsewhere, Setting, Total
from settlebook.readers.formats.csv_text import Cutter
from settlebook.readers.formats.places.counted_file import on_disk
from settlebook.readers.formats.raw_file import Cutting, Part, RawFile
from settlebook.readers.tables.ledger import Ledger
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.run_inputs import Reading
from settlebook.readers.tables.scan.file_conventions import Unanswered
from settlebook.readers.tables.scan.file_scan import FileScan
from settlebook.readers.tables.storage.row_storage import Piece
from settlebook.readers.tables.table_loader import BatchSummary, FileSummary, ScannedRows, converted
from settlebook.run.blocks import Encode, Settled, Work
from settlebook.run.cluster import Parcel
from settlebook.run.job import Job
from settlebook.run.shards import Partition, Shard
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError
from settlebook.values.findings import Findings
from settlebook.values.records import record
from settlebook.values.threads import in_threads


@record
class Common:
    """What every task is sent: the job, its members and small tables, and how to read and partition the large ones.

    `headers` are the large tables' files without their rows.
    """

    job: Job
    encode: Encode
    data: Dataset
    closed: set[str]
    corrections: dict[str, int]
    headers: dict[str, list[RawFile]]
    requests: dict[str, Request]
    partitions: list[Partition]


def partitions_of(partitions: list[Partition], entity: str) -> list[int]:
    return [number for number, partition in enumerate(partitions) if partition.entity == entity]


class PartToScan(NamedTuple):
    """A part of the file with some `number` in a table. Without a `span` of row groups or bytes, it is all of it."""

    table: str
    number: int
    span: range | None
    answers: dict[str, str]


@dataclass
class PartSummary:
    """What a part held, up to any `error`. With a `question`, it must be scanned again once that is answered."""

    batches: list[BatchSummary] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    hour_powers: dict[str, int] = field(default_factory=dict)
    error: DataError | None = None
    question: str = ""


def _check_size(path: str, size: int) -> None:
    if (found := os.path.getsize(path)) != size:
        raise OSError(f"{path} has {found:,} bytes on a worker, and had {size:,} when the run opened it")


def read_bytes(path: str, size: int, start: int, stop: int) -> bytes:
    _check_size(path, size)
    with on_disk(path) as stream:
        stream.seek(start)
        return stream.read(stop - start)


def cut_after(before: bytes, text: bytes) -> bytes:
    """Where the rows after some bytes begin, given where those before them ended. Both are a pickled Cutter."""
    try:
        return pickle.dumps(pickle.loads(before).cut(text)[1])
    except DataError:
        # The task that scans these bytes reports the error, and nothing after it is used.
        return before


def _part(cutting: Cutting | None, span: range | None, before: bytes, text: bytes) -> Part | None:
    if cutting is None or span is None:
        return None
    if not cutting.is_text:
        _check_size(cutting.path, cutting.size)
        return Part(groups=span)
    cutter: Cutter = pickle.loads(before)
    blocks, cutter = cutter.cut(text)
    return Part(blocks=[*blocks, *cutter.finish()] if span.stop == cutting.size else blocks)


def scan_part(
    common: Parcel[Common], file: Parcel[RawFile], order: bytes, before: bytes = b"", text: bytes = b""
) -> list[bytes]:
    """Convert one part. Returns its summary, and then its rows for each partition of the table's first key."""
    part: PartToScan = pickle.loads(order)
    summary, partitions = PartSummary(), common.value.partitions
    request = replace(common.value.requests[part.table], findings=summary.findings)
    key = request.table.keys[0]
    masks = [partitions[number].members for number in partitions_of(partitions, key)]
    found: list[list[Piece]] = [[] for _ in masks]

    def divided(piece: Piece) -> list[Piece]:
        members = piece.arrays[key].astype(np.intp)
        return [_where(piece, mask.take(members)) for mask in masks]

    try:
        scan = FileScan(request, file.value, part.number)
        scan.reader.conventions.answers, scan.reader.conventions.may_read = part.answers, part.span is None
        summary.hour_powers = scan.reader.hour_powers
        for pieces, batch in converted(scan, divided, _part(file.value.cutting, part.span, before, text)):
            summary.batches.append(batch)
            for own, piece in zip(found, pieces or (), strict=False):
                own.extend([piece] if piece.length else [])
    except DataError as error:
        summary.error = error
    except Unanswered as unanswered:
        (summary.question,) = unanswered.args
    return [pickle.dumps(summary), *(pickle.dumps((part.number, own), 5) for own in found)]


def _where(piece: Piece, mask: Array) -> Piece:
    return piece if mask.all() else piece.take(np.flatnonzero(mask)) if mask.any() else Piece(0)


class Order(NamedTuple):
    """A shard to settle, or with a `total`, the shard whose `members` are to be added up for it.

    `summaries` has the large tables that could be read, and `totals` the aggregates that are known so far.
    """

    shard: Shard
    summaries: dict[str, list[FileSummary]]
    totals: dict[Hashable, Partial]
    total: Total | None = None
    members: Array | None = None


@dataclass
class Outcome:
    """A task's result. It has none if it `needs` other rows, or `refused` a table. `share` is its part of a total."""

    findings: Findings
    ledger: Ledger
    settled: list[Settled] = field(default_factory=list)
    share: Partial | None = None
    faulty: bool = False
    needs: RowsElsewhere | None = None
    refused: str = ""


# For each table and partition, the pickled rows from each part.
Rows = dict[str, list[list[bytes]]]


def _pieces(key: str, masks: list[Array], rows: list[list[bytes]]) -> Iterator[tuple[int, Piece]]:
    """The rows of some partitions, with their file's number. A member that is in several is taken from the first."""
    for at, parts in enumerate(rows):
        earlier = np.any(masks[:at], 0) if at else None
        for number, pieces in map(pickle.loads, parts):
            fresh = (piece if earlier is None else _where(piece, ~earlier[piece.arrays[key]]) for piece in pieces)
            yield from ((number, piece) for piece in fresh if piece.length)


def _load(common: Common, order: Order, rows: Rows, reading: Reading) -> str:
    """Give a reading the small tables, and its partitions of the large. Returns the first that is refused, if any."""

    def elsewhere(name: str, members: Array) -> NoReturn:
        raise RowsElsewhere(common.requests[name].table.keys[0], members)

    data = reading.data
    data.members.update(common.data.members)
    data.tables.update(common.data.tables)
    data.unreadable = common.data.unreadable | (common.headers.keys() - order.summaries.keys())
    data.widen, data.totals = elsewhere, order.totals
    reading.files, reading.closed, reading.corrections = common.headers, common.closed, common.corrections
    for name, summaries in order.summaries.items():
        key = common.requests[name].table.keys[0]
        masks = [own.members for at in order.shard.partitions if (own := common.partitions[at]).entity == key]
        data.wanted[key] = np.any([np.zeros(len(data.members[key].labels), bool), *masks], 0)
        reading.load_scanned(name, data.wanted[key], ScannedRows(summaries, _pieces(key, masks, rows[name])))
        if name in data.unreadable:
            return name
    return ""


def settle_shard(parcel: Parcel[Common], order_bytes: bytes, rows: Rows) -> bytes:
    """Carry out an order, and return the pickled Outcome."""
    order: Order = pickle.loads(order_bytes)
    common, shard, findings = parcel.value, order.shard, Findings()
    reading = common.job.reading(findings)
    outcome = Outcome(findings, reading.ledger)
    with closing(reading.shelf):
        outcome.refused = _load(common, order, rows, reading)
        if outcome.refused:
            return pickle.dumps(outcome)
        setting = Setting(common.job.plan, common.job.period, reading.data)
        work = Work(common.job, setting, findings)
        try:
            if order.total and order.members is not None:
                share = share_of(Evaluator(setting, None, in_threads), order.total, order.members)
                report_cuts(setting, findings)
                outcome.faulty = bool(share and share.value.faults)
                outcome.share = None if outcome.faulty else share
            elif shard.piece_of:
                outcome.settled = [work.settle(shard.blocks[0], in_threads)]
            else:
                outcome.settled = list(work.settle_all(shard.blocks, common.encode, in_threads))
        except RowsElsewhere as needs:
            outcome = Outcome(Findings(), Ledger(), needs=needs)
        return pickle.dumps(outcome)
