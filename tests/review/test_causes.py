"""Money by cause, on a tariff that is worked out by hand."""

import json
import re
import shutil
from decimal import Decimal
from functools import partial

import pytest

import settlebook
from review.shop import RULES, shop_bill, shop_data, shop_run
from settlebook.review.causes import trials
from support import FIXTURES, cli, edit, rows, saved, shipped, write

READINGS = "meter,interval_start,kw\n"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return shop_run(tmp_path_factory.mktemp("shop"))


@pytest.fixture
def ask(run, tmp_path):
    def reconciled(more, **files):
        for name, text in files.items():
            saved(
                tmp_path / "detail" / (name.replace("_layout", ".layout.yaml") if "_layout" in name else f"{name}.csv"),
                text,
            )
        bill = shop_bill(tmp_path, {item: Decimal(amount) for item, amount in more.items()})
        return run.reconcile(bill, detail=tmp_path / "detail")

    return reconciled


def causes(answer):
    """Each cause with its amount, and then what is unexplained."""
    found = answer.by_cause
    return [
        *(f"{name} {amount}" for name, amount in zip(found.name, found.amount, strict=True)),
        str(answer.unexplained),
    ]


def test_a_few_rows_name_their_intervals_and_their_money(ask):
    # 8 kW more for a quarter of an hour is 2 kWh, or 0.20 USD. The third row agrees.
    found = ask({1: "0.40"}, readings=READINGS + "A,2025-11-03 10:15,48\nB,2025-11-03 10:30,48\nB,2025-11-03 10:45,40")
    assert causes(found) == ["readings.kw 0.40", "0.00"]
    assert "Of 0.40 USD, 0.40 come from readings.kw in 2 intervals on 2025-11-03, and 0.00 are unexplained." in str(
        found
    )
    assert "meter A, 2025-11-03 10:15: ours 40 kW (readings.csv:43), theirs 48 kW (readings.csv:2)" in str(found)


def test_what_the_detail_does_not_account_for_stays_unexplained(ask):
    found = ask({1: "7.20", 2: "-7"}, readings=READINGS + "A,2025-11-03 10:15,48")
    assert causes(found) == ["readings.kw 0.20", "0.00"]
    assert [line["amount"] for line in found.as_json()["unexplained_lines"]] == [7, -7]
    assert "without their signs, 14.00 are unexplained" in str(found)


def test_a_figure_that_the_bill_does_not_bear_out_explains_nothing(ask):
    assert causes(ask({}, readings=READINGS + "A,2025-11-03 10:15,48")) == ["readings.kw 0.20", "-0.20"]


def test_the_order_is_said_to_matter_only_where_it_does(ask):
    prices = "interval_start,price\n2025-11-03 {},0.20\n"
    # The hour has 82 kWh after the reading, and 80 without it.
    both = ask({1: "8.40"}, readings=READINGS + "A,2025-11-03 10:15,48", prices=prices.format("10:00"))
    assert causes(both) == ["readings.kw 0.20", "prices.price 8.20", "0.00"]
    assert "The order matters: as the only change, prices.price would move 8.00." in str(both)
    apart = ask({1: "8.20"}, prices=prices.format("11:00"))
    assert causes(apart) == ["readings.kw 0.20", "prices.price 8.00", "0.00"]
    assert "None depends on another" in str(apart) and not any(apart.by_cause.order_matters)


def test_only_the_first_place_is_named(ask):
    # 60 kW adds 5 kWh, and passes the limit. Meter B's hour differs for no reason that the readings show.
    found = ask(
        {1: "0.80", 3: 5},
        readings=READINGS + "A,2025-11-03 10:15,60",
        too_high="meter,interval_start,too_high\nA,2025-11-03 10:15,true\nA,2025-11-03 10:30,false",
        hours="meter,interval_start,used\nA,2025-11-03 10:00,45\nB,2025-11-03 10:00,43",
        cost="meter,interval_start,value\nA,2025-11-03 10:00,4.50\nB,2025-11-03 10:00,4.30",
    )
    assert causes(found) == ["readings.kw 5.50", "energy 0.30", "0.00"]
    assert list(found.by_cause["count"]) == [1, 1]


def test_a_parameter_needs_no_time(ask):
    assert causes(ask({3: 384 * 5}, limit="value\n30")) == ["limit 1920.00", "0.00"]


@pytest.mark.parametrize(
    ("name", "text", "noun"),
    [
        ("readings", READINGS + "A,2025-11-03 09:00,40\nA,2025-11-03 10:00,46\nA,2025-11-03 11:00,40", "hour"),
        (
            "readings",
            "meter,interval_start,kwh\nA,2025-11-03 09:00,40\nA,2025-11-03 10:00,46\nA,2025-11-03 11:00,40",
            "hour",
        ),
        ("readings", "meter,date,kw\nA,2025-11-03,40.25\nA,2025-11-04,40", "day"),
        ("energy", "meter,date,energy\nA,2025-11-03,966\nB,2025-11-03,960", "day"),
    ],
)
def test_figures_for_longer_intervals_are_compared_with_our_total_or_mean(ask, name, text, noun):
    files = {name: text} | ({"readings_layout": "columns: {kw: kwh}"} if "kwh" in text else {})
    found = ask({1: "0.60"}, **files)
    assert causes(found)[0].endswith(" 0.60") and found.unexplained == 0
    assert (found.by_cause.of[0], found.by_cause["count"][0], found.by_cause.estimated[0]) == (noun, 1, False)
    assert "about 0.60" in str(ask({1: "0.90"}, **files))


def test_finer_figures_are_added_up(ask):
    lines = "".join(f"A,2025-11-03 10:{minute:02},{kwh}\n" for minute, kwh in ((0, 10), (15, 10), (30, 10), (45, 13)))
    assert causes(ask({1: "0.30"}, energy="meter,interval_start,energy\n" + lines)) == ["energy 0.30", "0.00"]


def test_a_total_for_a_month_is_not_compared_with_two_days(ask):
    found = ask({}, energy="meter,month,energy\nA,2025-11,28800")
    assert causes(found) == ["0.00"] and "Nothing in energy could be compared" in str(found)


def test_a_flag_has_no_total(ask):
    with pytest.raises(settlebook.DataError, match="`too_high` has no total or mean"):
        ask({}, too_high="meter,date,too_high\nA,2025-11-03,true")


@pytest.mark.parametrize(
    ("printed", "more", "expected"),
    [
        ("40.1", "0", ["0.00"]),
        # With its zero, the figure says that it is not 40.14.
        ("40.10", "-0.04", ["readings.kw -0.04", "0.00"]),
        # The operator settled on the rounded figure.
        ("40.1", "-0.04", ["readings.kw -0.04", "0.00"]),
        ("40.1", "-3", ["-3.00"]),
    ],
)
def test_printed_decimals_are_allowed_for(tmp_path, printed, more, expected):
    # At 4.10 USD/kWh, a quarter of an hour of 0.04 kW is 0.041 USD. The hour costs 328.1435 in place of 8.
    edit(
        shop_data(tmp_path / "data") / "readings.csv",
        "A,2025-11-03T10:15:00-05:00,40",
        "A,2025-11-03T10:15:00-05:00,40.14",
    )
    edit(tmp_path / "data/prices.csv", "03T10:00:00-05:00,0.10", "03T10:00:00-05:00,4.10")
    saved(tmp_path / "detail/readings.csv", f"{READINGS}A,2025-11-03 10:15,{printed}")
    bill = shop_bill(tmp_path, {1: Decimal("320.14") + Decimal(more)})
    assert causes(shop_run(tmp_path).reconcile(bill, detail=tmp_path / "detail")) == expected


def test_the_rounding_of_an_earlier_figure_is_no_cause_further_down(tmp_path):
    edit(
        shop_data(tmp_path / "data") / "readings.csv",
        "A,2025-11-03T10:15:00-05:00,40",
        "A,2025-11-03T10:15:00-05:00,40.04",
    )
    # The operator has 48.04 kW, and prints that as 48.0. Its hour has 42.01 kWh, and ours with 48.0 has 42.
    saved(tmp_path / "detail/readings.csv", f"{READINGS}A,2025-11-03 10:15,48.0")
    saved(tmp_path / "detail/energy.csv", "meter,interval_start,energy\nA,2025-11-03 10:00,42.010")
    found = shop_run(tmp_path).reconcile(shop_bill(tmp_path, {1: Decimal("0.20")}), detail=tmp_path / "detail")
    assert causes(found) == ["readings.kw 0.20", "0.00"] and not found.as_json()["without_effect"]


@pytest.mark.parametrize(
    ("table", "text", "more", "name"),
    [
        ("fees", "from,fee\n2025-11-04,0.60", {2: 20}, "fees.fee"),
        ("fees", "from,until,fee\n2025-11-03,2025-11-04,0.70", {2: 40}, "fees.fee"),
        ("meters", "meter,size\nA,90", {2: -10}, "meters.size"),
        ("meters", "meter,size,from\nA,90,2025-11-04", {2: -5}, "meters.size"),
        ("meters", "meter,size,from\nA,100,2025-11-04", {1: -96, 2: -50}, "meters.from"),
        ("meters", "meter,from,until\nB,2025-11-01,2025-11-04", {1: -96, 2: -50}, "meters.until"),
        ("extras", "meter,interval_start,extra\nA,2025-11-03 10:00,3", {1: 3}, "extras.extra"),
    ],
)
def test_rows_hold_for_their_own_dates(ask, table, text, more, name):
    assert causes(ask(more, **{table: text})) == [f"{name} {sum(more.values()):.2f}", "0.00"]


def test_a_difference_that_cannot_be_settled_is_said_and_explains_nothing(ask):
    found = ask({2: 100}, meters="meter,account,size,from\nC,Shop,100,2025-11-01")
    assert causes(found) == ["100.00"]
    assert "meters.meter differs in 1 row, but cannot be priced: with it, readings lacks a row" in str(found)


def test_a_rule_that_the_statement_does_not_use_is_no_cause(ask):
    found = ask({1: 1}, peaks="meter,date,peak\nA,2025-11-03,0.045")
    assert causes(found) == ["1.00"] and "theirs 45 kW (peaks.csv:2)], but the statement does not use it" in str(found)


def test_what_is_not_compared_is_said(ask):
    said = str(ask({}, readings="meter,interval_start,kw,kvar\nZ,2025-11-03 10:15,48,1", reading="a\n1"))
    assert "did you mean to call it readings?" in said and "no such meter" in said and "`kvar`" in said


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"readings": ""}, "the file is empty"),
        ({"extras": "meter,interval_start,more\nA,2025-11-03 10:00,1"}, "none of the columns `extra`"),
        ({"notes": "a\n1"}, "no file that can be compared"),
        ({"readings": "meter,interval_start,load\nA,2025-11-03 10:15,48"}, "none of the columns `kw`"),
        ({"readings": READINGS + "A,2025-11-03 10:15,much"}, "readings.csv:2"),
        ({"energy": "interval_start,energy\n2025-11-03 10:00,1"}, "no column `meter`"),
    ],
)
def test_detail_that_cannot_be_read_is_refused(ask, files, message):
    with pytest.raises(settlebook.DataError, match=message):
        ask({}, **files)


def test_json_has_amounts_as_text_and_causes_need_detail(run, tmp_path):
    saved(tmp_path / "detail/readings.csv", READINGS + "A,2025-11-03 10:15,48")
    done = cli("reconcile", run.folder, bill := shop_bill(tmp_path, {1: 1}), "--detail", tmp_path / "detail", "--json")
    found = json.loads(done.stdout)
    assert [(cause["name"], cause["amount"]) for cause in found["by_cause"]] == [("readings.kw", "0.20")]
    assert (found["unexplained"], done.exit_code) == ("0.80", 1)
    with pytest.raises(settlebook.UsageError, match="operator's own figures"):
        causes(run.reconcile(bill))


def resettled(run, folder, *edits, rules=RULES, meters=("A", "B")):
    shop_data(folder / "data", meters)
    for file, old, new in edits:
        edit(folder / "data" / file, old, new)
    return settlebook.diff(run, shop_run(folder, rules))


READING = ("readings.csv", "A,2025-11-03T10:15:00-05:00,40", "A,2025-11-03T10:15:00-05:00,48")


def test_two_runs_by_column_parameter_and_rule(run, tmp_path):
    # The new reading passes the new limit. Then each of 96 hours costs 0.25 more.
    rules = RULES.replace("50 kW", "45 kW").replace("price + extra", "price + extra + 0.25 USD")
    found = resettled(run, tmp_path, READING, ("fees.csv", "0.50", "0.51"), rules=rules)
    assert causes(found) == ["fees.fee 4.00", "readings.kw 0.20", "limit 5.00", "cost 24.00", "0.00"]
    assert list(found.by_cause.alone) == [4, Decimal("0.20"), 0, 24] and found.causes == ["rules", "data"]
    split = found.charges[["charge", "by_data", "by_rules"]].values.tolist()
    assert split == [["energy", Decimal("0.20"), 24], ["fee", 4, 0], ["penalty", 0, 5]]


@pytest.mark.parametrize(("meters", "amount"), [("ABC", "292.00"), ("A", "-292.00")])
def test_a_member_that_one_run_lacks_is_one_cause(run, tmp_path, meters, amount):
    found = resettled(run, tmp_path, READING, meters=meters)
    assert causes(found) == ["readings.kw 0.20", f"meters.meter {amount}", "0.00"]
    assert re.search("meter (C is in the second|B is in the first) run only", str(found))


def test_a_row_that_a_sparse_table_loses_is_a_difference(tmp_path):
    for side, lines in (("first", "A,2025-11-03 10:00,3\nA,2025-11-03 11:00,1"), ("second", "A,2025-11-03 11:00,1")):
        saved(shop_data(tmp_path / side / "data") / "extras.csv", f"meter,interval_start,extra\n{lines}")
    found = settlebook.diff(shop_run(tmp_path / "first"), shop_run(tmp_path / "second"))
    assert causes(found) == ["extras.extra -3.00", "0.00"]


def test_changes_that_do_not_fit_the_first_rules_are_one_cause(run, tmp_path):
    rules = RULES.replace("cost: {per: [meter, hour]", "cost: {per: [meter, day]")
    found = resettled(
        run, tmp_path, READING, rules=rules.replace("energy * price + extra", "sum(energy * price) + 1 USD")
    )
    assert causes(found) == ["readings.kw 0.20", "statement, cost 4.00", "0.00"]
    assert "The order may matter" in str(found) and found.by_cause.order_matters[1] is None


def test_inputs_that_were_overwritten_leave_it_all_unexplained(tmp_path):
    first = shop_run(tmp_path)
    (tmp_path / "out").rename(tmp_path / "first")
    edit(tmp_path / "data" / READING[0], *READING[1:])
    shop_run(tmp_path)
    found = settlebook.diff(tmp_path / "first", first.folder)
    assert causes(found) == ["0.20"] and "--keep-inputs" in str(found)


def test_the_guess_of_an_even_spread_is_no_cause_further_down(ask):
    costs = "".join(f"A,2025-11-03 {hour:02}:00,{'4.60' if hour == 10 else '4.00'}\n" for hour in range(24))
    found = ask({1: "0.60"}, readings="meter,date,kw\nA,2025-11-03,40.25", cost="meter,interval_start,cost\n" + costs)
    assert causes(found) == ["readings.kw 0.60", "0.00"] and not found.as_json()["without_effect"]


def test_one_difference_in_two_files_counts_once(ask):
    daily, hourly = "meter,date,energy\nA,2025-11-03,963", "meter,interval_start,used\nA,2025-11-03 10:00,43"
    assert causes(ask({1: "0.30"}, energy=daily, hours=hourly)) == ["energy 0.30", "0.00"]


def test_figures_that_pass_as_printed_say_what_they_would_move(ask):
    found = ask({1: -7}, prices="interval_start,price\n2025-11-03 10:00,0")
    assert causes(found) == ["-7.00"] and "Taken as printed, prices.price would move -8.00." in str(found)


def test_a_table_that_we_lack_is_compared_with_its_defaults(ask):
    extras = "meter,interval_start,extra\nA,2025-11-03 10:00,0\nZ,2025-11-03 10:00,1\nB,2025-11-03 11:00,3"
    found = ask({1: 3}, extras=extras)
    assert causes(found) == ["extras.extra 3.00", "0.00"] and "meter B, 2025-11-03 11:00: ours 0 USD" in str(found)


@pytest.mark.parametrize(
    ("declared", "file", "old", "new"),
    [
        ("price: {unit: USD/kWh", "prices.csv", ",0.10", ",100"),
        ("size: {unit: kW", "meters.csv", ",100,", ",0.1,"),
    ],
)
def test_the_same_figures_in_another_unit_move_nothing(run, tmp_path, declared, file, old, new):
    path = shop_data(tmp_path / "data") / file
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    edit(tmp_path / "data" / READING[0], *READING[1:])
    second = shop_run(tmp_path, RULES.replace(declared, declared.replace("kW", "MW")))
    assert causes(settlebook.diff(run, second)) == ["readings.kw 0.20", "0.00"]


def test_a_change_to_the_statement_is_tried_alone_too(run, tmp_path):
    found = resettled(run, tmp_path, rules=RULES.replace("50 kW", "30 kW").replace("5 USD", "6 USD"))
    assert causes(found) == ["limit 1920.00", "statement 384.00", "0.00"]
    assert "as the only change, statement would move 0.00" in str(found)


def test_a_date_that_is_not_read_is_refused(ask):
    with pytest.raises(settlebook.DataError, match="`from` seems to say when a row holds"):
        ask({}, limit="from,value\n2025-11-04,30")


def test_rows_on_the_hour_are_doubted_until_a_layout_says_what_they_are_for(ask):
    readings = READINGS + "A,2025-11-03 10:00,48"
    assert "every row is on the hour" in str(ask({1: "0.80"}, readings=readings))
    found = ask({1: "0.80"}, readings_layout="interval: hour")
    assert causes(found) == ["readings.kw 0.80", "0.00"] and "on the hour" not in str(found)


@pytest.fixture(scope="module")
def battery():
    return shipped("pjm/battery").run(data=FIXTURES / "battery", period="2025-11")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        # The last two days lack 1 MW at 250 USD.
        (
            "capacity_commitments",
            "resource,from,until,ucap_mw\nMILL-CREEK,2025-11-29,2026-06-01,8",
            ["capacity_commitments.ucap_mw 500.00"],
        ),
        # Seven days of 0.5 MW at 20 USD less, beside another commitment that stays.
        (
            "capacity_commitments",
            "resource,auction,price\nRIDGE,third incremental,160",
            ["capacity_commitments.price 70.00"],
        ),
        ("rates", "charge,zone,from,rate\nschedule_1a,EASt,2025-01-01,5", []),
    ],
)
def test_rows_that_overlap_or_are_misspelt(battery, tmp_path, table, text, expected):
    saved(tmp_path / f"{table}.csv", text)
    found = battery.reconcile(FIXTURES / "bills/battery.csv", detail=tmp_path)
    assert causes(found)[:-1] == expected and not found.as_json()["without_effect"]
    assert ("no such zone" in str(found)) == (not expected)


def test_a_later_row_with_another_value_is_a_late_start_only_if_the_bill_says_so(ask):
    meters = "meter,size,from\nA,90,2025-11-04"
    assert causes(ask({1: -96, 2: -55}, meters=meters)) == ["meters.size -5.00", "meters.from -146.00", "0.00"]
    assert causes(ask({2: -6})) == ["meters.size -5.00", "-1.00"]


@pytest.mark.slow
def test_a_product_that_only_the_operator_has(battery, tmp_path):
    data = shutil.copytree(FIXTURES / "battery", tmp_path / "data", ignore=shutil.ignore_patterns("reserve_short*"))
    ours = shipped("pjm/battery").run(data=data, period="2025-11")
    lines = rows(battery, "statement", "account", "month", "charge", "amount")
    found = ours.reconcile(
        write(tmp_path / "bill.csv", "account,month,line_item,amount", lines), detail=FIXTURES / "battery"
    )
    [shortfall] = [amount for *_, charge, amount in lines if charge == "reserve_shortfall"]
    assert causes(found) == [f"reserve_shortfalls.mw {shortfall}", "0.00"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_row_that_one_run_lacks_is_a_cause_where_a_rule_asks_for_it(tmp_path, sign):
    # An hour without a price is free, so the two meters save 8 USD.
    rules = RULES.replace("energy * price + extra", "if price is missing then 0 USD else energy * price")
    edit(shop_data(tmp_path / "gap/data") / "prices.csv", "2025-11-03T11:00:00-05:00,0.10\n", "")
    edit(shop_data(tmp_path / "full/data") / READING[0], *READING[1:])
    runs = [shop_run(tmp_path / name, rules) for name in ("gap", "full")][::sign]
    assert causes(settlebook.diff(*runs)) == [f"readings.kw {0.2 * sign:.2f}", f"prices.price {8 * sign}.00", "0.00"]


@pytest.mark.slow
def test_owners_change_as_one_cause_since_their_shares_must_add_up(tmp_path):
    data, book = shutil.copytree(FIXTURES / "stored_energy", tmp_path / "data"), shipped("pjm/stored_energy")
    shutil.copy(
        saved(tmp_path / "detail/owners.csv", "resource,account,share,from\nHARBOR,HARBOR-POWER,1,2025-06-16"), data
    )
    ours, theirs = (book.run(data=each, period="2025-06") for each in (FIXTURES / "stored_energy", data))
    billed = {row[:3]: 0 for row in rows(ours, "statement", "account", "month", "charge")}
    billed |= {row[:3]: row[3] for row in rows(theirs, "statement", "account", "month", "charge", "amount")}
    bill = write(tmp_path / "bill.csv", "account,month,line_item,amount", [(*key, own) for key, own in billed.items()])
    for answer in (ours.reconcile(bill, detail=tmp_path / "detail"), settlebook.diff(ours, theirs)):
        assert list(answer.by_cause.name) == ["owners.account, owners.share"]
        assert not answer.as_json()["unexplained_lines"]


def test_a_carried_value_may_part_before_the_period(tmp_path):
    carried = "  debt: {per: [meter, month], unit: USD, source: S, opening: 0 USD, formula: previous(debt) + 1 USD}\n"
    rules = RULES.replace("outputs:", carried + "outputs:").replace("count(too_high) * 5 USD", "debt")
    edit(shop_data(tmp_path / "data") / "meters.csv", "A,Shop,100,2025-11-01", "A,Shop,100,2025-09-01")
    # Meter A owes 3 USD after three months, and meter B 1. The operator has 12 for A's October, where we have 2.
    saved(tmp_path / "detail/debt.csv", "meter,month,debt\nA,2025-10,12")
    found = shop_run(tmp_path, rules).reconcile(shop_bill(tmp_path, {3: 14}), detail=tmp_path / "detail")
    assert causes(found) == ["debt 10.00", "0.00"]


@pytest.mark.parametrize(("fee", "expected"), [("size * fee", "0.20"), ("sum(kw over meter, 15min) * fee", "8.20")])
def test_a_change_for_one_member_reaches_the_blocks_of_those_that_rest_on_it(tmp_path, monkeypatch, fee, expected):
    # Each meter has a block. Where the fee rests on all readings, both pay for the 8 kW, at 0.50 USD.
    monkeypatch.setattr(trials, "Setting", partial(trials.Setting, block_cells=1))
    rules = RULES.replace("size * fee", "charged").replace(
        "outputs:", f"  charged: {{per: [meter, day], source: S, formula: '{fee}'}}\noutputs:"
    )
    reading = [text.replace("A,", "B,") for text in READING]
    found = resettled(shop_run(tmp_path / "first", rules), tmp_path / "second", reading, rules=rules)
    assert causes(found) == [f"readings.kw {expected}", "0.00"]


@pytest.mark.slow
def test_rounded_shares_do_not_stop_the_comparison_of_a_rule(tmp_path):
    data = shutil.copytree(FIXTURES / "stored_energy", tmp_path / "data")
    edit(data / "owners.csv", "0.6,2025-06-16\nHARBOR,QUAY-FUND,0.4", "0.625,2025-06-16\nHARBOR,QUAY-FUND,0.375")
    run = shipped("pjm/stored_energy").run(data=data, period="2025-06")
    saved(tmp_path / "detail/owners.csv", "resource,account,share\nHARBOR,HARBOR-POWER,0.7\nHARBOR,QUAY-FUND,0.3")
    saved(tmp_path / "detail/injecting.csv", "resource,interval_start,value\nHARBOR,2025-06-01 00:05,false")
    lines = rows(run, "statement", "account", "month", "charge", "amount")
    found = run.reconcile(
        write(tmp_path / "bill.csv", "account,month,line_item,amount", lines), detail=tmp_path / "detail"
    )
    assert list(found.by_cause.name) == ["owners.share"]
