"""The last step of compiling. It checks that every node can be worked out where it stands, and spells out its links."""

from __future__ import annotations

from collections.abc import Iterator

from settlebook.compile.context import Context, mistake
from settlebook.compile.formulas.curves import Area, Curve
from settlebook.compile.formulas.in_force import InForce
from settlebook.compile.formulas.lookups import AtMember, AtTime
from settlebook.compile.formulas.picks import Pick
from settlebook.compile.plan.node import Node, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes.terms import Gathering
from settlebook.compile.shapes.types import named
from settlebook.values.clock import PERIOD


def verify(context: Context) -> None:
    """Fill the plan's `paths`. No formula should fail here: one that did would otherwise give a wrong value."""
    plan = context.plan
    for entity in plan.entities:
        plan.spell_out((entity,))
    for table in plan.inputs.values():
        plan.spell_out(table.shape.dims)
    for example in plan.examples:
        for node in (*example.given.values(), *(each.actual for each in example.expect)):
            spell_out(plan, node, node.shape)
    for owner, formula, place in formulas(plan):
        with context.reporting(owner):
            for node, cells in _placed(formula, place):
                _check(plan, node, cells)


def spell_out(plan: Plan, formula: Node, place: Shape) -> None:
    """Add the ways between entities that a formula needs in some place."""
    for node, cells in _placed(formula, place):
        for shape in (cells, node.shape):
            plan.spell_out(shape.dims)


def _placed(formula: Node, place: Shape) -> Iterator[tuple[Node, Shape]]:
    """Each node of a formula, with each shape that it is worked out in."""
    pending, seen = [(formula, place)], set()
    while pending:
        node, cells = pending.pop()
        if (id(node), cells) not in seen:
            seen.add((id(node), cells))
            yield node, cells
            pending += _arguments(node, cells)


def formulas(plan: Plan) -> Iterator[tuple[str, Node, Shape]]:
    """Each whole formula, with its owner and the shape that it is worked out in."""
    for name, definition in plan.definitions.items():
        parts = plan.check_nodes(name) if name in plan.checks else []
        for node in (*parts, *(version.body for version in definition.versions)):
            yield name, node, definition.shape
    for output in (*plan.outputs.values(), *(chart.output for chart in plan.charts.values())):
        for rows in output.rows:
            for node in filter(None, (rows.where, *rows.values.values())):
                yield f"output {output.name}", node, rows.shape


def _arguments(node: Node, cells: Shape) -> list[tuple[Node, Shape]]:
    """A node's arguments, each with the shape that it is worked out in when the node is asked for in some cells."""

    def within(shape: Shape) -> Shape:
        return Shape(shape.dims, shape.grain or cells.grain)

    match node:
        case AtTime():
            return [(node.value, node.taken_in), (node.time, cells)]
        case AtMember():
            return [(node.value, within(node.value.shape)), (node.member, cells)]
        case Curve():
            points = within(Shape((*node.shape.dims, node.point), node.shape.grain))
            return [(node.result, cells), *((x, cells) for x in node.at), (node.xs, points), (node.ys, points)]
        case Gathering():
            terms, groups = within(node.inner), within(node.grouped)
            members = [Shape((entity,), terms.grain) for entity, each in node.over for _ in each]
            placed = [(node.body, terms), (node.where, terms), *zip(node.by, members, strict=True)]
            placed += [(bound, groups) for bound in (node.start, node.end) if bound]
            if isinstance(node, Area):
                placed += [(node.a, groups), (node.b, groups), (node.ys, terms)]
            return [*placed, (node.nth, within(node.shape))] if isinstance(node, Pick) else placed
    own = within(node.shape) if node.has_own_shape and not isinstance(node, InForce) else cells
    return [(part.node, Shape(own.dims, part.grain or own.grain)) for part in node.parts()]


def _check(plan: Plan, node: Node, cells: Shape) -> None:
    for shape in (cells, node.shape):
        plan.spell_out(shape.dims)
    grain = node.shape.grain
    sound = plan.paths_from(cells.dims).keys() >= {*node.shape.dims}
    sound &= grain is None or grain == PERIOD or bool(cells.grain and cells.grain.fits_in(grain))
    if isinstance(node, Gathering):
        kept = {*node.inner.dims} - {*node.goes_over}
        sound &= {*node.goes_over} <= {*node.inner.dims} and kept | {*node.goes_to} <= {*node.grouped.dims}
    # An aggregate would count a value once for each member, if an entity that was only followed came to seem its own.
    followed = {dim for arg in node.args for dim in arg.shape.dims if dim not in arg.shape.differs_by}
    followed -= {*node.goes_over, *(dim for arg in node.args for dim in arg.shape.differs_by)}
    sound &= followed.intersection(node.shape.differs_by) <= {*(node.goes_to if isinstance(node, Gathering) else ())}
    if not sound:
        help = "give each call in this formula a rule of its own"
        raise mistake(f"{named(node)} is per {node.shape}, and cannot be worked out per {cells}", help, node)
