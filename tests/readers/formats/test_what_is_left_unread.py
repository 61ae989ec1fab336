"""Each format hands over what it leaves unread."""

import json
import zipfile

import openpyxl
import pytest

from settlebook.readers.formats.sources import Source, open_sources, sources_of
from settlebook.readers.layouts.header_matching import Matcher
from support import refusal, saved, shipped

HEADER, ROW = ["zone", "interval_start", "mw"], ["A", "2025-07-01 00:00", 5]
TEXT = "zone,interval_start,mw\nA,2025-07-01 00:00,5\n"


def opened(given):
    book = shipped("pjm/peaks")
    return open_sources(sources_of("zone_load", given), Matcher(book.plan.inputs["zone_load"], tuple(book.layouts)))


def said(path):
    return [
        (part.severity, f"{part.name} {part.reason}") for file in opened(path) for part in file.unread if part.severity
    ]


@pytest.mark.parametrize(
    ("name", "severity", "words"),
    [
        ("green_button/with_daily.xml", "note", "86400 seconds"),
        ("green_button/with_varh.xml", "note", "uom `73`"),
        ("green_button/solar_added.xml", "warning", "before any export"),
        ("workbooks/continued.xlsx", "warning", "zone_load (2)"),
    ],
)
def test_a_channel_or_sheet(samples, name, severity, words):
    ((found, text),) = said(samples / name)
    assert found == severity
    assert words in text


def test_hidden_rows_and_merges_across_columns(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, ROW):
        book.active.append(row)
    book.active.row_dimensions[2].hidden = True
    book.save(path := tmp_path / "z.xlsx")
    assert said(path) == [("warning", "Sheet hidden rows (1) are read like the others")]
    book.active.merge_cells("A2:B2")
    book.save(path)
    assert "merged across columns" in refusal("zone_load", path, "pjm/peaks")


def test_pages_of_a_reply(tmp_path):
    def page(first):
        reply = {"items": [dict(zip(HEADER, ROW, strict=True))], "totalRows": 2, "startRow": first}
        return saved(tmp_path / f"{first}.json", json.dumps(reply))

    assert "only 1 of the reply's 2 rows" in said(page(1))[0][1]
    assert said([page(1), page(2)]) == []


def test_files_beside_the_data(tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for name in ("a.csv", "_old.csv", "_SUCCESS", "terms.pdf"):
            archive.write(saved(tmp_path / "z" / name, TEXT), name)
    for path in (tmp_path / "z", tmp_path / "z.zip"):
        assert [severity for severity, _ in said(path)] == ["warning", "note"]


def test_a_recorded_name_gives_the_partition_again(tmp_path):
    moved = saved(tmp_path / "moved.csv", "interval_start,mw\n2025-07-01 00:00,5\n")
    (file,) = opened(Source("load/zone=A/part.csv", str(moved)))
    assert file.head[0][file.binding.origins["zone"].at] == "A"
