"""Decision tables. Each combination of cases must match exactly one row."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from settlebook.compile.checker import Checker
from settlebook.compile.context import mistake
from settlebook.compile.formulas.conditions import COMPARISONS, compare, logic
from settlebook.compile.plan.node import ALWAYS, Constant, Node, Scalar, Type
from settlebook.compile.shapes.types import common_type
from settlebook.language.document import Fields, Text
from settlebook.language.syntax import Site
from settlebook.values import limits
from settlebook.values.exact import decimal_text


class Decision(Node):
    """A test and a result for each row."""

    tests: tuple[Node, ...]
    results: tuple[Node, ...]

    @property
    def outcomes(self) -> tuple[Node, ...]:
        return self.results


class _Test(NamedTuple):
    sign: str
    written: Constant


class _Case(NamedTuple):
    """A value that stands for all those which a column's tests cannot tell apart."""

    value: Scalar
    words: str


# A cell is alternatives joined by `or`, each of them tests joined by `and`. `any` is one alternative with no test.
_Cell = list[list[_Test]]


def decision_table(checker: Checker, table: Fields, wanted: Type | None) -> Node:
    columns = [checker.formula(text) for text in table["when"]]
    plain_text = wanted and wanted.kind == "text" and not wanted.entity
    rows, tests, results = [], [], []
    for row in table["rows"]:
        if len(row) != len(columns) + 1:
            help = f"write a test for each of the {len(columns)} columns, then the result"
            raise mistake(f"this row has {len(row)} cells, not {len(columns) + 1}", help, row)
        cells = [_cell(checker, text, column) for text, column in zip(row, columns, strict=False)]
        tested = [each for each in zip(columns, cells, row, strict=False) if each[1][0]]
        tests.append(_all(checker, "and", [_condition(checker, *each) for each in tested] or [ALWAYS]))
        results.append((checker.value if plain_text else checker.formula)(row[-1], wanted, "the result"))
        rows.append(cells)
    _check_rows(checker, table, columns, rows)
    type = common_type(checker.context, results, "give {} in one case and {} in another")
    shape = checker.joined([node for row in zip(tests, results, strict=True) for node in row])
    return Decision(type=type, shape=shape, tests=tuple(tests), results=tuple(results))


def _cell(checker: Checker, text: Text, column: Node) -> _Cell:
    if text == "any":
        return [[]]
    cell: _Cell = []
    for alternative in re.split(r"\s+or\s+", text):
        cell.append([])
        for term in re.split(r"\s+and\s+", alternative):
            sign = next((sign for sign in COMPARISONS if term.startswith(sign)), "")
            value = checker.value(text.like(term[len(sign) :].strip()), column.type, "a test of this column")
            if not isinstance(value, Constant):
                raise mistake("a table's test needs a written value", "put the calculation in `when`", text)
            cell[-1].append(_Test(sign or "=", value))
    return cell


def _all(checker: Checker, word: str, nodes: Iterable[Node]) -> Node:
    return reduce(lambda left, right: logic(checker, word, left, right), nodes)


def _condition(checker: Checker, column: Node, cell: _Cell, text: Text) -> Node:
    def tests(alternative: list[_Test]) -> Iterable[Node]:
        return (compare(checker, test.sign, column, test.written, Site.whole(text)) for test in alternative)

    return _all(checker, "or", (_all(checker, "and", tests(alternative)) for alternative in cell))


def _cases(checker: Checker, column: Node, cells: list[_Cell]) -> list[_Case]:
    written = {test.written.value for cell in cells for alternative in cell for test in alternative}
    if column.type.kind == "flag":
        return [_Case(True, "true"), _Case(False, "false")]
    if column.type.kind == "text":
        other = [_Case("\0", "any other text")] if column.type.choices is None else []
        return [_Case(choice, choice) for choice in sorted(column.type.choices or map(str, written))] + other
    edges = sorted(Fraction(value) for value in written)
    if not edges:
        return [_Case(0, "anything")]
    unit, label = column.type.unit or "", checker.plan.clock.label
    cases = [
        _Case(e, f"{decimal_text(e)} {unit}".strip() if column.type.kind == "number" else label(int(e))) for e in edges
    ]
    return [
        _Case(edges[0] - 1, f"below {cases[0].words}"),
        _Case(edges[-1] + 1, f"above {cases[-1].words}"),
        *cases,
        *(
            _Case((low + high) / 2, f"between {a.words} and {b.words}")
            for (low, high), (a, b) in zip(itertools.pairwise(edges), itertools.pairwise(cases), strict=True)
        ),
    ]


def _check_rows(checker: Checker, table: Fields, columns: list[Node], rows: list[list[_Cell]]) -> None:
    """Try every combination of the columns' cases, and refuse one with no row or with two."""
    options = []
    for at, column in enumerate(columns):
        cells = [row[at] for row in rows]
        matching: dict[frozenset[int], str] = {}
        for value, words in _cases(checker, column, cells):
            fits = (
                number
                for number, cell in enumerate(cells)
                if any(all(COMPARISONS[test.sign](value, test.written.value) for test in tests) for tests in cell)
            )
            matching.setdefault(frozenset(fits), f"`{table['when'][at]}` is {words}")
        options.append(matching.items())
    if math.prod(map(len, options)) > limits.DECISION_CASES:
        raise mistake(f"the table passes the limit of {limits.DECISION_CASES:,} cases", "split it", table.key("when"))
    for case in itertools.product(*options):
        matches = sorted(frozenset.intersection(*(found for found, _ in case)))
        if len(matches) != 1:
            words = " and ".join(words for _, words in case)
            if not matches:
                raise mistake(f"no row covers the case where {words}", "add a row for it", table.key("rows"))
            help, overlapping = "narrow one, so that each case has one row", [table["rows"][n] for n in matches[:2]]
            raise mistake(f"two rows cover the case where {words}", help, *overlapping)
