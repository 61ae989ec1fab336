"""pjm/der from end to end, against hand calculations and the same baselines in plain fractions."""

import random
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from statistics import mean

import pytest

import settlebook
from support import EASTERN, FIXTURES, REAL, real_data, records, rounded, rows, shipped, times, write

pytestmark = pytest.mark.slow

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
HOLIDAYS = {date(2022, 11, 24), date(2022, 12, 26), date(2023, 1, 2)} | {
    date(2025, month, day) for month, day in [(1, 1), (5, 26), (7, 4), (9, 1), (11, 27), (12, 25)]
}
CLOCK_CHANGES = {date(2022, 11, 6), date(2025, 3, 9), date(2025, 11, 2)}


def kind(day):
    return 6 if day in HOLIDAYS else max(day.weekday(), 4)


def clock(day, hour):
    return datetime(day.year, day.month, day.day, hour, tzinfo=EASTERN).astimezone(UTC)


def plain_baselines(meter, event_days, event):
    """One day's baselines by the manual's steps, or None if the history is too short. All times are in UTC."""
    start = min(event).astimezone(EASTERN)
    today, hours = start.date(), {time.astimezone(EASTERN).hour for time in event}
    before = [min(event) - back * HOUR for back in (2, 3, 4) if start.hour >= 4]
    before = [time for time in before if time >= clock(today, 0)]
    needed = hours | {time.astimezone(EASTERN).hour for time in before}
    like = [today - back * DAY for back in range(1, 46)]
    like = [day for day in like if kind(day) == kind(today) and day not in CLOCK_CHANGES]
    like = [day for day in like if all(clock(day, hour) in meter for hour in needed)]
    use = {day: sum(max(meter[clock(day, hour)], 0) for hour in hours) for day in like}
    eligible = [day for day in like if day not in event_days]
    compared, wanted = (5, 4) if kind(today) == 4 else (3, 2)
    normal = [day for day in eligible if 4 * use[day] >= mean(use[each] for each in eligible[:5])][:compared]
    spare = [day for day in like if day in event_days]
    kept = [day for days in (normal, spare) for day in sorted(days, key=lambda day: -use[day])][:wanted]
    if len(kept) < wanted:
        return None

    def usual(time):
        return Fraction(sum(max(meter[clock(day, time.astimezone(EASTERN).hour)], 0) for day in kept), wanted)

    adjustment = mean(max(meter[time], 0) - usual(time) for time in before) if before else 0
    return {time: max(usual(time) + adjustment, Fraction(0)) for time in event}


def by_day(hours):
    days = defaultdict(list)
    for time in hours:
        days[time.astimezone(EASTERN).date()].append(time)
    return days


def hours_of(first, end):
    return [time.astimezone(UTC) for time in times(first, end, 60)]


def write_sites(folder, meters, events):
    """Each site is an aggregation of its own."""
    write(folder / "aggregations.csv", "aggregation,node", [(site, 1) for site in meters])
    write(folder / "sites.csv", "site,aggregation", [(site, site) for site in meters])
    readings = [(site, time, rounded(mwh, 3)) for site in meters for time, mwh in meters[site].items()]
    write(folder / "site_meters.csv", "site,interval_start,meter_mwh", readings)
    hours = [(site, time) for site in events for time in sorted(events[site])]
    write(folder / "dispatches.csv", "aggregation,interval_start", hours)


def assert_baselines_agree(folder, meters, events, period):
    write_sites(folder, meters, events)
    expected = {
        (site, time): rounded(mwh, 6)
        for site in meters
        for day, event in by_day(events[site]).items()
        if str(day).startswith(period)
        for time, mwh in plain_baselines(meters[site], set(by_day(events[site])), event).items()
    }
    result = shipped("pjm/der").run(data=folder, period=period, only=["baselines", "baseline_days"])
    found = rows(result, "baselines", "site", "interval_start", "cbl_mwh")
    assert {(site, time.astimezone(UTC)): mwh for site, time, mwh in found} == expected
    return {reason for (reason,) in rows(result, "baseline_days", "reason")}


@pytest.mark.parametrize(
    ("first", "period", "end"),
    [
        ("2025-01-10", "2025-03", "2025-04-01"),
        ("2025-09-10", "2025-11", "2025-12-01"),
        ("2022-11-10", "2023-01", "2023-02-01"),
    ],
)
def test_baselines_agree_on_made_up_load(tmp_path, first, period, end):
    chance, days = random.Random(period), by_day(hours_of(first, end))
    meters, events = defaultdict(dict), defaultdict(set)
    for number in range(24):
        site, busy = f"S{number}", (0.1, 0.4, 0.9)[number % 3]
        for day, hours in days.items():
            # Few distinct readings make ties, and a small size makes a low day.
            size = chance.choice([1, 1, 1, Fraction(1, 10)])
            meters[site] |= {time: Fraction(chance.choice([-1, 2, 2, 3, 4])) * size for time in hours}
            if chance.random() < busy or day in CLOCK_CHANGES:
                start = number % 6 if day in CLOCK_CHANGES else chance.choice([0, 3, 4, 5, 14, 21])
                events[site] |= {
                    *hours[start : start + chance.randint(1, 3)],
                    *chance.sample(hours[start:], number % 2),
                }
            if str(day) < period and chance.random() < 0.05:
                del meters[site][chance.choice(hours)]
    reasons = assert_baselines_agree(tmp_path, meters, events, period)
    assert reasons >= {"kept", "event day, kept to fill up", "event day", "low use", "not among the highest"}


@real_data
def test_baselines_and_their_accuracy_agree_on_a_year_of_real_load(tmp_path):
    meter = {
        datetime.strptime(row["datetime_beginning_utc"] + " Z", "%m/%d/%Y %I:%M:%S %p %z"): Fraction(row["mw"])
        for row in records(REAL / "downloads/hrl_load_metered_rto_2025.csv")
    }
    chance, days = random.Random(1), by_day(sorted(meter))
    events = set()
    for day, hours in days.items():
        if day.month > 2 and chance.random() < 0.3:
            start = chance.randrange(22)
            events.update(hours[start : start + 4])
    assert len(by_day(events)) > 60
    assert_baselines_agree(tmp_path, {"RTO": meter}, {"RTO": events}, "2025")

    trials = [[clock(date(2025, 12, 31) - back * DAY, hour) for hour in range(13, 19)] for back in range(60)]
    pairs = [pair for trial in trials for pair in plain_baselines(meter, set(by_day(events)), trial).items()]
    square = mean((meter[time] - mwh) ** 2 for time, mwh in pairs) / mean(meter[time] for time, _ in pairs) ** 2
    result = shipped("pjm/der").run(data=tmp_path, period="2025-12", only=["baseline_accuracy"])
    [(tested, error, passes)] = rows(result, "baseline_accuracy", "days_tested", "error", "passes")
    half = Fraction(1, 2 * 10**6)
    assert (tested, passes) == (60, True)
    assert (Fraction(error) - half) ** 2 <= square < (Fraction(error) + half) ** 2


def small_month(folder, history="2025-06-20", events=("2025-07-09", "2025-07-16"), end="2025-08-01"):
    """Site S uses 10 MWh an hour, but 4 at 15:00 on event days, when A and B are dispatched. The price is 50."""
    hours = [clock(date.fromisoformat(day), 15) for day in events]
    write_sites(folder, {"S": {time: Fraction(4 if time in hours else 10) for time in hours_of(history, end)}}, {})
    write(folder / "aggregations.csv", "aggregation,node", [("A", 1), ("B", 1)])
    write(folder / "sites.csv", "site,aggregation", [("S", "A")])
    write(folder / "dispatches.csv", "aggregation,interval_start", [(name, time) for name in "AB" for time in hours])
    write(folder / "rt_lmp.csv", "node,interval_start,lmp", [(1, time, 50) for time in hours_of(history, end)])
    return folder


def settle(folder, period="2025-07"):
    return shipped("pjm/der").run(data=folder, period=period)


def paid(result, table="statement", key="account"):
    return [row for row in rows(result, table, key, "charge", "category", "amount") if row[-1]]


def test_a_site_that_changes_aggregation_keeps_its_history(tmp_path):
    write(small_month(tmp_path) / "sites.csv", "site,aggregation,from", [("S", "A", ""), ("S", "B", "2025-07-11")])
    result = settle(tmp_path)
    assert rows(result, "revenue", "aggregation", "real_time_reduction_revenue") == [("A", 300), ("B", 300)]
    assert (date(2025, 7, 16), date(2025, 7, 9), "event day") in rows(
        result, "baseline_days", "date", "earlier_date", "reason"
    )


@pytest.mark.parametrize("joins", ["2025-07-11", "2025-07-16 15:00"])
def test_history_from_before_a_site_joined_counts(tmp_path, joins):
    write(small_month(tmp_path) / "sites.csv", "site,aggregation,from,until", [("S", "A", joins, "2025-07-16 16:00")])
    result = settle(tmp_path)
    assert paid(result) == [("A", "real_time_energy", "reduction", -300)]
    assert (date(2025, 7, 9), "not among the highest") in rows(result, "baseline_days", "earlier_date", "reason")


def test_accounts_change_by_date_and_owners_share(tmp_path):
    lines = [("A", 1, "OLD", ""), ("A", 1, "NEW", "2025-07-16 12:00"), ("B", 1, "NEW", "")]
    write(small_month(tmp_path) / "aggregations.csv", "aggregation,node,account,from", lines)
    result = settle(tmp_path)
    assert [(row[0], row[-1]) for row in paid(result)] == [("NEW", -300), ("OLD", -300)]
    assert paid(result, "resource_statement", "aggregation") == [("A", "real_time_energy", "reduction", -600)]
    write(tmp_path / "owners.csv", "aggregation,account,share", [("A", "X", 0.25), ("A", "Y", 0.75)])
    assert [(row[0], row[-1]) for row in paid(settle(tmp_path))] == [("X", -150), ("Y", -450)]


def test_a_commitment_without_its_split_has_no_category(tmp_path):
    hour = clock(date(2025, 7, 9), 15)
    write(small_month(tmp_path) / "da_commitments.csv", "aggregation,interval_start,mwh", [("A", hour, 5)])
    write(tmp_path / "da_lmp.csv", "node,interval_start,lmp", [(1, hour, 40), (1, hour + HOUR, 40)])
    result = settle(tmp_path)
    assert set(paid(result)) == {
        ("A", "day_ahead_energy", None, -200),
        ("A", "real_time_energy", None, -50),
        ("A", "real_time_energy", "reduction", -300),
    }
    assert rows(result, "revenue", "real_time_revenue", "real_time_reduction_revenue")[0] == (350, None)


def test_too_little_history_names_the_site_and_the_remedy(tmp_path):
    with pytest.raises(settlebook.DataError, match=r"(?s)too little meter history.*\bS\b.*and has 1.*site_meters"):
        settle(small_month(tmp_path, "2025-07-01", ["2025-07-02"]))


def test_too_little_history_for_accuracy_still_settles(tmp_path):
    result = settle(small_month(tmp_path, "2025-07-01"))
    assert paid(result) == [("A", "real_time_energy", "reduction", -600)]
    # July's first four weekdays, two Saturdays, and July 4 and 6 have too few days before them.
    assert rows(result, "baseline_accuracy", "days_tested", "passes") == [(23, None)]


def test_the_first_month_of_the_rulebook_settles(tmp_path):
    result = settle(small_month(tmp_path, "2022-01-20", ["2022-02-16"], "2022-03-01"), "2022-02")
    assert paid(result) == [("A", "real_time_energy", "reduction", -300)]


def test_a_site_cannot_outlast_its_aggregation(tmp_path):
    lines = [("A", 1, "2025-07-12"), ("B", 1, "")]
    write(small_month(tmp_path) / "aggregations.csv", "aggregation,node,until", lines)
    with pytest.raises(settlebook.DataError, match=r"(?s)aggregation has no row.*\bS\b"):
        settle(tmp_path)


def test_without_dispatches_a_baseline_must_be_given(tmp_path):
    (small_month(tmp_path) / "dispatches.csv").unlink()
    with pytest.raises(settlebook.DataError, match="add a dispatches table"):
        settle(tmp_path)


def test_the_sample_month_agrees_with_a_separate_implementation():
    def table(name, key):
        found = records(FIXTURES / f"der/{name}.csv")
        return {(row[key], datetime.fromisoformat(row["interval_start"]).astimezone(UTC)): row for row in found}

    rt, da, readings = table("rt_lmp", "node"), table("da_lmp", "node"), table("site_meters", "site")
    committed, dispatched = table("da_commitments", "aggregation"), table("dispatches", "aggregation")
    foundry = {time: Fraction(row["meter_mwh"]) for (site, time), row in readings.items() if site == "FOUNDRY"}
    days, worked_out = by_day(time for name, time in dispatched if name == "EAST"), {}
    for event in days.values():
        worked_out |= plain_baselines(foundry, set(days), event)
    reduction, injection = defaultdict(Fraction), defaultdict(Fraction)
    for (site, time), row in readings.items():
        held = [each for each in records(FIXTURES / "der/sites.csv") if each["site"] == site]
        if held := [each for each in held if each["from"] <= row["interval_start"]]:
            key, meter = (held[-1]["aggregation"], time), Fraction(row["meter_mwh"])
            injection[key] += max(-meter, 0)
            if key in dispatched or key in committed:
                reduction[key] += max(Fraction(row["cbl_mwh"] or worked_out[time]) - max(meter, 0), 0)
    ahead, real, unpaid = defaultdict(Fraction), defaultdict(Fraction), Fraction(0)
    for key, injected in injection.items():
        name, time = key
        price, day_ahead = (Fraction(each["9001" if name == "NORTH" else "9002", time]["lmp"]) for each in (rt, da))
        whole, part = (Fraction(committed.get(key, {}).get(column, 0)) for column in ("mwh", "reduction_mwh"))
        deviation = reduction[key] + injected - whole
        extra = max(min(reduction[key] - part, deviation), 0) if price < 60 else 0
        ahead[name] += whole * day_ahead
        real[name] += (deviation - extra) * price
        unpaid += extra
    assert unpaid > 0
    assert rows(settle(FIXTURES / "der"), "revenue", "aggregation", "day_ahead_revenue", "real_time_revenue") == [
        (name, rounded(ahead[name], 2), rounded(real[name], 2)) for name in ("EAST", "NORTH", "SOUTH")
    ]
