"""What every command shares: options, output and exit codes."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from settlebook.values.errors import Diagnostic, SettlebookError, UsageError, counted

BookName = Annotated[
    str, typer.Argument(metavar="BOOK", help="A rulebook, as `settlebook list` names it.", show_default=False)
]
AnyBook = Annotated[
    str | None, typer.Argument(metavar="[BOOK]", help="One rulebook; all of them if left out.", show_default=False)
]
RunFolder = Annotated[
    Path, typer.Argument(metavar="RUN_DIR", help="A folder that `settlebook run` wrote.", show_default=False)
]
Rules = Annotated[Path | None, typer.Option(metavar="DIR", help="A rules folder, instead of the shipped rules.")]
RunRules = Annotated[
    Path | None, typer.Option("--rules", metavar="DIR", help="Not used here: a run has its own copy of the rules.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Data = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A folder with a file or folder named after each input table.")
]
Inputs = Annotated[
    list[str] | None,
    typer.Option("--input", metavar="TABLE=PATH", help="One table's file; overrides --data. Repeatable."),
]


def say(lines: Iterable[str]) -> None:
    print("\n".join(lines))


def say_json(data: Any) -> None:
    """Exact numbers and dates go out as text, so that no reader turns them into floats."""
    print(
        json.dumps(
            data, indent=2, default=lambda value: value.as_json() if isinstance(value, Diagnostic) else str(value)
        )
    )


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, end="\n\n", file=sys.stderr)


def pairs(items: list[str] | None, form: str) -> list[tuple[str, str]]:
    for item in items or ():
        if not item.partition("=")[0] or "=" not in item:
            raise UsageError.of(f"cannot read `{item}`", f"write {form}")
    return [(item.partition("=")[0], item.partition("=")[2]) for item in items or ()]


def input_paths(items: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for table, path in pairs(items, "--input TABLE=PATH"):
        if not path:
            raise UsageError.of(f"`--input {table}=` has no path", "write --input TABLE=PATH")
        found.setdefault(table, []).append(path)
    return found


@contextmanager
def reporting(as_json: bool = False) -> Iterator[None]:
    """Turn our errors into messages and exit codes."""
    try:
        yield
    except SettlebookError as error:
        tell(error.diagnostics)
        if (errors := sum(problem.severity == "error" for problem in error.diagnostics)) > 1:
            print(counted(errors, "error"), file=sys.stderr)
        if as_json:
            say_json({"ok": False, "diagnostics": error.diagnostics})
        raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None
    except MemoryError:
        tell(
            [Diagnostic("the machine ran out of memory", help="settle a shorter period, or fewer outputs with --only")]
        )
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        print("Interrupted. Nothing was replaced.", file=sys.stderr)
        raise typer.Exit(130) from None
