"""Decides the unit of a file's numbers, from its captions and its layout."""

from __future__ import annotations

import re
from typing import NamedTuple

from settlebook.compile.plan.declared import Column
from settlebook.readers.captions.unit_captions import UnitSaid, unit_in
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.cells.unit_spellings import currency_of, whole_unit
from settlebook.readers.layouts.binding import Origin
from settlebook.readers.layouts.header_matching import own_names
from settlebook.readers.tables.scan.file_captions import Caption, FileCaptions, captions_in
from settlebook.values.units import Measure, parse_unit

# A line such as `Total kWh: 1234` or `Name: James Watt` gives no unit.
_ONE_FACT = re.compile(r"[:,=] *[-$]?[\d.,]+$|^\W*(?:name|address|account|customer)", re.IGNORECASE)
_CURRENCY_LINE = re.compile(r"\W*currency\b", re.IGNORECASE)


class UnitChoice(NamedTuple):
    """The unit of a column's numbers, and whether the file or its layout `states` that."""

    measure: Measure
    stated: bool


class FileUnits(FileCaptions):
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
        self._check_currency(column, measure)
        subtracted = "" if origin.minus_at is None else self.header[origin.minus_at]
        if (other := unit_in(subtracted, measure, self.plan.units)) and not other.agrees_with(measure):
            raise self.refusal(f"`{subtracted}` is not in {measure.text}", "correct `minus_from`")
        firm = (each for each in captions if not each.above and not self._is_own_name(column, each.text))
        return UnitChoice(measure, bool(declared) or any(firm))

    def _check_currency(self, column: Column, measure: Measure) -> None:
        """A line such as `Currency: CAD` holds whatever a header says, since that may say only `$`."""
        for line in filter(_CURRENCY_LINE.match, self.lines if currency_of(measure) else ()):
            said = unit_in(line, measure, self.plan.units)
            if said and currency_of(said.measure or Measure()) != currency_of(measure):
                message = f"the line `{line[:80]}` names another currency than `{column.name}` is read in"
                raise self.refusal(
                    message, "convert the amounts; if that line is wrong, set `unit` and `overrule: [unit]`"
                )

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
        heading = captions_in([header], lambda text: self._header_unit(column, text, expected))
        below = captions_in(self._below([at]), lambda text: unit_in(text, expected, self.plan.units))
        if self._is_own_name(column, header) and below:
            return below
        if below or (heading and not self._is_own_name(column, header)) or origin.spare_unit_at is not None:
            return heading + below
        lines = (
            row[at] if at < len(row) and whole_unit(row[at], expected, self.plan.units) else line
            for row, line in zip(self.binding.preamble, self.lines, strict=True)
            if not _ONE_FACT.search(line)
        )
        return heading + captions_in(lines, lambda text: unit_in(text, expected, self.plan.units, prose=True), True)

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
