"""Settles both ways, or opens two runs, and finds what moved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from settlebook.proof.changes import Change, changes
from settlebook.proof.past import book_changes
from settlebook.review.replay import Replay
from settlebook.run.rulebook import Book, PathLike
from settlebook.store.run_tables import Result
from settlebook.values.errors import DataError, Diagnostic, SettlebookError, UsageError
from settlebook.values.period import Period


@dataclass
class Outcomes:
    """Two results to compare. `between` has one side's rules and the other's data, where both differ."""

    book: Book
    period: str
    before: Result
    after: Result
    as_of: date | None = None
    between: Result | None = None
    rules_first: bool = False


def both_ways(
    old: Book, new: Book, inputs: Mapping[str, Any], period: str, data: PathLike | None, as_of: date | None
) -> list[Outcomes]:
    """The period as dated, and as if the changes that start after it applied, since those have no data yet."""
    _, end = Period.parse(period, new.plan.clock).days(new.plan.clock)
    later = [change.start for change in changes(old.plan, new.plan) if change.felt and change.start >= end]
    found, old = [], _passing_over_new_members(old, new)
    for day in [as_of] if as_of else [None, *([max(later)] if later else [])]:
        after = new.run(inputs, period, data=data, as_of=day)
        try:
            found.append(Outcomes(new, period, old.run(inputs, period, data=data, as_of=day), after, day))
        except DataError as error:
            message = f"the data settles under the new rules, but not under those of {old.folder.label}"
            raise DataError(
                [*error.diagnostics, Diagnostic(message, help="compare on data that both can read")]
            ) from None
    return found


def _passing_over_new_members(old: Book, new: Book) -> Book:
    """The data may have rows for a member that only the new rules declare. The new side checks those rows."""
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
    outcomes: Outcomes
    rules: list[Change]
    tables: list[str]
    notes: list[str] = field(default_factory=list)


def resettlement(first: PathLike, second: PathLike) -> Resettlement:
    old, new = Replay(first), Replay(second)
    was, now = old.manifest, new.manifest
    if was["book"] != now["book"]:
        raise UsageError.of(
            f"one run is of {was['book']} and the other of {now['book']}", "give two runs of one rulebook"
        )

    def hashes(manifest: dict[str, Any], table: str) -> list[Any]:
        return sorted(
            (item["sha256"], item.get("layout", {}).get("sha256", "")) for item in manifest["inputs"].get(table, ())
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
    if Period.parse(was["period"], clock).days(clock) != (start, end):
        found.notes.append(f"The periods differ: {was['period']} and {now['period']}.")
    elif rules and tables:
        found.notes += _split(found.outcomes, old, new)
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


def _split(outcomes: Outcomes, old: Replay, new: Replay) -> list[str]:
    """Settle once more with one side's rules and the other's data, whichever data is still there."""
    for rules, data in ((old, new), (new, old)):
        try:
            outcomes.between = _passing_over_new_members(rules.book, data.book).run(
                data.sources, outcomes.period, only=data.manifest.get("only")
            )
        except SettlebookError as error:
            reason = error.diagnostics[0].message
        else:
            outcomes.rules_first = rules is new
            return []
    return [f"The share of the rules and of the data cannot be told apart, because {reason}."]
