"""Finds the cells that some keys and a time point at, in a rule or an output."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from settlebook.compile.formulas.intervals import IntervalWord
from settlebook.compile.plan.declared import Field, Output, Rows
from settlebook.compile.plan.node import MOMENTS, Member, Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.fetching import members_under
from settlebook.evaluate.cells.frame import Frame, cropped
from settlebook.evaluate.cells.values import Texts, everywhere
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.rows import adds_up
from settlebook.review.explaining.agreement import Cells
from settlebook.values.arrays import Array
from settlebook.values.clock import DAY, MONTH
from settlebook.values.errors import UsageError, counted, suggest
from settlebook.values.exact import Exact

TIME_KEYS = ("interval_start", "date", "day", "month", "year")


def instant_of(plan: Plan, text: str) -> int:
    try:
        return plan.clock.parse(text)
    except ValueError as problem:
        raise UsageError.of(f"cannot read the time `{text}`", str(problem)) from None


@dataclass
class Finder:
    """Narrows a rule or an output down to the cells that the user's keys and time select."""

    evaluator: Evaluator
    keys: Mapping[str, str]
    instant: int | None

    def _position(self, entity: str, label: str) -> Array:
        members = self.evaluator.setting.data.members[entity]
        if label not in members.index:
            raise UsageError.of(f"the run has no {entity} `{label}`", suggest(label, members.labels))
        return np.array([members.index[label]])

    def wanted(self, output: Output | None) -> dict[str, Array]:
        """The members whose rows to read. The evaluator reads more if a formula turns out to need them."""
        plan = self.evaluator.plan
        masks: dict[str, Array] = {}
        for key, label in self.keys.items():
            nodes = [rows.values[key] for rows in output.rows] if output and key in output.fields else []
            entity = next((node.entity for node in nodes if isinstance(node, Member)), key)
            if (
                entity in plan.entities
                and (at := self.evaluator.setting.data.members[entity].index.get(label)) is not None
            ):
                masks |= members_under(self.evaluator, entity, np.array([at]))
        # The rows behind a combination are those of its parts.
        members = self.evaluator.setting.data.members
        for name, mask in list(masks.items()):
            for part, positions in members[name].parts.items():
                masks.setdefault(part, np.isin(np.arange(len(members[part].labels)), positions[mask]))
        return masks

    def _has_parts(self, entity: str, positions: Array) -> Array:
        """Which of some members of a combination have the parts that the keys name."""
        kept = np.ones(len(positions), bool)
        for part, own in self.evaluator.setting.data.members[entity].parts.items():
            if part in self.keys:
                kept &= own[positions] == (self._position(part, self.keys[part]) if self.keys[part] else -1)
            kept &= self._has_parts(part, own[positions])
        return kept

    def _frame(self, shape: Shape, version_at: str = "") -> Frame:
        frame, clock = self.evaluator.setting.frame(shape, version_at), self.evaluator.clock
        for dim in (dim for dim in shape.dims if dim in self.keys):
            frame = frame.with_members(dim, self._position(dim, self.keys[dim]))
        for axis, dim in enumerate(frame.dims):
            if not (kept := self._has_parts(dim, frame.members[axis])).all():
                frame = frame.with_members(dim, frame.members[axis][kept])
        return (
            frame
            if self.instant is None
            else frame.with_cells(clock.cells(shape.grain or DAY, np.array([self.instant])), shape.grain or DAY)
        )

    def one(self, name: str, shape: Shape) -> Frame:
        plan, frame = self.evaluator.plan, self._frame(shape)
        if stray := [key for key in self.keys if key not in (*plan.entities, *TIME_KEYS)]:
            raise UsageError.of(f"`{name}` has no key `{stray[0]}`", suggest(stray[0], shape.dims))
        if not frame.size and self.keys:
            asked = ", ".join(f"{key} {text}" for key, text in self.keys.items())
            raise UsageError.of(f"`{name}` has no value for {asked}", "compare the keys with the run's tables")
        if frame.size != 1:
            raise self.vague(name, frame, frame.size)
        if not shape.grain and self.instant is None and self.evaluator.value(plan.reference(name), frame).faults:
            # It may change inside the period, so show it on the first day.
            return frame.with_cells(self.evaluator.setting.period_cells(DAY)[:1], DAY)
        return frame

    def vague(self, name: str, frame: Frame, count: int) -> Exception:
        members, setting = self.evaluator.setting.data.members, self.evaluator.setting
        more = [
            shlex.quote(f"{dim}={members[dim].labels[at[0]]}")
            for dim, at in zip(frame.dims, frame.members, strict=True)
            if len(at) > 1
        ]
        more += (
            [f'--at "{setting.plan.clock.label(int(setting.starts(frame)[0]), frame.grain)}"']
            if len(frame.cells) > 1
            else []
        )
        return UsageError.of(f"`{name}` has {counted(count, 'cell')} here", f"say which, as in {' '.join(more)}")

    def _equal(self, node: Node, field: Field, frame: Frame, text: str) -> Array:
        value = self.evaluator.value(node, frame)
        if not text or node.type.kind == "blank":
            return ~value.sound(everywhere(frame.ndim)) & (not text)
        found = everywhere(frame.ndim, False)
        if isinstance(value.data, Texts):
            found = np.array([text in (label, *label.split(", ")) for label in value.data.labels])[value.data.codes]
        elif field.type.kind in MOMENTS:
            instant, clock = np.array([instant_of(self.evaluator.plan, text)]), self.evaluator.clock
            grain = {"month": MONTH, "date": DAY}.get(field.type.kind)
            found = value.array == (clock.starts(grain, clock.cells(grain, instant)) if grain else instant)[0]
        elif field.type.kind == "flag":
            found = value.array == (text.lower() == "true")
        elif len(text) < 60 and "e" not in text.lower():
            with suppress(ValueError, ZeroDivisionError):
                written = value.numbers.steps(field.measure.size / 10**field.decimals)
                found = written.compare(np.equal, Exact.constant(Fraction(text) * field.measure.size, frame.ndim))
        return value.sound(found)

    def matches(self, output: Output, rows: Rows) -> tuple[Frame, Array] | None:
        if any(key not in output.fields and key not in rows.shape.dims for key in self.keys):
            return None
        # Where a key is a column, the column decides, since it may name something that this kind of row is not per.
        entities = {key: text for key, text in self.keys.items() if key not in output.fields}
        when = [name for name in output.keys if output.fields[name].type.kind in MOMENTS]
        when = when or [name for name, field in output.fields.items() if field.type.kind == "time"][:1]
        by_column = (
            self.instant is not None
            and bool(when)
            and not (adds_up(output) and output.fields[when[-1]].type.kind != "month")
        )
        frame = Finder(self.evaluator, entities, None if by_column else self.instant)._frame(
            rows.shape, output.version_at
        )
        if not by_column and frame.grain == rows.shape.grain:
            frame = frame.with_cells(np.intersect1d(frame.cells, self.evaluator.setting.period_cells(frame.grain)))
        tests: list[tuple[Node, str, str]] = [
            (rows.values[key], key, text) for key, text in self.keys.items() if key in output.fields
        ]
        if by_column:
            instant, clock, node = int(self.instant or 0), self.evaluator.clock, rows.values[when[-1]]
            if isinstance(node, IntervalWord) and node.word == "interval_start":
                instant = int(clock.starts(frame.grain, clock.cells(frame.grain, np.array([instant])))[0])
            tests.append((node, when[-1], clock.iso(instant)))
        mask = self.evaluator.setting.existing(frame) | output.all_members
        for test, key, text in (
            *sorted(tests, key=lambda t: len(t[0].args) + 2 * isinstance(t[0], Reference)),
            (rows.where, "", ""),
        ):
            if test and key:
                mask = mask & self._equal(test, output.fields[key], frame, text)
            elif test:
                value = self.evaluator.value(test, frame)
                mask = mask & value.sound(value.array)
            if not mask.any() or not frame.size:
                return None
            frame, mask = cropped(frame, mask)
        return frame, np.broadcast_to(mask, frame.shape)

    def cells(self, output: Output) -> list[Cells]:
        known = {*output.fields, *(dim for rows in output.rows for dim in rows.shape.dims)}
        if stray := [key for key in self.keys if key not in known]:
            raise UsageError.of(f"{output.name} has no column `{stray[0]}`", suggest(stray[0], known))
        return [Cells(rows, *match) for rows in output.rows if (match := self.matches(output, rows))]
