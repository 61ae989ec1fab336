"""Reads a bill in sections, and proves its lines and their signs against the bill's own totals.

Rows are told apart by their shape, since wording varies. A line has a number as its line item. A heading has words
where the amount belongs. Any other row with an amount is a total.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction

from settlebook.readers.bills.bill import Bill, BillLine, money
from settlebook.readers.bills.grid import GridRow
from settlebook.readers.cells.spellings import decimal_marks, header_key, number
from settlebook.readers.formats.raw_file import is_footer, refusal
from settlebook.readers.layouts.sectioned import Label, Section, Sectioned
from settlebook.readers.times.time_cells import stamp
from settlebook.values.clock import EPOCH
from settlebook.values.errors import Span
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.units import Measure

_LINE_ITEM = re.compile(r"([0-9]{1,12}|[0-9]{1,3},[0-9]{3})(?:\.0+)?")
# A spreadsheet's accounting format shows zero as a dash.
_DASH = re.compile(r"\$?\s*-")
_AGAIN = "download the bill again, or undo any change to it"
_PLACES = "check the bill; if it is laid out differently, describe it under `sectioned` in a .layout.yaml beside it"


@dataclass
class _Part:
    """A section as found: its heading, its lines, and the rows with an amount that follow them."""

    heading: GridRow
    lines: list[GridRow] = field(default_factory=list)
    totals: list[GridRow] = field(default_factory=list)


@dataclass
class SectionedBill:
    """One file's rows, seen through one layout. `settings` are the layout's."""

    name: str
    rows: list[GridRow]
    form: Sectioned
    settings: dict[str, str]
    currency: Measure

    def fits(self) -> bool:
        """Whether the file starts as such a bill does: with rows of labels, and then a heading."""
        labels = self._label_rows()
        return len(self.form.account) + 2 <= len(labels) < len(self.rows)

    def read(self, findings: Findings) -> Bill:
        """Read the lines. Raises DataError if a row cannot be placed, or a total is not the sum of its lines."""
        names = tuple(self._value(label)[1] for label in self.form.account)
        if not any(names):
            raise refusal(self.name, "the bill names no account", _PLACES, self._value(self.form.account[0])[0].line)
        names, month, remarks = tuple(filter(None, names)), self._month(), list[str]()
        parts, lines = self._parts(remarks), []
        for part, section in zip(parts, self._sections(parts), strict=True):
            lines += [self._line(row, names[0], month, section.sign) for row in part.lines]
            self._check_section(part, part is parts[-1])
        closing = parts[-1].totals
        # A section that is left out may still have its total of zero.
        for _ in self.form.sections[len(parts) :]:
            if len(closing) > len(self.form.closing) and not self._amount(closing[0]):
                closing.pop(0)
        self._check_closing(closing, sum((line.amount for line in lines), Fraction()), remarks, findings)
        return Bill(self.name, lines, names, month, tuple(remarks))

    def _cell(self, row: GridRow, name: str) -> str:
        return row.cell(self.form.cells.get(name))

    def _is_line(self, row: GridRow) -> bool:
        return bool(_LINE_ITEM.fullmatch(self._cell(row, "line_item")))

    def _is_heading(self, row: GridRow) -> bool:
        words = self._cell(row, "amount")
        return len(row.filled) > 2 and not self._is_line(row) and words[:1].isalpha() and not decimal_marks(words)

    def _label_rows(self) -> list[GridRow]:
        return self.rows[: next((at for at, row in enumerate(self.rows) if self._is_heading(row)), len(self.rows))]

    def _value(self, label: Label) -> tuple[GridRow, str]:
        """A label's row, and the value beside the label."""
        rows = self._label_rows()
        worded = [row for row in rows if header_key(row.filled[0].split(":")[0]) == header_key(label.words)]
        if not (found := worded or rows[label.row : label.row + 1]):
            raise refusal(self.name, f"the bill has no row for `{label.words}`", _PLACES, rows[-1].line)
        first, *rest = found[0].filled
        return found[0], ", ".join(rest) or first.partition(":")[2].strip()

    def _day(self, row: GridRow, text: str) -> date:
        try:
            return EPOCH + timedelta(seconds=stamp(text, self.settings.get("date_order", ""), True).seconds)
        except ValueError as problem:
            raise refusal(self.name, f"`{text[:60]}` {problem}", _PLACES, row.line) from None

    def _month(self) -> str:
        start, end = self._value(self.form.first_day), self._value(self.form.last_day)
        first, last = self._day(*start), self._day(*end)
        if first.day != 1 or last.replace(day=1) != first or (last + timedelta(1)).day != 1:
            message = f"the bill's period, {first} to {last}, is not one whole month"
            raise refusal(self.name, message, "give the bill for the month", start[0].line)
        return f"{first:%Y-%m}"

    def _amount(self, row: GridRow) -> Fraction:
        text = self._cell(row, "amount")
        mark = {"point": ".", "comma": ","}.get(self.settings.get("decimal", ""), "")
        try:
            return Fraction() if _DASH.fullmatch(text) else number(text, mark, self.currency)
        except ValueError as problem:
            message = f"the amount `{text[:60]}` {problem}" if text else "the line has no amount"
            raise refusal(self.name, message, _AGAIN, row.line) from None

    def _parts(self, remarks: list[str]) -> list[_Part]:
        """Give every row after the labels its place."""
        parts: list[_Part] = []
        labels, width = self._label_rows(), max(self.form.cells.values()) + 1
        if stray := next((row for row in labels if self._is_line(row)), None):
            raise refusal(self.name, "a line stands above the first heading", _AGAIN, stray.line)
        for row in self.rows[len(labels) :]:
            if self._is_heading(row):
                parts.append(_Part(row))
            elif any(row.cells[width:]):
                help = "put quotes round a name or an amount that has a comma"
                raise refusal(self.name, f"the row has more than {width} cells", help, row.line)
            elif self._is_line(row) and parts[-1].totals:
                message = f"a line follows the total on line {parts[-1].totals[0].line}, with no heading between"
                raise refusal(self.name, message, f"if that is no total, it lacks its line item; {_AGAIN}", row.line)
            elif self._is_line(row):
                parts[-1].lines.append(row)
            elif self._cell(row, "amount"):
                parts[-1].totals.append(row)
            elif any(map(decimal_marks, row.filled)):
                raise refusal(self.name, "the row has a figure, but is neither a line nor a total", _AGAIN, row.line)
            elif not is_footer(words := " ".join(row.filled)):
                remarks.append(f"line {row.line} has no amount: {words[:80]}")
        return parts

    def _sections(self, parts: list[_Part]) -> list[Section]:
        """Say which section each part is: by a word in its heading, or else by its place."""
        found = []
        for at, part in enumerate(parts):
            words = header_key(part.heading.filled[0])
            worded = [section for section in self.form.sections if header_key(section.heading) in words]
            if len(worded) != 1 and at >= len(self.form.sections):
                message = f"the layout has no section for `{part.heading.filled[0][:60]}`"
                raise refusal(self.name, message, _PLACES, part.heading.line)
            found.append(worded[0] if len(worded) == 1 else self.form.sections[at])
        return found

    def _line(self, row: GridRow, account: str, month: str, sign: int) -> BillLine:
        adjusted = self._cell(row, "adjusted_month")
        if self._cell(row, "adjustment_mark") and not adjusted:
            raise refusal(self.name, "the line is marked as an adjustment, but names no month", _AGAIN, row.line)
        own = f"{self._day(row, adjusted):%Y-%m}" if adjusted else month
        if own > month:
            raise refusal(self.name, f"the line adjusts {own}, which is after the bill's {month}", _AGAIN, row.line)
        item = str(int(self._cell(row, "line_item").replace(",", "").partition(".")[0]))
        place = Span(self.name, row.line)
        return BillLine(account, own, item, sign * self._amount(row), place, self._cell(row, "title"), own != month)

    def _check_section(self, part: _Part, is_last: bool) -> None:
        """Check a section's total, and take it off `part.totals`. A section without lines need not have one."""
        closing = len(self.form.closing) if is_last else 0
        if not part.lines and len(part.totals) <= closing and (not part.totals or self._amount(part.totals[0])):
            return
        if not part.totals:
            raise refusal(self.name, "the section ends without a total", _AGAIN, part.lines[-1].line)
        self._check_total(part.totals.pop(0), sum(map(self._amount, part.lines), Fraction()), "the section's lines")
        if part.totals and not is_last:
            raise refusal(self.name, "an amount follows the section's total", _AGAIN, part.totals[0].line)

    def _words(self, row: GridRow) -> str:
        return " ".join(row.filled[:-1])[:60] or "the total"

    def _check_total(self, row: GridRow, summed: Fraction, what: str) -> None:
        if (stated := self._amount(row)) != summed:
            message = f"`{self._words(row)}` is {money(stated):,f}, but {what} add up to {money(summed):,f}"
            raise refusal(self.name, message, _AGAIN, row.line)

    def _check_closing(self, rows: list[GridRow], net: Fraction, remarks: list[str], findings: Findings) -> None:
        """Check the figures after the last section. What was paid earlier is not a line, so nothing can prove it."""
        figures = dict(zip(self.form.closing, rows, strict=False))
        if "net" in self.form.closing and "net" not in figures:
            raise refusal(self.name, "the bill ends without its net total", _AGAIN, self.rows[-1].line)
        if "net" in figures:
            self._check_total(figures["net"], net, "the bill's lines, with their sections' signs,")
        if extra := rows[len(self.form.closing) :]:
            raise refusal(self.name, "the amount is neither a line nor a known total", _PLACES, extra[0].line)
        remarks += [
            f"line {row.line} is no charge, and is not compared: {self._words(row)}, {money(self._amount(row)):,f}"
            for row in rows
            if row is not figures.get("net")
        ]
        if {"paid", "due"} <= figures.keys():
            due, left = self._amount(figures["due"]), net - self._amount(figures["paid"])
            if due != left:
                message = (
                    f"`{self._words(figures['due'])}` is {money(due):,f}, "
                    f"but the lines less `{self._words(figures['paid'])}` come to {money(left):,f}"
                )
                topic = Topic("warning", "amount_due", message, "ask the sender what else the amount due includes")
                findings.say(topic, Case(self.name, figures["due"].line))
