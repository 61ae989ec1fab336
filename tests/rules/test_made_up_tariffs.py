"""The two rulebooks in books/, run from files. Every amount is worked out in a comment."""

from pathlib import Path

import pytest

import settlebook
from support import edit, rows, saved, times, write

BOOKS = Path(__file__).with_name("books")
BILLS = [
    # A draws 100 kW from November 12 to December 11: 69,600 kWh. 13 working days in November and 7 in December have
    # 400 peak kWh each: 1,040 + 700 + 6,160. The tiers are 900 + 792. January 2024's 1,000 kW still sets the ratchet.
    ("A", "2024-12", "7900.00", "1692.00", "8000.00"),
    # To January 10: 72,000 kWh, 20 working days: 2,000 + 6,400, and 900 + 840. July's (500 + 100) / 2 kW now sets it.
    ("A", "2025-01", "8400.00", "1740.00", "2400.00"),
    # B draws 40 kW from November 20 to December 19: 27,840 kWh. 7 and 13 working days have 160 peak kWh each:
    # 224 + 520 + 2,464. Its 30 kVAr make a power factor of 0.8, so 40 kW are billed as 45.
    ("B", "2024-12", "3208.00", "835.20", "450.00"),
    # To January 21: 31,680 kWh, 21 working days: 840 + 2,832, and 900 + 33.60.
    ("B", "2025-01", "3672.00", "933.60", "450.00"),
]
# G's offer is 20 USD/MWh up to 50 MW and 30 beyond, and from February 22 and 40. A start costs it 1,000.
DISPATCH = {
    # Costs 1,000 + 800 + 1,900 and earns 120 MWh at 25: 700 short.
    "G": {"01-10 08": 40, "01-10 09": 80}
    # Costs 1,000 + 2,500 and earns 100 MWh at 90. The profit does not count against the other runs.
    | {"01-20 18": 100}
    # Costs 1,000 + 1,000 + 2,500 in January and 3,100 + 220 in February, and earns 260 MWh at 25: 1,320 short.
    | {"01-31 22": 50, "01-31 23": 100, "02-01 00": 100, "02-01 01": 10},
    # Costs 50 + 10 MWh at 60, and earns 250. The run ends with January.
    "H": {"01-31 23": 10},
}
CREDITS = [
    ("G", "2024-01", "700.00"),
    ("G", "2024-02", "1320.00"),
    ("H", "2024-01", "400.00"),
    ("H", "2024-02", "0.00"),
]


def settled(book, data, period, table):
    result = settlebook.load(book, BOOKS).run(data=data, period=period)
    return [tuple(map(str, row)) for row in rows(result, table)]


@pytest.fixture(scope="module")
def retail(tmp_path_factory):
    folder = tmp_path_factory.mktemp("retail")
    write(folder / "meters.csv", "meter,from", [("A", "2023-12-05"), ("B", "2024-11-04")])
    reads = [("A", f"2024-{month:02}-10") for month in range(1, 11)]
    reads += [("A", day) for day in ("2023-12-10", "2024-11-12", "2024-12-11", "2025-01-10")]
    reads += [("B", day) for day in ("2024-11-20", "2024-12-19", "2025-01-21")]
    write(folder / "reads.csv", "meter,month,read_on", [(meter, day[:7], day) for meter, day in reads])
    # The first peak lies across two half hours of the clock.
    peaks = {"2023-12-20 03:15": 1000, "2023-12-20 03:30": 1000, "2024-07-01 03:00": 500}
    lines = [("A", t, peaks.get(f"{t:%Y-%m-%d %H:%M}", 100), 0) for t in times("2023-12-05", "2025-01-10", 15)]
    lines += [("B", t, 40, 30) for t in times("2024-11-04", "2025-01-21", 15)]
    return write(folder / "readings.csv", "meter,interval_start,kw,kvar", lines).parent


@pytest.fixture
def fleet(tmp_path):
    hours = {f"{time:%m-%d %H}": time for time in times("2024-01-01", "2024-04-01", 60)}
    write(tmp_path / "units.csv", "unit,start_up_cost", [("G", 1000), ("H", 50)])
    offers = """
        unit,from,from_mw,offer_price
        G,2024-01-01,0,20
        G,2024-01-01,50,30
        G,2024-02-01,50,40
        G,2024-02-01,0,22
        H,2024-01-01,0,60
        """
    saved(tmp_path / "offers.csv", offers)
    lines = [(unit, time, own.get(hour, 0)) for unit, own in DISPATCH.items() for hour, time in hours.items()]
    write(tmp_path / "dispatch.csv", "unit,interval_start,mw", lines)
    prices = [(time, 90 if hour == "01-20 18" else 25) for hour, time in hours.items()]
    return write(tmp_path / "prices.csv", "interval_start,price", prices).parent


@pytest.mark.parametrize(
    ("period", "months"),
    [("2024-12", "2024-12"), ("2025-01", "2025-01"), ("2024-12-15..2025-01-02", "2024-12 2025-01")],
)
def test_a_bill_is_the_same_in_any_period(retail, period, months):
    assert settled("retail", retail, period, "bills") == [bill for bill in BILLS if bill[1] in months]


def test_a_year_of_bills_has_each_meter_from_its_first_cycle(retail):
    bills = settled("retail", retail, "2024", "bills")
    assert [bill for bill in bills if bill[1] == "2024-12"] == [BILLS[0], BILLS[2]]
    # November 4 to 20: 15,360 kWh, 12 working days: 384 + 1,344. There is no earlier cycle to set a ratchet.
    assert bills[12:-1] == [("B", "2024-11", "1728.00", "460.80", "450.00")]


def test_a_ratchet_does_not_pass_over_a_gap(retail, tmp_path):
    text = (retail / "readings.csv").read_text("utf-8")
    edit(readings := saved(tmp_path / "readings.csv", text), "A,2024-07-01T03:00:00-04:00,500,0\n", "")
    with pytest.raises(settlebook.DataError, match="2024-07-01 03:00"):
        settlebook.load("retail", BOOKS).run({"readings": readings}, "2025-01", data=retail)


@pytest.mark.parametrize(
    ("period", "months"),
    [("2024-01", "2024-01"), ("2024-02", "2024-02"), ("2024-01-01..2024-02-29", "2024-01 2024-02")],
)
def test_a_credit_is_the_same_in_any_period(fleet, period, months):
    assert settled("make_whole", fleet, period, "credits") == [credit for credit in CREDITS if credit[1] in months]


def test_a_run_that_began_last_month_is_paid_whole(fleet):
    [(unit, start, end, credit)] = settled("make_whole", fleet, "2024-02-01", "runs")
    assert (unit, start[:16], end[:16], credit) == ("G", "2024-01-31 22:00", "2024-02-01 02:00", "1320.00")


def test_a_run_whose_start_is_not_in_the_data_is_not_paid(fleet):
    edit(fleet / "dispatch.csv", "G,2024-01-31T21:00:00-05:00,0\n", "")
    with pytest.raises(settlebook.DataError, match="2024-01-31 21:00"):
        settled("make_whole", fleet, "2024-02", "credits")
