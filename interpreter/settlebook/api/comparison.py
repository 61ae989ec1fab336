"""Compares two runs, or two editions of the rules."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from settlebook.api.answer import Answer, data_frame
from settlebook.api.arguments import PathLike, Rules, day_of, input_tables, rule_folder
from settlebook.api.causes import ByCause
from settlebook.api.result import Result, open_run, replay_of
from settlebook.reports.causes import OF_RUNS, attribution_data, write_attribution
from settlebook.reports.changes import write_causes, write_editions
from settlebook.reports.differences import write_effect
from settlebook.reports.text import Page
from settlebook.review.causes.attribution import Attribution
from settlebook.review.comparison import Charge, causes_between, resettlement, tell_apart
from settlebook.review.differences import Effect, charge_changes, differences
from settlebook.review.editions import RuleChange, Sample, compare_editions, described
from settlebook.review.statement import STATEMENT, statement_lines
from settlebook.values.errors import Diagnostic, UsageError

if TYPE_CHECKING:
    import pandas


@dataclass(repr=False)
class Diff(Answer, ByCause):
    """What `diff` and `diff_rules` give.

    `causes` holds "rules", "data", both or neither. `changes` lists the changes to the rules. `effects` has what
    moved in the period; `diff_rules` adds a second, as if the changes that start after the period already applied.
    For two runs with a statement, `by_cause` and `unexplained` split the change in money.
    """

    causes: list[str]
    changes: list[RuleChange]
    effects: list[Effect]
    _facts: dict[str, object]
    _write_causes: Callable[[Page], None]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    _attribution: Attribution | None = None
    _currency: str = ""
    _why_no_causes = ("money is split by cause only for two runs that have a statement", "give two such runs to `diff`")

    @property
    def charges(self) -> pandas.DataFrame:
        """The charges that moved in the period: account, charge, before, after and change.

        Where both the rules and the data differ, `by_rules` and `by_data` split the change. Raises UsageError
        unless both sides have a statement, since an empty table would say that no money moved.
        """
        if not self.effects:
            raise UsageError.of("nothing was settled, so there are no charges", "give a rulebook, data and a period")
        if not self.effects[0]["statement"]:
            help = "settle the statement on both sides, or see .effects for the other tables"
            raise UsageError.of("one side or both have no statement, so there are no charges to compare", help)
        lines = self.effects[0]["lines"]
        columns = list(lines[0]) if lines else ["account", "charge", "before", "after", "change"]
        return data_frame(columns, (line.values() for line in lines))

    def _show(self, page: Page) -> None:
        self._write_causes(page)
        for effect in self.effects:
            write_effect(effect, page)
        if (found := self._attribution) and (found.differences or found.causes):
            write_attribution(found, self._currency, OF_RUNS, page)

    def summary(self, markdown: bool = False) -> list[str]:
        """The lines that the command prints, for a terminal or as Markdown."""
        self._show(page := Page(markdown))
        return page.lines

    def as_json(self) -> dict[str, object]:
        return {
            "ok": True,
            **self._facts,
            **(attribution_data(self._attribution, OF_RUNS) if self._attribution else {}),
        }


def diff(first: Result | PathLike, second: Result | PathLike) -> Diff:
    """Show what moved between two runs of one rulebook, and whether the rules or the data moved it.

    Args:
        first: The earlier run, as a Result or a run folder.
        second: The later run.

    >>> settlebook.diff("out/initial", "out/final").charges
    """

    def label(run: Result | PathLike, side: str) -> str:
        return str(run.folder or f"the {side} run") if isinstance(run, Result) else os.fspath(run)

    old, new = (replay_of(run if isinstance(run, Result) else open_run(run)) for run in (first, second))
    found = resettlement(old, new)
    changes = [described(old.book.plan, new.book.plan, change) for change in found.rules]
    attribution, currency = None, ""
    if (was := statement_lines(old.result)) is not None and (now := statement_lines(new.result)) is not None:
        moved = {
            Charge(line["account"], line["charge"]): line["change"] for line in charge_changes(found.outcomes, was, now)
        }
        attribution = causes_between(old, new, found, moved)
        currency = new.book.plan.outputs[STATEMENT].fields["amount"].measure.text
        if found.rules and found.tables and found.same_period:
            tell_apart(old, new, found, attribution)
    effects = [differences(found.outcomes)]
    facts: dict[str, object] = {"causes": found.causes, "changes": changes, "inputs": found.tables}
    facts |= {"corrections": found.corrections, "notes": found.notes, "effects": effects}
    causes = partial(write_causes, found, changes, label(first, "first"), label(second, "second"))
    return Diff(found.causes, changes, effects, facts, causes, [], attribution, currency)


def diff_rules(
    name: str | None = None,
    rules: Rules = None,
    *,
    against: PathLike,
    inputs: Mapping[str, object] | None = None,
    data: PathLike | None = None,
    period: str | int | None = None,
    as_of: date | str | None = None,
) -> Diff:
    """Say what changed since an earlier edition of the rules and, given data, what it costs.

    Args:
        name: One rulebook. The default is all, which takes no data.
        rules: A rules folder. The default is the shipped rules.
        against: The earlier rules, as a folder or a git commit.
        inputs, data, period, as_of: What to settle under both editions, as for `Book.run`.

    >>> settlebook.diff_rules("market/tariff", "rules", against="main", data="downloads", period="2025-11").charges
    """
    tables = input_tables(inputs)
    if (data or tables or period or as_of) and not (name and period and (data or tables)):
        raise UsageError.of("settling both ways needs a rulebook, data and a period", "give BOOK, --data and --period")
    sample = Sample(tables, str(period), data, day_of(as_of)) if period else None
    found = compare_editions(rule_folder(rules), name, os.fspath(against), sample)
    facts: dict[str, object] = {"rules": found.rules, "against": found.against, "changes": found.changes}
    facts |= {"effects": found.effects, "removed": found.removed, "new": found.new, "diagnostics": found.diagnostics}
    causes = ["rules"] if found.changes or found.removed or found.new else []
    return Diff(causes, found.changes, found.effects, facts, partial(write_editions, found), found.diagnostics)
