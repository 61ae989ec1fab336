"""`previous` of a rule with an opening: what that rule brings into an interval."""

from __future__ import annotations

from functools import partial

import numpy as np

from settlebook.compile.formulas.recursion import Carried
from settlebook.evaluate.cells.fetching import fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, choose
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.stepping import brought_in, opening_in
from settlebook.values.arrays import along_axis, stretch


def carried(evaluation: Evaluation, node: Carried, frame: Frame) -> Value:
    def compute(own: Frame) -> Value:
        if brought := brought_in(node.rule.name, own):
            return brought
        opening = opening_in(evaluation, node.rule.name, node.opening, own)
        if opening.applies.all():
            return opening.value
        # What came before an opening is not asked for, since it could reach far back.
        needed = stretch(~opening.applies, -1, len(own.cells)).reshape(-1, len(own.cells)).any(0)
        earlier = evaluation.value(node.rule, own.with_cells(own.cells[needed] - 1))
        if not np.all(needed):
            earlier = earlier.map(partial(along_axis, -1, np.maximum(np.cumsum(needed) - 1, 0)))
        return choose(opening.applies, opening.value, earlier)

    return fetch(evaluation, node.shape, frame, compute)
