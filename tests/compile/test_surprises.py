"""A natural formula that would give another value than it seems to is refused or warned of, and the remedy works."""

import re

import pytest

from settlebook import RuleError
from settlebook.compile.formulas.curves import Curve
from settlebook.compile.plan.node import Shape
from settlebook.compile.shapes import nesting, terms
from support import ROOT, book_of, failures, rows, table

BOOK = """
entities: {meter: {}, plant: {}, zone: {}, band: {members: [high, low]}, point: {members: [1, 2]}}
inputs:
  meters: {per: [meter], lists: meter, dated: from, columns: {zone: {}}}
  plants: {per: [plant], lists: plant, columns: {zone: {}, size: {type: number}}}
  zones: {per: [zone], columns: {price: {type: number}}}
  readings: {per: [meter, day], columns: {use: {type: number}, timed_as: {type: band}}}
  reads: {per: [month], columns: {read_on: {type: date}, fuel: {type: number}}}
rules:
  cycle_use: {per: [meter, month], source: s, formula: sum(use from previous(read_on) until read_on)}
  paired: {per: [plant, zone], source: s, formula: size * price}
  plant_cost: {per: [plant], source: s, formula: size * price}
  own_zone: {per: [meter], source: s, formula: zone}
  r: {per: [PER], source: s, formula: 'FORMULA'}
outputs:
  out: {per: [PER], columns: {r: r}}
"""
DATA = {
    "meters": "meter,from,zone\nA,,east\nA,2024-02-02,west\nB,,west\n",
    "plants": "plant,zone,size\nP,east,1\nQ,west,10\n",
    "zones": "zone,price\neast,2\nwest,3\n",
    "readings": "meter,date,use,timed_as\nA,2024-01-31,1,low\nA,2024-02-01,2,high\nA,2024-02-02,4,low\n"
    "B,2024-01-31,10,low\nB,2024-02-01,20,high\nB,2024-02-02,40,high\n",
    "reads": "month,read_on,fuel\n2024-01,2024-01-31,5\n2024-02,2024-02-02,7\n",
}
CYCLE = "from previous(read_on) until read_on"


def book(per, formula):
    return book_of(BOOK.replace("PER", per).replace("FORMULA", formula))


def settle(per, formula):
    """A formula's values for the first two days of February, and the run's warnings."""
    result = book(per, formula).run({name: table(text) for name, text in DATA.items()}, "2024-02-01..2024-02-02")
    warnings = [each for each in result.diagnostics if each.severity == "warning"]
    return sorted(value for (value,) in rows(result, "out", "r")), "\n".join(map(str, warnings))


@pytest.mark.parametrize(
    ("per", "formula", "released", "said", "mended", "expected"),
    [
        ("meter, month", f"sum(fuel * use {CYCLE})", [19, 190], "move it out", f"fuel * sum(use {CYCLE})", [21, 210]),
        (
            "meter, month",
            f"sum(fuel * use {CYCLE})",
            [19, 190],
            "`fuel at interval_start`",
            f"sum(fuel at interval_start * use {CYCLE})",
            [19, 190],
        ),
        (
            "meter, band, month",
            "sum(use)",
            [6, 6, 60, 60],
            "add `where timed_as = band`",
            "sum(use where timed_as = band)",
            [0, 2, 4, 60],
        ),
        (
            "meter, month",
            'sum(use by timed_as) at band "high"',
            [62, 62],
            "it takes all",
            'sum(use where timed_as = band "high")',
            [2, 60],
        ),
        ("zone", "sum(paired)", [22, 33], "takes every plant", "sum(plant_cost)", [2, 30]),
        (
            "meter, day",
            "price * 0 + sum(size * price)",
            [32] * 4,
            "each plant's zone",
            "price * sum(size)",
            [22, 33, 33, 33],
        ),
        (
            "meter, day",
            "previous(zone) <> zone",
            [False] * 4,
            "present one",
            "previous(own_zone) <> zone",
            [False, False, False, True],
        ),
    ],
)
def test_a_released_value_stays_with_a_warning(per, formula, released, said, mended, expected):
    values, warnings = settle(per, formula)
    assert values == released and said in warnings and "rulebook.yaml:15: in r" in warnings
    assert said in "".join(map(str, book(per, formula).plan.warnings))
    assert settle(per, mended) == (expected, "")


@pytest.mark.parametrize(
    ("per", "formula", "said", "mended", "expected"),
    [
        (
            "meter, band, month",
            "sum(use by timed_as)",
            "`where timed_as = band`",
            "sum(use where timed_as = band)",
            [0, 2, 4, 60],
        ),
        (
            "meter, band, month",
            "sum(use by timed_as)",
            "`over meter, day`",
            "sum(use by timed_as over meter, day)",
            [4, 4, 62, 62],
        ),
        ("meter, month", f"sum(use / cycle_use {CYCLE})", "move it out", f"sum(use {CYCLE}) / cycle_use", [1, 1]),
    ],
)
def test_a_value_that_cannot_have_been_meant_is_refused(per, formula, said, mended, expected):
    with pytest.raises(RuleError, match=said):
        book(per, formula)
    assert settle(per, mended) == (expected, "")


def test_a_spread_about_an_events_own_mean_is_not_refused():
    text = BOOK.replace("previous(read_on) until read_on", "month until read_on")
    text = text.replace("PER", "meter, month").replace("FORMULA", "sum(use / cycle_use from month until read_on)")
    assert "it is the second" in book_of(text).plan.surprises[0].message


def test_a_curve_inside_a_sum_does_not_count_once_for_each_followed_member():
    curve = "lookup(max(day_of(day) per month), number(point), 7 * number(point) over point)"
    text = BOOK.replace("PER", "meter, day").replace("FORMULA", f"sum(day_of(day) * {curve} per band, month)")
    result = book_of(text).run({name: table(lines) for name, lines in DATA.items()}, "2024-02-01..2024-02-02")
    assert rows(result, "out", "r") == [((1 + 2) * 14,)] * 4


def test_a_value_of_the_rules_own_month_is_warned_of_in_a_call_per_year():
    (warning,) = book("meter, month", "sum(fuel * use per year from 2024-01-31 until 2024-02-02)").plan.surprises
    assert "`fuel` could be for the rule's month" in warning.message


def test_an_opening_that_always_applies_is_warned_of():
    rule = "rules: {r: {per: [day], source: s, type: date, opening: OPENING, formula: previous(r)}}"
    assert "nothing is ever carried" in book_of(rule.replace("OPENING", "day")).plan.surprises[0].message
    assert not book_of(rule.replace("OPENING", "2024-01-01")).plan.surprises


def test_an_example_may_expect_a_formula_that_no_rule_has():
    example = "examples: [{name: e, at: 2024-02-01, given: {size: 3, use: 4}, expect: {size * use: 12}}]"
    assert failures(book_of(BOOK.replace("PER", "zone").replace("FORMULA", "1") + example)) == []


def test_a_nesting_that_is_not_listed_is_warned_of_if_it_was_released_and_otherwise_refused(monkeypatch):
    formula = "rank(lookup(size, number(point), price * number(point) over point) over plant)"
    (warning,) = [each for each in book("plant", formula).plan.warnings if each.within == "r"]
    assert "a rule of its own, with `per: [plant]`" in warning.help
    assert settle("plant", formula) == ([1, 2], "")
    monkeypatch.setattr(nesting, "RELEASED", tuple(kind for kind in nesting.RELEASED if kind is not Curve))
    with pytest.raises(RuleError, match="cannot stand inside this call"):
        book("plant", formula)


def test_the_verifier_refuses_a_call_whose_axes_do_not_follow_from_its_terms(monkeypatch):
    sound = terms.grouped
    monkeypatch.setattr(terms, "grouped", lambda *given: sound(*given).but(inner=Shape(("zone",))))
    with pytest.raises(RuleError, match=r"cannot be worked out per \[zone\]"):
        book_of(BOOK.replace("PER", "zone").replace("FORMULA", "sum(size)"))


def test_evaluation_searches_for_no_link():
    files = list((ROOT / "interpreter/settlebook/evaluate").rglob("*.py"))
    assert files and not [path for path in files if re.search(r"\.(route|spell_out)\(", path.read_text("utf-8"))]
