"""Adds to a proposed layout the settings that its file leaves open, each as a guess that the user must confirm."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.readers.captions.time_captions import BEGINNING, ENDING
from settlebook.readers.captions.unit_captions import unit_in
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.raw_file import RawFile
from settlebook.readers.layouts.binding import Origin
from settlebook.readers.proposals.draft import Draft
from settlebook.readers.proposals.samples import TEXT, WHOLE, Sample, any_stamp
from settlebook.readers.tables.scan.file_columns import TELLING
from settlebook.readers.tables.scan.file_times import FileTimes
from settlebook.readers.tables.scan.file_units import FileUnits
from settlebook.readers.times.time_cells import day_and_month
from settlebook.values.clock import DAY_SECONDS
from settlebook.values.errors import DataError, listing
from settlebook.values.findings import Findings


def guess_settings(plan: Plan, table: Input, file: RawFile, samples: Sequence[Sample], draft: Draft) -> None:
    """`file` is opened with the columns that `draft` has so far."""
    captions, binding = FileTimes(plan, table, file, Findings()), file.binding
    _guess_units(FileUnits(plan, table, file, Findings()), samples, draft)
    if time := binding.origins.get(table.time_column or ""):
        dates = [time.constant or ""] if time.at is None else samples[time.at].values
        _guess_date_order(dates, captions.plan.clock.zone, draft)
        if table.time_column in table.stamp_columns:
            _guess_zone(captions, dates, draft)
            _guess_intervals(captions, time, dates, samples, draft)
    unused = [samples[at] for at in binding.unused if at < len(samples)]
    if not table.numbered and not table.dated:
        _guess_keep(captions, samples, unused, draft)
    if any(part.what == "sheet" for part in captions.file.unread):
        draft.guess("sheet", "all", "the workbook has several sheets. Read all that have these headers, or name some?")
    # A column such as a multiplier must go on getting its warning.
    names = [each.header for each in unused if header_key(each.header) not in TELLING]
    if names := [name for name in names if name not in draft.settings.get("keep", ())]:
        draft.settings["unused"] = names


def _guess_units(captions: FileUnits, samples: Sequence[Sample], draft: Draft) -> None:
    for name, origin in captions.origins.items():
        column = captions.table.columns.get(name)
        if not column or not column.measure.text or (name not in draft.columns and not origin.hours):
            continue
        try:
            measure, stated = captions.unit(column)
            question = f"the header gives no unit. Is it {measure.text}?"
        except DataError as error:
            measure, stated, question = column.measure, False, f"{error.diagnostics[0].message}. Which unit is it?"
        if not stated and origin.spare_unit_at is None:
            for sample in (each for each in samples if each.kind == TEXT and each.at in captions.binding.unused):
                said = unit_in(sample.values[0], column.measure, captions.plan.units, prose=True)
                if said and said.measure and said.sure:
                    measure, question = said.measure, f"`{sample.header}` says {said.measure.text}. Is that the unit?"
            draft.columns.setdefault(name, {"hour_columns": "true"})["unit"] = measure.text
            draft.doubt_column(name, question)


def _guess_date_order(dates: Sequence[str], zone: str, draft: Draft) -> None:
    pairs = list(filter(None, map(day_and_month, dates)))
    if not pairs:
        return
    if any(first > 12 for first, _ in pairs) or any(then > 12 for _, then in pairs):
        draft.settings["date_order"] = "day_first" if any(first > 12 for first, _ in pairs) else "month_first"
    else:
        order = "month_first" if zone.startswith(("America/", "US/")) else "day_first"
        draft.guess("date_order", order, f"is {dates[0]} `month_first` or `day_first`?")


def _guess_zone(captions: FileTimes, dates: Sequence[str], draft: Draft) -> None:
    if dates and (first := any_stamp(dates[0])) and first.absolute:
        return
    choice, zone = captions.zone(captions.table.time_column or ""), captions.plan.clock.zone
    if not choice.zone:
        what = "its time zone is unclear" if choice.problem or choice.caption else "the file names no time zone"
        draft.guess("time_zone", zone, f"{what}. Is it {zone}, UTC, or another?")
    elif others := [each for each in choice.rivals if choice.caption and each in choice.caption.says[1:]]:
        draft.guess("time_zone", choice.zone, f"{choice.caption} may mean {choice.zone} or {others[0]}.")
    elif choice.rivals:
        draft.settings["time_zone"] = choice.zone


def _guess_intervals(
    captions: FileTimes, time: Origin, dates: Sequence[str], samples: Sequence[Sample], draft: Draft
) -> None:
    """Ask where each interval lies and how long it is, unless the form of the times shows that."""
    table, times = captions.table, None if time.time_at is None else samples[time.time_at]
    length_is_unclear = time.period_at is not None and _is_partial(samples[time.period_at])
    shows_edges = captions.binding.intervals or time.is_range or {time.hour_at, time.period_at, time.end_at} != {None}
    if not shows_edges:
        length_is_unclear = len(dates) == 1 and (not times or len(times.values) == 1)
        if captions.edge_said(table.time_column or ""):
            draft.settings["stamps"] = ENDING if captions.ending else BEGINNING
        else:
            edge = ENDING if _starts_after_midnight(dates, times) else BEGINNING
            draft.guess("stamps", edge, "does each time mark the `beginning` or the `ending` of its interval?")
    if length_is_unclear and table.shape.grain:
        draft.guess("interval", table.shape.grain.name, "the rows do not show how long each interval is.")


def _is_partial(periods: Sample) -> bool:
    return len(periods.counts) < 2 or len(periods.counts) != periods.counts[-1]


def _starts_after_midnight(dates: Sequence[str], times: Sample | None) -> bool:
    """A file whose first time is in the hour after a midnight has most likely ended an interval by then."""
    stamps = [any_stamp(f"1970-01-01 {text}") for text in times.values[:1]] if times else list(map(any_stamp, dates))
    return 0 < min((stamp.seconds for stamp in stamps if stamp), default=0) % DAY_SECONDS <= 3600


def _guess_keep(captions: FileTimes, samples: Sequence[Sample], unused: Sequence[Sample], draft: Draft) -> None:
    """Where many rows share a key and a time, another column tells their kinds apart."""
    table, origins = captions.table, captions.origins
    keys = [origins[name] for name in (*table.keys, table.time_column) if name in origins]
    cells = [samples[at].cells for origin in keys for at in origin.positions if at < len(samples)]
    rows = list(zip(*cells, strict=True))
    if not rows or 4 * len(set(rows)) > 3 * len(rows):
        return

    def tells_apart(sample: Sample) -> tuple[bool, int, int]:
        return sample.kind == TEXT, len(set(zip(rows, sample.cells, strict=True))), -len(sample.values)

    if kinds := [each for each in unused if each.kind in (TEXT, WHOLE) and len(each.values) > 1]:
        best, keep = max(kinds, key=tells_apart), draft.settings.get("keep")
        wanted = next((value for value in best.values if value.lower() in table.columns), best.values[0])
        question = f"rows repeat, and differ in `{best.header}`. Which is wanted: {listing(best.values)}?"
        draft.guess("keep", (keep if isinstance(keep, dict) else {}) | {best.header: wanted}, question)
