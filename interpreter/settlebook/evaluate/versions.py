"""A rule's value by the version that is in force in each interval, also where the rule uses its own past."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.declared import Definition
from settlebook.evaluate.cells.faults import BLANK, ERROR, Cause, Faults
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, choose, concatenate, everywhere
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.setting import Setting
from settlebook.values.arrays import Array, along
from settlebook.values.findings import Topic


class Chosen(NamedTuple):
    """For each interval, the `number` of the version in force or -1, and whether it `changes` inside the interval."""

    numbers: Array
    changes: Array


def chosen_versions(setting: Setting, definition: Definition, frame: Frame) -> Chosen:
    versions = definition.versions
    if versions[0].start is None:
        return Chosen(np.zeros(1, np.int64), np.zeros(1, bool))

    def compute() -> Chosen:
        days = [*(version.start for version in versions), versions[-1].end]
        edges = [setting.plan.clock.midnight(day) for day in days if day]
        starts, ends = setting.bounds(frame)
        first, last = (np.searchsorted(edges, instants, "right") - 1 for instants in (starts, ends - 1))
        chosen = last if frame.version_at == "end" else first
        return Chosen(np.where(chosen < len(versions), chosen, -1), (first != last) & (not frame.version_at))

    return setting.for_times((definition.name, frame.version_at), frame, compute)


def in_force(evaluation: Evaluation, definition: Definition, frame: Frame) -> Value:
    name, first = definition.name, definition.versions[0]
    if first.start is None:
        evaluation.reach(id(first))
        return evaluation.value(first.body, frame)
    numbers, changes = chosen_versions(evaluation.setting, definition, frame)
    is_cut = frame.version_at and frame.cut_cells and definition.kind != "check"
    if is_cut and (numbers != chosen_versions(evaluation.setting, definition, frame.uncut()).numbers).any():
        evaluation.setting.rests_on_cut(definition.place, frame)
    result = None
    for number in np.flatnonzero(np.bincount(numbers + 1)) - 1:
        if number < 0:
            help = f"add a version of `{name}` that covers the date"
            value = _undefined(definition, frame, numbers < 0, f"`{name}` has no version in force", help)
        else:
            evaluation.reach(id(definition.versions[number]))
            value = evaluation.value(definition.versions[number].body, frame)
        result = value if result is None else choose(along(numbers == number, -1, frame.ndim), value, result)
    result = result or Value(None)
    if not changes.any():
        return result
    help = evaluation.setting.change_help(frame, "the rules")
    return result.also(
        _undefined(definition, frame, changes, f"`{name}` changes inside one {frame.grain}", help).faults
    )


def _undefined(definition: Definition, frame: Frame, mask: Array, title: str, help: str) -> Value:
    # A check simply does not apply outside its dates.
    cause = Cause(Topic("error", "no_version", title, help), frame, definition.place.span)
    return Value(None, Faults.at(along(mask, -1, frame.ndim), BLANK if definition.kind == "check" else ERROR, cause))


class _NotYetKnown(Exception):
    """A rule that uses its own past asks for cells that are not worked out yet. Raising keeps the call stack flat."""

    def __init__(self, name: str, cells: list[Frame]) -> None:
        self.name, self.cells = name, cells


def cell_by_cell(evaluation: Evaluation, definition: Definition, frame: Frame) -> Value:
    """Evaluate a rule that uses its own past one interval at a time, going back as far as it asks."""
    name = definition.name
    is_open = name in evaluation.pasts
    known = evaluation.pasts[name] if is_open else evaluation.remember(("past", name), dict)
    cells = [frame.with_cells(frame.cells[at : at + 1]) for at in range(len(frame.cells))]
    pending = [cell for cell in reversed(cells) if cell.key not in known]
    if pending and is_open:
        raise _NotYetKnown(name, pending)
    while pending:
        if pending[-1].key in known:
            pending.pop()
        else:
            pending += _work_out(evaluation, definition, pending[-1], known)
    values = [known[cell.key] for cell in cells]
    return concatenate(values, [cell.shape for cell in cells], -1) if cells else Value(None)


def _work_out(evaluation: Evaluation, definition: Definition, cell: Frame, known: dict[Hashable, Value]) -> list[Frame]:
    """Add one cell's value to those known, or else return the earlier cells that must come first."""
    name = definition.name
    if evaluation.setting.bounds(cell).ends[0] <= evaluation.clock.midnight(evaluation.plan.start):
        title = f"`{name}` reaches back before the rulebook starts"
        help = "give it an `opening`, or a first value with `if`"
        known[cell.key] = _undefined(definition, cell, everywhere(1), title, help)
        return []
    too_soon: dict[Hashable, Value] = {}
    while True:
        # What is computed from a stand-in holds for this cell alone, so it must not be remembered.
        attempt = evaluation.fresh() if too_soon else evaluation
        attempt.pasts[name] = too_soon | known if too_soon else known
        try:
            known[cell.key] = in_force(attempt, definition, cell)
            return []
        except _NotYetKnown as request:
            if request.name != name:
                raise
            if earlier := [other for other in request.cells if other.cells[0] < cell.cells[0]]:
                return earlier
            # A window may span cells that `first` or `where` then leaves out. So they are errors only if used.
            title = f"`{name}` needs its own value for the same {cell.grain}, or a later one"
            for other in request.cells:
                too_soon[other.key] = _undefined(
                    definition, other, everywhere(1), title, "use only earlier values of it"
                )
        finally:
            del attempt.pasts[name]
