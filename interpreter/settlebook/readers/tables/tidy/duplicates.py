"""Leaves one row for each key: the latest version wins, files with different columns join, and the rest must agree."""

from __future__ import annotations

import numpy as np

from settlebook.evaluate.data.tables import BAD, FILE, LACKING, LINE, TIME, source_of, state_of
from settlebook.readers.tables.ledger import REFUSED
from settlebook.readers.tables.storage.row_storage import NO_VERSION, PART, VERSION, Piece
from settlebook.readers.tables.tidy.row_order import sort_order, varying
from settlebook.readers.tables.tidy.tidying import Tidying
from settlebook.values.arrays import Array, Groups, distinct, run_starts


def one_row_a_key(work: Tidying, piece: Piece, step: int) -> Piece:
    """Sort rows of `step` minutes and keep one for each key. Rows that give one cell differently are an error."""
    piece, fresh = _sorted(work, piece, step)
    if fresh.all():
        return piece
    groups = Groups.runs(fresh)
    if not (current := _current(work, piece, groups)).all():
        work.fates.drop(piece, ~current, "superseded by a later version")
        piece, groups = piece.take(np.flatnonzero(current)), Groups.runs(run_starts([groups.owner[current]]))
    rows, first = np.arange(piece.length), groups.offsets[groups.owner]
    givers = {name: _giver(piece, groups, name) if name in work.request.joined else first for name in piece.forms}
    differing = {name: differs(piece, name, giver) for name, giver in givers.items()}
    conflict = np.any([np.zeros(piece.length, bool), *differing.values()], 0)

    def other(row: int) -> str:
        names = [name for name, mask in differing.items() if mask[row]]
        at = givers[names[0]][row] if names else first[row]
        file, line = source_of(names[0]) if names and names[0] in work.request.joined else (FILE, LINE)
        place = f"{work.files[piece.arrays[file][at]].name}:{piece.arrays[line][at]}"
        return f"`{'`, `'.join(names)}` differs from {place}" if names else f"the same as {place}"

    gives = np.any([giver == rows for giver in (first, *givers.values())], 0)
    repeats = ~gives & ~conflict
    help = "keep the right row; if a column tells them apart, give it to `keep`, `parts` or `period_from` in a layout"
    work.report(piece, rows[conflict], "conflict", "two rows for one key conflict", help, other)
    work.report(piece, rows[repeats], "duplicate", "an identical duplicate row is counted once", "", other, "note")
    work.fates.drop(piece, conflict, REFUSED)
    work.fates.drop(piece, repeats, "the same as another row")
    work.fates.merge(piece, gives, first[gives])
    result = piece.take(groups.offsets[:-1])
    for name in work.request.joined:
        for array in (name, state_of(name), *source_of(name)):
            result.arrays[array] = piece.arrays[array][givers[name][groups.offsets[:-1]]]
    return result


def differs(piece: Piece, name: str, others: Array) -> Array:
    """Mark the rows whose cell differs from that in another row. Bad cells are already reported."""
    values, states = piece.arrays[name], piece.arrays[state_of(name)]
    filled, given = states == 0, (states != BAD) & (states != LACKING)
    unlike = (filled != filled[others]) | (filled & np.asarray(values != values[others], bool))
    return given & given[others] & unlike


def _sorted(work: Tidying, piece: Piece, step: int) -> tuple[Piece, Array]:
    """Sort the rows, and mark the first of each key."""
    table = work.table
    names = (table.dated,) if table.is_register else table.numbered_by
    orderers = [_ranks(piece, name) for name in names]
    if table.numbered or table.overlaps_count:
        # Such rows are members, whose order must not depend on that of the lines.
        orderers += [_ranks(piece, name) for name in table.columns if name in piece.forms]
    if table.overlaps_count:
        orderers += [piece.arrays[FILE], piece.arrays[LINE]]
    keys = [*work.keys(piece, TIME, PART), *orderers]
    order = sort_order(keys, [step or 1 if key is piece.arrays[TIME] else 1 for key in keys])
    if order is not None:
        piece = piece.take(order)
        keys = [*work.keys(piece, TIME, PART), *(key[order] for key in orderers)]
    return piece, run_starts(varying(keys) or keys[:1])


def _ranks(piece: Piece, name: str) -> Array:
    """Number a column's cells by their order: text by its characters, and an empty cell just before 0."""
    values, labels = piece.arrays[name], piece.forms[name].labels
    if piece.forms[name].kind == "text":
        values = np.argsort(sorted(range(len(labels)), key=labels.__getitem__))[values]
    filled = piece.arrays[state_of(name)] == 0
    return 2 * distinct(values * filled)[1] + filled


def _current(work: Tidying, piece: Piece, groups: Groups) -> Array:
    """Mark the rows that no later version replaces. A row with no version neither replaces nor is replaced."""
    versions = piece.arrays[VERSION]
    current = versions == NO_VERSION
    # A version replaces only the columns that it has.
    columns = [piece.arrays[state_of(name)] != LACKING for name in work.request.joined]
    for given in columns or [np.ones(piece.length, bool)]:
        latest = groups.reduce(np.maximum, np.where(given, versions, NO_VERSION), NO_VERSION)
        current |= given & (versions == groups.spread(latest))
    return current | ~np.any(columns, 0) if columns else current


def _giver(piece: Piece, groups: Groups, name: str) -> Array:
    """For each row, the first of its key whose file has a column, or else just the first."""
    rows = np.where(piece.arrays[state_of(name)] == LACKING, piece.length, np.arange(piece.length))
    found = np.minimum.reduceat(rows, groups.offsets[:-1])
    return np.where(found == piece.length, groups.offsets[:-1], found)[groups.owner]
