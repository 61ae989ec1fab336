"""Settles a run on a cluster: sends what is small, has the large tables partitioned, and hands out the shards."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import NoReturn

import numpy as np

from settlebook.evaluate.operations.aggregates import combined
from settlebook.evaluate.setting import Partial, RowsElsewhere, Total
from settlebook.readers.formats.raw_file import Wanted
from settlebook.readers.tables.run_inputs import Reading
from settlebook.readers.tables.table_loader import BUCKET_ROWS, FileSummary
from settlebook.run.blocks import Block, Encode, Settled, Work
from settlebook.run.cluster import Cluster, Future
from settlebook.run.scanning import TableScan, large_tables
from settlebook.run.shards import Partition, Shard, shards_of
from settlebook.run.tasks import Common, Order, Outcome, partitions_of, settle_shard
from settlebook.values.arrays import Array
from settlebook.values.findings import Findings

# Each total takes a pass over the partitions. A run that needs more of them than this gets the rows instead.
_MOST_TOTALS = 16


def _no_rows(wanted: Wanted) -> NoReturn:
    raise AssertionError("a shard has its partitions, and reads no file")


def settle_on(cluster: Cluster, work: Work, reading: Reading, blocks: list[Block], encode: Encode) -> Iterator[Settled]:
    """Each block's result, in order."""
    large = large_tables(reading)
    reading.load({}, reading.files.keys() - large.keys())
    loaders = {name: reading.loader(name) for name in large}
    rows = {name: each.member_count * BUCKET_ROWS // each.members_a_bucket for name, each in loaders.items()}
    shards, partitions = shards_of(work, blocks, rows, cluster.workers)
    sources = {name: [replace(source, content=None) for source in each] for name, each in work.job.sources.items()}
    common = Common(
        replace(work.job, sources=sources),
        encode,
        replace(reading.data, widen=None),
        reading.closed,
        reading.corrections,
        {name: [replace(file, batches=_no_rows, cutting=None) for file in reading.files[name]] for name in large},
        {name: replace(loader.request, findings=Findings()) for name, loader in loaders.items()},
        partitions,
    )
    coordinator = _Coordinator(cluster, work, encode, cluster.send(pickle.dumps(common)), partitions)
    for name, loader in loaders.items():
        numbers = partitions_of(partitions, loader.table.keys[0])
        scan = TableScan(cluster, coordinator.common, loader, len(numbers))
        with reading.reporting(name):
            coordinator.summaries[name] = scan.read(reading.files[name], large.pop(name))
            coordinator.rows[name] = dict(zip(numbers, scan.rows, strict=True))
    yield from coordinator.settle(shards, reading)


class _RefusedError(Exception):
    """A shard could not make a table of its rows. The one argument names the table."""


@dataclass
class _Task:
    """A shard, or its `members`' share of a total. `widened` has the entities for which it was given more rows."""

    shard: Shard
    total: Total | None = None
    members: Array | None = None
    widened: set[str] = field(default_factory=set)
    future: Future = None
    outcome: Outcome | None = None


@dataclass
class _Coordinator:
    """Hands out shards, and gets them what they turn out to need. A total is None if it cannot be had from shares."""

    cluster: Cluster
    work: Work
    encode: Encode
    common: Future
    partitions: list[Partition]
    summaries: dict[str, list[FileSummary]] = field(default_factory=dict)
    rows: dict[str, dict[int, list[Future]]] = field(default_factory=dict)
    totals: dict[Hashable, Partial | None] = field(default_factory=dict)

    def settle(self, shards: list[Shard], reading: Reading) -> Iterator[Settled]:
        findings = Findings()
        try:
            for outcome in self._by_block(shards):
                findings.update(outcome.findings)
                reading.ledger.absorb(outcome.ledger)
                yield from (Settled([], each.absent) if findings.failed else each for each in outcome.settled)
        except _RefusedError as refused:
            # The run has failed. To find just what threads find, start again with that table unreadable for all.
            self._refuse(refused.args[0])
            yield from self.settle(shards, reading)
        else:
            self.work.findings.update(findings)

    def _refuse(self, name: str) -> None:
        """Report a table's first error, which may be in another shard's rows than the one that met an error."""
        task = self._started(_Task(Shard([], list(self.rows[name]))), [name])
        outcome: Outcome = self.cluster.result(task.future)
        assert outcome.refused == name, "rows that are refused apart are refused together"
        self.work.findings.update(outcome.findings)
        del self.summaries[name], self.rows[name]
        self.totals.clear()

    def _by_block(self, shards: list[Shard]) -> Iterator[Outcome]:
        """The shards' outcomes, with the pieces of a block joined, since each block is written as one."""
        outcomes = self._outcomes(_Task(shard) for shard in shards)
        for block, group in groupby(shards, lambda shard: shard.piece_of):
            own = list(group)
            if block is None:
                yield from islice(outcomes, len(own))
                continue
            pieces = list(islice(outcomes, len(own)))
            settled = [piece.settled.pop() for piece in pieces]
            if all(each.absent == settled[0].absent for each in settled):
                pieces[-1].settled = [self.work.encoded(self.work.rejoined(settled), self.encode)]
                yield from pieces
            else:
                # An output that lacks a table reports no other fault in its whole block.
                yield from self._outcomes([_Task(Shard([block], [at for shard in own for at in shard.partitions]))])

    def _started(self, task: _Task, tables: Iterable[str] | None = None) -> _Task:
        summaries = {name: self.summaries[name] for name in tables or self.summaries}
        totals = {key: total for key, total in self.totals.items() if total}
        order = Order(task.shard, summaries, totals, task.total, task.members)
        rows = {
            name: [self.rows[name][at] for at in task.shard.partitions if at in self.rows[name]] for name in summaries
        }
        task.future, task.outcome = self.cluster.submit(settle_shard, self.common, pickle.dumps(order), rows), None
        return task

    def _outcome(self, task: _Task) -> Outcome:
        outcome = task.outcome = task.outcome or self.cluster.result(task.future)
        if outcome.refused:
            raise _RefusedError(outcome.refused)
        return outcome

    def _outcomes(self, tasks: Iterable[_Task]) -> Iterator[Outcome]:
        """Run tasks, a few ahead, until each has all that it needs."""
        pending = map(self._started, tasks)
        waiting = deque(islice(pending, 2 * self.cluster.workers))
        while waiting:
            if self._outcome(waiting[0]).needs:
                # The others most likely need the same, and are started again together.
                for task in waiting:
                    if needs := self._outcome(task).needs:
                        self._provide(task, needs)
                        self._started(task)
                continue
            waiting.extend(islice(pending, 1))
            yield self._outcome(waiting.popleft())

    def _provide(self, task: _Task, needs: RowsElsewhere) -> None:
        """Work out the total that a task needs, or else give it the partitions that it lacks: the second time, all."""
        if needs.total and self._total(needs.total):
            return
        have, others = task.shard.partitions, partitions_of(self.partitions, needs.entity)
        lacking = np.full(len(self.partitions[others[0]].members), needs.entity in task.widened)
        lacking[needs.members] = True
        more = []
        for at in sorted(others, key=lambda at: at not in have):
            more += [at] if at not in have and (lacking & self.partitions[at].members).any() else []
            lacking &= ~self.partitions[at].members
        assert more, "every member is in some partition"
        task.shard = replace(task.shard, partitions=[*have, *more])
        task.widened.add(needs.entity)

    def _total(self, total: Total) -> Partial | None:
        """Combine the partitions' shares of a total. Only rows can say where a fault is, so one with any is None."""
        if total.key not in self.totals and len(self.totals) < _MOST_TOTALS:
            self.totals[total.key] = None
            outcomes = list(self._outcomes(self._shares(total)))
            if (shares := [each.share for each in outcomes if each.share]) and not any(
                each.faulty for each in outcomes
            ):
                self.totals[total.key] = combined(total.node, shares)
        return self.totals.get(total.key)

    def _shares(self, total: Total) -> Iterator[_Task]:
        """A task for each partition. A member that is in several counts in the first."""
        left = np.ones(1, bool)
        for at in partitions_of(self.partitions, total.entity):
            members = self.partitions[at].members & left
            left = left & ~members
            if members.any():
                yield _Task(Shard([], [at]), total, members)
