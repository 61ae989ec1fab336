"""Prints for the commands: answers to standard output, and messages to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from settlebook.values.errors import Diagnostic

if TYPE_CHECKING:
    from settlebook.api.answer import Answer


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


def say_json(data: object) -> None:
    """Print JSON. Exact numbers and dates go out as text, so that no reader turns them into floats."""

    def as_text(value: object) -> object:
        return value.as_json() if isinstance(value, Diagnostic) else str(value)

    print(json.dumps(data, indent=2, default=as_text))
