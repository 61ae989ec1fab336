"""What the commands share: their options, and how those are read."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from settlebook.cli.exits import guarded
from settlebook.cli.printing import tell
from settlebook.values.errors import Diagnostic, UsageError

if TYPE_CHECKING:
    from settlebook.language.folder import RuleFolder

PATH = click.Path(path_type=Path)
DATE = click.DateTime(["%Y-%m-%d"])
PERIOD_HELP = "2025, 2025-11, 2025-11-02 or FIRST..LAST, in local time."

BOOK = click.argument("book")
ANY_BOOK = click.argument("book", required=False)
RUN_DIR = click.argument("run_dir", type=PATH)
_FOLDER = click.option(
    "--rules", type=PATH, metavar="DIR", help="A rules folder. The default is this repository's, or the shipped rules."
)
_SHIPPED = click.option(
    "--shipped",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, given: context.meta.update(shipped=given),
    help="Use the shipped rules, even inside a rules repository.",
)
# A run has its own copy of the rules. The option is accepted so that scripts can pass it to every command.
RUN_RULES = click.option("--rules", hidden=True, expose_value=False)
DATA = click.option("--data", metavar="DIR", help="A folder or s3:// address with a file named after each input table.")
INPUTS = click.option("--input", "inputs", multiple=True, metavar="TABLE=PATH", help="One table's file. Repeatable.")
AS_OF = click.option("--as-of", type=DATE, metavar="DATE", help="What if the rules of this later date applied?")
DATABASE = click.option(
    "--database", metavar="URL", help="postgresql://... or sqlite:///PATH. The default is SETTLEBOOK_DATABASE."
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def RULES(function: Callable[..., Any]) -> Callable[..., Any]:  # noqa: N802 (it is used like the options above)
    """The options that choose the rules, which `rule_folder` then opens."""
    return _FOLDER(_SHIPPED(function))


def command(*parameters: Callable[[Any], Any]) -> Callable[[Callable[..., int | None]], click.Command]:
    """A command that takes --json, turns our errors into messages, and exits with what it returns."""

    def decorate(function: Callable[..., int | None]) -> click.Command:
        @wraps(function)
        def exiting(**given: Any) -> None:
            raise click.exceptions.Exit(guarded(partial(function, **given), given["as_json"]))

        for parameter in reversed((*parameters, _JSON)):
            exiting = parameter(exiting)
        return click.command(function.__name__.rstrip("_"))(exiting)

    return decorate


def rule_folder(rules: Path | None) -> RuleFolder:
    """Open the rules that a flag names, or else those of the repository around here, or else the shipped ones."""
    from settlebook.language.folder import HEAD, RuleFolder, repository_rules

    if click.get_current_context().meta.get("shipped"):
        if rules is not None:
            raise UsageError.of("--rules and --shipped name different rules", "give one of them")
        return RuleFolder.open()
    if rules is None and (found := repository_rules(Path.cwd())):
        rules = Path(os.path.relpath(found.parent), found.name)
    folder, here = RuleFolder.open(rules), Path("rules")
    heads = (head for depth in (1, 2, 3) for head in here.glob("*/" * depth + HEAD))
    if rules is None and any(heads) and not here.samefile(folder.root or ""):
        help = "to use it, pass --rules rules"
        tell([Diagnostic("these are the shipped rules, and not the rules folder here", help=help, severity="warning")])
    return folder


def pairs(items: Sequence[str], form: str) -> list[tuple[str, str]]:
    for item in items:
        if not item.partition("=")[0] or "=" not in item:
            raise UsageError.of(f"cannot read `{item}`", f"write {form}")
    return [(item.partition("=")[0], item.partition("=")[2]) for item in items]


def input_paths(items: Sequence[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for table, path in pairs(items, "--input TABLE=PATH"):
        if not path:
            raise UsageError.of(f"`--input {table}=` has no path", "write --input TABLE=PATH")
        found.setdefault(table, []).append(path)
    return found
