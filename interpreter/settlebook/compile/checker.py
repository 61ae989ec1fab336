"""What the file of each construct is given to check its syntax with."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from settlebook.compile.context import AlreadyReported, Context, Scope, mistake
from settlebook.compile.plan.node import Node, Shape, Type
from settlebook.compile.shapes import links
from settlebook.compile.shapes.types import check_fits, check_type, joined
from settlebook.language.document import Text
from settlebook.language.parser import parse_formula
from settlebook.language.syntax import Syntax


class Checker(ABC):
    """Checks formulas that stand in one scope. It reports each error and goes on with the rest."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self.context, self.scope, self.plan = context, scope, context.plan

    @abstractmethod
    def construct(self, syntax: Syntax) -> Node:
        """Hand some syntax to the file of its construct."""

    @abstractmethod
    def value(self, text: Text, wanted: Type | None, subject: str) -> Node:
        """Check a written value, such as a parameter's. `subject` names it in messages."""

    def within(self, scope: Scope) -> Self:
        return type(self)(self.context, scope)

    def formula(self, text: Text, wanted: Type | None = None, subject: str = "this") -> Node:
        """Check a whole formula, which must fit the scope's shape."""
        node = self.node(parse_formula(text))
        if wanted:
            check_type(node, wanted, subject)
        self.check_fits(node)
        return node

    def check_fits(self, node: Node) -> None:
        check_fits(self.plan, node, self.scope.place)
        links.check_one_way(self.plan, [node], self.scope.place.dims)

    def node(self, syntax: Syntax) -> Node:
        return self.nodes([syntax])[0]

    def nodes(self, parts: Sequence[Syntax]) -> list[Node]:
        """Check each part, so that every error is reported, then stop if any had one."""
        nodes = []
        for part in parts:
            with self.context.reporting(self.scope.owner):
                nodes.append(self.construct(part))
        if len(nodes) < len(parts):
            raise AlreadyReported
        return nodes

    def warn(self, message: str, help: str, place: Node | Syntax, in_runs: bool = True) -> None:
        if not self.scope.probing:
            self.context.warn(self.scope.owner, message, help, place, in_runs)

    def joined(self, nodes: Sequence[Node]) -> Shape:
        """The shape of a value that is computed cell by cell from some nodes."""
        return joined(self.plan, nodes, self.scope.place.dims)

    def clause_shape(self, call: Syntax, word: str) -> Shape:
        """The entities and grain that a call names after `over` or `per`."""
        return self.context.shape(call.clauses.get(word, ()))

    def going_over(self, over: Shape) -> Self:
        return self.within(replace(self.scope, gathered=(*self.scope.gathered, *over.dims), open_ended=not over.dims))


class Function(NamedTuple):
    """How a function is called, and what checks a call. `usage` stands in its brackets in messages."""

    check: Callable[[Checker, Syntax], Node]
    usage: str
    fewest: int = 1
    most: int = 1
    clauses: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()

    def check_form(self, call: Syntax, as_in_spreadsheet: Callable[[], str]) -> None:
        help = f"its form is `{call.word}({self.usage})`"
        if not self.fewest <= len(call.parts) <= self.most:
            raise mistake(f"`{call.word}` has the wrong number of arguments", as_in_spreadsheet() or help, call)
        for word in call.clauses:
            if word not in (*self.clauses, *self.needs):
                raise mistake(f"`{call.word}` takes no `{'per stretch of' if word == 'run' else word}`", help, call)
        if len(call.clauses.get("by", ())) > 1 and "run" not in self.clauses:
            raise mistake(f"`{call.word}` takes one value after `by`", help, call)
        for word in self.needs:
            if word not in call.clauses:
                raise mistake(f"`{call.word}` needs `{word}`", help, call)
