from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

import settlebook
from settlebook.store import workbook
from support import cli, rows, storage_day


def settle(data, out, storage):
    return storage.run(data=data, period="2025-11-02", out=out, format="xlsx")


@pytest.mark.parametrize("name", ["=1+1", "007", "<r>x</r>", "mailto:a"])
def test_real_numbers_and_dates_and_text_that_stays_text(tmp_path, storage, name):
    data = storage_day(tmp_path / "data", "2025-11-02", "2025-11-03", [name])
    result = settle(data, tmp_path / "out", storage)
    book = openpyxl.load_workbook(tmp_path / "out/settlement.xlsx")
    sheet = book["hourly_charging"]
    assert {*book.sheetnames} == {*result, "findings"}
    assert (sheet.freeze_panes, sheet["C1"].value, sheet["A2"].data_type, sheet["A2"].hyperlink) == (
        "B2",
        "dispatched_mwh (MWh)",
        "s",
        None,
    )
    assert list(sheet.values)[2:4] == [
        (name, datetime(2025, 11, 2, 1), 10.8, 0, 0, offset) for offset in ("-04:00", "-05:00")
    ]
    assert rows(settlebook.Result.open(tmp_path / "out"), "energy", "resource", "balancing_amount") == [(name, 5400)]
    assert cli("explain", tmp_path / "out", "balancing_amount").stdout.startswith("balancing_amount = 5400 USD")


def test_a_table_too_long_for_a_sheet_is_never_cut(tmp_path, storage, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 24)
    with pytest.raises(settlebook.OutputError, match="hourly_charging has more than the 24 rows"):
        settle(storage_day(tmp_path / "data", "2025-11-02", "2025-11-03"), tmp_path / "out", storage)
    assert not (tmp_path / "out").exists()


def test_digits_that_a_spreadsheet_would_drop_and_names_too_long_for_one(tmp_path):
    tabs = [workbook.Tab("x" * 40 + end, {"n": ("", 9)}, [[Decimal("1234567890123456.78")]]) for end in "ab"]
    workbook.write_workbook(tmp_path / "w.xlsx", tabs)
    assert [sheet["A2"].value for sheet in openpyxl.load_workbook(tmp_path / "w.xlsx")] == ["1234567890123456.78"] * 2
