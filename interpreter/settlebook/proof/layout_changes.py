"""Where two editions of the layouts read one file in two ways. Layouts have no dates, so that changes the past."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from settlebook.compile.plan.declared import Input
from settlebook.compile.plan.plan import Plan
from settlebook.proof.changes import Change
from settlebook.readers.cells.spellings import header_key
from settlebook.readers.cells.unit_spellings import whole_unit
from settlebook.readers.layouts.header_matching import Matcher
from settlebook.readers.layouts.layout import HEADER_KEYS, PLACING_KEYS, Layout, is_set, listed
from settlebook.values.errors import listing
from settlebook.values.units import Measure

_FLAGS = ("negate", "hour_columns", "last_day", "range")
_HOURS = [f"HE{hour}" for hour in range(1, 25)]


def layout_changes(old: Plan, were: Sequence[Layout], new: Plan, are: Sequence[Layout]) -> Iterator[Change]:
    found: dict[tuple[str, str], list[str]] = {}
    for table in (table for name, table in old.inputs.items() if name in new.inputs):
        for key in _differences(table, were, are):
            found.setdefault(key, []).append(table.name)
    before, after = ({layout.path: layout for layout in side} for side in (were, are))
    for (path, words), tables in found.items():
        now = after.get(path)
        used = [layout.correction for layout in ([before[path]] if path in before else were)]
        yield Change(
            (now or before[path]).name,
            "layout",
            now.place if now and now.place else new.place.span,
            new.start,
            words=f"reads {listing(tables)} differently: {words}",
            correction=now.correction if now and now.correction not in used else "",
            tables=tuple(tables),
        )


def _differences(table: Input, were: Sequence[Layout], are: Sequence[Layout]) -> Iterator[tuple[str, str]]:
    """The path of each layout that reads a table's files differently, and how."""
    was, now = ({one.path: parts for one in side if (parts := _meaning(one, table))} for side in (were, are))
    for path, parts in was.items():
        if path in now and parts != now[path]:
            both = [(part, parts.get(part), now[path].get(part)) for part in {**parts, **now[path]}]
            edits = [f"{part} was {a or 'not set'} and is now {b or 'not set'}" for part, a, b in both if a != b]
            yield path, "; ".join(edits)
        elif path not in now and parts not in now.values():
            yield path, "it no longer applies"
    earlier, later = Matcher(table, tuple(were)), Matcher(table, tuple(are))
    for layout in (layout for layout in are if layout.path in now and layout.path not in was):
        for header, preamble in _contested(table, layout, [Layout(), *(one for one in were if one.path in was)]):
            first, second = earlier.bind(header, preamble), later.bind(header, preamble)
            readings = [(replace(one, layout=Layout()), _settings(one.layout.settings)) for one in (first, second)]
            if first.score[0] and second.layout.path == layout.path and readings[0] != readings[1]:
                way = f"by the layout {first.layout.name}" if first.layout.name else "in their own columns"
                yield layout.path, f"it takes over files that were read {way}"
                break


def _settings(settings: dict[str, str]) -> dict[str, str]:
    return {
        key: header_key(value) if key in ("latest", "parts", "repeated_hour_from") else str(value)
        for key, value in settings.items()
    }


def _tests(tests: dict[str, list[str]]) -> str:
    return " and ".join(
        sorted(f"{header_key(name)} in {sorted(map(str, listed(values)))}" for name, values in tests.items())
    )


def _meaning(layout: Layout, table: Input) -> dict[str, str]:
    """What a layout says about one table, part by part, in words that do not depend on how it was written."""
    if layout.tables and table.name not in layout.tables:
        return {}
    parts = _settings(layout.settings) | {"keep": _tests(layout.keep), "overrule": ", ".join(sorted(layout.overrule))}
    parts["recognise"] = ", ".join(sorted(map(header_key, layout.recognise)))
    for name in (name for name in table.headers if name in layout.columns):
        options = []
        for option in layout.columns[name]:
            said = {key: repr(str(value)) for key, value in option.items()}
            for key in option.keys() & {*HEADER_KEYS, "preamble"}:
                said[key] = " or ".join(map(header_key, listed(option[key])))
            said |= {key: str(option[key]).lower() if is_set(option, key) else "" for key in _FLAGS}
            said["negate_when"] = _tests(option.get("negate_when", {}))
            if measure := whole_unit(str(option.get("unit", "")), Measure()):
                said["unit"] = f"{measure.size} {measure.unit}"
            options.append("(" + ", ".join(f"{key} {value}" for key, value in sorted(said.items()) if value) + ")")
        parts[f"the column {name}"] = " or ".join(options)
    return {part: words for part, words in parts.items() if words}


def _samples(table: Input, layout: Layout) -> Iterator[dict[str, list[str]]]:
    """Headers that a layout reads, by the column that they fill: one for each of its ways to name the keys."""
    ways: dict[str, list[list[str]]] = {}
    for name in table.headers:
        ways[name] = []
        for option in layout.columns.get(name) or [{}]:
            named = [listed(option[key]) for key in HEADER_KEYS if key in option]
            own = [] if option.keys() & PLACING_KEYS else [name]
            hours = _HOURS if is_set(option, "hour_columns") else []
            for at in range(max(map(len, named), default=1)):
                ways[name].append([*(names[min(at, len(names) - 1)] for names in named), *own, *hours])
    first = {name: found[0] for name, found in ways.items()}
    first[""] = [*layout.recognise, *layout.keep, *(layout.settings.get(key, "") for key in ("latest", "parts"))]
    yield first
    yield from (first | {name: way} for name, found in ways.items() for way in found[1:])


def _contested(table: Input, layout: Layout, rivals: list[Layout]) -> Iterator[tuple[list[str], list[list[str]]]]:
    """The headers and preambles of files that a new layout and an earlier way of reading may both claim.

    A file is taken to hold the columns of both only if they name its keys alike, or if the new layout uses the time
    column or a recognised header of an earlier layout that recognises its files.
    """

    def keys(sample: dict[str, list[str]], names: Sequence[str]) -> set[str]:
        return {header_key(cell) for name in names for cell in sample[name]} - {""}

    key_columns = [name for name in table.headers if name not in table.columns]
    for rival in rivals:
        options = [option for one in (rival, layout) for column in one.columns.values() for option in column]
        preamble = [[label, label] for option in options for label in listed(option.get("preamble", []))]
        for theirs in _samples(table, rival):
            yield [*keys(theirs, [*theirs])], preamble
            time = table.time_column or ""
            marks = ({*map(header_key, rival.recognise)} | keys(theirs, [time])) - {*map(header_key, table.headers)}
            for ours in _samples(table, layout):
                own, other = keys(ours, [*ours]), keys(theirs, [*theirs])
                if keys(ours, key_columns) <= other or (rival.recognise and marks & own):
                    yield sorted(own | other), preamble
                    # The new layout may also win by finding an optional column that the file has under another name.
                    optional = [name for name, column in table.columns.items() if column.optional]
                    yield sorted(own | (other - keys(theirs, optional))), preamble
                yield sorted(own), preamble
