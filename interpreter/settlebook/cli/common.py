"""What every command shares: options, output and exit codes."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from settlebook.values.errors import DataError, Diagnostic, SettlebookError, UsageError, counted

if TYPE_CHECKING:
    from settlebook.api.answer import Answer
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
        def guarded(**given: Any) -> None:
            try:
                code = function(**given)
            except SettlebookError as error:
                code = failed(error, given["as_json"])
            except MemoryError:
                help = "settle a shorter period, or fewer outputs with --only"
                code = failed(DataError.of("the machine ran out of memory", help), given["as_json"])
            except KeyboardInterrupt:
                print("Interrupted. Nothing was replaced.", file=sys.stderr)
                code = 130
            raise click.exceptions.Exit(code or 0)

        for parameter in reversed((*parameters, _JSON)):
            guarded = parameter(guarded)
        return click.command(function.__name__.rstrip("_"))(guarded)

    return decorate


def failed(error: SettlebookError, as_json: bool) -> int:
    tell(error.diagnostics)
    if (errors := sum(problem.severity == "error" for problem in error.diagnostics)) > 1:
        print(counted(errors, "error"), file=sys.stderr)
    if as_json:
        say_json({"ok": False, "diagnostics": error.diagnostics})
    return 2 if isinstance(error, UsageError) else 1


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
    if rules is None and any(here.glob(f"*/*/{HEAD}")) and not here.samefile(folder.root or ""):
        help = "to use it, pass --rules rules"
        tell([Diagnostic("these are the shipped rules, and not the rules folder here", help=help, severity="warning")])
    return folder


def show(answer: Answer, as_json: bool) -> None:
    """Print an answer of the API, without its diagnostics."""
    if as_json:
        say_json(answer.as_json())
    else:
        say(answer.summary())


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def say_json(data: object) -> None:
    """Print JSON. Exact numbers and dates go out as text, so that no reader turns them into floats."""
    print(
        json.dumps(
            data, indent=2, default=lambda value: value.as_json() if isinstance(value, Diagnostic) else str(value)
        )
    )


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, end="\n\n", file=sys.stderr)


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
