"""Source documents, and the citations of them in `source`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from settlebook.compile.context import Context, Entry
from settlebook.compile.plan.declared import Citation, Section, SourceDocument
from settlebook.language.document import Fields, Text
from settlebook.values.errors import Diagnostic, suggest

# A name, and then a comma, the word "section" or nothing. One with `_` in it is a name whatever follows.
_NAME = re.compile(r"\w+(?=,|$| [Ss]ections? )|[A-Za-z]\w*_\w+(?= )")
_SNAKE_CASE = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)+")
_SECTIONS = re.compile(r"\b[Ss]ections? ")
_NEXT = re.compile(r",? and |, | (?P<range>to|through) ")
_NUMBER = re.compile(r"[^\s,]*[^\s,.:]")


def source_document(entry: Entry) -> SourceDocument:
    sections = {
        str(number): Section(each.text("title"), each.text("left_out"))
        if isinstance(each, Fields)
        else Section(" ".join(each.split()), "")
        for number, each in entry.fields.get("sections", {}).items()
    }
    title, date, status, url, about = map(entry.fields.text, ("title", "date", "status", "url", "about"))
    return SourceDocument(str(entry.name), entry.path, title, date, status, url, about, sections)


def cite(context: Context, source: Text | None, status: str = "", name: str = "", row: str | None = None) -> str:
    """A source as people read it: titles in place of names, and a mark on whatever is not in force.

    With `name`, the citations are noted as that definition's, or as those of a `row` of that output.
    """
    if not source:
        return ""
    plan, shown = context.plan, []
    for part in re.split(r"(; ?)", " ".join(source.split())):
        word = found[0] if (found := _NAME.match(part)) else ""
        if document := plan.documents.get(word):
            rest = part[len(word) :]
            for section in [*_sections(context, document, rest, source)] or [""]:
                plan.citations += [Citation(word, section, str(name), row)] if name else []
            part = document.title + rest + _mark(document.status)
        elif _SNAKE_CASE.fullmatch(word) and word not in context.broken:
            # Only a warning, since a source may be any text.
            help = suggest(word, plan.documents, "declare it under `documents:`, or write out its title")
            plan.warnings.append(Diagnostic(f"there is no document `{word}`", (source.span,), help, severity="warning"))
        shown.append(part)
    text = "".join(shown)
    return text if text.endswith(_mark(status)) else text + _mark(status)


def _mark(status: str) -> str:
    return "" if status in ("", "in_force") else f" [{status}]"


def _sections(context: Context, document: SourceDocument, words: str, source: Text) -> Iterator[str]:
    """The sections that the words after a document's name cite. One such as `Annex B` needs no "section" before it."""
    listed = list(document.sections)
    yield from (piece.strip() for piece in words.split(",") if piece.strip() in listed)
    for opening in _SECTIONS.finditer(words):
        at, first = opening.end(), None
        while number := _number(words[at:], listed):
            if listed and number not in listed:
                help = f"{suggest(number, listed)}; or add it to the document's `sections`"
                context.problems.append(
                    Diagnostic(f"`{document.name}` has no section `{number}`", (source.span,), help)
                )
                break
            yield from listed[listed.index(first) + 1 : listed.index(number)] if first and first in listed else ()
            yield number
            if not (joint := _NEXT.match(words, at + len(number))):
                break
            at, first = joint.end(), number if joint["range"] else None
            # Other words may follow. After "section 3, " even a number is one of them.
            counts = words[at : at + 1].isdigit() and (opening[0].endswith("s ") or joint[0] != ", ")
            if not counts and _number(words[at:], listed) not in listed:
                break


def _number(words: str, listed: list[str]) -> str:
    """The section with which some words begin: the longest listed one, or else the first word."""
    fitting = [number for number in listed if re.match(rf"{re.escape(number)}(?![\w-]|\.\w)", words)]
    return max(fitting, key=len, default=found[0] if (found := _NUMBER.match(words)) else "")
