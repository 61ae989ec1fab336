"""Blocks, spilling and workers change nothing in a result."""

import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pandas as pd
import pytest

import settlebook
from settlebook.evaluate.setting import Setting
from settlebook.readers.formats import csv_text, parquet
from settlebook.readers.formats.places.counted_file import bytes_read
from settlebook.readers.tables.storage import row_storage as pieces
from settlebook.run import cluster, coordinating, scanning
from support import FIXTURES, PERIODS, book_of, cli, edit, rows, shipped, storage_day, times, write

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")
SHARES = """
entities: {site: {}}
inputs:
  sites: {per: [site], lists: site}
  meters: {per: [site, 1min], columns: {mw: {unit: MW}}}
outputs:
  shares:
    per: [site, month]
    columns: {site: site, month: month, share: "sum(mw) / sum(mw over site, 1min)", place: rank(sum(mw) over site)}
"""
GROUPS = """
entities: {group: {}, site: {}}
inputs:
  groups: {per: [group], lists: group}
  sites: {per: [site], lists: site, dated: from, columns: {group: {type: group}}}
  meters: {per: [site, hour], columns: {mw: {unit: MW}}}
outputs:
  by_group: {per: [group, day], columns: {group: group, day: day, mwh: "sum(mw * duration over site, hour)"}}
  totals:
    per: [day]
    columns:
      day: day
      low: min(mw over site, hour)
      high: max(mw over site, hour)
      usual: mean(mw over site, hour)
      busy: count(mw > 30 MW over site, hour)
  places: {per: [site, month], columns: {site: site, month: month, place: rank(sum(mw) over site)}}
"""
HOURS = list(times("2024-07-01", "2024-08-01", 60))


@pytest.fixture(scope="module")
def client():
    with cluster.connected(2, None) as connected:
        yield connected


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Enough batteries for three blocks, in Parquet with a row group for each."""
    folder = storage_day(tmp_path_factory.mktemp("fleet"), "2025-11-01", "2025-12-01")
    one, names = pd.read_csv(folder / "intervals.csv", parse_dates=False), [f"R{at:03}" for at in range(130)]
    every = pd.concat(one.assign(resource=name, mw=-at / 3 - one.index % 7 / 8) for at, name in enumerate(names))
    every.round(3).to_parquet(folder / "intervals.parquet", index=False, row_group_size=len(one))
    (folder / "intervals.csv").unlink()
    write(folder / "resources.csv", "resource,node,zone", [(name, 1, f"Z{at % 3}") for at, name in enumerate(names)])
    return folder


@pytest.fixture
def small_parts(monkeypatch):
    """Every table counts as large, and files are cut into many parts."""
    monkeypatch.setattr(scanning, "SMALL_BYTES", 0)
    monkeypatch.setattr(csv_text, "BLOCK_BYTES", 300_007)
    monkeypatch.setattr(parquet, "PART_ROWS", 9000)


@pytest.fixture
def tasks(monkeypatch):
    """The tasks that are handed out, each as its number of partitions and whether it is a share of a total."""
    seen, real = [], coordinating._Coordinator._started

    def started(self, task, *more):
        seen.append((len(task.shard.partitions), task.total is not None))
        return real(self, task, *more)

    monkeypatch.setattr(coordinating._Coordinator, "_started", started)
    return seen


def scattered(folder, form="csv"):
    """60 sites in 6 groups, in shuffled rows. Site n draws n MW, and site 1 moves from G1 to G5 on 11 July."""
    links = [(f"S{at:02}", f"G{at % 6}", "2024-01-01") for at in range(1, 61)]
    write(folder / "groups.csv", "group", [[f"G{at}"] for at in range(6)])
    write(folder / "sites.csv", "site,group,from", [*links, ("S01", "G5", "2024-07-11")])
    hours = [hour.isoformat() for hour in HOURS]
    meters = pd.concat(pd.DataFrame({"site": f"S{at:02}", "interval_start": hours, "mw": at}) for at in range(1, 61))
    meters = meters.sample(frac=1, random_state=1)
    if form == "csv":
        meters.to_csv(folder / "meters.csv", index=False, lineterminator="\n")
    else:
        # Parquet's footer is read in 64 KiB, which must be small beside the rest.
        meters.to_parquet(
            folder / "meters.parquet", index=False, row_group_size=5000, compression=None, use_dictionary=False
        )
    return folder / f"meters.{form}"


def all_bytes_read(client):
    return sum(client.run(bytes_read).values(), bytes_read())


def both_ways(client, meters, **options):
    """Check that workers write what threads do. Returns their result, and how many times over they read the meters."""
    book, options = book_of(GROUPS), {"data": meters.parent, "period": "2024-07", **options}
    alone, spread = meters.parent.with_name("alone"), meters.parent.with_name("spread")
    book.run(out=alone, **options)
    client.wait_for_workers(2)
    before = all_bytes_read(client)
    result = book.run(out=spread, scheduler=client.scheduler.address, **options)
    assert files(spread) == files(alone)
    return result, (all_bytes_read(client) - before)[str(meters.resolve())] / meters.stat().st_size


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_scattered_sites_are_read_once_and_follow_a_dated_link(tmp_path, client, small_parts, tasks, form):
    result, passes = both_ways(client, scattered(tmp_path / "data", form), only="by_group", format=form)
    assert 0.95 < passes < 1.2
    assert tasks == [(1, False), (1, False)]
    found = {(group, day.day): mwh for group, day, mwh in rows(result, "by_group")}
    # G1 has sites 1, 7 ... 55, which add up to 280, and G5 has 5, 11 ... 59, which add up to 320.
    assert [found[key] / 24 for key in (("G1", 10), ("G1", 11), ("G5", 10), ("G5", 11))] == [280, 279, 320, 321]


def test_totals_over_members_are_combined_from_shares(tmp_path, client, small_parts, tasks):
    result, passes = both_ways(client, scattered(tmp_path / "data"), only=["by_group", "totals"])
    assert set(rows(result, "totals", "low", "high", "usual", "busy")) == {(1, 60, 30.5, 30 * 24)}
    assert (passes < 1.2, max(count for count, _ in tasks), Counter(tasks)[1, True]) == (True, 1, 4 * 2)


def test_a_ranking_gets_its_rows_from_the_partitions(tmp_path, client, small_parts):
    result, passes = both_ways(client, scattered(tmp_path / "data"))
    assert (rows(result, "places", "place"), passes < 1.2) == ([(61 - at,) for at in range(1, 61)], True)


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_untidy_text_is_cut_where_threads_cut_it(tmp_path, client, small_parts, ending):
    meters = scattered(tmp_path / "data")
    header, *lines = meters.read_text().splitlines()
    lines = [f'{line},"one{ending}two"' for line in [*lines, lines[5]]]
    lines[30_000:30_000] = ["", "# a comment", "Total,,5,"]
    meters.write_text(ending.join(["Meters", f"{header},remark", *lines]), "utf-8-sig", newline="")
    result, _ = both_ways(client, meters)
    assert list(result.findings.query("check == 'total_row'").line) == [2 + 2 * 30_000 + 3]


@pytest.mark.parametrize("form", ["csv.gz", "csv.zip", "json", "xlsx", "folders"])
def test_files_that_cannot_be_cut_are_one_part_each(tmp_path, client, small_parts, tasks, form):
    meters = scattered(tmp_path / "data")
    day, path = pd.read_csv(meters).query("interval_start < '2024-07-02'"), meters.with_suffix(f".{form}")
    meters.unlink()
    if form == "folders":
        day.query("mw > 3").to_csv(path := meters, index=False)
        day.query("mw <= 3").to_parquet(meters.with_suffix(""), partition_cols=["site"], index=False)
    elif form == "json":
        day.to_json(path, orient="records")
    else:
        (day.to_excel if form == "xlsx" else day.to_csv)(path, index=False)
    result, _ = both_ways(client, path, period="2024-07-01", only="by_group")
    assert (rows(result, "by_group", "mwh")[1], tasks) == ((280 * 24,), [(1, False), (1, False)])


def test_corrections_go_to_the_shards_of_their_sites(tmp_path, client, small_parts):
    write(tmp_path / "fixes/meters.csv", "site,interval_start,mw", [("S02", HOURS[0], 99), ("S05", HOURS[30], 70)])
    write(tmp_path / "fixes/sites.csv", "site,group,from", [("S02", "G4", "2024-01-01")])
    result, _ = both_ways(client, scattered(tmp_path / "data"), corrections=tmp_path / "fixes")
    assert rows(result, "totals", "high")[:3] == [(99,), (70,), (60,)]


def test_a_date_order_that_only_another_part_shows(tmp_path, client, small_parts):
    meters = scattered(tmp_path / "data")
    lines = [(f"S{at:02}", f"{hour:%d/%m/%Y %H:%M}", at) for hour in HOURS for at in range(1, 61)]
    result, _ = both_ways(client, write(meters, "site,interval_start,mw", lines), only="totals")
    assert rows(result, "totals", "high") == [(60,)] * 31


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda lines: lines[:100] + lines[103:], "lacks a row that is needed (3 cases)"),
        (lambda lines: [*lines, lines[0] + "1"], "meters.csv:44642"),
        (lambda lines: [*lines[:40_000], lines[40_000] + "x", *lines[40_001:]], "meters.csv:40002"),
        (lambda lines: [*lines, 'S01,"2024'], "never closed"),
        (lambda lines: [line.replace("S60,", "S61,") for line in lines], "unknown site (744 cases)"),
    ],
)
def test_errors_in_parts_read_as_on_threads(tmp_path, client, small_parts, spoil, words):
    meters, said = scattered(tmp_path), []
    header, *lines = meters.read_text().splitlines()
    meters.write_text("\n".join([header, *spoil(lines), ""]))
    for scheduler in (None, client.scheduler.address):
        with pytest.raises(settlebook.DataError) as caught:
            book_of(GROUPS).run(data=tmp_path, period="2024-07", scheduler=scheduler)
        said.append(str(caught.value))
    assert (said[1], words in said[0]) == (said[0], True)


def test_a_table_that_one_shard_refuses_is_refused_for_all(tmp_path, client, small_parts, storage):
    data, said = storage_day(tmp_path, resources="ABCD"), []
    header, *lines = (data / "intervals.csv").read_text().splitlines()
    # D has a row for each hour, which is refused. A lacks a row, which threads then never notice.
    kept = [line for at, line in enumerate(lines) if at != 7 and (not line.startswith("D") or line[16:18] == "00")]
    (data / "intervals.csv").write_text("\n".join([header, *kept, ""]))
    for scheduler in (None, client.scheduler.address):
        with pytest.raises(settlebook.DataError, match="a row for each hour") as caught:
            storage.run(data=data, period="2025-11-03", scheduler=scheduler)
        said.append(str(caught.value))
    assert said[1] == said[0]


@pytest.fixture
def doomed():
    """A cluster of the test's own, so that no other test meets workers that are dead or still starting."""
    with cluster.connected(2, None) as client:
        client.wait_for_workers(2)
        yield client


def kill_workers(client):
    """Kill every worker, and start one more. Dask usually brings the others back too, but not always."""
    for pid in client.run(os.getpid).values():
        os.kill(pid, signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)
    client.cluster.scale(len(client.cluster.worker_spec) + 1)


def test_workers_killed_while_they_read(tmp_path, doomed, small_parts):
    meters, steps = scattered(tmp_path / "data"), Counter()

    def kill(step, count, total):
        steps[step] += 1
        if step == "reading meters" and steps[step] == 3:
            kill_workers(doomed)

    book, options = book_of(GROUPS), {"data": meters.parent, "period": "2024-07"}
    book.run(out=tmp_path / "alone", **options)
    book.run(out=tmp_path / "spread", scheduler=doomed.scheduler.address, progress=kill, **options)
    assert steps["reading meters"] > 3
    assert files(tmp_path / "spread") == files(tmp_path / "alone")


@pytest.mark.parametrize("name", PERIODS)
def test_each_rulebook_gives_the_same_bytes_on_workers(name, tmp_path, client, small_parts):
    for out, scheduler in (("alone", None), ("spread", client.scheduler.address)):
        shipped(f"pjm/{name}").run(data=FIXTURES / name, period=PERIODS[name], out=tmp_path / out, scheduler=scheduler)
    assert files(tmp_path / "spread") == files(tmp_path / "alone")


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_worker_killed_in_mid_run(tmp_path, doomed, fleet, storage, format):
    killed = []

    def kill(step, count, total):
        if step == "settling" and not killed:
            killed.append(step)
            kill_workers(doomed)

    options = {"data": fleet, "period": "2025-11", "format": format}
    storage.run(out=tmp_path / "alone", **options)
    storage.run(out=tmp_path / "spread", scheduler=doomed.scheduler.address, progress=kill, **options)
    assert killed
    assert files(tmp_path / "spread") == files(tmp_path / "alone")


def test_a_data_error_reads_the_same_on_workers(tmp_path, client, fleet, storage):
    data = shutil.copytree(fleet, tmp_path / "data")
    edit(data / "resources.csv", "R040,", "R999,")
    edit(data / "rt_lmp.csv", ",20\n", ",twenty\n")
    said = []
    for scheduler in (None, client.scheduler.address):
        with pytest.raises(settlebook.DataError) as caught:
            storage.run(data=data, period="2025-11", scheduler=scheduler)
        said.append(str(caught.value))
    assert said[0] == said[1]
    assert [
        words for words in ("unknown resource (8,652 cases)", "resource R999", "twenty") if words not in said[0]
    ] == []


def test_totals_across_blocks_and_tasks(tmp_path, client):
    minutes = pd.to_datetime(times("2024-07-01", "2024-08-01", 1))
    names = [f"S{at:02}" for at in range(1, 41)]
    meters = pd.concat(pd.DataFrame({"site": name, "interval_start": minutes, "mw": int(name[1:])}) for name in names)
    inputs = {"sites": pd.DataFrame({"site": names}), "meters": meters}
    assert len(meters) > 3 * Setting.block_cells
    for scheduler in (None, client.scheduler.address):
        found = rows(book_of(SHARES).run(inputs, "2024-07", scheduler=scheduler), "shares", "share", "place")
        assert [(round(share * 820, 3), place) for share, place in found] == [(at, 41 - at) for at in range(1, 41)]


def test_shuffled_rows_that_spill_to_disk(tmp_path, fleet, storage, monkeypatch):
    options = {"data": fleet, "period": "2025-11", "only": ["hourly_charging", "energy"]}
    expected = storage.run(**options)
    monkeypatch.setattr(pieces, "MEMORY_BYTES", 0)
    found = storage.run(
        {"intervals": pd.read_parquet(fleet / "intervals.parquet").sample(frac=1, random_state=1)}, **options
    )
    assert all(found.arrow(name).equals(expected.arrow(name)) for name in expected)


def test_a_local_cluster_listens_on_loopback_only(client):
    import psutil

    client.wait_for_workers(2)
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    assert {s.laddr.ip for p in processes for s in p.net_connections() if s.status == "LISTEN"} == {"127.0.0.1"}


def test_without_dask_the_message_says_what_to_install(day, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli(
        "run", "pjm/storage", "--data", day, "--period", "2025-11-03", "--out", day.parent / "out", "--workers", 2
    )
    assert (done.exit_code, 'pip install "settlebook[dask]"' in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a terminal and process groups")
@pytest.mark.parametrize("more", [[], ["--workers", "2"]])
def test_a_progress_bar_and_then_ctrl_c(tmp_path, fleet, more):
    import pty

    ours, theirs = pty.openpty()
    # The run stands still once it has shown the bar, so that the signal always comes in mid-run.
    program = (
        "import signal, time; from settlebook.cli import main, progress; from settlebook.store.writers import Writer\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "progress.QUIET_SECONDS = 0; Writer.write = lambda *_: time.sleep(60); main()"
    )
    words = ["run", "pjm/storage", "--data", fleet, "--period", "2025-11", "--out", tmp_path / "out", *more]
    child = subprocess.Popen(
        [sys.executable, "-c", program, *words],
        stderr=theirs,
        start_new_session=True,
        env={**os.environ, "TERM": "xterm"},
    )
    os.close(theirs)
    said = b""
    while b"settling" not in said:
        said += os.read(ours, 4096)
    os.killpg(child.pid, signal.SIGINT)
    with suppress(OSError):
        while piece := os.read(ours, 4096):
            said += piece
    assert (child.wait(), b"Interrupted" in said, list(tmp_path.iterdir())) == (130, True, [])
    assert b"Traceback" not in said, said.decode()


def test_a_cluster_that_has_lost_every_worker_is_not_waited_for_without_end(monkeypatch):
    monkeypatch.setattr("settlebook.run.cluster._CONNECT_SECONDS", 0.1)
    monkeypatch.setattr("settlebook.run.cluster._WORKER_SECONDS", 0.1)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None, "set_as_default": False}
    with distributed.Client(**options) as empty, pytest.raises(settlebook.OutputError, match="could not finish a task"):
        (lost := cluster.Cluster(empty, 1)).result(lost.submit(bytes))
