"""The pin: a file in a rules folder with the text of the shipped rules that its extensions were proven on."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from settlebook.values.errors import RuleError, Span

PIN = "shipped-rules.json"
_ABOUT = "The shipped rules that this folder was proven on. `settlebook check --pin` writes this file. Do not edit it."


def pin_of(files: Mapping[str, bytes]) -> bytes:
    """The pin's content. Each line of a rule file has a line of its own, so a pull request shows what changed."""
    lines = {path: [line.decode() for line in files[path].splitlines()] for path in sorted(files)}
    return json.dumps({"about": _ABOUT, "format": 1, "files": lines}, indent=1, ensure_ascii=False).encode() + b"\n"


def pinned_files(pin: bytes, place: Span) -> dict[str, bytes]:
    try:
        content = json.loads(pin)
        if content["format"] == 1 and all(isinstance(lines, list) for lines in content["files"].values()):
            return {path: "\n".join([*lines, ""]).encode() for path, lines in content["files"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    help = "restore it from git, or write it anew with `settlebook check --pin`"
    raise RuleError.of("this is not a record of shipped rules that this Settlebook can read", help, place)


def changed_files(pinned: Mapping[str, bytes], shipped: Mapping[str, bytes], used: Iterable[str]) -> list[str]:
    """The shipped files in use that are new or differ from the pin, and the pinned files that no longer ship."""
    differ = (path for path in used if pinned.get(path, b"").splitlines() != shipped[path].splitlines())
    return sorted({*differ, *(pinned.keys() - shipped.keys())})
