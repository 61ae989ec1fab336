"""Writes a file for the user to fill in, with a row for each charge that a run had no rate for."""

from __future__ import annotations

from datetime import date
from pathlib import Path

import numpy as np

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.readers.cells.arrow_buffers import Coded, nulls
from settlebook.run.job import Job
from settlebook.store.encoding import Row
from settlebook.store.manifest import TO_FILL_IN, add_file
from settlebook.store.run_tables import RunTables
from settlebook.store.writers import csv_text

_NEEDED = {"charge", "month", "rate", "amount"}


def rate_table(plan: Plan) -> Input | None:
    """The input that prices the statement: the only one that has a `rate` for each `charge`."""
    found = [table for table in plan.inputs.values() if "charge" in table.keys and "rate" in table.columns]
    return found[0] if len(found) == 1 else None


def write_rates_to_fill_in(job: Job, folder: Path) -> None:
    """Add the file to a run folder whose manifest is written, if a line of its statement lacks a rate."""
    table, result = rate_table(job.plan), RunTables.open(folder)
    output = result.record["outputs"].get("statement")
    if not table or not output or not output["columns"].keys() >= _NEEDED:
        return
    statement, charges = result.arrow("statement"), job.plan.entities["charge"]
    amounts, rates, names, months = (statement[name].combine_chunks() for name in ("amount", "rate", "charge", "month"))
    if (no_amount := nulls(amounts)) is None or (no_rate := nulls(rates)) is None:
        return
    unpriced, charge, month = np.flatnonzero(no_amount & no_rate), Coded.of(names), Coded.of(months)
    unpriced = unpriced[np.argsort(np.array(month.texts)[month.codes[unpriced]], kind="stable")]
    firsts = unpriced[np.unique(charge.codes[unpriced], return_index=True)[1]]
    lines = (statement.slice(row, 1).to_pylist()[0] for row in firsts.tolist())
    earliest = {line["charge"]: line for line in lines if charges.members is None or line["charge"] in charges.members}
    start, currency = job.period.days(job.plan.clock)[0], output["columns"]["amount"]["unit"]
    header = tuple(dict.fromkeys((*table.headers, "title")))
    rows = [
        tuple(map({"title": charges.titles.get(charge), **_known(table, line, start, currency)}.get, header))
        for charge, line in sorted(earliest.items())
    ]
    if rows:
        add_file(folder, table.name + TO_FILL_IN, csv_text(header, rows).encode())


def _known(table: Input, line: Row, start: date, currency: str) -> dict[str, str | None]:
    """The cells that a statement's line decides: its charge, its first day, and a unit that fits its quantity."""
    unit = f"{currency}/{line.get('unit')}"
    cells: dict[str, str | None] = {
        name: unit for name, column in table.columns.items() if unit in (column.type.choices or ())
    }
    if table.dated:
        cells[table.dated] = max(f"{line['month']}-01", start.isoformat())
    return {**cells, "charge": line["charge"]}
