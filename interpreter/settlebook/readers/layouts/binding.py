"""How one file's columns fill one table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from settlebook.readers.cells.spellings import header_key, plain
from settlebook.readers.layouts.interval_headers import Fault, IntervalColumns, looks_like_interval
from settlebook.readers.layouts.layout import Layout
from settlebook.values.records import record


class CellTest(NamedTuple):
    """Picks the rows whose cell at position `at` is one of `values`."""

    at: int
    values: tuple[str, ...]


class Score(NamedTuple):
    """How well a header fits a table. Higher is better, and the fields count in order.

    `matched` counts the columns found and the headers recognised. `direct` says that no declared layout is used.
    """

    complete: bool
    matched: int
    direct: bool


@record
class Origin:
    """Where one of a table's columns comes from in a file. The numbers are positions in the header.

    The value is in the column `at`, or is a `constant`, or is spread over `hours`, a column for each interval.
    `unit` and `zone` are what the layout says, if anything.

    For a time, other columns may give the time of day, the hour ending, the period's number, the interval's end, or
    a flag for the repeated hour. That flag is `strict` if the layout names it. A `last_day` is read as the day after.

    For a number, they may give its unit, or an amount to subtract. `spare_unit_at` and `currency_at` are such columns
    that no layout names.
    """

    at: int | None = None
    constant: str | None = None
    hours: tuple[int, ...] = ()
    intervals: IntervalColumns | None = None
    time_at: int | None = None
    hour_at: int | None = None
    period_at: int | None = None
    end_at: int | None = None
    flag_at: int | None = None
    strict: bool = False
    is_range: bool = False
    dated_above: bool = False
    zone: str = ""
    last_day: bool = False
    unit: str = ""
    unit_at: int | None = None
    spare_unit_at: int | None = None
    currency_at: int | None = None
    minus_at: int | None = None
    negate: bool = False
    negate_when: tuple[CellTest, ...] = ()

    @property
    def positions(self) -> set[int]:
        of_time = (self.time_at, self.hour_at, self.period_at, self.end_at, self.flag_at)
        of_number = (self.unit_at, self.spare_unit_at, self.currency_at, self.minus_at, *self.hours)
        return {at for at in (self.at, *of_time, *of_number, *(at for at, _ in self.negate_when)) if at is not None}


@record
class Binding:
    """How one file fills one table: the origin of each column found, and the required columns that are `lacking`.

    `layout` has all settings, and `own` those of the layout beside the file. `latest` is the position of a column of
    version numbers, and `parts` of one that names rows to be added up. `meant_for` names other tables whose layouts
    recognise the header. Of the rows in the `preamble` above it, `rows_above` look like rows of the table.
    """

    layout: Layout
    own: Layout
    header: tuple[str, ...]
    preamble: Sequence[Sequence[str]]
    origins: dict[str, Origin]
    lacking: tuple[str, ...]
    keep: tuple[CellTest, ...]
    latest: int | None
    parts: int | None
    meant_for: tuple[str, ...] = ()
    rows_above: int = 0

    def setting(self, name: str) -> str:
        return str(self.layout.settings.get(name, ""))

    @property
    def unused(self) -> tuple[int, ...]:
        """The positions of the named columns that nothing reads and that the layout does not list as `unused`."""
        used = {self.latest, self.parts, *(at for at, _ in self.keep)}
        for origin in self.origins.values():
            used |= origin.positions
        known = {matching_key(name) for name in (*self.layout.unused, *self.layout.recognise)} | {""}
        return tuple(at for at, cell in enumerate(self.header) if at not in used and matching_key(cell) not in known)

    @property
    def intervals(self) -> IntervalColumns | None:
        """What the interval columns mean, if the file has a column for each interval."""
        return next((origin.intervals for origin in self.origins.values() if origin.intervals), None)

    @property
    def fault(self) -> Fault | None:
        """Why the interval columns cannot be read. To leave one of them out would lose its values."""
        if not self.intervals:
            return None
        if stray := next((self.header[at] for at in self.unused if looks_like_interval(self.header[at])), None):
            return Fault(
                f"the column `{stray}` looks like an interval, and cannot be placed in the day",
                "head it like the others, with `*` after a repeated hour, or list it under `unused`",
            )
        return self.intervals.fault

    @property
    def score(self) -> Score:
        found = sum(origin.constant is None for origin in self.origins.values())
        return Score(found > 0 and not self.lacking, found + len(self.layout.recognise), not self.layout.name)


def matching_key(name: str) -> str:
    """Reduce a header for matching. One without letters or digits, such as `#`, stands for itself."""
    return header_key(name) or plain(name)
