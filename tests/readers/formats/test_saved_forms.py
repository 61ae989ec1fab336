"""Ordinary ways of saving a file give the clean file's result."""

import gzip
import zipfile
from datetime import datetime

import openpyxl
import pytest

import settlebook
from support import failures, read, refusal, saved

CLEAN = "node,interval_start,lmp\nCafé,2024-07-13 00:00,1234.5\nCafé,2024-07-13 01:00,-1.5\n"
ROWS = ["Café,2024-07-13T00:00:00-04:00,1234.5", "Café,2024-07-13T01:00:00-04:00,-1.5"]
FORMS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("-1.5", "-1,5"),
    "header case": CLEAN.replace("node,interval_start,lmp", " Node ,Interval Start,LMP ($/MWh)"),
    "title and footer": f"Price report\n\n{CLEAN}\n\nEnd of Report\n",
    "units row": CLEAN.replace("lmp\n", "lmp\n,,$/MWh\n"),
    "money": CLEAN.replace("1234.5", '"$1,234.50"').replace("-1.5", "(1.50)"),
    **{
        day: CLEAN.replace("2024-07-13", day)
        for day in ("7/13/2024", "13/07/2024", "13.07.2024", "13-Jul-24", "2024/07/13")
    },
    "twelve hours": CLEAN.replace("00:00", "12:00:00 AM").replace("01:00", "1:00 AM"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form(tmp_path, form):
    assert read("da_lmp", saved(tmp_path / "p.csv", FORMS[form]))[0] == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_an_encoding(tmp_path, encoding):
    assert read("da_lmp", saved(tmp_path / "p.csv", CLEAN, encoding))[0] == ROWS


def test_archives(tmp_path):
    (tmp_path / "p.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    header, *lines = CLEAN.splitlines(keepends=True)
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        for at, line in enumerate(lines):
            archive.writestr(f"{at}.csv", header + line)
    assert read("da_lmp", tmp_path / "p.csv.gz")[0] == read("da_lmp", tmp_path / "p.zip")[0] == ROWS


def workbook(path, *prices):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        ["Prices"],
        ["node", "interval_start", "lmp"],
        *(["Café", datetime(2024, 7, 13, h), p] for h, p in enumerate(prices)),
    ):
        sheet.append(row)
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    path = tmp_path / "p.xlsx"
    assert read("da_lmp", workbook(path, 1234.5, -1.5))[0] == read("da_lmp", workbook(path, 1234.5, "-1,5"))[0] == ROWS
    assert "`decimal: point` or `decimal: comma`" in refusal("da_lmp", workbook(path, 2.5, "1,234"))
    assert "p.xlsx:4" in refusal("da_lmp", workbook(path, 1, "#DIV/0!"))
    assert read("da_lmp", workbook(path))[0] == []


def test_rule_files_saved_on_windows(rules):
    for encoding, path in zip(
        ("utf-8-sig", "utf-16", "cp1252"), sorted((rules / "pjm/storage").glob("*.yaml")), strict=False
    ):
        path.write_bytes(f"# Révisé\n{path.read_text()}".replace("\n", "\r\n").encode(encoding))
    assert failures(settlebook.load("pjm/storage", rules)) == []
