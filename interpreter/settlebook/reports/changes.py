"""Says what changed between two editions of the rules, or between two runs."""

from __future__ import annotations

from settlebook.reports import text
from settlebook.review.comparison import Resettlement
from settlebook.review.editions import Editions, RuleChange
from settlebook.values.findings import Case

_SHOWN_CORRECTIONS = 20


def sentences(change: RuleChange) -> list[str]:
    """One sentence for the change, then a line each for its source, its correction and the outputs affected."""
    until = f" until {change['until']}" if change["until"] else ""
    notes = (
        ("Source", change["source"]),
        ("Correction", change["correction"]),
        ("Affects", ", ".join(change["affects"])),
    )
    return [
        f"From {change['from']}{until}, {change['words']}.",
        *(f"{label}: {words}" for label, words in notes if words),
    ]


def write_editions(found: Editions, page: text.Page) -> None:
    page.paragraph(f"Comparing {text.rules_phrase(found.rules)} with {found.against}.")
    for book in found.books:
        if book.changes or book.new_outputs:
            page.heading(f"Changes to {book.name}")
            page.items([*map(sentences, book.changes), *([f"The output {name} is new."] for name in book.new_outputs)])
    others = [
        *([f"The rulebook {gone} is removed."] for gone in found.removed),
        *([f"The rulebook {added} is new."] for added in found.new),
        *([f"The rulebook {b.former_name} is now {b.name}."] for b in found.books if b.former_name != b.name),
        *([f"The rulebook {lost} cannot be compared, so its changes are not known."] for lost in found.unknown),
    ]
    if others:
        page.heading("Rulebooks")
        page.items(others)
    if found.books and not (found.changes or found.removed or found.unknown):
        page.paragraph("No rule changes its meaning.")


def write_causes(found: Resettlement, changes: list[RuleChange], first: str, second: str, page: text.Page) -> None:
    """Say why two runs may differ."""
    page.paragraph(f"Comparing {second} with {first}, each with its own copy of the rules.")
    page.heading("Causes")
    page.items(
        [
            *([f"The {word} did not change."] for word in ("rules", "data") if word not in found.causes),
            *([f"The rules changed. {said[0]}", *said[1:]] for said in map(sentences, changes)),
            *([[f"The data changed: {', '.join(found.tables)}."]] if found.tables else []),
            *([note] for note in found.notes),
        ]
    )
    for side in ("second", "first"):
        if own := [each for each in found.corrections if each["run"] == side]:
            page.heading(f"Corrections in the {side} run only")
            cases = [Case(each["file"], each["line"] or 0, each["key"], each["time"], each["message"]) for each in own]
            more = [["There are more, in --json and in that run's findings."]] * (len(own) > _SHOWN_CORRECTIONS)
            page.items([*([str(case)] for case in cases[:_SHOWN_CORRECTIONS]), *more])
