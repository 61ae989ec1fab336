"""Rules with an opening. They step through time, with many members at once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from settlebook.compile.plan.declared import Definition, Stepping
from settlebook.compile.plan.node import Node
from settlebook.evaluate.cells.cuts import Cuts
from settlebook.evaluate.cells.faults import BLANK, GAP, Cause, Faults
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.spans import nearest
from settlebook.evaluate.cells.values import Value, choose, concatenate, everywhere, typed
from settlebook.evaluate.evaluation import Evaluation
from settlebook.evaluate.setting import CutUse
from settlebook.values import limits
from settlebook.values.arrays import Array, along_axis
from settlebook.values.clock import DAY, Grain
from settlebook.values.errors import DataError, RuleError
from settlebook.values.exact import Exact
from settlebook.values.findings import Topic
from settlebook.values.records import record, unique_record

# A step costs about the same for few members as for many, so this many cells of a rule are stepped together.
_CELLS_TOGETHER = 5_000_000
_STEPS_AT_ONCE = 10_000
_KEPT_HISTORIES = 3
# A formula may need several times the cells that it gives, as a curve does.
_CROWDING = 4


class Opening(NamedTuple):
    """A rule's opening in some cells. It `applies` in some. In those that are `new`, a member has no earlier value."""

    value: Value
    applies: Array
    new: Array


def opening_in(evaluation: Evaluation, name: str, opening: Node, frame: Frame) -> Opening:
    setting, clock = evaluation.setting, evaluation.clock
    # The opening is part of its rule, whichever formula asks for it.
    frame = frame.inside(evaluation.plan.definitions[name])
    starts, value = setting.starts(frame), evaluation.value(opening, frame)
    new = ~setting.existing(frame.with_cells(frame.cells - 1)) | (starts <= clock.midnight(evaluation.plan.start))
    grain = opening.shape.grain
    due = new | (clock.starts(grain, clock.cells(grain, starts)) == starts) if grain else new
    return Opening(value, due & (value.faults.kinds != BLANK) if value.faults else due, new)


def _unopened(definition: Definition, frame: Frame, mask: Array) -> Faults | None:
    title, help = f"`{definition.name}` has no opening value", "give one for that time or an earlier one"
    return Faults.at(mask, GAP, Cause(Topic("error", "no_opening", title, help), frame, definition.place.span))


def _of_members(value: Value, whole: Frame, own: Frame) -> Value:
    """A value for the members of a frame, cut down to those of another."""
    if whole.member_key == own.member_key:
        return value
    for axis in range(len(own.dims)):
        index = np.searchsorted(whole.members[axis], own.members[axis])
        value = value.map(partial(along_axis, axis, index))
    return value


class _History(NamedTuple):
    """The values of a circle's rules in a frame of unbroken time."""

    frame: Frame
    values: dict[str, Value]

    def covers(self, other: Frame) -> bool:
        own = self.frame
        return (
            (own.cuts, own.version_at) == (other.cuts, other.version_at)
            and own.cells[0] <= other.cells[0] <= other.cells[-1] <= own.cells[-1]
            and all(np.isin(asked, known).all() for asked, known in zip(other.members, own.members, strict=True))
        )


def stepped(evaluation: Evaluation, node: Stepping, frame: Frame) -> Value:
    """A rule with an opening, in a frame of its own shape. Its history is worked out once for many blocks."""
    if not frame.size:
        return Value(None)
    rule = evaluation.plan.definitions[node.rule]
    if not rule.if_cut and any(cut.from_start is not cut for cut in frame.cut_cells):
        # What happened in the month's first days would be lost between the month before and this one.
        evaluation.setting.cut_uses.add(CutUse(rule.place.span, frame.grain, "unasked"))
    # If nothing in it is per month or year, one history serves however the period cuts those.
    frame = replace(frame, step=None, cuts=frame.cuts if evaluation.plan.long_grains(node.rule) else Cuts())
    found, shapes = [], []
    for asked, together in _chunks(evaluation, node, frame):
        history = _history(evaluation, node, asked, together)
        value = _of_members(history.values[node.rule], history.frame, asked)
        found.append(value.map(lambda array: array.take(frame.cells - history.frame.cells[0], -1)))  # noqa: B023
        shapes.append(asked.shape)
    return found[0] if len(found) == 1 else concatenate(found, shapes, 0)


def _chunks(evaluation: Evaluation, node: Stepping, frame: Frame) -> Iterator[tuple[Frame, Frame]]:
    """Parts of a frame, each with the wider frame that is stepped for it and for its neighbours."""
    setting, data = evaluation.setting, evaluation.setting.data
    period = setting.period_cells(frame.grain) if setting.period.text else frame.cells
    ends = [
        *frame.cells[[0, -1]],
        *(period[[0, -1]] if frame.cells[0] <= period[-1] and frame.cells[-1] >= period[0] else ()),
    ]
    members = tuple(
        np.union1d(data.members[dim].everyone, own) for dim, own in zip(frame.dims, frame.members, strict=True)
    )
    wide = replace(frame, members=members, cells=np.arange(min(ends), max(ends) + 1))
    if node.crosses or not frame.dims:
        yield frame, wide
        return
    dim, size = frame.dims[0], max(_CELLS_TOGETHER * len(members[0]) // wide.size, 1)
    for chunk in np.unique(frame.members[0] // size).tolist():
        asked, others = (each[each // size == chunk] for each in (frame.members[0], members[0]))
        others = others[data.wanted[dim][others]] if dim in data.wanted else others
        yield frame.with_members(dim, asked), wide.with_members(dim, np.union1d(others, asked))


def _history(evaluation: Evaluation, node: Stepping, asked: Frame, together: Frame) -> _History:
    """A kept history that covers what is `asked`, or else a new one."""
    with evaluation.setting.lock:
        kept: list[_History] = evaluation.setting.shared(("histories", node.circle), list)
        if not (found := next((history for history in kept if history.covers(asked)), None)):
            found = _Steps(evaluation.fresh(), node, together).run()
            kept[:] = [found, *kept][:_KEPT_HISTORIES]
        return found


@record
class _Column:
    """A value for many intervals, kept so that one interval can be taken from it quickly."""

    node: Node | None
    value: Value
    faulty: Array

    @classmethod
    def of(cls, node: Node | None, value: Value) -> _Column:
        value = value.map(lambda array: np.ascontiguousarray(np.moveaxis(array, -1, 0)))
        codes = value.faults.codes if value.faults else np.zeros((1, 1))
        return cls(node, value, np.asarray(codes.reshape(len(codes), -1).any(1)))

    def at(self, step: int) -> Value:
        value = self.value if self.faulty[step % len(self.faulty)] else Value(self.value.data)
        return value.map(lambda array: array[step % len(array), ..., None])


class _Window:
    """Some intervals that are stepped through. What does not depend on the steps is computed for them all at once."""

    def __init__(self, evaluation: Evaluation, node: Stepping, frame: Frame) -> None:
        self.evaluation, self.node, self.frame = evaluation, node, frame
        self._columns: dict[Hashable, _Column] = {}

    def column(self, node: Node, asked: Frame) -> _Column:
        """A node's values in the whole window, for the members that one step asks about."""
        if (key := (id(node), asked.member_key, asked.version_at, asked.cuts)) not in self._columns:
            # A rule in the circle may have declared what it sees of a cut month, and that holds at each of its steps.
            cuts = replace(self.frame.cuts, meant=asked.cuts.meant) if asked.cuts.seen else asked.cuts
            frame = replace(self.frame, dims=asked.dims, members=asked.members, version_at=asked.version_at, cuts=cuts)
            self._columns[key] = _Column.of(node, self._computed(node, frame))
        return self._columns[key]

    def _computed(self, node: Node, frame: Frame) -> Value:
        """It takes a few members at a time, to save memory."""
        count = -(-frame.size * _CROWDING // self.evaluation.setting.block_cells)
        if not frame.dims or count < 2 or not node.shape.dims:
            return self.evaluation.fresh().value(node, frame)
        parts = [
            frame.with_members(frame.dims[0], each) for each in np.array_split(frame.members[0], count) if len(each)
        ]
        values = [self.evaluation.fresh().value(node, part) for part in parts]
        rest = np.broadcast_shapes((1,) * (frame.ndim - 1), *(value.shape[1:] for value in values))
        return typed(concatenate(values, [(part.shape[0], *rest) for part in parts], 0), node.type, frame.ndim)


@unique_record
class _Step:
    """One interval of a window, and the value that each rule with an opening has `brought` into it."""

    window: _Window
    at: int
    grain: Grain
    cell: int
    brought: dict[str, Value]


def is_at_step(rule: str, frame: Frame) -> bool:
    """Whether a frame is the interval that a rule has got to, so that its formula can be worked out there."""
    return isinstance(frame.step, _Step) and rule in frame.step.brought


def brought_in(rule: str, frame: Frame) -> Value | None:
    """The opening or previous value of a rule, in the interval that it has got to."""
    if isinstance(step := frame.step, _Step) and rule in step.brought:
        return _of_members(step.brought[rule], step.window.frame, frame)
    return None


def computed_ahead(node: Node, frame: Frame) -> Value | None:
    """A node's value in a step's interval, if it does not depend on the rules that are stepping."""
    if isinstance(step := frame.step, _Step) and node.key in step.window.node.ahead:
        return step.window.column(node, frame).at(step.at)
    return None


class _Steps:
    """Steps a circle's rules from their latest opening to the end of the frame that is `wanted`."""

    def __init__(self, evaluation: Evaluation, node: Stepping, wanted: Frame) -> None:
        self.evaluation, self.node, self.wanted = evaluation, node, wanted
        self.rules = [evaluation.plan.definitions[name] for name in node.openings]

    def _start(self, start: int) -> int:
        """Where to begin, for values from some interval on: the earliest of the members' latest openings."""
        while True:
            earliest = min(self._latest_opening(rule, start) for rule in self.rules)
            # Members or rules that use each other need values from the earlier opening on.
            if earliest == start or not (self.node.crosses or len(self.rules) > 1):
                return earliest
            start = earliest

    def _latest_opening(self, rule: Definition, cell: int) -> int:
        opening = self.node.openings[rule.name]
        evaluation, clock, own = self.evaluation.fresh(), self.evaluation.clock, self.wanted.grain
        grain, first = opening.shape.grain or (DAY if own.fits_in(DAY) else own), clock.midnight(evaluation.plan.start)
        now, limit = clock.cells(grain, np.array([clock.starts(own, np.array([cell]))[0], first])).tolist()

        def opens(frame: Frame) -> Array:
            if opening.shape.grain:
                faults = evaluation.value(opening, frame.inside(rule)).faults
                return faults.kinds != BLANK if faults else everywhere(frame.ndim)
            return ~evaluation.setting.existing(frame.with_cells(frame.cells - 1)) | (frame.cells <= limit)

        cells, found = nearest(self.wanted.with_cells(np.array([now]), grain), opens, limit)
        if not found.any():
            return cell
        return min(int(clock.cells(own, np.maximum(clock.starts(grain, cells[found].min()[None]), first))[0]), cell)

    def run(self) -> _History:
        wanted, start, ndim = self.wanted, self._start(int(self.wanted.cells[0])), self.wanted.ndim
        if (back := wanted.cells[0] - start) > limits.STEPS_BACK:
            message = f"`{self.rules[0].name}` opens {back:,} intervals back, past the limit of {limits.STEPS_BACK:,}"
            raise DataError.of(message, "give it a later opening value", self.rules[0].place.span)
        if 0 < back <= len(wanted.cells) and not wanted.cuts.seen and self._start(start) == start:
            # Every member is known from there on, and a rule that uses this one is likely to ask for that.
            wanted = wanted.with_cells(np.arange(start, wanted.cells[-1] + 1))
        last = {rule.name: typed(Value(None), rule.type, ndim) for rule in self.rules}
        begun = {rule.name: np.zeros((*wanted.shape[:-1], 1), bool) for rule in self.rules}
        found: dict[str, list[Value]] = {rule.name: [] for rule in self.rules}
        for first in range(start, int(wanted.cells[-1]) + 1, _STEPS_AT_ONCE):
            window = wanted.with_cells(np.arange(first, min(first + _STEPS_AT_ONCE, wanted.cells[-1] + 1)))
            for name, values in self._through(window, last, begun).items():
                found[name] += values[max(int(wanted.cells[0]) - first, 0) :]
        shapes = [(*wanted.shape[:-1], 1)] * len(wanted.cells)
        return _History(wanted, {name: concatenate(values, shapes, -1) for name, values in found.items()})

    def _through(self, frame: Frame, last: dict[str, Value], begun: dict[str, Array]) -> dict[str, list[Value]]:
        """Step through a frame. `last` has each rule's latest value, and `begun` the members that have opened."""
        window = _Window(self.evaluation, self.node, frame)
        starts = {rule.name: self._starts(rule, frame, begun) for rule in self.rules}
        found: dict[str, list[Value]] = {rule.name: [] for rule in self.rules}
        for at, cell in enumerate(frame.cells.tolist()):
            brought, lacking = {}, {}
            for name, (opening, applies, opens, unopened) in starts.items():
                value = choose(applies[..., at, None], opening.at(at), last[name]) if opens[at] else last[name]
                lacking[name] = unopened.at(at).faults
                brought[name] = value.unless(lacking[name])
            now, evaluation = frame.at_step(at, _Step(window, at, frame.grain, cell, brought)), self.evaluation.fresh()
            for rule in self.rules:
                value = evaluation.named(rule.name, now).unless(lacking[rule.name])
                last[rule.name] = _tidied(rule, value, brought[rule.name])
                found[rule.name].append(last[rule.name])
        return found

    def _starts(self, rule: Definition, window: Frame, begun: dict[str, Array]) -> _Starts:
        """Where a rule opens in some intervals, and where it has no value because it has not opened."""
        evaluation = self.evaluation.fresh()
        value, applies, new = opening_in(evaluation, rule.name, self.node.openings[rule.name], window)
        present = evaluation.setting.existing(window) & (
            evaluation.setting.bounds(window).ends > evaluation.clock.midnight(evaluation.plan.start)
        )
        applies, closes = (
            np.broadcast_to(applies & present, window.shape),
            np.broadcast_to(new | ~present, window.shape),
        )
        # A member is open if the latest thing that happened to it is an opening.
        numbers = np.arange(len(window.cells), dtype=np.int16)
        events = np.where(applies, 2 * numbers + 3, np.where(closes, 2 * numbers + 2, begun[rule.name]))
        is_open = np.maximum.accumulate(events, -1) % 2 == 1
        begun[rule.name] = is_open[..., -1:]
        opens = np.asarray(applies.reshape(-1, len(numbers)).any(0))
        return _Starts(
            _Column.of(None, value), applies, opens, _Column.of(None, Value(None, _unopened(rule, window, ~is_open)))
        )


class _Starts(NamedTuple):
    """A rule's `opening` in a window, the cells where it `applies`, their intervals, and where it lacks one."""

    opening: _Column
    applies: Array
    opens: Array
    unopened: _Column


def _tidied(rule: Definition, value: Value, brought: Value) -> Value:
    """A step's result, ready to be carried on. Neither its numbers nor the story of its faults may keep growing."""
    if isinstance(value.data, Exact) and value.data.den:
        # Fractions cancel what their tops and bottoms share.
        value = Value(value.data.whole(), value.faults)
    if isinstance(value.data, Exact) and value.data.digits() > limits.STEPPED_DIGITS:
        message = f"`{rule.name}` gains digits with each interval, and passes the limit of {limits.STEPPED_DIGITS}"
        step = f"0.000001 {rule.measure.text}".strip()
        raise RuleError.of(message, f"round its whole formula, as in `round(... to {step})`", rule.place.span)
    if not value.faults or not brought.faults:
        return value
    return Value(value.data, value.faults.first_causes(brought.faults))
