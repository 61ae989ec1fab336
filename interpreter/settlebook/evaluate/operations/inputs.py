"""An input column in a frame, with each absence given its declared meaning."""

from __future__ import annotations

from typing import TYPE_CHECKING

from settlebook.compile.plan import Column, Input, Node
from settlebook.evaluate import faults
from settlebook.evaluate.faults import Cause, Faults
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.setting import check_size
from settlebook.evaluate.tables import ABSENT, BAD, EMPTY, Located, state_of
from settlebook.evaluate.values import Value, choose, everywhere, single
from settlebook.values.arrays import Array
from settlebook.values.errors import Span, listing
from settlebook.values.findings import Topic

if TYPE_CHECKING:
    from settlebook.evaluate.evaluator import Evaluator


def locate(evaluator: Evaluator, name: str, frame: Frame) -> Located | None:
    table = evaluator.setting.table(name, frame)
    if table is None:
        return None
    check_size(frame.size if table.grain else 0, f"the table {name}")
    key = "rows", name, frame.member_key, table.grain and frame.time_key
    return evaluator.remember(key, lambda: table.locate(frame, evaluator.clock))


def _input(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    spec = evaluator.plan.inputs[node.detail[0]]
    column = spec.columns[node.detail[1]]
    located = locate(evaluator, spec.name, frame)
    if located is None:
        return _not_given(evaluator, spec, column, frame)
    stored = located.table.columns.get(column.name)
    gaps = located.gaps()
    span = Span(listing(located.table.files, 3))
    if stored is None:
        value = _fallback(spec, column, frame, everywhere(frame.ndim), Cause(None, frame, span))
    else:
        value = Value(stored.data(located.column(column.name)))
        if not stored.complete:
            states = located.column(state_of(column.name))
            value = value.also(Faults.at(states == BAD, faults.ERROR, Cause(None)))
            empty = (states == EMPTY) | (states == ABSENT)
            value = choose(empty, _fallback(spec, column, frame, empty, Cause(None, frame, rows=located)), value)
    if gaps is None:
        return value
    if spec.sparse:
        return choose(gaps, _fallback(spec, column, frame, gaps, Cause(None, frame, span)), value)
    help = "add the missing rows; a missing value is never taken as zero"
    title, period = f"{spec.name} lacks a row that is needed", evaluator.setting.period
    starts, ends = evaluator.setting.bounds(frame)
    if spec.shape.grain and not ((starts < period.end) & (ends > period.start)).any():
        title, help = (
            f"{title}, outside the period",
            "a rule looks to that time; add the rows, or choose other outputs with --only",
        )
    topic = Topic("error", "missing_row", title, help)
    return choose(
        gaps, Value(None, Faults.at(gaps, faults.GAP, Cause(topic, frame, span, timed=bool(spec.shape.grain)))), value
    )


def _fallback(spec: Input, column: Column, frame: Frame, mask: Array, place: Cause) -> Value:
    if column.default:
        return Value(single(column.type, column.default.detail, frame.ndim))
    topic = Topic("error", "missing_value", f"{spec.name} has no `{column.name}` where one is needed", "fill it in")
    return Value(
        None,
        Faults.at(mask, faults.BLANK, Cause(topic, place.frame, place.span, place.rows, timed=bool(spec.shape.grain))),
    )


def _not_given(evaluator: Evaluator, spec: Input, column: Column, frame: Frame) -> Value:
    setting, mask = evaluator.setting, everywhere(frame.ndim)
    if spec.name in setting.data.unreadable:
        return Value(None, Faults.at(mask, faults.ERROR, Cause(None)))
    in_example = setting.given is not None
    if spec.if_absent or (in_example and column.optional):
        return _fallback(spec, column, frame, mask, Cause(None, frame))
    if in_example:
        topic = Topic("error", "missing_table", f"the example gives no value for `{column.alias}`", "add it to `given`")
    else:
        help = f"put {spec.name}.csv in the data folder, or pass --input {spec.name}=FILE"
        topic = Topic("error", "missing_table", f"the table {spec.name} is needed, but was not given", help)
    return Value(None, Faults.at(mask, faults.GAP, Cause(topic, absent_table=spec.name if spec.optional else "")))


def _given(evaluator: Evaluator, node: Node, frame: Frame) -> Value:
    setting, table = evaluator.setting, evaluator.plan.inputs[node.detail]
    in_example = any(column.alias in (setting.given or ()) for column in table.columns.values())
    return Value(everywhere(frame.ndim, in_example or table.name in {*setting.data.tables, *setting.data.unreadable}))


OPERATIONS = {"input": _input, "given": _given}
