"""The words for the cell's own interval: `interval_start`, `interval_end`, `duration`, `day`, `month` and `year`."""

from __future__ import annotations

from settlebook.compile.formulas.intervals import Calendar, IntervalWord
from settlebook.evaluate.cells.fetching import fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values.clock import EPOCH, PERIOD
from settlebook.values.exact import Exact
from settlebook.values.units import SECOND


def word(evaluation: Evaluation, node: IntervalWord, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        if node.word != "duration" and own.grain == PERIOD:
            return Value(evaluation.setting.bounds(own)[node.word == "interval_end"])
        if node.word != "duration":
            return Value(evaluation.clock.starts(own.grain, own.cells + (node.word == "interval_end")))
        if own.grain.seconds:
            return Value(Exact.constant(own.grain.seconds * SECOND))
        evaluation.setting.rests_on_cut(node.site, own)
        starts, ends = evaluation.setting.bounds(own)
        return Value(Exact.of(ends - starts, SECOND).tight())

    return fetch(evaluation, node.shape, frame, compute)


def calendar(evaluation: Evaluation, node: Calendar, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        return Value(Exact.of(own.cells + EPOCH.year) if node.type.kind == "number" else evaluation.setting.starts(own))

    return fetch(evaluation, node.shape, frame, compute)
