"""A year with both changes of the clocks gives the same rows, in whichever form its times are written."""

from collections import Counter
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from markets import CHICAGO, LONDON, SYDNEY, Read, download
from support import times


class Row(NamedTuple):
    """One interval. Its `start` and `end` are by the clock from then on, and the `old_` ones by that just before."""

    start: datetime
    end: datetime
    old_start: datetime
    old_end: datetime
    number: int
    minutes: int

    @property
    def day(self):
        return self.start.date()

    @property
    def hour(self):
        return self.start.hour + 1

    @property
    def quarter(self):
        return self.start.minute // self.minutes + 1


def by_old_clock(time):
    return time.astimezone(timezone((time.astimezone(UTC) - timedelta(seconds=1)).astimezone(time.tzinfo).utcoffset()))


@cache
def year(zone, minutes):
    starts = [*times("2024-01-01", "2025-01-01", minutes, ZoneInfo(zone)), datetime(2025, 1, 1, tzinfo=ZoneInfo(zone))]
    old, numbers, rows = list(map(by_old_clock, starts)), Counter(), []
    for at, start in enumerate(starts[:-1]):
        numbers[start.date()] += 1
        rows.append(Row(start, starts[at + 1], old[at], old[at + 1], numbers[start.date()], minutes))
    return rows, [start.isoformat() for start in starts[:-1]]


def stamp(time):
    return time.isoformat(" ")[:16]


def clock(time):
    return time.isoformat()[11:16]


def flag(row):
    return "NY"[row.start.fold]


BY_HOUR = "{from: a, hour_ending_from: b, period_from: c}"
ENDING = "a\nstamps: ending"
# Each form's cells, and its layout from `interval_start:` on.
FORMS = {
    "start": (lambda row: [stamp(row.start)], "a"),
    "end": (lambda row: [stamp(row.end)], ENDING),
    "end by the old clock": (lambda row: [stamp(row.old_end)], ENDING),
    "end at 00:00 of its own date": (lambda row: [row.day, clock(row.end)], "{from: a, time_from: b}\nstamps: ending"),
    "both": (lambda row: [stamp(row.start), stamp(row.end)], "{from: a, end_from: b}"),
    "both by the old clock": (
        lambda row: [row.day, clock(row.old_start), clock(row.old_end)],
        "{from: a, time_from: b, end_from: c}",
    ),
    "range": (lambda row: [f"{stamp(row.start)} - {stamp(row.old_end)}"], "{from: a, range: true}"),
    "hour ending": (lambda row: [row.day, row.hour, row.quarter], BY_HOUR),
    "marked hour": (lambda row: [row.day, f"{row.hour}{'*' * row.start.fold}", row.quarter], BY_HOUR),
    "period": (lambda row: [row.day, row.number], "{from: a, period_from: b}"),
    "flag": (lambda row: [row.day, row.hour, row.quarter, flag(row)], f"{BY_HOUR}\nrepeated_hour_from: d"),
    "flag of summer time": (lambda row: [stamp(row.start), int(bool(row.start.dst()))], "a\nrepeated_hour_from: b"),
    "zone": (lambda row: [stamp(row.end), row.end.tzname()], f"{ENDING}\nrepeated_hour_from: b"),
}
# These forms need no order to tell the two passes apart.
ANY_ORDER = ("marked hour", "period", "flag", "flag of summer time", "zone")
PADDED = ("start", "end", "end by the old clock", "both", "range", "hour ending")


def padding(row):
    """The intervals of the hour that the clocks skip just after a row."""
    skipped = row.end.utcoffset() - row.start.utcoffset()
    step, first = timedelta(minutes=row.minutes), row.old_end.replace(tzinfo=None)
    starts = [first + step * at for at in range(skipped // step)]
    return [Row(start, start + step, start, start + step, 0, row.minutes) for start in starts]


def written(folder, form, rows, padded=False):
    cells, layout = FORMS[form]
    lines = []
    for value, row in enumerate(rows):
        lines.append(",".join(map(str, ["A", *cells(row), value])))
        if padded and row.start.utcoffset() < row.end.utcoffset():
            lines += [",".join(map(str, ["A", *cells(empty), ""])) for empty in padding(row)]
    if form in ANY_ORDER:
        lines.sort(key=lambda line: line[::-1])
    header = ",".join(["meter", *"abcd"[: len(cells(rows[0]))], "mw"])
    interval = "\ninterval: hour" * (rows[0].minutes == 60)
    return download(folder, "\n".join([header, *lines, ""]), f"columns:\n  interval_start: {layout}{interval}")


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("zone", [CHICAGO, LONDON, SYDNEY])
def test_a_year(tmp_path, zone, minutes, form):
    rows, starts = year(zone, minutes)
    found = Read(written(tmp_path, form, rows, form in PADDED), f"use{minutes}", zone)
    assert (found.times, found.values, found.warnings) == (starts, list(range(len(rows))), "")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("minutes", "day"), [(15, "2024-03-10"), (15, "2024-11-03"), (60, "2024-03-10"), (60, "2024-11-03")]
)
@pytest.mark.parametrize("backwards", [False, True])
def test_a_day_alone_and_without_padding(tmp_path, form, minutes, day, backwards):
    rows = [row for row in year(CHICAGO, minutes)[0] if str(row.day) == day]
    header, *lines = (path := written(tmp_path, form, rows)).read_text().splitlines(keepends=True)
    path.write_text("".join([header, *(reversed(lines) if backwards else lines)]))
    found = Read(path, f"use{minutes}", CHICAGO)
    assert (found.times, found.values) == ([row.start.isoformat() for row in rows], list(range(len(rows))))
