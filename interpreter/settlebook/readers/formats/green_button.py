"""Green Button XML, as rows of meter, start, direction, value and unit. A layout maps those to a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from settlebook.language.document import marked_encoding
from settlebook.readers.formats.file_format import FileFormat
from settlebook.readers.formats.raw_file import RawFile, file_of_rows, refusal
from settlebook.readers.layouts.header_matching import Matcher

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

HEADER = ["green_button_meter", "start", "direction", "value", "unit"]
_UNITS = {"72": "Wh", "38": "W"}
# Forward flow is delivered to the customer, and reverse flow is received from them.
_DIRECTIONS = {"": "forward", "0": "forward", "1": "forward", "4": "net", "19": "reverse"}
_INTERVAL_DATA = ("", "0", "4", "12")
# A line number, and the cells under HEADER.
_NumberedReading = tuple[int, list[str]]


@dataclass(frozen=True)
class _Entry:
    """One item of the feed: a meter (UsagePoint), a channel (MeterReading), its ReadingType or a block of readings."""

    content: Element
    title: str
    links: dict[str, list[str]]

    @property
    def kind(self) -> str:
        return str(self.content.tag.rsplit("}", 1)[-1])

    @property
    def address(self) -> str:
        return next(iter(self.links.get("self", [])), "")

    def field(self, path: str) -> str:
        return _field(self.content, path)

    def holds(self, other: _Entry) -> bool:
        """Say whether `other` belongs to this entry, by a link or by an address under this one's."""
        related = set(self.links.get("related", []))
        return bool(related & {*other.links.get("up", []), other.address}) or (
            bool(self.address) and other.address.startswith(f"{self.address}/")
        )


def _field(element: Element, path: str) -> str:
    return str(element.findtext("/".join(f"{{*}}{step}" for step in path.split("/"))) or "").strip()


def _entries(root: Element) -> Iterator[_Entry]:
    for entry in root.findall("{*}entry"):
        links: dict[str, list[str]] = {}
        for link in entry.findall("{*}link"):
            links.setdefault(link.get("rel", ""), []).append(link.get("href", "").rstrip("/"))
        yield from (_Entry(content, _field(entry, "title"), links) for content in entry.findall("{*}content/*"))


def open_green_button(name: str, content: bytes, matcher: Matcher) -> list[RawFile]:
    """Read the electricity readings, as one RawFile for each length of interval."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(content.lstrip() if content.lstrip().startswith(b"<?") else content)
    except DefusedXmlException:
        raise refusal(name, "the XML declares entities, which Green Button files do not", "download it again") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        line = getattr(error, "position", (0,))[0]
        raise refusal(name, f"the XML is damaged: {error}", "download it again", line) from None
    entries = list(_entries(root))
    kinds = {
        kind: [entry for entry in entries if entry.kind == kind]
        for kind in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    }
    if not kinds["IntervalBlock"]:
        raise refusal(name, "the XML holds no Green Button interval readings", "download the interval data, or use CSV")

    def only(kind: str, linked: list[_Entry]) -> _Entry | None:
        if len(found := linked or kinds[kind]) > 1:
            raise refusal(
                name, f"the file does not show which {kind} some readings belong to", "download one meter a file"
            )
        return next(iter(found), None)

    rows: dict[str, list[_NumberedReading]] = {}
    meters: dict[str, str] = {}
    lines = _lines(content, root)
    for block in kinds["IntervalBlock"]:
        reading = only("MeterReading", [entry for entry in kinds["MeterReading"] if entry.holds(block)])
        type = only("ReadingType", [entry for entry in kinds["ReadingType"] if reading and reading.holds(entry)])
        point = only("UsagePoint", [entry for entry in kinds["UsagePoint"] if entry.holds(reading or block)])
        if point and point.field("ServiceCategory/kind") not in ("", "0"):
            continue
        meter = _meter_name(point, kinds["UsagePoint"])
        if meters.setdefault(meter, point.address if point else "") != (point.address if point else ""):
            raise refusal(name, f"two meters are both called {meter}", "download one meter a file")
        unit, direction, power = _channel(name, type)
        for item in block.content.findall("{*}IntervalReading"):
            value = _field(item, "value")
            row = [
                meter,
                _field(item, "timePeriod/start"),
                direction,
                f"{value}e{power}" if value and power else value,
                unit,
            ]
            rows.setdefault(
                _field(item, "timePeriod/duration") or (type.field("intervalLength") if type else ""), []
            ).append((lines[item], row))
    # A meter's net readings already include its forward and reverse ones, so those would count twice.
    netted = {row[0] for found in rows.values() for _, row in found if row[2] == "net"}
    rows = {length: [(n, r) for n, r in found if r[2] == "net" or r[0] not in netted] for length, found in rows.items()}
    binding = matcher.bind(HEADER)
    if len(meters) > 1 and all(0 not in origin.positions for origin in binding.origins.values()) and not binding.keep:
        raise refusal(
            name,
            f"the file holds {len(meters)} meters, which one key would mix",
            "choose one with `keep: {green_button_meter: NAME}`",
        )
    if odd := [length for length in rows if length not in ("60", "300", "600", "900", "1200", "1800", "3600")]:
        raise refusal(
            name, f"readings of `{odd[0]}` seconds are not interval data", "download readings of an hour or less"
        )
    return [
        file_of_rows(
            name, [HEADER, *(row for _, row in found)], 0, binding, [0, *(number for number, _ in found)], int(length)
        )
        for length, found in rows.items()
    ]


def _lines(content: bytes, root: Element) -> dict[Element, int]:
    """Find each reading's line, for messages. Where readings share a line, number them from 1 instead."""
    items = root.findall(".//{*}IntervalReading")
    between = re.split(rb"<(?:\w+:)?IntervalReading[\s>/]", content)[:-1]
    steps = [text.count(b"\n") for text in between]
    if len(steps) != len(items) or 0 in steps[1:]:
        return {item: number for number, item in enumerate(items, 1)}
    return {item: line + 1 for item, line in zip(items, accumulate(steps), strict=True)}


def _meter_name(point: _Entry | None, points: list[_Entry]) -> str:
    """Name a meter by its title if that is unique, and otherwise by the last part of its address."""
    if point is None:
        return "meter"
    unique = point.title and sum(other.title == point.title for other in points) == 1
    return point.title if unique else point.address.rsplit("/", 1)[-1] or "meter"


class _Channel(NamedTuple):
    """What a set of readings measures. Each value is to be multiplied by ten to the `power`."""

    unit: str
    direction: str
    power: int


def _channel(name: str, type: _Entry | None) -> _Channel:
    if type is None:
        raise refusal(name, "the readings have no ReadingType, so their unit is unknown", "download the whole file")
    unit, direction, power = (type.field(key) for key in ("uom", "flowDirection", "powerOfTenMultiplier"))
    if unit not in _UNITS or direction not in _DIRECTIONS or power not in ("", *map(str, range(-12, 13))):
        message = (
            f"cannot use readings with uom `{unit}`, flowDirection `{direction}` and powerOfTenMultiplier `{power}`"
        )
        raise refusal(name, message, "download energy (Wh) or power (W), as delivered, received or net")
    if type.field("accumulationBehaviour") not in _INTERVAL_DATA:
        raise refusal(
            name, "the readings are a running register, not values for each interval", "download interval data"
        )
    return _Channel(_UNITS[unit], _DIRECTIONS[direction], int(power or 0))


FORMAT = FileFormat(
    suffixes=(".xml",),
    recognises=lambda head: head.decode(marked_encoding(head) or "utf-8", "ignore").lstrip().startswith("<"),
    open=lambda file, matcher: open_green_button(file.name, file.whole(), matcher),
)
