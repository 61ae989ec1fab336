"""Checks and tests rules, without any data."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from settlebook.api.answer import Answer
from settlebook.api.arguments import PathLike, Rules, day_of, rule_folder
from settlebook.proof.check import Proof, prove
from settlebook.proof.history import rules_at
from settlebook.proof.upgrade import stale_pin, write_pin
from settlebook.reports import proof as words
from settlebook.values.errors import Diagnostic, RuleError, Span, UsageError

if TYPE_CHECKING:
    from settlebook.proof.testing import Testing


class _Verdict(Answer):
    @property
    def passed(self) -> bool:
        """Whether there is no error. Warnings and notes do not fail."""
        return not any(problem.severity == "error" for problem in self.diagnostics)

    def __bool__(self) -> bool:
        return self.passed

    def github_annotations(self) -> list[str]:
        """The diagnostics as lines to print in a GitHub workflow, which shows each beside its line of the rules."""
        return words.github_lines(self.diagnostics)


class CheckResult(_Verdict):
    """What `check` found. `books` names the rulebooks checked, and `coming` lists changes with a future date."""

    def __init__(self, proof: Proof, name: str | None, rules: str) -> None:
        self._proof, self._name, self._rules = proof, name, rules
        self.diagnostics, self.coming = proof.diagnostics, words.coming_changes(proof)
        self.books = [book.name for book in proof.books]

    def summary(self) -> list[str]:
        return words.check_lines(self._proof, self._name, self._rules)

    def as_json(self) -> dict[str, object]:
        found = {"books": self.books, "coming": self.coming, "diagnostics": self.diagnostics}
        return {"ok": self.passed, "rules": self._rules, **found}


class TestResult(_Verdict):
    """What `test` found. `examples` counts those that ran, and `failed` those that gave another value."""

    def __init__(self, found: Testing, rules: str) -> None:
        self._found, self._rules = found, rules
        self.diagnostics, self.examples, self.failed = found.diagnostics, len(found.outcomes), found.failed

    def write_junit(self, path: PathLike) -> None:
        """Write the results to a file as JUnit XML, for a CI system."""
        from settlebook.store.atomic import replacing_file

        with replacing_file(Path(path)) as draft:
            draft.write_bytes(words.junit(self._found.suites, self._found.others))

    def summary(self) -> list[str]:
        return words.testing_lines(self._found, self._rules)

    def as_json(self) -> dict[str, object]:
        counts = {"examples": self.examples, "failed": self.failed}
        counts |= {"unreached": self._found.unreached} if self._found.suites else {}
        counts |= self._found.slips._asdict() if self._found.slips else {}
        return {"ok": self.passed, "rules": self._rules, **counts, "diagnostics": self.diagnostics}


def check(
    name: str | None = None,
    rules: Rules = None,
    *,
    through: date | str | None = None,
    since: str | None = None,
    pin: bool = False,
) -> CheckResult:
    """Find every error in the rules. Errors are returned, not raised, so it also takes rules that do not load.

    Args:
        name: One rulebook. The default is all.
        rules: A rules folder. The default is the shipped rules.
        through: Fail on anything that expires before this date.
        since: A git commit. Fail on a change since then to dates that are already past.
        pin: If there is no error, record the installed shipped rules as those that the folder was proven on.

    >>> settlebook.check(rules="rules", since="main").passed
    """
    if pin and name:
        raise UsageError.of("the pin holds for the whole folder", "leave out the rulebook's name")
    folder = replace(rule_folder(rules), shipped="installed")
    try:
        proof = prove(folder, name, day_of(through), rules_at(folder, since) if since else None)
    except RuleError as error:
        proof = Proof([], list(error.diagnostics))
    if pin and not any(problem.severity == "error" for problem in proof.diagnostics):
        place = Span(write_pin(folder, proof.books).as_posix())
        help = "run `settlebook test`, and commit this file"
        proof.diagnostics.append(Diagnostic("the installed shipped rules are pinned", (place,), help, severity="note"))
    else:
        proof.diagnostics += stale_pin(folder, proof.books)
    return CheckResult(proof, name, folder.label)


def test(name: str | None = None, rules: Rules = None, *, mutate: bool = False, since: str | None = None) -> TestResult:
    """Run the examples in the rules, and find what none of them reaches.

    Args:
        name: One rulebook. The default is all.
        rules: A rules folder. The default is the shipped rules.
        mutate: Make small slips in the rules, and fail on those that no example notices.
        since: A git commit. Try slips in all that changed since then, and fail on examples that were lost.

    >>> settlebook.test(rules="rules", mutate=True).passed
    """
    from settlebook.proof.testing import run_examples

    folder = rule_folder(rules)
    return TestResult(run_examples(folder, name, since, mutate), folder.label)
