"""Findings about data, grouped by topic, with exact counts and the first cases."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from settlebook.values.arrays import Array
from settlebook.values.errors import SEVERITIES, DataError, Diagnostic, Span

KEPT_CASES = 1000
SHOWN_CASES = 5
COLUMNS = ("severity", "check", "message", "key", "time", "file", "line", "source", "help")
_PAGE = 12
_SHOWN_REMARKS = 3
# The notes which say only that a default was taken.
_ROUTINE = ("no_column", "no_table", "default", "local_time", "held")


@dataclass(frozen=True, order=True)
class Topic:
    """What a group of findings has in common."""

    severity: str
    code: str
    title: str
    help: str = ""
    source: str = ""


class Case(NamedTuple):
    """One place where a topic applies. `time` is local, as YYYY-MM-DD HH:MM."""

    file: str = ""
    line: int = 0
    key: str = ""
    time: str = ""
    text: str = ""

    def __str__(self) -> str:
        where = " at ".join(part for part in (self.key, self.time) if part)
        return ": ".join(part for part in (str(Span(self.file, self.line)), where, self.text) if part)


class Findings:
    """A set of findings. Adding the same one twice counts it once, so blocks and workers can overlap."""

    def __init__(self) -> None:
        self._cases: dict[Topic, set[Case]] = {}
        # Bitmaps of line or cell numbers keep the counts exact without keeping every case.
        self._marks: dict[Topic, dict[tuple[str, int], int]] = {}
        self._remarks: dict[Topic, set[str]] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> tuple[Any, ...]:
        return self._cases, self._marks, self._remarks

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._cases, self._marks, self._remarks = state
        self._lock = threading.Lock()

    def say(self, topic: Topic, case: Case | None = None) -> None:
        """Record a finding that happens once."""
        self._absorb(topic, [case] if case else [], {(str(case), 0): 1})

    def add(self, topic: Topic, cases: Iterable[Case], label: str, numbers: Array) -> None:
        """Record findings at `numbers` (lines of a file, or cells of a key) under `label`."""
        numbers = np.sort(numbers.astype(np.int64))
        marks = {}
        for page in np.split(numbers, np.flatnonzero(np.diff(numbers >> _PAGE)) + 1):
            bits = np.zeros(1 << _PAGE, bool)
            bits[page & ((1 << _PAGE) - 1)] = True
            marks[label, int(page[0]) >> _PAGE] = int.from_bytes(np.packbits(bits).tobytes(), "little")
        self._absorb(topic, list(cases), marks)

    def remark(self, topic: Topic, lines: Iterable[str]) -> None:
        """Record some lines to show under a topic's cases."""
        with self._lock:
            self._remarks.setdefault(topic, set()).update(lines)

    def worth_wording(self, topic: Topic, file: str, lines: Array) -> int:
        """How many of a file's ascending lines could still be among the cases that are kept."""
        with self._lock:
            kept = sorted(self._cases.get(topic, ()))
        if len(kept) < KEPT_CASES or file < (last := kept[KEPT_CASES - 1]).file:
            return KEPT_CASES
        return int(np.searchsorted(lines[:KEPT_CASES], last.line, "right")) if file == last.file else 0

    def update(self, other: Findings) -> None:
        for topic, marks in other._marks.items():
            self._absorb(topic, other._cases[topic], marks)
            self.remark(topic, other._remarks.get(topic, ()))

    def _absorb(self, topic: Topic, cases: Iterable[Case], marks: dict[tuple[str, int], int]) -> None:
        with self._lock:
            kept = self._cases.setdefault(topic, set())
            kept.update(cases)
            if len(kept) > 2 * KEPT_CASES:
                self._cases[topic] = set(self.cases(topic))
            mine = self._marks.setdefault(topic, {})
            for page, bits in marks.items():
                mine[page] = mine.get(page, 0) | bits

    def topics(self) -> list[Topic]:
        return sorted(self._marks, key=lambda topic: (SEVERITIES.index(topic.severity), topic))

    def cases(self, topic: Topic) -> list[Case]:
        return sorted(self._cases[topic])[:KEPT_CASES]

    def count(self, topic: Topic) -> int:
        return sum(bits.bit_count() for bits in self._marks[topic].values())

    @property
    def failed(self) -> bool:
        return any(topic.severity == "error" for topic in self._marks)

    def stop_if_failed(self) -> None:
        if self.failed:
            raise DataError(problem for problem in self.diagnostics() if problem.severity != "note")

    def diagnostics(self) -> list[Diagnostic]:
        """One diagnostic a topic, with its count and first cases."""
        result = []
        for topic in self.topics():
            count, shown = self.count(topic), self.cases(topic)[:SHOWN_CASES]
            details = [str(case) for case in shown]
            if shown and count > len(shown):
                details.append(f"and {count - len(shown):,} more")
            details += sorted(self._remarks.get(topic, ()), key=lambda line: (-len(line), line))[:_SHOWN_REMARKS]
            if topic.source:
                details.append(f"source: {topic.source}")
            title = topic.title + (f" ({count:,} cases)" if count > 1 else "")
            routine = topic.severity == "note" and topic.code in _ROUTINE
            result.append(Diagnostic(title, (), topic.help, "", topic.severity, tuple(details), routine))
        return result

    def rows(self) -> list[tuple[Any, ...]]:
        """One row a case, in the order of `COLUMNS`."""
        rows = []
        for topic in self.topics():
            cases = self.cases(topic)
            if cases and (more := self.count(topic) - len(cases)) > 0:
                cases.append(Case(text=f"{more:,} more cases are not listed"))
            for case in cases or [Case()]:
                message = f"{topic.title}: {case.text}" if case.text else topic.title
                place = (case.key, case.time, case.file, case.line or None)
                rows.append((topic.severity, topic.code, message, *place, topic.source, topic.help))
        return rows
