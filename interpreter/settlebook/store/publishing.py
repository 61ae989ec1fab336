"""Writes a run to a database, whole or not at all. It only ever adds: tables, columns and rows."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count, filterfalse

import pyarrow as pa

from settlebook.readers.databases.address import Address
from settlebook.readers.databases.connection import Connection, Failure, quoted
from settlebook.store.encoding import PRECISION, ArrowTable, Row
from settlebook.store.manifest import Manifest, verified
from settlebook.store.run_tables import RunTables
from settlebook.values.errors import Diagnostic, OutputError, Span
from settlebook.values.findings import COLUMNS as FINDING_COLUMNS

RUNS, COLUMNS, FINDINGS = "settlebook_runs", "settlebook_columns", "settlebook_findings"
RUN_ID = "run_id"
# The columns of our own tables that follow the run's id, and the kind of each.
_OWN_TABLES = {
    RUNS: {
        "published_at": "time",
        **dict.fromkeys(("book", "period", "status", "as_of", "manifest"), "text"),
        "partial": "flag",
    },
    COLUMNS: dict.fromkeys(("book", "output", "field", "type", "unit", "table_name", "column_name"), "text"),
    FINDINGS: {name: "number" if name == "line" else "text" for name in FINDING_COLUMNS},
}
# PostgreSQL cuts a longer name short without an error, and has these columns in every table.
_NAME_BYTES = 63
_SYSTEM_COLUMNS = ("tableoid", "xmin", "xmax", "cmin", "cmax", "ctid")


@dataclass
class Published:
    """What a publish did. `tables` has the database's name for each output, and is empty if the run was there."""

    run_id: str
    new: bool = False
    tables: dict[str, str] = field(default_factory=dict)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def publish(run: RunTables, address: Address) -> Published:
    """Add a run to a database in one transaction, unless it is there. Raises OutputError."""
    if run.folder:
        for name in run.record["files"]:
            verified(run.folder, run.record, name)
    published, committing = Published(run_id(run)), False

    def write(database: Connection) -> None:
        nonlocal committing
        _Publisher(database, run, published).write()
        committing = True
        database.commit()

    try:
        address.transact(write, writing=True)
    except Failure as failure:
        outcome = "publish again, which is safe whether or not it arrived" if committing else "nothing was published"
        help = "; ".join(filter(None, (failure.help, outcome)))
        raise OutputError.of(f"cannot publish to {address}: {failure.message}", help) from None
    return published


def run_id(run: RunTables) -> str:
    """Name a run by its content. A folder's manifest has the hash of every file; a run in memory is hashed here."""
    digest = hashlib.sha256(json.dumps(run.record, sort_keys=True).encode())
    for name in () if run.folder else run:
        for batch in run.arrow(name).combine_chunks().to_batches(2**16):
            digest.update(repr(batch.to_pydict()).encode())
    return digest.hexdigest()[:32]


def _names(wanted: str) -> Iterator[str]:
    """The names to try for a table or column, best first: `amount`, `amount_2` and so on, each short enough."""
    name = re.sub(r"\W", "_", wanted.lower())
    for number in count(1):
        ending = f"_{number}" if number > 1 else ""
        if len(f"{name}{ending}".encode()) > _NAME_BYTES:
            ending = f"_{hashlib.sha256(wanted.encode()).hexdigest()[:8]}{ending}"
        yield name.encode()[: _NAME_BYTES - len(ending)].decode(errors="ignore") + ending


class _Publisher:
    """Writes one run inside a transaction.

    A table or column keeps one meaning for good. `settlebook_columns` says what each holds, and an output or field
    that does not match gets the next free name.
    """

    def __init__(self, database: Connection, run: RunTables, published: Published) -> None:
        self.database, self.run, self.published = database, run, published
        self.book = run.record["book"]

    def write(self) -> None:
        database, record = self.database, self.run.record
        for table, kinds in _OWN_TABLES.items():
            self._extend(table, kinds, self._open(table))
        self._mark_partial_runs()
        if database.execute(f"SELECT 1 FROM {RUNS} WHERE run_id = $1", self.published.run_id):
            self._warn_unless_latest()
            return
        for output in self.run:
            self._write_output(output)
        self._add_own(FINDINGS, self.run.finding_rows())
        facts = {key: record.get(key) for key in ("book", "period", "status", "as_of")}
        more = {"published_at": datetime.now(UTC), "manifest": json.dumps(record, indent=2)}
        self._add_own(RUNS, [{**facts, **more, "partial": _is_partial(record)}])
        self.published.new = True
        if _is_partial(record):
            message = "the run was made with --only, so it is marked as partial, and is not the period's latest run"
            self.published.diagnostics.append(Diagnostic(message, severity="note"))

    def _mark_partial_runs(self) -> None:
        """Fill in `partial` for the runs of a release that had no such column."""
        for run, manifest in self.database.execute(f"SELECT run_id, manifest FROM {RUNS} WHERE partial IS NULL"):
            mark = "TRUE" if _is_partial(json.loads(manifest)) else "FALSE"
            self.database.execute(f"UPDATE {RUNS} SET partial = {mark} WHERE run_id = $1", run)

    def _warn_unless_latest(self) -> None:
        """Publishing a run again does not put it before a later one, which a user may hope for."""
        counted = f"SELECT run_id FROM {RUNS} WHERE book = $1 AND period = $2 AND as_of IS NULL AND NOT partial"
        rows = self.database.execute(f"{counted} ORDER BY published_at", self.book, self.run.record["period"])
        runs = [row[0] for row in rows]
        if self.published.run_id in runs[:-1]:
            message = f"the run {runs[-1]} of this period was published after this one, and is still the latest"
            self.published.diagnostics.append(Diagnostic(message, severity="warning"))

    def _write_output(self, output: str) -> None:
        described, rows = self.run.record["outputs"][output], self.run.arrow(output)
        if rows.num_rows != described["rows"] or rows.column_names != list(described["columns"]):
            place = Span(str(self.run.folder))
            raise OutputError.of(f"the manifest does not describe {output} as it is", "restore it, or run again", place)
        owners = f"SELECT 1 FROM {COLUMNS} WHERE table_name = $1 AND NOT (book = $2 AND output = $3) LIMIT 1"
        table = self._name(
            f"{self.book}_{output}",
            f"the table {output}",
            lambda name: name in _OWN_TABLES or bool(self.database.execute(owners, name, self.book, output)),
        )
        present, kinds, entries = self._open(table), dict[str, str](), []
        meanings = f"SELECT DISTINCT column_name, field, type, unit FROM {COLUMNS} WHERE table_name = $1"
        known = {row[0]: tuple(row[1:]) for row in self.database.execute(meanings, table)}
        for name, column in described["columns"].items():
            meaning, type = (name, column["type"], column["unit"]), self._type(column["type"])
            taken = {RUN_ID, *_SYSTEM_COLUMNS, *kinds}
            taken |= {other for other in known if known[other] != meaning}
            taken |= {other.lower() for other in present if present[other] != type}
            chosen = self._name(name, f"`{name}` of {output}", taken.__contains__)
            kinds[chosen] = column["type"]
            entries.append(dict(zip(_OWN_TABLES[COLUMNS], (self.book, output, *meaning, table, chosen), strict=True)))
        self._extend(table, kinds, present)
        self._add(table, rows.rename_columns(list(kinds)))
        self._add_own(COLUMNS, entries)
        self.published.tables[output] = table

    def _name(self, wanted: str, what: str, taken: Callable[[str], bool]) -> str:
        """Choose the first free name, and warn if it is not the one that a reader would look for."""
        name = next(filterfalse(taken, _names(wanted)))
        if name != re.sub(r"\W", "_", wanted.lower()):
            help = f"its own name is too long, or holds something of another type or unit; see {COLUMNS}"
            self.published.diagnostics.append(
                Diagnostic(f"{what} is published as {name}", (), help, severity="warning")
            )
        return name

    def _type(self, kind: str) -> str:
        return self.database.types.get(kind, "text")

    def _open(self, table: str) -> dict[str, str]:
        """Return a table's columns. It is made if it is not there, and refused if it is somebody else's."""
        if not (present := self.database.columns(table)):
            key = " PRIMARY KEY" if table == RUNS else ""
            self.database.execute(f"CREATE TABLE {quoted(table)} ({RUN_ID} text NOT NULL{key})")
            if not key:
                index = f"settlebook_{hashlib.sha256(table.encode()).hexdigest()[:16]}"
                self.database.execute(f"CREATE INDEX IF NOT EXISTS {index} ON {quoted(table)} ({RUN_ID})")
            return self.database.columns(table)
        if present.get(RUN_ID) != "text":
            help = "rename it, or publish to another database or schema"
            raise Failure(f"it has a table {table} that Settlebook did not make", help)
        return present

    def _extend(self, table: str, kinds: Mapping[str, str], present: Mapping[str, str]) -> None:
        for name in (name for name in kinds if name not in present):
            self.database.execute(f"ALTER TABLE {quoted(table)} ADD COLUMN {quoted(name)} {self._type(kinds[name])}")

    def _add_own(self, table: str, rows: list[Row]) -> None:
        types = {"text": pa.string(), "number": pa.int64(), "time": pa.timestamp("us", "UTC"), "flag": pa.bool_()}
        schema = pa.schema({name: types[kind] for name, kind in _OWN_TABLES[table].items()})
        self._add(table, pa.Table.from_pylist([{key: _storable(row[key]) for key in row} for row in rows], schema))

    def _add(self, table: str, rows: ArrowTable) -> None:
        # Whole numbers are stored as decimals too, so that a later run may give them decimal places.
        columns = [each.cast(pa.decimal128(PRECISION)) if each.type == pa.int64() else each for each in rows.columns]
        ids = pa.repeat(self.published.run_id, rows.num_rows) if rows.num_rows else pa.array([], pa.string())
        self.database.append(table, pa.table([ids, *columns], [RUN_ID, *rows.column_names]))


def _is_partial(manifest: Manifest) -> bool:
    """Whether a run was asked for only some of its outputs."""
    return manifest.get("only") is not None


def _storable(cell: object) -> object:
    """Mend a file name that is not Unicode, as findings.csv does."""
    return cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
