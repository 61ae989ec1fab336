"""Whatever stops a run for size or for missing data names the rule, with its file and line."""

import pytest

from settlebook import DataError
from settlebook.values import limits
from support import book_of, table

BOOK = """
entities: {site: {}}
inputs:
  days: {per: [site, day], columns: {x: {type: number}, y: {type: number, optional: true}}}
  others: {per: [day], columns: {z: {type: number}}}
rules:
  inner: {per: [site, day], source: s, formula: 'INNER'}
  outer: {per: [site, day], source: s, formula: 'OUTER'}
outputs:
  out: {per: [site, day], columns: {site: site, day: day, value: 'COLUMN'}}
"""
INNER, OUTER, OUTPUT = (f"rules/t/rulebook.yaml:{line}" for line in (8, 9, 11))


def stop(inner="x", outer="inner", column="outer", period="2023-02-01"):
    book = book_of(BOOK.replace("INNER", inner).replace("OUTER", outer).replace("COLUMN", column))
    with pytest.raises(DataError) as caught:
        book.run({"days": table("site,date,x,y\nA,2023-02-01,1,\nB,2023-02-01,1,\n")}, period)
    return str(caught.value)


@pytest.mark.parametrize(
    ("formulas", "said"),
    [
        ({"period": "2023-02"}, f"needed by `inner`, {INNER}\n"),
        ({"inner": "y"}, f"needed by `inner`, {INNER}\n"),
        ({"inner": "z"}, f"needed by `inner`, {INNER}\n"),
        ({"outer": "previous(inner)"}, f"needed by `outer`, {OUTER}, which looks to that time"),
        ({"outer": "sum(inner from day - 3 days until day)"}, f"needed by `outer`, {OUTER}, which looks to that time"),
        ({"column": "previous(x)"}, f"needed by the output `out`, {OUTPUT}"),
    ],
)
def test_missing_data(formulas, said):
    assert said in stop(**formulas)


def test_a_rule_that_allows_for_the_gap_is_not_named():
    said = stop(inner="if previous(x) is missing then 0 else 1", outer="inner + previous(x)")
    assert "`outer`" in said and "`inner`" not in said


@pytest.mark.parametrize(
    ("limit", "formulas", "said"),
    [
        ("CELLS_AT_ONCE", {"inner": "sum(x over hour)"}, f"{INNER}:3, in inner"),
        ("CELLS_AT_ONCE", {"column": "sum(x over hour)"}, f"{OUTPUT}:3, in output out"),
        ("INTERVALS_IN_PERIOD", {"inner": "sum(x over hour)"}, f"{INNER}:3, in inner"),
        ("CELLS_IN_RUN", {"inner": "sum(x over hour)"}, f"{INNER}:3, in inner"),
    ],
)
def test_size(limit, formulas, said, monkeypatch):
    monkeypatch.setattr(limits, limit, 10)
    assert said in stop(**formulas)
