"""Compares two editions of the rules: what changed in each rulebook, and what that does to a period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, NotRequired, TypedDict

from settlebook.compile.plan.plan import Plan
from settlebook.language.folder import RuleFolder
from settlebook.proof.changes import Change
from settlebook.proof.check import books_in
from settlebook.proof.history import earlier_rules
from settlebook.proof.meaning import Meaning
from settlebook.proof.past import Past, book_changes
from settlebook.proof.phrases import in_words
from settlebook.proof.upgrade import Reasons, given_reason, stale_pin
from settlebook.review.comparison import both_ways
from settlebook.review.differences import Effect, differences
from settlebook.store.run_tables import PathLike
from settlebook.values.errors import Diagnostic, Span

RuleChange = TypedDict(
    "RuleChange",
    {
        "name": str,
        "from": date,
        "until": date | None,
        "words": str,
        "source": str,
        "correction": str,
        "affects": list[str],
        "place": str,
        "book": NotRequired[str],
    },
)


class Sample(NamedTuple):
    """The data and period on which to settle both editions."""

    inputs: Mapping[str, object]
    period: str
    data: PathLike | None
    as_of: date | None


class BookChanges(NamedTuple):
    name: str
    former_name: str
    changes: list[RuleChange]
    new_outputs: list[str]


@dataclass
class Editions:
    """What differs between two editions. `unknown` are the rulebooks whose earlier form cannot be read."""

    rules: str
    against: str
    removed: list[str]
    new: list[str]
    unknown: list[str]
    diagnostics: list[Diagnostic]
    books: list[BookChanges] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)

    @property
    def changes(self) -> list[RuleChange]:
        return [change for book in self.books for change in book.changes]


def compare_editions(folder: RuleFolder, name: str | None, against: str, sample: Sample | None) -> Editions:
    """Compare one rulebook, or all, with an earlier folder or commit."""
    earlier, books = earlier_rules(folder, against), books_in(replace(folder, shipped="installed"), name)
    past = Past.of(books, earlier, not name)
    # A comparison only reports, so what would fail `check` is a warning here.
    said = [replace(note, severity="warning", help="") if note.severity == "error" else note for note in past.said]
    said += [replace(problem, severity="warning") for problem in stale_pin(folder, books)]
    unknown = [book.name for book in books if book.name not in (*past.books, *past.new)]
    found = Editions(folder.label, earlier.label, past.removed, past.new, unknown, said)
    for book in books:
        if old := past.books.get(book.name):
            own: list[RuleChange] = []
            reasons = Reasons.between(old, book)
            for change in book_changes(old, book):
                own.append({**described(old.plan, book.plan, change), "book": book.name})
                if reasons.is_shipped(change):
                    own[-1]["words"] += ", in the shipped rules"
                    own[-1]["correction"] = reasons.of(change) if change.start <= book.plan.clock.today() else ""
            new = [table for table in book.plan.outputs if table not in old.plan.outputs]
            found.books.append(BookChanges(book.name, old.name, own, new))
            if sample:
                found.effects = list(map(differences, both_ways(old, book, *sample)))
    return found


def described(old: Plan, plan: Plan, change: Change) -> RuleChange:
    """A change with its source, and the outputs that use what changed."""
    affected = []
    for name, output in plan.outputs.items():
        (meaning := Meaning(plan, change.start)).output(output, output.fields)
        read = {
            table for table in change.tables for c in plan.inputs[table].columns.values() if c.alias in meaning.seen
        }
        uses = read if change.kind == "layout" else change.name in meaning.seen
        affected += [name] if uses and change.felt else []
    return {
        "name": change.name,
        "from": change.start,
        "until": change.end,
        "words": in_words(change),
        "source": change.after.source if change.after else "",
        "correction": given_reason(old, plan, change) if change.start <= plan.clock.today() else "",
        "affects": affected,
        "place": str(Span(change.place.file, change.place.line)),
    }
