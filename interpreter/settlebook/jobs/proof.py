"""Proves rulebooks without data."""

from __future__ import annotations

from settlebook.jobs.book import Book
from settlebook.language.folder import HEAD, RuleFolder
from settlebook.values.errors import Diagnostic, RuleError, UsageError


def books_in(folder: RuleFolder, name: str | None) -> list[Book]:
    """One rulebook or all of them. Raises RuleError with the errors of them all."""
    if not name and not folder.books():
        raise UsageError.of(f"there is no rulebook in {folder.label}", f"a rulebook is a folder with a {HEAD}")
    books: list[Book] = []
    problems: list[Diagnostic] = []
    for each in [name] if name else folder.books():
        try:
            books.append(Book.compile(folder, each))
        except RuleError as error:
            problems += error.diagnostics
    if problems:
        raise RuleError(problems)
    return books
