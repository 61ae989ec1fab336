"""Decides a file's time zone, and whether its times are starts or ends, from its captions and its layout."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlebook.readers.captions.time_captions import (
    BEGINNING,
    ENDING,
    Zones,
    edge_in,
    edge_in_line,
    zones_in,
    zones_in_line,
)
from settlebook.readers.layouts.binding import Origin
from settlebook.readers.tables.scan.file_captions import Caption, FileCaptions, captions_in
from settlebook.readers.times.time_cells import offset
from settlebook.values.arrays import Array
from settlebook.values.clock import Clock

WINTER_AND_SUMMER = np.array([1_736_942_400, 1_752_580_800])  # 2025-01-15 and 2025-07-15
_FARTHEST_HOURS = 5
_LONG_SPAN = re.compile("week|month|year|bill", re.IGNORECASE)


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


class FileTimes(FileCaptions):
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
            if any(keeps_time_with(declared, each.says) for each in known):
                return ZoneChoice(declared)
            return ZoneChoice(declared, problem=self.conflict(f"{first} names a time zone", "time_zone", declared))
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
        if found := captions_in(texts, zones_in):
            return found
        if origin.flag_at is not None and (found := self._zone_of_first_row(origin.flag_at)):
            return found
        return [] if any("local" in text.lower() for text in texts) else captions_in(self.lines, zones_in_line, True)

    def _zone_of_first_row(self, at: int) -> list[Caption[Zones]]:
        """A column of zones changes between EDT and EST, so it means their region. Each row is then checked."""
        row = next(iter(self.file.head[len(self.rows) :]), ())
        text = row[at].strip() if at < len(row) else ""
        is_bare_offset = offset(text) is not None and not text.isalpha()
        if is_bare_offset or not (zones := zones_in(text)):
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
            title = f"times are read as {zone} time, as the file says"
            help = f"to confirm that, set `time_zone: {zone}`"
            if rival in choice.caption.says:
                title += f", but it could mean {rival}"
                help = f"set `time_zone: {zone}` or `time_zone: {rival}`"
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
        found = captions_in(texts, lambda text: edge_in(text) or None)
        return found or captions_in(self.lines, lambda line: edge_in_line(line) or None, True)
