"""Makes small slips on purpose, and finds those that no example notices."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from settlebook.compile.formulas.conditions import Choice
from settlebook.compile.formulas.listed_values import ByMember
from settlebook.compile.plan.declared import Definition, Output, Rows, Version
from settlebook.compile.plan.node import ALWAYS, Node, Reference
from settlebook.compile.plan.plan import Plan
from settlebook.compile.shapes.verifier import spell_out
from settlebook.proof import slips
from settlebook.proof.changes import changes
from settlebook.proof.coverage import Suite
from settlebook.proof.examples import Trial
from settlebook.proof.meaning import Meaning
from settlebook.proof.past import Past
from settlebook.proof.slips import Slip
from settlebook.values.errors import Diagnostic, SettlebookError, Span


@dataclass(frozen=True)
class Mutant:
    """A slip at one place. If it goes unnoticed, a `strict` one is an error and any other a warning."""

    name: str
    place: Span
    words: str
    reason: str
    help: str = field(default="", compare=False)
    strict: bool = field(default=True, compare=False)

    @property
    def diagnostic(self) -> Diagnostic:
        message = f"no example notices {self.words}"
        if self.reason:
            return Diagnostic(message, (self.place,), "", self.name, "note", (f"reason: {self.reason}",))
        return Diagnostic(message, (self.place,), self.help, self.name, "error" if self.strict else "warning")


@dataclass(frozen=True)
class _Attempt:
    """One slip, ready to try on the examples.

    `mark` identifies the same slip in another edition. `plan` is set if the slip changes how data is read.
    """

    mutant: Mutant
    slip: Slip
    mark: Hashable
    plan: Plan | None = None

    def noticed_by(self, suite: Suite) -> bool:
        # Any one example is enough, so those that compute least are tried first.
        for trial, outcome in sorted(zip(suite.trials, suite.outcomes, strict=True), key=lambda t: len(t[1].reached)):
            if not outcome.failures and not outcome.reached.isdisjoint(self.slip.swaps):
                try:
                    ready = Trial(replace(suite.book, plan=self.plan), trial.example) if self.plan else trial
                except SettlebookError:
                    return True
                if ready.run(self.slip.swaps).failures:
                    return True
        return False


def mutate(
    suites: list[Suite], everything: bool = True, past: Past | None = None, thinned: Sequence[tuple[Suite, Suite]] = ()
) -> dict[Mutant, bool]:
    """Try slips, and say for each whether an example noticed it.

    They are made in all rules with `everything`, in what changed since `past`, and in the `thinned` suites, which
    have lost examples.
    """
    attempts: list[tuple[Suite, _Attempt]] = []
    for suite in suites:
        if everything or (past and suite.book.name in past.new):
            attempts += [(suite, attempt) for attempt in _usual(suite, everything)]
        if past and (old := past.books.get(suite.book.name)):
            attempts += [(suite, attempt) for attempt in _changed(suite, old.plan, past.label)]
    for before, suite in thinned:
        earlier = {attempt.mark: attempt for attempt in _thorough(before)}
        attempts += [
            (suite, attempt)
            for attempt in _thorough(suite)
            if attempt.mark in earlier and not attempt.noticed_by(suite) and earlier[attempt.mark].noticed_by(before)
        ]
    noticed: dict[Mutant, bool] = {}
    for suite, attempt in sorted(attempts, key=lambda pair: not pair[1].mutant.strict):
        noticed[attempt.mutant] = noticed.get(attempt.mutant, False) or attempt.noticed_by(suite)
    return noticed


def _in_version(definition: Definition, version: Version, slip: Slip, strict: bool = True) -> _Attempt:
    help = f"{slip.help}, or give the {definition.kind} `untested:` with the reason"
    place = (slip.node.site or version.place).span
    mutant = Mutant(definition.name, place, slip.words, definition.untested, help, strict)
    return _Attempt(mutant, slip, (definition.name, version.start, slip.words, slip.node.key))


def _in_output(plan: Plan, output: Output, slip: Slip, strict: bool = True) -> _Attempt:
    """An output has no `untested` of its own, so a formula that is just a name takes that of the name."""
    reason = plan.definitions[slip.node.name].untested if isinstance(slip.node, Reference) else ""
    help = f"{slip.help}, under `outputs:`; or move the formula to a rule with `untested:` and the reason"
    mutant = Mutant(output.name, (slip.node.site or output.place).span, slip.words, reason, help, strict)
    return _Attempt(mutant, slip, (output.name, slip.words, slip.node.key))


def _day(plan: Plan, version: Version) -> date:
    return max(version.start or plan.start, plan.start)


def _previous(plan: Plan, definition: Definition, version: Version) -> Iterator[Slip]:
    meaning = Meaning(plan, _day(plan, version))
    for earlier in definition.versions:
        if version.start and earlier.end == version.start and meaning.node(earlier.body) != meaning.node(version.body):
            yield from slips.unchanged(version, earlier, "the previous version")


def _usual(suite: Suite, strict: bool) -> Iterator[_Attempt]:
    """The slips of `--mutate`. Only edges are errors, since rules that nobody touched must keep passing."""
    plan = suite.book.plan
    for definition in suite.subjects():
        for version in definition.own_versions:
            yield from (_in_version(definition, version, s, strict) for s in slips.edges(plan, definition, version))
            grouped = slips.regrouped(version) if definition.kind == "list" else ()
            for slip in (*_previous(plan, definition, version), *grouped):
                yield _in_version(definition, version, slip, False)
    # An entity has no `untested`, so a slip in the formulas that find its members is only a warning.
    for link in (plan.definitions[finder.name] for finder in plan.finders):
        for slip in slips.flips(link.versions[0].body):
            mutant = Mutant(link.place, (slip.node.site or link.place).span, slip.words, "", slip.help, False)
            yield _Attempt(mutant, slip, (link.name, slip.words, slip.node.key))
    for output in plan.outputs.values():
        if any(output.name in example.outputs for example in plan.examples):
            yield from (_in_output(plan, output, slip, False) for slip in _output_slips(plan, output))


def _version_slips(plan: Plan, definition: Definition, version: Version) -> Iterator[Slip]:
    yield from slips.edges(plan, definition, version)
    if definition.kind == "list":
        yield from slips.regrouped(version)
    elif definition.kind != "parameter":
        yield from slips.wrong_result(version.body, definition.name)


def _output_slips(plan: Plan, output: Output) -> Iterator[Slip]:
    for rows in output.rows:
        for name, node in _own_formulas(plan, rows):
            yield from _formula_slips(rows, name, node)


def _own_formulas(plan: Plan, rows: Rows) -> Iterator[tuple[str, Node]]:
    """Each column's formula, and the `where` under no name. Those of an extended rulebook have their examples there."""
    base_files = tuple(f"/{path}" for path in plan.base_files)
    # A label has no place of its own, and goes with its row.
    row_site = next((node.site for node in rows.values.values() if node.site), None)
    for name, node in (*rows.values.items(), ("", rows.where)):
        if node and not ((site := node.site or row_site) and site.span.file.endswith(base_files)):
            yield name, node


def _formula_slips(rows: Rows, name: str, node: Node) -> Iterator[Slip]:
    yield from slips.flips(node)
    yield from slips.wrong_result(node, name) if name else slips.unfiltered(rows)


def _thorough(suite: Suite) -> Iterator[_Attempt]:
    """Every slip there is, as a measure of how much the examples prove."""
    plan = suite.book.plan
    for definition in suite.subjects():
        for version in definition.own_versions:
            for slip in (*_version_slips(plan, definition, version), *_previous(plan, definition, version)):
                yield _in_version(definition, version, slip)
    for output in plan.outputs.values():
        yield from (_in_output(plan, output, slip) for slip in _output_slips(plan, output))


def _changed(suite: Suite, old: Plan, label: str) -> Iterator[_Attempt]:
    plan, found = suite.book.plan, changes(old, suite.book.plan)
    for definition in suite.subjects():
        for version in definition.own_versions:
            # A check with `words` has changed only its severity.
            edited = (c for c in found if c.after is version and not (c.kind == "check" and c.words))
            earlier = {id(c.before): c.before for c in edited if c.before}
            new = any(c.after is version and not c.before for c in found) or definition.name not in old.definitions
            if not earlier and (not new or _renamed(old, plan, definition, version)):
                continue
            kept = {id(node) for before in earlier.values() for node in _kept(before.body, version.body)}
            own = (slips.edges if earlier else _version_slips)(plan, definition, version)
            for slip in (*(slip for slip in own if id(slip.node) not in kept), *_previous(plan, definition, version)):
                yield _in_version(definition, version, slip)
            tried = {other.body.key for other in definition.versions if version.start and other.end == version.start}
            if definition.kind == "rule" and not version.table:
                # One formula compiles differently once a table is dated, and no example could tell the two apart.
                earlier = {at: before for at, before in earlier.items() if before.written != version.written}
            for before in earlier.values():
                if before.body.key not in (*tried, version.body.key) and (
                    both := _with(plan, old, definition.name, before.body, version.body)
                ):
                    for slip in slips.unchanged(version, before, f"what it was at {label}"):
                        yield replace(_in_version(definition, version, slip), plan=both)
    for output in plan.outputs.values():
        yield from _changed_output(plan, old, output, label)


def _kept(old: Node, new: Node) -> list[Node]:
    """The parts of a formula, or the values of members, that a change left as they were."""
    if isinstance(old, ByMember) and isinstance(new, ByMember):
        was = old.by_name()
        return [value for member, value in new.by_name().items() if was.get(member, old.others).key == value.key]
    known = {node.key for node in old.walk()}
    return [node for node in new.walk() if node.key in known]


def _renamed(old: Plan, plan: Plan, definition: Definition, version: Version) -> bool:
    was, now = (Meaning(side, _day(plan, version)) for side in (old, plan))
    return any(was.name(name) == now.name(definition.name) for name in old.definitions.keys() - plan.definitions.keys())


def _changed_output(plan: Plan, old: Plan, output: Output, label: str) -> Iterator[_Attempt]:
    common = old.definitions.keys() & plan.definitions.keys()
    day = max([plan.start, *plan.change_dates(plan.definitions.values())])
    was, now = Meaning(old, day, common), Meaning(plan, day, common)
    before = old.outputs[output.name].rows if output.name in old.outputs else ()
    for at, rows in enumerate(output.rows):
        for name, node in _own_formulas(plan, rows):
            formulas = [other.values.get(name) if name else other.where for other in before]
            if any(other and was.node(other) == now.node(node) for other in formulas):
                continue
            yield from (_in_output(plan, output, slip) for slip in _formula_slips(rows, name, node))
            formula = formulas[at] if len(before) == len(output.rows) and before[at].shape == rows.shape else None
            if formula and (both := _with(plan, old, output.name, formula, node)):
                help = "add an example whose rows differ between the two"
                slip = Slip.of(node, f"what it was at {label} still applying", formula, help)
                yield replace(_in_output(plan, output, slip), plan=both)


def _with(plan: Plan, old: Plan, owner: str, formula: Node, successor: Node) -> Plan | None:
    """A plan in which an earlier formula can be swapped for its successor, or None if it no longer fits."""
    used = old.reached([formula])
    gone = {name: item for name, item in used.items() if name not in plan.definitions}
    kept = [(item, plan.definitions[name]) for name, item in used.items() if name not in gone]
    both = replace(plan, definitions=plan.definitions | gone, paths=plan.paths.copy())
    own = plan.definitions.get(owner)
    if (
        formula.type.kind != successor.type.kind
        or any(item.kind == "column" for item in gone.values())
        or any((a.shape, a.type.kind) != (b.shape, b.type.kind) for a, b in kept)
        or any(dim not in plan.entities for node in formula.walk() for dim in node.shape.dims)
    ):
        return None
    spell_out(both, formula, formula.shape)
    for item in gone.values():
        for version in item.versions:
            spell_out(both, version.body, item.shape)
    # A branch that is never taken makes the examples read the columns that the earlier formula needs.
    beside = Choice(type=successor.type, shape=successor.shape, test=ALWAYS, then=successor, otherwise=formula)
    if own and any(version.body is successor for version in own.versions):
        if old.definitions[owner].shape != own.shape or (owner in both.reached([formula]) and not own.recursive):
            return None
        versions = tuple(replace(one, body=beside) if one.body is successor else one for one in own.versions)
        both.definitions[owner] = replace(own, versions=versions)
    else:
        rows = tuple(
            replace(
                kind,
                where=beside if kind.where is successor else kind.where,
                values={name: beside if node is successor else node for name, node in kind.values.items()},
            )
            for kind in plan.outputs[owner].rows
        )
        both.outputs = plan.outputs | {owner: replace(plan.outputs[owner], rows=rows)}
    return both
