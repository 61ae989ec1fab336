"""An input column in a frame, with each absence given its declared meaning."""

from __future__ import annotations

from dataclasses import replace

from settlebook.compile.formulas.inputs import Given, InputColumn
from settlebook.compile.plan import Column, Input
from settlebook.evaluate import faults
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.faults import Cause, Faults
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.tables import ABSENT, BAD, EMPTY, Located, state_of
from settlebook.evaluate.values import Value, choose, everywhere, single
from settlebook.values.arrays import Array
from settlebook.values.errors import Span, listing
from settlebook.values.findings import Topic


def locate(evaluation: Evaluation, name: str, frame: Frame) -> Located | None:
    """Where a table's rows fall in a frame of its shape, or None if the table was not given."""
    table = evaluation.setting.table(name, frame)
    if table is None:
        return None
    check_size(frame.size if table.grain else 0, f"the table {name}")
    key = "rows", name, frame.member_key, table.grain and frame.time_key
    return evaluation.remember(key, lambda: table.locate(frame, evaluation.clock))


def column(evaluation: Evaluation, node: InputColumn, frame: Frame) -> Value:
    spec = evaluation.plan.inputs[node.table]
    wanted = spec.columns[node.column]
    located = locate(evaluation, spec.name, frame)
    if located is None:
        return _not_given(evaluation, spec, wanted, frame)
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
            value = choose(empty, _empty(spec, wanted, frame, empty, replace(in_file, span=None, rows=located)), value)
    if gaps is None:
        return value
    if spec.sparse:
        return choose(gaps, _empty(spec, wanted, frame, gaps, in_file), value)
    cause = replace(in_file, topic=_missing_row(evaluation, spec, frame))
    return choose(gaps, Value(None, Faults.at(gaps, faults.GAP, cause)), value)


def _missing_row(evaluation: Evaluation, spec: Input, frame: Frame) -> Topic:
    title, help = (
        f"{spec.name} lacks a row that is needed",
        "add the missing rows; a missing value is never taken as zero",
    )
    period, (starts, ends) = evaluation.setting.period, evaluation.setting.bounds(frame)
    if spec.shape.grain and not ((starts < period.end) & (ends > period.start)).any():
        title += ", outside the period"
        help = "a rule looks to that time; add the rows, or choose other outputs with --only"
    return Topic("error", "missing_row", title, help)


def _empty(spec: Input, wanted: Column, frame: Frame, mask: Array, place: Cause) -> Value:
    """What an empty cell, or a row that a sparse table lacks, stands for: the column's default, or blank."""
    if wanted.default:
        return Value(single(wanted.type, wanted.default.value, frame.ndim))
    topic = Topic("error", "missing_value", f"{spec.name} has no `{wanted.name}` where one is needed", "fill it in")
    return Value(None, Faults.at(mask, faults.BLANK, replace(place, topic=topic)))


def _not_given(evaluation: Evaluation, spec: Input, wanted: Column, frame: Frame) -> Value:
    setting, mask = evaluation.setting, everywhere(frame.ndim)
    if spec.name in setting.data.unreadable:
        return Value(None, Faults.at(mask, faults.ERROR, Cause(None)))
    in_example = setting.given is not None
    if spec.if_absent or (in_example and wanted.optional):
        return _empty(spec, wanted, frame, mask, Cause(None, frame, timed=bool(spec.shape.grain)))
    if in_example:
        topic = Topic("error", "missing_table", f"the example gives no value for `{wanted.alias}`", "add it to `given`")
    else:
        help = f"put {spec.name}.csv in the data folder, or pass --input {spec.name}=FILE"
        topic = Topic("error", "missing_table", f"the table {spec.name} is needed, but was not given", help)
    return Value(None, Faults.at(mask, faults.GAP, Cause(topic, absent_table=spec.name if spec.optional else "")))


def given(evaluation: Evaluation, node: Given, frame: Frame) -> Value:
    setting, table = evaluation.setting, evaluation.plan.inputs[node.table]
    in_example = any(each.alias in (setting.given or ()) for each in table.columns.values())
    return Value(everywhere(frame.ndim, in_example or table.name in {*setting.data.tables, *setting.data.unreadable}))
