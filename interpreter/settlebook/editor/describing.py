"""What a name means, for a hover, and what a file holds, for its outline."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.plan import Plan
from settlebook.editor.completion import schema_at
from settlebook.editor.mentions import Keys, Mention, entries, mentions
from settlebook.language import manual
from settlebook.language.document import Fields, Text
from settlebook.language.folder import LAYOUT_SUFFIXES, Document


def meaning(name: Mention, documents: Sequence[Document], plans: Sequence[Plan]) -> str:
    """Markdown about a name, or nothing if it is unknown."""
    if name.space == "function":
        return _without_links(manual.of_formula_word(name.word))
    for plan in plans if name.space == "value" else ():
        if name.word in plan.definitions:
            return "\n\n".join(filter(None, _definition(plan.definitions[name.word])))
    for each in mentions(documents, name.word):
        if each.space == name.space and each.fields is not None:
            lines = [f"`{name.word}`, under {each.section}"]
            for key in ("title", "about", "unit", "per", "members", "source", "status"):
                if value := each.fields.get(key):
                    lines.append(_plain(f"{key}: {value if isinstance(value, str) else ', '.join(map(str, value))}"))
            return "\n\n".join(lines)
    return _without_links(manual.of_formula_word(name.word))


def key_meaning(path: str, keys: Keys) -> str:
    """Markdown about the last of some keys, or nothing if it is a name of the user's own."""
    if not keys or keys[-1] not in schema_at(path, keys[:-1]).get("properties", ()):
        return ""
    is_layout = path.endswith(LAYOUT_SUFFIXES)
    return _without_links(manual.of_layout_key(keys[-1]) if is_layout else manual.of_rule_key(keys[0], keys[-1]))


def _without_links(entry: str) -> str:
    """A link to another page of the manual would lead nowhere in a hover."""
    return re.sub(r"\[([^\[\]]+)\]\([^()]*\)", r"\1", entry)


def _definition(item: Definition) -> Iterator[str]:
    shape = f", per `{item.shape}`" if item.shape.dims or item.shape.grain else ""
    yield f"`{item.name}`: {item.kind}, {item.measure.text or item.type}{shape}"
    yield _plain(item.about)
    for version in item.versions:
        dates = [f"{word} {day}" for word, day in (("from", version.start), ("until", version.end)) if day]
        yield f"**{' '.join(dates).capitalize()}**" if dates else ""
        yield _code(version.written)
        yield version.source and _plain(f"Source: {version.source}")
        yield version.reading and _plain(f"Reading: {version.reading}")


def _plain(text: str) -> str:
    """A user's prose, which must not turn into links, pictures or HTML."""
    return re.sub(r"([\\`*_\[\]<>#&])", r"\\\1", " ".join(text.split()))


def _code(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}"


class Heading(NamedTuple):
    """A section, entry or example. Its lines count from 0, and `end` is the first that is not its own."""

    name: Text
    start: int
    end: int
    parts: list[Heading]


def outline(document: Document) -> list[Heading]:
    content = document.content
    found = _headings([(key, key.line) for key in content], len(content.file.lines)) if content else []
    for section in found:
        items = content[section.name]
        names = [(name, name.line) for name, _ in entries(content, section.name) if section.name != "rulebook"]
        if isinstance(items, list):
            names = [(i["name"], i.line) for i in items if isinstance(i, Fields) and isinstance(i.get("name"), Text)]
        section.parts.extend(_headings(names, section.end))
    return found


def _headings(names: list[tuple[Text, int]], end: int) -> list[Heading]:
    ends = [*(line for _, line in names[1:]), end]
    return [
        Heading(name, min(line, name.line), max(last, name.line + 1), [])
        for (name, line), last in zip(names, ends, strict=False)
        if name.strip()
    ]
