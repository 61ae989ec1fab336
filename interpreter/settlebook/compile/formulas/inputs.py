"""What formulas take from input tables: a column's values, `given(table)` and `has_row(table)`."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.plan.declared import Definition
from settlebook.compile.plan.node import FLAG, Node
from settlebook.language.syntax import Syntax


class InputColumn(Node):
    """The body of a column's definition. Formulas reach it through the column's name."""

    table: str
    column: str


class Given(Node):
    table: str


class HasRow(Node):
    table: str


def column_of(definition: Definition) -> InputColumn | None:
    """The table and column behind a definition, if it is a column of a file."""
    body = definition.versions[0].body
    return body if isinstance(body, InputColumn) else None


def _given(checker: Checker, call: Syntax) -> Node:
    table = checker.context.known(call.site.formula.like(call.parts[0].site.text), "input table", checker.plan.inputs)
    if call.word == "has_row":
        return HasRow(type=FLAG, shape=checker.plan.inputs[table].shape, table=table, site=call.site)
    return Given(type=FLAG, table=table, site=call.site)


FUNCTIONS = dict.fromkeys(("given", "has_row"), Function(_given, "table"))
