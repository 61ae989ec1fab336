"""Makes one series of a meter's Green Button channels, which may overlap and differ in direction and length."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from settlebook.readers.formats.green_button.feed import Reading

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?(e-?[0-9]{1,2})?")
_PLACES = 15
# Takes readings that get no row of their own, the reason, and how severe that is.
SetAside = Callable[[Sequence[Reading], str, str], None]


def netted(readings: list[Reading], set_aside: SetAside, remark: SetAside) -> Iterator[Reading]:
    """Yield a meter's readings with one direction, which is "net" if it has several.

    A net reading is used where there is one, and otherwise delivered less received. Values that disagree or cannot be
    read are passed on, so that they are reported like those of any file, and only if they are in the period.
    """
    directions = {reading.direction for reading in readings}
    exports_from = min((reading.start for reading in readings if reading.direction != "forward"), default=0)
    label = min(directions) if len(directions) == 1 else "net"
    for group in _overlapping(readings):
        start, end = group[0].start, max(reading.start + reading.length for reading in group)
        if len(group) == len(directions) == 1:
            yield group[0]
        elif bad := [reading for reading in group if not _NUMBER.fullmatch(reading.value)]:
            yield bad[0]._replace(direction=label, value=bad[0].value and f"{bad[0].value} (not a number)")
            set_aside([reading for reading in group if reading is not bad[0]], "beside an unreadable reading", "")
        else:
            series, rivals = _series(group, end - start, set_aside)
            if "net" in series or label != "net":
                used = [label]
            elif len(series) == 2:
                used = ["forward", "reverse"]
            elif "forward" in series and end <= exports_from:
                used = ["forward"]
                remark(series["forward"], "come before any export is metered, and are taken as the net", "warning")
            else:
                used = []
            if not used or used[0] not in series:
                lone = [reading for found in (*series.values(), *rivals) for reading in found]
                set_aside(lone, "delivered or received energy is missing, so the net is unknown", "warning")
                continue
            if len(series) == 3 and _energy(series["net"]) != _energy(series["forward"]) - _energy(series["reverse"]):
                remark(series["net"], "are net readings that differ from delivered less received", "warning")
            for direction in series.keys() - used:
                set_aside(series[direction], "a net reading covers the same time", "note")
            yield from _summed([series[direction] for direction in used], label, set_aside)
            for rival in rivals:
                if (direction := rival[0].direction) in used:
                    others = [series[other] for other in used if other != direction]
                    yield from _summed([rival, *others], label, lambda *_: None)
                else:
                    set_aside(rival, "a net reading covers the same time", "note")


def _overlapping(readings: list[Reading]) -> Iterator[list[Reading]]:
    """Group readings that overlap in time."""
    group: list[Reading] = []
    end = 0
    for reading in sorted(readings, key=lambda reading: reading.start):
        if group and reading.start >= end:
            yield group
            group = []
        group.append(reading)
        end = max(end, reading.start + reading.length)
    yield from [group] if group else []


def _energy(readings: Sequence[Reading]) -> Fraction:
    """Add up readings, in watt-seconds."""
    return sum((Fraction(one.value) * (3600 if one.unit == "Wh" else one.length) for one in readings), Fraction())


def _series(
    group: list[Reading], span: int, set_aside: SetAside
) -> tuple[dict[str, list[Reading]], list[list[Reading]]]:
    """For each direction, choose readings that fill `span` seconds: energy before power, then the shortest.

    Also returns the rival sets of readings, which fill the same time and disagree with those chosen.
    """
    channels: dict[tuple[str, bool, int], dict[int, list[Reading]]] = defaultdict(dict)
    for one in group:
        channels[one.direction, one.unit == "W", one.length].setdefault(one.start, []).append(one)
    series: dict[str, list[Reading]] = {}
    rivals: list[list[Reading]] = []
    for (direction, _, length), by_start in sorted(channels.items()):
        everything = [one for copies in by_start.values() for one in copies]
        first = [copies[0] for copies in by_start.values()]
        if span > 3600 or span % length or list(by_start) != list(range(group[0].start, group[0].start + span, length)):
            set_aside(everything, "the readings fill only part of an overlapping reading's time", "warning")
        elif direction not in series:
            series[direction] = first
            for at, copies in enumerate(by_start.values()):
                for copy in copies[1:]:
                    if Fraction(copy.value) == Fraction(copies[0].value):
                        set_aside([copy], "an identical duplicate", "note")
                    else:
                        rivals.append([*first[:at], copy, *first[at + 1 :]])
        elif first[0].unit != series[direction][0].unit:
            set_aside(everything, "power, where energy is given for the same time", "note")
        elif _energy(first) == _energy(series[direction]):
            set_aside(everything, "shorter readings add up to the same", "note")
        else:
            set_aside(everything, "shorter readings cover the same time, and add up to something else", "warning")
    return series, rivals


def _summed(channels: list[list[Reading]], label: str, set_aside: SetAside) -> Iterator[Reading]:
    """Net channels that fill the same time, at the length of the longest reading."""
    lengths = [channel[0].length for channel in channels]
    span, start = lengths[0] * len(channels[0]), channels[0][0].start
    step = span if any(max(lengths) % length for length in lengths) else max(lengths)
    for begin in range(start, start + span, step):
        parts = [one for channel in channels for one in channel if begin <= one.start < begin + step]
        total = sum(_energy([one]) * (-1 if one.direction == "reverse" != label else 1) for one in parts)
        # The unit is one in which the value has an exact decimal spelling.
        for unit, seconds in (("Wh", 3600), ("W", step)):
            if (scaled := Fraction(total) * 10**_PLACES / seconds).denominator == 1:
                digits = str(scaled).rstrip("0") or "0"
                value = f"{digits}e{len(str(scaled)) - len(digits) - _PLACES}" if scaled else "0"
                yield parts[0]._replace(start=begin, length=step, direction=label, value=value, unit=unit)
                set_aside(parts[1:], "netted into another reading's row", "")
                break
        else:
            set_aside(parts, "power of different lengths has no exact net: download energy (Wh)", "error")
