"""Rules that carry their value from one interval to the next, with an opening or without."""

from functools import cache

from reference.parts import Scope, When, parse
from reference.values import BLANK, ERROR, MISSING, TooSlow


class Carried:
    def __init__(self, book, declared):
        self.book, self.declared, (self.entities, self.grain) = book, declared, book.split(declared["per"])
        self.opening = Scope(book, self.entities, self.grain, declared.get("if_cut")).read(parse(declared["opening"]))
        self.formula, self.known = cache(book.versioned(declared, self.entities, self.grain)), {}
        self.unopened = set()

    def _opened(self, key, when):
        """The opening that applies at the start of an interval, or None. It is blank only if a first one is."""
        book, members, grain = self.book, dict(zip(self.entities, key, strict=True)), self.opening.shape.grain
        grain = self.grain if self.opening.shape.timed else grain
        first = when.interval.start <= book.start or not book.present(members, book.earlier(when))
        if first or (grain and book.calendar.holding(grain, when.interval.start).start == when.interval.start):
            value = self.opening.value(members, when._replace(version_at=self.declared.get("version_at")))
            if value is not BLANK:
                return value
        return BLANK if first else None

    def previous(self, key, when):
        when = When(when.interval) if self.declared.get("if_cut") == "whole" else when
        opened = self._opened(key, when)
        if opened is None:
            return self.value(key, When(*self.book.earlier(when)[:2]))
        return MISSING if opened is BLANK else opened

    def value(self, key, when):
        """Goes back to the latest opening and then forward, so that no call is deeper than one step."""
        members = dict(zip(self.entities, key, strict=True))
        if when.interval.end <= self.book.start or not self.book.present(members, when):
            return MISSING
        pending = [when]
        while (key, pending[-1]) not in self.known and self._opened(key, pending[-1]) is None:
            pending.append(self.book.earlier(pending[-1]))
        if (key, pending[-1]) in self.unopened or self._opened(key, pending[-1]) is BLANK:
            self.unopened.update((key, time) for time in pending)
        for time in reversed(pending):
            self.known[key, time] = MISSING if (key, time) in self.unopened else self.formula(key, time)
        return self.known[key, when]


class _EarlierFirst(Exception):
    """A rule asks for one of its own cells that is not yet known."""


class Recursive:
    """A rule that uses its own past without an opening. Earlier cells are computed first, so that no call is deep."""

    def __init__(self, book, formula):
        self.book, self.formula, self.known, self.pending = book, formula, {}, []

    def value(self, key, when):
        if when.interval.end <= self.book.start:
            return ERROR
        if self.pending and (key, when) not in self.known:
            raise _EarlierFirst(key, when)
        if (key, when) not in self.known:
            self.pending = [(key, when)]
            try:
                self._compute_pending()
            finally:
                self.pending = []
        return self.known[key, when]

    def _compute_pending(self):
        while self.pending:
            try:
                self.known[self.pending[-1]] = self.formula(*self.pending[-1])
                self.pending.pop()
            except _EarlierFirst as needed:
                (_, asked), (_, asking) = needed.args, self.pending[-1]
                if asked.interval.start >= asking.interval.start:
                    # That is an error only if the value is used, and the reference works out unused terms too.
                    raise TooSlow from None
                self.pending.append(needed.args)
