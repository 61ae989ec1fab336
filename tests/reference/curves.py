"""Curves through points, and the areas under them."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

from reference.parts import Part, Shape, function
from reference.values import BLANK, worst


def stepped(points, at):
    return next((y for x, y in reversed(points) if x <= at), BLANK)


def sloped(points, at):
    below, above = [pair for pair in points if pair[0] <= at], [pair for pair in points if pair[0] > at]
    if not above:
        return stepped(points, at)
    if not below:
        return above[0][1]
    (x0, y0), (x1, y1) = below[-1], above[0]
    return y0 if at == x0 else worst([y0, y1]) or y0 + (y1 - y0) * (at - x0) / (x1 - x0)


def area(height):
    """Between two points a curve is straight, so its mean height is that in the middle."""

    def under(points, first, last):
        edges = sorted({first, last, *(x for x, _ in points if min(first, last) < x < max(first, last))})
        strips = [(right - left, height(points, (left + right) / 2)) for left, right in pairwise(edges)]
        sign = 1 if first <= last else -1
        return worst(high for _, high in strips) or sign * sum((wide * high for wide, high in strips), Fraction())

    return under


CURVES = {"lookup": stepped, "interpolate": sloped, "stepped_area": area(stepped), "sloped_area": area(sloped)}


@function(*CURVES)
def curve(scope, syntax):
    book, (*places, xs, ys), ((point,), _) = scope.book, scope.arguments(syntax), scope.named(syntax, "over")
    line, asked = scope.joined(xs.shape, ys.shape), scope.joined(*(it.shape for it in places))
    linked = [entity for entity in scope.target | scope.entities(asked) if book.ways(point, entity)]
    linked = [entity for entity in linked if entity in scope.target or not any(book.ways(it, entity) for it in linked)]
    values = scope.joined(asked, line)
    others = scope.entities(line) - {point} | set(linked)

    @cache
    def owners(homes):
        found = scope.entities(scope.joined(*(Shape.of([entity]) for entity in homes)))
        return [entity for entity in found if not scope.per_both(point, entity, values)]

    def value(members, when):
        homes = {*linked, *(entity for entity in members if book.ways(point, entity))}
        own, at = (
            {entity: book.member(members, entity, when) for entity in others | homes},
            [it.value(members, when) for it in places],
        )
        links = {
            member: {entity: book.follow(point, member, entity, when) for entity in owners(frozenset(homes))}
            for member in book.members[point]
            if book.present({point: member}, when)
        }
        # A point whose link is not known could be on any curve.
        unplaced = [it for found in links.values() for it in found.values() if it is not BLANK]
        cells = [(own | {point: member}, when) for member, found in links.items() if found.items() <= own.items()]
        points = [(across, ys.value(*cell)) for cell in cells if (across := xs.value(*cell)) is not BLANK]
        if fault := worst([*at, *unplaced, *(across for across, _ in points)]):
            return fault
        return CURVES[syntax.word](sorted(points, key=lambda pair: pair[0]), *at)

    line = replace(line, values=Shape.of(scope.written(line) - {point} | set(linked)).values)
    line = replace(line, ties=scope.regrouped(line, [point], linked))
    # The x counts even where a blank link leaves the cell without a curve.
    return scope.strict(lambda found, *_: found, [scope.through_links(Part(scope.joined(asked, line), value)), *places])
