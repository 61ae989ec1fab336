"""Proves rulebooks without data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from textwrap import shorten
from typing import NamedTuple

from settlebook.compile.declarations.versions import roots, uncovered
from settlebook.compile.plan.declared import Definition, Version
from settlebook.compile.plan.plan import Plan
from settlebook.language.folder import HEAD, RuleFolder
from settlebook.proof.past import Past, book_changes, correction_help
from settlebook.proof.phrases import in_words
from settlebook.proof.upgrade import Reasons, is_versioned
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import Diagnostic, RuleError, UsageError


class Coming(NamedTuple):
    """A future date on which a name gets a new version, or ends if `version` is None."""

    day: date
    definition: Definition
    version: Version | None


@dataclass
class Proof:
    """What `check` found beyond the errors that stop a rulebook from compiling."""

    books: list[Rulebook]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    coming: list[Coming] = field(default_factory=list)


def books_in(folder: RuleFolder, name: str | None) -> list[Rulebook]:
    """One rulebook or all of them. Raises RuleError with the errors of them all."""
    if not name and not folder.books():
        raise UsageError.of(f"there is no rulebook in {folder.label}", f"a rulebook is a folder with a {HEAD}")
    books: list[Rulebook] = []
    problems: list[Diagnostic] = []
    for each in [name] if name else folder.books():
        try:
            books.append(Rulebook.load(folder, each))
        except RuleError as error:
            problems += error.diagnostics
    if problems:
        raise RuleError(problems)
    return books


def prove(folder: RuleFolder, name: str | None, through: date | None = None, since: RuleFolder | None = None) -> Proof:
    """Look for rules that expire before `through`, and for changes to past dates since an earlier edition."""
    proof = Proof(books_in(folder, name))
    coming = {}
    past = Past.of(proof.books, since, not name) if since else Past("")
    proof.diagnostics += [*past.said, *(past.removals(folder, since) if since else ())]
    for book in proof.books:
        plan = book.plan
        expiring = list(_expiring(plan, through)) if through else []
        names = {problem.within for problem in expiring}
        proof.diagnostics += [*expiring, *(warning for warning in plan.warnings if warning.within not in names)]
        for definition in plan.reached(roots(plan)).values():
            for day in plan.change_dates([definition]):
                if day > plan.clock.today():
                    coming[day, definition.path, definition.name] = Coming(day, definition, definition.on(day))
        if old := past.books.get(book.name):
            # Books that share a file start on different dates, and one message for each place is enough.
            places = {problem.spans for problem in proof.diagnostics if problem.severity == "error"}
            proof.diagnostics += [
                found for found in _rewritten_past(old, book, past.label) if found.spans not in places
            ]
    proof.diagnostics, proof.coming = list(dict.fromkeys(proof.diagnostics)), [coming[key] for key in sorted(coming)]
    return proof


def _expiring(plan: Plan, through: date) -> Iterator[Diagnostic]:
    yield from uncovered(plan, roots(plan), plan.start, through + timedelta(1))
    for name in plan.checks:
        last = plan.definitions[name].versions[-1]
        if last.end and plan.clock.today() < last.end <= through:
            help = f"add a version from {last.end}, or remove `until`"
            yield Diagnostic(f"the check `{name}` ends on {last.end}", (last.place.span,), help, name)


def _rewritten_past(old: Rulebook, new: Rulebook, label: str) -> Iterator[Diagnostic]:
    today, reasons = new.plan.clock.today(), Reasons.between(old, new)
    for change in book_changes(old, new):
        if not change.felt or change.start > today:
            continue
        last = min(today, (change.end or date.max) - timedelta(1))
        dates = f"{change.start} through {last}"
        if reason := reasons.of(change):
            where = " in the shipped rules" if reasons.is_shipped(change) else ""
            message = f"`{change.name}` is corrected{where} for {dates}: {reason}"
            yield Diagnostic(message, (change.place,), severity="note")
            continue
        how = correction_help(new.name, change.name)
        if reasons.is_shipped(change):
            help = f"this came with the shipped rules, which give no reason; to take it, {how}"
        elif is_versioned(change):
            help = f"put it back and add a version from a future date; to mend an error, {how}"
        elif change.kind == "layout" and change.place != new.plan.place.span:
            help = (
                "a layout also reads the files of past periods: put it back, keep a new one to its own `tables`, "
                "or lay it beside the new files only; "
                "to mend an error, give a new reason as `correction:` in the layout"
            )
        else:
            help = f"put it back; to mend an error, {how}"
        message = f"this changes `{change.name}` for dates already past, {dates}"
        yield Diagnostic(message, (change.place,), help, details=(shorten(f"since {label}, {in_words(change)}", 400),))
