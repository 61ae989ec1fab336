"""Says how a bill compares with a run's statement, as text or as a workbook for a dispute."""

from __future__ import annotations

from pathlib import Path

from settlebook.reports import text
from settlebook.review.reconciliation import FAILING, BillComparison
from settlebook.review.statement import STATEMENT, statement_lines
from settlebook.store.atomic import replacing_file
from settlebook.store.encoding import Row
from settlebook.store.workbook import FORMATS, Style, Tab, month_start, number_format, sheet_columns, write_workbook
from settlebook.values.errors import counted, listing
from settlebook.values.version import VERSION

SECTIONS = {
    "differences": "Differences",
    "bill_only": "On the bill only",
    "statement_only": "On the statement only",
    "unpriced": "Could not be priced",
    "unnumbered": "Not compared, for want of a line item",
    "agreed": "Agreed",
}
_COLUMNS = ("account", "month", "line item", "charges", "statement", "bill", "difference")
_SHOWN = 40


def verdict(found: BillComparison) -> str:
    counts = {name: len(lines) for name, lines in found.sections.items()}
    one_sided = counts["bill_only"] + counts["statement_only"]
    parts = [counted(counts["differences"], "difference"), f"{counted(one_sided, 'line')} on one side only"]
    others = (("agreed", "agreed"), ("unpriced", "not priced"), ("unnumbered", "not compared"))
    sentences = [", ".join([*parts, *(f"{counts[name]:,} {word}" for name, word in others if counts[name])])]
    if net := found.net:
        way = "higher" if net > 0 else "lower"
        sentences.append(f"Where they differ, the bill is {text.cell(abs(net))} {found.currency} {way}")
    if found.unchecked:
        sentences.append(f"{text.cell(found.unchecked)} {found.currency} on the bill could not be checked")
    return ". ".join(sentences) + "."


def write_reconciliation(found: BillComparison, page: text.Page) -> None:
    for name, lines in found.sections.items():
        if name == "agreed" or not lines:
            continue
        page.heading(SECTIONS[name])
        shown = [line for line in lines if name != "unpriced" or line.bill is not None][:_SHOWN]
        columns = _COLUMNS if name in FAILING else _COLUMNS[:-1]
        notes = [line.explain if name in FAILING else "" for line in shown]
        page.table(columns, [line[: len(columns)] for line in shown], notes)
        if rest := [line for line in lines if not any(line is other for other in shown)]:
            charges = listing(sorted({line.charges or line.line_item for line in rest}), 12)
            page.paragraph(
                f"{counted(len(rest), 'more line' if shown else 'line')}, which --json and --out list: {charges}."
            )
    page.line(verdict(found))
    page.line(f"Compared {found.bill} with {found.replay.label}.")


def write_dispute(found: BillComparison, path: Path) -> None:
    """A workbook that stands alone: what was compared, every line, and the statement behind ours."""
    manifest, money = found.replay.manifest, Style(number_format(2), 16)
    summary = [
        ("Result", verdict(found)),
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
    columns = {
        "account": Style("", 20),
        "month": Style(FORMATS["month"], 10),
        "line_item": Style("", 12),
        "charges": Style("", 32),
    }
    columns |= {f"{name} ({found.currency})": money for name in ("statement", "bill", "difference")}
    columns |= {"bill_rows": Style("", 20), "explain": Style("", 100)}

    def cells(line: Row) -> list[object]:
        return [month_start(value) if name == "month" else value for name, value in line.items()]

    tabs = [
        Tab(title[:31].split(",")[0], columns, [cells(line._asdict()) for line in found.sections[name]])
        for name, title in SECTIONS.items()
    ]
    lines = statement_lines(found.replay.result) or []
    statement = Tab("Statement", sheet_columns(found.replay.book.plan.outputs[STATEMENT]), map(cells, lines))
    with replacing_file(path) as draft:
        write_workbook(
            draft, [Tab("Summary", {"item": Style("", 22), "value": Style("", 110)}, summary), *tabs, statement]
        )
