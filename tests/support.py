"""Helpers shared by the tests."""

import csv
import io
import os
import re
import shutil
import subprocess
import textwrap
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner

import settlebook
from settlebook import Book
from settlebook.cli.app import app
from settlebook.language.folder import RuleFolder
from settlebook.proof.examples import Trial
from settlebook.readers.formats.places.sources import Source
from settlebook.run.preview import preview

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
REAL = Path(os.environ.get("SETTLEBOOK_REAL_DATA", "unset"))
real_data = pytest.mark.skipif(not REAL.is_dir(), reason="SETTLEBOOK_REAL_DATA does not name a folder of PJM downloads")
EASTERN = ZoneInfo("America/New_York")
HEAD = "format: 1\nrulebook: {title: Test, time_zone: America/New_York, from: 2020-01-01}\n"
PERIODS = {
    "battery": "2025-11",
    "btmg": "2025",
    "der": "2025-07",
    "offers": "2025-07-15",
    "peaks": "2026",
    "storage": "2025-11",
    "stored_energy": "2025-06",
}
LARGE_BOOKS = ("battery", "btmg", "der", "offers", "energinet")
FUTURE = date(date.today().year + 4, 1, 1)
GIT_USER = {
    f"GIT_{role}_{key}": value
    for role in ("AUTHOR", "COMMITTER")
    for key, value in (("NAME", "tests"), ("EMAIL", "tests@example.invalid"))
}
shipped = cache(settlebook.load)


def book_of(text, head=HEAD):
    """A rulebook from one file's text. The text's own lines start at line 3."""
    return Book.compile(
        RuleFolder("test rules", "rules", {"t/rulebook.yaml": (head + textwrap.dedent(text).lstrip("\n")).encode()}),
        "t",
    )


def failures(book):
    return [str(failure) for example in book.plan.examples for failure in Trial(book, example).run().failures]


def table(text, name="data.csv"):
    return Source(name, content=textwrap.dedent(text).lstrip("\n").encode())


def rows(result, name, *columns):
    return [tuple(row[column] for column in columns or row) for row in result.arrow(name).to_pylist()]


def read(table, path, book="pjm/storage"):
    """A file's rows as `settlebook read` shows them, and what it says about them."""
    found = preview(shipped(book), table, path)
    lines = b"".join(found.csv()).decode().splitlines()[1:]
    return lines, "\n".join(map(str, found.findings.diagnostics()))


def refusal(table, path, book="pjm/storage"):
    with pytest.raises(settlebook.DataError) as caught:
        read(table, path, book)
    return str(caught.value)


def saved(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(textwrap.dedent(text).lstrip("\n").encode(encoding))
    return path


def cli(*words):
    """Run a command. It must not crash, and if it exits with 1, it must say why."""
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False, env={"SETTLEBOOK_TRACEBACK": "1"})
    assert done.exit_code != 70, done.stderr
    assert done.exit_code != 1 or re.search(r'^error: |"ok": false|^Of .* billed, ', done.output, re.MULTILINE)
    return done


def records(source):
    return list(csv.DictReader(io.StringIO(source.read_text("utf-8") if isinstance(source, Path) else source)))


def times(first, end, minutes, zone=EASTERN):
    """The local start of each interval from one local date to another."""
    start, stop = (datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC) for day in (first, end))
    step = timedelta(minutes=minutes)
    return [(start + step * at).astimezone(zone) for at in range((stop - start) // step)]


def write(path, header, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = ([cell.isoformat() if isinstance(cell, datetime) else str(cell) for cell in line] for line in lines)
    path.write_text("".join(f"{line}\n" for line in (header, *map(",".join, cells))), "utf-8")
    return path


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def copy_rules(folder):
    """The shipped rules without the large books, which would only slow the tests that edit pjm/storage."""
    return shutil.copytree(ROOT / "rules", folder / "rules", ignore=shutil.ignore_patterns("__*", *LARGE_BOOKS))


def commit(rules):
    for words in (["init", "-q"], ["add", "."], ["-c", "commit.gpgsign=false", "commit", "-qm", "Rules"]):
        subprocess.run(["git", *words], cwd=rules.parent, env={**os.environ, **GIT_USER}, check=True)


def add_tolerance(rules, start, value="5%"):
    last = "        value: 10%\n        source: manual_27, section 8.1\n"
    edit(
        rules / "pjm/storage/dispatch.yaml",
        last,
        f"{last}      - from: {start}\n        value: {value}\n        source: An order\n",
    )


def add_treatment(rules, move, source="An order"):
    last = "            - day_ahead_scheduling_reserve\n"
    edit(
        rules / "pjm/storage/charges.yaml", last, f"{last}      - {{from: {FUTURE}, source: {source}, move: {move}}}\n"
    )


def storage_day(folder, day="2025-11-03", end="2025-11-04", resources=("A",)):
    """Batteries that charge at 10.8 MW against a target of 10 MW all day, at 20 USD/MWh."""
    write(folder / "resources.csv", "resource,node,zone", [(name, "1", "Z") for name in resources])
    lines = [(name, time, "-10.8", -10, -20, 20) for name in resources for time in times(day, end, 5)]
    write(folder / "intervals.csv", "resource,interval_start,mw,desired_mw,eco_min_mw,eco_max_mw", lines)
    write(folder / "rt_lmp.csv", "node,interval_start,lmp", [(1, time, 20) for time in times(day, end, 5)])
    return folder


def varied_day(root):
    """`storage_day` in data/, with a partition folder and a layout, and a correction in fixes/."""
    data = storage_day(root / "data")
    (data / "rt_lmp.csv").unlink()
    write(
        data / "rt_lmp/node=1/part.csv",
        "interval_start,cost",
        [(at, 20) for at in times("2025-11-03", "2025-11-04", 5)],
    )
    saved(data / "rt_lmp.layout.yaml", "columns: {lmp: cost}")
    saved(root / "fixes/intervals.csv", "resource,interval_start,mw\nA,2025-11-03 05:05,-22.8\n")
    return data


def rounded(value, places):
    """A Fraction rounded half away from zero."""
    steps = (2 * abs(value) * 10**places + 1) // 2
    return Decimal(f"{steps if value >= 0 else -steps}e-{places}")
