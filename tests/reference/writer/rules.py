"""Writes random rules for a world. Most of them pass `check`, and the rest try its refusals."""

from datetime import timedelta
from random import Random

from reference.worlds import START, Name, World
from reference.writer import groups, scalars, times  # noqa: F401  (they fill the table of ways)
from reference.writer.formulas import Room, Writer

PER = [(), (), (), ("meter",), ("meter",), ("meter",), ("zone",), ("zone",), ("node",), ("plant",), ("supplier",)]
PER += [
    ("site",),
    ("fee",),
    ("fee",),
    ("tier",),
    ("plant",),
    ("holding",),
    ("patch",),
    ("pool",),
    ("zone", "supplier"),
    ("neighbour",),
    ("back",),
    ("meter", "fee"),
    ("plant", "zone"),
    ("meter", "plant"),
    ("meter", "zone"),
]


def written_rules(w, name):
    """A rule, after any that steps together with it."""
    entities, grain = (
        w.pick(PER),
        w.pick([*w.world.grains, *w.world.short[-1:], "day", "month", "month", None, "period"]),
    )
    if (grain in w.world.short and len(entities) > 1) or ("back" in entities and grain not in w.world.short):
        grain = "day"
    room = Room(entities, grain, w.pick([1, 2, 2, 3]), (entities, grain))
    rule, sort = {"per": [*entities, *filter(None, [grain])], "source": "s"}, "number"
    partners = {}
    if w.chance(0.1 if grain == "day" else 0.4) and grain not in w.world.short:
        rule["version_at"] = w.pick(["start", "end"])
    if w.chance(0.06) and grain not in (None, "period"):
        rule["if_cut"] = w.pick(["whole", "part"])
    if w.chance(0.05):
        rule["table"] = decision_table(w, room._replace(depth=1))
    elif w.chance(0.06):
        rule["versions"] = [{"from": day, "formula": w.number(room)} for day in [START, *w.world.some_days(1)]]
    elif w.chance(0.1) and grain in (*w.world.short, "day", "month"):
        w.carried.add(name)
        if w.chance(0.3):
            partners[f"{name}_with"] = rule | partner(w, room._replace(depth=1), name)
        rule |= carried(w, room._replace(depth=1), name, *partners)
    elif w.chance(0.02) and grain == "day":
        rule, sort = rule | carried_date(w, room._replace(depth=1), name), "moment"
    elif w.chance(0.08) and grain in ("day", "month", "year"):
        rule |= {"type": "number", "formula": recursion(w, room._replace(depth=1), name)}
    else:
        sort = w.pick(["number"] * 8 + ["flag", "flag", "moment"])
        rule["formula"] = w.write(sort, room)
    text = name
    if sort == "number" and "formula" in rule and "type" not in rule and w.chance(0.08):
        rule, text = rule | money(w, rule["formula"], entities), f"({name} / 1 USD)"
    if w.chance(0.7 if "opening" in rule else 0.2):
        w.names.append(Name(text, sort, entities, grain))
    return partners | {name: rule}


def generated(outline, count):
    """A case with `count` rules, and the writer that can add to it."""
    writer = Writer(World(outline, Random(outline.seed)))
    rules = {name: rule for at in range(count) for name, rule in written_rules(writer, f"r{at}").items()}
    return writer.world.case().having(rules=rules), writer


def decision_table(w, room):
    low, high = sorted(w.random.sample(["-1", "0", "1", "2.5", "5"], 2), key=float)
    bands = [f"< {low}", f">= {low} and < {high}", f">= {high}"]
    mode = w.name(room, ["text"])
    subject, tests = (mode, ["charge or idle", "discharge"]) if mode else (w.name(room, ["flag"]), ["true", "false"])
    rows = [[tests[0], "any"], *([tests[1], band] for band in bands)] if subject else [[band] for band in bands]
    w.random.shuffle(rows)
    when = [*filter(None, [subject]), w.anchored(room) or "rate"]
    return {"when": when, "rows": [[*row, w.number(room)] for row in rows]}


def money(w, number, entities):
    """The keys of a rule that gives an amount of money, by way of a price."""
    amount = f"({number}) * 1 kW * 37.5 USD/MWh * 5 min"
    # A combination may not take its part's total for an interval that it has only some of. The reference lets it.
    held = {"stock": "true"} if {"plant", "supplier", "fee"} & {*entities} else {}
    return {"unit": "USD", "formula": f"round({amount} to 0.01 USD)" if w.chance(0.5) else amount, **held}


def using_the_past(w, room, name):
    """A formula in which a rule's previous value stands as a time, an `n`, a `by`, a term, or anywhere at all."""
    past, (entities, grain) = f"previous({name})", room.rule
    high = f"({past} > {w.pick('0123')})"
    way = w.pick(["time", "n", "by", "term", "anywhere", "anywhere"])
    if way == "time":
        then = f"(if {high} then interval_start - 1 day else interval_start)"
        text = f"({w.anchored(room, None, grain)} at {then})"
    elif way == "n":
        entity = w.pick(["meter", "plant", "site"])
        over_time = f"{w.anchored(room, None, grain)}, (if {high} then 1 else 2) per {(w.longer(room) or [None])[0]}"
        value = w.anchored(room._replace(entities=(entity,)), entity)
        over_members = f"{value}, (if {high} then 1 else 2) over {entity}"
        text = f"{w.pick(['largest', 'smallest'])}({w.pick([over_time, over_members])})"
    elif way == "by" and entities == ("zone",):
        role = f'(if {past} at zone "west" > size then sink else zone "west")'
        text = f"sum({w.anchored(room._replace(entities=('plant',)), 'plant')} by {role})"
    elif way == "by" and entities:
        text = f"running_total({w.anchored(room, entities[0])} over {entities[0]} by {past})"
    elif way == "term":
        entity = w.pick([*entities, "meter", "site"])
        terms = f"{w.anchored(room._replace(entities=(entity,)), entity)} - {past} over {entity}"
        text = f"{w.pick(['sum', 'max', 'mean', 'last', 'rank' if entity in entities else 'min'])}({terms})"
    else:
        others = len(w.names)
        w.names += [Name(past, "number", entities, grain)] * (others // 2)
        text = w.number(room._replace(depth=2))
        del w.names[others:]
    # It is kept small, since a value that gains digits at each step stops the run.
    return "None" not in text and f"max(min(round(({text} otherwise 1) - {past} / 2 to 0.25), 9), -9)"


def carried_date(w, room, name):
    """The keys of a rule that keeps the day of a record."""
    value = w.anchored(room, None, "day")
    formula = f"if ({value} {w.pick('<>')} {value} at previous({name})) otherwise true then day else previous({name})"
    return {"type": "date", "opening": "(if light > 1 then day else blank)", "formula": formula}


def recursion(w, room, name):
    first = w.world.first - timedelta(w.pick([0, 2] if room.grain == "day" else [0, 35]))
    step = w.pick(["previous({}) + {}", "max(previous({}), {})", "previous({}) / 2 - {}"])
    step = w.chance(0.5) and using_the_past(w, room, name) or step.format(name, w.number(room))
    return f"if interval_start <= {first} then {w.number(room)} else {step}"


def partner(w, room, name):
    """The keys of a rule that uses another's past, and that the other uses in turn."""
    return {"type": "number", "formula": f"{w.pick(['min', 'max'])}(previous({name}), {w.number(room)})"}


def carried(w, room, name, other=None):
    """The keys of a rule with an opening. Only a monthly one is near enough to the rulebook's start to begin there."""
    openings = (
        ["sounding", "heat"] if room.grain in w.world.short else ["budget", "(if light > 1 then heat else blank)"]
    )
    openings += [w.anchored(room._replace(grain="day", depth=0), None, "day") or "heat"]
    opening = w.pick(["2", "budget", "(if audited then blank else 1)"] if room.grain == "month" else openings)
    step = w.pick(["previous({}) + {}", "max(previous({}), {})", "round(previous({}) / 2 to 0.01) - {}"])
    step = step if w.chance(0.7) else f"if {w.flag(room)} then {step} else 1"
    formula = not other and w.chance(0.6) and using_the_past(w, room, name)
    return {"type": "number", "opening": opening, "formula": formula or step.format(name, other or w.number(room))}
