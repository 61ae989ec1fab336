"""`check` and `test`, as a gate on a team's repository."""

import json
from datetime import date, timedelta
from xml.etree import ElementTree

import pytest

from support import FUTURE, HEAD, add_tolerance, add_treatment, cli, commit, edit, saved

pytestmark = pytest.mark.slow

DISPATCH, CHARGES = "pjm/storage/dispatch.yaml", "pjm/storage/charges.yaml"
TEST = "abs(mw - desired_mw) <= dispatch_tolerance * abs(desired_mw)"
ROWS = [
    "- [non_dispatched, non_dispatched_only, true]\n        ",
    "- [dispatched, non_dispatched_only, false]\n        ",
]
EXAMPLE = f"""
  - name: The new edge
    at: {FUTURE}
    given: {{desired_mw: -100 MW, mw: [-105 MW, -105.001 MW]}}
    expect: {{follows_dispatch: [true, false]}}
"""


def said(rules, command, *more, code):
    done = cli(command, "pjm/storage", "--rules", rules, *more)
    assert done.exit_code == code, done.output
    return done.output


def append(path, text):
    path.write_text(path.read_text() + text)


def test_examples_reach_all_the_shipped_rules_and_notice_every_slip():
    found = json.loads(cli("test", "--mutate", "--json").stdout)
    assert (found["diagnostics"], found["mutants"] > 100) == ([], True)


@pytest.mark.parametrize(
    ("old", "new", "command", "words"),
    [
        ("value: 10%", "value: 10 MW", "check", "write it with a percent sign, as in `10%`"),
        ("value: 10%", "value: 10.5%", "test", "using dispatch_tolerance = 10.5%"),
        (
            "<= dispatch",
            "< dispatch",
            "test",
            "`follows_dispatch` is false at 2020-07-01 03:00, but the example expects true",
        ),
        ("<= dispatch_tolerance", "<= dispatch_tolerence", "check", "did you mean `dispatch_tolerance`?"),
        ("value: 10%", "vaule: 10%", "check", "did you mean `value`?"),
        ("from: 2019-12-03", "from: 2020-01-01", "check", "start the first version on 2019-12-03"),
    ],
)
def test_a_slip_fails_with_a_message_to_act_on(rules, old, new, command, words):
    edit(rules / DISPATCH, old, new)
    assert words in (output := said(rules, command, code=1))
    assert "dispatch.yaml:" in output


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        (DISPATCH, "value: 10%", "value: 9%", "dispatch_tolerance"),
        (DISPATCH, "<= dispatch", "< dispatch", "follows_dispatch"),
        (CHARGES, "[dispatched, non_dispatched_only, false]", "[dispatched, non_dispatched_only, true]", "applies"),
        (
            "pjm/storage/inputs.yaml",
            "type: flag, default: false}\n      regulation",
            "type: flag, default: true}\n      regulation",
            "fixed_gen",
        ),
        (
            "pjm/storage/inputs.yaml",
            "require: eco_min_mw <= eco_max_mw",
            "require: eco_min_mw < eco_max_mw",
            "limits_in_order",
        ),
        ("pjm/storage/statement.yaml", "amount: day_ahead_loss", "amount: -day_ahead_loss", "statement"),
        ("pjm/peaks/one_cp.yaml", "value: 11", "value: 10", "one_cp_first_month"),
    ],
)
def test_a_change_to_the_past_fails_and_names_its_cause_alone(rules, file, old, new, name):
    commit(rules)
    edit(rules / file, old, new)
    found = json.loads(cli("check", "pjm/storage", "--rules", rules, "--since", "HEAD", "--json").stdout)
    named = [problem["message"].split("`")[1] for problem in found["diagnostics"] if problem["severity"] == "error"]
    assert named == ([name, "resource_statement"] if name == "statement" else [name])


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        (DISPATCH, "value: 10%", "value:   10.0 %  # as ordered"),
        (DISPATCH, "source: manual_27, section 8.1", "source: Manual 27"),
        (DISPATCH, TEST, "(abs(desired_mw) * dispatch_tolerance) >= abs(mw - desired_mw)"),
        (
            DISPATCH,
            TEST,
            "miss <= dispatch_tolerance * abs(desired_mw)\n"
            "  miss: {per: [resource, 5min], source: S, formula: abs(mw - desired_mw)}",
        ),
        (DISPATCH, "dispatchable_range", "range_share"),
        (DISPATCH, "regulation or sync_reserve", "sync_reserve or regulation"),
        (CHARGES, "            - nits\n            - nits_offset\n", "            - nits_offset\n            - nits\n"),
        (
            CHARGES,
            ROWS[0] + ROWS[1],
            ROWS[1] + ROWS[0],
        ),
    ],
)
def test_rewording_is_no_change(rules, file, old, new):
    commit(rules)
    text = (rules / file).read_text()
    assert old in text
    (rules / file).write_text(text.replace(old, new))
    said(rules, "check", "--since", "HEAD", code=0)


def test_a_correction_excuses_only_the_change_that_brings_it(rules):
    commit(rules)
    edit(rules / DISPATCH, "value: 10%", "value: 9%\n        correction: The manual says 9%.")
    assert "The manual says 9%." in said(rules, "check", "--since", "HEAD", code=0)
    commit(rules)
    edit(rules / DISPATCH, "value: 9%", "value: 8%")
    assert "since HEAD, dispatch_tolerance changes from 9% to 8%" in said(rules, "check", "--since", "HEAD", code=1)


@pytest.mark.parametrize(("days", "code"), [(-2, 1), (2, 0)])
def test_a_new_version_must_start_in_the_future(rules, days, code):
    commit(rules)
    add_tolerance(rules, date.today() + timedelta(days))
    words = said(rules, "check", "--since", "HEAD", code=code)
    assert ("Coming changes" in words, "already past" in words) == (code == 0, code == 1)


def test_a_base_that_cannot_be_read_is_never_a_pass(rules):
    assert "no git history" in said(rules, "check", "--since", "HEAD", code=2)
    commit(rules)
    assert "no commit" in said(rules, "check", "--since=--output=x", code=2)


def test_through_fails_on_what_expires(rules):
    edit(rules / DISPATCH, "value: 10%", f"value: 10%\n        until: {FUTURE}")
    assert "warning" in said(rules, "check", "--through", FUTURE - timedelta(1), code=0)
    assert f"no version from {FUTURE}" in said(rules, "check", "--through", FUTURE, code=1)


def test_a_new_version_needs_an_example_and_old_examples_keep_passing(rules, tmp_path):
    add_tolerance(rules, FUTURE)
    output = said(rules, "test", "--github", "--junit", tmp_path / "j.xml", code=1)
    assert ", 0 failed" in output
    assert "line=11,col=15,title=dispatch_tolerance::no example reaches the version of `dispatch_tolerance`" in output
    assert [suite.get("failures") for suite in ElementTree.parse(tmp_path / "j.xml").getroot()] == ["0", "1"]
    append(rules / DISPATCH, EXAMPLE)
    said(rules, "test", "--mutate", code=0)


def test_mutation_finds_an_example_that_is_off_the_edge(rules):
    add_tolerance(rules, FUTURE)
    append(rules / DISPATCH, EXAMPLE.replace("-105.001", "-107"))
    assert "no example notices 5.05% in place of 5%" in said(rules, "test", "--mutate", code=1)
    edit(rules / DISPATCH, '    unit: "%"', '    unit: "%"\n    untested: The order is a draft.')
    assert "The order is a draft." in said(rules, "test", "--mutate", code=0)


def test_unreached_branches_warn_and_a_new_rule_fails_since_a_commit(rules):
    commit(rules)
    edit(rules / DISPATCH, TEST, f"if mw > 999 MW then odd else {TEST}\n  odd: {{source: S, formula: false}}")
    assert "no example takes this branch" in said(rules, "test", code=0)
    assert "error: no example reaches `odd`" in said(rules, "test", "--since", "HEAD", code=1)


def test_a_moved_charge_needs_an_example_of_its_own(rules):
    add_treatment(rules, "{schedule_1a: exempt}")
    example = (
        f"  - {{name: E, at: {FUTURE}, for: {{charge: nits, category: dispatched}}, expect: {{applies: false}}}}\n"
    )
    append(rules / CHARGES, example)
    assert "no example reaches `schedule_1a`" in said(rules, "test", code=1)
    append(rules / CHARGES, example.replace("nits", "schedule_1a"))
    said(rules, "test", code=0)


@pytest.mark.parametrize(
    ("version", "words"),
    [
        ("    - from: 2030-01-01\n      value: 5%\n", "put the dash under the dash above it, after 6 spaces"),
        ("        - from: 2030-01-01\n          value: 5%\n", "put the dash under the dash above it, after 6 spaces"),
        (
            "      - from: 2030-01-01\n          value: 5%\n",
            "line it up with the word after the dash above it, after 8 spaces",
        ),
        ("        from: 2030-01-01\n        value: 5%\n", "put `- ` before its first line"),
    ],
)
def test_a_slip_in_indenting_a_new_version(rules, version, words):
    last = "        source: manual_27, section 8.1\n"
    edit(rules / DISPATCH, last, last + version)
    assert words in said(rules, "check", code=1)


def test_an_earlier_formula_with_other_terms_is_tried_as_a_slip(tmp_path):
    text = """
entities: {meter: {}, band: {members: [high, low]}}
inputs: {meters: {per: [meter], columns: {k: {type: number}}}, bands: {per: [band], columns: {rate: {type: number}}}}
rules: {a: {per: [meter], source: s, formula: sum(k * rate over band)}}
outputs: {o: {per: [meter], columns: {a: a}}}
examples: [{name: e, at: 2023-02-01, given: {k: 2, rate: 3}, expect: {a: 12}}]
"""
    path = saved(tmp_path / "rules/t/rulebook.yaml", HEAD + text)
    commit(tmp_path / "rules")
    edit(path, "formula: sum(k * rate", "correction: The same., formula: k * sum(rate")
    assert "still applying" in cli("test", "--rules", tmp_path / "rules", "--since", "HEAD").output
