"""A rulebook with its data and period: its members, its links, and the value of each name."""

import re
from dataclasses import replace
from functools import cache

from reference import curves, groups, scalars, spans, times  # noqa: F401  (they fill the tables of forms and functions)
from reference.carried import Carried, Recursive
from reference.intervals import Calendar
from reference.members import Membership, spelt_out
from reference.parts import Cut, Part, Scope, Shape, When, parse
from reference.tables import NEVER, Table
from reference.values import BLANK, ERROR, TooSlow, worst

SECTIONS = ("rules", "parameters", "lists", "holidays")


class Rulebook(Membership):
    """`document` is a rule file as plain data, and `data` has each table's rows as dicts of text."""

    def __init__(self, document, data, period):
        self.document, self.data, self.effort_left = document, data, float("inf")
        self.calendar = Calendar(document["rulebook"]["time_zone"], document.get("years", {}))
        self.period = self.calendar.whole = self.calendar.period(period)
        self.start, self.entities = self.calendar.parse(document["rulebook"]["from"]), document.get("entities", {})
        self.tables = {
            name: Table(self, table, data.get(name, ())) for name, table in document.get("inputs", {}).items()
        }
        self.columns, self.roles = {}, []
        for table in self.tables.values():
            for name, column in table.declared["columns"].items():
                if column.get("type") in self.entities and not (name in self.entities and "lists" in table.declared):
                    self.roles.append((column.get("as", name), table.entities, column["type"]))
                self.columns[column.get("as", name)] = table, name
        self.name, self.carried = cache(self.name), cache(self.carried)
        self.find_members()
        self.inside, self.around, self.stepped = cache(self.inside), cache(self.around), cache(self.stepped)

    def split(self, per):
        """The entities and the grain of a `per`."""
        grain = next((name for name in per if name in self.calendar.grains), None)
        return tuple(name for name in per if name != grain), grain

    def spend(self, terms):
        self.effort_left -= terms
        if self.effort_left < 0:
            raise TooSlow

    # Cut periods

    def extent(self, when):
        """The start and end of an interval, as far as it is seen."""
        _, start, end = next((cut for cut in when.cuts if cut.interval == when.interval), when.interval)
        return start, end

    def _cuts_around(self, interval):
        start, end = max(interval.start, self.period.start), min(interval.end, self.period.end)
        return [
            Cut(long, max(long.start, self.period.start), min(long.end, self.period.end))
            for grain in ("month", *self.calendar.years)
            for long in self.calendar.meeting(grain, start, end)
            if long.start <= start and end <= long.end and start < end
            if long.start < self.period.start or long.end > self.period.end
        ]

    def from_start(self, when):
        """An interval from its real start, and up to where the period cuts it."""
        cuts = (cut._replace(start=cut.interval.start) if cut.interval == when.interval else cut for cut in when.cuts)
        return when._replace(cuts=frozenset(cut for cut in cuts if cut[1:] != cut.interval[1:]))

    def around(self, when, grain):
        """The interval of a grain that holds this one."""
        if grain == when.interval.grain:
            return when
        interval = self.calendar.holding(grain, self.extent(when)[0]) if grain else self.period
        years = self.calendar.years
        cuts = [
            cut
            for cut in when.cuts
            if cut.interval == interval
            or not self.calendar.finer(cut.interval.grain, grain)
            or (cut.interval.grain in years and grain in years)
        ]
        return when._replace(interval=interval, cuts=frozenset(cuts))

    def inside(self, when, grain):
        """The intervals of a finer grain in this one."""
        return [self.stepped(when, interval) for interval in self.calendar.meeting(grain, *self.extent(when))]

    def stepped(self, when, interval):
        """Another interval. A month or year stays cut if the interval meets its cut part, as do a cut year's months."""
        start, end = max(interval.start, self.period.start), min(interval.end, self.period.end)
        cuts = [cut for cut in when.cuts if max(interval.start, cut.start) < min(interval.end, cut.end)]
        seen = {cut.interval for cut in cuts}
        if when.interval in seen or (when.interval.grain in (None, "period") and start < end):
            cuts += [cut for cut in self._cuts_around(interval) if cut.interval not in seen]
        return when._replace(interval=interval, cuts=frozenset(cuts))

    def earlier(self, when, steps=1):
        self.spend(1)
        return self.stepped(when, self.calendar.moved(when.interval, -steps))

    # Names

    def definition(self, name):
        return next(kind[name] for key in SECTIONS if name in (kind := self.document.get(key, ())))

    def name(self, name):
        """A column, parameter, list or rule as a part of a formula. Each of its cells is computed once."""
        if name in self.columns:
            table, column = self.columns[name]
            entities, grain, declared = table.entities, table.grain, table.declared["columns"][column]

            def compute(key, when):
                return table.cell(column, key, when)
        else:
            declared = self.definition(name)
            entities, grain = self.split(declared.get("per", [declared["of"]] if "of" in declared else []))
            grain = "day" if name in self.document.get("holidays", ()) else grain
            compute = self.carried(name).value if "opening" in declared else self.versioned(declared, entities, grain)
            if "opening" not in declared and re.search(rf"\b{name}\b", str(declared.get("formula"))):
                compute = Recursive(self, compute).value
        compute = cache(compute)

        def value(members, when):
            key = tuple([self.member(members, entity, when) for entity in entities])
            if grain:
                when = When(*self.around(when, grain)[:2])
            if declared.get("if_cut") == "whole":
                when = When(when.interval)
            return worst(key) or compute(key, when)

        sort = declared.get("type") if declared.get("type") in self.entities else None
        return Part(replace(Shape.of(entities, grain), names=frozenset([name])), value, sort)

    def carried(self, name):
        return Carried(self, self.definition(name))

    def versions(self, declared):
        """Each version's first instant, the first instant without it, and its keys."""
        if not (versions := declared.get("versions")):
            return [(-NEVER, NEVER, declared)]
        ends = [
            version.get("until", later.get("from"))
            for version, later in zip(versions, [*versions[1:], {}], strict=True)
        ]
        return [
            (self.calendar.parse(version["from"]), self.calendar.parse(end) if end else NEVER, version)
            for version, end in zip(versions, ends, strict=True)
        ]

    def in_force(self, versions, when):
        """The position of the one version that an interval uses, or None."""
        start, end = self.extent(when)
        first, last = {"start": (start, start), "end": (end - 1, end - 1), None: (start, end - 1)}[when.version_at]
        return next((at for at, (since, until, _) in enumerate(versions) if since <= first and last < until), None)

    def versioned(self, declared, entities, grain):
        versions, scope = self.versions(declared), Scope(self, entities, grain, declared.get("if_cut"))

        @cache
        def body(at):
            version, so_far = versions[at][2], [version for _, _, version in versions[: at + 1]]
            if "of" in declared:
                return lambda members, when: _listed(so_far, members[declared["of"]])
            if "days" in version:
                return lambda members, when: times.is_holiday(version, self.calendar.local(when.interval.start).date())
            if "table" in version:
                return scalars.decision_table(scope, version["table"])
            if "formula" in version:
                return scope.read(parse(version["formula"])).value
            stated = cache(lambda *member: scope.read(parse(_stated(so_far, *member))))
            return lambda members, when: stated(*members.values()).value(members, when)

        def compute(key, when):
            members = dict(zip(entities, key, strict=True))
            when = when._replace(version_at=declared.get("version_at", when.version_at))
            at = self.in_force(versions, when)
            return ERROR if at is None else body(at)(members, when)

        return compute

    def rows(self, name):
        return {key: self.name(name).value(*cell) for key, cell in self.cells(name).items()}

    def cells(self, name):
        """A rule's cells in the period, by their members and the start of their interval."""
        entities, grain = self.split(self.definition(name)["per"])
        whens = self.inside(When(self.period), grain) if grain else [When(self.period)]
        return {
            (*members.values(), when.interval.start if grain else None): (members, when)
            for members in self.combinations(entities)
            for when in whens
            if self.counted(members, when)
        }


def _stated(versions, member=None):
    """A parameter's value as text. A later version lists only what changes."""
    if member is None:
        return versions[-1]["value"]
    named = [it for version in versions for key, it in version.get("values", {}).items() if member in spelt_out(key)]
    return (named or [version["others"] for version in versions if "others" in version] or [repr(BLANK)])[-1]


def _listed(versions, member):
    """Whether a member is in a set, or which group of a classification has it."""
    if "groups" in versions[0]:
        first = next(group for group, members in versions[0]["groups"].items() if member in members)
        return [first, *(it["move"][member] for it in versions if member in it.get("move", ()))][-1]
    found = set()
    for version in versions:
        found = set(version.get("members", found)).union(version.get("add", ())).difference(version.get("remove", ()))
    return member in found
