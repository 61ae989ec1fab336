"""The results of `check` and `test`, for people and for CI systems."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date
from textwrap import shorten
from typing import TYPE_CHECKING, TypedDict

from settlebook.proof.check import Proof
from settlebook.reports import text
from settlebook.values.errors import Diagnostic, counted, printable

if TYPE_CHECKING:
    from settlebook.proof.coverage import Suite
    from settlebook.proof.testing import Testing

ComingChange = TypedDict("ComingChange", {"from": date, "name": str, "value": str, "source": str})


def coming_changes(proof: Proof) -> list[ComingChange]:
    return [
        {
            "from": day,
            "name": definition.name,
            "value": " ".join(version.written.split()) if version else "ends",
            "source": version.source if version else "",
        }
        for day, definition, version in proof.coming
    ]


def _count(diagnostics: Iterable[Diagnostic], severity: str) -> str:
    return counted(sum(problem.severity == severity for problem in diagnostics), severity)


def check_lines(proof: Proof, name: str | None, label: str) -> list[str]:
    rows = [
        [change["from"], change["name"], shorten(change["value"], 60, placeholder=" ..."), change["source"]]
        for change in coming_changes(proof)
    ]
    coming = ["Coming changes", *text.table(["from", "name", "becomes", "source"], rows), ""] if rows else []
    subject = printable(name or (counted(len(proof.books), "rulebook") if proof.books else "the rulebooks"))
    counts = f"{_count(proof.diagnostics, 'error')}, {_count(proof.diagnostics, 'warning')}"
    return [*coming, f"Checked {subject} with {text.rules_phrase(label)}: {counts}."]


def testing_lines(found: Testing, label: str) -> list[str]:
    lines = []
    if found.suites:
        gaps = f"{counted(found.unreached, 'place')} that no example reaches"
        reach = gaps if found.unreached else "every rule, version and branch is reached"
        lines.append(f"{len(found.outcomes) - found.failed} passed, {found.failed} failed; {reach}.")
    if slips := found.slips:
        lines.append(
            f"{counted(slips.mutants, 'slip')} tried, {slips.unnoticed} unnoticed, {slips.explained} with a reason."
        )
    return [*lines, f"Tested {text.rules_phrase(label)}: {_count(found.diagnostics, 'error')}."]


def github_lines(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """GitHub's workflow commands, which put each message beside its line in a pull request."""

    def escaped(text: str, marks: str) -> str:
        return re.sub(f"[%\r\n{marks}]", lambda found: f"%{ord(found[0]):02X}", text)

    lines = []
    for problem in diagnostics:
        parts = [problem.message, *problem.details, *([f"help: {problem.help}"] if problem.help else [])]
        place = [
            f"file={escaped(span.file, ':,')},line={span.line or 1},col={span.column or 1}"
            for span in problem.spans[:1]
        ]
        place += [f"title={escaped(printable(problem.within), ':,')}"] if problem.within else []
        level = "notice" if problem.severity == "note" else problem.severity
        lines.append(f"::{level} {','.join(place)}::" + escaped("\n".join(map(printable, parts)), ""))
    return lines


def junit(suites: Sequence[Suite], others: Iterable[Diagnostic]) -> bytes:
    """JUnit XML with a test case for each example, and one for each error that belongs to no example."""
    from xml.etree import ElementTree

    groups = {
        suite.book.name: [(outcome.example.name, outcome.failures) for outcome in suite.outcomes] for suite in suites
    }
    groups["rules"] = [(problem.message, [problem]) for problem in others if problem.severity == "error"]
    root = ElementTree.Element("testsuites")
    for name, cases in ((printable(name), cases) for name, cases in groups.items() if cases):
        failed = sum(bool(failures) for _, failures in cases)
        group = ElementTree.SubElement(root, "testsuite", name=name, tests=str(len(cases)), failures=str(failed))
        for title, failures in cases:
            case = ElementTree.SubElement(group, "testcase", classname=name, name=printable(title))
            if failures:
                failure = ElementTree.SubElement(case, "failure", message=printable(failures[0].message))
                failure.text = "\n\n".join(map(str, failures))
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
