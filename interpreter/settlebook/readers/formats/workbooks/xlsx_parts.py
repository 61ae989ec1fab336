"""Looks inside an xlsx file for what the workbook library would hide or misread."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import field
from html import unescape

from settlebook.readers.formats.workbooks.workbook_size import check_size
from settlebook.values.records import record

UNCALCULATED = "#UNCALCULATED!"
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|(?<!/)>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?P<saved><(?:\w+:)?v\b[^<>]*(?:/>|(?<!/)>(?P<value>[^<]*)</(?:\w+:)?v>)\s*)?</(?:\w+:)?c>"
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\s[^<>]*?\bhidden="(?:1|true)"')


@record
class Prepared:
    """A workbook that is ready for the library. `hidden_rows` counts them by sheet."""

    content: bytes
    counts_from_1904: bool = False
    hidden_rows: dict[str, int] = field(default_factory=dict)
    is_xlsx: bool = False


def prepared(name: str, content: bytes) -> Prepared:
    """Turn error cells and formulas without a result into text, which the library would read as empty."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return Prepared(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {item: archive.read(item) for item in archive.namelist()}
    book = parts.get("xl/workbook.xml", b"")
    # A program that cannot calculate saves 0 for each formula, and asks for a calculation when the file is opened.
    stale = bool(re.search(rb'\bfullCalcOnLoad="(1|true)"', book))
    sheets = {item: part for item, part in parts.items() if item.startswith("xl/worksheets/") and item.endswith(".xml")}
    check_size(name, parts)
    marked = {item: _marked(part, stale) for item, part in sheets.items()}
    if marked != sheets:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for item, data in (parts | marked).items():
                archive.writestr(item, data)
        content = buffer.getvalue()
    links = _tags(parts.get("xl/_rels/workbook.xml.rels", b""), b"Relationship")
    targets = {link.get("Id"): link.get("Target", "").rsplit("/", 1)[-1] for link in links}
    hidden = {item.rsplit("/", 1)[-1]: len(_HIDDEN_ROW.findall(part)) for item, part in sheets.items()}
    by_sheet = {tag.get("name", ""): hidden.get(targets.get(tag.get("id"), ""), 0) for tag in _tags(book, b"sheet")}
    return Prepared(content, bool(re.search(rb'\bdate1904="(1|true)"', book)), by_sheet, bool(book))


def _tags(part: bytes, name: bytes) -> list[dict[str, str]]:
    """Return the attributes of each tag with this name."""
    tags = (tag.decode(errors="replace") for tag in re.findall(rb"<(?:\w+:)?%b\s([^<>]*)>" % name, part))
    return [{key: unescape(value) for key, value in re.findall(r'\b(\w+)="([^"]*)"', tag)} for tag in tags]


def _marked(sheet: bytes, stale: bool) -> bytes:
    def checked(cell: re.Match[bytes]) -> bytes:
        empty_text = cell["saved"] and b't="str"' in cell["attributes"]
        if (cell["value"] or empty_text) and not (stale and cell["value"] == b"0"):
            return cell[0]
        prefix, attributes = cell["prefix"], re.sub(rb'\st="\w*"', b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    has_formulas = b"<f" in sheet or b":f" in sheet
    return (_FORMULA.sub(checked, sheet) if has_formulas else sheet).replace(b't="e"', b't="str"')
