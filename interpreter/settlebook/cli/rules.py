"""The commands about rules alone: list, check and test."""

from __future__ import annotations

import typer

from settlebook.cli.common import AnyBook, Json, Rules, reporting, say, say_json, tell


def list_(book: AnyBook = None, rules: Rules = None, as_json: Json = False) -> None:
    """List the rulebooks, or one book's tables, columns, units and dates."""
    from settlebook.jobs.proof import books_in
    from settlebook.language.folder import RuleFolder
    from settlebook.reports import text
    from settlebook.reports.contents import contents, contents_lines, heading
    from settlebook.reports.summary import rules_phrase

    with reporting(as_json):
        folder = RuleFolder.open(rules)
        plans = [found.plan for found in books_in(folder, book)]
        if as_json:
            say_json(
                {
                    "ok": True,
                    "rules": folder.label,
                    **(contents(plans[0]) if book else {"books": [heading(plan) for plan in plans]}),
                }
            )
            return
        rows = [[plan.name, plan.start, plan.status.replace("_", " "), plan.title] for plan in plans]
        say(
            [
                *(contents_lines(plans[0]) if book else text.table(["rulebook", "from", "status", "title"], rows)),
                "",
                f"From {rules_phrase(folder.label)}.",
            ]
        )


def check(book: AnyBook = None, rules: Rules = None, as_json: Json = False) -> None:
    """Find every error in the rules, without any data."""
    from settlebook.jobs.proof import books_in
    from settlebook.language.folder import RuleFolder

    with reporting(as_json):
        for found in books_in(RuleFolder.open(rules), book):
            tell(found.plan.warnings)
            say([f"{found.name}: ok"])


def test(book: AnyBook = None, rules: Rules = None, as_json: Json = False) -> None:
    """Run the examples in the rules."""
    from settlebook.jobs.examples import Trial
    from settlebook.jobs.proof import books_in
    from settlebook.language.folder import RuleFolder

    with reporting(as_json):
        outcomes = [
            Trial(found, example).run()
            for found in books_in(RuleFolder.open(rules), book)
            for example in found.plan.examples
        ]
        tell(failure for outcome in outcomes for failure in outcome.failures)
        failed = sum(bool(outcome.failures) for outcome in outcomes)
        say([f"{len(outcomes) - failed} passed, {failed} failed"])
        raise typer.Exit(bool(failed))
