"""A job acts on the exit code, so each has one meaning."""

import json
import os
import subprocess
import sys

import pytest

import settlebook
from settlebook.run.cluster import Cluster, WorkerFault, connected
from support import FIXTURES, cli, commit, rows, saved

pytestmark = pytest.mark.slow

BREAKS = {
    "in a command": "settlebook.open_run = lambda folder: 1 / 0",
    "in a thread": """
import settlebook.values.threads as threads
settlebook.open_run = lambda folder: list(threads.in_threads(lambda number: 1 / number, [1, 0]))
""",
    "while starting": "sys.modules['click'] = None",
}


def broken(how, *words, **environment):
    program = f"import sys, settlebook.cli\n{BREAKS[how]}\nsettlebook.cli.main()"
    command = [sys.executable, "-c", program, "report", "run", "--out", "report.html", *words]
    plain = {name: value for name, value in os.environ.items() if name != "SETTLEBOOK_TRACEBACK"}
    return subprocess.run(command, capture_output=True, text=True, env=plain | environment)


@pytest.mark.parametrize("how", BREAKS)
def test_our_own_fault_exits_with_70_and_one_line(how):
    done = broken(how)
    [line] = done.stderr.splitlines()
    assert done.returncode == 70 and "a fault of its own" in line and "SETTLEBOOK_TRACEBACK=1" in line
    detailed = broken(how, SETTLEBOOK_TRACEBACK="1")
    assert detailed.returncode == 70 and "Traceback" in detailed.stderr


def test_our_own_fault_still_answers_in_json():
    done = broken("in a command", "--json")
    assert (done.returncode, json.loads(done.stdout)["ok"]) == (70, False)


def test_a_crash_on_a_worker_is_not_blamed_on_the_cluster():
    with connected(1, None) as client:
        cluster = Cluster(client, 1)
        with pytest.raises(WorkerFault, match="ZeroDivisionError"):
            cluster.result(cluster.submit(divmod, 1, 0))


READ = [sys.executable, "-m", "settlebook", "read", "pjm/peaks", "zone_load", FIXTURES / "peaks/zone_load.csv"]


def test_a_reader_that_stops_early_is_no_error():
    with subprocess.Popen(READ, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        said = process.stderr.read()
    assert process.returncode == 141 and "error" not in said.lower()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_is_said():
    with open("/dev/full", "w") as full:
        done = subprocess.run(READ, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "error: the disk is full" in done.stderr


@pytest.mark.parametrize("address", ["s3://bucket/{}", "gs://key:hush@bucket/{}"])
def test_no_command_takes_an_address_for_a_local_folder(storage, day, rules, tmp_path, monkeypatch, address):
    run = storage.run(data=day, period="2025-11-03", out=tmp_path / "run").folder
    bill = saved(tmp_path / "bill.csv", "account,month,line_item,amount\nA,2025-11,1205,5184\n")
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    for *words, name in (
        ("run", "pjm/storage", "--data", day, "--period", "2025-11-03", "--out", "run"),
        ("report", run, "--out", "report.html"),
        ("reconcile", run, bill, "--out", "dispute.xlsx"),
        ("test", "pjm/peaks", "--junit", "junit.xml"),
        ("init", "--extend", "pjm/peaks", "ours"),
        ("docs", "--rules", run / "rules", "--out", "site"),
    ):
        done = cli(*words, address.format(name))
        assert done.exit_code == 2 and "write to a local path" in done.stderr and "hush" not in done.output
    assert os.listdir() == []


def test_a_result_and_a_book_outlive_a_change_of_directory(day, rules, tmp_path, monkeypatch):
    commit(rules)
    monkeypatch.chdir(tmp_path)
    book = settlebook.load("pjm/storage", "rules")
    results = [book.run(data="data", period="2025-11-03", out="run"), settlebook.open_run("run")]
    assert str(results[0].folder) == "run"
    monkeypatch.chdir(day)
    for result in results:
        assert result.folder == tmp_path / "run" and len(result.findings)
        assert ("balancing_energy", 5184) in rows(result, "statement", "charge", "amount")
        assert result.explain("mw", resource="A", at="2025-11-03 10:00").value == "-10.8 MW"
        assert result.publish("sqlite:///runs.db").run_id
    assert book.check(since="HEAD").passed
