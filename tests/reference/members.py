"""Who the members of each entity are, when they are members, and what they link to."""

from collections import defaultdict
from functools import cache, partial
from itertools import pairwise, product

from reference.intervals import Interval
from reference.parts import Scope, When, parse
from reference.tables import NEVER, combination, steady
from reference.values import BLANK, Unclear, faulty


def spelt_out(text):
    """The members that a name or a range such as `1..24` stands for."""
    first, _, last = text.partition("..")
    return [str(number) for number in range(int(first), int(last) + 1)] if last else [text]


class Membership:
    """The part of a rulebook that knows its members.

    `links` has a function of a member and a time for each link, and `stays` the stretches of members that come or go.
    `reaches` has the stretches in which the span of an `each_of_last` entity reaches each of its members.
    """

    def find_members(self):
        self.links, self.stays, self.reaches, self.parts, self.found = {}, {}, {}, {}, set()
        self.members = {name: self._members_of(name, it) for name, it in self.entities.items()}
        for table in self.tables.values():
            if listed := table.declared.get("lists"):
                self._add_list(listed, table)
        for name, declared in self.entities.items():
            if isinstance(declared.get("members"), dict):
                for member, about in declared["members"].items():
                    if isinstance(about, dict) and "from" in about:
                        self.stays[name, member] = [(self.calendar.parse(about["from"]), NEVER)]
            if "found_in" in declared:
                self._add_found(name, declared, declared["found_in"])
            elif "of" in declared:
                for part, formula in declared.get("otherwise", {}).items():
                    self._fill_gaps(name, declared["of"][0], part, formula)
                self._keep_within_parts(name, declared["of"])
            for part in declared.get("of", ()):
                self.links[name, part] = lambda member, when, name=name, part=part: self.parts[name, member][part]
            if "of" in declared:
                self.members[name].sort(key=partial(self._places_of_parts, name))
        self.ways, self.follow, self.comes_and_goes = cache(self.ways), cache(self.follow), cache(self.comes_and_goes)

    def _places_of_parts(self, entity, member):
        own = self.parts[entity, member]
        return [[BLANK, *self.members[part]].index(own[part]) for part in self.entities[entity]["of"]]

    def _members_of(self, entity, declared):
        """An entity's members in order, by the four steps under Members."""
        if "members" in declared:
            own = declared["members"]
            return spelt_out(own) if isinstance(own, str) else list(own)
        if "same_as" in declared:
            return self._members_of(declared["same_as"], self.entities[declared["same_as"]])
        if "each_of_last" in declared:
            spans = self.spans(entity)
            members = [str(count + 1) for count in range(max(count for _, _, count, _ in spans))]
            self.reaches |= {(entity, it): [span[:2] for span in spans if span[2] >= int(it)] for it in members}
            return members
        links, roles = [], []
        for table in self.tables.values():
            if table.declared.get("lists") == entity:
                return sorted(table.values(entity))
            if entity in table.declared.get("numbered", ()):
                return sorted(table.values(entity), key=int)
            if entity in self.entities.get(table.declared.get("lists"), {}).get("of", ()):
                links.append(table.values(entity))
            for name, column in table.declared["columns"].items():
                if column.get("type") == entity:
                    (links if name == entity and "lists" in table.declared else roles).append(table.values(name))
        keys = [
            table.values(entity)
            for table in self.tables.values()
            if entity in table.entities and not links and not (roles and table.declared.get("other_rows") == "ignore")
        ]
        return sorted(set().union(*links, *roles, *keys))

    def spans(self, entity):
        """How far an `each_of_last` entity reaches: each version's start and end, its count and its unit."""
        span = self.entities[entity]["each_of_last"]
        versions = [(-NEVER, NEVER, {"value": span})] if " " in span else self.versions(self.definition(span))
        return [(start, end, int(count), unit) for start, end, it in versions for count, unit in [it["value"].split()]]

    def _add_list(self, entity, table):
        for name in table.declared["columns"].keys() & self.entities.keys():
            self.links[entity, name] = lambda member, when, name=name: table.cell(name, (member,), when)
        for row in table.rows:
            self.parts[entity, row[entity]] = row
            if "dated" in table.declared:
                self.stays[entity, row[entity]] = [stretch[:2] for stretch in table.stretches((row[entity],))]

    def _stretches(self):
        """The times between one dated row's start or end and the next."""
        edges = {edge for stays in self.stays.values() for stay in stays for edge in stay} | {-NEVER, NEVER}
        return [When(Interval(None, start, end)) for start, end in pairwise(sorted(edges))]

    def _fill_gaps(self, entity, first, other, formula):
        """Give each member of a combination's first part one combination while it has none."""
        filler, gaps = Scope(self, [first], None).read(parse(formula)), defaultdict(list)
        for member, when in product(self.members[first], self._stretches()):
            own = [it for it in self.members[entity] if self.parts[entity, it][first] == member]
            if self.present({first: member}, when) and not any(self.present({entity: it}, when) for it in own):
                parts = {first: member, other: filler.value({first: member}, when)}
                self.parts[entity, name := combination(parts.values())] = parts
                gaps[name].append(when.interval[1:])
        (table,) = [it for it in self.tables.values() if it.declared.get("lists") == entity]
        for name, stays in gaps.items():
            self.stays[entity, name] = self.stays.get((entity, name), []) + stays
            table.stretches((name,)).extend((*stay, {entity: name}) for stay in stays)
        self.members[entity] = sorted({*self.members[entity], *gaps})

    def _keep_within_parts(self, entity, parts):
        for member, part in product(self.members[entity], parts):
            if limits := self.stays.get((part, self.parts[entity, member][part])):
                pairs = product(self.stays.get((entity, member), [(-NEVER, NEVER)]), limits)
                shared = [(max(one[0], other[0]), min(one[1], other[1])) for one, other in pairs]
                self.stays[entity, member] = [(start, end) for start, end in shared if start < end]

    def _add_found(self, entity, declared, source):
        """A combination's members, from the parts that each member of `source` has between one change and the next."""
        for part in self.entities[source].get("of", ()):
            self.links[source, part] = partial(lambda part, member, when: self.parts[source, member][part], part)
        history, stays, scope = defaultdict(list), defaultdict(list), Scope(self, [source], None)
        where = scope.read(parse(declared.get("where", "true")))
        parts = {part: scope.read(parse(declared.get("by", {}).get(part, part))) for part in declared["of"]}
        for member, when in product(self.members[source], self._stretches()):
            if not self.present({source: member}, when):
                continue
            _, start, end = when.interval
            if where.value({source: member}, when) is not True:
                history[member].append((start, end, BLANK))
            else:
                own = {part: formula.value({source: member}, when) for part, formula in parts.items()}
                name = combination(own.values())
                self.parts[entity, name] = own
                history[member].append((start, end, name))
                stays[entity, name].append((start, end))

        def link(member, when):
            start, end = self.extent(when)
            return steady(
                [name for since, until, name in history[member] if since < end and start < until] or [BLANK], when
            )

        self.members[entity], self.links[source, entity] = sorted(name for _, name in stays), link
        self.stays |= stays
        self.found.add(entity)

    def ways(self, source, entity):
        """The chains of links from one entity to another. An entity's own link comes first."""
        if (source, entity) in self.links:
            return [(entity,)]
        ways = [(step, *way) for start, step in self.links if start == source for way in self.ways(step, entity)]
        # The way through a combination that was found is only for a part that no other link gives.
        return [way for way in ways if way[0] not in self.found] or ways

    def comes_and_goes(self, entity):
        """Whether the rules let an entity have other members at one time than at another, whatever the data says."""
        declared = self.entities[entity]
        members = declared["members"].values() if isinstance(declared.get("members"), dict) else ()
        return (
            any(isinstance(about, dict) and "from" in about for about in members)
            or any("dated" in it.declared for it in self.tables.values() if it.declared.get("lists") == entity)
            or "found_in" in declared
            or "otherwise" in declared
            or any(map(self.comes_and_goes, declared.get("of", ())))
        )

    def dated_way(self, source, entity):
        """Whether the links from one entity to another can change, so that each term follows them for itself."""
        return any(self.comes_and_goes(step) for way in self.ways(source, entity) for step in (source, *way[:-1]))

    def follow(self, source, member, entity, when):
        (way,) = self.ways(source, entity)
        for step in way:
            member, source = member if faulty(member) else self.links[source, step](member, when), step
        return member

    def member(self, members, entity, when):
        """A cell's member of an entity: its own, or the one that it links to."""
        if entity in members:
            return members[entity]
        sources = [source for source in members if self.ways(source, entity)]
        sources = [one for one in sources if not any(step in members for step in self.ways(one, entity)[0])]
        # A step that has settled a found combination follows that one's parts.
        sources = [
            one for one in sources if not any((one, other) in self.links for other in self.found.intersection(sources))
        ]
        found = {self.follow(source, members[source], entity, when) for source in sources}
        if len(found) != 1:
            raise Unclear(f"{len(found)} ways lead from {members} to {entity}")
        return found.pop()

    def _meets(self, stretches, members, when):
        for pair in members.items():
            if pair in stretches:
                start, end = self.extent(when)
                if not any(since < end and start < until for since, until in stretches[pair]):
                    return False
        return True

    def present(self, members, when):
        """Whether all of a cell's members are members in its interval."""
        return self._meets(self.stays, members, when)

    def counted(self, members, when):
        """Whether a cell has a row: its members are present, and their span reaches them."""
        return self.present(members, when) and self._meets(self.reaches, members, when)

    def while_members(self, members, when, terms):
        """Some terms' times in an interval, less those without a member that joins or leaves in it."""
        members = {entity: member for entity, member in members.items() if self.present({entity: member}, when)}
        return [time for time in terms if self.present(members, time)]

    def combinations(self, entities):
        return [dict(zip(entities, key, strict=True)) for key in product(*map(self.members.get, entities))]
