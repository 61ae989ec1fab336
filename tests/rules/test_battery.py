"""The battery rulebook from end to end."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

import settlebook
from support import FIXTURES, REAL, read, real_data, records, rounded, rows, shipped, storage_day, times, write

DAY = "2025-11-02"  # It has 25 hours.
HOURS, INTERVALS = times(DAY, "2025-11-03", 60), times(DAY, "2025-11-03", 5)
REGULATION = "resource,interval_start,mw,score,mileage_ratio"
PRICES = "interval_start,capability_price,performance_price"
FEED = "datetime_beginning_utc,locale,service,mcp,mcp_capped"
COMMITMENTS = "resource,auction,from,until,ucap_mw,price"


@pytest.fixture
def data(tmp_path):
    return storage_day(tmp_path, DAY, "2025-11-03")


def settle(data, period=DAY):
    return shipped("pjm/battery").run(data=data, period=period)


def credits(result):
    lines = rows(result, "statement", "account", "charge", "amount")
    return {line[:2]: str(line[2]) for line in lines if line[1].endswith(("_credit", "_shortfall"))}


def test_without_its_own_tables_it_settles_as_storage_does(data):
    assert rows(settle(data), "statement") == rows(shipped("pjm/storage").run(data=data, period=DAY), "statement")


def test_every_product_is_shared_between_owners_on_the_long_day(data):
    write(data / "owners.csv", "resource,account,share", [("A", "X", "0.25"), ("A", "Y", "0.75")])
    write(data / "regulation_assignments.csv", REGULATION, [("A", hour, 10, "0.9", 3) for hour in HOURS[1:3]])
    write(data / "regulation_prices.csv", PRICES, [(time, 30, 2) for time in INTERVALS[12:36]])
    write(data / "da_reserve.csv", "resource,interval_start,mw", [("A", HOURS[5], 6)])
    write(data / "rt_reserve.csv", "resource,interval_start,mw", [("A", time, 9) for time in INTERVALS[60:66]])
    write(data / "da_reserve_prices.csv", "reserve_zone,interval_start,price", [("PJM_RTO", HOURS[5], 4)])
    prices = [("PJM_RTO", time, 12) for time in INTERVALS[60:72]]
    write(data / "rt_reserve_prices.csv", "reserve_zone,interval_start,price", prices)
    write(data / "reserve_shortfalls.csv", "resource,date,mw", [("A", DAY, 2)])
    sold = [("A", "base", "2025-06-01", "2026-06-01", 8, 270), ("A", "third", DAY, "2025-11-03", 1, 100)]
    write(data / "capacity_commitments.csv", COMMITMENTS, [*sold, ("A", "first", "2025-06-01", DAY, 5, 50)])
    whole = {
        "regulation_credit": -24 * 27,
        "day_ahead_reserve_credit": -6 * 4,
        "balancing_reserve_credit": 6 * 6 - 6 * 3,
        "reserve_shortfall": 6 * 2,
        "capacity_credit": -(8 * 270 + 100),
    }
    assert credits(settle(data)) == {
        (account, charge): f"{amount * Decimal(share):.2f}"
        for account, share in (("X", "0.25"), ("Y", "0.75"))
        for charge, amount in whole.items()
    }


def test_a_commitment_needs_no_auction_and_is_paid_for_a_part_day(data):
    write(data / "resources.csv", "resource,node,zone,from", [("A", 1, "Z", f"{DAY} 18:35")])
    header = "resource,from,until,ucap_mw,price"
    write(data / "capacity_commitments.csv", header, [("A", "2025-06-01", "2026-06-01", 8, 270)])
    assert credits(settle(data)) == {("A", "capacity_credit"): "-2160.00"}


def test_hourly_assignments_hold_for_their_own_hours_alone(data):
    write(data / "regulation_assignments.csv", REGULATION, [("A", HOURS[at], 10, "0.9", 3) for at in (4, 6, 20)])
    write(data / "regulation_prices.csv", PRICES, [(hour, 30, 2) for hour in HOURS])
    assert credits(settle(data)) == {("A", "regulation_credit"): "-972.00"}


def test_an_assignment_makes_charging_dispatched(data):
    header = "resource,interval_start,mw,desired_mw,eco_min_mw,eco_max_mw,fixed_gen"
    write(data / "intervals.csv", header, [("A", time, -12, -12, -20, 20, "true") for time in INTERVALS])
    write(data / "regulation_assignments.csv", REGULATION, [("A", time, 5, "0.1", 1) for time in INTERVALS[1:3]])
    write(data / "rt_reserve.csv", "resource,interval_start,mw", [("A", time, 5) for time in INTERVALS[2:6]])
    prices = [("PJM_RTO", time, 0) for time in INTERVALS]
    write(data / "rt_reserve_prices.csv", "reserve_zone,interval_start,price", prices)
    assert rows(settle(data), "hourly_charging", "dispatched_mwh", "non_dispatched_mwh")[:2] == [(5, 7), (0, 12)]


@pytest.mark.parametrize(
    ("table", "header", "values", "remedy"),
    [
        ("regulation_assignments", REGULATION, (10, 1, 1), "regulation_prices"),
        ("da_reserve", "resource,interval_start,mw", (5,), "da_reserve_prices"),
        ("rt_reserve", "resource,interval_start,mw", (5,), "rt_reserve_prices"),
    ],
)
def test_an_assignment_without_a_price_is_refused(data, table, header, values, remedy):
    starts = INTERVALS if table == "rt_reserve" else HOURS
    write(data / f"{table}.csv", header, [("A", time, *values) for time in starts])
    with pytest.raises(settlebook.DataError, match=f"to {remedy}, from Data Miner"):
        settle(data)


def test_one_feed_gives_regulation_and_reserve_prices(tmp_path):
    kinds = [("PJM_RTO", "REG", 9, 9, 7, 2), ("MAD", "SR", 2000, 1700, "", ""), ("MAD", "PR", 1, 1, "", "")]
    lines = [(f"8/1/2024 4:{minute}:00 AM", *kind) for minute in ("00", "05") for kind in kinds]
    feed = write(tmp_path / "feed.csv", f"{FEED},reg_ccp,reg_pcp", lines)
    starts = ["2024-08-01T00:00:00-04:00", "2024-08-01T00:05:00-04:00"]
    assert read("regulation_prices", feed, "pjm/battery")[0] == [f"{start},7,2" for start in starts]
    assert read("rt_reserve_prices", feed, "pjm/battery")[0] == [f"MAD,{start},1700" for start in starts]
    with pytest.raises(settlebook.DataError):
        read("da_reserve_prices", feed, "pjm/battery")


def test_the_day_ahead_feed_spells_its_names_out(tmp_path):
    services = [("Synchronized Reserve", 5, 5), ("Primary Reserve", 3, 3)]
    lines = [("8/1/2024 4:00:00 AM", " PJM RTO Reserve Zone ", *service) for service in services]
    feed = write(tmp_path / "feed.csv", FEED, lines)
    assert read("da_reserve_prices", feed, "pjm/battery")[0] == ["PJM_RTO,2024-08-01T00:00:00-04:00,5"]


def test_a_capacity_price_holds_through_its_last_day(tmp_path):
    storage_day(tmp_path, "2025-05-31", "2025-06-02")
    header = "resource,node,zone,is_lse,load_serving_share,load_serving_opl_mw"
    write(tmp_path / "resources.csv", header, [("A", 1, "PS", "true", "0.5", 2)])
    header = "delivery_year,dy_start,dy_end,zone,lda,bra_price_per_mw_day,final_zonal_capacity_price_per_mw_day"
    years = [("2024/25", "2024-06-01", "2025-05-31", 50), ("2025/26", "2025-06-01", "2026-05-31", 300)]
    write(tmp_path / "rates.csv", header, [(*year, "PSEG", "EMAAC", 1, price) for *year, price in years])
    lines = rows(settle(tmp_path, "2025-05-31..2025-06-01"), "statement", "charge", "amount")
    assert [amount for charge, amount in lines if charge == "locational_reliability"] == [100, 600]


@real_data
def test_the_real_capacity_prices_are_read_as_rates():
    path = REAL / "downloads/rpm_capacity_prices.csv"
    lines, _ = read("rates", path, "pjm/battery")
    assert len(lines) == len(records(path))
    assert any(all(part in line for part in ("AECO", "2024-06-01", "57.357147", "2025-06-01")) for line in lines)


def test_the_fixture_is_priced_in_full_without_a_warning():
    result = settle(FIXTURES / "battery", "2025-11")
    assert (None,) not in rows(result, "statement", "amount")
    assert "warning" not in set(result.findings["severity"])
    assert credits(result)["Example Storage LLC", "capacity_credit"] == f"{-7 * (13 * 250 + 90)}.00"


@real_data
@pytest.mark.parametrize(
    ("name", "capability", "performance", "minutes", "day", "end"),
    [
        ("reserve_market_results", "reg_ccp", "reg_pcp", 5, "2024-08-01", "2024-08-02"),
        ("reg_zone_prelim_bill", "rmccp", "rmpcp", 60, "2024-11-03", "2024-11-04"),
    ],
)
def test_regulation_on_real_prices_equals_a_calculation_in_fractions(
    tmp_path, name, capability, performance, minutes, day, end
):
    feed, prices = REAL / "downloads" / f"{name}.csv", {}
    for row in records(feed):
        start = datetime.strptime(row["datetime_beginning_utc"], "%m/%d/%Y %I:%M:%S %p").replace(tzinfo=UTC)
        for minute in range(0, minutes, 5):
            prices[start + timedelta(minutes=minute)] = Fraction(row[capability]), Fraction(row[performance])
    assigned = [
        ("A", time, f"{at % 17}.3", f"0.{20 + at % 79}", f"{at % 5}.37") for at, time in enumerate(times(day, end, 5))
    ]
    expected = Fraction()
    for _, time, *numbers in assigned:
        (mw, score, ratio), (ready, moving) = map(Fraction, numbers), prices[time.astimezone(UTC)]
        expected += mw * score * (ready + ratio * moving) / 12 if score >= Fraction(1, 4) else 0
    write(storage_day(tmp_path, day, end) / "regulation_assignments.csv", REGULATION, assigned)
    (tmp_path / "regulation_prices.csv").write_bytes(feed.read_bytes())
    assert credits(settle(tmp_path, day)) == {("A", "regulation_credit"): str(rounded(-expected, 2))}


@real_data
def test_the_fleets_capability_credit_is_within_a_fifth_of_a_percent_of_what_pjm_paid(tmp_path):
    feed, assigned, expected = REAL / "downloads/reg_zone_prelim_bill_2024_08.csv", [], Fraction()
    for row in records(feed):
        start = datetime.strptime(row["datetime_beginning_utc"], "%m/%d/%Y %I:%M:%S %p").replace(tzinfo=UTC)
        mw = Decimal(row["total_pjm_self_sched_reg"]) + Decimal(row["total_pjm_assigned_reg"])
        assigned.append(("A", start, mw, 1, 0))
        expected += Fraction(mw) * Fraction(row["rmccp"])
    write(storage_day(tmp_path, "2024-08-01", "2024-09-01") / "regulation_assignments.csv", REGULATION, assigned)
    (tmp_path / "regulation_prices.csv").write_bytes(feed.read_bytes())
    ours = -Decimal(credits(settle(tmp_path, "2024-08"))["A", "regulation_credit"])
    paid = sum(Decimal(row["total_pjm_rmccp_cr"]) for row in records(feed))
    assert (ours, paid) == (rounded(expected, 2), Decimal("12761358.29"))
    assert abs(ours - paid) < paid * Decimal("0.002")


def test_a_sale_during_the_day_shares_its_capacity_credit(data):
    # 18:00 is 19 hours into the 25 of this day.
    write(
        data / "resources.csv",
        "resource,node,zone,account,from",
        [("A", 1, "Z", "X", ""), ("A", 1, "Z", "Y", HOURS[19])],
    )
    write(data / "capacity_commitments.csv", COMMITMENTS, [("A", "base", "2025-06-01", "2026-06-01", 10, 250)])
    assert credits(settle(data)) == {("X", "capacity_credit"): "-1900.00", ("Y", "capacity_credit"): "-600.00"}


@pytest.mark.parametrize(("places", "warned"), [((96, 204, 241), True), ((96, 97, 204), True), ((95, 96, 241), False)])
def test_other_rows_do_not_vouch_for_a_lone_reserve_row_on_the_hour(data, places, warned):
    write(data / "rt_reserve.csv", "resource,interval_start,mw", [("A", INTERVALS[at], 10) for at in places])
    write(data / "rt_reserve_prices.csv", "reserve_zone,interval_start,price", [("PJM_RTO", at, 1) for at in HOURS])
    assert ("not_held" in set(settle(data).findings["check"])) == warned


def test_reserve_on_the_hour_is_warned_of_until_its_length_is_set(data):
    for name in ("da_reserve", "rt_reserve"):
        write(data / f"{name}.csv", "resource,interval_start,mw", [("A", HOURS[8], 10), ("A", HOURS[17], 10)])
        write(data / f"{name}_prices.csv", "reserve_zone,interval_start,price", [("PJM_RTO", at, 12) for at in HOURS])
    for setting, bought_back in (("", "220.00"), ("interval: 5min", "220.00"), ("interval: hour", "0.00")):
        (data / "rt_reserve.layout.yaml").write_text(f"format: 1\n{setting}")
        result = settle(data)
        assert credits(result)["A", "balancing_reserve_credit"] == bought_back
        warnings = [each.help for each in result.diagnostics if each.severity == "warning"]
        assert [("`interval: hour`" in help, "`interval: 5min`" in help) for help in warnings] == [(True, True)] * (
            not setting
        )
