"""Ways to write aggregates, ranks, shares and curves."""

from datetime import timedelta

from reference.writer.formulas import Room, plain_number, way

CURVES = [
    ("tier_x", "tier_y", "tier", None),
    ("bid_x", "bid_y", "point", "meter"),
    ("knot_x", "knot_y", "knot", "meter"),
]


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


@way("number", 6)
def by_two_roles(w, room):
    if room.rule[0] != ("zone", "supplier"):
        return None
    inner = room._replace(entities=("meter",), grain=w.pick([room.grain, *w.shorter(room.grain)[-1:]]), depth=1)
    body, zone = w.anchored(inner, "meter"), f'(if {w.flag(inner._replace(depth=0))} then zone "west" else zone "east")'
    return body and f"{w.pick(['sum', 'sum', 'min'])}({body} by sold_by, {zone}{w.where(inner)})"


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
