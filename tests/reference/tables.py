"""Input tables: which row a cell reads, and who the members are."""

from collections import defaultdict
from fractions import Fraction

from reference.values import BLANK, MISSING, Moment

TIME_COLUMNS = {"day": "date", "month": "month", "year": "year"}


class Table:
    def __init__(self, book, declared, rows):
        self.calendar, self.declared = book.calendar, declared
        self.entities, self.grain = book.split(declared["per"])
        self.rows = [dict(row) for row in rows]
        self.time = self.grain and (declared.get("dated") or TIME_COLUMNS.get(self.grain, "interval_start"))
        for entity, order in declared.get("numbered", {}).items():
            self._number(entity, order)
        self.by_key = defaultdict(dict)
        for row in self.rows:
            start = self.time and self.calendar.parse(row[self.time])
            self.by_key[tuple(row[entity] for entity in self.entities)][start] = row

    def _number(self, entity, order):
        counts = defaultdict(int)
        for row in sorted(self.rows, key=lambda row: [Fraction(row[column]) for column in order]):
            key = (row.get(self.time), *(row[other] for other in self.entities if other != entity))
            counts[key] += 1
            row[entity] = str(counts[key])

    def values(self, column):
        return {row[column] for row in self.rows if row.get(column)}

    def row(self, key, start):
        rows = self.by_key.get(key, {})
        if "dated" in self.declared:
            start = max((first for first in rows if first <= start), default=None)
        return rows.get(start)

    def cell(self, column, key, start):
        declared, row = self.declared["columns"][column], self.row(key, start)
        if row is None and not self.declared.keys() & {"sparse", "dated"}:
            return MISSING
        text = (row or {}).get(column) or declared.get("default")
        return BLANK if text is None else typed(self.calendar, text, declared)


def typed(calendar, text, declared):
    match declared.get("type"):
        case "number":
            return Fraction(text)
        case "flag":
            return text == "true"
        case "date" | "time" as kind:
            return Moment(calendar.parse(text), kind)
        case None if "unit" in declared:
            return Fraction(text) * {"kW": Fraction(1, 1000), "MW": 1}[declared["unit"]]
    return text


def members_of(entity, declared, tables):
    """An entity's members in order, by the four steps under Members."""
    if "members" in declared:
        return list(declared["members"])
    links, roles = [], []
    for table in tables:
        if table.declared.get("lists") == entity:
            return sorted(table.values(entity))
        if entity in table.declared.get("numbered", ()):
            return sorted(table.values(entity), key=int)
        for name, column in table.declared["columns"].items():
            if column.get("type") == entity:
                (links if name == entity and "lists" in table.declared else roles).append(table.values(name))
    keys = [
        table.values(entity)
        for table in tables
        if entity in table.entities and not links and not (roles and table.declared.get("other_rows") == "ignore")
    ]
    return sorted(set().union(*links, *roles, *keys))
