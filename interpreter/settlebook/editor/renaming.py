"""Finds every use of a name across rulebooks, and renames it."""

from __future__ import annotations

import re
from pathlib import Path

from settlebook.compile.formulas import intervals, names
from settlebook.editor.edits import Edit, applied
from settlebook.editor.folders import EditedFolder
from settlebook.editor.mentions import Mention, declarations, mentions
from settlebook.language.parser import KEYWORDS
from settlebook.run.rulebook import Rulebook
from settlebook.values.clock import GRAINS, PERIOD
from settlebook.values.errors import RuleError, UsageError

_RESERVED = {*KEYWORDS, *GRAINS, PERIOD.name, *intervals.WORDS}


def uses(folder: EditedFolder, name: Mention) -> tuple[list[Mention], list[str]]:
    """Every mention of a name, and the rulebooks that have it. Rulebooks share a name only through a shared file."""
    by_book = {
        book: [each for each in mentions(folder.taken_in(book), name.word) if each.space == name.space]
        for book in folder.books()
    }
    found, books = {name.span: name}, list[str]()
    while more := [
        book
        for book, own in by_book.items()
        if book not in books and {each.path for each in own} & {each.path for each in found.values()}
    ]:
        books += more
        found |= {each.span: each for book in more for each in by_book[book]}
    return sorted(found.values(), key=lambda each: (each.path, each.span.line, each.span.column)), books


def rename(folder: EditedFolder, name: Mention, new: str) -> list[Edit]:
    """The edits that rename a value. Raises UsageError unless every rulebook compiles before and after them."""
    found, books = uses(folder, name)
    sections = {each.section for each in found} - {""}
    if name.space != "value" or not sections or sections & {"entities", "years"}:
        help = "data files carry the names of tables and entities"
        raise UsageError.of("only a rule, parameter, list, calendar, check or column can be renamed", help)
    if any(each.path not in folder.files for each in found):
        raise UsageError.of(f"`{name.word}` belongs to the shipped rules", "keep its name")
    if new == name.word:
        return []
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,79}", new):
        raise UsageError.of(f"`{new}` cannot be a name", "use letters, digits and _, and start with a letter")
    if new in _RESERVED or new.lower() in names.WORDS:
        raise UsageError.of(f"`{new}` is a word of the language", "choose another name")
    for other in declarations(document for book in books for document in folder.taken_in(book)):
        if (other.word, other.space) == (new, "value"):
            raise UsageError.of(f"`{new}` is already declared at {other.path}:{other.span.line}", "choose another name")
    # A file that does not parse may import anything.
    books += [book for book in folder.books() if book not in books and _may_hide(folder, book, name.word)]
    _require_sound(folder, books, "uses could be missed while the rules have an error", "correct it first")
    edits = [_edit(each, new) for each in found]
    files = [folder.file(path) for path in {each.path for each in found}]
    texts = {Path(file.name): applied(file, (e for e in edits if e.start.file == file.name)) for file in files}
    _require_sound(folder.with_texts(texts), books, "the new name would leave an error", "nothing was changed")
    return edits


def _may_hide(folder: EditedFolder, book: str, word: str) -> bool:
    documents = folder.taken_in(book)
    written = any(word in folder.file(each.path).text for each in documents if each.path in folder.files)
    return written and any(each.unreadable for each in documents)


def _edit(mention: Mention, new: str) -> Edit:
    column = mention.fields
    if mention.section != "columns" or column is None or "as" in column:
        return Edit.over(mention.span, new)
    # The key is the header in data files, so it stays.
    if not column:
        return Edit(column.span, column.file.span(column.line, column.column + 1), f"{{as: {new}")
    first = next(iter(column))
    in_braces = (first.line, first.column) != (column.line, column.column) and "{" in column.span.excerpt[
        column.column :
    ]
    place = first.file.span(first.line, first.column)
    return Edit(place, place, f"as: {new}, " if in_braces else f"as: {new}\n{' ' * first.column}")


def _require_sound(folder: EditedFolder, books: list[str], message: str, help: str) -> None:
    for book in books:
        try:
            Rulebook.compile(folder, book)
        except RuleError as error:
            raise UsageError.of(f"{message}: in {book}, {error.diagnostics[0].message}", help) from None
