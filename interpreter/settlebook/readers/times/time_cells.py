"""Reads one cell of a date or time, in the ways that people and spreadsheets spell it.

A cell that cannot be read raises ValueError, with words that follow its text, as in "`abc` is not a date or time".
"""

from __future__ import annotations

import re
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from settlebook.readers.cells.spellings import plain
from settlebook.readers.times.zone_names import HOURS_AHEAD
from settlebook.values.clock import DAY_SECONDS, EARLIEST, EPOCH, LAST_YEAR, LATEST, MONTHS, WEEKDAYS

# Which pass of a repeated hour a time is in. 0 means that nothing says.
FIRST, SECOND = 1, 2
PASS_MARK = r"dst|\*|x|a|b"
_OFFSET = r"(?:utc|gmt)? ?[+-](?:[01]?\d(?::[0-5]\d)?|[01]\d[0-5]\d)"
_CLOCK = (
    r"(?:(?:T|,?\s+|:)(?P<hour>\d{1,2})(?P<letter>[ab](?=:))?"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?\s*(?P<half>[AP]M)?)?"
    rf"\s*\(?(?:(?P<zone>{'|'.join(HOURS_AHEAD)}|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)|(?P<mark>{PASS_MARK}))?\)?"
)
_DATES = [
    re.compile(pattern + _CLOCK, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<first>\d{1,2})(?P<between>[-/.])(?P<then>\d{1,2})(?P=between)(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d{1,2})[- ./]*(?P<name>[a-z]{3,9})[- .,/]*(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})[ .]+(?P<day>\d{1,2}),? (?P<year>\d{4})",
        r"(?P<year>(?:19|2[01]|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_WEEKDAY = re.compile(rf"^(?:{'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in WEEKDAYS)}),? ", re.IGNORECASE)
_PACKED = re.compile(r"^((?:19|2[01])\d{6})[T _]?(\d\d)(\d\d)(?:00)?(?!\d)")
_MONTH_ONLY = re.compile(
    r"(?P<year>\d{4})(?:[-/](?P<month>\d\d?))?|(?P<name>[a-z]{3,9})[- ](?P<of>\d{4}|\d\d)", re.IGNORECASE | re.ASCII
)
_HOUR_ENDING = re.compile(
    rf"(?:he|h|hr|hour(?:[ _]?ending)?)?[ _]*(\d{{1,2}})(?::?00(?::00)?|[.,]0+)?[ _]*({PASS_MARK})?",
    re.IGNORECASE | re.ASCII,
)
# What may stand between a start and an end. A bare hyphen is tried last, since dates and offsets have them too.
_RANGES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (r"(.+?)(?: - | ?[–—~] ?| to )(.+)", r"(.+:.+)/(\d{4}-.+)", r"(\d\d?|.*?\d:\d\d[ \w:]*?) ?- ?(\d.*)")
]
# To a spreadsheet, 24:00 is the first day of its calendar.
_WHOLE_DAY = re.compile(r"^(?:1899-12-31|1900-01-01|0?1/0?1/1900)(?: 0?0:00(?::00)?)?$")
_SERIAL_DAY_ZERO = (date(1899, 12, 30) - EPOCH).days
_LAST_SERIAL_DAY = "2958465"  # 9999-12-31


class Stamp(NamedTuple):
    """Seconds since 1970, or since midnight for a time of day: in UTC when `absolute`, and otherwise on a clock."""

    seconds: int
    absolute: bool = False
    which_pass: int = 0


class NeverError(ValueError):
    """A date such as 9999-12-31, which databases write for something that has no end."""

    def __init__(self) -> None:
        super().__init__("is not a date in the years that Settlebook handles")


def pass_marked(mark: str | None) -> int:
    """Which pass of a repeated hour a mark such as `*` or `A` stands for."""
    return {"": 0, "a": FIRST}.get((mark or "").lower(), SECOND)


@lru_cache(maxsize=2**12)
def day_and_month(text: str) -> tuple[int, int] | None:
    """Return the first two numbers of a date such as 01/02/2025, where either could be the day.

    Any other text gives None. So does a date with dots, which is day first by custom.
    """
    found = _DATES[1].match(_WEEKDAY.sub("", plain(text)))
    return (int(found["first"]), int(found["then"])) if found and found["between"] != "." else None


@lru_cache(maxsize=2**16)
def stamp(text: str, date_order: str = "", coarse: bool = False) -> Stamp:
    """Read a date or a time. With `coarse`, a bare month or year is accepted too."""
    text = plain(text)
    try:
        result = _stamp(text, date_order, coarse)
    except (OverflowError, StopIteration):
        raise ValueError("is not a date or time") from None
    if not EARLIEST <= result.seconds < LATEST:
        raise ValueError("is not a date in the years that Settlebook handles")
    return result


def _date_parts(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None) if len(text) < 60 else None


def is_date(text: str) -> bool:
    """Whether a text is a date with no time of day, in whichever order."""
    found = _date_parts(_WEEKDAY.sub("", plain(text)).removesuffix(" 00:00:00"))
    return bool(found and not found["hour"])


def _stamp(text: str, date_order: str, coarse: bool) -> Stamp:
    if coarse:
        text = re.sub(r"^(?:(\d\d?)[-/](\d{4})|((?:19|20)\d\d)(\d\d))$", r"\2\3-\1\4", text)
    if coarse and (found := _MONTH_ONLY.fullmatch(text.removesuffix(".0"))):
        month = _month_number(found["name"]) if found["name"] else int(found["month"] or 1)
        return Stamp(_midnight(found["year"] or found["of"], month, 1))
    found = _date_parts(text) or _date_parts(_PACKED.sub(r"\1 \2:\3", _WEEKDAY.sub("", text)))
    if found is None:
        return _counted_stamp(text)
    parts = found.groupdict()
    if "first" in parts:
        dotted = parts["between"] == "."
        if not dotted and not date_order and int(parts["first"]) != int(parts["then"]):
            raise ValueError(
                "could be day first or month first; set `date_order: month_first` or `date_order: day_first`"
            )
        day_first = date_order == "day_first" or (dotted and not date_order)
        parts["day"], parts["month"] = (parts["first"], parts["then"])[:: 1 if day_first else -1]
    month = _month_number(parts["name"]) if "name" in parts else int(parts["month"])
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or hour * 3600 + minute * 60 + second > DAY_SECONDS or (parts["half"] and hour > 12):
        raise ValueError("is not a time of day")
    if parts["mark"] and not parts["hour"]:
        raise ValueError("is not a date or time")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    # Spreadsheets store times as fractions of a day, which can fall just short of the second.
    second += (parts["fraction"] or "0")[0] >= "5"
    seconds = _midnight(parts["year"], month, int(parts["day"])) + hour * 3600 + minute * 60 + second
    if parts["zone"]:
        if (ahead := offset(parts["zone"])) is None:
            raise ValueError("has an offset that no time zone has")
        return Stamp(seconds - ahead, True)
    return Stamp(seconds, False, pass_marked(parts["mark"] or parts["letter"]))


def _counted_stamp(text: str) -> Stamp:
    """Read a time written as a count: a spreadsheet's day number, or seconds or milliseconds since 1970."""
    if text == _LAST_SERIAL_DAY:
        raise NeverError
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]{1,20})?", text):
        return Stamp(round((Fraction(text.replace(",", ".")) + _SERIAL_DAY_ZERO) * DAY_SECONDS))
    if re.fullmatch(r"[0-9]{9,10}(000)?", text):
        return Stamp(int(text) // (1000 if len(text) > 10 else 1), True)
    if text.count(":") > 1 and any(pattern.fullmatch(text[:200]) for pattern in _RANGES):
        raise ValueError("looks like a start and an end; set `range: true` beside the column's `from`")
    raise ValueError("is not a date or time")


def _midnight(year: str, month: int, day: int) -> int:
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    if full_year > LAST_YEAR and (month, day) in ((12, 31), (1, 1)) and year.endswith(("99", "00")):
        raise NeverError
    try:
        return (date(full_year, month, day) - EPOCH).days * DAY_SECONDS
    except ValueError:
        raise ValueError("is not a real date") from None


def _month_number(name: str) -> int:
    return next(at for at, month in enumerate(MONTHS, 1) if month.lower().startswith(name.lower()))


def offset(text: str) -> int | None:
    """The seconds by which `EDT`, `-04:00` or `UTC+1` is ahead of UTC, or None if the text is no such thing."""
    text = re.sub(r"\.0+$", "", plain(text).lower())
    if text in HOURS_AHEAD:
        return HOURS_AHEAD[text] * 3600
    if not re.fullmatch(_OFFSET, text, re.ASCII):
        return None
    digits = re.sub(r"\D", "", text)
    hours, minutes = (int(digits), 0) if len(digits) <= 2 else divmod(int(digits), 100)
    if hours > 14:
        return None
    return (hours * 3600 + minutes * 60) * (-1 if "-" in text else 1)


@lru_cache(maxsize=2**12)
def time_of_day(text: str) -> Stamp:
    if not plain(text)[:1].isdecimal():
        raise ValueError("is not a time of day")
    return stamp(f"1970-01-01 {_WHOLE_DAY.sub('24:00', plain(text))}")


def hour_ending(text: str) -> Stamp:
    """Read a label such as `HE 02*` or `H2DST`, as the time of day at which that hour starts."""
    found = _HOUR_ENDING.fullmatch(_WHOLE_DAY.sub("24:00", plain(text)))
    if not found or not 1 <= int(found[1]) <= 24:
        raise ValueError(
            "is not an hour ending from 1 to 24; mark a repeated hour as `2*`, "
            "or use `period_from` if the intervals are counted from midnight"
        )
    return Stamp((int(found[1]) - 1) * 3600, False, pass_marked(found[2]))


def period(text: str) -> int:
    """Read the number of an interval, such as `7` or `SP07`."""
    found = re.fullmatch(r"[A-Za-z ]{0,8}([0-9]{1,4})(?:[.,]0+)?", plain(text))
    if not found or not int(found[1]):
        raise ValueError("has no period that is counted from 1")
    return int(found[1])


def start_and_end(text: str) -> tuple[str, str]:
    """Split a cell such as `00:00 - 00:15`."""
    found = next(filter(None, (pattern.fullmatch(plain(text)[:200]) for pattern in _RANGES)), None)
    if not found:
        raise ValueError("is not a start and an end, such as 00:00 - 01:00")
    return found[1], found[2]
