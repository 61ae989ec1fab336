"""The commands that read data: run and read."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

import settlebook
from settlebook.cli.common import BookName, Data, Inputs, Json, Rules, input_paths, reporting, say, say_json, tell


def run(
    book: BookName,
    period: Annotated[str, typer.Option(metavar="P", help="2025, 2025-11, 2025-11-02 or FIRST..LAST, in local time.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    data: Data = None,
    inputs: Inputs = None,
    only: Annotated[str | None, typer.Option(metavar="TABLE,...", help="Compute only these output tables.")] = None,
    format: Annotated[str, typer.Option(metavar="csv|parquet|xlsx", help="The format of the output tables.")] = "csv",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run in DIR.")] = False,
    rules: Rules = None,
    as_json: Json = False,
) -> None:
    """Settle a period and write the result to a folder."""
    from settlebook.reports.summary import summary_data, summary_lines

    with reporting(as_json):
        tables = None if only is None else [name.strip() for name in only.split(",")]
        result = settlebook.load(book, rules).run(
            input_paths(inputs), period, data=data, only=tables, out=out, format=format, overwrite=overwrite
        )
        tell(result.diagnostics)
        if as_json:
            say_json({"ok": True, **summary_data(result)})
        else:
            say(summary_lines(result))


def read(
    book: BookName,
    table: Annotated[str, typer.Argument(metavar="TABLE", help="One of the rulebook's input tables.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, or a folder of files.")],
    rules: Rules = None,
    as_json: Json = False,
) -> None:
    """Show a file as the engine understands it, as CSV in the table's own columns."""
    from settlebook.jobs.preview import preview
    from settlebook.reports.summary import rules_phrase

    with reporting(as_json):
        found = preview(settlebook.load(book, rules), table, file)
        diagnostics = found.findings.diagnostics()
        tell(diagnostics)
        if as_json:
            say_json({"ok": True, "rules": found.book.folder.label, "rows": found.rows(), "diagnostics": diagnostics})
            return
        sys.stdout.buffer.writelines(found.csv())
        sys.stdout.flush()
        print(
            f"Read {found.table.length:,} rows of {table} with {rules_phrase(found.book.folder.label)}.",
            file=sys.stderr,
        )
