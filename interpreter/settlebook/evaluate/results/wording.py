"""Values and faults in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from settlebook.compile.plan.declared import Definition, Output
from settlebook.compile.plan.node import Type
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.faults import BLANK, GAP, Cause, Faults, RowPlaces
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Item
from settlebook.evaluate.setting import Setting
from settlebook.values.arrays import Array, run_starts
from settlebook.values.clock import DAY, MONTH, PERIOD, Clock
from settlebook.values.errors import Span
from settlebook.values.exact import decimal_text
from settlebook.values.findings import KEPT_CASES, Case, Findings, Topic
from settlebook.values.units import Measure


def show(item: Item, type: Type, measure: Measure, clock: Clock) -> str:
    """One cell in words, with its unit."""
    value, fault = item
    if value is None:
        return {BLANK: "blank", GAP: "missing"}.get(fault, "an error")
    if type.kind == "number":
        return decimal_text(Fraction(value) / measure.size) + (
            "%" if measure.text == "%" else f" {measure.text}".rstrip()
        )
    if type.kind == "flag":
        return "true" if value else "false"
    return value if isinstance(value, str) else clock.label(int(value), {"date": DAY, "month": MONTH}.get(type.kind))


def report_faults(
    setting: Setting, faults: Faults, findings: Findings, skip: str = "", output: Output | None = None
) -> set[str]:
    """Add a finding for each cause of some faults. Returns the optional tables whose absence is among them."""
    causes = [found for found in faults.causes() if found.cause.topic and found.cause.topic.code != skip]
    if absent := {found.cause.absent_table for found in causes if found.cause.absent_table}:
        return absent
    for cause, shape, positions, rules in causes:
        assert cause.topic
        if cause.frame:
            report_cells(setting, cause.topic, cause, shape, positions, findings)
        else:
            findings.say(cause.topic)
        outside = bool(cause.frame and _any_outside(setting, cause.frame, shape, positions))
        findings.remark(cause.topic, _who_needs(setting.plan, rules, output, outside))
    return set()


def _any_outside(setting: Setting, frame: Frame, shape: tuple[int, ...], positions: Array) -> bool:
    """Whether any of some flat positions of a mask over a frame lies outside the period."""
    starts, ends = setting.bounds(frame)
    outside = (starts >= setting.period.end) | (ends <= setting.period.start)
    return bool(outside[positions % shape[-1]].any() if shape[-1] == len(outside) else outside.all())


def _who_needs(plan: Plan, rules: Sequence[str], output: Output | None, outside: bool) -> Iterator[str]:
    """Name the rule that needs a value, and those that look outside the period for it."""
    if not rules and output:
        yield f"needed by the output `{output.name}`, {_line(output.place.span)}"
    for definition in (plan.definitions[name] for name in rules):
        rule = f"`{definition.name}`, {_line(definition.place.span)}"
        if reason := outside and _why_outside(definition):
            yield f"needed by {rule}, which {reason}"
        elif definition.name == rules[0]:
            yield f"needed by {rule}"


def _why_outside(definition: Definition) -> str:
    nodes = [node for version in definition.versions for node in version.body.walk()]
    if definition.if_cut == "whole":
        return "takes the whole of a month or year"
    if any(part.elsewhere for node in nodes for part in node.parts()):
        return "looks to that time"
    grain = next((node.uncut_grain for node in nodes if node.uncut_grain and node.uncut_grain.months), None)
    return f"counts from the start of the {grain}" if grain else ""


def _line(span: Span) -> Span:
    return Span(span.file, span.line)


def report_cells(
    setting: Setting,
    topic: Topic,
    place: Cause,
    shape: tuple[int, ...],
    positions: Array,
    findings: Findings,
    text: Callable[[tuple[int, ...]], str] | None = None,
) -> None:
    """Add findings at some flat positions of a mask over a frame. `text` words one of them, given its index."""
    frame = place.frame
    assert frame
    index = np.unravel_index(positions, shape)
    told = [axis for axis, length in enumerate(shape) if length == frame.shape[axis]]
    dims = tuple(frame.dims[axis] for axis in told if axis < len(frame.dims))
    timed = len(frame.dims) in told and frame.grain != PERIOD and place.timed
    starts = setting.starts(frame)

    def key(at: int) -> str:
        return setting.key_text(dims, tuple(frame.members[axis][index[axis][at]] for axis in told[: len(dims)]))

    def case(at: int, span: Span) -> Case:
        time = setting.plan.clock.label(starts[index[-1][at]], frame.grain) if timed else ""
        return Case(span.file, span.line, key(at), time, text(tuple(axis[at] for axis in index)) if text else "")

    if place.rows:
        files, lines = (_row_column(place.rows, name, frame)[index] for name in place.rows.source)
        for number in np.unique(files).tolist():
            name = place.rows.files[number]
            own = np.flatnonzero(files == number)
            unique, first = np.unique(lines[own], return_index=True)
            cases = [
                case(at, Span(name, int(lines[at]))) for at in own[first[: findings.worth_wording(topic, name, unique)]]
            ]
            findings.add(topic, cases, name, unique)
        return
    span = place.span or Span("")
    cells = frame.cells[index[-1]] if timed else np.zeros(len(positions), np.int64)
    edges = [*np.flatnonzero(run_starts([positions // shape[-1]])).tolist(), len(positions)]
    for start, stop in zip(edges, edges[1:], strict=False):
        cases = [case(at, span) for at in range(start, min(stop, KEPT_CASES))]
        findings.add(topic, cases, f"{span} {key(start)}", cells[start:stop])


def _row_column(rows: RowPlaces, name: str, frame: Frame) -> Array:
    return np.broadcast_to(rows.column(name), frame.shape)
