"""The commands that make something for people to read or send: reconcile, report and docs."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import click

import settlebook
from settlebook.cli import common
from settlebook.cli.common import command
from settlebook.cli.printing import say, say_json, show, tell
from settlebook.reports.text import rules_phrase
from settlebook.values.errors import counted, printable


@command(
    click.argument("paths", nargs=-1, required=True, type=common.PATH, metavar="RUN_DIR... BILL_FILE..."),
    click.option("--detail", metavar="DIR", help="The operator's own figures, to find the causes of a difference."),
    click.option("--strict", is_flag=True, help="Also exit with 1 if any of the bill could not be checked."),
    click.option("--tolerance", default="0", metavar="AMOUNT", help="Pass differences up to this, such as 0.05."),
    click.option("--out", type=common.PATH, metavar="FILE.xlsx", help="Also write a workbook to attach to a dispute."),
    common.RUN_RULES,
)
def reconcile(
    paths: tuple[Path, ...], detail: str | None, strict: bool, tolerance: str, out: Path | None, as_json: bool
) -> int:
    """Compare the statements of runs with bills.

    A bill is a file as the market sends it, or a table with the columns account, month, line_item and amount, in
    which credits are negative. The exit code is 1 if they differ.
    """
    from settlebook.store.manifest import MANIFEST

    runs = [path for at, path in enumerate(paths) if not at or (path / MANIFEST).is_file()]
    bills = [path for path in paths if path not in runs]
    found = settlebook.reconcile(runs, bills, tolerance=tolerance, out=out, strict=strict, detail=detail)
    tell(found.diagnostics)
    show(found, as_json)
    if out and not as_json:
        say([printable(f"Wrote {out}")])
    return not found.passed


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
