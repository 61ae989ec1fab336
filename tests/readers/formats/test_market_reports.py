"""Reports with trailers, several sheets or odd names, and the real ones where they are at hand."""

import shutil
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest

from markets import CHICAGO, SYDNEY, Read, download, refused
from settlebook.readers.formats import csv_text
from support import REAL, read, real_data, saved

HEADER = ["meter", "interval_start", "mw"]
RECORDS = 'C,REPORT\nI,SCADA,1,meter,interval_start,mw\nD,SCADA,1,A,2024-07-15 12:00,5\n{}C,"END OF REPORT",4'


def test_a_trailer_that_keep_leaves_out(tmp_path):
    assert Read(download(tmp_path, RECORDS.format(""), "keep: {I: D}")).values == [5]
    assert "wrong number of cells" in refused(download(tmp_path, RECORDS.format("D,SCADA,A,2024-07-15 13:00,6,,7\n")))


def workbook(folder, layout):
    book = openpyxl.Workbook()
    book.active.append(["Made-up loads"])
    for month, name in enumerate(["Jan", "Feb", "Mar"], 1):
        sheet = book.create_sheet(name)
        sheet.append(HEADER)
        sheet.append(["A", f"2024-0{month}-01 00:00", month])
    book.save(folder / "d.xlsx")
    saved(folder / "d.layout.yaml", layout)
    return folder / "d.xlsx"


@pytest.mark.parametrize(("sheets", "values"), [("all", [1, 2, 3]), ("[Jan, Mar]", [1, 3]), ("Feb", [2])])
def test_several_sheets(tmp_path, sheets, values):
    found = Read(workbook(tmp_path, f"sheet: {sheets}"))
    assert (found.values, "its header does not fit" in found.warnings) == (values, sheets == "all")


def test_names_that_are_long_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, [12345678901234567, "2024-07-15 12:00", 1]):
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    assert "lost digits" in refused(tmp_path / "d.xlsx")
    assert "lost digits" in refused(download(tmp_path, "meter,interval_start,mw\n1.23457E+16,2024-07-15 12:00,1\n"))
    assert Read(download(tmp_path, 'meter,interval_start,mw\n="0123",2024-07-15 12:00,1\n')).keys == ["0123"]
    names = pa.array([Decimal(9000)], pa.decimal128(38, 10))
    assert Read(pa.table([names, ["2024-07-15 12:00"], [1]], HEADER)).keys == ["9000"]


@pytest.mark.parametrize("block", [7, 23, 2**20])
def test_an_inch_mark_opens_no_quote(tmp_path, monkeypatch, block):
    monkeypatch.setattr(csv_text, "BLOCK_BYTES", block)
    text = 'resource,node,zone,note\na,1,Z,5" pipe\nb,1,Z,"first ""x""\nUnit 4,1000,Z,Main St"\nc,1,Z,""\n'
    assert [line[0] for line in read("resources", saved(tmp_path / "r.csv", text))[0]] == ["a", "b", "c"]


def test_a_row_of_data_is_not_quoted_as_the_header(tmp_path):
    said = refused(download(tmp_path, "Site,Day,A,B\nS1,2024-07-15,1.5,1.5\nS2,2024-07-15,1.5,1.5\n"))
    assert ("d.csv:1" in said, "the header has Site" in said) == (True, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("100,NEM12,202407150000,A,B\n200,123,E1,E1,E1,N1,1,kWh,30,\n", "this is a NEM12"),
        ('{"data": {"series": [{"at": "2024-07-15", "mw": 1}]}}', "inside other objects"),
        ("<Document><Point><price>1</price></Point></Document>", "Green Button"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, text, words):
    assert words in refused(download(tmp_path, text))


def test_one_finding_for_a_folder_of_files(tmp_path):
    for day in range(10, 20):
        saved(tmp_path / f"days/{day}.csv", f"meter,interval_start,mw\nA,2024-06-{day} 00:00,1\n")
    (note,) = (each for each in Read(tmp_path / "days").diagnostics if each.severity == "note")
    assert ("(10 cases)" in note.message, "in days.layout.yaml beside the folder" in note.help) == (True, True)


SPP = "columns: {meter: Settlement Location, interval_start: %s}\nstamps: ending"
MISO = "columns: {meter: Node}\nkeep: {Value: LMP}\ndate_order: month_first"
AEMO = "columns: {meter: DUID, interval_start: SETTLEMENTDATE, mw: SCADAVALUE}\n"
AEMO += "stamps: ending\ninterval: 5min\nkeep: {I: D}"


@real_data
@pytest.mark.parametrize(
    ("file", "layout", "table", "zone", "count", "first"),
    [
        ("spp_da_lmp.csv", SPP % "Interval", "price60", CHICAGO, 46, "2022-03-13T00:00:00-06:00"),
        ("spp_da_lmp.csv", SPP % "GMTIntervalEnd", "price60", CHICAGO, 46, "2022-03-13T00:00:00-06:00"),
        ("miso_da_lmp.csv", MISO, "price60", CHICAGO, 72, "2025-12-01T23:00:00-06:00"),
        ("aemo_dispatch_scada.zip", AEMO, "use5", SYDNEY, 390, "2021-09-02T12:50:00+10:00"),
    ],
)
def test_a_real_report(tmp_path, file, layout, table, zone, count, first):
    saved(tmp_path / f"{file}.layout.yaml", layout)
    found = Read(shutil.copy(REAL / "downloads" / file, tmp_path), table, zone)
    assert (len(found.times), found.times[0]) == (count, first)
    assert "has a gap" not in found.warnings


def test_a_file_without_a_header(tmp_path):
    assert "seems to have no header" in refused(download(tmp_path, "A,1293,0\nA,1266,0\n"))


def test_the_general_layouts_hold_in_any_rules_folder(tmp_path):
    found = Read(download(tmp_path, "meter,date,hour_ending,kwh\nA,2024-07-15,13,5\n"), "kwh60")
    assert found.times == ["2024-07-15T12:00:00-04:00"]
    hours = ",".join(f"HE{hour}" for hour in range(1, 25))
    assert Read(download(tmp_path, f"meter,date,{hours}\nA,2024-07-15{',5' * 24}\n"), "kwh60").values == [5] * 24


def test_tabs_that_leave_numbers_out_of_line(tmp_path):
    text = "meter\tinterval_start\t\tSolar\tWind\t\nA\t2024-07-15 12:00\t\t\t10\t20\n"
    assert "out of line" in refused(download(tmp_path, text, "columns: {mw: Wind}"))
    assert Read(download(tmp_path, text.replace("\t\t\t", "\t\t"))).values == [20]


def test_a_spare_end_gives_the_length(tmp_path):
    text = "meter,interval_start,interval_end,kwh\nA,2024-07-15 12:00,2024-07-15 13:00,12\n"
    assert "a row for each hour" in refused(download(tmp_path, text), "kwh15")


@pytest.mark.parametrize(
    ("above", "header", "cell"), [("", ",Basis", ",kW"), ("", ",Basis", ",UTC"), ("Multiplier: 40\n", "", "")]
)
def test_what_may_change_the_rows_and_is_not_used_gets_a_warning(tmp_path, above, header, cell):
    assert Read(download(tmp_path, f"{above}meter,interval_start,mw{header}\nA,2024-07-15 12:00,5{cell}\n")).warnings
