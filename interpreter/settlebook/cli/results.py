"""The commands that compare and explain results."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import click

import settlebook
from settlebook.cli import common
from settlebook.cli.common import command, input_paths, pairs
from settlebook.cli.printing import say, say_json, show, tell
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
def diff(
    subjects: tuple[str, ...],
    against: str | None,
    data: str | None,
    inputs: list[str],
    period: str | None,
    as_of: datetime | None,
    markdown: bool,
    rules: Path | None,
    as_json: bool,
) -> None:
    """Say what changed, and what it costs.

    With --against, it compares two editions of the rules, and with data it settles both ways. Given two run
    folders, it shows what moved, and whether the rules or the data moved it.
    """
    if len(subjects) == 2 and not against:
        found = settlebook.diff(subjects[0], subjects[1])
    elif against and len(subjects) < 2:
        name, folder = next(iter(subjects), None), common.rule_folder(rules)
        found = settlebook.diff_rules(
            name, folder, against=against, inputs=input_paths(inputs), data=data, period=period, as_of=as_of
        )
    else:
        raise UsageError.of("there is nothing to compare", "give a rulebook with --against, or two run folders")
    tell(found.diagnostics)
    if as_json:
        say_json(found.as_json())
    else:
        say(found.summary(markdown))


@command(
    common.RUN_DIR,
    click.argument("name"),
    click.argument("keys", nargs=-1, metavar="[KEY=VALUE]..."),
    click.option("--at", metavar="TIME", help='A local time, day or month, such as "2025-11-03 14:00".'),
    click.option("--all", "whole", is_flag=True, help="Show the whole working, not an outline of 25 lines."),
    click.option("--terms", type=click.IntRange(1), metavar="N", help="As --all, with N terms of each sum, not 3."),
    click.option("--depth", type=click.IntRange(1, 60), metavar="N", help="As --all, to only N levels of rules."),
    common.RUN_RULES,
)
def explain(
    run_dir: Path,
    name: str,
    keys: list[str],
    at: str | None,
    whole: bool,
    terms: int | None,
    depth: int | None,
    as_json: bool,
) -> int:
    """Take one number of a run down to its inputs.

    NAME is a rule, or an output's column as COLUMN or TABLE.COLUMN. Each KEY is one of that table's columns, or
    one of the rule's entities. The run's own copy of the rules is used. It exits 1 if the run's tables hold
    another value.
    """
    run, asked = settlebook.open_run(run_dir), dict(pairs(keys, "KEY=VALUE"))
    found = run.explain(name, asked, at=at, terms=terms or 3, depth=depth or 30, all=bool(whole or terms or depth))
    show(found, as_json)
    tell(found.diagnostics)
    return not found.agrees
