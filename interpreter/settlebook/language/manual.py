"""The manual that ships with Settlebook. Its reference is also what an editor shows for a word."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from importlib import resources
from pathlib import Path

_PAGE_OF_SECTION = {
    **{section: section for section in ("entities", "inputs", "parameters", "rules", "outputs", "examples")},
    **{"lists": "parameters", "holidays": "parameters", "checks": "rules", "charts": "outputs"},
    "corrections": "versions",
}


def manual_folder() -> Path:
    return Path(str(resources.files("settlebook.manual")))


@cache
def _entries(page: str) -> dict[str, str]:
    """The text under each heading that is made of words in backticks, by each of those words."""
    text = (manual_folder() / "reference" / f"{page}.md").read_text("utf-8")
    entries = {}
    for section in re.split(r"^##+ ", text, flags=re.MULTILINE)[1:]:
        heading = section.partition("\n")[0]
        for word in re.findall(r"`([^`]+)`", heading):
            entries[word] = f"### {section.strip()}"
    return entries


def _first_entry(word: str, pages: Iterable[str]) -> str:
    return next((_entries(page)[word] for page in pages if word in _entries(page)), "")


def of_formula_word(word: str) -> str:
    """The entry for a function, a clause, an operator or a word such as `duration`. It is empty if there is none."""
    return _first_entry(word, ["language/functions", "language/formulas"])


def of_rule_key(section: str, key: str) -> str:
    """The entry for a key under a section such as `inputs`. A key that several sections share has one entry."""
    pages = [_PAGE_OF_SECTION.get(section, "rulebook"), "versions", "rules", "rulebook"]
    return _first_entry(key, (f"language/{page}" for page in pages))


def of_layout_key(key: str) -> str:
    return _first_entry(key, ["layouts"])
