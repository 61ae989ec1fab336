"""Following a message's help works. Each case makes a slip, puts in the text that the help gives, and works it out."""

import json
import re
from datetime import datetime

import pytest

from settlebook import DataError, RuleError
from support import HEAD, book_of, failures, table

BOOK = """
years: {contract_year: {starts: April}}
entities: {meter: {members: [A]}, zone: {members: [N, S]}, other: {same_as: zone}}
inputs:
  readings:
    per: [meter, hour]
    columns: {kwh: {unit: kWh}, kw: {unit: kW}, out: {type: flag}, kind: {choices: [home, shop]}}
  extras: {per: [meter, hour], columns: {extra: {unit: kWh, optional: true}}}
  prices: {per: [zone, hour], columns: {price: {unit: USD/kWh}}}
parameters:
  rate: {source: s, value: 0.123 USD/kWh}
  demand_rate: {source: s, value: 5 USD/kW-month}
  fee: {source: s, value: 7 USD}
rules:
  energy: {per: [meter, month], source: s, formula: sum(kwh)}
"""
# On Friday, June 7, 2024, at 08:00. June has 720 hours, and the first half of the year 4,367.
EXAMPLE = """
examples:
  - name: e
    at: 2024-06-07 08:00
    for: {zone: N, other: S}
    given: {kwh: 2 kWh, kw: 3 kW, out: true, kind: home, extra: blank, price: {N: 1 USD/kWh, S: 4 USD/kWh}}
    expect: {EXPECT}
"""
HOUR, MONTH = "meter, hour", "meter, month"


def compiled(per, formula, expect=""):
    rule = f"  r: {{per: [{per}], source: s, formula: {json.dumps(formula, ensure_ascii=False)}}}\n"
    return book_of(BOOK + rule + (EXAMPLE.replace("EXPECT", expect) if expect else ""))


def help_of(make):
    with pytest.raises(RuleError) as caught:
        make()
    return caught.value.diagnostics[0].help


def offered(help):
    """The first text that a help says to write."""
    return re.search(r"(?:write|as in|did you mean) `([^`]+)`", help)[1]


@pytest.mark.parametrize(
    ("per", "slip", "value"),
    [
        (HOUR, "IF(kwh > 1 kWh, 1, 0)", "1"),
        (HOUR, "if(max(kwh, 0) > 5 kWh, 1, 2 * IF(out, 3, 4))", "6"),
        (HOUR, "IF(AND(OR(out, kw > 5 kW), NOT(kwh > 5 kWh)), kwh, 0)", "2 kWh"),
        (HOUR, "IFERROR(kwh / (kwh - kwh), 9)", "9"),
        (HOUR, "IFERROR(extra, 5 kWh)", "5 kWh"),
        (HOUR, "ISBLANK(extra)", "true"),
        (HOUR, "HOUR(interval_start)", "8"),
        (HOUR, "ROUND(kwh * rate, 2)", "0.25 USD"),
        (HOUR, "round(kwh / 3, 1)", "0.7 kWh"),
        (HOUR, "ROUNDDOWN(kwh * rate, 1)", "0.2 USD"),
        (HOUR, "CEILING(kw, 2)", "4 kW"),
        (HOUR, "MAX(kwh, 5 kWh)", "5 kWh"),
        (MONTH, "ROUND(SUM(kwh) * rate, 0)", "177 USD"),
        (HOUR, "IF(out, " * 30 + "1" + ", 0)" * 30, "1"),
        (MONTH, "round(energy, -3)", "1000 kWh"),
        (MONTH, 'SUMIF(kwh, ">1")', "1440 kWh"),
        (MONTH, 'SUMIF(kind, "shop", kwh)', "0 kWh"),
        (MONTH, 'SUMIFS(kwh, kind, "home", kw, "<=3")', "1440 kWh"),
        (MONTH, 'COUNTIF(kw, ">2")', "720"),
        (MONTH, "SUMPRODUCT(kwh, rate)", "177.12 USD"),
        (MONTH, "AVERAGE(kw)", "3 kW"),
        (MONTH, "sum(fee, fee)", "14 USD"),
        (HOUR, "hour_of(interval_start) in (6..9)", "true"),
        (HOUR, "hour_of(interval_start) in [6, 7]", "false"),
        (HOUR, "not kw between 1 kW and 2 kW", "true"),
        (HOUR, "6 <= hour_of(interval_start) < 8", "false"),
        (HOUR, "=kwh * .5", "1 kWh"),
        (HOUR, "kwh * 0,5", "1 kWh"),
        (HOUR, "kwh * 0,125", "0.25 kWh"),
        (HOUR, "max(1,5; 2,5)", "2.5"),
        (HOUR, "(kw + previous(kw)) at interval_start - 1 h", "6 kW"),
        (HOUR, "ROUND(kwh / 3, 10)", "0.6666666667 kWh"),
        (MONTH, 'SUMIF(kind, "<>home", kwh)', "0 kWh"),
        (MONTH, "COUNT(extra)", "0"),
        (HOUR, "kwh + 1,000 kWh", "1002 kWh"),
        (HOUR, "max(5,100) == 100 && !out", "false"),
        (HOUR, "kind = “home” AND kw ≥ 3 kW", "true"),
        (HOUR, "kwh x 0.10 $/kWh + $1", "1.20 USD"),
        (HOUR, "18 / 3 ^ 2", "2"),
        (HOUR, "max(kw; 5 kW)", "5 kW"),
        (HOUR, "kwh at interval_start - 1 day", "2 kWh"),
        (HOUR, "extra = blank", "true"),
        (MONTH, "sum(kwh if out)", "1440 kWh"),
        (MONTH, "sum(kwh) where not out", "0 kWh"),
        (MONTH, "sum(kwh from year)", "8734 kWh"),
        (MONTH, "sum(kwh from month to 2024-06-02)", "96 kWh"),
        (MONTH, "sum(energy)", "1440 kWh"),
        (MONTH, "max(sum(kwh))", "48 kWh"),
        (MONTH, "sum(fee)", "210 USD"),
        (MONTH, "count(sum(kwh) > 40 kWh)", "30"),
        (MONTH, "ROUNDDOWN(-energy * rate, 0)", "-177 USD"),
        (MONTH, "energy * 0.10 USD per kWh", "144 USD"),
        (MONTH, "count(interval_start >= 16:30 over 30min)", "450"),
        (MONTH, "rank(energy)", "1"),
    ],
)
def test_the_help_gives_the_whole_formula(per, slip, value):
    mended = offered(help_of(lambda: compiled(per, slip)))
    assert failures(compiled(per, mended, f"r: {value}")) == []


@pytest.mark.parametrize(
    ("per", "slip", "part", "value"),
    [
        ("zone, other, hour", "price - price at other", "price at other", "-3 USD/kWh"),
        ("hour", 'price at "S"', 'at "S"', "4 USD/kWh"),
        (MONTH, "sum(kwh from year through month)", "year", "8734 kWh"),
        (MONTH, "sum(kwh from contract_year through month)", "contract_year", "4368 kWh"),
        (MONTH, "sum(kwh from month - 1 through month)", "1", "2928 kWh"),
        (MONTH, "max(energy - 500, 0)", "500", "940 kWh"),
        (MONTH, "round(energy * rate to 0.1)", "0.1", "177.1 USD"),
        (MONTH, "round(fee / 3 to 2)", "2", "2.33 USD"),
        (MONTH, "max(kw) * demand_rate + fee", "max(kw) * demand_rate", "22 USD"),
        (MONTH, "sum(kw) * rate + fee", "sum(kw)", "272.68 USD"),
        (MONTH, "sum(fee * 1 day / days_in_month(month) over day)", "fee * 1 day / days_in_month(month)", "7 USD"),
        (HOUR, "IF(out, 10 USD, 0) + fee", "IF(out, 10 USD, 0)", "17 USD"),
        (HOUR, "SUM(1, 2) * 10", "SUM(1, 2)", "30"),
        (MONTH, "max(energy - 1,000 kWh, 0)", "1,000", "440 kWh"),
        (MONTH, "min(energy, 1,200 kWh)", "1,200", "1200 kWh"),
        (MONTH, "sum(out)", "out", "720"),
        (MONTH, "count(kwh)", "kwh", "720"),
        (HOUR, "kw + kwh", "kw ", "5 kWh"),
        (HOUR, "month in (6, 7)", "month", "true"),
        (HOUR, 'day = "Friday"', "day ", "true"),
        (HOUR, "kind = home", "home", "true"),
        (HOUR, "kwh * 5 USD/kwh", "USD/kwh", "10 USD"),
    ],
)
def test_the_help_gives_a_part_of_the_formula(per, slip, part, value):
    mended = slip.replace(part, offered(help_of(lambda: compiled(per, slip))) + " ", 1)
    assert failures(compiled(per, mended, f"r: {value}")) == []


@pytest.mark.parametrize(
    ("written", "offset"),
    [("UTC-8", "-08:00"), ("GMT+02:00", "+02:00"), ("Los Angeles", "-07:00"), ("Eastern", "-04:00")],
)
def test_a_time_zone(written, offset):
    zone = offered(help_of(lambda: book_of("", HEAD.replace("America/New_York", written))))
    clock = book_of("", HEAD.replace("America/New_York", zone)).plan.clock
    assert clock.parse("2024-07-01") == datetime.fromisoformat(f"2024-07-01T00:00{offset}").timestamp()


def test_a_year_that_starts_inside_a_month_is_not_moved():
    help = help_of(lambda: book_of("years: {contract_year: {starts: March 17}}"))
    assert "did you mean" not in help
    formula = re.findall(r"`([^`]+)`", help)[-1].replace("(x ", "(kwh ")
    assert failures(compiled("meter, year", formula, f"r: {2 * 365 * 24} kWh")) == []


@pytest.mark.parametrize(("per", "slip"), [("meter, 25min", "1"), (HOUR, "kw > 5 kVA"), (HOUR, "kwh_2")])
def test_another_value_is_never_offered_as_a_spelling(per, slip):
    assert "did you mean" not in help_of(lambda: compiled(per, slip))


@pytest.mark.parametrize(
    "slip",
    [
        "sum(kwh) + sum(extra) where out",
        "1 kW < max(kw) <= 2 * max(kw)",
        'SUMIFS(kwh, kind, "home", out)',
        'SUMIF(kind, "ho*", kwh)',
        "IF(true)",
        "mean(kw) + energy",
        "max(kwh) * 2 - 50 kW",
        "fee * days_in_month(month) + fee",
        "fee + 20%",
    ],
)
def test_no_text_is_offered_where_it_could_change_the_meaning(slip):
    assert "write `" not in help_of(lambda: compiled(MONTH, slip))


def test_an_expected_value_that_is_rounded():
    (failure,) = failures(compiled(HOUR, "kwh * rate", "r: 0.25 USD"))
    assert failures(compiled(HOUR, "kwh * rate", offered(failure))) == []
    (failure,) = failures(compiled(HOUR, "kwh * rate", "r: 0.24 USD"))
    assert "round" not in failure


@pytest.mark.parametrize(("formula", "warns"), [("max(1, 1,500)", True), ("1 in (1,000)", True), ("max(1,500)", False)])
def test_a_thousands_separator_that_parses(formula, warns):
    assert any("read as two numbers" in each.message for each in compiled(HOUR, formula).plan.warnings) == warns


@pytest.mark.parametrize(("formula", "unit"), [("sum(kw * rate)", "USD/h"), ("energy * fee", "USD-MWh")])
def test_an_output_that_only_looks_like_money(formula, unit):
    book = book_of(BOOK + f"outputs: {{bills: {{per: [{MONTH}], columns: {{amount: {formula}}}}}}}")
    assert f"the column `amount` is in {unit}, and not in USD" in [each.message for each in book.plan.warnings]


def test_the_former_words_for_a_stretch_still_work():
    formula = "sum(kwh per run of hour_of(interval_start) < 10) / 1 kWh + hour_of(end_of_run(day))"
    assert failures(compiled(HOUR, formula, "r: 20")) == []
    assert failures(compiled(HOUR, "start_of_run(day)", "r: 2024-06-07 00:00")) == []


@pytest.mark.parametrize("formula", ["fee_paid", "share"])
def test_an_analyst_is_told_of_the_files_and_not_of_the_language(formula):
    book = book_of(f"""
        entities: {{plant: {{}}, owner: {{}}, holding: {{of: [plant, owner]}}}}
        inputs:
          owners: {{per: [holding], lists: holding, dated: from, until: until, columns: {{share: {{type: number}}}}}}
          fees: {{per: [plant, day], columns: {{fee_paid: {{unit: USD}}}}}}
        outputs: {{paid: {{per: [holding, day], columns: {{owner: owner, amount: {formula}}}}}}}
    """)
    owners = (
        "plant,owner,from,until,share\nP,X,2024-01-01,2024-06-07 12:00,1\nP,X,2024-06-07 12:00,2024-06-07 18:00,0.5"
    )
    data = {"owners": table(owners), "fees": table("plant,date,fee_paid\nP,2024-06-07,10")}
    with pytest.raises(DataError, match="in owners, move the change to the start of its day") as caught:
        book.run(data, "2024-06-07")
    assert "plant P, owner X" in str(caught.value)
    assert not re.search("holding|grain|version_at", str(caught.value))


@pytest.mark.parametrize(
    ("slip", "part", "value"),
    [("kwh - extra otherwise 0", "extra otherwise 0", "2 kWh"), ("kwh otherwise 0 + kwh", "kwh otherwise 0", "4 kWh")],
)
def test_an_otherwise_that_reaches_further_than_it_looks(slip, part, value):
    def warnings(formula):
        return [each for each in compiled(HOUR, formula).plan.warnings if "`otherwise`" in each.message]

    (warning,) = warnings(slip)
    mended = slip.replace(part, offered(warning.help))
    assert (warnings(mended), failures(compiled(HOUR, mended, f"r: {value}"))) == ([], [])


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        (
            "out and hour_of(interval_start) >= 22 and hour_of(interval_start) < 6",
            ["these two are never true together"],
        ),
        ('weekday_of(day) <> "Saturday" or weekday_of(day) <> "Sunday"', ["one of these two is always true"]),
        ("hour_of(day) >= 16", ["`hour_of(day)` is always 0"]),
        ("kw >= 5 kW and kw <= 5 kW", []),
        ("kw > 5 kW and kw < 6 kW", []),
        ("kw < 5 kW or kw > 5 kW", []),
    ],
)
def test_a_condition_whose_answer_is_known_beforehand(formula, said):
    assert [each.message for each in compiled(HOUR, formula).plan.surprises] == said


def test_a_run_repeats_the_warning_of_a_column_in_another_unit():
    book = book_of("""
        inputs: {days: {per: [day], columns: {kwh: {unit: kWh}}}}
        outputs: {bills: {per: [day], columns: {amount: kwh * 0.10 USD}}}
    """)
    result = book.run({"days": table("date,kwh\n2024-06-07,5")}, "2024-06-07")
    assert "the column `amount` is in USD-MWh, and not in USD" in [each.message for each in result.diagnostics]


def test_a_column_with_a_unit_whose_formula_has_none():
    outputs = "outputs: {hours: {per: [meter, month], columns: {out: {formula: count(out), unit: h}}}}"
    assert help_of(lambda: book_of(BOOK + outputs)).startswith("remove `unit`, or")
