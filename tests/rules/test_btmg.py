"""The behind-the-meter generation rulebook from end to end, against values worked by hand.

The area draws 100 MW in a zone of 1,000 MW, and its 30 MW unit makes 20 MW. So its peak loads are 80 MW.
"""

from collections import Counter
from decimal import Decimal

import pytest

import settlebook
from support import rows, shipped, times, write

pytestmark = pytest.mark.slow

PEAKS = [f"{year}-07-{day} 17:00" for year in (2023, 2024, 2025) for day in range(15, 20)]
JULY = [f"{time:%Y-%m-%d %H:%M}" for time in times("2025-07-01", "2025-08-01", 60)]
HOURS = sorted({*PEAKS, *JULY})
RATES = ["nits,,2025-01-01,2027-01-01,1,USD/MW-day", "locational_reliability,,2025-01-01,2027-01-01,2,USD/MW-day"]
TABLES = {
    "areas": ["area,zone", "A,PSEG"],
    "units": ["unit,area,capacity_mw", "U,A,30"],
    "area_load": ["area,interval_start,mw", *(f"A,{hour},100" for hour in HOURS)],
    "unit_output": ["unit,interval_start,mw", *(f"U,{hour},20" for hour in HOURS)],
    "zone_load": ["zone,interval_start,mw", *(f"PS,{hour},1000" for hour in PEAKS)],
    "zone_years": ["zone,year,nspl_mw,wnzp_mw", *(f"PS,{year},1000,1000" for year in (2024, 2025, 2026))],
    "years": ["year,total_btmg_mw,threshold_mw", *(f"{year},1000,2100" for year in (2024, 2025, 2026))],
    "peak_hours": [
        "zone,kind,interval_start",
        *(f"RTO,5cp,{hour}" for hour in PEAKS),
        *(f"PS,1cp,{hour}" for hour in PEAKS[::5]),
    ],
    "rates": ["charge,zone,from,until,rate,unit", *RATES, "transmission_loss,PS,2025-07-01,2025-08-01,1,USD/MWh"],
}
EMERGENCY = {
    "emergencies": ["event,zone,start", "HEAT,RTO,2024-07-16 15:00"],
    "performance": ["unit,event,actual_mw", "U,HEAT,10"],
}


@pytest.fixture
def settle(tmp_path):
    def run(period, **changed):
        for name, (header, *lines) in (TABLES | changed).items():
            write(tmp_path / f"{name}.csv", header, [[line] for line in lines])
        return shipped("pjm/btmg").run(data=tmp_path, period=period)

    return run


def paid(result, charge, by="account", table="statement"):
    totals = Counter()
    for key, name, amount in rows(result, table, by, "charge", "amount"):
        if name == charge and amount is not None:
            totals[key] += amount
    return dict(totals)


def findings(result):
    return set(result.findings["check"])


def only(table, keep):
    header, *lines = TABLES[table]
    return [header, *(line for line in lines if keep(line.split(",")[1]))]


@pytest.mark.parametrize(
    ("period", "first", "last", "days"),
    [
        ("2025", "2025-06", "2026-05", 365),
        ("2025-01..2026-05", "2025-01", "2026-05", 365 + 151),
        ("2025-03", "2025-03", "2025-03", 31),
    ],
)
def test_each_day_of_capacity_is_billed_once(settle, period, first, last, days):
    months = paid(settle(period), "locational_reliability", by="month")
    assert (min(months), max(months), sum(months.values())) == (first, last, days * 160)


def test_a_shortfall_reduces_netting_at_the_peaks_alone(settle):
    result = settle("2025-07", **EMERGENCY)
    assert rows(result, "peak_loads", "nspl_mw", "opl_mw") == [(82, 82)]
    assert paid(result, "transmission_loss") == {"A": 744 * 80}


def test_station_service_nets_nothing(settle):
    result = settle("2025-07", unit_output=["unit,interval_start,mw", *(f"U,{hour},-1" for hour in HOURS)])
    assert (paid(result, "nits"), paid(result, "transmission_loss")) == ({"A": 3100}, {"A": 74400})


def test_an_area_is_billed_to_the_account_of_each_day(settle):
    areas = ["area,zone,account,from", "A,PS,X,2025-01-01", "A,PS,Y,2025-07-11 06:00", "A,PS,Z,2026-03-01"]
    result = settle("2025", areas=areas)
    assert paid(result, "nits") == {"X": 192 * 80, "Y": 173 * 80}
    assert paid(result, "locational_reliability") == {"X": 41 * 160, "Y": 232 * 160, "Z": 92 * 160}
    assert paid(result, "transmission_loss") == {"X": 246 * 80, "Y": 498 * 80}
    assert paid(result, "locational_reliability", "area", "resource_statement") == {"A": 365 * 160}


def test_owners_share_an_area_while_they_have_rows(settle):
    owners = ["area,account,share,from", "A,X,0.25,2026-05-01", "A,Y,0.75,2026-05-01"]
    assert paid(settle("2025", owners=owners), "locational_reliability") == {"A": 334 * 160, "X": 1240, "Y": 3720}


@pytest.mark.parametrize("start", ["2025-07-01", "2026-05-01"])
def test_shares_must_add_up(settle, start):
    with pytest.raises(settlebook.DataError, match=r"(?s)do not add up to 1.*area A"):
        settle("2025", owners=["area,account,share,from", f"A,X,0.25,{start}"])


def test_an_account_cannot_change_inside_an_hour(settle):
    with pytest.raises(settlebook.DataError):
        settle("2025-07", areas=["area,zone,account,from", "A,PS,X,", "A,PS,Y,2025-07-11 06:30"])


def test_an_area_that_joins_late_is_billed_to_the_end_of_the_delivery_year(settle):
    result = settle("2025", areas=["area,zone,from", "A,PS,2025-08-01"])
    assert paid(result, "locational_reliability") == {"A": (153 + 151) * 160}


def test_an_area_that_is_new_in_spring_has_last_years_obligation(settle):
    result = settle("2025-03", areas=["area,zone,from", "A,PS,2025-03-11"])
    assert paid(result, "locational_reliability") == {"A": 21 * 160}


def test_an_area_that_leaves_needs_no_later_data(settle):
    early = {name: only(name, lambda hour: hour < "2025-07-11") for name in ("area_load", "unit_output")}
    result = settle("2025", areas=["area,zone,until", "A,PS,2025-07-11"], **early, **EMERGENCY)
    assert paid(result, "locational_reliability") == {"A": 40 * 164}
    assert paid(result, "transmission_loss") == {"A": 240 * 80}


def test_an_area_without_load_at_the_peaks_is_billed_on_energy_or_refused(settle):
    late = {name: only(name, lambda hour: hour >= "2025-07-11") for name in ("area_load", "unit_output")}
    late |= {
        "areas": ["area,zone,from", "A,PS,2025-07-11"],
        "units": ["unit,area,capacity_mw,from", "U,A,30,2025-07-11"],
    }
    with pytest.raises(settlebook.DataError, match=r"(?s)area A.*give area_load"):
        settle("2025-07", **late)
    result = settle("2025-07", **late, rates=[line for line in TABLES["rates"] if line not in RATES])
    assert paid(result, "transmission_loss") == {"A": 504 * 80}
    assert "peak_hours_have_load" in findings(result)


def test_a_new_unit_nets_from_its_first_hour_and_not_at_earlier_peaks(settle):
    result = settle(
        "2025-07",
        units=["unit,area,capacity_mw,from", "U,A,30,2025-07-31 20:00"],
        unit_output=only("unit_output", lambda hour: hour >= "2025-07-31 20:00"),
        emergencies=EMERGENCY["emergencies"],
    )
    assert (paid(result, "nits"), paid(result, "transmission_loss")) == ({"A": 3100}, {"A": 74400 - 80})
    assert "performance_is_given" not in findings(result)


def test_a_retired_unit_still_nets_at_the_peaks_that_it_ran_in(settle):
    result = settle(
        "2025-07",
        units=["unit,area,capacity_mw,until", "U,A,30,2024-12-01"],
        unit_output=only("unit_output", lambda hour: hour < "2024-12"),
        **EMERGENCY,
    )
    assert (paid(result, "nits"), paid(result, "transmission_loss")) == ({"A": 31 * 82}, {"A": 74400})


def test_a_unit_may_change_inside_the_year(settle):
    units = ["unit,area,capacity_mw,retail,from", "U,A,30,false,", "U,A,40,true,2025-07-02"]
    result = settle("2025", units=units, **EMERGENCY)
    assert (paid(result, "nits"), paid(result, "transmission_loss")) == ({"A": 365 * 82}, {"A": 74400 - 24 * 20})


def test_a_month_with_a_clock_change_bills_all_its_hours(settle):
    hours = [time.isoformat() for time in times("2025-11-01", "2025-12-01", 60)]
    result = settle(
        "2025-11",
        area_load=[*TABLES["area_load"], *(f"A,{hour},100" for hour in hours)],
        unit_output=[*TABLES["unit_output"], *(f"U,{hour},20" for hour in hours)],
        rates=["charge,zone,from,rate,unit", "transmission_loss,,2024-11-15,0.01,USD/MWh"],
    )
    assert paid(result, "transmission_loss") == {"A": Decimal("576.80")}
    assert "rates_are_current" in findings(result)


IN_ONE_ZONE = EMERGENCY | {"emergencies": ["event,zone,start", "HEAT,PS,2024-07-16 15:00"]}
# The unit falls short by 20 MW, so it nets 2 MW less, and the area's peak load is 82 MW.
LATER = {
    "the unit moves": {
        "areas": ["area,zone", "A,PSEG", "B,BGE"],
        "units": ["unit,area,capacity_mw,from", "U,A,30,", "U,B,30,2025-03-01"],
        "area_load": [*TABLES["area_load"], *(f"B,{hour},100" for hour in HOURS)],
    },
    "its area moves": {"areas": ["area,zone,from", "A,PSEG,", "A,BGE,2025-01-01"]},
    "its area is listed late, and it moves": {
        "areas": ["area,zone,from", "A,PSEG,2024-07-17", "B,BGE,"],
        "units": ["unit,area,capacity_mw,from", "U,A,30,", "U,B,30,2025-03-01"],
        "area_load": [*TABLES["area_load"], *(f"B,{hour},100" for hour in HOURS)],
        "peak_hours": [line.replace("1cp,2024-07-15", "1cp,2024-07-18") for line in TABLES["peak_hours"]],
    },
    "it retires": {"units": ["unit,area,capacity_mw,until", "U,A,30,2025-03-01"]},
}


@pytest.mark.parametrize("period", ["2025-01", "2025-07"])
@pytest.mark.parametrize("later", LATER)
def test_a_shortfall_stays_with_the_unit(settle, later, period):
    tables = TABLES | IN_ONE_ZONE | LATER[later]
    for name in ("zone_load", "zone_years", "peak_hours"):
        tables[name] = [*tables[name], *(line.replace("PS,", "BGE,") for line in tables[name] if line[:3] == "PS,")]
    result = settle(period, **tables)
    assert rows(result, "peak_loads", "area", "nspl_mw")[0] == ("A", 82)
    assert paid(result, "nits")["A"] == 82 * 31
    assert rows(result, "reductions", "unit", "reduction_mw") == [("U", 2)]
    assert not findings(result) & {"emergency_is_in_zone", "unit_was_listed"}
    assert result.explain("reductions.reduction_mw", unit="U").value == "2 MW"


def test_the_part_that_is_a_capacity_resource_has_no_shortfall(settle):
    # 5 MW are behind the meter. They net, less a tenth of the 5 MW that were not produced.
    units = ["unit,area,capacity_mw,capacity_resource_mw", "U,A,20,15"]
    result = settle("2025-01", **EMERGENCY | {"performance": ["unit,event,actual_mw", "U,HEAT,0"]}, units=units)
    assert rows(result, "peak_loads", "nspl_mw") == [(Decimal("95.5"),)]


def test_past_the_cap_a_warning_asks_for_the_flags(settle):
    years = [line.replace(",1000,", ",3200,") for line in TABLES["years"]]
    assert "units_beyond_cap_are_flagged" in findings(settle("2025-01", years=years))
    flagged = ["unit,area,capacity_mw,beyond_cap", "U,A,30,false"]
    assert "units_beyond_cap_are_flagged" not in findings(settle("2025-01", years=years, units=flagged))
