"""Runs the examples of some rulebooks, and finds what none of them reaches."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from settlebook.compile.changes import changes
from settlebook.compile.dates import roots
from settlebook.compile.phrases import changed_members, member_values
from settlebook.compile.plan import Definition, Node, Plan, Version
from settlebook.jobs.book import Book
from settlebook.jobs.examples import Outcome, Trial
from settlebook.jobs.proof import earlier_book
from settlebook.language.folder import RuleFolder
from settlebook.values.errors import Diagnostic


@dataclass
class Suite:
    """One book's examples, with what each gave."""

    book: Book
    trials: list[Trial] = field(init=False)
    outcomes: list[Outcome] = field(init=False)

    def __post_init__(self) -> None:
        self.trials = [Trial(self.book, example) for example in self.book.plan.examples]
        self.outcomes = [trial.run() for trial in self.trials]

    def subjects(self) -> list[Definition]:
        """What its examples answer for: its own names, and the shared ones that it uses."""
        plan = self.book.plan
        used = plan.reached(roots(plan))
        return [
            item
            for name, item in plan.definitions.items()
            if item.kind != "column"
            and (item.path in plan.own_files or (name in used and self.book.folder.book_of(item.path) is None))
        ]


def unreached(suites: list[Suite], since: RuleFolder | None = None) -> list[Diagnostic]:
    """An error for each new version without an example, and a warning for any other gap."""
    # A shared file is covered if the examples of any book reach it.
    verdicts: dict[Diagnostic, bool] = {}
    for suite in suites:
        plan, reached = suite.book.plan, set().union(*(outcome.reached for outcome in suite.outcomes))
        old = earlier_book(since, plan.name, []) if since else None
        changed = {id(change.after) for change in changes(old.plan, plan)} if old else set()
        for definition in (item for item in suite.subjects() if not item.untested):
            for version in definition.versions:
                new = id(version) in changed or bool(old and definition.name not in old.plan.definitions)
                for mark, gap in _marks(plan, definition, version, new, id(version) in reached):
                    verdicts[gap] = verdicts.get(gap, False) or mark in reached
    return [gap for gap, covered in verdicts.items() if not covered]


def _marks(
    plan: Plan, definition: Definition, version: Version, new: bool, entered: bool
) -> Iterator[tuple[Hashable, Diagnostic]]:
    name, start = definition.name, version.start
    new = new or version is not definition.versions[0] or bool(start and start > plan.clock.today())
    if start:
        message = f"no example reaches the version of `{name}` from {start}"
        help = f"add an example with `at: {start}` that expects a value which depends on `{name}`"
    else:
        message, help = f"no example reaches `{name}`", "add an example that expects it"
    yield id(version), Diagnostic(message, (version.place.span,), help, name, "error" if new else "warning")
    earlier = [other for other in definition.versions if start and other.end == start]
    was, now = member_values(earlier[0] if earlier and entered else None), member_values(version)
    for member, _, _ in changed_members(was, now) if was else ():
        if member:
            message = f"no example reaches `{member}` in the version of `{name}` from {start}"
            help = f"add an example with `at: {start}` and `for: {{{definition.shape.dims[0]}: {member}}}`"
            yield ("member", id(version.body), member), Diagnostic(message, (version.place.span,), help, name)
    for node in version.body.walk() if entered else ():
        branches: list[tuple[Hashable, Node]] = []
        if node.op == "table" or (node.op == "if" and node.site):
            branches = [(("branch", id(node), id(result)), result) for _, result in node.cases]
        elif node.op == "otherwise":
            branches = [(id(node.args[1]), node.args[1])]
        for mark, result in branches:
            message = f"no example takes this {'row' if node.op == 'table' else 'branch'}"
            yield (
                mark,
                Diagnostic(message, ((result.site or version.place).span,), "add one that does", name, "warning"),
            )
