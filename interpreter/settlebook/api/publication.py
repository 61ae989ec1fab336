"""A run in a database."""

from __future__ import annotations

from settlebook.api.answer import Answer
from settlebook.readers.databases.address import Address
from settlebook.store.publishing import publish
from settlebook.store.run_tables import RunTables
from settlebook.values.errors import counted, printable


class Publication(Answer):
    """What `Result.publish` gives: the `run_id` in its rows, and whether it is `new` to the database.

    `tables` maps each table that was written to its number of new rows.
    """

    def __init__(self, run: RunTables, database: str | None) -> None:
        address = Address(database, "publishing")
        published, self.database = publish(run, address), str(address)
        self.run_id, self.new, self.diagnostics = published.run_id, published.new, published.diagnostics
        self.tables = {table: run.lengths[output] for output, table in published.tables.items()}

    def summary(self) -> list[str]:
        if not self.new:
            return [printable(f"The run {self.run_id} is already in {self.database}. Nothing changed.")]
        lines = [f"  {table}: {counted(rows, 'row')}" for table, rows in self.tables.items()]
        return [printable(line) for line in (f"Published the run {self.run_id} to {self.database}", *lines)]

    def as_json(self) -> dict[str, object]:
        facts = {"run_id": self.run_id, "new": self.new, "database": self.database, "tables": self.tables}
        return {"ok": True, **facts, "diagnostics": self.diagnostics}
