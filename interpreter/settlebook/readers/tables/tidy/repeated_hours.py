"""Tells the two passes apart in the hour that repeats when clocks go back, where the rows do not say."""

from __future__ import annotations

import numpy as np

from settlebook.evaluate.data.tables import ALL_TIMES, FILE, LINE, TIME
from settlebook.readers.tables.storage.row_storage import PART, REPEAT, VERSION, Piece
from settlebook.readers.tables.tidy.tidying import Tidying
from settlebook.values.arrays import Array, Groups, distinct, run_starts
from settlebook.values.clock import Clock


def place_repeated_hours(work: Tidying, piece: Piece) -> Array:
    """Move the rows of the second pass in `piece`, and return a mask of the rows that could be placed.

    Two rows of one time go by their order in the file. A lone row takes the pass that no other row holds.
    """
    arrays, series = piece.arrays, work.keys(piece, FILE, PART)
    order = np.lexsort([arrays[LINE], arrays[VERSION], arrays[REPEAT] != 0, arrays[TIME], *series[::-1]])
    minutes, repeats = arrays[TIME][order].astype(np.int64), arrays[REPEAT][order]
    twice, gap = repeats != 0, np.abs(repeats)
    owner = np.cumsum(run_starts([key[order] for key in series]))
    pairs = Groups.runs(run_starts([owner, minutes, twice, arrays[VERSION][order]]))
    sizes = pairs.spread(pairs.sizes) + np.zeros(piece.length, int)
    near = twice | _near_a_change(work.request.plan.clock, minutes)
    forwards, backwards = _directions(pairs, owner, arrays[LINE][order].astype(np.int64), near)
    lone = twice & (sizes == 1)
    unclear = twice & ~lone & ((sizes > 2) | ~(forwards | backwards))
    later = twice & ~lone & ((np.arange(piece.length) != pairs.offsets[pairs.owner]) ^ ~forwards)

    places = (owner << 32) + minutes
    held = (places + gap * later)[~lone]
    first_held, second_held = (lone & np.isin(places + shift, held) for shift in (0, gap))
    unknown = lone & ~first_held & ~second_held & (repeats > 0)
    setting = work.of_file(piece, "repeated_hour")[order]
    later |= (first_held & ~second_held) | (unknown & (setting == "second"))

    _report_lone(work, piece, order[unknown & (setting == "")], order[unknown & (setting != "")])
    title = "the order of the rows does not show which pass of a repeated hour each is"
    help = "list each once in time order, add the offsets, or set `repeated_hour_from` in SIDECAR"
    work.report(piece, order[unclear], "repeated_hour", title, help)
    moved, keep = np.zeros(piece.length, np.int32), np.ones(piece.length, bool)
    moved[order], keep[order] = gap * later, ~unclear & ~(unknown & (setting == ""))
    arrays[TIME] = arrays[TIME] + moved
    return keep


def _near_a_change(clock: Clock, minutes: Array) -> Array:
    """Mark the times within an hour of a change of the clocks."""
    known, places = distinct(minutes)
    seconds = np.where(known == ALL_TIMES, known[-1], known) * 60
    return np.asarray(clock.offsets(seconds - 3600) != clock.offsets(seconds + 3600))[places]


def _directions(pairs: Groups, owner: Array, lines: Array, near: Array) -> tuple[Array, Array]:
    """Whether each pair lies among rows that run forwards through the day, or backwards. Shuffled rows do neither."""
    position, last = np.arange(len(lines)), len(lines) - 1
    before = np.maximum.accumulate(np.where(near, 0, position))
    after = np.minimum.accumulate(np.where(near, last, position)[::-1])[::-1]
    has_before, has_after = ((owner[side] == owner) & ~near[side] for side in (before, after))
    rising = (~has_before | (lines[before] < lines)) & (~has_after | (lines[after] > lines))
    falling = (~has_before | (lines[before] > lines)) & (~has_after | (lines[after] < lines))
    forwards, backwards = (pairs.spread(pairs.reduce(np.logical_and, way, True)) for way in (rising, falling))
    return forwards, backwards


def _report_lone(work: Tidying, piece: Piece, refused: Array, placed: Array) -> None:
    def lacking(row: int) -> str:
        file = work.files[piece.arrays[FILE][row]]
        day, hour = work.request.plan.clock.label((int(piece.arrays[TIME][row]) - file.ending) * 60)[:13].split()
        taken = f"; this row is taken as the {file.repeated_hour}" if file.repeated_hour else ""
        return f"{day} lacks one of its two {hour}:00 hours{taken}"

    title = "a local time that happens twice has one row"
    help = "set `repeated_hour: first` or `repeated_hour: second` in SIDECAR"
    work.report(piece, refused, "lone_hour", title, f"add the other row, or {help}", lacking)
    work.report(piece, placed, "lone_hour", title, f"add the other row; to place this one, {help}", lacking, "warning")
