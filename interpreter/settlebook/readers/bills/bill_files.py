"""Reads bills. A plain table is read like any data file, but equal rows are all kept, since each is a charge."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from settlebook.compile.plan.declared import Column, Input
from settlebook.compile.plan.needs import Needs
from settlebook.compile.plan.node import TEXT, Shape, Type
from settlebook.compile.plan.plan import Plan
from settlebook.evaluate.cells.values import Texts
from settlebook.evaluate.data.tables import LINE, TIME
from settlebook.language.folder import RuleFolder
from settlebook.readers.bills.bill import BILL, Bill, BillLine
from settlebook.readers.bills.grid import grids
from settlebook.readers.bills.sectioned_bill import SectionedBill
from settlebook.readers.formats.places.sources import Source, open_sources, own_layout, sources_of
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import Layout, layout_of
from settlebook.readers.tables.request import Request
from settlebook.readers.tables.run_inputs import Reading
from settlebook.readers.tables.scan.file_rows import converted_batch
from settlebook.readers.tables.scan.file_scan import FileScan
from settlebook.values.clock import MONTH
from settlebook.values.errors import DataError, Span
from settlebook.values.exact import Exact
from settlebook.values.findings import Findings
from settlebook.values.units import Measure


def _table(currency: Measure) -> Input:
    def column(name: str, type: Type, measure: Measure) -> Column:
        return Column(name, name, type, measure, 6, name == "line_item", None, False, "", "")

    texts = {name: column(name, TEXT, Measure()) for name in ("account", "line_item")}
    return Input(BILL, Shape((), MONTH), {**texts, "amount": column("amount", Type("number", currency.unit), currency)})


def read_bills(
    plan: Plan, layouts: Sequence[Layout], given: object, currency: Measure, findings: Findings
) -> list[Bill]:
    """Read paths or DataFrames. Raises DataError if one is wrong in itself, or is given twice."""
    bills: list[Bill] = []
    for source in sources_of(BILL, given):
        sectioned = _in_sections(source, layouts, currency, findings)
        found = [sectioned] if sectioned else _tables(plan, layouts, source, currency, findings)
        bills += [replace(bill, sidecar=source.sidecar) for bill in found]
    findings.stop_if_failed()
    seen: dict[object, Bill] = {}
    for bill in bills:
        rows = Counter((line.account, line.month, line.line_item, line.amount) for line in bill.lines)
        identity = (bill.account_names[-1], bill.month) if bill.month else frozenset(rows.items())
        if identity and (first := seen.setdefault(identity, bill)) is not bill:
            same = f"is also for {bill.account_names[0]} in {bill.month}" if bill.month else "has the same lines"
            help = "give each bill once, and only its last issue"
            raise DataError.of(f"the same bill is given twice: {first.name} {same}", help, Span(bill.name))
    return bills


def _in_sections(source: Source, layouts: Sequence[Layout], currency: Measure, findings: Findings) -> Bill | None:
    """Read a file if some layout makes it a bill in sections. A file with a plain table's header is not one."""
    table = _table(currency)
    if not source.path or all(
        file.binding.score.complete for file in open_sources([source], Matcher(table, tuple(layouts)))
    ):
        return None
    own = own_layout(source, table) if source.sidecar else Layout()
    # A run keeps the layouts of its day, which may have had none for bills.
    known = [layout for layout in layouts if layout.sectioned] or [
        layout_of(document)[0] for document in RuleFolder.open(None).layouts()
    ]
    for layout in [own] if own.sectioned else [layout.under(own) for layout in known]:
        if layout.sectioned:
            views = grids(source.name, source.path, layout.settings.get("encoding", ""))
            tried = (SectionedBill(source.name, rows, layout.sectioned, layout.settings, currency) for rows in views)
            if fitting := [bill for bill in tried if bill.fits()]:
                if len(fitting) > 1:
                    raise DataError.of("the file holds several bills", "save each on its own", Span(source.name))
                return replace(fitting[0].read(findings), layout=layout)
    return None


def _tables(plan: Plan, layouts: Sequence[Layout], source: Source, currency: Measure, findings: Findings) -> list[Bill]:
    """Read a plain table, or each one in an archive."""
    table, bills = _table(currency), []
    reading = Reading(plan, tuple(layouts), {BILL: [source]}, Needs({BILL: set(table.columns)}), None, findings)
    request = Request(plan, table, tuple(table.columns), {}, set(), findings)
    for file in reading.files_of(table):
        if "line_item" not in file.binding.origins:
            help = "rename a column, or map it in a .layout.yaml beside the file"
            raise DataError.of("the bill has no column `line_item`", help, Span(file.name, file.header_line))
        scan, lines = FileScan(request, file, 0), []
        scan.unread(file.unread)
        for piece in (converted_batch(scan, load()).piece for load in scan.batches(table.headers)):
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
        bills.append(Bill(file.name, lines, layout=file.binding.layout))
    return bills
