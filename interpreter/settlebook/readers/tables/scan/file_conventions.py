"""Works out what one cell cannot show: a file's decimal mark, and how its dates and times are written."""

from __future__ import annotations

import re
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

_FEW, _MARKS = 4096, list(b".,")
# What is asked of a file, and of which columns.
Question = tuple[str, tuple[int, ...]]


class Unanswered(Exception):  # noqa: N818
    """A worker that has only a part of a file met a question about all of it, which is the one argument."""


class Conventions:
    """Offers `decimal_mark()` and `date_order()`. Each runs on first use, since it may read the file again.

    A worker is given the `answers` so far, and may not read.
    """

    def __init__(self, file: RawFile, numbers: Sequence[int], dates: Sequence[int], own_date_order: str) -> None:
        self.file, self.numbers, self.dates, self.own_date_order = file, tuple(numbers), tuple(dates), own_date_order
        self.decimal_mark = partial(self.answer, ("mark", ()))
        self.answers: dict[Question, str] = {}
        self.may_read, self._lock = True, threading.Lock()

    def answer(self, question: Question) -> str:
        """Work out an answer only once, even when several threads ask."""
        with self._lock:
            if question not in self.answers:
                what, columns = self._asked = question
                if what == "times":
                    self.answers[question] = "long" if self._has_long_times(columns) else "short"
                else:
                    self.answers[question] = self._decimal_mark() if what == "mark" else self._date_order()
            return self.answers[question]

    def date_order(self) -> str:
        return self.answer(("order", ())).rstrip("?")

    @property
    def order_is_assumed(self) -> bool:
        return self.answers.get(("order", ()), "").endswith("?")

    def without_colons(self, at: int | None) -> Callable[[], bool]:
        """Make the test of whether a column writes 01:15 as 115. If it does, 15 is 00:15 and not 15:00."""
        return lambda: self.answer(("times", () if at is None else (at,))) == "long"

    def _batches(self, columns: tuple[int, ...]) -> Iterator[Callable[[], Batch]]:
        if not self.may_read:
            raise Unanswered(self._asked)
        return self.file.batches(Wanted(columns))

    def _has_long_times(self, columns: tuple[int, ...]) -> bool:
        arrays = (array for batch in self._batches(columns) for array in batch().columns.values())
        return any(re.fullmatch(r"\d{3,4}", text.strip()) for array in arrays for text in Coded.of(array).texts)

    def _text_arrays(self, columns: tuple[int, ...]) -> Iterator[list[ArrowArray]]:
        """For each batch, those of some columns that hold text."""
        for batch in self._batches(tuple(sorted(set(columns)))):
            yield [array for array in batch().columns.values() if is_text(array) or pa.types.is_dictionary(array.type)]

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
        """Return `day_first` or `month_first`, or "" if the file allows both readings. A `?` follows one assumed.

        The user's own setting wins, and then any number above 12. Failing those, a shipped layout's order is used,
        unless it would give one day in each of several consecutive months, which may well be consecutive days.
        """
        if self.own_date_order:
            return self.own_date_order
        pairs: set[tuple[int, int]] = set()
        for texts in self._texts(self.dates):
            pairs.update(filter(None, map(spellings.day_and_month, texts)))
            votes = ("day_first" if first > 12 else "month_first" if then > 12 else "" for first, then in pairs)
            if order := spellings.voted(votes):
                return order
        usual = self.file.binding.setting("date_order")
        months, days = ({pair[at] for pair in pairs} for at in ((1, 0) if usual == "day_first" else (0, 1)))
        if not usual or (len(days) == 1 and 1 < len(months) == max(months) - min(months) + 1):
            return ""
        return usual + "?" * any(first != then for first, then in pairs)
