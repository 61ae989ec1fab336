"""Reads a bill, with the same formats and layouts as any table. Equal rows are all kept, since each is a charge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from settlebook.compile.needs import Needs
from settlebook.compile.node import TEXT, Shape, Type
from settlebook.compile.plan import Column, Input, Plan
from settlebook.evaluate.tables import LINE, TIME
from settlebook.evaluate.values import Texts
from settlebook.readers.formats.sources import sources_of
from settlebook.readers.layouts.layout import Layout
from settlebook.readers.tables.file_rows import FileScan
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.run_inputs import Reading
from settlebook.values.clock import MONTH
from settlebook.values.errors import DataError, Span
from settlebook.values.exact import Exact
from settlebook.values.findings import Findings
from settlebook.values.units import Measure

BILL = "bill"


@dataclass(frozen=True)
class BillLine:
    account: str
    month: str
    line_item: str
    amount: Fraction
    place: Span


def _table(currency: Measure) -> Input:
    def column(name: str, type: Type, measure: Measure) -> Column:
        return Column(name, name, type, measure, 6, name == "line_item", None, False, "", "")

    texts = {name: column(name, TEXT, Measure()) for name in ("account", "line_item")}
    return Input(BILL, Shape((), MONTH), {**texts, "amount": column("amount", Type("number", currency.unit), currency)})


def read_bill(
    plan: Plan, layouts: Sequence[Layout], given: object, currency: Measure, findings: Findings
) -> list[BillLine]:
    """Read a bill's lines from a path or a DataFrame. Raises one DataError that lists all that is wrong in it."""
    table, lines = _table(currency), []
    reading = Reading(
        plan, tuple(layouts), {BILL: sources_of(BILL, given)}, Needs({BILL: set(table.columns)}), None, findings
    )
    request = Request(plan, table, tuple(table.columns), {}, set(), findings)
    for file in reading.files_of(table):
        if "line_item" not in file.binding.origins:
            help = "rename a column, or map it in a .layout.yaml beside the file"
            raise DataError.of("the bill has no column `line_item`", help, Span(file.name, file.header_line))
        scan = FileScan(request, file, 0)
        for piece in (scan.scan(load()).piece for load in scan.batches(table.headers)):
            accounts, items, amounts = map(piece.data, table.columns)
            assert isinstance(accounts, Texts) and isinstance(items, Texts) and isinstance(amounts, Exact)
            lines += [
                BillLine(
                    accounts.labels[accounts.codes[row]],
                    plan.clock.label(int(piece.arrays[TIME][row]) * 60, MONTH),
                    items.labels[items.codes[row]].removesuffix(".0"),
                    amounts.item(row) / currency.size,
                    Span(file.name, int(piece.arrays[LINE][row])),
                )
                for row in range(piece.length)
            ]
    findings.stop_if_failed()
    return lines
