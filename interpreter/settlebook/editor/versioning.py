"""Writes a new dated version of an entry, and the start of an example for it.

The source and the expected value are left empty, so the rules have errors until a person has given them.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from datetime import date, timedelta
from textwrap import indent
from typing import Any

import yaml

from settlebook.compile.declarations.definitions import BODY_KEYS
from settlebook.compile.plan.plan import Plan
from settlebook.editor.describing import outline
from settlebook.editor.edits import Edit, applied, offset
from settlebook.editor.folders import EditedFolder
from settlebook.language.document import File
from settlebook.language.folder import HEAD

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# The key and the value of a mapping's line, as PyYAML's nodes, which also know where they end.
_Pair = tuple[Any, Any]


def add_version(folder: EditedFolder, path: str, line: int, plans: Sequence[Plan], today: date) -> list[Edit]:
    """The edits for the entry at a line, which counts from 0. There are none if it cannot have versions."""
    document = folder.document(path)
    places = ((s.name, e.name) for s in outline(document) for e in s.parts if e.start <= line < e.end)
    section, name = next(places, ("", ""))
    if section not in BODY_KEYS or document.unreadable:
        return []
    # A name with nothing after it asks for a version on top of the extended rulebook's.
    bare = document.content[section][name] == ""
    sound = [each for each in folder.around(path) if not each.unreadable and (section, name) not in each.broken]
    models = [each for each in sound if name in each.content.get(section, ()) and (bare or each.path == path)]
    # The first version must hold from the first day of every rulebook that takes in the file.
    heads = [each for book in folder.users(path) for each in folder.taken_in(book) if each.path.endswith(HEAD)]
    starts = [day for each in heads if not each.unreadable and (day := each.content.get("rulebook", {}).get("from"))]
    if not models or not starts:
        return []
    fields, keys = models[-1].content[section][name], BODY_KEYS[section]
    versions = fields.get("versions", [{"from": min(starts)}])
    latest = max(versions, key=lambda version: version["from"])
    day = latest.get("until") or _month_after(max(str(today), latest["from"], *(starts if bare else ())))
    if not day or not ("versions" in fields or fields.keys() & keys):
        return []
    writer, model = _Writer(folder.file(path)), _Writer(fields.file)
    key, entry = writer.entry(section, name)
    last = model.entry(section, name)[1]
    if "versions" in fields:
        last = _pairs(last)["versions"][1].value[versions.index(latest)]
    new = model.version(last, keys, day, True)
    if bare:
        at, margin = writer.line_end(writer.start(key)), key.start_mark.column + 2
        edits = [Edit.between(writer.file, at, at, f"\n{' ' * margin}versions:{_item(new, margin + 2)}")]
    elif "versions" in fields:
        edits = [writer.append(_pairs(entry)["versions"][1], new)]
    else:
        edits = writer.first_versions(entry, keys, [writer.version(entry, keys, min(starts), False), new])
    edits.append(writer.example(_example(str(name), day, plans)))
    try:
        yaml.compose(applied(writer.file, edits), Loader=_LOADER)
    except yaml.YAMLError:
        return []  # Copying the text has repeated an anchor, for instance.
    return edits


def _month_after(day: str) -> str:
    """The first of the next month, or nothing after a date that does not exist."""
    try:
        return str((date.fromisoformat(day).replace(day=28) + timedelta(4)).replace(day=1))
    except (ValueError, OverflowError):
        return ""


def _pairs(mapping: Any) -> dict[str, _Pair]:
    return {key.value: (key, value) for key, value in reversed(mapping.value)}


def _example(name: str, day: str, plans: Sequence[Plan]) -> dict[str, str | dict[str, str]]:
    members, given = {}, {}
    for plan in [plan for plan in plans if name in plan.definitions][:1]:
        item = plan.definitions[name]
        members = {dim: json.dumps(listed[0]) for dim in item.shape.dims if (listed := plan.entities[dim].members)}
        used = [plan.definitions[each] for each in sorted(item.versions[-1].body.names())]
        given = {each.name: "" for each in used if each.kind in ("column", "rule") and "." not in each.name}
        given.pop(name, None)
    parts = {key: part for key, part in (("for", members), ("given", given), ("expect", {name: ""})) if part}
    return {"name": f"{name} from {day}", "at": f"{day} 00:00", **parts}


class _Writer:
    """Copies and adds text in the style that the file has there: indented lines, or brackets."""

    def __init__(self, file: File) -> None:
        self.file, self.sections = file, _pairs(yaml.compose(file.text, Loader=_LOADER))

    def entry(self, section: str, name: str) -> _Pair:
        return _pairs(self.sections[section][1])[name]

    def start(self, node: Any) -> int:
        return offset(self.file, *self.file.place_of(node.start_mark))

    def end(self, node: Any) -> int:
        """Where a value ends. An indented one takes in the comment on its last line."""
        if isinstance(node, yaml.CollectionNode) and not node.flow_style:
            last = node.value[-1]
            return self.line_end(self.end(last[1] if isinstance(last, tuple) else last))
        return len(self.file.text[: offset(self.file, *self.file.place_of(node.end_mark))].rstrip())

    def line_end(self, at: int) -> int:
        return f"{self.file.text}\n".index("\n", at)

    def extent(self, mapping: Any, pair: _Pair) -> tuple[int, int]:
        start, end = self.start(pair[0]), self.end(pair[1])
        if end < start and (alias := re.compile(r"\*[^\s,}]+").search(self.file.text, start)):
            end = alias.end()  # The node of an alias is at its anchor.
        return start, end if mapping.flow_style else self.line_end(end)

    def version(self, mapping: Any, keys: Sequence[str], day: str, new: bool) -> str:
        """A version with the body that a mapping has."""
        extents = [self.extent(mapping, pair) for pair in mapping.value if pair[0].value in keys]
        parts = [f"from: {day}", *(self.file.text[start:end] for start, end in extents), *(["source: "] if new else [])]
        if mapping.flow_style:
            return f"{{{', '.join(parts)}}}"
        return re.sub(rf"\n {{0,{mapping.value[0][0].start_mark.column}}}", "\n", "\n".join(parts))

    def first_versions(self, entry: Any, keys: Sequence[str], both: list[str]) -> list[Edit]:
        """Turn an entry's plain body into two versions."""
        margin = entry.value[0][0].start_mark.column + 2
        listed = f" [{', '.join(both)}]" if entry.flow_style else "".join(_item(each, margin) for each in both)
        edits: list[Edit] = []
        for at, pair in enumerate(entry.value):
            if pair[0].value in keys:
                first, end = self.extent(entry, pair)
                if edits:
                    before = self.extent(entry, entry.value[at - 1])[1]
                    first = before if entry.flow_style else self.file.text.rindex("\n", 0, first)
                edits.append(Edit.between(self.file, first, end, "" if edits else f"versions:{listed}"))
        return edits

    def append(self, items: Any, text: str) -> Edit:
        if not items.flow_style:
            at = self.end(items)
            return Edit.between(self.file, at, at, _item(text, items.start_mark.column))
        at = self.end(items.value[-1]) if items.value else self.end(items) - 1
        return Edit.between(self.file, at, at, f", {text}" if items.value else text)

    def example(self, fields: dict[str, str | dict[str, str]]) -> Edit:
        examples = self.sections.get("examples")
        if examples and examples[1].flow_style:
            return self.append(examples[1], _in_braces(fields))
        if examples:
            return self.append(examples[1], _in_lines(fields))
        at = len(self.file.text)
        opening = "\n" if self.file.text.endswith("\n") else "\n\n"
        return Edit.between(self.file, at, at, f"{opening}examples:{_item(_in_lines(fields), 2)}\n")


def _item(text: str, margin: int) -> str:
    return f"\n{' ' * margin}- {indent(text, ' ' * (margin + 2)).lstrip(' ')}"


def _in_lines(fields: dict[str, Any]) -> str:
    return "\n".join(
        f"{key}: {value}" if isinstance(value, str) else f"{key}:\n{indent(_in_lines(value), '  ')}"
        for key, value in fields.items()
    )


def _in_braces(fields: dict[str, Any]) -> str:
    parts = (f"{key}: {value if isinstance(value, str) else _in_braces(value)}" for key, value in fields.items())
    return f"{{{', '.join(parts)}}}"
