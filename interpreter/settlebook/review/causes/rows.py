"""Compares both sides' rows of a table that lists or dates things, and makes a swap for each column that differs.

Such rows decide who is a member and when, so they are changed as rows, and the table is read again.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa

from settlebook.compile.formulas.inputs import HasRow
from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.needs import Needs
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.tables import FILE, LINE
from settlebook.evaluate.setting import Setting
from settlebook.readers.formats.places.sources import Source
from settlebook.readers.tables.run_inputs import Reading
from settlebook.readers.tables.storage.rearranged_rows import whole_column
from settlebook.review.causes.swaps import Difference, Extent, Figure, RowEdits, Swap
from settlebook.review.statement import STATEMENT, grouped
from settlebook.run.preview import Preview
from settlebook.run.rulebook import Rulebook
from settlebook.store.encoding import Row
from settlebook.values.clock import DAY, EARLIEST, LATEST, Clock
from settlebook.values.errors import Span
from settlebook.values.findings import Findings
from settlebook.values.period import Period

# Keys of a row that are not columns: its file and line, the row that it was cut from, and the instants of the cut.
PLACE, _WHOLE, _START, _END = "#place", "#whole", "#start", "#end"


def goes_by_row(plan: Plan, spec: Input) -> bool:
    """Whether it matters which rows a table has, and not only what is in each interval."""
    nodes = plan.all_nodes(plan.outputs[STATEMENT].nodes)
    tested = any(isinstance(node, HasRow) and node.table == spec.name for node in nodes)
    return tested or not spec.shape.grain or bool(spec.dated or spec.numbered or spec.empty_means_all)


def rows_in(book: Rulebook, reading: Reading, name: str) -> list[Row]:
    """The rows of a table that is read alone, in its own units. Raises DataError."""
    data = reading.open()
    reading.load({})
    reading.findings.stop_if_failed()
    table = data.tables[name]
    rows = Preview(book, table, Setting(reading.plan, Period("", EARLIEST, LATEST), data), reading.findings, []).rows()
    files, lines = (whole_column(table, column).tolist() for column in (FILE, LINE))
    for row, file, line in zip(rows, files, lines, strict=True):
        # In local time, the two passes of a repeated hour would be equal.
        row |= {key: cell.astimezone(UTC) for key, cell in row.items() if isinstance(cell, datetime)}
        row[PLACE] = str(Span(table.files[file], line))
    return rows


def rows_alone(book: Rulebook, name: str, sources: Sequence[Source], stack: ExitStack) -> list[Row]:
    needs = Needs({name: set(book.plan.inputs[name].columns)})
    reading = Reading(book.plan, book.layouts, {name: sources}, needs, None, Findings(), alone=True)
    stack.callback(reading.shelf.close)
    return rows_in(book, reading, name)


def edited(edits: Sequence[RowEdits]) -> Source:
    """A table's rows after some edits, as a source to read."""
    rows = [row and dict(row) for row in edits[0].rows]
    for at, cells in (change for each in edits for change in each.changes.items()):
        rows[at] = cells and {**(rows[at] or {}), **cells}
    kept = list(_rejoined(filter(None, rows), edits[0].dates))
    names = dict.fromkeys(name for row in (*filter(None, edits[0].rows), *kept) for name in row if name[0] != "#")
    columns = (pa.array([row.get(name) for row in kept]) for name in names)
    typed = [column.cast(pa.string()) if pa.types.is_null(column.type) else column for column in columns]
    return Source(f"<{edits[0].table}, as changed>", content=pa.table(typed, names=list(names)))


def _rejoined(pieces: Iterable[Row], dates: Sequence[str]) -> Iterable[Row]:
    """Pieces of a row that are still alike become one again, since a formula may count rows or use their dates."""

    def cells(row: Row) -> Row:
        return {name: cell for name, cell in row.items() if name[0] != "#" and name not in dates}

    rows: list[Row] = []
    latest: dict[int, Row] = {}
    for piece in pieces:
        last = latest.get(origin := id(piece[_WHOLE]))
        if last and last[_END] == piece[_START] and cells(last) == cells(piece):
            last |= {name: piece[name] for name in (_END, *dates[1:])}
        else:
            rows.append(piece)
            latest[origin] = piece
    return rows


class Pair(NamedTuple):
    """A row, or a piece of one, on each side. If only one has it, `shared` are the pieces of its row that both have."""

    ours: Row | None
    theirs: Row | None
    shared: tuple[Pair, ...] = ()

    @property
    def row(self) -> Row:
        return self.ours or self.theirs or {}

    @property
    def wholes(self) -> list[Row | None]:
        """The rows as they are in their files."""
        return [side and side.get(_WHOLE, side) for side in (self.ours, self.theirs)]


@dataclass
class RowComparison:
    """Finds the swaps for one table.

    Unless the other side's rows are `complete`, what they leave out is taken to be as ours, and numbers agree within
    half of each column's printed `steps`. Rows for times outside `period` are neither added nor removed, and nor
    are those of the members in `passed_over`. With `lists_all`, they have every row of the members that they name.
    `may_list_all` is set if that would make a difference.
    """

    spec: Input
    clock: Clock
    period: Period | None
    complete: bool
    steps: dict[str, Fraction] = field(default_factory=dict)
    passed_over: dict[str, set[str]] = field(default_factory=dict)
    lists_all: bool = False
    may_list_all: bool = False

    def __post_init__(self) -> None:
        spec = self.spec
        self.several = bool(spec.overlaps_count or spec.numbered)
        self.dates = [name for name in (spec.dated, spec.until) if name]
        self.keys = [*spec.as_in_file.keys, *([spec.time_column] if spec.time_column and not spec.dated else [])]
        self.compared = 0
        self.near: dict[str, int] = {}

    def swaps(self, ours: list[Row], theirs: list[Row]) -> list[Swap]:
        self.their_columns = {name for row in theirs[:1] for name in row}
        self.their_members = {row[self.keys[0]] for row in theirs} if self.spec.lists else set()
        pairs = list(self._pairs(ours, theirs))
        changes: dict[str, dict[int, Row | None]] = {}
        for at, pair in enumerate(pairs):
            for column, cells in self._changes(pair):
                changes.setdefault(column, {})[at] = cells
        order = sorted(changes, key=self.spec.headers.index)
        return [self._swap(column, pairs, changes[column]) for column in order]

    def _pairs(self, ours: list[Row], theirs: list[Row]) -> Iterator[Pair]:
        first, second = (grouped(rows, self.keys) for rows in (ours, theirs))
        self._spell_out(first, second)
        self._spell_out(second, first)
        for key in {**first, **second}:
            own, other = first.get(key, []), second.get(key, [])
            yield from self._by_time(own, other)

    def _spell_out(self, rows: dict[tuple[Any, ...], list[Row]], keys: Iterable[tuple[Any, ...]]) -> None:
        """Copy a row that is for all members to each that the other side names, so that the two can be compared."""
        wide = [self.keys.index(name) for name in self.spec.empty_means_all if name in self.keys]
        for key in (key for key in keys if wide and key not in rows):
            fitting = (
                own
                for own in sorted(rows, key=lambda own: own.count(None))
                if all(
                    mine == other or (mine is None and at in wide)
                    for at, (mine, other) in enumerate(zip(own, key, strict=True))
                )
            )
            if general := next(fitting, None):
                rows[key] = [{**row, **dict(zip(self.keys, key, strict=True))} for row in rows[general]]

    def _most_alike(self, ours: list[Row], theirs: list[Row]) -> Iterator[Pair]:
        """Pair the rows that hold at one time. Of several, two are one if their texts or half of their cells agree."""
        scores = []
        for mine, own in enumerate(ours):
            for other, row in enumerate(theirs):
                said = self._said(row)
                unlike = [name for name in said if self._differs(name, own, row)]
                same_texts = all(self.spec.columns[name].type.kind != "text" for name in unlike)
                if not self.several or same_texts or 2 * len(unlike) <= len(said):
                    scores.append((len(unlike), mine, other))
        partners: dict[int, int] = {}
        for _, mine, other in sorted(scores):
            if mine not in partners and other not in partners.values():
                partners[mine] = other
        yield from (Pair(row, theirs[partners[at]] if at in partners else None) for at, row in enumerate(ours))
        yield from (Pair(None, row) for at, row in enumerate(theirs) if at not in partners.values())

    def _by_time(self, ours: list[Row], theirs: list[Row]) -> Iterator[Pair]:
        """Cut both sides' rows wherever either has a date, and pair the pieces."""
        sides = [self._spans(rows) for rows in (ours, theirs)]
        pairs: list[Pair] = []
        for start, end in pairwise(sorted({edge for spans in sides for *edges, _ in spans for edge in edges})):
            own, other = (
                [self._piece(row, start, end) for first, last, row in spans if first <= start < last] for spans in sides
            )
            pairs += self._most_alike(own, other)
        both = [pair for pair in pairs if pair.ours and pair.theirs]
        for pair in pairs:
            shared = (each for each in both if any(whole is pair.row[_WHOLE] for whole in each.wholes))
            yield pair if pair.ours and pair.theirs else pair._replace(shared=tuple(shared))

    def _spans(self, rows: list[Row]) -> list[tuple[int, int, Row]]:
        starts = [self._instant(row.get(self.spec.dated), EARLIEST) for row in rows]
        later = [] if self.spec.overlaps_count else starts
        nexts = [min((other for other in later if other > start), default=LATEST) for start in starts]
        ends = [self._instant(row.get(self.spec.until), end) for row, end in zip(rows, nexts, strict=True)]
        return list(zip(starts, ends, rows, strict=True))

    def _instant(self, moment: date | None, otherwise: int) -> int:
        if isinstance(moment, datetime):
            return int(moment.timestamp())
        return self.clock.midnight(moment) if moment else otherwise

    def _piece(self, row: Row, start: int, end: int) -> Row:
        piece = {**row, _WHOLE: row, _START: start, _END: end}
        for name, instant in zip(self.dates, (start, end), strict=False):
            timed = name in self.spec.columns and self.spec.columns[name].type.kind == "time"
            if instant in (EARLIEST, LATEST):
                piece[name] = None
            else:
                piece[name] = datetime.fromtimestamp(instant, UTC) if timed else self.clock.local(instant).date()
        return piece

    def _said(self, theirs: Row) -> list[str]:
        names = (name for name in self.spec.columns if name not in self.dates)
        return [name for name in names if self.complete or theirs.get(name) is not None]

    def _differs(self, name: str, ours: Row, theirs: Row) -> bool:
        first, second = ours.get(name), theirs.get(name)
        if first is None or second is None or name not in self.steps:
            return bool(first != second)
        return bool(
            2 * abs(Fraction(first) - Fraction(second)) * self.spec.columns[name].measure.size > self.steps[name]
        )

    def _changes(self, pair: Pair) -> Iterator[tuple[str, Row | None]]:
        """Each column that a pair of rows differs by, with the edit that makes our row theirs."""
        ours, theirs, shared = pair
        if any(pair.row[key] in labels for key, labels in self.passed_over.items()):
            return
        if ours and theirs:
            self.compared += len(self._said(theirs)) or 1
            for name in self._said(theirs):
                if self._differs(name, ours, theirs):
                    yield name, {name: theirs.get(name)}
                elif ours.get(name) != theirs.get(name):
                    self.near[name] = self.near.get(name, 0) + 1
        elif not self._in_period(pair.row):
            return
        elif theirs and (self.complete or not shared or self._naming(pair) in self.their_columns):
            self.compared += 1
            unsaid = self.spec.columns.keys() - {*self._said(theirs), *self.dates}
            known = shared[0].row if shared else {}
            yield self._naming(pair), known | {name: cell for name, cell in theirs.items() if name not in unsaid}
        elif ours and self.complete:
            yield self._naming(pair), None
        elif ours and self.spec.lists and ours[self.keys[0]] in self.their_members:
            # A row that lists a member just as ours does, but for other dates, says that it is none at the rest.
            # Otherwise the file may only have left our row out.
            if self.lists_all or any(map(self._agrees, shared)):
                yield self._naming(pair), None
            else:
                self.may_list_all = True

    def _in_period(self, row: Row) -> bool:
        period = self.period
        return not period or bool(row.get(_START, EARLIEST) < period.end and row.get(_END, LATEST) > period.start)

    def _agrees(self, pair: Pair) -> bool:
        ours, theirs = pair.ours or {}, pair.theirs or {}
        return not any(self._differs(name, ours, theirs) for name in self._said(theirs))

    def _naming(self, pair: Pair) -> str:
        """The column by which a row on one side only is known: a date that moved, or else its first number."""
        if pair.shared:
            earlier = pair.row[_START] < pair.shared[0].row[_START]
            return self.spec.dated if earlier else self.spec.until or self.spec.dated
        numbers = [name for name, column in self.spec.columns.items() if column.type.kind == "number"]
        if numbers and (self.several or not self.spec.lists):
            return numbers[0]
        return self.keys[-1] if self.keys else self.spec.headers[0]

    def _swap(self, column: str, pairs: list[Pair], changes: dict[int, Row | None]) -> Swap:
        def changed(changes: dict[int, Row | None]) -> Swap:
            edits = RowEdits(self.spec.name, self.dates, [pair.ours for pair in pairs], changes)
            return Swap(f"{self.spec.name}.{column}", "input", edits=edits)

        shown = list(dict.fromkeys(self._difference(column, pairs[at]) for at in changes))
        nudged = []
        if self.near.get(column) or any(self._has_more_decimals(column, pairs[at].ours) for at in changes):
            half = self.steps[column] / self.spec.columns[column].measure.size / 2
            for step in (sign * Decimal(half.numerator) / half.denominator for sign in (1, -1)):
                moved = {at: cells and {**cells, column: cells[column] + step} for at, cells in changes.items()}
                nudged.append(changed(moved))
        return replace(
            changed(changes), extent=Extent(len(shown), "row"), differences=shown.__iter__, nudged=tuple(nudged)
        )

    def _has_more_decimals(self, column: str, ours: Row | None) -> bool:
        if not self.steps.get(column) or not ours or ours.get(column) is None:
            return False
        return bool(Fraction(ours[column]) * self.spec.columns[column].measure.size % self.steps[column])

    def _difference(self, column: str, pair: Pair) -> Difference:
        spec, row = self.spec, pair.row
        # Where a piece is on one side only, it is the dates of the whole rows that differ.
        wholes = (pair.shared[0] if pair.shared else pair).wholes
        ours, theirs = (self._figure(side.get(column)) if side else "no row" for side in wholes)
        our_place, their_place = (side[PLACE] if side else "" for side in wholes)
        key = ", ".join(f"{name} {row[name]}" for name in spec.as_in_file.keys if row[name] is not None)
        start = None if column in (spec.dated, spec.until) else row.get(spec.time_column or spec.dated)
        time = "" if start is None else f"{'from ' if spec.dated else ''}{self._figure(start)}"
        unit = spec.columns[column].measure.text if column in spec.columns else ""
        return Difference(key, time, ours, theirs, unit, our_place, their_place)

    def _figure(self, cell: Any) -> Figure:
        if isinstance(cell, datetime):
            label = self.clock.label(int(cell.timestamp()))
            return label.removesuffix(" 00:00") if self.spec.dated else label
        if isinstance(cell, date):
            return self.clock.label(self.clock.midnight(cell), DAY)
        return Decimal(cell) if type(cell) is int else cell
