"""Times as markets and spreadsheets write them, and those that must be refused."""

from datetime import date, time, timedelta

import openpyxl
import pytest

from markets import CHICAGO, LONDON, Read, download, refused
from support import read, refusal, saved

BY_PERIOD = "columns: {interval_start: {from: day, period_from: n}}\n"
BY_TIME = "columns: {interval_start: {from: day, time_from: n}}\nstamps: ending\n"
HOURS = ",".join(f"HE {hour}" for hour in range(1, 25))


def numbered(folder, day, numbers, layout=BY_PERIOD):
    lines = "".join(f"A,{day},{number},{value}\n" for value, number in enumerate(numbers))
    return download(folder, f"meter,day,n,mw\n{lines}", layout)


@pytest.mark.parametrize(
    ("numbers", "layout", "words"),
    [
        (range(1, 25), BY_PERIOD, "set `interval`"),
        ([2], BY_PERIOD, "set `interval`"),
        (range(48), BY_PERIOD + "interval: 30min", "counted from 1"),
        (range(1, 50), BY_PERIOD + "interval: 30min", "that day has no such interval"),
        (range(1, 25), BY_PERIOD.replace("period", "hour_ending") + "interval: 30min", "use `period_from`"),
    ],
)
def test_periods_that_do_not_fit(tmp_path, numbers, layout, words):
    assert words in refused(numbered(tmp_path, "2024-07-15", numbers, layout), "use30", LONDON)


@pytest.mark.parametrize(("day", "count"), [("2024-11-03", 25), ("2024-03-10", 23)])
def test_hours_that_are_counted_are_no_hour_endings(tmp_path, day, count):
    layout = BY_PERIOD.replace("period", "hour_ending")
    assert "`period_from`" in refused(numbered(tmp_path, day, range(1, count + 1), layout), zone=CHICAGO)


def test_columns_that_are_counted(tmp_path):
    header = ",".join(map(str, range(1, 51)))
    text = f"meter,date,{header}\nA,2024-03-31,{','.join(map(str, range(46)))},,,,\n"
    found = Read(download(tmp_path, text, "columns: {mw: {hour_columns: counted}}"), "use30", LONDON)
    assert (found.values, found.times[2]) == (list(range(46)), "2024-03-31T02:00:00+01:00")


@pytest.mark.parametrize("mark", [" DST", "*", " (CST)"])
def test_an_end_with_a_mark(tmp_path, mark):
    found = Read(numbered(tmp_path, "2024-11-03", ["01:00", "02:00", f"02:00{mark}", "03:00"], BY_TIME), zone=CHICAGO)
    assert [each[11:] for each in found.times] == [
        "00:00:00-05:00",
        "01:00:00-05:00",
        "01:00:00-06:00",
        "02:00:00-06:00",
    ]
    assert found.values == [0, 1, 2, 3]


def flagged(folder, rows, setting="repeated_hour_from: DSTFlag"):
    lines = "".join(f"A,2024-11-03,{row}\n" for row in rows)
    return download(folder, f"meter,date,hour_ending,DSTFlag,mw\n{lines}", setting)


@pytest.mark.parametrize("setting", ["", "repeated_hour_from: DSTFlag"])
def test_a_flag_outranks_the_order_of_the_rows(tmp_path, setting):
    assert Read(flagged(tmp_path, ["1,N,10", "2,Y,30", "2,N,20", "3,N,40"], setting)).values == [10, 20, 30, 40]


def test_a_flag_places_a_lone_row_and_marks_no_other_hour(tmp_path):
    assert Read(flagged(tmp_path, ["2,N,1"])).times == ["2024-11-03T01:00:00-04:00"]
    assert "do not show 2024-11-03 04:00 twice" in refused(flagged(tmp_path, ["1,N,1", "5,Y,1"]))


def test_hour_endings_are_not_taken_for_starts_at_a_clock_change(tmp_path):
    path = numbered(
        tmp_path, "2024-11-03", ["01:00", "02:00", "02:00", "03:00"], BY_TIME.replace("ending", "beginning")
    )
    assert "conflict" in refused(path)


def test_a_sorted_midnight_may_end_either_day(tmp_path):
    times = [f"{hour:02}:00" for hour in range(24)]
    found = Read(numbered(tmp_path, "2024-07-15", times, BY_TIME))
    assert (found.times[0], "`midnight: same_day`" in found.warnings) == ("2024-07-14T23:00:00-04:00", True)
    found = Read(numbered(tmp_path, "2024-07-15", times, BY_TIME + "midnight: same_day"))
    assert (found.times[-1], found.values[-1], found.warnings) == ("2024-07-15T23:00:00-04:00", 0, "")


@pytest.mark.parametrize("last", [timedelta(days=1), time(0), "24:00"])
def test_the_end_of_a_day_in_a_workbook(tmp_path, last):
    book = openpyxl.Workbook()
    book.active.append(["meter", "day", "n", "mw"])
    for value, end in enumerate([time(22), time(23), last]):
        book.active.append(["A", date(2024, 7, 15), end, value])
    book.save(tmp_path / "d.xlsx")
    saved(tmp_path / "d.layout.yaml", BY_TIME)
    assert Read(tmp_path / "d.xlsx").times[-1] == "2024-07-15T23:00:00-04:00"


@pytest.mark.parametrize(
    "cell",
    [
        "15.07.2024 12:00 - 15.07.2024 13:00",
        "2024-07-15 12:00-13:00",
        "2024-07-15T16:00Z/2024-07-15T17:00Z",
        "15/07/2024 12:00:00 (EDT) – 15/07/2024 13:00:00 (EDT)",
    ],
)
def test_a_range(tmp_path, cell):
    found = Read(
        download(tmp_path, f"meter,interval_start,kwh\nA,{cell},500\n", "columns: {interval_start: {range: true}}")
    )
    assert (found.times, [str(value) for value in found.values]) == (["2024-07-15T12:00:00-04:00"], ["0.5"])


@pytest.mark.parametrize("cell", ["202407151200", "20240715T1600Z", "15JUL2024:12:00:00", "Mon, 15 Jul 2024 12:00"])
def test_a_stamp(tmp_path, cell):
    assert Read(download(tmp_path, f'meter,interval_start,mw\nA,"{cell}",1\n')).times == ["2024-07-15T12:00:00-04:00"]


def test_rows_that_are_longer_than_the_layout_says(tmp_path):
    text = "meter,date,start_time,end_time,kwh\nA,2024-07-15,12:00,13:00,5\n"
    assert "the rows are 60 minutes long" in refused(download(tmp_path, text, "interval: 15min"))


def test_a_date_above_the_header(tmp_path):
    values = ",".join(map(str, range(24)))
    found = Read(download(tmp_path, f"Prices\n07/15/2024\n\nmeter,{HOURS}\nA,{values}\n"))
    assert (found.times[0], found.values) == ("2024-07-15T00:00:00-04:00", list(range(24)))
    text = f"07/16/2024\nmeter,Trade Dt,{HOURS}\nA,07/15/2024,{values}\n"
    assert "both `Trade Dt` and a line above the header have a date" in refused(download(tmp_path, text))


@pytest.mark.parametrize("spelt", ["[{0:02}:{1:02}]", "{0:02}{1:02}"])
def test_headers_in_brackets_or_that_end_a_minute_early(tmp_path, spelt):
    header = ",".join(spelt.format(*divmod(min(end, 1439), 60)) for end in range(15, 1441, 15))
    found = Read(download(tmp_path, f"meter,date,{header}\nA,2024-07-15,{','.join(map(str, range(96)))}\n"), "use15")
    assert (found.times[-1], found.values) == ("2024-07-15T23:45:00-04:00", list(range(96)))


@pytest.mark.parametrize("end", ["9999-12-31", "12/31/9999", "2958465", "2999-12-31 23:59:59"])
def test_an_end_that_never_comes(tmp_path, end):
    path = saved(tmp_path / "r.csv", f"resource,node,zone,from,until\nR,1,Z,2025-01-01,{end}\n")
    assert read("resources", path)[0][0].endswith(",")
    assert "years that Settlebook handles" in refusal(
        "resources", saved(path, path.read_text().replace(end, "2205-06-30"))
    )


def test_another_members_rows_do_not_move_a_midnight(tmp_path):
    text = "meter,interval_start,mw\nA,2024-07-15 23:00,1\nB,2024-07-15 00:00,2\nB,2024-07-15 23:00,3\n"
    assert Read(download(tmp_path, text, "stamps: ending\ninterval: hour")).times[1] == "2024-07-14T23:00:00-04:00"


def test_a_midnight_is_the_same_for_any_number_of_members(tmp_path):
    lines = [f"M{meter},2024-07-15,{hour % 24}:00,1\n" for hour in range(24, 0, -1) for meter in range(1100)]
    found = Read(download(tmp_path, "meter,day,n,mw\n" + "".join(lines), BY_TIME))
    assert (found.times[0], found.warnings) == ("2024-07-15T00:00:00-04:00", "")


def test_a_flag_of_summer_time_in_a_file_that_starts_at_the_change(tmp_path):
    text = "meter,interval_start,is_dst,mw\nA,2024-11-03 01:00,1,2\nA,2024-11-03 01:00,0,3\n"
    assert Read(download(tmp_path, text, "repeated_hour_from: is_dst")).values == [2, 3]
