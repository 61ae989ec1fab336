"""What to write instead, where a value has the wrong type or unit."""

from __future__ import annotations

import re

from settlebook.compile.plan.node import MOMENTS, Constant, Kind, Node, Type
from settlebook.values.clock import WEEKDAYS
from settlebook.values.units import CALENDAR, HOURS, PLAIN, Unit

_POWER_AND_ENERGY = "energy is `sum(kw * duration)`, and the highest demand is `max(kwh / duration)`"


def as_one(text: str) -> str:
    """Some text in brackets, unless it is one word or one call."""
    return text if re.fullmatch(r"\w+(\([^()]*\))?", text) else f"({text})"


def written(node: Node) -> str:
    """A formula's text, ready to stand in a larger one."""
    text = node.site.text if node.site and len(node.site.text) < 60 else "x"
    return text if isinstance(node, Constant) else as_one(text)


def in_kilo(unit: Unit) -> str:
    return re.sub(r"\bM(?=W|VAr)", "k", str(unit))


def with_unit(text: str, unit: Unit) -> str:
    """Some text followed by a unit. Power is kept in MW, but the author may mean kW, so both are offered."""
    return " or ".join(f"`{text} {size}`" for size in dict.fromkeys([in_kilo(unit), str(unit)]))


def as_combined(node: Node) -> str:
    """How to make one value of many."""
    of_numbers = ("sum",) if node.type.unit and node.type.unit.is_total else ("mean", "max")
    functions = {"flag": ("any", "all"), "number": of_numbers}.get(node.type.kind, ("first", "last"))
    text = node.site.text if node.site and len(node.site.text) < 60 else "..."
    return "combine them, as in " + " or ".join(f"`{function}({text})`" for function in functions)


def as_kind(node: Node, kinds: tuple[Kind, ...]) -> str:
    """How to make a value one of some kinds."""
    text, kind = written(node), node.type.kind
    if kinds == ("flag",):
        test = {"number": "> 0", "text": '= "..."'}.get(kind, "is not blank")
        return f"compare it with something, as in `{text} {test}`"
    if "number" in kinds and kind == "flag":
        return f"for 1 or 0, write `(if {text} then 1 else 0)`; `count(...)` counts the times that it is true"
    if "number" in kinds and kind in MOMENTS:
        return f"take a part of it, as in `day_of({text})` or `month_of({text})`"
    if "number" in kinds and kind == "text":
        return f"for text that is a number, write `number({text})`; otherwise choose a number with `if`"
    if "date" in kinds:
        return "write a date without quotes, as in `2025-01-31`; or `day`, `interval_start` or `date(year, 1, 1)`"
    return "use a value of that type"


def as_type(node: Node, wanted: Type) -> str:
    """How to make a value go with another, whose type is `wanted`."""
    own = node.type
    if own.kind != "number" or wanted.kind != "number" or not own.unit or not wanted.unit:
        return as_kind(node, (wanted.kind,))
    if own.unit == PLAIN and written(node).endswith("%"):
        return f"a percentage is of something: to add it, multiply by `(1 + {written(node)})`"
    if own.unit == PLAIN and isinstance(node, Constant):
        return f"give the number its unit: write {with_unit(written(node), wanted.unit)}"
    lacking = wanted.unit.times(own.unit, -1)
    sign = "*" if all(power > 0 for _, power in lacking.powers) else "/"
    size = lacking if sign == "*" else PLAIN.times(lacking, -1)
    if size == HOURS:
        return _with_duration(node, sign)
    if str(size) in CALENDAR and sign == "/":
        return f"a rate that is paid for each {size} needs that in its unit, as in `{wanted.unit}/{size}`"
    if str(size) in CALENDAR:
        days = f", or `{written(node)} {sign} days_in_month(month)` for a month" if str(size) == "day" else ""
        return f"for one {size}, write `{written(node)} {sign} 1 {size}`{days}"
    if PLAIN in (own.unit, wanted.unit):
        return f"write {with_unit(f'{written(node)} {sign} 1', size)}"
    return "both must have the same unit; look for a quantity that is left out, or a rate without its whole unit"


def _with_duration(node: Node, sign: str) -> str:
    """How to go between power and energy. Outside a call through time, `duration` may be that of a whole month."""
    calls = [part for part in node.walk() if part.gathers_time]
    if not calls and node.shape.grain and node.shape.grain.seconds:
        return f"they differ by the length of the interval: write `{written(node)} {sign} duration`"
    if len(calls) != 1:
        return _POWER_AND_ENERGY
    call, term = calls[0].site, calls[0].parts()[0].node
    functions = ("sum(",) if sign == "*" else ("min(", "max(", "mean(")
    if not call or not term.site or not call.text.startswith(functions):
        return _POWER_AND_ENERGY
    mended = call.text.replace(term.site.text, f"{written(term)} {sign} duration", 1)
    return f"use the length of each interval, inside the call: write `{mended}`"


def as_one_type(first: Node, second: Node) -> str:
    """How to make two values go together. It changes the one that is more likely to be wrong."""
    for one, other in ((first, second), (second, first)):
        if help := _habit_help(one, other):
            return help
    if first.type.kind != second.type.kind:
        return "both must be numbers, or both dates, texts or conditions"
    # A plain number lacks its unit, and a rate per hour, day or month lacks the time that it is paid for.
    wrong, right = sorted((second, first), key=lambda node: (node.type.unit != PLAIN, not _is_rate(node.type.unit)))
    return as_type(wrong, right.type)


def _is_rate(unit: Unit | None) -> bool:
    return bool(unit and not unit.is_total)


def _habit_help(one: Node, other: Node) -> str:
    """A spreadsheet's dates, weekdays and flags are numbers, and its empty cell is text. Here they are not."""
    text, label = written(one), other.value if isinstance(other, Constant) else None
    if label == "":
        return f"no value is `blank`; to test for it, write `{text} is blank`"
    if one.type.kind == "flag" and other.type.kind != "flag":
        return f"`{text}` is already true or false: use it alone, or write `not {text}`"
    if one.type.choices == frozenset(WEEKDAYS) and other.type.kind == "number":
        return f'weekdays have names, as in `{text} in ("Saturday", "Sunday")`'
    if text.startswith("month_of(") and other.type.kind == "text":
        return f"months have numbers, as in `{text} = 7` for July"
    if one.type.kind not in MOMENTS:
        return ""
    if label in WEEKDAYS:
        return f"write `weekday_of({text})` in place of `{text}`"
    if label is None or re.match(r"\d{4}-", str(label)):
        return "write a date year first and without quotes, as in `2025-01-31`"
    part = {"month": "month_of", "date": "day_of", "time": "hour_of"}[one.type.kind]
    return f"write `{part}({text})` in place of `{text}`, and compare that with a number"
