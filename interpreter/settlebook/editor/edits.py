"""Changes to a file's text, and the quick fix for "did you mean"."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from settlebook.language.document import File
from settlebook.values.errors import Diagnostic, Span, closest


class Edit(NamedTuple):
    """New text for what lies from the start of one span to the start of another."""

    start: Span
    end: Span
    text: str

    @classmethod
    def over(cls, span: Span, text: str) -> Edit:
        return cls(span, replace(span, column=span.column + span.length), text)

    @classmethod
    def between(cls, file: File, start: int, end: int, text: str) -> Edit:
        """From offsets in the file's text."""
        spans = (file.span(file.text.count("\n", 0, at), at - file.text.rfind("\n", 0, at) - 1) for at in (start, end))
        return cls(next(spans), next(spans), text)


def offset(file: File, line: int, column: int) -> int:
    """Where a line and column, which count from 0, are in the file's text."""
    return sum(map(len, file.lines[:line])) + line + column


def applied(file: File, edits: Iterable[Edit]) -> str:
    text = file.text
    for edit in sorted(edits, key=lambda edit: (edit.start.line, edit.start.column))[::-1]:
        start, end = (offset(file, span.line - 1, span.column - 1) for span in (edit.start, edit.end))
        text = text[:start] + edit.text + text[end:]
    return text


def quick_fix(problem: Diagnostic) -> Edit | None:
    """The edit that a "did you mean" asks for. A message may mark a whole call, in which one word is wrong."""
    meant, wrong = re.match(r"did you mean `([^`]+)`\?", problem.help), re.findall(r"`([^`]+)`", problem.message)
    if not meant or not wrong:
        return None
    span = problem.spans[0]
    marked = span.excerpt[span.column - 1 : span.column - 1 + span.length]
    wrong = [word for word in wrong if word in marked]
    word = closest(meant[1], wrong, 0)
    found = word and re.search(rf"(?<![A-Za-z_]){re.escape(word)}(?!\w)", marked)
    if not found:
        return None
    return Edit.over(replace(span, column=span.column + found.start(), length=len(found[0])), meant[1])
