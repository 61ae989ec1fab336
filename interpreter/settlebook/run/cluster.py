"""Connects to Dask and runs tasks there. A task has no effect but its result, so Dask can run a lost one again."""

from __future__ import annotations

import logging
import pickle
import signal
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import Any, Generic, TypeAlias, TypeVar

from settlebook.values.errors import OutputError, SettlebookError, UsageError
from settlebook.values.extras import missing_extra
from settlebook.values.records import record
from settlebook.values.threads import cores, keep_freed_memory
from settlebook.values.version import VERSION

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 300
# A local worker keeps this many bytes of results in memory, and the rest on disk. It is never paused or stopped.
_KEPT_BYTES = 2**29
_LOCAL = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.target": 1.0,
    **{f"distributed.worker.memory.{step}": False for step in ("spill", "pause", "terminate")},
}
_Value = TypeVar("_Value")
# Dask's handle on a task's result, which stays on a worker. Given as an argument, it stands for that result.
Future: TypeAlias = Any


class Parcel(Generic[_Value]):
    """A value that many tasks use. It travels pickled, and is unpacked once on each worker."""

    def __init__(self, content: bytes) -> None:
        self.content = content

    def __reduce__(self) -> tuple[object, ...]:
        return Parcel, (self.content,)

    def __sizeof__(self) -> int:
        return len(self.content)

    @cached_property
    def value(self) -> _Value:
        value: _Value = pickle.loads(self.content)
        return value


class WorkerFault(Exception):  # noqa: N818
    """Our own code crashed on a worker, which no change to the cluster would mend. It holds the traceback."""


def _task(function: Callable[..., object], *args: object) -> object:
    try:
        return function(*args)
    except (SettlebookError, OSError, MemoryError):
        raise
    except Exception:
        raise WorkerFault(traceback.format_exc()) from None


def _parcel(version: str, content: bytes) -> Parcel[object]:
    if version != VERSION:
        raise UsageError.of(f"a worker has Settlebook {VERSION}, and this is {version}", "install one version on both")
    return Parcel(content)


@record
class Cluster:
    """A Dask client, and how many tasks it can run at once. Our own values go pickled, so Dask does not search them."""

    client: Any
    workers: int

    def submit(self, function: Callable[..., object], *args: object, urgent: bool = False) -> Future:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.client.submit(_task, function, *args, pure=False, priority=int(urgent))

    def send(self, content: bytes) -> Future:
        """Make a parcel on the cluster. Unlike scattered data, a task's result outlives the workers that hold it."""
        return self.submit(_parcel, VERSION, content)

    def result(self, future: Future) -> Any:
        """Wait for a task that gives a pickled value."""
        try:
            while not future.done():
                with suppress(TimeoutError):
                    future.result(_CONNECT_SECONDS)
                # A task waits for ever if every worker is lost, and none comes back.
                if not future.done():
                    self.client.wait_for_workers(1, _WORKER_SECONDS)
            return pickle.loads(future.result())
        except (SettlebookError, WorkerFault):
            raise
        except Exception as error:
            help = "check that each worker has this Settlebook installed, can see the input files, and has memory"
            raise OutputError.of(f"the cluster could not finish a task: {str(error)[:300]}", help) from None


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
        raise missing_extra("dask", "settling on workers") from None
    with ExitStack() as stack:
        address: Any = scheduler
        if workers is not None:
            stack.enter_context(dask.config.set(_LOCAL))
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host=_LOOPBACK,
                    dashboard_address=f"{_LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=_KEPT_BYTES,
                    local_directory=folder,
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
