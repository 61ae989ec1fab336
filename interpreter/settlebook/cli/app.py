"""The list of commands."""

from __future__ import annotations

import re

import click

from settlebook.cli import editor, pages, results, rules, settling
from settlebook.cli.exits import INTERRUPTED
from settlebook.values.version import VERSION


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from settlebook.language.manual import manual_folder

        formatter.write(f"\nThe manual starts at {manual_folder() / 'README.md'}\n")

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            # Click would exit with 1.
            raise click.exceptions.Exit(INTERRUPTED) from None
        except click.UsageError as error:
            # Click repeats an argument that is out of place, and that may be a database's address with its password.
            if address := re.search(r"\w+://", message := error.format_message()):
                raise click.UsageError(f"{message[: address.end()]}...", error.ctx) from None
            raise


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, message="settlebook %(version)s")
def app() -> None:
    """Settle wholesale electricity from dated YAML rules, exactly.

    Exit 0: done. Exit 1: the rules or data are at fault, or a bill differs. Exit 2: wrong usage.
    Exit 70: a fault in Settlebook itself.
    """


for command in (
    *(settling.run, settling.read, settling.publish, rules.list_),
    *(rules.init, rules.check, rules.test, results.diff, results.explain),
    *(pages.reconcile, pages.report, pages.docs, editor.lsp),
):
    app.add_command(command)
