"""The units that a rulebook declares, such as pieces or therms."""

from __future__ import annotations

from settlebook.compile.context import Context, Entry, mistake
from settlebook.language.parser import KEYWORDS, parse_formula
from settlebook.values.units import SMALL_MONEY, UNIT_WORDS, Measure, Unit


def declare_unit(context: Context, entry: Entry) -> None:
    """A unit is a kind of its own, unless it `equals` some amount of the units before it."""
    name = str(entry.name)
    if not name.isalpha() or name in KEYWORDS:
        raise mistake(f"`{name}` cannot be a unit", "use letters only, and no word of the language", entry.name)
    if name in context.plan.units or name in UNIT_WORDS.keys() - SMALL_MONEY:
        raise mistake(f"`{name}` is already a unit", "remove it here", entry.name)
    measure = Measure(name, Unit.of(**{name: 1}))
    if "equals" in entry.fields:
        amount = parse_formula(entry.fields["equals"])
        if amount.form != "number" or not amount.number:
            raise mistake("a unit equals one amount above zero", "write it as in `29.3071 kWh`", amount)
        base = context.measure(amount.word, amount.site) if amount.word else Measure()
        measure = Measure(name, base.unit, base.size * amount.number)
    context.plan.units[name] = measure
