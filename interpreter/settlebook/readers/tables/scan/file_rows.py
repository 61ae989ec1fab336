"""Turns a file's raw batches into typed rows. It passes over rows for other members or times, and reports bad cells."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from settlebook.evaluate.data.tables import ALL_MEMBERS, ALL_TIMES, BAD, EMPTY, FILE, LACKING, LINE, TIME
from settlebook.readers.cells import spellings
from settlebook.readers.cells.arrow_buffers import Coded, rows_of
from settlebook.readers.formats.raw_file import NOT_KEPT, Batch, is_footer
from settlebook.readers.tables.ledger import FOUND, OTHER_PERIOD, REFUSED
from settlebook.readers.tables.scan.file_scan import TOTAL, FileScan
from settlebook.readers.tables.scan.hour_columns import Melted, melted
from settlebook.readers.tables.storage.row_storage import NO_VERSION, PART, REPEAT, STEP, VERSION, Piece, same, taken
from settlebook.readers.times.row_time import LENGTHS, SKIPPED
from settlebook.readers.times.stamps import Stamps
from settlebook.values.arrays import Array, narrowest
from settlebook.values.errors import closest
from settlebook.values.findings import Case, Topic

_UNKNOWN, _NO_KEY = -2, -3
_SUGGESTED = 20


@dataclass
class Scanned:
    """The result of one batch.

    `minutes` are the distinct stamps of all its rows, and `kept_minutes` of those that are not passed over. `counts`
    has the rows found and passed over, and `odd_lengths` the rows that state a length which no table has. All of these
    are the same whichever members are wanted. `rows_kept` counts the rows that the layout's `keep` lets through.
    """

    piece: Piece
    minutes: Array
    kept_minutes: Array
    rows_kept: int
    counts: Counter[str]
    odd_lengths: Counter[int]


def converted_batch(scan: FileScan, batch: Batch) -> Scanned:
    """Convert one batch to typed rows, and report what is wrong in it."""
    for line, count in batch.ragged:
        help = "look for a cut-off row, or a separator in a cell without quotes; to leave out a trailer, use `keep`"
        case = Case(scan.file.name, line, text=f"{count} cells, where the header has {len(scan.file.binding.header)}")
        scan.request.findings.add(
            scan.request.topic("bad_row", "a row has the wrong number of cells", help),
            [case],
            scan.file.name,
            np.array([line]),
        )
    counts, rows = scan.unread(batch.unread), len(batch.lines)
    counts[REFUSED] += len(batch.ragged)
    counts[FOUND] = rows + counts.total() if batch.found is None else batch.found
    if not rows:
        return Scanned(Piece(0), np.zeros(0, np.int64), np.zeros(0, np.int64), 0, counts, Counter())
    if wide := melted(batch, scan.file.binding):
        # Each cell of the columns for intervals counts as a row.
        batch = wide.batch
        counts[FOUND] += len(batch.lines) - rows
    return _Rows(scan, batch, wide, counts).convert()


def _distinct_minutes(minutes: Array) -> Array:
    minutes = minutes if minutes.min(initial=0) != ALL_TIMES else minutes[minutes != ALL_TIMES]
    if not len(minutes):
        return np.zeros(0, np.int64)
    seen = np.zeros(int(minutes.max()) - (low := int(minutes.min())) + 1, bool)
    seen[minutes - low] = True
    return np.flatnonzero(seen) + low


class _Rows:
    """The conversion of one batch. `keep` shrinks only through `pass_over`, which counts the rows by reason."""

    def __init__(self, scan: FileScan, batch: Batch, wide: Melted | None, counts: Counter[str]) -> None:
        self.scan, self.batch, self.request, self.table = scan, batch, scan.request, scan.table
        self.length = len(batch.lines)
        self.keep, self.counts = np.ones(self.length, bool), counts
        if scan.file.binding.keep:
            self.pass_over(~scan.kept(batch), NOT_KEPT)
        self.rows_kept = int(np.count_nonzero(self.keep))
        self.empty: Array | None = wide.empty & self.keep if wide else None
        if self.empty is not None:
            self.pass_over(self.empty, "without a value")
        self.keys = {name: scan.reader.identifiers(name, batch) for name in self.table.keys}
        time, hours = self.table.time_column or "", wide.hours if wide else None
        self.stamps: Stamps | None = scan.reader.times[time].read(batch, hours) if time in scan.origins else None
        self.untimed = self.stamps.marked(self.stamps.states) if self.stamps else None

    def pass_over(self, mask: Array, reason: str) -> None:
        self.counts[reason] += int(np.count_nonzero(mask & self.keep))
        self.keep &= ~mask

    def report(self, topic: Topic, rows: Array, text: Callable[[int], str] = lambda row: "") -> None:
        """Record a finding for some rows, with the line, key and time of each."""
        if not len(rows):
            return
        name, lines, stamps = self.scan.file.name, taken(self.batch.lines, rows), self.stamps
        seconds = stamps.rows(stamps.seconds) if stamps else None
        cases = []
        for row, line in zip(
            rows[: self.request.findings.worth_wording(topic, name, lines)].tolist(), lines.tolist(), strict=False
        ):
            key = ", ".join(f"{dim} {coded.text(row)}" for dim, coded in self.keys.items() if coded.text(row))
            timed = seconds is not None and (self.untimed is None or not self.untimed[row])
            time = self.request.plan.clock.label(seconds[row], self.table.shape.grain) if timed else ""  # type: ignore[index]
            cases.append(Case(name, line, key, time, text(row)))
        self.request.findings.add(topic, cases, name, lines)

    def refuse(
        self, mask: Array, code: str, title: str, help: str, text: Callable[[int], str] = lambda row: ""
    ) -> None:
        """Report an error for the marked rows that are still kept, and drop them."""
        self.report(self.request.topic(code, title, help), np.flatnonzero(mask & self.keep), text)
        self.pass_over(mask, REFUSED)

    def convert(self) -> Scanned:
        positions = {name: self._positions(name) for name in self.keys}
        self._drop_decoration(positions)
        self._drop_padding()
        minutes, seen = self._minutes()
        for name, found in positions.items():
            self._check_key(name, found, pass_over=True)
        for name, found in positions.items():
            self._check_key(name, found, pass_over=False)
        self._check_times()
        self._warn_of_empty_cells(positions, minutes)
        kept_minutes = seen if self.keep.all() or not self.scan.time else _distinct_minutes(minutes[self.keep])
        steps, odd_lengths = self._steps()
        if self.request.wanted is not None:
            self.keep &= self.request.wanted[np.maximum(positions[self.table.keys[0]], 0)]
        piece = Piece(
            self.length, {**positions, LINE: self.batch.lines, FILE: same(self.scan.number, self.length, np.int32)}
        )
        repeats = self.stamps.marked(self.stamps.repeats) if self.stamps else None
        piece.arrays[TIME], piece.arrays[STEP] = minutes, steps
        piece.arrays[REPEAT] = same(0, self.length, np.int16) if repeats is None else (repeats // 60).astype(np.int16)
        piece.arrays[VERSION], piece.arrays[PART] = self._versions(), self._parts()
        rows, batch = None, self.batch
        if not self.keep.all():
            rows = np.flatnonzero(self.keep)
            piece = piece.take(rows)
            batch = Batch({at: rows_of(array, rows) for at, array in batch.columns.items()}, piece.arrays[LINE])
        for name in self.request.columns:
            self._values(name, batch, piece, rows)
        return Scanned(piece, seen, kept_minutes, self.rows_kept, self.counts, odd_lengths)

    def _warn_of_empty_cells(self, positions: dict[str, Array], minutes: Array) -> None:
        """In a sparse table, no gap would show later that an interval's cell was empty."""
        if self.empty is None or not self.table.sparse:
            return
        ours = self.empty if self.untimed is None else self.empty & (self.untimed == 0)
        for found in positions.values():
            ours = ours & (found >= ALL_MEMBERS)
        if window := self.request.window:
            ours = ours & (minutes >= window.start // 60) & (minutes < window.end // 60)
        title = "an interval's cell has no value, so it is taken as having no row"
        self.report(self.request.topic("empty_cell", title, "fill it in", "warning"), np.flatnonzero(ours))

    def _steps(self) -> tuple[Array, Counter[int]]:
        """Return the minutes that each row states, or 0, and count the kept rows whose length no table has.

        A change of the clocks gives a row or two such a length. Their stamps decide instead.
        """
        time, stamps = self.scan.time, self.stamps
        stated = time.stated_minutes() if time else 0
        lengths = stamps.rows(stamps.lengths) if time and stamps and stamps.lengths is not None else None
        if stated and stated not in LENGTHS:
            return same(0, self.length, np.int8), Counter({stated: self.length})
        if lengths is None:
            return same(stated, self.length, np.int8), Counter()
        usable = np.isin(lengths, [0, *LENGTHS])
        if time and stated:
            if len(others := lengths[(lengths != stated) & (lengths != 0) & usable & self.keep]):
                time.check_length(int(others[0]))
            return same(stated, self.length, np.int8), Counter()
        return np.where(usable, lengths, 0).astype(np.int8), Counter(lengths[~usable & self.keep].tolist())

    def _positions(self, name: str) -> Array:
        """Return each row's position among the members of a key. Empty and unknown names get negative codes."""
        members = self.request.members[name]
        empty = ALL_MEMBERS if name in self.table.empty_means_all else _NO_KEY
        index = members.index
        # A name such as 7 becomes `7.0` in a column of floats.
        codes = [
            (index[text] if text in index else index.get(text.removesuffix(".0"), _UNKNOWN)) if text else empty
            for text in self.keys[name].texts
        ]
        return self.keys[name].lookup(codes, narrowest(len(members.labels) + 3))

    def _drop_decoration(self, positions: dict[str, Array]) -> None:
        """Drop what is not data: empty rows, a repeated header, a row of units, `End of Report` and a total."""
        odd = np.zeros(self.length, bool) if self.untimed is None else self.untimed != 0
        if self.stamps is None:
            self._drop_totals(self.scan.totals(self.batch))
            for found in positions.values():
                odd |= found < ALL_MEMBERS
        if not odd.any():
            return
        rows = np.flatnonzero(odd)
        header = [cell.strip() for cell in self.scan.file.binding.header]
        names = list(map(spellings.header_key, header))
        cells = {at: Coded.of(rows_of(array, rows)) for at, array in self.batch.columns.items()}

        def having(test: Callable[[int, str], object]) -> list[Array]:
            return [
                coded.lookup([bool(test(at, text.strip())) for text in coded.texts], bool)
                for at, coded in cells.items()
            ]

        captions = self.scan.reader.captions
        units = {
            origin.at: origin.unit or self.table.columns[name].measure.text
            for name, origin in self.scan.origins.items()
            if name in self.table.columns
        }

        def heading(at: int, text: str) -> bool:
            unit = text.strip("()[]").lower().replace("$", "usd")
            again = text in header[at : at + 1] or (spellings.header_key(text) or text) in names[at : at + 1]
            is_caption = any(text == row[at].strip() for row in captions.unit_rows if at < len(row))
            return is_footer(text) or again or is_caption or unit == units.get(at, "").lower()

        marked = np.zeros(self.length, bool)
        marked[rows] = np.all(having(heading), 0)
        self.pass_over(marked, "blank, a heading or a footer")
        # Such a row could pass as one for another member, and the rows below it would be read by the wrong header.
        marked[rows] = np.sum(having(lambda _, text: spellings.header_key(text) in filter(None, names)), 0) > 1
        help = "put the rows from there on in a file of their own"
        self.refuse(marked, "other_header", "a second header differs from the first", help)
        if self.stamps is not None:
            marked[rows] = np.any(having(lambda _, text: TOTAL.fullmatch(text)), 0)
            self._drop_totals(marked)

    def _drop_padding(self) -> None:
        """Drop the empty rows with which some files give every day 24 hours."""
        if not (stamps := self.stamps) or stamps.states is None:
            return
        skipped = stamps.states == SKIPPED
        if (padding := stamps.marked(skipped if stamps.may_pad is None else skipped | stamps.may_pad)) is not None:
            self.pass_over(padding & self.scan.reader.holds_nothing(self.batch), "padding an hour that clocks skip")

    def _drop_totals(self, mask: Array) -> None:
        self.report(self.request.topic("total_row", "a row of totals is passed over", "", "note"), np.flatnonzero(mask))
        self.pass_over(mask, "of totals")

    def _minutes(self) -> tuple[Array, Array]:
        """Return each row's UTC minute, and the distinct minutes. Also drop the rows outside the window."""
        stamps, window = self.stamps, self.request.window
        if stamps is None or not self.length:
            return same(ALL_TIMES if self.table.time_column else 0, self.length, np.int32), np.zeros(0, np.int32)
        minutes = (stamps.seconds // 60).astype(np.int32)
        seen = _distinct_minutes(minutes if stamps.states is None else minutes[stamps.states == 0])
        if stamps.states is not None:
            minutes[stamps.states == EMPTY] = ALL_TIMES
        if window:
            first, stop = (edge // 60 + self.scan.ending for edge in window)
            if not len(seen) or seen[0] < first or seen[-1] >= stop:
                inside = (minutes >= first) & (minutes < stop)
                if stamps.states is not None:
                    inside |= (stamps.states == EMPTY) | (stamps.states == BAD)
                self.pass_over(~stamps.rows(inside), OTHER_PERIOD)
        return stamps.rows(minutes), seen

    def _check_key(self, name: str, found: Array, pass_over: bool) -> None:
        """Deal with rows whose key is empty or unknown.

        With `pass_over`, drop the rows of other members, where the table allows them. Without it, refuse what is
        left. Every key is passed over first, so that a row that is not ours raises no error.
        """
        if not pass_over:
            self._check_digits(name)
        if not self.length or found.min() >= ALL_MEMBERS:
            return
        coded, labels = self.keys[name], self.request.members[name].labels
        strict = (self.table.other_rows or ("error" if name in self.request.closed else "ignore")) == "error"
        if pass_over and not strict:
            folded = set(map(spellings.look, labels))
            near = coded.lookup([spellings.look(text) in folded for text in coded.texts], bool) & (found == _UNKNOWN)
            title = f"a row is passed over because its {name} is spelt a little differently"
            self.report(
                self.request.topic("spelling", title, "spell it one way", "warning"), np.flatnonzero(near & self.keep)
            )
            title = f"a row is passed over because no such {name} is settled"
            others = np.flatnonzero((found == _UNKNOWN) & ~near & self.keep)
            if name in self.table.empty_means_all:
                # The row for all members would replace a mistyped row, so no gap would reveal the mistake later.
                self.report(self.request.topic("other_member", title, "", "note"), others)
            elif self.table.other_rows != "ignore":
                help = f"link something to that {name}; if such rows are expected, give the table `other_rows: ignore`"
                self.report(self.request.topic("other_member", title, help, "warning"), others)
            self.pass_over(found == _UNKNOWN, f"for another {name}")
        elif not pass_over:
            self.refuse(found == _NO_KEY, "empty_key", f"a row has no {name}", "fill it in")
            listed = self.request.plan.entities[name].table
            help = f"correct the name, or add the {name} to {f'the table {listed}' if listed else 'the rules'}"
            hints: dict[str, str | None] = {}

            def hint(row: int) -> str:
                text = coded.text(row)
                if text not in hints:
                    hints[text] = closest(text, labels) if len(hints) < _SUGGESTED and len(labels) <= 1000 else None
                return f"did you mean `{hints[text]}`?" if hints[text] else ""

            self.refuse(found == _UNKNOWN, "unknown_member", f"a row is for an unknown {name}", help, hint)

    def _check_digits(self, name: str) -> None:
        """Two long numbers that a spreadsheet has shortened would become one member."""
        coded = self.keys[name]
        if any(shortened := ["+" in text and spellings.has_lost_digits(text) for text in coded.texts]):
            title, help = f"a {name} has lost digits in a spreadsheet", "format the column as text, and enter it again"
            self.refuse(coded.lookup(shortened, bool), "lost_digits", title, help)

    def _check_times(self) -> None:
        stamps, name = self.stamps, self.table.time_column
        if stamps is None:
            return
        grain = self.table.shape.grain
        assert grain
        form = (
            "2025-11-02T01:00:00-05:00" if grain.seconds else {0: "2025-11-02", 1: "2025-11"}.get(grain.months, "2025")
        )
        if self.untimed is not None:
            if name not in self.table.empty_means_all:
                self.refuse(self.untimed == EMPTY, "empty_key", f"a row has no {name}", "fill it in")
            help = f"write it as {form}; a setting goes in {self.scan.file.sidecar}"
            self.refuse(self.untimed == BAD, "bad_time", f"cannot read {name}", help, stamps.why)
            help = (
                "correct the time; or use `period_from` for hours that are counted from midnight, `stamps: ending` for "
                f"ends, or `time_zone` for times that are not local, in {self.scan.file.sidecar}"
            )
            self.refuse(self.untimed == SKIPPED, "no_such_time", "a local time does not exist", help, stamps.why)
        if (astray := stamps.marked(self.scan.reader.off_the_grain(stamps))) is not None:
            seconds, label = stamps.rows(stamps.seconds), self.request.plan.clock.label
            title = f"{name} is not the start of {'an interval' if grain.seconds else f'a {grain}'}"
            self.refuse(astray, "bad_time", title, f"write it as {form}", lambda row: f"it is {label(seconds[row])}")
        self.scan.say_assumptions(stamps)

    def _versions(self) -> Array:
        at = self.scan.file.binding.latest
        if at is None:
            return same(NO_VERSION, self.length, np.int32)
        coded = Coded.of(self.batch.columns[at])
        numbers = [re.fullmatch(r"([0-9]{1,9})(?:[.,]0*)?", spellings.plain(text)) for text in coded.texts]
        return coded.lookup([int(found[1]) if found else NO_VERSION for found in numbers], np.int32)

    def _parts(self) -> Array:
        """Number each row by the name of its part. 0 is kept for files that have no parts."""
        at = self.scan.file.binding.parts
        if at is None:
            return same(0, self.length, np.int64)
        coded = Coded.of(self.batch.columns[at])
        # Python's own `hash` differs between processes, and workers must agree.
        digests = (hashlib.sha256(spellings.identifier(text).encode(errors="replace")).digest() for text in coded.texts)
        return coded.lookup([int.from_bytes(digest[:8], signed=True) | 1 for digest in digests], np.int64)

    def _values(self, name: str, batch: Batch, piece: Piece, rows: Array | None) -> None:
        """Add a value column to `piece`, and report its bad, empty and rounded cells.

        `batch` holds only the kept rows. `rows` gives their positions in the original batch, or is None if all were
        kept.
        """
        column, request = self.table.columns[name], self.request
        found = self.scan.reader.values(name, batch)
        lacking = name in request.joined and name not in self.scan.origins
        piece.put(name, column.type.kind, found.data, same(LACKING, piece.length, np.int8) if lacking else found.states)
        if lacking:
            return

        def report(topic: Topic, mask: Array, why: Callable[[int], str] | None = None) -> None:
            own = np.flatnonzero(mask)
            original = own if rows is None else rows[own]
            self.report(topic, original, lambda row: why(int(own[np.searchsorted(original, row)])) if why else "")

        if found.rounded is not None:
            report(
                request.topic("rounded", f"`{name}` is rounded to {column.decimals} decimals", "", "note"),
                found.rounded,
            )
        if found.unknown is not None:
            title = f"`{name}` names an unknown {column.type.entity}, and is taken as blank"
            report(request.topic("unknown_value", title, "check the name", "warning"), found.unknown, found.why)
        if found.states is None or (name not in self.scan.origins and not column.if_empty) or not piece.length:
            return
        help = f"correct the cell; a setting goes in {self.scan.file.sidecar}"
        # A correction may yet replace the cell. If none does, it is reported when the rows are tidied.
        final = not request.corrections or self.scan.number >= request.corrections.first
        report(request.topic("bad_value", f"cannot read `{name}`", help), (found.states == BAD) & final, found.why)
        empty = found.states == EMPTY
        if not column.optional or column.empty_is_error:
            report(
                request.topic("empty_value", f"`{name}` is empty", "fill it in; an empty cell is never taken as zero"),
                empty & final,
            )
            found.states[empty] = BAD
        elif column.default and column.default.site:
            report(
                request.topic("default", f"an empty `{name}` is taken as {column.default.site.text}", "", "note"), empty
            )
