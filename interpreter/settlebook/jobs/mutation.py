"""Makes small slips on purpose, and finds those that no example notices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from settlebook.compile.plan import Definition, Node, Plan, Version
from settlebook.evaluate.wording import show
from settlebook.jobs.coverage import Suite
from settlebook.values.clock import DAY_SECONDS
from settlebook.values.errors import Diagnostic, Span
from settlebook.values.units import CALENDAR, Unit

_FLIPS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "<>", "<>": "="}
_COUNTED = [Unit.of(**{base: 1}) for base in CALENDAR]


@dataclass(frozen=True)
class Mutant:
    name: str
    place: Span
    words: str
    reason: str

    @property
    def diagnostic(self) -> Diagnostic:
        message = f"no example notices {self.words}"
        if self.reason:
            return Diagnostic(message, (self.place,), "", self.name, "note", (f"reason: {self.reason}",))
        help = "add an example on the edge and one just beyond it, or give the rule `untested:` with the reason"
        return Diagnostic(message, (self.place,), help, self.name)


def mutate(suites: list[Suite]) -> dict[Mutant, bool]:
    """Each slip, and whether an example noticed it."""
    noticed: dict[Mutant, bool] = {}
    for suite in suites:
        for definition in suite.subjects():
            for version in definition.versions:
                for node, words, swaps in _slips(suite.book.plan, definition, version):
                    mutant = Mutant(definition.name, (node.site or version.place).span, words, definition.untested)
                    noticed[mutant] = noticed.get(mutant, False) or any(
                        trial.run(swaps).failures
                        for trial, outcome in zip(suite.trials, suite.outcomes, strict=True)
                        if not outcome.failures and not outcome.reached.isdisjoint(swaps)
                    )
    return noticed


def _slips(plan: Plan, definition: Definition, version: Version) -> Iterator[tuple[Node, str, dict[int, Node]]]:
    nodes = [node for node in version.body.walk() if node.site]
    if definition.kind == "parameter":
        for node in (node for node in nodes if node.op == "constant"):
            for value in _nudges(node, definition):
                shown = show((value, 0), node.type, definition.measure, plan.clock)
                yield (
                    node,
                    f"{shown} in place of {node.site and node.site.text}",
                    {id(node): replace(node, detail=value)},
                )
        return
    edges: dict[tuple[str, ...], list[Node]] = {}
    for node in (node for node in nodes if node.op in _FLIPS):
        if not node.in_cell:
            yield node, f"`{_FLIPS[node.op]}` in place of `{node.op}`", {id(node): replace(node, op=_FLIPS[node.op])}
        elif node.op not in ("=", "<>"):
            edges.setdefault(tuple(arg.key for arg in node.args), []).append(node)
    # A table must keep one row for each case, so the tests on both sides of an edge flip together.
    for tests in edges.values():
        yield (
            tests[0],
            "this edge moving to the other row",
            {id(node): replace(node, op=_FLIPS[node.op]) for node in tests},
        )


def _nudges(node: Node, definition: Definition) -> list[object]:
    value, kind = node.detail, node.type.kind
    if kind != "number":
        return [] if kind == "text" else [not value] if kind == "flag" else [value - DAY_SECONDS, value + DAY_SECONDS]
    counts = value.denominator == 1 and (node.type.unit in _COUNTED or not definition.measure.text)
    step = Fraction(1) if counts else (abs(value) or definition.measure.size) / 100
    return [value - step, value + step]
