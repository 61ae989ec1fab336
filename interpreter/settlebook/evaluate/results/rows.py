"""An output's rows: one block at a time, exact until the last step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from settlebook.compile.plan.declared import Output, Rows
from settlebook.compile.shapes.time_words import finer
from settlebook.evaluate.cells.faults import BLANK, either
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Data, Texts, Value, concatenate, everywhere, plain, rearranged, single
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.wording import report_faults
from settlebook.evaluate.setting import CutUse, Setting
from settlebook.values.arrays import Array, Groups, Rearrange, distinct, run_starts
from settlebook.values.findings import Findings
from settlebook.values.records import record
from settlebook.values.sums import summed


@record
class Sheet:
    """Rows of an output, as one-dimensional data. `blanks` marks the empty cells of columns that have any."""

    length: int
    columns: dict[str, Data]
    blanks: dict[str, Array]

    def map(self, function: Rearrange, length: int) -> Sheet:
        columns = {name: rearranged(data, function) for name, data in self.columns.items()}
        return Sheet(length, columns, {name: function(mask) for name, mask in self.blanks.items()})

    def part(self, start: int, stop: int) -> Sheet:
        return self.map(lambda array: array[start:stop], min(stop, self.length) - start)


def evaluate_rows(
    evaluator: Evaluator, output: Output, rows: Rows, frame: Frame, findings: Findings
) -> Sheet | set[str]:
    """The rows of one block, still to be `finished`, or the optional tables for want of which there can be none."""
    where = evaluator.value(rows.where, frame) if rows.where else Value(everywhere(frame.ndim))
    if not output.all_members and not (existing := evaluator.setting.existing(frame)).all():
        where = Value(where.array & existing, where.faults and where.faults.only(existing))
    keep = where.sound(where.array) & bool(frame.size)
    if not keep.any() and not (where.faults and frame.size):
        return empty_sheet(output)
    columns, blanks, faults = {}, {}, where.faults
    for name, field in output.fields.items():
        value = evaluator.value_where(rows.values[name], frame, keep)
        columns[name] = single(field.type, None, frame.ndim) if value.data is None else value.data
        if value.faults:
            blanks[name] = value.faults.codes != 0
            if not field.optional or value.faults.worst > BLANK:
                allowed = (value.faults.kinds == BLANK) & field.optional
                faults = either(faults, value.faults.only(keep & ~allowed))
    if faults and (absent := report_faults(evaluator.setting, faults, findings, output=output)):
        return absent
    if adds_up(output):
        _note_cut_totals(evaluator.setting, output, rows)
    cells, shape = Sheet(frame.size, columns, blanks), frame.shape
    if adds_up(output) and shape[-1] > 1:
        cells, keep, shape = _added_along_time(output, cells, keep, shape)
    if keep.all():
        return cells.map(lambda array: np.broadcast_to(array, shape).reshape(-1), math.prod(shape))
    index = np.nonzero(np.broadcast_to(keep, shape))

    def picked(array: Array) -> Array:
        own = tuple(
            places if length > 1 else 0 for places, length in zip(index[-array.ndim :], array.shape, strict=True)
        )
        return array[own] if array.size > 1 else np.broadcast_to(array.reshape(1), len(index[0]))

    return cells.map(picked, len(index[0]))


def _note_cut_totals(setting: Setting, output: Output, rows: Rows) -> None:
    """Rows that are added up by their month give the total of only those days that the period has."""
    grains = {rows.values[name].shape.grain for name in output.keys}
    for cut in setting.cuts.every:
        if cut.grain in grains and not any(finer(grain, cut.grain) for grain in grains):
            setting.cut_uses.add(CutUse(output.place.span, cut.grain, "part"))


def _added_along_time(
    output: Output, cells: Sheet, keep: Array, shape: tuple[int, ...]
) -> tuple[Sheet, Array, tuple[int, ...]]:
    """Add up each stretch of intervals in which only the totals change. That leaves far fewer rows to sort."""
    totals, fresh = [name for name, field in output.fields.items() if field.total], np.arange(shape[-1]) == 0

    def note_changes(array: Array) -> Array:
        if array.shape[-1] > 1:
            fresh[1:] |= (array[..., 1:] != array[..., :-1]).reshape(-1, shape[-1] - 1).any(0)
        return array

    blanks = {name: mask for name, mask in cells.blanks.items() if name not in totals}
    others = Sheet(0, {name: data for name, data in cells.columns.items() if name not in totals}, blanks)
    others.map(note_changes, 0)
    if 2 * np.count_nonzero(fresh) > len(fresh):
        return cells, keep, shape
    groups = replace(Groups.runs(fresh), axis=len(shape) - 1)
    result = others.map(lambda array: array[..., fresh] if array.shape[-1] > 1 else array, 0)
    for name in totals:
        result.columns[name] = summed(Value(cells.columns[name]).numbers.map(lambda array: array * keep), groups)
        if name in cells.blanks:
            result.blanks[name] = groups.reduce(np.logical_or, cells.blanks[name] & keep, False)
    return result, groups.reduce(np.logical_or, keep, False), (*shape[:-1], len(groups.sizes))


def adds_up(output: Output) -> bool:
    return any(field.total for field in output.fields.values())


def empty_sheet(output: Output) -> Sheet:
    return Sheet(1, {name: single(field.type, None, 1) for name, field in output.fields.items()}, {}).map(
        lambda a: a[:0], 0
    )


def stacked(output: Output, sheets: Sequence[Sheet]) -> Sheet:
    sheets = [sheet for sheet in sheets if sheet.length] or [empty_sheet(output)]
    if len(sheets) == 1:
        return sheets[0]
    shapes = [(sheet.length,) for sheet in sheets]
    columns = {
        name: concatenate([Value(sheet.columns[name]) for sheet in sheets], shapes, 0).filled for name in output.fields
    }
    blanks = {
        name: np.concatenate([sheet.blanks.get(name, np.zeros(sheet.length, bool)) for sheet in sheets])
        for name in output.fields
        if any(name in sheet.blanks for sheet in sheets)
    }
    return Sheet(sum(sheet.length for sheet in sheets), columns, blanks)


def finished(output: Output, sheet: Sheet) -> Sheet:
    """The stacked rows of an output's blocks, added up if it has totals, and in key order."""
    return totalled(output, sheet) if adds_up(output) else in_key_order(output, sheet)


def _sort_keys(sheet: Sheet, names: Sequence[str]) -> list[Array]:
    """Integer arrays that order rows as the named columns do, with empty cells last."""
    keys: list[Array] = []
    for name in names:
        data = sheet.columns[name]
        if isinstance(data, Texts):
            used, places = distinct(data.codes)
            labels = [data.labels[code] for code in used.tolist()]
            key = np.argsort(sorted(range(len(labels)), key=labels.__getitem__))[places]
        else:
            key = plain(data)
            key = distinct(key)[1] if key.dtype == object else key
        keys += [sheet.blanks[name], key * ~sheet.blanks[name]] if name in sheet.blanks else [key]
    return [key for key in keys if len(key) and (key != key[0]).any()] or [np.zeros(sheet.length, bool)]


def in_key_order(output: Output, sheet: Sheet) -> Sheet:
    order = np.lexsort(_sort_keys(sheet, output.keys)[::-1])
    return sheet.map(lambda array: array[order], sheet.length)


def totalled(output: Output, sheet: Sheet) -> Sheet:
    """Rows that agree in every other column, added up in the `total` columns. The result is in key order."""
    others = [name for name in (*output.keys, *output.fields) if not output.fields[name].total]
    keys = _sort_keys(sheet, list(dict.fromkeys(others)))
    order = np.lexsort(keys[::-1])
    fresh = run_starts([key[order] for key in keys])
    groups = Groups(0, sheet.length, Groups.runs(fresh).offsets, order)
    result = sheet.map(lambda array: array[order[fresh]], int(fresh.sum()))
    for name in (name for name, field in output.fields.items() if field.total):
        sums = summed(Value(sheet.columns[name]).numbers, groups)
        result.columns[name] = sums.map(lambda array: np.broadcast_to(array, result.length))
        if name in sheet.blanks:
            result.blanks[name] = groups.reduce(np.logical_or, sheet.blanks[name], False)
    return result
