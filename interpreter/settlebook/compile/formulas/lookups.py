"""A value from another cell: `at` a time or a member, `previous` and `next`."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.recursion import carried, has_opening
from settlebook.compile.plan.node import MOMENTS, NUMBER, Constant, Node, Part, Shape
from settlebook.compile.shapes import links, time_words
from settlebook.compile.shapes.remedies import written
from settlebook.compile.shapes.types import named
from settlebook.language.syntax import Site, Syntax
from settlebook.values.clock import MINUTE, PERIOD

_FARTHEST_SHIFT = 1_000_000


class AtTime(Node):
    value: Node
    time: Node
    has_own_shape = True

    @property
    def taken_in(self) -> Shape:
        """The shape in which the value is evaluated. One without a grain is taken at that very time."""
        return Shape(self.value.shape.dims, self.value.shape.grain or MINUTE)

    def parts(self) -> list[Part]:
        return [Part(self.value, self.taken_in.grain, elsewhere=True), Part(self.time)]


class AtMember(Node):
    value: Node
    entity: str
    member: Node
    has_own_shape = True

    @property
    def goes_over(self) -> tuple[str, ...]:
        return (self.entity,)

    @property
    def goes_to(self) -> tuple[str, ...]:
        return self.member.shape.dims


class Shift(Node):
    """A value some intervals of the shape's grain away. `steps` is negative for `previous`."""

    value: Node
    steps: int
    has_own_shape = True

    def parts(self) -> list[Part]:
        return [Part(self.value, self.shape.grain, elsewhere=True)]

    @property
    def is_time_word(self) -> bool:
        return not self.value.shape.grain


def elsewhere(checker: Checker, part: Syntax, moves: bool = False) -> Node:
    """Check a formula that is taken at another time. `moves` is for `previous` and `next`."""
    values, around = time_words.grain_of_values(checker, [part]), checker.scope.clock
    (node,) = time_words.on_clock(checker, values or around, [part])
    time_words.check_one_interval([node], values, around, moves=moves)
    links.check_one_way(checker.plan, [node], node.shape.dims)
    return node


def _at(checker: Checker, syntax: Syntax) -> Node:
    choice = checker.node(syntax.parts[1])
    if choice.type.kind not in MOMENTS:
        return at_member(checker, checker.node(syntax.parts[0]), choice, syntax.site)
    value = elsewhere(checker, syntax.parts[0])
    shape = checker.joined([value.but(shape=value.shape.at(None)), choice])
    return AtTime(type=value.type, shape=shape, value=value, time=choice, site=syntax.site)


def at_member(checker: Checker, value: Node, member: Node, site: Site | None = None) -> Node:
    entity = member.type.entity
    if entity is None:
        dim, label = next(iter(value.shape.dims), "zone"), written(member) if member.type.kind == "text" else '"A"'
        named_member = f"{dim} {label}" if label.startswith('"') else f"{dim}({label})"
        help = f"after `at`, write a time, or a member with its entity, as in `at {named_member}`"
        raise mistake(f"cannot take a value at {member.type}", help, member)
    if entity not in value.shape.dims:
        help = _at_help(checker, value, member, entity)
        raise mistake(f"{named(value)} is not per {entity}", help, value, member)
    both = [Node(type=value.type, shape=value.shape.without([entity]), site=value.site), member]
    shape = checker.joined(both)
    links.check_one_way(checker.plan, both, checker.scope.place.dims)
    links.check_one_way(checker.plan, [value], value.shape.dims)
    return AtMember(type=value.type, shape=shape, value=value, entity=entity, member=member, site=site)


def _at_help(checker: Checker, value: Node, member: Node, entity: str) -> str:
    """What was meant by taking a value at a member of an entity that it is not per."""
    plan, text, chosen = checker.plan, written(value), written(member)

    def original(name: str) -> str:
        return plan.entities[name].same_as or name

    for dim in value.shape.dims:
        if original(dim) == original(entity):
            return f"it is per {dim}, which has the same members: write `{text} at {dim}({chosen})`"
        if plan.route([dim], entity):
            own = f"for the total of that {entity}, write `sum({text} over {dim} where {entity} = {chosen})`"
            return f"it is per {dim}; {own}"
    return f"it is the same for every {entity}, so write `{text}` alone"


def follow(checker: Checker, way: links.Way) -> Node:
    """A formula for the member that a chain of links and roles leads to."""
    node: Node = checker.plan.reference(way[0]).but()
    for name in way[1:]:
        node = at_member(checker, checker.plan.reference(name).but(), node)
    return node


def how_many(checker: Checker, call: Syntax) -> int:
    """How far a `previous` or `next` moves. It is negative for `previous`."""
    steps = Fraction(1)
    for count in checker.nodes(call.parts[1:]):
        steps = Fraction(count.value) if isinstance(count, Constant) and count.type == NUMBER else Fraction(0)
        if steps.denominator != 1 or not 0 < steps <= _FARTHEST_SHIFT:
            help = "write one such as `2`; to move by a length of time, write `x at (interval_start - 1 day)`"
            raise mistake(f"the count must be a written whole number from 1 to {_FARTHEST_SHIFT:,}", help, count)
    return int(-steps if call.word == "previous" else steps)


def _shift(checker: Checker, call: Syntax) -> Node:
    backward, scope, first = call.word == "previous", checker.scope, call.parts[0]
    if backward and len(call.parts) == 1 and first.form == "name" and has_opening(checker.context, first.word):
        return carried(checker, first.word, call.site)
    value = elsewhere(checker.within(replace(scope, earlier=backward or scope.earlier)), call.parts[0], moves=True)
    steps = how_many(checker, call)
    shape = value.shape.at(value.shape.grain or scope.clock)
    if shape.grain in (None, PERIOD) and not scope.probing:
        raise mistake(f"`{call.word}` needs an interval", "add one such as `month` to `per`", call)
    return Shift(type=value.type, shape=shape, value=value, steps=steps, site=call.site)


FORMS = {"at": _at}
FUNCTIONS = dict.fromkeys(("previous", "next"), Function(_shift, "x, how many", most=2))
