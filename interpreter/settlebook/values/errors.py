"""What Settlebook says when something is wrong, and the exceptions that carry it."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

SEVERITIES = ("error", "warning", "note")
_EXCERPT_WIDTH = 160


@dataclass(frozen=True)
class Span:
    """A place in a file. Lines and columns count from 1; 0 means not known."""

    file: str
    line: int = 0
    column: int = 0
    length: int = 0
    excerpt: str = ""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(part) for part in (self.line, self.column) if part)])


@dataclass(frozen=True)
class Diagnostic:
    """One error, warning or note, with its place, cause and remedy. A `routine` note says that a default was taken."""

    message: str
    spans: tuple[Span, ...] = ()
    help: str = ""
    within: str = ""
    severity: str = "error"
    details: tuple[str, ...] = ()
    routine: bool = False

    def __str__(self) -> str:
        lines = [f"{self.severity}: {self.message}"]
        places: dict[tuple[str, int], list[Span]] = {}
        for span in self.spans:
            places.setdefault((span.file, span.line), []).append(span)
        for position, spans in enumerate(places.values()):
            within = f", in {self.within}" if self.within and position == 0 else ""
            lines += [f"  {spans[0]}{within}", *_excerpt(spans)]
        lines += [f"  {detail}" for detail in self.details]
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(printable(line) for line in lines)

    def as_json(self) -> dict[str, Any]:
        first = self.spans[0] if self.spans else Span("")
        return {
            "severity": self.severity,
            "message": self.message,
            "file": first.file or None,
            "line": first.line or None,
            "column": first.column or None,
            "within": self.within or None,
            "details": list(self.details),
            "help": self.help or None,
        }


def _excerpt(spans: list[Span]) -> list[str]:
    text = spans[0].excerpt.replace("\t", " ")
    if not text:
        return []
    first = max(0, spans[0].column - _EXCERPT_WIDTH // 2) if len(text) > _EXCERPT_WIDTH else 0
    marks = "".join(
        "^" if any(0 <= at + 1 - span.column < max(span.length, 1) for span in spans) else " "
        for at in range(first, first + _EXCERPT_WIDTH)
    )
    number = str(spans[0].line)
    return [
        f"  {number} | {text[first : first + _EXCERPT_WIDTH]}",
        f"  {' ' * len(number)} | {marks}".rstrip(),
    ]


class SettlebookError(Exception):
    """The base of every error that Settlebook raises. `diagnostics` lists each cause."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(dict.fromkeys(diagnostics))
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(str(diagnostic) for diagnostic in self.diagnostics)

    @classmethod
    def of(cls, message: str, help: str = "", *spans: Span) -> SettlebookError:
        return cls([Diagnostic(message, spans, help)])


class RuleError(SettlebookError):
    """The rule files are at fault."""


class DataError(SettlebookError):
    """The input data is at fault."""


class OutputError(SettlebookError):
    """A result could not be written, or a stored one could not be opened."""


class UsageError(SettlebookError):
    """The request itself is wrong: an unknown rulebook, table, period or option."""


def closest(word: str, known: Iterable[str], likeness: float = 0.7) -> str | None:
    by_lower = {name.lower(): name for name in sorted(known)}
    found = difflib.get_close_matches(word.lower()[:200], by_lower, n=1, cutoff=likeness)
    return by_lower[found[0]] if found else None


def suggest(word: str, known: Iterable[str], fallback: str = "") -> str:
    """The remedy for an unknown word: the nearest known one, or else the choices."""
    names = sorted(known)
    # Other digits mean another value, as in `March 17` for `March` or `25min` for `5min`, and not a slip of the pen.
    alike = [name for name in names if re.sub(r"\D", "", name) == re.sub(r"\D", "", word)]
    if match := closest(word, alike):
        return f"did you mean `{match}`?"
    return fallback or (f"use one of: {listing(names, 20)}" if names else "none is declared")


def listing(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Escape control characters, so that a user's text cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
