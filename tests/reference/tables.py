"""Input tables: which row a cell reads."""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import pairwise

from reference.values import BLANK, ERROR, MISSING, Moment

TIME_COLUMNS = {"day": "date", "month": "month", "year": "year"}
NEVER = float("inf")
SIZES = {"kW": Fraction(1, 1000), "MW": 1, "MWh": 1, "therm": Fraction("0.0293071")}


class Table:
    def __init__(self, book, declared, rows):
        self.book, self.calendar, self.declared = book, book.calendar, declared
        self.entities, self.grain = book.split(declared["per"])
        self.rows = [dict(row) for row in rows]
        self.time = declared.get("dated") or (self.grain and TIME_COLUMNS.get(self.grain, "interval_start"))
        for entity, order in declared.get("numbered", {}).items():
            self._number(entity, order)
        self.by_key = defaultdict(dict)
        if counted := declared.get("overlaps") == "count":
            self.rows.sort(key=lambda row: (row[self.time], *(Fraction(row[name]) for name in declared["columns"])))
        for number, row in enumerate(self.rows):
            for entity in self.entities:
                for name, others in book.entities[entity].get("spellings", {}).items():
                    row[entity] = name if row[entity] in others else row[entity]
                if parts := book.entities[entity].get("of"):
                    row[entity] = combination(row[part] for part in parts) + f" #{number:04}" * counted
            start = self.time and (self.calendar.parse(row[self.time]) if row[self.time] else -NEVER)
            self.by_key[tuple(row[entity] for entity in self.entities)][start] = row
        self.stretches = cache(self.stretches)

    def _number(self, entity, order):
        counts = defaultdict(int)
        for row in sorted(self.rows, key=lambda row: [Fraction(row[column]) for column in order]):
            key = (row.get(self.time), *(row[other] for other in self.entities if other != entity))
            counts[key] += 1
            row[entity] = str(counts[key])

    def values(self, column):
        return {row[column] for row in self.rows if row.get(column)}

    def stretches(self, key):
        """A key's dated rows, each with its first instant and the first without it."""
        rows, found = self.by_key.get(key, {}), []
        for start, following in pairwise([*sorted(rows), NEVER]):
            until = rows[start].get(self.declared.get("until"))
            found.append((start, self.calendar.parse(until) if until else following, rows[start]))
        return found

    def row(self, key, instant):
        if "dated" in self.declared:
            return next((row for start, end, row in self.stretches(key) if start <= instant < end), None)
        return self.by_key.get(key, {}).get(instant)

    def rows_in(self, key, when):
        """The rows that hold in turn during an interval, with None for a stretch without one."""
        if self.grain or "dated" not in self.declared:
            return [self.row(key, self.grain and when.interval.start)]
        start, end = self.book.extent(when)
        stays = self.book.stays.get((self.declared.get("lists"), *key), ())
        changes = {edge for it in (*self.stretches(key), *stays) for edge in it[:2] if start < edge < end}
        rows = {instant: self.row(key, instant) for instant in sorted({start, *changes})}
        if "lists" not in self.declared:
            return list(rows.values())
        # A combination can have a row at a time when one of its parts is no member, and so it is none.
        own = [row for instant, row in rows.items() if any(since <= instant < until for since, until in stays)]
        return own or [row for row in rows.values() if row] or [None]

    def cell(self, column, key, when):
        declared = self.declared["columns"][column]

        def value(row):
            if row is None and not self.declared.keys() & {"sparse", "dated"}:
                return MISSING
            text = (row or {}).get(column) or declared.get("default")
            return BLANK if text is None else typed(self.calendar, text, declared)

        return steady([value(row) for row in self.rows_in(key, when)], when)


def steady(values, when):
    """The one value of something that takes these in turn during an interval."""
    if when.version_at:
        return values[0 if when.version_at == "start" else -1]
    return values[0] if len(set(values)) == 1 else ERROR


def combination(parts):
    return ", ".join("" if part is BLANK else part for part in parts)


def typed(calendar, text, declared):
    match declared.get("type"):
        case "number":
            return Fraction(text)
        case "flag":
            return text == "true"
        case "date" | "time" as kind:
            return Moment(calendar.parse(text), kind)
        case None if "unit" in declared:
            return Fraction(text) * SIZES[declared["unit"]]
    return text
