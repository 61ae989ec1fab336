"""Reads spreadsheet workbooks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from settlebook.readers.cells.arrow_buffers import cell_text
from settlebook.readers.formats.file_format import FileFormat
from settlebook.readers.formats.raw_file import RawFile, file_of_rows, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values import limits
from settlebook.values.errors import listing, suggest

Cell = int | float | str | bool | time | date | datetime | timedelta
# A zip that holds one of these is a workbook: xlsx, xlsb or ods.
ZIPPED_PARTS = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"([^>]*)(?<!/)>')


def open_workbook(name: str, content: bytes, matcher: Matcher) -> RawFile:
    """Open the sheet whose header fits the table. If several do, the table's name or `sheet` must pick one."""
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(io.BytesIO(content)):
        content = _made_safe(name, content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if chosen := matcher.setting("sheet"):
            if chosen not in names:
                raise refusal(name, f"the workbook has no sheet `{chosen}`", suggest(chosen, names))
            names = [str(chosen)]
        sheets = {sheet: book.get_sheet_by_name(sheet) for sheet in names}
        found = {
            sheet: matcher.find_header(_texts(cells.to_python(skip_empty_area=False, nrows=60)))
            for sheet, cells in sheets.items()
        }
        best = max(found.values(), key=lambda header: header.binding.score).binding.score
        fitting = [sheet for sheet, (_, binding) in found.items() if binding.score == best or binding.score.complete]
        own = [sheet for sheet in fitting if sheet.strip().lower() == matcher.table.name.lower()]
        if best.complete and len(own or fitting) > 1:
            raise refusal(
                name, f"several sheets could be {matcher.table.name}: {listing(fitting)}", "set `sheet` to one of them"
            )
        sheet = (own or fitting)[0]
        rows, binding = sheets[sheet].to_python(skip_empty_area=False), found[sheet].binding
        for column in (
            c for c in matcher.table.columns.values() if c.type.kind == "number" and c.name in binding.origins
        ):
            _protect_numbers(rows, binding.origins[column.name].positions)
        return file_of_rows(name, _texts(rows), *found[sheet])
    except (CalamineError, ValueError, OverflowError) as error:
        raise refusal(
            name, f"the workbook cannot be read: {str(error)[:200]}", "open it and save it again as xlsx"
        ) from None


def sheet_texts(name: str, content: bytes) -> list[list[list[str]]]:
    """The cells of every sheet as text, for a workbook that `open_workbook` has opened."""
    from python_calamine import CalamineWorkbook

    safe = _made_safe(name, content) if zipfile.is_zipfile(io.BytesIO(content)) else content
    book = CalamineWorkbook.from_filelike(io.BytesIO(safe))
    return [_texts(book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)) for sheet in book.sheet_names]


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
    return [[cell_text(cell) for cell in row] for row in rows]


def _made_safe(name: str, content: bytes) -> bytes:
    """Turn a workbook's error cells into text, and refuse a sheet that spans too many cells.

    The library would read `#DIV/0!` as empty. It also holds a sheet as a full rectangle, so one stray cell far away
    could take all memory.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {item: archive.read(item) for item in archive.namelist()}
    changed = False
    for item in (item for item in parts if item.startswith("xl/worksheets/") and item.endswith(".xml")):
        cells = _CELL.findall(parts[item])
        letters = max(((len(column), column) for column, _, _ in cells), default=(0, b""))[1]
        width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
        if width * max((int(row) for _, row, _ in cells), default=0) > limits.SHEET_CELLS:
            message = f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells"
            raise refusal(name, message, "delete stray cells far from the table, or save it as CSV")
        if b't="e"' in parts[item]:
            parts[item], changed = parts[item].replace(b't="e"', b't="str"'), True
    if not changed:
        return content
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for item, data in parts.items():
            archive.writestr(item, data)
    return buffer.getvalue()


# Only the old xls format shows in the first bytes. The others are zips, which `archives.open_zip` sends here.
FORMAT = FileFormat(
    suffixes=(".xlsx", ".xlsm", ".xls"),
    recognises=lambda head: head.startswith(b"\xd0\xcf\x11\xe0"),
    open=lambda file, matcher: [open_workbook(file.name, file.whole(), matcher)],
)
