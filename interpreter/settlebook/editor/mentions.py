"""Where names are declared and used in rule files. It needs no plan, so it works while the rules have errors."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from settlebook.compile.declarations.definitions import KINDS
from settlebook.language.document import Fields, Text
from settlebook.language.folder import Document
from settlebook.language.parser import KEYWORDS
from settlebook.values.errors import Span

# The keys that lead to a place in a file. ITEM stands for any item of a list.
Keys = tuple[str, ...]
ITEM = "#"


def _roles(**patterns: str) -> re.Pattern[str]:
    """Each role with the places that have it. `*` is any one key."""
    groups = (f"(?P<{role}>{'|'.join(places.split())})" for role, places in patterns.items())
    return re.compile("|".join(groups).replace("*", "[^/]+"))


_EXAMPLE = "examples/#(/cases/#)?"
_OF_VALUES = _roles(
    formula="""rules/*(/versions/#)?/(formula|opening|table/when/#) checks/*(/versions/#)?/require
        entities/*/(by/*|otherwise/*|where|each_of_last) charts/*(/series/*)?/(where|x|formula) charts/*/series/*
        outputs/*/(where|columns/(?!#)*(/formula)?|rows/#/(where|values/*))""",
    cell="rules/*(/versions/#)?/table/rows/#/#",
    message="checks/*/message",
    entity="""*/*(/rows/#|/series/*)?/per/# entities/*/(of/#|found_in|same_as) lists/*/of charts/*/panels
        inputs/*/(lists|columns/*/type) (parameters|rules)/*/type""",
    table="checks/*/rows_of (outputs|charts)/*/needs/#",
    unit="(parameters|rules)/*/unit (inputs|outputs)/*/columns/*/unit",
    source="(*/){1,4}source",
    member=f"{_EXAMPLE}/for/*(/#)? lists/*(/versions/#)?/(members|add|remove|groups/*)/#",
    amount=f"parameters/*(/versions/#)?/(value|values/*|others) {_EXAMPLE}/(given|expect)/*(/*)?",
)
_OF_KEYS = _roles(
    formula=f"{_EXAMPLE}/(given|expect)",
    entity=f"{_EXAMPLE}/for entities/*/(by|otherwise) inputs/*/numbered",
    table=f"{_EXAMPLE}/data",
    member="parameters/*(/versions/#)?/values lists/*(/versions/#)?/move",
)
_SPACES = {"inputs": "table", "documents": "document", **dict.fromkeys(("years", "entities", *KINDS), "value")}
_UNIT = rf"(?!(?:{'|'.join(sorted(KEYWORDS))})\b)[A-Za-z]+(?:[-/][A-Za-z]+)*"
_TOKEN = re.compile(rf"""\"[^"\n]*"|'[^'\n]*'|\d[\d.]*(?:\s*{_UNIT})?|(?P<name>[A-Za-z_]\w*)(?P<call>\s*\()?""")
TAKES_TABLE = re.compile(r"\b(given|has_row)\s*\(\s*$")


def role(keys: Keys, of_key: bool = False) -> str:
    """What the value at a place holds, or what the keys there hold: a formula, an entity, a unit and so on."""
    found = (_OF_KEYS if of_key else _OF_VALUES).fullmatch("/".join(key.replace("/", "|") for key in keys))
    return (found.lastgroup or "") if found else ""


@dataclass(frozen=True, eq=False)
class Mention:
    """One name in a file. `space` is value, table, document or function: a table and a rule may share a name.

    A declaration has the `section` that it stands in, or "columns", and its `fields`.
    """

    word: str
    space: str
    path: str
    text: Text
    start: int = 0
    section: str = ""
    fields: Fields | None = None

    @property
    def span(self) -> Span:
        return self.text.part(self.start, self.start + len(self.word))


def entries(holder: object, key: str) -> list[tuple[Text, Fields]]:
    """The named entries under a key, whatever shape a half-written file has."""
    found = holder.get(key) if isinstance(holder, Fields) else None
    pairs = found.items() if isinstance(found, Fields) else ()
    return [(name, fields if isinstance(fields, Fields) else Fields()) for name, fields in pairs]


def declarations(documents: Iterable[Document]) -> Iterator[Mention]:
    for document in documents:
        for section, space in _SPACES.items():
            for name, fields in entries(document.content, section):
                yield Mention(str(name), space, document.path, name, 0, section, fields)
                if isinstance(other := fields.get("base_as"), Text):
                    yield Mention(str(other), space, document.path, other, 0, section, fields)
                for header, column in entries(fields, "columns"):
                    if isinstance(alias := column.get("as", header), Text):
                        yield Mention(str(alias), "value", document.path, alias, 0, "columns", column)


def mentions(documents: Sequence[Document], word: str) -> list[Mention]:
    """Each declaration of a word, and then each use."""
    declared = list(declarations(documents))
    found = [each for each in declared if each.word == word]
    is_entity = any(each.section == "entities" for each in found)
    # The results in such a rule's decision table are plain text, and not formulas.
    textual = {each.word for each in declared if each.fields and _is_text(each.fields)}
    for document in documents:
        for keys, text, of_key, last in _texts(document.content, (), word):
            kind = role(keys, of_key)
            if kind == "cell":
                kind = "formula" if last and keys[1] not in textual else ""
            for start, space in _uses(kind, text, word):
                found.append(
                    Mention(word, "value" if is_entity and space == "function" else space, document.path, text, start)
                )
    # A YAML alias repeats one written text.
    return list({(id(each.text), each.start): each for each in found}.values())


def _is_text(rule: Fields) -> bool:
    return rule.get("type") == "text" or "choices" in rule


def _texts(value: object, keys: Keys, word: str, last: bool = False) -> Iterator[tuple[Keys, Text, bool, bool]]:
    """The texts that hold a word, each with its place, whether it is a key, and whether it ends a list."""
    if isinstance(value, Text) and word in value:
        yield keys, value, False, last
    elif isinstance(value, Fields):
        for key, item in value.items():
            if word in key:
                yield keys, key, True, False
            yield from _texts(item, (*keys, key), word)
    elif isinstance(value, list):
        for at, item in enumerate(value, 1):
            yield from _texts(item, (*keys, ITEM), word, at == len(value))


def _uses(kind: str, text: str, word: str) -> Iterator[tuple[int, str]]:
    if kind in ("entity", "table") and text == word:
        yield 0, "table" if kind == "table" else "value"
    elif kind == "source":
        yield from ((found.start(1), "document") for found in re.finditer(r"(?:^|;)\s*(\w+)", text) if found[1] == word)
    elif kind in ("formula", "message"):
        braces = [found.span(1) for found in re.finditer(r"\{([^{}]*)\}", text)]
        for start, end in braces if kind == "message" else [(0, len(text))]:
            for token in _TOKEN.finditer(text, start, end):
                if token["name"] == word:
                    is_table = TAKES_TABLE.search(text, start, token.start())
                    yield token.start(), "function" if token["call"] else "table" if is_table else "value"


def mention_at(documents: Sequence[Document], path: str, cursor: Span) -> Mention | None:
    """The name that the cursor is on, or just after."""
    for word in re.finditer(r"\w+", cursor.excerpt):
        if word.start() < cursor.column <= word.end() + 1:
            for each in mentions(documents, word[0]):
                if each.path == path and (each.span.line, each.span.column) == (cursor.line, word.start() + 1):
                    return each
    return None
