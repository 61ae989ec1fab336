import csv
import os
import re
import shutil
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pytest
from pyarrow import parquet

import settlebook
from postgres_server import PASSWORD, free_port, sql
from settlebook.api.result import replay_of
from settlebook.readers.databases.address import Address
from settlebook.readers.databases.query import Query
from support import FIXTURES, ROOT, book_of, cli, records, rows, saved

pytestmark = pytest.mark.slow

RULES = """
entities: {meter: {}}
inputs:
  readings:
    per: [meter, hour]
    sparse: true
    columns: {mwh: {unit: MWh, default: 0, decimals: 7}}
rules:
  used: {per: [meter, day], source: A test, formula: "%s"}
outputs:
  days:
    per: [meter, day]
    columns: {meter: meter, used: {formula: used, decimals: 12}}
"""
ALL = "SELECT meter, interval_start, mwh FROM readings"
NEEDED = f"{ALL} WHERE interval_start >= :start AND interval_start < :end"


def book(formula="sum(mwh)"):
    return book_of(RULES % formula)


def stock(url, *readings, time="timestamptz"):
    types = ("text", "text") if url.startswith("sqlite") else (time, "numeric")
    values = ", ".join(f"('M', '{stamp}', '{mwh}')" for stamp, mwh in readings)
    sql(
        url,
        "CREATE TABLE readings (meter text, interval_start {}, mwh {})".format(*types),
        f"INSERT INTO readings VALUES {values}",
    )


@pytest.fixture
def settle(tmp_path):
    def run(url, query=NEEDED, formula="sum(mwh)", **options):
        saved(tmp_path / "data/readings.sql", query)
        return book(formula).run(data=tmp_path / "data", period="2025-11-03", database=url, **options)

    return run


def used(result):
    [(total,)] = rows(result, "days", "used")
    return total


def answered(connection, text):
    return [row for part in connection.answer(Query("a.sql", text), {}, lambda _: "UTC") for row in part.to_pylist()]


def load_sample(url, folder):
    """Put the sample month in a database, typed as a careful user would, with a query for each table."""
    texts = ("resource", "node", "aggregate_node", "zone", "charge", "unit")
    typed = {"interval_start": "timestamptz", "from": "date", "is_lse": "boolean", **dict.fromkeys(texts, "text")}
    for file in (FIXTURES / "storage").glob("*.csv"):
        header, *lines = csv.reader(file.read_text().splitlines())
        columns = (f'"{name}" {"text" if url.startswith("sqlite") else typed.get(name, "numeric")}' for name in header)
        values = ", ".join("(" + ", ".join(f"'{cell}'" if cell else "NULL" for cell in line) + ")" for line in lines)
        sql(url, f"CREATE TABLE {file.stem} ({', '.join(columns)})", f"INSERT INTO {file.stem} VALUES {values}")
        limits = " WHERE interval_start >= :start AND interval_start < :end" if "interval_start" in header else ""
        saved(folder / f"{file.stem}.sql", f"SELECT * FROM {file.stem}{limits};")
    return folder


def test_postgres_sqlite_and_files_give_identical_tables(storage, postgres, sqlite, tmp_path):
    files = storage.run(data=FIXTURES / "storage", period="2025-11", out=tmp_path / "files")
    for name, url, more in (("postgres", postgres, ["--workers", 1]), ("sqlite", sqlite, [])):
        data, out = load_sample(url, tmp_path / f"{name}-data"), tmp_path / name
        done = cli("run", "pjm/storage", "--data", data, "--period", "2025-11", "--out", out, "--database", url, *more)
        assert done.exit_code == 0, done.output
        assert settlebook.open_run(out).lengths == files.lengths
        for table in files:
            assert (out / f"{table}.csv").read_bytes() == (files.folder / f"{table}.csv").read_bytes()
        assert not any(PASSWORD.encode() in path.read_bytes() for path in out.rglob("*") if path.is_file())


def test_a_run_is_explained_compared_and_reported_with_the_database_gone(database, settle, tmp_path):
    stock(database, ("2025-11-03T10:00-05:00", "1.5"))
    saved(tmp_path / "data/readings.layout.yaml", "columns: {mwh: energy}")
    query = NEEDED.replace("mwh", "mwh AS energy")
    settle(database, query, out=tmp_path / "first")
    sql(database, "UPDATE readings SET mwh = '2.5'")
    settle(database, query, out=tmp_path / "second")
    in_memory = settle(database, query)
    sql(database, "DROP TABLE readings")
    assert "2.5 MWh" in str(in_memory.explain("used", meter="M", at="2025-11-03"))
    shutil.rmtree(tmp_path / "data")
    first = settlebook.open_run((tmp_path / "first").rename(tmp_path / "moved"))
    assert "1.5 MWh" in str(first.explain("used", meter="M", at="2025-11-03"))
    assert settlebook.diff(first, tmp_path / "second").causes == ["data"]
    assert first.report(tmp_path / "report.html").file.exists()
    kept = first.manifest["inputs"]["readings"][0]["query"]
    assert (first.folder / kept["relative_path"]).read_text() == query
    assert kept["parameters"] == {"start": "2025-11-02", "end": "2025-11-05"}


def test_decimals_stay_exact(database, settle):
    stock(database, ("2025-11-03T10:00-05:00", "9007199254740993.01"), ("2025-11-03T11:00-05:00", "0.0000001"))
    assert used(settle(database)) == Decimal("9007199254740993.0100001")


def test_a_point_is_never_taken_for_a_thousands_separator(sqlite, settle, tmp_path):
    stock(sqlite, ("2025-11-03T10:00-05:00", "1.250"), ("2025-11-03T11:00-05:00", "1,5"))
    with pytest.raises(settlebook.DataError, match="1,5"):
        settle(sqlite)
    saved(tmp_path / "data/readings.layout.yaml", "decimal: comma")
    with pytest.raises(settlebook.DataError, match="cannot have decimal commas"):
        settle(sqlite)


@pytest.mark.parametrize("type", ["real", "double precision"])
def test_a_float_is_the_decimal_that_the_database_shows(database, settle, type):
    stock(database, ("2025-11-03T10:00-05:00", "1.1"))
    assert used(settle(database, f"SELECT meter, interval_start, CAST(mwh AS {type}) mwh FROM readings")) == Decimal(
        "1.1"
    )


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "UTC", "Pacific/Honolulu"])
@pytest.mark.parametrize("time", ["timestamp", "timestamptz"])
def test_the_limits_take_in_the_period_whatever_the_servers_zone(postgres, settle, tmp_path, zone, time):
    stamps = ["2025-10-01 00:00", "2025-11-03 00:00", "2025-11-03 23:00", "2025-12-01 00:00"]
    stock(postgres, *((f"{stamp}-05", 10**at) for at, stamp in enumerate(stamps)), time=time)
    result = settle(f"{postgres}?options=-cTimeZone%3D{zone}", out=tmp_path / "run")
    assert used(result) == 110
    assert parquet.read_metadata(tmp_path / "run/inputs/readings-1.parquet").num_rows == 2


@pytest.mark.parametrize("first, last", [("03T05:00Z", "04T04:00Z"), ("03 00:00:00", "03 23:00:00")])
def test_the_limits_take_in_the_period_however_sqlite_spells_it(sqlite, settle, first, last):
    stock(sqlite, (f"2025-11-{first}", 1), (f"2025-11-{last}", 2))
    assert used(settle(sqlite)) == 3


EXACTLY = f"{ALL} WHERE interval_start >= :period_start AND interval_start < :period_end"


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "UTC", "Pacific/Honolulu"])
@pytest.mark.parametrize("told_by", ["nothing", "the layout", "the header"])
def test_the_periods_own_ends_meet_a_timestamp_in_the_zone_that_it_is_read_in(
    postgres, settle, tmp_path, zone, told_by
):
    first, last = ("03 00:00", "03 23:00") if told_by == "nothing" else ("03 05:00", "04 04:00")
    stock(postgres, (f"2025-11-{first}", 1), (f"2025-11-{last}", 2), time="timestamp")
    layouts = {"the layout": "time_zone: UTC", "the header": "columns: {interval_start: start_utc}"}
    if told_by in layouts:
        saved(tmp_path / "data/readings.layout.yaml", layouts[told_by])
    query = EXACTLY.replace("interval_start,", "interval_start AS start_utc,") if told_by == "the header" else EXACTLY
    result = settle(f"{postgres}?options=-cTimeZone%3D{zone}", query)
    assert used(result) == 3 and "warning" not in set(result.findings["severity"])


@pytest.mark.parametrize(
    "time, condition, warned",
    [
        ("ept AS interval_start", "r.ept BETWEEN :period_start - interval '0 s' AND :period_end", False),
        ('r.ept "interval_start"', ":period_start <= r.ept AND (:period_end > ept)", False),
        ("ept AS interval_start", "utc >= :period_start AND utc < :period_end", True),
        ("ept AS interval_start", "ept >= :period_start - interval '1 day' AND utc < :period_end", True),
        ("utc AT TIME ZONE 'UTC' AS interval_start", "utc >= :period_start AND utc < :period_end", True),
        ("utc::timestamptz interval_start", "utc >= :start AND utc < :end", False),
    ],
)
def test_what_was_right_on_a_utc_server_stays_right(postgres, settle, time, condition, warned):
    sql(
        postgres,
        "CREATE TABLE r AS SELECT ept, ept + interval '5 h' AS utc, extract(hour FROM ept) + 1 AS mwh "
        "FROM generate_series('2025-11-03'::timestamp, '2025-11-03 23:00', '1 h') ept",
    )
    query = f"SELECT 'M' AS meter, {time}, mwh FROM r WHERE {condition}"
    result = settle(f"{postgres}?options=-cTimeZone%3DUTC", query)
    assert (used(result), "query_edges" in set(result.findings["check"])) == (sum(range(1, 25)), warned)


def test_sqlite_is_warned_off_the_periods_own_ends(sqlite, settle):
    stock(sqlite, ("2025-11-03 10:00:00", 1))
    assert "compare with :start and :end" in str(settle(sqlite, EXACTLY).diagnostics)
    assert "first or last hours" in str(settle(sqlite, EXACTLY, "sum(previous(mwh) otherwise 0)").diagnostics)
    followed = settle(sqlite, NEEDED)
    assert used(followed) == 1 and "warning" not in set(followed.findings["severity"])


@pytest.mark.parametrize(
    "condition",
    [
        "/* one /* :two; */ it's :three; */ true",
        r"meter <> E'it''s \' :x; \\' AND meter <> ':y'",
        "interval_start >= ALL (array[:start])",
        "interval_start >= ALL (ARRAY [[:start, :period_start]])",
        "(array[1, 2])[:length(meter)] = array[1]",
        "(SELECT 1 AS a$b$) = 1 AND interval_start < :end AND meter <> '$b$'",
    ],
)
def test_postgres_own_syntax_is_taken(postgres, settle, condition):
    stock(postgres, ("2025-11-03T10:00-05:00", 1))
    assert used(settle(postgres, f"{ALL} WHERE {condition}")) == 1


def test_sqlites_own_syntax_is_taken(sqlite, settle):
    stock(sqlite, ("2025-11-03T10:00-05:00", 1))
    assert used(settle(sqlite, f"{NEEDED} /* no /* nest */ AND (SELECT 1 AS [a;:b]) = (SELECT 1 AS `it's`)")) == 1


def test_a_setting_of_the_address_may_hold_an_at_sign(postgres, settle):
    stock(postgres, ("2025-11-03T10:00-05:00", 1))
    query = f"{ALL} WHERE current_setting('application_name') = 'bills@night'"
    assert used(settle(f"{postgres}?application_name=bills@night", query)) == 1


@pytest.mark.parametrize("rows_first", [0, 300_000])
def test_ctrl_c_stops_a_query_that_would_never_end(database, tmp_path, rows_first):
    stock(database, ("2025-11-03T10:00-05:00", 1))
    endless = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x % 1000000000 + 1 FROM n) SELECT x AS lmp FROM n"
    query = saved(tmp_path / "slow.sql", f"{endless} WHERE x <= {rows_first}")
    # Ctrl-C comes a moment after the query is sent.
    program = """
        import os, signal, threading, settlebook.cli
        from settlebook.readers.databases.query import Query
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def statement(*given, spell=Query.statement):
            threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
            return spell(*given)
        Query.statement = statement
        settlebook.cli.main()
    """
    command = [sys.executable, saved(tmp_path / "press.py", program), "read", "pjm/peaks", "zone_load", query]
    done = subprocess.run([*command, "--database", database], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (130, "Interrupted. Nothing was replaced.\n")
    if database.startswith("postgres"):
        assert sql(database, "SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'COPY (WITH%'") == []


LOOKING_BACK = "sum(previous(mwh, 720))"


def test_rows_that_a_rule_looks_back_to_are_not_cut_off(database, settle):
    stock(database, ("2025-10-04T12:00-04:00", 7), ("2025-11-03T10:00-05:00", 1))
    whole = settle(database, formula=LOOKING_BACK)
    assert used(whole) == 7 and "query_limit" not in set(whole.findings["check"])
    cut = settle(database, NEEDED.replace(":start", ":period_start"), LOOKING_BACK)
    assert "query_limit" in set(cut.findings["check"])


def test_kept_rows_are_not_settled_under_rules_that_look_further(sqlite, settle, tmp_path):
    stock(sqlite, ("2025-10-04T12:00-04:00", 7), ("2025-11-03T10:00-05:00", 1))
    kept = replay_of(settle(sqlite, out=tmp_path / "run")).sources
    with pytest.raises(settlebook.DataError, match="the query did not fetch them"):
        book(LOOKING_BACK).run(kept, "2025-11-03")


def test_all_queries_see_one_snapshot(database):
    stock(database, ("2025-11-03T10:00-05:00", 1))
    if database.startswith("sqlite"):
        sql(database, "PRAGMA journal_mode = WAL")

    def before_and_after(connection):
        before = answered(connection, ALL)
        sql(database, "DELETE FROM readings")
        return len(before), len(answered(connection, ALL))

    assert Address(database, "a test").transact(before_and_after, writing=False) == (1, 1)


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM readings RETURNING *",
        f"{ALL}; COMMIT; DELETE FROM readings",
        "WITH one AS (SELECT 1) DELETE FROM readings RETURNING *",
        "WITH gone AS (DELETE FROM readings RETURNING *) SELECT * FROM gone",
    ],
)
def test_a_query_cannot_write(database, settle, query):
    stock(database, ("2025-11-03T10:00-05:00", 1))
    with pytest.raises(settlebook.DataError, match="readings.sql"):
        settle(database, query)
    assert sql(database, "SELECT count(*) FROM readings") == [(1,)]


def test_comments_and_texts_hold_no_parameters(database, settle):
    stock(database, ("2025-11-03T10:00-05:00", 1))
    query = f"\ufeff-- it's :nothing;\r\n{NEEDED} /* :x; */ AND meter <> 'it''s :y; 100% ?' ; -- the end"
    assert used(settle(database, query)) == 1


@pytest.mark.parametrize(
    "query, said",
    [
        (f"-- é\n{NEEDED}\n  AND :start < :end AND nope", r'column "nope" does not exist\n.*readings.sql:3:25'),
        (f"{ALL}\nWHERE interval_start > :begin", r"no parameter `:begin`\n.*readings.sql:2:24"),
        ("SELECT 1 / (90000 - x) AS mwh FROM generate_series(1, 100000) x", "failed: division by zero"),
        (
            "SELECT x, CASE x WHEN 900000 THEN pg_terminate_backend(pg_backend_pid()) END "
            "FROM generate_series(1, 1000000) x",
            "failed: .*connection",
        ),
        ("SELECT meter, interval_start, mwh::money FROM readings", "`mwh` has the type money"),
        ("SELECT meter, 'infinity'::timestamptz AS interval_start, mwh FROM readings", "holds infinity"),
        *(
            (f"SELECT meter, interval_start, 'NaN'::{type} AS mwh FROM readings", "(?i)`nan` is not a number")
            for type in ("numeric", "real", "double precision")
        ),
        (f"{ALL} /* one /* two */", r"never closed\n.*readings.sql:1:49"),
        ("SELECT *, mwh FROM readings", "two columns named `mwh`"),
        ("-- nothing", "holds no query"),
    ],
)
def test_a_failed_query_says_why_and_leaves_the_earlier_run_whole(postgres, settle, tmp_path, query, said):
    stock(postgres, ("2025-11-03T10:00-05:00", 1))
    settle(postgres, out=tmp_path / "out/run")
    with pytest.raises(settlebook.DataError, match=said) as caught:
        settle(postgres, query, out=tmp_path / "out/run", overwrite=True)
    assert PASSWORD not in str(caught.value)
    assert used(settlebook.open_run(tmp_path / "out/run")) == 1 and len(list((tmp_path / "out").iterdir())) == 1


RELAY = """
import select, socket, sys
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
while True:
    with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as server:
        passed = 0
        while passed < 10**6:
            for side in select.select([client, server], [], [])[0]:
                (server if side is client else client).sendall(data := side.recv(2**16))
                passed += len(data) or 10**6
"""


def test_a_connection_cut_without_a_word_is_not_the_end_of_the_rows(postgres, settle):
    port = re.search(r":(\d+)/", postgres)[1]
    with subprocess.Popen([sys.executable, "-c", RELAY, port], stdout=subprocess.PIPE) as relay:
        try:
            url = postgres.replace(f":{port}/", f":{int(relay.stdout.readline())}/")
            with pytest.raises(settlebook.DataError, match="the query failed: .*closed the connection"):
                settle(f"{url}?sslmode=disable", "SELECT x AS mwh FROM generate_series(1, 500000) x")
        finally:
            relay.kill()


def test_other_postgres_types_are_read_as_they_are_shown(postgres):
    id = "00000000-0000-0000-0000-00000000000a"
    query = (
        f"SELECT '{id}'::uuid a, 'M'::char(4) b, '10:05'::time c, '2025-11-03'::date d, "
        "'2025-11-03 10:00'::timestamp e, 12345678901::float8 f"
    )
    [row] = Address(postgres, "a test").transact(lambda connection: answered(connection, query), writing=False)
    assert list(row.values()) == [id, "M", "10:05:00", date(2025, 11, 3), datetime(2025, 11, 3, 10), "12345678901"]


def test_a_query_without_rows_is_pointed_out(database, settle):
    stock(database, ("2024-11-03T10:00-05:00", 1))
    assert "empty_query" in set(settle(database).findings["check"])


def test_a_refused_connection_is_an_error(postgres, settle):
    with pytest.raises(settlebook.DataError, match="cannot connect to postgresql://127.0.0.1.*refused"):
        settle(f"postgresql://settler:{PASSWORD}@127.0.0.1:{free_port()}/meters")


def test_a_missing_sqlite_file_is_not_created(settle, tmp_path):
    with pytest.raises(settlebook.DataError, match="there is no file"):
        settle(f"sqlite:///{tmp_path}/absent.db")
    assert not (tmp_path / "absent.db").exists()


def test_a_query_needs_a_database(settle):
    with pytest.raises(settlebook.UsageError, match="readings.sql needs a database"):
        settle(None)


def test_without_a_database_a_query_beside_its_export_is_passed_over(settle, tmp_path):
    saved(tmp_path / "data/readings.csv", "meter,interval_start,mwh\nM,2025-11-03T10:00-05:00,4\n")
    result = settle(None, out=tmp_path / "run")
    assert used(result) == 4 and "query_not_run" in set(result.findings["check"])


def test_read_shows_a_query(database, tmp_path, monkeypatch):
    stock(database, ("2025-11-03T10:00-05:00", "1.25"))
    query = saved(tmp_path / "any.sql", NEEDED.replace("meter,", "meter AS node,").replace("mwh", "mwh AS lmp"))
    monkeypatch.setenv("SETTLEBOOK_DATABASE", database)
    assert "M,2025-11-03T10:00:00-05:00,1.25" in cli("read", "pjm/storage", "da_lmp", query).stdout


def test_the_manuals_job_settles_publishes_and_resettles(sqlite, tmp_path):
    page = (ROOT / "docs/how-to/run-a-job.md").read_text("utf-8")
    job, latest = (re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL)[0] for kind in ("sh", "sql"))
    load_sample(sqlite, tmp_path / "queries")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def settled(name):
        environment = {**os.environ, "SETTLEBOOK_DATABASE": sqlite, "PATH": path}
        subprocess.run(["sh", "-c", job, "settle.sh", "2025-11", name], cwd=tmp_path, env=environment, check=True)
        statement = records(tmp_path / "runs/2025-11" / name / "statement.csv")
        assert sql(sqlite, latest) == [(r["account"], r["line_item"] or None, r["amount"] or None) for r in statement]
        return statement

    initial = settled("initial")
    only = settlebook.load("pjm/storage").run(
        data=tmp_path / "queries", period="2025-11", only="energy", database=sqlite
    )
    assert "marked as partial" in repr(only.publish(sqlite))
    assert len(sql(sqlite, latest)) == len(initial)
    sql(sqlite, "UPDATE rt_lmp SET lmp = '50', congestion = '0', loss = '0'")
    assert settled("corrected") != initial
