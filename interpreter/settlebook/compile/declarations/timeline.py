"""The dates of a name's versions, and how an extending rulebook's versions lie over those of its base."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from settlebook.compile.context import Context, mistake
from settlebook.compile.plan.declared import Version
from settlebook.language.document import Fields


class Dated(NamedTuple):
    """A version as it is written, with its dates."""

    start: date | None
    end: date | None
    fields: Fields


def dated(context: Context, written: Sequence[Fields], gaps: bool = False) -> list[Dated]:
    """Some versions with their dates, oldest first. There may be `gaps` where a base fills them."""
    versions = sorted(((context.day(version["from"]), version) for version in written), key=lambda pair: pair[0])
    result: list[Dated] = []
    for (start, version), (next_start, following) in zip(versions, [*versions[1:], (None, Fields())], strict=True):
        end = context.day(version["until"]) if "until" in version else next_start
        if start == next_start:
            raise mistake(
                f"two versions start on {start}", "keep one, or change a date", version["from"], following["from"]
            )
        if end and end <= start:
            raise mistake("this version ends before it starts", "`until` is the first day without it", version["until"])
        if end and next_start and (end > next_start or (end < next_start and not gaps)):
            message = (
                f"two versions overlap from {next_start} to {end}"
                if end > next_start
                else f"no version is in force from {end} to {next_start}"
            )
            raise mistake(
                message, "remove `until`: a version ends when the next begins", version["until"], following["from"]
            )
        result.append(Dated(start, end, version))
    return result


def check_over(context: Context, name: str, base: Sequence[Version], own: Dated) -> None:
    """Refuse a version that would hide one of the base's without saying so."""
    start, place = own.start or date.min, own.fields["from"]
    for version in base:
        if version.start and start < version.start < (own.end or date.max):
            message = f"the base has a version of `{name}` from {version.start}, which this one would hide"
            help = (
                f"add `until: {version.start}` to follow the base from then, "
                f"or add a version from {version.start} with `replaces:` and the reason"
            )
            raise mistake(message, help, place, version.place)
    if "replaces" not in own.fields and (start <= context.plan.start or any(v.start == start for v in base)):
        message = f"this takes the place of the base's `{name}` from the first day of that version or of this rulebook"
        raise mistake(message, "start it later, or add `replaces:` with the reason", place)
    if (last := base[-1].end) and last < start:
        raise mistake(f"no version is in force from {last} to {start}", f"start this one on {last}", place)


def around(version: Version, own: Version) -> list[Version]:
    """What is left of a version before another starts, and after it ends."""
    first, last, start = version.start or date.min, version.end or date.max, own.start or date.min
    before = [replace(version, end=start if start < last else version.end)] if first < start else []
    return before + ([replace(version, start=max(first, own.end))] if own.end and own.end < last else [])
