"""Finds the unit in a header such as `USAGE_KWH`, `NetGenKW` or `price_cents_per_kwh`.

A header often gives only a part of a unit, among other words. So it is read against the unit that is expected: each
word of that is replaced by the header's word of the same kind. `SpotPriceEUR` turns USD/MWh into EUR/MWh.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from settlebook.readers.captions.words import BRACKETS, LONGEST, separated, spaced, word
from settlebook.readers.cells.spellings import plain
from settlebook.readers.cells.unit_spellings import (
    ELECTRIC,
    MONEY,
    Declared,
    combined,
    currency_of,
    unit_parts,
    unit_word,
    whole_unit,
)
from settlebook.values.units import CALENDAR, CURRENCIES, ENERGY, HOURS, POWER, Measure

# Where the power or energy stood, once it is taken out.
_HOLE = "§"
_HOUR = Measure("h", HOURS)
_PHRASES = {"per cent": "percent", "canadian dollars?": "cad", "australian dollars?": "aud"}
_WORD_ENDS = r"(?-i:(?![A-Za-z])|(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z]))"
_PREFIXED = re.compile(
    rf"(?=[kmg]w|twh|[kmg]var|(?:(?:kilo|mega|giga|tera)[ _-]?)?watt){ELECTRIC}{_WORD_ENDS}", re.IGNORECASE
)
# In `KWHFEEDER`, nothing shows where the unit ends, or that it is one. `KWINANA` is a place.
_RUN_TOGETHER = re.compile(r"[KMG]WH?(?=[A-Z])|(?<![A-Za-z])[a-z]*?(?P<lower>[kmg]wh?)|[kMG]Wh?|^[KMG]wh")
_PER = r"(?: ?/ ?| ?per ?)"
_TIME = r"h|hours?|hrs?|min(?:ute)?s?|day|month|mo|mth|year|yr"
_CODES = "|".join(CURRENCIES).lower()
# These are money only where they are divided by something, or close a bracket.
_SHORT_MONEY = ("c", "ct", "p", "kr", "mill", "ore")
_LONG_MONEY = sorted((name for name in MONEY if len(name) > 1 and name not in _SHORT_MONEY), key=len, reverse=True)
_MONEY = re.compile(
    word("|".join(map(re.escape, _LONG_MONEY)))
    + rf"|[$€£¥¢]|(?<![^\W\d])(?:{'|'.join(_SHORT_MONEY)})(?={_PER}|[)\]])|(?<!per)cents|pence|(?:{_CODES})(?=per|\W|$)"
)
_SCALE = re.compile(word("thousands?|millions?|billions?") + r"|(?:in |[(\[$])'?(?:1,?)?000|'000|000s|\bx ?10+|10\^")
_MONEY_SCALE = re.compile(word(rf"(?:k|m|mm|mio|bn) ?(?:{_CODES}|[$€£])|(?:{_CODES}|[$€£]) ?(?:k|m|mm|mio|bn)"))
_OTHER_MONEY = re.compile(word("pln|zł|czk|huf|ron|bgn|cny|rmb|yuan|krw|zar|rupees?|paise|clp"))
_OTHER_AMOUNTS = re.compile(word("[kmg] ?v ?ah?|therms?|dth|(?:mm|k)? ?btu|[cm]cf|m3|[kmgt] ?j|joules?|amps?"))
# What may stand before a slash without being a currency.
_PRICE_WORDS = re.compile(r"(?:price|cost|rate|charge|fee|tariff|value|amount|credit|^)s?$")
# A line such as `Tariff: kW demand` only mentions a unit.
_STATES_UNIT = re.compile(r"\b(?:units?|uom|in)\b|[(\[]", re.IGNORECASE)
# Such as `500 kW` or `$5`, which tells of one thing and not of the file's numbers.
_FIGURE = re.compile(r"(?<!in )(?<![x(\d.,'])(?:[$€£] ?\d[\d.,]*\S*|\d(?:[\d.,]*\d)? ?[A-Za-z%¢][\w/]*)")


class UnitSaid(NamedTuple):
    """`measure` is None for what looks like a unit and is not known. It is not `sure` if a part had to be assumed."""

    measure: Measure | None
    sure: bool = True

    def agrees_with(self, other: Measure) -> bool:
        return bool(self.measure and self.measure.same_as(other))


UNKNOWN = UnitSaid(None, False)


def _kind(measure: Measure) -> str:
    """Words of one kind can take each other's place: kW and MWh are both `MW`."""
    if currency_of(measure):
        return "money"
    base = measure.unit.powers[0][0] if measure.unit.powers else "share"
    return "time" if base in ("h", *CALENDAR) else base


def unit_in(text: str, expected: Measure, declared: Declared, prose: bool = False) -> UnitSaid | None:
    """What a text says of the unit of numbers that are `expected` in some unit, or None if it says nothing.

    `prose` is a line above the header, which may speak of other things too.
    """
    text = plain(text)[:LONGEST]
    text = _FIGURE.sub(" ", text) if prose else text
    if _SCALE.search(spaced(text)) and expected.text:
        return UNKNOWN
    above, below = unit_parts(expected.text, expected, declared) or ([], [])
    kinds = {_kind(part) for part in (*above, *below)} or {"share"}
    is_price = "money" in kinds and bool(below)
    # A whole unit in brackets comes first, as in `desired_mw (kW)`.
    for part in (*reversed(BRACKETS.findall(text)), text if "/" in text else ""):
        if not (whole := whole_unit(part, expected, declared)):
            continue
        # `(CT)` is a place, and `($)` or `($/MW)` is only a part of a price.
        is_place = whole.unit.is_money and whole.size != 1 and "money" not in kinds
        if whole.unit == expected.unit or not (prose or is_place or (is_price and currency_of(whole))):
            return UnitSaid(whole)
    said = _Caption(text, expected, declared, kinds, prose).read(above, below)
    is_aside = prose and not _STATES_UNIT.search(text) and not whole_unit(text, expected, declared)
    return said._replace(sure=False) if said and is_aside else said


class _Caption:
    """The words of one text that are units, by their kind. `rest` is the text without its power or energy."""

    def __init__(self, text: str, expected: Measure, declared: Declared, kinds: set[str], prose: bool) -> None:
        self.expected, self.declared, self.kinds, self.prose = expected, declared, kinds, prose
        self.found: dict[str, list[Measure]] = {}
        self.sure = True
        text = _PREFIXED.sub(self._taken_out, separated(text).replace("kVA", " kVA"))
        if not prose and "MW" in kinds and "MW" not in self.found and (run := _RUN_TOGETHER.search(text)):
            self._add(run["lower"] or run[0])
            self.sure, text = False, text.replace(run[0], f" {_HOLE} ")
        self.rest = spaced(text)
        for phrase, short in _PHRASES.items():
            self.rest = re.sub(phrase, short, self.rest)
        amounts = word("|".join([*(f"{name.lower().removesuffix('s')}s?" for name in declared), "wh|varh"]))
        self._find(amounts)
        self.sure &= not re.search(word("wh") + r"\W+\w", self.rest)
        self.rest = re.sub(amounts, _HOLE, self.rest)
        if not prose and "MW" in kinds and "MW" not in self.found:
            # A lone W may be west.
            self._find(word("w") + "(?!/)")
            self.sure &= "MW" not in self.found
        self._find(_MONEY.pattern)
        self._find("%|" + word("percent|percentage|pct"))
        if kinds == {"time"}:
            self._find(word("hours|hrs|minutes|mins|seconds|secs|days|months|years"))
        elif after := re.search(rf"(?:{_HOLE}(?:{_PER}|[ -]*)|{_PER})({word(_TIME)})(?![ -]?ahead)", self.rest):
            self._add(after[1])

    def _add(self, text: str) -> None:
        if measure := unit_word(text, self.expected, self.declared):
            known = self.found.setdefault(_kind(measure), [])
            known += [] if any(map(measure.same_as, known)) else [measure]

    def _taken_out(self, found: re.Match[str]) -> str:
        self._add(found[0])
        before, after = found.string[: found.start()], found.string[found.end() :]
        # `BMW` and `Watts Bar` are names, and `Solar 500 kW` may be a size.
        is_usual = re.match(r"[km]", found[0], re.IGNORECASE) or not re.search(r"[A-Za-z]", after)
        self.sure &= bool(is_usual) and not re.search(r"(?<![A-Za-z])[A-Za-z]$|\d[ _.-]?$", before)
        return f" {_HOLE} "

    def _find(self, pattern: str) -> None:
        for found in re.finditer(pattern, self.rest):
            self._add(found[0])

    def _looks_unknown(self) -> bool:
        if any(len(self.found.get(kind, ())) > 1 for kind in self.kinds):
            return True
        amounts = self.kinds - {"money", "time", "share"}
        if amounts and not amounts & self.found.keys() and _OTHER_AMOUNTS.search(self.rest):
            return True
        if "money" not in self.kinds:
            return False
        if amounts and not amounts & self.found.keys() and re.search(rf"(?:{_MONEY.pattern})\W*{_PER}\w", self.rest):
            return True  # Such as `$/bbl`.
        before_slash = re.search(rf"(\w*) ?/ ?{_HOLE}", self.rest)
        strange = before_slash and "money" not in self.found and not _PRICE_WORDS.search(before_slash[1])
        return bool(strange or _OTHER_MONEY.search(self.rest) or _MONEY_SCALE.search(self.rest))

    def read(self, above: list[Measure], below: list[Measure]) -> UnitSaid | None:
        """Put the words that were found in the places of those `above` and `below` the expected unit's line."""
        if self._looks_unknown():
            return UNKNOWN
        said = {kind: measures[0] for kind, measures in self.found.items()}
        divided = bool(re.search(rf"{_PER}{_HOLE}", self.rest))
        if self.prose and below and "money" in self.kinds and "money" not in said and not divided:
            return None
        if not said.keys() & self.kinds:
            # Reactive power in place of real is a wrong column. But `kwh_charge` is money.
            other = said.get("MVAr" if "MW" in self.kinds else "MW" if "MVAr" in self.kinds else "")
            return UnitSaid(other) if other and not self.prose else None
        if not above:
            return UnitSaid(said["share"])
        amount = said.get("MW")
        if amount and not below and "money" not in self.kinds:
            # Energy for each hour is power, and money for energy is a price.
            if amount.unit == ENERGY and re.search(rf"{_HOLE}{_PER}{word('h|hour|hr')}", self.rest):
                return UnitSaid(combined([amount], [_HOUR]), self.sure)
            if self.expected.unit == POWER and re.search(rf"{_HOLE}{_PER}{word('d|day|month|year|yr')}", self.rest):
                return UNKNOWN
            if divided and "money" in said:
                return None if self.prose else UnitSaid(combined([said["money"]], [amount]))
        if amount and divided and not below and "money" in self.kinds:
            return None if self.prose else UnitSaid(combined([said.get("money", above[0])], [amount]))
        return self._in_place_of(above, below, said)

    def _in_place_of(self, above: list[Measure], below: list[Measure], said: dict[str, Measure]) -> UnitSaid:
        assumed = self.kinds - said.keys()
        new_above, new_below = ([said.get(_kind(part), part) for part in side] for side in (above, below))
        if any(old.unit == ENERGY and new.unit == POWER for old, new in zip(below, new_below, strict=True)):
            # A price for each MW is that for each MW and hour.
            new_below.append(said.get("time", _HOUR))
            assumed |= {"time"} - said.keys()
        measure = combined(new_above, new_below)
        # A currency alone leaves the size as it is.
        return UnitSaid(measure, self.sure and (not assumed or measure.size == self.expected.size))


def without_unit(header: str) -> str:
    """A header's name, without a unit in brackets or that of a price: `fee` for `fee ($/MWh)` or `fee_usd_per_kwh`."""
    header = plain(header)[:LONGEST]
    if bracket := re.fullmatch(rf"([^(\[]+){BRACKETS.pattern}", header):
        like_price = whole_unit("USD/MWh", Measure()) or Measure()
        is_unit = whole_unit(bracket[2], Measure()) or unit_in(bracket[2], like_price, {}) == UNKNOWN
        return bracket[1] if is_unit else header
    for gap in re.finditer(r"[ _]+", header):
        price = whole_unit(re.sub(r"^([^/_ ]+)_(?!per_)", r"\1/", header[gap.end() :]), Measure())
        if price and currency_of(price) and "/" in price.text:
            return header[: gap.start()]
    return header
