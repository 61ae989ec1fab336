"""What formulas take from input tables: a column's values, and `given(table)`."""

from __future__ import annotations

from settlebook.compile.checker import Checker, Function
from settlebook.compile.node import FLAG, Node
from settlebook.compile.plan import Definition
from settlebook.language.syntax import Syntax


class InputColumn(Node):
    """The body of a column's definition. Formulas reach it through the column's name."""

    table: str
    column: str


class Given(Node):
    table: str


def column_of(definition: Definition) -> InputColumn:
    """The table and column behind a definition of the kind `column`."""
    body = definition.versions[0].body
    assert isinstance(body, InputColumn)
    return body


def _given(checker: Checker, call: Syntax) -> Node:
    table = checker.context.known(call.site.formula.like(call.parts[0].site.text), "input table", checker.plan.inputs)
    return Given(type=FLAG, table=table, site=call.site)


FUNCTIONS = {"given": Function(_given, "table")}
