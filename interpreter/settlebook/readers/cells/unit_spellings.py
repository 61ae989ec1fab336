"""Reads a unit as data files spell it: `KWH`, `$/MWh`, `c per kWh` or `megawatt hours`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from settlebook.values.units import CURRENCIES, PLAIN, UNIT_WORDS, Measure, Unit

Declared = Mapping[str, Measure]
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "MXN")
_CROWNS = ("DKK", "NOK", "SEK")
# Each word for money: the currencies that it may mean, and how many of it make one.
MONEY: dict[str, tuple[tuple[str, ...], int]] = {
    **{code.lower(): ((code,), 1) for code in CURRENCIES},
    **dict.fromkeys(("$", "dollar", "dollars"), (_DOLLARS, 1)),
    **dict.fromkeys(("€", "euro", "euros"), (("EUR",), 1)),
    **dict.fromkeys(("£", "pounds"), (("GBP",), 1)),
    **dict.fromkeys(("¥", "yen"), (("JPY",), 1)),
    **{
        f"{country}$": ((code,), 1)
        for country, code in {"us": "USD", "c": "CAD", "a": "AUD", "nz": "NZD", "r": "BRL"}.items()
    },
    "kr": (_CROWNS, 1),
    **dict.fromkeys(("cents", "cent", "¢", "ct", "cts", "c"), ((*_DOLLARS, "EUR"), 100)),
    **dict.fromkeys(("eurocent", "eurocents"), (("EUR",), 100)),
    **dict.fromkeys(("mills", "mill", "mils"), (("USD", "CAD"), 1000)),
    **dict.fromkeys(("pence", "p"), (("GBP",), 100)),
    **dict.fromkeys(("øre", "öre", "ore"), (_CROWNS, 100)),
}
_SHORT = {
    **{word.lower(): word for word in UNIT_WORDS},
    **dict.fromkeys(("percent", "percentage", "pct"), "%"),
    **dict.fromkeys(("hr", "hrs"), "h"),
    **{"mins": "min", "sec": "second", "secs": "second", "mo": "month", "mth": "month", "yr": "year"},
}
_PREFIXES = {"": -6, "k": -3, "m": 0, "g": 3, "t": 6}
# Power or energy. The groups are its prefix, its kind, and its hours if it is energy.
ELECTRIC = (
    r"(kilo|mega|giga|tera|[kmgt]|)(?:[ _-]?(?=watt))?(watts?|w|var)"
    r"((?:h(?:(?:ou)?rs?|s)?|[ _·*-]h(?:(?:ou)?rs?)?(?!\d))(?!(?<=[rR])[ _-]?(?:ahead|end|begin|start)))?"
)


def currency_of(measure: Measure) -> str:
    return next((base for base, _ in measure.unit.powers if base in CURRENCIES), "")


def unit_word(word: str, beside: Measure, declared: Declared) -> Measure | None:
    """Read one word. A `$` or a cent is that of the currency in `beside`, if it can be."""
    word = word.strip().lower()
    for name, measure in declared.items():
        if word.removesuffix("s") == name.lower().removesuffix("s"):
            return measure
    if word in MONEY:
        codes, parts = MONEY[word]
        code = currency_of(beside) if currency_of(beside) in codes else codes[0]
        return Measure(code if parts == 1 else word, Unit.of(**{code: 1}), Fraction(1, parts))
    if found := re.fullmatch(ELECTRIC, word):
        prefix, kind = found[1][:1], ("VAr" if found[2] == "var" else "W") + "h" * bool(found[3])
        text = (prefix if prefix == "k" else prefix.upper()) + kind
        return Measure(text, UNIT_WORDS[kind][0], Fraction(10) ** _PREFIXES[prefix])
    return Measure(_SHORT[word], *UNIT_WORDS[_SHORT[word]]) if word in _SHORT else None


def combined(above: list[Measure], below: list[Measure]) -> Measure:
    """Multiply some units, and divide by others."""
    unit, size = PLAIN, Fraction(1)
    for measures, power in ((above, 1), (below, -1)):
        for measure in measures:
            unit, size = unit.times(measure.unit, power), size * measure.size**power
    sides = ("-".join(measure.text for measure in side) for side in (above, below) if side)
    return Measure("/".join(sides), unit, size)


def unit_parts(text: str, beside: Measure, declared: Declared) -> tuple[list[Measure], list[Measure]] | None:
    """The words above and below the line of a text that is a unit and nothing else, or None for any other text."""
    sides: list[list[Measure]] = []
    for side in re.split(r"/|[ _]per[ _]", text.strip().strip("()[]")[:60].lower(), maxsplit=3):
        single = unit_word(side, beside, declared)
        words = (
            [single] if single else [unit_word(word, beside, declared) for word in re.split(r"[- _]+", side.strip())]
        )
        if None in words:
            return None
        sides.append(list(filter(None, words)))
    return sides[0], [word for side in sides[1:] for word in side]


def whole_unit(text: str, beside: Measure, declared: Declared | None = None) -> Measure | None:
    """Read a text that is a unit and nothing else."""
    parts = unit_parts(text, beside, declared or {})
    return combined(*parts) if parts else None
