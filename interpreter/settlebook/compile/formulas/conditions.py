"""Conditions: comparisons, `and`, `or`, `not`, `if`, `otherwise`, `is blank` and `is missing`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import eq, ge, gt, le, lt, ne
from typing import Any

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.plan.node import FLAG, Constant, Member, Node, Reference, Scalar
from settlebook.compile.shapes.remedies import written
from settlebook.compile.shapes.types import check_choice, common_type, expect, named
from settlebook.language.syntax import Site, Syntax

# The longer signs come first, since a decision table takes the first that a test starts with.
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {"<=": le, ">=": ge, "<>": ne, "<": lt, ">": gt, "=": eq}


class Comparison(Node):
    """`operator` is one of `COMPARISONS`."""

    operator: str
    left: Node
    right: Node

    @property
    def in_cell(self) -> bool:
        """Whether this test stands in a table's cell. Its subject is then written apart from it, in the heading."""
        return bool(self.site and self.left.site and self.site.formula is not self.left.site.formula)


class OneOf(Node):
    value: Node
    options: tuple[Node, ...]


class Logic(Node):
    """`operator` is `and` or `or`."""

    operator: str
    left: Node
    right: Node


class Not(Node):
    value: Node


class Choice(Node):
    test: Node
    then: Node
    otherwise: Node

    @property
    def outcomes(self) -> tuple[Node, ...]:
        return self.then, self.otherwise


class Otherwise(Node):
    value: Node
    fallback: Node

    @property
    def outcomes(self) -> tuple[Node, ...]:
        return self.value, self.fallback


class Absence(Node):
    """`is blank`, or with `missing` set, `is missing`."""

    missing: bool
    value: Node


def _check_comparable(checker: Checker, operator: str, nodes: Sequence[Node]) -> None:
    first = nodes[0]
    for node in nodes:
        if node.type.kind == "blank":
            help = f"write `{written(first)} is blank`, or `is not blank`"
            raise mistake("nothing can be compared with blank", help, node)
    kind = common_type(checker.context, nodes, "compare {} with {}").kind
    if kind in ("flag", "text") and operator not in ("=", "<>", "in"):
        raise mistake(f"{named(first)} has no order, so `{operator}` does not apply", "use `=`, `<>` or `in`", *nodes)
    for value, other in (pair for node in nodes[1:] for pair in ((node, first), (first, node))):
        # One branch of an `if` need not equal a written text, but it must be one of an entity's members.
        member = isinstance(other, Reference | Member) and other.type.entity
        if member or (isinstance(value, Constant) and not isinstance(other, Constant)):
            check_choice(value, other.type)


def compare(checker: Checker, operator: str, left: Node, right: Node, site: Site | None = None) -> Node:
    _check_comparable(checker, operator, [left, right])
    shape = checker.joined([left, right])
    return Comparison(type=FLAG, shape=shape, operator=operator, left=left, right=right, site=site)


def logic(checker: Checker, operator: str, left: Node, right: Node, site: Site | None = None) -> Node:
    shape = checker.joined([expect(left, "flag"), expect(right, "flag")])
    return Logic(type=FLAG, shape=shape, operator=operator, left=left, right=right, site=site)


def negation(value: Node, site: Site | None = None) -> Node:
    return Not(type=FLAG, shape=expect(value, "flag").shape, value=value, site=site)


def is_blank(value: Node) -> Node:
    return Absence(type=FLAG, shape=value.shape, missing=False, value=value)


def choice(checker: Checker, test: Node, then: Node, otherwise: Node, site: Site | None = None) -> Node:
    expect(test, "flag")
    type = common_type(checker.context, [then, otherwise], "give {} in one case and {} in another")
    shape = checker.joined([test, then, otherwise])
    return Choice(type=type, shape=shape, test=test, then=then, otherwise=otherwise, site=site)


def _warn_of_reach(checker: Checker, syntax: Syntax) -> None:
    """In `fee - discount otherwise 0`, a reader takes the 0 for the discount, but it replaces the whole."""
    left, right = syntax.parts
    between = syntax.site.formula[left.site.end : right.site.start]
    is_zero = right.form == "number" and not right.number
    if ")" not in between and left.form in (("+", "-") if is_zero else ("+", "-", "*", "/")):
        near = f"({left.parts[1].site.text} otherwise {right.site.text})"
        help = f"for its last part alone, write `{near}`; for all of it, put brackets around `{left.site.text}`"
        checker.warn(f"`otherwise` replaces all of `{left.site.text}` here", help, syntax)
    elif "(" not in between and right.form in ("+", "-", "*", "/") and right.parts[0].form == "number":
        near = f"({left.site.text} otherwise {right.parts[0].site.text})"
        help = f"for its first part alone, write `{near}`; for all of it, put brackets around `{right.site.text}`"
        checker.warn(f"`otherwise` gives all of `{right.site.text}` here", help, syntax)


def _warn_if_foregone(checker: Checker, syntax: Syntax, left: Node, right: Node) -> None:
    """`hour >= 22 and hour < 6` is never true, and `day <> "Saturday" or day <> "Sunday"` always is."""
    if isinstance(left, Logic) and left.operator == syntax.form:
        left = left.right
    if not (isinstance(left, Comparison) and isinstance(right, Comparison) and left.left.key == right.left.key):
        return
    if not (isinstance(left.right, Constant) and isinstance(right.right, Constant)):
        return
    one, other = left.right.value, right.right.value
    # The outcome can change only at the two values, so these stand for all.
    trials: list[Scalar] = [one, other]
    if isinstance(one, str) or isinstance(other, str):
        trials.append(f"neither {one} nor {other}")
    else:
        trials += [min(one, other) - 1, Fraction(one + other) / 2, max(one, other) + 1]
    first_holds, second_holds = COMPARISONS[left.operator], COMPARISONS[right.operator]
    tests = [(first_holds(trial, one), second_holds(trial, other)) for trial in trials]
    if syntax.form == "and" and not any(map(all, tests)):
        checker.warn("these two are never true together", "for either one, join them with `or`, in brackets", syntax)
    if syntax.form == "or" and all(map(any, tests)):
        checker.warn("one of these two is always true", "for both at once, join them with `and`", syntax)


def _condition(checker: Checker, syntax: Syntax) -> Node:
    form, site = syntax.form, syntax.site
    first, *rest = nodes = checker.nodes(syntax.parts)
    match form:
        case "and" | "or":
            _warn_if_foregone(checker, syntax, first, rest[0])
            return logic(checker, form, first, rest[0], site)
        case "not":
            return negation(first, site)
        case "if":
            return choice(checker, first, rest[0], rest[1], site)
        case "in":
            _check_comparable(checker, form, nodes)
            return OneOf(type=FLAG, shape=checker.joined(nodes), value=first, options=tuple(rest), site=site)
        case "otherwise":
            _warn_of_reach(checker, syntax)
            type = common_type(checker.context, nodes, "fall back from {} to {}")
            return Otherwise(type=type, shape=checker.joined(nodes), value=first, fallback=rest[0], site=site)
        case "is blank" | "is missing":
            return is_blank(first).but(missing=form == "is missing", site=site)
    return compare(checker, form, first, rest[0], site)


FORMS = dict.fromkeys((*COMPARISONS, "and", "or", "not", "if", "in", "otherwise", "is blank", "is missing"), _condition)
