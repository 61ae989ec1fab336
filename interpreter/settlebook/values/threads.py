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
    """For our own processes, before Arrow starts. Memory that one array frees is then ready for the next.

    Left alone, glibc hands each freed array back to the system, and every thread and Arrow keep spare memory apart.
    """
    if sys.platform != "linux":
        return
    import ctypes

    libc = ctypes.CDLL(None)
    if not hasattr(libc, "gnu_get_libc_version"):
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    trim_threshold, top_pad, mmap_threshold, most_arenas, huge_pages = -1, -2, -3, -8, 14
    for option, size in ((trim_threshold, 2**30), (top_pad, 2**24), (mmap_threshold, 2**25), (most_arenas, 1)):
        libc.mallopt(option, size)
    # Huge pages fill several times faster. Marking a stretch of the heap for them takes no memory until it is used.
    libc.malloc.restype, size = ctypes.c_void_p, 2**25 - 2**20
    stretches = [place for _ in range(8) if (place := libc.malloc(size))]
    for place in stretches:
        libc.madvise(ctypes.c_void_p(place - place % 4096), ctypes.c_size_t(size + 4096), huge_pages)
    for place in stretches:
        libc.free(ctypes.c_void_p(place))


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
