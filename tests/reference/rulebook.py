"""A rulebook with its data and period: its members, its links, and the value of each name."""

from dataclasses import replace
from functools import cache
from itertools import product

from reference import groups, scalars, times  # noqa: F401  (they fill the tables of forms and functions)
from reference.intervals import Calendar
from reference.parts import Part, Scope, Shape, When, parse
from reference.tables import Table, members_of
from reference.values import BLANK, ERROR, Unclear, faulty, worst


class TooSlow(Exception):
    """A rule has more terms than the reference is allowed to visit."""


class Rulebook:
    """`document` is a rule file as plain data, and `data` has each table's rows as dicts of text."""

    def __init__(self, document, data, period):
        self.document, self.data, self.effort_left = document, data, float("inf")
        self.calendar = Calendar(document["rulebook"]["time_zone"], document.get("years", {}))
        self.period = self.calendar.period(period)
        self.tables = {
            name: Table(self, table, data.get(name, ())) for name, table in document.get("inputs", {}).items()
        }
        self.entities = document.get("entities", {})
        self.members = {name: members_of(name, it, self.tables.values()) for name, it in self.entities.items()}
        self.joins = {
            (name, member): self.calendar.parse(about["from"])
            for name, entity in self.entities.items()
            if isinstance(entity.get("members"), dict)
            for member, about in entity["members"].items()
            if isinstance(about, dict) and "from" in about
        }
        self.columns, self.links, self.roles = {}, {}, []
        for table in self.tables.values():
            for name, column in table.declared["columns"].items():
                if name in self.entities and "lists" in table.declared:
                    self.links[table.declared["lists"], name] = table
                elif column.get("type") in self.entities:
                    self.roles.append((column.get("as", name), table.entities, column["type"]))
                self.columns[column.get("as", name)] = table, name
        self.name, self.ways, self.follow = cache(self.name), cache(self.ways), cache(self.follow)
        self.inside = cache(self.inside)

    def split(self, per):
        """The entities and the grain of a `per`."""
        grain = next((name for name in per if name in self.calendar.grains), None)
        return tuple(name for name in per if name != grain), grain

    def spend(self, terms):
        self.effort_left -= terms
        if self.effort_left < 0:
            raise TooSlow

    # Links and members

    def ways(self, source, entity):
        """The chains of links from one entity to another. An entity's own link comes first."""
        if (source, entity) in self.links:
            return [(entity,)]
        return [(step, *way) for start, step in self.links if start == source for way in self.ways(step, entity)]

    def follow(self, source, member, entity):
        (way,) = self.ways(source, entity)
        for step in way:
            member, source = self.links[source, step].cell(step, (member,), None), step
            if faulty(member):
                break
        return member

    def member(self, members, entity):
        """A cell's member of an entity: its own, or the one that it links to."""
        if entity in members:
            return members[entity]
        sources = [source for source in members if self.ways(source, entity)]
        sources = [one for one in sources if not any(step in members for step in self.ways(one, entity)[0])]
        found = {self.follow(source, members[source], entity) for source in sources}
        if len(found) != 1:
            raise Unclear(f"{len(found)} ways lead from {members} to {entity}")
        return found.pop()

    def present(self, members, when):
        """Whether all of a cell's members are members in its interval."""
        return all(self.joins[pair] < self.extent(when)[1] for pair in members.items() if pair in self.joins)

    def latecomers(self, members, when, entities):
        """Those of a cell's members, of some entities, that have a `from`."""
        return tuple(
            pair for pair in (dict(when.latecomers) | members).items() if pair[0] in entities and pair in self.joins
        )

    def since_joining(self, members, when, terms):
        """Some terms' times in an interval, less those before a member that joins in it."""
        starts = [self.joins[pair] for pair in members.items() if pair in self.joins]
        start = max((start for start in starts if start < self.extent(when)[1]), default=when.interval.start)
        return [time for time in terms if self.extent(time)[1] > start]

    def combinations(self, entities):
        return [dict(zip(entities, key, strict=True)) for key in product(*map(self.members.get, entities))]

    # Cut periods

    def extent(self, when):
        """The start and end of an interval, as far as it is seen."""
        _, start, end = when.interval
        if when.interval in when.cuts:
            return max(start, self.period.start), min(end, self.period.end)
        return start, end

    def _cuts_around(self, interval):
        start, end = max(interval.start, self.period.start), min(interval.end, self.period.end)
        return frozenset(
            long
            for grain in ("month", *self.calendar.years)
            for long in self.calendar.meeting(grain, start, end)
            if long.start <= start and end <= long.end
            if long.start < self.period.start or long.end > self.period.end
        )

    def around(self, when, grain):
        """The interval of a grain that holds this one."""
        if grain == when.interval.grain:
            return when
        interval = self.calendar.holding(grain, self.extent(when)[0]) if grain else self.period
        cuts = [cut for cut in when.cuts if cut == interval or not self.calendar.finer(cut.grain, grain)]
        return when._replace(interval=interval, cuts=frozenset(cuts))

    def inside(self, when, grain):
        """The intervals of a finer grain in this one."""
        return [self.stepped(when, interval) for interval in self.calendar.meeting(grain, *self.extent(when))]

    def stepped(self, when, interval):
        """Another interval. A month or year stays cut if the interval meets its cut part, as do a cut year's months."""
        start, end = max(interval.start, self.period.start), min(interval.end, self.period.end)
        cuts = [cut for cut in when.cuts if max(start, cut.start) < min(end, cut.end)]
        if when.interval in cuts or (when.interval.grain is None and start < end):
            cuts += self._cuts_around(interval)
        return when._replace(interval=interval, cuts=frozenset(cuts))

    # Names

    def definition(self, name):
        return next(
            kind[name] for key in ("rules", "parameters", "lists") if name in (kind := self.document.get(key, ()))
        )

    def name(self, name):
        """A column, parameter, list or rule as a part of a formula. Each of its cells is computed once."""
        if name in self.columns:
            table, column = self.columns[name]
            entities, grain, declared = table.entities, table.grain, table.declared["columns"][column]

            def compute(key, when):
                return table.cell(column, key, grain and when.interval.start)
        else:
            declared = self.definition(name)
            entities, grain = self.split(declared.get("per", [declared["of"]] if "of" in declared else []))
            compute = self._versioned(declared, entities, grain)
        compute = cache(compute)

        def value(members, when):
            key = tuple([self.member(members, entity) for entity in entities])
            if grain:
                when = When(*self.around(when, grain)[:2])
            return worst(key) or compute(key, when)

        sort = declared.get("type") if declared.get("type") in self.entities else None
        return Part(replace(Shape.of(entities, grain), names=frozenset([name])), value, sort)

    def versions(self, declared):
        """Each version's first instant, the first instant without it, and its keys."""
        versions = declared.get("versions") or [{"from": self.document["rulebook"]["from"], **declared}]
        ends = [
            version.get("until", later.get("from"))
            for version, later in zip(versions, [*versions[1:], {}], strict=True)
        ]
        return [
            (self.calendar.parse(version["from"]), self.calendar.parse(end) if end else float("inf"), version)
            for version, end in zip(versions, ends, strict=True)
        ]

    def in_force(self, versions, when):
        """The position of the one version that an interval uses, or None."""
        start, end = self.extent(when)
        first, last = {"start": (start, start), "end": (end - 1, end - 1), None: (start, end - 1)}[when.version_at]
        return next((at for at, (since, until, _) in enumerate(versions) if since <= first and last < until), None)

    def _versioned(self, declared, entities, grain):
        versions, scope = self.versions(declared), Scope(self, entities, grain)

        @cache
        def body(at):
            version, so_far = versions[at][2], [version for _, _, version in versions[: at + 1]]
            if "of" in declared:
                return lambda members, when: _listed(so_far, members[declared["of"]])
            if "table" in version:
                return scalars.decision_table(scope, version["table"])
            if "formula" in version:
                return scope.read(parse(version["formula"])).value
            return lambda members, when: scope.read(parse(_stated(so_far, *members.values()))).value(members, when)

        def compute(key, when):
            members = dict(zip(entities, key, strict=True))
            when = when._replace(version_at=declared.get("version_at", when.version_at))
            when = when._replace(latecomers=self.latecomers(members, when._replace(latecomers=()), entities))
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
            if self.present(members, when)
        }


def _stated(versions, member=None):
    """A parameter's value as text. A later version lists only what changes."""
    if member is None:
        return versions[-1]["value"]
    named = [version["values"][member] for version in versions if member in version.get("values", ())]
    return (named or [version["others"] for version in versions if "others" in version] or [repr(BLANK)])[-1]


def _listed(versions, member):
    found = set()
    for version in versions:
        found = set(version.get("members", found)).union(version.get("add", ())).difference(version.get("remove", ()))
    return member in found
