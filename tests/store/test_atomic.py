"""A kill, a full disk or a second run leaves the old result whole or the new one whole."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import settlebook
from settlebook.store.manifest import verified
from support import edit, rows, saved

pytestmark = pytest.mark.slow

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and resource limits")

# Each child dies one file operation later than the last, until one lives to the end.
KILLER = """
import itertools, os, shutil, sys
import settlebook
from settlebook.store import atomic
from settlebook.run import settling as run

data, out, swap = sys.argv[1:]
book = settlebook.load("pjm/storage")
if swap == "renames":
    atomic._exchange = lambda first, second: False
for last in itertools.count():
    if not os.fork():
        shutil.copytree(out, f"{out}-{last}")
        steps = itertools.count()

        def die(event, args):
            ours = event in ("open", "os.rename", "os.remove", "os.rmdir") and ".yaml" not in str(args[0])
            if ours and (event != "open" or f"out-{last}" in str(args[0])) and next(steps) == last:
                os._exit(9)

        sys.addaudithook(die)
        book.run(data=data, period="2025-11-03", only="energy", out=f"{out}-{last}", overwrite=True)
        os._exit(0)
    if os.wait()[1] == 0 or last > 200:
        break
"""


def settle(storage, data, out, **options):
    return storage.run(data=data, period="2025-11-03", only="energy", out=out, **options)


def amount(folder):
    result = settlebook.Result.open(folder)
    for name in result.manifest["files"]:
        verified(folder, result.manifest, name)
    return rows(result, "energy", "balancing_amount")[0][0]


@pytest.fixture
def out(tmp_path, day, storage):
    """A run of 5,184 USD, whose data now gives 5,193 USD."""
    settle(storage, day, tmp_path / "out")
    edit(day / "rt_lmp.csv", ",20\n", ",30\n")
    return tmp_path / "out"


@posix
@pytest.mark.parametrize("swap", ["exchange", "renames"])
def test_a_kill_at_any_step(day, out, swap):
    subprocess.run([sys.executable, "-c", KILLER, day, out, swap], check=True)
    steps = len({path.name.split(".settlebook")[0].lstrip(".") for path in out.parent.glob("*out-*")})
    found = [amount(out.with_name(f"out-{step}")) for step in range(steps)]
    assert (found, set(found)) == (sorted(found), {5184, 5193})


@posix
@pytest.mark.parametrize("room", [0, 2000, 7000])
def test_a_full_disk(day, out, room):
    program = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); import settlebook.__main__"
    )
    words = ["run", "pjm/storage", "--data", day, "--period", "2025-11-03", "--out", out, "--overwrite"]
    done = subprocess.run([sys.executable, "-B", "-c", program, *words], capture_output=True, text=True)
    assert (done.returncode, "free some disk space" in done.stderr, "Traceback" in done.stderr) == (1, True, False)
    assert amount(out) == 5184
    assert sorted(path.name for path in out.parent.iterdir()) == ["data", "out"]


@pytest.mark.parametrize("overwrite", [False, True])
def test_runs_aimed_at_one_folder(tmp_path, day, storage, overwrite):
    with ThreadPoolExecutor(4) as pool:
        runs = [pool.submit(settle, storage, day, tmp_path / "out", overwrite=overwrite) for _ in range(4)]
    errors = [str(run.exception()) for run in runs if run.exception()]
    assert len(errors) == (0 if overwrite else 3)
    assert all("already holds a run" in error for error in errors)
    assert amount(tmp_path / "out") == 5184


def test_overwrite_replaces_only_a_run(day, out, storage):
    notes = saved(out / "notes.txt", "mine")
    for folder, words in ((day, "is not a run"), (out, "notes.txt")):
        with pytest.raises(settlebook.OutputError, match=words):
            settle(storage, day, folder, overwrite=True)
    assert (notes.read_text(), amount(out)) == ("mine", 5184)
