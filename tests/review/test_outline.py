"""What `explain` prints by default."""

import re
import shlex

import pytest

import settlebook
from support import FIXTURES, HEAD, PERIODS, cli, saved, shipped, times, write

TARIFF = """
entities: {meter: {about: A meter.}}
inputs:
  readings: {per: [meter, hour], columns: {kw: {unit: kW}, share: {type: number, default: 1}}}
parameters:
  demand_rate: {source: S, value: 12 USD/kW}
  escalation: {source: Contract, value: 10%}
rules:
  price:
    per: [month]
    unit: USD/kWh
    source: S
    opening: 0.10 USD/kWh
    formula: if interval_start = 2024-01-01 then previous(price) * (1 + escalation) else previous(price)
  whole: {per: [meter, month], source: S, formula: min(share)}
  rebate: {per: [meter, month], source: S, formula: if peak > 100 kW then 5 USD else 0 USD}
  peak: {per: [meter, month], source: S, formula: max(kw)}
  energy: {per: [meter, month], source: S, formula: sum(kw * duration)}
  twice: {per: [meter, month], source: S, formula: sum(kw * duration) * 2}
  band: {per: [meter, month], source: S, formula: if sum(kw * duration) > 5 kWh then 7 USD else 1 USD}
  bill: {per: [meter, month], source: S, formula: whole * peak * demand_rate + energy * price - rebate}
outputs:
  bills: {per: [meter, month], columns: {meter: meter, month: month, amount: bill}}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """2 kW in each of July's 744 hours, but for three of 5 kW."""
    folder = tmp_path_factory.mktemp("outline")
    saved(folder / "rules/t/rulebook.yaml", HEAD + TARIFF)
    hours = enumerate(times("2025-07-01", "2025-08-01", 60))
    write(
        folder / "data/readings.csv", "meter,interval_start,kw", [("M", time, 5 if at < 3 else 2) for at, time in hours]
    )
    return settlebook.load("t", folder / "rules").run(data=folder / "data", period="2025-07", out=folder / "out")


def test_the_answer_comes_first_and_what_changes_nothing_is_folded(run):
    lines = run.explain("amount").summary()
    # 5 kW at 12 USD, and 1,497 kWh at 0.11 USD.
    assert lines[0].startswith("bills.amount = 224.67 USD") and len(lines) <= 25
    assert not any(re.match(r" +(whole|rebate|share) =", line) for line in lines)
    assert "whole = 1" in str(run.explain("amount", all=True))


def test_equal_terms_are_one_row(run):
    table = [line.split() for line in run.explain("energy").summary()]
    assert ["2025-07-01", "00:00", "to", "02:00", "3", "5", "kW", "5", "15"] in table
    assert any(row[-5:] == ["741", "2", "kW", "2", "1,482"] for row in table)


@pytest.mark.parametrize(
    ("name", "formula"), [("twice", "duration) * 2"), ("band", "= 7 USD, as sum(kw * duration) > 5")]
)
def test_a_value_that_only_uses_a_sum_is_not_called_one(run, name, formula):
    first, *rest = run.explain(name).summary()
    assert "sum of" not in first and any(formula in line for line in rest) and "  sum(...) = 1497 kWh" in rest


def test_a_carried_value_jumps_to_its_last_change(run):
    said = str(run.explain("price"))
    assert "unchanged since 2024-01" in said and "escalation = 10%  (Contract)" in said


@pytest.mark.parametrize("whole", [False, True])
def test_kw_stays_kw_for_people_and_programs_get_what_they_did(run, whole):
    said = str(run.explain("amount", all=whole))
    assert "peak = 5 kW" in said and "energy = 1497 kWh" in said and "MW" not in said
    assert run.explain("peak").value == "0.005 MW"


def test_the_demos_capacity_line_reaches_its_megawatts(tmp_path):
    shipped("pjm/battery").run(data=FIXTURES / "battery", period="2025-11", out=tmp_path)
    said = cli("explain", tmp_path, "statement", "line_item=2600").stdout
    assert "Capacity credit, Example Storage LLC, 2025-11: -23,380.00 USD" in said
    assert "ucap_mw = 9 MW" in said and "part_of_day =" not in said
    assert "part_of_day = 1" in cli("explain", tmp_path, "statement", "line_item=2600", "--depth", "1").stdout


@pytest.mark.slow
@pytest.mark.parametrize("name", PERIODS)
def test_every_outline_fits_a_screen_and_its_command_works(name, tmp_path):
    book = shipped(f"pjm/{name}")
    run = book.run(data=FIXTURES / name, period=PERIODS[name], out=tmp_path)
    for table in run:
        output, found = book.plan.outputs[table], run.arrow(table)
        row = found.slice(len(found) // 2, 1).to_pylist()[0]
        keys = {key: row[key] for key in output.keys}
        totals = any(field.total for field in output.fields.values())
        for column in (
            column for column in output.fields if column not in keys and (output.fields[column].total or not totals)
        ):
            lines = run.explain(f"{table}.{column}", {} if output.fields[column].total else keys).summary()
            assert len(lines) <= 25, (table, column)
            if lines[-2].startswith("More: "):
                more = cli(*shlex.split(lines[-2])[2:])
                assert more.exit_code == 0 and len(more.stdout.splitlines()) <= 25, lines[-2]
