"""Counts the bytes that this process reads from input files, so that a test can see a file being read twice."""

from __future__ import annotations

import io
import threading
from collections import Counter
from typing import Any

_counts = Counter[str]()
_lock = threading.Lock()


def bytes_read() -> Counter[str]:
    """The bytes read so far, by path. Hashing a file for the manifest is not counted, and nor is unpacking one."""
    with _lock:
        return _counts.copy()


class CountedFile(io.FileIO):
    """A file on disk whose reads are counted."""

    def _count(self, size: int) -> None:
        with _lock:
            _counts[str(self.name)] += size

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self._count(len(data))
        return data

    def readall(self) -> bytes:
        return self.read()

    def readinto(self, buffer: Any, /) -> int:
        size = super().readinto(buffer) or 0
        self._count(size)
        return size


def on_disk(path: str) -> io.BufferedReader:
    return io.BufferedReader(CountedFile(path))
