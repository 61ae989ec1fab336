"""What `run` prints: the tables written, the money by account, and what could not be priced."""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import Any

from settlebook.reports import text
from settlebook.review.statement import STATEMENT, added, statement_lines, totals, unpriced
from settlebook.store.run_tables import Result
from settlebook.values.errors import counted, printable

_SHORT_TABLE = 10
_NARROW_TABLE = 7


def summary_data(result: Result) -> dict[str, Any]:
    manifest, lines = result.manifest, statement_lines(result)
    return {
        **{key: manifest[key] for key in ("book", "period", "status", "notice", "left_out")},
        "rules": manifest["rules"]["from"],
        "folder": str(result.folder),
        "tables": result.lengths,
        "amounts": {account: amount for (account,), amount in totals(lines or [], ["account"]).items()},
        "unpriced": unpriced(lines or []),
        "priced_in_part": sorted(
            {line["charge"] for line in lines or [] if line["amount"] is not None} & {*unpriced(lines or [])}
        ),
        "findings": result.finding_rows(),
    }


def summary_lines(result: Result) -> list[str]:
    data, outputs = summary_data(result), result.manifest["outputs"]
    lines = [printable(f"Settled {data['book']} for {data['period']} with {text.rules_phrase(data['rules'])}.")]
    lines += [f"{data['notice']}."] if data["notice"] else []
    for name, length in result.lengths.items():
        if name != STATEMENT and 0 < length <= _SHORT_TABLE and len(outputs[name]["columns"]) <= _NARROW_TABLE:
            rows = result.arrow(name).to_pylist()
            lines += ["", name, *text.table(list(rows[0]), [list(row.values()) for row in rows])]
    if amounts := data["amounts"]:
        rows = [[account, amount] for account, amount in amounts.items()]
        if len(rows) > _SHORT_TABLE:
            rows[_SHORT_TABLE:] = [
                [counted(len(rows) - _SHORT_TABLE, "other"), added(amount for _, amount in rows[_SHORT_TABLE:])]
            ]
        rows += [["total", added(amounts.values())]] if len(amounts) > 1 else []
        unit = outputs[STATEMENT]["columns"]["amount"]["unit"]
        lines += ["", f"{STATEMENT} (positive when the account pays)", *text.table(["account", unit], rows)]
    in_part = data["priced_in_part"]
    not_at_all = [charge for charge in data["unpriced"] if charge not in in_part]
    for words, charges in (("Not priced, and not in these amounts", not_at_all), ("Priced only in part", in_part)):
        if charges:
            lines += textwrap.wrap(
                printable(f"{words}: {', '.join(charges)}."), 100, initial_indent="  ", subsequent_indent="  "
            )
    lines += ["", printable(f"Wrote {data['folder']}")]
    lines += text.table(["", ""], [[name, counted(length, "row")] for name, length in result.lengths.items()])
    severities = Counter(problem.severity for problem in result.diagnostics)
    return [
        *lines,
        f"  with {counted(severities['warning'], 'warning')} and {counted(severities['note'], 'note')} in findings.csv",
    ]
