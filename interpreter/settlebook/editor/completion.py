"""What may be written at the cursor: keys, names, functions, units and members."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from settlebook.compile.formula import FUNCTIONS
from settlebook.compile.formulas import intervals
from settlebook.compile.plan.plan import Plan
from settlebook.editor.cursor import Standing
from settlebook.editor.mentions import ITEM, TAKES_TABLE, Keys, declarations, entries, role
from settlebook.language.folder import LAYOUT_SUFFIXES, Document
from settlebook.language.parser import KEYWORDS
from settlebook.language.schema import grammar_file
from settlebook.values.clock import GRAINS
from settlebook.values.units import UNIT_WORDS


class Choice(NamedTuple):
    """`kind` is key, value, entity, table, document, function, word, unit or member."""

    word: str
    kind: str
    about: str = ""


@cache
def _schema(name: str) -> Any:
    return json.loads(grammar_file(name))


def schema_at(path: str, keys: Keys) -> dict[str, Any]:
    """What the schema says of a place in a file."""
    node = whole = _schema("layout.schema.json" if path.endswith(LAYOUT_SUFFIXES) else "rules.schema.json")
    for key in keys:
        inner = node.get("items") if key == ITEM else node.get("properties", {}).get(key)
        node = inner or node.get("additionalProperties")
        if not isinstance(node, dict):
            return {}
        node = (whole["$defs"][node["$ref"].rsplit("/", 1)[1]] if "$ref" in node else {}) | node
    return node


def choices(path: str, place: Standing, documents: Sequence[Document], plans: Sequence[Plan]) -> list[Choice]:
    """Names come from the files as they are, and from the last good plans for a file that does not parse."""
    keys, known = place.keys, _Known(documents, plans)
    schema = schema_at(path, keys)
    found = [Choice(word, "word") for word in schema.get("enum", ()) if isinstance(word, str)]
    if place.may_be_key:
        for key in schema.get("properties", ()):
            found.append(Choice(key, "key", schema_at(path, (*keys, key)).get("description", "")))
        if len(keys) == 1:
            # An extending rulebook adds to an entry by giving its name again.
            theirs = (entry for each in documents if each.path != path for entry in entries(each.content, keys[0]))
            if any("extends" in each.content for each in documents):
                found += [Choice(str(name), "key", str(fields.get("about", "")).strip()) for name, fields in theirs]
    kind = role(keys, place.may_be_key and keys[-1:] != (ITEM,))
    written = re.sub(r"^[\"']", "", place.written)
    if kind == "message" and (braces := re.search(r"\{([^{}]*)$", written)):
        kind, written = "formula", braces[1]
    if kind in ("formula", "cell"):
        found += known.in_formula(written)
        found += known.members() if kind == "cell" else []
    elif kind == "unit" or (kind == "amount" and re.match(r"-?\d", written)):
        found += known.units()
    elif kind == "member":
        found += known.members(keys[keys.index("for") + 1] if "for" in keys[:-1] else keys[1])
    elif kind == "entity":
        found += known.named("entity") + (known.grains() if "per" in keys[-2:] else [])
    elif kind in ("table", "source"):
        found += known.named("table" if kind == "table" else "document")
    return list({(choice.word, choice.kind): choice for choice in found}.values())


class _Known:
    def __init__(self, documents: Sequence[Document], plans: Sequence[Plan]) -> None:
        self.documents, self.plans, self.declared = documents, plans, list(declarations(documents))

    def named(self, kind: str) -> list[Choice]:
        found = []
        for each in self.declared:
            about = each.fields.get("about", "") if each.fields else ""
            found.append(Choice(each.word, "entity" if each.section == "entities" else each.space, str(about).strip()))
        for plan in self.plans if any(document.unreadable for document in self.documents) else ():
            found += [Choice(name, "value", each.about) for name, each in plan.definitions.items() if "." not in name]
            found += [Choice(name, "entity", each.about) for name, each in plan.entities.items()]
            found += [Choice(name, "table", each.about) for name, each in plan.inputs.items()]
        return [choice for choice in found if choice.kind == kind]

    def grains(self) -> list[Choice]:
        return [Choice(name, "word") for name in (*GRAINS, *(name for plan in self.plans for name in plan.grains))]

    def units(self) -> list[Choice]:
        declared = [str(name) for document in self.documents for name, _ in entries(document.content, "units")]
        return [Choice(name, "unit") for name in (*UNIT_WORDS, *declared, *(u for p in self.plans for u in p.units))]

    def members(self, name: str = "") -> list[Choice]:
        """The members of an entity, or the texts that a value can be. For any other name, all of them."""
        texts: dict[str, list[str]] = {}
        for each in self.declared:
            listed = each.fields and each.fields.get("members" if each.section == "entities" else "choices")
            if isinstance(listed, list | dict):
                texts.setdefault(each.word, []).extend(str(member) for member in listed if isinstance(member, str))
        for plan in self.plans:
            texts = {n: list(e.members) for n, e in plan.entities.items() if e.members and not e.looks_back} | texts
            texts = {n: sorted(d.type.choices) for n, d in plan.definitions.items() if d.type.choices} | texts
        owners = [name] if name in texts else texts
        return [Choice(member, "member", owner) for owner in owners for member in texts[owner]]

    def in_formula(self, written: str) -> Iterator[Choice]:
        closed = re.sub(r""""[^"]*"|'[^']*'""", "", written)
        before = re.sub(r"[A-Za-z_]\w*$", "", closed)
        if opened := re.search(r"""(\w*)(?:\s+(?:not\s+)?in\b)?[\s=<>!(\[,]*["']""", closed):
            yield from self.members(opened[1])
        elif TAKES_TABLE.search(before):
            yield from self.named("table")
        elif re.search(r"\b(over|per)\s+(\w+\s*,\s*)*$", before):
            yield from self.named("entity") + self.grains()
        elif re.search(r"(?<![\w.])\d[\d.]*\s*([A-Za-z]+[-/])*$", before):
            yield from self.units() + [Choice(word, "word") for word in sorted(KEYWORDS)]
        else:
            yield from self.named("value") + self.named("entity")
            yield from (Choice(name, "function", f"{name}({each.usage})") for name, each in FUNCTIONS.items())
            yield from (Choice(word, "word") for word in (*intervals.WORDS, *sorted(KEYWORDS)))
