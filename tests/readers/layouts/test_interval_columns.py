"""Files with one row a day and a column for each interval."""

from decimal import Decimal

import pytest

from support import read, refusal, saved, times

HOURS = [f"HE {hour:02}" for hour in range(1, 25)]


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def twelve(minutes):
    return f"{(minutes // 60 - 1) % 12 + 1}:{minutes % 60:02} {'PM' if 720 <= minutes < 1440 else 'AM'}"


def wide(folder, headers, values, layout="", day="2025-07-14"):
    if layout:
        saved(folder / "d.layout.yaml", layout)
    return saved(folder / "d.csv", f"zone,date,{','.join(headers)}\nA,{day},{','.join(map(str, values))}\n")


def loads(path):
    return [(line.split(",")[1], Decimal(line.split(",")[2])) for line in read("zone_load", path)[0]]


def hourly(values, day="2025-07-14", end="2025-07-15"):
    return list(zip((time.isoformat() for time in times(day, end, 60)), values, strict=True))


SPELLINGS = {
    "beginning": lambda start, step: clock(start),
    "ending": lambda start, step: clock(start + step),
    "ending at 00:00": lambda start, step: clock((start + step) % 1440),
    "twelve-hour": lambda start, step: twelve(start),
    "twelve-hour ending": lambda start, step: twelve(start + step),
    "no colon": lambda start, step: clock(start + step).replace(":", ""),
    "range": lambda start, step: f"{clock(start)}-{clock(start + step - 1)}",
    "counted": lambda start, step: str(start // step + 1),
}


@pytest.mark.parametrize("step", [5, 15, 30, 60])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_length_and_spelling_gives_the_same_hours(tmp_path, step, spelling):
    starts = range(0, 1440, step)
    headers = [SPELLINGS[spelling](start, step) + " (MWh)" for start in starts]
    expected = [sum(range(hour * 60, hour * 60 + 60, step)) for hour in range(24)]
    assert loads(wide(tmp_path, headers, starts)) == hourly(expected)


def test_half_hours_with_a_column_of_units(tmp_path):
    path = wide(tmp_path, ["units", *map(clock, range(30, 1441, 30))], ["kWh", *[300, 100] * 24])
    assert loads(path) == hourly([Decimal("0.4")] * 24)


@pytest.mark.parametrize("layout", ["", "stamps: beginning"])
def test_hours_from_midnight_begin(tmp_path, layout):
    assert loads(wide(tmp_path, map(clock, range(0, 1440, 60)), range(24), layout)) == hourly(range(24))


def test_half_hours_on_the_short_day(tmp_path):
    layout = "columns: {mw: {hour_columns: true, unit: kWh}}\ninterval: 30min"
    headers = [f"{twelve(start)} kWH" for start in range(0, 1440, 30)]
    path = wide(tmp_path, headers, [500] * 4 + [0, 0] + [500] * 42, layout, "2025-03-09")
    assert loads(path) == hourly([1] * 23, "2025-03-09", "2025-03-10")


@pytest.mark.parametrize(
    ("headers", "values"),
    [
        ([*(f"EPT {hour}" for hour in [*HOURS[:2], "HE 02*", *HOURS[2:]]), "Total MWh"], [*range(101, 126), 2825]),
        ([*map(clock, [0, 30, 60, 90, *range(60, 1440, 30)])], sorted([*range(101, 126)] * 2)),
    ],
)
def test_the_long_day(tmp_path, headers, values):
    found = loads(wide(tmp_path, headers, values, day="2025-11-02"))
    assert found == hourly(range(101, 126), "2025-11-02", "2025-11-03")


def test_headers_that_name_their_zone(tmp_path):
    assert loads(wide(tmp_path, [f"GMT {hour}" for hour in HOURS], range(24)))[0] == ("2025-07-13T20:00:00-04:00", 0)


def test_two_readings_are_decided_by_stamps(tmp_path):
    headers = [clock(hour * 60) for hour in range(1, 24)]
    assert "`stamps: beginning` or `stamps: ending`" in refusal("zone_load", wide(tmp_path, headers, range(23)))
    for stamps, first in (("beginning", "01"), ("ending", "00")):
        assert loads(wide(tmp_path, headers, range(23), f"stamps: {stamps}"))[0] == (
            f"2025-07-14T{first}:00:00-04:00",
            0,
        )


@pytest.mark.parametrize("odd", ["HE 02 again", "12:30", "02:00.1", "HE 02 kWh"])
def test_a_column_like_an_interval_is_never_left_out_unsaid(tmp_path, odd):
    assert f"`{odd}`" in refusal("zone_load", wide(tmp_path, [*HOURS, odd], range(25)))
    assert loads(wide(tmp_path, [*HOURS, odd], range(25), f"unused: ['{odd}']")) == hourly(range(24))


@pytest.mark.parametrize("setting", ["interval: 30min", "stamps: beginning"])
def test_a_setting_that_the_headers_contradict(tmp_path, setting):
    path = wide(tmp_path, map(clock, range(60, 1441, 60)), range(24), setting)
    assert f"the layout says `{setting}`" in refusal("zone_load", path)
