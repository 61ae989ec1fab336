"""PostgreSQL, through ADBC, which moves rows as Arrow with COPY."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import compute

from settlebook.readers.cells.arrow_types import ArrowArray, ArrowTable
from settlebook.readers.databases.connection import Bounds, Connection, Failure, ZoneOf, quoted
from settlebook.readers.databases.query import Query
from settlebook.values.extras import missing_extra

try:
    from adbc_driver_manager import Error
    from adbc_driver_postgresql import StatementOptions, dbapi
except ImportError:
    raise missing_extra("postgres", "PostgreSQL") from None

# Publishers take turns on this advisory lock. It is the ASCII of "Settlebk".
_PUBLISHING = 0x536574746C65626B
_STAGE = "settlebook_rows"
_BATCH_BYTES = 2**23
_CONNECT_SECONDS = 30
# The days from 1970 to the years 1 and 10000. The driver turns `infinity` into a number outside them.
_FIRST_DAY, _END_DAY = -719_162, 2_932_897


class Postgres(Connection):
    types = {"number": "numeric", "flag": "boolean", "date": "date", "time": "timestamp with time zone"}

    def __init__(self, url: str, writing: bool) -> None:
        written = re.findall(r"^[^/]*//[^:@/]*:([^@/]+)@|password=([^&]+)", url)
        secrets = {spelt for pair in written for each in pair for spelt in (each, unquote(each))}
        self._secrets = sorted({*secrets, os.environ.get("PGPASSWORD", "")} - {""}, key=len, reverse=True)
        if "connect_timeout=" not in url and "PGCONNECT_TIMEOUT" not in os.environ:
            url += f"{'&' if '?' in url else '?'}connect_timeout={_CONNECT_SECONDS}"
        try:
            with self._failing():
                self._db = dbapi.connect(url, autocommit=True)
        except Failure as failure:
            # libpq quotes the part of an address that it cannot read, which may be a piece of a password.
            if not failure.message.startswith(("connection to server", "could not translate host name")):
                help = "check its settings. In a password, write % as %25, & as %26 and a space as %20"
                failure = Failure("the address is not one that PostgreSQL can read", help)
            raise Failure(failure.message, failure.help or "check the address, the password and the server") from None
        self._writing, self._closing = writing, threading.Lock()

    def begin(self) -> None:
        self.execute("SET client_encoding = 'UTF8'")
        self.execute(f"BEGIN ISOLATION LEVEL {'READ COMMITTED' if self._writing else 'REPEATABLE READ READ ONLY'}")
        if self._writing:
            self.execute(f"SELECT 1 FROM pg_advisory_xact_lock({_PUBLISHING})")

    @contextmanager
    def _failing(self, origins: Sequence[int] = ()) -> Iterator[None]:
        """Turn the driver's errors into a Failure in the server's own words. `origins` maps its positions to ours."""
        try:
            yield
        except (Error, OSError, pa.ArrowException) as error:
            details = {os.fsdecode(key): text.decode(errors="replace") for key, text in getattr(error, "details", ())}
            message = details.get("PG_DIAG_MESSAGE_PRIMARY") or _plain(str(error))
            for secret in self._secrets:
                message = message.replace(secret, "***")
            at = int(details.get("PG_DIAG_STATEMENT_POSITION", 0)) if "Failed to prepare" in str(error) else 0
            raise Failure(message, position=origins[at - 1] if 0 < at <= len(origins) else None) from None

    def answer(self, query: Query, bounds: Bounds, zone_of: ZoneOf) -> Generator[ArrowTable, None, None]:
        # COPY takes no parameters, so they are bound to settings of the transaction, which the query reads.
        for name, bound in bounds.items():
            text = {date.min: "-infinity", date.max: "infinity"}.get(bound, bound.isoformat())
            self.execute("SELECT set_config($1, $2, true)", f"settlebook.{name}", text)
        statement, origins = query.statement("(current_setting('settlebook.{}')::timestamptz)".format)
        self.execute("SET LOCAL TIME ZONE DEFAULT")
        if query.has_period_ends:
            with self._failing(origins), self._db.cursor() as cursor:
                header = cursor.adbc_execute_schema(statement).names
            # The session's zone says which instant a `timestamp` or a `date` is, so it must be the one that we read in.
            if zone := zone_of(header):
                self.execute("SELECT set_config('TimeZone', $1, true)", zone)
        with self._failing(origins), self._db.cursor() as cursor:
            cursor.adbc_statement.set_options(**{StatementOptions.BATCH_SIZE_HINT_BYTES.value: str(_BATCH_BYTES)})
            cursor.execute(statement)
            reader = cursor.fetch_record_batch()
            types = [(field.metadata or {}).get(b"POSTGRESQL:type", b"").decode() for field in reader.schema]

            def readable(columns: Sequence[ArrowArray]) -> ArrowTable:
                return pa.table(list(map(_readable, reader.schema.names, types, columns)), reader.schema.names)

            yield readable([pa.nulls(0, field.type) for field in reader.schema])
            yield from (readable(batch.columns) for batch in reader)

    def execute(self, statement: str, *values: str) -> list[tuple[str, ...]]:
        with self._failing(), self._db.cursor() as cursor:
            cursor.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def columns(self, table: str) -> dict[str, str]:
        rows = self.execute(
            "SELECT attname::text, format_type(atttypid, atttypmod) FROM pg_attribute WHERE NOT attisdropped "
            "AND attrelid = to_regclass(quote_ident(current_schema()) || '.' || $1)",
            quoted(table),
        )
        return {row[0]: row[1] for row in rows}

    def append(self, table: str, rows: ArrowTable) -> None:
        for name, column in zip(rows.column_names, rows.columns, strict=True):
            if column.type == pa.string() and compute.any(compute.match_substring(column, "\0")).as_py():
                help = "take it out of the data and run again, or publish to SQLite"
                raise Failure(f"`{name}` of {table} holds a NUL character, which PostgreSQL cannot store", help)
        # The driver would drop a decimal's last zeros, so that 1.50 showed as 1.5. As text, it keeps them.
        casts = ["::numeric" if pa.types.is_decimal(type) else "" for type in rows.schema.types]
        staged = [each.cast(pa.string()) if cast else each for each, cast in zip(rows.columns, casts, strict=True)]
        with self._failing(), self._db.cursor() as cursor:
            cursor.adbc_ingest(_STAGE, pa.table(staged, rows.column_names), mode="create", temporary=True)
        names = list(map(quoted, rows.column_names))
        values = ", ".join(name + cast for name, cast in zip(names, casts, strict=True))
        self.execute(f"INSERT INTO {quoted(table)} ({', '.join(names)}) SELECT {values} FROM pg_temp.{_STAGE}")
        self.execute(f"DROP TABLE pg_temp.{_STAGE}")

    def cancel(self) -> None:
        super().cancel()
        with self._closing, suppress(Error):
            self._db.adbc_cancel()

    def close(self) -> None:
        with self._closing, suppress(Error):
            self._db.close()


def _plain(message: str) -> str:
    """Cut the driver's own words off a message."""
    message = re.split(r"\n\s*Query was:|\. SQLSTATE", message)[0]
    ours = r"^([A-Z_]+: )?(\[libpq\] )?(Failed to connect: |.*?\b(ERROR|FATAL):  )?"
    return " ".join(re.sub(ours, "", message, count=1).split())


def _readable(name: str, sql_type: str, column: ArrowArray) -> ArrowArray:
    """Give a column a type that the readers know, or refuse it. NUMERIC comes as its exact text."""
    type = column.type
    if sql_type == "uuid":
        return pa.array([None if cell is None else str(cell) for cell in column.to_pylist()], pa.string())
    if sql_type == "numeric":
        return column.storage
    if sql_type == "bpchar":
        # SQL takes the padding of CHAR(n) to be no part of its value.
        return compute.utf8_rtrim(column, " ")
    if pa.types.is_timestamp(type) or pa.types.is_date(type):
        ticks, raw = (1, pa.int32()) if pa.types.is_date(type) else (86_400 * 10**6, pa.int64())
        low, high = (end.as_py() or 0 for end in compute.min_max(column.view(raw)).values())
        if low < _FIRST_DAY * ticks or high >= _END_DAY * ticks:
            help = f"return NULL for an open end, as in nullif({quoted(name)}, 'infinity')"
            raise Failure(f"the column `{name}` holds infinity, or a date that is out of range", help)
        return column
    if pa.types.is_time(type):
        return compute.replace_substring_regex(column.cast(pa.string()), r"\.0+$", "")
    # MONEY comes as a count of cents, or of whatever the server's locale uses.
    if sql_type != "money" and (pa.types.is_integer(type) or type in (pa.string(), pa.bool_())):
        return column
    if pa.types.is_floating(type):
        return _spelt(column)
    help = f"cast it, as in {quoted(name)}::{'numeric' if sql_type == 'money' else 'text'}, or leave it out"
    raise Failure(f"the column `{name}` has the type {sql_type or type}, which is not read", help)


def _spelt(floats: ArrowArray) -> ArrowArray:
    """Floats in their shortest spelling. As a float, NaN would pass for an empty cell, as it is one to pandas."""
    texts = floats.cast(pa.string())
    # Arrow writes 12345678901 with an exponent, which would spoil an id.
    if floats.type != pa.float64() or not compute.any(compute.match_substring(texts, "e+")).as_py():
        return texts
    return pa.array(
        [None if cell is None else repr(cell).removesuffix(".0") for cell in floats.to_pylist()], pa.string()
    )
