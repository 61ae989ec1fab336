"""A layout in the making, with a remark on each choice that its file leaves open."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field

from settlebook.values.errors import printable

MARK = "CHOOSE"
Setting = str | list[str] | dict[str, str]


def _written(value: Setting) -> str:
    """Write a value as YAML. A header is quoted unless it is plainly harmless."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    is_plain = re.fullmatch(r"[A-Za-z0-9](?:[\w /+.-]*\w)?", value, re.ASCII) and value.lower() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())


@dataclass
class Draft:
    """`choices` has, by the name of a column or a setting, what the user must decide."""

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    settings: dict[str, Setting] = field(default_factory=dict)
    choices: dict[tuple[str, ...], list[str]] = field(default_factory=dict)

    def doubt_column(self, name: str, question: str) -> None:
        self.choices.setdefault(("columns", name), []).append(question)

    def guess(self, setting: str, value: Setting, question: str) -> None:
        self.settings[setting] = value
        self.choices[setting,] = [question]

    def lines(self) -> list[str]:
        lines = ["format: 1", *["columns:"] * bool(self.columns)]
        for name, option in self.columns.items():
            lines += self._entry(("columns", name), option["from"] if option.keys() == {"from"} else option)
        for name, value in self.settings.items():
            lines += self._entry((name,), value)
        return lines

    def _entry(self, path: tuple[str, ...], value: Setting) -> list[str]:
        indent = "  " * (len(path) - 1)
        remarks = [f"{indent}# {MARK}: {printable(question)}" for question in self.choices.get(path, ())]
        return [*remarks, f"{indent}{_written(path[-1])}: {_written(value)}"]
