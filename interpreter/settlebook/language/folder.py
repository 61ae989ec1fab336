"""A folder of rule files: which rulebooks it holds, and which files each one takes in."""

from __future__ import annotations

import hashlib
import os
import posixpath
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from settlebook.language.document import Fields, File
from settlebook.language.schema import schema_problems
from settlebook.values import limits
from settlebook.values.errors import Diagnostic, RuleError, Span, UsageError, suggest

FORMAT = 1
HEAD = "rulebook.yaml"
SUFFIXES = (".yaml", ".yml")
LAYOUT_SUFFIXES = (".layout.yaml", ".layout.yml")


@dataclass
class Document:
    """One parsed rule file. `broken` holds the paths of entries that failed the schema."""

    path: str
    content: Any
    problems: list[Diagnostic]
    broken: set[tuple[Any, ...]]
    unreadable: bool = False


@dataclass
class RuleFolder:
    """The rule files under one folder, read at one moment. Paths are relative and use `/`.

    Read from a commit, `gaps` says what git could not give, and `strays` are rulebooks that have left other folders.
    """

    label: str
    prefix: str
    files: dict[str, bytes]
    root: Path | None = None
    gaps: tuple[str, ...] = ()
    strays: tuple[str, ...] = ()
    _documents: dict[str, Document] = field(default_factory=dict, repr=False)

    @classmethod
    def open(cls, rules: str | os.PathLike[str] | None = None) -> RuleFolder:
        """The rules in a folder, or the shipped rules."""
        root = Path(str(resources.files("settlebook.rules")) if rules is None else rules)
        if not root.is_dir():
            raise UsageError.of(f"there is no rules folder at {root}", "give a folder that holds rulebooks")
        if not any(root.glob(f"*/*/{HEAD}")) and any(root.glob(f"rules/*/*/{HEAD}")):
            root = root / "rules"  # The folder that holds the rules folder, as `init` makes it.
        files = {}
        for folder, folders, names in os.walk(root, followlinks=True):
            # A link back to a folder on the way here would never end.
            way = {(root / above).resolve() for above in Path(folder, "any").relative_to(root).parents}
            folders[:] = [name for name in folders if name[0] != "." and Path(folder, name).resolve() not in way]
            for path in (Path(folder, name) for name in names if is_rule_file(name)):
                try:
                    with path.open("rb") as stream:
                        files[path.relative_to(root).as_posix()] = stream.read(limits.RULE_FILE_BYTES + 1)
                except OSError as error:
                    raise RuleError.of(f"cannot read the file: {error.strerror}", "check it", Span(str(path))) from None
        label, prefix = ("shipped rules", "rules") if rules is None else (str(root), root.as_posix())
        return cls(label, prefix, dict(sorted(files.items())), root)

    def books(self) -> list[str]:
        return [posixpath.dirname(path) for path in self.files if path.endswith(f"/{HEAD}")]

    def book_of(self, path: str) -> str | None:
        """The rulebook whose folder holds a file; None for a shared file."""
        return max((book for book in self.books() if path.startswith(f"{book}/")), key=len, default=None)

    def document(self, path: str) -> Document:
        if path not in self._documents:
            self._documents[path] = read_document(path, f"{self.prefix}/{path}", self.files[path])
        return self._documents[path]

    def layouts(self) -> list[Document]:
        return [self.document(path) for path in self.layout_paths()]

    def layout_paths(self) -> list[str]:
        return [path for path in self.files if path.endswith(LAYOUT_SUFFIXES)]

    def documents(self, book: str) -> list[Document]:
        """A rulebook's own files, after everything that they import."""
        if book not in self.books():
            nowhere = f"a rulebook is a folder with a {HEAD}" if not self.books() else ""
            raise UsageError.of(f"there is no rulebook `{book}` in {self.label}", suggest(book, self.books(), nowhere))
        found: dict[str, Document] = {}
        seen: set[str] = set()

        def visit(path: str) -> None:
            if path in seen:
                return
            seen.add(path)
            document = self.document(path)
            for name in [] if document.unreadable else document.content.get("imports", []):
                if not (paths := self._named(name)):
                    known = {name for path in self.files for name in (posixpath.dirname(path), path.rsplit(".", 1)[0])}
                    problem = Diagnostic(f"there is nothing to import at `{name}`", (name.span,), suggest(name, known))
                    document.problems.append(problem)
                    document.unreadable = True
                else:
                    for imported in paths:
                        visit(imported)
            found[path] = document

        for path in self._named(book):
            visit(path)
        return list(found.values())

    def _named(self, name: str) -> list[str]:
        """The files that a name stands for: a folder's files, head first, or one file without its suffix."""
        paths = [
            path
            for path in self.files
            if not path.endswith(LAYOUT_SUFFIXES)
            and (
                path.rsplit(".", 1)[0] == name
                or (path.startswith(f"{name}/") and self.book_of(path) == self.book_of(f"{name}/"))
            )
        ]
        return sorted(paths, key=lambda path: path != f"{name}/{HEAD}")

    def digest(self, path: str) -> str:
        return hashlib.sha256(self.files[path]).hexdigest()


def is_rule_file(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not name.startswith((".", "~"))


def read_document(path: str, shown_as: str, content: bytes) -> Document:
    """Parse a rule file or a layout, and check it against its schema."""
    from settlebook.language.loader import parse_document

    problems: list[Diagnostic] = []
    try:
        fields = parse_document(File.decode(shown_as, content), problems)
    except RuleError as error:
        return Document(path, Fields(), list(error.diagnostics), set(), unreadable=True)
    written = fields.get("format", "") if isinstance(fields, Fields) else ""
    if isinstance(written, str) and written.isdecimal() and written != str(FORMAT):
        message = f"the file is in format {written}, and this Settlebook reads format {FORMAT}"
        problem = Diagnostic(message, (fields["format"].span,), "upgrade Settlebook")
        return Document(path, Fields(), [problem], set(), unreadable=True)
    schema = "layout.schema.json" if path.endswith(LAYOUT_SUFFIXES) else "rules.schema.json"
    found = list(schema_problems(fields, schema))
    problems += [problem for _, problem in found]
    broken = {entry[:2] for entry, _ in found}
    unreadable = any(len(entry) < 2 or entry[0] in ("rulebook", "imports") for entry in broken)
    return Document(path, fields if isinstance(fields, Fields) else Fields(), problems, broken, unreadable)
