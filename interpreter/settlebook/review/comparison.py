"""Finds two results to compare, and why they may differ: two editions of the rules on one data set, or two runs."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from settlebook.proof.changes import Change, changes
from settlebook.proof.past import book_changes
from settlebook.review.causes.attribution import Attribution, attributed
from settlebook.review.causes.runs import chain_between
from settlebook.review.causes.trials import Line
from settlebook.review.corrected import Correction, corrections_between
from settlebook.review.replay import Replay
from settlebook.review.statement import STATEMENT, statement_lines
from settlebook.run.job import Job
from settlebook.run.record import manifest_of
from settlebook.run.rulebook import Rulebook
from settlebook.run.settling import Options, settle_in_memory
from settlebook.store.encoding import Row
from settlebook.store.manifest import Manifest
from settlebook.store.run_tables import PathLike, RunTables
from settlebook.values.errors import DataError, Diagnostic, SettlebookError, UsageError
from settlebook.values.period import Period


@dataclass
class Outcomes:
    """Two results to compare.

    Where both the rules and the data differ, `between` is a third statement that tells their effects apart. It has
    the new rules and the old data if `rules_first`, and otherwise the old rules and the new data.
    """

    book: Rulebook
    period: str
    before: RunTables
    after: RunTables
    as_of: date | None = None
    between: list[Row] | None = None
    rules_first: bool = False


def _settled(
    book: Rulebook, inputs: Mapping[str, object], period: str, data: PathLike | None, only: list[str] | None = None
) -> RunTables:
    job = Job.prepare(book, inputs, period, data, only)
    writer, findings, read, ledger = settle_in_memory(job, Options())
    return RunTables.held_by(writer, manifest_of(book, job, writer, read, ledger), findings)


def both_ways(
    old: Rulebook, new: Rulebook, inputs: Mapping[str, object], period: str, data: PathLike | None, as_of: date | None
) -> list[Outcomes]:
    """Settle a period under the old rules and the new.

    A change that starts after the period has no data yet, so the period is also settled as if it already applied.
    """
    _, end = Period.parse(period, new.plan.clock).days(new.plan.clock)
    later = [change.start for change in changes(old.plan, new.plan) if change.felt and change.start >= end]
    found, old = [], _passing_over_new_members(old, new)
    for day in [as_of] if as_of else [None, *([max(later)] if later else [])]:
        after = _settled(new.as_of(day, period), inputs, period, data)
        try:
            found.append(Outcomes(new, period, _settled(old.as_of(day, period), inputs, period, data), after, day))
        except DataError as error:
            message = f"the data settles under the new rules, but not under those of {old.folder.label}"
            raise DataError(
                [*error.diagnostics, Diagnostic(message, help="compare on data that both can read")]
            ) from None
    return found


def _passing_over_new_members(old: Rulebook, new: Rulebook) -> Rulebook:
    """Let the old rules skip rows for a member that only the new rules declare. The new rules check those rows."""
    grown = {
        name
        for name, entity in old.plan.entities.items()
        if entity.members != new.plan.entities.get(name, entity).members
    }
    inputs = {
        name: replace(table, other_rows="ignore") if grown & {*table.keys} else table
        for name, table in old.plan.inputs.items()
    }
    return replace(old, plan=replace(old.plan, inputs=inputs))


@dataclass
class Resettlement:
    """Two runs, with the changes to the rules and the names of the input tables that differ."""

    outcomes: Outcomes
    rules: list[Change]
    tables: list[str]
    notes: list[str] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    same_period: bool = True

    @property
    def causes(self) -> list[str]:
        return [word for word, differs in (("rules", self.rules), ("data", self.tables)) if differs]


def resettlement(old: Replay, new: Replay) -> Resettlement:
    """Find what differs between two runs of one rulebook: the rules, the data, or both."""
    was, now = old.manifest, new.manifest
    if was["book"] != now["book"]:
        raise UsageError.of(
            f"one run is of {was['book']} and the other of {now['book']}", "give two runs of one rulebook"
        )

    def hashes(manifest: Manifest, table: str) -> list[tuple[str, str, bool]]:
        return sorted(
            (item["sha256"], item["layout"]["sha256"] if "layout" in item else "", item.get("corrects", False))
            for item in manifest["inputs"].get(table, ())
        )

    clock = new.book.plan.clock
    start, end = Period.parse(now["period"], clock).days(clock)
    # A rule can look back, so a change that ended before the period may still move it.
    rules = [
        change
        for change in book_changes(old.book, new.book)
        if change.felt and change.start < end and (not change.tables or {*change.tables} & {*now["inputs"]})
    ]
    # A run of only some outputs does not read every table that it was given.
    names = [
        name
        for name in {*was["inputs"], *now["inputs"]}
        if all(name in m["inputs"] or not m.get("only") for m in (was, now))
    ]
    tables = sorted(name for name in names if hashes(was, name) != hashes(now, name))
    found = Resettlement(Outcomes(new.book, now["period"], old.result, new.result), rules, tables)
    found.corrections = corrections_between(old.result, new.result, tables)
    if Period.parse(was["period"], clock).days(clock) != (start, end):
        found.same_period = False
        found.notes.append(f"The periods differ: {was['period']} and {now['period']}.")
    for side, manifest in (("first", was), ("second", now)):
        if manifest.get("as_of"):
            found.notes.append(
                f"The {side} run is a what-if: it takes the rules of {manifest['as_of']} back to all dates."
            )
    if was["settlebook"] != now["settlebook"]:
        found.notes.append(f"The runs were made by Settlebook {was['settlebook']} and {now['settlebook']}.")
    if (first_status := old.book.plan.status) != (status := new.book.plan.status):
        found.notes.append(f"The status changes from {first_status} to {status}.".replace("_", " "))
    return found


class Charge(NamedTuple):
    account: str
    charge: str


def causes_between(
    old: Replay, new: Replay, found: Resettlement, changes: Mapping[Charge, Decimal | None]
) -> Attribution:
    """Split the `changes` in each account's charges by cause. A change is None where one side has no rate."""
    known = {key: change for key, change in changes.items() if change is not None}

    def key_of(line: Line) -> Charge | None:
        key = Charge(line.account, line.charge)
        return key if key in known or key not in changes else None

    unknown = attributed([], known, key_of)
    if not found.causes:
        return unknown
    if not found.same_period:
        unknown.notes.append("Causes are found only between runs of one period.")
        return unknown
    try:
        with ExitStack() as stack:
            causes = attributed([chain_between(old, new, found.tables, found.rules, stack)], known, key_of)
        all_priced = len(known) == len(changes)
        causes.is_whole = all_priced and not causes.remainders and all(each.alone is not None for each in causes.causes)
        return causes
    except SettlebookError as error:
        problem = error.diagnostics[0]
        place = "".join(f" ({span})" for span in problem.spans[:1])
        unknown.notes.append(f"The causes cannot be found, because {problem.message}{place}; {problem.help}.")
        return unknown


def tell_apart(old: Replay, new: Replay, found: Resettlement, causes: Attribution) -> None:
    """Find the statement between two runs whose rules and data both differ.

    The causes give it, if the data's came first and nothing else is in doubt. Otherwise one side's rules are settled
    with the other's data, whichever data is still there.
    """
    outcomes, kinds = found.outcomes, [cause.kind == "input" for cause in causes.causes]
    plain = not any(change.tables or change.kind in ("column", "rulebook") for change in found.rules)
    if plain and causes.is_whole and kinds == sorted(kinds, reverse=True):
        moved = (pair for cause in causes.causes if cause.kind == "input" for pair in cause.lines.items())
        outcomes.between = [
            *(statement_lines(old.result) or ()),
            *(key._asdict() | {"amount": own} for key, own in moved),
        ]
        return
    for rules, data in ((old, new), (new, old)):
        try:
            book = _passing_over_new_members(rules.book, data.book)
            outcomes.between = statement_lines(_settled(book, data.sources, outcomes.period, None, [STATEMENT]))
        except SettlebookError as error:
            reason = error.diagnostics[0].message
        else:
            outcomes.rules_first = rules is new
            return
    found.notes.append(f"The share of the rules and of the data cannot be told apart, because {reason}.")
