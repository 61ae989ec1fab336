"""A workbook to dispute a bill with. It opens on the claim, and has a sheet of evidence for each line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path

from settlebook.reports import causes as cause_words
from settlebook.reports import reconciliation as words
from settlebook.reports import text
from settlebook.reports.dispute_line import line_sheet, money
from settlebook.review.bill_matching import Key
from settlebook.review.causes.attribution import Attribution, total
from settlebook.review.causes.swaps import name_of
from settlebook.review.dispute.evidence import Evidence, disputed
from settlebook.review.reconciliation import BillComparison, Compared
from settlebook.review.statement import STATEMENT
from settlebook.store.atomic import replacing_file
from settlebook.store.encoding import Row
from settlebook.store.sheet_forms import Form, Shown
from settlebook.store.workbook import FORMATS, Style, Tab, month_start, number_format, sheet_columns, write_workbook
from settlebook.values.errors import counted, listing
from settlebook.values.version import VERSION

_CLAIMED_LINES, _CLAIMED_CAUSES, _MOST_FIGURES = 20, 8, 100_000
_SIGNS = "An amount is positive when the account pays. A difference is the bill less our statement."


def write_dispute(found: BillComparison, causes: Attribution | None, lines: Sequence[Evidence], path: Path) -> None:
    """A workbook that stands alone. No sheet is empty, and none needs Settlebook to check."""
    # A sheet is named by its number and its line item, if a sheet's name can hold that.
    names = {
        each.line.key: f"{number}. Line {each.line.line_item}"
        if _fits_a_name(each.line.line_item)
        else f"{number}. Line"
        for number, each in enumerate(lines, 1)
    }
    sheets: list[Tab | Form] = [_claim(found, causes, names)]
    sheets += [line_sheet(names[each.line.key], each, causes, found.currency) for each in lines]
    sheets += [*_figures(causes), *_sections(found, names), *_statements(found), _summary(found, causes)]
    with replacing_file(path) as draft:
        write_workbook(draft, sheets)


def _fits_a_name(line_item: str) -> bool:
    return 0 < len(line_item) <= 22 and all(char.isalnum() or char in "_, -" for char in line_item)


def _claim(found: BillComparison, causes: Attribution | None, names: dict[Key, str]) -> Form:
    form, lines, currency = (
        Form("Claim", [24, 9, 11, 40, 16, 16, 18, 20], one_page=True),
        disputed(found),
        found.currency,
    )
    accounts, months = (listing(sorted({getattr(line, key) for line in lines}), 3) for key in ("account", "month"))
    form.heading(f"Disputed bill: {accounts}, {months}" if lines else "No line of the bill is in dispute", large=True)
    form.paragraph(_request(lines, currency) if lines else words.verdict(found))
    if lines:
        form.gap()
        _claimed_lines(form, lines, currency, names)
    if causes and (causes.causes or lines):
        form.gap()
        form.heading("Causes")
        largest, _ = causes.largest(_CLAIMED_CAUSES)
        for cause in largest:
            headline = cause_words.headline(cause, currency) + cause_words.first_example(cause, cause_words.IN_DISPUTE)
            about = _about(found, cause.name)
            form.paragraph(f"{headline}." + f" {cause.name}: {about}" * bool(about))
        form.paragraph(cause_words.answer(causes, currency))
    form.gap()
    form.paragraph(f"{_SIGNS} {words.coverage(found)}")
    form.paragraph(f"Bill: {listing(Path(bill.name).name for bill in found.bills)}.")
    return form


def _request(lines: Sequence[Compared], currency: str) -> str:
    """Lines that are too high and too low are said apart, since they may be those of different accounts."""
    parts = []
    for sign, way in ((1, "higher"), (-1, "lower")):
        if sizes := [line.size for line in lines if sign * (line.difference or 0) > 0]:
            parts.append(f"{text.cell(total(sizes))} {currency} {way} on {counted(len(sizes), 'line')}")
    return f"Against our own calculation, the bill is {', and '.join(parts)}. We ask that it be corrected."


def _about(found: BillComparison, name: str) -> str:
    """What a cause's name stands for, in the words of the rules. The operator does not know our names."""
    definitions = (each for run in found.runs for each in run.replay.book.plan.definitions.values())
    return next((each.about for each in definitions if name_of(each) == name), "")


def _claimed_lines(form: Form, lines: Sequence[Compared], currency: str, names: dict[Key, str]) -> None:
    amounts = [f"{side} ({currency})" for side in ("Ours", "Billed", "Difference")]
    form.header(["Account", "Month", "Line item", "Charge", *amounts, "Evidence on sheet"], 4)
    first, rest = form.row, lines[_CLAIMED_LINES:]
    rows = [[line.account, line.month, line.line_item, line.title] for line in lines[:_CLAIMED_LINES]]
    groups = [[line] for line in lines[:_CLAIMED_LINES]] + [list(rest)] * bool(rest)
    rows += [["", "", "", f"{counted(len(rest), 'smaller line')}, listed on later sheets"]] * bool(rest)
    for cells, own in zip(rows, groups, strict=True):
        ours, billed, difference = _totals(own)
        sheet = names.get(own[0].key, "") if len(own) == 1 else ""
        wrapped = [Shown(cell, wrap=True) for cell in cells]
        form.add(
            [
                *wrapped,
                money(ours),
                money(billed),
                money(difference, f"F{form.row}-E{form.row}"),
                Shown(sheet, right=True),
            ]
        )
    sums = (f"SUM({letter}{first}:{letter}{form.row - 1})" for letter in "EFG")
    totals = (money(amount, formula)._replace(bold=True) for amount, formula in zip(_totals(lines), sums, strict=True))
    form.add([Shown("Total", bold=True), "", "", "", *totals])


def _totals(lines: Sequence[Compared]) -> list[Decimal]:
    """A side that has no such line charges nothing for it."""
    return [total(getattr(line, side) or Decimal() for line in lines) for side in ("statement", "bill", "difference")]


def _figures(causes: Attribution | None) -> Iterator[Tab]:
    """Every figure in which the two sides differ, with its file and line."""
    if not causes or not (every := [*causes.causes, *(cause for cause, _ in causes.unsettled), *causes.idle]):
        return
    widths = {"figure": 30, "for": 34, "time": 18, "ours": 14, "yours": 14, "unit": 12, "our file": 30, "your file": 30}

    def rows() -> Iterator[list[object]]:
        for cause in every:
            for *cells, ours, theirs in islice(cause.differences(), _MOST_FIGURES):
                yield [cause.name, *cells, Path(ours).name, Path(theirs).name]
            if (more := cause.extent.count_of - _MOST_FIGURES) > 0:
                yield [cause.name, f"and {more:,} more"]

    yield Tab("Figures that differ", {header: Style("", width) for header, width in widths.items()}, rows())


def _dated(line: Row) -> list[object]:
    return [month_start(value) if name == "month" else value for name, value in line.items()]


def _sections(found: BillComparison, names: dict[Key, str]) -> Iterator[Tab]:
    amount = Style(number_format(2), 16)
    columns = {"account": Style("", 20), "month": Style(FORMATS["month"], 10), "line_item": Style("", 12)}
    columns |= {"charges": Style("", 32)}
    columns |= {f"{name} ({found.currency})": amount for name in ("statement", "bill", "difference")}
    columns |= {"bill_rows": Style("", 20), "evidence": Style("", 20), "title": Style("", 40)}
    columns |= {f"adjustments ({found.currency})": amount, "quantity": Style(number_format(3), 16)}
    columns |= {"implied_rate": Style(number_format(6), 16), "rate_unit": Style("", 14), "unchecked": Style("", 28)}
    for name, title in words.SECTIONS.items():
        lines = [line._replace(explain=names.get(line.key, "")) for line in found.sections[name]]
        yield from [Tab(title[:31].split(",")[0], columns, [_dated(line._asdict()) for line in lines])] if lines else []


def _statements(found: BillComparison) -> Iterator[Tab]:
    for number, run in enumerate(found.runs, 1):
        columns = sheet_columns(run.replay.book.plan.outputs[STATEMENT])
        name = f"Statement {number}" if len(found.runs) > 1 else "Statement"
        yield from [Tab(name, columns, map(_dated, run.lines))] if run.lines else []


def _summary(found: BillComparison, causes: Attribution | None) -> Tab:
    rows = [
        ("Result", words.verdict(found)),
        ("Checked", f"{words.coverage(found)} Each row of a bill counts without its sign."),
    ]
    for manifest in (run.replay.manifest for run in found.runs):
        rows.append(("Rulebook", f"{manifest['title']} ({manifest['book']})"))
        rows.append(("Period", f"{manifest['period']}, {manifest['time_zone']}"))
    rows += [("Bill", Path(bill.name).name) for bill in found.bills]
    rows += [
        ("Tolerance", f"{found.tolerance} {found.currency}"),
        ("Signs", _SIGNS),
        ("Made with", f"Settlebook {VERSION}"),
    ]
    notes = [*words.missing_bills(found), *(problem.message for problem in found.diagnostics), *words.remarks(found)]
    rows += [
        ("Note", note) for note in (*notes, *(cause_words.remarks(causes, cause_words.IN_DISPUTE) if causes else ()))
    ]
    for table, items in (pair for run in found.runs for pair in run.replay.manifest["inputs"].items()):
        rows += [(f"Input {table}", f"{Path(item['name']).name}, SHA-256 {item['sha256']}") for item in items]
    return Tab("Summary", {"item": Style("", 22), "value": Style("", 110)}, rows)
