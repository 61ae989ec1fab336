"""The value of a curve, which is a set of points, and the area under it."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.aggregates import aggregate
from settlebook.compile.formulas.arithmetic import Extreme, arithmetic
from settlebook.compile.formulas.conditions import choice, compare, is_blank, logic, negation
from settlebook.compile.formulas.lookups import AtMember, AtTime
from settlebook.compile.formulas.picks import FIRST, Pick
from settlebook.compile.plan.node import Node, Part, Shape
from settlebook.compile.shapes import links
from settlebook.compile.shapes.terms import Gathering, grouped
from settlebook.compile.shapes.types import common_type, expect, joined_dims, named
from settlebook.language.syntax import Syntax


class Curve(Node):
    """A call as it was written. `result` says the same in simpler operations, and is what is evaluated.

    `at` is the x that is looked up, or the two between which an area lies.
    """

    result: Node
    at: tuple[Node, ...]
    xs: Node
    ys: Node
    point: str
    sloped: bool = False
    has_own_shape = True

    @property
    def asking(self) -> tuple[Node, ...]:
        return self.at

    @property
    def goes_over(self) -> tuple[str, ...]:
        return (self.point,)


class Area(Gathering):
    """The area under a curve from `a` to `b`. The terms are its points, and `body` is their x."""

    a: Node
    b: Node
    ys: Node
    sloped: bool

    def parts(self) -> list[Part]:
        return [Part(arg) for arg in self.args]


def _point(checker: Checker, call: Syntax, at: Sequence[Node], xs: Node) -> str:
    over = checker.clause_shape(call, "over")
    if len(over.dims) != 1 or over.grain:
        raise mistake(
            "`over` must name the one entity that numbers the curve's points",
            "name just that one, as in `over point`",
            call,
        )
    (point,) = over.dims
    if point not in xs.shape.dims:
        raise mistake(f"{named(xs)} is not per {point}", "give the points' x values before their y values", xs)
    for x in at:
        if point in x.shape.dims:
            raise mistake(f"{named(x)} has a value for each {point}", "give the value to look up before the points", x)
    values = links.leaves(at)
    for value in values:
        if point in value.shape.dims:
            help = "give the value to look up a rule of its own, and use that here"
            raise mistake(f"{named(value)} could be each point's, or that of the linked {point}", help, value)
        values += _taken_from_the_cell(value)
    return point


def _taken_from_the_cell(value: Node) -> list[Node]:
    """The values in a call that take their members from the cell which asks. Here that would be each point."""
    match value:
        case Curve():
            return links.leaves(value.at)
        case AtTime():
            return [Node(type=value.type, shape=value.value.shape, site=value.site), *links.leaves([value.time])]
        case AtMember():
            others = value.value.shape.without([value.entity])
            return [Node(type=value.type, shape=others, site=value.site), *links.leaves([value.member])]
    return []


def _owners(checker: Checker, call: Syntax, at: Sequence[Node], point: str) -> Shape:
    """The entities of which each member has a curve of its own."""
    plan, scope = checker.plan, checker.scope
    links.check_one_way(plan, at, (*scope.place.dims, *scope.gathered))
    place = {*scope.place.dims, *scope.gathered, *(dim for x in at for dim in x.shape.dims)} - {point}
    shared = [(dim,) for dim in plan.entities if dim != point and plan.route([point], dim) and plan.route(place, dim)]
    owners = Shape(joined_dims(plan, shared, scope.place.dims))
    if scope.open_ended and not owners.dims and (unsaid := next(iter(plan.links.get(point, {})), "")):
        help = f"add `over {unsaid}` to the call around it, or give the curve a rule of its own"
        raise mistake(f"this could be the curve of each {unsaid}, or one curve of all points", help, call)
    return owners


def _area(checker: Checker, call: Syntax) -> Node:
    a, b, xs, ys = values = tuple(expect(node, "number") for node in checker.nodes(call.parts))
    across = common_type(checker.context, [a, b, xs], "look {} up among {}")
    point = _point(checker, call, [a, b], xs)
    owners, shape = _owners(checker, call, [a, b], point), checker.joined(values)
    type = arithmetic(checker, "*", xs.but(type=across), ys).type
    # This stands for all four values while the shape of their terms is worked out, and is never evaluated.
    together = Extreme(type=type, shape=shape, least=True, values=values)
    points = grouped(checker, call, together, negation(is_blank(xs)), shape, [point], owners)
    result = points.extended(Area, body=xs, a=a, b=b, ys=ys, sloped=call.word == "sloped_area")
    return Curve(type=type, shape=result.shape, result=result, at=(a, b), xs=xs, ys=ys, point=point, site=call.site)


def _curve(checker: Checker, call: Syntax) -> Node:
    """Build the result from the points on either side of x. Points whose x is blank are not on the curve."""
    x, xs, ys = (expect(node, "number") for node in checker.nodes(call.parts))
    common_type(checker.context, [x, xs], "look {} up among {}")
    point = _point(checker, call, [x], xs)
    owners = _owners(checker, call, [x], point)
    # All three values say which entities group the points, so that each step below has the same points.
    owners = Shape(tuple(dim for dim in owners.dims if links.grouping(checker.plan, call, [x, xs, ys], point, dim)))

    def points(body: Node, sign: str, other: Node) -> Gathering:
        where = logic(checker, "and", negation(is_blank(xs)), compare(checker, sign, xs, other))
        return grouped(checker, call, body, where, checker.joined([body, where]), [point], owners)

    def less(left: Node, right: Node) -> Node:
        return arithmetic(checker, "-", left, right)

    left_x, right_x = aggregate("max", points(xs, "<=", x)), aggregate("min", points(xs, ">=", x))
    result: Node = points(ys, "=", left_x).extended(Pick, function="last", nth=FIRST)
    if call.word == "interpolate":
        left_y, right_y = result, points(ys, "=", right_x).extended(Pick, function="first", nth=FIRST)
        rise = arithmetic(checker, "*", less(right_y, left_y), less(x, left_x))
        between = arithmetic(checker, "+", left_y, arithmetic(checker, "/", rise, less(right_x, left_x)))
        level = logic(checker, "or", is_blank(right_x), compare(checker, "=", left_x, right_x))
        result = choice(checker, is_blank(left_x), right_y, choice(checker, level, left_y, between))
    curve = Curve(type=ys.type, shape=result.shape, result=result, at=(x,), xs=xs, ys=ys, point=point, site=call.site)
    return curve.but(sloped=call.word == "interpolate")


_VALUE = Function(_curve, "x, curve_x, curve_y over point", 3, 3, needs=("over",))
_AREA = Function(_area, "from_x, to_x, curve_x, curve_y over point", 4, 4, needs=("over",))
FUNCTIONS = {"lookup": _VALUE, "interpolate": _VALUE, "stepped_area": _AREA, "sloped_area": _AREA}
