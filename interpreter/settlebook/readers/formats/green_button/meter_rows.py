"""Green Button XML, as rows of meter, start, direction, value and unit. A layout maps those to a table.

A meter's channels may lie in several files, so the rows are made only once all of a table's files are open.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from itertools import pairwise
from typing import NamedTuple

from settlebook.readers.formats.green_button.feed import Feed, Meter, Reading, read_feed
from settlebook.readers.formats.green_button.netting import netted
from settlebook.readers.formats.places.file_bytes import FileBytes
from settlebook.readers.formats.places.partitions import partitions_of, widened
from settlebook.readers.formats.raw_file import RawFile, Unread, file_of_rows, refusal
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.values.errors import counted, listing
from settlebook.values.records import record

HEADER = ["green_button_meter", "start", "direction", "value", "unit"]
_REMEDY = "download electric energy (Wh) or average power (W) for intervals of an hour or less"


@record
class _Download(RawFile):
    """A parsed file that has no rows yet."""

    feed: Feed = field(kw_only=True)
    matcher: Matcher = field(kw_only=True)

    @staticmethod
    def together(files: list[RawFile]) -> list[RawFile]:
        return _with_rows(files)

    @property
    def names_meters(self) -> bool:
        return any(0 in origin.positions for origin in self.binding.origins.values())

    def key(self, meter: str) -> _Key:
        return _Key(repr((self.binding.origins, partitions_of(self.matcher))), meter if self.names_meters else "")

    def keeps(self, row: list[str]) -> bool:
        tests = (test for test in self.binding.keep if test.at < len(row))
        return all(row[at].casefold() in [value.strip().casefold() for value in values] for at, values in tests)


class _Key(NamedTuple):
    """Readings with one key end up in the same rows of the table. `layout` covers keys that a layout supplies."""

    layout: str
    meter: str


def open_file(file: FileBytes, matcher: Matcher) -> list[RawFile]:
    empty = file_of_rows(file.name, [HEADER], 0, matcher.bind(HEADER))
    download = _Download(**vars(empty), feed=read_feed(file.name, file.whole()), matcher=matcher)
    if (meters := len(download.feed.readings)) > 1 and not download.names_meters and not download.binding.keep:
        help = "choose one with `keep: {green_button_meter: NAME}`"
        raise refusal(file.name, f"the file holds {meters} meters, which one key would mix", help)
    return [download]


def _cells(meter: str, reading: Reading) -> list[str]:
    return [meter, str(reading.start), reading.direction, reading.value, reading.unit]


class _Downloads:
    """All the Green Button files of one table, by their position among its files."""

    def __init__(self, files: dict[int, _Download]) -> None:
        self.files = files
        self.rows: dict[int, dict[int, list[tuple[int, list[str]]]]] = {at: defaultdict(list) for at in files}
        self.aside: dict[int, Counter[tuple[str, str]]] = {at: Counter() for at in files}
        self.remarks: dict[int, Counter[tuple[str, str]]] = {at: Counter() for at in files}
        self.shared = self._shared_titles()
        self.flows: dict[_Key, set[str]] = defaultdict(set)
        meters: dict[_Key, list[Reading]] = defaultdict(list)
        self.names: dict[tuple[int, _Key], str] = {}
        for at, file in files.items():
            for meter, readings in file.feed.readings.items():
                key = file.key(name := self._name(file, meter))
                for reading in (reading._replace(file=at) for reading in readings):
                    if file.keeps(_cells(name, reading)):
                        self.names[at, key] = name
                        meters[key].append(reading)
                    else:
                        self._add(name, reading)
        for key, readings in meters.items():
            self._net(key, readings)

    def _set_aside(self, readings: Sequence[Reading], reason: str, severity: str) -> None:
        for reading in readings:
            self.aside[reading.file][reason, severity] += 1

    def _remark(self, readings: Sequence[Reading], text: str, severity: str) -> None:
        for reading in readings:
            self.remarks[reading.file][text, severity] += 1

    def _add(self, meter: str, reading: Reading) -> None:
        self.rows[reading.file][reading.length].append((reading.line, _cells(meter, reading)))

    def _name(self, file: _Download, meter: Meter) -> str:
        return meter.number if file.key(meter.name) in self.shared else meter.name

    def _shared_titles(self) -> set[_Key]:
        """Find the titles that several meters have at the same time. Those meters go by their numbers instead."""
        times: dict[_Key, dict[str, list[Reading]]] = defaultdict(dict)
        for at, file in self.files.items():
            for meter, readings in file.feed.readings.items() if file.names_meters else ():
                ends = [pick(readings)._replace(file=at) for pick in (min, max)]
                times[file.key(meter.name)].setdefault(meter.number, []).extend(ends)
        shared = set()
        for key, numbers in times.items():
            spans = sorted((min(ends), max(ends)) for ends in numbers.values())
            if any(later.start <= last.start for (_, last), (later, _) in pairwise(spans)):
                shared.add(key)
            elif len(spans) > 1:
                text = f"start a series under another meter number, which is taken to continue `{key.meter}`"
                self._remark([first for first, _ in spans[1:]], text, "warning")
        return shared

    def _net(self, key: _Key, readings: list[Reading]) -> None:
        whole = {reading.direction for reading in readings if not reading.phase}
        spare = [reading for reading in readings if reading.phase and whole & {reading.direction, "net"}]
        self._set_aside(spare, "one phase, where all phases are given together", "note")
        readings = [reading for reading in readings if not reading.phase or not whole & {reading.direction, "net"}]
        if len(phases := sorted({reading.phase for reading in readings} - {""})) > 1:
            name = self.files[readings[0].file].name
            raise refusal(name, f"the readings are for separate phases: {listing(phases)}", "download their total")
        for reading in readings:
            self.flows[key].add(reading.direction)
            if reading.phase:
                self._remark([reading], f"are for phase {reading.phase} alone, and are taken as the whole", "warning")
            if reading.doubt:
                self._remark([reading], f"are marked as {reading.doubt}", "warning")
        for reading in netted(readings, self._set_aside, self._remark):
            name = self.names[reading.file, key]
            # A layout that keeps only delivered and received readings must keep their net too.
            kept = self.files[reading.file].keeps(_cells(name, reading))
            self._add(name, reading if kept else reading._replace(direction="forward"))

    def _unread(self, at: int) -> Iterator[Unread]:
        file = self.files[at]
        for (meter, reason, flow, severity), count in file.feed.passed_over.items():
            name = self._name(file, meter)
            flows = self.flows[file.key(name)]
            needed = flow in ("forward", "reverse") and file.keeps([name, "", flow]) and not flows & {flow, "net"}
            if not any(other.feed.readings for other in self.files.values()) or (needed and flows):
                raise refusal(file.name, f"cannot use the readings of {name}: {reason}", _REMEDY)
            yield Unread("rows", reason, count, name, severity if flows or file.feed.readings else "warning")
        for (reason, severity), count in self.aside[at].items():
            yield Unread("rows", reason, count, severity=severity)
        for (text, severity), count in self.remarks[at].items():
            yield Unread("rows", f"some readings {text}", 0, counted(count, "reading"), severity)

    def opened(self, at: int) -> Iterator[RawFile]:
        """Yield one RawFile for each length of interval in a file. The first says what is left unread."""
        file, unread = self.files[at], (*self.files[at].unread, *self._unread(at))
        binding = replace(file.binding, header=tuple(HEADER))
        for length, rows in (self.rows[at] or {0: []}).items():
            cells, lines = [HEADER, *(row for _, row in rows)], [0, *(line for line, _ in rows)]
            opened = file_of_rows(file.name, cells, 0, binding, lines, length)
            yield widened(replace(opened, unread=unread), file.matcher)
            unread = ()


def _with_rows(files: list[RawFile]) -> list[RawFile]:
    downloads = _Downloads({at: file for at, file in enumerate(files) if isinstance(file, _Download)})
    return [own for at, file in enumerate(files) for own in (downloads.opened(at) if at in downloads.files else [file])]
