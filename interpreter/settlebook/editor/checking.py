"""Keeps what is known about each rulebook up to date as its files are edited."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from settlebook.compile.plan.declared import Example
from settlebook.compile.plan.plan import Plan
from settlebook.editor.folders import EditedFolder, root_of
from settlebook.language.folder import HEAD, LAYOUT_SUFFIXES
from settlebook.language.pin import PIN
from settlebook.proof.examples import Outcome, Trial
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import Diagnostic, SettlebookError, Span


@dataclass
class Checked:
    """A rulebook as it was last compiled. `book` is None while it has errors, and `plan` is the last without any."""

    head: Span
    problems: list[Diagnostic] = field(default_factory=list)
    book: Rulebook | None = None
    plan: Plan | None = None
    outcomes: list[Outcome] = field(default_factory=list)


class Workspace:
    """The open files and their rulebooks. The work comes in small steps, so that a new edit can cut it short."""

    def __init__(self) -> None:
        self.texts: dict[Path, str] = {}
        self.edited: list[Path] = []
        self.books: dict[tuple[str, str], Checked] = {}
        # What is wrong with a file that no rulebook takes in, or whose folder cannot be read.
        self.loose: dict[Path, list[Diagnostic]] = {}

    def touch(self, file: Path) -> None:
        self.edited = [file, *(other for other in self.edited if other != file)]

    def affected_by(self, file: Path) -> list[Path]:
        """The files to check again now that one has changed on disk. A folder's pin bears on all of its rulebooks."""
        heads = [Path(each.head.file) for (prefix, _), each in self.books.items() if file.is_relative_to(prefix)]
        if file.name == PIN:
            return heads
        return [file] if heads else []

    def locate(self, file: Path) -> tuple[EditedFolder, str] | None:
        """A file's rules folder as it is now, and its path there."""
        folder = EditedFolder.at(root, self.texts) if (root := root_of(file)) else None
        return (folder, path) if folder and (path := folder.path_of(file)) else None

    def plans(self, folder: EditedFolder, path: str) -> list[Plan]:
        """The last good plans that a file is part of, its own rulebook's first."""
        own = folder.book_of(path)
        plans = [each.plan for (prefix, _), each in self.books.items() if prefix == folder.prefix and each.plan]
        return sorted((p for p in plans if path in p.files or p.name == own), key=lambda plan: plan.name != own)

    def compile_edited(self) -> Iterator[Path]:
        """Compile the rulebooks that use the edited files. Yields the file each time that there is news."""
        done: set[tuple[str, str]] = set()
        for file in list(self.edited):
            self.loose.pop(file, None)
            try:
                yield from self._compile_users(file, done)
            except Exception as error:
                self.loose[file] = [replace(each, spans=(Span(file.as_posix()),)) for each in _diagnostics(error)]
            self.edited.remove(file)
            yield file

    def _compile_users(self, file: Path, done: set[tuple[str, str]]) -> Iterator[Path]:
        for key in [key for key, each in self.books.items() if not self._exists(Path(each.head.file))]:
            del self.books[key]
        if not (found := self.locate(file)):
            return
        folder, path = found
        used = False
        for name in self._to_compile(folder, path):
            used = True
            if (folder.prefix, name) not in done:
                done.add((folder.prefix, name))
                self._compile(folder, name)
                yield file
        if not used and path in folder.files and file in self.texts:
            help = "list it under `imports:`, or move it into a rulebook's folder"
            note = Diagnostic("no rulebook takes in this file", (Span(file.as_posix()),), help, severity="note")
            self.loose[file] = [note]

    def _exists(self, file: Path) -> bool:
        return file in self.texts or file.is_file()

    def _to_compile(self, folder: EditedFolder, path: str) -> Iterator[str]:
        """A file's own rulebook comes before the search for others, which has to parse the whole folder once."""
        known = {name: each for (prefix, name), each in self.books.items() if prefix == folder.prefix}
        if own := folder.book_of(path):
            yield own
        if path.endswith(LAYOUT_SUFFIXES):
            # Every rulebook reads every layout, so any one of them finds its errors.
            yield from [name for name, each in known.items() if not each.book] or folder.books()[:1]
            return
        users = folder.users(path)
        yield from users
        # The file may be one that was missing, or one that is gone.
        if path not in folder.files or users:
            yield from (name for name, each in known.items() if path not in folder.files or not each.book)

    def _compile(self, folder: EditedFolder, name: str) -> None:
        checked = self.books.setdefault((folder.prefix, name), Checked(Span(folder.full_name(f"{name}/{HEAD}"), 1)))
        checked.book, checked.outcomes = None, []
        try:
            checked.book = Rulebook.compile(folder, name)
            checked.plan, checked.problems = checked.book.plan, checked.book.plan.warnings
        except Exception as error:
            checked.problems = _diagnostics(error)

    def run_examples(self) -> Iterator[Outcome]:
        """Run each example that has not been run since its rulebook was compiled."""
        for checked in list(self.books.values()):
            if book := checked.book:
                for example in book.plan.examples[len(checked.outcomes) :]:
                    checked.outcomes.append(_outcome(book, example))
                    yield checked.outcomes[-1]

    def diagnostics(self) -> dict[Path, list[Diagnostic]]:
        """Every message, under the file of its first place. That place is always one that the user can edit."""
        found = {file: list(problems) for file, problems in self.loose.items()}
        for (prefix, _), checked in self.books.items():
            for problem in (*checked.problems, *(each for outcome in checked.outcomes for each in outcome.failures)):
                first = next((span for span in problem.spans if span.file.startswith(f"{prefix}/")), checked.head)
                spans = (first, *(span for span in problem.spans if span != first))
                found.setdefault(Path(first.file), []).append(replace(problem, spans=spans))
        return {file: list(dict.fromkeys(problems)) for file, problems in found.items()}

    def verdicts(self, file: Path) -> dict[Span, str]:
        """Whether each example in a file passes. One in a shared file must pass in every rulebook."""
        failures: dict[Span, list[Diagnostic]] = {}
        for outcome in (outcome for checked in self.books.values() for outcome in checked.outcomes):
            if Path(outcome.example.place.file.name) == file:
                failures.setdefault(outcome.example.place.span, []).extend(outcome.failures)
        return {span: f"✗ fails: {found[0].message}" if found else "✓ passes" for span, found in failures.items()}


def _outcome(book: Rulebook, example: Example) -> Outcome:
    try:
        return Trial(book, example).run()
    except Exception as error:
        return Outcome(example, [replace(d, spans=d.spans or (example.place.span,)) for d in _diagnostics(error)])


def _diagnostics(error: Exception) -> list[Diagnostic]:
    """An error as messages. A fault of our own is shown too, since silence would read as "all is well"."""
    if isinstance(error, SettlebookError):
        return list(error.diagnostics)
    logging.getLogger(__name__).error("could not check the rules", exc_info=error)
    help = "this is a fault in Settlebook; the editor's log has the details to report"
    return [Diagnostic(f"the rules could not be checked: {error!r}", help=help)]
