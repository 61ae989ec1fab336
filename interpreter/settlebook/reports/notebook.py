"""A page as HTML for a notebook. Every piece of text is escaped, so that names and messages stay text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape

from settlebook.reports import text
from settlebook.values.errors import printable


def _tag(name: str, words: str, style: str = "") -> str:
    return f'<{name} style="{style}">{escape(words)}</{name}>' if style else f"<{name}>{escape(words)}</{name}>"


def _cell(value: object) -> str:
    numeric = isinstance(value, Decimal | int) and not isinstance(value, bool)
    return _tag("td", text.cell(value), f"text-align: {'right' if numeric else 'left'}")


class NotebookPage(text.Page):
    def line(self, words: str) -> None:
        self.paragraph(words)

    def heading(self, words: str) -> None:
        self.lines.append(_tag("h4", printable(words)))

    def paragraph(self, words: str) -> None:
        self.lines.append(_tag("p", printable(words)))

    def items(self, items: Sequence[Sequence[str]]) -> None:
        entries = ("<br>".join(escape(printable(line)) for line in item) for item in items)
        self.lines += ["<ul>", *(f"<li>{entry}</li>" for entry in entries), "</ul>"] if items else []

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]], notes: Sequence[str] = ()) -> None:
        if any(notes):
            header, rows = [*header, ""], [[*row, note] for row, note in zip(rows, notes, strict=True)]
        if rows:
            top = "".join(_tag("th", printable(name)) for name in header)
            body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
            self.lines.append(f"<table><thead><tr>{top}</tr></thead><tbody>{body}</tbody></table>")

    def titled_table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        self.heading(title)
        self.table(header, rows)

    def footnote(self, words: str) -> None:
        self.paragraph(words)

    def preformatted(self, lines: Iterable[str]) -> None:
        """Lines whose indentation matters."""
        self.lines.append(_tag("pre", "\n".join(lines)))

    def html(self) -> str:
        # These classes stop a notebook from typesetting whatever lies between two dollar signs.
        return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(self.lines) + "</div>"
