"""Text files as utilities, pandas and spreadsheets write them, and damaged ones."""

import io
from collections import Counter

import pytest

from settlebook.readers.formats.csv_text import open_delimited
from settlebook.readers.formats.raw_file import Wanted
from settlebook.readers.layouts.header_matching import Matcher
from support import read, refusal, saved, shipped

ACCOUNT = "Name,Example\nAccount Number,0012\n\nTYPE,DATE,START TIME,END TIME,"
FIRST, SECOND = "Electric usage,2025-07-14,00:00,00:59,", "Electric usage,2025-07-14,01:00,01:59,"
HEADER = "zone,interval_start,mw,notes\n"


def values(path, table="zone_load", book="pjm/storage"):
    return [line.split(",")[2] for line in read(table, path, book)[0]]


def with_layout(folder, text, layout):
    saved(folder / "d.layout.yaml", layout)
    return saved(folder / "d.csv", text)


@pytest.mark.parametrize("note", ["", ",estimated"])
def test_rows_that_leave_off_an_empty_last_cell(tmp_path, note):
    path = saved(tmp_path / "u.csv", f"{ACCOUNT}USAGE (kWh),NOTES\n{FIRST}0.5{note}\n{SECOND}0.7\n")
    assert values(path) == ["0.0005", "0.0007"]


def test_a_short_last_row_without_a_line_break_may_be_cut_off(tmp_path):
    path = saved(tmp_path / "u.csv", f"{ACCOUNT}USAGE (kWh),NOTES\n{FIRST}0.55\n{SECOND}0.7")
    assert "cut off" in refusal("zone_load", path)


def test_one_short_row_among_whole_ones_has_lost_a_cell(tmp_path):
    text = f"{HEADER}A,2025-07-14 00:00,5,1\nA,2025-07-14 01:00,1\nA,2025-07-14 02:00,5,1\n"
    assert "wrong number of cells" in refusal("zone_load", saved(tmp_path / "u.csv", text))


def test_imports_less_exports(tmp_path):
    text = f"{ACCOUNT}IMPORT (kWh),EXPORT (kWh),NOTES\n{FIRST}5,0,\n{SECOND}4,{{}},\n"
    path = saved(tmp_path / "u.csv", text.format(3))
    assert values(path) == ["0.005", "0.001"]
    assert values(path, "unit_output", "pjm/btmg") == ["-0.005", "-0.001"]
    for cell, words in (("-3", "is negative"), ("", "is empty"), ("x", "`x` is not a number")):
        assert words in refusal("zone_load", saved(path, text.format(cell)))


def test_times_without_a_colon(tmp_path):
    layout = "columns: {zone: {value: A}, interval_start: {from: Day, time_from: End}}\nstamps: ending\ninterval: 15min"
    lines = "".join(f"7/14/2025,{time},250\n" for time in (15, 30, 45, 100, 115, 130, 145, 200))
    found, _ = read("zone_load", with_layout(tmp_path, f"Day,End,kwh\n{lines}", layout))
    assert found == ["A,2025-07-14T00:00:00-04:00,1", "A,2025-07-14T01:00:00-04:00,1"]


def test_an_empty_header_can_be_mapped(tmp_path):
    layout = "columns: {zone: {value: A}, interval_start: '', mw: {from: load, unit: kW}}"
    assert values(with_layout(tmp_path, ",load\n2025-07-14 00:00,500\n2025-07-14 01:00,700\n", layout)) == [
        "0.5",
        "0.7",
    ]


def test_a_node_that_a_spreadsheet_has_formatted(tmp_path):
    path = saved(tmp_path / "r.csv", 'resource,node,zone\nA,"9,001",Z\n')
    assert read("resources", path)[0][0].startswith("A,9001,Z")
    assert "lost digits" in refusal("resources", saved(path, "resource,node,zone\nA,2.15611E+09,Z\n"))
    saved(path, 'node,interval_start,lmp\n"9,001",2025-07-14 00:00,5\n')
    assert read("da_lmp", path)[0][0].startswith("9001,")


@pytest.mark.parametrize(
    ("table", "above", "header"),
    [
        ("zone_load", "Title,Export\nZone,Electric\nUOM,kWh\n", "Meter,Date,Net"),
        ("rates", "# Prices\n# keyed by (year, zone).\n#\n", "dy_start,zone,price"),
    ],
)
def test_a_refusal_names_the_header_and_not_a_title(tmp_path, table, above, header):
    said = refusal(table, saved(tmp_path / "d.csv", f"{above}{header}\n1,2,3\n4,5,6\n"))
    assert "d.csv:4" in said
    assert header.split(",")[0] in said


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('A,2025-07-14 00:00,1,"a\nA,2025-07-14 01:00,1,b"\n', "runs on"),
        ('A,2025-07-14 00:00,1,"a\nA,2025-07-14 01:00,1,b\n', "never closed"),
        ("a,b\n" * 5000, "1,000 rows or more"),
    ],
    ids=["two quotes", "one quote", "ragged"],
)
def test_damaged_text(tmp_path, body, words):
    assert words in refusal("zone_load", saved(tmp_path / "d.csv", HEADER + body))


@pytest.mark.parametrize("note", ["", '"two\n\nlines"'])
def test_every_row_that_is_dropped_is_counted(note):
    text = f"Title\n\n{HEADER}A,1,1,\n\n \r\n# remark\nA,2\nA,2,2,{note}\nEnd of Report"
    matcher = Matcher(shipped("pjm/storage").plan.inputs["zone_load"], ())
    file = open_delimited("d.csv", lambda: io.BytesIO(text.encode()), matcher)
    batches = [load() for load in file.batches(Wanted((0, 1, 2)))]
    dropped = Counter()
    for unread in (unread for holder in (file, *batches) for unread in holder.unread):
        dropped[unread.reason] += unread.count
    assert dropped == {"above the header": 2, "blank": 2, "a comment": 1, "a footer": 1}
    assert [line for batch in batches for line in batch.lines] == [4, 9]
    assert [row.line for batch in batches for row in batch.ragged] == [8]
    assert sum(batch.found for batch in batches) == 7
