"""Checks that what `explain` works out is what the run stored.

Whole lines are worked out again and rounded as a run rounds them. So explaining part of a total, or one of several
lines with the same keys, raises no false alarm.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute

from settlebook.compile.plan.declared import Definition, Field, Output, Rows
from settlebook.compile.plan.node import MOMENTS, Member, Node, Reference
from settlebook.evaluate.cells.frame import Frame, cropped
from settlebook.evaluate.cells.values import Value, everywhere, rearranged, single
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.rows import Sheet, adds_up, evaluate_rows, finished, stacked
from settlebook.readers.cells.arrow_buffers import from_numpy, from_strings, to_numpy
from settlebook.review.replay import Replay
from settlebook.store.encoding import ArrowColumn, ArrowTable, to_arrow
from settlebook.values.arrays import Array
from settlebook.values.clock import Clock
from settlebook.values.errors import Diagnostic, counted
from settlebook.values.findings import Findings

_SHOWN = 5
_HELP = (
    "rely on neither figure yet: run again into another folder and compare the two with `settlebook diff`; "
    "if `explain` disagrees with the new run too, report it as a fault in Settlebook"
)


class Cells(NamedTuple):
    """Some cells of one kind of output row: those of the frame in which the mask is true."""

    rows: Rows
    frame: Frame
    mask: Array


@dataclass(frozen=True)
class StoredColumn:
    """A column of a run's table. `output` keeps only that column and those that tell its lines apart."""

    output: Output
    field: Field

    @classmethod
    def of(cls, output: Output, field: Field, asked: Iterable[str] = ()) -> StoredColumn:
        kept = {field.name, *output.keys, *asked}
        fields = {name: f for name, f in output.fields.items() if name in kept or adds_up(output)}
        rows = tuple(replace(rows, values={name: rows.values[name] for name in fields}) for rows in output.rows)
        return cls(replace(output, fields=fields, rows=rows), field)

    @classmethod
    def writing(cls, replay: Replay, definition: Definition) -> list[StoredColumn]:
        """The stored columns whose formula, in some kind of row, is just this name."""
        return [
            cls.of(output, field)
            for output in replay.book.plan.outputs.values()
            for field in output.fields.values()
            if output.name in replay.result and any(_writes(rows, field, definition) for rows in output.rows)
        ]

    @property
    def name(self) -> str:
        return f"{self.output.name}.{self.field.name}"

    def cells_of(self, evaluator: Evaluator, definition: Definition, cell: Frame) -> Iterator[Cells]:
        """Find the output cells into which one cell of a rule is written."""
        setting = evaluator.setting
        (start,), (end,) = setting.bounds(cell)
        for rows in (rows for rows in self.output.rows if _writes(rows, self.field, definition)):
            frame = setting.frame(rows.shape, self.output.version_at)
            starts, ends = setting.bounds(frame)
            frame = frame.with_cells(frame.cells[(starts < end) & (ends > start)])
            for dim in cell.dims:
                frame = frame.with_members(dim, np.intersect1d(frame.selection(dim), cell.selection(dim)))
            if frame.size:
                yield Cells(rows, frame, everywhere(frame.ndim))

    def keys_of(self, evaluator: Evaluator, cells: Sequence[Cells], names: Iterable[str]) -> dict[str, ArrowColumn]:
        """The values of the named columns in some cells. Totals are skipped, since a cell is only part of one."""
        found = {}
        for name in (name for name in names if not self.output.fields[name].total):
            parts = []
            for rows, frame, mask in cells:
                column, places = self._written(evaluator, name, rows.values[name], frame)
                places, wanted = np.broadcast_arrays(places, mask)
                parts.append(column.take(from_numpy(np.unique(places[wanted]))))
            found[name] = pa.concat_arrays(parts).unique()
        return found

    def keys_typed(self, clock: Clock, texts: Mapping[str, str], instant: int | None) -> dict[str, ArrowColumn] | None:
        """Like `keys_of`, but from the keys that the user typed. None unless each is a text or time column."""
        fields, asked = self.output.fields, dict(texts)
        if instant is not None:
            if not (when := [name for name in self.output.keys if fields[name].type.kind in MOMENTS]):
                return None
            asked[when[-1]] = clock.iso(instant)
        found = {}
        for name, text in asked.items():
            kind = fields[name].type.kind if name in fields else ""
            if kind != "text" and not (text and kind in MOMENTS):
                return None
            try:
                data = single(fields[name].type, text if kind == "text" else clock.parse(text), 1)
            except ValueError:
                return None
            found[name] = self._encoded(clock, name, Sheet(1, {name: data}, {}))
        return found

    def _encoded(self, clock: Clock, name: str, sheet: Sheet) -> ArrowColumn:
        alone = replace(self.output, fields={name: self.output.fields[name]})
        return _plain(to_arrow(clock, alone, sheet).content[name])

    def _written(self, evaluator: Evaluator, name: str, node: Node, frame: Frame) -> tuple[ArrowColumn, Array]:
        """A column's values in a frame as a run writes them, and where each cell's is among those."""
        field, value = self.output.fields[name], evaluator.value(node, frame)
        value = Value(single(field.type, None, frame.ndim), value.faults) if value.data is None else value
        shape = np.broadcast_shapes((1,) * frame.ndim, value.shape)
        places = np.arange(np.prod(shape)).reshape(shape)
        data = rearranged(value.filled, lambda array: np.broadcast_to(array, shape).reshape(-1))
        blanks = {name: np.broadcast_to(value.faults.codes != 0, shape).reshape(-1)} if value.faults else {}
        return self._encoded(evaluator.clock, name, Sheet(places.size, {name: data}, blanks)), places

    def _worked_out(self, evaluator: Evaluator, keys: Mapping[str, ArrowColumn]) -> ArrowTable:
        """Work the output out again. The table has every line with these keys, and may have others."""
        output, sheets = self.output, []
        for rows in output.rows:
            frame = evaluator.setting.frame(rows.shape, output.version_at)
            # Members come first, since they narrow the frame most and cost nothing.
            for name in sorted(keys, key=lambda name: not isinstance(rows.values[name], Member)):
                if frame.size:
                    column, places = self._written(evaluator, name, rows.values[name], frame)
                    mask = to_numpy(compute.is_in(column, keys[name]))[places]
                    frame = cropped(frame, mask)[0] if mask.any() else frame.with_cells(frame.cells[:0])
            if frame.size and isinstance(sheet := evaluate_rows(evaluator, output, rows, frame, Findings()), Sheet):
                sheets.append(sheet)
        return to_arrow(evaluator.clock, output, finished(output, stacked(output, sheets))).content

    def disagreements(self, replay: Replay, evaluator: Evaluator, keys: Mapping[str, ArrowColumn]) -> list[Diagnostic]:
        """An error if the run's lines with these keys are not those that the rules give now."""
        output, field = self.output, self.field
        names = [name for name in dict.fromkeys((*output.keys, *keys)) if not output.fields[name].total]
        names = [*(name for name in names if name != field.name), field.name]
        stored, now = (
            _lines(table, keys, names)
            for table in (replay.result.arrow(output.name), self._worked_out(evaluator, keys))
        )
        if stored == now:
            return []
        details = []
        for side, lines in (("the run has", stored - now), ("explain gets", now - stored)):
            details += [f"{side} {self._worded(evaluator, names, line)}" for line in list(lines.elements())[:_SHOWN]]
            details += [f"and {counted(lines.total() - _SHOWN, 'more line')}"] if lines.total() > _SHOWN else []
            details += [] if lines else [f"{side} no such line"]
        place = replay.place_of(output.name)
        message = f"this explanation disagrees with the run's {self.name}"
        return [Diagnostic(message, (place,), _HELP, details=tuple(details))]

    def _worded(self, evaluator: Evaluator, names: Sequence[str], line: Sequence[Any]) -> str:
        def worded(field: Field, value: Any) -> str:
            if value in (None, ""):
                return "blank"
            if field.type.kind == "time":
                return evaluator.clock.iso(value // 10**6)
            if field.type.kind == "number":
                return f"{value:{'d' if isinstance(value, int) else 'f'}} {field.measure.text}".strip()
            return str(value).lower() if field.type.kind == "flag" else str(value)

        *cells, value = (worded(self.output.fields[name], cell) for name, cell in zip(names, line, strict=True))
        where = ", ".join(f"{name} {cell}" for name, cell in zip(names, cells, strict=False))
        return f"{value} for {where}" if where else value


def _writes(rows: Rows, field: Field, definition: Definition) -> bool:
    node = rows.values[field.name]
    return (
        isinstance(node, Reference) and node.name == definition.name and {*definition.shape.dims} <= {*rows.shape.dims}
    )


def _plain(column: ArrowColumn) -> ArrowColumn:
    """A column in a form that every file format keeps: CSV cannot tell empty text from blank. Times become instants."""
    column = column.combine_chunks()
    if pa.types.is_timestamp(column.type):
        return column.cast(pa.int64())
    return compute.coalesce(column, from_strings([""])[0]) if pa.types.is_string(column.type) else column


def _lines(table: ArrowTable, keys: Mapping[str, ArrowColumn], names: Sequence[str]) -> Counter[tuple[Any, ...]]:
    for name, values in keys.items():
        table = table.filter(compute.is_in(_plain(table[name]), values))
    return Counter(zip(*(_plain(table[name]).to_pylist() for name in names), strict=True))
