"""Reads YAML into text, lists and mappings with positions, and words its errors for people."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from settlebook.language.document import Fields, File, Items, Text, placed
from settlebook.values import limits
from settlebook.values.errors import Diagnostic, RuleError, Span

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_document(file: File, problems: list[Diagnostic]) -> Any:
    """The content of a YAML file. Raises RuleError where it cannot be read at all."""
    try:
        events = yaml.parse(file.text, Loader=_LOADER)
        builder = _Builder(file, events, problems)
        documents = [builder.value(next(events), 0) for e in events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        spans = [file.span(*file.place_of(mark)) for mark in marks]
        if help := spans and _indentation_help(file, spans[0]):
            raise RuleError.of("this line is not indented like its neighbours", help, spans[0]) from None
        raise RuleError.of(f"this is not valid YAML: {error.problem}", _yaml_help(error, spans), *spans) from None
    except (yaml.YAMLError, ValueError):
        line = next((at for at, text in enumerate(file.lines) if not text.replace("\t", "").isprintable()), 0)
        message = "the file holds a character that YAML does not allow"
        raise RuleError.of(message, "save it as plain UTF-8 text", file.span(line, 0)) from None
    documents = [document for document in documents if document != ""]
    if len(documents) > 1:
        raise RuleError.of("the file holds two YAML documents", "remove the `---` between them", documents[1].span)
    return documents[0] if documents else placed(Fields(), file, 0, 0)


def _indentation_help(file: File, span: Span) -> str:
    """The remedy where a line is out of step with the list item above it."""
    above = [line for line in file.lines[: span.line - 1] if line.strip() and not line.lstrip().startswith("#")]
    indent = len(span.excerpt) - len(span.excerpt.lstrip(" "))
    item = next((found for line in reversed(above) if (found := re.match(r"( *)- +(?=\w+: )", line))), None)
    if item and span.excerpt[indent:].startswith("- ") and span.column == indent + 1 and indent != len(item[1]):
        return f"put the dash under the dash above it, after {len(item[1])} spaces"
    if item and item.string == above[-1] and re.match(r"\w+: ", span.excerpt[indent:]) and indent != item.end():
        return f"line it up with the word after the dash above it, after {item.end()} spaces"
    return ""


def _yaml_help(error: yaml.MarkedYAMLError, spans: list[Span]) -> str:
    if "nesting" in str(error.problem):
        return f"keep within the limit of {limits.YAML_DEPTH} levels"
    if any("\t" in span.excerpt for span in spans):
        return "indent with spaces, not tabs"
    if any(re.search(r""": +("[^"]*"|'[^']*') +[^\s#,}\]]""", span.excerpt) for span in spans):
        return "a value that starts with a quote must end there; put brackets around the whole formula"
    if "',' or '}'" in str(error.problem):
        return "inside `{ }`, put single quotes around a formula that holds a comma or a quote, and close each bracket"
    if "mapping values" in str(error.problem) or "any token" in str(error.problem):
        return "put quotes around a value that holds `: ` or starts with a symbol, and check the indentation"
    return "check that the indentation lines up, and that brackets and quotes are closed"


class _Builder:
    def __init__(self, file: File, events: Iterator[Any], problems: list[Diagnostic]) -> None:
        self.file, self.events, self.problems = file, events, problems
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def value(self, event: Any, depth: int) -> Any:
        line, column = self.file.place_of(event.start_mark)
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
            value = placed(Text(event.value), self.file, line, column, event.style or "")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = placed(Items(self._children(depth)), self.file, line, column)
        else:
            value = placed(self._fields(list(self._children(depth))), self.file, line, column)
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
            if value == "" and re.match(r"\d{3}\b", key) and re.search(rf"\d,{key[:3]}", key.span.excerpt):
                raise RuleError.of("inside `{ }`, this comma ends the value", "write the number without it", key.span)
            if key in fields:
                spans = (key.span, fields.key(key).span)
                opens = fields.key(next(iter(fields))).span.excerpt.lstrip().startswith("- ")
                help = (
                    "if this starts a new item, put `- ` before its first line; otherwise keep one"
                    if opens
                    else "keep one, or rename one"
                )
                self.problems.append(Diagnostic(f"`{key}` is written twice", spans, help))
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
        return RuleError.of(message, help, self.file.span(*self.file.place_of(event.start_mark)))
