"""The command that an editor starts."""

from __future__ import annotations

from importlib.util import find_spec

import click

from settlebook.cli.exits import guarded
from settlebook.values.extras import missing_extra


@click.command()
# Many editors add this flag by themselves.
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)
def lsp() -> None:
    """Serve an editor: errors as you type, completion and more.

    An editor starts this, and speaks the Language Server Protocol with it on standard input and output.
    """
    raise click.exceptions.Exit(guarded(_serve))


def _serve() -> None:
    if not find_spec("pygls"):
        raise missing_extra("editor", "the language server")
    from settlebook.editor.server import server

    server.start_io()
