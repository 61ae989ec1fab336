"""Where a run's rows go: to CSV or Parquet files, or to memory."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from settlebook.compile.plan.declared import Output
from settlebook.evaluate.results.rows import Sheet
from settlebook.store.encoding import ArrowTable, Encoded, csv_cell, to_arrow, to_csv
from settlebook.values.clock import Clock
from settlebook.values.findings import COLUMNS, Findings


class Writer:
    """Keeps each output's rows in memory. A subclass writes them to files instead.

    `encode` turns rows into what `write` takes. It is separate so that it can run on any thread or worker.
    """

    def __init__(self, clock: Clock, folder: Path = Path()) -> None:
        self.clock, self.folder = clock, folder
        self.encode: Callable[[Output, Sheet], Encoded] = partial(to_arrow, clock)
        self.lengths: dict[str, int] = {}
        self.outputs: dict[str, Output] = {}
        self.open: dict[str, Any] = {}

    def file(self, name: str) -> str:
        return ""

    def write(self, output: Output, rows: Encoded) -> None:
        self.outputs[output.name] = output
        self.lengths[output.name] = self.lengths.get(output.name, 0) + rows.length
        self._write(output, rows.content)

    def _write(self, output: Output, content: Any) -> None:
        self.open.setdefault(output.name, []).append(content)

    def drop(self, name: str) -> None:
        self.lengths.pop(name, None)
        self.open.pop(name, None)

    def table(self, name: str) -> ArrowTable:
        return pa.concat_tables(self.open[name])

    def finish(self, findings: Findings) -> None:
        """Complete the files."""

    def abandon(self) -> None:
        """Let go of the files after a failure."""


class _FileWriter(Writer):
    def drop(self, name: str) -> None:
        if name in self.open:
            self.open[name].close()
            (self.folder / self.file(name)).unlink()
        super().drop(name)

    def finish(self, findings: Findings) -> None:
        while self.open:
            self.open.popitem()[1].close()

    def abandon(self) -> None:
        for stream in self.open.values():
            with suppress(OSError):
                stream.close()


class CsvWriter(_FileWriter):
    def __init__(self, clock: Clock, folder: Path) -> None:
        super().__init__(clock, folder)
        self.encode = partial(to_csv, clock)

    def file(self, name: str) -> str:
        return f"{name}.csv"

    def _write(self, output: Output, content: Any) -> None:
        if output.name not in self.open:
            self.open[output.name] = (self.folder / self.file(output.name)).open("wb")
            self.open[output.name].write(f"{','.join(output.fields)}\n".encode())
        self.open[output.name].write(content)


class ParquetWriter(_FileWriter):
    def file(self, name: str) -> str:
        return f"{name}.parquet"

    def _write(self, output: Output, content: Any) -> None:
        from pyarrow import parquet

        if output.name not in self.open:
            texts = [name for name, field in output.fields.items() if field.type.kind != "number"]
            self.open[output.name] = parquet.ParquetWriter(
                str(self.folder / self.file(output.name)), content.schema, use_dictionary=texts, write_statistics=texts
            )
        self.open[output.name].write_table(content)


def csv_text(header: tuple[str, ...], rows: list[tuple[Any, ...]]) -> str:
    def cell(value: Any) -> str:
        return "" if value is None else csv_cell(value) if isinstance(value, str) else str(value)

    return "".join(",".join(map(cell, row)) + "\n" for row in (header, *rows))


def write_findings(folder: Path, findings: Findings) -> None:
    (folder / "findings.csv").write_bytes(csv_text(COLUMNS, findings.rows()).encode(errors="replace"))
