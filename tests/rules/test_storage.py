"""The storage rulebook from end to end."""

import shutil
from collections import defaultdict
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

import settlebook
from support import (
    FIXTURES,
    REAL,
    add_tolerance,
    cli,
    edit,
    real_data,
    records,
    rounded,
    rows,
    storage_day,
    times,
    write,
)


@real_data
def test_the_reference_month_is_matched_exactly(tmp_path):
    assert (
        cli(
            "run", "pjm/storage", "--data", REAL / "storage-2025-11", "--period", "2025-11", "--out", tmp_path
        ).exit_code
        == 0
    )

    def meaning(name, text):
        return (
            text
            if name in ("resource", "month")
            else datetime.fromisoformat(text)
            if name == "interval_start"
            else Decimal(text)
        )

    for name in ("energy.csv", "hourly_charging.csv"):
        expected, actual = records(REAL / "storage-2025-11-expected" / name), records(tmp_path / name)
        assert [[meaning(key, row[key]) for key in expected[0]] for row in actual] == [
            [meaning(*cell) for cell in row.items()] for row in expected
        ]


def test_the_sample_month_agrees_with_a_separate_implementation(storage):
    folder = FIXTURES / "storage"

    def by_hour(name, key, column):
        return {
            (row[key], datetime.fromisoformat(row["interval_start"])): Fraction(row[column])
            for row in records(folder / name)
        }

    resources = {row["resource"]: row for row in records(folder / "resources.csv")}
    real_time, day_ahead, schedule = (
        by_hour("rt_lmp.csv", "node", "lmp"),
        by_hour("da_lmp.csv", "node", "lmp"),
        by_hour("da_schedule.csv", "resource", "mw"),
    )
    energy, money = defaultdict(lambda: [0, 0, 0]), defaultdict(lambda: [0, 0, 0])
    for row in records(folder / "intervals.csv"):
        name, hour = row["resource"], datetime.fromisoformat(row["interval_start"]).replace(minute=0)
        mw, desired, low, high = (Fraction(row[key]) for key in ("mw", "desired_mw", "eco_min_mw", "eco_max_mw"))
        node, load = resources[name]["node"], Fraction(resources[name]["load_serving_share"]) * max(-mw, 0)
        serves = (row["fixed_gen"] == "0" and high - low > abs(low) / 10) or row["regulation"] == "1"
        energy[name, hour][0 if serves and abs(mw - desired) <= abs(desired) / 10 else 1] += (max(-mw, 0) - load) / 12
        energy[name, hour][2] += load / 12
        scheduled = schedule.get((name, hour), 0)
        money[name][0] -= scheduled * day_ahead[node, hour] / 12
        money[name][1] -= (mw + load - scheduled) * real_time[node, hour] / 12
        money[name][2] += load * real_time[resources[name]["aggregate_node"] or node, hour] / 12
    result = storage.run(data=folder, period="2025-11")
    actual = [(name, hour.astimezone(UTC), *values) for name, hour, *values in rows(result, "hourly_charging")]
    assert actual == [(name, hour, *(rounded(value, 6) for value in values)) for (name, hour), values in energy.items()]
    assert rows(result, "energy") == [
        (name, "2025-11", *(rounded(value, 2) for value in values)) for name, values in money.items()
    ]


def test_a_new_tolerance_applies_from_local_midnight(rules, tmp_path):
    data = storage_day(tmp_path / "data", "2025-11-14", "2025-11-16")
    add_tolerance(rules, "2025-11-15")
    result = settlebook.load("pjm/storage", rules).run(data=data, period="2025-11-14..2025-11-15")
    full = Decimal("10.8")
    assert (
        rows(result, "hourly_charging", "dispatched_mwh", "non_dispatched_mwh") == [(full, 0)] * 24 + [(0, full)] * 24
    )


def test_moving_a_charge_is_one_edit(rules, tmp_path):
    data = storage_day(tmp_path / "data", "2025-11-14", "2025-11-16")
    edit(
        rules / "pjm/storage/charges.yaml",
        "\nrules:",
        "      - {from: 2025-11-15, source: An order, move: {schedule_9_3: exempt}}\n\nrules:",
    )
    result = settlebook.load("pjm/storage", rules).run(data=data, period="2025-11-14..2025-11-15")
    assert ("schedule_9_3", "dispatched", Decimal("259.2")) in rows(
        result, "statement", "charge", "category", "quantity"
    )
    spans = [
        row[2:]
        for row in rows(result, "applicability", "charge", "category", "applies", "from", "until")
        if row[:2] == ("schedule_9_3", "dispatched")
    ]
    assert spans == [(True, date(2019, 12, 3), date(2025, 11, 15)), (False, date(2025, 11, 15), None)]


def test_a_rate_that_changes_gives_a_line_for_each(storage, tmp_path):
    data = storage_day(tmp_path, "2024-12-30", "2025-01-03")
    write(data / "resources.csv", "resource,node,zone,nspl_mw", [("A", 1, "Z", 100)])
    rates = [
        ("nits", "", "2024-01-01", 55851, "USD/MW-year"),
        ("nits", "Z", "2025-01-02", 10, "USD/MW-day"),
        ("nits", "Y", "2024-01-01", 1, "USD/MW-day"),
    ]
    write(data / "rates.csv", "charge,zone,from,rate,unit", rates)
    lines = rows(
        storage.run(data=data, period="2024-12-31..2025-01-02"),
        "statement",
        "charge",
        "month",
        "quantity",
        "rate",
        "amount",
    )
    assert [line[1:] for line in lines if line[0] == "nits"] == [
        ("2024-12", 100, 55851, Decimal("15259.84")),
        ("2025-01", 100, 10, 1000),
        ("2025-01", 100, 55851, Decimal("15301.64")),
    ]
    assert ("black_start", "2025-01", 200, None, None) in lines


def test_the_price_is_split_into_its_line_items(storage, day):
    write(
        day / "rt_lmp.csv",
        "node,interval_start,lmp,congestion,loss",
        [(1, time, 20, 3, -1) for time in times("2025-11-03", "2025-11-04", 60)],
    )
    amounts = dict(rows(storage.run(data=day, period="2025-11-03"), "statement", "line_item", "amount"))
    assert [amounts[item] for item in ("1205", "1215", "1225", "1200")] == [
        Decimal("4665.60"),
        Decimal("777.60"),
        Decimal("-259.20"),
        0,
    ]


@pytest.mark.parametrize(
    ("first", "end", "hours"), [("2025-03-09", "2025-03-10", 23), ("2025-11-02", "2025-11-03", 25)]
)
def test_both_clock_changes(storage, tmp_path, first, end, hours):
    result = storage.run(data=storage_day(tmp_path, first, end), period=first)
    assert result.lengths["hourly_charging"] == hours
    assert rows(result, "energy", "balancing_amount") == [(216 * hours,)]


def test_a_resource_needs_no_data_outside_its_dates(storage, day):
    write(
        day / "resources.csv",
        "resource,node,zone,from,until",
        [("A", 1, "Z", "2025-11-03", "2025-11-04"), ("B", 2, "Z", "2026-01-01", "")],
    )
    assert rows(storage.run(data=day, period="2025-11"), "energy", "resource", "balancing_amount") == [("A", 5184)]


ACCOUNTS, NEW_YEAR = FIXTURES / "storage_accounts", "2025-12-31..2026-01-01"


def priced(result, table, key):
    """The amounts that are not zero, by key, month, charge and category."""
    lines = rows(result, table, key, "month", "charge", "category", "amount")
    return {line[:4]: line[4] for line in lines if line[4]}


def test_accounts_owners_and_dated_rows(storage):
    """NORTH buys 12 MWh at 20 and sells 10 at 80 each day. SOUTH buys 8.5 MWh at 20 in its 17 intervals."""
    result = storage.run(data=ACCOUNTS, period=NEW_YEAR)
    assert priced(result, "statement", "account") == {
        ("ACME", "2025-12", "balancing_energy", None): 240 - 800,
        ("ACME", "2025-12", "nits", "non_dispatched"): 200,
        ("ACME", "2025-12", "schedule_9_3", "dispatched"): Decimal("0.60"),
        ("ACME", "2025-12", "schedule_9_3", "discharge"): Decimal("0.50"),
        ("ACME", "2026-01", "balancing_energy", None): 240 - 600 + 170,
        ("ACME", "2026-01", "nits", "non_dispatched"): Decimal("262.50") + 400,
        ("ACME", "2026-01", "schedule_9_3", "dispatched"): Decimal("0.60"),
        ("ACME", "2026-01", "schedule_9_3", "non_dispatched"): Decimal("0.43"),
        ("ACME", "2026-01", "schedule_9_3", "discharge"): Decimal("0.38"),
        ("BIRCH", "2026-01", "balancing_energy", None): -200,
        ("BIRCH", "2026-01", "nits", "non_dispatched"): Decimal("37.50"),
        ("BIRCH", "2026-01", "schedule_9_3", "discharge"): Decimal("0.13"),
    }
    by_resource = priced(result, "resource_statement", "resource")
    assert by_resource["NORTH", "2026-01", "schedule_9_3", "discharge"] == Decimal("0.50")
    assert by_resource["NORTH", "2026-01", "nits", "non_dispatched"] == 300
    assert by_resource["SOUTH", "2026-01", "balancing_energy", None] == 170


def said(data, period, out):
    result = cli("run", "pjm/storage", "--data", data, "--period", period, "--out", out)
    return result.exit_code, result.output


def test_an_old_rate_is_warned_of_once(tmp_path):
    code, text = said(ACCOUNTS, NEW_YEAR, tmp_path)
    assert code == 0
    assert text.count("the rate from") == 1
    assert "the rate from 2024-06-01 is used on 2025-12-31" in text


@pytest.mark.parametrize(
    ("name", "old", "new", "remedy"),
    [
        ("owners.csv", "0.25", "0.2", "make the shares add up to 1"),
        ("intervals.csv", "-12,-12,", "-12,,", "give all three"),
    ],
)
def test_impossible_data_names_the_resource(tmp_path, name, old, new, remedy):
    data = shutil.copytree(ACCOUNTS, tmp_path / "data")
    edit(data / name, old, new)
    code, text = said(data, NEW_YEAR, tmp_path / "out")
    assert code != 0
    assert "NORTH" in text
    assert remedy in text


def test_load_serving_energy_has_the_balancing_line_items(storage, day):
    """A quarter of 259.2 MWh is 64.8 MWh, at 45, 7 and -2 USD/MWh."""
    header = "resource,node,zone,is_lse,load_serving_share,aggregate_node"
    write(day / "resources.csv", header, [("A", 1, "Z", "true", "0.25", 2)])
    hours = times("2025-11-03", "2025-11-04", 60)
    prices = [(node, time, *parts) for node, parts in ((1, (20, 0, 0)), (2, (50, 7, -2))) for time in hours]
    write(day / "rt_lmp.csv", "node,interval_start,lmp,congestion,loss", prices)
    lines = rows(storage.run(data=day, period="2025-11-03"), "statement", "category", "line_item", "amount")
    assert {item: amount for category, item, amount in lines if category == "load_serving" and amount} == {
        "1205": 2916,
        "1215": Decimal("453.60"),
        "1225": Decimal("-129.60"),
    }


def test_a_schedule_follows_a_sale_inside_its_hour(storage, day):
    """12 MW is scheduled at 03:00, at 10 USD/MWh. OLD has 15 minutes of it, and NEW has 45."""
    resources = [("A", 1, "Z", "OLD", ""), ("A", 1, "Z", "NEW", "2025-11-03 03:15")]
    write(day / "resources.csv", "resource,node,zone,account,from", resources)
    write(day / "da_schedule.csv", "resource,interval_start,mw", [("A", "2025-11-03 03:00", -12)])
    hours = times("2025-11-03", "2025-11-04", 60)
    write(day / "da_lmp.csv", "node,interval_start,lmp", [(1, time, 10) for time in hours])
    result = storage.run(data=day, period="2025-11-03")
    lines = rows(result, "statement", "line_item", "account", "amount")
    assert [line[1:] for line in lines if line[0] == "1200"] == [("NEW", 90), ("OLD", 30)]
    assert rows(result, "energy", "day_ahead_amount") == [(120,)]


@pytest.mark.parametrize(("peak", "expected"), [("2025-10-31", [("A", "10.8")]), ("2025-07-01", [])])
def test_a_peak_hour_without_meter_data_is_left_out_with_a_note(tmp_path, peak, expected):
    data = storage_day(tmp_path / "data", "2025-10-31", "2025-11-01")
    (data / "intervals.csv").write_text((data / "intervals.csv").read_text().replace(",-10,", ",-5,"))
    hours = times("2024-11-01", "2025-11-01", 60)
    load = [("Z", time, 900 if f"{time:%Y-%m-%d %H}" == f"{peak} 17" else 500) for time in hours]
    write(data / "zone_load.csv", "zone,interval_start,mw", load)
    code, text = said(data, "2025-10-31", tmp_path / "out")
    assert code == 0
    assert [(row["resource"], row["nspl_mw"]) for row in records(tmp_path / "out/peak_contributions.csv")] == expected
    assert ("no meter data for its zone's peak hour" in text) == (not expected)
    assert records(tmp_path / "out/energy.csv")[0]["balancing_amount"] == "5184.00"
