"""A rules folder as it was at a git commit, wherever it lay then and whatever its links led to."""

from __future__ import annotations

import os
import posixpath
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from settlebook.language.folder import HEAD, RuleFolder, is_kept
from settlebook.language.pin import PIN
from settlebook.values.errors import UsageError, listing

_LINK, _SUBMODULE, _FOLDER = "120000", "160000", "040000"
_MOST_LINKS = 40
# Git sets these for its hooks. They hold only in the hook's own folder, and only for that repository.
_PLACES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX", "GIT_IMPLICIT_WORK_TREE")


class _Lost(Exception):
    """Git does not hold what was at a path. The argument says why."""


@dataclass(frozen=True)
class _Repository:
    """`store` is set where the work tree has no `.git` of its own."""

    top: Path
    store: str = ""

    @classmethod
    def around(cls, folder: Path) -> _Repository | None:
        top = cls(folder).git("rev-parse", "--show-toplevel") if folder.is_dir() else None
        return cls(Path(os.fsdecode(top.rstrip(b"\r\n"))).resolve()) if top else None

    def git(self, *words: str, given: bytes = b"") -> bytes | None:
        variables = {name: value for name, value in os.environ.items() if name not in _PLACES}
        variables |= {"GIT_DIR": self.store, "GIT_WORK_TREE": str(self.top)} if self.store else {}
        try:
            done = subprocess.run(
                ["git", *words], cwd=self.top, env=variables, input=given, capture_output=True, check=False
            )
        except OSError:
            raise UsageError.of("git is needed to read an earlier commit, and was not found", "install git") from None
        return None if done.returncode else done.stdout

    def path_of(self, folder: Path) -> str | None:
        """A folder's path from the top, with the links on the way left as they are."""
        inside = folder.resolve().is_relative_to(self.top)
        tops = (above for above in (*reversed(folder.parents), folder) if inside and above.resolve() == self.top)
        return next(("/".join(folder.relative_to(top).parts) for top in tops), None)

    def blobs(self, names: list[str]) -> list[bytes]:
        batch = self.git("cat-file", "--batch", given="".join(f"{name}\n" for name in names).encode()) or b""
        contents, at = [], 0
        for _ in names:
            start = batch.find(b"\n", at) + 1
            if len(heading := batch[at:start].split()) != 3:
                raise UsageError.of("git lacks a file of the earlier commit", "fetch that commit in full")
            at = start + int(heading[2]) + 1
            contents.append(batch[start : at - 1])
        return contents


@dataclass
class _Tree:
    """A commit's entries by path: each has a mode, an object's name, and the repository that holds it."""

    top: Path
    entries: dict[str, tuple[str, str, _Repository]] = field(default_factory=dict)
    children: dict[str, list[str]] = field(default_factory=dict)

    def add(self, repository: _Repository, commit: str, under: str = "") -> bool:
        listed = repository.git("ls-tree", "-r", "-t", "-z", "--full-tree", commit)
        for entry in (listed or b"").split(b"\0")[:-1]:
            details, _, inner = os.fsdecode(entry).partition("\t")
            mode, _, name = details.split()
            path = posixpath.join(under, inner)
            self.children.setdefault(posixpath.dirname(path), []).append(posixpath.basename(path))
            if mode == _SUBMODULE and (self.top / path / ".git").exists():
                mode = _FOLDER if self.add(_Repository(self.top / path), name, path) else mode
            self.entries[path] = mode, name, repository
        return listed is not None

    def resolve(self, path: str) -> str | None:
        """Where a path leads once links are followed, or None if the commit has nothing by that name."""
        done, pending, links = "", path.split("/"), 0
        while pending:
            part = pending.pop(0)
            step = posixpath.normpath(posixpath.join(done, part))
            if step == ".":
                done = ""
            elif step not in self.entries:
                if links:
                    raise _Lost(f"{path} was a link to something that git does not keep")
                return None
            elif (entry := self.entries[step])[0] == _SUBMODULE:
                raise _Lost(f"the submodule {step} lacks its commit {entry[1][:12]}, which `git fetch` there may bring")
            elif entry[0] == _LINK:
                if (links := links + 1) > _MOST_LINKS:
                    raise _Lost(f"{path} was a link in a loop")
                target = os.fsdecode(entry[2].blobs([entry[1]])[0])
                if posixpath.isabs(target):
                    done, target = "", Path(os.path.relpath(target, self.top)).as_posix()
                pending[:0] = target.split("/")
            else:
                done = step
        return done

    def rule_files(self, folder: str, gaps: list[str], above: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
        """Each rule file under a folder, as `RuleFolder.open` would have found it: its name, and where it lay."""
        for name in (name for name in self.children.get(folder, ()) if not name.startswith(".")):
            path = posixpath.join(folder, name)
            try:
                real = self.resolve(path) or ""
            except _Lost as lost:
                other_file = not is_kept(name, not above) and (self.top / path).is_file()
                gaps += [] if other_file else [str(lost)]
                continue
            if real not in self.children:
                yield from [(name, real)] if is_kept(name, not above) and self.entries[real][0] != _FOLDER else []
            elif real not in (*above, folder):
                yield from ((f"{name}/{inner}", at) for inner, at in self.rule_files(real, gaps, (*above, folder)))

    def has_left(self, path: str) -> bool:
        """Whether a file is no longer where it was, even if a link has been left in its place."""
        now = self.top / path
        return not now.exists() or (self.entries[path][0] != _LINK and now.resolve() != now)

    def read(self, files: dict[str, str]) -> dict[str, bytes]:
        contents: dict[str, bytes] = {}
        for repository in {self.entries[real][2] for real in files.values()}:
            own = {path: entry[1] for path, real in files.items() if (entry := self.entries[real])[2] == repository}
            contents |= zip(own, repository.blobs([*own.values()]), strict=True)
        return dict(sorted(contents.items()))


def _home(folder: RuleFolder) -> tuple[_Repository, str]:
    """The repository whose commits are meant, and the folder's path in it."""
    root = Path(os.path.abspath(folder.root or "."))  # noqa: PTH100 (resolving would lose the links)
    own = _Repository.around(root)
    if not own and (store := os.environ.get("GIT_DIR")):
        own = _Repository(Path(os.environ.get("GIT_WORK_TREE", ".")).resolve(), str(Path(store).resolve()))
    # Asked from a repository that has the rules as a submodule, a commit is that repository's.
    here, outer = _Repository.around(Path.cwd()), own
    while outer and outer != here:
        above = outer.git("rev-parse", "--show-superproject-working-tree")
        outer = _Repository(Path(os.fsdecode(above.rstrip(b"\r\n"))).resolve()) if above else None
    if own and (real := own.path_of(root.resolve())) is not None and own.git("check-ignore", "-q", real or ".") is None:
        chosen = outer or own
        return chosen, chosen.path_of(root) or chosen.path_of(root.resolve()) or ""
    help = "pass --rules with a folder that git keeps; a new one needs `git init`, `git add .` and `git commit`"
    raise UsageError.of(f"there is no git history for {folder.label}", help)


def _tree(repository: _Repository, ref: str) -> _Tree:
    tree = _Tree(repository.top)
    commit = repository.git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}")
    if commit and tree.add(repository, commit.decode().strip()):
        return tree
    if ref == "HEAD" and repository.git("rev-list", "--all", "-n1") == b"":
        return tree  # The first commit is yet to be made.
    help = "name a branch, a tag or a commit, and fetch it first"
    if (repository.git("rev-parse", "--is-shallow-repository") or b"").strip() == b"true":
        help = "this clone is shallow: run `git fetch --unshallow`, or check out with `fetch-depth: 0`"
    raise UsageError.of(f"git has no commit `{ref}`", help)


def rules_at(folder: RuleFolder, ref: str) -> RuleFolder:
    repository, path = _home(folder)
    tree, gaps = _tree(repository, ref), list[str]()

    def files_in(place: str) -> dict[str, str]:
        try:
            real = tree.resolve(place)
        except _Lost as lost:
            gaps.append(str(lost))
            return {}
        return {} if real is None else dict(tree.rule_files(real, gaps))

    files, prefix = files_in(path), folder.prefix
    heads = [name for name in tree.entries if posixpath.basename(name) == HEAD and name not in files.values()]
    gone = [head for head in heads if tree.has_left(head)]
    if not any(name.endswith(f"/{HEAD}") for name in files):
        ends = [f"/{book}/{HEAD}" for book in folder.books()]
        places = {f"/{head}".removesuffix(end)[1:] for head in gone for end in ends if f"/{head}".endswith(end)}
        if len(places) == 1:
            files = files_in(prefix := places.pop())
        elif not gone:
            lost = [name for name, entry in tree.entries.items() if entry[0] == _SUBMODULE]
            lost = [name for name in lost if not (tree.top / name).exists()]
            gaps += [f"the rules may have come from {listing(lost)}, a submodule that is gone"] if lost else []
    strays = tuple(posixpath.dirname(head) for head in gone if head not in files.values())
    contents = tree.read(files)
    pin = contents.pop(PIN, None)
    return RuleFolder(ref, f"{ref}:{prefix}", contents, gaps=tuple(gaps), strays=strays, pin=pin, shipped="pinned")


def earlier_rules(folder: RuleFolder, against: str) -> RuleFolder:
    """Another rules folder, or this one at a commit, with the shipped rules that it was proven on."""
    return replace(RuleFolder.open(against), shipped="pinned") if Path(against).is_dir() else rules_at(folder, against)
