"""A run's statement against a bill, by account, month and line item."""

from __future__ import annotations

import re
import shlex
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from settlebook.readers.tables.bill import BillLine, read_bill
from settlebook.reports import text
from settlebook.review.replay import Replay
from settlebook.review.statement import COLUMNS, STATEMENT, added, less, statement_lines
from settlebook.store.atomic import replacing_file
from settlebook.store.workbook import FORMATS, Tab, month_start, number_format, sheet_columns, write_workbook
from settlebook.values.errors import Diagnostic, UsageError, counted, listing, printable
from settlebook.values.exact import decimal_text
from settlebook.values.findings import Findings
from settlebook.values.period import Period
from settlebook.values.version import VERSION

# In the order shown. The first three fail the comparison.
SECTIONS = {
    "differences": "Differences",
    "bill_only": "On the bill only",
    "statement_only": "On the statement only",
    "unpriced": "Could not be priced",
    "unnumbered": "Not compared, for want of a line item",
    "agreed": "Agreed",
}
_FAILING = list(SECTIONS)[:3]
_SHOWN = 40


@dataclass
class _Group:
    ours: list[dict[str, Any]] = field(default_factory=list)
    theirs: list[BillLine] = field(default_factory=list)


@dataclass
class Reconciliation:
    replay: Replay
    bill: str
    currency: str
    tolerance: Decimal
    sections: dict[str, list[dict[str, Any]]]
    diagnostics: list[Diagnostic]

    @property
    def ok(self) -> bool:
        return not any(self.sections[name] for name in _FAILING)

    @property
    def verdict(self) -> str:
        counts = {name: len(lines) for name, lines in self.sections.items()}
        net = added(line["difference"] for name in _FAILING for line in self.sections[name])
        one_sided = counts["bill_only"] + counts["statement_only"]
        parts = [counted(counts["differences"], "difference"), f"{counted(one_sided, 'line')} on one side only"]
        others = (("agreed", "agreed"), ("unpriced", "not priced"), ("unnumbered", "not compared"))
        words = ", ".join([*parts, *(f"{counts[name]:,} {word}" for name, word in others if counts[name])])
        sentences = [words]
        if net:
            way = "higher" if net > 0 else "lower"
            sentences.append(f"Where they differ, the bill is {text.cell(abs(net))} {self.currency} {way}")
        if unchecked := added(line["bill"] for line in self.sections["unpriced"] if line["statement"] is None):
            sentences.append(f"{text.cell(unchecked)} {self.currency} on the bill could not be checked")
        return ". ".join(sentences) + "."


def reconcile(replay: Replay, bill: Path, tolerance: Decimal) -> Reconciliation:
    ours, plan, findings = statement_lines(replay.result), replay.book.plan, Findings()
    if ours is None:
        raise UsageError.of(
            "the run has no statement", f"give a run with a table {STATEMENT} that has {listing(COLUMNS)}"
        )
    currency = plan.outputs[STATEMENT].fields["amount"].measure
    theirs = read_bill(plan, replay.book.layouts, bill, currency, findings)
    first, end = Period.parse(replay.manifest["period"], plan.clock).days(plan.clock)
    months = {line["month"] for line in ours}
    other = sorted(
        {line.month for line in theirs if line.month not in months and not str(first)[:7] <= line.month < str(end)[:7]}
    )
    notes = [f"the bill's rows for {listing(other)} are passed over, since the run does not cover that"] * bool(other)
    notes += [
        f"the run covers only part of {month}"
        for month in sorted({str(day)[:7] for day in (first, end) if day.day != 1})
    ]
    notes += [f"the bill has no rows for {month}" for month in sorted(months - {line.month for line in theirs})]
    notes += filter(None, [replay.manifest.get("notice")])
    theirs = [line for line in theirs if line.month not in other]
    by_name = bool({line.line_item for line in theirs} & {line["charge"] for line in ours})
    sections: dict[str, list[dict[str, Any]]] = {name: [] for name in SECTIONS}
    for key, group in sorted(_groups(ours, theirs).items()):
        line = _line(replay, key, group)
        if any(own["amount"] is None for own in group.ours):
            sections["unpriced"].append(line)
            if line["statement"] is None:
                continue
        if abs(line["difference"]) <= tolerance:
            sections["agreed"] += [line] if group.ours and group.theirs else []
        elif group.theirs:
            sections["differences" if group.ours else "bill_only"].append(line)
        else:
            sections["statement_only" if group.ours[0]["line_item"] or by_name else "unnumbered"].append(line)
    if any(line["bill"] == -line["statement"] for line in sections["differences"]):
        notes.append("an amount has the opposite sign; if credits are positive, set `negate_when` in the bill's layout")
    for name in _FAILING:
        sections[name].sort(key=lambda line: -abs(line["difference"]))
    diagnostics = [*findings.diagnostics(), *(Diagnostic(note, severity="warning") for note in notes)]
    return Reconciliation(replay, str(bill), currency.text, tolerance, sections, diagnostics)


def _groups(ours: list[dict[str, Any]], theirs: list[BillLine]) -> dict[tuple[str, str, str], _Group]:
    """A charge may have several line items, as `1, 2`. One with none goes by name, or with the bill's empty ones."""
    joined = {
        part.strip(): line["line_item"] for line in ours if line["line_item"] for part in line["line_item"].split(",")
    }
    named = {line["charge"]: line["line_item"] for line in ours if line["line_item"]}
    groups: dict[tuple[str, str, str], _Group] = {}
    for billed in theirs:
        # A spreadsheet may have put a thousands separator in the number.
        digits = re.sub(r"(?<=\d)[,.\s](?=\d{3}$)", "", billed.line_item)
        item = joined.get(billed.line_item) or joined.get(digits) or named.get(billed.line_item, billed.line_item)
        groups.setdefault((billed.account, billed.month, item), _Group()).theirs.append(billed)
    for line in ours:
        own, pooled = ((line["account"], line["month"], item) for item in (line["line_item"] or line["charge"], ""))
        pools = not line["line_item"] and line["amount"] is not None and pooled in groups and own not in groups
        key = pooled if pools else (*own[:2], joined.get(own[2], own[2]))
        groups.setdefault(key, _Group()).ours.append(line)
    return groups


def _line(replay: Replay, key: tuple[str, str, str], group: _Group) -> dict[str, Any]:
    account, month, item = key
    exact = sum((line.amount for line in group.theirs), Fraction())
    billed = Decimal(decimal_text(exact, 2 if (exact * 100).denominator == 1 else None)) if group.theirs else None
    stated, zero = added(line["amount"] for line in group.ours), Decimal("0.00")
    charges = list(dict.fromkeys(line["charge"] for line in group.ours))
    which = f"charge={charges[0]}" if len(charges) == 1 and not group.ours[0]["line_item"] else f"line_item={item}"
    command = ["settlebook", "explain", str(replay.folder), STATEMENT, f"account={account}", f"month={month}", which]
    partly = stated is not None and any(line["amount"] is None for line in group.ours)
    return {
        "account": account,
        "month": month,
        "line_item": item,
        "charges": ", ".join(charges) + " (priced in part)" * partly,
        "statement": stated,
        "bill": billed,
        "difference": None if group.ours and stated is None else less(billed or zero, stated or zero),
        "bill_rows": listing((f"{Path(line.place.file).name}:{line.place.line}" for line in group.theirs), 20),
        "explain": shlex.join(command) if group.ours else "",
    }


def reconciliation_lines(found: Reconciliation) -> list[str]:
    page, columns = text.Page(), ["account", "month", "line_item", "charges", "statement", "bill", "difference"]
    for name, lines in found.sections.items():
        if name == "agreed" or not lines:
            continue
        page.heading(SECTIONS[name])
        shown = [line for line in lines if name != "unpriced" or line["bill"] is not None][:_SHOWN]
        own = columns if name in _FAILING else columns[:-1]
        header, *rows = text.table(
            [column.replace("_", " ") for column in own], [[line[c] for c in own] for line in shown]
        )
        for row, line in zip(rows, shown, strict=True):
            page.lines += (
                [header] * (line is shown[0])
                + [row]
                + [printable(f"    {line['explain']}")] * bool(line["explain"] and name in _FAILING)
            )
        page.lines += [""] * bool(shown)
        if rest := [line for line in lines if not any(line is other for other in shown)]:
            charges = listing(sorted({line["charges"] or line["line_item"] for line in rest}), 12)
            page.paragraph(
                f"{counted(len(rest), 'more line' if shown else 'line')}, which --json and --out list: {charges}."
            )
    return [*page.lines, found.verdict, f"Compared {printable(found.bill)} with {printable(str(found.replay.folder))}."]


def write_dispute(found: Reconciliation, path: Path) -> None:
    """A workbook that stands alone: what was compared, every line, and the statement behind ours."""
    manifest, money = found.replay.manifest, (number_format(2), 16)
    summary = [
        ("Result", found.verdict),
        ("Rulebook", f"{manifest['title']} ({manifest['book']})"),
        ("Period", f"{manifest['period']}, {manifest['time_zone']}"),
        ("Bill", Path(found.bill).name),
        ("Tolerance", f"{found.tolerance} {found.currency}"),
        ("Signs", "An amount is positive when the account pays. A difference is the bill less the statement."),
        ("Made with", f"Settlebook {VERSION}"),
        *(("Note", problem.message) for problem in found.diagnostics),
        *(
            (f"Input {table}", f"{Path(item['name']).name}, SHA-256 {item['sha256']}")
            for table, items in manifest["inputs"].items()
            for item in items
        ),
    ]
    columns = {"account": ("", 20), "month": (FORMATS["month"], 10), "line_item": ("", 12), "charges": ("", 32)}
    columns |= {f"{name} ({found.currency})": money for name in ("statement", "bill", "difference")}
    columns |= {"bill_rows": ("", 20), "explain": ("", 100)}

    def cells(line: dict[str, Any]) -> list[Any]:
        return [month_start(value) if name == "month" else value for name, value in line.items()]

    tabs = [
        Tab(title[:31].split(",")[0], columns, map(cells, found.sections[name])) for name, title in SECTIONS.items()
    ]
    lines = statement_lines(found.replay.result) or []
    statement = Tab("Statement", sheet_columns(found.replay.book.plan.outputs[STATEMENT]), map(cells, lines))
    with replacing_file(path) as draft:
        write_workbook(draft, [Tab("Summary", {"item": ("", 22), "value": ("", 110)}, summary), *tabs, statement])
