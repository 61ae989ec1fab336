"""The battery buys 259.2 MWh at 20 USD/MWh on each of February's 28 days, so 7,257.6 MWh for 145,152 USD."""

import json
import re
import shlex
from datetime import datetime

import openpyxl
import pytest

from support import FIXTURES, ROOT, cli, edit, saved, shipped, storage_day

pytestmark = pytest.mark.slow

BILL = """account,month,line_item,amount
A,2025-02,1205,145000.00
A,2025-02,1205,76.00
A,2025-02,1205,76.00
A,2025-02,1303,362.88
A,2025-02,1100,999.00
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    data = storage_day(tmp_path_factory.mktemp("data"), "2025-02-01", "2025-03-01")
    saved(data / "rates.csv", "charge,zone,from,rate,unit\nschedule_9_3,,2025-01-01,0.05,USD/MWh\n")
    return shipped("pjm/storage").run(data=data, period="2025-02", out=tmp_path_factory.mktemp("run")).folder


@pytest.fixture
def bill(tmp_path):
    return saved(tmp_path / "bill.csv", BILL)


def sections(run, bill, *more):
    done = cli("reconcile", run, bill, "--json", *more)
    found = json.loads(done.stdout)
    names = ("differences", "bill_only", "statement_only")
    return done.exit_code, {
        name: [(line["line_item"], line["difference"]) for line in found[name]] for name in names if found[name]
    }


def test_equal_rows_add_up_and_an_unpriced_line_is_shown_beside_its_bill(run, bill):
    assert sections(run, bill) == (0, {})
    assert re.search(
        r"Could not be priced\n.*1100 +Network integration transmission service +999.00",
        cli("reconcile", run, bill).stdout,
        re.DOTALL,
    )


def test_one_cent_is_found_and_its_command_explains_it(run, bill):
    edit(bill, "362.88", "362.89")
    assert sections(run, bill) == (1, {"differences": [("1303", "0.01")]})
    assert sections(run, bill, "--tolerance", "0.01") == (0, {})
    command = re.search(r"settlebook (explain .*)", cli("reconcile", run, bill).stdout)[1]
    assert cli(*shlex.split(command)).stdout.startswith("statement.amount = 362.88 USD")


def test_lines_on_one_side_come_after_differences(run, bill):
    edit(bill, "1303", "1340")
    edit(bill, "145000.00", "144000.00")
    expected = {
        "differences": [("1205", "-1000.00")],
        "bill_only": [("1340", "362.88")],
        "statement_only": [("1303", "-362.88")],
    }
    assert sections(run, bill) == (1, expected)
    headings = re.findall(r"(.*)\n-{5,}", cli("reconcile", run, bill).stdout)
    assert headings == ["Differences", "On the bill only", "On the statement only", "Could not be priced"]


def test_a_bill_as_people_save_it_with_a_declared_sign(run, tmp_path):
    text = "Invoice\n\nAccount;Month;Item;Type;Amount\nA;Feb-25;1205;Charge;145.200,00\nA;Feb-25;1205;Credit;48,00\n"
    bill = saved(
        tmp_path / "bill.csv",
        text + "A;Feb-25;1303;Charge;362,88\nA;Mar-25;1303;Charge;1,00\nTotal;;;;1,00\n",
        "utf-16",
    )
    assert "no column `line_item`" in cli("reconcile", run, bill).stderr
    saved(tmp_path / "bill.layout.yaml", "columns: {line_item: Item, amount: {negate_when: {Type: Credit}}}")
    assert sections(run, bill) == (0, {})
    assert "2025-03 are passed over" in cli("reconcile", run, bill).stderr


@pytest.mark.parametrize("amount", ["n/a", ""])
def test_a_bad_amount_is_never_zero(run, bill, amount):
    edit(bill, "362.88", amount)
    done = cli("reconcile", run, bill)
    assert (done.exit_code, "bill.csv:5" in done.stderr) == (1, True)


def test_a_charge_with_two_line_items_or_none(tmp_path):
    data = storage_day(tmp_path / "data")
    saved(data / "resources.csv", "resource,node,zone,is_lse,load_serving_share\nA,1,Z,true,1\n")
    rates = "operating_reserve,,2025-01-01,1,USD/MWh\nschedule_9_caps,,2025-01-01,20,USD/MWh\n"
    saved(data / "rates.csv", "charge,zone,from,rate,unit\n" + rates)
    run = shipped("pjm/storage").run(data=data, period="2025-11-03", out=tmp_path / "run").folder
    text = "account,month,line_item,amount\nA,2025-11,1370,200\nA,2025-11,1375,59.20\nA,2025-11,1205,5184\n"
    assert "1 not compared" in cli("reconcile", run, saved(tmp_path / "b.csv", text)).stdout
    for item in ("schedule_9_caps", ""):
        assert sections(run, saved(tmp_path / "b.csv", f"{text}A,2025-11,{item},5185\n")) == (
            1,
            {"differences": [(item, "1.00")]},
        )


def test_the_workbook_for_a_dispute(run, bill, tmp_path):
    edit(bill, "A,2025-02,1100", "=A1,2025-02,1100")
    edit(bill, "362.88", "400")
    done = cli("reconcile", run, bill, "--out", tmp_path / "d.xlsx")
    assert done.exit_code == 1 and "1 difference, 1 line on one side only" in done.stdout
    book = openpyxl.load_workbook(tmp_path / "d.xlsx")
    assert [cell.value for cell in book["Differences"][2]][:8] == [
        "A",
        datetime(2025, 2, 1),
        "1303",
        "schedule_9_3",
        362.88,
        400,
        37.12,
        "bill.csv:5",
    ]
    assert (book["On the bill only"]["A2"].value, book["On the bill only"]["A2"].data_type) == ("=A1", "s")
    assert "1,036.12 USD higher" in book["Summary"]["B2"].value
    assert cli("reconcile", run, tmp_path / "d.xlsx", "--out", tmp_path / "d.xlsx").exit_code == 2


def test_the_manuals_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shipped("pjm/battery").run(data=FIXTURES / "battery", period="2025-11", out="out/demo")
    page = (ROOT / "docs/reference/bills.md").read_text("utf-8")
    commands = [
        [ROOT / word if word.startswith("fixtures") else word for word in line.split()]
        for line in re.findall(r"^settlebook (.*)", page, re.MULTILINE)
    ]
    done = [cli(*words) for words in commands]
    assert [each.exit_code for each in done] == [1, 0, 0]
    assert "1 difference, 0 lines on one side only" in done[0].stdout


@pytest.mark.parametrize("month", ["2/2025", "202502", "2025-02-01"])
def test_a_month_and_a_line_item_as_spreadsheets_write_them(run, bill, month):
    edit(bill, "2025-02,1303", f'{month},"1,303"')
    assert sections(run, bill) == (0, {})


def test_billed_money_never_passes_unremarked(run, bill):
    assert "999.00 USD on the bill could not be checked" in cli("reconcile", run, bill).stdout
    edit(bill, "1100", "")
    assert sections(run, bill) == (1, {"bill_only": [("", "999.00")]})
