"""A sheet that is laid out as a page, with headings, paragraphs, small tables and live formulas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


def letter(column: int) -> str:
    """A column's name in a formula, counting from 0."""
    before, own = divmod(column, 26)
    return (letter(before - 1) if before else "") + chr(ord("A") + own)


class Shown(NamedTuple):
    """A cell and its look. Only `formula` is ever a formula, and `value` is then what it gives."""

    value: Any
    formula: str = ""
    format: str = ""
    bold: bool = False
    large: bool = False
    wrap: bool = False
    marked: bool = False
    ruled: bool = False
    right: bool = False


class FormRow(NamedTuple):
    """Some cells, or one that `spans` the page."""

    cells: Sequence[Shown]
    spans: bool = False


@dataclass
class Form:
    """`widths` are the columns', in characters. A paragraph takes the first `span` of them, or else all."""

    name: str
    widths: Sequence[int]
    span: int = 0
    one_page: bool = False
    rows: list[FormRow] = field(default_factory=list)

    @property
    def row(self) -> int:
        """The number by which a formula knows the next row."""
        return len(self.rows) + 1

    def add(self, cells: Sequence[object]) -> None:
        self.rows.append(FormRow([cell if isinstance(cell, Shown) else Shown(cell) for cell in cells]))

    def gap(self) -> None:
        self.add([])

    def heading(self, words: str, large: bool = False) -> None:
        self.rows.append(FormRow([Shown(words, bold=True, large=large, wrap=True)], spans=True))

    def paragraph(self, words: str) -> None:
        self.rows += [FormRow([Shown(words, wrap=True)], spans=True)] if words else []

    def header(self, names: Sequence[str], texts: int) -> None:
        """The first few columns hold `texts`, and the others numbers."""
        self.add([Shown(name, bold=True, wrap=True, ruled=True, right=at >= texts) for at, name in enumerate(names)])
