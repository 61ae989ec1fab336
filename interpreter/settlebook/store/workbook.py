"""Tables as sheets of a workbook, with real numbers and dates. Text is never taken for a formula or a link."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from settlebook.compile.plan.declared import Field, Output
from settlebook.store.encoding import Encoded
from settlebook.store.sheet_forms import Form, Shown
from settlebook.store.writers import ParquetWriter
from settlebook.values.errors import OutputError
from settlebook.values.findings import COLUMNS, Findings
from settlebook.values.records import record

WORKBOOK = "settlement.xlsx"
SHEET_ROWS = 1_048_575
_CELL_CHARACTERS, _NAME_CHARACTERS, _DIGITS = 32_767, 31, 15
_MARKED, _MOST_POINTS = "#FFF2CC", 409
FORMATS = {"time": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd", "month": "yyyy-mm"}


class Style(NamedTuple):
    """How a column looks: its number format, if any, and its width in characters."""

    format: str
    width: int


@record
class Tab:
    """One sheet of a workbook. `columns` gives each header's style."""

    name: str
    columns: dict[str, Style]
    rows: Iterable[Sequence[Any]]


def number_format(decimals: int) -> str:
    return "#,##0." + "0" * decimals if decimals else "0"


def write_workbook(path: Path, sheets: Iterable[Tab | Form]) -> None:
    import xlsxwriter

    with path.open("wb") as stream:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True})
        # A fixed date keeps two runs of one job byte-identical.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold, names = book.add_format({"bold": True, "bottom": 1}), {"history"}  # Excel keeps that name for itself.
        for number, own in enumerate(sheets, 1):
            name = own.name[:_NAME_CHARACTERS]
            name = f"{name[:25]}_{number}" if name.lower() in names else name
            names.add(name.lower())
            if isinstance(own, Form):
                _write_form(book, book.add_worksheet(name), own)
            else:
                _write_tab(book, book.add_worksheet(name), own, bold)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _write_tab(book: Any, sheet: Any, tab: Tab, bold: Any) -> None:
    formats, count = [], 0
    sheet.freeze_panes(1, 1)
    for at, (header, (format, width)) in enumerate(tab.columns.items()):
        formats.append(book.add_format({"num_format": format}) if format else None)
        sheet.set_column(at, at, max(width, len(header) + 3))
        sheet.write_string(0, at, header, bold)
    for count, row in enumerate(tab.rows, 1):
        check_length(tab.name, count)
        for at, value in enumerate(row):
            _write_cell(sheet, count, at, value, formats[at])
    sheet.autofilter(0, 0, count, len(formats) - 1)


def _write_form(book: Any, sheet: Any, form: Form) -> None:
    @cache
    def format_of(look: Shown) -> Any:
        settings = {"num_format": look.format, "bold": look.bold, "text_wrap": look.wrap, "bottom": int(look.ruled)}
        settings |= {"font_size": 14 * look.large, "bg_color": _MARKED * look.marked, "align": "right" * look.right}
        return book.add_format({"valign": "top"} | {name: value for name, value in settings.items() if value})

    sheet.set_landscape()
    sheet.fit_to_pages(1, int(form.one_page))
    sheet.hide_gridlines(2)
    for at, width in enumerate(form.widths):
        sheet.set_column(at, at, width)
    page = form.widths[: form.span or None]
    for row, (cells, spans) in enumerate(form.rows):
        # A spreadsheet does not make room for wrapped text in merged cells, so each row gets its height here.
        widths = [sum(page)] if spans else form.widths
        wrapped = ((cell, width) for cell, width in zip(cells, widths, strict=False) if cell.wrap and cell.value)
        if lines := max(
            (len(textwrap.wrap(cell.value, int(width * (0.75 if cell.large else 1)))) for cell, width in wrapped),
            default=0,
        ):
            sheet.set_row(row, min(lines * (21 if cells[0].large else 15), _MOST_POINTS))
        for at, cell in enumerate(cells):
            format = format_of(cell._replace(value=None, formula=""))
            if spans:
                sheet.merge_range(row, 0, row, len(page) - 1, "", format)
            if cell.formula:
                sheet.write_formula(row, at, f"={cell.formula}", format, cell.value)
            else:
                _write_cell(sheet, row, at, cell.value, format)


def check_length(name: str, rows: int) -> None:
    if rows > SHEET_ROWS:
        message = f"{name} has more than the {SHEET_ROWS:,} rows that a sheet holds"
        raise OutputError.of(message, "use --format csv or parquet, or leave the table out with --only")


def _write_cell(sheet: Any, row: int, column: int, value: Any, format: Any) -> None:
    if isinstance(value, Decimal) and len("".join(map(str, value.as_tuple().digits)).rstrip("0")) > _DIGITS:
        value = f"{value:f}"  # A spreadsheet would drop the last digits of the number.
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, format)
    elif isinstance(value, Decimal | int):
        sheet.write_number(row, column, value, format)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value.replace(tzinfo=None) if isinstance(value, datetime) else value, format)
    elif value and len(value) > _CELL_CHARACTERS:
        raise OutputError.of(f"a text in {sheet.name} is too long for a cell", "use --format csv or parquet")
    elif value and value.startswith("<r>") and value.endswith("</r>"):
        # The library would take such text for its own XML. In three runs, it is escaped.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:])
    elif value:
        sheet.write_string(row, column, value, format)


class WorkbookWriter(ParquetWriter):
    """Writes one workbook, and keeps exact Parquet tables beside it for the commands that open the run later."""

    def file(self, name: str) -> str:
        return f"tables/{name}.parquet"

    def write(self, output: Output, rows: Encoded) -> None:
        check_length(output.name, self.lengths.get(output.name, 0) + rows.length)
        (self.folder / "tables").mkdir(exist_ok=True)
        super().write(output, rows)

    def finish(self, findings: Findings) -> None:
        super().finish(findings)
        tabs = [
            self._tab(self.outputs[name]) for name in sorted(self.lengths, key=lambda name: (self.lengths[name], name))
        ]
        notes = Tab("findings", {name: Style("", 60 if name == "message" else 14) for name in COLUMNS}, findings.rows())
        write_workbook(self.folder / WORKBOOK, [*tabs, notes])

    def _tab(self, output: Output) -> Tab:
        from pyarrow import parquet

        fields = list(output.fields.values())
        # A sheet has no time zones, so a last column tells the two passes of a repeated hour apart.
        times = [field.name for field in fields if field.type.kind == "time"]

        def rows() -> Iterator[list[Any]]:
            with parquet.ParquetFile(str(self.folder / self.file(output.name))) as file:
                for row in (row for batch in file.iter_batches(2**14) for row in batch.to_pylist()):
                    cells = [month_start(row[f.name]) if f.type.kind == "month" else row[f.name] for f in fields]
                    yield [*cells, *(row[name] and row[name].isoformat()[-6:] for name in times)]

        columns = sheet_columns(output) | {f"UTC offset of {name}": Style("", 8) for name in times}
        return Tab(output.name, columns, rows())


def month_start(month: str | None) -> date | None:
    return date.fromisoformat(f"{month}-01") if month else None


def sheet_columns(output: Output) -> dict[str, Style]:
    return dict(map(_column, output.fields.values()))


def _column(field: Field) -> tuple[str, Style]:
    kind, unit = field.type.kind, field.measure.text
    format = number_format(field.decimals) if kind == "number" else FORMATS.get(kind, "")
    return f"{field.name} ({unit})" if unit else field.name, Style(format, 24 if kind == "text" else 17)
