"""One run from start to end: read, settle in blocks, and write."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from settlebook.evaluate.results.rows import Sheet
from settlebook.evaluate.setting import Setting
from settlebook.readers.formats.places.sources import Source
from settlebook.readers.tables.storage.row_storage import Shelf
from settlebook.run.blocks import Settled, Work
from settlebook.run.job import Job, Progress
from settlebook.run.queries import answer_queries
from settlebook.run.rates_to_fill_in import write_rates_to_fill_in
from settlebook.run.record import (
    InputFiles,
    Inputs,
    content_hash,
    copy_rules,
    keep_file,
    kept_answer,
    kept_copy,
    manifest_of,
    marked,
)
from settlebook.run.rulebook import Rulebook
from settlebook.run.sorted_rows import SortedRows
from settlebook.store.atomic import replacing_folder
from settlebook.store.formats import writer_class
from settlebook.store.manifest import InputRecord, check_replaceable, write_manifest
from settlebook.store.writers import Writer, write_findings
from settlebook.values.findings import Findings
from settlebook.values.ledger_record import Ledgers
from settlebook.values.records import record
from settlebook.values.threads import in_threads

_UNSORTED_BYTES = 16 * 2**20


@record
class Options:
    """Where the blocks are settled, who is told of progress, and the database that answers any .sql input.

    With `keep_inputs`, a run folder gets a copy of every file that the run reads.
    """

    workers: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    database: str | None = field(default=None, repr=False)
    keep_inputs: bool = False


class InMemory(NamedTuple):
    """A settled job: its rows, its warnings and notes, and the hashes and ledger of what it read."""

    writer: Writer
    findings: Findings
    inputs: Inputs
    ledger: Ledgers


def _first_findings(job: Job) -> Findings:
    """Start from what was found when the job was prepared. Raises DataError if that has an error."""
    findings = Findings()
    findings.update(job.notes)
    findings.stop_if_failed()
    return findings


def settle_in_memory(job: Job, options: Options) -> InMemory:
    findings, writer = _first_findings(job), Writer(job.plan.clock)
    answer_queries(job, options.database, None, findings, options.progress)
    with ThreadPoolExecutor(1) as side:
        files = InputFiles(job, side)
        held = {id(s): side.submit(content_hash, s) for each in files.sources.values() for s in each if not s.path}
        ledger = settle(job, writer, findings, options)

    def recorded(source: Source) -> InputRecord:
        if source.path:
            return marked(source, files.record(source, None))
        return marked(source, {"name": source.name, "sha256": held[id(source)].result()})

    return InMemory(writer, findings, {name: list(map(recorded, each)) for name, each in files.sources.items()}, ledger)


def settle_to_folder(
    book: Rulebook, job: Job, options: Options, target: Path, format: str, overwrite: bool
) -> Findings:
    """Write a run folder whole or not at all, and return the run's warnings and notes."""
    findings, make_writer = _first_findings(job), writer_class(format)
    with (
        replacing_folder(target, partial(check_replaceable, overwrite=overwrite)) as draft,
        ThreadPoolExecutor(1) as side,
    ):
        answer_queries(job, options.database, draft / "inputs", findings, options.progress)
        files, writer = InputFiles(job, side), make_writer(job.plan.clock, draft)
        try:
            ledger = settle(job, writer, findings, options)
            writer.finish(findings)
        finally:
            writer.abandon()
        write_findings(draft, findings)
        copy_rules(book, draft)

        def recorded(source: Source, name: str) -> InputRecord:
            if source.asked:
                return kept_answer(source, draft)
            if not source.path:
                return kept_copy(source, name, draft)
            found = files.record(source, target)
            if options.keep_inputs:
                keep_file(source, found, name, draft)
            return found

        inputs = {
            name: [marked(source, recorded(source, f"{name}-{number}")) for number, source in enumerate(each, 1)]
            for name, each in files.sources.items()
        }
        write_manifest(draft, manifest_of(book, job, writer, inputs, ledger))
        write_rates_to_fill_in(job, draft)
        files.check_unchanged()
    return findings


def settle(job: Job, writer: Writer, findings: Findings, options: Options) -> Ledgers:
    """Give a writer every row of a job's outputs, and return the ledger. Raises DataError with all that is wrong."""
    progress = options.progress or (lambda step, done, total: None)
    with ExitStack() as stack:
        reading = job.reading(findings, progress)
        stack.callback(reading.shelf.close)
        work = Work(job, Setting(job.plan, job.period, reading.open()), findings)
        if any(job.plan.inputs[name].lists for name in reading.data.unreadable):
            findings.stop_if_failed()
        blocks = work.blocks()
        if options.workers is None and options.scheduler is None:
            reading.load({})
            results: Any = work.settle_all(blocks, writer.encode, in_threads)
        else:
            from settlebook.run import cluster, coordinating

            client = stack.enter_context(cluster.connected(options.workers, options.scheduler))
            workers = options.workers or max(sum(client.nthreads().values()), 1)
            results = coordinating.settle_on(cluster.Cluster(client, workers), work, reading, blocks, writer.encode)
        stack.enter_context(closing(results))
        shelf = stack.enter_context(closing(Shelf(_UNSORTED_BYTES)))
        collect(work, (progress("settling", 1, len(blocks)) or settled for settled in results), writer, shelf)
        return reading.accounts()


def collect(work: Work, results: Iterator[Settled], writer: Writer, shelf: Shelf) -> None:
    """Write rows that come in order at once. The others wait on the shelf, and are merged at the end."""
    job, findings = work.job, work.findings
    outputs = {output.name: output for output in job.outputs}
    unsorted = {
        name: SortedRows(output, shelf, work.in_final_order(replace(output, keys=output.keys[1:])))
        for name, output in outputs.items()
    }
    absent: dict[str, set[str]] = {}
    for settled in results:
        for name, tables in settled.absent.items():
            absent.setdefault(name, set()).update(tables)
        # After an error the blocks go on only to find the other errors.
        for name, rows in () if findings.failed else settled.sheets:
            if isinstance(rows, Sheet):
                unsorted[name].add(rows)
            else:
                writer.write(outputs[name], rows)
    for name, tables in absent.items():
        job.leave_out(name, sorted(tables), findings)
        writer.drop(name)
    findings.stop_if_failed()
    for name, output in outputs.items():
        if name not in absent and name not in writer.lengths:
            for rows in in_threads(partial(writer.encode, output), unsorted.pop(name).sheets()):
                writer.write(output, rows)
