import hashlib
import json
import re
import shlex
import shutil
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pytest

import settlebook
from settlebook import open_run
from settlebook.readers.tables.run_inputs import Reading
from settlebook.review.explaining import questions as cells
from settlebook.review.replay import Replay
from support import FIXTURES, HEAD, PERIODS, add_tolerance, cli, edit, saved, shipped, storage_day, times, write

pytestmark = pytest.mark.slow

HOUR = ["non_dispatched_mwh", "resource=B", "--at", "2025-11-03 10:00"]


@pytest.fixture
def run(tmp_path, rules):
    data = storage_day(tmp_path / "data", resources="AB")
    edit(data / "intervals.csv", "B,2025-11-03T10:05:00-05:00,-10.8", "B,2025-11-03T10:05:00-05:00,-18")
    add_tolerance(rules, "2025-11-01")
    settlebook.load("pjm/storage", rules).run(data=data, period="2025-11-03", out=tmp_path / "out")
    shutil.rmtree(rules)
    return tmp_path / "out"


def test_a_cell_goes_down_to_its_inputs_under_the_runs_own_rules(run):
    output = cli("explain", run, *HOUR, "--all").stdout
    expected = [
        "non_dispatched_mwh = 11.4 MWh",
        "sum of 12 terms; the largest 3 shown",
        "term = 1.5 MWh for resource B at 2025-11-03 10:05",
        "abs(-18 MW - (-10 MW)) <= 5% * abs(-10 MW)",
        "version from 2025-11-01; An order",
        "= max(-mw, 0)",
        "intervals.csv:411",
    ]
    assert [words for words in expected if words not in output] == []
    deeper = shlex.split(re.search(r"deeper: settlebook (.*)", output)[1])
    assert cli(*deeper).stdout.startswith("direct_charging = 10.8 MW for resource B at 2025-11-03 10:00")


def test_only_the_slice_is_loaded(run, monkeypatch):
    loaded, real = {}, Reading._table
    monkeypatch.setattr(
        Reading, "_table", lambda self, name, wanted=None: loaded.setdefault(name, real(self, name, wanted))
    )
    assert cli("explain", run, *HOUR).exit_code == 0
    assert {name: table.length for name, table in loaded.items()} == {"resources": 2, "intervals": 288}


def test_a_changed_input_or_rule_is_refused(run):
    edit(run.parent / "data/rt_lmp.csv", ",20\n", ",21\n")
    done = cli("explain", run, *HOUR)
    assert (done.exit_code, "has changed since the run" in done.stderr, "rt_lmp.csv" in done.stderr) == (1, True, True)
    edit(run / "rules/pjm/storage/dispatch.yaml", "5%", "6%")
    assert "dispatch.yaml" in cli("explain", run, *HOUR).stderr


def test_a_run_moved_with_its_data_and_one_from_dataframes(run, tmp_path, storage):
    frames = {path.stem: pd.read_csv(path) for path in (tmp_path / "data").iterdir()}
    (tmp_path / "moved").mkdir()
    for name in ("out", "data"):
        shutil.move(tmp_path / name, tmp_path / "moved")
    storage.run(frames, "2025-11-03", out=run)
    values = [
        json.loads(cli("explain", folder, *HOUR, "--json").stdout)["value"] for folder in (tmp_path / "moved/out", run)
    ]
    assert values == ["11.4 MWh", "1.5 MWh"]


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["non_dispatched_mw"], "did you mean `non_dispatched_mwh`?"),
        (["dispatched"], 'as in resource=A --at "2025-11-03 00:00"'),
        (["dispatched", "resource=C"], "no resource `C`"),
        (["hourly_charging"], "name a column"),
        (["statement", "acount=A"], "did you mean `account`?"),
        (["statement", "account=A", "line_item=9"], "no such row"),
        (["dispatched", "resource=A", "--at", "noon"], "cannot read the time"),
    ],
)
def test_an_unclear_question_gets_its_remedy(run, words, remedy):
    done = cli("explain", run, *words)
    assert (done.exit_code, remedy in done.stderr) == (2, True)


@pytest.mark.parametrize("name", PERIODS)
def test_every_number_column_explains_to_the_value_that_was_written(name, tmp_path):
    book = shipped(f"pjm/{name}")
    result = book.run(data=FIXTURES / name, period=PERIODS[name], out=tmp_path)
    replay = Replay(open_run(tmp_path))
    for table in result:
        output, found = book.plan.outputs[table], result.arrow(table)
        row = found.slice(len(found) * 3 // 4, 1).to_pylist()[0]
        keys = {
            key: "" if row[key] is None else row[key].isoformat() if isinstance(row[key], datetime) else str(row[key])
            for key in output.keys
        }
        for column in (column for column, value in row.items() if isinstance(value, Decimal) and column not in keys):
            explained = cells.explain(replay, f"{table}.{column}", keys)
            step = explained.step
            assert explained.disagreements == []
            assert Decimal((step.rounded.removeprefix("rounds to ") or step.value).split()[0]) == row[column], (
                table,
                column,
            )


def test_a_time_picks_the_row_that_shows_it(tmp_path):
    shipped("pjm/peaks").run(data=FIXTURES / "peaks", period="2026", out=tmp_path)
    asked = ["explain", tmp_path, "one_cp.mw", "zone=EAST", "--at"]
    assert cli(*asked, "2025-07-15 16:00").stdout.startswith("one_cp.mw = 8838 MW")
    assert "no such row" in cli(*asked, "2025-07-15 17:00").stderr


SMALL = """
entities: {meter: {about: A meter.}}
inputs:
  meters: {per: [meter], lists: meter, columns: {owner: {type: text}, cap: {unit: kW, optional: true}}}
  readings: {per: [meter, hour], columns: {kw: {unit: kW}}}
parameters:
  fee: {source: S, versions: [{from: 2020-01-01, value: 1 USD}, {from: 2025-11-03, value: 2 USD}]}
rules:
  third: {per: [meter, hour], source: S, formula: kw / 3}
  cost: {per: [meter, day], source: S, formula: sum(kw * duration) * 1 USD/kWh / 7}
outputs:
  hours:
    per: [meter, hour]
    where: kw > 0 kW
    columns: {meter: meter, time: interval_start, load: {formula: third, unit: kW, decimals: 2}}
  unkeyed:
    per: [meter, day]
    columns: {who: owner, paid: cost, limit: {formula: cap, optional: true}}
  months: {per: [month], version_at: end, columns: {month: month, last_fee: fee}}
  bills:
    keys: [who]
    columns: {who: owner, kind: {optional: true}, amount: {total: true}}
    rows:
      - {per: [meter, day], values: {amount: cost}, labels: {kind: energy}}
      - {per: [meter, day], values: {amount: cost / 3}, labels: {kind: energy}}
      - {per: [meter, day], values: {amount: fee / 3}}
"""
FIRST_HOUR, REPEATED_HOUR = "2025-11-02T01:00:00-04:00", "2025-11-02T01:00:00-05:00"


def small_run(folder, format="csv"):
    """Two meters of one owner over a clock change. Each reads 0, 1, 2 and so on kW."""
    saved(folder / "rules/t/rulebook.yaml", HEAD + SMALL)
    write(folder / "data/meters.csv", "meter,owner,cap", [("a", "=X", 5), ("b", "=X", "")])
    hours = list(enumerate(times("2025-11-02", "2025-11-04", 60)))
    write(folder / "data/readings.csv", "meter,interval_start,kw", [(m, t, n) for m in "ab" for n, t in hours])
    book = settlebook.load("t", folder / "rules")
    book.run(data=folder / "data", period="2025-11-02..2025-11-03", out=folder / "out", format=format)
    return folder / "out"


def forge(run, table, old, new):
    """Make a run look as if it had written another value."""
    edit(run / f"{table}.csv", old, new)
    manifest = json.loads((run / "manifest.json").read_text("utf-8"))
    manifest["files"][f"{table}.csv"] = hashlib.sha256((run / f"{table}.csv").read_bytes()).hexdigest()
    (run / "manifest.json").write_text(json.dumps(manifest), "utf-8")


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_a_sound_run_raises_no_alarm(tmp_path, format):
    run = small_run(tmp_path, format)
    for words, compared in [
        (["third", "meter=a", "--at", FIRST_HOUR], ["hours.load"]),
        (["third", "meter=a", "--at", "2025-11-02 00:00"], ["hours.load"]),
        (["third", "meter=a", "--at", "2025-12-01 00:00"], []),
        (["hours.load", "meter=b", "--at", REPEATED_HOUR], ["hours.load"]),
        (["cost", "meter=a", "--at", "2025-11-03"], ["unkeyed.paid", "bills.amount"]),
        (["cap", "meter=b"], ["unkeyed.limit"]),
        (["fee", "--at", "2025-11-02"], ["months.last_fee"]),
        (["unkeyed.paid", "meter=b", "--at", "2025-11-02"], ["unkeyed.paid"]),
        (["bills"], ["bills.amount"]),
        (["bills", "who==X", "kind="], ["bills.amount"]),
        (["bills", "meter=a", "kind=energy", "--at", "2025-11-03"], ["bills.amount"]),
    ]:
        found = json.loads(cli("explain", run, *words, "--json").stdout)
        assert (found["ok"], found.get("compared")) == (True, compared), words


# A meter uses 300 kWh on the first day and 876 on the second. The energy line is 2 * 1176 / 7 * 4 / 3 = 448.
@pytest.mark.parametrize(
    ("table", "old", "new", "words", "said"),
    [
        ("hours", ",0.67", ",0.66", ["third", "meter=a", "--at", REPEATED_HOUR], "explain gets 0.67 kW for meter a"),
        ("hours", ",0.67", ",0.33", ["load", "meter=a", "--at", REPEATED_HOUR], "the run has 0.33 kW"),
        ("hours", f"a,{FIRST_HOUR},0.33\n", "", ["load", "meter=a", "--at", FIRST_HOUR], "the run has no such line"),
        ("hours", "T01:00:00-04", "T00:00:00-04", ["load", "meter=a", "--at", "2025-11-02"], "gets no such line"),
        ("unkeyed", "42.86", "125.14", ["cost", "meter=a", "--at", "2025-11-02"], "explain gets 42.86 USD"),
        ("unkeyed", "42.86,\n", "42.86,0\n", ["cap", "meter=b"], "explain gets blank"),
        ("bills", "448.00", "448.01", ["bills", "kind=energy"], "the run has 448.01 USD"),
        ("bills", "448.00", "448.01", ["bills", "meter=a", "--at", "2025-11-03"], "explain gets 448.00 USD"),
        ("bills", "448.00", "448.01", ["cost", "meter=b", "--at", "2025-11-03"], "bills.amount"),
        ("bills", "448.00\n", "448.00\nY,energy,1.00\n", ["bills"], "the run has 1.00 USD for who Y"),
    ],
)
def test_a_disagreement_with_the_stored_run_is_an_error(tmp_path, table, old, new, words, said):
    run = small_run(tmp_path)
    forge(run, table, old, new)
    done = cli("explain", run, *words)
    assert (done.exit_code, "disagrees with the run" in done.stderr) == (1, True)
    assert said in done.stderr
    assert json.loads(cli("explain", run, *words, "--json").stdout)["ok"] is False


def test_only_the_lines_asked_about_are_compared(tmp_path):
    run = small_run(tmp_path)
    forge(run, "hours", ",0.67", ",0.66")
    for meter, time in (("a", FIRST_HOUR), ("b", REPEATED_HOUR)):
        assert cli("explain", run, "third", f"meter={meter}", "--at", time).exit_code == 0


def test_a_member_that_has_not_started_is_in_no_total(tmp_path):
    book = """
entities: {fee: {members: {old: Old, new: {about: New, from: 2024-02-03}}}}
outputs:
  bill: {per: [fee, day], columns: {month: month, amount: {formula: 1 USD, total: true}}}
"""
    saved(tmp_path / "rules/t/rulebook.yaml", HEAD + book)
    settlebook.load("t", tmp_path / "rules").run(period="2024-02", out=tmp_path / "out")
    done = cli("explain", tmp_path / "out", "bill")
    assert (done.exit_code, done.stdout.split()[2]) == (0, str(29 + 27))
    assert cli("explain", tmp_path / "out", "bill", "fee=new").stdout.startswith("bill.amount = 27 USD")


def test_an_accounts_line_loads_only_its_own_resources(run, monkeypatch):
    loaded, real = {}, Reading._table
    monkeypatch.setattr(
        Reading, "_table", lambda self, name, wanted=None: loaded.setdefault(name, real(self, name, wanted))
    )
    assert cli("explain", run, "statement", "account=B").exit_code == 0
    assert loaded["intervals"].length == 288
