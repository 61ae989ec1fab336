"""Checks the headers of a table's files: which columns they lack, which they join, and which go unused."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import combinations

from settlebook.compile.plan.declared import Input
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.formats.raw_file import RawFile, refusal
from settlebook.readers.layouts.header_matching import UNIT_HEADERS, ZONE_HEADERS, Header, looks_like_data
from settlebook.readers.layouts.interval_headers import looks_like_interval
from settlebook.readers.layouts.layout import listed
from settlebook.readers.tables.ledger import FOUND, USED
from settlebook.values.errors import closest, listing
from settlebook.values.findings import Case, Findings, Topic

_UNKNOWN = "not in the table"
# Columns that would change what the others mean.
TELLING = set(map(header_key, (*UNIT_HEADERS, *ZONE_HEADERS, "multiplier", "scale")))
_TELLING_CELL = re.compile(r"(?:^|\()[kKMG][Ww][Hh]?\)?$|^(?:UTC|GMT|[ECMP][SDP]T)$")
_FIRST_ROWS = 20


def joined_columns(table: Input, files: Sequence[RawFile]) -> set[str]:
    """Return the columns that the files give together, or none if each file holds whole rows.

    Files are joined when one lacks a required column that another has, or two have no value column in common. Rows
    with dates of their own, and numbered rows, are never joined: their keys do not say which belong together.
    """
    held = {frozenset(table.columns.keys() & file.binding.origins.keys()) for file in files}
    every = set[str]().union(*held)
    dated = table.dated and (not table.is_register or every & {table.dated, table.until})
    if table.numbered or table.overlaps_count or dated or not all(held):
        return set()
    partial = any(name in every for file in files for name in file.binding.lacking)
    return every if partial or any(not one & other for one, other in combinations(held, 2)) else set()


def account_for_columns(table: Input, file: RawFile, read: Collection[str], findings: Findings) -> dict[str, list[str]]:
    """Sort a file's headers by what becomes of them, and note those that nothing knows. `read` are the run's."""
    binding = file.binding
    used = {binding.latest, binding.parts, *(at for at, _ in binding.keep)}
    declared: set[int | None] = set()
    for name, origin in binding.origins.items():
        (used if name in read or name not in table.columns else declared).update(origin.positions)
    headers = {at: cell.strip() for at, cell in enumerate(binding.header) if cell.strip() or at in used}
    result = {FOUND: list(headers.values())}
    for at, header in headers.items():
        spare = _UNKNOWN if at in binding.unused else "known to the layout"
        result.setdefault(USED if at in used else "not needed" if at in declared else spare, []).append(header)
    for part in (part for part in file.unread if part.what in ("column", "channel") and part.count):
        for outcome in (FOUND, part.reason):
            result.setdefault(outcome, []).append(part.name)
    if unknown := result.get(_UNKNOWN):
        help = "if that is as it should be, list it under `unused` in a .layout.yaml beside the file"
        telling = any(looks_like_interval(name) or header_key(name) in TELLING for name in unknown)
        cells = (row[at] for row in file.head[:1] for at in binding.unused if at < len(row))
        telling = telling or any(map(_TELLING_CELL.search, cells))
        # Without such a column, a row is for every member or for all time. It may be here under another name.
        widening = [
            name for name in (*table.empty_means_all, table.dated, table.until) if name and name not in binding.origins
        ]
        help = (
            f"if it is meant as {' or '.join(f'`{name}`' for name in widening)}, rename it; {help}"
            if widening
            else help
        )
        severity = "warning" if telling or widening else "note"
        topic = Topic(severity, "unused_column", f"{table.name}: a column is not used", help)
        findings.say(topic, Case(file.name, file.header_line, text=listing([f"`{name}`" for name in unknown], 12)))
    return result


def check_header(
    table: Input, file: RawFile, wanted: Collection[str], joined: Collection[str], alone: bool, findings: Findings
) -> None:
    """Refuse a header that lacks or repeats a needed column, and say what an absent optional one means."""
    binding, place = file.binding, Case(file.name, file.header_line)
    used = {at for origin in binding.origins.values() for at in origin.positions}
    spare = [cell for at, cell in enumerate(binding.header) if at not in used and cell.strip()]
    lacking = [name for name in binding.lacking if name not in joined and (name in wanted or name not in table.columns)]
    if lacking and alone and set(lacking) < {name for name in table.columns if not table.columns[name].optional}:
        findings.say(Topic("warning", "no_column", f"{table.name}: a run also needs {listing(lacking)}"), place)
    elif lacking:
        if not any(cell.strip() for cell in binding.header):
            raise refusal(file.name, "the file is empty", f"give it the header {','.join(table.headers)}")
        if looks_like_data(binding.header):
            help = f"add a first line that names its columns, such as {','.join(table.headers)}"
            raise refusal(file.name, "the file seems to have no header", help, file.header_line)
        near = next((f"is `{found}` meant to be `{name}`? " for name in lacking if (found := closest(name, spare))), "")
        near += f"it looks like a file for {listing(binding.meant_for)}; " if binding.meant_for else ""
        help = f"{near}the header has {listing(binding.header, 12)}; "
        help += "rename a column, or map it in a .layout.yaml beside the file"
        raise refusal(
            file.name, f"the file has no column {listing(f'`{name}`' for name in lacking)}", help, file.header_line
        )
    _check_aligned(file)
    keys = [header_key(cell) for cell in binding.header]
    hours = {at for origin in binding.origins.values() for at in origin.hours}
    if twice := [binding.header[at] for at in sorted(used - hours) if keys.count(keys[at]) > 1]:
        raise refusal(file.name, f"the header has `{twice[0]}` twice", "remove or rename one", file.header_line)
    if binding.rows_above:
        title = f"{table.name}: lines above the header look like rows, and are not read"
        findings.say(Topic("warning", "rows_above", title, "move the header to the top"), place)
    if any("multiplier" in cell.lower() for row in binding.preamble for cell in row[:1]):
        title = f"{table.name}: a line above the header gives a multiplier, which is not applied"
        findings.say(Topic("warning", "multiplier", title, "check that the numbers already include it"), place)
    _warn_of_absent_headers(table, file, findings)
    absent = [
        column
        for name, column in table.columns.items()
        if name not in binding.origins
        and name not in joined
        and (name in wanted or name in (table.dated, table.until))
        and column.optional
    ]
    for column in absent:
        if found := closest(column.name, spare, 0.8):
            topic = Topic(
                "warning",
                "near_column",
                f"{table.name}: the column `{found}` is not used",
                f"did you mean `{column.name}`?",
            )
            findings.say(topic, place)
    meanings: dict[str, list[str]] = {}
    for column in absent:
        default = f"taken as {column.default.site.text}" if column.default and column.default.site else ""
        meanings.setdefault(column.if_absent or default, []).append(column.name)
    if said := [f"no {', '.join(names)}: {meaning}" for meaning, names in meanings.items() if meaning]:
        findings.say(Topic("note", "no_column", f"{table.name} has {'; '.join(said)}"), Case(file.name))


def _check_aligned(file: RawFile) -> None:
    """Tabs that only line a report up on a screen can put each number under its neighbour's header."""
    header, rows = file.binding.header, file.head[:_FIRST_ROWS]
    if file.delimiter != "\t" or not rows:
        return
    filled = {at for row in rows for at, cell in enumerate(row) if cell.strip()}
    named = {at for at, cell in enumerate(header) if cell.strip()}
    if filled - named - {0} and (empty := sorted(named - filled)):
        message = (
            f"the cells seem out of line: `{header[empty[0]].strip()}` is empty, and a column with no header is not"
        )
        help = "put one tab between cells; if they are in line, remove that column, or give the other a header"
        raise refusal(file.name, message, help, file.header_line)


def _warn_of_absent_headers(table: Input, file: RawFile, findings: Findings) -> None:
    """A shared layout may name headers that only some files have. In the user's own, such a name is a slip."""
    own, header = file.binding.own, Header(file.binding.header, ())
    named = [*own.keep, *(own.settings.get(key) for key in ("latest", "parts", "repeated_hour_from"))]
    for options in own.columns.values():
        if len(options) == 1:
            named += [
                *options[0].get("negate_when", {}),
                options[0].get("end_from"),
                options[0].get("repeated_hour_from"),
            ]
    if absent := [f"`{listed(name)[0]}`" for name in named if name and header.find(name) is None]:
        title = f"{table.name}: the layout names a header that the file lacks, so that setting does nothing"
        topic = Topic("warning", "absent_header", title, f"correct it in {file.sidecar}")
        findings.say(topic, Case(file.name, file.header_line, text=listing(absent)))
