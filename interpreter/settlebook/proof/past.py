"""Finds what each rulebook was in an earlier edition of the rules, and says so where that cannot be known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from settlebook.language.corrections import first_new, own_reasons
from settlebook.language.document import Fields
from settlebook.language.folder import HEAD, RuleFolder
from settlebook.proof.changes import Change, changes
from settlebook.proof.layout_changes import layout_changes
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import Diagnostic, RuleError, listing


def book_changes(old: Rulebook, new: Rulebook) -> list[Change]:
    """What differs in the rules, and in how files are read."""
    return [*changes(old.plan, new.plan), *layout_changes(old.plan, old.layouts, new.plan, new.layouts)]


@dataclass
class Past:
    """The rulebooks of an earlier edition, matched to today's.

    `books` maps a book's name today to its earlier form. `said` has the messages for the user, with an error for
    each book whose earlier form cannot be read.
    """

    label: str
    books: dict[str, Rulebook] = field(default_factory=dict)
    new: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    said: list[Diagnostic] = field(default_factory=list)

    @classmethod
    def of(cls, books: list[Rulebook], since: RuleFolder, whole: bool) -> Past:
        """Match some books to the edition `since`. `whole` says that all were asked for, and not one by name."""
        past, folder = cls(since.label), books[0].folder
        names = _former_names(folder, since)
        for book in books:
            past._find(book, since, names.get(book.name))
        # A book that seems new may be a removed one, changed beyond recognition.
        if whole or past.new:
            past.removed = sorted({*since.books()} - {*names.values()})
        return past

    def _find(self, book: Rulebook, since: RuleFolder, name: str | None) -> None:
        if since.gaps:
            reason = since.gaps[0]
        elif name:
            try:
                self.books[book.name] = Rulebook.compile(since, name)
            except RuleError as error:
                reason = f"it had errors then, such as: {error.diagnostics[0].message}"
            else:
                if since.pin is None and self.books[book.name].folder.borrowed:
                    message = f"{self.label} has no record of the shipped rules, so what an upgrade changed is not seen"
                    help = "run `settlebook check --pin`, and commit the file that it writes"
                    self.said.append(Diagnostic(message, help=help, severity="warning"))
                if name != book.name:
                    self.said.append(Diagnostic(f"{book.name} was {name} at {self.label}", severity="note"))
                return
        elif since.strays:
            reason = f"it may have been the rulebook in {listing(since.strays)}; move it in a commit of its own"
        else:
            self.new.append(book.name)
            message = f"{book.name} is new since {self.label}, so it has no past to compare"
            self.said.append(Diagnostic(message, severity="note"))
            return
        message, place = f"{book.name} cannot be compared with {self.label}", (book.plan.place.span,)
        if correction := _new_correction(book.folder, book.name, since):
            details = (reason, f"correction: {correction}")
            self.said.append(Diagnostic(message, place, severity="warning", details=details))
        else:
            how = correction_help(book.name, book.name)
            help = f"name a commit that can be read; or review the change by hand, and {how}"
            self.said.append(Diagnostic(message, place, help, details=(reason,)))

    def removals(self, folder: RuleFolder, since: RuleFolder) -> Iterator[Diagnostic]:
        for name in self.removed:
            message = f"the rulebook {name} has been removed"
            if reason := _reason_for_removal(folder, name, since):
                yield Diagnostic(f"{message}: {reason}", severity="note")
            else:
                help = (
                    "keep it, so that past periods can be settled again, and end its rules with `until`; "
                    f"or {correction_help(folder.books()[0], name)}"
                )
                yield Diagnostic(message, help=help)


def heading_of(folder: RuleFolder, book: str, key: str) -> str:
    """A key under `rulebook:`, read without compiling."""
    heading = folder.document(f"{book}/{HEAD}").content.get("rulebook")
    return " ".join(str(heading.get(key, "")).split()) if isinstance(heading, Fields) else ""


def book_reasons(folder: RuleFolder, book: str) -> list[str]:
    """The reasons for a change to a rulebook as a whole, read without compiling."""
    return [heading_of(folder, book, "correction"), *own_reasons(folder, book).get(book, ())]


def _every_reason(folder: RuleFolder, book: str) -> list[str]:
    listed = own_reasons(folder, book).values()
    return [heading_of(folder, book, "correction"), *(reason for reasons in listed for reason in reasons)]


def _new_correction(folder: RuleFolder, book: str, since: RuleFolder) -> str:
    reasons, earlier = book_reasons(folder, book), []
    for name in [book] if book in since.books() else since.books():
        earlier += _every_reason(since, name)
        for path in since.files:
            if since.book_of(path) == name and since.document(path).unreadable:
                text = " ".join(since.files[path].decode(errors="replace").split())
                earlier += [reason for reason in reasons if reason in text]
    return first_new(reasons, earlier)


def _reason_for_removal(folder: RuleFolder, removed: str, since: RuleFolder) -> str:
    for book in folder.books():
        earlier = _every_reason(since, book) if book in since.books() else []
        if reason := first_new(own_reasons(folder, book).get(removed, ()), earlier):
            return reason
        reason = heading_of(folder, book, "correction")
        if removed in reason and reason == _new_correction(folder, book, since):
            return reason
    return ""


def correction_help(book: str, name: str) -> str:
    """How to give the reason for a change to the past."""
    return f"add `- {{reason: WHY, covers: [{name}]}}` under `corrections:` in {book}/corrections.yaml"


def _former_names(folder: RuleFolder, since: RuleFolder) -> dict[str, str]:
    """Map each book to its earlier name. A book counts as renamed if it has a removed one's title or most lines."""

    def lines(rules: RuleFolder, book: str) -> set[bytes]:
        own = (content for path, content in rules.files.items() if path.startswith(f"{book}/"))
        return {line.strip() for content in own for line in content.splitlines()}

    names = {name: name for name in folder.books() if name in since.books()}
    likeness = []
    for new, old in ((new, old) for new in {*folder.books()} - {*names} for old in {*since.books()} - {*names}):
        now, was = lines(folder, new), lines(since, old)
        same_title = heading_of(folder, new, "title") == heading_of(since, old, "title")
        if same_title or 2 * len(now & was) > len(was):
            likeness.append((same_title, len(now & was), new, old))
    for *_, new, old in sorted(likeness, reverse=True):
        if new not in names and old not in names.values():
            names[new] = old
    return names
