"""Finds the members of a combination that is `found_in` another entity, and the times at which each exists."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from settlebook.compile.formulas.combinations import Combine
from settlebook.compile.plan.node import Shape
from settlebook.evaluate.cells.faults import BLANK
from settlebook.evaluate.data.members import Members, Spells, combinations
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.operations.combinations import parts_of
from settlebook.evaluate.results.wording import report_faults
from settlebook.evaluate.setting import Setting
from settlebook.values.arrays import Array, run_starts
from settlebook.values.clock import EARLIEST, LATEST, MINUTE
from settlebook.values.findings import Findings


def found_members(setting: Setting, name: str, all_times: bool, findings: Findings) -> Members:
    """Look at each time at which anything changes: in the period, or with `all_times`, ever."""
    plan, period = setting.plan, setting.period
    entity = plan.entities[name]
    link = plan.definitions[str(entity.finder)].versions[0].body
    source = link.shape.dims[0]
    assert isinstance(link, Combine)
    first, end = (EARLIEST, LATEST) if all_times else (period.start, period.end)
    edges = setting.changes([*link.args, link.where.but(shape=Shape((source,)))])
    times = np.concatenate([[first], edges[(edges > first) & (edges < end)], [end]])
    everyone = setting.frame(Shape((source,)))
    step = max(setting.block_cells // max(everyone.size, 1), 1)
    rows = [np.zeros((0, len(entity.parts) + 1), np.int64)]
    for start in range(0, len(times) - 1 if everyone.size else 0, step):
        numbers = np.arange(start, min(start + step, len(times) - 1))
        frame = everyone.with_cells(plan.clock.cells(MINUTE, times[numbers]), MINUTE)
        parts, counted, faults = parts_of(Evaluator(replace(setting, trace=None)), link, frame)
        if faults and (
            unknown := faults.only(
                (faults.kinds > BLANK)
                & (times[numbers] < period.end)
                & (times[numbers + 1] > period.start)
                & (times[numbers] >= plan.clock.midnight(plan.start))
            )
        ):
            report_faults(setting, unknown, findings)
        *columns, counted = np.broadcast_arrays(*parts, numbers, counted)
        rows.append(_distinct_rows(np.stack([column[counted] for column in columns], 1)))
    *parts, when = _distinct_rows(np.concatenate(rows)).T
    fresh = run_starts(parts)
    spells = Spells.of(np.cumsum(fresh) - 1, times[when], times[when + 1])
    return combinations(
        {part: each[fresh] for part, each in zip(entity.parts, parts, strict=True)}, setting.data.members, spells
    )


def _distinct_rows(rows: Array) -> Array:
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[run_starts(list(rows.T))]
