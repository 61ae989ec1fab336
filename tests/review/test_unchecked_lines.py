"""Lines that cannot be compared are no part of the difference."""

import re
import shlex

import pytest

import settlebook
from support import book_of, cli, edit, saved, shipped, storage_day

# A buys 259.2 MWh at 20 USD/MWh, and pays 0.50 and 0.25 USD/MWh for two charges that have no line item.
BILL = "account,month,line_item,amount\nA,2025-11,1205,5184.00\n"
RATES = """charge,zone,from,rate,unit
schedule_9_caps,,2025-01-01,0.5,USD/MWh
schedule_9_fincon,,2025-01-01,0.25,USD/MWh
"""
DECEMBER = """Report:,Monthly
Participant:,A
Short name:,A
Number:,77
Issued:,01/05/2026 10:00
From:,12/01/2025
To:,12/31/2025
Invoice:,1
Due:,01/12/2026

OWED,ADJ,NAME,SOURCE,AMOUNT
1205,A,Energy,11/01/2025,-100.00
,,Sum,,-100.00
,,Net,,-100.00
"""


def settled(folder, book=None, resources=("A",)):
    data = storage_day(folder / "data", resources=resources)
    saved(data / "rates.csv", RATES)
    edit(data / "intervals.csv", "eco_max_mw", "eco_max_mw,fixed_gen")
    (data / "intervals.csv").write_text((data / "intervals.csv").read_text().replace(",-20,20\n", ",-20,20,true\n"))
    return (book or shipped("pjm/storage")).run(data=data, period="2025-11-03", out=folder / "run").folder


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return settled(tmp_path_factory.mktemp("month"))


def follow(done, key, bill):
    """Do as the help line says."""
    setting, file = re.search(rf"put `({key}: .*?)` in (\S+)", done.stderr).groups()
    saved(bill.with_name(file), setting)


def test_a_line_that_no_rule_knows_is_not_checked_and_fails_until_it_is_declared(run, tmp_path):
    bill = saved(tmp_path / "bill.csv", f"{BILL}A,2025-11,1999,12.00\nA,2025-11,2375,-5000.00\nA,2025-11,1998,0\n")
    first = "Of 10,196.00 USD billed, 5,184.00 checked, 5,184.00 agreed and 5,012.00 not checked."
    done = cli("reconcile", run, bill)
    assert (done.exit_code, done.stdout.splitlines()[0]) == (1, first)
    assert "2 that no rule knows" in done.stdout and "Where they differ" not in done.stdout
    assert list(settlebook.reconcile(run, bill).differences["kind"]) == ["bill_only", "bill_only"]
    follow(done, "not_encoded", bill)
    for flags, code in (([], 0), (["--strict"], 1)):
        done = cli("reconcile", run, bill, *flags)
        assert (done.exit_code, done.stdout.splitlines()[0], "2 not encoded" in done.stdout) == (code, first, True)


def test_a_rulebook_can_declare_it_and_no_declaration_hides_a_difference(tmp_path):
    head = "format: 1\nextends: pjm/storage\nrulebook: {title: Ours, not_encoded: [2375, 1205]}\n"
    saved(tmp_path / "rules/ours/storage/rulebook.yaml", head)
    run = settled(tmp_path, settlebook.load("ours/storage", tmp_path / "rules"))
    bill = saved(tmp_path / "bill.csv", f"{BILL}A,2025-11,2375,-5000.00\n")
    found = settlebook.reconcile(run, bill)
    assert (found.agrees, found.not_checked) == (True, 5000)
    edit(bill, "5184", "5185")
    assert "the bill is 1.00 USD higher" in settlebook.reconcile(run, bill).verdict


def test_a_known_line_that_the_statement_lacks_is_a_difference(tmp_path):
    data = storage_day(tmp_path / "data")
    run = shipped("pjm/battery").run(data=data, period="2025-11-03")
    found = run.reconcile(saved(tmp_path / "bill.csv", f"{BILL}A,2025-11,2340,-7.00\n"))
    assert found.not_checked == 0 and "the bill is 7.00 USD lower" in found.verdict


def test_a_charge_without_a_line_item_is_pointed_out_and_then_mapped(run, tmp_path):
    bill = saved(tmp_path / "bill.csv", f"{BILL}A,2025-11,1319,129.60\n")
    done = cli("reconcile", run, bill)
    assert done.exit_code == 1 and "1319 has the same amount as Schedule 9-CAPS" in done.stderr
    assert "Where they differ" not in done.stdout
    follow(done, "line_items", bill)
    done = cli("reconcile", run, bill)
    assert done.exit_code == 0 and "5,313.60 agreed and 0.00 not checked" in done.stdout


@pytest.mark.parametrize(
    "mapping, lines",
    [
        ("{7: [schedule_9_caps, schedule_9_fincon]}", {7: "195.40"}),
        ("{7: schedule_9_caps, 8: schedule_9_caps}", {7: "100", 8: "30.60"}),
        ("{7: [schedule_9_caps, schedule_9_fincon], 8: schedule_9_fincon}", {7: "190", 8: "5.40"}),
    ],
)
def test_line_items_and_charges_that_overlap_are_compared_as_one(run, tmp_path, mapping, lines):
    saved(tmp_path / "bill.layout.yaml", f"line_items: {mapping}")
    bill = saved(
        tmp_path / "bill.csv", BILL + "".join(f"A,2025-11,{item},{amount}\n" for item, amount in lines.items())
    )
    done = cli("reconcile", run, bill)
    assert done.exit_code == 1 and "1 difference, 0 lines" in done.stdout and "1.00 USD higher" in done.stdout
    command = re.search(r"settlebook (explain [^;\n]*)", done.stdout)[1]
    assert "129.6" in cli(*shlex.split(command)).stdout


def test_a_misspelt_charge_in_the_layout_is_refused(run, tmp_path):
    saved(tmp_path / "bill.layout.yaml", "line_items: {7: schedule_9_cap}")
    done = cli("reconcile", run, saved(tmp_path / "bill.csv", BILL))
    assert done.exit_code == 1 and "bill.layout.yaml:1:17" in done.stderr and "`schedule_9_caps`?" in done.stderr


def test_an_adjustment_is_not_compared_without_its_months_own_bill(run, tmp_path):
    done = cli("reconcile", run, saved(tmp_path / "december.csv", DECEMBER))
    assert done.exit_code == 1 and "The bill of A for 2025-11 is missing, and only later adjustments" in done.stdout
    assert "0.00 agreed and 100.00 not checked" in done.stdout and "Where they differ" not in done.stdout


@pytest.mark.parametrize("more, not_checked", [("", 0), ("b,2025-11,1205,5184\n", 5184)])
def test_an_account_without_a_bill_is_no_difference(tmp_path, more, not_checked):
    found = settlebook.reconcile(settled(tmp_path, resources="AB"), saved(tmp_path / "bill.csv", BILL + more))
    assert (found.agrees, found.agreed, found.not_checked) == (False, 5184, not_checked)
    assert "The bill of B for 2025-11 is missing." in str(found) and "Where they differ" not in found.verdict


def test_a_bill_in_sections_takes_the_same_settings(run, tmp_path):
    november = DECEMBER.replace("12/01", "11/01").replace("12/31", "11/30").replace("-100.00", "5313.60")
    lines = "1205,,Energy,,5184.00\n1319,,CAPS,,129.60"
    saved(tmp_path / "bill.layout.yaml", "line_items: {1319: schedule_9_caps}")
    bill = saved(tmp_path / "bill.csv", november.replace("1205,A,Energy,11/01/2025,5313.60", lines))
    assert settlebook.reconcile(run, bill, strict=True).passed


def test_a_line_under_another_number_is_pointed_out_and_both_numbers_then_count(run, tmp_path):
    bill = saved(tmp_path / "bill.csv", BILL.replace("1205", "9205"))
    follow(cli("reconcile", run, bill), "line_items", bill)
    assert settlebook.reconcile(run, bill).agreed == 5184
    assert settlebook.reconcile(run, saved(bill, BILL)).agreed == 5184


def test_unknown_lines_that_come_to_nothing_agree(run, tmp_path):
    found = settlebook.reconcile(
        run, saved(tmp_path / "b.csv", f"{BILL}A,2025-11,9,50\nA,2025-11,9,-50\n"), strict=True
    )
    assert found.passed and "9" in set(found.lines["line_item"])


def test_two_hints_make_one_setting(run, tmp_path):
    bill = saved(tmp_path / "bill.csv", f"{BILL}A,2025-11,1319,129.60\nA,2025-11,9001,64.80\n")
    follow(cli("reconcile", run, bill), "line_items", bill)
    done = cli("reconcile", run, bill)
    assert done.exit_code == 0 and "5,378.40 agreed" in done.stdout


def test_the_hint_names_the_layout_in_use_and_a_hidden_one_is_warned_of(run, tmp_path):
    saved(tmp_path / "bills/november.csv", f"{BILL}A,2025-11,1319,129.60\n")
    saved(tmp_path / "bills.layout.yaml", "not_encoded: [7]")
    assert "in bills.layout.yaml" in cli("reconcile", run, tmp_path / "bills").stderr
    saved(tmp_path / "bills/november.layout.yaml", "line_items: {1319: schedule_9_caps}")
    assert "do not hold for november.csv" in cli("reconcile", run, tmp_path / "bills").stderr


def test_a_missing_bill_fails_even_if_no_charge_has_a_line_item(tmp_path):
    rules = """
entities: {account: {members: [A]}}
rules: {fee: {per: [account, month], unit: USD, source: A test, formula: 5 USD}}
outputs:
  statement:
    per: [account, month]
    columns: {account: account, month: month, charge: '"fee"', line_item: '""', amount: {formula: fee, decimals: 2}}
"""
    settled = book_of(rules).run(period="2025-11", out=tmp_path / "run")
    done = cli("reconcile", settled.folder, saved(tmp_path / "bill.csv", BILL.replace("2025-11", "2025-10")))
    assert done.exit_code == 1 and "The bill of A for 2025-11 is missing" in done.stdout
