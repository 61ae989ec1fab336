"""Drafts a layout for an unknown file, and tries it."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from settlebook.readers.formats.places.sources import Source, layout_place, open_sources, sources_of
from settlebook.readers.layouts.header_matching import Matcher, looks_like_data
from settlebook.readers.proposals.columns import ColumnGuesser
from settlebook.readers.proposals.draft import Draft
from settlebook.readers.proposals.samples import samples_of
from settlebook.readers.proposals.settings import guess_settings
from settlebook.run.preview import preview
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import DataError, Diagnostic, UsageError, suggest

_SHOWN_ROWS = 5
# Without these, even a file that has every column cannot be read.
_DECISIVE = {("date_order",), ("keep",)}


class Proposal(NamedTuple):
    """A `draft`, the `place` to save it, and what it gives: the first lines of CSV, or else some `problems`."""

    draft: Draft
    place: str
    first_lines: list[str]
    problems: list[Diagnostic]


def propose(book: Rulebook, name: str, given: object) -> Proposal | None:
    """Return None for a file that has a layout of its own, or needs none."""
    if name not in book.plan.inputs:
        raise UsageError.of(f"{book.name} has no input table `{name}`", suggest(name, book.plan.inputs))
    table, source = book.plan.inputs[name].as_in_file, sources_of(name, given)[0]
    # A shell that is told to save the proposal has already made its file, empty.
    if source.is_query or (source.sidecar and os.path.getsize(source.sidecar)):
        return None
    matcher, place = Matcher(table, book.layouts, units=book.plan.units), layout_place(source)
    file = open_sources([replace(source, sidecar="")], matcher)[0]
    if (file.binding.layout.recognise and not file.binding.lacking) or not any(file.binding.header):
        return None
    samples, keep = samples_of(file)
    if looks_like_data(file.binding.header) or not any(sample.values for sample in samples):
        return None
    draft = Draft(settings={"keep": keep} if keep else {})
    guesser = ColumnGuesser(table, file.binding, samples, book.plan.units, draft)
    guesser.guess()
    with TemporaryDirectory() as folder:

        def with_draft(**more: str) -> Source:
            path = Path(folder, place.split(" beside ")[0])
            path.write_text("\n".join(replace(draft, settings=draft.settings | more).lines()), "utf-8")
            return replace(source, sidecar=str(path))

        # If the file cannot be opened with these columns, the trial below says why.
        with suppress(DataError):
            several = {"sheet": "all"} if any(part.what == "sheet" for part in file.unread) else {}
            mapped = replace(open_sources([with_draft(**several)], matcher)[0], unread=file.unread)
            if mapped.binding.header == file.binding.header:
                guess_settings(book.plan, table, mapped, samples, draft)
        if not guesser.lacking and not draft.choices.keys() & _DECISIVE:
            return None
        try:
            found = preview(book, name, with_draft())
        except DataError as error:
            return Proposal(draft, place, [], [each for each in error.diagnostics if each.severity == "error"])
        lines = b"".join(islice(found.csv(), 2)).decode().splitlines()
        return Proposal(draft, place, lines[: _SHOWN_ROWS + 1], [])
