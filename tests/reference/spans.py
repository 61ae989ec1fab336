"""Runs, the latest value that met a condition, and earlier days."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

from reference.intervals import MINUTES, months_on
from reference.parts import Part, Shape, form, function
from reference.values import BLANK, Moment, faulty, worst


def _in_own_cells(scope, shape, compute, sort=None):
    """A part that walks along time from its own interval, for its own members."""
    book, entities, compute = scope.book, sorted(scope.entities(shape)), cache(compute)

    def value(members, when):
        own = {entity: book.member(members, entity, when) for entity in entities}
        return worst(own.values()) or compute(tuple(own.items()), book.around(when, shape.grain or when.interval.grain))

    return Part(replace(shape, timed=shape.grain is None), value, sort)


def run_bounds(scope, condition):
    """Two parts: the start and the end of the run that an interval is in."""
    book = scope.book

    def edge(members, when, here, steps):
        while True:
            beyond = book.earlier(when, steps)
            there = condition.value(members, beyond) if book.present(members, beyond) else BLANK
            if there != here:
                known = there is BLANK or not faulty(there)
                return Moment(when.interval.start if steps > 0 else when.interval.end) if known else there
            when = beyond

    def bound(steps):
        def compute(pairs, when):
            here = condition.value(members := dict(pairs), when) if book.present(dict(pairs), when) else BLANK
            if faulty(here) or here is False:
                return here or BLANK
            return edge(members, when, here, steps)

        return _in_own_cells(scope, condition.shape, compute)

    return [bound(1), bound(-1)]


@function("start_of_stretch", "end_of_stretch")
def run_bound(scope, syntax):
    return run_bounds(scope, *scope.arguments(syntax))[syntax.word == "end_of_stretch"]


def latest(scope, body, where):
    """`last(x where c)` with nothing to gather."""

    def compute(pairs, when):
        while when.interval.end > scope.book.start:
            if (holds := where.value(dict(pairs), when)) is not False:
                return holds if faulty(holds) else body.value(dict(pairs), when)
            when = scope.book.earlier(when)
        return BLANK

    shape = scope.joined(body.shape, where.shape)
    if shape.timed and scope.calendar.finer(scope.grain, shape.grain):
        shape = replace(shape, grain=None)  # With a time word, it goes by the interval around it.
    part = _in_own_cells(scope, shape, compute, body.sort)
    if not scope.calendar.finer(scope.grain, shape.grain) or not shape.grain:
        return part
    return part._replace(value=lambda members, when: part.value(members, when._replace(clock=when.interval.grain)))


@form("on")
def on(scope, syntax):
    book, calendar, part, entity = scope.book, scope.calendar, scope.read(syntax.parts[0]), syntax.parts[1].word
    unit = book.spans(entity)[0][-1]

    def value(members, when):
        members = scope.settled(part.shape, members, when)
        count, when = int(members[entity]), book.around(when, part.shape.grain or when.interval.grain)
        now = calendar.local(when.interval.start).replace(fold=0)
        if when.interval.grain not in MINUTES:
            now = now.replace(hour=12)
        then = now - timedelta(count) if unit == "days" else months_on(now, -count * {"months": 1, "years": 12}[unit])
        if calendar.local(instant := int(then.timestamp())).time() != then.time():
            return BLANK
        return part.value(members, book.stepped(when, calendar.holding(when.interval.grain, instant)))

    shape = scope.joined(part.shape, Shape.of([entity], timed=part.shape.grain is None))
    return scope.through_links(Part(shape, value, part.sort))
