"""An output's rows: one block at a time, exact until the last step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from settlebook.compile.plan import Output, Rows
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.faults import BLANK, either
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.values import Data, Texts, Value, concatenate, everywhere, plain, rearranged, single
from settlebook.evaluate.wording import report_faults
from settlebook.values.arrays import Array, Groups, Rearrange, distinct, run_starts
from settlebook.values.findings import Findings
from settlebook.values.records import record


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
    """The rows of one block, or the optional tables for want of which there can be none."""
    where = evaluator.value(rows.where, frame) if rows.where else Value(everywhere(frame.ndim))
    if not (existing := evaluator.setting.existing(frame)).all():
        where = Value(where.array & existing, where.faults and where.faults.only(existing))
    keep = where.sound(where.array) & bool(frame.size)
    if not keep.any() and not (where.faults and frame.size):
        return empty_sheet(output)
    index = None if keep.all() else np.nonzero(np.broadcast_to(keep, frame.shape))

    def flat(array: Array) -> Array:
        array = np.broadcast_to(array, frame.shape)
        return array.reshape(-1) if index is None else array[index]

    columns, blanks, faults = {}, {}, where.faults
    for name, field in output.fields.items():
        value = evaluator.value_where(rows.values[name], frame, keep)
        columns[name] = rearranged(single(field.type, None, frame.ndim) if value.data is None else value.data, flat)
        if value.faults:
            allowed = (value.faults.kinds == BLANK) & field.optional
            faults = either(faults, value.faults.only(keep & ~allowed))
            blanks[name] = flat(value.faults.codes != 0)
    if faults and (absent := report_faults(evaluator.setting, faults, findings)):
        return absent
    sheet = Sheet(frame.size if index is None else len(index[0]), columns, blanks)
    return totalled(output, sheet) if adds_up(output) else sheet


def adds_up(output: Output) -> bool:
    return any(field.total for field in output.fields.values())


def empty_sheet(output: Output) -> Sheet:
    return Sheet(1, {name: single(field.type, None, 1) for name, field in output.fields.items()}, {}).map(
        lambda a: a[:0], 0
    )


def stacked(output: Output, sheets: Sequence[Sheet]) -> Sheet:
    sheets = [sheet for sheet in sheets if sheet.length] or [empty_sheet(output)]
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
            key = np.argsort(sorted(range(len(data.labels)), key=data.labels.__getitem__))[data.codes]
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
        result.columns[name] = Value(sheet.columns[name]).numbers.sum(groups)
        if name in sheet.blanks:
            result.blanks[name] = groups.reduce(np.logical_or, sheet.blanks[name], False)
    return result
