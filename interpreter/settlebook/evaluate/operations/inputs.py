"""An input column in a frame, with each absence given its declared meaning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from settlebook.compile.formulas.inputs import Given, HasRow, InputColumn
from settlebook.compile.plan.declared import Column, Input
from settlebook.evaluate.cells import faults
from settlebook.evaluate.cells.faults import Cause, Faults
from settlebook.evaluate.cells.fetching import fetch
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, choose, everywhere, single
from settlebook.evaluate.data.registers import Stretches, taken
from settlebook.evaluate.data.tables import ABSENT, BAD, EMPTY, LACKING, Located, Table, state_of
from settlebook.evaluate.evaluation import Evaluation, noting_cuts
from settlebook.evaluate.setting import check_size
from settlebook.values.arrays import Array, along
from settlebook.values.errors import Span, listing
from settlebook.values.findings import Topic


def _located(evaluation: Evaluation, table: Table, frame: Frame) -> Located:
    check_size(frame.size if table.grain else 0, f"the table {table.spec.name}")
    key = "rows", table.spec.name, frame.member_key, table.grain and frame.time_key
    return evaluation.remember(key, lambda: table.locate(frame, evaluation.clock))


def locate(evaluation: Evaluation, name: str, frame: Frame) -> Located | None:
    """The row that each cell of a frame takes from a table of its shape, or None if the table was not given."""
    table = evaluation.setting.table(name, frame)
    if table is None:
        return None
    if not table.spec.is_register:
        return _located(evaluation, table, frame)
    stretches = _stretches(evaluation, table, frame)
    rows = _located(evaluation, table, stretches.frame)
    assert rows.grid is not None
    chosen = stretches.chosen(_counted(evaluation, table, stretches), frame.version_at == "end")
    return replace(rows, grid=taken(rows.grid, chosen))


def row_places(evaluation: Evaluation, name: str, column: str, frame: Frame) -> Callable[[tuple[int, ...]], str]:
    """Finds the file and line that a cell of a column comes from, or "" if it has no row."""
    if (rows := locate(evaluation, name, frame)) is None:
        return lambda index: ""
    files, lines = (np.broadcast_to(rows.column(source), frame.shape) for source in rows.table.source(column))
    gaps = np.broadcast_to(False if (found := rows.gaps()) is None else found, frame.shape)
    return lambda index: "" if gaps[index] else str(Span(rows.files[files[index]], int(lines[index])))


def _stretches(evaluation: Evaluation, table: Table, frame: Frame) -> Stretches:
    spells = table.spec.lists and evaluation.setting.spells(table.spec.lists)
    return Stretches.of(evaluation.setting, frame, np.union1d(table.edges, spells.edges) if spells else table.edges)


def _counted(evaluation: Evaluation, table: Table, stretches: Stretches) -> Array:
    """The stretches that a cell takes its value from. A member has no value where it is not one, so those are left."""
    frame, entity = stretches.frame, table.spec.lists
    if not entity:
        return everywhere(frame.ndim)
    return evaluation.setting.are_members(entity, along(frame.members[0], 0, frame.ndim), frame)


def column(evaluation: Evaluation, node: InputColumn, frame: Frame) -> Value:
    spec = evaluation.plan.inputs[node.table]
    wanted, table = spec.columns[node.column], evaluation.setting.table(spec.name, frame)
    if table is None:
        return _not_given(evaluation, spec, wanted, frame)
    if not spec.is_register:
        return _from_rows(evaluation, wanted, _located(evaluation, table, frame), frame)
    place = evaluation.plan.definitions[wanted.alias].place
    return noting_cuts(evaluation, place, frame, partial(_from_register, evaluation, wanted, table))


def _from_register(evaluation: Evaluation, wanted: Column, table: Table, frame: Frame) -> Value:
    spec = table.spec
    stretches = _stretches(evaluation, table, frame)
    rows = _located(evaluation, table, stretches.frame)
    value, counted = _from_rows(evaluation, wanted, rows, stretches.frame), _counted(evaluation, table, stretches)

    def from_stretches(counted: Array) -> Value:
        chosen = stretches.chosen(counted, frame.version_at == "end")
        # Members whose rows do not change in this time need no axis for it.
        result = value.map(lambda array: taken(array[..., :1] if (array == array[..., :1]).all() else array, chosen))
        if frame.version_at or len(stretches.frame.cells) == 1:
            return result
        title = f"{spec.name}: `{wanted.name}` changes inside one {frame.grain}"
        help = evaluation.setting.change_help(frame, spec.name)
        cause = Cause(Topic("error", "changes_inside", title, help), frame, Span(listing(table.files, 3)))
        return result.also(Faults.at(stretches.differing(value, counted, chosen), faults.ERROR, cause))

    held = everywhere(frame.ndim) if (gaps := rows.gaps()) is None else ~gaps
    if not (held & ~counted).any():
        return from_stretches(counted)
    # A combination can have rows at a time when a part of it, and so it, is no member. They serve if no others do.
    return choose(stretches.any(counted), from_stretches(counted), from_stretches(held))


def _from_rows(evaluation: Evaluation, wanted: Column, located: Located, frame: Frame) -> Value:
    spec = located.table.spec
    stored, gaps = located.table.columns.get(wanted.name), located.gaps()
    in_file = Cause(None, frame, Span(listing(located.table.files, 3)), timed=bool(spec.shape.grain))
    if stored is None:
        value = _empty(spec, wanted, frame, everywhere(frame.ndim), in_file)
    else:
        value = Value(stored.data(located.column(wanted.name)))
        if not stored.complete:
            states = located.column(state_of(wanted.name))
            value = value.also(Faults.at(states == BAD, faults.ERROR, Cause(None)))
            empty = (states == EMPTY) | (states == ABSENT)
            cells = replace(in_file, span=None, rows=replace(located, source=located.table.source(wanted.name)))
            value = choose(empty, _empty(spec, wanted, frame, empty, cells), value)
            if files := located.table.joined.get(wanted.name):
                title = f"{spec.name} has a row whose `{wanted.name}` is needed, and no file gives it"
                topic = Topic("error", "missing_row", title, "add the row to the file that has that column")
                lacking, cause = states == LACKING, replace(in_file, topic=topic, span=Span(listing(files, 3)))
                value = choose(lacking, Value(None, Faults.at(lacking, faults.GAP, cause)), value)
    if gaps is None:
        return value
    if spec.sparse:
        return choose(gaps, _empty(spec, wanted, frame, gaps, in_file), value)
    cause = replace(in_file, topic=_missing_row(evaluation, spec, frame, gaps))
    return choose(gaps, Value(None, Faults.at(gaps, faults.GAP, cause)), value)


def _missing_row(evaluation: Evaluation, spec: Input, frame: Frame, gaps: Array) -> Topic:
    title, help = (
        f"{spec.name} lacks a row that is needed",
        "add the missing rows; a missing value is never taken as zero",
    )
    period, (starts, ends) = evaluation.setting.period, evaluation.setting.bounds(frame)
    if spec.shape.grain and not ((starts < period.end) & (ends > period.start)).any():
        title += ", outside the period"
        help = "add the rows, or choose other outputs with --only"
    for axis, dim in enumerate(frame.dims):
        is_member = evaluation.setting.are_members(dim, along(frame.members[axis], axis, frame.ndim), frame)
        if (table := evaluation.plan.entities[dim].table) and (gaps & ~is_member).any():
            test = f"`where has_row({table})`, or `if previous(has_row({table}))`"
            help = f"where the {dim} had not joined or had left, leave that time out with {test}; else {help}"
    return Topic("error", "missing_row", title, help)


def _empty(spec: Input, wanted: Column, frame: Frame, mask: Array, place: Cause) -> Value:
    """What an empty cell, or a row that a sparse table lacks, stands for: the column's default, or blank."""
    if wanted.default:
        return Value(single(wanted.type, wanted.default.value, frame.ndim))
    topic = Topic("error", "missing_value", f"{spec.name} has no `{wanted.name}` where one is needed", "fill it in")
    return Value(None, Faults.at(mask, faults.BLANK, replace(place, topic=topic)))


def _not_given(evaluation: Evaluation, spec: Input, wanted: Column, frame: Frame) -> Value:
    in_example, read = evaluation.setting.given is not None, spec.name not in evaluation.setting.data.unreadable
    if read and (spec.if_absent or (in_example and wanted.optional)):
        return _empty(spec, wanted, frame, everywhere(frame.ndim), Cause(None, frame, timed=bool(spec.shape.grain)))
    return Value(None, _lacking(evaluation, spec, f"value for `{wanted.alias}`", frame))


def _lacking(evaluation: Evaluation, spec: Input, what: str, frame: Frame) -> Faults | None:
    """The faults of a table that is needed, but was not given or could not be read."""
    mask = everywhere(frame.ndim)
    if spec.name in evaluation.setting.data.unreadable:
        return Faults.at(mask, faults.ERROR, Cause(None))
    if evaluation.setting.given is not None:
        topic = Topic("error", "missing_table", f"the example gives no {what}", "add it to `given`")
    else:
        help = f"put {spec.name}.csv in the data folder, or pass --input {spec.name}=FILE"
        topic = Topic("error", "missing_table", f"the table {spec.name} is needed, but was not given", help)
    return Faults.at(mask, faults.GAP, Cause(topic, absent_table=spec.name if spec.optional else ""))


def has_row(evaluation: Evaluation, node: HasRow, frame: Frame) -> Value:
    setting, spec = evaluation.setting, evaluation.plan.inputs[node.table]

    def compute(own: Frame) -> Value:
        if (table := setting.table(spec.name, own)) is None:
            is_given = given(evaluation, node, own)
            if spec.name not in setting.data.unreadable and (spec.optional or is_given.array.all()):
                return is_given
            return Value(None, _lacking(evaluation, spec, f"rows of {spec.name}", own))
        stretches = _stretches(evaluation, table, own) if spec.is_register else None
        rows = _located(evaluation, table, stretches.frame if stretches else own)
        if (gaps := rows.gaps()) is not None and stretches and own.version_at:
            return Value(
                taken(~gaps, stretches.chosen(_counted(evaluation, table, stretches), own.version_at == "end"))
            )
        return Value(everywhere(own.ndim) if gaps is None else stretches.any(~gaps) if stretches else ~gaps)

    return fetch(evaluation, node.shape, frame, lambda own: noting_cuts(evaluation, node.site, own, compute))


def given(evaluation: Evaluation, node: Given | HasRow, frame: Frame) -> Value:
    setting, table = evaluation.setting, evaluation.plan.inputs[node.table]
    in_example = any(each.alias in (setting.given or ()) for each in table.columns.values())
    return Value(everywhere(frame.ndim, in_example or table.name in {*setting.data.tables, *setting.data.unreadable}))
