"""Finds which line breaks of a CSV text lie inside quotes. A quote opens a cell only at that cell's start."""

from __future__ import annotations

import re

_NOT_PLAIN = b'",;|\t \r\n'
_MOST_TRIES = 1000


def _known_outside(text: bytes) -> int:
    """A late position that is outside all quotes, so that the text before it need not be read.

    A single quote that follows an ordinary character either closes a cell or is a mark, as in 5" pipe.
    """
    at = len(text) - 1
    for _ in range(_MOST_TRIES):
        if (at := text.rfind(b'"', 0, at)) <= 0:
            break
        if text[at - 1] not in _NOT_PLAIN and text[at + 1 : at + 2] != b'"' and b"\n" in text[at : at + 2**16]:
            return at + 1
    return 0


def last_row_end(text: bytes, delimiter: str) -> int:
    """Return the position after the last line break that is outside quotes, or 0."""
    if b'"' not in text:
        return text.rfind(b"\n") + 1
    quoted = re.compile(rb'(?<![^%b\n]) *"(?:[^"]++|"")*+"?' % re.escape(delimiter.encode()))
    for start in dict.fromkeys((_known_outside(text), 0)):
        end = 0
        for cell in quoted.finditer(text, start):
            end, start = text.rfind(b"\n", start, cell.start()) + 1 or end, cell.end()
        if end := text.rfind(b"\n", start) + 1 or end:
            return end
    return 0
