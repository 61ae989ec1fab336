"""Tables that are per a combination. Their files have a key column for each of its parts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.data.members import Members, Spells, combinations
from settlebook.evaluate.data.tables import Table
from settlebook.readers.tables.storage.rearranged_rows import RowReporter, rearranged, whole_column
from settlebook.values.arrays import Array, run_starts
from settlebook.values.findings import Topic


def rekeyed(plan: Plan, spec: Input, table: Table, members: dict[str, Members], reporter: RowReporter) -> Table:
    """A table that was read by the columns of its files, keyed by its own entities.

    If it lists a combination, that gets its members here. Rows keep their order, since combinations are sorted by
    their parts.
    """
    keep = np.ones(table.length, bool)

    def positions(name: str) -> Array:
        entity = plan.entities[name]
        if not entity.parts:
            return whole_column(table, name).astype(np.int64)
        parts = [positions(part) for part in entity.parts]
        if name == spec.lists:
            rows = np.flatnonzero(keep)
            fresh = run_starts([part[rows] for part in parts]) | spec.overlaps_count
            members[name] = combinations(
                {p: each[rows][fresh] for p, each in zip(entity.parts, parts, strict=True)}, members, None
            )
            found = np.full(table.length, -1)
            found[rows] = np.cumsum(fresh) - 1
            return found
        found = np.broadcast_to(members[name].combination(parts), keep.shape)
        if spec.other_rows != "ignore":
            help = f"correct its keys, or add them to the table {entity.table}"
            topic = Topic("error", "unknown_member", f"a row is for an unknown {entity.noun}", help)
            reporter.report(table, np.flatnonzero(keep & (found < 0)), topic)
        keep[found < 0] = False
        return found

    keys = {name: positions(name) for name in spec.keys}
    rows, first = np.flatnonzero(keep), spec.keys[0]
    offsets = np.searchsorted(keys[first][rows], np.arange(len(members[first].labels) + 1))
    return replace(rearranged(table, rows, {name: key[rows] for name, key in keys.items()}), spec=spec, offsets=offsets)


def while_parts_exist(listed: Members, spells: Callable[[str], Spells | None]) -> Members:
    """A listed combination is a member only while each of its parts is."""
    own = listed.spells
    for part, positions in listed.parts.items():
        if theirs := spells(part):
            own = (own or Spells.always(listed.listed)).within(theirs.taken(positions))
    return replace(listed, spells=own)


def filled_in(name: str, table: Table | None, found: Members, members: dict[str, Members]) -> Table | None:
    """Add the `found` combinations, for the times at which their first part has none that is listed.

    The members are sorted anew, so the table that lists them is returned with new keys.
    """
    listed, (first, *_), count = members[name], found.parts, members[name].listed if table else 0
    assert found.spells
    spells, parts = listed.spells or Spells.always(count), found.parts
    if table:
        busy = Spells.of(listed.parts[first][spells.members], spells.starts, spells.ends)
        free = found.spells.within(busy.taken(parts[first]), inside=False)
        parts = {part: np.concatenate([listed.parts[part], each]) for part, each in parts.items()}
    else:
        free, spells = found.spells, Spells.always(0)
    used = np.concatenate([np.arange(count), np.unique(free.members) + count])
    distinct, places = np.unique(np.stack([each[used] for each in parts.values()], 1), axis=0, return_inverse=True)
    position = np.zeros(count + found.listed, np.int64)
    position[used] = places.reshape(-1)
    joined = Spells.of(
        position[np.concatenate([spells.members, free.members + count])],
        np.concatenate([spells.starts, free.starts]),
        np.concatenate([spells.ends, free.ends]),
    )
    members[name] = combinations(dict(zip(parts, distinct.T, strict=True)), members, joined)
    if not table:
        return None
    keys = position[whole_column(table, name)]
    offsets = np.searchsorted(keys, np.arange(len(distinct) + 1))
    return replace(rearranged(table, np.arange(table.length), {name: keys}), offsets=offsets)
