"""The engine agrees with the reference, cell by cell, on generated rulebooks."""

import pytest

from reference import scalars
from reference.compare import Tally, compare, smallest
from reference.parts import FUNCTIONS
from reference.soak import drawn
from reference.writer.rules import generated
from settlebook.compile import formula

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tally():
    total = Tally()
    for outline in drawn(9, 2):
        total.add(compare(generated(outline, 80)[0], in_run=8))
    return total


def test_every_cell_agrees(tally):
    if tally.disagreements:
        pytest.fail(str(smallest(tally.disagreements[0])), pytrace=False)


def test_most_formulas_are_accepted_and_have_values(tally):
    counts = tally.counts
    faults = [counts[f"{fault} cells"] for fault in ("blank", "missing", "error")]
    assert counts["compared"] > 0.8 * counts["generated"]
    assert counts["valued cells"] > 2 * sum(faults)
    assert all(faults)


def test_every_function_and_clause_is_compared(tally):
    functions = set(formula.FUNCTIONS)
    assert functions == FUNCTIONS.keys()
    clauses = {"where", "over", "per", "from", "through", "until", "by", "to", "at", "otherwise", "if", "in", "is"}
    clauses |= {"on", "stretch", "slot", "opening", "period", "holding", "patch", "neighbour", "sink", "parent"}
    clauses |= {"pool", "booked", "feast", "treated", "burnt"}
    assert (functions | clauses | {"table", "versions", "version_at"}) - tally.used.keys() == set()


def test_a_disagreement_is_found_and_made_small(monkeypatch):
    monkeypatch.setitem(scalars.ROUNDINGS, "round_up", scalars.ROUNDINGS["round_down"])
    case, _ = generated(drawn(1, 0)[0], 0)
    text = "abs(heat) + round_up(0.5 to 1) * 3"
    (found,) = compare(case.having(rules={"r": {"per": ["day"], "source": "s", "formula": text}})).disagreements
    small = smallest(found)
    assert small.case.rules["r"]["formula"] == "round_up(0.5 to 1)"
    assert "reference 0, engine 1" in str(small)
    assert not small.case.data
