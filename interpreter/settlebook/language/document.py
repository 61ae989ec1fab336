"""YAML as plain text, lists and mappings that remember where they were written."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import yaml

from settlebook.values import limits
from settlebook.values.errors import Diagnostic, RuleError, Span

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True)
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
        """Other text that messages should place where this one is."""
        return _place(Text(content), self.file, self.line, self.column, self.style)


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


def _place(value: Any, file: File, line: int, column: int, style: str = "") -> Any:
    value.file, value.line, value.column, value.style = file, line, column, style
    return value


def parse_document(file: File, problems: list[Diagnostic]) -> Any:
    """The content of a YAML file. Raises RuleError where it cannot be read at all."""
    try:
        events = yaml.parse(file.text, Loader=_LOADER)
        builder = _Builder(file, events, problems)
        documents = [builder.value(next(events), 0) for e in events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        spans = [file.span(mark.line, mark.column) for mark in marks]
        raise RuleError.of(f"this is not valid YAML: {error.problem}", _yaml_help(error, spans), *spans) from None
    except (yaml.YAMLError, ValueError):
        line = next((at for at, text in enumerate(file.lines) if not text.replace("\t", "").isprintable()), 0)
        message = "the file holds a character that YAML does not allow"
        raise RuleError.of(message, "save it as plain UTF-8 text", file.span(line, 0)) from None
    documents = [document for document in documents if document != ""]
    if len(documents) > 1:
        raise RuleError.of("the file holds two YAML documents", "remove the `---` between them", documents[1].span)
    return documents[0] if documents else _place(Fields(), file, 0, 0)


def _yaml_help(error: yaml.MarkedYAMLError, spans: list[Span]) -> str:
    if "nesting" in str(error.problem):
        return f"keep within the limit of {limits.YAML_DEPTH} levels"
    if any("\t" in span.excerpt for span in spans):
        return "indent with spaces, not tabs"
    if "mapping values" in str(error.problem) or "any token" in str(error.problem):
        return "put quotes around a value that holds `: ` or starts with a symbol, and check the indentation"
    return "check that the indentation lines up, and that brackets and quotes are closed"


class _Builder:
    def __init__(self, file: File, events: Iterator[Any], problems: list[Diagnostic]) -> None:
        self.file, self.events, self.problems = file, events, problems
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def value(self, event: Any, depth: int) -> Any:
        line, column = event.start_mark.line, event.start_mark.column
        before = self.values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"`*{event.anchor}` names no earlier `&` anchor", "put quotes around the text")
            value, size = self.anchors[event.anchor or ""]
            self._count(event, size, depth)
            return value
        self._count(event, 1, depth)
        if event.tag:
            raise self._error(
                event, "rule files cannot hold YAML tags", "remove the tag, or put quotes around the text"
            )
        if isinstance(event, yaml.ScalarEvent):
            value = _place(Text(event.value), self.file, line, column, event.style or "")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = _place(Items(self._children(depth)), self.file, line, column)
        else:
            value = _place(self._fields(list(self._children(depth))), self.file, line, column)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _children(self, depth: int) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.value(event, depth + 1)

    def _fields(self, children: list[Any]) -> Fields:
        fields = Fields()
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key, Text):
                raise RuleError.of("a key must be plain text", "put quotes around text that starts with `{`", key.span)
            if key in fields:
                spans = (key.span, fields.key(key).span)
                self.problems.append(Diagnostic(f"`{key}` is written twice", spans, "keep one, or rename one"))
            else:
                fields[key] = value
        return fields

    def _count(self, event: Any, size: int, depth: int) -> None:
        self.values += size
        if self.values > limits.RULE_FILE_VALUES:
            message = f"with its aliases written out, the file passes the limit of {limits.RULE_FILE_VALUES:,} values"
            raise self._error(event, message, "use fewer aliases, or split the file")
        if depth > limits.YAML_DEPTH:
            raise self._error(event, f"the nesting passes the limit of {limits.YAML_DEPTH} levels", "flatten it")

    def _error(self, event: Any, message: str, help: str) -> Exception:
        return RuleError.of(message, help, self.file.span(event.start_mark.line, event.start_mark.column))
