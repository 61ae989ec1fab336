"""Entities, tables, units and documents in words, for the rules site."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from settlebook.compile.plan.declared import Column, Entity, Input, Section, SourceDocument
from settlebook.compile.plan.plan import Plan


class Encoding(NamedTuple):
    """Something that cites a section: its words, and its place on a rulebook's page."""

    words: str
    book: str
    anchor: str


@dataclass
class DocumentPage:
    """A document, and by section what cites it. The empty section stands for the document as a whole."""

    document: SourceDocument
    cited: dict[str, dict[tuple[str, str], Encoding]] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return f"{self.document.path.rsplit('.', 1)[0].replace('/', '.')}.{self.document.name}.document.html"

    def sections(self) -> Iterator[tuple[str, Section, list[Encoding]]]:
        for number in dict.fromkeys([*self.document.sections, *sorted(self.cited)]):
            section = self.document.sections.get(number, Section("" if number else "The document as a whole", ""))
            yield number, section, list(self.cited.get(number, {}).values())


def document_pages(plans: list[Plan], shown: dict[str, set[str]]) -> list[DocumentPage]:
    """A page for each document. `shown` has the names on each rulebook's page."""
    pages: dict[tuple[str, str], DocumentPage] = {}
    for plan in plans:
        own = {name: pages.setdefault((each.path, name), DocumentPage(each)) for name, each in plan.documents.items()}
        for document, section, name, row in plan.citations:
            if row is None and name not in shown[plan.name]:
                continue
            if row is None:
                item = plan.definitions[name]
                path, found = item.path, Encoding(f"the {item.kind} {name}", plan.name, name)
            else:
                words = f"rows of {name}" + (f": {row}" if row else "")
                path, found = plan.name, Encoding(words, plan.name, f"output-{name}")
            # A shared rule is listed once, under the book whose file holds it if there is one.
            cited = own[document].cited.setdefault(section, {})
            if (path, found.words) not in cited or path in plan.own_files:
                cited[path, found.words] = found
    return sorted(pages.values(), key=lambda page: page.document.title)


def entity_words(entity: Entity) -> Iterator[str]:
    if entity.same_as:
        yield f"It has the members of {entity.same_as}."
    elif back := entity.looks_back:
        yield f"Its members count back in {back.unit}s, as far as {back.parameter or len(entity.members or ())}."
    elif entity.members:
        members = (f"{name} (from {entity.since[name]})" if name in entity.since else name for name in entity.members)
        yield f"Its members are {', '.join(members)}."
    if entity.parts:
        yield f"Each member is a combination of {' and '.join(entity.parts)}."
    if entity.found_in:
        yield f"Those exist that some {entity.found_in} has."
    elif entity.table and not entity.same_as:
        yield f"The table {entity.table} lists its members."
        if entity.finder:
            yield f"While a {entity.parts[0]} has no row there, the rules supply one."
    yield from (f"Data may write {other} for {member}." for other, member in entity.spellings.items())


def table_words(table: Input) -> Iterator[str]:
    if table.lists:
        yield f"Its rows are the members of {table.lists}."
    if table.dated:
        end = f"its {table.until}, or if that is empty until " if table.until else ""
        yield f"A row holds from its {table.dated} until {end}the next row for the same key."
    if table.overlaps_count:
        yield "Rows that overlap each count."
    if table.hold:
        yield "A value for a longer interval holds for each interval in it."
    if table.hold_if_stated:
        yield "A value for a longer interval holds for each interval in it, if its file or layout states that length."
    if table.if_rolled_up:
        yield f"If shorter rows are rolled up: {table.if_rolled_up}"
    if table.empty_means_all:
        yield f"An empty {' or '.join(table.empty_means_all)} means all."
    if table.numbered:
        yield f"The rows of one key are numbered as {table.numbered}, in order of {', '.join(table.numbered_by)}."
    if table.if_absent:
        yield f"If it is left out: {table.if_absent}"


def column_words(column: Column) -> Iterator[str]:
    if column.hierarchy:
        yield "It names a member's parent."
    if column.unknown_is_blank:
        yield "A name that is no member is taken as blank."
    if column.if_empty:
        yield f"An empty cell means the row's own {column.if_empty}."
