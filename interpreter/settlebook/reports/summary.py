"""What `run` prints: the tables written, the money by account, and what could not be priced."""

from __future__ import annotations

from collections import Counter

from settlebook.reports import text
from settlebook.review.statement import STATEMENT, AccountTotals, charge_title
from settlebook.store.manifest import TO_FILL_IN
from settlebook.store.run_tables import RunTables
from settlebook.values.corrections_record import correction_line
from settlebook.values.errors import counted

_SHORT_TABLE = 10
_NARROW_TABLE = 7
_NAMED_CHARGES = 2


def summary_data(result: RunTables, money: AccountTotals) -> dict[str, object]:
    record = result.record
    return {
        "book": record["book"],
        "period": record["period"],
        "status": record["status"],
        "notice": record.get("notice"),
        "left_out": result.left_out,
        "rules": record["rules"]["from"],
        "folder": result.folder and str(result.folder),
        "tables": result.lengths,
        "corrections": record.get("corrections", {}),
        "amounts": money.amounts,
        "unpriced": money.unpriced,
        "priced_in_part": money.priced_in_part,
        "to_fill_in": _to_fill_in(result),
        "findings": result.finding_rows(),
    }


def write_summary(result: RunTables, money: AccountTotals, page: text.Page) -> None:
    """Say what was settled, and show the small tables and the money by account."""
    record, outputs = result.record, result.record["outputs"]
    page.line(f"Settled {record['book']} for {record['period']} with {text.rules_phrase(record['rules']['from'])}.")
    if record.get("notice"):
        page.line(f"{record['notice']}.")
    for table, count in record.get("corrections", {}).items():
        page.line(correction_line(table, count))
    for name, length in result.lengths.items():
        if name != STATEMENT and 0 < length <= _SHORT_TABLE and len(outputs[name]["columns"]) <= _NARROW_TABLE:
            rows = result.arrow(name).to_pylist()
            page.titled_table(name, list(rows[0]), [list(row.values()) for row in rows])
    if money.amounts:
        amounts: list[tuple[str, object]] = list(money.amounts.items())
        if len(amounts) > _SHORT_TABLE:
            amounts[_SHORT_TABLE:] = [(counted(len(amounts) - _SHORT_TABLE, "other"), money.total(_SHORT_TABLE))]
        amounts += [("total", money.total())] if len(money.amounts) > 1 else []
        unit = outputs[STATEMENT]["columns"]["amount"]["unit"]
        page.titled_table(f"{STATEMENT} (positive when the account pays)", ["account", unit], amounts)
    in_part = money.priced_in_part
    not_at_all = [charge for charge in money.unpriced if charge not in in_part]
    for words, charges in (("Not priced, and not in these amounts", not_at_all), ("Priced only in part", in_part)):
        if charges:
            titles = "; ".join(charge_title(record.get("charge_titles", {}), charge) for charge in charges)
            named = f" ({titles})" if len(charges) <= _NAMED_CHARGES else ""
            page.line(f"  {words}: {counted(len(charges), 'charge')}{named}.")
    if path := _to_fill_in(result):
        page.line(f"  For the missing rates, fill in a copy of {path} and add it to the data.")


def _to_fill_in(result: RunTables) -> str | None:
    names = (name for name in result.record["files"] if name.endswith(TO_FILL_IN))
    return next((str(result.folder / name) for name in names if result.folder), None)


def _lengths(result: RunTables) -> list[list[str]]:
    return [[name, counted(length, "row")] for name, length in result.lengths.items()]


def write_files(result: RunTables, page: text.Page) -> None:
    """Say what a run has just written."""
    page.titled_table(f"Wrote {result.folder}", ["", ""], _lengths(result))
    severities = Counter(problem.severity for problem in result.diagnostics)
    page.footnote(
        f"with {counted(severities['warning'], 'warning')} and {counted(severities['note'], 'note')} in findings.csv"
    )


def write_tables(result: RunTables, page: text.Page) -> None:
    """Say what a result holds, for someone who has it in Python."""
    page.titled_table(f"Tables in {result.folder or 'memory'}", ["", ""], _lengths(result))
    for name, tables in result.left_out.items():
        page.footnote(f"{name} is left out, because it needs {', '.join(tables)}.")
    severities = Counter(row["severity"] for row in result.finding_rows())
    page.footnote(
        f".findings lists {counted(severities['warning'], 'warning')} and {counted(severities['note'], 'note')}."
    )
