"""Inputs from an S3 server. moto plays it on loopback, and nothing is sent anywhere else."""

import gc
import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import boto3
import pytest

import settlebook
from postgres_server import free_port
from support import cli, records, varied_day

pytestmark = pytest.mark.slow

DAY, SECRET = "2025-11-03", "dummy-secret-f00d"
QUESTION = ("mw", "resource=A", "--at", f"{DAY} 05:05")


def settings(port):
    return {
        "AWS_ACCESS_KEY_ID": "dummy-key-id",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }


def is_foreign(name):
    return name.startswith("AWS_") or name.lower().endswith("_proxy")


@pytest.fixture(autouse=True)
def point_at(monkeypatch):
    """Put dummy settings in place of the user's own. They name a closed port, until a test names another."""
    for name in list(filter(is_foreign, os.environ)):
        monkeypatch.delenv(name)

    def point_at(port):
        for name, value in settings(port).items():
            monkeypatch.setenv(name, value)

    point_at(free_port())
    return point_at


@pytest.fixture(scope="module")
def moto():
    port, quiet = free_port(), subprocess.DEVNULL
    own = {name: value for name, value in os.environ.items() if not is_foreign(name)} | settings(port)
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(command, env=own, stdout=quiet, stderr=quiet) as server:
        try:
            for _ in range(600):
                assert server.poll() is None, "moto's server did not start"
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            yield port
        finally:
            server.terminate()


@pytest.fixture
def send(moto, point_at, tmp_path):
    """Fill the bucket `meters` from tmp_path/local, and return a function that writes an object in it."""
    point_at(moto)
    store = boto3.Session().resource("s3", endpoint_url=os.environ["AWS_ENDPOINT_URL"]).create_bucket(Bucket="meters")
    store.objects.all().delete()

    def send(key, content):
        store.put_object(Key=key, Body=content)

    root = varied_day(tmp_path / "local").parent
    for path in filter(Path.is_file, root.rglob("*")):
        send(path.relative_to(root).as_posix(), path.read_bytes())
    return send


def settle(root, out, *more):
    places = ("--data", f"{root}/data", "--corrections", f"{root}/fixes/")
    return cli("run", "pjm/storage", *places, "--period", DAY, "--out", out, *more)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_s3_and_local_files_give_identical_tables(send, tmp_path):
    assert settle(tmp_path / "local", tmp_path / "here").exit_code == 0
    done = settle("s3://meters", tmp_path / "there", "--input", "resources=s3://meters/data/resources.csv")
    assert done.exit_code == 0, done.output
    manifest = json.loads((tmp_path / "there/manifest.json").read_text())
    assert "statement" in manifest["outputs"]
    for name in (output["file"] for output in manifest["outputs"].values()):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
    assert manifest["inputs"]["rt_lmp"][0]["layout"]["address"] == "s3://meters/data/rt_lmp.layout.yaml"
    everything = b"".join(contents(tmp_path / "there").values()).decode() + done.output
    assert SECRET not in everything and "/settlebook-" not in everything


def test_explain_fetches_again_unless_the_inputs_are_kept(send, point_at, tmp_path):
    settle("s3://meters", tmp_path / "bare")
    settle("s3://meters", tmp_path / "kept", "--keep-inputs")
    answer = "from -10.8 MW in s3://meters/data/intervals.csv:63 to -22.8 MW in s3://meters/fixes/intervals.csv:2"
    assert answer in cli("explain", tmp_path / "bare", *QUESTION).output
    send("data/intervals.csv", b"something else")
    said = cli("explain", tmp_path / "bare", *QUESTION).output
    assert "has changed" in said and "s3://meters/data/intervals.csv" in said and "--keep-inputs" in said
    point_at(free_port())
    assert answer in cli("explain", tmp_path / "kept", *QUESTION).output


def test_a_run_in_memory_holds_its_downloads_and_then_removes_them(send, point_at, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = settlebook.load("pjm/storage").run(period=DAY, data="s3://meters/data")
    point_at(free_port())
    assert "s3://meters/data/intervals.csv:63" in str(result.explain("mw", resource="A", at=f"{DAY} 05:05"))
    del result
    gc.collect()
    assert list(tmp_path.glob("settlebook-*")) == []


@contextmanager
def dropping_server():
    """A port that accepts each connection, and closes it unanswered."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with suppress(OSError):
                while True:
                    listener.accept()[0].close()

        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]
        listener.shutdown(socket.SHUT_RDWR)


def test_a_failure_is_clear_and_leaves_the_earlier_run_whole(send, point_at, tmp_path):
    settle("s3://meters", out := tmp_path / "run")
    before = contents(out)

    def failure(root, *more):
        done = settle(root, out, "--overwrite", *more)
        assert (done.exit_code, contents(out)) == (1, before)
        assert SECRET not in done.output
        return done.output

    assert "no data folder at s3://nowhere/data" in failure("s3://nowhere")
    said = failure("s3://meters", "--input", "rt_lmp=s3://meters/lost.csv")
    assert "no such object for the table rt_lmp" in said and "s3://meters/lost.csv" in said
    point_at(free_port())
    assert "check the network" in failure("s3://meters")
    with dropping_server() as port:
        point_at(port)
        assert "check the network" in failure("s3://meters")


@pytest.mark.parametrize("address", [f"s3://key:{SECRET}@meters", f"s3://meters/x?secret_key={SECRET}"])
def test_a_secret_in_an_address_is_refused_unshown(address, tmp_path):
    done = settle(address, tmp_path / "run")
    assert done.exit_code == 2 and "just a bucket and a key" in done.output and SECRET not in done.output


SCHEDULE = f"resource,interval_start,mw\nA,{DAY} 05:00,-10\n".encode()


@pytest.mark.parametrize(
    "key, named, said",
    [
        ("data//da_schedule.csv", "data//da_schedule.csv", "doubled slash"),
        ("data///da_schedule/part.csv", "data///da_schedule", "doubled slash"),
        ("data/./da_schedule.csv", "data/./da_schedule.csv", "cannot be a file's path"),
        ("data/rt_lmp//part.csv", "data/rt_lmp//part.csv", "doubled slash"),
        ("data/intervals.csv/part.csv", "data/intervals.csv", "also a prefix"),
        ("data/rt_lmp/node=1", "data/rt_lmp/node=1", "also a prefix"),
    ],
)
def test_a_key_that_no_disk_could_hold_is_refused_by_name(send, tmp_path, key, named, said):
    send(key, SCHEDULE)
    done = settle("s3://meters", tmp_path / "run")
    assert done.exit_code == 1 and said in done.stderr and f"s3://meters/{named}\n" in done.stderr


def test_marks_of_folders_are_passed_over(send, tmp_path):
    for key in (
        "data",
        "data/",
        "data/rt_lmp",
        "data/rt_lmp_$folder$",
        "data/rt_lmp/node=1_$folder$",
        "fixes/x_$folder$",
    ):
        send(key, b"")
    done = settle("s3://meters", tmp_path / "run")
    assert done.exit_code == 0 and "folder$" not in done.output, done.output
    # 10.8 MW for 24 hours at 20 USD/MWh, and the correction's 12 MW more for five minutes.
    assert records(tmp_path / "run/energy.csv")[0]["balancing_amount"] == "5204.00"


@pytest.mark.parametrize("key", ["/da_schedule.csv", "/da_schedule/part.csv"])
def test_a_doubled_slash_is_seen_at_the_top_of_a_bucket_too(send, tmp_path, key):
    send(key, SCHEDULE)
    done = cli("run", "pjm/storage", "--data", "s3://meters", "--period", DAY, "--out", tmp_path / "run")
    assert done.exit_code == 1 and "doubled slash" in done.stderr and "s3://meters//da_schedule" in done.stderr
