"""Each shipped layout, with made-up values, and the real downloads where they are at hand."""

import pandas as pd
import pytest

from support import REAL, read, real_data, refusal, saved

PRICES = "pnode_id,total_lmp_rt,congestion_price_rt,marginal_loss_price_rt,row_is_current,version_nbr"
HOURS = [f"H{hour}" for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [
        ("datetime_beginning_utc", "7/1/2024 4:00:00 PM", "7/1/2024 5:00:00 PM"),
        ("datetime_beginning_utc", "2024-07-01T16:00:00", "2024-07-01T17:00:00"),
        ("datetime_beginning_utc", "7/1/2024 16:00", "7/1/2024 17:00"),
        ("datetime_beginning_ept", "7/1/24 12:00", "7/1/24 13:00"),
    ],
)
def test_data_miner_prices_without_superseded_rows(tmp_path, column, first, second):
    text = f"{column},{PRICES}\n{first},7,99,9,9,False,1\n{first},7,20.5,1,2,True,2\n{second},7,-3,0,0,TRUE,1\n"
    assert read("rt_lmp", saved(tmp_path / "p.csv", text))[0] == [
        "7,2024-07-01T12:00:00-04:00,20.5,1,2",
        "7,2024-07-01T13:00:00-04:00,-3.0,0,0",
    ]
    assert "no column" in refusal("da_lmp", tmp_path / "p.csv")


def test_a_zone_is_the_sum_of_its_load_areas_and_row_order_places_the_repeated_hour(tmp_path):
    hours = [("0:00", 1), ("1:00", 2), ("1:00", 3), ("2:00", 4)]
    lines = [
        f"11/3/2024 {t},{z},{a},{mw * k}"
        for t, mw in hours
        for z, a, k in (("Z", "A", 1), ("Z", "B", 10), ("RTO", "RTO", 100))
    ]
    found, _ = read(
        "zone_load", saved(tmp_path / "l.csv", "\n".join(["datetime_beginning_ept,zone,load_area,mw", *lines]))
    )
    assert found[1:3] + found[5:7] == [
        "RTO,2024-11-03T01:00:00-04:00,200",
        "RTO,2024-11-03T01:00:00-05:00,300",
        "Z,2024-11-03T01:00:00-04:00,22",
        "Z,2024-11-03T01:00:00-05:00,33",
    ]


def test_a_gridstatus_frame_is_read_for_its_own_market_only():
    start = pd.date_range("2024-11-03 01:55", periods=2, freq="5min", tz="Etc/GMT+4").tz_convert("US/Eastern")
    frame = pd.DataFrame({"Time": start, "Interval Start": start, "Interval End": start + pd.Timedelta("5min")})
    frame = frame.assign(
        **{"Market": "REAL_TIME_5_MIN", "Location Id": 7, "LMP": [0.1 + 0.2, 8], "Congestion": 1.0, "Loss": 0.0}
    )
    assert read("rt_lmp", frame)[0] == ["7,2024-11-03T01:55:00-04:00,0.3,1,0", "7,2024-11-03T01:00:00-05:00,8.0,1,0"]
    assert "Market is DAY_AHEAD_HOURLY" in refusal("da_lmp", frame)


def test_one_row_a_day_with_a_repeated_hour(tmp_path):
    header = f"PUBLISHDATE,VERSION,PNODEID,PRICINGTYPE,H1,H2,H2DST,{','.join(HOURS[2:])}"
    lines = [
        f"11-03-2024,0,7,{kind},1,2,{extra},{','.join(map(str, range(3, 25)))}"
        for kind, extra in (("TotalLMP", 50), ("LossLMP", 9))
    ]
    found, _ = read("da_lmp", saved(tmp_path / "p.csv", "\n".join([header, *lines])))
    assert (len(found), found[1:4]) == (
        25,
        ["7,2024-11-03T01:00:00-04:00,2", "7,2024-11-03T01:00:00-05:00,50", "7,2024-11-03T02:00:00-05:00,3"],
    )


@pytest.mark.parametrize("skipped", ["", "0", "33"])
def test_one_row_a_day_with_the_skipped_hour(tmp_path, skipped):
    header = "zone,date,HE 01,HE 02,HE 02*," + ",".join(f"HE {hour:02}" for hour in range(3, 25))
    path = saved(tmp_path / "l.csv", f"{header}\nZ,2024-03-10,1,2,,{skipped},{','.join(map(str, range(4, 25)))}\n")
    if skipped == "33":
        assert "does not exist" in refusal("zone_load", path)
    else:
        found, _ = read("zone_load", path)
        assert (len(found), found[1:3]) == (23, ["Z,2024-03-10T01:00:00-05:00,2", "Z,2024-03-10T03:00:00-04:00,4"])


def test_a_date_beside_an_hour_ending(tmp_path):
    path = saved(tmp_path / "l.csv", "Zone,Date,Hour Ending,MW\nZ,2024-07-01,24,5\nZ,2024-07-02,1,6\n")
    assert read("zone_load", path)[0] == ["Z,2024-07-01T23:00:00-04:00,5", "Z,2024-07-02T00:00:00-04:00,6"]


def test_a_utility_download_below_its_preamble(tmp_path):
    lines = [
        f"Electric usage,2024-07-01,00:{m:02},00:{m + 14},{kwh},kWh,$0.10"
        for m, kwh in ((0, 1), (15, 2), (30, 3), (45, 4))
    ]
    text = 'Name,HOLDER\nAddress,"1 A ST, TOWN"\nAccount Number,007\n\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST\n'
    path = saved(tmp_path / "u.csv", text + "\n".join(lines))
    assert read("area_load", path, "pjm/btmg")[0] == ["007,2024-07-01T00:00:00-04:00,0.01"]
    assert read("site_meters", path, "pjm/der")[0] == ["007,2024-07-01T00:00:00-04:00,0.01"]
    assert read("unit_output", path, "pjm/btmg")[0][0].endswith(",-0.01")


def test_posted_network_rates(tmp_path):
    text = "# Rates, by zone\nyear,effective_date,zone,nits_rate_mw_yr,nits_rate_kw_yr\n2024,2024-06-01,Z,50000.25,50\n"
    assert read("rates", saved(tmp_path / "r.csv", text))[0] == ["nits,Z,2024-06-01,50000.25,USD/MW-year"]


def test_a_layout_maps_a_users_own_columns(tmp_path):
    layout = """
        columns: {area: {value: RIVERTON}, interval_start: Read at, mw: {from: Demand, unit: kW}}
        stamps: ending
        time_zone: UTC
        date_order: day_first
    """
    saved(tmp_path / "town.layout.yaml", layout)
    path = saved(tmp_path / "town.csv", "Read at,Demand\n02/07/2024 05:00,1500\n02/07/2024 06:00,2500\n")
    assert read("area_load", path, "pjm/btmg")[0] == [
        "RIVERTON,2024-07-02T00:00:00-04:00,1.5",
        "RIVERTON,2024-07-02T01:00:00-04:00,2.5",
    ]
    saved(tmp_path / "town.layout.yaml", "columns: {mv: Demand}")
    assert "town.layout.yaml:1" in refusal("area_load", path, "pjm/btmg")


@real_data
@pytest.mark.parametrize(
    ("book", "table", "file", "count", "words"),
    [
        ("storage", "rt_lmp", "rt_hrl_lmps_revised.csv", 24, "T22:00:00-05:00,40.164347"),
        ("storage", "da_lmp", "da_hrl_lmps_resaved_by_excel.csv", 48, "2023-07-01T00:00:00-04:00"),
        ("storage", "da_lmp", "da_hrl_lmps_from_api.csv", 38 * 24, "2024-11-02T20:00:00-04:00"),
        ("storage", "rt_lmp", "rt_fivemin_hrl_lmps_excerpt.csv", 24, "T01:55:00-04:00"),
        ("storage", "da_lmp", "lmp_one_row_per_day.csv", 121, "2013-11-03T01:00:00-05:00,24.361792"),
        ("peaks", "zone_load", "hrl_load_metered_all_zones.csv", 22 * 25, "AEP,2019-11-03T00:00:00-04:00,12305.349"),
        ("peaks", "zone_load", "hrl_load_metered_local_time_only.csv", 48, "2016-11-06T01:00:00-05:00"),
        ("peaks", "zone_load", "hrl_load_metered_false_zero.csv", 47, "2026-03-08 01:00: mw is 0"),
        ("btmg", "area_load", "utility_usage_download.csv", 120, "2013-11-03 lacks one of its two 01:00 hours"),
        ("btmg", "area_load", "green_button.xml", 8727, "has a gap (2 cases)"),
        ("storage", "rates", "nits_rates.csv", 40, "nits,BGE,2021-01-01,31311.00,USD/MW-year"),
    ],
)
def test_a_real_download(book, table, file, count, words):
    lines, said = read(table, REAL / "downloads" / file, f"pjm/{book}")
    assert len(lines) == count
    assert words in "\n".join([*lines, said])
