"""What can be done with a whole rules folder: list it, copy it to start a repository, and write it as a site."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from settlebook.api.answer import Answer
from settlebook.api.arguments import PathLike, Rules, day_of, rule_folder
from settlebook.reports import text
from settlebook.values.errors import UsageError


class Listing(Answer):
    """What `describe` gives: a line for each rulebook, or one rulebook's tables and dates."""

    def __init__(self, lines: list[str], facts: dict[str, object], rules: str) -> None:
        self._lines, self._facts, self._rules, self.diagnostics = lines, facts, rules, []

    def summary(self) -> list[str]:
        return [*self._lines, "", f"From {text.rules_phrase(self._rules)}."]

    def as_json(self) -> dict[str, object]:
        return {"ok": True, "rules": self._rules, **self._facts}


def describe(name: str | None = None, rules: Rules = None) -> Listing:
    """List the rulebooks with their titles and dates, or one rulebook's tables, columns and units.

    Args:
        name: One rulebook. The default is all.
        rules: A rules folder. The default is the shipped rules.

    >>> print(settlebook.describe())
    """
    from settlebook.proof.check import books_in
    from settlebook.proof.contents import contents, heading
    from settlebook.reports.contents import contents_lines

    folder = rule_folder(rules)
    plans = [book.plan for book in books_in(folder, name)]
    if name:
        return Listing(contents_lines(plans[0]), dict(contents(plans[0])), folder.label)
    rows = [[plan.name, plan.start, plan.status.replace("_", " "), plan.title] for plan in plans]
    lines = text.table(["rulebook", "from", "status", "title"], rows)
    return Listing(lines, {"books": [heading(plan) for plan in plans]}, folder.label)


def init(folder: PathLike, rules: Rules = None, *, extend: str | None = None, empty: bool = False) -> list[str]:
    """Start a rules repository, with sample data, schemas for editors and a CI workflow. Returns the files written.

    Args:
        folder: Where to write it. No file there is replaced.
        rules: The rules to copy. The default is the shipped rules.
        extend: A shipped rulebook. Nothing is copied, and the repository holds only your changes to that book.
        empty: Start from one small rulebook and its sample data, as the tutorial does.

    >>> settlebook.init("our-rules")
    """
    from settlebook.proof.starter import empty_files, starter_files, write_starter

    if extend is not None and rules is not None:
        raise UsageError.of("a repository either copies rules or extends a shipped rulebook", "leave out --rules")
    if empty and (extend is not None or rules is not None):
        raise UsageError.of("an empty repository starts from no other rules", "leave out --empty, or the other option")
    return write_starter(Path(folder), empty_files() if empty else starter_files(rule_folder(rules), extend))


def docs(out: PathLike, rules: Rules = None, *, day: date | str | None = None) -> list[str]:
    """Write the rules as a static, searchable site. Returns the files written.

    Args:
        out: The folder to write. An earlier site there is replaced.
        rules: A rules folder. The default is the shipped rules.
        day: The date on which the matrices open. The default is today.

    >>> settlebook.docs("site", "rules")
    """
    from settlebook.proof.check import prove
    from settlebook.proof.coverage import Suite
    from settlebook.reports.site import write_site

    proof = prove(rule_folder(rules), None)
    return write_site(proof, [Suite(book) for book in proof.books], Path(out), day_of(day))
