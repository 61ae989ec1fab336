"""A rule's own earlier value may say which time, term or group a call takes."""

from datetime import date
from functools import partial

import pytest

from settlebook import SettlebookError
from settlebook.evaluate.setting import Setting
from support import book_of, rows, table

BOOK = """
entities: {tank: {members: [A, B]}, well: {}}
inputs:
  days: {per: [day], columns: {price: {type: number}}}
  wells: {per: [well], lists: well, columns: {flow: {type: number}}}
rules:
  r: {per: [PER], source: s, KEYS}
outputs:
  out: {per: [PER], columns: {day: day, r: r}}
"""
PRICES = "date,price\n" + "".join(f"2020-01-0{day},{price}\n" for day, price in enumerate([4, 9, 7, 12, 10], 1))
TO_TANK = '(if previous(r) at tank "A" < 2 * flow then tank "A" else tank "B")'


def values(per, keys, wells=2):
    data = {"days": table(PRICES), "wells": table("well,flow\n" + "".join(f"w{at},3\n" for at in range(wells)))}
    result = book_of(BOOK.replace("PER", per).replace("KEYS", keys)).run(data, "2020-01-01..2020-01-05")
    return [value for (value,) in rows(result, "out", "r")]


def number(formula, opening):
    """The same rule with an opening, or with its first value in the formula."""
    if opening:
        return f"type: number, opening: 0, formula: '{formula}'"
    return f"type: number, formula: 'if day < 2020-01-02 then {formula.replace('previous(r)', '0')} else {formula}'"


def test_as_a_time():
    keys = "type: date, opening: 2020-01-01, formula: if price > price at previous(r) then day else previous(r)"
    assert values("day", keys) == [date(2020, 1, day) for day in (1, 2, 2, 4, 4)]


@pytest.mark.parametrize("opening", [True, False])
def test_as_an_n(opening):
    formula = "largest(price, (if previous(r) = 12 then 3 else 1) per month)"
    assert values("day", number(formula, opening)) == [12, 9, 12, 9, 12]


def test_as_a_by():
    found = values("tank, day", number(f"previous(r) + sum(flow by {TO_TANK})", opening=True))
    assert found == [6, 0, 6, 6, 6, 12, 6, 18, 6, 24]


@pytest.mark.parametrize("opening", [True, False])
def test_in_terms_too_many_for_one_block(opening, monkeypatch):
    keys = number("1 + count(flow > previous(r) over well)", opening)
    assert values("day", keys, wells=40) == [41, 1, 41, 1, 41]
    monkeypatch.setattr("settlebook.run.settling.Setting", partial(Setting, block_cells=4))
    assert values("day", keys, wells=40) == [41, 1, 41, 1, 41]


def test_a_window_may_span_later_days_that_it_does_not_use():
    window = "first(previous(r) where day >= 2020-01-03 from month through month)"
    keys = f"type: number, formula: 'if day <= 2020-01-02 then price else price + {window}'"
    assert values("day", keys) == [4, 9, 9 + 7, 9 + 12, 9 + 10]


def test_a_window_that_uses_a_later_day_stops_the_run():
    window = "last(previous(r) where day <= 2020-01-04 from month through month)"
    with pytest.raises(SettlebookError, match="`r` needs its own value for the same day, or a later one"):
        values("day", f"type: number, formula: 'if day <= 2020-01-02 then price else {window}'")


def test_a_running_total_of_a_rules_own_earlier_values():
    formula = "if day = 2020-01-01 then 1 else running_total(previous(r) per month where day > 2020-01-01)"
    assert values("day", f"type: number, formula: '{formula}'") == [1, 1, 1 + 1, 1 + 1 + 2, 1 + 1 + 2 + 4]
