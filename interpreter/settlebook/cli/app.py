"""The list of commands."""

from __future__ import annotations

from typing import Annotated

import typer

from settlebook.cli import rules, settling
from settlebook.values.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(asked: bool) -> None:
    if asked:
        print(f"settlebook {VERSION}")
        raise typer.Exit


@app.callback()
def settlebook(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Settle wholesale electricity from dated YAML rules, exactly.

    Exit 0: done. Exit 1: the rules or data are at fault, or a bill differs. Exit 2: wrong usage.
    """


for command in (settling.run, settling.read, rules.list_, rules.check, rules.test):
    app.command(command.__name__.rstrip("_"))(command)
