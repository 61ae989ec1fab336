"""Works out what one cell cannot show: a file's decimal mark, the order in its dates, and the like."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa

from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, is_text, text_bytes
from settlebook.readers.cells.arrow_types import ArrowArray
from settlebook.readers.formats.raw_file import Batch, RawFile, Wanted
from settlebook.readers.times.time_cells import day_and_month

_FEW, _MARKS = 4096, list(b".,")
# Follows an answer that the file does not prove.
DOUBT = "?"


class Unanswered(Exception):  # noqa: N818
    """A worker that has only a part of a file met a question about all of it, whose name is the one argument."""


class Conventions:
    """Questions about a whole file. Each is answered on first use, since that may read the file again.

    A worker is given the `answers` so far, and may not read.
    """

    def __init__(self, file: RawFile, numbers: Sequence[int], dates: Sequence[int], constant_dates: set[str]) -> None:
        self.constant_dates = constant_dates
        self.file, self.numbers, self.dates = file, tuple(numbers), tuple(dates)
        self.answers: dict[str, str] = {}
        self.may_read, self._lock, self._asked = True, threading.RLock(), ""
        self._ways: dict[str, Callable[[], str]] = {}
        self.decimal_mark = self.question("decimal mark", self._decimal_mark)
        self._order = self.question("date order", self._date_order)

    def question(self, name: str, way: Callable[[], str]) -> Callable[[], str]:
        """Add a question and the way to answer it, and return what asks it."""
        self._ways[name] = way
        return partial(self.answer, name)

    def answer(self, name: str) -> str:
        """Work out an answer only once, even when several threads ask."""
        with self._lock:
            if name not in self.answers:
                self._asked = name
                self.answers[name] = self._ways[name]()
            return self.answers[name]

    def date_order(self) -> str:
        return self._order().removesuffix(DOUBT)

    @property
    def order_is_assumed(self) -> bool:
        return self.answers.get("date order", "").endswith(DOUBT)

    def batches(self, columns: Sequence[int]) -> Iterator[Batch]:
        """Read some columns again."""
        if not columns:
            return
        if not self.may_read:
            raise Unanswered(self._asked)
        yield from (load() for load in self.file.batches(Wanted(tuple(columns))))

    def _text_arrays(self, columns: tuple[int, ...]) -> Iterator[list[ArrowArray]]:
        """For each batch, those of some columns that hold text."""
        for batch in self.batches(sorted(set(columns))):
            yield [array for array in batch.columns.values() if is_text(array) or pa.types.is_dictionary(array.type)]

    def _texts(self, columns: tuple[int, ...]) -> Iterator[set[str]]:
        for arrays in self._text_arrays(columns):
            yield {text for array in arrays for text in Coded.of(array).texts}

    def _marked_numbers(self) -> Iterator[set[str]]:
        """The numbers with a point or a comma, a few at a time, since the first of them mostly decide."""
        for arrays in self._text_arrays(self.numbers):
            for start in range(0, max(map(len, arrays), default=0), _FEW):
                parts = [array[start : start + _FEW] for array in arrays if start < len(array)]
                marked = (part for part in parts if not is_text(part) or np.isin(text_bytes(part)[1], _MARKS).any())
                yield {text for part in marked for text in Coded.of(part).texts}

    def _decimal_mark(self) -> str:
        """Return "." or ",", or "" if the file allows both readings."""
        if declared := self.file.binding.setting("decimal"):
            return {"point": ".", "comma": ","}[declared]

        def shown(texts: set[str]) -> str:
            return spellings.voted(marks for text in texts if len(marks := spellings.decimal_marks(text)) == 1)

        head = {row[at] for row in self.file.head for at in self.numbers if at < len(row)}
        if self.file.delimiter == ",":
            return shown(head) or "."
        commas = False
        for texts in chain([head], self._marked_numbers()):
            if mark := shown(texts):
                return mark
            commas = commas or any("," in text for text in texts)
        return "" if commas or self.file.delimiter == ";" else "."

    def _date_order(self) -> str:
        """Return `day_first` or `month_first`, or "" if the file allows both readings.

        The user's own setting wins, and then any number above 12. Failing those, a shipped layout's order is used,
        unless it would give one day in each of several consecutive months, which may well be consecutive days.
        """
        if own := self.file.binding.own.settings.get("date_order"):
            return own
        pairs: set[tuple[int, int]] = set()
        for texts in chain([self.constant_dates], self._texts(self.dates)):
            pairs.update(filter(None, map(day_and_month, texts)))
            votes = ("day_first" if first > 12 else "month_first" if then > 12 else "" for first, then in pairs)
            if order := spellings.voted(votes):
                return order
        usual = self.file.binding.setting("date_order")
        months, days = ({pair[at] for pair in pairs} for at in ((1, 0) if usual == "day_first" else (0, 1)))
        if not usual or (len(days) == 1 and 1 < len(months) == max(months) - min(months) + 1):
            return ""
        return usual + DOUBT * any(first != then for first, then in pairs)
