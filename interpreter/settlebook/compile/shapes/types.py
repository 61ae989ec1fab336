"""Which types, units and shapes go together."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from settlebook.compile.context import Context, mistake
from settlebook.compile.plan.node import BLANK, MOMENTS, NUMBER, TIME, Constant, Kind, Node, Shape, Type
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes import remedies
from settlebook.language.document import Fields
from settlebook.values.clock import DAY, MONTH, Grain
from settlebook.values.errors import suggest
from settlebook.values.units import PLAIN, Measure

KINDS: dict[str, Kind] = {"number": "number", "flag": "flag", "text": "text", "date": "date", "time": "time"}


def named(node: Node) -> str:
    """A formula as messages quote it."""
    text = node.site.text if node.site else "this value"
    return f"`{text}`" if len(text) < 60 else "the formula"


def expect(node: Node, *kinds: Kind) -> Node:
    """The node, if it is of one of some kinds."""
    if node.type.kind not in kinds:
        help = remedies.as_kind(node, kinds)
        wanted = " or ".join("a number" if kind == "number" else str(Type(kind)) for kind in kinds)
        raise mistake(f"{named(node)} is {node.type}, but {wanted} is needed here", help, node)
    return node


def expect_plain(node: Node) -> Node:
    if expect(node, "number").type.unit not in (None, PLAIN):
        help = "write a count, without a unit" if isinstance(node, Constant) else remedies.as_type(node, NUMBER)
        raise mistake(f"{named(node)} is {node.type}, but a plain number is needed here", help, node)
    return node


def merged(left: Type, right: Type) -> Type | None:
    """The type that holds values of both, if there is one."""
    if BLANK in (left, right):
        return right if left == BLANK else left
    if left.kind != right.kind:
        return replace(TIME, mixed=True) if left.kind in MOMENTS and right.kind in MOMENTS else None
    if left.kind == "number":
        both = right if left.unit is None else left if right.unit in (None, left.unit) else None
        return both and replace(both, stock=left.stock or right.stock)
    if left.entity and right.entity and left.entity != right.entity:
        return None
    choices = left.choices | right.choices if left.choices is not None and right.choices is not None else None
    return Type(left.kind, None, left.entity or right.entity, choices, left.mixed or right.mixed)


def common_type(context: Context, nodes: Sequence[Node], verb: str, help: str = "") -> Type:
    """The one type of some nodes. `verb` words the error, as in "compare {} with {}"."""
    result, first = BLANK, nodes[0]
    for node in nodes:
        both = merged(result, node.type)
        if both is None:
            # A slip in a parameter's unit shows only where the parameter is used, so point at it too.
            used = [context.plan.definitions.get(name) for side in (first, node) for name in side.names()]
            values = [item.versions[-1].body for item in used if item and item.kind == "parameter"]
            help = help or remedies.as_one_type(first, node)
            help += "; or check the parameter's value shown here" if values else ""
            raise mistake("cannot " + verb.format(result, node.type), help, first, node, *values)
        first = node if result.kind == "blank" or (result.kind == "number" and result.unit is None) else first
        result = both
    return result


def check_choice(value: Node, allowed: Type) -> None:
    """Refuse a written text that the other side can never be."""
    for outcome in value.outcomes:
        check_choice(outcome, allowed)
    text = value.value if isinstance(value, Constant) else None
    if isinstance(text, str) and allowed.choices is not None and text not in allowed.choices:
        raise mistake(f"`{text}` is not one of the possible values", suggest(text, allowed.choices), value)


def finest(nodes: Sequence[Node]) -> Grain | None:
    """The grain of a value that is computed from some nodes."""
    timed = [(node.shape.grain, node) for node in nodes if node.shape.grain]
    if not timed:
        return None
    grain, holder = min(timed, key=lambda pair: pair[0].typical_seconds)
    if grain.months > 1 and any(not grain.fits_in(other) for other, _ in timed):
        return MONTH  # Two kinds of year have only their months in common.
    for other, node in timed:
        if not grain.fits_in(other):
            help = "use `at` to take one of them at a chosen time"
            raise mistake(f"intervals of {grain} do not lie inside intervals of {other}", help, holder, node)
    return grain


def joined_dims(plan: Plan, shapes: Iterable[tuple[str, ...]], place: tuple[str, ...]) -> tuple[str, ...]:
    """All the entities of some shapes, less those that a link from another already settles.

    An entity stays if one of the shapes, or the place of the formula, has it beside one that links to it.
    """
    shapes = list(shapes)
    dims = dict.fromkeys(dim for shape in shapes for dim in shape)

    def linked(dim: str, among: Collection[str]) -> bool:
        return dim in among and bool(plan.route({*among} - {dim}, dim))

    return tuple(dim for dim in dims if not linked(dim, dims) or any(linked(dim, each) for each in (*shapes, place)))


def joined(plan: Plan, nodes: Sequence[Node], place: tuple[str, ...]) -> Shape:
    """The shape of a value computed cell by cell from some nodes."""
    grain = finest(nodes)
    for node in nodes:
        check_spread(node, grain)
    return joined_axes(plan, [node.shape for node in nodes], place).at(grain)


def joined_axes(plan: Plan, shapes: Sequence[Shape], place: tuple[str, ...]) -> Shape:
    """The entities of a value that is computed from values of some shapes."""
    dims = joined_dims(plan, (shape.dims for shape in shapes), place)
    if all(shape.unfollowed is None for shape in shapes):
        return Shape(dims)
    return Shape(dims, None, joined_dims(plan, (shape.differs_by for shape in shapes), place))


def only_followed(entity: str) -> Shape:
    """An axis for members that a call follows through time, although no value in it differs by them."""
    return Shape((entity,), None, ())


def check_spread(node: Node, grain: Grain | None) -> None:
    """Refuse to repeat energy or money in shorter intervals, since that would multiply it."""
    own = node.shape.grain
    if own and grain and own != grain and node.type.unit and node.type.unit.is_total and not node.type.stock:
        message = f"{named(node)} is a total in {node.type} for each {own}, so it cannot be repeated in each {grain}"
        help = f"combine it only with values per {own}, or if its data is really per {grain}, say so in its `per`"
        if node.gathers_time and not (node.site and " per " in node.site.text):
            help = f"for each {grain}'s own, add `per {grain}` to it; or {help}"
        if node.site and f"({own})" in node.site.text:
            inner = "day" if grain == DAY else "interval_start"
            help = (
                f"for each {grain}'s own share, write `{node.site.text.replace(f'({own})', f'({inner})')}`; or {help}"
            )
        held = f"if it is a limit or a level that holds all {own}, give its rule or column a `unit` and `stock: true`"
        raise mistake(message, f"{help}; or share it out with `allocate`; {held}", node)


def check_fits(plan: Plan, node: Node, shape: Shape) -> None:
    """Refuse a value that is finer than the place it is used in."""
    for dim in node.shape.dims:
        if not plan.route(shape.dims, dim):
            raise _too_fine(node, dim, shape, f"add `{dim}` to `per`; or {remedies.as_combined(node)}")
    grain = node.shape.grain
    if grain and not (shape.grain and shape.grain.fits_in(grain)):
        help = f"write `per: {shape.at(grain)}`" + (f"; or {remedies.as_combined(node)}" if shape.grain else "")
        raise _too_fine(node, grain.name, shape, help)
    check_spread(node, shape.grain)


def _too_fine(node: Node, each: str, shape: Shape, help: str) -> Exception:
    place = f"per {shape}" if shape.dims or shape.grain else "one value for all"
    return mistake(f"{named(node)} has a value for each {each}, but this is {place}", help, node)


def entity_type(plan: Plan, name: str) -> Type:
    members = plan.entities[name].members
    return Type("text", None, name, None if members is None else frozenset(members))


def declared_measure(context: Context, fields: Fields) -> Measure | None:
    return context.measure(str(fields["unit"]), fields["unit"]) if "unit" in fields else None


def declared_type(context: Context, fields: Fields) -> Type | None:
    """The type that `type`, `unit` and `choices` declare, if they do."""
    measure = declared_measure(context, fields)
    implied = "number" if measure else "text" if "choices" in fields else None
    kind = context.known(fields["type"], "type", [*KINDS, *context.plan.entities]) if "type" in fields else implied
    if fields.flag("stock") and not measure:
        raise mistake("a stock needs a unit", "add `unit:`", fields.key("stock"))
    if implied and (kind != implied or (measure and "choices" in fields)):
        key = fields.key("choices" if "choices" in fields else "unit")
        raise mistake(f"`{key}` does not go with the type `{kind}`", "remove one of them", key)
    if kind in context.plan.entities:
        return entity_type(context.plan, str(kind))
    if kind == "number":
        return Type("number", measure.unit if measure else PLAIN, stock=fields.flag("stock"))
    choices = frozenset(map(str, fields["choices"])) if "choices" in fields else None
    return Type(KINDS[kind], choices=choices) if kind else None


def check_type(node: Node, wanted: Type, subject: str) -> None:
    """Refuse a value that is not of the declared type."""
    both = merged(node.type, wanted)
    if both is None or (both.kind != wanted.kind and wanted != BLANK):
        raise mistake(
            f"{subject} must be {wanted}, but {named(node)} is {node.type}", remedies.as_type(node, wanted), node
        )
    check_choice(node, wanted)
