"""Plain and Markdown tables for terminals and pull requests."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from settlebook.values.errors import printable


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        whole, _, part = f"{value:,f}".partition(".")
        part = part if len(part) <= 2 else part.rstrip("0")
        return f"{whole}.{part}" if part else whole
    return value.strftime("%Y-%m-%d %H:%M") if isinstance(value, datetime) else printable(str(value))


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is, with no markup, link or mention."""
    escaped = re.sub(r"([\\`*\[\]|~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9]))", r"\\\1", printable(text))
    return (
        escaped.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("@", "@&#8203;")
        .replace("://", ":&#8203;//")
    )


def table(
    header: Sequence[str], rows: Sequence[Sequence[object]], markdown: bool = False, indent: str = "  "
) -> list[str]:
    numeric = [
        any(isinstance(row[at], Decimal | int) and not isinstance(row[at], bool) for row in rows)
        for at in range(len(header))
    ]
    lines = [[cell(value) for value in row] for row in (header, *rows)]
    if markdown:
        lines = [list(map(markdown_text, line)) for line in lines]
        return [
            f"| {' | '.join(line)} |"
            for line in (lines[0], ["---:" if right else "---" for right in numeric], *lines[1:])
        ]
    widths = [max(len(line[at]) for line in lines) for at in range(len(header))]
    return [
        (
            indent
            + "  ".join(
                (text.rjust if right else text.ljust)(width)
                for text, width, right in zip(line, widths, numeric, strict=True)
            )
        ).rstrip()
        for line in lines
        if any(line)
    ]


def rules_phrase(label: str) -> str:
    return "the shipped rules" if label == "shipped rules" else f"the rules in {printable(label)}"


class Page:
    """Blocks of text, for a terminal or as Markdown."""

    def __init__(self, markdown: bool = False) -> None:
        self.markdown = markdown
        self.lines: list[str] = []
        self._safe = markdown_text if markdown else printable

    def _block(self, lines: list[str]) -> None:
        self.lines += [*lines, ""] if lines else []

    def line(self, words: str) -> None:
        """One line, with no gap after it."""
        self.lines.append(self._safe(words))

    def heading(self, words: str) -> None:
        self._block([f"### {self._safe(words)}"] if self.markdown else [self._safe(words), "-" * len(words)])

    def paragraph(self, words: str) -> None:
        self._block([self._safe(words)])

    def items(self, items: Sequence[Sequence[str]]) -> None:
        """Each item is a line, then the lines under it."""
        under = "  - " if self.markdown else "    "
        self._block([(under if at else "- ") + self._safe(line) for item in items for at, line in enumerate(item)])

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]], notes: Sequence[str] = ()) -> None:
        """A table, unless it has no rows. In a terminal, each of `notes` goes under its row."""
        lines = table(header, rows, self.markdown) if rows else []
        for at, note in reversed(list(enumerate(notes))):
            if note and not self.markdown:
                lines.insert(at + 2, printable(f"    {note}"))
        self._block(lines)

    def titled_table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """A gap, a title and a table, with no gap after it."""
        self.lines += ["", self._safe(title), *table(header, rows, self.markdown)]

    def footnote(self, words: str) -> None:
        """A remark under a table."""
        self.lines += textwrap.wrap(self._safe(words), 100, initial_indent="  ", subsequent_indent="  ")
