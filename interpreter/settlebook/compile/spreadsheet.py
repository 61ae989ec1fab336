"""Says how to write a spreadsheet's function in this language, with the user's own arguments."""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal

from settlebook.compile.formulas.conditions import COMPARISONS
from settlebook.compile.shapes.remedies import as_one
from settlebook.language.syntax import Syntax

_MANUAL = 'see "Coming from a spreadsheet" in the manual'
_RENAMED = {
    **{name: name.lower() for name in ("ABS", "MIN", "MAX", "SUM", "DATE")},
    **{name: f"{name.lower()}_of" for name in ("YEAR", "MONTH", "DAY", "HOUR", "MINUTE")},
    **{"AVERAGE": "mean", "AVG": "mean", "MEAN": "mean", "LARGE": "largest", "SMALL": "smallest"},
}
_WITH_CRITERIA = {"SUM": "sum", "COUNT": "count", "AVERAGE": "mean", "MAX": "max", "MIN": "min"}
_CHOOSING = [name + ending for name in _WITH_CRITERIA for ending in ("IF", "IFS")]
# For a number above zero, and for one below it: a spreadsheet's up is away from zero.
_ROUNDINGS = {
    "ROUND": ("round", "round"),
    "ROUNDUP": ("round_up", "round_down"),
    "ROUNDDOWN": ("round_down", "round_up"),
}
_TO_A_STEP = {"MROUND": "round", "CEILING": "round_up", "FLOOR": "round_down"}
_LOOKUP = (
    "name the other table's column, and its row is found by the keys; for one member's value, write "
    '`price at zone "North"`; for a band, `lookup(x, band_start, band_price over band)`'
)
_NOTES = {
    **dict.fromkeys(("VLOOKUP", "HLOOKUP", "XLOOKUP", "INDEX", "MATCH"), _LOOKUP),
    **dict.fromkeys(("IFERROR", "IFNA"), "an error or a missing row cannot be hidden; `otherwise` replaces a blank"),
    **dict.fromkeys(("ROUNDUP", "ROUNDDOWN"), "if it is never negative, the first call is enough"),
    "SUM": "to add up only some terms, the form is `sum(x where condition)`",
    "WEEKDAY": 'write `weekday_of(day)`, which gives a name such as "Monday"',
    "EOMONTH": "the month's last day is `month + 1 month - 1 day`",
    "IF": "the form is `if condition then a else b`",
    "RANK": "the form is `rank(x over meter)` or `rank(x per month)`",
    **dict.fromkeys(_CHOOSING, "any condition may choose the terms, as in `sum(x where a > b)` or `count(a > b)`"),
    "TEXT": "for a day's name, write `weekday_of(day)`; an output has its own `decimals`",
    "POWER": "multiply the value by itself",
    "TODAY": "a bill must not depend on when it is settled; `day` is the day that the rule is for",
    "MEDIAN": "`largest(x, n)` gives the nth value",
}

# The unit in which to write a step for rounding some formula, with a space before it; or nothing.
UnitOf = Callable[[str], str]


def advice(call: Syntax, unit_of: UnitOf) -> str:
    """The remedy for a call that is written as in a spreadsheet. It is empty if no spreadsheet has the function."""
    translation = _Translation(unit_of)
    text = translation.call(call)
    # It takes the call's place, so inside a larger formula it must hold together as the call did.
    if text and call.site.formula[: call.site.start].strip() + call.site.formula[call.site.end :].strip():
        text = as_one(text)
    parts = [f"write `{text}`" if text else "", _NOTES.get(call.word.upper(), "")]
    return "; ".join([*filter(None, parts), _MANUAL]) if any(parts) else ""


class _Translation:
    def __init__(self, unit_of: UnitOf) -> None:
        self.unit_of = unit_of
        self.texts: dict[int, str] = {}

    def text(self, syntax: Syntax) -> str:
        """A formula with each spreadsheet function in it translated. Each part is done once, however deep."""
        if id(syntax) not in self.texts:
            self.texts[id(syntax)] = self._translated(syntax)
        return self.texts[id(syntax)]

    def _translated(self, syntax: Syntax) -> str:
        if syntax.form == "call" and not syntax.word.islower() and (translated := self.call(syntax)):
            return translated
        source, position, pieces = syntax.site.formula, syntax.site.start, []
        for part in syntax.parts:
            inner = self.operand(part) if part.form == "call" else self.text(part)
            pieces += [source[position : part.site.start], inner]
            position = part.site.end
        return " ".join("".join([*pieces, source[position : syntax.site.end]]).split())

    def operand(self, syntax: Syntax) -> str:
        """The same, in brackets unless it is one value or one call."""
        return as_one(self.text(syntax)) if syntax.parts else self.text(syntax)

    def call(self, call: Syntax) -> str:
        name, parts = call.word.upper(), call.parts
        if call.clauses:
            return ""
        if family := re.fullmatch(rf"({'|'.join(_WITH_CRITERIA)})IF(S?)", name):
            return self._with_criteria(_WITH_CRITERIA[family[1]], bool(family[2]), parts)
        texts, operands = list(map(self.text, parts)), list(map(self.operand, parts))
        match name, len(parts):
            case "IF", 3:
                return f"if {texts[0]} then {texts[1]} else {texts[2]}"
            case "IF", 2:
                return f"if {texts[0]} then {texts[1]} else 0"
            case "COUNT", 1:
                return f"count({operands[0]} is not blank)"
            case "AND" | "OR", _:
                return f" {name.lower()} ".join(operands)
            case "NOT", 1:
                return f"not {operands[0]}"
            case "ISBLANK", 1:
                return f"{operands[0]} is blank"
            case "IFERROR", 2 if parts[0].form == "/":
                return f"if {self.text(parts[0].parts[1])} = 0 then {texts[1]} else {texts[0]}"
            case "IFERROR" | "IFNA", 2:
                return f"{operands[0]} otherwise {operands[1]}"
            case "SUMPRODUCT", _:
                return f"sum({' * '.join(operands)})"
            case "SUM", count if count > 1:
                return " + ".join(operands)
            case "AVERAGE" | "AVG" | "MEAN", count if count > 1:
                return f"({' + '.join(operands)}) / {count}"
            case "EDATE", 2:
                return f"{operands[0]} + {operands[1]} * 1 month"
            case "INT", 1:
                return f"round_down({texts[0]} to 1{self.unit_of(texts[0])})"
            case _, 2 if name in _ROUNDINGS and re.fullmatch(r"-?\d\d?", texts[1]):
                step = Decimal(1).scaleb(-int(texts[1]))
                inside = f"({texts[0]} to {step:f}{self.unit_of(texts[0])})"
                above, below = _ROUNDINGS[name]
                if above == below:
                    return above + inside
                return f"if {operands[0]} >= 0 then {above}{inside} else {below}{inside}"
            case _, 2 if name in _TO_A_STEP:
                unit = "" if parts[1].word else self.unit_of(texts[0])
                return f"{_TO_A_STEP[name]}({texts[0]} to {texts[1]}{unit})"
        return f"{_RENAMED[name]}({', '.join(texts)})" if name in _RENAMED and call.word != _RENAMED[name] else ""

    def _with_criteria(self, function: str, several: bool, parts: tuple[Syntax, ...]) -> str:
        """SUMIF has the values last, or leaves them out. SUMIFS has them first."""
        if function == "count":
            values, pairs = None, parts
        elif several:
            values, pairs = parts[0], parts[1:]
        elif len(parts) == 3:
            values, pairs = parts[2], parts[:2]
        else:
            values, pairs = parts[0], parts
        tests = [self._test(*pair) for pair in zip(pairs[::2], pairs[1::2], strict=False)]
        if not tests or not all(tests) or len(pairs) % 2:
            return ""
        condition = " and ".join(tests)
        return f"{function}({self.text(values)} where {condition})" if values else f"count({condition})"

    def _test(self, value: Syntax, criterion: Syntax) -> str:
        """One criterion as a condition. It is empty for one that has no plain translation, such as a wildcard."""
        if criterion.form in COMPARISONS:
            return self.text(criterion)
        if criterion.form != "text":
            return f"{self.operand(value)} = {self.operand(criterion)}"
        if found := re.fullmatch(r"(<=|>=|<>|<|>|=)? *(-?[\d.]+)", criterion.word):
            return f"{self.operand(value)} {found[1] or '='} {found[2]}{self.unit_of(self.text(value))}"
        found = re.fullmatch(r"(<>|=)?([^<>=*?\"]+)", criterion.word)
        return f'{self.operand(value)} {found[1] or "="} "{found[2]}"' if found else ""
