"""Rules that carry a value from one interval to the next: `previous(level)`, where `level` has an `opening`."""

from __future__ import annotations

from dataclasses import replace

from settlebook.compile.checker import Checker
from settlebook.compile.context import AlreadyReported, Context, Scope, mistake
from settlebook.compile.plan.node import Blank, Node, Part, Reference, Shape
from settlebook.compile.shapes import links
from settlebook.compile.shapes.types import check_fits, check_type, declared_type
from settlebook.language.parser import parse_formula
from settlebook.language.syntax import Site
from settlebook.values.clock import PERIOD


class Carried(Node):
    """What a rule brings into the cell's interval: its opening value if one applies, and else its previous value."""

    rule: Reference
    opening: Node
    has_own_shape = True

    def parts(self) -> list[Part]:
        return [Part(node, self.shape.grain, elsewhere=True) for node in self.args]


def has_opening(context: Context, name: str) -> bool:
    return name in context.entries and "opening" in context.entries[name].fields


def carried(checker: Checker, name: str, site: Site | None = None) -> Carried:
    """The rule itself need not be compiled yet, since its declaration gives its type and shape."""
    context = checker.context
    if name not in context.carried:
        context.carried[name] = None
        with context.reporting(name):
            context.carried[name] = _carried(checker, name)
    node = context.carried[name]
    if not isinstance(node, Carried):
        if not context.problems:
            opening = context.entries[name].fields["opening"]
            raise mistake(f"the opening of `{name}` uses `{name}`", "take it from the data or a parameter", opening)
        raise AlreadyReported
    return node.but(site=site)


def _carried(checker: Checker, name: str) -> Carried:
    context = checker.context
    fields = context.entries[name].fields
    type, shape = declared_type(context, fields), context.shape(fields.get("per", []))
    if type is None:
        raise mistake(f"`{name}` uses its own earlier value", "give it a `unit` or a `type`", fields.key("opening"))
    if shape.grain in (None, PERIOD):
        raise mistake(
            "`opening` is for a rule with an interval", "add one such as `hour` to `per`", fields.key("opening")
        )
    opening = checker.within(Scope(name, shape, shape.grain)).node(parse_formula(fields["opening"]))
    check_type(opening, type, "the opening")
    # An opening is taken once, and so is not repeated in each interval as other coarse values are.
    check_fits(checker.plan, opening.but(type=replace(opening.type, stock=True)), shape)
    links.check_one_way(checker.plan, [opening], shape.dims)
    if opening.shape.grain == shape.grain and not any(isinstance(node, Reference | Blank) for node in opening.walk()):
        message = f"the opening of `{name}` applies in every {shape.grain}, so nothing is ever carried"
        context.warn(name, message, "write a fixed value, or make it `blank` where it does not apply", opening)
    rule = Reference(type=type, shape=shape, name=name)
    return Carried(type=type, shape=Shape(shape.dims, shape.grain), rule=rule, opening=opening)
