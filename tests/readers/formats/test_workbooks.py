"""What a spreadsheet shows is what is read, or the workbook is refused."""

import openpyxl
import pytest

from support import read, refusal

HEADER = ["node", "interval_start", "lmp"]


def book(path, rows, change=lambda sheet: None):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    change(made.active)
    made.save(path)
    return path


def test_a_formula_needs_a_result(samples, tmp_path):
    assert "never calculated" in refusal("rates", samples / "workbooks/uncalculated.xlsx")
    assert "p.xlsx:2" in refusal("da_lmp", book(tmp_path / "p.xlsx", [HEADER, ["A", "2024-07-13 00:00", "=1+1"]]))
    unused = book(tmp_path / "p.xlsx", [[*HEADER, "check"], ["A", "2024-07-13 00:00", 2, "=1+1"]])
    assert read("da_lmp", unused)[0] == ["A,2024-07-13T00:00:00-04:00,2"]


def test_an_error_is_not_a_name(tmp_path):
    assert "#N/A" in refusal("da_lmp", book(tmp_path / "p.xlsx", [HEADER, ["#N/A", "2024-07-13 00:00", 2]]))


def test_merged_cells(samples, tmp_path):
    rows = read("rates", samples / "workbooks/merged.xlsx")[0]
    assert sum("WEST" in row for row in rows) == 2
    rows = [HEADER, ["A", "2024-07-13 00:00", 2], ["A", "2024-07-13 01:00"]]
    assert "merged" in refusal("da_lmp", book(tmp_path / "p.xlsx", rows, lambda sheet: sheet.merge_cells("C2:C3")))


def test_the_1904_date_system(samples):
    rows = read("zone_load", samples / "workbooks/1904_general.xlsx", "pjm/peaks")[0]
    assert [row.split(",")[1][:16] for row in rows] == [f"2025-07-01T0{hour}:00" for hour in range(3)]


@pytest.mark.parametrize("cell", ["Z1000000", "XFD1000"])
def test_a_far_stray_cell_is_refused(tmp_path, cell):
    assert "stray cells" in refusal(
        "da_lmp", book(tmp_path / "p.xlsx", [HEADER], lambda sheet: sheet.__setitem__(cell, 1))
    )
