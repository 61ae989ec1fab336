"""Gives a table's rows their meaning: length, repeated hours, parts and roll-ups."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from settlebook.evaluate.data.tables import ALL_TIMES, FILE, LINE, TIME, source_of, state_of
from settlebook.readers.tables.ledger import REFUSED
from settlebook.readers.tables.storage.row_storage import NO_VERSION, PART, REPEAT, STEP, VERSION, Piece, Pieces, same
from settlebook.readers.tables.tidy.duplicates import differs, one_row_a_key
from settlebook.readers.tables.tidy.interval_length import Lengths, grain_of
from settlebook.readers.tables.tidy.repeated_hours import place_repeated_hours
from settlebook.readers.tables.tidy.row_order import sort_order
from settlebook.readers.tables.tidy.tidying import Tidying
from settlebook.values.arrays import Array, Groups, distinct, ranges, run_starts
from settlebook.values.exact import Exact
from settlebook.values.sums import summed


def held(piece: Piece, step: int, shorter: int) -> Piece:
    """Repeat each row of `step` minutes for each `shorter` interval in it."""
    copies = np.where(piece.arrays[TIME] == ALL_TIMES, 1, step // shorter)
    result = piece.take(np.repeat(np.arange(piece.length), copies))
    result.arrays[TIME] = result.arrays[TIME] + (ranges(0 * copies, copies) * shorter).astype(np.int32)
    return result


class Tidier(Tidying):
    """Sorts the rows of some members, and leaves one for each key and interval.

    `step` becomes the minutes in the result's intervals. It stays 0 if the table has none shorter than a day.
    """

    step = 0

    @property
    def phase(self) -> int:
        return self.request.plan.clock.phase // 60

    def tidy(self, piece: Piece, stride: int) -> Piece:
        """Tidy the piece, whose stamps are multiples of `stride` minutes apart."""
        for name in self.request.joined:
            piece.arrays.update(zip(source_of(name), (piece.arrays[FILE], piece.arrays[LINE]), strict=True))
        piece = self._without_empty_periods(self._placed(piece, stride))
        if not piece.length:
            return piece
        # Rows are tidied apart by their length of interval (kind // 2), and by whether they are parts (kind % 2).
        kinds = piece.arrays[STEP] * 2 + (piece.arrays[PART] != 0)
        results = []
        for kind in (kinds[:1] if (kinds == kinds[:1]).all() else np.unique(kinds)).tolist():
            own, step = kinds == kind, kind // 2
            result = self._converted(piece if own.all() else piece.take(np.flatnonzero(own)), step)
            result = one_row_a_key(self, result, step)
            results.append(self._at_table_step(self._summed_parts(result) if kind % 2 else result, step))
        if len(results := [result for result in results if result.length]) > 1:
            piece = Pieces(results).whole()
            # A version replaces only a row of its own length.
            piece.arrays[VERSION] = same(NO_VERSION, piece.length, np.int32)
            results = [one_row_a_key(self, piece, self.step)]
        return self._numbered(results[0]) if results else Piece(0)

    def _without(self, piece: Piece, mask: Array, reason: str) -> Piece:
        if not mask.any():
            return piece
        self.fates.drop(piece, mask, reason)
        return piece.take(np.flatnonzero(~mask))

    def _placed(self, piece: Piece, stride: int) -> Piece:
        """Give each row its length, move its time to the start of its interval, and refuse the rows that fit none."""
        if not (grain := self.table.shape.grain) or not grain.seconds:
            return piece
        if piece.arrays[REPEAT].any():
            piece = self._without(piece, ~place_repeated_hours(self, piece), REFUSED)
        if not piece.length:
            return piece
        keys = self.keys(piece, PART, TIME)
        if (order := sort_order(keys, [*(1 for _ in keys[1:]), stride])) is not None:
            piece = piece.take(order)
        arrays, lengths = piece.arrays, Lengths(self.request, self.files)
        steps = arrays[STEP] = lengths.of(piece, self.keys(piece, PART))
        timed, found = (
            arrays[TIME] != ALL_TIMES,
            [int(steps[0])] if steps.strides == (0,) else np.unique(steps).tolist(),
        )
        for step in (step for step in found if step != lengths.own):
            for number in np.flatnonzero(np.bincount(arrays[FILE][steps == step])).tolist():
                lengths.check(self.files[number], step)
        self.step = max(math.gcd(*found), lengths.own)
        if any(file.ending for file in self.files):
            arrays[TIME] = arrays[TIME] - steps * (self.of_file(piece, "ending") & timed)
        local, size = arrays[TIME] + self.phase, found[0] if len(found) == 1 else steps
        astray = (local // size * size != local) & timed
        if astray.any():
            title, stated = "a time does not start one of the file's intervals", self.of_file(piece, "states_length")

            def inside(row: int) -> str:
                return f"it is {local[row] % steps[row]} minutes into an interval of {steps[row]} minutes"

            for mask, advice in ((stated, ""), (~stated, ", or set `interval` in SIDECAR")):
                self.report(
                    piece, np.flatnonzero(astray & mask), "bad_time", title, f"correct the time{advice}", inside
                )
        return self._without(piece, astray, REFUSED)

    def _converted(self, piece: Piece, step: int) -> Piece:
        """Finish converting between power and energy, which was done as if each row had the table's own length."""
        grain = self.table.shape.grain
        if not grain or step * 60 == grain.seconds:
            return piece
        for name in {name for file in self.files for name, power in file.hour_powers.items() if power}:
            factors = [Fraction(step * 60, grain.seconds) ** file.hour_powers.get(name, 0) for file in self.files]
            numbers = piece.data(name)
            assert isinstance(numbers, Exact)
            if len(set(factors)) == 1:
                numbers = numbers.scaled(factors[0])
            else:
                numbers = numbers * Exact.from_fractions(factors).tight().map(lambda a: a[piece.arrays[FILE]])
            piece.put(name, "number", numbers, piece.arrays[state_of(name)])
        return piece

    def _without_empty_periods(self, piece: Piece) -> Piece:
        """Leave out the dated rows that hold at no time, in the files whose layout allows them."""
        arrays, start, end = piece.arrays, self.table.dated, self.table.until
        if end not in piece.forms or all(file.empty_periods != "ignore" for file in self.files):
            return piece
        if self.table.is_register and start not in piece.forms:
            return piece
        starts = arrays[start] if self.table.is_register else arrays[TIME].astype(np.int64) * 60
        empty = (self.of_file(piece, "empty_periods") == "ignore") & (arrays[end] <= starts)
        for name in {start, end} & piece.forms.keys():
            empty &= arrays[state_of(name)] == 0
        title = "a row does not end after it starts, so it is left out"
        self.report(piece, np.flatnonzero(empty), "empty_period", title, f"check `{end}`", None, "warning")
        return self._without(piece, empty, "ending no later than they start")

    def _gathered(self, piece: Piece, groups: Groups, complete: Array, title: str, count: int) -> Piece:
        """Merge each complete group into one row, and report the other groups under `title`.

        Totals such as MWh are added. Other numbers, such as MW, are added and divided by `count`.
        """
        starts = groups.offsets[:-1]
        # In a sparse table a missing row has a meaning, so a dropped one would change the result.
        self.report(
            piece,
            starts[~complete],
            "incomplete",
            title,
            "add the missing rows",
            None,
            "error" if self.table.sparse else "warning",
        )
        result = piece.take(starts)
        for name, form in piece.forms.items():
            states = groups.reduce(np.maximum, piece.arrays[state_of(name)], 0)
            if form.kind == "number":
                unit, numbers = self.table.columns[name].measure.unit, piece.data(name)
                assert isinstance(numbers, Exact)
                result.put(
                    name,
                    form.kind,
                    summed(numbers, groups).scaled(Fraction(1, 1 if unit.is_total else count)),
                    states,
                )
            else:
                mixed = np.flatnonzero(differs(piece, name, starts[groups.owner]))
                self.report(
                    piece,
                    mixed,
                    "mixed",
                    f"`{name}` changes inside rows that become one",
                    "give it one value in each interval",
                )
        self.fates.merge(piece, slice(None), starts[groups.owner])
        return self._without(result, ~complete, "in an incomplete interval")

    def _summed_parts(self, piece: Piece) -> Piece:
        """Add up the parts of each interval. An interval must have every part that its key has elsewhere."""
        if not piece.length:
            return piece
        owner = np.cumsum(run_starts(self.keys(piece))) - 1
        parts, part = distinct(np.ascontiguousarray(piece.arrays[PART]))
        expected = np.bincount(np.unique(owner * len(parts) + part) // len(parts))
        groups = Groups.runs(run_starts([owner, piece.arrays[TIME]]))
        complete = groups.sizes == expected[owner[groups.offsets[:-1]]]
        result = self._gathered(
            piece, groups, complete, "an interval lacks some of the parts that add up to it, so it is left out", 1
        )
        result.arrays[PART] = same(0, result.length, np.int64)
        return result

    def _at_table_step(self, piece: Piece, step: int) -> Piece:
        """Bring rows of `step` minutes to the table's interval: repeat longer ones, and roll up shorter ones."""
        if step == self.step or not piece.length:
            return piece
        if step > self.step:
            return held(piece, step, self.step)
        piece.arrays[TIME] = piece.arrays[TIME] - (piece.arrays[TIME] + self.phase) % self.step
        groups, count = Groups.runs(run_starts(self.keys(piece, TIME))), self.step // step
        title = f"one {grain_of(self.step)} lacks some of its {grain_of(step)} rows, so it is left out"
        return self._gathered(piece, groups, groups.sizes == count, title, count)

    def _numbered(self, piece: Piece) -> Piece:
        """Number the rows of each key, in a table whose rows are members themselves, such as an offer's points."""
        if not (entity := self.table.numbered):
            return piece
        groups = Groups.runs(run_starts(self.keys(piece, TIME)))
        numbers = piece.arrays[entity] = np.arange(piece.length) - groups.offsets[groups.owner]
        declared = self.request.plan.entities[entity].members
        if declared is None:
            return piece
        self.report(
            piece,
            np.flatnonzero(numbers >= len(declared)),
            "too_many",
            f"a key has more than {len(declared)} rows",
            "remove the extra rows",
        )
        return self._without(piece, numbers >= len(declared), REFUSED)
