"""Settles a run's blocks on Dask. Each task reads its own members' rows, and sends back what one process would get."""

from __future__ import annotations

import logging
import math
import pickle
import signal
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from settlebook.evaluate.evaluator import Evaluator
from settlebook.evaluate.fetching import members_under
from settlebook.evaluate.setting import Setting
from settlebook.readers.tables.run_inputs import Reading
from settlebook.run.blocks import Block, Encode, Settled, Work
from settlebook.run.job import Job
from settlebook.values.errors import OutputError, SettlebookError, UsageError
from settlebook.values.findings import Findings
from settlebook.values.threads import cores, in_threads, keep_freed_memory
from settlebook.values.version import VERSION

# A task's result waits in memory until its turn, so a task holds no more blocks than this.
_MOST_BLOCKS = 128
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 300


@dataclass(frozen=True)
class Shard:
    """Neighbouring blocks of one entity, and the tables that they need."""

    blocks: list[Block]
    tables: set[str]


def shards_of(work: Work, blocks: list[Block], workers: int) -> list[Shard]:
    shards = []
    for split in dict.fromkeys(block.split for block in blocks):
        own, tables = [block for block in blocks if block.split == split], work.tables_for(split)
        size = min(math.ceil(len(own) / workers), _MOST_BLOCKS)
        shards += [Shard(own[start : start + size], tables) for start in range(0, len(own), size)]
    return shards


def settle_shard(version: str, payload: bytes, shard_bytes: bytes) -> bytes:
    """Settle one shard on a worker. Arguments and results are pickled here, so that Dask does not search them."""
    if version != VERSION:
        raise UsageError.of(f"a worker has Settlebook {VERSION}, and this is {version}", "install one version on both")
    job: Job
    shard: Shard
    (job, encode), shard, findings = pickle.loads(payload), pickle.loads(shard_bytes), Findings()
    reading = job.reading(findings)
    with closing(reading.shelf):
        setting = Setting(job.plan, job.period, reading.open())
        split, members = shard.blocks[0].split, np.arange(shard.blocks[0].start, shard.blocks[-1].stop)
        reading.load(members_under(Evaluator(setting), split, members) if split else {}, shard.tables)
        results = list(Work(job, setting, findings).settle_all(shard.blocks, encode, in_threads))
        return pickle.dumps((results, findings, reading.ledger))


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a new local cluster, or of an existing one."""
    if workers is not None and scheduler is not None:
        raise UsageError.of("a run takes workers or a scheduler, and not both", "leave one of them out")
    if workers is not None and workers < 1:
        raise UsageError.of(f"cannot start {workers} workers", "give a number from 1 up")
    try:
        import dask
        import distributed
    except ImportError:
        help = "in Settlebook's source folder, install the extra: pip install '.[dask]'"
        raise UsageError.of(
            "workers need Dask, which settlebook[dask] brings and which is not installed", help
        ) from None
    with ExitStack() as stack:
        address: Any = scheduler
        if workers is not None:
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host=_LOOPBACK,
                    dashboard_address=f"{_LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL + 1,
                    env={"SETTLEBOOK_THREADS": str(max(cores() // workers, 1))},
                    preload=[__name__],
                )
            )
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, _WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise UsageError.of(
                f"cannot use the Dask cluster: {error}", "check the address, and that it has workers"
            ) from None
        yield client


def dask_setup(worker: Any) -> None:
    """Dask calls this in each local worker. Ctrl-C is left to the parent, which closes the cluster."""
    keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def settle_on(
    client: Any, work: Work, reading: Reading, shards: list[Shard], encode: Encode, workers: int
) -> Iterator[Settled]:
    """Each block's result, in order. Dask runs a lost task again, and a task has no effect but its result."""
    payload = pickle.dumps((work.job, encode))

    def submit(shard: Shard) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return client.submit(settle_shard, VERSION, payload, pickle.dumps(shard), pure=False)

    pending = iter(shards)
    waiting = deque(map(submit, islice(pending, 2 * workers)))
    try:
        while waiting:
            try:
                results, findings, ledger = pickle.loads(waiting.popleft().result())
            except SettlebookError:
                raise
            except Exception as error:
                help = "check that each worker has this Settlebook installed, can see the input files, and has memory"
                raise OutputError.of(f"the cluster could not finish a task: {str(error)[:300]}", help) from None
            waiting.extend(map(submit, islice(pending, 1)))
            work.findings.update(findings)
            reading.ledger.absorb(ledger)
            yield from results
        reading.load_the_rest()
    finally:
        client.cancel(list(waiting))
