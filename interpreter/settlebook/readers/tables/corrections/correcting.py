"""Lets the rows of correction files take the place of the data's rows with the same key.

Rows are matched as the files hold them, before any roll-up, so one five-minute reading of an hour can be corrected.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from settlebook.evaluate.data.tables import ALL_TIMES, BAD, FILE, TIME, source_of, state_of
from settlebook.readers.tables.corrections.replacements import MATCH, Replacements, row_starts
from settlebook.readers.tables.ledger import REFUSED
from settlebook.readers.tables.request import FileFacts, Request
from settlebook.readers.tables.storage.row_storage import NO_VERSION, PART, STEP, VERSION, Piece, Pieces, same
from settlebook.readers.tables.tidy.duplicates import one_row_a_key
from settlebook.readers.tables.tidy.interval_length import spacing
from settlebook.readers.tables.tidy.row_meaning import Tidier
from settlebook.values.arrays import Array, run_starts
from settlebook.values.corrections_record import ADDED, CORRECTED, REPLACED


def _where(piece: Piece, mask: Array) -> Piece:
    return piece.take(np.flatnonzero(mask))


def _together(pieces: Sequence[Piece]) -> Piece:
    return Pieces(pieces).whole() if any(piece.length for piece in pieces) else pieces[0]


def _positions(keys: Sequence[Array], minutes: Array) -> Array:
    """Put rows on one line: each key has a stretch of its own, in which the minutes run."""
    order, series = np.lexsort(list(keys)), np.zeros(len(minutes), np.int64)
    series[order] = np.cumsum(run_starts([key[order] for key in keys]))
    return (series << 33) + minutes - ALL_TIMES


class Corrector(Tidier):
    """Tidies rows of which some are corrections.

    A match is the rows of one key whose intervals overlap. Its corrections replace its other rows.
    """

    def __init__(self, request: Request, files: Sequence[FileFacts], piece: Piece) -> None:
        super().__init__(request, files, piece)
        assert request.corrections
        self.corrections = request.corrections
        # Such a table has several rows for one key, and nothing says which of them a correction means.
        self.grouped = bool(self.table.numbered or self.table.overlaps_count)

    def _converted(self, piece: Piece, step: int) -> Piece:
        """Leave the rows alone. `_placed` has converted them, since it moves cells from one file's row to another's."""
        return piece

    def _is_new(self, piece: Piece) -> Array:
        return np.asarray(piece.arrays[FILE] >= self.corrections.first)

    def _placed(self, piece: Piece, stride: int) -> Piece:
        """Place the data as if it were alone, then the corrections, and leave out the rows that they replace."""
        is_new = self._is_new(piece)
        old, new = _where(piece, ~is_new), _where(piece, is_new)
        old = super()._placed(old, stride) if old.length else old
        step = self.step
        new = self._with_lengths(new, old)
        new = super()._placed(new, stride) if new.length else new
        self.step = math.gcd(step, self.step)
        old = self._by_length(old, once=False)
        piece = self._corrected(old, self._by_length(new, once=True)) if new.length else old
        for name in piece.forms:
            # These are not reported as the file is read, since a correction may be there to mend them.
            bad = np.flatnonzero((piece.arrays[state_of(name)] == BAD) & ~self._is_new(piece))
            self._report_bad(piece, bad, name)
        return piece

    def _report_bad(self, piece: Piece, rows: Array, name: str) -> None:
        help = "correct the cell, or give a correction for it; a setting goes in SIDECAR"
        self.report(piece, rows, "bad_value", f"`{name}` is empty or cannot be read", help)

    def _by_length(self, piece: Piece, once: bool, convert: bool = True) -> Piece:
        """Convert the rows of each length to the table's units. With `once`, also leave one row for each key."""
        parts = []
        for step in np.unique(piece.arrays[STEP]).tolist():
            part = _where(piece, piece.arrays[STEP] == step)
            part = super()._converted(part, step) if convert else part
            parts.append(one_row_a_key(self, part, step) if once else part)
        return _together(parts or [piece])

    def _with_lengths(self, new: Piece, old: Piece) -> Piece:
        """Give a correction that states no length that of the data beside it, unless its stamps say otherwise."""
        grain = self.table.shape.grain
        if not (grain and grain.seconds and new.length and old.length):
            return new
        new = new.take(np.lexsort([new.arrays[TIME], *self.keys(new, PART, FILE)]))
        keys = [np.concatenate(pair) for pair in zip(self.keys(old, PART), self.keys(new, PART), strict=True)]
        minutes = new.arrays[TIME].astype(np.int64)
        inside = np.maximum(minutes - self.of_file(new, "ending"), ALL_TIMES)
        theirs, ours = np.split(_positions(keys, np.concatenate([old.arrays[TIME], inside])), [old.length])
        order = np.argsort(theirs)
        after, beside = np.searchsorted(theirs[order], ours, "right"), np.zeros(new.length, np.int64)
        for rows in (order[np.minimum(after, old.length - 1)], order[np.maximum(after - 1, 0)]):
            beside = np.where(theirs[rows] >> 33 == ours >> 33, old.arrays[STEP][rows], beside)
        series, local, own = self.keys(new, PART, FILE), minutes + self.phase, grain.seconds // 60
        owner = np.cumsum(run_starts(series)) - 1
        timed = minutes != ALL_TIMES
        finer = np.bincount(owner, timed & (local % np.maximum(beside, 1) != 0))[owner] > 0
        unstated, seen = timed & (new.arrays[STEP] == 0) & (beside > 0) & ~finer, spacing(series, local)
        unclear = unstated & (seen.step > beside) & ((seen.pairs > 0) | ((beside < own) & (seen.step >= own)))
        self.report(
            new,
            np.flatnonzero(unclear),
            "correction_length",
            "the stamps do not show how long a correction's interval is",
            "set `interval` in SIDECAR",
            lambda row: f"it could be {beside[row]} minutes, as in the data, or {seen.step[row]}",
        )
        new.arrays[STEP] = np.where(unstated, beside, new.arrays[STEP]).astype(np.int8)
        return self._without(new, unclear, REFUSED)

    def _corrected(self, old: Piece, new: Piece) -> Piece:
        near = np.isin(self.keys(old)[0], self.keys(new)[0])
        kept, piece = [_where(old, ~near)], self._matched(_together([_where(old, near), new]))
        is_new, match = self._is_new(piece), piece.arrays[MATCH]
        piece = self._without(piece, is_new & np.isin(match, self._unfit(piece, is_new)), REFUSED)
        is_new, match = self._is_new(piece), piece.arrays[MATCH]
        hit = np.isin(match, match[is_new])
        kept.append(_where(piece, ~hit))
        if hit.any():
            kept.append(self._replacing(_where(piece, hit)))
        for part in kept:
            part.arrays.pop(MATCH, None)
        return _together(kept)

    def _matched(self, piece: Piece) -> Piece:
        """Sort the rows, and number their matches."""
        starts = _positions(self.keys(piece, PART), row_starts(self.table, piece))
        order = np.argsort(starts, kind="stable")
        piece, starts = piece.take(order), starts[order]
        reach = np.maximum.accumulate(starts + np.maximum(piece.arrays[STEP], 1))
        piece.arrays[MATCH] = np.cumsum(np.concatenate([[False], starts[1:] >= reach[:-1]]))
        return piece

    def _lacks(self, piece: Piece, but: Sequence[str] = ()) -> Array:
        """Mark the corrections whose file lacks a column that a whole row has."""
        lacking = [bool(set(names) - set(but)) for names in self.corrections.lacking]
        return np.array([False] * self.corrections.first + lacking)[piece.arrays[FILE]]

    def _unfit(self, piece: Piece, is_new: Array) -> Array:
        """Report the corrections that cannot take the place of their match's rows, and return those matches."""
        match, files, starts = piece.arrays[MATCH], piece.arrays[FILE], row_starts(self.table, piece)
        steps, firsts = np.maximum(piece.arrays[STEP], 1).astype(np.int64), np.flatnonzero(run_starts([match]))

        def count(values: Array) -> Array:
            return np.add.reduceat(values.astype(np.int64), firsts)[match]

        def most(values: Array) -> Array:
            return np.maximum.reduceat(values, firsts)[match]

        def lacking(row: int) -> str:
            return f"it has no {', '.join(self.corrections.lacking[files[row] - self.corrections.first])}"

        olds, news, span = count(~is_new), count(is_new), most(starts + steps) - starts[firsts][match]
        reshaped = count(steps != span) > 0
        unfit = np.zeros(piece.length, bool)

        def refuse(mask: Array, title: str, help: str, columns: bool = False) -> None:
            rows = np.flatnonzero(mask & is_new & ~unfit)
            self.report(piece, rows, "bad_correction", title, help, lacking if columns else None)
            unfit[rows] = True

        if self.grouped:
            title = "two files correct the rows of one key"
            refuse(count(is_new & (files != most(files))) > 0, title, "keep the right rows, in one file")
            refuse(reshaped, "a correction's interval is not that of the rows it replaces", "give it the data's")
            title = "a correction has fewer rows than its key has in the data, and would replace them all"
            refuse(news < olds, title, "list every row of the key; to remove one, change the data")
        else:
            covered = count(steps * is_new)
            overlap = (covered > span) | (count(is_new & (steps != most(steps * is_new))) > 0)
            refuse(overlap, "two corrections for one key overlap", "keep the right row")
            help = "correct all of that row's interval; if the length is misread, set `interval` in SIDECAR"
            refuse(covered < span, "a correction covers only part of a row of the data", help)
        title = "no row has a correction's key, and it lacks columns that a new row needs"
        refuse((olds == 0) & self._lacks(piece, [self.table.until]), title, "check the key, or add them", True)
        title = "a correction lacks columns, and no single row of the data can fill them in"
        refuse((olds > 0) & self._lacks(piece) & (reshaped | self.grouped), title, "add them", True)
        return match[unfit]

    def _replacing(self, piece: Piece) -> Piece:
        """Return the corrections among some matches, with the cells that they lack taken from the rows they replace."""
        is_new, match = self._is_new(piece), piece.arrays[MATCH]
        # The cells that stay must be beyond doubt. Rows that are replaced whole may well conflict.
        partial = ~is_new & np.isin(match, match[self._lacks(piece)])
        piece = _together([_where(piece, ~partial), self._by_length(_where(piece, partial), once=True, convert=False)])
        piece = piece.take(np.lexsort([row_starts(self.table, piece), piece.arrays[MATCH]]))
        old, new = _where(piece, ~self._is_new(piece)), _where(piece, self._is_new(piece))
        added = ~np.isin(new.arrays[MATCH], old.arrays[MATCH])
        self.fates.drop(old, np.arange(old.length), REPLACED)
        self.fates.added = new.arrays[FILE][added], self.keys(new)[0][added]
        done = Replacements(self.request, self.files, old, new)
        self.corrections.applied.append(done)
        self.report(new, np.flatnonzero(~added), CORRECTED, "a row is corrected", "", done.wording, "note")
        title = "no row has a correction's key, so it is added"
        self.report(new, np.flatnonzero(added), ADDED, title, "check the key", done.wording, "warning")
        result = new.take(np.arange(new.length))
        result.arrays[VERSION] = same(NO_VERSION, new.length, np.int32)
        if old.length:
            self._fill_in(result, old, ~added)
        return result

    def _fill_in(self, new: Piece, old: Piece, matched: Array) -> None:
        rows = np.minimum(np.searchsorted(old.arrays[MATCH], new.arrays[MATCH]), old.length - 1)
        for name in new.forms:
            lacking = np.array([name in names for names in self.corrections.lacking])
            stays = matched & lacking[new.arrays[FILE] - self.corrections.first]
            self._report_bad(old, rows[stays & (old.arrays[state_of(name)][rows] == BAD)], name)
            for array in (name, state_of(name), *(source_of(name) if name in self.request.joined else ())):
                new.arrays[array] = np.where(stays, old.arrays[array][rows], new.arrays[array])
