"""Runs the examples of some rulebooks, and finds what none of them reaches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace

from settlebook.compile.declarations.versions import roots
from settlebook.compile.formulas.conditions import Choice, Otherwise
from settlebook.compile.formulas.decisions import Decision
from settlebook.compile.plan.declared import Definition, Example, Version
from settlebook.compile.plan.node import Node
from settlebook.compile.plan.plan import Plan
from settlebook.proof.changes import changes
from settlebook.proof.examples import Outcome, Trial
from settlebook.proof.past import Past
from settlebook.proof.phrases import changed_members, member_values
from settlebook.run.rulebook import Rulebook
from settlebook.values.errors import Diagnostic, Span


@dataclass
class Suite:
    """One book's examples, with what each gave."""

    book: Rulebook
    trials: list[Trial] = field(init=False)
    outcomes: list[Outcome] = field(init=False)

    def __post_init__(self) -> None:
        self.trials = [Trial(self.book, example) for example in self.book.plan.examples]
        self.outcomes = [trial.run() for trial in self.trials]

    def subjects(self) -> list[Definition]:
        """The names that this book's examples must reach: its own, and the shared ones that it uses."""
        plan = self.book.plan
        used = plan.reached(roots(plan))
        return [
            item
            for name, item in plan.definitions.items()
            if item.kind != "column"
            and (item.path in plan.own_files or (name in used and self.book.folder.book_of(item.path) is None))
        ]


def unreached(suites: list[Suite], past: Past | None = None) -> list[Diagnostic]:
    """An error for each new version without an example, and a warning for any other gap."""
    # A shared file is covered if the examples of any book reach it.
    verdicts: dict[Diagnostic, bool] = {}
    for suite in suites:
        plan, reached = suite.book.plan, set().union(*(outcome.reached for outcome in suite.outcomes))
        old = past.books.get(plan.name) if past else None
        changed = {id(change.after) for change in changes(old.plan, plan)} if old else set()
        for definition in (item for item in suite.subjects() if not item.untested):
            for version in definition.own_versions:
                new = id(version) in changed or bool(old and definition.name not in old.plan.definitions)
                for mark, gap in _marks(plan, definition, version, new, id(version) in reached):
                    verdicts[gap] = verdicts.get(gap, False) or mark in reached
    return [gap for gap, covered in verdicts.items() if not covered]


def thinned(suites: list[Suite], past: Past) -> list[tuple[Suite, Suite]]:
    """Pair each earlier suite with today's, if any example was removed or edited. Otherwise return nothing.

    Every book is paired, and not only the one that lost an example, since books share examples.
    """

    def claim(example: Example) -> str:
        return repr((example.written, example.period, example.data, example.outputs))

    pairs = [(past.books[suite.book.name], suite) for suite in suites if suite.book.name in past.books]
    if all({*map(claim, old.plan.examples)} <= {*map(claim, now.book.plan.examples)} for old, now in pairs):
        return []
    return [(Suite(old), now) for old, now in pairs]


def lost_examples(pairs: list[tuple[Suite, Suite]], gaps: list[Diagnostic], label: str) -> list[Diagnostic]:
    """Return `gaps`, plus an error for whatever the examples reached or expected before and no longer do."""
    since, found = (f"an example did at {label}",), []
    were = Counter((gap.within, gap.message) for gap in unreached([old for old, _ in pairs]))
    are = Counter((gap.within, gap.message) for gap in gaps)
    known = {name for old, _ in pairs for name in old.book.plan.definitions}
    for gap in gaps:
        lost = gap.within in known and are[gap.within, gap.message] > were[gap.within, gap.message]
        found.append(replace(gap, severity="error", details=since) if lost and gap.severity != "error" else gap)
    expected = {name for _, now in pairs for name in _expected(now.book.plan)}
    help = "put the examples back, or give each rule that needs none `untested:` with the reason"
    for old, now in pairs:
        plan, folder = now.book.plan, now.book.folder
        places = {(item.path, item.name): item.place for item in now.subjects() if not item.untested}
        places |= {(plan.name, name): output.place for name, output in plan.outputs.items()}
        before = {name for _, name in _expected(old.book.plan)}
        for key, place in places.items():
            if key[1] in before and key not in expected:
                found.append(Diagnostic(f"no example expects `{key[1]}`", (place.span,), help, key[1], details=since))
        kept = {word for example in plan.examples for word in (example.name, example.path)}
        for path in sorted({e.path for e in old.book.plan.examples if e.name not in kept and e.path not in kept}):
            defined = [item for item in plan.definitions.values() if item.path == path and item.kind != "column"]
            if path in plan.files and not (defined and all(item.untested for item in defined)):
                message = f"this file had examples at {label}, and has none now"
                found.append(Diagnostic(message, (Span(f"{folder.prefix}/{path}"),), help))
    return list(dict.fromkeys(found))


def _expected(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield what the examples expect: (file, name) for a rule, and (book, name) for an output."""
    for example in plan.examples:
        yield from ((plan.name, name) for name in example.outputs)
        for name in (name for expectation in example.expect for name in expectation.actual.names()):
            yield plan.definitions[name].path, name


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
        if isinstance(node, Decision) or (isinstance(node, Choice) and node.site):
            branches = [(("branch", id(node), id(result)), result) for result in node.outcomes]
        elif isinstance(node, Otherwise):
            branches = [(id(node.fallback), node.fallback)]
        for mark, result in branches:
            message = f"no example takes this {'row' if isinstance(node, Decision) else 'branch'}"
            yield (
                mark,
                Diagnostic(message, ((result.site or version.place).span,), "add one that does", name, "warning"),
            )
