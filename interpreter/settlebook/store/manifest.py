"""A run folder's record of what went into it: versions, hashes and a copy of the rules."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import NotRequired, TypedDict, cast

from settlebook.values.corrections_record import CorrectionCount
from settlebook.values.errors import OutputError, Span, listing
from settlebook.values.ledger_record import Ledgers

FORMAT = 1
KIND = "settlebook run"
MANIFEST = "manifest.json"
# How the name ends of a file that a run writes for the user to complete.
TO_FILL_IN = "_to_fill_in.csv"


class FileRecord(TypedDict):
    """Where a file was, and its hash. `relative_path` starts from the run folder. An object has an `address`."""

    address: NotRequired[str]
    path: NotRequired[str]
    relative_path: NotRequired[str]
    sha256: str


class QueryRecord(FileRecord):
    """The copy of a .sql file, the database that it ran on, and its parameters' values."""

    database: str
    parameters: dict[str, str]


class InputRecord(FileRecord):
    """One file or DataFrame of an input table. `layout` is the user's layout file beside it."""

    name: str
    layout: NotRequired[FileRecord]
    query: NotRequired[QueryRecord]
    corrects: NotRequired[bool]


class ColumnRecord(TypedDict):
    type: str
    unit: str
    decimals: int


class OutputRecord(TypedDict):
    file: str
    rows: int
    keys: list[str]
    columns: dict[str, ColumnRecord]


RulesRecord = TypedDict("RulesRecord", {"from": str, "format": int, "sha256": dict[str, str]})


class Manifest(TypedDict):
    """The content of manifest.json. `files` has the hash of every other file in the run folder."""

    kind: str
    format: int
    settlebook: str
    book: str
    title: str
    status: str
    notice: str | None
    as_of: str | None
    only: list[str] | None
    period: str
    time_zone: str
    rules: RulesRecord
    inputs: dict[str, list[InputRecord]]
    ledger: NotRequired[Ledgers]
    corrections: NotRequired[dict[str, CorrectionCount]]
    outputs: dict[str, OutputRecord]
    left_out: dict[str, list[str]]
    charge_titles: NotRequired[dict[str, str]]
    files: dict[str, str]


def file_hash(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def verified(folder: Path, manifest: Manifest, name: str) -> Path:
    """Return the path of one of a run's files, after checking that it has not changed since the run wrote it."""
    path = folder / name
    if not path.is_file() or file_hash(path) != manifest["files"].get(name):
        message = "the file has been changed or removed since the run wrote it"
        raise OutputError.of(message, "restore it, or run again into another folder", Span(str(path)))
    return path


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Write the manifest, with the hash of every file that is in the folder by now."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    files = {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}
    (folder / MANIFEST).write_text(json.dumps({**manifest, "files": files}, indent=2) + "\n", "utf-8")


def add_file(folder: Path, name: str, content: bytes) -> None:
    """Add a file to a run whose manifest is written, without hashing the others again."""
    manifest = read_manifest(folder)
    (folder / name).write_bytes(content)
    manifest["files"][name] = file_hash(folder / name)
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")


def read_manifest(folder: Path) -> Manifest:
    """Read a run's manifest. Raises OutputError unless the folder is a run that this version can open."""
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
    return cast(Manifest, manifest)


def check_replaceable(folder: Path, overwrite: bool) -> None:
    """Raise OutputError unless the folder may be replaced: it must be a run, with no file of the user's in it."""
    place = Span(str(folder))
    try:
        own = read_manifest(folder)["files"]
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
    for name in (name for name in own if name.endswith(TO_FILL_IN) and (folder / name).is_file()):
        if file_hash(folder / name) != own[name]:
            raise OutputError.of(f"{name} has been filled in, and would be lost", "move it out first", place)
    if others := sorted(set(present) - {*own, MANIFEST}):
        raise OutputError.of(
            f"the run folder also holds {listing(others)}, which would be lost", "move that out first", place
        )
