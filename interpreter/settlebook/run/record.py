"""Records what went into a run, so that it can be explained and compared later."""

from __future__ import annotations

import hashlib
import io
import os
import shutil
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, cast

import pyarrow as pa

from settlebook.language.folder import FORMAT as RULES_FORMAT
from settlebook.readers.formats.places.sources import Source
from settlebook.readers.formats.raw_file import refusal
from settlebook.run.job import Job, notice
from settlebook.run.rulebook import Rulebook
from settlebook.store.manifest import FORMAT, KIND, FileRecord, InputRecord, Manifest, OutputRecord, file_hash
from settlebook.store.writers import Writer
from settlebook.values.corrections_record import correction_counts
from settlebook.values.ledger_record import Ledgers
from settlebook.values.version import VERSION

Inputs = dict[str, list[InputRecord]]


def sources_read(job: Job) -> dict[str, list[Source]]:
    """The files and DataFrames of the tables that a job reads, in the rulebook's order."""
    read = job.tables_read
    return {name: job.sources[name] for name in job.plan.inputs if name in job.sources and name in read}


class _FileState(NamedTuple):
    modified: int
    size: int


def _state(path: str) -> _FileState | None:
    with suppress(OSError):
        state = os.stat(path)
        return _FileState(state.st_mtime_ns, state.st_size)
    return None


def _changed(path: str) -> Exception:
    return refusal(path, "the file changed while it was being settled", "run again once it is complete")


class InputFiles:
    """Hashes a job's input files on a side thread while it is settled, and notices one that changes meanwhile."""

    def __init__(self, job: Job, side: Executor) -> None:
        self.sources = sources_read(job)
        paths = [path for each in self.sources.values() for s in each for path in (s.path, s.sidecar) if path]
        self._states = {path: _state(path) for path in paths}
        self._hashes = {path: side.submit(file_hash, path) for path in self._states}

    def check_unchanged(self) -> None:
        for path, state in self._states.items():
            if _state(path) != state:
                raise _changed(path)

    def _file(self, source: Source, path: str, folder: Path | None) -> FileRecord:
        # A file that changed meanwhile gets no hash, so that nothing is later explained from it.
        steady = _state(path) == self._states[path]
        sha256 = self._hashes[path].result() if steady else ""
        if source.downloads and Path(path).is_relative_to(source.downloads.folder):
            return {"address": source.downloads.address(path), "sha256": sha256}
        record: FileRecord = {"path": path, "sha256": sha256}
        if folder:
            with suppress(ValueError):
                record["relative_path"] = Path(os.path.relpath(path, folder.resolve())).as_posix()
        return record

    def record(self, source: Source, folder: Path | None) -> InputRecord:
        """Where one input file is, also as seen from the run's folder if there is one, and its hash."""
        record = cast(InputRecord, {"name": source.name, **self._file(source, source.path, folder)})
        if source.sidecar:
            record["layout"] = self._file(source, source.sidecar, folder)
        return record


def marked(source: Source, record: InputRecord) -> InputRecord:
    """Say in an input's record if it holds corrections."""
    return {**record, "corrects": True} if source.corrects else record


def keep_file(source: Source, record: InputRecord, name: str, draft: Path) -> None:
    """Copy an input file and its layout into the run folder, and point their record at the copies."""
    for path, own in ((source.path, record), (source.sidecar, record.get("layout"))):
        if own:
            own["relative_path"] = kept = f"inputs/{name}/{Path(path).name}"
            (draft / kept).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, draft / kept)
            if file_hash(draft / kept) != own["sha256"]:
                raise _changed(path)


def kept_copy(source: Source, name: str, draft: Path) -> InputRecord:
    """Save a DataFrame in the run folder, since it has no file that the manifest could point at."""
    from pyarrow import parquet

    kept = f"inputs/{name}.parquet"
    (draft / "inputs").mkdir(exist_ok=True)
    parquet.write_table(source.content, str(draft / kept))
    return {"name": source.name, "relative_path": kept, "sha256": file_hash(draft / kept)}


def kept_answer(source: Source, draft: Path) -> InputRecord:
    """Record the rows that a query returned, which are in the run folder, and put the query and its layout by them."""
    assert source.asked
    rows = Path(source.path)

    def kept(path: Path) -> FileRecord:
        return {"relative_path": path.relative_to(draft.resolve()).as_posix(), "sha256": file_hash(path)}

    rows.with_suffix(".sql").write_bytes(source.asked.text.encode())
    query = {**kept(rows.with_suffix(".sql")), "database": source.asked.database, "parameters": source.asked.parameters}
    record = cast(InputRecord, {"name": source.name, **kept(rows), "query": query})
    if source.sidecar:
        layout = rows.with_suffix(f".layout{Path(source.sidecar).suffix}")
        record["layout"] = kept(shutil.copyfile(source.sidecar, layout))
    return record


class _HashingStream(io.RawIOBase):
    def __init__(self) -> None:
        self.hash = hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.hash.update(data)
        return len(data)


def content_hash(source: Source) -> str:
    """Hash an input that is in memory. It may share that memory with a DataFrame that the user edits later."""
    stream = _HashingStream()
    if isinstance(source.content, bytes):
        stream.write(source.content)
    elif source.content is not None:
        with pa.ipc.new_stream(stream, source.content.schema) as writer:
            writer.write_table(source.content, 2**18)
    return stream.hash.hexdigest()


def copy_rules(book: Rulebook, draft: Path) -> None:
    for path in book.files:
        (draft / "rules" / path).parent.mkdir(parents=True, exist_ok=True)
        (draft / "rules" / path).write_bytes(book.folder.files[path])


def manifest_of(book: Rulebook, job: Job, writer: Writer, inputs: Inputs, ledger: Ledgers) -> Manifest:
    """Describe a job that has been settled. Its `files` are filled in when it is written to a folder."""
    plan = book.plan
    outputs: dict[str, OutputRecord] = {
        name: {
            "file": writer.file(name),
            "rows": writer.lengths[name],
            "keys": list(output.keys),
            "columns": {
                f.name: {"type": f.type.kind, "unit": f.measure.text, "decimals": f.decimals}
                for f in output.fields.values()
            },
        }
        for name, output in plan.outputs.items()
        if name in writer.lengths
    }
    return {
        "kind": KIND,
        "format": FORMAT,
        "settlebook": VERSION,
        "book": plan.name,
        "title": plan.title,
        "status": plan.status,
        "notice": notice(plan) or None,
        "as_of": plan.as_of.isoformat() if plan.as_of else None,
        "only": sorted({*writer.lengths, *job.left_out}) if job.asked_for else None,
        "period": job.period.text,
        "time_zone": plan.clock.zone,
        "rules": {
            "from": book.folder.label,
            "format": RULES_FORMAT,
            "sha256": {path: book.folder.digest(path) for path in book.files},
        },
        "inputs": inputs,
        "ledger": ledger,
        "corrections": correction_counts(ledger),
        "outputs": outputs,
        "left_out": job.left_out,
        "charge_titles": dict(plan.entities["charge"].titles) if "charge" in plan.entities else {},
        "files": {},
    }
