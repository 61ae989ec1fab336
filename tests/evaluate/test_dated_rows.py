"""Dated rows at the edges: odd clocks, and no intervals at all."""

import pytest

from settlebook import RuleError
from support import HEAD, book_of, failures

BOOK = """
inputs:
  fees: {per: [], dated: from, until: until, columns: {fee: {type: number, optional: true}}}
  days: {per: [day], columns: {open: {type: flag}}}
rules:
  today: {per: [day], source: s, formula: fee}
  in_run: {per: [day], source: s, formula: max(1 over day per stretch of open where fee = 5)}
  at_start: {per: [month], source: s, version_at: start, formula: has_row(fees)}
  ever: {per: [month], source: s, formula: has_row(fees)}
examples:
  - name: The clocks skip the first midnight, and repeat the second
    given: {open: false}
    data: {fees: "from,until,fee\\n2024-03-10,2024-11-03,5\\n"}
    cases:
      - {at: 2024-03-09, expect: {today: [blank, 5], in_run: [blank, blank], at_start: [false, true], ever: true}}
      - {at: 2024-11-02, expect: {today: [5, blank]}}
"""


def test_a_date_is_the_first_instant_of_its_day():
    assert failures(book_of(BOOK, HEAD.replace("New_York", "Havana"))) == []


def test_an_example_cannot_give_a_dated_column_by_time():
    with pytest.raises(RuleError, match="put the dated rows of fees under `data:`"):
        book_of(BOOK.replace("{open: false}", "{fee: {2024-03-10: 5, otherwise: blank}}"))
