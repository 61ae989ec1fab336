"""Every command, as a user has it: installed by pip with no extras, and run far from the checkout.

`make installed` runs these. They need the network, so `make test` leaves them out. SETTLEBOOK_SOURCE may name another
thing for pip to install than a wheel of this checkout, such as a git URL.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import settlebook
from settlebook.cli.app import app
from support import GIT_USER, ROOT

README = (ROOT / "README.md").read_text("utf-8")
RUN = "run pjm/battery --data sample/data/battery --period 2025-11"
# What each command is given, with its exit code and some words of its answer. They run in order.
COMMANDS = [
    ("--version", 0, f"settlebook {settlebook.__version__}"),
    ("init sample", 0, "Wrote"),
    ("init town --empty", 0, "site-packages/settlebook/manual/learn/tutorial.md"),
    ("run ours/tariff --rules town --data town/data --period 2025-01 --out town/out", 0, "3,472"),
    ("list", 0, "energinet/wholesale"),
    ("read pjm/battery regulation_prices sample/data/battery/regulation_prices.csv", 0, "capability_price"),
    (f"{RUN} --out csv --keep-inputs", 0, "Wrote csv"),
    (f"{RUN} --out parquet --format parquet --only statement", 0, "Wrote parquet"),
    (f"{RUN} --out xlsx --format xlsx --only statement", 0, "Wrote xlsx"),
    ("reconcile csv sample/data/bills/battery.csv --out dispute.xlsx", 1, "the bill is 2,250.00 USD higher"),
    ("explain csv statement line_item=2600", 0, "-23380 USD"),
    ("report csv --out report.html", 0, "report.html"),
    ("diff csv parquet", 0, "No amount"),
    ("publish csv --database sqlite:///runs.db", 0, "Published the run"),
    ("check", 0, "0 errors, 0 warnings"),
    ("test --junit junit.xml", 0, " 0 failed"),
    ("docs --out site", 0, "index.html"),
    ("lsp", 2, 'pip install "settlebook[editor]"'),
    (f"{RUN} --out spread --workers 2", 2, 'pip install "settlebook[dask]"'),
    ("publish csv --database postgresql://127.0.0.1/runs", 2, 'pip install "settlebook[postgres]"'),
]


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """The folder of a new environment's programs."""
    folder = tmp_path_factory.mktemp("environment")
    if not (source := os.environ.get("SETTLEBOOK_SOURCE")):
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT], check=True)
        [source] = folder.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/python", "-I", "-m", "pip", "install", "-q", source], check=True)
    return folder / "bin"


@pytest.fixture
def shell(programs, tmp_path):
    """Run a line in an empty folder, with nothing of the checkout in its environment."""
    path = os.pathsep.join([str(programs), str(Path(shutil.which("git")).parent), os.defpath])
    environment = {"PATH": path, "HOME": str(tmp_path), **GIT_USER}

    def run(line, code=0, words="", folder=tmp_path):
        done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True, text=True, input="")
        assert done.returncode == code and words in done.stdout + done.stderr, (line, done.stdout, done.stderr)
        return done.stdout

    return run


def as_printed(shell, lines):
    """Run some lines of the manual. The sample bill has one error."""
    assert lines
    for line in lines:
        shell(line, *((1, "2,250.00 USD higher") if " reconcile " in line else ()))


def test_every_command(shell, tmp_path):
    assert {line.split()[0] for line, _, _ in COMMANDS} == {"--version", *app.commands}
    for line, code, words in COMMANDS:
        shell(f"settlebook {line}", code, words)
    assert json.loads((tmp_path / "csv/manifest.json").read_text())["settlebook"] == settlebook.__version__


def test_every_module_imports_or_names_its_extra(shell):
    program = """
import importlib, pkgutil, settlebook
for module in pkgutil.walk_packages(settlebook.__path__, "settlebook."):
    try:
        module.name.endswith("__main__") or importlib.import_module(module.name)
    except (ImportError, settlebook.UsageError):
        print(module.name)
"""
    lacking = shell(f"python -c {shlex.quote(program)}").split()
    assert lacking == [
        f"settlebook.{name}" for name in ("editor.server", "editor.session", "readers.databases.postgres")
    ]


def test_the_readme(shell, tmp_path):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    as_printed(shell, re.findall(r"^settlebook .*", README, re.MULTILINE))
    example = re.search(r"```python\n(.*?)```", README, re.DOTALL)[1]
    shell(f"python -c {shlex.quote(example)}", words="MILL-CREEK")


def test_check_a_bill(shell, tmp_path):
    as_printed(
        shell, re.findall(r"^settlebook .*", (ROOT / "docs/how-to/check-a-bill.md").read_text("utf-8"), re.MULTILINE)
    )
    assert (tmp_path / "out/dispute.xlsx").is_file() and (tmp_path / "out/november.html").is_file()


def test_every_rulebook_settles_its_sample(shell):
    shell("settlebook init sample")
    for book, sample in json.loads((ROOT / "fixtures/starter/samples.json").read_text()).items():
        data, period = sample["data"], sample["period"]
        shell(f"settlebook run {book} --data sample/data/{data} --period {period} --out {data}", words="Wrote")


def test_an_extension_is_proven_against_its_history(shell, tmp_path):
    shell("settlebook init ours --extend pjm/storage && cd ours && git init -q && git add . && git commit -qm Start")
    for line in ("check --since HEAD", "test --since HEAD", "diff --against HEAD"):
        shell(f"settlebook {line}", folder=tmp_path / "ours")
