"""Accounts for every row and column of every input file: found, used, or passed over for a reason."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from settlebook.evaluate.data.tables import FILE
from settlebook.readers.tables.storage.row_storage import Piece
from settlebook.values.arrays import Array, distinct
from settlebook.values.ledger_record import FileLedger, Tally

FOUND, USED, _ADDED = "#found", "#used", "#added"
OTHER_PERIOD, REFUSED = "outside the period", "refused"
# A working column: the row's number among those that are tidied together.
ROW = "#row"
# A row is merged at most once each as a duplicate, a part, a finer row, and a row of another length.
_MOST_MERGES = 4


@dataclass
class TableLedger:
    """One table's counts, by file, outcome, and the batch or member that they are for.

    Workers may read the same batch or member. Each gets the same count, which is set and never added, so the totals
    do not depend on how the work was split. The last `corrections` files are corrections.
    """

    files: Sequence[str]
    columns: Sequence[Mapping[str, list[str]]]
    counts: dict[tuple[int, str, object], int] = field(default_factory=dict)
    corrections: int = 0
    # Members may be very many, so their counts are arrays: a row of members above a row of counts.
    by_member: dict[tuple[int, str], list[Array]] = field(default_factory=dict)

    def count(self, file: int, part: object, outcomes: Mapping[str, int]) -> None:
        self.counts.update({(file, outcome, part): count for outcome, count in outcomes.items() if count})

    def count_members(self, file: int, outcome: str, members: Array, counts: Array) -> None:
        if counts.any():
            self.by_member.setdefault((file, outcome), []).append(np.stack([members, counts])[:, counts > 0])

    def record(self) -> list[FileLedger]:
        totals = [Counter[str]() for _ in self.files]
        for (file, outcome, _), count in self.counts.items():
            totals[file][outcome] += count
        for (file, outcome), parts in self.by_member.items():
            members, counts = np.concatenate(parts, 1)
            once = np.zeros(members.max() - members.min() + 1, np.int64)
            once[members - members.min()] = counts
            totals[file][outcome] += int(once.sum())
        result: list[FileLedger] = []
        for name, total, columns in zip(self.files, totals, self.columns, strict=True):
            found, used, added = (total.pop(outcome, 0) for outcome in (FOUND, USED, _ADDED))
            rows: Tally = {"found": found, "used": used, "passed_over": dict(sorted(total.items()))}
            passed = {reason: names for reason, names in columns.items() if reason not in (FOUND, USED)}
            headers: Tally = {
                "found": len(columns[FOUND]),
                "used": len(columns.get(USED, ())),
                "passed_over": {reason: len(names) for reason, names in passed.items()},
            }
            result.append({"file": name, "rows": rows, "columns": headers, "unused_columns": passed})
            if len(result) > len(self.files) - self.corrections:
                result[-1]["added"] = added
        return result


class Ledger(dict[str, TableLedger]):
    """The counts of each table that was read."""

    def absorb(self, other: Ledger) -> None:
        """Take in what another worker counted."""
        for name, theirs in other.items():
            if (ours := self.setdefault(name, theirs)) is not theirs:
                ours.counts.update(theirs.counts)
                for key, parts in theirs.by_member.items():
                    ours.by_member.setdefault(key, []).extend(parts)

    def record(self) -> dict[str, list[FileLedger]]:
        return {name: self[name].record() for name in sorted(self)}


class Fates:
    """Follows some rows while they are tidied, to tell in the end what became of each.

    A row counts as used only if it is in the result, or was merged into a row that is. So a step that drops a row
    and gives no reason leaves the ledger short.
    """

    def __init__(self, piece: Piece, members: Array) -> None:
        self.files, self.members = piece.arrays[FILE], members
        piece.arrays[ROW] = np.arange(piece.length, dtype=np.int32)
        self.reasons, self.outcomes = ["", USED], np.zeros(piece.length, np.int8)
        self.into: Array | None = None
        # The file and member of each correction that replaces no row.
        self.added = self.files[:0], members[:0]

    def drop(self, piece: Piece, rows: Array, reason: str) -> None:
        """Give the reason for leaving out some rows, chosen by number or by a mask."""
        if reason not in self.reasons:
            self.reasons.append(reason)
        self.outcomes[piece.arrays[ROW][rows]] = self.reasons.index(reason)

    def merge(self, piece: Piece, rows: Array | slice, into: Array) -> None:
        """Let some rows share the fate of those that they become part of."""
        if self.into is None:
            self.into = np.arange(len(self.outcomes), dtype=np.int32)
        own, target = piece.arrays[ROW][rows], piece.arrays[ROW][into]
        self.into[own[own != target]] = target[own != target]

    def enter(self, result: Piece, ledger: TableLedger) -> None:
        """Count the rows by file, member and outcome, given the rows that are left."""
        for (file, member), count in Counter(zip(*(each.tolist() for each in self.added), strict=True)).items():
            ledger.count(file, member, {_ADDED: count})
        outcomes, used = self.outcomes, self.reasons.index(USED)
        if result.length:
            outcomes[result.arrays[ROW]] = used
        if self.into is not None:
            for _ in range(_MOST_MERGES):
                theirs = outcomes[self.into]
                outcomes = np.where((outcomes == 0) | (theirs == used), theirs, outcomes)
        low = int(self.members.min())
        width, kinds = int(self.members.max()) - low + 1, len(self.reasons)
        codes = (self.files * np.int64(width) + self.members - low) * kinds + outcomes
        values, places = (np.arange(codes.max() + 1), codes) if codes.max() < len(codes) else distinct(codes)
        counts = np.bincount(places)
        (files, members), fates = np.divmod(values // kinds, width), values % kinds
        for file, fate in (divmod(pair, kinds) for pair in distinct(files * kinds + fates)[0].tolist()):
            own = (files == file) & (fates == fate)
            if reason := self.reasons[fate]:
                ledger.count_members(file, reason, members[own] + low, counts[own])
