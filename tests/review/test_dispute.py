"""The workbook for a dispute."""

import os
import shutil
import subprocess
from decimal import Decimal

import openpyxl
import pytest

from review.shop import RULES, shop_bill, shop_data, shop_run
from support import FIXTURES, edit, rows, saved, shipped, write

OFFICE = os.environ.get("SETTLEBOOK_OFFICE") or shutil.which("soffice")
ATTACK = "=1+1"


def cells(sheet):
    return [[cell for cell in row if cell is not None] for row in sheet.iter_rows(values_only=True)]


def formulas(path):
    book = openpyxl.load_workbook(path)
    return [(sheet.title, cell.coordinate) for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def recalculated(path, *changes):
    """The workbook as LibreOffice works it out. openpyxl saves no results, so none of ours can be taken over."""
    book = openpyxl.load_workbook(path)
    for sheet, place, value in changes:
        book[sheet][place] = value
    book.save(bare := path.with_name("bare.xlsx"))
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    words = [OFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", path.parent / "again", bare]
    subprocess.run(words, check=True, capture_output=True, timeout=300)
    return openpyxl.load_workbook(path.parent / "again/bare.xlsx", data_only=True)


@pytest.fixture
def dispute(tmp_path):
    """The operator has 48 kW for one of our 40, and also bills 7 USD more for the fee."""
    shop_data(tmp_path / "data", meters=(ATTACK, "B"), account=ATTACK)
    saved(tmp_path / "detail/readings.csv", f"meter,interval_start,kw\n{ATTACK},2025-11-03 10:15,48")
    bill = shop_bill(tmp_path, {1: Decimal("0.20"), 2: 7}, ATTACK)
    shop_run(tmp_path).reconcile(bill, detail=tmp_path / "detail", out=tmp_path / "dispute.xlsx")
    return tmp_path / "dispute.xlsx"


def test_it_opens_on_the_claim_and_has_the_evidence_for_each_line(dispute):
    book = openpyxl.load_workbook(dispute, data_only=True)
    assert book.sheetnames[:4] == ["Claim", "1. Line 2", "2. Line 1", "Figures that differ"]
    assert all(sheet.max_row > 1 for sheet in book)
    assert ["Total", 584, 591.2, 7.2] in cells(book["Claim"])
    assert any("The metered load." in row[0] for row in cells(book["Claim"]) if row)
    energy = cells(book["2. Line 1"])
    assert ["Energy at the hour's price. Source: Tariff, section 1."] in energy
    assert ["2025-11-03", 192, 192.2, 0.2] in energy and not any(row[:1] == ["2025-11-04"] for row in energy)
    assert [f"meter {ATTACK}", "2025-11-03 10:00", "yours", 42, 0.1, 0, 4.2, 4.2, 0.2] in energy
    assert cells(book["Figures that differ"])[1][2:6] == ["2025-11-03 10:15", 40, 48, "kW"]
    # Nothing in the detail moves the fee, so its sheet has all of our own days.
    assert ["  unexplained", 7] in (fee := cells(book["1. Line 2"])) and ["2025-11-04", 100] in fee
    assert "settlebook explain" not in str([cells(sheet) for sheet in book])


def test_a_users_text_is_never_a_formula(dispute):
    named = [cell for sheet in openpyxl.load_workbook(dispute) for row in sheet for cell in row if cell.value == ATTACK]
    assert named and {cell.data_type for cell in named} == {"s"}


def test_without_its_inputs_a_line_still_has_its_rule(tmp_path):
    run = shop_run(tmp_path)
    edit(tmp_path / "data/prices.csv", "0.10", "0.11")
    run.reconcile(shop_bill(tmp_path, {1: 1}), out=tmp_path / "dispute.xlsx")
    said = str(cells(openpyxl.load_workbook(tmp_path / "dispute.xlsx")["1. Line 1"]))
    assert "amount = sum(cost)" in said and "left out, because an input has changed" in said


@pytest.mark.slow
@pytest.mark.skipif(not OFFICE, reason="LibreOffice is not installed")
def test_the_formulas_are_live(dispute):
    sheet = openpyxl.load_workbook(dispute)["2. Line 1"]
    row = next(row[0].row for row in sheet if row[2].value == "yours")
    # 50 kWh at 0.10 USD is 1 USD more than our 40.
    again = cells(recalculated(dispute, ("2. Line 1", f"D{row}", 50))["2. Line 1"])
    assert again[-1] == ["Total", pytest.approx(1)]


@pytest.mark.slow
@pytest.mark.skipif(not OFFICE, reason="LibreOffice is not installed")
@pytest.mark.parametrize("with_detail", [True, False])
def test_libreoffice_gets_our_value_from_every_formula(tmp_path, with_detail):
    data = shutil.copytree(FIXTURES / "battery", tmp_path / "theirs")
    edit(data / "intervals.csv", "MILL-CREEK,2025-11-26T04:05-05:00,-12.8", "MILL-CREEK,2025-11-26T04:05-05:00,-16.3")
    edit(data / "regulation_assignments.csv", "10,0.87", "10,0.2")
    edit(data / "capacity_commitments.csv", "9,250", "9,240")
    edit(data / "rates.csv", "48000", "49000")
    ours, theirs = (shipped("pjm/battery").run(data=each, period="2025-11") for each in (FIXTURES / "battery", data))
    bill = write(
        tmp_path / "bill.csv",
        "account,month,line_item,amount",
        rows(theirs, "statement", "account", "month", "charge", "amount"),
    )
    ours.reconcile(bill, detail=data if with_detail else None, out=(path := tmp_path / "dispute.xlsx"))
    written, again, live = openpyxl.load_workbook(path, data_only=True), recalculated(path), formulas(path)
    assert len({sheet for sheet, _ in live}) > 10
    for sheet, place in live:
        assert again[sheet][place].value == pytest.approx(written[sheet][place].value, abs=1e-8), (sheet, place)
    # Each line's working comes to its difference, or without detail to our amount.
    for sheet in (sheet for sheet in again if ". Line" in sheet.title):
        totals = [row[1] for row in cells(sheet) if row[:1] == ["Total"]]
        assert sum(totals) == pytest.approx(sheet["B4" if with_detail else "B2"].value, abs=0.021), sheet.title


@pytest.mark.parametrize("amount", ["sum(cost)", "sum(monthly)"])
def test_a_line_that_adds_up_meters_goes_down_to_their_hours(tmp_path, amount):
    rules = RULES.replace("        per: [meter, month]", "        per: [account, month]").replace("sum(cost)", amount)
    rules = rules.replace("outputs:", "  monthly: {per: [meter, month], source: S, formula: sum(cost)}\noutputs:")
    saved(tmp_path / "detail/readings.csv", "meter,interval_start,kw\nB,2025-11-04 10:15,48")
    bill, path = shop_bill(tmp_path, {1: Decimal("0.20")}), tmp_path / "dispute.xlsx"
    shop_run(tmp_path, rules).reconcile(bill, detail=tmp_path / "detail", out=path)
    energy = cells(openpyxl.load_workbook(path, data_only=True)["1. Line 1"])
    assert ["2025-11-04", 192, 192.2, 0.2] in energy
    assert [row[:4] for row in energy if "yours" in row] == [["meter B", "2025-11-04 10:00", "yours", 42]]
