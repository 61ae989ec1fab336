"""The storage rulebook from end to end."""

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
