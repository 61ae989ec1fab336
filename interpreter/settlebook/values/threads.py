"""Work on every core, in order, with only a few results waiting at a time."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_THREADS = 8


def keep_freed_memory() -> None:
    """For our own processes. glibc hands each freed array back to the system, and the next one faults its pages in."""
    if sys.platform == "linux":
        import ctypes

        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for option, size in ((trim_threshold, 2**28), (top_pad, 2**24), (mmap_threshold, 2**25)):
            getattr(ctypes.CDLL(None), "mallopt", lambda *_: 0)(option, size)


def cores() -> int:
    if (chosen := os.environ.get("SETTLEBOOK_THREADS", "")).isdecimal():
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`. NumPy and Arrow release the interpreter lock, so threads are enough."""
    items = iter(items)
    first = list(islice(items, 2))
    threads = min(cores(), _MOST_THREADS)
    if len(first) < 2 or threads < 2:
        yield from map(function, chain(first, items))
        return
    pool = ThreadPoolExecutor(threads)
    try:
        waiting: deque[Future[Result]] = deque(pool.submit(function, first.pop(0)) for _ in range(2))
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
