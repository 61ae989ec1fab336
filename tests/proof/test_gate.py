"""Ways to change a past bill, or to prove less, that `check --since` and `test --since` must not let through."""

import json
import os
import shutil
import subprocess

import pytest

import settlebook
from support import FUTURE, GIT_USER, HEAD, cli, commit, edit, saved

pytestmark = pytest.mark.slow

FEES = """
entities:
  site: {}
  kind: {members: [home, shop, mill]}
inputs:
  meters:
    per: [site, day]
    columns:
      mwh: {unit: MWh}
parameters:
  rate:
    versions:
      - {from: 2020-01-01, value: 2 USD/MWh, source: S}
lists:
  exempt:
    of: kind
    versions:
      - {from: 2020-01-01, members: [home], source: S}
rules:
  fee:
    per: [site, day]
    versions:
      - {from: 2020-01-01, formula: mwh * rate, source: S}
outputs:
  bill:
    per: [site, day]
    columns:
      site: site
      day: day
      amount: fee
examples:
  - {name: Fee, at: 2020-01-01, given: {mwh: 3 MWh}, expect: {fee: 6 USD}}
  - {name: Home, at: 2020-01-01, for: {kind: home}, expect: {exempt: true}}
"""
BILL = """
  - name: Bill
    period: 2020-01-01
    data:
      meters: |
        site,date,mwh
        A,2020-01-01,3
    outputs:
      bill: |
        site,amount
        A,AMOUNT
"""
VENDOR = "about: Ours.\nrecognise: [Meter]\ncolumns: {site: Meter, date: Read on, mwh: Net}\n"


def git(folder, *words):
    settings = ["-c", "commit.gpgsign=false", "-c", "protocol.file.allow=always"]
    variables = {**os.environ, **GIT_USER}
    done = subprocess.run(["git", *settings, *map(str, words)], cwd=folder, env=variables, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode().strip()


@pytest.fixture
def team(tmp_path):
    rules = tmp_path / "team/rules"
    saved(rules / "town/fees/rulebook.yaml", HEAD)
    saved(rules / "town/fees/fees.yaml", FEES)
    saved(rules / "vendor.layout.yaml", VENDOR)
    commit(rules)
    return rules


def gate(command, rules, *more, code):
    done = cli(command, "--rules", rules, "--since", "HEAD", *more)
    assert done.exit_code == code, done.output
    return done.output


def change(rules, old, new):
    edit(rules / "town/fees/fees.yaml", old, new)


def add_example(rules, text):
    path = rules / "town/fees/fees.yaml"
    path.write_text(path.read_text() + text + "\n")


def correct(rules, reason, book="town/fees"):
    edit(rules / book / "rulebook.yaml", "{title", f"{{correction: {reason}, title")


def holds_the_past(rules, file="town/fees/fees.yaml", *book):
    gate("check", rules, *book, code=0)
    edit(rules / file, "2 USD/MWh", "3 USD/MWh")
    assert "rate changes from 2 USD/MWh to 3 USD/MWh" in gate("check", rules, *book, code=1)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("vendor", VENDOR.replace("Net", "Gross"), "the column mwh was (from net) and is now (from gross)"),
        ("vendor", VENDOR.replace("Net", "{from: Net, unit: kWh}"), "the column mwh was"),
        ("vendor", VENDOR.replace("Net", "{from: Net, negate: true}"), "negate true"),
        ("vendor", VENDOR + "keep: {Quality: good}", "keep was not set"),
        ("vendor", VENDOR + "date_order: day_first", "date_order was not set"),
        ("vendor", VENDOR + "tables: [other]", "it no longer applies"),
        ("added", VENDOR.replace("Net", "Gross"), "takes over files that were read by the layout vendor"),
        ("z", VENDOR.replace("Net", "Gross").replace("[Meter]", "[Meter, Gross]"), "by the layout vendor"),
        ("z", "recognise: [raw]\ncolumns: {mwh: raw}", "takes over files that were read in their own columns"),
        ("z", "recognise: [mwh]\ncolumns: {mwh: {negate: true}}", "in their own columns"),
    ],
)
def test_a_layout_that_reads_a_file_differently_needs_a_correction(team, name, text, words):
    path = saved(team / f"{name}.layout.yaml", text + "\n")
    assert words in " ".join(gate("check", team, code=1).split())
    assert words in " ".join(cli("diff", "--rules", team, "--against", "HEAD").stdout.split())
    saved(path, text + "\ncorrection: It was misread.\n")
    assert "It was misread." in gate("check", team, code=0)


def test_a_layouts_correction_covers_one_change_and_a_removal_needs_the_rulebooks(team):
    path = saved(team / "vendor.layout.yaml", VENDOR + "correction: Old.\n")
    commit(team)
    edit(path, "Net", "Gross")
    gate("check", team, code=1)
    path.unlink()
    assert "covers: [vendor]" in gate("check", team, code=1)
    correct(team, "No file was ever read with it")
    gate("check", team, code=0)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("vendor", "# Reworded\nrecognise: [METER]\ncolumns: {mwh: {from: [net]}, site: Meter, date: Read on}\n"),
        ("added", "recognise: [Point]\ncolumns: {site: Point, date: When, mwh: Energy}\n"),
        ("added", "recognise: [Point]\ncolumns: {site: Point, mwh: Energy}\n"),
        ("added", "tables: [other]\nrecognise: [mwh]\ncolumns: {mwh: {negate: true}}\n"),
    ],
)
def test_a_layout_that_changes_no_reading_passes(team, name, text):
    saved(team / f"{name}.layout.yaml", text)
    gate("check", team, code=0)
    (team / "vendor.layout.yaml").rename(team / "renamed.layout.yaml")
    gate("check", team, code=0)


def test_diff_prices_a_layout_and_names_it_between_two_runs(tmp_path, team):
    data = saved(tmp_path / "data/meters.csv", "Meter,Read on,Net,Gross\nA,2020-01-01,3,5\n").parent
    options = ["town/fees", "--rules", team, "--data", data, "--period", "2020-01-01"]
    cli("run", *options, "--out", tmp_path / "first")
    edit(team / "vendor.layout.yaml", "Net", "Gross")
    cli("run", *options, "--out", tmp_path / "second")
    for words in ([*options, "--against", "HEAD"], [tmp_path / "first", tmp_path / "second"]):
        output = cli("diff", *words).stdout
        assert "amount 6.00 to 10.00" in output
        assert "the layout vendor reads meters differently" in output
        assert "Affects: bill" in output


@pytest.mark.parametrize("place", ["tariff", "deep/er/rules"])
def test_a_moved_rules_folder_keeps_its_past(team, place):
    (moved := team.parent / place).parent.mkdir(parents=True, exist_ok=True)
    holds_the_past(team.rename(moved))


def test_a_link_left_behind_does_not_hide_a_move(team):
    team.symlink_to(moved := team.rename(team.parent / "tariff"))
    holds_the_past(moved)


@pytest.mark.parametrize("book", [[], ["town/dues"]])
def test_a_renamed_rulebook_keeps_its_past(team, book):
    (team / "town/fees").rename(team / "town/dues")
    holds_the_past(team, "town/dues/fees.yaml", *book)


def test_a_past_that_cannot_be_found_fails_until_a_reason_is_given(team):
    (team / "town/fees").rename(team / "town/dues")
    moved = team.rename(team.parent / "tariff")
    assert "it may have been the rulebook in rules/town/fees" in gate("check", moved, code=1)
    correct(moved, "Only moved", "town/dues")
    gate("check", moved, code=0)


@pytest.mark.parametrize("linked", ["town/fees/fees.yaml", "town/fees", "."])
@pytest.mark.parametrize("absolute", [False, True])
def test_a_link_is_followed_in_the_past_too(team, linked, absolute):
    link, target = team / linked, team.parent / "kept"
    link.rename(target)
    link.symlink_to(target if absolute else os.path.relpath(target, link.parent))
    commit(team)
    holds_the_past(team)


def test_a_link_turned_to_other_rules_is_a_change(team):
    first = team.rename(team.parent / "first")
    change(shutil.copytree(first, team.parent / "second"), "2 USD/MWh", "3 USD/MWh")
    team.symlink_to("first")
    (first / "loop").symlink_to(".")
    commit(team)
    team.unlink()
    team.symlink_to("second")
    assert "rate changes" in gate("check", team, code=1)


def test_a_link_out_of_the_repository_has_no_past(tmp_path, team):
    link = team / "town/fees/fees.yaml"
    link.symlink_to(link.rename(tmp_path / "outside.yaml"))
    commit(team)
    assert "a link to something that git does not keep" in gate("check", team, code=1)


def test_a_hook_in_a_linked_worktree(tmp_path, team, monkeypatch):
    git(team.parent, "worktree", "add", tmp_path / "linked")
    store = git(tmp_path / "linked", "rev-parse", "--absolute-git-dir")
    monkeypatch.chdir(tmp_path / "linked")
    monkeypatch.setenv("GIT_DIR", store)
    monkeypatch.setenv("GIT_INDEX_FILE", f"{store}/index")
    holds_the_past(tmp_path / "linked/rules")
    monkeypatch.setenv("GIT_WORK_TREE", ".")
    gate("check", "rules", code=1)


def test_rules_in_a_submodule_are_compared_with_the_commit_that_was_pinned(tmp_path, team, monkeypatch):
    (outer := tmp_path / "outer").mkdir()
    git(outer, "init")
    git(outer, "submodule", "add", team.parent, "inner")
    git(outer, "commit", "-m", "Pin")
    monkeypatch.chdir(outer)
    holds_the_past(outer / "inner/rules")
    git(outer / "inner", "commit", "-am", "Rewrite")
    assert "rate changes" in gate("check", "inner/rules", code=1)


def test_a_shallow_clone_says_how_to_get_the_past(tmp_path, team):
    git(team.parent, "commit", "--allow-empty", "-m", "More")
    git(tmp_path, "clone", "--depth=1", team.parent.as_uri(), "shallow")
    assert "--unshallow" in gate("check", tmp_path / "shallow/rules", "--since", "HEAD^1", code=2)


@pytest.mark.parametrize("command", ["check", "test"])
def test_a_past_with_errors_fails_until_a_new_reason_is_given(team, command):
    change(team, "mwh * rate", "mwh * rat")
    correct(team, "Old")
    commit(team)
    change(team, "mwh * rat", "mwh * rate")
    assert "covers: [town/fees]" in gate(command, team, code=1)
    edit(team / "town/fees/rulebook.yaml", "Old", "A name was misspelt")
    assert "A name was misspelt" in gate(command, team, code=0)


@pytest.mark.parametrize("command", ["check", "test"])
def test_first_rules_and_a_new_rulebook_pass(team, command):
    saved(team / "town/other/rulebook.yaml", HEAD + "parameters:\n  cap: {value: 1 MW, source: S}\n")
    assert "town/other is new" in gate(command, team, code=0)
    shutil.rmtree(team.parent / ".git")
    git(team.parent, "init")
    gate(command, team, code=0)
    git(team.parent, "commit", "--allow-empty", "-m", "Start")
    assert "town/fees is new" in gate(command, team, code=0)


def test_a_removed_rulebook_and_a_changed_status(team):
    saved(team / "town/other/rulebook.yaml", HEAD)
    commit(team)
    shutil.rmtree(team / "town/other")
    edit(team / "town/fees/rulebook.yaml", "2020-01-01}", "2020-01-01, status: proposed}")
    output = cli("diff", "--rules", team, "--against", "HEAD").stdout
    assert "The rulebook town/other is removed." in output
    assert "the status changes from in force to proposed" in output
    gate("check", team, code=1)
    correct(team, "town/other was never used")
    gate("check", team, code=0)


@pytest.mark.parametrize(
    ("last", "version", "idle", "telling", "words"),
    [
        (
            "2 USD/MWh, source: S}",
            "value: 4 USD/MWh",
            "given: {mwh: 0 MWh}, expect: {fee: 0 USD}",
            "given: {mwh: 1 MWh}, expect: {fee: 4 USD}",
            "the previous version still applying",
        ),
        (
            "mwh * rate, source: S}",
            "formula: 'max(mwh, 1 MWh) * rate'",
            "given: {mwh: 3 MWh}, expect: {fee: 6 USD}",
            "given: {mwh: 0 MWh}, expect: {fee: 2 USD}",
            "the previous version still applying",
        ),
        (
            "[home], source: S}",
            "add: [shop]",
            "for: {kind: shop}, expect: {'exempt or kind = \"shop\"': true}",
            "for: {kind: shop}, expect: {exempt: true}",
            "the previous version still applying to shop",
        ),
    ],
)
def test_an_example_must_tell_a_new_version_from_the_old(team, last, version, idle, telling, words):
    change(team, last, f"{last}\n      - {{from: {FUTURE}, source: S, {version}}}")
    add_example(team, f"  - {{name: New, at: {FUTURE}, {idle}}}")
    assert f"error: no example notices {words}" in gate("test", team, code=1)
    assert f"warning: no example notices {words}" in cli("test", "--rules", team, "--mutate").output
    change(team, f"{FUTURE}, {idle}", f"{FUTURE}, {telling}")
    gate("test", team, code=0)


def test_an_example_must_tell_a_corrected_formula_from_the_old(team):
    change(team, "mwh * rate", "'max(mwh, 1 MWh) * rate'")
    assert "what it was at HEAD still applying" in gate("test", team, code=1)
    add_example(team, "  - {name: Least, at: 2020-01-01, given: {mwh: 0 MWh}, expect: {fee: 2 USD}}")
    gate("test", team, code=0)


def test_a_changed_output_needs_an_example_that_shows_it(team):
    change(team, "amount: fee", "amount: min(fee, 10 USD)")
    assert "no example notices `amount` doubled" in gate("test", team, code=1)
    add_example(team, BILL.replace("AMOUNT", "6"))
    assert "what it was at HEAD still applying" in gate("test", team, code=1)
    change(team, "A,2020-01-01,3", "A,2020-01-01,30")
    change(team, "A,6", "A,10")
    gate("test", team, code=0)


def test_untouched_and_renamed_rules_are_not_mutated(team):
    change(team, "given: {mwh: 3 MWh}, expect: {fee: 6 USD}", "given: {mwh: 0 MWh}, expect: {fee: 0 USD}")
    commit(team)
    change(team, "  rate:", "  price:")
    change(team, "* rate", "* price")
    assert json.loads(cli("test", "--rules", team, "--since", "HEAD", "--json").stdout)["mutants"] == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (FEES[FEES.index("examples:") :], "", "this file had examples at HEAD, and has none now"),
        ("  - {name: Home", "#", "no example reaches the version of `exempt`"),
        ("3 MWh}, expect: {fee: 6 USD}", "0 MWh}, expect: {fee: 0 USD}", "no example notices `fee` doubled"),
        ("{fee: 6 USD}", "{fee > 0 USD: true}", "no example notices `fee` doubled"),
        ("{fee: 6 USD}", "{rate: 2 USD/MWh}", "no example expects `fee`"),
    ],
)
def test_examples_deleted_or_gutted(team, old, new, words):
    change(team, old, new)
    assert f"error: {words}" in gate("test", team, code=1)


def test_examples_may_be_rewritten_or_moved(team):
    change(team, "3 MWh}, expect: {fee: 6 USD}", "4 MWh}, expect: {fee: 8 USD}")
    rules, word, examples = (team / "town/fees/fees.yaml").read_text().partition("examples:")
    saved(team / "town/fees/fees.yaml", rules)
    saved(team / "town/fees/proof.yaml", word + examples)
    gate("test", team, code=0)


def test_deleting_the_examples_of_a_shipped_file(rules):
    commit(rules)
    path = rules / "pjm/storage/dispatch.yaml"
    path.write_text(path.read_text().partition("examples:")[0])
    assert "has none now" in gate("test", rules, code=1)


def with_corrections(rules, book, *entries):
    path = rules / book / "corrections.yaml"
    lines = "".join(f"\n  - {{reason: {reason}, covers: [{names}]}}\n" for reason, names in entries)
    path.write_text(path.read_text("utf-8") + lines, "utf-8")


@pytest.mark.parametrize(
    ("covers", "passes"), [("applies, dispatch_tolerance", True), ("applies", False), ("pjm/storage", False)]
)
def test_a_listed_correction_covers_only_the_names_that_it_gives(rules, covers, passes):
    commit(rules)
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%", "value: 9%")
    with_corrections(rules, "pjm/storage", ("It was mistyped.", covers))
    found = settlebook.check("pjm/storage", rules, since="HEAD")
    assert found.passed == passes
    said = "is corrected for 2019-12-03" if passes else "covers: [dispatch_tolerance]}` under `corrections:`"
    assert said in str(found.diagnostics[0])


def test_an_old_listed_correction_excuses_no_later_change(rules):
    with_corrections(rules, "pjm/storage", ("It was mistyped.", "dispatch_tolerance"))
    commit(rules)
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%", "value: 9%")
    assert not settlebook.check("pjm/storage", rules, since="HEAD").passed


def test_a_reason_that_moves_to_the_list_is_not_new(rules):
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%", "value: 10%\n        correction: It was mistyped.")
    commit(rules)
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%\n        correction: It was mistyped.", "value: 9%")
    with_corrections(rules, "pjm/storage", ("It was mistyped.", "dispatch_tolerance"))
    assert not settlebook.check("pjm/storage", rules, since="HEAD").passed


def test_a_listed_correction_covers_a_removed_rulebook(rules):
    commit(rules)
    shutil.rmtree(rules / "pjm/stored_energy")
    assert not settlebook.check(rules=rules, since="HEAD").passed
    with_corrections(rules, "pjm/peaks", ("It was withdrawn.", "pjm/stored_energy"))
    assert settlebook.check(rules=rules, since="HEAD").passed


def test_an_old_reason_cannot_be_stretched_over_another_name(rules):
    with_corrections(rules, "pjm/storage", ("It was mistyped.", "applies"))
    commit(rules)
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%", "value: 9%")
    edit(rules / "pjm/storage/corrections.yaml", "covers: [applies]}", "covers: [applies, dispatch_tolerance]}")
    assert not settlebook.check("pjm/storage", rules, since="HEAD").passed


def test_a_bases_reason_does_not_excuse_its_extension(rules):
    version = "{from: 2023-01-01, value: 5%, source: Ours}"
    head = "format: 1\nextends: pjm/storage\nrulebook: {title: Ours}\nparameters:\n  dispatch_tolerance:\n"
    ours = saved(rules / "ours/rulebook.yaml", f"{head}    versions: [{version}]\n")
    commit(rules)
    edit(rules / "pjm/storage/dispatch.yaml", "value: 10%", "value: 9%")
    with_corrections(rules, "pjm/storage", ("It was mistyped.", "dispatch_tolerance"))
    assert settlebook.check("ours", rules, since="HEAD").passed
    edit(ours, "5%", "50%")
    assert not settlebook.check("ours", rules, since="HEAD").passed
