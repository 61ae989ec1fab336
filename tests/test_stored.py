"""What a release stored must open in every later one. The folders in stored/ are never regenerated."""

import hashlib
import inspect
import json
import re
import shutil
import tarfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import settlebook
from postgres_server import sql
from settlebook.cli.app import app
from support import ROOT, cli, commit, records, rows

pytestmark = pytest.mark.slow

# Each folder's archive holds a release's rules and fixtures, and runs that it wrote. Its record holds what it gave for
# `table_hashes`, `signatures`, `parameters` and `json_keys` below.
STORED = Path(__file__).with_name("stored")
RELEASES = {"83c989d": STORED / "format-1", "9bf361a": STORED / "9bf361a"}
RECORDS = {name: json.loads((folder / "release.json").read_text("utf-8")) for name, folder in RELEASES.items()}
RUNS = ["csv", "parquet", "xlsx", "only", "frames"]


def recorded(part):
    """A test for each release, and each entry in that part of its record."""
    entries = [(name, key, entry) for name, record in RECORDS.items() for key, entry in record[part].items()]
    ids = [f"{name}-{key}" for name, key, _ in entries]
    return pytest.mark.parametrize("release, key, entry", entries, indirect=["release"], ids=ids)


every_release = pytest.mark.parametrize("release", RELEASES, indirect=True)
second_release = pytest.mark.parametrize("release", ["9bf361a"], indirect=True)


def test_a_stored_run_and_its_rules(tmp_path):
    folder = STORED / "format-1"
    # 2 kW for 24 hours at 0.25 GBP/kWh.
    assert rows(settlebook.Result.open(folder / "run"), "bills") == [("M", "2024-04", 12)]
    assert cli("explain", folder / "run", "amount").stdout.startswith("bills.amount = 12 GBP")
    assert cli("report", folder / "run", "--out", tmp_path / "report.html").stderr == ""
    assert cli("test", "--rules", folder / "run/rules").exit_code == 0


@pytest.fixture
def release(request, tmp_path_factory):
    """A folder named for a release, with what that stored. Tests share it, so they must not change it."""
    folder = tmp_path_factory.getbasetemp() / request.param
    if not folder.exists():
        with tarfile.open(RELEASES[request.param] / "release.tar.xz") as archive:
            for member in archive:
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def table_hashes(release, name, period, out):
    book = settlebook.load("energinet/wholesale" if name == "wholesale" else f"pjm/{name}", release / "rules")
    result = book.run(data=release / "fixtures" / name, period=period, out=out)
    return {table: hashlib.sha256((out / f"{table}.csv").read_bytes()).hexdigest() for table in result}


@every_release
@pytest.mark.parametrize("command", ["check", "test"])
def test_the_released_rulebooks_still_pass(release, command):
    done = cli(command, "--rules", release / "rules")
    assert done.exit_code == 0, done.stderr


@recorded("tables")
def test_a_released_rulebook_gives_the_released_tables(release, key, entry, tmp_path):
    assert table_hashes(release, key, entry["period"], tmp_path) == entry["sha256"]


@every_release
@pytest.mark.parametrize("run", RUNS)
def test_a_released_run_opens_whole(release, run):
    result, plain = settlebook.Result.open(release / "runs" / run), release / "runs/csv"
    assert list(result) == (["statement"] if run == "only" else RECORDS[release.name]["run_tables"])
    for name in result:
        written = records(plain / f"{name}.csv")
        assert len(result[name]) == result.lengths[name] == len(written)
        assert rows(result, name) == rows(settlebook.Result.open(plain), name)
    # 10.8 MW for 24 hours at 20 USD/MWh.
    assert ("balancing_energy", 5184) in rows(result, "statement", "charge", "amount")
    assert len(result.findings) == len(records(result.folder / "findings.csv")) > 0


@every_release
@pytest.mark.parametrize("run", RUNS)
def test_the_commands_work_on_a_released_run(release, run, tmp_path):
    folder = release / "runs" / run
    explained = cli("explain", folder, "statement.amount", "account=A", "line_item=1205")
    assert (explained.exit_code, explained.stdout.split()[:4]) == (0, ["statement.amount", "=", "5184", "USD"])
    assert cli("report", folder, "--out", tmp_path / "report.html").exit_code == 0
    assert "5,184.00" in (tmp_path / "report.html").read_text("utf-8")
    right, wrong = (cli("reconcile", folder, release / bill) for bill in ("bill.csv", "wrong_bill.csv"))
    assert (right.exit_code, wrong.exit_code, "1 difference" in wrong.stdout) == (0, 1, True)
    # The other run's prices are 1 USD/MWh higher.
    moved = cli("diff", folder, release / "runs/dearer")
    assert (moved.exit_code, "259.20" in moved.stdout) == (0, True)


def signatures():
    """The public names, each with its arguments as [name, kind, default], or with nothing if it takes none."""
    found = {}
    for name in settlebook.__all__:
        thing = getattr(settlebook, name)
        members = {name: thing}
        if inspect.isclass(thing):
            owners = [owner for owner in thing.__mro__[::-1] if owner.__module__.startswith("settlebook")]
            members |= {f"{name}.{key}": getattr(thing, key) for o in owners for key in vars(o) if key[0] != "_"}
            members |= {f"{name}.{field.name}": None for field in (fields(thing) if is_dataclass(thing) else ())}
            members |= {f"{name} is {base.__name__}": None for base in thing.__mro__[1:-1]}
        for key, member in members.items():
            taken = inspect.signature(member).parameters.values() if callable(member) else ()
            found[key] = [[p.name, p.kind.name, "" if p.default is p.empty else repr(p.default)] for p in taken]
    return found


@every_release
def test_the_released_python_api_is_still_there(release):
    now, record = signatures(), RECORDS[release.name]
    assert record["signatures"].keys() - now.keys() == set()
    for name, old in record["signatures"].items():
        by_place = [argument for argument in old if "POSITIONAL" in argument[1]]
        assert [argument[0] for argument in now[name][: len(by_place)]] == [argument[0] for argument in by_place], name
        new = {key: (kind, default) for key, kind, default in now[name]}
        for key, kind, default in old:
            new_kind, new_default = new.pop(key)
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD") and default in ("", new_default), (name, key)
        assert [key for key, (kind, default) in new.items() if not default and "VAR" not in kind] == [], name
    result = settlebook.Result.open(release / "runs/csv")
    assert [name for name in record["result_attributes"] if not hasattr(result, name)] == []


def parameters():
    """Each command's flags, with whether they take a value, and what it cannot do without."""
    found = {}
    for name, command in app.commands.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        arguments = [p for p in command.params if p not in options]
        found[name] = {
            "flags": sorted(flag + ("" if p.is_flag else " VALUE") for p in options for flag in p.opts),
            "required": sorted(p.opts[0] for p in options if p.required),
            "least_arguments": sum(p.required for p in arguments),
            "most_arguments": sum(p.nargs if p.nargs > 0 else 99 for p in arguments),
        }
    return found


@recorded("parameters")
def test_a_released_command_takes_its_flags(release, key, entry):
    old, new = entry, parameters()[key]
    assert set(old["flags"]) <= set(new["flags"])
    assert set(new["required"]) <= set(old["required"])
    assert new["least_arguments"] <= old["least_arguments"] <= old["most_arguments"] <= new["most_arguments"]


def json_keys(release, line, out):
    """A command's exit code, and the path of every key that it prints."""

    def paths(value, above):
        for key, item in value.items() if isinstance(value, dict) else ():
            yield above + key
            yield from paths(item, f"{above}{key}." if key != "steps" else above)
        for item in value if isinstance(value, list) else ():
            yield from paths(item, above)

    done = cli(*(word.format(release=release, out=out) for word in line.split()), "--json")
    return done.exit_code, sorted(set(paths(json.loads(done.stdout), "")))


@recorded("json")
def test_a_released_command_prints_its_json_keys(release, key, entry, tmp_path):
    code, keys = json_keys(release, key, tmp_path / "out")
    assert (code, set(entry["keys"].split()) - set(keys)) == (entry["exit"], set())


@pytest.mark.parametrize("release", ["83c989d"], indirect=True)
def test_explain_exposes_a_run_that_the_release_settled_wrongly(release):
    # Each day of a flat February is 1/29 of the month. The release wrote 1.
    for name in ("r", "o.r"):
        done = cli("explain", release / "wrong/run", name, "--at", "2024-02-10")
        assert done.exit_code == 1
        assert "the run has 1.000000" in done.stderr and "explain gets 0.034483" in done.stderr


@second_release
@pytest.mark.parametrize("run, mw", [("kept", "-22.8"), ("queried", "-10.8")])
def test_kept_inputs_still_answer(release, run, mw, tmp_path):
    # Their originals are not in the archive.
    result = settlebook.open_run(release / "runs" / run)
    why = result.explain("mw", resource="A", at="2025-11-03 05:05")
    assert why.value == f"{mw} MW" and result.explain("statement.amount", line_item="1205").agrees
    assert result.report(tmp_path / "report.html").notices == []


@second_release
def test_a_published_database_keeps_its_rows_and_learns_which_runs_are_partial(release, database):
    dialect = database.partition(":")[0]
    sql(database, *(release / f"published/{dialect}.sql").read_text("utf-8").split("\n;\n"))
    latest = re.search(r"```sql\n(.*?)```", (ROOT / "docs/how-to/run-a-job.md").read_text("utf-8"), re.DOTALL)[1]
    latest = latest.replace("'2025-11'", "'2025-11-03'")
    tables = [row[0] for row in sql(database, "SELECT DISTINCT table_name FROM settlebook_columns")]
    before = {table: sql(database, f"SELECT * FROM {table}") for table in (*tables, "settlebook_findings")}

    # The release published a whole run, and then one of only `energy`.
    assert not settlebook.open_run(release / "runs/csv").publish(database).new
    assert {table: sql(database, f"SELECT * FROM {table}") for table in before} == before
    assert sql(database, "SELECT partial FROM settlebook_runs ORDER BY published_at") == [(False,), (True,)]
    assert ("A", "1205", "5184.00") in sql(database, latest)
    assert settlebook.open_run(release / "runs/dearer").publish(database).new
    assert ("A", "1205", "5443.20") in sql(database, latest)


@second_release
@pytest.mark.parametrize("base", ["storage", "battery"])
def test_an_extension_takes_the_upgrade_as_the_manual_says(release, base, tmp_path, monkeypatch):
    repository = shutil.copytree(release / "extensions" / base, tmp_path / "ours")
    commit(repository / "rules")
    monkeypatch.chdir(repository)
    for words in (["diff", "--against", "HEAD"], ["check", "--since", "HEAD", "--pin"], ["test", "--since", "HEAD"]):
        done = cli(*words)
        assert done.exit_code == 0, done.output
    done = cli("run", f"ours/{base}", "--data", release / "fixtures" / base, "--period", "2025-11", "--out", "out")
    assert done.exit_code == 0, done.output
    statement = hashlib.sha256((repository / "out/statement.csv").read_bytes()).hexdigest()
    assert statement == RECORDS[release.name]["tables"][base]["sha256"]["statement"]
