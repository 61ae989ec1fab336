"""The whole of `test`: runs the examples, looks for gaps in them, and tries slips."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from settlebook.language.folder import RuleFolder
from settlebook.proof import mutation
from settlebook.proof.check import books_in
from settlebook.proof.coverage import Suite, lost_examples, thinned, unreached
from settlebook.proof.examples import Outcome
from settlebook.proof.history import rules_at
from settlebook.proof.past import Past
from settlebook.values.errors import Diagnostic, RuleError


class SlipCounts(NamedTuple):
    """How many slips were tried, how many no example noticed, and how many of those have a stated reason."""

    mutants: int
    unnoticed: int
    explained: int


@dataclass
class Testing:
    """What testing found. `others` are the messages that belong to no single example.

    `suites` is empty if the rules have errors, and `slips` is None if none were to be tried.
    """

    suites: list[Suite]
    others: list[Diagnostic]
    unreached: int
    slips: SlipCounts | None = None

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for suite in self.suites for outcome in suite.outcomes]

    @property
    def failed(self) -> int:
        return sum(bool(outcome.failures) for outcome in self.outcomes)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(dict.fromkeys([*self.others, *(failure for each in self.outcomes for failure in each.failures)]))


def run_examples(folder: RuleFolder, name: str | None, since: str | None, mutate: bool) -> Testing:
    """Test one rulebook or all. Slips are tried everywhere with `mutate`, and in what changed with `since`."""
    suites: list[Suite] = []
    past = Past("")
    try:
        suites = [Suite(book) for book in books_in(folder, name)]
        if since:
            past = Past.of([suite.book for suite in suites], rules_at(folder, since), not name)
        others = unreached(suites, past)
    except RuleError as error:
        others = list(error.diagnostics)
    found = Testing(suites, others, len(others))
    if pairs := thinned(suites, past):
        found.others = lost_examples(pairs, others, past.label)
    found.others += past.said
    if (mutate or since) and suites and not found.failed:
        mutants = mutation.mutate(suites, mutate, past, pairs)
        missed = [mutant for mutant, noticed in mutants.items() if not noticed]
        found.others += [mutant.diagnostic for mutant in missed]
        found.slips = SlipCounts(len(mutants), len(missed), sum(bool(mutant.reason) for mutant in missed))
    return found
