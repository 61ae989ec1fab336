"""A folder of rule files: which rulebooks it holds, and which files each one takes in."""

from __future__ import annotations

import hashlib
import os
import posixpath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib import resources
from pathlib import Path
from typing import Any, Literal

from settlebook.language.document import Fields, File, Text
from settlebook.language.pin import PIN, changed_files, pinned_files
from settlebook.language.schema import schema_problems
from settlebook.values import limits
from settlebook.values.errors import Diagnostic, RuleError, Span, UsageError, listing, suggest

FORMAT = 1
HEAD = "rulebook.yaml"
SUFFIXES = (".yaml", ".yml")
LAYOUT_SUFFIXES = (".layout.yaml", ".layout.yml")
GENERAL = "layouts"
# The hashes of texts known to fit their schema. Checking is slow, and two editions of the rules share most files.
_fit_schema: set[tuple[str, bytes]] = set()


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
    `borrowed` files are shipped ones, taken in for a rulebook that extends a shipped rulebook.
    `pin` records the shipped files that the folder was proven on, and `shipped` says which ones to borrow:
    the "installed" ones, the "pinned" ones, or the installed ones only if they are "proven" by matching the pin.
    """

    label: str
    prefix: str
    files: dict[str, bytes]
    root: Path | None = None
    gaps: tuple[str, ...] = ()
    strays: tuple[str, ...] = ()
    borrowed: frozenset[str] = frozenset()
    pin: bytes | None = field(default=None, repr=False)
    shipped: Literal["proven", "installed", "pinned"] = "proven"
    _documents: dict[str, Document] = field(default_factory=dict, repr=False)

    @classmethod
    def open(cls, rules: str | os.PathLike[str] | None = None) -> RuleFolder:
        """The rules in a folder, or the shipped rules."""
        root = shipped_root() if rules is None else Path(rules)
        if not root.is_dir():
            raise UsageError.of(f"there is no rules folder at {root}", "give a folder that holds rulebooks")
        if not any(root.glob(f"*/*/{HEAD}")) and any(root.glob(f"rules/*/*/{HEAD}")):
            root = root / "rules"  # The folder that holds the rules folder, as `init` makes it.
        files = {}
        for folder, folders, names in os.walk(root, followlinks=True):
            # A link back to a folder on the way here would never end.
            way = {(root / above).resolve() for above in Path(folder, "any").relative_to(root).parents}
            folders[:] = [name for name in folders if name[0] != "." and Path(folder, name).resolve() not in way]
            for path in (Path(folder, name) for name in names if is_kept(name, Path(folder) == root)):
                most = -1 if path.name == PIN else limits.RULE_FILE_BYTES + 1
                try:
                    with path.open("rb") as stream:
                        files[path.relative_to(root).as_posix()] = stream.read(most)
                except OSError as error:
                    raise RuleError.of(
                        f"cannot read the file: {error.strerror}", "check its permissions", Span(str(path))
                    ) from None
        label, prefix = ("shipped rules", "rules") if rules is None else (str(root), root.as_posix())
        pin = files.pop(PIN, None)
        return cls(label, prefix, dict(sorted(files.items())), root.absolute(), pin=pin)

    def books(self) -> list[str]:
        return [book for book in self._all_books() if f"{book}/{HEAD}" not in self.borrowed]

    def _all_books(self) -> list[str]:
        return [posixpath.dirname(path) for path in self.files if path.endswith(f"/{HEAD}")]

    def base_of(self, book: str) -> Text | None:
        """The rulebook that one says it extends."""
        head = f"{book}/{HEAD}"
        # Looking for the word first spares a run from parsing rules that are in the cache.
        if b"extends" not in self.files.get(head, b"").replace(b"\0", b"") or self.document(head).unreadable:
            return None
        return self.document(head).content.get("extends")

    def lineage(self, book: str) -> list[str]:
        """A rulebook, the one that it extends, and so on."""
        books = [book]
        while base := self.base_of(books[-1]):
            if base in books:
                message = f"the rulebooks extend each other in a circle: {', '.join([*books, base])}"
                raise RuleError.of(message, "remove one `extends`", base.span)
            books.append(base)
        return books

    def with_base(self, book: str) -> RuleFolder:
        """This folder, with the shipped files and layouts of a base that it does not hold itself."""
        base = self.lineage(book)[-1]
        if base == book or base in self._all_books() or not isinstance(base, Text):
            return self
        shipped = RuleFolder.open()
        if self.shipped == "pinned" and self.pin is not None:
            shipped = RuleFolder(shipped.label, shipped.prefix, self._pinned())
        if base not in shipped.books():
            help = suggest(base, {*self.books(), *shipped.books()} - {book})
            raise RuleError.of(
                f"there is no rulebook `{base}` to extend, here or in the shipped rules", help, base.span
            )
        paths = shipped.paths_for(base)
        if self.shipped == "proven" and (problem := self.stale_pin(shipped.files, paths)):
            raise RuleError([replace(problem, spans=(base.span, *problem.spans))])
        for path in paths:
            if self.files.get(path, shipped.files[path]) != shipped.files[path]:
                message = f"the shipped `{base}` has its own {path}, which differs from the one in this folder"
                help = f"remove or rename that file, or copy `{base}` into this folder too"
                raise RuleError.of(message, help, base.span, Span(f"{self.prefix}/{path}"))
        taken = {path: shipped.files[path] for path in paths if path not in self.files}
        files = dict(sorted((self.files | taken).items()))
        return replace(self, files=files, borrowed=self.borrowed | {*taken}, _documents={})

    def paths_for(self, book: str) -> list[str]:
        """The files that a rulebook takes in, and the layouts."""
        return [*(document.path for document in self.documents(book)), *self.layout_paths()]

    def _pinned(self) -> dict[str, bytes]:
        return pinned_files(self.pin or b"", Span(f"{self.prefix}/{PIN}"))

    def stale_pin(self, shipped: Mapping[str, bytes], used: Iterable[str]) -> Diagnostic | None:
        """The error to give if the shipped files in use are not those of the pin."""
        if self.pin is None or not (changed := changed_files(self._pinned(), shipped, used)):
            return None
        return Diagnostic(
            "the installed Settlebook ships other rules than those that this folder was proven on",
            (Span(f"{self.prefix}/{PIN}"),),
            "see what changes with `settlebook diff --against HEAD`, and take it with "
            "`settlebook check --since HEAD --pin`; or install the Settlebook that it was proven on",
            details=(f"they differ in {listing(changed, 3)}",),
        )

    def book_of(self, path: str) -> str | None:
        """The rulebook whose folder holds a file; None for a shared file."""
        return max((book for book in self._all_books() if path.startswith(f"{book}/")), key=len, default=None)

    def document(self, path: str) -> Document:
        if path not in self._documents:
            # A copy, because following the imports adds problems that hold only for the folder as it is now.
            parsed = _parsed(path, self.full_name(path), self.files[path])
            self._documents[path] = replace(parsed, problems=list(parsed.problems))
        return self._documents[path]

    def full_name(self, path: str) -> str:
        """What messages call one of its files."""
        return f"{'shipped' if path in self.borrowed else self.prefix}/{path}"

    def layouts(self) -> list[Document]:
        return [self.document(path) for path in self.layout_paths()]

    def general_layouts(self) -> list[Document]:
        """The shipped layouts that belong to no market, where this folder has no copy of its own."""
        files = {f"{GENERAL}/{file.name}": file for file in sorted((shipped_root() / GENERAL).glob("*.layout.yaml"))}
        return [
            _parsed(path, f"shipped/{path}", file.read_bytes())
            for path, file in files.items()
            if path not in self.files
        ]

    def layout_paths(self) -> list[str]:
        return [path for path in self.files if path.endswith(LAYOUT_SUFFIXES)]

    def documents(self, book: str) -> list[Document]:
        """A rulebook's own files, after everything that they extend or import."""
        if book not in self._all_books():
            nowhere = f"a rulebook is a folder with a {HEAD}" if not self.books() else ""
            help = suggest(book, self.books(), nowhere)
            if self.root and self.books() and (shipped_root() / book / HEAD).is_file():
                help = f"name {listing(self.books())}, or use the shipped `{book}` with --shipped"
            raise UsageError.of(f"there is no rulebook `{book}` in {self.label}", help)
        found: dict[str, Document] = {}
        seen: set[str] = set()

        def visit(path: str) -> None:
            if path in seen:
                return
            seen.add(path)
            document = self.document(path)
            if base := None if document.unreadable else document.content.get("extends"):
                if problem := self._cannot_extend(path, base):
                    document.problems.append(problem)
                    document.unreadable = True
                else:
                    for kept in self._named(base):
                        visit(kept)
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

    def _cannot_extend(self, path: str, base: Text) -> Diagnostic | None:
        if not path.endswith(f"/{HEAD}"):
            return Diagnostic("only a whole rulebook can extend another", (base.span,), f"move this line to {HEAD}")
        if base not in self._all_books():
            help = "copy it into this folder; a rulebook that extends a shipped one can be extended, but not imported"
            return Diagnostic(f"there is no rulebook `{base}` in {self.label}", (base.span,), help)
        return None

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


def shipped_root() -> Path:
    return Path(str(resources.files("settlebook.rules")))


def repository_rules(start: Path) -> Path | None:
    """The rules folder of the nearest repository that `init` made, at or above a folder.

    Such a repository is known by the schemas that `init` writes, since other things are called `rules` too.
    """
    for folder in (start, *start.parents):
        try:
            schemas = [(folder / f"schemas/{kind}.schema.json").read_bytes() for kind in ("rules", "layout")]
        except OSError:
            continue
        if all(b"Settlebook" in schema for schema in schemas):
            return folder / "rules"
    return None


def is_kept(name: str, at_top: bool) -> bool:
    """Whether a file is part of a rules folder."""
    return is_rule_file(name) or (at_top and name == PIN)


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
    mark = schema, hashlib.sha256(content).digest()
    found = [] if mark in _fit_schema else list(schema_problems(fields, schema))
    if not found:
        _fit_schema.add(mark)
    problems += [problem for _, problem in found]
    broken = {entry[:2] for entry, _ in found}
    unreadable = any(len(entry) < 2 or entry[0] in ("rulebook", "extends", "imports") for entry in broken)
    return Document(path, fields if isinstance(fields, Fields) else Fields(), problems, broken, unreadable)


# Parsing is most of compiling, and an editor or a comparison compiles the same files again and again.
_parsed = lru_cache(maxsize=512)(read_document)
