"""Prints for the commands: answers to standard output, and messages to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from settlebook.values.errors import Diagnostic, printable

if TYPE_CHECKING:
    from settlebook.api.answer import Answer

_MOST_NOTES = 3


def show(answer: Answer, as_json: bool) -> None:
    """Print an answer of the API, without its diagnostics."""
    if as_json:
        say_json(answer.as_json())
    else:
        say(answer.summary())


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, end="\n\n", file=sys.stderr)


def tell_news(diagnostics: Sequence[Diagnostic]) -> None:
    """Print each warning in full, and a line for each of a few notes. A run keeps them all in findings.csv."""
    tell(each for each in diagnostics if each.severity != "note")
    notes = [each for each in diagnostics if each.severity == "note" and not each.routine]
    for note in notes[:_MOST_NOTES]:
        print(printable(": ".join(["note", note.message, *note.details[:1]])), file=sys.stderr)


def say_json(data: object) -> None:
    """Print JSON. Exact numbers and dates go out as text, so that no reader turns them into floats."""

    def as_text(value: object) -> object:
        return value.as_json() if isinstance(value, Diagnostic) else str(value)

    print(json.dumps(data, indent=2, default=as_text))
