"""The commands of a settlement job: run, read and publish."""

from __future__ import annotations

import gc
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

import settlebook
from settlebook.cli import common
from settlebook.cli.common import command, input_paths
from settlebook.cli.exits import AT_FAULT
from settlebook.cli.printing import say, say_json, show, tell, tell_news
from settlebook.cli.progress import progress_bar
from settlebook.values.threads import keep_freed_memory


@command(
    common.BOOK,
    click.option("--period", required=True, metavar="P", help=common.PERIOD_HELP),
    click.option("--out", required=True, type=common.PATH, metavar="DIR", help="The folder to write."),
    common.DATA,
    common.INPUTS,
    click.option("--corrections", metavar="DIR", help="Like --data. Its rows replace those with the same key."),
    click.option("--keep-inputs", is_flag=True, help="Copy every file that the run reads into its folder."),
    common.DATABASE,
    click.option("--only", metavar="TABLE,...", help="Compute only these output tables."),
    click.option("--format", default="csv", metavar="csv|parquet|xlsx", help="The tables' format. The default is csv."),
    click.option("--overwrite", is_flag=True, help="Replace an earlier run in DIR."),
    click.option("--workers", type=int, metavar="N", help="Settle on a local Dask cluster of N processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Settle on an existing Dask cluster."),
    common.AS_OF,
    common.RULES,
)
def run(
    book: str,
    inputs: list[str],
    only: str | None,
    as_of: datetime | None,
    rules: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Settle a period and write the result to a folder."""
    keep_freed_memory()
    tables = None if only is None else [name.strip() for name in only.split(",")]
    loaded = settlebook.load(book, common.rule_folder(rules))
    gc.freeze()  # The rules stay until the end, so the search for garbage can pass them over.
    with progress_bar() as progress:
        result = loaded.run(input_paths(inputs), only=tables, as_of=as_of, progress=progress, **options)
    tell_news(result.diagnostics)
    if as_json:
        say_json(result.as_json())
    else:
        say(result.summary())


@command(common.BOOK, click.argument("table"), click.argument("file", type=common.PATH), common.DATABASE, common.RULES)
def read(book: str, table: str, file: Path, database: str | None, rules: Path | None, as_json: bool) -> int:
    """Show a file as the engine understands it.

    It is printed as CSV in the columns of TABLE, one of the rulebook's input tables. For a file with other headers,
    a layout is proposed and printed instead, ready to save beside it.
    """
    loaded = settlebook.load(book, common.rule_folder(rules))
    try:
        found = loaded.read(table, file, database=database)
    except settlebook.DataError as error:
        if not (proposal := loaded.propose_layout(table, file)):
            raise
        tell(error.diagnostics)
        if as_json:
            say_json({"ok": False, "diagnostics": error.diagnostics, "proposal": proposal.as_json()})
        else:
            say(proposal.summary())
        return AT_FAULT
    tell(found.diagnostics)
    if as_json:
        say_json(found.as_json())
        return 0
    sys.stdout.buffer.writelines(found.csv())
    sys.stdout.flush()
    print(*found.summary(), sep="\n", file=sys.stderr)
    return 0


@command(common.RUN_DIR, common.DATABASE, common.RUN_RULES)
def publish(run_dir: Path, database: str | None, as_json: bool) -> None:
    """Add a run's tables to a database, all or none.

    Each row has the run's id. Publishing a run again changes nothing, and no earlier run is replaced.
    """
    published = settlebook.open_run(run_dir).publish(database)
    tell(published.diagnostics)
    show(published, as_json)
