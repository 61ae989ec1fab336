"""What each column of an unknown file seems to hold, judging by its first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from settlebook.readers.captions.words import spaced
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded
from settlebook.readers.formats.raw_file import RawFile, Wanted
from settlebook.readers.times import time_cells
from settlebook.readers.times.time_cells import Stamp
from settlebook.values.clock import DAY_SECONDS

STAMP, DATE, CLOCK, RANGE, CLOCK_RANGE = "stamp", "date", "time of day", "range", "range of times"
WHOLE, NUMBER, TEXT = "whole number", "number", "text"
_ROWS = 5000


def any_stamp(text: str) -> Stamp | None:
    """Read a date or time in whichever order makes it one."""
    for order in ("month_first", "day_first"):
        with suppress(ValueError):
            return time_cells.stamp(text, order, coarse=not text.isdecimal())
    return None


def _kind(text: str, about_time: bool) -> str:
    """A bare number is a time only under a header that is `about_time`."""
    is_number = bool(spellings.decimal_marks(text)) and not re.search(r"[A-Za-z]", text)
    if (about_time or not is_number) and (found := any_stamp(text)):
        return STAMP if found.absolute or found.seconds % DAY_SECONDS else DATE
    if is_number:
        return WHOLE if re.fullmatch(r"\d+(?:\.0)?", text) else NUMBER
    if re.fullmatch(r"\d\d?[xX*]", text):
        return WHOLE
    with suppress(ValueError):
        time_cells.time_of_day(text)
        return CLOCK
    with suppress(ValueError):
        start, _ = time_cells.start_and_end(text)
        if any_stamp(start):
            return RANGE
        time_cells.time_of_day(start)
        return CLOCK_RANGE
    return TEXT


class Sample:
    """The first `cells` of the column at position `at`."""

    def __init__(self, at: int, header: str, cells: Sequence[str]) -> None:
        self.at, self.header, self.cells = at, header.strip(), [cell.strip() for cell in cells]
        self.values = [cell for cell in dict.fromkeys(self.cells) if not spellings.is_no_value(cell)]

    def is_called(self, pattern: str) -> bool:
        return bool(re.search(pattern, spaced(self.header)))

    @cached_property
    def kind(self) -> str:
        """The commonest kind of cell. A midnight among times is a time, and a whole number among others a number."""
        about_time = self.is_called("date|time|day|start|end|stamp")
        kinds = Counter(_kind(value, about_time) for value in self.values[:200])
        for narrow, wide in ((DATE, STAMP), (WHOLE, NUMBER)):
            if kinds[wide]:
                kinds[wide] += kinds.pop(narrow, 0)
        return kinds.most_common(1)[0][0] if kinds.total() else ""

    @cached_property
    def counts(self) -> list[int]:
        """The whole numbers that its cells start with."""
        return sorted({int(found[0]) for value in self.values if (found := re.match(r"\d{1,9}", value))})


def samples_of(file: RawFile) -> tuple[list[Sample], dict[str, str]]:
    """Sample every column. Some reports start each row with a letter for its kind, so also say which rows to keep."""
    header = file.binding.header
    load = next(iter(file.batches(Wanted(tuple(range(len(header)))))), None)
    arrays = load().columns if load else {}
    coded = (Coded.of(array[:_ROWS]) for array in arrays.values())
    rows = list(zip(*([column.texts[code] for code in column.codes.tolist()] for column in coded), strict=True))
    keep = {}
    if rows and all(re.fullmatch("[A-Z]", cell) for cell in (header[0], *(row[0] for row in rows))):
        keep[header[0]] = Counter(row[0] for row in rows).most_common(1)[0][0]
        rows = [row for row in rows if row[0] == keep[header[0]]]
    return [Sample(at, name, [row[at] for row in rows]) for at, name in enumerate(header)], keep
