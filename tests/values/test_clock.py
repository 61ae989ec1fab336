from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlebook import UsageError
from settlebook.values.clock import DAY, GRAINS, HOUR, Clock
from settlebook.values.period import Period

EASTERN = Clock("America/New_York")
ZONES = [
    "America/New_York",
    "Europe/London",
    "Asia/Kolkata",
    "Australia/Adelaide",
    "America/Santiago",
    "America/Havana",
]


@pytest.mark.parametrize(
    ("text", "count"),
    [("2025-03-09", 276), ("2025-03-10", 288), ("2025-11-02", 300), ("2025-11", 8652), ("2024", 366 * 288)],
)
def test_intervals_in_a_period(text, count):
    period = Period.parse(text, EASTERN)
    assert len(EASTERN.covering(GRAINS["5min"], period.start, period.end)) == count


@given(st.sampled_from(ZONES), st.integers(10**9, 2 * 10**9))
def test_local_days_and_hours_agree_with_zoneinfo(zone, instant):
    clock, local = Clock(zone), datetime.fromtimestamp(instant, UTC).astimezone(ZoneInfo(zone))
    day, hour = (int(clock.starts(grain, clock.cells(grain, np.array([instant])))[0]) for grain in (DAY, HOUR))
    assert clock.iso(instant) == local.isoformat()
    assert (
        datetime.fromtimestamp(day, ZoneInfo(zone)).date()
        == local.date()
        != datetime.fromtimestamp(day - 1, ZoneInfo(zone)).date()
    )
    assert instant - hour == local.minute * 60 + local.second


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("2025-03-09 02:30", "skip this time"), ("2025-11-02 01:30", "01:30-04:00 or 2025-11-02 01:30-05:00")],
)
def test_a_local_time_must_happen_once(text, remedy):
    with pytest.raises(ValueError, match=remedy):
        EASTERN.parse(text)


@pytest.mark.parametrize("text", ["2025-13", "November", "2025-12..2025-11", "9999", "2025-02-30", ""])
def test_bad_periods(text):
    with pytest.raises(UsageError):
        Period.parse(text, EASTERN)
