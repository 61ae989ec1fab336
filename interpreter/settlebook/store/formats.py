"""The output formats by name. A new one needs a `Writer` and a line here."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from settlebook.store.writers import CsvWriter, ParquetWriter, Writer
from settlebook.values.clock import Clock
from settlebook.values.errors import UsageError, suggest


def writer_class(format: str) -> Callable[[Clock, Path], Writer]:
    if format == "xlsx":
        from settlebook.store.workbook import WorkbookWriter

        return WorkbookWriter
    if format not in ("csv", "parquet"):
        raise UsageError.of(f"unknown format `{format}`", suggest(format, ["csv", "parquet", "xlsx"]))
    return CsvWriter if format == "csv" else ParquetWriter
