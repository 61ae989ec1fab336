"""The part of a layout that describes a bill in sections. Places count from 0 here, and from 1 in YAML."""

from __future__ import annotations

from typing import NamedTuple

from settlebook.language.document import Fields
from settlebook.values.records import record


class Label(NamedTuple):
    """A row above the sections that holds one value. It is found by its `words`, or else by its place."""

    words: str
    row: int


class Section(NamedTuple):
    """A kind of section: a word in its heading, and the sign that makes its amounts positive when the account pays."""

    heading: str
    sign: int


@record
class Sectioned:
    """Label rows, then sections of lines that each end in a total, then the `closing` figures."""

    account: tuple[Label, ...]
    first_day: Label
    last_day: Label
    cells: dict[str, int]
    sections: tuple[Section, ...]
    closing: tuple[str, ...]

    @classmethod
    def of(cls, fields: Fields) -> Sectioned:
        """Read the key `sectioned`, whose shape the layout's schema has already checked."""

        def label(given: Fields) -> Label:
            return Label(str(given.get("label", "")), int(given["row"]) - 1)

        return cls(
            tuple(map(label, fields["account"])),
            label(fields["first_day"]),
            label(fields["last_day"]),
            {str(name): int(place) - 1 for name, place in fields["cells"].items()},
            tuple(
                Section(str(each["heading"]), -1 if str(each.get("negate")).lower() == "true" else 1)
                for each in fields["sections"]
            ),
            tuple(map(str, fields["closing"])),
        )
