"""Whole runs of pjm/offers, against values worked by hand and a plain calculation in fractions."""

import random
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

import settlebook
from support import rounded, rows, shipped, times, write

pytestmark = pytest.mark.slow

DAY, NEXT = "2025-07-15", "2025-07-16"
CURVE = [(10, -12), (20, 0), (30, 0), (40, 6), (60, 12)]
STORE = {"efficiency": "0.8", "energy_mwh": 24}


def market(folder, first=DAY, end=NEXT, resource=None, limits=lambda _: ("continuous", -12, 12), price=lambda _: 25):
    """One 12 MW resource on CURVE. Prices and limits are functions of the time."""
    resource = {"resource": "A", "node": 1, "capacity_mw": 12, **(resource or {})}
    write(folder / "resources.csv", ",".join(resource), [resource.values()])
    offers = [("A", time, *limits(time)) for time in times(first, end, 60)]
    write(folder / "offers.csv", "resource,interval_start,mode,eco_min_mw,eco_max_mw", offers)
    write(folder / "offer_points.csv", "resource,schedule,price,mw", [("A", "price", *point) for point in CURVE])
    for name, minutes in ("da_lmp", 60), ("rt_lmp", 5):
        prices = [(1, time, price(time)) for time in times(first, end, minutes)]
        write(folder / f"{name}.csv", "node,interval_start,lmp", prices)
    return folder


def opening(folder, *days):
    write(folder / "opening_charge.csv", "resource,date,mwh", [("A", *day) for day in days])


def run(folder, period=DAY):
    return shipped("pjm/offers").run(data=folder, period=period)


def column(result, table, name):
    return [value for (value,) in rows(result, table, name)]


def warned(result):
    return set(result.findings.query("severity == 'warning'").check)


def test_limits_beyond_the_curve_are_reached_and_make_the_offer_invalid_beyond_the_rating(tmp_path):
    prices = {0: 61, 1: 60, 2: 10, 3: 9}
    market(tmp_path, limits=lambda t: ("continuous", -15, 15 + t.hour), price=lambda t: prices.get(t.hour, 25))
    write(tmp_path / "resources.csv", "resource,node,capacity_mw", [("A", 1, 16)])
    result = run(tmp_path)
    expected = [(15, True), (12, True), (-12, False), (-15, False)]
    assert rows(result, "commitments", "mw", "valid")[:4] == expected
    assert rows(result, "dispatch", "mw", "valid")[:48:12] == expected


def test_accounts_and_owners_are_taken_without_a_warning(tmp_path):
    market(tmp_path, resource={"account": "FIRM"})
    write(tmp_path / "owners.csv", "resource,account,share", [("A", "X", "0.25"), ("A", "Y", "0.75")])
    assert not warned(run(tmp_path))


def test_the_flag_in_real_time_leaves_the_commitment(tmp_path):
    market(tmp_path, price=lambda _: 45)
    header = "resource,interval_start,fixed_gen,self_schedule_mw"
    write(tmp_path / "real_time_limits.csv", header, [("A", f"{DAY} 00:05", "true", -6)])
    result = run(tmp_path)
    assert rows(result, "commitments", "mw", "schedule")[0] == (6, "price")
    assert rows(result, "dispatch", "mw", "schedule")[:3] == [(6, "price"), (-6, "self"), (6, "price")]
    assert column(result, "deviations", "deviation_mwh")[:2] == [-1, 0]


@pytest.mark.parametrize(("submitted", "mw"), [("2025-03-09 14:14", 0), ("2025-03-09 14:15", 12)])
def test_the_rebid_period_closes_by_the_clock_on_a_short_day(tmp_path, submitted, mw):
    market(tmp_path, "2025-03-10", "2025-03-11", {"intraday_offers": "true"})
    points = [("A", "price", *point) for point in CURVE] + [("A", "update", 5, 12)]
    write(tmp_path / "offer_points.csv", "resource,schedule,price,mw", points)
    write(tmp_path / "offer_updates.csv", "resource,interval_start,submitted", [("A", "2025-03-10 00:00", submitted)])
    assert column(run(tmp_path, "2025-03-10"), "dispatch", "mw")[0] == mw


def test_a_resource_that_joins_and_leaves_inside_an_hour(tmp_path):
    dates = {"from": f"{DAY} 10:30", "until": f"{DAY} 12:15", "ramp_mw_per_min": "0.2"}
    market(
        tmp_path,
        resource=STORE | dates,
        limits=lambda _: ("discharge", 0, 12),
        price=lambda time: 45 if time.hour < 11 else 70 - time.hour,
    )
    opening(tmp_path, (DAY, 24))
    write(tmp_path / "offer_points.csv", "resource,schedule,price,mw", [("A", "price", 40, 6), ("A", "price", 50, 12)])
    result = run(tmp_path)
    assert column(result, "dispatch", "mw") == [6] * 6 + [7, 8, 9, 10, 11] + [12] * 10
    assert column(result, "deviations", "committed_mwh") == [3, 12, 3]
    assert column(result, "state_of_charge", "mwh")[-1] == 24 - 3 - Fraction(45, 12) - 10
    assert column(result, "opportunity_costs", "limited_energy_cost") == [58, 58, None]


def test_a_resource_that_returns_needs_a_new_opening_charge(tmp_path):
    market(tmp_path, end="2025-07-17")
    spells = [("A", 1, 12, "0.8", 24, "", f"{DAY} 12:00"), ("A", 1, 12, "0.8", 24, f"{NEXT} 12:00", "")]
    write(tmp_path / "resources.csv", "resource,node,capacity_mw,efficiency,energy_mwh,from,until", spells)
    opening(tmp_path, (DAY, 5))
    result = run(tmp_path, f"{DAY}..{NEXT}")
    assert column(result, "state_of_charge", "mwh") == [5] * 144
    assert "charge_has_opening" in warned(result)


@pytest.mark.parametrize(
    ("resource", "mwh", "words"),
    [(STORE, 25, "correct mwh"), ({"energy_mwh": 24}, 5, "give both"), ({"efficiency": 1}, 5, "give both")],
)
def test_an_impossible_store_is_refused(tmp_path, resource, mwh, words):
    opening(market(tmp_path, resource=resource), (DAY, mwh))
    with pytest.raises(settlebook.DataError, match=rf"(?s)resource A.*{words}"):
        run(tmp_path)


def on_slope(price):
    if not CURVE[0][0] < price < CURVE[-1][0]:
        return Fraction(-12 if price <= CURVE[0][0] else 12)
    (left, low), (right, high) = next(pair for pair in zip(CURVE, CURVE[1:], strict=False) if pair[1][0] >= price)
    return low + (high - low) * (price - left) / (right - left)


@pytest.mark.parametrize(
    ("seed", "first", "last", "end"),
    [(1, "2025-10-31", "2025-11-02", "2025-11-03"), (2, "2025-03-08", "2025-03-10", "2025-03-11")],
)
def test_ramp_charge_and_cost_agree_with_a_plain_calculation(tmp_path, seed, first, last, end):
    dice = random.Random(seed)
    modes = [("continuous", -12, 12), ("charge", -12, 0), ("discharge", 0, 12)]
    offers = {time.timestamp(): dice.choice(modes) for time in times(first, end, 60)}
    cents = {time.timestamp(): dice.randrange(-1500, 7000) for time in times(first, end, 5)}
    resource = {"efficiency": "0.87", "energy_mwh": 9, "ramp_mw_per_min": "0.37"}
    market(tmp_path, first, end, resource, price=lambda time: f"{cents[time.timestamp()]}e-2")
    lines = [("A", time, *offers[time.timestamp()], "true") for time in times(first, end, 60)]
    write(tmp_path / "offers.csv", "resource,interval_start,mode,eco_min_mw,eco_max_mw,use_slope", lines)
    opening(tmp_path, (first, 0))

    efficiency, step = Fraction("0.87"), 5 * Fraction("0.37")
    mw, level, value = None, Fraction(0), Fraction(0)
    dispatch, levels, costs = [], [], []
    for time in times(first, end, 5):
        mode, low, high = offers[time.timestamp() - 60 * time.minute]
        price = Fraction(cents[time.timestamp()], 100)
        target = Fraction(rounded(min(max(on_slope(price), low), high), 6))
        mw = target if mode == "continuous" or mw is None else min(max(target, mw - step), mw + step)
        after = min(max(level - mw * (efficiency if mw < 0 else 1) / 12, 0), 9)
        if after > level:
            value += (after - level) / efficiency * price
        elif after < level:
            value *= after / level
        level = Fraction(after)
        dispatch.append(rounded(mw, 6))
        levels.append(rounded(level, 6))
        if (time + timedelta(minutes=5)).minute == 0:
            costs.append(pytest.approx(rounded(value / level, 9), abs=Decimal("1e-6")) if level else None)
    assert {0, 9} < set(levels)

    result = run(tmp_path, f"{first}..{last}")
    assert column(result, "dispatch", "mw") == dispatch
    assert column(result, "state_of_charge", "mwh") == levels
    assert column(result, "opportunity_costs", "inventory_cost") == costs
    assert {"store_does_not_run_empty", "store_does_not_run_over"} <= warned(result)

    alone = run(tmp_path, last)
    for table in "dispatch", "state_of_charge", "opportunity_costs":
        assert rows(alone, table) == rows(result, table)[-alone.lengths[table] :]


def test_a_four_hour_battery_that_self_schedules_meets_the_must_offer_rule(tmp_path):
    hours, plan = times("2025-07-15", "2025-07-16", 60), [0] + [-10] * 5 + [0] * 10 + [10] * 4 + [0] * 4
    write(tmp_path / "resources.csv", "resource,node,capacity_mw,capacity_commitment_mw", [("B", 1, 10, 10)])
    write(tmp_path / "offer_points.csv", "resource,schedule,price,mw", [("B", "price", 10, 0)])
    write(tmp_path / "da_lmp.csv", "node,interval_start,lmp", [(1, hour, 30) for hour in hours])
    offers = [("B", hour, "continuous", mw, mw) for hour, mw in zip(hours, plan, strict=True)]
    write(tmp_path / "offers.csv", "resource,interval_start,mode,eco_min_mw,eco_max_mw", offers)
    result = shipped("pjm/offers").run(data=tmp_path, period="2025-07-15")
    assert rows(result, "commitments", "valid") == [(True,)] * 24
    assert "warning" not in set(result.findings["severity"])
