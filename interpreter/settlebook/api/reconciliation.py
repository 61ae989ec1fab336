"""A run's statement against a bill."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from settlebook.api.answer import Answer, check_target, data_frame
from settlebook.api.arguments import PathLike
from settlebook.reports import reconciliation as words
from settlebook.reports.text import Page
from settlebook.review.reconciliation import FAILING, KINDS, Compared, reconcile
from settlebook.review.replay import Replay
from settlebook.values.errors import UsageError

if TYPE_CHECKING:
    import pandas


class Reconciliation(Answer):
    """What `Result.reconcile` gives. `agrees` says that no line differs or is on one side only.

    A line that the run could not price does not fail. `verdict` says how much of the bill that leaves unchecked.
    """

    def __init__(self, replay: Replay, bill: object, tolerance: Decimal | str | int, out: PathLike | None) -> None:
        allowed = f"{tolerance:f}" if isinstance(tolerance, Decimal) else str(tolerance)
        if not re.fullmatch(r"[0-9]{1,15}(\.[0-9]{1,6})?", allowed):
            raise UsageError.of(f"cannot read the tolerance `{tolerance}`", "write an amount of money, such as 0.05")
        if out is not None:
            bills = bill if isinstance(bill, list | tuple) else [bill]
            read = [Path(each) for each in bills if isinstance(each, str | os.PathLike)]
            check_target(Path(out), (".xlsx",), *read, *(replay.folder / name for name in replay.manifest["files"]))
        self._found = found = reconcile(replay, bill, Decimal(allowed))
        self.agrees, self.verdict, self.diagnostics = found.ok, words.verdict(found), found.diagnostics
        if out is not None:
            words.write_dispute(found, Path(out))

    def __bool__(self) -> bool:
        return self.agrees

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

    def summary(self) -> list[str]:
        self._show(page := Page())
        return page.lines

    def as_json(self) -> dict[str, object]:
        sections = {kind: [line._asdict() for line in lines] for kind, lines in self._found.sections.items()}
        rules = self._found.replay.book.folder.label
        return {"ok": self.agrees, "rules": rules, **sections, "diagnostics": self.diagnostics}
