"""The tables and findings of a run, in memory or in its folder."""

from __future__ import annotations

import csv
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import Coded, from_strings, nulls, rows_of
from settlebook.readers.cells.spellings import unguarded
from settlebook.store.atomic import recover
from settlebook.store.encoding import ArrowColumn, ArrowTable, ArrowType, Row, arrow_type
from settlebook.store.manifest import Manifest, read_manifest, verified
from settlebook.store.writers import Writer
from settlebook.values.errors import Diagnostic, suggest
from settlebook.values.findings import COLUMNS, Findings
from settlebook.values.paths import Anchored

if TYPE_CHECKING:
    import pandas

PathLike = str | os.PathLike[str]


class RunTables(Mapping[str, "pandas.DataFrame"]):
    """A run's output tables by name, and its findings. `record` says what went into the run."""

    record: Manifest

    def __init__(
        self, lengths: dict[str, int], left_out: dict[str, list[str]], table: Callable[[str], ArrowTable]
    ) -> None:
        self.lengths, self.left_out, self._table = lengths, left_out, table
        self._folder: Anchored | None = None
        self._findings: Findings | None = None

    @property
    def folder(self) -> Path | None:
        """The run's folder, if it was written to one."""
        return self._folder.path if self._folder else None

    @folder.setter
    def folder(self, folder: Path | None) -> None:
        self._folder = Anchored(folder) if folder else None

    @classmethod
    def _of(cls, record: Manifest, table: Callable[[str], ArrowTable], findings: Findings | None) -> Self:
        lengths = {name: output["rows"] for name, output in record["outputs"].items()}
        tables = cls(lengths, record.get("left_out", {}), table)
        tables.record, tables._findings = record, findings
        return tables

    @classmethod
    def held_by(cls, writer: Writer, record: Manifest, findings: Findings) -> Self:
        """The tables that a writer kept in memory."""
        return cls._of(record, writer.table, findings)

    @classmethod
    def open(cls, folder: PathLike, findings: Findings | None = None) -> Self:
        """The tables of a run that was written to a folder. Each is read when it is asked for."""
        path = Path(folder)
        recover(path.resolve())
        manifest = read_manifest(path)
        tables = cls._of(manifest, partial(_stored_table, Anchored(path), manifest), findings)
        tables.folder = path
        return tables

    def __iter__(self) -> Iterator[str]:
        return iter(self.lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def __contains__(self, name: object) -> bool:
        return name in self.lengths

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.lengths}>"

    def __getitem__(self, name: str) -> pandas.DataFrame:
        import pandas

        def exact(type: ArrowType) -> object:
            return pandas.ArrowDtype(type) if pa.types.is_decimal(type) or pa.types.is_integer(type) else None

        return self.arrow(name).to_pandas(types_mapper=exact)

    def arrow(self, name: str) -> ArrowTable:
        """An output table as an Arrow table."""
        if name not in self.lengths:
            reason = (
                f"it needs {', '.join(self.left_out[name])}" if name in self.left_out else suggest(name, self.lengths)
            )
            raise KeyError(f"the run has no table {name}; {reason}")
        return self._table(name)

    def finding_rows(self) -> list[Row]:
        """The warnings and notes, as one dictionary for each case."""
        if self._findings is not None:
            return [dict(zip(COLUMNS, row, strict=True)) for row in self._findings.rows()]
        assert self.folder
        with verified(self.folder, self.record, "findings.csv").open(encoding="utf-8", newline="") as stream:
            rows = [{key: unguarded(text) for key, text in row.items()} for row in csv.DictReader(stream)]
        return [{**row, "line": int(row["line"]) if row["line"] else None} for row in rows]

    @property
    def findings(self) -> pandas.DataFrame:
        """The warnings and notes, with one row for each case."""
        import pandas

        return pandas.DataFrame(self.finding_rows(), columns=list(COLUMNS)).astype({"line": "Int64"})

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The findings of a run just made, grouped for people."""
        return self._findings.diagnostics() if self._findings else []


def _stored_table(folder: Anchored, manifest: Manifest, name: str) -> ArrowTable:
    output = manifest["outputs"][name]
    path = verified(folder.path, manifest, output["file"])
    types = {
        column: arrow_type(f["type"], f["decimals"], f["unit"], manifest["time_zone"])
        for column, f in output["columns"].items()
    }
    if path.suffix == ".parquet":
        from pyarrow import parquet

        with parquet.ParquetFile(str(path)) as file:
            return file.read()
    from pyarrow import csv as arrow_csv

    options = arrow_csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True)
    table = arrow_csv.read_csv(
        str(path), parse_options=arrow_csv.ParseOptions(newlines_in_values=True), convert_options=options
    )
    return pa.Table.from_arrays(
        [_unguarded(column) if column.type == pa.string() and len(column) else column for column in table.columns],
        list(types),
    )


def _unguarded(column: ArrowColumn) -> ArrowColumn:
    """Take off the mark that stops a spreadsheet from reading a text in a CSV file as a formula."""
    array = column.combine_chunks()
    coded = Coded.of(array)
    return rows_of(from_strings([unguarded(text) for text in coded.texts]), coded.codes, nulls(array))
