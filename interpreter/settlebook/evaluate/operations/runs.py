"""`start_of_run` and `end_of_run`. A run may begin before the period and end after it, so the data is searched."""

from __future__ import annotations

import numpy as np

from settlebook.compile.formulas.runs import RunEdge
from settlebook.evaluate.cells.faults import BLANK, GAP, either
from settlebook.evaluate.cells.fetching import Index, fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.spans import nearest
from settlebook.evaluate.cells.values import Value, plain
from settlebook.evaluate.evaluation import Evaluation
from settlebook.values import limits
from settlebook.values.arrays import Array, stretch
from settlebook.values.clock import DAY_SECONDS, EARLIEST, LATEST


def run_edge(evaluation: Evaluation, node: RunEdge, frame: Frame) -> Value:
    return fetch(evaluation, node.shape, frame, lambda own: _edges(evaluation, node, own) if own.size else Value(None))


def _in_runs(evaluation: Evaluation, node: RunEdge, frame: Frame) -> tuple[Value, Array]:
    """The value in some cells, and which of them are in a run. A member's run ends when it does."""
    value, present = evaluation.value(node.value, frame), evaluation.setting.existing(frame)
    holds = value.array if node.value.type.kind == "flag" else np.bool_(value.data is not None)
    return Value(value.data, value.faults and value.faults.only(present)), value.sound(present & holds)


def _edges(evaluation: Evaluation, node: RunEdge, own: Frame) -> Value:
    step, clock = 1 if node.end else -1, evaluation.clock

    def is_edge(frame: Frame) -> Array:
        """Where the next interval outward is not in the same run."""
        cells = np.arange(frame.cells[0] + min(step, 0), frame.cells[-1] + 1 + max(step, 0))
        value, inside = _in_runs(evaluation, node, frame.with_cells(cells))
        states, inside = (
            stretch(a, -1, len(cells)) for a in (inside if value.data is None else plain(value.data), inside)
        )
        return ~(inside[..., 1:] & inside[..., :-1] & np.asarray(states[..., 1:] == states[..., :-1], bool))

    here, inside = _in_runs(evaluation, node, own)
    farthest = evaluation.setting.starts(own)[-1 if node.end else 0] + step * limits.RUN_YEARS * 366 * DAY_SECONDS
    limit = int(clock.cells(own.grain, np.clip([farthest], EARLIEST, LATEST - 1))[0])
    edge, found = nearest(own, is_edge, limit, node.end, inside)
    # Data that is lacking just beyond the edge might have made the run longer.
    beyond = Index(np.where(inside, edge + step, own.cells))
    lacking = fetch(
        evaluation, node.shape, own, lambda frame: _in_runs(evaluation, node, frame)[0], {None: beyond}
    ).faults
    word = "end" if node.end else "start"
    title, help = f"a stretch has no {word} within {limits.RUN_YEARS} years", f"give the data that shows its {word}"
    faults = either(
        here.faults,
        lacking and lacking.only(inside & found & (lacking.kinds > BLANK)),
        evaluation.fault(node, own, inside & ~found, title, help, GAP),
        evaluation.fault(
            node, own, here.sound(~inside), "an interval is in no stretch", "add `otherwise` and a value", BLANK
        ),
    )
    return Value(clock.starts(own.grain, edge + node.end), faults)
