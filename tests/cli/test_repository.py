"""A repository's rules are found from inside it, and an upgrade of the shipped rules is never taken unseen."""

import json
import shutil
from pathlib import Path

import pytest

import settlebook
from settlebook.language import folder
from support import FUTURE, HEAD, cli, commit, edit, saved, write

BASE = """
format: 1
rulebook:
  title: Small shop
  time_zone: UTC
  from: 2020-01-01
inputs:
  usage:
    per: [meter, day]
    columns:
      energy: {unit: kWh}
entities:
  meter: {about: A meter.}
parameters:
  price:
    unit: USD/kWh
    versions:
      - {from: 2020-01-01, value: 2 USD/kWh, source: Tariff}
rules:
  cost: {per: [meter, day], unit: USD, source: Tariff, formula: price * energy}
outputs:
  costs:
    per: [meter, day]
    columns: {meter: meter, cost: {formula: cost, decimals: 2}}
examples:
  - {name: Cost, at: 2020-01-01, given: {energy: 3 kWh}, expect: {cost: 6 USD}}
"""
OURS = Path("rules/ours/small/rulebook.yaml")
PIN = Path("rules/shipped-rules.json")
OUTPUT = """
outputs:
  doubled:
    per: [meter, day]
    columns: {meter: meter, twice: {formula: 2 * cost, decimals: 2}}
"""
STALE = "ships other rules than those that this folder was proven on"


@pytest.fixture
def base(tmp_path, monkeypatch):
    """The one file of the shipped rules. The working folder is a repository that extends them."""
    path = saved(tmp_path / "shipped/shop/small/rulebook.yaml", BASE)
    monkeypatch.setattr(folder, "shipped_root", lambda: tmp_path / "shipped")
    assert cli("init", tmp_path / "team", "--extend", "shop/small").exit_code == 0
    monkeypatch.chdir(tmp_path / "team")
    OURS.write_text(OURS.read_text() + OUTPUT)
    commit(Path.cwd() / "rules")
    return path


def correct_price(base):
    edit(base, "2 USD/kWh, source: Tariff", "3 USD/kWh, source: Tariff, correction: It was mistyped.")


def says(words, code, *phrases):
    done = cli(*words.split())
    assert (done.exit_code, [phrase for phrase in phrases if phrase not in done.output]) == (code, []), done.output
    return done.output


@pytest.mark.parametrize(
    ("inside", "label"), [(".", "rules"), ("rules", "../rules"), ("rules/ours/small", "../../../rules")]
)
def test_the_rules_are_found_from_inside(base, monkeypatch, inside, label):
    monkeypatch.chdir(inside)
    for words in ("list", "check --since HEAD", "test", "diff --against HEAD"):
        assert Path(json.loads(cli(*words.split(), "--json").stdout)["rules"]) == Path(label)


def test_a_flag_wins_and_python_does_not_search(base):
    says("list --shipped", 0, "shop/small", "the shipped rules")
    says("list --rules ../shipped", 0, "shop/small")
    says("list --rules rules --shipped", 2, "give one of them")
    says("check shop/small", 2, "name ours/small", "--shipped")
    assert (settlebook.rulebooks(), settlebook.rulebooks(".")) == (["shop/small"], ["ours/small"])


def test_a_repository_without_its_rules_does_not_fall_back(base):
    shutil.rmtree("rules")
    says("check", 2, "there is no rules folder")


def test_another_folder_called_rules_is_not_taken(base):
    for kind in ("rules", "layout"):
        saved(Path(f"schemas/{kind}.schema.json"), '{"title": "A linter"}')
    says("list", 0, "From the shipped rules", "pass --rules rules")


def test_an_upgrade_is_refused_until_it_is_pinned(base):
    write(Path("data/usage.csv"), "meter,date,energy", [("A", "2024-01-01", 5)])
    run = "run ours/small --data data --period 2024-01-01 --out out"
    correct_price(base)
    for words in (run, "test", "check", "check --since HEAD", "list"):
        says(words, 1, STALE, "shop/small/rulebook.yaml")
    with pytest.raises(settlebook.RuleError, match=STALE):
        settlebook.load("ours/small", "rules")
    says("diff --against HEAD", 0, STALE, "price", "in the shipped rules", "Correction: It was mistyped.")
    says("diff ours/small --against HEAD --data data --period 2024-01-01", 0, "10.00", "15.00")
    says("check --since HEAD --pin", 0, "`price` is corrected in the shipped rules", "It was mistyped.")
    says(run, 0)
    assert "A,15.00" in Path("out/costs.csv").read_text()
    commit(Path.cwd() / "rules")
    says("check --since HEAD^", 0, "It was mistyped.")
    says("test --since HEAD^", 0)
    assert "corrected" not in says("check --since HEAD", 0)


def test_a_shipped_change_without_a_reason_needs_ours(base):
    pinned = PIN.read_bytes()
    edit(base, "2 USD/kWh", "3 USD/kWh")
    says("check --since HEAD --pin", 1, "changes `price` for dates already past", "came with the shipped rules")
    assert PIN.read_bytes() == pinned
    edit(OURS, "rulebook:\n", "rulebook:\n  correction: We agree.\n")
    says("check --since HEAD --pin", 0, "We agree.")


def test_a_coming_shipped_version_needs_no_reason_and_no_example_of_ours(base):
    edit(base, "source: Tariff}\n", f"source: Tariff}}\n      - {{from: {FUTURE}, value: 4 USD/kWh, source: Order}}\n")
    says("diff --against rules", 0, f"From {FUTURE}", "in the shipped rules")
    says("check --since HEAD --pin", 0, "Coming changes")
    says("test --since HEAD", 0)


def test_a_shipped_reason_does_not_cover_our_own_change(base):
    edit(base, "  title: Small shop\n", "  title: Small shop\n  correction: Costs are in whole dollars.\n")
    edit(base, "decimals: 2", "decimals: 0")
    says("check --since HEAD --pin", 0, "`costs` is corrected in the shipped rules", "whole dollars")
    says("diff --against HEAD", 0, "Correction: Costs are in whole dollars.")
    edit(OURS, "2 * cost", "3 * cost")
    says("check --since HEAD", 1, "this changes `doubled`", "`costs` is corrected")


def test_line_ends_and_other_rulebooks_leave_the_pin_fresh(base):
    saved(base.parent.parent / "large/rulebook.yaml", BASE)
    for path in (base, PIN):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    says("check --since HEAD", 0)


@pytest.mark.parametrize("text", ["<<<<<<< HEAD", "[]", '{"format": 1, "files": {"a": [1]}}'])
def test_a_damaged_pin_is_refused_and_can_be_written_anew(base, text):
    pinned = PIN.read_bytes()
    PIN.write_text(text)
    for words in ("check", "test"):
        says(words, 1, "not a record of shipped rules")
    says("check --pin", 0)
    assert PIN.read_bytes() == pinned


def test_a_past_without_a_pin_is_said(base):
    PIN.unlink()
    commit(Path.cwd() / "rules")
    says("check --since HEAD", 0, "HEAD has no record of the shipped rules")


def test_only_a_whole_folder_with_an_extension_is_pinned(base):
    says("check ours/small --pin", 2, "whole folder")
    says("check --shipped --pin", 2, "nothing to pin")


def test_an_upgrade_of_a_real_rulebook(rules, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "shipped_root", lambda: rules)
    monkeypatch.setenv("SETTLEBOOK_CACHE", str(tmp_path / "cache"))
    cli("init", tmp_path / "team", "--extend", "pjm/storage")
    monkeypatch.chdir(tmp_path / "team")
    move = f"{{from: {FUTURE}, move: {{nits: exempt}}, source: Order}}"
    saved(Path("rules/ours/storage/order.yaml"), f"lists:\n  treatment:\n    versions: [{move}]\n")
    commit(Path.cwd() / "rules")
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%\n", "value: 8%\n        correction: Misread.\n")
    says("check --since HEAD", 1, STALE, "`dispatch_tolerance` is corrected in the shipped rules", "1 error")
    says("diff --against HEAD", 0, "dispatch_tolerance changes from 10% to 8%, in the shipped rules", "Misread.")


@pytest.mark.parametrize("book", ["town", "ours/town"])
def test_a_rules_folder_made_by_hand_is_not_passed_over_unsaid(book, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "rules" / book / "rulebook.yaml", HEAD)
    assert "to use it, pass --rules rules" in cli("list", "pjm/peaks").stderr
