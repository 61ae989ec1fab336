"""The rulebook in features/ uses dated rows, combinations, openings, runs and earlier days, in every command.

Plant B turns from gas to oil and from area N to S on February 2, when Y sells its quarter of A to Z.
Plant C exists for two days.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import settlebook
from settlebook.evaluate.setting import Setting
from settlebook.run import cluster
from settlebook.run.blocks import Work
from support import HEAD, book_of, cli, commit, edit, failures, rows, saved, times, write

pytestmark = pytest.mark.slow

HERE = Path(__file__).with_name("features")
PERIOD = "2024-02-01..2024-02-03"
BOOK = "rules/fleet/rulebook.yaml"
EXAMPLES = """
examples:
  - name: A plant of just 10 MW is large
    at: 2024-01-01
    data:
      plants: |
        plant,from,fuel,size,feeds
        A,2024-01-01,gas,20,N
        B,2024-01-01,gas,SIZE,N
    given: {mwh: 1 MWh}
    expect: {supplied: 2 MWh}
"""


def settle(folder, *more, out="out"):
    words = ["--rules", folder / "rules", "--data", folder / "data", "--period", PERIOD, "--out", folder / out]
    return cli("run", "fleet", *words, *more)


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(HERE, tmp_path / "copy")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = shutil.copytree(HERE, tmp_path_factory.mktemp("features") / "copy")
    assert settle(folder).exit_code == 0
    return folder / "out"


def test_the_statement(run):
    # X has 75% of A's 24 MWh at 2 and all of B's 80 MWh at 3, and pays 3 days at 5 and one at 7.
    # Y has 25% of 8 MWh and all of C's 300, at 2. Z has 25% of 16 MWh.
    found = rows(settlebook.open_run(run), "statement", "account", "charge", "amount")
    assert [row for row in found if row[2]] == [
        ("X", "insurance", 22),
        ("X", "sales", -276),
        ("Y", "sales", -604),
        ("Z", "sales", -8),
    ]


@pytest.mark.parametrize(
    ("question", "value", "place"),
    [
        ("paid plant=A owner=Y --at 2024-02-01", "4 USD", "holdings.csv:3"),
        ("paid owner=Z --at 2024-02-02", "8 USD", "holdings.csv:4"),
        ("paid 'holding=A, X' --at 2024-02-02", "24 USD", "holdings.csv:2"),
        ("payments.paid plant=B owner=X --at 2024-02-02", "90 USD", "fuels.csv:3"),
        ("statement account=Y charge=sales", "-604 USD", "holdings.csv:6"),
        ("premiums owner=X --at 2024-02-02", "12 USD", "covers.csv:3"),
        ("supplied fuel=oil area=S --at 2024-02-02", "30 MWh", "meters.csv:13"),
        ("fed area=S --at 2024-02-02", "230 MWh", "meters.csv:19"),
        ("children plant=A --at 2024-02-03", "50 MWh", "meters.csv:14"),
        ("feeds plant=B --at 2024-02-02", "S", "plants.csv:4"),
        ("reserve plant=A --at 2024-02-01", "88 MWh", "surveys.csv:2"),
        ("reserve plant=B --at 2024-02-03", "350 MWh", "surveys.csv:4"),
        ("run_energy plant=A --at 2024-02-01", "28 MWh", "meters.csv:6"),
        ("last_output plant=B --at 2024-02-01", "10 MWh", "meters.csv:10"),
        ("usual plant=B --at 2024-02-03", "15 MWh", "meters.csv:13"),
        ("tested plant=B", "40 MWh", "tests.csv:3"),
        ("fall plant=C", "200 MWh", "surveys.csv:5"),
    ],
)
def test_explain_gives_the_value_and_its_row(run, question, value, place):
    for options in ([], ["--all"]):
        done = cli("explain", run, *shlex.split(question), *options)
        assert (done.exit_code, f" = {value} for " in done.output.splitlines()[0]) == (0, True), done.output
    assert (f"{place})" in done.output, "not a member" in done.output) == (True, False)


@pytest.mark.parametrize("question", ["paid plant=A owner=Y", "reserve plant=C"])
def test_explain_says_that_a_member_has_left(run, question):
    assert "not a member then" in cli("explain", run, *question.split(), "--at", "2024-02-03").output


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("paid plant=B owner=Y --at 2024-02-02", "no value for plant B, owner Y"),
        ("paid plant=A owner=W --at 2024-02-02", "no owner `W`"),
        ("paid 'holding=A, X' owner=Z --at 2024-02-02", "no value for"),
        ("premium plant=A owner=X --at 2024-02-02", "say which, as in 'cover=A, X'"),
    ],
)
def test_explain_refuses_a_cell_that_is_not_there(run, question, words):
    done = cli("explain", run, *shlex.split(question))
    assert (done.exit_code, words in done.output) == (2, True), done.output


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("opening: surveyed", "opening: surveyed * 2", "changes its opening from “surveyed” to “surveyed * 2”"),
        ("size >= 10", "size > 10", "the link from plant to supply"),
        ("{area: feeds}", "{area: backs_up}", "the link from plant to supply"),
        ("dated: from, until: until,", "dated: from,", "the column share of holdings is read differently"),
        ("    overlaps: count\n", "", "say in another way when each cover is a member"),
        ("last: 2 days", "last: 3 days", "the rule usual keeps its formula"),
        ("last: 2 days", "last: 2 months", "the rule usual keeps its formula"),
        ("mwh by feeds", "mwh by backs_up", "the rule fed changes"),
        ("stretch of mwh > 0", "stretch of mwh > 5", "the rule run_energy changes"),
        ("first(reserve)", "last(reserve)", "the rule fall changes"),
        ("tested_from until", "tested_from through", "the rule tested changes"),
        ("about: A plant.", "about: A power plant.", None),
    ],
)
def test_a_change_to_the_past_is_noticed_and_worded(copy, old, new, words):
    commit(copy / "rules")
    edit(copy / BOOK, old, new)
    checked = cli("check", "--rules", copy / "rules", "--since", "HEAD")
    assert (checked.exit_code, "for dates already past" in checked.output) == ((1, True) if words else (0, False))
    said = cli("diff", "--rules", copy / "rules", "--against", "HEAD").output
    assert (words or "No rule changes its meaning") in " ".join(said.split())


@pytest.mark.parametrize(
    ("declared", "old", "new"),
    [
        ("area: {spellings: {N: [North]}}", "N: [North]", "S: [North]"),
        ("area: {same_as: fuel}", "same_as: fuel", "same_as: owner"),
        ("holding: {of: [plant, owner], otherwise: {owner: 'owner \"X\"'}}", 'owner "X"', 'owner "Y"'),
    ],
)
def test_a_change_to_an_entitys_members_is_noticed(copy, declared, old, new):
    edit(copy / BOOK, re.search(f"{declared.split()[0]} {{about.*", (copy / BOOK).read_text("utf-8"))[0], declared)
    commit(copy / "rules")
    edit(copy / BOOK, old, new)
    assert "for dates already past" in cli("check", "--rules", copy / "rules", "--since", "HEAD").output


@pytest.mark.parametrize(
    ("formula", "members", "noticed"),
    [
        ("first(x)", "2, 1", True),
        ("sum(previous(x over point) otherwise 0)", "2, 1", True),
        ("lookup(1, 1 + 0 * x, x over point)", "2, 1", True),
        ("interpolate(1, 1 + 0 * x, x over point)", "2, 1", True),
        ("stepped_area(1, 2, 1 + 0 * x, x over point)", "2, 1", True),
        ("x at point(day_of(day))", "1, 2, 3", True),
        ("sum(x) + largest(x)", "2, 1", False),
    ],
)
def test_the_order_of_members_counts_where_it_can_matter(tmp_path, formula, members, noticed):
    text = f"""
entities: {{point: {{members: [1, 2]}}}}
inputs: {{points: {{per: [point], columns: {{x: {{type: number}}}}}}}}
outputs: {{values: {{per: [day], columns: {{date: day, value: "{formula}"}}}}}}
"""
    book = saved(tmp_path / "rules/t/rulebook.yaml", HEAD + text)
    commit(tmp_path / "rules")
    edit(book, "[1, 2]", f"[{members}]")
    done = cli("check", "--rules", tmp_path / "rules", "--since", "HEAD")
    assert (done.exit_code, "for dates already past" in done.output) == (noticed, noticed), done.output


def test_a_day_back_is_not_a_month_back(copy):
    edit(copy / BOOK, "from tested_from", "from tested_from - 1 day")
    commit(copy / "rules")
    edit(copy / BOOK, "- 1 day", "- 1 month")
    assert (
        "changes `tested` for dates already past" in cli("check", "--rules", copy / "rules", "--since", "HEAD").output
    )


def test_diff_prices_a_sale_that_was_a_day_later(copy, run):
    edit(copy / "data/holdings.csv", "02,25\nA,Z,2024-02-02", "03,25\nA,Z,2024-02-03")
    settle(copy)
    moved = settlebook.diff(run, copy / "out")
    assert moved.causes == ["data"]
    assert moved.charges[["account", "change"]].to_numpy().tolist() == [["Y", -8], ["Z", 8]]


@pytest.mark.parametrize(("size", "noticed"), [("10", True), ("11", False)])
def test_mutation_tries_the_where_of_a_combination(copy, size, noticed):
    saved(copy / "rules/fleet/examples.yaml", EXAMPLES.replace("SIZE", size))
    said = cli("test", "--rules", copy / "rules", "--mutate").output
    assert ("no example notices `>` in place of `>=`" not in said) == noticed, said


@pytest.mark.parametrize(("surveyed", "noticed"), [("5 MWh", True), ("6 MWh", False)])
def test_mutation_tries_an_opening(copy, surveyed, noticed):
    edit(copy / BOOK, "opening: surveyed", "opening: if surveyed <= 5 MWh then 0 MWh else surveyed")
    given = f"{{surveyed: {surveyed}, mwh: 0 MWh}}"
    reserve = "0 MWh" if noticed else surveyed
    example = f"examples: [{{name: E, at: 2024-01-01, given: {given}, expect: {{reserve: {reserve}}}}}]"
    saved(copy / "rules/fleet/examples.yaml", example)
    said = cli("test", "--rules", copy / "rules", "--mutate").output
    assert ("no example notices `<` in place of `<=`" not in said) == noticed, said


def test_list_puts_each_key_in_words():
    said = " ".join(cli("list", "fleet", "--rules", HERE / "rules").output.split())
    expected = [
        "holding each plant and owner that holdings lists",
        "supply each fuel and area that some plant has, with feeds as its area, where size >= 10 MW",
        "earlier_day each of the last 2 days",
        "members of plant. A row holds from its `from` until its `until`, or else its key's next row.",
        "until its `until`. Rows that overlap all count.",
        "Names a parent",
        "name opening reserve surveyed",
    ]
    assert [words for words in expected if words not in said] == []
    assert settlebook.describe("fleet", HERE / "rules").as_json()["openings"] == [
        {"name": "reserve", "words": "surveyed"}
    ]


def test_read_shows_parts_and_dates():
    said = cli("read", "fleet", "holdings", HERE / "data/holdings.csv", "--rules", HERE / "rules").stdout
    assert said.splitlines()[0] == "plant,owner,from,share,until"
    assert "A,Y,2024-01-01T00:00:00-05:00,25,2024-02-02T00:00:00-05:00" in said


def test_the_site_shows_the_new_formulas(tmp_path):
    assert cli("docs", "--rules", HERE / "rules", "--out", tmp_path / "site").exit_code == 0
    page = " ".join(re.sub("<[^>]+>", "", (tmp_path / "site/fleet.rules.html").read_text("utf-8")).split())
    expected = [
        "sum(mwh by feeds)",
        "per stretch of mwh",
        "mwh on earlier_day",
        "per plant, period",
        "per holding, day",
    ]
    assert [words for words in expected if words not in page] == []


def test_the_report_has_a_panel_for_each_combination(run, tmp_path):
    assert cli("report", run, "--out", tmp_path / "report.html").exit_code == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [words for words in ("A, Z", "C, Y", "Fuel in reserve", "604.00") if words not in page] == []
    assert "cannot be drawn" not in page


def test_workers_give_the_same_bytes_however_the_blocks_fall(copy, run, monkeypatch):
    pytest.importorskip("distributed")
    start, cut, blocks = Setting.__init__, Work.blocks, []
    monkeypatch.setattr(Setting, "__init__", lambda *args, **more: start(*args, **{**more, "block_cells": 1}))
    monkeypatch.setattr(Work, "blocks", lambda work: blocks.extend(cut(work)) or cut(work))
    with cluster.connected(2, None) as client:
        done = settle(copy, "--scheduler", client.scheduler.address)
    assert done.exit_code == 0, done.output
    assert [block.stop - block.start for block in blocks if block.split == "plant"] == [1, 1, 1]
    tables = sorted(path.name for path in run.glob("*.csv"))
    assert len(tables) == 7
    assert [name for name in tables if (copy / "out" / name).read_bytes() != (run / name).read_bytes()] == []


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("data/holdings.csv", "A,Z,2024-02-02", "A,Y,2024-02-01", ["holdings.csv:3", "overlap", "holdings.csv:4"]),
        ("data/plants.csv", "02-01,2024-02-03", "02-03,2024-02-01", ["plants.csv:5", "ends before it starts"]),
        ("data/plants.csv", "oil,10", "peat,10", ["plants.csv:4", "peat"]),
        ("data/plants.csv", "gas,5,A", "gas,5,Q", ["plants.csv:5", "Q"]),
        ("data/holdings.csv", "B,X", "Q,X", ["holdings.csv:5", "Q"]),
        ("data/plants.csv", "gas,20,,", "gas,20,C,", ["plants.csv:2", "loop", "A -> C -> A"]),
        ("data/surveys.csv", "A,2024-01-30,100\n", "", ["rulebook.yaml:", "opening", "plant A"]),
        (BOOK, "    opening: surveyed\n", "", ["rulebook.yaml:", "`reserve`", "before the rulebook starts"]),
    ],
)
def test_bad_input_is_located(copy, file, old, new, expected):
    edit(copy / file, old, new)
    done = settle(copy)
    assert (done.exit_code, (copy / "out").exists()) == (1, False)
    assert [words for words in (*expected, "help: ") if words not in done.output] == [], done.output


def test_an_hourly_rule_that_uses_its_own_past_needs_an_opening():
    with pytest.raises(settlebook.RuleError, match=r"(?s)rulebook.yaml:3.*help: .*opening"):
        book_of("rules: {level: {per: [hour], type: number, source: S, formula: previous(level) + 1}}")


def test_fractions_that_grow_without_bound_ask_for_rounding(tmp_path):
    text = """
        inputs: {rates: {per: [5min], columns: {rate: {type: number}}}}
        rules:
          balance: {per: [5min], type: number, opening: 1, source: S, formula: FORMULA}
        outputs: {balances: {per: [day], columns: {date: day, balance: last(balance)}}}
        """
    lines = [(time, f"1.{at % 997 + 1:06}") for at, time in enumerate(times("2020-01-01", "2020-02-01", 5))]
    inputs = {"rates": write(tmp_path / "rates.csv", "interval_start,rate", lines)}
    with pytest.raises(settlebook.SettlebookError) as caught:
        book_of(text.replace("FORMULA", "previous(balance) / rate")).run(inputs, "2020-01")
    assert re.search(r"rulebook.yaml:5.*help: .*round", str(caught.value), re.DOTALL), caught.value
    # No step takes away as much as half a hundredth.
    rounded = book_of(text.replace("FORMULA", "round(previous(balance) / rate to 0.01)")).run(inputs, "2020-01")
    assert rows(rounded, "balances", "balance") == [(1,)] * 31


NEW_WORDS = (
    "period on of run first last has_row sqrt opening stock start_of_stretch end_of_stretch stepped_area sloped_area"
)


@pytest.mark.parametrize("word", NEW_WORDS.split())
@pytest.mark.parametrize(
    "text",
    [
        """
        inputs: {days: {per: [day], columns: {WORD: {type: number}}}}
        rules: {total: {per: [month], source: S, formula: sum(2 * WORD per month where WORD > 0)}}
        examples: [{name: A column, at: 2020-01-01, given: {WORD: 1}, expect: {total: 62}}]
        """,
        """
        rules:
          WORD: {per: [day], source: S, formula: day_of(day)}
          total: {per: [day], source: S, formula: (WORD at day) + previous(WORD) + WORD}
        examples: [{name: A rule, at: 2020-01-03, expect: {total: 8}}]
        """,
        """
        entities: {WORD: {members: [a, b]}}
        parameters: {size: {per: [WORD], source: S, values: {a: 1, b: 2}}}
        rules:
          share: {per: [WORD], source: S, formula: size / sum(size over WORD) * (size at WORD "b") * 3}
          own: {per: [WORD, month], source: S, formula: "sum(size over day per WORD, month)"}
        examples: [{name: An entity, at: 2020-01-01, for: {WORD: b}, expect: {share: 4, own: 62}}]
        """,
    ],
    ids=["column", "rule", "entity"],
)
def test_an_older_rule_file_may_use_a_new_word_as_a_name(text, word):
    assert failures(book_of(text.replace("WORD", word))) == []
