"""The small slips that someone could make in a version or an output."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from settlebook.compile.plan import FLAG, Definition, Node, Plan, Rows, Version
from settlebook.evaluate.wording import show
from settlebook.proof.phrases import changed_members, member_values
from settlebook.values.clock import DAY_SECONDS
from settlebook.values.units import CALENDAR, Unit

_FLIPS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "<>", "<>": "="}
_COUNTED = [Unit.of(**{base: 1}) for base in CALENDAR]
ALWAYS = Node("constant", FLAG, detail=True)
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
        if node.site and node.op == "constant":
            for value in _nudges(node, definition):
                shown = show((value, 0), node.type, definition.measure, plan.clock)
                yield Slip.of(node, f"{shown} in place of {node.site.text}", replace(node, detail=value))


def flips(body: Node) -> Iterator[Slip]:
    shared: dict[tuple[str, ...], list[Node]] = {}
    for node in (node for node in body.walk() if node.site and node.op in _FLIPS):
        if not node.in_cell:
            yield Slip.of(node, f"`{_FLIPS[node.op]}` in place of `{node.op}`", replace(node, op=_FLIPS[node.op]))
        elif node.op not in ("=", "<>"):
            shared.setdefault(tuple(arg.key for arg in node.args), []).append(node)
    # A table must keep one row for each case, so the tests on both sides of an edge flip together.
    for tests in shared.values():
        swaps = {id(node): replace(node, op=_FLIPS[node.op]) for node in tests}
        yield Slip(tests[0], "this edge moving to the other row", swaps)


def _nudges(node: Node, definition: Definition) -> list[object]:
    value, kind = node.detail, node.type.kind
    if kind != "number":
        return [] if kind == "text" else [not value] if kind == "flag" else [value - DAY_SECONDS, value + DAY_SECONDS]
    counts = value.denominator == 1 and (node.type.unit in _COUNTED or not definition.measure.text)
    step = Fraction(1) if counts else (abs(value) or definition.measure.size) / 100
    return [value - step, value + step]


def wrong_result(node: Node, name: str) -> Iterator[Slip]:
    """A number doubled, or a flag reversed."""
    # The copy is not swapped again when the slip is evaluated.
    copy, help = replace(node), f"add an example that expects `{name}`"
    if node.type.kind == "number" and not (node.op == "constant" and not node.detail):
        doubled = Node("+", node.type, node.shape, (copy, copy))
        yield Slip.of(node, f"`{name}` doubled", doubled, f"{help} where it is not 0")
    elif node.type.kind == "flag":
        yield Slip.of(node, f"`{name}` reversed", Node("not", FLAG, node.shape, (copy,)), help)


def regrouped(version: Version) -> Iterator[Slip]:
    """A set emptied, or each group of a classification put into the next."""
    body = version.body
    values = {arg.detail: arg for arg in body.args if arg.detail is not None}
    order = list(values)
    for value, other in zip(order, [*order[1:], *order[:1]], strict=True):
        if value != other and value is not False:
            args = tuple(values[other] if arg.detail == value else arg for arg in body.args)
            words = "this list left empty" if value is True else f"the members of {value} put in {other}"
            yield Slip.of(body, words, replace(body, args=args), "add an example `for` one of them")


def unchanged(version: Version, earlier: Version, what: str) -> Iterator[Slip]:
    """An earlier version left in force: for each member that it treats differently, or else as a whole."""
    body, old = version.body, earlier.body
    help = f"add an example{f' from {version.start} on' if version.start else ''} whose result differs between the two"
    if body.op != "by member" or old.op != "by member":
        yield Slip.of(body, f"{what} still applying", old, help)
        return
    now, was = (dict(zip((*node.detail, ""), node.args, strict=True)) for node in (body, old))
    for member, _, _ in changed_members(member_values(earlier), member_values(version)):
        before: Node = was[member if member in was else ""]
        if before.key == now[member if member in now else ""].key:
            continue
        words = f"{what} still applying to {member or 'all others'}"
        if before.op == "constant" and before.detail is None:
            # The member is new. Its value is nudged if it is a parameter's, so only a group needs another tried.
            groups = [arg for arg in body.args[:-1] if body.type.choices and arg.key != now.get(member, before).key]
            if not groups:
                continue
            before, words = groups[0], f"{member} put in {groups[0].detail}"
        values = now | {member: before}
        labels = tuple(sorted(values.keys() - {""}))
        yield Slip.of(body, words, replace(body, detail=labels, args=tuple(values[m] for m in (*labels, ""))), help)


def unfiltered(rows: Rows) -> Iterator[Slip]:
    if rows.where:
        yield Slip.of(rows.where, "this `where` left out", ALWAYS, "add an example with a row that it leaves out")
