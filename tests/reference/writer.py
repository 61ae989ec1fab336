"""Writes random rules for a world. Most of them pass `check`, and the rest try its refusals."""

from datetime import timedelta
from random import Random
from typing import NamedTuple

from reference.worlds import MODES, START, Name, World

WAYS = {"number": [], "flag": [], "moment": []}
PER = [(), (), (), ("meter",), ("meter",), ("meter",), ("zone",), ("zone",), ("node",), ("plant",), ("supplier",)]
PER += [
    ("site",),
    ("fee",),
    ("fee",),
    ("tier",),
    ("plant",),
    ("holding",),
    ("patch",),
    ("neighbour",),
    ("back",),
    ("meter", "fee"),
    ("plant", "zone"),
    ("meter", "plant"),
    ("meter", "zone"),
]
UNNAMED = ("point", "holding", "patch", "back")
CURVES = [
    ("tier_x", "tier_y", "tier", None),
    ("bid_x", "bid_y", "point", "meter"),
    ("knot_x", "knot_y", "knot", "meter"),
]


class Room(NamedTuple):
    """The entities and grain that a part may have, how deep it may go, and the `per` of its rule."""

    entities: tuple
    grain: str | None
    depth: int
    rule: tuple


def way(sort, weight):
    """Register a way to write a formula of some sort. It gives None where it does not fit the room."""
    return lambda write: WAYS[sort].extend([write] * weight) or write


class Writer:
    def __init__(self, world):
        self.world, self.random, self.pick, self.names = world, world.random, world.random.choice, list(world.names)
        self.carried = set()

    def chance(self, share):
        return self.random.random() < share

    def reach(self, entities):
        """Some entities and all that they link to."""
        linked = [other for entity in entities for other in self.reach(self.world.links.get(entity, ()))]
        return list(dict.fromkeys([*entities, *linked]))

    def fits(self, grain, room):
        return not self.world.calendar.finer(grain, room.grain)

    def longer(self, room):
        """The grains that hold the room's."""
        return [grain for grain in self.world.grains if grain != room.grain and self.fits(grain, room)]

    def shorter(self, grain):
        found = [other for other in self.world.grains if self.world.calendar.finest(other, grain) == other != grain]
        return [other for other in found if other not in self.world.calendar.years]

    def name(self, room, sorts, entity=None, grain=None):
        """A name that fits the room, and that has the entity and grain if they are given."""
        reach = set(self.reach(room.entities))
        found = [
            name
            for name in self.names
            if name.sort in sorts and reach.issuperset(name.entities) and self.fits(name.grain, room)
            if entity in (None, *name.entities) and grain in (None, name.grain)
        ]
        return self.pick(found).text if found else None

    def write(self, sort, room):
        while room.depth > 0 and self.chance(0.9):
            if text := self.pick(WAYS[sort])(self, room._replace(depth=room.depth - 1)):
                return text
        return {"number": plain_number, "flag": plain_flag, "moment": plain_moment}[sort](self, room)

    def number(self, room):
        return self.write("number", room)

    def flag(self, room):
        return self.write("flag", room)

    def moment(self, room):
        return self.write("moment", room)

    def anchored(self, room, entity=None, grain=None, sort="number"):
        """A formula that surely has an entity and a grain, or None."""
        sorts = ("number", "weight")
        both = self.name(room, sorts, entity, grain)
        anchors = [both] if both else [self.name(room, sorts, entity), self.name(room, sorts, None, grain)]
        if None in anchors:
            return None
        parts = anchors + [self.number(room)] * self.chance(0.6)
        self.random.shuffle(parts)
        text = "(" + f" {self.pick('+*-')} ".join(parts) + ")"
        return text if sort == "number" else f"({text} {self.pick('<>')} {self.pick('0123')})"

    def where(self, room):
        return f" where {self.flag(room._replace(depth=min(room.depth, 1)))}" if self.chance(0.35) else ""

    def rule(self, name):
        entities, grain = (
            self.pick(PER),
            self.pick([*self.world.grains, *self.world.short[-1:], "day", "month", "month", None, "period"]),
        )
        if (grain in self.world.short and len(entities) > 1) or ("back" in entities and grain not in self.world.short):
            grain = "day"
        room = Room(entities, grain, self.pick([1, 2, 2, 3]), (entities, grain))
        rule, sort = {"per": [*entities, *filter(None, [grain])], "source": "s"}, "number"
        if self.chance(0.1 if grain == "day" else 0.4) and grain not in self.world.short:
            rule["version_at"] = self.pick(["start", "end"])
        if self.chance(0.05):
            rule["table"] = decision_table(self, room._replace(depth=1))
        elif self.chance(0.06):
            rule["versions"] = [
                {"from": day, "formula": self.number(room)} for day in [START, *self.world.some_days(1)]
            ]
        elif self.chance(0.1) and grain in (*self.world.short, "day", "month"):
            self.carried.add(name)
            rule |= carried(self, room._replace(depth=1), name)
        elif self.chance(0.08) and grain in ("day", "month", "year"):
            rule |= {"type": "number", "formula": recursion(self, room._replace(depth=1), name)}
        else:
            sort = self.pick(["number"] * 8 + ["flag", "flag", "moment"])
            rule["formula"] = self.write(sort, room)
        if self.chance(0.7 if "opening" in rule else 0.2):
            self.names.append(Name(name, sort, entities, grain))
        return rule


def generated(outline, count):
    """A case with `count` rules, and the writer that can add to it."""
    writer = Writer(World(outline, Random(outline.seed)))
    return writer.world.case().having(rules={f"r{at}": writer.rule(f"r{at}") for at in range(count)}), writer


def decision_table(w, room):
    low, high = sorted(w.random.sample(["-1", "0", "1", "2.5", "5"], 2), key=float)
    bands = [f"< {low}", f">= {low} and < {high}", f">= {high}"]
    mode = w.name(room, ["text"])
    subject, tests = (mode, ["charge or idle", "discharge"]) if mode else (w.name(room, ["flag"]), ["true", "false"])
    rows = [[tests[0], "any"], *([tests[1], band] for band in bands)] if subject else [[band] for band in bands]
    w.random.shuffle(rows)
    when = [*filter(None, [subject]), w.anchored(room) or "rate"]
    return {"when": when, "rows": [[*row, w.number(room)] for row in rows]}


def recursion(w, room, name):
    first = w.world.first - timedelta(w.pick([0, 2] if room.grain == "day" else [0, 35]))
    step = w.pick(["previous({}) + {}", "max(previous({}), {})", "previous({}) / 2 - {}"])
    return f"if interval_start <= {first} then {w.number(room)} else {step.format(name, w.number(room))}"


def carried(w, room, name):
    """The keys of a rule with an opening. Only a monthly one is near enough to the rulebook's start to begin there."""
    openings = (
        ["sounding", "heat"] if room.grain in w.world.short else ["budget", "(if light > 1 then heat else blank)"]
    )
    openings += [w.anchored(room._replace(grain="day", depth=0), None, "day") or "heat"]
    opening = w.pick(["2", "budget", "(if audited then blank else 1)"] if room.grain == "month" else openings)
    step = w.pick(["previous({}) + {}", "max(previous({}), {})", "round(previous({}) / 2 to 0.01) - {}"])
    step = step if w.chance(0.7) else f"if {w.flag(room)} then {step} else 1"
    return {"type": "number", "opening": opening, "formula": step.format(name, w.number(room))}


# Values with no parts


def plain_number(w, room):
    if room.grain and w.chance(0.15):
        words = [
            "(duration / 1 h)",
            "day_of(interval_end)",
            f"{'hour' if room.grain in w.world.short else 'month'}_of(interval_start)",
        ]
        return w.pick(words + [year for year in w.world.calendar.years if w.fits(year, room)])
    if "tier" in room.entities and w.chance(0.2):
        return "number(tier)"
    return w.chance(0.85) and w.name(room, ["number", "weight"]) or f"({w.world.number()})"


def plain_flag(w, room):
    if room.entities and w.chance(0.2) and (entity := w.pick(w.reach(room.entities))) not in UNNAMED:
        return f'({entity} {w.pick(["=", "<>"])} {entity} "{w.pick(w.world.members[entity])}")'
    if w.chance(0.15) and (mode := w.name(room, ["text"])):
        return f'({mode} {w.pick(["in", "not in"])} ("{w.pick(MODES)}", "idle"))'
    if w.chance(0.05):
        return w.pick(["true", "false", "given(extras)", "given(days)"])
    return w.chance(0.5) and w.name(room, ["flag"]) or f"({plain_number(w, room)} {w.pick('<>')} {w.pick('0123')})"


def plain_moment(w, room):
    words = [word for word in ("day", "month") if w.fits(word, room)] + ["interval_start", "interval_end"] * bool(
        room.grain
    )
    literal = f"{w.world.some_day(1)}{w.pick(['', '', ' 05:00', ' 13:30'])}"
    return w.pick([*words, *words, literal, w.name(room, ["date", "moment"]) or literal])


# Within one cell


@way("number", 8)
def arithmetic(w, room):
    return f"({w.number(room)} {w.pick('++--**/')} {w.number(room)})"


@way("number", 3)
def scalar_call(w, room):
    name = w.pick(["abs", "-", "min", "max", "round", "round_even", "round_down", "round_up", "sqrt"])
    rest = f" to {w.pick(['1', '0.01', '0.25', '5'])}" if "round" in name or name == "sqrt" else ""
    return f"({name}({w.number(room)}{f', {w.number(room)}' if name in ('min', 'max') else rest}))"


@way("number", 3)
def choice(w, room):
    return f"(if {w.flag(room)} then {w.number(room)} else {'blank' if w.chance(0.1) else w.number(room)})"


@way("number", 2)
def fallback(w, room):
    return f"({w.number(room)} otherwise {w.number(room)})"


@way("flag", 5)
def comparison(w, room):
    write = w.moment if w.chance(0.25) else w.number
    return f"({write(room)} {w.pick(['=', '<>', '<', '<=', '>', '>='])} {write(room)})"


@way("flag", 4)
def logic(w, room):
    return f"(not {w.flag(room)})" if w.chance(0.2) else f"({w.flag(room)} {w.pick(['and', 'or'])} {w.flag(room)})"


@way("flag", 3)
def absence_or_membership(w, room):
    test = w.pick(["is blank", "is missing", "is not blank", "is not missing", "in (0, 1, 2)", "not in (1, 5)"])
    return f"({w.number(room)} {test})"


@way("flag", 1)
def role_test(w, room):
    role = w.name(room, ["supplier"])
    other = "supplier" if "supplier" in room.entities else 'supplier "s1"'
    return role and f"({role} = {other})"


@way("flag", 1)
def row_test(w, room):
    tables = {name: w.world.document["inputs"][name]["per"] for name in ("terms", "output", "plants", "claims", "days")}
    reach = {*w.reach(room.entities), *(grain for grain in w.world.grains if w.fits(grain, room))}
    names = [name for name, per in tables.items() if reach.issuperset(per)]
    return names and f"has_row({w.pick(names)})"


# Time


def _changing(w, room):
    """A condition that changes often and has an end to its data, so that no run is years long."""
    grain = w.pick([room.grain, room.grain, *w.longer(room)[:1]])
    name = grain and w.name(room, ["number", "weight"], None, grain)
    if not name or name in ("made", "claimed", "agreed") or name[1:].isdigit():
        return None
    return f"({name} {w.pick('<>')} {w.pick('123')})"


@way("moment", 3)
def run_bound(w, room):
    condition = _changing(w, room)
    condition = condition and (condition if w.chance(0.7) else f"(if {condition} then 1 else 2)")
    return condition and f"{w.pick(['start_of_run', 'end_of_run'])}({condition})"


@way("number", 2)
def over_a_run(w, room):
    condition, body = _changing(w, room), w.anchored(room, None, room.grain)
    name = w.pick(["sum", "max", "first", "last"])
    return condition and body and f"{name}({body} per run of {condition}{w.where(room)})"


@way("number", 2)
def brought_forward(w, room):
    names = [
        it.text
        for it in w.names
        if it.text in w.carried and w.fits(it.grain, room) and {*it.entities} <= {*w.reach(room.entities)}
    ]
    return names and f"previous({w.pick(names)})"


@way("number", 2)
def latest(w, room):
    condition = _changing(w, room)
    return condition and f"last({w.number(room)} where {condition})"


@way("number", 2)
def earlier_days(w, room):
    body = room.grain in (*w.world.short, "day") and w.anchored(room, None, room.grain)
    if body and "back" in room.entities:
        return f"({body} on back)"
    where = f" where ({w.anchored(room, None, room.grain, 'flag')} on back)" if body and w.chance(0.3) else ""
    return body and f"{w.pick(['sum', 'mean', 'first', 'last'])}(({body} on back) over back{where})"


@way("number", 2)
def local_part(w, room):
    name = w.pick(["year_of", "month_of", "day_of", "hour_of", "minute_of", "days_in_month", "days_in_year"])
    shift = " + 90 min" * (name in ("hour_of", "minute_of") and room.grain not in w.world.short)
    return f"({name}({w.moment(room)}{shift}){' / 1 day' * name.startswith('days')})"


@way("flag", 1)
def weekday(w, room):
    return f'(weekday_of({w.moment(room)}) in ("Sunday", "Monday", "Thursday"))'


@way("number", 1)
def difference(w, room):
    if room.grain and w.chance(0.4):
        return f"((interval_end - ({w.moment(room)} + 1 h)) / 1 h)"
    return f"((date_of({w.moment(room)}) - date_of({w.moment(room)})) / 1 day)"


@way("moment", 4)
def later(w, room):
    return (
        f"({w.moment(room)} {w.pick('+-')} {w.pick(['1 h', '90 min', '24 h', '1 day', '2 days', '1 month', '1 year'])})"
    )


@way("moment", 2)
def dates(w, room):
    if w.chance(0.5):
        return f"date_of({w.moment(room)})"
    return f"date(year_of({w.moment(room)}), month_of({w.moment(room)}), {w.pick(['1', '15', '31'])})"


@way("moment", 1)
def in_force(w, room):
    names = [
        it.text for it in w.names if it.dated and set(it.entities) <= set(room.entities) and w.fits(it.grain, room)
    ]
    return f"{w.pick(['in_force_from', 'in_force_until'])}({w.pick(names)})"


@way("number", 4)
def shift(w, room):
    return room.grain and f"{w.pick(['previous', 'previous', 'next'])}({w.number(room)}{w.pick(['', '', '', ', 2'])})"


@way("number", 2)
def at_time(w, room):
    grain = w.pick([*w.world.grains[:-2], room.grain])
    inner = w.anchored(room._replace(grain=grain), None, grain) if grain else w.number(room)
    return inner and f"({inner} at ({w.moment(room)}))"


@way("number", 2)
def at_member(w, room):
    entity = w.pick(["zone", "meter", "fee", "supplier", "site", "plant"])
    member = w.chance(0.7) and w.name(room, [entity]) or f'{entity} "{w.pick(w.world.members[entity])}"'
    inner = w.anchored(room._replace(entities=(entity,), depth=0), entity)
    return inner and f"({inner} at {member})"


@way("number", 1)
def at_named_member(w, room):
    return f"(profile at slot({w.number(room)}))"


# Groups


def _span(w, grain, entities):
    """A `from` clause for a target of some grain."""
    if "meter" in entities and w.chance(0.3):
        return f" from joined {w.pick(['through', 'until'])} joined + {w.pick(['1 day', '2 days'])}"
    if grain and w.chance(0.7):
        word = grain if grain in ("day", "month") else "interval_start"
        length = "1 month" if grain == "month" and not w.world.short else "2 h" if grain in w.world.short else "2 days"
        return f" from {word} - {length} {w.pick(['through', 'until'])} {word}"
    first = w.world.some_day(1)
    last = first + timedelta(w.pick([0, 1, 1] if w.world.short else [1, 6, 35]))
    return f" from {first} {w.pick(['through', 'until'])} {last}"


def aggregate(w, room, names, sort="number", timed=False):
    (entities, grain), per = room.rule, []
    if w.chance(0.25) and w.longer(room):
        per.append(grain := w.pick(w.longer(room)))
    if w.chance(0.15) and room.entities:
        entities = (w.pick(w.reach(room.entities)),)
        per.insert(0, *entities)
    entity = (
        w.pick([*w.world.members, "meter", "meter", "meter", "plant", "holding", "point"]) if w.chance(0.6) else None
    )
    span = _span(w, grain, entities) if w.chance(0.15) else ""
    grains = grain and w.shorter(grain) or (w.world.grains[:1] if span else [])
    finer = w.pick(grains) if grains and (timed or span or not entity or w.chance(0.4)) else None
    name = w.pick(names)
    if (name.endswith("st") and finer) or (entity == "point" and "meter" not in entities and w.chance(0.7)):
        entity = None
    over = list(filter(None, [entity, finer])) if w.chance(0.4) or entity in w.reach(entities) else []
    if not finer and (timed or not entity):
        return None
    own = ("meter", "point") if entity == "point" else (entity,) if entity else ()
    inner = room._replace(entities=tuple(dict.fromkeys(entities + own)), grain=finer or (room.grain if over else grain))
    body = w.write(sort, inner) if over and w.chance(0.3) else w.anchored(inner, entity, finer, sort)
    if name.endswith("est") and w.chance(0.6):
        body = (
            body
            and f"{body}, {w.name(room, ['weight']) if w.chance(0.3) and w.name(room, ['weight']) else w.pick('123')}"
        )
    clauses = "".join(f" {word} {', '.join(it)}" for word, it in (("over", over), ("per", per)) if it)
    return body and f"{name}({body}{clauses}{w.where(inner)}{span})"


way("number", 14)(
    lambda w, room: aggregate(w, room, ["sum", "sum", "sum", "mean", "min", "max", "largest", "smallest"])
)
way("number", 3)(lambda w, room: aggregate(w, room, ["first", "last"]))
way("number", 2)(lambda w, room: aggregate(w, room, ["count"], "flag"))
way("flag", 3)(lambda w, room: aggregate(w, room, ["any", "all"], "flag"))
way("moment", 3)(lambda w, room: aggregate(w, room, ["time_of_largest", "time_of_smallest"], timed=True))


@way("number", 4)
def by_a_role(w, room):
    roles = [("zone", "plant", "sink"), ("meter", "meter", "parent"), ("supplier", "meter", "sold_by")]
    roles += [("zone", "plant", '(if size > 1 then sink else zone "west")')]
    target, entity, role = w.pick([it for it in roles if it[0] in room.rule[0]] or [(None,) * 3])
    grain = w.pick([room.grain, *w.shorter(room.grain)[-1:]])
    inner = room._replace(entities=(entity,), grain=grain, depth=min(room.depth, 1))
    body = target and w.anchored(inner, entity)
    return body and f"{w.pick(['sum', 'sum', 'max'])}({body} by {role}{w.where(inner)})"


@way("number", 5)
def ordering(w, room):
    name = w.pick(["rank", "rank_ascending", "running_total", "running_total", "previous", "next"])
    if room.entities and (name in ("previous", "next") or w.chance(0.5)):
        entity = w.pick(w.reach(room.entities))
        linked = w.reach([entity])[1:]
        body, group = (
            w.anchored(room, entity),
            f"over {entity}" + (f" per {w.pick(linked)}" if linked and w.chance(0.5) else ""),
        )
    elif w.longer(room) and name not in ("previous", "next"):
        body, group = w.anchored(room, None, room.grain), f"per {w.pick(w.longer(room)[:2])}"
    else:
        return None
    by = f" by {w.number(room._replace(depth=0))}" if "rank" not in name and w.chance(0.4) else ""
    return body and f"{name}({body} {group}{w.where(room)}{by})"


@way("number", 2)
def allocation(w, room):
    if room.entities and w.chance(0.7):
        entity = w.pick(room.entities)
        weight = w.name(room._replace(entities=(entity,)), ["weight"] if w.chance(0.8) else ["number"], entity)
        total = w.anchored(Room(tuple(w.reach([entity])[1:2]), room.grain, 0, room.rule), None, room.grain)
    elif w.longer(room):
        weight, grain = w.name(room._replace(entities=()), ["weight"], None, room.grain), w.longer(room)[0]
        total = w.name(room._replace(entities=()), ["number"], None, grain)
    else:
        return None
    return weight and total and f"allocate({total} by {weight} to {w.pick(['1', '0.01', '0.25'])})"


@way("number", 4)
def curve(w, room):
    xs, ys, point, _ = w.pick([it for it in CURVES if it[3] in (None, *room.entities)])
    ys = f"{ys} * {plain_number(w, room)}" if w.chance(0.3) else ys
    name = w.pick(["lookup", "interpolate", "stepped_area", "sloped_area"])
    places = ", ".join(w.number(room) for _ in range(1 + name.endswith("area")))
    return point not in room.entities and f"{name}({places}, {xs}, {ys} over {point})"
