"""What an upgrade of Settlebook means for rulebooks that extend shipped ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from settlebook.compile.plan.plan import Plan
from settlebook.language.corrections import first_new
from settlebook.language.folder import RuleFolder
from settlebook.language.pin import PIN, pin_of
from settlebook.proof.changes import Change
from settlebook.proof.past import book_changes, book_reasons
from settlebook.run.rulebook import Rulebook
from settlebook.store.atomic import replacing_file
from settlebook.values.errors import Diagnostic, RuleError, UsageError


def _borrowed(books: list[Rulebook]) -> dict[str, bytes]:
    """The shipped files that some rulebooks rest on, also those of which their folder has an equal copy."""
    shipped = RuleFolder.open().files
    used = (path for book in books if book.folder.borrowed for path in (*book.plan.files, *book.folder.layout_paths()))
    return {path: shipped[path] for path in used if path in shipped}


def stale_pin(folder: RuleFolder, books: list[Rulebook]) -> list[Diagnostic]:
    """The error, if any, for rulebooks that were compiled with other shipped rules than the folder's pin has."""
    if folder.pin is None or not (used := {path for book in books for path in book.folder.borrowed}):
        return []
    try:
        return [problem] if (problem := folder.stale_pin(RuleFolder.open().files, used)) else []
    except RuleError as error:
        return list(error.diagnostics)


def write_pin(folder: RuleFolder, books: list[Rulebook]) -> Path:
    """Record the shipped rules that a folder's rulebooks were compiled with."""
    if not folder.root or not (files := _borrowed(books)):
        message = f"no rulebook in {folder.label} extends a shipped one, so there is nothing to pin"
        raise UsageError.of(message, "leave out --pin")
    with replacing_file(folder.root / PIN) as draft:
        draft.write_bytes(pin_of(files))
    return Path(folder.prefix, PIN)


@dataclass(frozen=True)
class Reasons:
    """Finds the new reason that comes with a change to the past. An old reason must not excuse a later change.

    After an upgrade, `own` has the changes that the folder made itself, which a shipped reason must not excuse.
    It is None if there was no upgrade, or if the two cannot be told apart.
    """

    old: Rulebook
    new: Rulebook
    own: list[tuple[Change, str]] | None = None

    @classmethod
    def between(cls, old: Rulebook, new: Rulebook) -> Reasons:
        was, now = (
            {path: book.folder.files[path].splitlines() for path in book.folder.borrowed} for book in (old, new)
        )
        if not was or not now or was == now:
            return cls(old, new)
        # The folder as it was, on the shipped rules as they are, lies halfway between the two editions.
        files = _own_files(old)
        if files == _own_files(new):
            return cls(old, new, [])
        try:
            halfway = Rulebook.compile(
                replace(old.folder, files=files, borrowed=frozenset(), shipped="installed", _documents={}), old.name
            )
        except RuleError:
            return cls(old, new)
        own = [change for change in book_changes(halfway, new) if change.felt]
        return cls(old, new, [(change, given_reason(halfway.plan, new.plan, change)) for change in own])

    def _own_reasons(self, change: Change) -> list[str]:
        """The reason, or none, of each of the folder's own changes to the same thing on the same past dates."""
        end = min(change.end or date.max, self.new.plan.clock.today() + date.resolution)
        return [
            reason
            for own, reason in self.own or ()
            if own.name == change.name and own.start < end and change.start < (own.end or date.max)
        ]

    def is_shipped(self, change: Change) -> bool:
        """Whether a change came with the upgrade alone."""
        return self.own is not None and not self._own_reasons(change)

    def of(self, change: Change) -> str:
        if own := self._own_reasons(change):
            return own[0] if all(own) else ""
        given = given_reason(self.old.plan, self.new.plan, change)
        if not self.is_shipped(change):
            return given
        # What the shipped rules give no reason for, the extension may accept with a reason for the whole rulebook.
        reasons, old_lineage = [given], self.old.folder.lineage(self.old.name)
        for book in [self.new.name] if is_versioned(change) else self.new.folder.lineage(self.new.name):
            then = self.old.name if book == self.new.name else book
            earlier = book_reasons(self.old.folder, then) if then in old_lineage else []
            reasons.append(first_new(book_reasons(self.new.folder, book), earlier))
        return next(filter(None, reasons), "")


def _own_files(book: Rulebook) -> dict[str, bytes]:
    return {path: content for path, content in book.folder.files.items() if path not in book.folder.borrowed}


def is_versioned(change: Change) -> bool:
    """Whether a change has a version, on which its reason belongs."""
    return change.after is not None and change.kind != "column"


def given_reason(old: Plan, new: Plan, change: Change) -> str:
    """The new reason that the rules give for a change, if any."""
    if change.correction:
        return change.correction
    if change.after and is_versioned(change):
        # A base's reason does not excuse an extension's own version.
        listed = (new.corrections if change.after.inherited else new.own_corrections).get(change.name, [])
        written, was = change.after.correction, change.before.correction if change.before else ""
    else:
        listed = [*new.corrections.get(change.name, ()), *new.corrections.get(new.name, ())]
        written, was = new.correction, old.correction
    return first_new([written], [was, *_listed_reasons(old)]) or first_new(listed, _all_reasons(old))


def _listed_reasons(plan: Plan) -> list[str]:
    return [reason for reasons in plan.corrections.values() for reason in reasons]


def _all_reasons(plan: Plan) -> list[str]:
    """A reason is no newer for having moved to the list, or for covering another name."""
    versions = (version for definition in plan.definitions.values() for version in definition.versions)
    return [plan.correction, *_listed_reasons(plan), *(version.correction for version in versions)]
