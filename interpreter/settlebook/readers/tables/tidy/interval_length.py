"""Works out how long each row's interval is, where its file does not say, from the stamps of its own key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from settlebook.evaluate.data.tables import ALL_TIMES, FILE, TIME
from settlebook.readers.formats.raw_file import refusal
from settlebook.readers.tables.request import FileFacts, Request
from settlebook.readers.tables.storage.row_storage import NO_VERSION, STEP, VERSION, Piece, same
from settlebook.readers.times.row_time import LENGTHS
from settlebook.values.arrays import Array, Groups, distinct, run_starts
from settlebook.values.clock import DAY, MINUTE, Grain
from settlebook.values.errors import DataError, Diagnostic, Span
from settlebook.values.findings import Case


class LongerRows(DataError):
    """A file's rows are for a longer `grain` than its table can use."""

    def __init__(self, diagnostics: Iterable[Diagnostic], grain: Grain | None = None) -> None:
        super().__init__(diagnostics)
        self.grain = grain


def grain_of(minutes: int) -> Grain:
    return LENGTHS[minutes]


def plainly_at(grain: Grain, stamps: Array) -> bool:
    """Say whether stamps, in minutes, are clearly at `grain`: all whole intervals apart, and most just one."""
    steps = np.diff(stamps) * 60
    return not (steps % grain.seconds).any() and 2 * int(np.count_nonzero(steps == grain.seconds)) > len(steps)


def beside_another(keys: Sequence[Array], minutes: Array, step: int) -> Array:
    """Say for each of some sorted rows whether it lies `step` minutes from another of its key."""
    beside = np.zeros(len(minutes) + 1, bool)
    beside[1:-1] = np.diff(minutes) == step
    for key in keys:
        if key.strides != (0,):
            beside[1:-1] &= key[1:] == key[:-1]
    return beside[1:] | beside[:-1]


def all_beside(keys: Sequence[Array], minutes: Array, step: int) -> bool:
    return bool(len(minutes) and beside_another(keys, minutes, step).all())


class Spacing(NamedTuple):
    """For each row, what its group's stamps show: their step, and how many pairs of them are just one step apart."""

    step: Array
    pairs: Array


def spacing(groups: Sequence[Array], local: Array) -> Spacing:
    """Measure groups of stamps, in local minutes. Rows are sorted by group and then time."""
    fresh = run_starts(groups)
    counted = fresh | run_starts([local])
    starts, owner = np.flatnonzero(fresh), np.cumsum(fresh) - 1
    stamps, steps = np.add.reduceat(counted, starts, dtype=np.int32), np.zeros(len(starts), np.int8)
    for size in sorted(LENGTHS, reverse=True):
        # One stray stamp must not make five-minute rows look like one-minute rows full of gaps.
        fitting = np.add.reduceat(counted & (local // size * size == local), starts, dtype=np.int32)
        steps[(steps == 0) & (4 * fitting > 3 * stamps)] = size
        if steps.all():
            break
    pairs = np.add.reduceat(~fresh & (np.diff(local, prepend=local[0]) == steps[owner]), starts, dtype=np.int32)
    return Spacing(steps[owner], pairs[owner])


class Lengths:
    """Gives rows their minutes, and refuses a length that the table cannot use."""

    def __init__(self, request: Request, files: Sequence[FileFacts]) -> None:
        assert request.table.shape.grain
        self.request, self.table, self.files = request, request.table, files
        self.grain, self.own = request.table.shape.grain, request.table.shape.grain.seconds // 60

    def of(self, piece: Piece, series: Sequence[Array]) -> Array:
        """Return each row's minutes. The rows are sorted by `series`, which tells their keys apart, and then time."""
        stated, minutes, files = piece.arrays[STEP], piece.arrays[TIME], piece.arrays[FILE]
        if stated.all():
            return stated
        local = minutes + self.request.plan.clock.phase // 60
        in_step = not stated.any() and (local // self.own * self.own == local).all()
        if in_step and all_beside(series, minutes, self.own):
            return same(self.own, piece.length, np.int8)
        steps, pairs = stated.astype(np.int8), np.zeros(piece.length, np.int32)
        steps[minutes == ALL_TIMES] = self.own
        for seen, enough in self._evidence(piece, np.cumsum(run_starts(series)), local):
            chosen = (steps == 0) & enough
            steps[chosen], pairs[chosen] = seen.step[chosen], seen.pairs[chosen]
            if steps.all():
                break
        lone = steps == 0
        steps[lone] = seen.step[lone]
        usual = np.array([file.usual_step for file in self.files])[files]
        needed = np.array([file.ending or any(file.hour_powers.values()) for file in self.files])[files]
        if (unclear := lone & needed & (usual != self.own) & (usual != steps)).any():
            file = self.files[files[np.argmax(unclear)]]
            message = "the stamps do not show how long each interval is, which is needed to read the file"
            raise refusal(file.name, message, f"set `interval`, such as `interval: hour`, in {file.sidecar}")
        # A row or two on the hour do not show hourly data, unless the table holds such rows and none is finer.
        among_finer = (usual > 0) & (usual < steps)
        few = lone & among_finer if self.table.hold else (pairs < 2) & (~needed | (lone & among_finer))
        if self.table.sparse and self.grain == MINUTE:
            # Such rows mark moments, which may well be evenly spaced.
            few = few | among_finer
        coarser = (stated == 0) & (steps > self.own)
        if self.table.sparse and (self.table.hold or self.grain != MINUTE):
            # Gaps in a sparse table say nothing of length. Only a key whose every stamp is on the hour may be hourly.
            groups = Groups.runs(run_starts(series))
            hourly = groups.spread(groups.reduce(np.logical_and, (local % 60 == 0) | (stated != 0), True))
            if self.table.hold:
                few = few | ~hourly
            doubtful = hourly | (pairs > 1) if self.table.hold else hourly & ~among_finer
            doubtful &= coarser & few
            if self.table.hold_if_stated:
                # Such a table is known to come hourly too, so no other row can vouch for this one.
                doubtful = (stated == 0) & (local % 60 == 0) & ~beside_another(series, minutes, self.own)
            for number in np.unique(files[doubtful]).tolist():
                self._warn_not_held(number)
        # A sparse table's lone row at 15:30 is a misplaced hour sooner than half of one.
        steps[(coarser & few) | (lone & (steps < self.own) & self.table.sparse)] = self.own
        return steps

    def _warn_not_held(self, number: int) -> None:
        """Rows that were meant for whole hours would lose most of their value, with no gap to show it."""
        file, table, corrections = self.files[number], self.table, self.request.corrections
        if table.hold:
            help = f"if they hold for longer, set `interval` in {file.sidecar}"
        elif corrections and number >= corrections.first:
            return
        else:
            longer = "set `interval: hour` there" if table.hold_if_stated else f"give a row for each {self.grain}"
            help = (
                f"if that is right, set `interval: {self.grain}` in {file.sidecar}; if they hold for an hour, {longer}"
            )
        title = f"rows that could be for longer intervals each hold for one {self.grain}"
        self.request.findings.say(self.request.topic("not_held", title, help, "warning"), Case(file.name))

    def _evidence(self, piece: Piece, series: Array, local: Array) -> Iterator[tuple[Spacing, Array]]:
        """Yield what ever wider groups of a key's stamps show, each with the rows for which that is enough.

        The groups are a nearly full day in the row's file, that whole file, the day in all files, and all files.
        """
        files, (minutes, places) = piece.arrays[FILE], distinct(piece.arrays[TIME])
        days = self.request.plan.clock.cells(DAY, np.where(minutes == ALL_TIMES, 0, minutes).astype(np.int64) * 60)
        days = days[places]
        if any(file.ending for file in self.files):
            # Midnight ends the day before.
            ending = np.array([file.ending for file in self.files])[files]
            days = days - (ending & (days != self.request.plan.clock.cells(DAY, minutes * np.int64(60) - 1)[places]))
        order = np.lexsort([files, series]) if (files != files[0]).any() else None

        def in_file(*more: Array) -> Spacing:
            if order is None:
                return spacing([series, *more], local)
            found = spacing([key[order] for key in (series, files, *more)], local[order])
            back = np.empty_like(order)
            back[order] = np.arange(len(order))
            return Spacing(found.step[back], found.pairs[back])

        seen = in_file(days)
        yield seen, 4 * seen.pairs * seen.step > 3 * 24 * 60
        # Two corrected rows that happen to be an hour apart are not hourly rows.
        seen = in_file()
        yield seen, seen.pairs > (piece.arrays[VERSION] != NO_VERSION)
        for seen in (spacing([series, days], local), spacing([series], local)):
            yield seen, seen.pairs > 0

    def check(self, file: FileFacts, step: int) -> None:
        """Refuse a file's rows of `step` minutes if they do not fit the table, or note that they are converted."""
        request, table, grain, given = self.request, self.table, self.grain, grain_of(step)
        holds = table.hold or (table.hold_if_stated and file.states_length)
        if step > self.own and holds and step % self.own == 0:
            if total := next((name for name in file.columns if table.columns[name].measure.unit.is_total), ""):
                message = f"`{total}` is a total for each {given}, so it cannot hold for each {grain}"
                raise refusal(file.name, message, f"get data for each {grain}")
            title = f"each value of a {given} holds for each {grain} in it".replace("a hour", "an hour")
            unsure = table.sparse and not file.states_length
            help = f"if each holds for one {grain}, set `interval: {grain}` in {file.sidecar}" if unsure else ""
            # Rows side by side show their length. Scattered ones may be worth only a part of what they are given.
            severity = "warning" if unsure and file.usual_step != step else "note"
            request.findings.say(request.topic("held", title, help, severity), Case(file.name))
        elif self.own % step:
            message = f"the file has a row for each {given}, and {table.name} needs one for each {grain}"
            advice = f"; if rows are only missing, set `interval` in {file.sidecar}"
            if file.states_length:
                advice = f"; if a column numbers them within each {given}, map it with `period_from` in {file.sidecar}"
            if table.hold_if_stated and step % self.own == 0:
                advice += f"; if each holds for its whole {given}, set `interval: {given}` there"
            problem = Diagnostic(message, (Span(file.name),), f"get data for each {grain}{advice}")
            raise LongerRows([problem], given) if step % self.own == 0 else DataError([problem])
        elif step < self.own:
            if request.printing:
                request.printing.rows_added = max(request.printing.rows_added, self.own // step)
            title = f"the rows for each {given} are rolled up to one for each {grain}"
            if table.if_rolled_up:
                title += f": {table.if_rolled_up}"
            topic = request.topic("rolled_up", title, "", "warning" if table.if_rolled_up else "note")
            request.findings.say(topic, Case(file.name))
