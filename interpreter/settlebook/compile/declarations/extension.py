"""Joins what an extending rulebook declares to the declarations of its base."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from settlebook.compile.context import Context, Entry, mistake
from settlebook.compile.plan.declared import Entity
from settlebook.language.document import Fields, Text, placed
from settlebook.language.folder import Document, RuleFolder
from settlebook.values.errors import listing

_DATED = ("versions", "source", "status", "reading", "correction", "untested")
# The keys that an entry may have when it adds to the base's entry of the same name.
_ADDS = {
    "entities": ("members", "spellings"),
    "inputs": ("columns",),
    "parameters": (*_DATED, "values"),
    "lists": (*_DATED, "add", "groups"),
    "holidays": _DATED,
    "rules": _DATED,
    "checks": _DATED,
    "outputs": ("rows", "columns"),
}
# The schema cannot ask for these, because an entry that adds to another leaves them out.
_REQUIRED = {
    "inputs": ("per", "The entities and the interval, as in [account, hour]."),
    "lists": ("of", "The entity whose members are listed."),
    "checks": ("message", "What is wrong. A formula in {braces} is filled in."),
}
_SECTIONS = ("documents", "years", "units", *_ADDS, "charts")


def changed(fields: Fields, **changes: object) -> Fields:
    """A copy with some keys changed, which messages place where the original is."""
    copy = Fields(fields)
    copy.update({next((k for k in fields if k == key), Text(key)): value for key, value in changes.items()})
    return placed(copy, fields.file, fields.line, fields.column)


class Entries:
    """The named entries of a rulebook's files. `faulty` ones have an error, which is reported."""

    def __init__(self, context: Context, folder: RuleFolder, documents: list[Document]) -> None:
        self.context, self.folder = context, folder
        self.sound: list[Entry] = []
        self.faulty: list[Entry] = []
        self._files: dict[str, frozenset[str]] = {}
        for document in documents:
            book = folder.book_of(document.path)
            base = folder.base_of(book) if book else None
            for section in _SECTIONS:
                for name, fields in document.content.get(section, {}).items():
                    entry, count = Entry(section, name, fields, document.path), len(context.problems)
                    if (section, name) not in document.broken:
                        with context.reporting(name):
                            self._take(entry, base)
                    if (section, name) in document.broken or len(context.problems) > count:
                        self.faulty.append(entry)

    def files_of(self, book: str) -> frozenset[str]:
        """The files that a rulebook takes in."""
        if book not in self._files:
            self._files[book] = frozenset(document.path for document in self.folder.documents(book))
        return self._files[book]

    def _take(self, entry: Entry, base: str | None) -> None:
        if "base_as" in entry.fields:
            self._rename(entry, base)
        elif base and entry.section in _ADDS:
            # Of the outputs that the base takes in, it has only its own. The others are there to supply columns.
            books = self.folder.lineage(base)
            for at, old in self._of_base(base, [entry.section]):
                if old.name == entry.name and (entry.section != "outputs" or self.folder.book_of(old.path) in books):
                    self.sound[at] = _with_addition(old, entry, base)
                    return
            if any((old.section, old.name) == (entry.section, entry.name) for old in self.faulty):
                return
        key, meaning = _REQUIRED.get(entry.section, ("", ""))
        if key and key not in entry.fields:
            raise mistake(f"`{entry.name}` has no `{key}`", f"add `{key}:`. {meaning}", entry.name)
        for version in entry.fields.get("versions", ()):
            if "replaces" in version:
                message = f"no rulebook that this one extends has `{entry.name}`, so there is nothing to replace"
                raise mistake(message, "check the name, or remove `replaces`", version.key("replaces"))
        self.sound.append(entry)

    def _of_base(self, base: str | None, sections: Collection[str]) -> Iterator[tuple[int, Entry]]:
        files = self.files_of(base) if base else ()
        return ((at, old) for at, old in enumerate(self.sound) if old.section in sections and old.path in files)

    def _rename(self, entry: Entry, base: str | None) -> None:
        """Give the base's rule, parameter, list or column its `base_as` name, which frees its own for the entry."""
        name = entry.fields["base_as"]
        for at, old in self._of_base(base, ("inputs", "parameters", "lists", "holidays", "rules")):
            columns = old.fields.get("columns", {})
            for key, column in columns.items():
                if column.get("as", key) == entry.name:
                    renamed = changed(columns, **{key: changed(column, **{"as": name})})
                    self.sound[at] = replace(old, fields=changed(old.fields, columns=renamed))
                    return
            if old.name == entry.name and old.section != "inputs":
                self.sound[at] = replace(old, name=name)
                return
        message = f"no rulebook that this one extends has a value called `{entry.name}`"
        raise mistake(message, "check the name, or remove `base_as`", entry.name)


def _with_addition(old: Entry, entry: Entry, base: str) -> Entry:
    allowed = _ADDS[entry.section]
    for key in entry.fields:
        if key not in allowed:
            how = "later `versions`" if "versions" in allowed else listing([f"`{each}`" for each in allowed])
            wrap = ", or give it a new meaning with `base_as`" if entry.section == "rules" else ""
            message = f"`{entry.name}` is declared in {base}, so its `{key}` cannot be given here"
            raise mistake(message, f"add only {how}{wrap}; for something new, choose another name", key, old.name)
    if entry.section not in ("inputs", "outputs"):
        return replace(old, additions=(*old.additions, entry))
    fields = old.fields
    if "columns" in entry.fields:
        before, added = named_columns(fields), named_columns(entry.fields)
        for name in added:
            if name in before:
                help = "choose another name; a column of the base stays as it is"
                raise mistake(f"`{entry.name}` already has the column `{name}` in {base}", help, name)
        fields = changed(fields, columns=placed(Fields(before | added), fields.file, fields.line, fields.column))
    if "rows" in entry.fields:
        if "rows" not in fields:
            help = f"add them to `{fields['rows_of']}`" if "rows_of" in fields else "put them in an output of their own"
            raise mistake(f"`{entry.name}` lists no kinds of row in {base}", help, entry.fields.key("rows"))
        fields = changed(fields, rows=[*fields["rows"], *entry.fields["rows"]])
    return replace(old, fields=fields, additions=(*old.additions, entry))


def named_columns(fields: Fields) -> dict[Text, Text | Fields]:
    """An entry's columns by name, also where it only lists their names."""
    columns = fields.get("columns", {})
    return {name: Fields() for name in columns} if isinstance(columns, list) else dict(columns)


def with_members(old: Entity, added: Entity, entry: Entry) -> Entity:
    """An entity with the members that an extending rulebook's entry adds."""
    if old.members is None or old.looks_back:
        raise mistake(f"the base does not declare the members of `{old.name}`", "remove this entry", entry.name)
    if not added.members:
        raise mistake(f"this adds no members to `{old.name}`", "add `members:`, or remove this entry", entry.name)
    for name in (*added.members, *added.spellings):
        if name in old.members or name in old.spellings:
            raise mistake(
                f"the base already has the {old.name} `{name}`", "list only new ones", entry.fields["members"]
            )
    return replace(
        old,
        members=(*old.members, *added.members),
        titles=old.titles | added.titles,
        since=old.since | added.since,
        spellings=old.spellings | added.spellings,
    )


def check_new_meaning(context: Context, entry: Entry) -> None:
    """A rule with `base_as` stands in the base's formulas, so it must fit there, and follow the base's changes."""
    plan, name = context.plan, entry.fields["base_as"]
    new, old = plan.definitions.get(entry.name), plan.definitions.get(name)
    if not new or not old:
        return
    if ({*new.shape.dims}, new.shape.grain) != ({*old.shape.dims}, old.shape.grain):
        raise mistake(f"in the base, `{new.name}` is per {old.shape}", f"write `per: {old.shape}`", entry.name)
    if (new.type.kind, new.type.unit, new.type.entity) != (old.type.kind, old.type.unit, old.type.entity):
        message = f"`{new.name}` gives {new.type} here, and {old.type} in the base"
        raise mistake(message, f"change the formula so that it gives {old.type}", entry.name)
    if name not in plan.reached(version.body for version in new.versions):
        help = f"use `{name}` in the formula; to drop the base's value, add a version with `replaces` instead"
        raise mistake(f"`{new.name}` does not use the base's value", help, name)
