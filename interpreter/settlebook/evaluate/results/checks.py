"""Runs a check over a block of cells, and words what it finds."""

from __future__ import annotations

import numpy as np

from settlebook.compile.plan.declared import Check
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.faults import ERROR, Cause
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value
from settlebook.evaluate.data.tables import ALL_TIMES, TIME
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.operations.inputs import locate
from settlebook.evaluate.results.measures import measure_of
from settlebook.evaluate.results.wording import report_cells, report_faults, show
from settlebook.evaluate.setting import Setting
from settlebook.evaluate.versions import chosen_versions
from settlebook.values.arrays import Array, along, distinct
from settlebook.values.clock import MINUTE
from settlebook.values.findings import Findings, Topic


def check_frame(setting: Setting, check: Check) -> Frame:
    """Every cell that a check looks at. One without a grain looks again wherever something changes in the period."""
    plan = setting.plan
    definition = plan.definitions[check.name]
    frame = setting.frame(definition.shape)
    if check.rows_of:
        for dim in frame.dims:
            frame = frame.with_members(dim, np.arange(len(setting.data.members[dim].labels)))
    if definition.shape.grain:
        return frame

    changes, period = setting.changes([plan.reference(check.name)]), setting.period
    if check.rows_of and (table := setting.data.tables.get(check.rows_of)):
        changes = np.union1d(changes, table.edges)
    times = np.concatenate([[period.start], changes[(changes > period.start) & (changes < period.end)]])
    return frame.with_cells(plan.clock.cells(MINUTE, times), MINUTE)


def run_check(evaluator: Evaluator, check: Check, frame: Frame, findings: Findings) -> None:
    """Check a frame. A check of a table's rows also looks at those that were read from outside the period."""
    setting = evaluator.setting
    table = setting.table(check.rows_of, frame) if check.rows_of else None
    if table is None or not table.spec.shape.grain or table.in_period or not frame.size:
        return _run(evaluator, check, frame, findings)
    rows: slice | Array = slice(0, table.length)
    if table.spec.keys:
        members = frame.selection(key := table.spec.keys[0])
        rows = table.rows_of(members)
        count = rows.stop - rows.start if isinstance(rows, slice) else len(rows)
        if count > 2 * setting.block_cells and len(members) > 1 and key not in table.spec.empty_means_all:
            # Blocks were sized for the period, and these rows may go back for years.
            for own in np.array_split(members, min(count // setting.block_cells, len(members))):
                run_check(evaluator.fresh(), check, frame.with_members(key, own), findings)
            return None
    times, period = distinct(table.read(TIME, rows))[0].astype(np.int64), setting.period
    outside = times[((times < period.start // 60) | (times >= period.end // 60)) & (times != ALL_TIMES)]
    cells = distinct(np.concatenate([frame.cells, evaluator.clock.cells(frame.grain, outside * 60)]))[0]
    return _run(evaluator, check, frame.with_cells(cells), findings)


def _run(evaluator: Evaluator, check: Check, frame: Frame, findings: Findings) -> None:
    setting, plan = evaluator.setting, evaluator.plan
    definition = plan.definitions[check.name]
    value = evaluator.value(plan.reference(check.name), frame)
    if not check.rows_of and not (existing := setting.existing(frame)).all():
        value = Value(value.array | ~existing, value.faults and value.faults.only(existing))
    # A check has nothing to say where its data is missing. Whatever needs that data reports it.
    if value.faults and (errors := value.faults.only(value.faults.kinds == ERROR)):
        report_faults(setting, errors, findings, skip="no_version")
    failing = value.sound(~value.array)
    if not failing.any():
        return
    rows = locate(evaluator, check.rows_of, frame) if check.rows_of else None
    if rows and (gaps := rows.gaps()) is not None:
        failing = failing & ~gaps
    values = {id(part): evaluator.value(part, frame) for part in check.message if isinstance(part, Node)}

    def message(index: tuple[int, ...]) -> str:
        return "".join(
            part
            if isinstance(part, str)
            else show(values[id(part)].item(index), part.type, measure_of(plan, part), plan.clock)
            for part in check.message
        )

    numbers, _ = chosen_versions(setting, definition, frame)
    for number, version in enumerate(definition.versions):
        cells = np.broadcast_to(failing & along(numbers == number, -1, frame.ndim), frame.shape)
        if cells.any():
            topic = Topic(check.severity, check.name, check.title, check.help, version.source)
            place = Cause(topic, frame, rows=rows, timed=definition.shape.grain is not None)
            report_cells(setting, topic, place, frame.shape, np.flatnonzero(cells), findings, message)
