"""Finds a run's correction files, and says which of them can have no effect."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from settlebook.readers.formats.places.sources import Source, discover, sources_of
from settlebook.readers.formats.raw_file import refusal
from settlebook.store.run_tables import PathLike
from settlebook.values.findings import Case, Findings, Topic

Sources = Mapping[str, Sequence[Source]]


def with_corrections(
    sources: Sources, folder: PathLike, tables: Collection[str], notes: Findings
) -> dict[str, list[Source]]:
    """Add the files in a corrections folder to each table's sources. Raises DataError."""
    found, strays = discover(folder, tables, "corrections")
    for path, nearest in strays.items():
        help = f"did you mean to call it {nearest}?" if nearest else "name it after its table"
        notes.say(Topic("warning", "unused_correction", "a file of corrections matches no table", help), Case(path))
    if not found:
        title = "the corrections folder has no file for any table, so nothing is corrected"
        notes.say(Topic("warning", "unused_correction", title, "check the path"), Case(str(folder)))
    result = {name: list(each) for name, each in sources.items()}
    for name, paths in found.items():
        laid_out = next((source for source in sources.get(name, ()) if source.sidecar), None)
        for source in sources_of(name, paths):
            if laid_out and not source.sidecar:
                # The layout may set the time zone or the units, and nothing shows whether the corrections share them.
                message = f"{laid_out.name} has a layout file, and its corrections have none"
                help = "copy that layout beside them; if they need no settings, give them one with only `format: 1`"
                raise refusal(source.name, message, help)
            result.setdefault(name, []).append(replace(source, corrects=True))
    return result


def warn_of_unread(sources: Sources, read: Collection[str], notes: Findings) -> None:
    for name in sources.keys() - set(read):
        topic = Topic(
            "warning", "unused_correction", f"{name}: corrections are not used, as this run needs no row of it"
        )
        for source in sources[name]:
            if source.corrects:
                notes.say(topic, Case(source.name))
