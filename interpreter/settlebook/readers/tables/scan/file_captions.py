"""The one place that decides a file's units, time zone, and start or end, from its own words and its layout.

What a file says is used. A layout that says otherwise is refused, unless it lists that setting under `overrule`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from settlebook.compile.plan.declared import Column, Input
from settlebook.compile.plan.plan import Plan
from settlebook.readers.captions.time_captions import (
    BEGINNING,
    ENDING,
    Zones,
    edge_in,
    edge_in_line,
    zones_in,
    zones_in_line,
)
from settlebook.readers.captions.unit_captions import UnitSaid, unit_in
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.cells.unit_spellings import whole_unit
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.layouts.binding import Origin
from settlebook.readers.layouts.header_matching import own_names
from settlebook.readers.times.time_cells import offset
from settlebook.values.arrays import Array
from settlebook.values.clock import Clock
from settlebook.values.findings import Case, Findings, Topic
from settlebook.values.units import Measure, parse_unit

_Said = TypeVar("_Said")
WINTER_AND_SUMMER = np.array([1_736_942_400, 1_752_580_800])  # 2025-01-15 and 2025-07-15
_FARTHEST_HOURS = 5
_MOST_CAPTION_ROWS = 3
_LONG_SPAN = re.compile("week|month|year|bill", re.IGNORECASE)
# A line such as `Total kWh: 1234` or `Name: James Watt` gives no unit.
_ONE_FACT = re.compile(r"[:,=] *[-$]?[\d.,]+$|^\W*(?:name|address|account|customer)", re.IGNORECASE)


class Caption(NamedTuple, Generic[_Said]):
    """Some of a file's `text`, and what it `says`. A line `above` the header may be about something else.

    It is `checked` if each row says it again.
    """

    text: str
    says: _Said
    above: bool = False
    checked: bool = False

    def __str__(self) -> str:
        return f"the line `{self.text[:80]}`" if self.above else f"`{self.text[:80]}`"


class UnitChoice(NamedTuple):
    """The unit of a column's numbers, and whether the file or its layout `states` that."""

    measure: Measure
    stated: bool


class ZoneChoice(NamedTuple):
    """The zone of a column's times, or "" if nothing gives one. `rivals` are others that `caption` may mean.

    A `problem` stops the reading, but only once a time without an offset is met.
    """

    zone: str
    caption: Caption[Zones] | None = None
    rivals: Zones = ()
    problem: Exception | None = None


def keeps_time_with(zone: str, others: Iterable[str]) -> bool:
    own = Clock(zone).offsets(WINTER_AND_SUMMER)
    return any((Clock(other).offsets(WINTER_AND_SUMMER) == own).all() for other in others)


def _captions(texts: Iterable[str], read: Callable[[str], _Said | None], above: bool = False) -> list[Caption[_Said]]:
    found = ((text.strip(), read(text)) for text in texts if text.strip())
    return [Caption(text, says, above) for text, says in found if says is not None]


class FileCaptions:
    def __init__(self, plan: Plan, table: Input, file: RawFile, findings: Findings) -> None:
        self.plan, self.table, self.file, self.findings = plan, table, file, findings
        self.binding, self.header, self.origins = file.binding, file.binding.header, file.binding.origins

    def refusal(self, message: str, help: str, line: int = 0) -> Exception:
        return refusal(self.file.name, message, f"{help} in {self.file.sidecar}", line or self.file.header_line)

    def conflict(self, said: str, setting: str, value: object) -> Exception:
        help = f"correct `{setting}`; if it is the file that is wrong, add `overrule: [{setting}]`"
        return self.refusal(f"{said}, and the layout says `{setting}: {value}`", help)

    def warn(self, code: str, title: str, help: str, text: str = "") -> None:
        topic = Topic("warning", code, f"{self.table.name}: {title}", f"{help} in {self.file.sidecar}")
        self.findings.say(topic, Case(self.file.name, self.file.header_line, text=text))

    def overrules(self, setting: str) -> bool:
        return setting in self.binding.layout.overrule

    @cached_property
    def lines(self) -> list[str]:
        return [", ".join(cell.strip() for cell in row if cell.strip()) for row in self.binding.preamble]

    @cached_property
    def rows(self) -> list[Sequence[str]]:
        """The rows just below the header that have words where times and numbers belong, as a row of units has."""
        numbers = (name for name, column in self.table.columns.items() if column.type.kind == "number")
        typed = [self.origins[name] for name in (self.table.time_column, *numbers) if name in self.origins]
        places = {at for origin in typed for at in (origin.at, *origin.hours) if at is not None}

        def has_no_figure(row: Sequence[str]) -> bool:
            return not any(re.match(r"\W*\d", row[at]) for at in places if at < len(row))

        return list(takewhile(has_no_figure, self.file.head[:_MOST_CAPTION_ROWS]))

    def _below(self, places: Iterable[int | None]) -> list[str]:
        return [row[at] for at in places for row in self.rows if at is not None and at < len(row)]

    @cached_property
    def unit_rows(self) -> list[Sequence[str]]:
        """Those of `rows` that give a unit or a zone. They are no data."""

        def tells(row: Sequence[str], name: str, at: int) -> bool:
            if name in self.table.columns and self.table.columns[name].type.kind == "number":
                return bool(unit_in(row[at], self.table.columns[name].measure, self.plan.units))
            return name == self.table.time_column and bool(zones_in(row[at]) or edge_in(row[at]))

        places = [(name, at) for name, origin in self.origins.items() for at in origin.positions]
        return [row for row in self.rows if any(tells(row, name, at) for name, at in places if at < len(row))]

    def unit(self, column: Column) -> UnitChoice:
        origin = self.origins[column.name]
        declared = self._declared_unit(column, origin)
        if declared and self.overrules("unit"):
            return UnitChoice(declared, True)
        captions = self._unit_captions(column, origin, declared or column.measure)
        if declared:
            self._check_declared(column, captions, declared)
            measure = declared
        else:
            measure = self._unit_said(column, captions)
        subtracted = "" if origin.minus_at is None else self.header[origin.minus_at]
        if (other := unit_in(subtracted, measure, self.plan.units)) and not other.agrees_with(measure):
            raise self.refusal(f"`{subtracted}` is not in {measure.text}", "correct `minus_from`")
        firm = (each for each in captions if not each.above and not self._is_own_name(column, each.text))
        return UnitChoice(measure, bool(declared) or any(firm))

    def _declared_unit(self, column: Column, origin: Origin) -> Measure | None:
        if not origin.unit:
            return None
        return whole_unit(origin.unit, column.measure, self.plan.units) or parse_unit(origin.unit, self.plan.units)

    def _is_own_name(self, column: Column, header: str) -> bool:
        return header_key(header) == header_key(column.name)

    def _header_unit(self, column: Column, header: str, expected: Measure) -> UnitSaid | None:
        said = unit_in(header, expected, self.plan.units)
        if self._is_own_name(column, header):
            # The table's own name means the table's own unit, and repeats it at most.
            return said if said and said.agrees_with(column.measure) else None
        is_expected = header_key(header) in map(header_key, own_names(self.table, column.name))
        return said._replace(sure=True) if said and is_expected else said

    def _unit_captions(self, column: Column, origin: Origin, expected: Measure) -> list[Caption[UnitSaid]]:
        """What the header and a row of units say. The lines above count where those say nothing of their own."""
        at = origin.hours[0] if origin.hours else origin.at
        if at is None or origin.unit_at is not None:
            return []
        header = origin.intervals.caption if origin.intervals else self.header[at]
        heading = _captions([header], lambda text: self._header_unit(column, text, expected))
        below = _captions(self._below([at]), lambda text: unit_in(text, expected, self.plan.units))
        if self._is_own_name(column, header) and below:
            return below
        if below or (heading and not self._is_own_name(column, header)) or origin.spare_unit_at is not None:
            return heading + below
        lines = (
            row[at] if at < len(row) and whole_unit(row[at], expected, self.plan.units) else line
            for row, line in zip(self.binding.preamble, self.lines, strict=True)
            if not _ONE_FACT.search(line)
        )
        return heading + _captions(lines, lambda text: unit_in(text, expected, self.plan.units, prose=True), True)

    def _is_bare(self, column: Column, caption: Caption[UnitSaid]) -> bool:
        """Whether a header is the table's own name or a unit alone. Whoever maps it cannot have overlooked its unit."""
        is_header = caption.text in map(str.strip, self.header)
        return is_header and (self._is_own_name(column, caption.text) or bool(whole_unit(caption.text, Measure())))

    def _check_declared(self, column: Column, captions: list[Caption[UnitSaid]], declared: Measure) -> None:
        known = [(each, each.says.measure) for each in captions if each.says.measure and each.says.sure]
        if not known or any(measure.same_as(declared) for _, measure in known):
            return
        for caption, measure in known:
            if not self._is_bare(column, caption):
                raise self.conflict(f"{caption} says {measure.text}", "unit", declared.text)
        title = f"{known[0][0]} is read as {declared.text}, since the layout says so"
        self.warn("unit_overruled", title, "correct `unit`, or confirm it with `overrule: [unit]`")

    def _unit_said(self, column: Column, captions: list[Caption[UnitSaid]]) -> Measure:
        help = f"set `unit` for `{column.name}`"
        found: list[tuple[Caption[UnitSaid], Measure]] = []
        for caption in captions:
            measure, sure = caption.says
            if measure and (sure or measure.same_as(column.measure)):
                found.append((caption, measure))
            elif caption.above:
                title = f"`{column.name}` is read as {column.measure.text}, although the file may give another unit"
                self.warn("unit_above", title, help, str(caption))
            elif measure:
                raise self.refusal(f"{caption} may mean {measure.text}, but does not say it in full", help)
            else:
                message = f"{caption} looks like a unit or a scale that Settlebook does not know"
                raise self.refusal(message, f"declare it under `units` in the rules, or {help}")
        if not found:
            return column.measure
        first, measure = found[0]
        for caption, other in found:
            if not other.same_as(measure):
                raise self.refusal(f"{first} says {measure.text}, and {caption} says {other.text}", help)
        if first.above and not measure.same_as(column.measure):
            title = f"`{column.name}` is read as {measure.text}, as a line above the header says"
            self.warn("unit_above", title, f"to confirm or change that, {help}", str(first))
        return measure

    def zone(self, name: str) -> ZoneChoice:
        """Dates are in the rulebook's zone, whatever a layout says."""
        if name not in self.table.stamp_columns:
            return ZoneChoice(self.plan.clock.zone)
        origin = self.origins[name]
        declared = origin.zone or self.binding.setting("time_zone")
        captions = [] if declared and self.overrules("time_zone") else self._zone_captions(name, origin)
        known = [each for each in captions if each.says]
        if declared and not known:
            return ZoneChoice(declared)
        if not known:
            unknown = captions[0] if captions else None
            if unknown and re.search(r"[+-] ?\d", unknown.text):
                return ZoneChoice("", problem=self.refusal(f"{unknown} does not name one time zone", "set `time_zone`"))
            return ZoneChoice("", unknown)
        first = known[0]
        # A shared layout's zone is for the files that name none.
        is_default = not origin.zone and "time_zone" not in self.binding.own.settings and first.says == ("UTC",)
        if declared and not is_default:
            fits = any(keeps_time_with(declared, each.says) for each in known)
            return ZoneChoice(
                declared, problem=None if fits else self.conflict(f"{first} names a time zone", "time_zone", declared)
            )
        return self._zone_said(first, known)

    def _zone_said(self, first: Caption[Zones], known: list[Caption[Zones]]) -> ZoneChoice:
        zones, ours = [zone for zone in first.says if all(zone in each.says for each in known)], self.plan.clock
        if not zones:
            other = next(each for each in known if each.says != first.says)
            return ZoneChoice("", problem=self.refusal(f"{first} and {other} name different zones", "set `time_zone`"))
        apart = abs(Clock(zones[0]).offsets(WINTER_AND_SUMMER)[0] - ours.offsets(WINTER_AND_SUMMER)[0])
        is_exact = zones == ["UTC"] or zones[0] in first.text
        if not apart and not is_exact and not zones[0].startswith("Etc/"):
            # In Phoenix, Mountain Time has no summer time.
            zones = [ours.zone]
        if not is_exact and apart > _FARTHEST_HOURS * 3600:
            # CST is also the time of China, and EST that of Sydney.
            message = f"{first} may name a zone far from the rulebook's, {ours.zone}"
            return ZoneChoice("", problem=self.refusal(message, f"set `time_zone`, such as {zones[-1]},"))
        rivals = [*zones[1:], ours.zone] if first.above else zones[1:]
        return ZoneChoice(zones[0], first, () if first.checked else tuple(rivals))

    def _zone_captions(self, name: str, origin: Origin) -> list[Caption[Zones]]:
        places = [at for at in (origin.at, origin.time_at, origin.hour_at, origin.period_at) if at is not None]
        texts = [*(self.header[at] for at in places), *self._below(places)]
        if name == self.table.time_column and self.binding.intervals:
            texts.append(self.binding.intervals.caption)
        if found := _captions(texts, zones_in):
            return found
        if origin.flag_at is not None and (found := self._zone_of_first_row(origin.flag_at)):
            return found
        return [] if any("local" in text.lower() for text in texts) else _captions(self.lines, zones_in_line, True)

    def _zone_of_first_row(self, at: int) -> list[Caption[Zones]]:
        """A column of zones changes between EDT and EST, so it means their region. Each row is then checked."""
        row = next(iter(self.file.head[len(self.rows) :]), ())
        text = row[at].strip() if at < len(row) else ""
        if offset(text) is not None and not text.isalpha() or not (zones := zones_in(text)):
            return []
        if text.upper() == "GMT":
            zones = ("Europe/London", *zones) if keeps_time_with(self.plan.clock.zone, ["Europe/London"]) else zones
        return [Caption(text, tuple(sorted(zones, key=lambda zone: zone.startswith("Etc/"))), checked=True)]

    def confirm_zone(self, choice: ZoneChoice, instants: Array) -> None:
        """Speak up about a zone once it matters: for these `instants`, which were written without an offset."""
        if choice.problem:
            raise choice.problem
        if not choice.caption:
            return
        zone = choice.zone or self.plan.clock.zone
        offsets = Clock(zone).offsets(instants)
        if not choice.caption.says:
            title = f"times are read as {zone} time, although the file names a zone that Settlebook does not know"
            self.warn("time_zone", title, "set `time_zone`", str(choice.caption))
        elif rival := next((each for each in choice.rivals if (Clock(each).offsets(instants) != offsets).any()), ""):
            title, help = (
                f"times are read as {zone} time, as the file says",
                f"to confirm that, set `time_zone: {zone}`",
            )
            if rival in choice.caption.says:
                title, help = f"{title}, but it could mean {rival}", f"set `time_zone: {zone}` or `time_zone: {rival}`"
            self.warn("time_zone", title, help, str(choice.caption))

    @cached_property
    def ending(self) -> bool:
        """Whether the table's times end their intervals. Hour endings, periods and ranges need no such word."""
        name, declared = self.table.time_column or "", self.binding.setting("stamps")
        if name not in self.table.stamp_columns or not (origin := self.origins.get(name)):
            return declared == ENDING
        hours = "" if origin.hour_at is None else self.header[origin.hour_at]
        if edge_in(hours) == BEGINNING and not self.overrules("stamps"):
            raise self.refusal(f"`{hours}` says that its hours begin", "use `time_from` in place of `hour_ending_from`")
        if self.binding.intervals or origin.is_range or (origin.hour_at, origin.period_at) != (None, None):
            return False
        if not (captions := self.edge_said(name)) or (declared and self.overrules("stamps")):
            return declared == ENDING
        first = captions[0]
        if declared and declared != first.says:
            raise self.conflict(f"{first} says that the times are {first.says}s", "stamps", declared)
        if first.says == ENDING and not declared:
            title = "the times are read as the ends of their intervals, as the file says"
            self.warn("stamps", title, "to confirm that, set `stamps: ending`", str(first))
        return first.says == ENDING

    def edge_said(self, name: str) -> list[Caption[str]]:
        """The nearest words come first. The table's own name for its times says nothing, since a file must use it."""
        origin = self.origins[name]
        places = [at for at in (origin.time_at, origin.at) if at is not None]
        if len(places) > 1 and (self.binding.setting("stamps") or _LONG_SPAN.search(self.header[places[1]])):
            # `Start Date` or `Week Ending` may be true of the dates alone.
            places.pop()
        texts = [*(self.header[at] for at in places if self.header[at].strip().lower() != name), *self._below(places)]
        found = _captions(texts, lambda text: edge_in(text) or None)
        return found or _captions(self.lines, lambda line: edge_in_line(line) or None, True)
