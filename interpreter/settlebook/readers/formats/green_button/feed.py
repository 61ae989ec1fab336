"""Parses a Green Button feed into readings, by the code lists of its schema, NAESB ESPI."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from settlebook.readers.formats.raw_file import refusal
from settlebook.values.records import unique_record

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

LENGTHS = (60, 300, 600, 900, 1200, 1800, 3600)
_UNITS = {"72": "Wh", "38": "W"}
# Forward flow is delivered to the customer, and reverse flow is received from them.
_DIRECTIONS = {"": "forward", "0": "forward", "1": "forward", "4": "net", "19": "reverse"}
_ELECTRICITY = ("", "0", "1", "2")
_INTERVAL_DATA = ("", "0", "4", "12")
# No qualifier, average, normal and sum. The others are maxima, minima and the like.
_PLAIN_VALUES = ("", "0", "2", "12", "26")
# No phase, ABC, ABCN, and both legs of a split-phase supply.
_ALL_PHASES = ("", "0", "224", "225", "768", "769", "784")
_SOUND = ("", "0", "14", "17", "18", "19")
_NOT_MEASURED = {"12": "a forecast", "15": "adjusted for weather"}
_DOUBTS = {"7": "edited by hand", "8": "estimated", "9": "estimated", "10": "questionable", "11": "derived"}


class Meter(NamedTuple):
    """A meter's `name` within its file, and the last part of its address."""

    name: str
    number: str


class Reading(NamedTuple):
    """One value, as text, for `length` seconds from `start`. `phase` is "" for all phases. `doubt` is its quality."""

    start: int
    length: int
    direction: str
    value: str
    unit: str
    phase: str
    doubt: str
    file: int
    line: int


class PassedOver(NamedTuple):
    """Why some readings are not read. `flow` is their direction, if a meter's net energy would need them."""

    meter: Meter
    reason: str
    flow: str = ""
    severity: str = "note"


@dataclass
class Feed:
    readings: dict[Meter, list[Reading]] = field(default_factory=dict)
    passed_over: Counter[PassedOver] = field(default_factory=Counter)


@unique_record
class _Entry:
    """One item of the feed: a meter (UsagePoint), a channel (MeterReading), its ReadingType or a block of readings."""

    content: Element
    title: str
    links: dict[str, list[str]]

    @property
    def address(self) -> str:
        return next(iter(self.links.get("self", [])), "")

    def field(self, path: str) -> str:
        return _field(self.content, path)


class _Entries:
    """The entries of one kind, indexed by their links, so that the time taken grows only with the file's size."""

    def __init__(self, file: str, kind: str, entries: list[_Entry]) -> None:
        self.file, self.kind = file, kind
        self.all = [entry for entry in entries if entry.content.tag.rsplit("}", 1)[-1] == kind]
        self.at: dict[str, list[_Entry]] = defaultdict(list)
        self.relating: dict[str, list[_Entry]] = defaultdict(list)
        self.below: dict[str, list[_Entry]] = defaultdict(list)
        for entry in self.all:
            self.at[entry.address].append(entry)
            for link in entry.links.get("related", []):
                self.relating[link].append(entry)
            for link in (*entry.links.get("up", []), *_above(entry.address)):
                self.below[link].append(entry)

    def holding(self, child: _Entry) -> _Entry | None:
        """Find the entry that `child` belongs to, by a link or by an address above the child's."""
        linked = [entry for link in (*child.links.get("up", []), child.address) for entry in self.relating[link]]
        return self._only([*linked, *(entry for link in _above(child.address) for entry in self.at[link])])

    def held_by(self, parent: _Entry | None) -> _Entry | None:
        links = parent.links.get("related", []) if parent else []
        named = [entry for link in links for entry in self.at[link]]
        links = [*links, parent.address] if parent else []
        return self._only(named or [entry for link in links for entry in self.below[link]])

    def _only(self, linked: list[_Entry]) -> _Entry | None:
        if len(found := set(linked) or self.all) > 1:
            message = f"the file does not show which {self.kind} some readings belong to"
            raise refusal(self.file, message, "download one meter a file")
        return next(iter(found), None)


def _above(address: str) -> list[str]:
    return [address[: slash.start()] for slash in re.finditer("(?<=.)/", address[:1000])]


def _field(element: Element, path: str) -> str:
    return str(element.findtext("/".join(f"{{*}}{step}" for step in path.split("/"))) or "").strip()


def _entries(root: Element) -> Iterator[_Entry]:
    for entry in root.findall("{*}entry"):
        links: dict[str, list[str]] = {}
        for link in entry.findall("{*}link"):
            links.setdefault(link.get("rel", ""), []).append(link.get("href", "").rstrip("/"))
        title = _field(entry, "title")
        yield from (_Entry(content, title, links) for content in entry.findall("{*}content/*"))


def _parsed(name: str, content: bytes) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(content.lstrip() if content.lstrip().startswith(b"<?") else content)
    except DefusedXmlException:
        raise refusal(name, "the XML declares entities, which Green Button files do not", "download it again") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        line = getattr(error, "position", (0,))[0]
        raise refusal(name, f"the XML is damaged: {error}", "download it again", line) from None
    return root


def read_feed(name: str, content: bytes) -> Feed:
    """Collect each meter's readings of electric energy or average power, and count the others by reason."""
    root = _parsed(name, content)
    entries = list(_entries(root))
    points, channels, types, blocks = (
        _Entries(name, kind, entries) for kind in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    )
    if not blocks.all:
        raise refusal(name, "the XML holds no Green Button interval readings", "download the interval data, or use CSV")
    feed, lines, titles = Feed(), _lines(content, root), Counter(point.title for point in points.all)
    addresses: dict[str, str] = {}
    for block in blocks.all:
        channel = channels.holding(block)
        type, point = types.held_by(channel), points.holding(channel or block)
        title, address = (point.title, point.address) if point else ("", "")
        number = address.rsplit("/", 1)[-1] or "meter"
        meter = Meter(title if title and titles[title] == 1 else number, number)
        items = block.content.findall("{*}IntervalReading")
        if point and point.field("ServiceCategory/kind") not in ("", "0"):
            feed.passed_over[PassedOver(meter, "the service is not electricity")] += len(items)
        elif type is None:
            raise refusal(name, "the readings have no ReadingType, so their unit is unknown", "download the whole file")
        elif unusable := _unusable(meter, type):
            feed.passed_over[unusable] += len(items)
        elif addresses.setdefault(meter.name, address) != address:
            raise refusal(name, f"two meters are both called {meter.name}", "download one meter a file")
        else:
            _add_block(name, feed, meter, block, type, {item: lines[item] for item in items})
    return feed


def _unusable(meter: Meter, type: _Entry) -> PassedOver | None:
    """Say why a channel is not a meter's energy or average power in each interval, if it is not."""
    if (code := type.field("commodity")) not in _ELECTRICITY:
        return PassedOver(meter, f"commodity {code} is not electricity")
    if (code := type.field("uom")) not in _UNITS:
        return PassedOver(meter, f"uom `{code}` is neither Wh nor W")
    if (code := type.field("dataQualifier")) not in _PLAIN_VALUES:
        return PassedOver(meter, f"dataQualifier {code} is a maximum, a minimum or the like")
    if (code := type.field("flowDirection")) not in _DIRECTIONS:
        return PassedOver(meter, f"flowDirection {code} is not delivered, received or net", severity="warning")
    if type.field("accumulationBehaviour") not in _INTERVAL_DATA:
        return PassedOver(meter, "the readings are a running register", _DIRECTIONS[code])
    return None


def _add_block(name: str, feed: Feed, meter: Meter, block: _Entry, type: _Entry, lines: dict[Element, int]) -> None:
    """Add a block's readings. Those without a time of their own follow one another from the block's start."""
    power, phase, usual = (type.field(key) for key in ("powerOfTenMultiplier", "phase", "defaultQuality"))
    if power not in ("", *map(str, range(-12, 13))):
        raise refusal(name, f"cannot use the powerOfTenMultiplier `{power}`", "download it again")
    unit, direction = _UNITS[type.field("uom")], _DIRECTIONS[type.field("flowDirection")]
    phase, scale = "" if phase in _ALL_PHASES else phase, f"e{power}" if int(power or 0) else ""
    step, first, span = type.field("intervalLength"), block.field("interval/start"), block.field("interval/duration")

    def seconds(text: str, what: str, line: int) -> int:
        if not (whole := re.fullmatch(r"([0-9]{1,11})(\.0*)?", text)):
            raise refusal(name, f"a reading's {what} is `{text[:40]}`, not seconds", "download it again", line)
        return int(whole[1])

    for at, (item, line) in enumerate(lines.items()):
        cells = [(part.tag.rsplit("}", 1)[-1], (part.text or "").strip()) for part in item.iter()]
        own = dict(cells)
        length = seconds(own.get("duration") or step, "duration", line)
        if own.get("start"):
            start = seconds(own["start"], "start", line)
        elif not span or seconds(span, "duration", line) == length * len(lines):
            start = seconds(first, "start", line) + at * length
        else:
            message = "the readings have no times, and do not fill their block, so their times are unknown"
            raise refusal(name, message, "download it again", line)
        qualities = [text for tag, text in cells if tag == "quality"] or [usual]
        if made_up := [_NOT_MEASURED[code] for code in qualities if code in _NOT_MEASURED]:
            feed.passed_over[PassedOver(meter, f"the readings are {made_up[0]}", direction, "warning")] += 1
        elif length not in LENGTHS:
            reason = f"readings of {length} seconds are not interval data"
            feed.passed_over[PassedOver(meter, reason, direction, "note" if length >= 82800 else "warning")] += 1
        else:
            doubt = next((_DOUBTS.get(code, f"of quality {code}") for code in qualities if code not in _SOUND), "")
            value = own["value"] + scale if own.get("value") else ""
            reading = Reading(start, length, direction, value, unit, phase, doubt, 0, line)
            feed.readings.setdefault(meter, []).append(reading)


def _lines(content: bytes, root: Element) -> dict[Element, int]:
    """Find each reading's line, for messages. Where readings share a line, number them from 1 instead."""
    items = root.findall(".//{*}IntervalReading")
    between = re.split(rb"<(?:\w+:)?IntervalReading[\s>/]", content)[:-1]
    steps = [text.count(b"\n") for text in between]
    if len(steps) != len(items) or 0 in steps[1:]:
        return {item: number for number, item in enumerate(items, 1)}
    return {item: line + 1 for item, line in zip(items, accumulate(steps), strict=True)}
