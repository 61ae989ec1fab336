"""What the steps that tidy some rows share: the facts of their files, their fates, and a way to report them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from settlebook.evaluate.data.tables import ALL_TIMES, FILE, LINE, TIME
from settlebook.readers.tables.ledger import Fates
from settlebook.readers.tables.request import FileFacts, Request
from settlebook.readers.tables.storage.row_storage import Piece, same
from settlebook.values.arrays import Array
from settlebook.values.findings import KEPT_CASES, Case


class Tidying:
    """The tidying of one piece, which holds all the rows of some members."""

    def __init__(self, request: Request, files: Sequence[FileFacts], piece: Piece) -> None:
        self.request, self.table, self.files = request, request.table, files
        self.fates = Fates(piece, self.keys(piece)[0])

    def of_file(self, piece: Piece, fact: str) -> Array:
        """Give each row one of the FileFacts of its file."""
        values = np.array([getattr(file, fact) for file in self.files])
        return (
            values[piece.arrays[FILE]]
            if (values != values[0]).any()
            else same(values[0], piece.length, np.int8 if values.dtype.kind == "i" else values.dtype)
        )

    def keys(self, piece: Piece, *more: str) -> list[Array]:
        return [piece.arrays[name] for name in (*self.table.keys, *more)] or [same(0, piece.length, np.int8)]

    def report(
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
