"""Reads the headers of a file that has one row a day and a column for each interval."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from settlebook.readers.cells.spellings import plain
from settlebook.readers.times.row_time import COUNTED, LENGTHS
from settlebook.readers.times.stamps import Slot
from settlebook.readers.times.time_cells import pass_marked
from settlebook.values.clock import DAY_SECONDS, GRAINS
from settlebook.values.records import record

_DAY = 24 * 60
_ASIDE = re.compile(r"[(\[]?(?<![a-z])([kmg]?wh?|utc|gmt|[ecmp][psd]t)(?![a-z])[)\]]?")
_LABEL = re.compile(
    r"(?:(?P<ending>he|(?:hour|hr|interval|period)? ?end(?:ing)?)"
    r"|(?P<beginning>hb|(?:hour|hr|interval|period)? ?(?:begin(?:ning)?|start(?:ing)?))"
    r"|(?P<hour>h|hr|hour)|interval|int|period)? *"
    r"(?P<number>\d{1,4})(?::(?P<minute>[0-5]\d)(?::00)?)? *(?P<half>[ap]m)?"
    r"(?P<range> *(?:-|–|to) *\d\d?:\d\d(?::00)? *(?:[ap]m)?)? *\(?(?P<mark>dst|\*|x|a|b)?\)?",
    re.ASCII,
)
_LOOKS_LIKE = re.compile(r"\d:\d\d|\d ?[ap]m\b|(?<![a-z])(?:h[ebr]?|hour(?:[ _]?ending)?)[ _]*\d|^\d\d?(?!\d)(?:\W|$)")


class Label(NamedTuple):
    """One interval's header. `minute` is None for a bare number. `word` is "beginning", "ending", "hour" or "".

    `caption` has its other words, which give a unit or a time zone.
    """

    text: str
    number: int
    minute: int | None
    word: str
    which_pass: int
    caption: str


class Fault(NamedTuple):
    """Why a header cannot be read, and the remedy."""

    message: str
    help: str


class _UnreadableError(Exception):
    """Carries the two parts of a Fault."""


@record
class IntervalColumns:
    """What the interval headers mean together: each one's slot in the day and their length, or else a fault."""

    slots: tuple[Slot, ...] = ()
    minutes: int = 0
    caption: str = ""
    fault: Fault | None = None


def label_of(cell: str) -> Label | None:
    """Read a header such as `HE 02*`, `00:15` or `1:30 PM kWh`, or return None if it names no interval."""
    text = plain(cell)[:80].lower().replace("_", " ")
    found = _LABEL.fullmatch(re.sub(r"[\[\]]|^\((.*)\)$", r"\1", _ASIDE.sub("", text).strip()).strip())
    if not found:
        return None
    number, minute = int(found["number"]), int(found["minute"]) if found["minute"] else None
    if found["half"]:
        if number > 12:
            return None
        number, minute = number % 12 + 12 * (found["half"] == "pm"), minute or 0
    elif found["range"]:
        minute = minute or 0
    word = "beginning" if found["range"] else next((key for key in ("ending", "beginning", "hour") if found[key]), "")
    caption = " ".join(f"({aside})" for aside in _ASIDE.findall(text))
    return Label(cell.strip(), number, minute, word, pass_marked(found["mark"]), caption)


def looks_like_interval(cell: str) -> bool:
    """Say whether a header may name an interval, even in a spelling that cannot be read."""
    return bool(label_of(cell) or _LOOKS_LIKE.search(plain(cell)[:80].lower()))


def interval_columns(labels: Sequence[Label], settings: Mapping[str, str], from_midnight: bool) -> IntervalColumns:
    """Place each header in the day. `settings` are the layout's, of which `stamps` and `interval` count.

    With `from_midnight`, the columns follow one another through a change of the clocks.
    """
    try:
        _check_alike(labels)
        times, counted = _times(labels)
        length = _length(labels, times, settings.get("interval", ""))
        ending = (from_midnight and counted and 0 not in times) or _are_endings(
            labels, times, counted, settings.get("stamps", "")
        )
    except _UnreadableError as error:
        return IntervalColumns(fault=Fault(*error.args))
    # Where a time has two columns, the first without a mark is the first pass of a repeated hour.
    columns, seen, slots = Counter(times), set(), []
    for label, time in zip(labels, times, strict=True):
        which_pass = label.which_pass
        if not which_pass and columns[time] > 1:
            which_pass = 2 if time in seen else 1
            seen.add(time)
        start = (time - length * ending) * 60
        if from_midnight:
            slots.append(Slot(start, 0, COUNTED))
        else:
            slots.append(Slot(start if time <= _DAY else 2 * DAY_SECONDS, which_pass))
    return IntervalColumns(tuple(slots), length, labels[0].caption)


def _check_alike(labels: Sequence[Label]) -> None:
    first = labels[0]
    worded = next((label for label in labels if label.word in ("beginning", "ending")), first)
    for label in labels:
        opposed = {label.word, worded.word} == {"beginning", "ending"}
        if opposed or label.caption != first.caption:
            raise _UnreadableError(
                f"the columns `{(worded if opposed else first).text}` and `{label.text}` are not of one series",
                "remove those that are not wanted, or list them under `unused`",
            )


def _times(labels: Sequence[Label]) -> tuple[list[int], bool]:
    """Return each header's minute of the day, and whether the headers count intervals rather than show a clock.

    Bare numbers are hours, or count a day's shorter intervals from 1, or are times without a colon such as 115.
    """
    bare = {label.number for label in labels if label.minute is None}
    top = max(bare, default=0)
    lengths = [length for length in LENGTHS if top in (_DAY // length, (_DAY + 60) // length)]
    each = 60 if top <= 25 else lengths[0] if lengths and bare == set(range(1, top + 1)) else 0
    times = []
    for label in labels:
        if label.minute is not None:
            times.append(label.number * 60 + label.minute)
        elif each:
            times.append(label.number * each)
        elif top >= 100 and label.number % 100 < 60 and sum(number > 25 for number in bare) * 2 > len(bare):
            times.append(label.number // 100 * 60 + label.number % 100)
        else:
            raise _UnreadableError(
                f"the numbered columns, up to `{top}`, are neither the hours nor all the intervals of a day",
                "head each with its time, such as 00:15, and list any other under `unused`",
            )
    if len(times) > 1 and times[-1] == _DAY - 1 and times[-2] != _DAY - 2:
        times[-1] = _DAY  # 23:59 stands for the midnight that ends the day.
    # A midnight that follows the evening is the end of the day.
    for at in range(1, len(times)):
        if times[at] == 0 and times[at - 1] >= _DAY - 60:
            times[at] = _DAY
    return times, bool(bare and each)


def _length(labels: Sequence[Label], times: Sequence[int], declared: str) -> int:
    """Return the minutes from one column to the next."""
    gaps = Counter(later - earlier for earlier, later in pairwise(sorted(set(times))))
    length = min(gaps, key=lambda gap: (-gaps[gap], gap), default=0)
    if length not in LENGTHS:
        raise _UnreadableError(f"the interval columns are {length} minutes apart", "give intervals of an hour or less")
    if odd := next((label for label, time in zip(labels, times, strict=True) if time % length), None):
        raise _UnreadableError(
            f"the column `{odd.text}` does not fit among intervals of {length} minutes",
            "correct its header, or list it under `unused`",
        )
    if declared and GRAINS[declared].seconds != length * 60:
        raise _UnreadableError(
            f"the interval columns are {length} minutes apart, and the layout says `interval: {declared}`",
            "remove `interval`",
        )
    return length


def _are_endings(labels: Sequence[Label], times: Sequence[int], counted: bool, stamps: str) -> bool:
    """Say whether each header is its interval's end: by its words, by `stamps`, or by which midnight is there."""
    words = {label.word for label in labels}
    if words & {"beginning", "ending"}:
        return "ending" in words
    opens, closes = 0 in times, max(times) >= _DAY
    run = f"the columns from `{labels[0].text}` to `{labels[-1].text}`"
    if closes and not opens:
        if stamps == "beginning" and not counted:
            raise _UnreadableError(
                f"{run} end with the day, and the layout says `stamps: beginning`", "set `stamps: ending`"
            )
        return True
    if stamps:
        return stamps == "ending"
    if opens and not closes:
        return False
    if counted and "hour" in words and not opens:
        return True
    raise _UnreadableError(f"{run} could each begin or end an interval", "set `stamps: beginning` or `stamps: ending`")
