"""The aggregates that combine all their terms: `sum`, `mean`, `min`, `max`, `count`, `any` and `all`."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.plan.node import FLAG, MOMENTS, NUMBER, Node
from settlebook.compile.shapes.terms import CLAUSES, Gathering, gathering
from settlebook.compile.shapes.types import expect
from settlebook.language.syntax import Syntax

OF_CONDITIONS = ("count", "any", "all")


class Aggregate(Gathering):
    function: str


def aggregate(function: str, terms: Gathering) -> Aggregate:
    if function in OF_CONDITIONS:
        expect(terms.body, "flag")
        terms = terms.but(type=NUMBER if function == "count" else FLAG)
    else:
        expect(terms.body, "number", *(() if function in ("sum", "mean") else MOMENTS))
    return terms.extended(Aggregate, function=function)


def _aggregate(checker: Checker, call: Syntax) -> Node:
    return aggregate(call.word, gathering(checker, call))


FUNCTIONS = {
    **dict.fromkeys(("sum", "mean", "min", "max"), Function(_aggregate, "x where condition", clauses=CLAUSES)),
    **dict.fromkeys(OF_CONDITIONS, Function(_aggregate, "condition", clauses=CLAUSES)),
}
