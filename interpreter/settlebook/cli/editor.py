"""The command that an editor starts."""

from __future__ import annotations

import sys
from importlib.util import find_spec

import click

from settlebook.values.errors import Diagnostic


@click.command()
# Many editors add this flag by themselves.
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)
def lsp() -> None:
    """Serve an editor: errors as you type, completion and more.

    An editor starts this, and speaks the Language Server Protocol with it on standard input and output.
    """
    if not find_spec("pygls"):
        help = "in Settlebook's folder, run: pip install '.[editor]'"
        click.echo(Diagnostic("the language server needs the package pygls", help=help), err=True)
        sys.exit(2)
    from settlebook.editor.server import server

    server.start_io()
