import json
import signal
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest

import settlebook
from postgres_server import PASSWORD, free_port, sql
from support import ROOT, book_of, cli, edit, storage_day

pytestmark = pytest.mark.slow

RULES = """
entities: {thing: {}}
inputs:
  facts:
    per: [thing]
    columns: {size: {unit: %(unit)s, decimals: 8}}
outputs:
  %(output)s:
    per: [thing]
    columns: {thing: thing, %(columns)s}
"""


def run_of(sizes, columns="size: {formula: size, decimals: 2}", unit="MWh", output="sizes", **options):
    book = book_of(RULES % {"columns": columns, "unit": unit, "output": output})
    return book.run({"facts": pa.table({"thing": list(sizes), "size": list(sizes.values())})}, "2025-11", **options)


def tables(url):
    listed = (
        "sqlite_master WHERE type = 'table'" if url.startswith("sqlite") else "pg_tables WHERE schemaname = 'public'"
    )
    return sorted(
        row[0] for row in sql(url, f"SELECT {'name' if url.startswith('sqlite') else 'tablename'} FROM {listed}")
    )


def everything(url):
    return {table: sorted(sql(url, f'SELECT * FROM "{table}"'), key=repr) for table in tables(url)}


@pytest.fixture
def folder(storage, day, tmp_path):
    return storage.run(data=day, period="2025-11-03", out=tmp_path / "run").folder


@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx", None])
def test_every_table_arrives_as_the_run_has_it(storage, day, tmp_path, database, form):
    run = storage.run(data=day, period="2025-11-03", **({"out": tmp_path / "run", "format": form} if form else {}))
    id = run.publish(database).run_id
    back = {Decimal: Decimal, int: int, bool: bool, datetime: datetime.fromisoformat, date: date.fromisoformat}
    for name in run:
        expected = [(id, *row.values()) for row in run.arrow(name).to_pylist()]
        found = sql(database, f"SELECT * FROM pjm_storage_{name}")
        assert len(found) == len(expected)
        for pair in zip(found, expected, strict=True):
            for cell, value in zip(*pair, strict=True):
                assert not isinstance(cell, float)
                assert (cell if isinstance(cell, type(value)) else back[type(value)](cell)) == value
    # 10.8 MW for 24 hours at 20 USD/MWh.
    assert (
        sum(
            Decimal(row[0])
            for row in sql(database, "SELECT amount FROM pjm_storage_statement WHERE amount IS NOT NULL")
        )
        == 5184
    )
    [(book, period, manifest)] = sql(database, "SELECT book, period, manifest FROM settlebook_runs")
    assert (book, period, json.loads(manifest)) == ("pjm/storage", "2025-11-03", run.record)
    findings = sql(database, "SELECT message FROM settlebook_findings")
    assert findings and [row[0] for row in findings] == list(run.findings["message"])


def test_times_are_instants(storage, tmp_path, database):
    data = storage_day(tmp_path / "data", "2025-11-02", "2025-11-03")
    storage.run(data=data, period="2025-11-02").publish(database)
    found = sql(database, "SELECT DISTINCT interval_start FROM pjm_storage_hourly_charging ORDER BY 1")
    hours = [datetime.fromisoformat(str(row[0])) for row in found]
    assert len(hours) == 25 and hours[:3] == [datetime(2025, 11, 2, hour, tzinfo=UTC) for hour in (4, 5, 6)]


def test_numbers_are_exact(database):
    sizes = ["0.00000000", "0.00000001", "-0.00010000", "10000.00000000", "-123456789012345678.12345678", "0.10000000"]
    run_of(dict(zip("abcdef", sizes, strict=True)), "size: {formula: size, decimals: 8}").publish(database)
    found = [row[0] for row in sql(database, "SELECT size FROM t_sizes ORDER BY thing")]
    assert found == sizes
    if database.startswith("postgres"):
        assert sql(database, "SELECT DISTINCT pg_typeof(size)::text FROM t_sizes") == [("numeric",)]


def test_publishing_again_changes_nothing_even_from_another_place(folder, database, monkeypatch):
    first = cli("publish", folder, "--database", database, "--json")
    before = everything(database)
    monkeypatch.setenv("SETTLEBOOK_DATABASE", database)
    second = cli("publish", folder.rename(folder.with_name("moved")))
    assert (first.exit_code, second.exit_code, everything(database)) == (0, 0, before)
    assert f"{json.loads(first.stdout)['run_id']} is already in" in second.stdout
    assert PASSWORD not in first.output + second.output


def test_publishers_at_once_take_turns(database):
    runs = [run_of({"a": size}) for size in "1122"]
    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(lambda run: run.publish(database).new, runs)) == 2
    assert sql(database, "SELECT size FROM t_sizes ORDER BY 1") == [("1.00",), ("2.00",)]


def test_a_resettlement_stands_beside_the_first_run(database):
    first, second = (run_of({"a": size}).publish(database).run_id for size in "12")
    joined = "SELECT run_id, size FROM t_sizes JOIN settlebook_runs USING (run_id) ORDER BY published_at"
    assert sql(database, joined) == [(first, "1.00"), (second, "2.00")]
    assert f"{second} of this period was published after" in repr(run_of({"a": "1"}).publish(database))


def test_later_runs_with_other_columns_decimals_types_and_units_lose_nothing(database):
    run_of({"a": "1.23456"}).publish(database)
    run_of({"b": "1.23456"}, "size: {formula: size, decimals: 5}, twice: {formula: 2 * size, decimals: 1}").publish(
        database
    )
    assert "published as size_2" in repr(run_of({"c": "7"}, unit="USD").publish(database))
    run_of({"d": "7"}, "size: size > 0 MWh").publish(database)
    run_of({"e": "8"}, unit="USD").publish(database)
    assert sql(database, "SELECT thing, size, twice, size_2, size_3 FROM t_sizes ORDER BY 1") == [
        ("a", "1.23", None, None, None),
        ("b", "1.23456", "2.5", None, None),
        ("c", None, None, "7.00", None),
        ("d", None, None, None, True),
        ("e", None, None, "8.00", None),
    ]


def test_a_column_that_would_round_is_not_used(database):
    sql(database, "CREATE TABLE t_sizes (run_id text, size numeric(9, 1))")
    run_of({"a": "1.25"}).publish(database)
    assert sql(database, "SELECT size, size_2 FROM t_sizes") == [(None, "1.25")]


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_text_stays_text(database, tmp_path, form):
    things = ["007", "=1+1", "'; DROP TABLE t_sizes; --", 'a"b', "$1 %s :x ?", "\\N", "NULL", "Æø 電", "x" * 200]
    run_of(dict.fromkeys(things, "1"), out=tmp_path / "run", format=form).publish(database)
    assert sorted(row[0] for row in sql(database, "SELECT thing FROM t_sizes")) == sorted(things)


def test_a_nul_is_kept_or_refused(database, monkeypatch):
    run = run_of({"a": "1"})
    changed = run.arrow("sizes").set_column(0, "thing", pa.array(["a\0b"]))
    monkeypatch.setattr(run, "arrow", lambda name: changed)
    if database.startswith("sqlite"):
        run.publish(database)
        assert sql(database, "SELECT thing FROM t_sizes") == [("a\0b",)]
    else:
        with pytest.raises(settlebook.OutputError, match="`thing` of t_sizes holds a NUL"):
            run.publish(database)
        assert tables(database) == []


def test_long_reserved_and_clashing_names_each_get_a_place(database):
    long = "x" * 70
    names = ["select", "run_id", "xmin", f"{long}a", f"{long}b"]
    columns = ", ".join(f"{name}: {{formula: {at} * size, decimals: 0}}" for at, name in enumerate(names, 1))
    for output in (f"{long}a", f"{long}b"):
        run_of({"a": "1"}, columns, output=output).publish(database)
    places = sql(database, "SELECT field, table_name, column_name FROM settlebook_columns WHERE field <> 'thing'")
    assert len({place[1:] for place in places}) == 10
    for name, table, column in places:
        assert sql(database, f'SELECT "{column}" FROM "{table}"') == [(str(names.index(name) + 1),)]


def test_a_released_run_is_published(database):
    run = settlebook.open_run(ROOT / "tests/stored/format-1/run")
    published = run.publish(database)
    assert [sql(database, f"SELECT count(*) FROM {table}")[0][0] for table in published.tables] == [
        *run.lengths.values()
    ]


@pytest.mark.parametrize(
    "file, old, new",
    [
        ("statement.csv", "5184", "5185"),
        ("findings.csv", "note", "nota"),
        ("rules/pjm/storage/rulebook.yaml", "title", "title "),
        ("manifest.json", '"rows": 24', '"rows": 23'),
    ],
)
def test_an_edited_run_is_refused(folder, sqlite, file, old, new):
    edit(folder / file, old, new)
    result = cli("publish", folder, "--database", sqlite)
    assert result.exit_code == 1 and "restore it" in result.stderr and tables(sqlite) == []


def test_somebody_elses_table_stops_the_whole_publish(folder, database):
    sql(database, "CREATE TABLE pjm_storage_statement (mine text)", "INSERT INTO pjm_storage_statement VALUES ('x')")
    result = cli("publish", folder, "--database", database)
    assert result.exit_code == 1 and "that Settlebook did not make" in result.stderr
    assert everything(database) == {"pjm_storage_statement": [("x",)]}


KILLED = """
import os, signal, sys, settlebook
from settlebook.readers.databases.connection import Connection
def die(connection):
    assert connection.execute("SELECT 1 FROM pjm_storage_statement")
    os.kill(os.getpid(), signal.SIGKILL)
Connection.commit = die
settlebook.open_run(sys.argv[1]).publish(sys.argv[2])
"""


def test_a_killed_publish_leaves_nothing_behind(folder, database):
    run_of({"a": "1"}).publish(database)
    before = everything(database)
    assert subprocess.run([sys.executable, "-c", KILLED, folder, database]).returncode == -signal.SIGKILL
    assert everything(database) == before
    assert settlebook.open_run(folder).publish(database).new


def test_a_connection_dropped_midway_leaves_nothing_behind(postgres):
    run_of({"a": "1"}).publish(postgres)
    sql(
        postgres,
        "CREATE FUNCTION cut() RETURNS trigger LANGUAGE plpgsql AS "
        "'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(5); RETURN NEW; END'",
        "CREATE TRIGGER cut BEFORE INSERT ON settlebook_runs FOR EACH ROW EXECUTE FUNCTION cut()",
    )
    before = everything(postgres)
    with pytest.raises(settlebook.OutputError, match="(?s)connection.*nothing was published"):
        run_of({"a": "2"}).publish(postgres)
    assert everything(postgres) == before


@pytest.mark.parametrize(
    "url, said",
    [
        ("postgresql://settler:hush1@{host}/postgres", "password authentication failed"),
        ("postgresql://settler@{host}/postgres?password=hush1", "password authentication failed"),
        ("postgresql://settler:hush1@127.0.0.1:{closed}/postgres", "Connection refused"),
        ("postgresql://settler:hush%zz@{host}/postgres", "not one that PostgreSQL can read"),
        ("postgresql://{host}/postgres?password=x&hush=hush", "not one that PostgreSQL can read"),
        ("postgresql://settler:hush@hush@{host}/postgres", "write @ as %40"),
        ("postgresql://settler:hush/hush@{host}/postgres", "write @ as %40"),
        ("postgresql://settler:hush/postgres", "write @ as %40"),
        ("mysql://settler:hush@{host}/postgres", "cannot read the database's address"),
        ("host=127.0.0.1 password=hush", "cannot read the database's address"),
    ],
)
def test_no_error_shows_a_password(postgres, url, said):
    url = url.format(host=postgres.split("@")[1].split("/")[0], closed=free_port())
    with pytest.raises(settlebook.SettlebookError, match=said) as caught:
        run_of({"a": "1"}).publish(url)
    assert "hush" not in "".join(traceback.format_exception(caught.value))


def test_wrong_usage_exits_with_2_and_shows_no_password(folder):
    for words in ([], ["postgresql://settler:hush@127.0.0.1/x"]):
        result = cli("publish", folder, *words)
        assert result.exit_code == 2 and "hush" not in result.output
