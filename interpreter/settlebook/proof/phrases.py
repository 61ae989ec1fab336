"""Versions and changes, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from settlebook.compile.formulas.listed_values import ByMember
from settlebook.compile.plan.declared import Version
from settlebook.compile.plan.node import Constant, Node
from settlebook.proof.changes import Change


def written(version: Version | None) -> str:
    return " ".join(version.written.replace("\n  ", "; ").split()) if version else "nothing"


def member_values(version: Version | None) -> dict[str, str]:
    """What a list or a parameter by member gives each member, in words."""

    def words(node: Node) -> str:
        if node.site or not isinstance(node, Constant):
            return node.site.text if node.site else "blank"
        return str(node.value).lower() if node.type.kind == "flag" else str(node.value)

    body = version.body if version else None
    return {member: words(node) for member, node in body.by_name().items()} if isinstance(body, ByMember) else {}


def changed_members(was: dict[str, str], now: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    """Each member whose value differs between two `member_values`, with both values. "" stands for all others."""
    for member in sorted({*was, *now}):
        old, new = (values.get(member, values[""]) for values in (was, now))
        if old != new:
            yield member, old, new


def in_words(change: Change) -> str:
    return "; ".join(_phrases(change)) or f"{change.name} changes"


def _phrases(change: Change) -> Iterator[str]:
    name, before, after = change.name, change.before, change.after
    was, now = member_values(before), member_values(after)
    if change.words:
        yield change.words if change.kind == "rulebook" else f"the {change.kind} {name} {change.words}"
    elif not before or not after:
        yield f"the {change.kind} {name} {f'is new: {written(after)}' if after else 'ends'}"
    elif was and now:
        for member, old, new in changed_members(was, now):
            if change.kind == "list":
                moves = {"true": f"joins {name}", "false": f"leaves {name}"}
                yield (
                    f"{member} "
                    + moves.get(new, f"is put in {new}" if old == "blank" else f"moves from {old} to {new}")
                    + ("" if new in moves else f" in {name}")
                )
            else:
                yield f"{name} for {member or 'all others'} changes from {old} to {new}"
    elif change.kind == "parameter":
        yield f"{name} changes from {written(before)} to {written(after)}"
    elif change.kind == "column":
        yield f"the {after.written} is read differently"
    else:
        yield f"the {change.kind} {name} changes from “{written(before)}” to “{written(after)}”"
