"""Settles a run's statement again with some swaps in place. What no swap can reach is settled only once."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, cast

import numpy as np

from settlebook.compile.plan.declared import Rows
from settlebook.compile.plan.needs import Needs, needs_of, tables_read
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.overlay import Overlay
from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.results.checks import check_frame, run_check
from settlebook.evaluate.results.rows import Sheet, finished, stacked
from settlebook.evaluate.setting import Dataset, Setting
from settlebook.review.causes.rows import edited, rows_alone
from settlebook.review.causes.swaps import Swap, with_rules
from settlebook.review.replay import Replay
from settlebook.review.statement import COLUMNS, STATEMENT
from settlebook.run.blocks import Block, Work
from settlebook.run.job import Job
from settlebook.store.encoding import Row, to_arrow
from settlebook.values.arrays import Array
from settlebook.values.errors import DataError
from settlebook.values.findings import Findings
from settlebook.values.threads import in_threads


class Line(NamedTuple):
    """The rows of a statement that a bill has as one."""

    account: str
    month: str
    charge: str
    line_item: str | None


# The amount of each row of each line, as a run would write it. A row without a rate has none.
Amounts = dict[Line, list[Decimal]]


class Trials:
    """One run, to be settled again and again. `more` is what must be read besides what its statement needs."""

    def __init__(self, replay: Replay, more: Needs, stack: ExitStack) -> None:
        self.book, self.whole, self.plan, self.stack = replay.book, replay.job, replay.book.plan, stack
        self._data: dict[tuple[Swap, ...], Dataset] = {}
        self._sheets: dict[Hashable, Sheet] = {}
        self._amounts: dict[Hashable, Amounts] = {}
        self._plans: dict[tuple[Swap, ...], Plan] = {(): self.plan}
        self.needs = self._job(()).needs.joined(more)
        self.tables = tables_read(self.plan, self.needs, self.plan.inputs)

    def rows_of(self, name: str) -> list[Row]:
        sources = self.whole.sources.get(name)
        return rows_alone(self.book, name, sources, self.stack) if sources else []

    def reaches(self, swap: Swap) -> bool:
        """Whether the statement uses what a swap changes."""
        if swap.overlay:
            return swap.overlay.name in self.plan.reached(self.plan.outputs[STATEMENT].nodes)
        return not swap.tables or bool(swap.tables & self.tables)

    def _job(self, swaps: Sequence[Swap]) -> Job:
        if (changing := tuple(swap for swap in swaps if swap.rules)) not in self._plans:
            self._plans[changing] = with_rules(self.plan, changing)
        plan = self._plans[changing]
        return replace(self.whole, plan=plan, outputs=[plan.outputs[STATEMENT]], checks=[])

    def setting(self, swaps: Sequence[Swap] = ()) -> Setting:
        """Raises DataError if a table cannot be read as it is changed."""
        job, overlays = self._job(swaps), dict[str, list[Overlay]]()
        # Sources that come later replace all that was changed in their tables.
        for overlay in filter(None, (swap.overlay for swap in _since_sources(swaps))):
            overlays.setdefault(overlay.name, []).append(overlay)
        if (reread := tuple(swap for swap in swaps if swap.tables)) not in self._data:
            self._data[reread] = self._read(job, reread)
        return Setting(job.plan, job.period, self._data[reread], overlays=overlays)

    def _read(self, job: Job, swaps: Sequence[Swap]) -> Dataset:
        sources, layouts, findings = dict(job.sources), job.layouts, Findings()
        for swap in swaps:
            sources, layouts = {**sources, **swap.sources}, swap.layouts or layouts
        edits = [swap.edits for swap in _since_sources(swaps) if swap.edits]
        for name in {each.table for each in edits}:
            sources[name] = [edited([each for each in edits if each.table == name])]
        job = replace(job, sources={name: own for name, own in sources.items() if own}, layouts=layouts)
        reading, own_tables = job.reading(findings), job.plan.inputs is self.plan.inputs
        # The checks on edited rows may need columns that the statement does not.
        untimed = {
            name: own for name, own in self.whole.needs.columns.items() if not self.plan.inputs[name].shape.grain
        }
        needs = self.needs.joined(Needs(untimed)) if own_tables else job.needs
        self.stack.callback(reading.shelf.close)
        # An entity may get its members from any table that the run read.
        reading.needs = needs.joined(self.whole.needs) if own_tables else needs
        data = reading.open()
        if swaps and own_tables:
            changed, first = {name for swap in swaps for name in swap.tables}, self.setting().data
            for name, table in first.tables.items():
                same = all(data.members[dim].labels == first.members[dim].labels for dim in table.spec.shape.dims)
                if same and name not in changed:
                    data.tables.setdefault(name, table)
        reading.needs = needs
        reading.load({}, needs.columns)
        findings.stop_if_failed()
        if edits:
            _check_rows(self.whole, data, {each.table for each in edits})
        return data

    def amounts(self, swaps: Sequence[Swap]) -> Amounts:
        """Raises DataError if the statement cannot be settled so."""
        setting, job, findings = self.setting(swaps), self._job(swaps), Findings()
        work, output = Work(job, setting, findings), job.outputs[0]
        reach = {id(rows): _Reach(work, rows, swaps) for rows in output.rows}
        keys = {
            (block, id(rows)): (block, id(rows), reach[id(rows)].swaps_in(block))
            for block in work.blocks()
            for _, rows in work.rows[block.split]
        }

        def settled(block: Block) -> dict[Hashable, Sheet]:
            kinds = [rows for _, rows in work.rows[block.split] if keys[block, id(rows)] not in self._sheets]
            found = work.of_kinds(kinds).settle(block)
            if absent := found.absent.get(STATEMENT):
                raise DataError.of(f"the table {min(absent)} is needed, but was not given")
            return {keys[block, id(rows)]: cast(Sheet, own.rows) for rows, own in zip(kinds, found.sheets, strict=True)}

        if (whole := tuple(keys.values())) not in self._amounts:
            fresh = list(in_threads(settled, work.blocks()))
            findings.stop_if_failed()
            for sheets in fresh:
                self._sheets |= sheets
            sheet = finished(output, stacked(output, [self._sheets[key] for key in whole]))
            narrow = replace(output, fields={name: output.fields[name] for name in COLUMNS})
            columns = (column.to_pylist() for column in to_arrow(job.plan.clock, narrow, sheet).content.columns)
            amounts: Amounts = {}
            for account, month, charge, line_item, amount in zip(*columns, strict=True):
                if amount is not None:
                    amounts.setdefault(Line(account, month, charge, line_item or None), []).append(amount)
            self._amounts[whole] = amounts
        return self._amounts[whole]


def _check_rows(job: Job, data: Dataset, tables: set[str]) -> None:
    """Refuse edited rows that a run would refuse, such as owners whose shares no longer add up."""
    plan, setting, findings = job.plan, Setting(job.plan, job.period, data), Findings()
    for check in (plan.checks[name] for name in job.checks if plan.checks[name].severity == "error"):
        read = needs_of(plan, plan.check_nodes(check.name)).columns.keys()
        # A check on interval data would also judge the cells that later swaps are still to change.
        if read & tables and all(plan.inputs[name].shape.grain is None for name in read):
            run_check(Evaluator(setting), check, check_frame(setting, check), findings)
    findings.stop_if_failed()


def _since_sources(swaps: Sequence[Swap]) -> Sequence[Swap]:
    """The swaps that still count. One that takes all of the other side's data replaces those before it."""
    last = max((at for at, swap in enumerate(swaps) if swap.layouts is not None), default=0)
    return swaps[last:]


class _Reach:
    """Which of some swaps can move one kind of row, in each block."""

    def __init__(self, work: Work, rows: Rows, swaps: Sequence[Swap]) -> None:
        self.work, self.rows, plan = work, rows, work.plan
        self.nodes = [node for node in (rows.where, *rows.values.values()) if node]
        self.key = rows.shape, *(node.key for node in self.nodes)
        names, tables = plan.remembered(("reach", self.key), self._used)
        self.members: dict[Swap, Array | None] = {}
        for swap in swaps:
            if swap.tables & tables or swap.layouts is not None or (swap.rules and swap.name in {*names, STATEMENT}):
                self.members[swap] = None
            elif swap.overlay and swap.overlay.name in names:
                self.members[swap] = self._members(swap.overlay)

    def _used(self) -> tuple[set[str], set[str]]:
        plan = self.work.plan
        needs = needs_of(plan, self.nodes, [self.rows.shape])
        return {*plan.reached([*self.nodes, *plan.finders])}, tables_read(plan, needs, plan.inputs)

    def _members(self, overlay: Overlay) -> Array | None:
        """The members of the blocks' entity that an overlay can move, or None if it may move any."""
        plan, split = self.work.plan, self.work.split_of(self.rows.shape)
        if split not in plan.definitions[overlay.name].shape.dims:
            return None

        def crosses() -> bool:
            crossing = (
                node for node in plan.all_nodes(self.nodes) if not all(map(plan.has_few_members, node.goes_over))
            )
            return any(overlay.name in plan.reached([node]) for node in crossing)

        if plan.remembered(("crosses", self.key, overlay.name), crosses):
            return None
        return overlay.positions(split, self.work.setting.data.members[split])

    def swaps_in(self, block: Block) -> tuple[Swap, ...]:
        return tuple(
            swap
            for swap, members in self.members.items()
            if members is None or np.any((members >= block.start) & (members < block.stop))
        )
