"""One input table as the engine understands it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from settlebook.api.answer import Answer, data_frame
from settlebook.reports.text import rules_phrase
from settlebook.run.preview import Preview
from settlebook.values.errors import counted
from settlebook.values.ledger_record import ledger_lines

if TYPE_CHECKING:
    import pandas


class InputTable(Answer):
    """What `Book.read` gives: a table's rows in the rulebook's own columns and units, sorted by key.

    `ledger` says for each file how many rows and columns were found, used and passed over.
    """

    def __init__(self, found: Preview) -> None:
        self._found, self._rules = found, found.book.folder.label
        self.diagnostics = found.findings.diagnostics()
        self.ledger = found.ledger

    @property
    def frame(self) -> pandas.DataFrame:
        """The rows, with numbers as exact decimals."""
        return data_frame(list(self._found.output.fields), (row.values() for row in self._found.rows()))

    def csv(self) -> Iterator[bytes]:
        """The rows as CSV, a part at a time."""
        return self._found.csv()

    def summary(self) -> list[str]:
        table = self._found.table
        return [
            *(line for entry in self.ledger for line in ledger_lines(entry)),
            f"Read {counted(table.length, 'row')} of {table.spec.name} with {rules_phrase(self._rules)}.",
        ]

    def as_json(self) -> dict[str, object]:
        return {
            "ok": True,
            "rules": self._rules,
            "rows": self._found.rows(),
            "diagnostics": self.diagnostics,
            "ledger": self.ledger,
        }
