"""A rules folder as it was at a git commit."""

from __future__ import annotations

import subprocess
from pathlib import Path

from settlebook.language.folder import RuleFolder, is_rule_file
from settlebook.values.errors import UsageError


def _git(root: Path | None, *words: str, given: bytes = b"") -> bytes | None:
    try:
        done = subprocess.run(["git", *words], cwd=root, input=given, capture_output=True, check=False)
    except OSError:
        raise UsageError.of("git is needed to read an earlier commit, and was not found", "install git") from None
    return None if done.returncode else done.stdout


def rules_at(folder: RuleFolder, ref: str) -> RuleFolder:
    root = folder.root
    if _git(root, "rev-parse", "--git-dir") is None or _git(root, "check-ignore", "-q", ".") is not None:
        help = "pass --rules with a folder that git keeps; a new one needs `git init`, `git add .` and `git commit`"
        raise UsageError.of(f"there is no git history for {folder.label}", help)
    commit = _git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}")
    if commit is None:
        raise UsageError.of(f"git has no commit `{ref}`", "name a branch, a tag or a commit, and fetch it first")
    files = {}
    for entry in (_git(root, "ls-tree", "-r", "-z", commit.decode().strip()) or b"").split(b"\0")[:-1]:
        details, _, path = entry.decode(errors="replace").partition("\t")
        *folders, name = path.split("/")
        if " blob " in details and is_rule_file(name) and not any(part.startswith(".") for part in folders):
            files[path] = details.split()[2]
    batch = _git(root, "cat-file", "--batch", given="".join(f"{blob}\n" for blob in files.values()).encode()) or b""
    contents, at = {}, 0
    for path in files:
        start = batch.index(b"\n", at) + 1
        at = start + int(batch[at:start].split()[2]) + 1
        contents[path] = batch[start : at - 1]
    return RuleFolder(ref, f"{ref}:{folder.prefix}", dict(sorted(contents.items())))


def earlier_rules(folder: RuleFolder, against: str) -> RuleFolder:
    """Another rules folder, or this one at a commit."""
    return RuleFolder.open(against) if Path(against).is_dir() else rules_at(folder, against)
