"""A rules folder as the editor has it: the files on disk, with unsaved text laid over them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from settlebook.language.document import File
from settlebook.language.folder import HEAD, Document, RuleFolder, is_rule_file, shipped_root
from settlebook.values.errors import RuleError

SHIPPED = shipped_root()
# For each shipped rulebook that is extended, and each pin, the files that it takes in. Finding them means parsing them.
_lent: dict[tuple[str, bytes | None], dict[str, bytes]] = {}


def root_of(file: Path) -> Path | None:
    """The rules folder that a file belongs to, if any."""
    if not is_rule_file(file.name):
        return None
    near = file.parents[:5]
    for folder in near:
        if folder.name == "rules" and (any(folder.glob(f"*/{HEAD}")) or any(folder.glob(f"*/*/{HEAD}"))):
            return folder
    if book := next((folder for folder in near if (folder / HEAD).is_file()), None):
        return book.parent.parent if len(book.parents) > 2 else book.parent
    # A shared file lies beside the rulebooks of a market, or beside the markets.
    return next((folder for folder in near[1:3] if folder.parents and any(folder.glob(f"*/*/{HEAD}"))), None)


class EditedFolder(RuleFolder):
    """A folder with unsaved text. Messages name each file by its full path."""

    @classmethod
    def at(cls, root: Path, unsaved: Mapping[Path, str]) -> EditedFolder:
        saved = RuleFolder.open(root)
        root = saved.root or root
        return cls(str(root), root.as_posix(), saved.files, root, pin=saved.pin).with_texts(unsaved)

    def with_texts(self, texts: Mapping[Path, str]) -> EditedFolder:
        files = dict(self.files)
        for file, text in texts.items():
            if path := self.path_of(file):
                files[path] = text.encode("utf-8", "replace")
        return replace(self, files=dict(sorted(files.items())), _documents={})

    def path_of(self, file: Path) -> str | None:
        """What this folder calls a file, if the file is one of its own."""
        if file.is_relative_to(self.prefix) and is_rule_file(file.name):
            return file.relative_to(self.prefix).as_posix()
        return None

    def full_name(self, path: str) -> str:
        return f"{SHIPPED.as_posix() if path in self.borrowed else self.prefix}/{path}"

    def file(self, path: str) -> File:
        return File.decode(self.full_name(path), self.files[path])

    def with_base(self, book: str) -> RuleFolder:
        base = self.lineage(book)[-1]
        if f"{base}/{HEAD}" in self.files:
            return self
        if (lent := _lent.get((base, self.pin))) and not lent.keys() & self.files.keys():
            files = dict(sorted((self.files | lent).items()))
            return replace(self, files=files, borrowed=self.borrowed | {*lent}, _documents={})
        whole = super().with_base(book)
        if not self.files.keys() & RuleFolder.open().files.keys():
            _lent[str(base), self.pin] = {path: whole.files[path] for path in whole.borrowed}
        return whole

    def taken_in(self, book: str) -> list[Document]:
        """A rulebook's files, as far as they can be found while some are broken."""
        with suppress(RuleError):
            return self.with_base(book).documents(book)
        return self.documents(book)

    def users(self, path: str) -> list[str]:
        """The rulebooks that take in a file, its own first."""
        books = sorted(self.books(), key=lambda book: book != self.book_of(path))
        return [book for book in books if any(document.path == path for document in self.taken_in(book))]

    def around(self, path: str) -> list[Document]:
        """The files whose names a file can use."""
        own = self.book_of(path)
        found = {each.path: each for book in ([own] if own else self.users(path)) for each in self.taken_in(book)}
        return list((found | {path: self.document(path)}).values())
