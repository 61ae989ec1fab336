"""The span of local days that a run settles."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from settlebook.values.clock import DAY, FIRST_YEAR, LAST_YEAR, MONTH, YEAR, Clock
from settlebook.values.errors import UsageError
from settlebook.values.records import record

_FORMS = "write a year (2025), a month (2025-11), a day (2025-11-02) or FIRST..LAST"


@record
class Period:
    """From the instant `start` up to, but not including, `end`."""

    text: str
    start: int
    end: int

    @classmethod
    def parse(cls, text: str, clock: Clock) -> Period:
        first, dots, last = text.strip().partition("..")
        try:
            start, end = _bounds(first, clock)[0], _bounds(last if dots else first, clock)[1]
        except ValueError:
            raise UsageError.of(
                f"`{text}` is not a period", f"{_FORMS}, with real dates from {FIRST_YEAR} to {LAST_YEAR}"
            ) from None
        if end <= start:
            raise UsageError.of(f"the period `{text}` ends before it starts", "put the earlier date first")
        return cls(text.strip(), start, end)

    def days(self, clock: Clock) -> tuple[date, date]:
        """The first local day, and the day after the last."""
        return clock.local(self.start).date(), clock.local(self.end).date()


def _bounds(text: str, clock: Clock) -> tuple[int, int]:
    if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
        raise ValueError(_FORMS)
    grain = (YEAR, MONTH, DAY)[text.count("-")]
    start = clock.parse(text)
    return start, int(clock.starts(grain, clock.cells(grain, np.array([start])) + 1)[0])
