"""The batteries charge 259.2 MWh in the day, 8% off their target."""

import json
import re

import pytest

from support import FUTURE, ROOT, add_tolerance, add_treatment, cli, commit, edit, saved

pytestmark = pytest.mark.slow

DAY = ["--period", "2025-11-03"]


@pytest.fixture
def priced(day):
    return saved(day / "rates.csv", "charge,zone,from,rate,unit\nschedule_1a,,2025-01-01,0.5,USD/MWh\n").parent


def test_changes_in_plain_words(rules):
    commit(rules)
    assert "No rule changes its meaning" in cli("diff", "--rules", rules, "--against", "HEAD").stdout
    add_tolerance(rules, FUTURE)
    add_treatment(rules, "{nits: exempt}", source="<b>@all")
    output = cli("diff", "pjm/storage", "--rules", rules, "--against", "HEAD", "--markdown").stdout
    assert f"- From {FUTURE}, dispatch_tolerance changes from 10% to 5%." in output
    assert "nits moves from non_dispatched_only to exempt" in output
    assert "Source: &lt;b&gt;@&#8203;all" in output


@pytest.mark.parametrize(("start", "changes"), [("2025-11-03", [["129.60"]]), (FUTURE, [[], ["129.60"]])])
def test_the_cost_of_a_change(rules, priced, start, changes):
    add_tolerance(rules, start)
    words = ["diff", "pjm/storage", "--rules", rules, "--against", ROOT / "rules", "--data", priced, *DAY]
    effects = json.loads(cli(*words, "--json").stdout)["effects"]
    assert [[line["change"] for line in effect["lines"]] for effect in effects] == changes
    assert "A pays 129.60 more" in (output := cli(*words).stdout)
    assert re.search("their cost is not known: .*schedule_10_nerc", output)
    assert "hourly_charging: 24 rows changed" in output


@pytest.mark.parametrize(
    ("causes", "lines"),
    [
        ([], []),
        (["rules"], [("schedule_1a", "129.60", None)]),
        (["data"], [("balancing_energy", "9.00", None)]),
        (["rules", "data"], [("balancing_energy", "9.00", "0.00"), ("schedule_1a", "129.60", "129.60")]),
    ],
)
def test_a_resettlement_says_what_moved_it(tmp_path, rules, priced, causes, lines):
    run = ["run", "pjm/storage", "--rules", rules, "--data", priced, *DAY, "--out"]
    cli(*run, tmp_path / "first")
    if "rules" in causes:
        add_tolerance(rules, "2025-11-01")
    if "data" in causes:
        edit(priced / "rt_lmp.csv", ",20\n", ",30\n")
    cli(*run, tmp_path / "second", "--format", "parquet")
    found = json.loads(cli("diff", tmp_path / "first", tmp_path / "second", "--json").stdout)
    assert found["causes"] == causes
    assert [(line["charge"], line["change"], line.get("by_rules")) for line in found["effects"][0]["lines"]] == lines
    assert ("Nothing changes" in cli("diff", tmp_path / "first", tmp_path / "second").stdout) == (not causes)


def test_a_new_charge_is_added_by_following_the_messages_and_priced(rules, priced):
    commit(rules)
    catalogue, check = rules / "pjm/common/charges.yaml", ["check", "--rules", rules, "--since", "HEAD"]
    edit(catalogue, "    members:\n", f"    members:\n      grid_fee: {{about: Grid fee, from: {FUTURE}}}\n")
    assert f"add a version from {FUTURE} with `move: {{grid_fee: LIST}}`" in cli(*check).stderr
    last = "            - generation_deactivation\n"
    edit(catalogue, last, f"{last}      - {{from: {FUTURE}, source: An order, move: {{grid_fee: MWh}}}}\n")
    add_treatment(rules, "{grid_fee: all_direct_charging}")
    assert cli(*check).exit_code == 0
    edit(priced / "rates.csv", "schedule_1a", "grid_fee")
    output = cli("diff", "pjm/storage", "--rules", rules, "--against", "HEAD", "--data", priced, *DAY).stdout
    assert "A pays 129.60 more" in output


def test_runs_without_a_statement_claim_nothing_about_amounts(tmp_path, priced):
    run = ["run", "pjm/storage", "--data", priced, *DAY, "--out"]
    cli(*run, tmp_path / "first")
    edit(priced / "rt_lmp.csv", ",20\n", ",30\n")
    cli(*run, tmp_path / "second", "--only", "energy")
    output = cli("diff", tmp_path / "first", tmp_path / "second").stdout
    assert [
        words in output for words in ("data changed: rt_lmp.", "5,184.00 to 5,193.00", "amount changes", "not known")
    ] == [True, True, False, False]
