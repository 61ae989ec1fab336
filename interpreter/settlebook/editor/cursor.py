"""Works out where the cursor stands from the text before it, because half-written YAML does not parse."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from settlebook.editor.mentions import ITEM, Keys

_KEY = re.compile(r"""("[^"]*"|'[^']*'|[^\s{\["'#][^#]*?):(?:\s+|$)""")
_IN_BRACKETS = re.compile(r"""\s*(?:"[^"]*"?|'[^']*'?)|[{}\[\],]|:(?=\s|$)|(?:[^{}\[\],:]|:(?=\S))+""")


class Standing(NamedTuple):
    """The `keys` that lead to the cursor, and what is `written` of the key or value there."""

    keys: Keys
    written: str
    may_be_key: bool


def standing(lines: Sequence[str]) -> Standing:
    """The place at the end of some lines."""
    above: list[tuple[int, str]] = []
    written, may_be_key = "", True
    for number, line in enumerate(lines, 1):
        rest = line.lstrip(" ")
        indent = len(line) - len(rest)
        if number < len(lines) and rest[:1] in ("", "#"):
            continue
        if above and written.strip() and indent > above[-1][0]:
            written += f" {rest}"
            continue
        # A list's dashes may stand right under its key.
        under_key = rest.startswith("- ")
        above = [(at, key) for at, key in above if at < indent or (at == indent and under_key and key != ITEM)]
        while dash := re.match(r"- +", rest):
            above.append((indent, ITEM))
            indent, rest = indent + dash.end(), rest[dash.end() :]
        if key := _KEY.match(rest):
            above.append((indent, key[1].strip("\"'")))
            rest = rest[key.end() :]
        written, may_be_key = re.sub(r"^(&\S+\s*)?(#.*)?", "", rest), not key
    keys = tuple(key for _, key in above)
    return _in_brackets(keys, written) if written.startswith(("{", "[")) else Standing(keys, written, may_be_key)


def _in_brackets(keys: Keys, text: str) -> Standing:
    inner: list[str] = []  # For each open bracket: ITEM, the key so far, or nothing before a key.
    written = ""
    for token in _IN_BRACKETS.findall(text):
        if token in ("{", "["):
            inner.append(ITEM if token == "[" else "")
        elif token in ("}", "]"):
            inner = inner[:-1]
        elif token not in (",", ":"):
            written += token
            continue
        elif inner and inner[-1] != ITEM:
            inner[-1] = written.strip(" \"'") if token == ":" else ""
        written = ""
    return Standing((*keys, *filter(None, inner)), written.lstrip(), inner[-1:] == [""])
