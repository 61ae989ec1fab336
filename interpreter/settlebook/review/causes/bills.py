"""Why a bill differs from the statements, as far as the operator's own figures show it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from settlebook.review.bill_matching import Key, Stated, groups
from settlebook.review.causes.attribution import Attribution, attributed
from settlebook.review.causes.chain import Chain
from settlebook.review.causes.detail import Detail, Traced, detail_of
from settlebook.review.causes.trials import Line
from settlebook.review.reconciliation import FAILING, BillComparison
from settlebook.store.run_tables import PathLike
from settlebook.values.errors import Diagnostic, counted, listing
from settlebook.values.findings import Findings

# The notes that say what was not compared, or not as it stands.
_TELLING_NOTES = ("unused_column", "rolled_up")
_OTHER_MEMBER = "correct the name, or leave out the rows that are not ours"


@dataclass
class BillCauses:
    """The causes of a bill's differences, with each run's chain of swaps."""

    attribution: Attribution
    chains: list[Chain]
    diagnostics: list[Diagnostic]


def bill_causes(found: BillComparison, folder: PathLike, stack: ExitStack) -> BillCauses:
    """Raises DataError if the detail cannot be read, or a run's inputs are gone or have changed."""
    findings = Findings()
    details = detail_of([run.replay for run in found.runs], folder, findings, stack)
    traced, best = _tried(found, details, [])
    exact: list[str] = []
    would_move = ""
    # The operator may have settled on figures just as they are printed. That shows in lines which then agree.
    near = [name for name in _near(traced) if any(name in detail.settled_on for detail in details)]
    # Likewise, the rows that it lists for a member may be all that it has.
    doubted = [*near, *dict.fromkeys(name for each in traced for name in each.doubted)]
    for names in [*([name] for name in doubted), *[doubted] * (len(doubted) > 1)]:
        if best.remainders and not {*names} <= {*exact}:
            again, other = _tried(found, details, [*exact, *names])
            if other.remainders.keys() < best.remainders.keys():
                traced, best, exact, would_move = again, other, [*exact, *names], ""
            elif other.unexplained != best.unexplained and {*names} <= {*near}:
                amount = best.unexplained - other.unexplained
                would_move = f" Taken as printed, {listing(names)} would move {amount:,}."
    best.notes += _notes(traced, would_move)
    diagnostics = [
        replace(problem, help=_OTHER_MEMBER) if topic.code == "other_member" else problem
        for topic, problem in zip(findings.topics(), findings.diagnostics(), strict=True)
        if problem.severity != "note" or topic.code in _TELLING_NOTES
    ]
    return BillCauses(best, [each.chain for each in traced], diagnostics)


def _tried(
    found: BillComparison, details: Sequence[Detail], exact: Collection[str]
) -> tuple[list[Traced], Attribution]:
    traced = [detail.traced(exact) for detail in details]
    chains = [each.chain for each in traced]
    lines = {line for chain in chains for step in chain.steps for line in (*step.moved, *(step.alone or ()))}
    failing = (line for name in FAILING for line in found.sections[name])
    differences = {line.key: line.difference for line in failing if line.difference is not None}
    return traced, attributed(chains, differences, compared_keys(found, lines).get)


def compared_keys(found: BillComparison, lines: Collection[Line]) -> dict[Line, Key]:
    """The line of the bill that each of some statement lines is compared with, also for those that no run wrote."""
    sides = found.sides
    accounts = {stated.row["account"]: stated.account for stated in sides.ours}
    more = [
        Stated(accounts.get(line.account, line.account), line._asdict() | {"amount": 0}, found.runs[0])
        for line in lines
    ]
    unchecked = {
        line.key
        for name, section in found.sections.items()
        for line in section
        if line.difference is None or name == "unnumbered"
    }
    keys = {
        id(stated): key
        for key, group in groups(sides._replace(ours=[*sides.ours, *more]), found.items).items()
        if key not in unchecked and (key.account, key.month) in sides.billed
        for stated in group.ours
    }
    return {line: keys[id(stated)] for line, stated in zip(lines, more, strict=True) if id(stated) in keys}


def _near(traced: Sequence[Traced]) -> Counter[str]:
    return sum((each.near for each in traced), Counter())


def _notes(traced: Sequence[Traced], would_move: str) -> Iterator[str]:
    compared: Counter[str] = Counter()
    for each in traced:
        compared.update(each.compared)
    if used := [f"{count:,} of {name}" for name, count in compared.items() if count]:
        yield f"Figures compared: {listing(used, 12)}."
    if unused := [name for name, count in compared.items() if not count]:
        yield f"Nothing in {listing(unused)} could be compared: the run has no value for those members and times."
    if near := _near(traced):
        each_name = [f"{counted(count, 'figure')} of {name}" for name, count in near.items()]
        yield f"Taken as equal, since they differ only within the printed decimals: {listing(each_name)}.{would_move}"
