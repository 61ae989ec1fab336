"""Reads one cell, in the ways that people and spreadsheets spell it.

`flag`, `number` and `stamp` raise ValueError on a cell that they cannot read. The message is written to follow the
cell's text, as in "`abc` is not a number".
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from settlebook.values import limits
from settlebook.values.clock import DAY_SECONDS, EARLIEST, EPOCH, LATEST, MONTHS
from settlebook.values.units import Measure, unit_in_any_case

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "0,0"), False),
}
_NUMBER = re.compile(
    r"(?P<open>\()?\s*(?P<sign>[+-])?\s*\$?\s*(?P<inner>[-(])?(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?:[eE](?P<exponent>[+-]?[0-9]{1,3}))?"
    r"\s*(?P<close>[-)])?\s*(?P<unit>[%$A-Za-z][A-Za-z/-]*)?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{group}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = (
    r"(?:(?:T|,?\s+)(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?\s*(?P<half>[AP]M)?)?"
    r"\s*(?P<zone>Z|UTC|GMT|[ECMP][SD]T|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?"
)
_DATES = [
    re.compile(pattern + _CLOCK, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        r"(?P<first>\d{1,2})(?P<mark>[-/.])(?P<then>\d{1,2})(?P=mark)(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d{1,2})[- .]+(?P<name>[a-z]{3,9})[- .,]+(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})[ .]+(?P<day>\d{1,2}),? (?P<year>\d{4})",
        r"(?P<year>(?:19|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_MONTH_ONLY = re.compile(
    r"(?P<year>\d{4})(?:[-/](?P<month>\d\d?))?|(?P<name>[a-z]{3,9})[- ](?P<of>\d{4}|\d\d)", re.IGNORECASE | re.ASCII
)
_ZONE_HOURS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
_HOUR_ENDING = re.compile(
    r"(?:he|h|hr|hour(?:[ _]?ending)?)?[ _]*(\d{1,2})(?::?00)?[ _]*(dst|\*|x|a|b)?", re.IGNORECASE | re.ASCII
)
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_SERIAL_DAY_ZERO = (date(1899, 12, 30) - EPOCH).days


def plain(text: str) -> str:
    """Strip padding, and replace look-alike characters and the typographic minus with ordinary ones."""
    return (
        text.strip()
        if text.isascii()
        else unicodedata.normalize("NFKC", text).replace("−", "-").replace("\ufeff", "").strip()
    )


def header_key(text: str) -> str:
    """Reduce a header to lower-case letters and digits, so that `Interval Start` matches `interval_start`."""
    return re.sub(r"[\W_]+", "", plain(text).casefold())


def look(text: str) -> str:
    """Reduce a name so that near spellings compare equal: ignore case, character width and a final full stop."""
    return plain(text).casefold().rstrip(".")


def identifier(text: str) -> str:
    """Trim a name, and write its accents and spaces in one standard way. Its case is kept."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def whole_number(text: str) -> str:
    """Undo what spreadsheets and pandas do to a name that is a whole number: `9,001` and `9001.0` are 9001."""
    found = re.fullmatch(r"([0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)(?:\.0)?", text)
    return found[1].replace(",", "") if found else text


def has_lost_digits(text: str) -> bool:
    """Say whether a spreadsheet has shortened a long number, as in `2.15611E+09`."""
    return bool(re.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+", text))


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula when it opens a CSV file."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, so that Settlebook's own CSV files read back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def flag(text: str) -> bool:
    try:
        return _FLAGS[plain(text).lower()]
    except KeyError:
        raise ValueError("is not true or false") from None


def decimal_marks(text: str) -> str:
    """Say which decimal marks would make the text a number: ".", ",", both or neither."""
    found = _NUMBER.fullmatch(plain(text)) if len(text) < 100 else None
    return "".join(mark for mark, digits in _DIGITS.items() if found and digits.fullmatch(found["digits"].strip()))


def number(text: str, mark: str, measure: Measure) -> Fraction:
    """Read a number in the column's unit. `mark` is the decimal mark, or empty if the file does not show it."""
    found = _NUMBER.fullmatch(plain(text)) if len(text) < 100 else None
    if not found or not any(char.isdigit() for char in found["digits"]):
        raise ValueError("is not a number")
    digits, marks = found["digits"].strip(), decimal_marks(text)
    if not mark and len(marks) == 2 and re.search("[.,]", digits):
        raise ValueError("could have a decimal mark or a thousands separator; set `decimal: point` or `decimal: comma`")
    mark = mark or marks[:1]
    signs = "".join(found[part] or "" for part in ("open", "sign", "inner", "close"))
    if not marks or signs not in ("", "+", "-", "()"):
        raise ValueError("is not a number")
    if mark not in marks:
        raise ValueError(f"does not fit the file's decimal mark `{mark}`; correct it, or set `decimal`")
    whole, _, part = (re.sub(r"\D", "", side) for side in digits.partition(mark))
    value = Fraction(int(whole + part), 10 ** len(part)) * Fraction(10) ** int(found["exponent"] or 0)
    if value >= 10**limits.NUMBER_DIGITS:
        raise ValueError(f"passes the limit of {limits.NUMBER_DIGITS} digits")
    if found["unit"]:
        written = unit_in_any_case(found["unit"])
        if written is None or written.unit != measure.unit:
            raise ValueError(f"is not a number in {measure.text}" if measure.text else "is not a number")
        value *= written.size / measure.size
    return -value if signs in ("-", "()") else value


class Stamp(NamedTuple):
    """Seconds since 1970: in UTC when `absolute`, and otherwise on a wall clock."""

    seconds: int
    absolute: bool = False


def day_and_month(text: str) -> tuple[int, int] | None:
    """Return the first two numbers of a date such as 01/02/2025, where either could be the day.

    Any other text gives None. So does a date with dots, which is day first by custom.
    """
    found = _DATES[1].fullmatch(plain(text))
    return (int(found["first"]), int(found["then"])) if found and found["mark"] != "." else None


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


def _stamp(text: str, date_order: str, coarse: bool) -> Stamp:
    if coarse:
        text = re.sub(r"^(?:(\d\d?)[-/](\d{4})|((?:19|20)\d\d)(\d\d))$", r"\2\3-\1\4", text)
    if coarse and (found := _MONTH_ONLY.fullmatch(text.removesuffix(".0"))):
        month = _month_number(found["name"]) if found["name"] else int(found["month"] or 1)
        return Stamp(_midnight(found["year"] or found["of"], month, 1))
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None) if len(text) < 60 else None
    if found is None:
        return _counted_stamp(text)
    parts = found.groupdict()
    if "first" in parts:
        if parts["mark"] != "." and not date_order and int(parts["first"]) != int(parts["then"]):
            raise ValueError(
                "could be day first or month first; set `date_order: month_first` or `date_order: day_first`"
            )
        day_first = date_order == "day_first" or (parts["mark"] == "." and not date_order)
        parts["day"], parts["month"] = (parts["first"], parts["then"])[:: 1 if day_first else -1]
    month = _month_number(parts["name"]) if "name" in parts else int(parts["month"])
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or hour * 3600 + minute * 60 + second > DAY_SECONDS or (parts["half"] and hour > 12):
        raise ValueError("is not a time of day")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    # Spreadsheets store times as fractions of a day, which can fall just short of the second.
    second += (parts["fraction"] or "0")[0] >= "5"
    seconds = _midnight(parts["year"], month, int(parts["day"])) + hour * 3600 + minute * 60 + second
    return Stamp(seconds - _offset(parts["zone"].upper()), True) if parts["zone"] else Stamp(seconds)


def _counted_stamp(text: str) -> Stamp:
    """Read a time written as a count: a spreadsheet's day number, or seconds or milliseconds since 1970."""
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]{1,20})?", text):
        return Stamp(round((Fraction(text.replace(",", ".")) + _SERIAL_DAY_ZERO) * DAY_SECONDS))
    if re.fullmatch(r"[0-9]{9,10}(000)?", text):
        return Stamp(int(text) // (1000 if len(text) > 10 else 1), True)
    raise ValueError("is not a date or time")


def _midnight(year: str, month: int, day: int) -> int:
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        return (date(full_year, month, day) - EPOCH).days * DAY_SECONDS
    except ValueError:
        raise ValueError("is not a real date") from None


def _month_number(name: str) -> int:
    return next(at for at, month in enumerate(MONTHS, 1) if month.lower().startswith(name.lower()))


def _offset(zone: str) -> int:
    if zone in _ZONE_HOURS:
        return _ZONE_HOURS[zone] * 3600
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    if int(digits[:2]) > 14 or int(digits[2:]) > 59:
        raise ValueError("has an offset that no time zone has")
    return (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if "-" in zone else 1)


class Slot(NamedTuple):
    """Where a column's interval starts, in seconds on the clock after midnight, or None if that is past the day.

    `which_pass` is 1 or 2 for a pass of a repeated hour, or 0 if the header does not say.
    """

    start: int | None
    which_pass: int


class HourEnding(NamedTuple):
    """An hour ending, and which pass of a repeated hour it is: 1, 2, or 0 if the text does not say."""

    hour: int
    which_pass: int


def hour_ending(text: str) -> HourEnding | None:
    """Read a label such as `HE 02*` or `H2DST`, or return None if the text is not one."""
    found = _HOUR_ENDING.fullmatch(plain(text))
    if not found or not 1 <= int(found[1]) <= 25:
        return None
    return HourEnding(int(found[1]), {"": 0, "a": 1}.get((found[2] or "").lower(), 2))


def voted(votes: Iterable[str]) -> str:
    """Return the commonest text that is not empty, or "" if there is none."""
    ballots = [vote for vote in votes if vote]
    return max(sorted(set(ballots)), key=ballots.count, default="")
