"""Tables that are per a combination. Their files have a key column for each of its parts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from settlebook.compile.plan import Input, Plan
from settlebook.evaluate.members import Members, combinations
from settlebook.evaluate.tables import Table
from settlebook.readers.tables.rearranged_rows import RowReporter, rearranged, whole_column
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
            help = f"correct its keys, or add the {name} to the table {entity.table}"
            topic = Topic("error", "unknown_member", f"a row is for an unknown {name}", help)
            reporter.report(table, np.flatnonzero(keep & (found < 0)), topic)
        keep[found < 0] = False
        return found

    keys = {name: positions(name) for name in spec.keys}
    rows, first = np.flatnonzero(keep), spec.keys[0]
    offsets = np.searchsorted(keys[first][rows], np.arange(len(members[first].labels) + 1))
    return replace(rearranged(table, rows, {name: key[rows] for name, key in keys.items()}), spec=spec, offsets=offsets)
