"""The tables and findings of a run, in memory or in its folder."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from settlebook.readers.cells.arrow_buffers import Coded, from_numpy, from_strings, nulls
from settlebook.readers.cells.spellings import unguarded
from settlebook.run.job import Job
from settlebook.store.atomic import recover
from settlebook.store.encoding import arrow_type
from settlebook.store.manifest import file_hash, read_manifest
from settlebook.store.writers import Writer
from settlebook.values.errors import Diagnostic, OutputError, Span, suggest
from settlebook.values.findings import COLUMNS, Findings

if TYPE_CHECKING:
    import pandas

    from settlebook.run.rulebook import Book, PathLike


class Result(Mapping[str, "pandas.DataFrame"]):
    """A run's output tables by name, as pandas DataFrames whose exact columns are Arrow decimals.

    `findings` is a DataFrame of the warnings and notes. `lengths` gives each table's number of rows, and
    `left_out` the outputs that lacked an optional input. `folder` is set when the run was written.
    """

    def __init__(self, lengths: dict[str, int], left_out: dict[str, list[str]], table: Callable[[str], Any]) -> None:
        self.lengths, self.left_out, self._table = lengths, left_out, table
        self.folder: Path | None = None
        self.manifest: dict[str, Any] = {}
        self._findings: Findings | None = None

    @classmethod
    def in_memory(cls, book: Book, job: Job, writer: Writer, findings: Findings) -> Result:
        result = cls(
            {name: writer.lengths[name] for name in book.plan.outputs if name in writer.lengths},
            job.left_out,
            writer.table,
        )
        result._findings = findings
        return result

    @classmethod
    def open(cls, folder: PathLike, findings: Findings | None = None) -> Result:
        """A run that was written to a folder."""
        path = Path(folder)
        recover(path.resolve())
        manifest = read_manifest(path)
        lengths = {name: output["rows"] for name, output in manifest["outputs"].items()}
        result = cls(lengths, manifest.get("left_out", {}), lambda name: _stored_table(path, manifest, name))
        result.folder, result.manifest, result._findings = path, manifest, findings
        return result

    def __iter__(self) -> Iterator[str]:
        return iter(self.lengths)

    def __len__(self) -> int:
        return len(self.lengths)

    def __contains__(self, name: object) -> bool:
        return name in self.lengths

    def __repr__(self) -> str:
        return f"<Result {self.lengths}>"

    def __getitem__(self, name: str) -> pandas.DataFrame:
        import pandas

        def exact(type: Any) -> Any:
            return pandas.ArrowDtype(type) if pa.types.is_decimal(type) or pa.types.is_integer(type) else None

        return self.arrow(name).to_pandas(types_mapper=exact)

    def arrow(self, name: str) -> Any:
        """An output table as an Arrow table."""
        if name not in self.lengths:
            reason = (
                f"it needs {', '.join(self.left_out[name])}" if name in self.left_out else suggest(name, self.lengths)
            )
            raise KeyError(f"the run has no table {name}; {reason}")
        return self._table(name)

    def finding_rows(self) -> list[dict[str, Any]]:
        if self._findings is not None:
            return [dict(zip(COLUMNS, row, strict=True)) for row in self._findings.rows()]
        assert self.folder
        with verified(self.folder, self.manifest, "findings.csv").open(encoding="utf-8", newline="") as stream:
            rows = [{key: unguarded(text) for key, text in row.items()} for row in csv.DictReader(stream)]
        return [{**row, "line": int(row["line"]) if row["line"] else None} for row in rows]

    @property
    def findings(self) -> pandas.DataFrame:
        import pandas

        return pandas.DataFrame(self.finding_rows(), columns=list(COLUMNS)).astype({"line": "Int64"})

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The findings of a run just made, grouped for people."""
        return self._findings.diagnostics() if self._findings else []


def verified(folder: Path, manifest: dict[str, Any], name: str) -> Path:
    """A file of a run, once it is known to be as the run wrote it."""
    path = folder / name
    if not path.is_file() or file_hash(path) != manifest["files"].get(name):
        message = "the file has been changed or removed since the run wrote it"
        raise OutputError.of(message, "restore it, or run again into another folder", Span(str(path)))
    return path


def _stored_table(folder: Path, manifest: dict[str, Any], name: str) -> Any:
    output = manifest["outputs"][name]
    path = verified(folder, manifest, output["file"])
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


def _unguarded(column: Any) -> Any:
    array = column.combine_chunks()
    coded = Coded.of(array)
    return from_strings([unguarded(text) for text in coded.texts]).take(from_numpy(coded.codes, blank=nulls(array)))
