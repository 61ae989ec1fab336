"""The results of `check` and `test`, for people and for CI systems."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from settlebook.proof.check import Proof
from settlebook.values.errors import Diagnostic, printable

if TYPE_CHECKING:
    from settlebook.proof.coverage import Suite


def coming_changes(proof: Proof) -> list[dict[str, Any]]:
    return [
        {
            "from": day,
            "name": definition.name,
            "value": " ".join(version.written.split()) if version else "ends",
            "source": version.source if version else "",
        }
        for day, definition, version in proof.coming
    ]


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
    """A test case for each example, and one for each error that is no example's."""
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
