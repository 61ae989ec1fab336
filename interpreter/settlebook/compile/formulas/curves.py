"""`lookup` and `interpolate`: the value of a curve, which is a set of points."""

from __future__ import annotations

from settlebook.compile import links
from settlebook.compile.checker import Checker, Function
from settlebook.compile.context import mistake
from settlebook.compile.formulas.aggregates import aggregate
from settlebook.compile.formulas.arithmetic import arithmetic
from settlebook.compile.formulas.conditions import choice, compare, is_blank, logic, negation
from settlebook.compile.formulas.picks import FIRST, Pick
from settlebook.compile.node import Node, Shape
from settlebook.compile.terms import Gathering, grouped
from settlebook.compile.types import common_type, expect, joined_dims, named
from settlebook.language.syntax import Syntax


class Curve(Node):
    """A call as it was written. `result` says the same in simpler operations, and is what is evaluated."""

    result: Node
    x: Node
    xs: Node
    ys: Node
    point: str
    has_own_shape = True

    @property
    def goes_over(self) -> tuple[str, ...]:
        return (self.point,)


def _point(checker: Checker, call: Syntax, x: Node, xs: Node) -> str:
    over = checker.clause_shape(call, "over")
    if len(over.dims) != 1 or over.grain:
        raise mistake("`over` must name the one entity that numbers the curve's points", "name it alone", call)
    (point,) = over.dims
    if point not in xs.shape.dims:
        raise mistake(f"{named(xs)} does not differ by {point}", "give the points' values as the second argument", xs)
    if point in x.shape.dims:
        raise mistake(f"{named(x)} differs by {point}", "give the value to look up as the first argument", x)
    return point


def _curve(checker: Checker, call: Syntax) -> Node:
    """Build the result from the points on either side of x. Points whose x is blank are not on the curve."""
    plan, scope = checker.plan, checker.scope
    x, xs, ys = (expect(node, "number") for node in checker.nodes(call.parts))
    common_type(checker.context, [x, xs], "look {} up among {}")
    point = _point(checker, call, x, xs)
    links.check_one_way(plan, [x], (*scope.place.dims, *scope.gathered))
    place = {*scope.place.dims, *scope.gathered, *x.shape.dims} - {point}
    shared = [(dim,) for dim in plan.entities if dim != point and plan.route([point], dim) and plan.route(place, dim)]
    owners = Shape(joined_dims(plan, shared, scope.place.dims))
    if scope.open_ended and not owners.dims and (unsaid := next(iter(plan.links.get(point, {})), "")):
        help = f"add `over {unsaid}` to the aggregate around it, or give the curve a rule of its own"
        raise mistake(f"this could be the curve of each {unsaid}, or one curve of all points", help, call)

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
    return Curve(type=ys.type, shape=result.shape, result=result, x=x, xs=xs, ys=ys, point=point, site=call.site)


FUNCTIONS = dict.fromkeys(
    ("lookup", "interpolate"), Function(_curve, "x, curve_x, curve_y over point", 3, 3, needs=("over",))
)
