"""Reads spreadsheet workbooks."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from settlebook.readers.cells.arrow_buffers import cell_text
from settlebook.readers.formats.places.file_bytes import FileBytes
from settlebook.readers.formats.raw_file import RawFile, Unread, file_of_rows, refusal
from settlebook.readers.formats.workbooks.xlsx_parts import UNCALCULATED, Prepared, prepared
from settlebook.readers.layouts.binding import Binding
from settlebook.readers.layouts.header_matching import FoundHeader, Matcher
from settlebook.values.errors import listing, suggest

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

ALL_SHEETS = "all"
Cell = int | float | str | bool | time | date | datetime | timedelta
# A zip that holds one of these is a workbook: xlsx, xlsb or ods.
ZIPPED_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)")
_DAYS_TO_1904 = 1462
_DIGITS_KEPT = 15
# The library gives the time 24:00 of an ods file in this form.
_ODS_TIME = re.compile(r"PT(\d\d)H(\d\d)M(\d\d)S")
# The first and last cell of a merged range, each as a row and a column from 0.
_Merge = tuple[tuple[int, int], tuple[int, int]]


def open_workbook(name: str, content: bytes, matcher: Matcher) -> list[RawFile]:
    """Open the sheets that `sheet` names, or else the one whose header fits the table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    ready = prepared(name, content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(ready.content))
        named = matcher.own.sheets
        takes_all = named == (ALL_SHEETS,) and ALL_SHEETS not in book.sheet_names
        named = () if takes_all else named
        for sheet in (sheet for sheet in named if sheet not in book.sheet_names):
            raise refusal(name, f"the workbook has no sheet `{sheet}`", suggest(sheet, book.sheet_names))
        sheets = {sheet: book.get_sheet_by_name(sheet) for sheet in named or book.sheet_names}
        headers = {
            sheet: matcher.find_header(_texts(cells.to_python(skip_empty_area=False, nrows=60)))
            for sheet, cells in sheets.items()
        }
        chosen = list(sheets) if named else _fitting_sheets(name, headers, matcher, takes_all)
        hidden = {about.name for about in book.sheets_metadata if about.visible != SheetVisibleEnum.Visible}
        files = []
        for sheet in chosen:
            shown = f"{name}/{sheet}" if len(chosen) > 1 else name
            opened = _open_sheet(shown, sheets[sheet], headers[sheet], matcher, ready)
            remarks = [Unread("sheet", "the sheet that is read is hidden", 0, sheet, "warning")] * (sheet in hidden)
            files.append(replace(opened, unread=(*opened.unread, *remarks)))
        why = "its header does not fit" if takes_all else "a table is read from one sheet, unless `sheet` names more"
        why, severity = ("the layout names another", "note") if named else (why, "warning")
        others = [other for other in book.sheet_names if other not in chosen and (named or sheets[other].height)]
        unread = (*files[0].unread, *(Unread("sheet", why, 1, other, severity) for other in others))
        return [replace(files[0], unread=unread), *files[1:]]
    except (CalamineError, ValueError, OverflowError) as error:
        raise refusal(
            name, f"the workbook cannot be read: {str(error)[:200]}", "open it and save it again as xlsx"
        ) from None


def _fitting_sheets(name: str, headers: dict[str, FoundHeader], matcher: Matcher, takes_all: bool) -> list[str]:
    """Where several sheets fit and only one is wanted, the table's name must pick it."""
    best = max(header.binding.score for header in headers.values())
    fitting = [sheet for sheet, (_, binding) in headers.items() if binding.score == best or binding.score.complete]
    if takes_all and best.complete:
        return fitting
    own = [sheet for sheet in fitting if sheet.strip().lower() == matcher.table.name.lower()]
    if best.complete and len(own or fitting) > 1:
        help = "set `sheet` to one of them, to a list, or to `all`, in a .layout.yaml beside the file"
        raise refusal(name, f"several sheets could be {matcher.table.name}: {listing(fitting)}", help)
    return (own or fitting)[:1]


def _open_sheet(name: str, sheet: CalamineSheet, header: FoundHeader, matcher: Matcher, ready: Prepared) -> RawFile:
    rows, (header_at, binding) = sheet.to_python(skip_empty_area=False), header
    kinds = _kinds(matcher, binding)
    _fill_merged(name, rows, header_at, kinds, sheet.merged_cell_ranges or [])
    _check_results(name, rows, header_at, kinds)
    if ready.counts_from_1904:
        _count_from_1900(rows[header_at + 1 :], [at for at, kind in kinds.items() if kind == "time"])
    for column in (c for c in matcher.table.columns.values() if c.type.kind == "number" and c.name in binding.origins):
        _protect_numbers(rows, binding.origins[column.name].positions)
    opened, remarks = file_of_rows(name, _texts(rows), header_at, binding), []
    if count := ready.hidden_rows.get(sheet.name):
        remarks.append(
            Unread("rows", "hidden rows are read like the others", 0, f"{count:,} in {sheet.name}", "warning")
        )
    if not ready.is_xlsx and (line := _first_gap(rows, header_at, kinds)):
        doubt = "in this kind of workbook, an empty cell may be an error; save it as xlsx, which shows errors"
        remarks.append(Unread("rows", doubt, 0, f"{sheet.name}, row {line}", "warning"))
    return replace(opened, unread=(*opened.unread, *remarks))


def sheet_texts(name: str, content: bytes) -> list[list[list[str]]]:
    """The cells of every sheet as text, for a workbook that `open_workbook` has opened."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(prepared(name, content).content))
    return [_texts(book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)) for sheet in book.sheet_names]


def _kinds(matcher: Matcher, binding: Binding) -> dict[int, str]:
    """Say what each column that is used holds, by its position: a "number", a "time" or "text"."""
    table = matcher.table
    tested = (binding.latest, binding.parts, *(at for at, _ in binding.keep))
    kinds = {at: "text" for at in tested if at is not None}
    for name, origin in binding.origins.items():
        kinds |= dict.fromkeys(origin.positions, "text")
        kind = table.columns[name].type.kind if name in table.columns else ""
        if kind == "number":
            kinds |= {at: "number" for at in (origin.at, *origin.hours) if at is not None}
        elif name == table.time_column or kind in ("date", "time"):
            kinds |= {at: "time" for at in (origin.at, origin.end_at) if at is not None}
    return {at: kind for at, kind in kinds.items() if at < len(binding.header)}


def _fill_merged(
    name: str, rows: list[list[Cell]], header_at: int, kinds: dict[int, str], merges: list[_Merge]
) -> None:
    """Give a merged name or date to each row that it spans. A merged number may be each cell's or their total."""
    filled: dict[int, int] = {}
    for (top, left), (bottom, right) in sorted(merges):
        if not header_at < top < len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        spanned = [kind for at, kind in kinds.items() if left <= at <= right]
        if "number" in spanned and isinstance(value, int | float) and (bottom > top or len(spanned) > 1):
            message = "a number is merged over several cells, so it may be for each of them or for all together"
            raise refusal(name, message, "unmerge the cells, and fill in each", top + 1)
        across = any(left < at <= right for at in kinds)
        if across and not _is_total(rows[top]) and any(rows[top][at] != "" for at in kinds if at != left):
            message = "a cell is merged across columns, so it does not show what each of them holds"
            raise refusal(name, message, "unmerge the cells, and fill in each", top + 1)
        if left in kinds:
            for row in rows[max(top + 1, filled.get(left, 0)) : bottom + 1]:
                # Where every used column is merged, the rows are one tall row.
                if any(row[at] != "" for at in kinds):
                    row[left] = value
            filled[left] = max(bottom + 1, filled.get(left, 0))


def _is_total(row: list[Cell]) -> bool:
    return any(re.fullmatch(r"(grand )?totals?:?", str(cell).strip().lower()) for cell in row)


def _check_results(name: str, rows: list[list[Cell]], header_at: int, kinds: dict[int, str]) -> None:
    """Refuse a formula without a result, and an error that would pass for a name. Other errors fail as bad cells."""
    for line, row in enumerate(rows[header_at + 1 :], header_at + 2):
        for at, kind in kinds.items():
            if kind == "text" and isinstance(cell := row[at], int | float) and abs(cell) >= 10**_DIGITS_KEPT:
                message = f"a name under `{rows[header_at][at]}` is a number so long that it may have lost digits"
                raise refusal(name, message, "format the column as text, and enter it again", line)
            if not isinstance(cell := row[at], str) or not cell.startswith("#"):
                continue
            if cell == UNCALCULATED and not _is_total(row):
                message = f"a formula under `{rows[header_at][at]}` was never calculated, so it has no value"
                raise refusal(name, message, "open the workbook in a spreadsheet, recalculate it and save it", line)
            if kind == "text" and _ERROR.fullmatch(cell):
                raise refusal(name, f"a cell under `{rows[header_at][at]}` is the error {cell}", "correct it", line)


def _first_gap(rows: list[list[Cell]], header_at: int, kinds: dict[int, str]) -> int:
    """The line of the first row that has some of its used cells empty, or 0."""
    lines = enumerate(rows[header_at + 1 :], header_at + 2)
    return next((line for line, row in lines if len({row[at] == "" for at in kinds}) > 1 and not _is_total(row)), 0)


def _count_from_1900(rows: list[list[Cell]], positions: list[int]) -> None:
    """Move day numbers from the 1904 date system. The library does so only for cells that are formatted as dates."""
    for row in rows:
        for at in positions:
            if isinstance(day := row[at], int | float) and 10_000 < day < 100_000:
                row[at] = day + _DAYS_TO_1904


def _protect_numbers(rows: list[list[Cell]], positions: set[int]) -> None:
    """Rewrite numeric cells without a point, 1.5 as `15e-1`, if some text cell in these columns has a comma.

    The text cells may make the comma the file's decimal mark, and the numeric cells must read the same either way.
    """
    cells = [(row, at) for row in rows for at in positions if at < len(row)]
    if any(isinstance(cell := row[at], str) and "," in cell for row, at in cells):
        for row, at in cells:
            if isinstance(row[at], float) and "e" not in (text := cell_text(row[at])) and "." in text:
                row[at] = f"{text.replace('.', '')}e-{len(text.split('.')[1])}"


def _texts(rows: Sequence[Sequence[Cell]]) -> list[list[str]]:
    return [[_text(cell) for cell in row] for row in rows]


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return ":".join(found.groups()) if cell.startswith("PT") and (found := _ODS_TIME.fullmatch(cell)) else cell
    return cell_text(cell)


def open_file(file: FileBytes, matcher: Matcher) -> list[RawFile]:
    return open_workbook(file.name, file.whole(), matcher)
