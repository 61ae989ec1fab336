"""Units of measure. Numbers are held in base units: MW, hours, a currency, and calendar days, months or years."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache

from settlebook.values.records import record

CURRENCIES = ("USD", "EUR", "GBP", "CAD", "AUD", "NZD", "CHF", "JPY", "INR", "BRL", "MXN", "SEK", "NOK", "DKK", "SGD")
# A day is not always 24 hours, nor a year 365 days, so each calendar unit is a dimension of its own.
CALENDAR = ("day", "month", "year")
_ORDER = (*CURRENCIES, "MW", "MVAr", "h", *CALENDAR)


@record
class Unit:
    """Powers of base units. No powers means a plain number."""

    powers: tuple[tuple[str, int], ...] = ()

    @classmethod
    def of(cls, **powers: int) -> Unit:
        declared = sorted(powers.keys() - set(_ORDER))
        return cls(tuple((base, powers[base]) for base in (*_ORDER, *declared) if powers.get(base)))

    def times(self, other: Unit, power: int = 1) -> Unit:
        powers = Counter(dict(self.powers))
        powers.update({base: exponent * power for base, exponent in other.powers})
        return Unit.of(**powers)

    @property
    def is_money(self) -> bool:
        return len(self.powers) == 1 and self.powers[0][0] in CURRENCIES and self.powers[0][1] == 1

    @property
    def is_total(self) -> bool:
        """Whether values add up over time, as energy, money and counted things do and power and prices do not."""
        counted = len(self.powers) == 1 and self.powers[0][0] not in _ORDER and self.powers[0][1] == 1
        return counted or self.is_money or self in (ENERGY, Unit.of(MVAr=1, h=1))

    def __str__(self) -> str:
        def side(sign: int) -> str:
            powers = {base: power * sign for base, power in self.powers if power * sign > 0}
            if "MW" in powers and powers["MW"] == powers.get("h"):
                powers = {"MWh" if base == "MW" else base: power for base, power in powers.items() if base != "h"}
            return "-".join(base if power == 1 else f"{base}^{power}" for base, power in powers.items())

        above, below = side(1), side(-1)
        return f"{above or 1}/{below}" if below else above


PLAIN, POWER, HOURS, ENERGY, DAYS = Unit(), Unit.of(MW=1), Unit.of(h=1), Unit.of(MW=1, h=1), Unit.of(day=1)

SECOND = Fraction(1, 3600)  # In hours, the base unit of time.

# A rulebook may declare these anew, as where its cents are those of the euro.
SMALL_MONEY = {"cents": ("USD", 100), "mills": ("USD", 1000), "pence": ("GBP", 100)}

UNIT_WORDS: dict[str, tuple[Unit, Fraction]] = {
    "%": (PLAIN, Fraction(1, 100)),
    **{code: (Unit.of(**{code: 1}), Fraction(1)) for code in CURRENCIES},
    **{name: (Unit.of(**{code: 1}), Fraction(1, parts)) for name, (code, parts) in SMALL_MONEY.items()},
    **{
        prefix + suffix: (unit, Fraction(10) ** exponent)
        for prefix, exponent in (("", -6), ("k", -3), ("M", 0), ("G", 3))
        for suffix, unit in (("W", POWER), ("Wh", ENERGY), ("VAr", Unit.of(MVAr=1)), ("VArh", Unit.of(MVAr=1, h=1)))
    },
    **dict.fromkeys(("h", "hour", "hours"), (HOURS, Fraction(1))),
    **dict.fromkeys(("min", "minute", "minutes"), (HOURS, Fraction(1, 60))),
    **dict.fromkeys(("second", "seconds"), (HOURS, SECOND)),
    **{base + plural: (Unit.of(**{base: 1}), Fraction(1)) for base in CALENDAR for plural in ("", "s")},
}


@record
class Measure:
    """A unit as it was written, such as kWh: its dimension and its size in base units."""

    text: str = ""
    unit: Unit = PLAIN
    size: Fraction = Fraction(1)

    @classmethod
    def base(cls, unit: Unit) -> Measure:
        return cls(str(unit), unit)

    def same_as(self, other: Measure) -> bool:
        return (self.unit, self.size) == (other.unit, other.size)


def parse_unit(text: str, declared: Mapping[str, Measure] | None = None) -> Measure:
    """Read `MW`, `USD/MWh` or `USD/MW-day`, perhaps with `declared` units. Raises ValueError with the remedy."""
    return _parsed(str(text), tuple(declared.items()) if declared else ())


@lru_cache(maxsize=1024)
def _parsed(text: str, declared: tuple[tuple[str, Measure], ...]) -> Measure:
    above, slash, below = text.partition("/")
    unit, size = PLAIN, Fraction(1)
    words = UNIT_WORDS | {name: (each.unit, each.size) for name, each in declared}
    for part, power in ((above, 1), (below, -1))[: 2 if slash else 1]:
        for word in re.split("-", part, maxsplit=4):
            if word not in words:
                raise ValueError(_unit_help(text, word, words, divides=power < 0))
            unit, size = unit.times(words[word][0], power), size * words[word][1] ** power
    return Measure(text, unit, size)


def _unit_help(text: str, word: str, words: Collection[str], divides: bool) -> str:
    # A unit that is only spelt alike is another unit, as kVA is beside kVAr.
    for known in words:
        if known.lower() in (word.lower(), word.lower().removesuffix("s")):
            return f"did you mean `{text.replace(word, known)}`?"
    hint = "to divide, put a space on each side of `/`; " if divides else ""
    return f"{hint}units are like kW, MWh, USD/kWh, USD/kW-month and %; declare any other under `units:`"
