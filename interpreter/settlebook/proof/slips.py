"""The small slips that someone could make in a version or an output."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from settlebook.compile.formulas.arithmetic import Arithmetic
from settlebook.compile.formulas.conditions import Comparison, negation
from settlebook.compile.formulas.listed_values import ByMember
from settlebook.compile.plan.declared import Definition, Rows, Version
from settlebook.compile.plan.node import ALWAYS, Constant, Node, Scalar
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.values import Item
from settlebook.evaluate.results.wording import show
from settlebook.proof.phrases import changed_members, member_values
from settlebook.values.clock import DAY_SECONDS
from settlebook.values.units import CALENDAR, Unit

_FLIPS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "<>", "<>": "="}
_COUNTED = [Unit.of(**{base: 1}) for base in CALENDAR]
_EDGE = "add an example on the edge and one just beyond it"


@dataclass(frozen=True)
class Slip:
    """`swaps` gives what stands in for each node, by its id. `node` is where the slip is shown."""

    node: Node
    words: str
    swaps: dict[int, Node]
    help: str = _EDGE

    @classmethod
    def of(cls, node: Node, words: str, wrong: Node, help: str = _EDGE) -> Slip:
        return cls(node, words, {id(node): wrong}, help)


def edges(plan: Plan, definition: Definition, version: Version) -> Iterator[Slip]:
    """A parameter nudged, or a comparison flipped."""
    if definition.kind != "parameter":
        yield from flips(version.body)
        return
    for node in version.body.walk():
        if node.site and isinstance(node, Constant):
            for value in _nudges(node, definition):
                shown = show(Item(value), node.type, definition.measure, plan.clock)
                yield Slip.of(node, f"{shown} in place of {node.site.text}", node.but(value=value))


def flips(body: Node) -> Iterator[Slip]:
    shared: dict[tuple[str, ...], list[Comparison]] = {}
    for node in (node for node in body.walk() if node.site and isinstance(node, Comparison)):
        if not node.in_cell:
            flipped = node.but(operator=_FLIPS[node.operator])
            yield Slip.of(node, f"`{flipped.operator}` in place of `{node.operator}`", flipped)
        elif node.operator not in ("=", "<>"):
            shared.setdefault(tuple(arg.key for arg in node.args), []).append(node)
    # A table must keep one row for each case, so the tests on both sides of an edge flip together.
    for tests in shared.values():
        swaps: dict[int, Node] = {id(node): node.but(operator=_FLIPS[node.operator]) for node in tests}
        yield Slip(tests[0], "this edge moving to the other row", swaps)


def _nudges(node: Constant, definition: Definition) -> list[Scalar]:
    value = node.value
    if isinstance(value, str | bool):
        return [not value] if isinstance(value, bool) else []
    if node.type.kind != "number":
        return [value - DAY_SECONDS, value + DAY_SECONDS]
    counts = value.denominator == 1 and (node.type.unit in _COUNTED or not definition.measure.text)
    step = Fraction(1) if counts else (abs(Fraction(value)) or definition.measure.size) / 100
    return [value - step, value + step]


def wrong_result(node: Node, name: str) -> Iterator[Slip]:
    """A number doubled, or a flag reversed."""
    # The copy is not swapped again when the slip is evaluated.
    copy, help = node.but(), f"add an example that expects `{name}`"
    if node.type.kind == "number" and not (isinstance(node, Constant) and not node.value):
        doubled = Arithmetic(type=node.type, shape=node.shape, operator="+", left=copy, right=copy)
        yield Slip.of(node, f"`{name}` doubled", doubled, f"{help} where it is not 0")
    elif node.type.kind == "flag":
        yield Slip.of(node, f"`{name}` reversed", negation(copy), help)


def regrouped(version: Version) -> Iterator[Slip]:
    """A set emptied, or each group of a classification put into the next."""
    body = version.body
    assert isinstance(body, ByMember)
    groups = {arg.value: arg for arg in body.args if isinstance(arg, Constant)}
    order = list(groups)
    for value, other in zip(order, [*order[1:], *order[:1]], strict=True):
        if value != other and value is not False:
            moved = {m: groups[other] if arg.key == groups[value].key else arg for m, arg in body.by_name().items()}
            words = "this list left empty" if value is True else f"the members of {value} put in {other}"
            yield Slip.of(body, words, body.with_values(moved), "add an example `for` one of them")


def unchanged(version: Version, earlier: Version, what: str) -> Iterator[Slip]:
    """An earlier version left in force: for each member that it treats differently, or else as a whole."""
    body, old = version.body, earlier.body
    help = f"add an example{f' from {version.start} on' if version.start else ''} whose result differs between the two"
    if not isinstance(body, ByMember) or not isinstance(old, ByMember):
        yield Slip.of(body, f"{what} still applying", old, help)
        return
    now, was = body.by_name(), old.by_name()
    for member, _, _ in changed_members(member_values(earlier), member_values(version)):
        before, after = was.get(member, old.others), now.get(member, body.others)
        if before.key == after.key:
            continue
        words = f"{what} still applying to {member or 'all others'}"
        yield Slip.of(body, words, body.with_values(now | {member: before}), help)


def unfiltered(rows: Rows) -> Iterator[Slip]:
    if rows.where:
        yield Slip.of(rows.where, "this `where` left out", ALWAYS, "add an example with a row that it leaves out")
