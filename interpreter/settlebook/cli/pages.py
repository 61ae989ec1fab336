"""The commands that make something for people to read or send: reconcile, report and docs."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import click

import settlebook
from settlebook.cli import common
from settlebook.cli.common import command, say, say_json, show, tell
from settlebook.reports.text import rules_phrase
from settlebook.values.errors import counted, printable


@command(
    common.RUN_DIR,
    click.argument("bill_file", type=common.PATH),
    click.option("--tolerance", default="0", metavar="AMOUNT", help="Pass differences up to this, such as 0.05."),
    click.option("--out", type=common.PATH, metavar="FILE.xlsx", help="Also write a workbook to attach to a dispute."),
    common.RUN_RULES,
)
def reconcile(run_dir: Path, bill_file: Path, tolerance: str, out: Path | None, as_json: bool) -> int:
    """Compare a run's statement with a bill.

    The bill has the columns account, month, line_item and amount, with credits negative unless its layout says
    otherwise. The exit code is 1 if they differ.
    """
    found = settlebook.open_run(run_dir).reconcile(bill_file, tolerance=tolerance, out=out)
    tell(found.diagnostics)
    show(found, as_json)
    if out and not as_json:
        say([printable(f"Wrote {out}")])
    return not found.agrees


@command(
    common.RUN_DIR,
    click.option("--out", required=True, type=common.PATH, metavar="FILE.html", help="The file to write."),
    common.RUN_RULES,
)
def report(run_dir: Path, out: Path, as_json: bool) -> None:
    """Write a run as one HTML file that works offline."""
    written = settlebook.open_run(run_dir).report(out)
    tell(written.diagnostics)
    show(written, as_json)


@command(
    click.option("--out", required=True, type=common.PATH, metavar="DIR", help="The folder to write."),
    click.option("--date", "day", type=common.DATE, metavar="DATE", help="The date that matrices open on, not today."),
    common.RULES,
)
def docs(out: Path, day: datetime | None, rules: Path | None, as_json: bool) -> None:
    """Write the rules as a static, searchable site."""
    folder = common.rule_folder(rules)
    files = settlebook.docs(out, folder, day=day)
    if as_json:
        say_json({"ok": True, "rules": folder.label, "folder": out, "files": files})
    else:
        say(
            [
                f"Wrote {counted(len(files), 'file')} from {rules_phrase(folder.label)}. Open this in a browser:",
                printable(str(out / "index.html")),
            ]
        )
