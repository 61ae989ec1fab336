"""A row is the same in every run that covers it, or the run says which rule makes it differ."""

from datetime import date, datetime, timedelta

import pytest

from settlebook import DataError, RuleError
from support import book_of, rows, table

BOOK = """
entities: {site: {}}
inputs:
  days: {per: [day], columns: {x: {type: number}}}
  sites: {per: [site], lists: site, dated: from, columns: {size: {type: number}}}
parameters:
  rate: {source: s, versions: [{from: 2020-01-01, value: 1}, {from: 2023-02-05, value: 2}]}
rules:
  monthly: {per: [month], source: s, version_at: start, formula: 'MONTHLY'}
  r: {per: [day], source: s, formula: 'FORMULA'KEYS}
outputs:
  days: {per: [day], columns: {day: day, r: r}}
  months: {per: [month], columns: {month: month, r: sum(r)}}
"""
SITES = "site,from,size\nA,2023-01-01,1\nA,2023-02-05,2\nB,2023-02-20,5\n"


def settle(formula, period, keys="", monthly="1", only="days", first=date(2023, 1, 1)):
    """Each day from `first` to the end of March has an x of 1."""
    days = "".join(f"{first + timedelta(at)},1\n" for at in range((date(2023, 4, 1) - first).days))
    book = book_of(BOOK.replace("FORMULA", formula).replace("KEYS", keys).replace("MONTHLY", monthly))
    result = book.run({"days": table(f"date,x\n{days}"), "sites": table(SITES)}, period, only=[only])
    said = [each for each in result.diagnostics if "part of" in each.message]
    return [value for (value,) in rows(result, only, "r")], said


@pytest.mark.parametrize(
    ("formula", "keys", "expected"),
    [
        ("running_total(x per year)", "", 41),
        ("running_total(x per month)", "", 10),
        ("running_total(x per year)", ", if_cut: whole", 41),
        ("sum(x per month)", ", if_cut: whole", 28),
        ("rank(x per month)", ", if_cut: whole", 10),
        ("previous(sum(x per month))", "", 31),
        ("sum(x from month through month)", "", 28),
        ("x * days_in_month(day) / 1 day", "", 28),
    ],
)
def test_a_day_alone_is_as_in_its_month_and_gets_no_note(formula, keys, expected):
    assert settle(formula, "2023-02-10", keys) == ([expected], [])
    assert settle(formula, "2023-02", keys)[0][9] == expected


def test_a_yearly_cap_holds_when_each_month_is_settled_alone():
    capped = "min(running_total(x per year), 40) - min(running_total(x per year) - x, 40)"
    assert [settle(capped, f"2023-0{month}", only="months") for month in "123"] == [([31], []), ([9], []), ([0], [])]


def test_a_running_total_names_itself_if_the_year_lacks_its_start():
    with pytest.raises(DataError, match=r"needed by `r`, rules/t/rulebook.yaml:11, which counts from"):
        settle("running_total(x per year)", "2023-02", first=date(2023, 2, 1))


@pytest.mark.parametrize("formula", ["running_total(x per year)", "sum(x per month)"])
def test_a_rule_can_mean_the_part(formula):
    values, (note,) = settle(formula, "2023-02-10", ", if_cut: part", first=date(2023, 2, 10))
    assert (values, note.severity) == ([1], "note")


@pytest.mark.parametrize(
    ("formula", "monthly", "named", "cut", "whole"),
    [
        ("sum(x per month)", "1", "r", 1, 28),
        ("running_total(x per month by -day_of(day))", "1", "r", 1, 19),
        ("allocate(monthly by x to 1)", "56", "r", 56, 2),
        ("monthly", "duration / 24 h", "monthly", 1, 28),
        ("monthly", "rate", "rate", 2, 1),
        ("monthly", 'size at site "A"', "size", 2, 1),
        ("monthly", "count(true over site)", "monthly", 1, 2),
    ],
)
def test_any_other_value_that_rests_on_the_cut_is_warned_of(formula, monthly, named, cut, whole):
    values, (warning,) = settle(formula, "2023-02-10", monthly=monthly)
    assert (values, warning.severity) == ([cut], "warning")
    assert warning.message.startswith(f"`{named}` takes only") and "rulebook.yaml:" in warning.details[0]
    assert "`if_cut: whole`" in warning.help and "`if_cut: part`" in warning.help
    assert settle(formula, "2023-02-10", ", if_cut: whole", monthly) == ([whole], [])


def test_a_row_that_is_itself_cut_gets_a_note_and_its_year_a_warning():
    assert [each.severity for each in settle("x / sum(x per month)", "2023-02-10", only="months")[1]] == ["note"]
    (warning,) = settle("x / sum(x per year)", "2023-02", only="months")[1]
    assert warning.severity == "warning" and "part of a year" in warning.message


def test_a_rule_without_a_grain_cannot_say_what_it_takes():
    with pytest.raises(RuleError, match="`if_cut` is for a rule with an interval"):
        book_of("rules: {r: {source: s, if_cut: whole, formula: 1}}")


JANUARY = "if month = 2023-01-01 then 0 kWh else blank"
HOURLY = """
inputs: {hours: {per: [hour], columns: {kwh: {unit: kWh}}}}
rules:
  energy: {per: [month], source: s, formula: sum(kwh)}
  r: {per: [month], source: s, KEYS}
outputs: {months: {per: [month], columns: {month: month, r: {formula: r / 1 kWh}}}}
"""


def hourly(keys, period, last_cell="1"):
    """January and February have 1 kWh in each hour. Only the rows that a run needs are read."""
    stamps = [datetime(2023, 1, 1) + timedelta(hours=at) for at in range(59 * 24)]
    text = "".join(f"{stamp},{last_cell if stamp == stamps[-1] else 1}\n" for stamp in stamps)
    result = book_of(HOURLY.replace("KEYS", keys)).run({"hours": table(f"interval_start,kwh\n{text}")}, period)
    ((value,),) = rows(result, "months", "r")
    return value / 24, set(result.findings["check"]) & {"cut_period", "part_of_month", "whole_interval"}


@pytest.mark.parametrize(
    ("keys", "period", "days", "said"),
    [
        ("formula: running_total(energy per year)", "2023-02", 59, set()),
        ("formula: running_total(energy per year)", "2023-02-10..2023-02-19", 50, {"part_of_month"}),
        ("formula: running_total(energy per year) - energy", "2023-02-10..2023-02-28", 40, {"part_of_month"}),
        ("if_cut: whole, formula: energy", "2023-02-10", 28, {"whole_interval"}),
        ("formula: sum(kwh / energy) * 24 kWh", "2023-02", 1, set()),
        (
            f"unit: kWh, opening: {JANUARY}, formula: previous(r) + energy",
            "2023-02-10",
            32,
            {"part_of_month", "cut_period"},
        ),
    ],
)
def test_rows_from_before_the_period_are_read(keys, period, days, said):
    assert hourly(keys, period) == (days, said)


def test_a_period_that_starts_with_its_year_reads_nothing_later():
    assert hourly("formula: running_total(energy per year)", "2023-01", last_cell="oops") == (31, set())


def test_the_dates_of_a_version_may_rest_on_the_cut():
    values, (warning,) = settle("monthly", "2023-02-10", monthly="day_of(in_force_from(rate))")
    assert values == [5] and "`monthly` takes only" in warning.message
