"""The commands about rules alone."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

import click

import settlebook
from settlebook.cli import common
from settlebook.cli.common import command
from settlebook.cli.printing import say, say_json, show, tell
from settlebook.reports import text
from settlebook.values.errors import counted, printable

_GITHUB = click.option("--github", is_flag=True, help="Also print each message as a GitHub annotation.")


def _tell(found: settlebook.CheckResult | settlebook.TestResult, github: bool) -> None:
    """Show the diagnostics with the errors last, where they are seen."""
    tell(sorted(found.diagnostics, key=lambda problem: problem.severity == "error"))
    if github:
        say(found.github_annotations())


@command(common.ANY_BOOK, common.RULES)
def list_(book: str | None, rules: Path | None, as_json: bool) -> None:
    """List the rulebooks, or one book's tables and dates."""
    show(settlebook.describe(book, common.rule_folder(rules)), as_json)


@command(
    click.argument("folder", metavar="DIR", type=common.PATH),
    click.option("--empty", is_flag=True, help="Hold one small rulebook, which the tutorial starts from."),
    click.option("--extend", metavar="BOOK", help="Hold only your own changes to this shipped rulebook."),
    click.option("--rules", type=common.PATH, metavar="DIR", help="A rules folder to copy, not the shipped rules."),
)
def init(folder: Path, empty: bool, extend: str | None, rules: Path | None, as_json: bool) -> None:
    """Start a rules repository of your own.

    DIR gets sample data, the schemas for editors, a CI workflow, and rules. With neither --empty nor --extend, they
    are an editable copy of all the shipped rules.
    """
    from settlebook.language.folder import RuleFolder
    from settlebook.language.manual import manual_folder
    from settlebook.proof.starter import EMPTY_BOOK, extension_name

    files = settlebook.init(folder, rules, extend=extend, empty=empty)
    source, wrote = RuleFolder.open(rules).label, f"Wrote {counted(len(files), 'file')} to {folder}"
    if as_json:
        say_json({"ok": True, "rules": source, "folder": folder, "files": files})
    elif empty:
        tutorial = manual_folder() / "learn/tutorial.md"
        say(map(printable, [f"{wrote}. Your rulebook is {EMPTY_BOOK}.", f"The tutorial starts from it: {tutorial}"]))
    else:
        say(
            [
                printable(f"{wrote}, from {text.rules_phrase(source)}."),
                *([f"Your rulebook is {extension_name(extend)}, which extends {extend}."] if extend else []),
                "In that folder, start its history and prove the rules:",
                '  git init && git add . && git commit -m "Start from the shipped rules"',
                f"  settlebook {'check' if extend else 'test'}",
            ]
        )


@command(
    common.ANY_BOOK,
    click.option("--through", type=common.DATE, metavar="DATE", help="Fail on anything that expires before then."),
    click.option("--since", metavar="GIT_REF", help="Fail on a change since then to dates already past."),
    click.option("--pin", is_flag=True, help="If it passes, record the shipped rules that your rulebooks extend."),
    _GITHUB,
    common.RULES,
)
def check(
    book: str | None,
    through: datetime | None,
    since: str | None,
    pin: bool,
    github: bool,
    rules: Path | None,
    as_json: bool,
) -> int:
    """Find every error in the rules, without any data."""
    found = settlebook.check(book, common.rule_folder(rules), through=through, since=since, pin=pin)
    _tell(found, github)
    show(found, as_json)
    return not found.passed


@command(
    common.ANY_BOOK,
    click.option(
        "--since", metavar="GIT_REF", help="Try slips in all that changed since then, and miss lost examples."
    ),
    click.option("--mutate", is_flag=True, help="Make small slips, and fail on those that no example notices."),
    click.option("--junit", type=common.PATH, metavar="FILE", help="Also write the results as JUnit XML."),
    _GITHUB,
    common.RULES,
)
def test(
    book: str | None,
    since: str | None,
    mutate: bool,
    junit: Path | None,
    github: bool,
    rules: Path | None,
    as_json: bool,
) -> int:
    """Run the examples, and find what none of them reaches."""
    found = settlebook.test(book, common.rule_folder(rules), mutate=mutate, since=since)
    _tell(found, github)
    if junit:
        found.write_junit(junit)
    show(found, as_json)
    return not found.passed
