"""`lookup` and `interpolate`. The compiler has already said them in simpler operations."""

from __future__ import annotations

from settlebook.compile.formulas.curves import Curve
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Value


def curve(evaluation: Evaluation, node: Curve, frame: Frame) -> Value:
    # A curve without points never looks at x, and would hide that x is missing.
    return evaluation.value(node.result, frame).also(evaluation.value(node.x, frame).faults)
