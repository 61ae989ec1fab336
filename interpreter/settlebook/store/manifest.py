"""A run folder's record of what went into it: versions, hashes and a copy of the rules."""

from __future__ import annotations

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from settlebook.language.folder import FORMAT as RULES_FORMAT
from settlebook.readers.formats.raw_file import refusal
from settlebook.readers.formats.sources import Source
from settlebook.run.job import Job, notice
from settlebook.store.writers import Writer
from settlebook.values.errors import OutputError, Span, listing
from settlebook.values.version import VERSION

if TYPE_CHECKING:
    from settlebook.run.rulebook import Book

FORMAT = 1
KIND = "settlebook run"
MANIFEST = "manifest.json"


def file_hash(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def input_files(job: Job) -> list[str]:
    read = job.tables_read
    sources = [source for name, each in job.sources.items() if name in read for source in each]
    return [path for source in sources for path in (source.path, source.sidecar) if path]


def file_states(paths: list[str]) -> dict[str, tuple[int, int] | None]:
    states: dict[str, tuple[int, int] | None] = dict.fromkeys(paths)
    for path in paths:
        with suppress(OSError):
            states[path] = os.stat(path).st_mtime_ns, os.stat(path).st_size
    return states


def check_unchanged(before: dict[str, tuple[int, int] | None]) -> None:
    for path, state in file_states(list(before)).items():
        if state != before[path]:
            raise refusal(path, "the file changed while it was being settled", "run again once it is complete")


def _input(
    source: Source, table: str, number: int, draft: Path, target: Path, hashes: dict[str, str]
) -> dict[str, Any]:
    def located(path: str) -> dict[str, Any]:
        record = {"path": path, "sha256": hashes[path]}
        with suppress(ValueError):
            record["relative_path"] = Path(os.path.relpath(path, target.resolve())).as_posix()
        return record

    if source.path:
        return {
            "name": source.name,
            **located(source.path),
            **({"layout": located(source.sidecar)} if source.sidecar else {}),
        }
    from pyarrow import parquet

    # A DataFrame has no file to point at, so the run keeps it.
    kept = f"inputs/{table}-{number}.parquet"
    (draft / "inputs").mkdir(exist_ok=True)
    parquet.write_table(source.content, str(draft / kept))
    return {"name": source.name, "relative_path": kept, "sha256": file_hash(draft / kept)}


def write_manifest(book: Book, job: Job, writer: Writer, target: Path, hashes: dict[str, str]) -> None:
    draft, plan, read = writer.folder, book.plan, job.tables_read
    for path in book.files:
        (draft / "rules" / path).parent.mkdir(parents=True, exist_ok=True)
        (draft / "rules" / path).write_bytes(book.folder.files[path])
    inputs = {
        name: [
            _input(source, name, number, draft, target, hashes) for number, source in enumerate(job.sources[name], 1)
        ]
        for name in plan.inputs
        if name in job.sources and name in read
    }
    outputs = {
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
    manifest = {
        "kind": KIND,
        "format": FORMAT,
        "settlebook": VERSION,
        "book": plan.name,
        "title": plan.title,
        "status": plan.status,
        "notice": notice(plan) or None,
        "as_of": plan.as_of and plan.as_of.isoformat(),
        "only": sorted({*writer.lengths, *job.left_out}) if job.asked_for else None,
        "period": job.period.text,
        "time_zone": plan.clock.zone,
        "rules": {
            "from": book.folder.label,
            "format": RULES_FORMAT,
            "sha256": {path: book.folder.digest(path) for path in book.files},
        },
        "inputs": inputs,
        "outputs": outputs,
        "left_out": job.left_out,
        "files": {
            path.relative_to(draft).as_posix(): file_hash(path) for path in sorted(draft.rglob("*")) if path.is_file()
        },
    }
    (draft / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Raises OutputError unless the folder is a run that this version can open."""
    place = Span(str(folder))
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError, RecursionError):
        manifest = None
    if not isinstance(manifest, dict) or manifest.get("kind") != KIND:
        message = "this folder is not a Settlebook run" if folder.is_dir() else "there is no such run folder"
        raise OutputError.of(message, "give a folder that `settlebook run` wrote", place)
    if manifest.get("format") != FORMAT:
        message = f"the run is in format {manifest.get('format')}, and this Settlebook reads format {FORMAT}"
        raise OutputError.of(message, "upgrade Settlebook", place)
    kinds = {
        **dict.fromkeys(("book", "period", "time_zone"), str),
        **dict.fromkeys(("rules", "inputs", "outputs", "files"), dict),
    }
    if not all(isinstance(manifest.get(key), kind) for key, kind in kinds.items()):
        raise OutputError.of(f"the run's {MANIFEST} is damaged", "restore it, or run again into another folder", place)
    return manifest


def check_replaceable(folder: Path, overwrite: bool) -> None:
    """Only a run may be replaced, and only if nothing of the user's would go with it."""
    place = Span(str(folder))
    try:
        own = {*read_manifest(folder)["files"], MANIFEST}
    except OutputError:
        raise OutputError.of(
            "the output folder holds files and is not a run, so it is left alone", "choose another folder", place
        ) from None
    if not overwrite:
        raise OutputError.of(
            "the output folder already holds a run", "choose another folder, or pass --overwrite", place
        )
    present = (
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if not path.is_dir() and path.name not in (".DS_Store", "Thumbs.db")
    )
    if others := sorted(set(present) - own):
        raise OutputError.of(
            f"the run folder also holds {listing(others)}, which would be lost", "move that out first", place
        )
