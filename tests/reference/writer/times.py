"""Ways to write times, runs, and steps to another cell."""

import re

from reference.writer.formulas import way


def _changing(w, room):
    """A condition that changes often and has an end to its data, so that no run is years long."""
    grain = w.pick([room.grain, room.grain, *w.longer(room)[:1]])
    name = grain and w.name(room, ["number", "weight"], None, grain)
    if not name or name in ("made", "claimed", "agreed") or re.search(r"\br\d", name):
        return None
    return f"({name} {w.pick('<>')} {w.pick('123')})"


@way("moment", 3)
def run_bound(w, room):
    condition = _changing(w, room)
    condition = condition and (condition if w.chance(0.7) else f"(if {condition} then 1 else 2)")
    return condition and f"{w.pick(['start_of_stretch', 'end_of_stretch'])}({condition})"


@way("number", 2)
def over_a_run(w, room):
    condition, body = _changing(w, room), w.anchored(room, None, room.grain)
    name = w.pick(["sum", "max", "first", "last"])
    return condition and body and f"{name}({body} per stretch of {condition}{w.where(room)})"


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
    if w.chance(0.5):
        return f'(tariff at fee(if {w.flag(room)} then "levy" else "{w.pick(["grid", "grid", "none"])}"))'
    return f"(profile at slot({w.number(room)}))"
