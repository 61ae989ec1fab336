"""The commands that make something for people to read or send: reconcile, report and docs."""

from __future__ import annotations

import re
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import click

from settlebook.cli import common
from settlebook.cli.common import command, say, say_json, tell
from settlebook.reports.text import rules_phrase
from settlebook.values.errors import Diagnostic, UsageError, counted, printable


def _check_target(path: Path, suffixes: tuple[str, ...], *inputs: Path) -> None:
    """A slip in --out must not replace a file that was being read."""
    if path.suffix.lower() not in suffixes:
        raise UsageError.of(f"{path} does not end in {suffixes[0]}", f"name the file as in {path.stem}{suffixes[0]}")
    if any(path.resolve() == other.resolve() for other in inputs):
        raise UsageError.of(f"{path} is one of the files being read", "choose another name")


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
    from settlebook.review import reconciliation
    from settlebook.review.replay import Replay

    if not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,6})?", tolerance):
        raise UsageError.of(f"cannot read the tolerance `{tolerance}`", "write an amount of money, such as 0.05")
    replay = Replay(run_dir)
    if out:
        _check_target(out, (".xlsx",), bill_file, *(run_dir / name for name in replay.manifest["files"]))
    found = reconciliation.reconcile(replay, bill_file, Decimal(tolerance))
    if out:
        reconciliation.write_dispute(found, out)
    tell(found.diagnostics)
    if as_json:
        say_json(
            {"ok": found.ok, "rules": replay.book.folder.label, **found.sections, "diagnostics": found.diagnostics}
        )
    else:
        say([*reconciliation.reconciliation_lines(found), *([printable(f"Wrote {out}")] if out else [])])
    return not found.ok


@command(
    common.RUN_DIR,
    click.option("--out", required=True, type=common.PATH, metavar="FILE.html", help="The file to write."),
    common.RUN_RULES,
)
def report(run_dir: Path, out: Path, as_json: bool) -> None:
    """Write a run as one HTML file that works offline."""
    from settlebook.reports.report import report as page_of
    from settlebook.review.replay import Replay
    from settlebook.store.atomic import replacing_file

    _check_target(out, (".html", ".htm"))
    replay = Replay(run_dir)
    page, notices = page_of(replay)
    with replacing_file(out) as draft:
        draft.write_bytes(page)
    tell(Diagnostic(notice, severity="note") for notice in notices)
    if as_json:
        say_json({"ok": True, "rules": replay.book.folder.label, "file": out, "notices": notices})
    else:
        say([f"Made from {rules_phrase(replay.book.folder.label)}. Open it in a browser:", printable(str(out))])


@command(
    click.option("--out", required=True, type=common.PATH, metavar="DIR", help="The folder to write."),
    click.option("--date", "day", type=common.DATE, metavar="DATE", help="The date that matrices open on, not today."),
    common.RULES,
)
def docs(out: Path, day: datetime | None, rules: Path | None, as_json: bool) -> None:
    """Write the rules as a static, searchable site."""
    from settlebook.reports.site import write_site

    folder = common.rule_folder(rules)
    files = write_site(folder, out, day.date() if day else None)
    if as_json:
        say_json({"ok": True, "rules": folder.label, "folder": out, "files": files})
    else:
        say(
            [
                f"Wrote {counted(len(files), 'file')} from {rules_phrase(folder.label)}. Open this in a browser:",
                printable(str(out / "index.html")),
            ]
        )
