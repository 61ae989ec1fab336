"""Cells, shapes, and the table from which each piece of syntax gets its meaning."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from reference.intervals import Interval
from reference.values import worst
from settlebook.language.document import File, Text, placed
from settlebook.language.parser import parse_formula

FORMS, FUNCTIONS = {}, {}


class Cut(NamedTuple):
    """The part of a month or year that is seen."""

    interval: Interval
    start: int
    end: int


class When(NamedTuple):
    """The interval that time words speak of, the months and years that are seen cut, and the rule's `version_at`.

    `clock` is the grain around a call that has moved to a longer interval, for the time words of an aggregate in it.
    """

    interval: Interval
    cuts: frozenset = frozenset()
    version_at: str | None = None
    clock: str | None = None


@dataclass(frozen=True)
class Shape:
    """`values` has the entities of each value in a part, and `grain` their finest. `timed` marks a time word.

    `followed` has the entities whose members a call in it follows through time, whether or not a value has them.
    `ties` is as `values`, but looks inside calls, so it has only the entities that the data has side by side.
    `around` marks a time word in an aggregate over entities, which gives the whole part the interval around it.
    """

    values: frozenset = frozenset()
    grain: str | None = None
    timed: bool = False
    names: frozenset = frozenset()
    followed: frozenset = frozenset()
    ties: frozenset = frozenset()
    around: bool = False

    @classmethod
    def of(cls, entities=(), grain=None, timed=False):
        values = frozenset([frozenset(entities)])
        return cls(values, grain, timed, ties=values)


class Part(NamedTuple):
    """A piece of a formula. `value(members, when)` is its value in one cell.

    `sort` is a member's entity, or the unit of a length of time.
    """

    shape: Shape
    value: Callable
    sort: str | None = None


def _registers(table):
    return lambda *names: lambda meaning: table.update(dict.fromkeys(names, meaning)) or meaning


form, function = _registers(FORMS), _registers(FUNCTIONS)


@lru_cache(4096)
def parse(formula):
    return parse_formula(placed(Text(formula), File("formula", formula), 0, 0))


class Scope:
    """The rule in which a formula stands."""

    def __init__(self, book, entities, grain, if_cut=None):
        self.book, self.calendar, self.target, self.grain = book, book.calendar, frozenset(entities), grain
        self.if_cut = if_cut

    def read(self, syntax):
        if syntax.form != "call":
            return FORMS[syntax.form](self, syntax)
        if syntax.word in ("previous", "next") and "over" in syntax.clauses:
            return FORMS["neighbour"](self, syntax)
        return FUNCTIONS.get(syntax.word, FORMS["named member"])(self, syntax)

    def arguments(self, syntax):
        return [self.read(part) for part in syntax.parts]

    def clause(self, syntax, word, default=None):
        return self.read(syntax.clauses[word][0]) if word in syntax.clauses else default

    def named(self, syntax, word):
        """The entities and the grain after `over` or `per`."""
        return self.book.split([name.word for name in syntax.clauses.get(word, ())])

    def joined(self, *shapes):
        grain = self.calendar.finest(*(shape.grain for shape in shapes))
        around = any(shape.around and shape.timed for shape in shapes)
        return Shape(
            frozenset().union(*(shape.values for shape in shapes)),
            None if around and self.calendar.finer(self.grain, grain) else grain,
            any(shape.timed for shape in shapes),
            frozenset().union(*(shape.names for shape in shapes)),
            frozenset().union(*(shape.followed for shape in shapes)),
            frozenset().union(*(shape.ties for shape in shapes)),
            around,
        )

    def following(self, shape, target, links_only=False):
        """The shape of terms along time, with those of a target's entities whose members or links can change."""
        book, used = self.book, self.entities(shape)
        changing = [
            one
            for one in target
            if any(book.dated_way(one, other) for other in used) or (book.comes_and_goes(one) and not links_only)
        ]
        return replace(shape, followed=shape.followed.union(changing))

    def entities(self, shape):
        """A shape's entities, less those that another links to, unless a value or the rule has it beside such a one."""
        found = shape.followed.union(*shape.values)
        shape = replace(shape, values=shape.values | {self.target})
        return frozenset(
            entity
            for entity in found
            if self.beside_a_source(shape, entity) or not any(self.book.ways(other, entity) for other in found)
        )

    def written(self, shape):
        """The entities that a shape would have if no member came or went, and no link changed."""
        return self.entities(replace(shape, followed=frozenset()))

    def beside_a_source(self, shape, entity):
        """Whether one value has an entity beside another that links to it."""
        return any(self.book.ways(other, entity) for value in shape.values if entity in value for other in value)

    def regrouped(self, shape, gone, groups):
        """A shape's `ties`, once some groups have taken the place of other entities. A link between two is no tie."""
        come = frozenset(it for it in groups if not any(self.book.ways(other, it) for other in groups))
        return frozenset(
            [come, *(tie.difference(gone) | come if tie.intersection(gone) else tie for tie in shape.ties)]
        )

    def per_both(self, entity, group, terms):
        """Whether a value is per the target's entity, and per the gathered one or one on the way between them."""
        way = {entity, *(step for way in self.book.ways(entity, group) for step in way)} - {group}
        return any(group in value and way & value for value in terms.ties)

    def through_links(self, part):
        """A part that is computed in cells of its own shape, so that a blank link leaves it blank."""
        entities = self.entities(part.shape)

        def value(members, when):
            return worst(self.book.member(members, entity, when) for entity in entities) or part.value(members, when)

        return part._replace(value=value)

    def settled(self, shape, members, when):
        """A cell's members with those of a shape, by the links of this interval, for use in another."""
        return members | {entity: self.book.member(members, entity, when) for entity in self.entities(shape)}

    def strict(self, compute, parts, sort=None):
        """A part that is computed from others, and has the worst of their faults."""

        def value(members, when):
            values = [part.value(members, when) for part in parts]
            return worst(values) or compute(*values)

        return Part(self.joined(*(part.shape for part in parts)), value, sort)


def constant(value, sort=None):
    return Part(Shape(), lambda members, when: value, sort)
