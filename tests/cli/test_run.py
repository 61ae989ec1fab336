import json

import pytest

from support import FIXTURES, cli, edit, records, storage_day, write

ROW = "A,2025-11-03T10:05:00-05:00,-10.8,-10,-20,20\n"


def run(data, *more):
    return cli("run", "pjm/storage", "--data", data, "--period", "2025-11-03", "--out", data.parent / "out", *more)


def test_a_run_writes_its_folder_and_a_summary(day):
    done, out = run(day), day.parent / "out"
    assert done.exit_code == 0
    assert all(
        words in done.stdout for words in ("the shipped rules", "5,184.00", "Not priced", "rates_to_fill_in.csv")
    )
    assert "rates was not given" in (out / "findings.csv").read_text()
    assert records(out / "hourly_charging.csv")[1] == {
        "resource": "A",
        "interval_start": "2025-11-03T01:00:00-05:00",
        "dispatched_mwh": "10.800000",
        "non_dispatched_mwh": "0.000000",
        "load_serving_mwh": "0.000000",
    }
    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["format"], manifest["period"], list(manifest["inputs"])) == (
        1,
        "2025-11-03",
        ["rt_lmp", "resources", "intervals"],
    )
    assert (out / "rules/pjm/storage/dispatch.yaml").is_file()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("intervals.csv", ROW, "", ["lacks a row", "resource A"]),
        (
            "intervals.csv",
            ROW,
            ROW + ROW.replace("-10.8", "-9"),
            ["conflict", "intervals.csv:124", "intervals.csv:123", "resource A"],
        ),
        (
            "intervals.csv",
            ROW,
            ROW.replace("-10.8", "ten"),
            ["`ten` is not a number", "intervals.csv:123", "resource A"],
        ),
        ("intervals.csv", ROW, ROW.replace("-10.8", ""), ["`mw` is empty", "intervals.csv:123"]),
        ("intervals.csv", ROW, ROW + ROW.replace("A,", "Q,"), ["unknown resource", "intervals.csv:124", "resource Q"]),
        (
            "intervals.csv",
            ROW,
            ROW.replace("-20,20", "20,-20"),
            ["eco_min_mw is 20 MW", "intervals.csv:123", "Manual 27"],
        ),
        ("rt_lmp.csv", "1,2025-11-03T10:05:00-05:00,20\n", "", ["rt_lmp lacks a row", "node 1"]),
    ],
)
def test_bad_data_is_named_and_leaves_nothing(day, file, old, new, words):
    edit(day / file, old, new)
    done = run(day)
    assert done.exit_code == 1
    assert all(word in done.stderr for word in [file, "2025-11-03 10:05", "help:", *words]), done.stderr
    assert [path.name for path in day.parent.iterdir()] == ["data"]


def test_every_problem_comes_in_one_report(tmp_path):
    day = storage_day(tmp_path / "data", resources=("A", "B"))
    lines = (day / "intervals.csv").read_text().splitlines(keepends=True)
    (day / "intervals.csv").write_text(
        "".join(lines[:10] + lines[30:]).replace("B,2025-11-03T10:05:00-05:00,-10.8", "B,2025-11-03T10:05:00-05:00,?")
    )
    edit(day / "rt_lmp.csv", "1,2025-11-03T00:45:00-05:00,20\n", "")
    report = run(day).stderr
    assert all(
        words in report
        for words in (
            "intervals lacks a row that is needed (20 cases)",
            "and 15 more",
            "cannot read `mw`",
            "rt_lmp lacks",
            "3 errors",
        )
    )


def test_day_ahead_prices_are_needed_only_for_scheduled_hours(day):
    write(
        day / "da_schedule.csv",
        "resource,interval_start,mw",
        [("A", "2025-11-03T10:00-05:00", -5), ("A", "2025-11-03T11:00-05:00", 0)],
    )
    assert "the table da_lmp is needed" in run(day).stderr
    write(day / "da_lmp.csv", "node,interval_start,lmp", [(1, "2025-11-03T10:00-05:00", 30)])
    assert run(day, "--only", "energy").exit_code == 0
    assert records(day.parent / "out/energy.csv")[0]["day_ahead_amount"] == "150.00"


def test_only_reads_what_it_needs(day):
    (day / "rt_lmp.csv").write_text("not a price file")
    assert list(json.loads(run(day, "--only", "hourly_charging", "--json").stdout)["tables"]) == ["hourly_charging"]


@pytest.mark.parametrize(
    "words",
    [
        ("--only", "enrgy"),
        ("--input", "prices=x.csv"),
        ("--input", "rt_lmp"),
        ("--format", "pdf"),
        ("--period", "soon"),
        ("--nope",),
    ],
)
def test_wrong_usage_exits_2(day, words):
    assert run(day, *words).exit_code == 2


def test_a_period_before_the_rules_is_refused_before_any_reading(day):
    done = run(day, "--period", "2019-12")
    assert (done.exit_code, "it starts on 2019-12-03" in done.stderr) == (1, True)


def test_list_shows_books_and_their_tables():
    assert "pjm/storage" in cli("list").stdout
    assert all(
        words in cli("list", "pjm/storage").stdout
        for words in ("desired_mw", "USD/MWh", "dispatch_tolerance", "2019-12-03")
    )
    assert "did you mean `pjm/storage`?" in cli("list", "pjm/storge").stderr


def test_a_run_prints_only_the_notes_that_are_news(tmp_path):
    done = cli("run", "pjm/battery", "--data", FIXTURES / "battery", "--period", "2025-11", "--out", tmp_path / "out")
    assert done.stderr == "note: peak_contributions is left out, because zone_load was not given\n"
    assert "owners was not given" in (tmp_path / "out/findings.csv").read_text()
