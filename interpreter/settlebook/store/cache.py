"""Keeps compiled rulebooks between runs, as Python keeps compiled modules. Losing the cache costs only time."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import TypeVar

from settlebook.language.folder import GENERAL, RuleFolder, shipped_root

Compiled = TypeVar("Compiled")
_KEPT = 32


def _folder() -> Path | None:
    chosen = os.environ.get("SETTLEBOOK_CACHE")
    if chosen == "off":
        return None
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    folder = Path(chosen or Path(home, "settlebook"))
    folder.mkdir(0o700, parents=True, exist_ok=True)
    # Unpickling runs code, so a folder that others can write to is never used.
    return folder if _ours(folder, 0o022) else None


def _ours(path: Path, barred: int) -> bool:
    """Whether this user owns a path, and none of the permission bits in `barred` is set."""
    state = path.stat()
    return not hasattr(os, "getuid") or (state.st_uid == os.getuid() and not state.st_mode & barred)


def _key(rules: RuleFolder, name: str) -> str:
    """Name a cache entry. The name changes with any rule file and with any file of Settlebook itself."""
    roots = (Path(__file__).parent.parent, str(resources.files("settlebook.grammar")), shipped_root() / GENERAL)
    listed = (f"{folder}/{file}" for root in roots for folder, _, names in os.walk(root) for file in names)
    code = sorted(path for path in listed if path.endswith((".py", ".json", ".lark", ".yaml")))
    states = [(path, (state := os.stat(path)).st_mtime_ns, state.st_size) for path in code]
    files = [(path, rules.digest(path), path in rules.borrowed) for path in rules.files]
    return hashlib.sha256(repr((sys.version, states, rules.prefix, files, name)).encode(errors="replace")).hexdigest()


def cached(
    rules: RuleFolder, name: str, compile: Callable[[], Compiled], rests_on: Callable[[Compiled], bytes]
) -> Compiled:
    """`rests_on` gives what else went into a compiled rulebook, which only that rulebook can tell."""
    path = None
    with suppress(Exception):
        if folder := _folder():
            path = folder / f"{_key(rules, name)}.plan"
            content = path.read_bytes()
            if _ours(path, 0o077) and hashlib.sha256(content[32:]).digest() == content[:32]:
                compiled, rested_on = pickle.loads(content[32:])
                if rested_on == rests_on(compiled):
                    return compiled
    compiled = compile()
    with suppress(OSError, ImportError, RecursionError):
        if path:
            content, draft = pickle.dumps((compiled, rests_on(compiled))), path.with_suffix(f".{os.getpid()}.plan")
            draft.unlink(missing_ok=True)
            # It holds the rules, which may be confidential, and the folder may be one that others can read.
            with open(draft, "xb", opener=lambda file, flags: os.open(file, flags, 0o600)) as stream:
                stream.write(hashlib.sha256(content).digest() + content)
            draft.replace(path)
            for old in sorted(path.parent.glob(f"{'?' * 64}*.plan"), key=lambda entry: entry.stat().st_mtime)[:-_KEPT]:
                old.unlink()
    return compiled
