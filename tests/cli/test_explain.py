import json
import re
import shlex
import shutil
from datetime import datetime
from decimal import Decimal

import pandas as pd
import pytest

import settlebook
from settlebook.jobs import cells
from settlebook.jobs.replay import Replay
from settlebook.readers.dataset import Reading
from support import FIXTURES, PERIODS, add_tolerance, cli, edit, shipped, storage_day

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
    output = cli("explain", run, *HOUR).stdout
    expected = [
        "non_dispatched_mwh = 11.4 MWh",
        "sum of 12 terms; the largest 3 shown",
        "term = 1.5 MWh for resource B at 2025-11-03 10:05",
        "abs(-18 MW - (-10 MW)) <= 5% * abs(-10 MW)",
        "version from 2025-11-01; An order",
        "branch: in_service is true, so max(-mw, 0)",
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
    replay = Replay(tmp_path)
    for table in result:
        output, found = book.plan.outputs[table], result.arrow(table)
        row = found.slice(len(found) * 3 // 4, 1).to_pylist()[0]
        keys = {
            key: "" if row[key] is None else row[key].isoformat() if isinstance(row[key], datetime) else str(row[key])
            for key in output.keys
        }
        for column in (column for column, value in row.items() if isinstance(value, Decimal) and column not in keys):
            step = cells.explain(replay, f"{table}.{column}", keys)
            assert Decimal((step.rounded.removeprefix("rounds to ") or step.value).split()[0]) == row[column], (
                table,
                column,
            )


def test_a_time_picks_the_row_that_shows_it(tmp_path):
    shipped("pjm/peaks").run(data=FIXTURES / "peaks", period="2026", out=tmp_path)
    asked = ["explain", tmp_path, "one_cp.mw", "zone=EAST", "--at"]
    assert cli(*asked, "2025-07-15 16:00").stdout.startswith("one_cp.mw = 8838 MW")
    assert "no such row" in cli(*asked, "2025-07-15 17:00").stderr
