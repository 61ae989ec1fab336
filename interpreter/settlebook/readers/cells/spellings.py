"""Reads one cell, in the ways that people and spreadsheets spell it.

`flag` and `number` raise ValueError on a cell that they cannot read. The message is written to follow the
cell's text, as in "`abc` is not a number".
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from settlebook.readers.cells.unit_spellings import whole_unit
from settlebook.values import limits
from settlebook.values.units import Measure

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
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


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
    return bool(re.fullmatch(r"[0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+", text))


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula when it opens a CSV file."""
    return f"'{text}" if _FORMULA_START.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, so that Settlebook's own CSV files read back unchanged. `="007"` is another such guard."""
    if text.startswith("=") and (found := _TEXT_FORMULA.fullmatch(text)):
        return found[1].strip()
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def is_no_value(text: str) -> bool:
    return text.strip().lower() in ("", "-", "null", "n/a", "nan")


def flag(text: str) -> bool:
    try:
        return _FLAGS[plain(text).lower()]
    except KeyError:
        raise ValueError("is not true or false") from None


def meaning(text: str) -> bool | str:
    """What a cell is compared by: its text in any case, or true or false however that is spelt."""
    return _FLAGS.get(plain(text).lower(), plain(text).casefold())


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
        written = whole_unit(found["unit"], measure)
        if written is None or written.unit != measure.unit:
            raise ValueError(f"is not a number in {measure.text}" if measure.text else "is not a number")
        value *= written.size / measure.size
    return -value if signs in ("-", "()") else value


def voted(votes: Iterable[str]) -> str:
    """Return the commonest text that is not empty, or "" if there is none."""
    ballots = [vote for vote in votes if vote]
    return max(sorted(set(ballots)), key=ballots.count, default="")
