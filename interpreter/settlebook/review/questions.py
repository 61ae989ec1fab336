"""Finds the cells that a name, some keys and a time point at in a run."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from settlebook.compile.formulas.intervals import IntervalWord
from settlebook.compile.plan.declared import Definition, Field, Output, Rows
from settlebook.compile.plan.needs import needs_of
from settlebook.compile.plan.node import MOMENTS, Member, Node, Reference, Shape
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.fetching import members_under
from settlebook.evaluate.cells.frame import Frame, cropped
from settlebook.evaluate.cells.values import Item, Texts, everywhere
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.rows import adds_up
from settlebook.evaluate.results.wording import show
from settlebook.review.agreement import Cells, StoredColumn
from settlebook.review.explain import Explainer, Step, Term
from settlebook.review.replay import Replay
from settlebook.store.encoding import Row
from settlebook.values.arrays import Array
from settlebook.values.clock import DAY, MONTH
from settlebook.values.errors import Diagnostic, OutputError, UsageError, counted, listing, suggest
from settlebook.values.exact import Exact, decimal_text

_TIME_KEYS = ("interval_start", "date", "day", "month", "year")


@dataclass(frozen=True)
class Explanation:
    """A value with the steps that led to it. `compared` names the run's columns that it was checked against."""

    step: Step
    compared: list[str]
    disagreements: list[Diagnostic]


def explain(
    replay: Replay, name: str, keys: Mapping[str, str], at: str | None = None, terms: int = 3, depth: int = 30
) -> Explanation:
    """Explain one value of a rule, a parameter, an input column, or an output's `COLUMN` or `TABLE.COLUMN`."""
    plan = replay.book.plan
    output, column = _output_column(plan, name, keys, list(replay.result))
    nodes: list[Node]
    if output and column:
        nodes, stored = [], [StoredColumn.of(output, column, keys)]
    else:
        nodes, stored = [plan.reference(name)], StoredColumn.writing(replay, plan.definitions[name])
        at = at or next((text for key, text in keys.items() if key in _TIME_KEYS), None)
    nodes += [node for each in stored for node in each.output.nodes]
    needs = needs_of(plan, nodes, [rows.shape for each in stored for rows in each.output.rows])
    instant = None if at is None else _instant(plan, at)
    if instant is not None and not replay.job.period.start <= instant < replay.job.period.end:
        needs.beyond.update(needs.columns)
    with replay.opened(needs) as part:
        finder = _Finder(Evaluator(part.setting), keys, instant)
        part.load(finder.wanted(output))
        explainer = Explainer(Evaluator(part.setting), terms, depth)
        finder.evaluator = explainer.evaluator
        if output and column:
            return _of_column(replay, finder, explainer, output, stored[0])
        return _of_name(replay, finder, explainer, plan.definitions[name], stored)


def _of_name(
    replay: Replay, finder: _Finder, explainer: Explainer, definition: Definition, stored: list[StoredColumn]
) -> Explanation:
    evaluator, cell = finder.evaluator, finder.one(definition.name, definition.shape)
    found = Explanation(explainer.named(definition, cell, explainer.depth), [], [])
    if not evaluator.setting.existing(cell).all():
        found.step.note = "; ".join(filter(None, ["not a member then, so no sum takes this", found.step.note]))
    for each in stored:
        if cells := list(each.cells_of(evaluator, definition, cell)):
            keys = each.keys_of(evaluator, cells, each.output.keys)
            found.compared.append(each.name)
            found.disagreements.extend(each.disagreements(replay, evaluator, keys))
    return found


def _of_column(
    replay: Replay, finder: _Finder, explainer: Explainer, output: Output, stored: StoredColumn
) -> Explanation:
    evaluator, column, cells = finder.evaluator, stored.field, finder.cells(output)
    if not cells:
        # The run may hold a line that the rules do not give.
        typed = stored.keys_typed(evaluator.clock, finder.keys, finder.instant)
        if typed is not None and (problems := stored.disagreements(replay, evaluator, typed)):
            raise OutputError(problems)
        raise UsageError.of(
            f"{output.name} has no such row", f"compare the keys and the time with the run's {output.name} table"
        )
    step, names = finder.in_output(explainer, output, column, cells), [*finder.keys]
    if finder.instant is not None or not finder.keys.keys() <= output.fields.keys():
        names = [name for name in output.fields if name in (*output.keys, *names)]
    problems = stored.disagreements(replay, evaluator, stored.keys_of(evaluator, cells, names))
    if column.total and not problems and finder.instant is None and finder.keys.keys() <= output.fields.keys():
        _note_lines(step, replay.result.arrow(output.name).to_pylist(), finder.keys, column)
    return Explanation(step, [stored.name], problems)


def _note_lines(step: Step, rows: list[Row], keys: Mapping[str, str], column: Field) -> None:
    """Say what several written lines add up to. Each is rounded alone, so that may not be their rounded total."""
    own = (row[column.name] for row in rows if all(str(row[key] or "") == text for key, text in keys.items()))
    if len(lines := [value for value in own if value is not None]) > 1:
        total = decimal_text(sum(map(Fraction, lines), Fraction()), column.decimals)
        step.rounded = (
            f"written as {len(lines)} lines, each rounded, that add up to {total} {column.measure.text}".strip()
        )


def _instant(plan: Plan, text: str) -> int:
    try:
        return plan.clock.parse(text)
    except ValueError as problem:
        raise UsageError.of(f"cannot read the time `{text}`", str(problem)) from None


def _output_column(
    plan: Plan, name: str, keys: Mapping[str, str], written: list[str]
) -> tuple[Output | None, Field | None]:
    outputs = [output for output in plan.outputs.values() if output.name in written]
    columns = {
        f"{output.name}.{column}": (output, field) for output in outputs for column, field in output.fields.items()
    }
    bare = [pair for pair in columns.values() if pair[1].name == name]
    fitting = [
        pair for pair in bare if keys.keys() <= {*pair[0].fields, *(d for r in pair[0].rows for d in r.shape.dims)}
    ]
    if name in plan.definitions and (keys.keys() <= {*plan.entities, *_TIME_KEYS} or not fitting):
        return None, None
    if name in columns:
        return columns[name]
    if found := fitting or bare:
        if len({tuple(rows.values[name].key for rows in output.rows) for output, _ in found}) == 1:
            return found[0]
        raise UsageError.of(
            f"several tables have a column `{name}`", f"write {' or '.join(f'{o.name}.{name}' for o, _ in found)}"
        )
    if name in written:
        numbers = [field for field in plan.outputs[name].fields.values() if field.type.kind == "number"]
        if (
            len(money := [field for field in numbers if field.measure.unit.is_money]) == 1
            or "amount" in plan.outputs[name].fields
        ):
            return plan.outputs[name], plan.outputs[name].fields.get("amount") or money[0]
        raise UsageError.of(
            f"`{name}` is a table", f"name a column, such as {listing(f'{name}.{f.name}' for f in numbers)}"
        )
    known = {*plan.definitions, *columns, *(field.name for _, field in columns.values())}
    raise UsageError.of(
        f"the run has nothing called `{name}`", suggest(name, known, "name a rule, or an output's column")
    )


class _OutputCell(NamedTuple):
    """One cell that goes into an output's column: its value, its kind of row, and its position in the frame."""

    value: Any  # A number, text or flag, as the column's type says.
    fault: int
    rows: Rows
    frame: Frame
    position: tuple[int, ...]


@dataclass
class _Finder:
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
        if stray := [key for key in self.keys if key not in (*plan.entities, *_TIME_KEYS)]:
            raise UsageError.of(f"`{name}` has no key `{stray[0]}`", suggest(stray[0], shape.dims))
        if not frame.size and self.keys:
            asked = ", ".join(f"{key} {text}" for key, text in self.keys.items())
            raise UsageError.of(f"`{name}` has no value for {asked}", "compare the keys with the run's tables")
        if frame.size != 1:
            raise self._vague(name, frame, frame.size)
        if not shape.grain and self.instant is None and self.evaluator.value(plan.reference(name), frame).faults:
            # It may change inside the period, so show it on the first day.
            return frame.with_cells(self.evaluator.setting.period_cells(DAY)[:1], DAY)
        return frame

    def _vague(self, name: str, frame: Frame, count: int) -> Exception:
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
            instant, clock = np.array([_instant(self.evaluator.plan, text)]), self.evaluator.clock
            grain = {"month": MONTH, "date": DAY}.get(field.type.kind)
            found = value.array == (clock.starts(grain, clock.cells(grain, instant)) if grain else instant)[0]
        elif field.type.kind == "flag":
            found = value.array == (text.lower() == "true")
        elif len(text) < 60 and "e" not in text.lower():
            with suppress(ValueError, ZeroDivisionError):
                written = value.numbers.steps(field.measure.size / 10**field.decimals)
                found = written.compare(np.equal, Exact.constant(Fraction(text) * field.measure.size, frame.ndim))
        return value.sound(found)

    def _matches(self, output: Output, rows: Rows) -> tuple[Frame, Array] | None:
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
        frame = _Finder(self.evaluator, entities, None if by_column else self.instant)._frame(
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
        return [Cells(rows, *match) for rows in output.rows if (match := self._matches(output, rows))]

    def in_output(self, explainer: Explainer, output: Output, column: Field, found: list[Cells]) -> Step:
        name = f"{output.name}.{column.name}"
        count = sum(int(mask.sum()) for _, _, mask in found)
        if count > 1 and not column.total:
            raise (
                self._vague(name, found[0].frame, count)
                if len(found) == 1
                else UsageError.of(f"`{name}` has {count:,} cells here", f"add keys from: {listing(output.keys)}")
            )
        terms = sorted(self._terms(found, column), key=lambda term: -abs(term.value or 0) if column.total else 0)
        cells = [
            Term(term.rows.values[column.name], term.frame.cell(term.position)) for term in terms[: explainer.terms]
        ]
        steps = explainer.of_terms(cells, explainer.depth)
        for step, term in zip(steps, terms, strict=False):
            step.source, step.note = term.rows.source, term.rows.about
        values = [term.value for term in terms if not term.fault]
        step = steps[0]
        if count > 1:
            total = show(
                Item(sum(values)) if values else Item(terms[0].value, terms[0].fault),
                column.type,
                column.measure,
                self.evaluator.clock,
            )
            note = f"sum of {counted(count, 'term')}" + (
                f"; the largest {len(steps)} shown" if len(steps) < count else ""
            )
            note += f"; {count - len(values):,} without a value" if len(values) < count else ""
            step = Step(
                name, total, ", ".join(f"{key} {text}" for key, text in self.keys.items()), note=note, steps=steps
            )
        step.name = name
        if column.type.kind == "number" and values:
            exact = sum(values) / column.measure.size
            if Fraction(rounded := decimal_text(exact, column.decimals)) != exact:
                step.rounded = f"rounds to {rounded} {column.measure.text}".strip()
        return step

    def _terms(self, found: list[Cells], column: Field) -> Iterator[_OutputCell]:
        for rows, frame, mask in found:
            value = self.evaluator.value(rows.values[column.name], frame)
            yield from (_OutputCell(*value.item(index), rows, frame, index) for index in map(tuple, np.argwhere(mask)))
