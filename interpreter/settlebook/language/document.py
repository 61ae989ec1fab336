"""Plain text, lists and mappings that remember where they were written."""

from __future__ import annotations

import codecs
import re
from functools import cached_property
from typing import Any

from settlebook.values import limits
from settlebook.values.errors import RuleError, Span
from settlebook.values.records import record


@record
class File:
    """A rule file's text, under the name that messages give it."""

    name: str
    text: str

    @classmethod
    def decode(cls, name: str, content: bytes) -> File:
        if len(content) > limits.RULE_FILE_BYTES:
            message = f"the file is larger than the limit of {limits.RULE_FILE_BYTES // 2**20} MiB"
            raise RuleError.of(message, "split it into several files", Span(name))
        try:
            text = content.decode(marked_encoding(content) or "utf-8")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
        text = text.replace("\xa0", " ")  # Word processors paste these in, and nobody can see them.
        return cls(name, text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _yaml_lines(self) -> list[tuple[int, int]]:
        """Where each of YAML's lines starts, as a line and column of ours. It also ends one at three rare signs."""
        starts = []
        for number, line in enumerate(self.lines):
            starts.append((number, 0))
            if not line.isascii():
                starts += [(number, sign.end()) for sign in re.finditer("[\x85\u2028\u2029]", line)]
        return starts

    def place_of(self, mark: Any) -> tuple[int, int]:
        """The line and column of one of YAML's marks, from 0, as editors count them."""
        line, column = self._yaml_lines[min(mark.line, len(self._yaml_lines) - 1)]
        return line, column + mark.column

    def span(self, line: int, column: int, length: int = 1) -> Span:
        """From a line and column that count from 0."""
        line = min(line, len(self.lines) - 1)
        excerpt = self.lines[line]
        return Span(self.name, line + 1, column + 1, min(length, max(len(excerpt) - column, 1)), excerpt)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file shows by a byte-order mark or by the zero bytes of UTF-16."""
    for marks, name in (
        ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
        ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
        ((codecs.BOM_UTF8,), "utf-8-sig"),
    ):
        if head.startswith(marks):
            return name
    even, odd = (head[start:200:2].count(0) for start in (0, 1))
    if max(even, odd) > len(head[:200]) // 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


class Placed:
    """Something written at a place in a file."""

    file: File
    line: int
    column: int

    @property
    def span(self) -> Span:
        return self.file.span(self.line, self.column)


class Text(Placed, str):
    """A YAML scalar. It is always text; the schema and the compiler say what it means."""

    style: str

    @property
    def span(self) -> Span:
        return self.part(0, len(self))

    def part(self, start: int, end: int) -> Span:
        """Where some of this text stands in the file, whatever folding and quoting YAML applied."""
        line, column = (self.line + 1, 0) if self.style in ("|", ">") else (self.line, self.column + bool(self.style))
        wanted = [char for char in self[: start + 1] if not char.isspace()][::-1]
        for number in range(line, len(self.file.lines)):
            for at, char in enumerate(self.file.lines[number]):
                if wanted and (number > line or at >= column) and char == wanted[-1]:
                    wanted.pop()
                    if not wanted:
                        return self.file.span(number, at, end - start)
        return self.file.span(self.line, self.column)

    def like(self, content: str) -> Text:
        """Other text that messages should place where this one is, or at its own place if it stands here in braces."""
        if (at := self.find(f"{{{content}}}")) >= 0:
            brace = self.part(at, at + 1)
            return placed(Text(content), self.file, brace.line - 1, brace.column)
        return placed(Text(content), self.file, self.line, self.column, self.style)


class Items(Placed, list[Any]):
    """A YAML list."""


class Fields(Placed, dict[Text, Any]):
    """A YAML mapping."""

    def key(self, name: str) -> Text:
        return next(key for key in self if key == name)

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(name, default)  # type: ignore[call-overload]

    def __getitem__(self, name: str) -> Any:
        return super().__getitem__(name)  # type: ignore[index]

    def text(self, name: str) -> str:
        """A field's prose on one line, or nothing."""
        return " ".join(self.get(name, "").split())

    def flag(self, name: str) -> bool:
        return str(self.get(name, "")).lower() in ("true", "yes")


def placed(value: Any, file: File, line: int, column: int, style: str = "") -> Any:
    value.file, value.line, value.column, value.style = file, line, column, style
    return value
