"""Splits a header into words, however it is spelt."""

from __future__ import annotations

import re
from functools import lru_cache

from settlebook.readers.cells.spellings import plain
from settlebook.readers.cells.unit_spellings import MONEY
from settlebook.readers.times.zone_names import REGIONS

LONGEST = 300
BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_COMMON = """
    time date stamp hour day interval period start begin beginning end ending from to local market settlement read
    reading meter usage use net gen total load demand power energy output import export value min max avg eco ahead
    real spot price rate cost per thousand million percent pct utc gmt
    w kw mw gw wh kwh mwh gwh watts kva mva kvah kvar mvar kvarh mvarh mmbtu therms
"""
# The words that headers run together, as in `DATETIMEEPT`. The longest are tried first.
_KNOWN = sorted(
    {
        *_COMMON.split(),
        *(name for name in MONEY if len(name) > 2),
        *(name for region in REGIONS for name in (region.standard, region.summer, *region.all_year) if len(name) > 2),
    },
    key=lambda name: (-len(name), name),
)


@lru_cache(maxsize=4096)
def _split(letters: str) -> tuple[str, ...]:
    """The known words that make up some letters, or none if they are not all known."""
    if letters in _KNOWN:
        return (letters,)
    for first in filter(letters.startswith, _KNOWN):
        if rest := _split(letters.removeprefix(first)):
            return first, *rest
    return ()


def separated(text: str) -> str:
    """Put spaces between known words that run together, and in place of the dots between words."""

    def apart(letters: re.Match[str]) -> str:
        return " ".join(words) if len(words := _split(letters[0].lower())) > 1 else letters[0]

    return re.sub(r"[A-Za-z]{5,}", apart, re.sub(r"(?<=[A-Za-z])\.(?=[A-Za-z])", " ", plain(text)[:LONGEST]))


def spaced(text: str) -> str:
    """`GMTIntervalEnd`, `GMT_INTERVAL_END` and `GMTINTERVALEND` all become `gmt interval end`."""
    return re.sub(r"[\s_]+", " ", separated(_CAMEL.sub(" ", separated(text)))).lower()


def word(pattern: str) -> str:
    """A pattern that must not be part of a longer word. A digit may touch it."""
    return rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])"
