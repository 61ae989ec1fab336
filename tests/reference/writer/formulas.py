"""Writes a random formula that fits a room, by the ways that the other modules here register."""

from typing import NamedTuple

from reference.worlds import MODES

WAYS = {"number": [], "flag": [], "moment": []}
FAMILIES = ("scalars", "times", "groups")
UNNAMED = ("point", "holding", "patch", "pool", "booking", "back")


class Room(NamedTuple):
    """The entities and grain that a part may have, how deep it may go, and the `per` of its rule."""

    entities: tuple
    grain: str | None
    depth: int
    rule: tuple


def way(sort, weight):
    """Register a way to write a formula of some sort. It gives None where it does not fit the room."""

    def register(write):
        WAYS[sort].extend([write] * weight)
        # A seed gives the same formulas in whatever order the modules are imported.
        WAYS[sort].sort(key=lambda it: FAMILIES.index(it.__module__.rpartition(".")[2]))
        return write

    return register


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
