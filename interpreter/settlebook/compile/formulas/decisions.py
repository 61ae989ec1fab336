"""Decision tables: each combination of cases must match exactly one row."""

from __future__ import annotations

import itertools
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from settlebook.compile.context import mistake
from settlebook.compile.formula import Checker
from settlebook.compile.formulas.aggregates import ALWAYS
from settlebook.compile.formulas.arithmetic import operation
from settlebook.compile.plan import Node, Type
from settlebook.language.document import Fields, Text
from settlebook.language.syntax import Site
from settlebook.values import limits
from settlebook.values.exact import decimal_text

_TESTS = {"<=": operator.le, ">=": operator.ge, "<>": operator.ne, "<": operator.lt, ">": operator.gt, "=": operator.eq}
# A cell is alternatives joined by `or`, each of them comparisons joined by `and`. `any` is one empty alternative.
Cell = list[list[tuple[str, Node]]]


def decision_table(checker: Checker, table: Fields, wanted: Type | None) -> Node:
    columns = [checker.formula(text) for text in table["when"]]
    rows, args = [], []
    for row in table["rows"]:
        if len(row) != len(columns) + 1:
            help = f"write a test for each of the {len(columns)} columns, then the result"
            raise mistake(f"this row has {len(row)} cells, not {len(columns) + 1}", help, row)
        cells = [_cell(checker, text, column) for text, column in zip(row, columns, strict=False)]
        tests = [
            _test(checker, column, cell, text)
            for text, column, cell in zip(row, columns, cells, strict=False)
            if cell[0]
        ]
        plain_text = wanted and wanted.kind == "text" and not wanted.entity
        result = (
            checker.value(row[-1], wanted, "the result")
            if plain_text
            else checker.formula(row[-1], wanted, "the result")
        )
        rows.append(cells)
        args += [reduce(lambda a, b: operation(checker, "and", [a, b]), tests) if tests else ALWAYS, result]
    _check_rows(checker, table, columns, rows)
    return replace(operation(checker, "if", [*args, args[-1]]), op="table", args=tuple(args))


def _cell(checker: Checker, text: Text, column: Node) -> Cell:
    if text == "any":
        return [[]]
    cell: Cell = []
    for alternative in re.split(r"\s+or\s+", text):
        cell.append([])
        for term in re.split(r"\s+and\s+", alternative):
            op = next((op for op in _TESTS if term.startswith(op)), "")
            value = checker.value(text.like(term[len(op) :].strip()), column.type, "a test of this column")
            if value.op != "constant":
                raise mistake("a table's test needs a written value", "put the calculation in `when`", text)
            cell[-1].append((op or "=", value))
    return cell


def _test(checker: Checker, column: Node, cell: Cell, text: Text) -> Node:
    def join(op: str, nodes: Sequence[Node]) -> Node:
        return reduce(lambda a, b: operation(checker, op, [a, b]), nodes)

    site = Site.whole(text)
    return join("or", [join("and", [operation(checker, op, [column, v], site) for op, v in terms]) for terms in cell])


def _cases(checker: Checker, column: Node, cells: list[Cell]) -> list[tuple[Any, str]]:
    """One value from each stretch that the tests can tell apart, with its description."""
    written = {value.detail for cell in cells for terms in cell for _, value in terms}
    if column.type.kind == "flag":
        return [(True, "true"), (False, "false")]
    if column.type.kind == "text":
        other = [("\0", "any other text")] if column.type.choices is None else []
        return [(choice, choice) for choice in sorted(column.type.choices or written)] + other
    edges = sorted(written)
    if not edges:
        return [(0, "anything")]
    number = column.type.kind == "number"
    shown = [
        f"{decimal_text(e)} {column.type.unit or ''}".strip() if number else checker.plan.clock.label(e) for e in edges
    ]
    cases = [
        (edges[0] - 1, f"below {shown[0]}"),
        (edges[-1] + 1, f"above {shown[-1]}"),
        *zip(edges, shown, strict=True),
    ]
    pairs = zip(itertools.pairwise(edges), itertools.pairwise(shown), strict=True)
    return cases + [(Fraction(low + high) / 2, f"between {a} and {b}") for (low, high), (a, b) in pairs]


def _check_rows(checker: Checker, table: Fields, columns: list[Node], rows: list[list[Cell]]) -> None:
    options = []
    for at, column in enumerate(columns):
        cells = [row[at] for row in rows]
        matching: dict[frozenset[int], str] = {}
        for value, words in _cases(checker, column, cells):
            fits = (
                n
                for n, cell in enumerate(cells)
                if any(all(_TESTS[op](value, v.detail) for op, v in terms) for terms in cell)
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
            overlapping = [table["rows"][n] for n in matches[:2]]
            raise mistake(
                f"two rows cover the case where {words}", "narrow one, so that each case has one row", *overlapping
            )
