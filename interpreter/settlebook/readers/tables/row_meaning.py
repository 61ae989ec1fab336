"""Gives a table's rows their meaning: order, repeated hours, versions, duplicates, parts and roll-ups."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from settlebook.evaluate.tables import ALL_TIMES, BAD, FILE, LINE, TIME, state_of
from settlebook.readers.tables.file_rows import PART, REPEAT, VERSION
from settlebook.readers.tables.interval_length import grain_of
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.row_storage import Piece, Pieces, same
from settlebook.values.arrays import Array, Groups, distinct, ranges, run_starts
from settlebook.values.exact import Exact
from settlebook.values.findings import KEPT_CASES, Case


@dataclass(frozen=True)
class FileFacts:
    """What tidying needs to know of a file.

    `step` is the minutes in its intervals, and `ending` says that its stamps end them. `repeated_hour` and
    `empty_periods` are the settings of those names, and `sidecar` tells the user where settings go.
    """

    name: str
    step: int
    ending: bool
    repeated_hour: str
    empty_periods: str
    sidecar: str


def _varying(keys: Sequence[Array]) -> list[Array]:
    """Leave out the keys that are stored as one value for every row, since they cannot affect the order."""
    return [key for key in keys if len(key) and key.strides != (0,)]


def in_order(keys: Sequence[Array]) -> bool:
    """Say whether the rows are sorted by their keys, with no key twice."""
    rising, level = np.zeros(max(len(keys[0]) - 1, 0), bool), True
    for key in _varying(keys):
        rising |= level & (key[1:] > key[:-1])
        level = level & (key[1:] == key[:-1])
    return bool(rising.all())


def sort_order(keys: Sequence[Array], strides: Sequence[int]) -> Array:
    """Return the row numbers in stable order of the keys. `strides` is the spacing of each key's values.

    Meter data nearly fills a grid of members and times. Each row's place can then be computed, with no sort.
    """
    steps = [stride for key, stride in zip(keys, strides, strict=True) if _varying([key])]
    length, keys = len(keys[0]), _varying(keys)
    if not keys:
        return np.arange(length)
    lows = [int(key.min()) for key in keys]
    sizes = [(int(key.max()) - low) // each + 1 for key, low, each in zip(keys, lows, steps, strict=True)]
    if math.prod(sizes) <= min(4 * length, 2**31 - 1):
        places = np.zeros(length, np.int32)
        for key, low, each, size in zip(keys, lows, steps, sizes, strict=True):
            places = places * size + (key.astype(np.result_type(key, np.int32), copy=False) - low) // each
        grid = np.full(math.prod(sizes), -1, np.int32)
        grid[places] = np.arange(length, dtype=np.int32)
        order = grid if len(grid) == length and grid.min() >= 0 else grid[grid >= 0]
        if len(order) == length:
            return order.astype(np.int64)
    return np.lexsort(keys[::-1])


class Tidier:
    """Sorts the rows of some members, and leaves one for each key and interval.

    `step` is the minutes in the table's stored intervals, or 0 if it has none shorter than a day.
    """

    def __init__(self, request: Request, files: Sequence[FileFacts], step: int) -> None:
        self.request, self.table, self.files, self.step = request, request.table, files, step
        self.phase = request.plan.clock.phase // 60

    def tidy(self, piece: Piece) -> Piece:
        piece = self._without_empty_periods(self._placed(piece))
        # Rows are tidied apart by their length of interval (kind // 2), and by whether they are parts (kind % 2).
        kinds = self._of_file(piece, "step") * 2 + (piece.arrays[PART] != 0)
        results = []
        for kind in (kinds[:1] if (kinds == kinds[:1]).all() else np.unique(kinds)).tolist():
            own = kinds == kind
            result = self._without_duplicates(piece if own.all() else piece.take(np.flatnonzero(own)), kind // 2)
            results.append(self._at_table_step(self._summed_parts(result) if kind % 2 else result, kind // 2))
        if len(results := [result for result in results if result.length]) > 1:
            results = [self._without_duplicates(Pieces(results).whole(), self.step)]
        return self._numbered(results[0]) if results else Piece(0)

    def _of_file(self, piece: Piece, fact: str) -> Array:
        """Give each row one of the FileFacts of its file."""
        values = np.array([getattr(file, fact) for file in self.files])
        return (
            values[piece.arrays[FILE]]
            if (values != values[0]).any()
            else same(values[0], piece.length, np.int8 if values.dtype.kind == "i" else values.dtype)
        )

    def _keys(self, piece: Piece, *more: str) -> list[Array]:
        return [piece.arrays[name] for name in (*self.table.keys, *more)] or [same(0, piece.length, np.int8)]

    def _report(
        self,
        piece: Piece,
        rows: Array,
        code: str,
        title: str,
        help: str,
        text: Callable[[int], str] | None = None,
        severity: str = "error",
    ) -> None:
        """Record a finding for some rows, file by file. SIDECAR in `help` becomes the name of the file's layout."""
        request, arrays = self.request, piece.arrays
        for number in np.unique(arrays[FILE][rows]).tolist():
            own, name = rows[arrays[FILE][rows] == number], self.files[number].name
            cases = []
            for row in own[np.argsort(arrays[LINE][own], kind="stable")][:KEPT_CASES].tolist():
                key = ", ".join(
                    f"{dim} {request.members[dim].labels[arrays[dim][row]]}"
                    for dim in self.table.keys
                    if arrays[dim][row] >= 0
                )
                minute, grain = int(arrays[TIME][row]), self.table.shape.grain
                time = request.plan.clock.label(minute * 60, grain) if grain and minute != ALL_TIMES else ""
                cases.append(
                    Case(
                        name,
                        int(arrays[LINE][row]),
                        key,
                        time[:16] if "hour" in code else time,
                        text(row) if text else "",
                    )
                )
            topic = request.topic(code, title, help.replace("SIDECAR", self.files[number].sidecar), severity)
            request.findings.add(topic, cases, name, arrays[LINE][own])

    def _placed(self, piece: Piece) -> Piece:
        """Move each row's time to the start of its interval, and refuse the rows that fit none."""
        if not self.step:
            return piece
        arrays, steps = piece.arrays, self._of_file(piece, "step")
        keep = np.ones(piece.length, bool)
        if arrays[REPEAT].any():
            keep = self._repeated_hours(piece)
        timed = arrays[TIME] != ALL_TIMES
        if any(file.ending for file in self.files):
            arrays[TIME] = arrays[TIME] - steps * (self._of_file(piece, "ending") & timed)
        step = int(steps[0]) if steps.strides == (0,) else steps
        local = arrays[TIME] + self.phase
        astray = (local // step * step != local) & timed
        if astray.any():
            title = "a time does not start one of the file's intervals"
            self._report(
                piece, np.flatnonzero(astray), "bad_time", title, "correct the time, or set `interval` in SIDECAR"
            )
        keep &= ~astray
        return piece if keep.all() else piece.take(np.flatnonzero(keep))

    def _without_empty_periods(self, piece: Piece) -> Piece:
        """Leave out the dated rows that hold at no time, in the files whose layout allows them."""
        arrays, start, end = piece.arrays, self.table.dated, self.table.until
        if end not in piece.forms or all(file.empty_periods != "ignore" for file in self.files):
            return piece
        if self.table.is_register and start not in piece.forms:
            return piece
        starts = arrays[start] if self.table.is_register else arrays[TIME].astype(np.int64) * 60
        empty = (self._of_file(piece, "empty_periods") == "ignore") & (arrays[end] <= starts)
        for name in {start, end} & piece.forms.keys():
            empty &= arrays[state_of(name)] == 0
        title = "a row does not end after it starts, so it is left out"
        self._report(piece, np.flatnonzero(empty), "empty_period", title, f"check `{end}`", None, "warning")
        return piece.take(np.flatnonzero(~empty))

    def _repeated_hours(self, piece: Piece) -> Array:
        """Place the rows of the hour that repeats when clocks go back, by their order in the file.

        Moves the rows of the second pass in `piece`, and returns a mask of the rows that could be placed.
        """
        arrays = piece.arrays
        series = self._keys(piece, FILE, PART)
        order = np.lexsort([arrays[LINE], arrays[VERSION], arrays[TIME], *series[::-1]])
        lines, twice = arrays[LINE][order].astype(np.int64), arrays[REPEAT][order] != 0
        owner = np.cumsum(run_starts([key[order] for key in series]))
        pairs = Groups.runs(run_starts([owner, arrays[TIME][order], arrays[VERSION][order]]))
        sizes, position = pairs.spread(pairs.sizes) + np.zeros(piece.length, int), np.arange(piece.length)
        before = np.maximum.accumulate(np.where(twice, 0, position))
        after = np.minimum.accumulate(np.where(twice, piece.length - 1, position)[::-1])[::-1]
        # Rows that run forwards or backwards through the day show which pass is which. Shuffled rows do not.
        has_before, has_after = ((owner[side] == owner) & ~twice[side] for side in (before, after))
        rising = (~has_before | (lines[before] < lines)) & (~has_after | (lines[after] > lines))
        falling = (~has_before | (lines[before] > lines)) & (~has_after | (lines[after] < lines))
        forwards, backwards = (pairs.spread(pairs.reduce(np.logical_and, way, True)) for way in (rising, falling))
        second = (position != pairs.offsets[pairs.owner]) ^ ~forwards
        setting = self._of_file(piece, "repeated_hour")[order]
        lone, settled = twice & (sizes == 1), setting != ""
        unclear = twice & ~lone & ((sizes > 2) | ~(forwards | backwards))

        def lacking(row: int) -> str:
            day, hour = self.request.plan.clock.label(int(arrays[TIME][row]) * 60)[:13].split()
            taken = self.files[arrays[FILE][row]].repeated_hour
            return f"{day} lacks one of its two {hour}:00 hours" + (
                f"; this row is taken as the {taken}" if taken else ""
            )

        title, help = (
            "a local time that happens twice has one row",
            "set `repeated_hour: first` or `repeated_hour: second` in SIDECAR",
        )
        self._report(piece, order[lone & ~settled], "lone_hour", title, f"add the other row, or {help}", lacking)
        self._report(
            piece,
            order[lone & settled],
            "lone_hour",
            title,
            f"add the other row; to place this one, {help}",
            lacking,
            "warning",
        )
        title = "the order of the rows does not show which pass of a repeated hour each is"
        self._report(
            piece,
            order[unclear],
            "repeated_hour",
            title,
            "add the offset to these times, or list each once in time order",
        )
        later, keep = np.zeros(piece.length, bool), np.ones(piece.length, bool)
        later[order] = twice & np.where(lone, setting == "second", second)
        keep[order] = ~unclear & (~lone | settled)
        arrays[TIME] = arrays[TIME] + arrays[REPEAT] * later
        return keep

    def _without_duplicates(self, piece: Piece, step: int) -> Piece:
        """Sort the rows and keep one for each key. The latest version wins; rows that still differ are an error."""
        orderers = [distinct(piece.arrays[name])[1] for name in self.table.numbered_by]
        if self.table.is_register:
            # A key has a row for each start. Where overlaps count, each line is a row of its own.
            apart = (FILE, LINE) if self.table.overlaps_count else ()
            orderers = [distinct(piece.arrays[n])[1] for n in (state_of(self.table.dated), self.table.dated, *apart)]
        rest = [distinct(piece.arrays[name])[1] for name in piece.forms] if self.table.numbered else []
        keys = [*self._keys(piece, TIME, PART), *orderers, *rest]
        order = sort_order(keys, [step or 1 if key is piece.arrays[TIME] else 1 for key in keys])
        piece = piece.take(order)
        keys = [*self._keys(piece, TIME, PART), *(key[order] for key in (*orderers, *rest))]
        fresh = run_starts(_varying(keys) or keys[:1])
        if fresh.all():
            return piece
        groups = Groups.runs(fresh)
        current = np.flatnonzero(
            piece.arrays[VERSION] == groups.spread(groups.reduce(np.maximum, piece.arrays[VERSION], 0))
        )
        piece, groups = piece.take(current), Groups.runs(run_starts([groups.owner[current]]))
        first = groups.offsets[groups.owner]
        differing = {name: self._differs(piece, name, first) for name in piece.forms}
        conflict = np.any([np.zeros(piece.length, bool), *differing.values()], 0)

        def other(row: int) -> str:
            names = ", ".join(f"`{name}`" for name, mask in differing.items() if mask[row])
            place = f"{self.files[piece.arrays[FILE][first[row]]].name}:{piece.arrays[LINE][first[row]]}"
            return f"{names} differs from {place}" if names else f"the same as {place}"

        self._report(
            piece, np.flatnonzero(conflict), "conflict", "two rows for one key conflict", "keep the right row", other
        )
        repeats = np.flatnonzero((first != np.arange(piece.length)) & ~conflict)
        self._report(piece, repeats, "duplicate", "an identical duplicate row is counted once", "", other, "note")
        return piece.take(groups.offsets[:-1])

    @staticmethod
    def _differs(piece: Piece, name: str, first: Array) -> Array:
        """Mark the rows whose cell differs from that in the row `first`. Bad cells are already reported."""
        values, states = piece.arrays[name], piece.arrays[state_of(name)]
        filled, readable = states == 0, (states != BAD) & (states[first] != BAD)
        return readable & ((filled != filled[first]) | (filled & np.asarray(values != values[first], bool)))

    def _gathered(self, piece: Piece, groups: Groups, complete: Array, title: str, count: int) -> Piece:
        """Merge each complete group into one row, and report the other groups under `title`.

        Totals such as MWh are added. Other numbers, such as MW, are added and divided by `count`.
        """
        starts = groups.offsets[:-1]
        # In a sparse table a missing row has a meaning, so a dropped one would change the result.
        self._report(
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
                    numbers.sum(groups).scaled(Fraction(1, 1 if unit.is_total else count)),
                    states,
                )
            else:
                mixed = np.flatnonzero(self._differs(piece, name, starts[groups.owner]))
                self._report(
                    piece,
                    mixed,
                    "mixed",
                    f"`{name}` changes inside rows that become one",
                    "give it one value in each interval",
                )
        return result.take(np.flatnonzero(complete))

    def _summed_parts(self, piece: Piece) -> Piece:
        """Add up the parts of each interval. An interval must have every part that its key has elsewhere."""
        if not piece.length:
            return piece
        owner = np.cumsum(run_starts(self._keys(piece))) - 1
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
            copies = np.full(piece.length, step // self.step)
            result = piece.take(np.repeat(np.arange(piece.length), copies))
            result.arrays[TIME] = result.arrays[TIME] + (ranges(0 * copies, copies) * self.step).astype(np.int32)
            return result
        piece.arrays[TIME] = piece.arrays[TIME] - (piece.arrays[TIME] + self.phase) % self.step
        groups, count = Groups.runs(run_starts(self._keys(piece, TIME))), self.step // step
        title = f"one {grain_of(self.step)} lacks some of its {grain_of(step)} rows, so it is left out"
        return self._gathered(piece, groups, groups.sizes == count, title, count)

    def _numbered(self, piece: Piece) -> Piece:
        """Number the rows of each key, in a table whose rows are members themselves, such as an offer's points."""
        if not (entity := self.table.numbered):
            return piece
        groups = Groups.runs(run_starts(self._keys(piece, TIME)))
        numbers = piece.arrays[entity] = np.arange(piece.length) - groups.offsets[groups.owner]
        declared = self.request.plan.entities[entity].members
        if declared is None:
            return piece
        self._report(
            piece,
            np.flatnonzero(numbers >= len(declared)),
            "too_many",
            f"a key has more than {len(declared)} rows",
            "remove the extra rows",
        )
        return piece.take(np.flatnonzero(numbers < len(declared)))
