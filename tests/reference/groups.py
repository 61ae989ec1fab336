"""Aggregates, and the functions that go along a group."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

from reference.parts import Part, Shape, When, constant, form, function
from reference.scalars import connected
from reference.spans import latest, run_bounds
from reference.values import BLANK, ERROR, Moment, Unclear, faulty, half_away, worst

REDUCTIONS = {
    "sum": lambda values: sum(values, Fraction()),
    "mean": lambda values: sum(values) / len(values) if values else BLANK,
    "min": lambda values: min(values, default=BLANK),
    "max": lambda values: max(values, default=BLANK),
    "count": lambda values: Fraction(sum(values)),
    "any": any,
    "all": all,
}
ENDS = {"first": 1, "last": -1}
PICKS = ("largest", "smallest", "time_of_largest", "time_of_smallest")


def kept(body, where, cells):
    """The cells in which `where` holds, each with its value, and the worst fault that counts."""
    conditions = [where.value(*cell) for cell in cells]
    terms = [(cell, body.value(*cell)) for cell, holds in zip(cells, conditions, strict=True) if holds is True]
    return terms, worst([*conditions, *(value for _, value in terms)])


def within_reach(book, entities, where):
    """A condition, narrowed to the members of `each_of_last` entities that the span in force reaches."""
    spans = {entity: book.spans(entity) for entity in entities if "each_of_last" in book.entities[entity]}

    def value(members, when):
        tests = [where.value(members, when)]
        for entity, own in spans.items():
            at = book.in_force([span[:3] for span in own], when)
            tests.append(ERROR if at is None else int(members[entity]) <= own[at][2])
        return connected(tests, False)

    return where._replace(value=value) if spans else where


def _entities_of(parts):
    return {entity for part in parts for value in part.shape.values for entity in value}


class Gathering:
    """Which terms an aggregate gathers for a cell."""

    def __init__(self, scope, syntax, *shapes):
        self.book, self.calendar = book, calendar = scope.book, scope.calendar
        (over, self.over_grain), (per, per_grain) = scope.named(syntax, "over"), scope.named(syntax, "per")
        target, self.target_grain = frozenset(per) or scope.target, per_grain or scope.grain
        by = {role.sort: role for role in map(scope.read, syntax.clauses.get("by", ()))}
        terms = scope.joined(*shapes, Shape.of(over, self.over_grain), *(role.shape for role in by.values()))
        # A curve is of its meter, and so of that meter's zone, whichever zone `by` sends the term to.
        own = (value - {it for it in by if any(book.ways(other, it) for other in value)} for value in terms.values)
        terms = replace(terms, values=frozenset(own))
        self.last = next((word for word in ("through", "until") if word in syntax.clauses), None)
        run, self.free = scope.clause(syntax, "run"), "over" not in syntax.clauses
        self.bounds = run_bounds(scope, run) if run else [scope.read(it) for it in syntax.clauses.get(self.last, ())]
        grain = terms.grain or (scope.grain if terms.timed else None)
        along_time = self.bounds or self.over_grain or (self.free and calendar.finer(grain, self.target_grain))
        written = scope.written(terms)
        reached = target | {entity for entity in written if any(book.ways(one, entity) for one in target)}
        self.gathered = sorted(over or written - reached | written & _entities_of(by.values()))
        if along_time:
            terms = scope.following(terms, target - set(self.gathered), links_only=bool(self.bounds))
            own_dates = {entity for bound in self.bounds for entity in scope.entities(bound.shape)}
            terms = replace(terms, followed=terms.followed | own_dates - set(self.gathered))
        entities = scope.entities(terms) | set(self.gathered)
        self.groups = [
            (entity, group, None if book.ways(entity, group) else role)
            for entity in self.gathered
            for group in target
            if group not in by and entity not in target and not scope.per_both(entity, group, terms)
            if book.ways(entity, group) or (role := self._role(entity, group, terms))
        ] + [(None, group, role) for group, role in by.items()]
        self.apart = by.keys() - entities
        self.terms = terms = scope.joined(terms, *(role.shape for _, _, role in self.groups if role))
        groups = {group for _, group, _ in self.groups}
        self.entities, written = sorted(entities - set(self.gathered) | groups), written - set(self.gathered) | groups
        if run:
            self.target_grain = run.shape.grain or self.target_grain
            self.terms = terms = scope.joined(terms, Shape(grain=run.shape.grain))
        self.grain = grain = terms.grain or (scope.grain if terms.timed else None)
        if self.bounds or self.over_grain or (self.free and calendar.finer(grain, self.target_grain)):
            self.shape = Shape.of(written, self.target_grain)
        else:
            around = terms.timed and calendar.finer(scope.grain, terms.grain)
            self.shape = replace(Shape.of(written, None if around else terms.grain, terms.timed), around=around)
        bounds = (replace(bound.shape, grain=None, timed=False, names=frozenset()) for bound in self.bounds)
        followed, ties = terms.followed.intersection(self.entities), scope.regrouped(terms, self.gathered, groups)
        # A plant that was reached only through a gathered holding goes with it, as it would in a rule of its own.
        left = {it for tie in ties for it in tie if any(it == one or book.ways(one, it) for one in self.entities)}
        ties = frozenset(tie & left for tie in ties)
        self.shape = scope.joined(replace(self.shape, followed=followed, ties=ties), *bounds)

    def _role(self, entity, group, terms):
        roles = [
            name
            for name, per, sort in self.book.roles
            if sort == group and len(per) == 1 and (entity in per or self.book.ways(entity, *per))
        ]
        if any(role in terms.names for role in roles) and group in terms.names:
            return None
        if len(roles) > 1:
            raise Unclear(f"{roles} could each group the terms")
        return self.book.name(roles[0]) if roles else None

    def own(self, members, when):
        """The result's own cell, and whether time is gathered in it."""
        key = tuple(self.book.member(members, entity, when) for entity in self.entities)
        grain = self.terms.grain or (when.clock or when.interval.grain if self.terms.timed or self.bounds else None)
        when = when._replace(clock=None)
        if grain == self.target_grain and not self.bounds:
            grain = self.grain  # A step moved by the result's grain, but time words still speak of the rule's.
        if self.bounds or self.over_grain or (self.free and self.calendar.finer(grain, self.target_grain)):
            when = self.book.around(when, self.target_grain) if self.target_grain or not self.bounds else when
        else:
            grain = None
        return key, when, grain

    def _times(self, when, grain, bounds, asking):
        if not bounds:
            return self.book.while_members(asking, when, self.book.inside(when, grain)) if grain else [when]
        first, last = bounds
        end = last.instant
        if self.last == "through":
            end = (
                end + 1
                if last.kind == "time"
                else self.calendar.holding({"date": "day"}.get(last.kind, "month"), end).end
            )
        self.book.spend(max(end - first.instant, 0) // 86400)
        return [self.book.stepped(when, interval) for interval in self.calendar.starting(grain, first.instant, end)]

    def cells(self, key, when, grain, bounds):
        """The terms' cells in time order and then member order, and the fault of any role that groups them."""
        book, own = self.book, dict(zip(self.entities, key, strict=True))
        times, choices = self._times(when, grain, bounds, own), book.combinations(self.gathered)
        book.spend(len(times) * len(choices))
        cells, found = [], []
        for time in times:
            for choice in choices:
                members = {entity: it for entity, it in own.items() if entity not in self.apart} | choice
                groups = [
                    role.value(members, time) if role else book.follow(entity, members[entity], group, time)
                    for entity, group, role in self.groups
                ]
                if book.present(choice, time):
                    found += [group for group in groups if group is not BLANK]
                    if groups == [own[group] for _, group, _ in self.groups]:
                        cells.append((members, time))
        return cells, worst(found)


@function(*REDUCTIONS, *PICKS, *ENDS)
def aggregate(scope, syntax):
    name, (body, *rest) = syntax.word, scope.arguments(syntax)
    if name in ("min", "max") and rest:
        return scope.strict({"min": min, "max": max}[name], [body, *rest])
    where, nth = scope.clause(syntax, "where", constant(True)), rest[0] if rest else constant(Fraction(1))
    gathering = Gathering(scope, syntax, body.shape, where.shape)
    timeless = not scope.calendar.finer(gathering.grain, gathering.target_grain)
    if name == "last" and syntax.clauses.keys() == {"where"} and timeless and not gathering.gathered:
        return latest(scope, body, where)
    where = within_reach(scope.book, gathering.gathered, where)

    @cache
    def gather(*place):
        cells, unplaced = gathering.cells(*place)
        if name in ENDS:
            cell = next((cell for cell in cells[:: ENDS[name]] if where.value(*cell) is not False), None)
            return unplaced or (worst([where.value(*cell)]) or body.value(*cell) if cell else BLANK)
        terms, fault = kept(body, where, cells)
        if fault := worst([fault, unplaced]):
            return fault
        if name in REDUCTIONS:
            return REDUCTIONS[name]([value for _, value in terms])
        terms.sort(key=lambda term: term[1], reverse=name.endswith("largest"))
        return [Moment(when.interval.start) if name.startswith("time") else value for (_, when), value in terms]

    def value(members, when):
        key, own, grain = gathering.own(members, when)
        bounds = tuple(bound.value(members, own) for bound in gathering.bounds)
        found = worst(key + bounds) or gather(key, own, grain, bounds)
        if name not in PICKS:
            return found
        n = nth.value(members, when)
        n = n if faulty(n) or (n >= 1 and n.denominator == 1) else ERROR
        return worst([found, n]) or (found[int(n) - 1] if n <= len(found) else BLANK)

    return scope.through_links(Part(scope.joined(gathering.shape, nth.shape), value))


def along(scope, shape, entities, linked, longer, compute, from_start=False):
    """A part whose value is `compute(cells, when)[position]`, given its group's cells in order and its interval.

    The group runs through `entities` within the members of `linked`, and through the grain `longer` if there is one.
    With `from_start`, that interval starts when the calendar says, wherever the period does.
    """
    shape = scope.following(shape, scope.target) if longer else shape
    book, own = scope.book, sorted(scope.entities(shape) | set(entities))

    @cache
    def results(cells, whole):
        book.spend(len(cells))
        values = compute([(dict(zip(own, key, strict=True)), when) for key, when in cells], whole)
        return {(key, when.interval): value for (key, when), value in zip(cells, values, strict=True)}

    @cache
    def result(key, when):
        here = dict(zip(own, key, strict=True))
        home = [book.member({entity: here[entity] for entity in entities}, link, when) for link in linked]
        homes = [
            book.member(it, link, when)
            for it in book.combinations(entities)
            if book.present(it, when)
            for link in linked
        ]
        if fault := worst(it for it in homes if it is not BLANK):
            return fault
        choices = [{}] if worst(home) else book.combinations(entities)
        choices = [here | it for it in choices if not it or home == [book.member(it, link, when) for link in linked]]
        times, whole = [when], when
        if from_start:
            long = book.around(when, longer)
            so_far = book.calendar.meeting(when.interval.grain, long.interval.start, book.extent(long)[1])
            whole = When(long.interval)
            times = book.while_members(here, whole, [book.stepped(book.from_start(when), it) for it in so_far])
        elif longer:
            whole = book.around(when, longer)
            times = book.while_members(here, whole, book.inside(whole, when.interval.grain))
        cells = [
            (tuple(members.values()), time)
            for time in times
            for members in choices
            if book.present({entity: members[entity] for entity in entities}, time)
        ]
        return results(tuple(cells), whole).get((key, when.interval), BLANK)

    def value(members, when):
        key = tuple(book.member(members, entity, when) for entity in own)
        when = book.around(when, shape.grain) if longer and shape.grain else when
        return worst(key) or result(key, when)

    timed = shape.grain is None if longer else shape.timed
    return Part(replace(shape, values=Shape.of(scope.written(shape) | set(entities)).values, timed=timed), value)


@function("rank", "rank_ascending", "running_total")
def ordering(scope, syntax):
    (body,), where = scope.arguments(syntax), scope.clause(syntax, "where", constant(True))
    by = scope.clause(syntax, "by", constant(0))
    (over, over_grain), (linked, longer) = scope.named(syntax, "over"), scope.named(syntax, "per")
    where = within_reach(scope.book, over, where)

    def ranks(cells, whole):
        terms, fault = kept(body, where, cells)
        if fault:
            return [fault] * len(cells)
        order = [id(cell) for cell, _ in sorted(terms, key=lambda term: term[1], reverse=syntax.word == "rank")]
        places = {cell: Fraction(at + 1) for at, cell in enumerate(order)}
        return [places.get(id(cell), BLANK) for cell in cells]

    def totals(cells, whole):
        _, fault = kept(by, constant(True), [cell for cell in cells if where.value(*cell) is not False])
        keys, total = [by.value(*cell) for cell in cells], Fraction()
        _, of_all_terms = kept(body, where, cells)
        found = [worst([fault, key, of_all_terms]) for key in keys]
        if fault:
            return found
        for at in sorted((at for at, key in enumerate(keys) if not faulty(key)), key=keys.__getitem__):
            terms, own = kept(body, where, [cells[at]])
            fault = worst([fault, own])
            found[at] = total = fault or total + sum(value for _, value in terms)
        return found

    shape = scope.joined(body.shape, where.shape, by.shape, Shape.of(over, over_grain))
    if syntax.word != "running_total":
        return along(scope, shape, over, linked, longer, ranks)
    from_start = longer and "by" not in syntax.clauses and scope.if_cut != "part"
    return along(scope, shape, over, linked, longer, totals, from_start)


@function("allocate")
def allocate(scope, syntax):
    (total,), weight, step = scope.arguments(syntax), scope.clause(syntax, "by"), scope.clause(syntax, "to")
    shape, whole = scope.joined(total.shape, weight.shape), scope.entities(total.shape)
    over = sorted(it for it in scope.entities(weight.shape) - whole if not any(scope.book.ways(w, it) for w in whole))
    linked = [entity for entity in whole - scope.entities(shape) if any(scope.book.ways(one, entity) for one in over)]

    def shares(cells, when):
        if not cells:
            return []
        amount, size = total.value(cells[0][0], when), step.value(*cells[0])
        weights = [weight.value(*cell) for cell in cells]
        if fault := worst([amount, *weights]):
            return [fault] * len(cells)
        steps = half_away(amount / size)
        if not sum(weights):
            return [ERROR if steps else Fraction()] * len(cells)
        exact = [abs(steps) * one / sum(weights) for one in weights]
        found = [math.floor(share) for share in exact]
        for at in sorted(range(len(cells)), key=lambda at: found[at] - exact[at])[: abs(steps) - sum(found)]:
            found[at] += 1
        return [count * size * (1 if steps >= 0 else -1) for count in found]

    longer = total.shape.grain if scope.calendar.finer(weight.shape.grain, total.shape.grain) else None
    return along(scope, shape, over, linked, longer, shares)


@form("neighbour")
def neighbour(scope, syntax):
    """`previous` and `next` along an entity."""
    body, where = scope.read(syntax.parts[0]), scope.clause(syntax, "where", constant(True))
    by, count = scope.clause(syntax, "by", constant(0)), int(syntax.parts[1].number) if syntax.parts[1:] else 1
    (over, _), (linked, _) = scope.named(syntax, "over"), scope.named(syntax, "per")
    where = within_reach(scope.book, over, where)

    def neighbours(cells, whole):
        keys, holds = [by.value(*cell) for cell in cells], [where.value(*cell) for cell in cells]
        places = [(keys[at], at) for at in range(len(cells)) if holds[at] is True]

        def one(at):
            if fault := worst([*holds, keys[at], *(key for key, _ in places)]):
                return fault
            before = syntax.word == "previous"
            side = sorted((it for it in places if it[1] != at and (it < (keys[at], at)) == before), reverse=before)
            return body.value(*cells[side[count - 1][1]]) if len(side) >= count else BLANK

        return [one(at) for at in range(len(cells))]

    return along(scope, scope.joined(body.shape, where.shape, by.shape, Shape.of(over)), over, linked, None, neighbours)
