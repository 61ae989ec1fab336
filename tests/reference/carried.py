"""Rules with an opening, which carry their value from one interval to the next."""

from functools import cache

from reference.parts import Scope, When, parse
from reference.values import BLANK, MISSING


class Carried:
    def __init__(self, book, declared):
        self.book, self.declared, (self.entities, self.grain) = book, declared, book.split(declared["per"])
        self.opening = Scope(book, self.entities, self.grain).read(parse(declared["opening"]))
        self.formula, self.known = cache(book.versioned(declared, self.entities, self.grain)), {}

    def _opened(self, key, when):
        """The opening that applies at the start of an interval, or None. It is missing if a first one is blank."""
        book, members, grain = self.book, dict(zip(self.entities, key, strict=True)), self.opening.shape.grain
        grain = self.grain if self.opening.shape.timed else grain
        first = when.interval.start <= book.start or not book.present(members, book.earlier(when))
        if first or (grain and book.calendar.holding(grain, when.interval.start).start == when.interval.start):
            value = self.opening.value(members, when._replace(version_at=self.declared.get("version_at")))
            if value is not BLANK:
                return value
        return MISSING if first else None

    def previous(self, key, when):
        opened = self._opened(key, when)
        return self.value(key, When(*self.book.earlier(when)[:2])) if opened is None else opened

    def value(self, key, when):
        """Goes back to the latest opening and then forward, so that no call is deeper than one step."""
        if not self.book.present(dict(zip(self.entities, key, strict=True)), when):
            return MISSING
        pending = [when]
        while (key, pending[-1]) not in self.known and self._opened(key, pending[-1]) is None:
            pending.append(self.book.earlier(pending[-1]))
        for time in reversed(pending):
            self.known[key, time] = self.formula(key, time)
        return self.known[key, when]
