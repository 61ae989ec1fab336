"""Gathers what is known of each disputed line: its rules, its causes, and its terms on both sides."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache

from settlebook.compile.plan.declared import Rows
from settlebook.compile.plan.needs import Needs
from settlebook.compile.plan.node import Constant
from settlebook.evaluate.setting import Setting
from settlebook.review.bill_matching import Statement, groups
from settlebook.review.causes.bills import BillCauses, compared_keys
from settlebook.review.causes.trials import Line, Trials
from settlebook.review.dispute.line_terms import KindOfRow, LineTerms, line_terms
from settlebook.review.reconciliation import FAILING, BillComparison, Compared
from settlebook.review.statement import STATEMENT
from settlebook.values.errors import SettlebookError

MOST_LINES = 25


@dataclass
class Evidence:
    """One disputed line. Its `terms` have two sides if the operator's figures move any. `lacking` says why none are."""

    line: Compared
    terms: list[tuple[Statement, LineTerms]] = field(default_factory=list)
    lacking: str = ""


def disputed(found: BillComparison) -> list[Compared]:
    """The lines that have a difference, the largest first."""
    lines = (line for name in FAILING for line in found.sections[name] if line.difference is not None)
    return sorted(lines, key=lambda line: -line.size)


def evidence(found: BillComparison, causes: BillCauses | None, stack: ExitStack) -> list[Evidence]:
    """The evidence for the largest disputed lines. It needs the runs' data, which `stack` keeps open."""
    chains = dict(zip(found.runs, causes.chains, strict=True)) if causes else {}
    grouped = groups(found.sides, found.items)

    @cache
    def our_setting(run: Statement) -> Setting:
        return (chains[run].trials if chains else Trials(run.replay, Needs(), stack)).setting()

    moved = {run: {line for step in chain.steps for line in step.moved} for run, chain in chains.items()}
    keys = {run: compared_keys(found, lines) for run, lines in moved.items()}
    gathered = []
    for line in disputed(found)[:MOST_LINES]:
        gathered.append(own := Evidence(line))
        for run in found.runs:
            rows = [stated.row for stated in grouped[line.key].ours if stated.run is run]
            changed = [each for each, key in keys.get(run, {}).items() if key == line.key]
            lines = dict.fromkeys(
                [
                    *(Line(row["account"], row["month"], row["charge"], row["line_item"] or None) for row in rows),
                    *changed,
                ]
            )
            if not lines:
                continue
            try:
                settings = [our_setting(run), *([chains[run].setting()] if changed else [])]
                asked = [{name: text or "" for name, text in each._asdict().items()} for each in lines]
                own.terms.append((run, line_terms(settings, asked)))
            except SettlebookError as error:
                own.lacking = error.diagnostics[0].message
                kinds = (rows for rows in run.replay.book.plan.outputs[STATEMENT].rows if _labelled(rows, list(lines)))
                own.terms.append((run, LineTerms([KindOfRow(rows, rows.values["amount"]) for rows in kinds])))
    return gathered


def _labelled(rows: Rows, lines: list[Line]) -> bool:
    """Whether a kind of row is for one of some lines, as far as that shows without data."""
    charge = rows.values["charge"]
    return isinstance(charge, Constant) and any(line.charge == charge.value for line in lines)
