"""Cuts a job into blocks of members, and settles each block apart from the others."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from settlebook.compile.formulas.intervals import is_row_time
from settlebook.compile.plan.declared import Output, Rows
from settlebook.compile.plan.node import Member, Shape
from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.evaluation import Mapper, in_turn
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.checks import check_frame, run_check
from settlebook.evaluate.results.cut_notes import report_cuts
from settlebook.evaluate.results.rows import Sheet, adds_up, evaluate_rows, finished, stacked
from settlebook.evaluate.setting import Setting, check_size, stops_named
from settlebook.run.job import Job
from settlebook.store.encoding import Encoded
from settlebook.values import limits
from settlebook.values.findings import Findings
from settlebook.values.records import record

Encode = Callable[[Output, Sheet], Encoded]
_FEW_EACH = 4
_SELDOM_WHOLE, _FEW_LOOKED_AT = 8, 64


@record
class Block:
    """The members of the entity `split` from `start` up to `stop`. Without `split`, all that no entity divides."""

    split: str | None
    start: int = 0
    stop: int = 0


class OutputRows(NamedTuple):
    """Some rows of one output. They are already encoded for their file if they need no sorting."""

    output: str
    rows: Sheet | Encoded


@dataclass
class Settled:
    """One block's result. `absent` maps an output that cannot be computed to the tables that it lacks."""

    sheets: list[OutputRows] = field(default_factory=list)
    absent: dict[str, set[str]] = field(default_factory=dict)


class Work:
    """A job with its data. Its outputs and checks are grouped by the entity whose members divide them into blocks."""

    def __init__(self, job: Job, setting: Setting, findings: Findings) -> None:
        self.job, self.plan, self.setting, self.findings = job, job.plan, setting, findings
        self.rows: dict[str | None, list[tuple[Output, Rows]]] = {}
        self.checks: dict[str | None, list[str]] = {}
        for output in job.outputs:
            for rows in output.rows:
                self.rows.setdefault(self.split_of(rows.shape), []).append((output, rows))
        for name in job.checks:
            self.checks.setdefault(self.split_of(self.plan.definitions[name].shape), []).append(name)

    def split_of(self, shape: Shape) -> str | None:
        """The entity that divides a shape into blocks: the first one whose members are named in the data."""
        named = (dim for dim in shape.dims if not self.plan.has_few_members(dim))
        return (dim := next(named, None)) and self._goes_with(dim)

    def _goes_with(self, name: str) -> str:
        """A short list of combinations shares the blocks of its first part, so that their values are computed once."""
        entity, members = self.plan.entities[name], self.setting.data.members
        if entity.table and members[name].parts and self.plan.entities[first := entity.parts[0]].table:
            return first if members[name].listed <= _FEW_EACH * members[first].listed else name
        return name

    def of_kinds(self, kinds: Collection[Rows]) -> Work:
        """The same work, for only some kinds of row."""
        part, wanted = copy(self), set(map(id, kinds))
        part.rows = {split: [pair for pair in own if id(pair[1]) in wanted] for split, own in self.rows.items()}
        return part

    def tables_for(self, split: str | None) -> set[str]:
        outputs = [replace(output, rows=(rows,)) for output, rows in self.rows.get(split, ())]
        return set(replace(self.job, outputs=outputs, checks=self.checks.get(split, [])).needs.columns)

    def can_be_cut(self, split: str) -> bool:
        """Whether the rows of a block are those of its pieces, one after the other."""
        return all(self._goes_with(rows.shape.dims[0]) == split for _, rows in self.rows.get(split, ()))

    def rejoined(self, pieces: list[Settled]) -> Settled:
        """The result of a block that was settled in pieces, and is not yet encoded."""
        outputs, sheets = {output.name: output for output in self.job.outputs}, []
        for alike in zip(*(piece.sheets for piece in pieces), strict=True):
            name = alike[0].output
            sheets.append(OutputRows(name, stacked(outputs[name], [cast(Sheet, each.rows) for each in alike])))
        return Settled(sheets, pieces[0].absent)

    def in_final_order(self, output: Output) -> bool:
        """Whether blocks give an output's rows in key order, so that they can go straight to the file."""
        rows = output.rows[0]
        keys = [rows.values[key] for key in output.keys]
        dims, rest = rows.shape.dims, keys[len(rows.shape.dims) :]
        return (
            len(output.rows) == 1
            and not adds_up(output)
            and self.split_of(rows.shape) == next(iter(dims), None)
            and [isinstance(key, Member) and key.entity for key in keys[: len(dims)]] == list(dims)
            and all(dim == self.split_of(Shape((dim,))) and not self.plan.entities[dim].parts for dim in dims)
            and all(map(is_row_time, rest))
        )

    def _cells(self, shape: Shape, split: str, size: int) -> int:
        """About how many cells of a shape are evaluated for a block of `size` members."""
        own = next((dim for dim in shape.dims if split in (dim, self._goes_with(dim))), None)
        counts = {dim: self.setting.data.members[dim].listed for dim in shape.dims if dim != own}
        # Of the other parts of its combinations, a block meets about as many as it has members.
        partners = {part for each in self.plan.entities.values() if split in each.parts for part in each.parts}
        counts |= {dim: min(counts[dim], size) for dim in partners.intersection(counts)}
        # A shape with further entities is seldom evaluated whole, and an aggregate that is too large divides itself.
        spare = _FEW_LOOKED_AT if any(self.plan.entities[dim].looks_back for dim in counts) else _SELDOM_WHOLE
        intervals = len(self.setting.period_cells(shape.grain)) if shape.grain else 1
        return size * math.ceil(math.prod(counts.values()) / spare) * intervals if own else 0

    def _largest(self, split: str, size: int) -> int:
        return max([size, *(self._cells(shape, split, size) for shape in self.job.needs.shapes)])

    def blocks(self) -> list[Block]:
        """Cut the job into blocks that fit the processor's cache. The cuts do not depend on the number of workers."""
        blocks = []
        for split in dict.fromkeys([*self.rows, *self.checks]):
            if split is None:
                blocks.append(Block(None))
                continue
            count = len(self.setting.data.members[split].labels)
            size = bisect_right(range(1, count + 1), self.setting.block_cells, key=partial(self._largest, split)) or 1
            # Blocks of one size keep the cores busy until the end.
            parts = math.ceil(count / size)
            if (cells := self._largest(split, size) * count // size) > limits.CELLS_IN_RUN:
                message = f"the period implies {cells:,} cells, which passes the limit of {limits.CELLS_IN_RUN:,}"
                shape = max(self.job.needs.shapes, key=lambda shape: self._cells(shape, split, size))
                raise self.job.too_large(shape, message, "settle a shorter period, or fewer members at a time")
            blocks += [Block(split, count * at // parts, count * (at + 1) // parts) for at in range(parts)]
        return blocks

    def settle(self, block: Block, mapper: Mapper = in_turn) -> Settled:
        evaluator, settled = Evaluator(self.setting, block.split, mapper), Settled()

        def within(frame: Frame) -> Iterator[tuple[Evaluator, Frame]]:
            """The block's part of a frame. One far larger than was foreseen comes a few members at a time."""
            if not block.split:
                check_size(frame.size, "one block")
                yield evaluator, frame
                return
            dim = next(dim for dim in frame.dims if self._goes_with(dim) == block.split)
            first, stop = block.start, block.stop
            if dim != block.split:
                first, stop = np.searchsorted(self.setting.data.members[dim].parts[block.split], [first, stop])
            members = np.arange(first, min(stop, len(frame.selection(dim))))
            parts = frame.with_members(dim, members).size // (2 * _SELDOM_WHOLE * self.setting.block_cells) + 1
            for own in np.array_split(members, min(parts, len(members) or 1)) if dim == frame.dims[0] else [members]:
                check_size((part := frame.with_members(dim, own)).size, "one block")
                yield evaluator if len(own) == len(members) else evaluator.fresh(), part

        for name in self.checks.get(block.split, ()):
            check = self.plan.checks[name]
            with stops_named(name, self.plan.definitions[name].place):
                for own, frame in within(check_frame(self.setting, check)):
                    run_check(own, check, frame, self.findings)
        for output, rows in self.rows.get(block.split, ()):
            sheets = []
            with stops_named(f"output {output.name}", output.place):
                for own, frame in within(self.setting.frame(rows.shape, output.version_at)):
                    if isinstance(found := evaluate_rows(own, output, rows, frame, self.findings), Sheet):
                        sheets.append(found)
                    else:
                        settled.absent.setdefault(output.name, set()).update(found)
            settled.sheets.append(OutputRows(output.name, stacked(output, sheets)))
        report_cuts(self.setting, self.findings)
        return settled

    def encoded(self, settled: Settled, encode: Encode) -> Settled:
        """Make one sheet of each output while its block is still on this thread: encoded, or else in key order."""
        sheets = []
        for output in self.job.outputs:
            if own := [cast(Sheet, rows) for name, rows in settled.sheets if name == output.name and rows.length]:
                sheet = stacked(output, own)
                ready = encode(output, sheet) if self.in_final_order(output) else finished(output, sheet)
                sheets.append(OutputRows(output.name, ready))
        return Settled(sheets, settled.absent)

    def settle_all(self, blocks: list[Block], encode: Encode, mapper: Mapper) -> Iterator[Settled]:
        """Settle blocks in order. Threads share an entity's blocks or, if it has only one, that block's large sums."""
        for split in dict.fromkeys(block.split for block in blocks):
            own = [block for block in blocks if block.split == split]
            inner = mapper if len(own) == 1 else in_turn
            yield from mapper(lambda block, inner=inner: self.encoded(self.settle(block, inner), encode), own)  # type: ignore[misc]
