"""A run as one HTML file."""

from __future__ import annotations

from pathlib import Path

from settlebook.api.answer import Answer, check_target
from settlebook.reports.report import notices, report_page
from settlebook.reports.text import rules_phrase
from settlebook.review.overview import overview
from settlebook.review.replay import Replay
from settlebook.store.atomic import replacing_file
from settlebook.values.errors import Diagnostic, printable


class Report(Answer):
    """What `Result.report` gives: the `file` that it wrote, and `notices` of anything left out of it."""

    def __init__(self, file: Path, left_out: list[str], rules: str) -> None:
        self.file, self.notices, self._rules = file, left_out, rules
        self.diagnostics = [Diagnostic(notice, severity="note") for notice in left_out]

    def summary(self) -> list[str]:
        return [f"Made from {rules_phrase(self._rules)}. Open it in a browser:", printable(str(self.file))]

    def as_json(self) -> dict[str, object]:
        return {"ok": True, "rules": self._rules, "file": self.file, "notices": self.notices}


def write_report(replay: Replay, file: Path) -> Report:
    check_target(file, (".html", ".htm"))
    figures = overview(replay)
    page = report_page(replay, figures)
    with replacing_file(file) as draft:
        draft.write_bytes(page)
    return Report(file, notices(figures), replay.book.folder.label)
