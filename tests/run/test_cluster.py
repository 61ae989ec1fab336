"""Blocks, spilling and workers change nothing in a result."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import nullcontext, suppress

import pandas as pd
import pytest

import settlebook
from settlebook.evaluate.setting import Setting
from settlebook.readers.formats import parquet as columnar
from settlebook.readers.tables import row_storage as pieces
from settlebook.run import cluster
from support import FIXTURES, PERIODS, book_of, cli, edit, rows, shipped, storage_day, times, write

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


@pytest.mark.parametrize("name", PERIODS)
def test_each_rulebook_gives_the_same_bytes_on_workers(name, tmp_path, client):
    for out, scheduler in (("alone", None), ("spread", client.scheduler.address)):
        shipped(f"pjm/{name}").run(data=FIXTURES / name, period=PERIODS[name], out=tmp_path / out, scheduler=scheduler)
    assert files(tmp_path / "spread") == files(tmp_path / "alone")


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_worker_killed_in_mid_run(tmp_path, client, fleet, storage, format):
    killed = []

    def kill(step, count, total):
        if step == "settling" and not killed:
            killed.extend(client.run(os.getpid).values())
            for pid in killed:
                os.kill(pid, signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)

    options = {"data": fleet, "period": "2025-11", "format": format}
    client.wait_for_workers(2)
    storage.run(out=tmp_path / "alone", **options)
    storage.run(out=tmp_path / "spread", scheduler=client.scheduler.address, progress=kill, **options)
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


def test_a_task_reads_only_its_own_row_groups(fleet, storage, monkeypatch):
    class Inline:
        def submit(self, function, *args, pure):
            result = function(*args)
            return type("Done", (), {"result": lambda self: result})()

        def cancel(self, futures):
            pass

    groups, real = [], columnar.plain_batch
    monkeypatch.setattr(columnar, "plain_batch", lambda *given: groups.append(given[-1]) or real(*given))
    monkeypatch.setattr(cluster, "connected", lambda workers, scheduler: nullcontext(Inline()))
    storage.run(data=fleet, period="2025-11", only="hourly_charging", workers=3)
    assert len(groups) == len(set(groups)) == 130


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
    assert (done.exit_code, "pip install '.[dask]'" in done.stderr) == (2, True)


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
