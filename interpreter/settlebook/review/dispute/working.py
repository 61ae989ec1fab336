"""A term's formula as columns of a spreadsheet: a figure for each input, and a live formula for each plain rule.

Only arithmetic is left to the spreadsheet. Conditions and roundings stay as our exact results, since binary fractions
would decide some of them the other way.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from settlebook.compile.formulas.arithmetic import Arithmetic, Extreme, Signed
from settlebook.compile.formulas.conditions import Choice
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.formulas.intervals import IntervalWord
from settlebook.compile.plan.declared import Definition, Version
from settlebook.compile.plan.node import Constant, Node, Reference
from settlebook.evaluate.cells.values import Item, Value
from settlebook.evaluate.results.measures import measure_of
from settlebook.review.causes.swaps import Figure, figure
from settlebook.review.dispute.line_terms import Place
from settlebook.values.units import Measure

_MOST_COLUMNS = 24
_SHEET_NUMBERS = Context(prec=15)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_SUM, _PRODUCT, _WHOLE = 1, 2, 3


def sheet_number(value: Fraction) -> Decimal:
    """A number with as many digits as a spreadsheet keeps."""
    return _SHEET_NUMBERS.divide(Decimal(value.numerator), Decimal(value.denominator))


class Expression(NamedTuple):
    """A formula whose `text` has `{0}` for the first column's cell. Times its `scale`, it is in base units.

    `exact` works it out from a row's own values, and `binding` says when it needs brackets.
    """

    text: str
    scale: Fraction
    exact: Callable[[int], Fraction]
    binding: int = _WHOLE

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def at_scale(self, scale: Fraction) -> Expression:
        factor = self.scale / scale
        if factor == 1 or self.text == "0":
            return self._replace(scale=scale)
        times = f"*{factor.numerator}" * (factor.numerator != 1) + f"/{factor.denominator}" * (factor.denominator != 1)
        return Expression(self.within(_PRODUCT) + times, scale, self.exact, _PRODUCT)


class Cell(NamedTuple):
    """A value, with its formula if that gives just this value."""

    value: Figure
    formula: str = ""


@dataclass
class Column:
    header: str
    node: Node
    measure: Measure
    items: list[Item]
    expression: Expression | None = None


class Working:
    """The `columns` for a formula in some places, each after those that it uses. `rules` are the named ones."""

    def __init__(self, formula: Node, places: Sequence[Place], measure: Measure) -> None:
        self.places, self.plan = places, places[0].evaluator.plan
        self.columns: list[Column] = []
        self.rules: list[tuple[Definition, Version]] = []
        self._values: dict[Hashable, Value] = {}
        self._depth = 0
        start = places[0].evaluator.setting.starts(places[0].frame)[places[0].position % len(places[0].frame.cells)]
        self._day = self.plan.clock.local(int(start)).date()
        expression = self._expression(formula).at_scale(measure.size)
        self.columns.append(Column("amount", formula, measure, self._items(formula), expression))

    def cell(self, column: Column, row: int) -> Cell:
        item, expression = column.items[row], column.expression
        if column.node.type.kind != "number" or item.value is None:
            return Cell(figure(item, column.node.type, column.measure, self.plan.clock))
        value = sheet_number(Fraction(item.value) / column.measure.size)
        try:
            # Another version may be in force, or the operator's own figure may stand in the rule's place.
            return Cell(value, expression.text if expression and expression.exact(row) == item.value else "")
        except (TypeError, ZeroDivisionError):
            return Cell(value)

    def _items(self, node: Node) -> list[Item]:
        found = []
        for evaluator, frame, position in self.places:
            if (key := (node.key, id(frame))) not in self._values:
                value = evaluator.value(node, frame)
                self._values[key] = value.map(lambda array: np.broadcast_to(array, frame.shape).reshape(-1))  # noqa: B023
            found.append(self._values[key].item((position,)))
        return found

    def _taken(self, node: Node) -> Node:
        """The branch of a formula that every row takes."""
        if isinstance(node, Choice) and len(verdicts := {item.value for item in self._items(node.test)}) == 1:
            return node if None in verdicts else self._taken(node.then if True in verdicts else node.otherwise)
        if isinstance(node, Decision):
            for test, result in zip(node.tests, node.results, strict=True):
                if all(item.value for item in self._items(test)):
                    return self._taken(result)
        return node

    def _expression(self, node: Node) -> Expression:
        match node := self._taken(node):
            case Constant(value=Fraction() as value):
                scale = measure_of(self.plan, node).size
                return Expression(
                    f"{sheet_number(value / scale):f}", scale, lambda row: value, _WHOLE if value >= 0 else _SUM
                )
            case Arithmetic() if node.left.type.kind == node.right.type.kind == "number":
                return self._arithmetic(node)
            case Signed():
                own = self._expression(node.value)
                if node.absolute:
                    return Expression(f"ABS({own.text})", own.scale, lambda row: abs(own.exact(row)))
                return Expression(f"-{own.within(_PRODUCT)}", own.scale, lambda row: -own.exact(row), _SUM)
            case Extreme() if node.type.kind == "number":
                values, extreme = self._alike(node.values), min if node.least else max
                text = f"{extreme.__name__.upper()}({','.join(each.text for each in values)})"
                return Expression(text, values[0].scale, lambda row: extreme(each.exact(row) for each in values))
            case Choice() if node.then.type.kind == node.otherwise.type.kind == "number":
                test, (then, otherwise) = self._column(node.test), self._alike(node.outcomes)
                text = f"IF({test.text},{then.text},{otherwise.text})"
                return Expression(text, then.scale, lambda row: (then if test.exact(row) else otherwise).exact(row))
        return self._column(node)

    def _alike(self, nodes: Sequence[Node]) -> list[Expression]:
        found = list(map(self._expression, nodes))
        scale = next((each.scale for each in found if each.text != "0"), Fraction(1))
        return [each.at_scale(scale) for each in found]

    def _arithmetic(self, node: Arithmetic) -> Expression:
        sign, binding = node.operator, _SUM if node.operator in "+-" else _PRODUCT
        left, right = self._alike(node.args) if binding == _SUM else map(self._expression, node.args)
        scale = left.scale if binding == _SUM else _OPERATORS[sign](left.scale, right.scale)
        # A factor such as `1 day` only changes the unit.
        tail = "" if binding == _PRODUCT and right.text == "1" else sign + right.within(binding + 1)
        text = left.within(binding) + tail
        return Expression(text, scale, lambda row: _OPERATORS[sign](left.exact(row), right.exact(row)), binding)

    def _column(self, node: Node) -> Expression:
        """A reference to a node's column, which is added if it is new."""
        if not any(column.node.key == node.key for column in self.columns):
            measure = measure_of(self.plan, node)
            header = node.name if isinstance(node, Reference) else node.site.text if node.site else "value"
            expression = self._of_rule(node) if isinstance(node, Reference) else None
            self.columns.append(
                Column(header, node, measure, self._items(node), expression and expression.at_scale(measure.size))
            )
        at, column = next((at, column) for at, column in enumerate(self.columns) if column.node.key == node.key)
        return Expression(f"{{{at}}}", column.measure.size, lambda row: Fraction(column.items[row].value))  # type: ignore[arg-type]

    def _of_rule(self, node: Reference) -> Expression | None:
        rule = self.plan.definitions[node.name]
        if rule.kind != "rule" or not (version := rule.on(self._day)):
            return None
        self.rules.append((rule, version))
        body, grain = self._taken(version.body), self.places[0].frame.grain
        other_time = any(isinstance(part, IntervalWord) and part.shape.grain != grain for part in body.walk())
        plain = isinstance(body, Arithmetic | Signed | Extreme | Choice | Reference) and node.type.kind == "number"
        if (
            not plain
            or other_time
            or rule.stepping
            or rule.recursive
            or len(self.columns) + self._depth >= _MOST_COLUMNS
        ):
            return None
        self._depth += 1
        expression = self._expression(body)
        self._depth -= 1
        return expression
