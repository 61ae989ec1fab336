"""A run's statement against a bill."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from settlebook.api.answer import Answer, check_target, data_frame
from settlebook.api.arguments import PathLike
from settlebook.api.causes import ByCause
from settlebook.reports import reconciliation as words
from settlebook.reports.causes import OF_BILL, attribution_data, write_attribution
from settlebook.reports.dispute import write_dispute
from settlebook.reports.text import Page
from settlebook.review.causes.bills import bill_causes
from settlebook.review.dispute.evidence import evidence
from settlebook.review.reconciliation import FAILING, KINDS, Compared, reconcile
from settlebook.review.replay import Replay
from settlebook.values.errors import UsageError

if TYPE_CHECKING:
    import pandas


class Reconciliation(Answer, ByCause):
    """What `Result.reconcile` gives. `agrees` says that no line differs or is on one side only.

    A line without a rate or a run does not fail. `billed`, `checked`, `agreed` and `not_checked` are amounts of the
    bills, with each row counted without its sign. `passed` is `agrees`, and if `strict` also that all was checked.
    With the operator's detail, `by_cause` and `unexplained` split the difference.
    """

    _why_no_causes = ("the causes are not known without the operator's own figures", "give their folder as `detail`")

    def __init__(
        self,
        replay: Replay | Sequence[Replay],
        bill: object,
        tolerance: Decimal | str | int,
        out: PathLike | None,
        strict: bool = False,
        detail: PathLike | None = None,
    ) -> None:
        replays = [replay] if isinstance(replay, Replay) else replay
        if not replays or (isinstance(bill, list | tuple) and not bill):
            raise UsageError.of(f"no {'bill' if replays else 'run'} is given", "give at least one run and one bill")
        allowed = f"{tolerance:f}" if isinstance(tolerance, Decimal) else str(tolerance)
        if not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,6})?", allowed):
            raise UsageError.of(f"cannot read the tolerance `{tolerance}`", "write an amount of money, such as 0.05")
        if out is not None:
            bills = bill if isinstance(bill, list | tuple) else [bill]
            read = [Path(each) for each in bills if isinstance(each, str | os.PathLike)]
            read += [run.folder / name for run in replays for name in run.manifest["files"]]
            check_target(Path(out), (".xlsx",), *read)
        self._found = found = reconcile(replays, bill, Decimal(allowed))
        self.agrees, self.verdict, self.diagnostics = found.ok, words.verdict(found), found.diagnostics
        self.billed, self.checked, self.agreed, self.not_checked = found.coverage
        self.passed = self.agrees and not (strict and self.not_checked)
        with ExitStack() as stack:
            causes = None if detail is None else bill_causes(found, detail, stack)
            if causes:
                self._attribution, self.diagnostics = causes.attribution, [*found.diagnostics, *causes.diagnostics]
            if out is not None:
                write_dispute(found, self._attribution, evidence(found, causes, stack), Path(out))

    def __bool__(self) -> bool:
        return self.passed

    @property
    def differences(self) -> pandas.DataFrame:
        """The lines that fail: those that differ, and those on one side only. It is empty if the bill agrees."""
        return self._frame(FAILING)

    @property
    def lines(self) -> pandas.DataFrame:
        """Every line. The column `kind` says what became of it."""
        return self._frame(KINDS)

    def _frame(self, kinds: Iterable[str]) -> pandas.DataFrame:
        rows = ((*line, kind) for kind in kinds for line in self._found.sections[kind])
        return data_frame([*Compared._fields, "kind"], rows)

    def _show(self, page: Page) -> None:
        words.write_reconciliation(self._found, page)
        if self._attribution:
            page.line("")
            write_attribution(self._attribution, self._found.currency, OF_BILL, page)

    def summary(self) -> list[str]:
        self._show(page := Page())
        return page.lines

    def as_json(self) -> dict[str, object]:
        sections = {kind: [line._asdict() for line in lines] for kind, lines in self._found.sections.items()}
        return {
            "ok": self.passed,
            "agrees": self.agrees,
            "currency": self._found.currency,
            "coverage": self._found.coverage._asdict(),
            "rules": self._found.runs[0].replay.book.folder.label,
            "runs": [run.replay.label for run in self._found.runs],
            "bills": [bill.name for bill in self._found.bills],
            **sections,
            "missing_bills": words.missing_bills(self._found),
            "remarks": words.remarks(self._found),
            **(attribution_data(self._attribution, OF_BILL) if self._attribution else {}),
            "diagnostics": self.diagnostics,
        }
