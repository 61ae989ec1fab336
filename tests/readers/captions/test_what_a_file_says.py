"""What a file says of its units and times is used, and a layout that says otherwise is refused."""

import re
from decimal import Decimal

import pytest

from markets import CHICAGO, LONDON, NEW_YORK, Read, download, refused
from support import HEAD, book_of, failures, saved

NOON = "A,2024-07-15 12:00,"


def one_value(folder, header, layout="", above="", below="", cell="500"):
    text = f"{above}meter,interval_start,{header}\n{below}{NOON}{cell}\nA,2024-07-15 13:00,{cell}\n"
    return download(folder, text, layout)


@pytest.mark.parametrize(
    ("header", "table", "value"),
    [
        ("USAGE_KWH", "use60", "0.5"),
        ("NetGenKW", "use60", "0.5"),
        ("Power (W)", "use60", "0.0005"),
        ("Gas_therms", "kwh60", "14653.55"),
        ("Load (CT)", "use60", "500"),
        ("Mill Creek", "use60", "500"),
        ("Kirkwood", "use60", "500"),
        ("Meter 1000", "use60", "500"),
        ("Price (cents/kWh)", "price60", "5000"),
        ("Rate per kWh ($)", "price60", "500000"),
        ("Price ($/MW)", "price60", "500"),
        ("MW", "price60", "500"),
    ],
)
def test_a_unit_in_a_header(tmp_path, header, table, value):
    column = {"use60": "mw", "kwh60": "kwh", "price60": "lmp"}[table]
    found = Read(one_value(tmp_path, header, f"columns: {{{column}: '{header}'}}"), table)
    assert (found.values[0], found.warnings) == (Decimal(value), "")


@pytest.mark.parametrize(
    ("header", "zone", "currency", "value"),
    [
        ("lmp (p/kWh)", LONDON, "GBP", 5000),
        ("lmp_ct_per_kwh", LONDON, "EUR", 5000),
        ("lmp [$/MWh]", LONDON, "AUD", 500),
    ],
)
def test_money_is_of_the_tables_currency_and_needs_no_layout(tmp_path, header, zone, currency, value):
    assert Read(one_value(tmp_path, header), "price60", zone, currency).values[0] == value


@pytest.mark.parametrize(("unit", "value"), [("cents/kWh", 5000), ("mills/kWh", 500), ("USD/therm", None)])
def test_small_money_and_declared_units_in_a_layout(tmp_path, unit, value):
    found = Read(one_value(tmp_path, "Price", f"columns: {{lmp: {{from: Price, unit: {unit}}}}}"), "price60")
    assert round(found.values[0], 2) == (value or Decimal("17060.71"))  # 500 / 0.0293071


def test_small_money_in_rules_may_be_declared_anew():
    text = """
        rules: {fee: {source: s, formula: 100 kWh * 12 cents/kWh + 0 CUR}}
        examples: [{name: fee, at: 2025-01-01, expect: {fee: 12 CUR}}]
    """
    assert failures(book_of(text.replace("CUR", "USD"))) == []
    assert failures(book_of(text.replace("CUR", "EUR"), HEAD + "units: {cents: {equals: 0.01 EUR}}\n")) == []


def test_a_layout_against_a_header(tmp_path):
    layout = "columns: {mw: {from: USAGE_KWH, unit: MW}}\n"
    said = refused(one_value(tmp_path, "USAGE_KWH", layout))
    assert "`USAGE_KWH` says kWh, and the layout says `unit: MW`" in said
    found = Read(one_value(tmp_path, "USAGE_KWH", layout + "overrule: [unit]"))
    assert (found.values[0], found.warnings) == (500, "")


def test_a_layout_against_a_header_that_is_a_unit_alone(tmp_path):
    found = Read(one_value(tmp_path, "kwh", "columns: {mw: {from: kwh, unit: MW}}"))
    assert (found.values[0], "`kwh` is read as MW" in found.warnings) == (500, True)


@pytest.mark.parametrize(
    "header",
    ["Demand kVA", "PJM_W", "Load (000s)", "KWINANA", "Solar 500kW", "GW Solar"],
)
def test_a_doubtful_unit_is_refused_until_the_layout_gives_one(tmp_path, header):
    assert "set `unit` for `mw`" in refused(one_value(tmp_path, header, f"columns: {{mw: {header}}}"))
    assert Read(one_value(tmp_path, header, f"columns: {{mw: {{from: {header}, unit: MW}}}}")).values[0] == 500


@pytest.mark.parametrize("header", ["mw", "Load"])
def test_a_row_of_units(tmp_path, header):
    found = Read(one_value(tmp_path, header, f"columns: {{mw: {header}}}", below=",(UTC),kW\n"))
    assert (found.times[0], found.values[0], found.warnings) == ("2024-07-15T08:00:00-04:00", Decimal("0.5"), "")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("Units: kW", "0.5"),
        ("All values in kWh", "0.5"),
        (",,kW", "0.5"),
        ("Size: 75 kW", "500"),
        ("Peak kW,75", "500"),
    ],
)
def test_a_unit_above_the_header(tmp_path, line, value):
    found = Read(one_value(tmp_path, "Load", "columns: {mw: Load}", above=f"{line}\n"))
    assert (found.values[0], "set `unit`" in found.warnings) == (Decimal(value), value != "500")


def test_a_file_that_says_two_things(tmp_path):
    assert "`mw` says MW, and the line `Units: kW` says kW" in refused(one_value(tmp_path, "mw", above="Units: kW\n"))


def test_columns_of_units_and_currencies_must_agree(tmp_path):
    assert "`Currency` is `EUR`" in refused(one_value(tmp_path, "lmp,Currency", cell="5,EUR"), "price60")
    assert Read(one_value(tmp_path, "lmp (c/kWh),Currency", cell="5,USD"), "price60").values == [50, 50]
    path = one_value(tmp_path, "Load,UOM", "columns: {mw: {from: Load, unit: MW}}", cell="5,kW")
    assert "`UOM` is `kW`, and `mw` is read as MW" in refused(path)


def test_decimals_are_in_the_columns_own_unit(tmp_path):
    book = book_of("inputs: {use: {per: [hour], columns: {kwh: {unit: kWh, decimals: 1}}}}")
    path = saved(tmp_path / "u.csv", "interval_start,mwh\n2024-07-15 00:00,0.01234\n2024-07-15 01:00,1\n")
    assert list(book.read("use", path).frame.kwh) == [Decimal("12.3"), 1000]


def one_time(folder, header, settings="", above="", day="2024-07-15"):
    text = f"{above}meter,{header},mw\nA,{day} 12:00,1\nA,{day} 13:00,1\n"
    return download(folder, text, f"columns: {{interval_start: '{header}'}}\n{settings}")


@pytest.mark.parametrize(
    ("header", "settings", "hour", "warned"),
    [
        ("utcStart", "", "08", ""),
        ("mgmt", "", "12", ""),
        ("Est. time to nearest hour", "", "12", ""),
        ("Local time (not UTC)", "", "12", "does not know"),
        ("Backend Timestamp", "", "12", ""),
        ("SETTLEMENT_PT_TIME", "", "12", "does not know"),
        ("Eastern time", "", "12", ""),
        ("start_cpt", "", "13", ""),
        ("Time (EST)", "", "13", "`time_zone: Etc/GMT+5` or `time_zone: America/New_York`"),
        ("At UTC-5", "", "13", "`time_zone: Etc/GMT+5`"),
        ("Time (EST)", f"time_zone: {NEW_YORK}", "12", ""),
        ("Time (IST)", "", "12", "does not know"),
        ("utc", f"time_zone: {NEW_YORK}\noverrule: [time_zone]", "12", ""),
        ("GMTIntervalEnd", "stamps: ending", "07", ""),
        ("Interval End", "", "11", "set `stamps: ending`"),
        ("Interval End", "stamps: beginning\noverrule: [stamps]", "12", ""),
        ("interval_start", "stamps: ending", "11", ""),
    ],
)
def test_what_a_header_says_of_its_times(tmp_path, header, settings, hour, warned):
    found = Read(one_time(tmp_path, header, settings))
    assert found.times[0] == f"2024-07-15T{hour}:00:00-04:00"
    assert warned in found.warnings if warned else not found.warnings


@pytest.mark.parametrize(
    ("header", "setting"),
    [("utc", f"time_zone: {NEW_YORK}"), ("Time (EST)", f"time_zone: {CHICAGO}"), ("Start", "stamps: ending")],
)
def test_a_layout_against_a_header_of_times(tmp_path, header, setting):
    assert f"the layout says `{setting}`" in refused(one_time(tmp_path, header, setting))


def test_a_zone_far_from_the_rulebooks_may_be_another_of_that_name(tmp_path):
    assert "set `time_zone`" in refused(one_time(tmp_path, "Time CST"), zone="Asia/Shanghai")


@pytest.mark.parametrize(
    ("line", "day", "time", "warned"),
    [
        ("Hours are in Eastern Standard Time (EST)", "2024-07-15", "13:00:00-04:00", "`time_zone"),
        ("Hours are in Eastern Standard Time (EST)", "2024-01-15", "12:00:00-05:00", ""),
        ("Time zone: UTC", "2024-07-15", "08:00:00-04:00", "`time_zone: UTC`"),
        ("Dates: July (last updated 11:07:06) Pacific Time", "2024-07-15", "15:00:00-04:00", "`time_zone"),
        ("Generated (UTC): 2024-07-16", "2024-07-15", "12:00:00-04:00", ""),
        ("Site: Hartford (CT)", "2024-07-15", "12:00:00-04:00", ""),
        ("Period ending: July", "2024-07-15", "12:00:00-04:00", ""),
        ("Hourly load from 00:00 to 23:00 (UTC)", "2024-07-15", "08:00:00-04:00", "`time_zone"),
        ("Times mark the end of each interval", "2024-07-15", "11:00:00-04:00", "`stamps: ending`"),
        ("Printed 09:30 CDT by Pacific Power for the period ending 31 July", "2024-07-15", "12:00:00-04:00", ""),
    ],
)
def test_what_a_line_above_says_of_the_times(tmp_path, line, day, time, warned):
    found = Read(one_time(tmp_path, "Time", above=f"{line}\n", day=day))
    assert found.times[0] == f"{day}T{time}"
    assert warned in found.warnings if warned else not found.warnings


def test_a_zone_in_a_header_needs_no_layout(tmp_path):
    path = download(tmp_path, f"meter,Interval Start (UTC),mw\n{NOON}1\n")
    assert Read(path).times == ["2024-07-15T08:00:00-04:00"]


def test_a_column_of_zones(tmp_path):
    header = "meter,interval_start,Time Zone,mw\n"
    assert Read(download(tmp_path, f"{header}{NOON}CDT,1\n")).times == ["2024-07-15T13:00:00-04:00"]
    assert "have another offset then" in refused(download(tmp_path, f"{header}{NOON}EST,1\n"))
    mixed = f"{header}{NOON}{NEW_YORK},1\nB,2024-07-15 12:00,Central Time,1\n"
    assert "a row's zone is `Central Time`" in refused(download(tmp_path, mixed))
    assert Read(download(tmp_path, f"{header}{NOON}Etc/GMT+5,1\n")).times == ["2024-07-15T13:00:00-04:00"]
    assert "does not know" in Read(download(tmp_path, f"{header}{NOON}IST,1\n")).warnings
    path = download(tmp_path, f"{header}{NOON}EST,1\n", f"time_zone: {NEW_YORK}\noverrule: [time_zone]")
    assert Read(path).times == ["2024-07-15T12:00:00-04:00"]


def test_a_setting_that_names_no_header(tmp_path):
    assert "`Kind`" in Read(one_value(tmp_path, "mw", "keep: {Kind: power}")).warnings


def test_only_a_time_answers_to_its_name_without_a_zone(tmp_path):
    assert "has no column `mw`" in refused(one_value(tmp_path, "mw_est"))


def test_a_price_is_not_in_megawatts(tmp_path):
    assert "MW cannot become USD/MWh" in refused(
        one_value(tmp_path, "Load (MW)", "columns: {lmp: Load (MW)}"), "price60"
    )


def test_a_line_that_only_mentions_a_unit(tmp_path):
    found = Read(one_value(tmp_path, "mw", above="Tariff: General Service kW demand\n"))
    assert (found.values[0], "may give another unit" in found.warnings) == (500, True)


def test_a_regions_name_is_the_rulebooks_own_clock_there(tmp_path):
    assert Read(one_time(tmp_path, "Time (MT)"), zone="America/Phoenix").times[0] == "2024-07-15T12:00:00-07:00"


def test_an_offset_that_no_fixed_zone_has(tmp_path):
    assert "set `time_zone`" in refused(one_time(tmp_path, "Time (UTC+05:30)"))


@pytest.mark.parametrize("header", ["Price (c)", "price_cents", "Price per kWh"])
def test_a_part_of_a_prices_unit_is_not_enough(tmp_path, header):
    assert "does not say it in full" in refused(one_value(tmp_path, header, f"columns: {{lmp: {header}}}"), "price60")


@pytest.mark.parametrize("line", ["Currency: CAD", "Currency,EUR", "Prices in Canadian dollars"])
def test_another_currency_above_the_header(tmp_path, line):
    assert re.search(
        "another currency|CAD/MWh cannot", refused(one_value(tmp_path, "lmp", above=f"{line}\n"), "price60")
    )
