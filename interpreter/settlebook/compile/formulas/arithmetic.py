"""The types and units of operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from settlebook.compile.context import Context, mistake
from settlebook.compile.plan import FLAG, MOMENTS, TIME, Node, Type
from settlebook.compile.types import check_choice, common_type, expect, named
from settlebook.language.syntax import Site
from settlebook.values.units import CALENDAR, DAYS, HOURS, PLAIN, Unit

if TYPE_CHECKING:
    from settlebook.compile.formula import Checker

COMPARISONS = ("<", "<=", ">", ">=", "=", "<>")


def operation(checker: Checker, op: str, args: Sequence[Node], site: Site | None = None) -> Node:
    """One operator applied to checked operands."""
    if op == "negate" and args[0].op == "constant" and args[0].type.kind == "number":
        return Node("constant", args[0].type, detail=-args[0].detail, site=site)
    if op == "+" and args[1].type.kind in MOMENTS and args[0].type.kind == "number":
        args = args[::-1]
    if op in ("+", "-") and args[0].type.kind in MOMENTS:
        op, type = _time_arithmetic(op, *args)
    else:
        type = _result(checker.context, op, args)
    return Node(op, type, checker.joined(args), tuple(args), site=site)


def _result(context: Context, op: str, args: Sequence[Node]) -> Type:
    if op in COMPARISONS or op == "in":
        return _comparison(context, op, args)
    match op:
        case "and" | "or" | "not":
            return [expect(arg, "flag") for arg in args][0].type
        case "is blank" | "is missing":
            return FLAG
        case "if":
            # Conditions and results alternate, and the last result has no condition.
            for condition in args[:-1:2]:
                expect(condition, "flag")
            return common_type(context, [*args[1::2], args[-1]], "give {} in one case and {} in another")
        case "otherwise":
            return common_type(context, args, "fall back from {} to {}")
    for arg in args:
        expect(arg, "number")
    if op in ("*", "/"):
        left, right = (arg.type.unit or PLAIN for arg in args)
        return Type("number", left.times(right, 1 if op == "*" else -1))
    return common_type(context, args, "add {} and {}" if op == "+" else "subtract {1} from {0}")


def _comparison(context: Context, op: str, args: Sequence[Node]) -> Type:
    for arg in args:
        if arg.type.kind == "blank":
            raise mistake("nothing can be compared with blank", "write `x is blank` or `x is not blank`", arg)
    kind = common_type(context, args, "compare {} with {}").kind
    if kind in ("flag", "text") and op not in ("=", "<>", "in"):
        raise mistake(f"{named(args[0])} has no order, so `{op}` does not apply", "use `=`, `<>` or `in`", *args)
    for arg in args[1:]:
        for value, other in ((arg, args[0]), (args[0], arg)):
            # One branch of an `if` need not equal a written text, but it must be one of an entity's members.
            if other.op != "constant" and (
                value.op == "constant" or other.op in ("name", "member") and other.type.entity
            ):
                check_choice(value, other.type)
    return FLAG


def _time_arithmetic(op: str, left: Node, right: Node) -> tuple[str, Type]:
    if op == "-" and right.type.kind in MOMENTS:
        in_days = "time" not in (left.type.kind, right.type.kind)
        return ("days between", Type("number", DAYS)) if in_days else ("hours between", Type("number", HOURS))
    word = "later" if op == "+" else "earlier"
    if right.type.unit == HOURS:
        return word, TIME
    if right.type.unit in [Unit.of(**{base: 1}) for base in CALENDAR]:
        return word, Type("date") if left.type.kind == "month" and right.type.unit == DAYS else left.type
    help = "write a length of time, such as `65 min`, `60 days` or `6 months`"
    raise mistake(f"cannot move {left.type} by {right.type}", help, left, right)
