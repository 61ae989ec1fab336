"""Decision tables. At most one row holds in a cell, and a test without a value matters only where none does."""

from __future__ import annotations

from settlebook.compile.formulas.decisions import Decision
from settlebook.evaluate.cells.faults import either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.operations.conditions import Branch, branches


def decision(evaluation: Evaluation, node: Decision, frame: Frame) -> Value:
    remaining, faults, rows = everywhere(frame.ndim), None, []
    for test, result in zip(node.tests, node.results, strict=True):
        condition = evaluation.value(test, frame)
        rows.append(Branch(condition.sound(condition.array), result))
        remaining, faults = remaining & ~rows[-1].taken, either(faults, condition.faults)
        if not remaining.any():
            return branches(evaluation, node, frame, rows, None)
    faults = faults and faults.only(remaining)
    uncovered = Value(None, faults).sound(remaining)
    stray = evaluation.fault(node, frame, uncovered, "no row of a table covers a value", "check the data, or add a row")
    return branches(evaluation, node, frame, rows, either(faults, stray))
