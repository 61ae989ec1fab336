"""Mends a formula that does not parse because it is written as in a spreadsheet, in prose or in another language."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

_TIME_OF_DAY = "compare a time of day in minutes since midnight"
_MINUTES = "hour_of(interval_start) * 60 + minute_of(interval_start)"
_LONGEST_RANGE = 31
_MOST_MENDS = 20
_CURRENCIES = {"$": "USD", "£": "GBP", "€": "EUR"}
_SIGNS = {"×": "*", "x": "*", "÷": "/", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "≠": "<>"}
_NUMBER = r"\d+(?:\.\d+)?"
_QUANTITY = rf"{_NUMBER}(?: ?(?!(?:and|or|then|else)\b)[A-Za-z%/]+)?"
# A name, a simple call, a date, or a number with its unit.
_VALUE = rf"(?<![\w.])(?:[A-Za-z_]\w*(?:\([^()]*\))?|\d{{4}}-\d\d-\d\d|{_QUANTITY})"


class Habit(NamedTuple):
    """Text that matches `pattern` is better written as `mended`, if that can be known."""

    pattern: str
    advice: str
    mended: str | Callable[[re.Match[str]], str] | None = None
    needs_whole_operands: bool = False

    def mend(self, found: re.Match[str]) -> str:
        """The text to put in the match's place. It is the same text where there is no sure mend."""
        before, after = found.string[: found.start()].rstrip(), found.string[found.end() :].lstrip()
        is_in_a_sum = before.endswith(tuple("+-*/")) or after.startswith(tuple("+-*/"))
        if self.mended is None or (self.needs_whole_operands and is_in_a_sum):
            return found[0]
        return self.mended(found) if callable(self.mended) else found.expand(self.mended)


def _range(found: re.Match[str]) -> str:
    numbers = range(int(found[1]), int(found[2]) + 1)
    return ", ".join(map(str, numbers)) if 0 < len(numbers) <= _LONGEST_RANGE else found[0]


def _semicolons(found: re.Match[str]) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", found[0]).replace(";", ",")


def _where_inside(found: re.Match[str]) -> str:
    is_one_call = re.fullmatch(r"\s*\w+\([^()]*", found.string[: found.start()])
    return f" where {found[1]})" if is_one_call else found[0]


HABITS = (
    Habit(r"^\s*=\s*", "leave out the `=` that starts a spreadsheet formula", ""),
    Habit(r"==", "one `=` tests that two values are equal", "="),
    Habit(r"=([<>])", "the `=` comes second", r"\1="),
    Habit(r"\s*&&?\s*", "join conditions with `and`", " and "),
    Habit(r"\s*\|\|?\s*", "join conditions with `or`", " or "),
    Habit(r"!\s*", "reverse a condition with `not`", "not "),
    Habit(r"[“‘]([^”’]*)[”’]", "use straight quotes", r'"\1"'),
    Habit(r"[×÷−–≤≥≠]|\bx\b(?= [\w(])", "use the keyboard signs * / - <= >= <>", lambda found: _SIGNS[found[0]]),
    # Whoever puts `;` between values may have a comma for the decimal point, so the whole formula is mended at once.
    Habit(r"(?s)^.*;.*", "a comma goes between values, and a point in a number", _semicolons),
    Habit(r"\b(AND|OR|NOT|IF|THEN|ELSE|WHERE)\b", "words are in lower case", lambda found: found[0].lower()),
    Habit(r"(?<!\b0)(?<=\d),(?=\d{3}\b)", "a number in a formula has no thousands separators", ""),
    Habit(r"(?<=\d),(?=\d)", "the decimal mark is a point", "."),
    Habit(r"(\d+) *\.\. *(\d+)", "a formula has no ranges, so list the values or compare with both ends", _range),
    Habit(r"(?<![\d.])\.(?=\d)", "a digit comes before the decimal point", "0."),
    Habit(r"\[([^\[\]]*)\]", "use round brackets", r"(\1)"),
    Habit(rf"([$£€]) *({_NUMBER})", "money has a currency code", lambda found: f"{found[2]} {_CURRENCIES[found[1]]}"),
    Habit(r"[$£€]", "money has a currency code", lambda found: _CURRENCIES[found[0]]),
    Habit(rf"({_VALUE}) *(?:\^|\*\*) *2\b(?!\.)", "there is no power sign", r"(\1 * \1)"),
    Habit(r"\^|\*\*", "there is no power sign; multiply the value by itself"),
    Habit(
        rf"({_VALUE}) between ({_VALUE}) and ({_VALUE})",
        "compare with each end, and join the two with `and`",
        r"(\1 >= \2 and \1 <= \3)",
        needs_whole_operands=True,
    ),
    Habit(
        rf"({_VALUE}) *(<=?) *({_VALUE}) *(<=?) *({_VALUE})",
        "compare two at a time, and join them with `and`",
        r"(\1 \2 \3 and \3 \4 \5)",
        needs_whole_operands=True,
    ),
    Habit(r"(?<=[\w)] )if\b(?![^()]*\bthen\b)", "choose the terms with `where`", "where"),
    Habit(r"\) where (.*)$", "`where` goes inside the brackets of each call", _where_inside),
    Habit(r"(\bfrom\b.*? )to\b", "`through` includes the last date, and `until` stops before it", r"\1through"),
    Habit(r"\bfrom year *\)", "`from` takes a date and needs an end", "from date(year, 1, 1) until interval_end)"),
    Habit(rf"\b(from {_VALUE}) *\)", "`from` needs an end, after `through` or `until`", r"\1 until interval_end)"),
    Habit(rf"({_NUMBER} [A-Z]{{3}}) per (?=[kMG]?W|day|month|year)", "a unit has `/` and no spaces", r"\1/"),
    Habit(r"\binterval_start *([<>=]+) *0?(\d\d?):0?(\d\d?)", _TIME_OF_DAY, rf"{_MINUTES} \1 \2 * 60 + \3"),
    Habit(r"\b\d\d?:\d\d", f"{_TIME_OF_DAY}, as in `{_MINUTES} >= 16 * 60 + 30`"),
)


def advice(text: str, first_fault: Callable[[str], int | None]) -> str:
    """The advice for the habit at which parsing stops, with the mended formula if that parses."""
    first, mended = "", text
    for _ in range(_MOST_MENDS):
        if (position := first_fault(mended)) is None:
            return f"{first}: write `{' '.join(mended.split())}`"
        habit, found = _habit_at(mended, position)
        if not habit or not found:
            return first
        first = first or habit.advice
        part = habit.mend(found)
        if part == found[0]:
            return first
        mended = mended[: found.start()] + part + mended[found.end() :]
    return first


def _habit_at(text: str, position: int) -> tuple[Habit, re.Match[str]] | tuple[None, None]:
    for habit in HABITS:
        for found in re.finditer(habit.pattern, text):
            if found.start() <= position < found.end():
                return habit, found
    return None, None
