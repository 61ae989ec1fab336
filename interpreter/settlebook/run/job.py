"""What a run has to do, cut into blocks of members that can be settled apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from settlebook.compile.formulas.intervals import is_row_time
from settlebook.compile.needs import Needs, needs_of, tables_read
from settlebook.compile.node import Member, Node, Shape
from settlebook.compile.plan import Output, Plan, Rows
from settlebook.compile.versions import uncovered
from settlebook.evaluate.checks import check_frame, run_check
from settlebook.evaluate.cuts import Cuts
from settlebook.evaluate.evaluation import Mapper, in_turn
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.frame import Frame
from settlebook.evaluate.rows import Sheet, adds_up, evaluate_rows
from settlebook.evaluate.setting import Setting, check_size
from settlebook.readers.formats.sources import Source, discover, sources_of
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.run_inputs import Reading
from settlebook.values import limits
from settlebook.values.clock import MONTH
from settlebook.values.errors import DataError, Diagnostic, RuleError, UsageError, listing, suggest
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.period import Period

if TYPE_CHECKING:
    from settlebook.run.rulebook import Book

# Called with a step's name, the work just done, and the step's total where that is known.
Progress = Callable[[str, int, int | None], None]
NOT_IN_FORCE = {"draft": "a draft", "proposed": "a proposal"}


def notice(plan: Plan) -> str:
    """Why a run's figures are not what the tariff charges, if they are not."""
    reasons = [f"{plan.name} encodes {NOT_IN_FORCE[plan.status]}"] if plan.status in NOT_IN_FORCE else []
    reasons += [f"{plan.name} is tried here as it stands on {plan.as_of}"] if plan.as_of else []
    return f"{' and '.join(reasons)}; it is not tariff in force" if reasons else ""


@dataclass
class Job:
    """One run's request. It holds no open file, so it can be sent to a worker."""

    plan: Plan
    layouts: tuple[Layout, ...]
    sources: dict[str, list[Source]]
    period: Period
    outputs: list[Output]
    checks: list[str] = field(default_factory=list)
    asked_for: bool = False
    notes: Findings = field(default_factory=Findings)
    left_out: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def prepare(cls, book: Book, inputs: Mapping[str, Any], period: Any, data: Any, only: Iterable[str] | None) -> Job:
        plan = book.plan
        if period is None:
            raise UsageError.of("the run has no period", 'give one, as in period="2025-11"')
        names = list(plan.outputs) if only is None else [only] if isinstance(only, str) else list(only)
        for kind, used, known in (("input", inputs, plan.inputs), ("output", names, plan.outputs)):
            for name in used:
                if name not in known:
                    raise UsageError.of(f"{plan.name} has no {kind} table `{name}`", suggest(name, known))
        outputs = [output for name, output in plan.outputs.items() if name in names]
        job = cls(plan, book.layouts, {}, Period.parse(str(period), plan.clock), outputs, asked_for=only is not None)
        job.sources = job._sources({name: value for name, value in inputs.items() if value is not None}, data)
        for output in outputs:
            if absent := [name for name in output.needs if name not in job.sources]:
                job.leave_out(output.name, absent, job.notes)
        job.outputs = [output for output in outputs if output.name not in job.left_out]
        job._choose_checks()
        job._check_period()
        job._note_absences()
        return job

    def _sources(self, inputs: dict[str, Any], data: Any) -> dict[str, list[Source]]:
        found, strays = discover(Path(data), self.plan.inputs) if data is not None else ({}, {})
        problems: list[Diagnostic] = []
        sources = {}
        for name, given in {**found, **inputs}.items():
            try:
                sources[name] = sources_of(name, given)
            except DataError as error:
                problems += error.diagnostics
        if problems:
            raise DataError(problems)
        used = {source.path for each in sources.values() for source in each}
        for path, nearest in strays.items():
            if str(Path(path).resolve()) not in used:
                likely = bool(nearest and nearest not in sources)
                help = (
                    f"did you mean to call it {nearest}?"
                    if likely
                    else "name a file after its table, or pass it with --input"
                )
                self.notes.say(
                    Topic(
                        "warning" if likely else "note", "unused_file", "a file in the data folder is not used", help
                    ),
                    Case(path),
                )
        return sources

    def leave_out(self, name: str, tables: list[str], findings: Findings) -> None:
        self.left_out[name] = tables
        help = f"give the table {listing(tables)} to get it"
        verb = "cannot be computed" if self.asked_for else "is left out"
        findings.say(
            Topic(
                "error" if self.asked_for else "note",
                "left_out",
                f"{name} {verb}, because {listing(tables)} was not given",
                help,
            )
        )

    def _choose_checks(self) -> None:
        """A book's own checks always run in a full run. Others run when their tables are read anyway."""
        plan, read = self.plan, needs_of(self.plan, self.nodes(), self._shapes()).columns.keys()
        for name, check in plan.checks.items():
            tables = {check.rows_of} if check.rows_of else needs_of(plan, plan.check_nodes(name)).columns.keys()
            own = plan.definitions[name].path in plan.own_files and not self.asked_for
            if check.rows_of in (None, *self.sources) and (own or tables <= read):
                self.checks.append(name)

    def _shapes(self) -> list[Shape]:
        return [rows.shape for output in self.outputs for rows in output.rows]

    def nodes(self) -> list[Node]:
        return [node for output in self.outputs for node in output.nodes] + [
            n for name in self.checks for n in self.plan.check_nodes(name)
        ]

    @cached_property
    def needs(self) -> Needs:
        needs = needs_of(self.plan, self.nodes(), self._shapes())
        for table in filter(None, (self.plan.checks[name].rows_of for name in self.checks)):
            needs.columns.setdefault(table, set())
        return needs

    @property
    def tables_read(self) -> set[str]:
        return tables_read(self.plan, self.needs, self.sources)

    def _check_period(self) -> None:
        plan, period = self.plan, self.period
        first, end = period.days(plan.clock)
        if first < plan.start:
            message = f"no version of {plan.name} is in force on {first}; it starts on {plan.start}"
            raise RuleError.of(message, f"settle a period from {plan.start} on", plan.place.span)
        if problems := list(uncovered(plan, self.nodes(), first, end)):
            raise RuleError(problems)
        grains = {shape.grain for shape in self.needs.shapes if shape.grain}
        intervals = max([(period.end - period.start) // grain.typical_seconds for grain in grains], default=0)
        if intervals > limits.INTERVALS_IN_PERIOD:
            message = f"the period's {intervals:,} intervals pass the limit of {limits.INTERVALS_IN_PERIOD:,}"
            raise DataError.of(message, "settle it in shorter periods")
        gathered = {node.spanned_grain for node in plan.all_nodes(self.nodes())}
        for grain in {cut.grain for cut in Cuts.of(period, plan.clock, {*grains, *filter(None, gathered)}).every}:
            if grain == MONTH or grain in gathered:
                word = "month" if grain == MONTH else "year"
                title = f"the period covers part of a {grain}, so {word}ly figures are for those days alone"
                self.notes.say(Topic("note", f"part_of_{word}", title))

    def _note_absences(self) -> None:
        if text := notice(self.plan):
            self.notes.say(Topic("note", "not_in_force", text))
        for name in self.needs.columns.keys() - self.sources.keys():
            table = self.plan.inputs[name]
            if table.if_absent:
                self.notes.say(Topic("note", "no_table", f"{name} was not given: {table.if_absent}"))
            elif table.lists and not table.optional:
                help = f"put {name}.csv in the data folder, or pass --input {name}=FILE"
                self.notes.say(Topic("error", "missing_table", f"the table {name} is needed, but was not given", help))

    def reading(self, findings: Findings, progress: Progress | None = None) -> Reading:
        told = (lambda step, rows: progress(step, rows, None)) if progress else (lambda step, rows: None)
        return Reading(self.plan, self.layouts, self.sources, self.needs, self.period, findings, told)


@dataclass(frozen=True)
class Block:
    """Some members of the entity `split`, or everything that no entity divides."""

    split: str | None
    start: int = 0
    stop: int = 0


@dataclass
class Settled:
    """One block's result. A sheet may already be encoded for its file."""

    sheets: list[tuple[str, Any]] = field(default_factory=list)
    absent: dict[str, set[str]] = field(default_factory=dict)


class Work:
    """A job with its data."""

    def __init__(self, job: Job, setting: Setting, findings: Findings) -> None:
        self.job, self.plan, self.setting, self.findings = job, job.plan, setting, findings
        self.rows: dict[str | None, list[tuple[Output, Rows]]] = {}
        self.checks: dict[str | None, list[str]] = {}
        for output in job.outputs:
            for rows in output.rows:
                self.rows.setdefault(self._split(rows.shape), []).append((output, rows))
        for name in job.checks:
            self.checks.setdefault(self._split(self.plan.definitions[name].shape), []).append(name)

    def _split(self, shape: Shape) -> str | None:
        numbered = {table.numbered for table in self.plan.inputs.values()}
        return next(
            (dim for dim in shape.dims if self.plan.entities[dim].members is None and dim not in numbered), None
        )

    def tables_for(self, split: str | None) -> set[str]:
        outputs = [replace(output, rows=(rows,)) for output, rows in self.rows.get(split, ())]
        return set(replace(self.job, outputs=outputs, checks=self.checks.get(split, [])).needs.columns)

    def in_final_order(self, output: Output) -> bool:
        """Whether blocks give an output's rows in key order, so that they can go straight to the file."""
        rows = output.rows[0]
        keys = [rows.values[key] for key in output.keys]
        dims, rest = rows.shape.dims, keys[len(rows.shape.dims) :]
        return (
            len(output.rows) == 1
            and not adds_up(output)
            and self._split(rows.shape) == next(iter(dims), None)
            and [isinstance(key, Member) and key.entity for key in keys[: len(dims)]] == list(dims)
            and all(dim == self._split(Shape((dim,))) for dim in dims)
            and all(map(is_row_time, rest))
        )

    def blocks(self) -> list[Block]:
        """Blocks are sized to the processor's cache, and are the same however many workers there are."""
        members, shapes = self.setting.data.members, self.job.needs.shapes
        blocks = []
        for split in dict.fromkeys([*self.rows, *self.checks]):
            if split is None:
                blocks.append(Block(None))
                continue
            widths = [
                math.prod(members[dim].listed for dim in shape.dims if dim != split)
                * (len(self.setting.period_cells(shape.grain)) if shape.grain else 1)
                for shape in shapes
                if split in shape.dims
            ]
            width, count = max([1, *widths]), len(members[split].labels)
            if width * count > limits.CELLS_IN_RUN:
                message = (
                    f"the period implies {width * count:,} cells, which passes the limit of {limits.CELLS_IN_RUN:,}"
                )
                raise DataError.of(message, "settle a shorter period, or fewer members at a time")
            # Blocks of one size keep the cores busy until the end.
            parts = math.ceil(count / max(self.setting.block_cells // width, 1))
            blocks += [Block(split, count * at // parts, count * (at + 1) // parts) for at in range(parts)]
        return blocks

    def settle(self, block: Block, mapper: Mapper = in_turn) -> Settled:
        evaluator, settled = Evaluator(self.setting, block.split, mapper), Settled()

        def within(frame: Frame) -> Frame:
            if block.split:
                frame = frame.with_members(
                    block.split, np.arange(block.start, min(block.stop, len(frame.selection(block.split))))
                )
            check_size(frame.size, "one block")
            return frame

        for name in self.checks.get(block.split, ()):
            check = self.plan.checks[name]
            run_check(evaluator, check, within(check_frame(self.setting, check)), self.findings)
        for output, rows in self.rows.get(block.split, ()):
            frame = within(self.setting.frame(rows.shape, output.version_at))
            found = evaluate_rows(evaluator, output, rows, frame, self.findings)
            if isinstance(found, Sheet):
                settled.sheets += [(output.name, found)] if found.length else []
            else:
                settled.absent.setdefault(output.name, set()).update(found)
        return settled

    def encoded(self, settled: Settled, encode: Callable[[Output, Sheet], Any]) -> Settled:
        """Encode the sheets that need no sorting, while their block is still on this thread."""
        outputs = {output.name: output for output in self.job.outputs}
        sheets = [
            (name, encode(outputs[name], sheet) if self.in_final_order(outputs[name]) else sheet)
            for name, sheet in settled.sheets
        ]
        return Settled(sheets, settled.absent)

    def settle_all(
        self, blocks: list[Block], encode: Callable[[Output, Sheet], Any], mapper: Mapper
    ) -> Iterator[Settled]:
        """Settle blocks in order. The cores go to the blocks of an entity, or to the large sums of its only block."""
        for split in dict.fromkeys(block.split for block in blocks):
            own = [block for block in blocks if block.split == split]
            inner = mapper if len(own) == 1 else in_turn
            yield from mapper(lambda block, inner=inner: self.encoded(self.settle(block, inner), encode), own)  # type: ignore[misc]
