"""The commands about rules alone."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from textwrap import shorten

import click

from settlebook.cli import common
from settlebook.cli.common import command, say, say_json, tell
from settlebook.reports import text
from settlebook.values.errors import Diagnostic, RuleError, counted, printable

_GITHUB = click.option("--github", is_flag=True, help="Also print each message as a GitHub annotation.")


def _report(diagnostics: list[Diagnostic], github: bool) -> int:
    """Show some diagnostics, errors last, and count the errors."""
    from settlebook.reports.proof import github_lines

    tell(sorted(diagnostics, key=lambda problem: problem.severity == "error"))
    if github and diagnostics:
        say(github_lines(diagnostics))
    return sum(problem.severity == "error" for problem in diagnostics)


@command(common.ANY_BOOK, common.RULES)
def list_(book: str | None, rules: Path | None, as_json: bool) -> None:
    """List the rulebooks, or one book's tables and dates."""
    from settlebook.proof.check import books_in
    from settlebook.proof.contents import contents, contents_lines, heading

    folder = common.rule_folder(rules)
    plans = [found.plan for found in books_in(folder, book)]
    if as_json:
        found = contents(plans[0]) if book else {"books": [heading(plan) for plan in plans]}
        say_json({"ok": True, "rules": folder.label, **found})
        return
    rows = [[plan.name, plan.start, plan.status.replace("_", " "), plan.title] for plan in plans]
    lines = contents_lines(plans[0]) if book else text.table(["rulebook", "from", "status", "title"], rows)
    say([*lines, "", f"From {text.rules_phrase(folder.label)}."])


@command(click.argument("folder", metavar="DIR", type=common.PATH), common.RULES)
def init(folder: Path, rules: Path | None, as_json: bool) -> None:
    """Start a rules repository of your own.

    DIR gets an editable copy of the rules, sample data, the schemas for editors, and a CI workflow.
    """
    from settlebook.language.folder import RuleFolder
    from settlebook.proof.starter import write_starter

    source = RuleFolder.open(rules)
    files = write_starter(folder, source)
    if as_json:
        say_json({"ok": True, "rules": source.label, "folder": folder, "files": files})
        return
    say(
        [
            printable(f"Wrote {counted(len(files), 'file')} to {folder}, from {text.rules_phrase(source.label)}."),
            "In that folder, start its history and prove the rules:",
            '  git init && git add . && git commit -m "Start from the shipped rules"',
            "  settlebook test --rules rules",
        ]
    )


@command(
    common.ANY_BOOK,
    click.option("--through", type=common.DATE, metavar="DATE", help="Fail on anything that expires before then."),
    click.option("--since", metavar="GIT_REF", help="Fail on a change since then to dates already past."),
    _GITHUB,
    common.RULES,
)
def check(
    book: str | None, through: datetime | None, since: str | None, github: bool, rules: Path | None, as_json: bool
) -> int:
    """Find every error in the rules, without any data."""
    from settlebook.proof.check import Proof, prove
    from settlebook.proof.history import rules_at
    from settlebook.reports.proof import coming_changes

    folder = common.rule_folder(rules)
    try:
        proof = prove(folder, book, through.date() if through else None, rules_at(folder, since) if since else None)
    except RuleError as error:
        proof = Proof([], list(error.diagnostics))
    errors, coming = _report(proof.diagnostics, github), coming_changes(proof)
    names = [found.name for found in proof.books]
    if as_json:
        say_json(
            {
                "ok": not errors,
                "rules": folder.label,
                "books": names,
                "coming": coming,
                "diagnostics": proof.diagnostics,
            }
        )
        return bool(errors)
    rows = [
        [change["from"], change["name"], shorten(change["value"], 60, placeholder=" ..."), change["source"]]
        for change in coming
    ]
    say(["Coming changes", *text.table(["from", "name", "becomes", "source"], rows), ""] if rows else [])
    warnings = counted(sum(problem.severity == "warning" for problem in proof.diagnostics), "warning")
    subject = printable(book or (counted(len(names), "rulebook") if names else "the rulebooks"))
    say([f"Checked {subject} with {text.rules_phrase(folder.label)}: {counted(errors, 'error')}, {warnings}."])
    return bool(errors)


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
    from settlebook.proof import mutation
    from settlebook.proof.check import books_in
    from settlebook.proof.coverage import Suite, lost_examples, thinned, unreached
    from settlebook.proof.history import rules_at
    from settlebook.proof.past import Past
    from settlebook.reports import proof
    from settlebook.store.atomic import replacing_file

    folder = common.rule_folder(rules)
    suites: list[Suite] = []
    past = Past("")
    try:
        suites = [Suite(found) for found in books_in(folder, book)]
        if since:
            past = Past.of([suite.book for suite in suites], rules_at(folder, since), not book)
        others = unreached(suites, past)
    except RuleError as error:
        others = list(error.diagnostics)
    outcomes = [outcome for suite in suites for outcome in suite.outcomes]
    counts = {"examples": len(outcomes), "failed": sum(bool(outcome.failures) for outcome in outcomes)}
    lines = [f"{len(outcomes) - counts['failed']} passed, {counts['failed']} failed"]
    if suites:
        counts["unreached"] = len(others)
        lines[0] += (
            f"; {counted(len(others), 'place')} that no example reaches"
            if others
            else "; every rule, version and branch is reached"
        )
    if pairs := thinned(suites, past):
        others = lost_examples(pairs, others, past.label)
    others += past.said
    if (mutate or since) and suites and not counts["failed"]:
        mutants = mutation.mutate(suites, mutate, past, pairs)
        missed = [mutant for mutant, noticed in mutants.items() if not noticed]
        others += [mutant.diagnostic for mutant in missed]
        counts |= {"mutants": len(mutants), "unnoticed": len(missed), "explained": sum(bool(m.reason) for m in missed)}
        lines.append(
            f"{counted(len(mutants), 'slip')} tried, {len(missed)} unnoticed, {counts['explained']} with a reason"
        )
    diagnostics = list(dict.fromkeys([*others, *(failure for outcome in outcomes for failure in outcome.failures)]))
    errors = _report(diagnostics, github)
    if junit:
        with replacing_file(junit) as draft:
            draft.write_bytes(proof.junit(suites, others))
    if as_json:
        say_json({"ok": not errors, "rules": folder.label, **counts, "diagnostics": diagnostics})
    else:
        say(
            [
                *(f"{line}." for line in lines if suites),
                f"Tested {text.rules_phrase(folder.label)}: {counted(errors, 'error')}.",
            ]
        )
    return bool(errors)
