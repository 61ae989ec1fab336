"""The commands that compare and explain results."""

from __future__ import annotations

import shlex
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from settlebook.cli import common
from settlebook.cli.common import command, input_paths, pairs, say, say_json, tell
from settlebook.reports import text
from settlebook.values.errors import UsageError


@command(
    click.argument("subjects", nargs=-1, metavar="[BOOK] | RUN_DIR RUN_DIR"),
    click.option("--against", metavar="DIR_OR_GIT_REF", help="The earlier rules: a folder, or a commit."),
    common.DATA,
    common.INPUTS,
    click.option("--period", metavar="P", help=common.PERIOD_HELP),
    common.AS_OF,
    click.option("--markdown", is_flag=True, help="Write Markdown, as for a pull request."),
    common.RULES,
)
def diff(subjects: tuple[str, ...], against: str | None, markdown: bool, as_json: bool, **options: Any) -> None:
    """Say what changed, and what it costs.

    With --against, it compares two editions of the rules, and with data it settles both ways. Given two run
    folders, it shows what moved, and whether the rules or the data moved it.
    """
    from settlebook.review.differences import difference_lines

    page = text.Page(markdown)
    if len(subjects) == 2 and not against:
        found = _two_runs(page, *subjects)
    elif against and len(subjects) < 2:
        found = _two_editions(page, next(iter(subjects), None), against, **options)
    else:
        raise UsageError.of("there is nothing to compare", "give a rulebook with --against, or two run folders")
    for effect in found["effects"]:
        difference_lines(effect, page)
    if as_json:
        say_json({"ok": True, **found})
    else:
        say(page.lines)


def _two_editions(
    page: text.Page,
    name: str | None,
    against: str,
    rules: Path | None,
    data: Path | None,
    inputs: list[str],
    period: str | None,
    as_of: datetime | None,
) -> dict[str, Any]:
    from settlebook.proof.check import books_in
    from settlebook.proof.history import earlier_rules
    from settlebook.proof.past import Past, book_changes
    from settlebook.reports.changes import described, sentences
    from settlebook.review.comparison import both_ways
    from settlebook.review.differences import differences

    if (data or inputs or period or as_of) and not (name and period and (data or inputs)):
        raise UsageError.of("settling both ways needs a rulebook, data and a period", "give BOOK, --data and --period")
    folder = common.rule_folder(rules)
    earlier, books = earlier_rules(folder, against), books_in(folder, name)
    past = Past.of(books, earlier, not name)
    # `diff` only reports, so what would fail the gate is a warning here.
    said = [replace(note, severity="warning", help="") if note.severity == "error" else note for note in past.said]
    found: dict[str, Any] = {"rules": folder.label, "against": earlier.label, "changes": [], "effects": []}
    page.paragraph(f"Comparing {text.rules_phrase(folder.label)} with {earlier.label}.")
    for book in books:
        if old := past.books.get(book.name):
            own = [described(book.plan, change) | {"book": book.name} for change in book_changes(old, book)]
            new = [[f"The output {table} is new."] for table in book.plan.outputs if table not in old.plan.outputs]
            found["changes"] += own
            if own or new:
                page.heading(f"Changes to {book.name}")
                page.items([*map(sentences, own), *new])
            if period:
                day = as_of.date() if as_of else None
                outcomes = both_ways(old, book, input_paths(inputs), period, data, day)
                found["effects"] = list(map(differences, outcomes))
    unknown = [book.name for book in books if book.name not in (*past.books, *past.new)]
    others = [
        *([f"The rulebook {gone} is removed."] for gone in past.removed),
        *([f"The rulebook {added} is new."] for added in past.new),
        *([f"The rulebook {old.name} is now {now}."] for now, old in past.books.items() if old.name != now),
        *([f"The rulebook {lost} cannot be compared, so its changes are not known."] for lost in unknown),
    ]
    if others:
        page.heading("Rulebooks")
        page.items(others)
    tell(said)
    if past.books and not (found["changes"] or past.removed or unknown):
        page.paragraph("No rule changes its meaning.")
    return found | {"removed": past.removed, "new": past.new, "diagnostics": said}


def _two_runs(page: text.Page, first: str, second: str) -> dict[str, Any]:
    from settlebook.reports.changes import described, sentences
    from settlebook.review.comparison import resettlement
    from settlebook.review.differences import differences

    found = resettlement(first, second)
    rules = [described(found.outcomes.book.plan, change) for change in found.rules]
    causes = [word for word, differs in (("rules", rules), ("data", found.tables)) if differs]
    same = [word for word in ("rules", "data") if word not in causes]
    page.paragraph(f"Comparing {second} with {first}, each with its own copy of the rules.")
    page.heading("Causes")
    page.items(
        [
            *([f"The {word} did not change."] for word in same),
            *([f"The rules changed. {said[0]}", *said[1:]] for said in map(sentences, rules)),
            *([[f"The data changed: {', '.join(found.tables)}."]] if found.tables else []),
            *([note] for note in found.notes),
        ]
    )
    return {
        "causes": causes,
        "changes": rules,
        "inputs": found.tables,
        "notes": found.notes,
        "effects": [differences(found.outcomes)],
    }


@command(
    common.RUN_DIR,
    click.argument("name"),
    click.argument("keys", nargs=-1, metavar="[KEY=VALUE]..."),
    click.option("--at", metavar="TIME", help='A local time, day or month, such as "2025-11-03 14:00".'),
    click.option("--terms", default=3, type=click.IntRange(1), metavar="N", help="Show N terms of each sum, not 3."),
    click.option("--depth", default=30, type=click.IntRange(1, 60), metavar="N", help="Follow only N levels of rules."),
    common.RUN_RULES,
)
def explain(run_dir: Path, name: str, keys: list[str], at: str | None, terms: int, depth: int, as_json: bool) -> int:
    """Take one number of a run down to its inputs.

    NAME is a rule, or an output's column as COLUMN or TABLE.COLUMN. Each KEY is one of that table's columns, or
    one of the rule's entities. The run's own copy of the rules is used. It exits 1 if the run's tables hold
    another value.
    """
    from settlebook.reports.explanation import explanation_lines
    from settlebook.review import questions as cells
    from settlebook.review.replay import Replay

    replay = Replay(run_dir)
    found = cells.explain(replay, name, dict(pairs(keys, "KEY=VALUE")), at, terms, depth)
    label, problems = replay.book.folder.label, found.disagreements
    if as_json:
        checked = {"compared": found.compared, "diagnostics": problems}
        say_json({"ok": not problems, "rules": label, **asdict(found.step), **checked})
    else:
        notice = [f"{replay.manifest['notice']}."] if replay.manifest.get("notice") else []
        say([*explanation_lines(found.step, shlex.join(["settlebook", "explain", str(run_dir)])), "", *notice])
        say([f"From {text.rules_phrase(label)}."])
    tell(problems)
    return 1 if problems else 0
