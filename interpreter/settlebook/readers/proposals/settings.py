"""Adds to a proposed layout the settings that its file leaves open, each as a guess that the user must confirm."""

from __future__ import annotations

from collections.abc import Sequence

from settlebook.readers.captions.time_captions import BEGINNING, ENDING
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.layouts.binding import Origin
from settlebook.readers.proposals.draft import Draft
from settlebook.readers.proposals.samples import TEXT, WHOLE, Sample, any_stamp
from settlebook.readers.tables.scan.file_captions import FileCaptions
from settlebook.readers.tables.scan.file_columns import TELLING
from settlebook.readers.times.time_cells import day_and_month
from settlebook.values.clock import DAY_SECONDS
from settlebook.values.errors import DataError, listing


def guess_settings(captions: FileCaptions, samples: Sequence[Sample], draft: Draft) -> None:
    """`captions` are those of the file, opened with the columns that `draft` has so far."""
    table, binding = captions.table, captions.binding
    _guess_units(captions, draft)
    if time := binding.origins.get(table.time_column or ""):
        dates = [time.constant or ""] if time.at is None else samples[time.at].values
        _guess_date_order(dates, captions.plan.clock.zone, draft)
        if table.time_column in table.stamp_columns:
            _guess_clock(captions, time, dates, samples, draft)
    unused = [samples[at] for at in binding.unused if at < len(samples)]
    if not table.numbered and not table.dated:
        _guess_keep(captions, samples, unused, draft)
    if any(part.what == "sheet" for part in captions.file.unread):
        draft.guess("sheet", "all", "the workbook has several sheets. Read all that have these headers, or name some?")
    # A column such as a multiplier must go on getting its warning.
    names = [each.header for each in unused if header_key(each.header) not in TELLING]
    if names := [name for name in names if name not in draft.settings.get("keep", ())]:
        draft.settings["unused"] = names


def _guess_units(captions: FileCaptions, draft: Draft) -> None:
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


def _guess_clock(
    captions: FileCaptions, time: Origin, dates: Sequence[str], samples: Sequence[Sample], draft: Draft
) -> None:
    name, grain = captions.table.time_column or "", captions.table.shape.grain
    first = any_stamp(dates[0]) if dates else None
    choice, zone = captions.zone(name), captions.plan.clock.zone
    if not (first and first.absolute):
        if not choice.zone:
            what = "its time zone is unclear" if choice.problem or choice.caption else "the file names no time zone"
            draft.guess("time_zone", zone, f"{what}. Is it {zone}, UTC, or another?")
        elif others := [each for each in choice.rivals if choice.caption and each in choice.caption.says]:
            draft.guess("time_zone", choice.zone, f"{choice.caption} may mean {choice.zone} or {others[0]}.")
        elif choice.rivals:
            draft.settings["time_zone"] = choice.zone
    places = [samples[at] for at in (time.at, time.time_at, time.hour_at, time.period_at) if at is not None]
    is_plain = not (captions.binding.intervals or time.is_range) and {time.hour_at, time.period_at, time.end_at} == {
        None
    }
    if is_plain and captions.edge_said(name):
        draft.settings["stamps"] = ENDING if captions.ending else BEGINNING
    elif is_plain:
        edge = (
            ENDING
            if _starts_after_midnight(dates, None if time.time_at is None else samples[time.time_at])
            else BEGINNING
        )
        draft.guess("stamps", edge, "does each time mark the `beginning` or the `ending` of its interval?")
    if grain and (
        (is_plain and all(len(each.values) == 1 for each in places))
        or (time.period_at is not None and _is_partial(samples[time.period_at]))
    ):
        draft.guess("interval", grain.name, "the rows do not show how long each interval is.")


def _is_partial(periods: Sample) -> bool:
    return len(periods.counts) < 2 or len(periods.counts) != periods.counts[-1]


def _starts_after_midnight(dates: Sequence[str], times: Sample | None) -> bool:
    """A file whose first time is in the hour after a midnight has most likely ended an interval by then."""
    stamps = [any_stamp(f"1970-01-01 {text}") for text in times.values[:1]] if times else list(map(any_stamp, dates))
    return 0 < min((stamp.seconds for stamp in stamps if stamp), default=0) % DAY_SECONDS <= 3600


def _guess_keep(captions: FileCaptions, samples: Sequence[Sample], unused: Sequence[Sample], draft: Draft) -> None:
    """Where many rows share a key and a time, another column tells their kinds apart."""
    table, origins = captions.table, captions.origins
    keys = [origins[name] for name in (*table.keys, table.time_column) if name in origins]
    cells = [samples[at].cells for origin in keys for at in origin.positions if at < len(samples)]
    rows = list(zip(*cells, strict=True))
    if not rows or 4 * len(set(rows)) > 3 * len(rows):
        return
    kinds = [each for each in unused if each.kind in (TEXT, WHOLE) and len(each.values) > 1]
    if kinds := sorted(
        kinds, key=lambda each: (each.kind == WHOLE, -len(set(zip(rows, each.cells, strict=True))), len(each.values))
    ):
        keep = draft.settings.get("keep")
        question = f"rows repeat, and differ in `{kinds[0].header}`. Which is wanted: {listing(kinds[0].values)}?"
        wanted = next((value for value in kinds[0].values if value.lower() in table.columns), kinds[0].values[0])
        draft.guess("keep", (keep if isinstance(keep, dict) else {}) | {kinds[0].header: wanted}, question)
