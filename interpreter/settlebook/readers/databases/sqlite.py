"""SQLite, through Python's own driver. It has no exact number or time, so both go in and out as text."""

from __future__ import annotations

import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import cell_text
from settlebook.readers.cells.arrow_types import ArrowArray, ArrowTable
from settlebook.readers.databases.connection import Bounds, Connection, Failure, ZoneOf, quoted
from settlebook.readers.databases.query import Query

_ROWS_AT_ONCE = 2**16
_WAIT_SECONDS = 600


@contextmanager
def _failing() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise Failure(str(error)) from None


class Sqlite(Connection):
    types = {"flag": "integer"}

    def __init__(self, file: str, writing: bool) -> None:
        path = Path(file).absolute()
        if not (path.parent.is_dir() if writing else path.is_file()):
            help = "check the path: sqlite:///meters.db is relative, and sqlite:////data/meters.db is absolute"
            raise Failure(f"there is no {f'folder {path.parent}' if writing else f'file {path}'}", help)
        with _failing():
            address = f"{path.as_uri()}?mode={'rwc' if writing else 'ro'}"
            self._db = sqlite3.connect(address, _WAIT_SECONDS, isolation_level=None, uri=True)
        self._writing = writing

    def begin(self) -> None:
        self.execute("BEGIN IMMEDIATE" if self._writing else "BEGIN")
        # The snapshot starts with the first read.
        self.execute("SELECT count(*) FROM sqlite_master")

    def answer(self, query: Query, bounds: Bounds, zone_of: ZoneOf) -> Generator[ArrowTable, None, None]:
        statement, _ = query.statement(":{}".format)
        with _failing():
            cursor = self._db.execute(statement, {name: bound.isoformat() for name, bound in bounds.items()})
            names = [column[0] for column in cursor.description or ()]
            yield pa.table([pa.array([], pa.string()) for _ in names], names)
            while rows := cursor.fetchmany(_ROWS_AT_ONCE):
                yield pa.table(list(map(_texts, names, zip(*rows, strict=True))), names)

    def execute(self, statement: str, *values: str) -> list[tuple[str, ...]]:
        with _failing():
            return self._db.execute(statement, {str(at): value for at, value in enumerate(values, 1)}).fetchall()

    def columns(self, table: str) -> dict[str, str]:
        return {row[0]: row[1] for row in self.execute("SELECT name, lower(type) FROM pragma_table_info($1)", table)}

    def append(self, table: str, rows: ArrowTable) -> None:
        names, marks = ", ".join(map(quoted, rows.column_names)), ", ".join("?" * rows.num_columns)
        with _failing():
            for batch in rows.to_batches(_ROWS_AT_ONCE):
                cells = (map(_stored, column.to_pylist()) for column in batch.columns)
                self._db.executemany(
                    f"INSERT INTO {quoted(table)} ({names}) VALUES ({marks})", zip(*cells, strict=True)
                )

    def cancel(self) -> None:
        super().cancel()
        with suppress(sqlite3.Error):
            self._db.interrupt()

    def close(self) -> None:
        self._db.close()


def _texts(name: str, cells: Sequence[object]) -> ArrowArray:
    """Write a column as text, since each of its cells may have a type of its own."""
    if bytes in set(map(type, cells)):
        raise Failure(f"the column `{name}` holds a BLOB", "cast it to text, or leave it out")
    return pa.array(list(map(cell_text, cells)), pa.string())


def _stored(cell: object) -> object:
    if isinstance(cell, Decimal):
        return format(cell, "f")
    if isinstance(cell, datetime):
        return cell.astimezone(UTC).isoformat()
    return cell.isoformat() if isinstance(cell, date) else cell
