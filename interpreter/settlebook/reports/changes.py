"""Changes to rules, with their sources and the outputs that they affect."""

from __future__ import annotations

from typing import Any

from settlebook.compile.plan import Plan
from settlebook.proof.changes import Change
from settlebook.proof.meaning import Meaning
from settlebook.proof.phrases import in_words
from settlebook.values.errors import Span


def described(plan: Plan, change: Change) -> dict[str, Any]:
    affected = []
    for name, output in plan.outputs.items():
        (meaning := Meaning(plan, change.start)).output(output, output.fields)
        read = {
            table for table in change.tables for c in plan.inputs[table].columns.values() if c.alias in meaning.seen
        }
        uses = read if change.kind == "layout" else change.name in meaning.seen
        affected += [name] if uses and change.felt else []
    return {
        "name": change.name,
        "from": change.start,
        "until": change.end,
        "words": in_words(change),
        "source": change.after.source if change.after else "",
        "correction": change.after.correction if change.after else change.correction,
        "affects": affected,
        "place": str(Span(change.place.file, change.place.line)),
    }


def sentences(change: dict[str, Any]) -> list[str]:
    """The change, then what there is to say about it."""
    until = f" until {change['until']}" if change["until"] else ""
    notes = (
        ("Source", change["source"]),
        ("Correction", change["correction"]),
        ("Affects", ", ".join(change["affects"])),
    )
    return [f"From {change['from']}{until}, {change['words']}.", *(f"{label}: {text}" for label, text in notes if text)]
