"""The battery buys 259.2 MWh a day at 20 USD/MWh: 160,704 USD in January, and 145,152 USD in February."""

import csv
import json
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

import settlebook
from support import cli, saved, shipped, storage_day

HEAD = """Report:,Monthly
Participant:,Acme Storage
Short name:,A
Number:,77
Issued:,03/05/2025 10:00
From:,{0}/01/2025
To:,{0}/{1}/2025
Invoice:,1
Due:,03/12/2025

OWED,ADJ,NAME,SOURCE,AMOUNT
"""
JANUARY = HEAD.format("01", 31) + "1205,,Energy,,160714.00\n,,Sum,,160714.00\n,,Net,,160714.00\n"
FEBRUARY = (
    HEAD.format("02", 28)
    + """1205,,Energy,,145152.00
1205,A,Energy,01/01/2025,-4.00
1205,A,Energy,01/01/2025,-3.00
1303,,Support,,362.88
,,Sum,,145507.88

EARNED,ADJ,NAME,SOURCE,AMOUNT
1205,A,Energy,01/01/2025,3.00
,,Sum,,3.00

,,Net,,145504.88
,,Weekly,,145000.00
,,To pay,,504.88
End of Report
"""
)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    data = storage_day(tmp_path_factory.mktemp("data"), "2025-01-01", "2025-03-01")
    book = shipped("pjm/storage")
    return [book.run(data=data, period=month, out=tmp_path_factory.mktemp("run")) for month in ("2025-01", "2025-02")]


def test_adjustments_add_up_with_their_months_own_lines(runs, tmp_path):
    paths = [*(run.folder for run in runs), saved(tmp_path / "1.csv", JANUARY), saved(tmp_path / "2.csv", FEBRUARY)]
    done = cli("reconcile", *paths, "--out", tmp_path / "d.xlsx")
    first = "Of 306,238.88 USD billed, 305,876.00 checked, 305,876.00 agreed and 362.88 not checked."
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, first)
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    assert first in book["Summary"]["B3"].value and "Statement 2" in book
    strict = cli("reconcile", *paths, "--strict", "--json")
    found = json.loads(strict.stdout)
    assert (strict.exit_code, found["ok"], found["coverage"]["not_checked"]) == (1, False, "362.88")
    implied = [(Decimal(line["implied_rate"]), line["rate_unit"]) for line in found["unpriced"] if line["bill"]]
    assert implied == [(Decimal("0.05"), "USD/MWh")]
    assert [line["adjustments"] for line in found["agreed"] if line["month"] == "2025-01"] == ["-10.00"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"\n": "\r\n", "Report:": "\ufeffReport:"},
        {",": " , "},
        {"-4.00": "($4.00)", "145152.00": '"$145,152.00"', "-3.00": "-$3"},
        {"\n": ",,,\n", "02/01/2025": "2/1/25", "01/01/2025": "1/1/2025", ".00": ""},
        {"Short name:,A": "Short name:,X", "Number:,77": "Number:,A"},
        {"Short name:,A": "Short name:,X", "Acme Storage": "A"},
        {",": ";"},
    ],
)
def test_a_bill_however_it_is_saved(runs, tmp_path, changes):
    text = FEBRUARY
    for old, new in changes.items():
        text = text.replace(old, new)
    (tmp_path / "b.csv").write_bytes(text.encode())
    found = runs[1].reconcile(tmp_path / "b.csv")
    assert (found.agrees, found.agreed, found.not_checked) == (True, 145152, Decimal("372.88"))
    assert list(found.lines.query("kind == 'no_run'")["bill"]) == [-10]


def test_a_bill_saved_as_a_workbook(runs, tmp_path):
    def typed(cell):
        if len(cell) == 10 and cell.count("/") == 2:
            return datetime.strptime(cell, "%m/%d/%Y")
        return float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell

    book = openpyxl.Workbook()
    for row in csv.reader(FEBRUARY.splitlines()):
        book.active.append(list(map(typed, row)))
    book.save(tmp_path / "b.xlsx")
    assert runs[1].reconcile(tmp_path / "b.xlsx").agreed == 145152


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("362.88", "362.89", 16, "145,507.88, but the section's lines add up to 145,507.89"),
        (
            "145504.88",
            "145510.88",
            22,
            "145,510.88, but the bill's lines, with their sections' signs, add up to 145,504.88",
        ),
        ("1303,", ",", 15, "362.88, but"),
        ("362.88", "", 15, "no amount"),
        ("145152.00", "145,152.00", 12, "more than 5 cells"),
        ("01/01/2025,-4", ",-4", 13, "names no month"),
        ("End of Report", "1999,,Late,,5.00", 25, "follows the total"),
        ("End of Report", ",,Fee,,5.00", 25, "neither a line nor"),
        ("02/28", "02/07", 6, "not one whole month"),
        (FEBRUARY[FEBRUARY.index("\nEARNED") :], "", 16, "without its net total"),
    ],
)
def test_a_bill_that_does_not_add_up_is_refused(runs, tmp_path, old, new, line, words):
    done = cli("reconcile", runs[1].folder, saved(tmp_path / "b.csv", FEBRUARY.replace(old, new)))
    assert done.exit_code == 1 and f"b.csv:{line}" in done.stderr and words in done.stderr


def test_nothing_is_counted_twice(runs, tmp_path):
    bill = saved(tmp_path / "b.csv", FEBRUARY)
    with pytest.raises(settlebook.DataError, match="given twice"):
        runs[1].reconcile([bill, saved(tmp_path / "again.csv", FEBRUARY.replace(".00", ""))])
    with pytest.raises(settlebook.DataError, match="two runs bill A"):
        settlebook.reconcile([runs[1], runs[1].folder], bill)
