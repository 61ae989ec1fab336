"""Rows that hold from one time until another: when each ends, and the dates that cannot be right."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from settlebook.evaluate.data.members import Members, Spells
from settlebook.evaluate.data.tables import ALL_TIMES, END, NO_END, TIME, Table, state_of
from settlebook.readers.tables.storage.rearranged_rows import RowReporter, place_of, rearranged, whole_column
from settlebook.values.arrays import Array, run_starts
from settlebook.values.clock import EARLIEST, LATEST, MINUTE, Clock
from settlebook.values.findings import Topic
from settlebook.values.period import Period

_ROWS_AT_ONCE = 2**20


def dated(table: Table, reporter: RowReporter, clock: Clock) -> Table:
    """Give each row its end: its own `until`, or else the start of its key's next row."""
    spec = table.spec

    def minutes(name: str, otherwise: int) -> Array:
        if name not in table.columns:
            return np.full(table.length, otherwise)
        seconds, filled = whole_column(table, name).astype(np.int64), whole_column(table, state_of(name)) == 0
        topic = Topic("error", "bad_time", f"`{name}` is not a whole minute", "a row holds up to, and not in, its end")
        reporter.report(table, np.flatnonzero(filled & (seconds % 60 != 0)), topic)
        return np.where(filled, seconds // 60, otherwise)

    starts = minutes(spec.dated, ALL_TIMES) if spec.is_register else whole_column(table, TIME).astype(np.int64)
    until, keys = minutes(spec.until, NO_END), [whole_column(table, name) for name in spec.keys] or [starts * 0]
    order = np.lexsort([starts, *keys[::-1]])
    starts, until, keys = starts[order], until[order], [key[order] for key in keys]
    # The rows of one key and date, as a numbered table has, hold together.
    fresh = run_starts([*keys, starts])
    last = np.roll(run_starts([key[fresh] for key in keys]), -1) | spec.overlaps_count
    following = np.where(last, NO_END, np.roll(starts[fresh], -1))[np.cumsum(fresh) - 1]
    ends = np.maximum(np.where(until == NO_END, following, until), starts)
    table = rearranged(table, order, {TIME: starts.astype(np.int32), END: ends.astype(np.int32)})
    topic = Topic("error", "bad_dates", "a row ends before it starts", f"`{spec.until}` is the first time without it")
    reporter.report(table, np.flatnonzero(ends <= starts) if spec.until else starts[:0], topic)

    def overlap(row: int) -> str:
        return f"it holds until {clock.label(ends[row] * 60)}, but {place_of(table, row + 1)} starts before that"

    topic = Topic("error", "overlap", "the dates of two rows overlap", "end each row when the next one starts")
    reporter.report(table, np.flatnonzero(ends > following), topic, overlap)
    return replace(table, grain=table.grain or MINUTE)


def spells_of(table: Table) -> Spells | None:
    """When the members that a register lists are members. None if they always are."""
    starts, ends = (whole_column(table, name).astype(np.int64) for name in (TIME, END))
    if (starts == ALL_TIMES).all() and (ends == NO_END).all():
        return None
    members, real = whole_column(table, table.spec.keys[0]), starts < ends
    return Spells.of(members[real], np.maximum(starts * 60, EARLIEST)[real], np.minimum(ends * 60, LATEST)[real])


def check_parents(table: Table, column: str, members: Members, reporter: RowReporter) -> None:
    """Refuse a member that is its own parent, or that of its parents, at any one time."""
    if column not in table.columns:
        return
    children, codes = whole_column(table, table.spec.keys[0]), whole_column(table, column)
    parents = np.where(
        whole_column(table, state_of(column)) == 0, members.positions(table.columns[column].labels)[codes], -1
    )
    # A row whose member has no children cannot be in a loop. Taking those away leaves few or none.
    rows = np.flatnonzero(parents >= 0)
    while len(inner := rows[np.isin(children[rows], parents[rows])]) < len(rows):
        rows = inner
    starts, ends = (table.read(name, rows) for name in (TIME, END)) if table.spec.dated else (rows * 0, rows * 0 + 1)
    loops: dict[int, str] = {}
    for time in np.unique(starts):
        row_of = {int(children[row]): int(row) for row in rows[(starts <= time) & (time < ends)]}
        for child, row in row_of.items():
            chain = [child, int(parents[row])]
            while chain[-1] in row_of and chain[-1] not in chain[:-1] and len(chain) < 100:
                chain.append(int(parents[row_of[chain[-1]]]))
            if chain[-1] == child or len(chain) == 100:
                loops[row] = " -> ".join(members.labels[member] for member in chain[:12])
    topic = Topic(
        "error", "parent_loop", f"`{column}` goes round in a loop", "leave it empty for the member at the top"
    )
    reporter.report(table, np.array(sorted(loops), np.int64), topic, loops.__getitem__)


def rows_of_no_member(table: Table, entity: str, spells: Spells, period: Period, clock: Clock) -> Array:
    """The rows in the period that are for a time when their member of an entity is not one."""
    assert table.grain
    found = [np.zeros(0, np.int64)]
    for first in range(0, table.length, _ROWS_AT_ONCE):
        rows = slice(first, min(first + _ROWS_AT_ONCE, table.length))
        members = table.read(entity, rows).astype(np.int64)
        used = np.arange(max(int(members.min()), 0), members.max() + 1)
        own = np.flatnonzero(~np.isin(members, used[spells.cover(used, period.start, period.end)]) & (members >= 0))
        starts = table.read(TIME, own + first).astype(np.int64) * 60
        own, starts = (each[(starts >= period.start) & (starts < period.end)] for each in (own, starts))
        ends = clock.starts(table.grain, clock.cells(table.grain, starts) + 1)
        found.append(first + own[~np.broadcast_to(spells.meet(members[own], starts, ends), own.shape)])
    return np.concatenate(found)
