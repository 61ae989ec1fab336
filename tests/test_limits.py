"""Past a limit, the refusal is clear and needs little memory."""

import gzip
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from settlebook.values import limits
from support import HEAD, ROOT, edit, saved

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")]
CAPPED = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)); import settlebook.__main__"
RULE = "rules:\n  r:\n    source: S\n    formula: "
RULE_FILES = {
    "size": "# " + "x" * limits.RULE_FILE_BYTES,
    "aliases": "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
    "nesting": "rules: " + "[" * 5000 + "]" * 5000,
    "formula depth": RULE + "abs(" * 1000 + "1" + ")" * 1000,
    "number": RULE + "9" * 5000,
    "chain": "rules:\n"
    + "".join(f"  r{n}: {{source: S, formula: r{n + 1} + 1}}\n" for n in range(2000))
    + "  r2000: {source: S, formula: 1}",
}


def refused(*words):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *words],
        capture_output=True,
        text=True,
        env={**os.environ, "MALLOC_ARENA_MAX": "2"},
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    return done.stderr


@pytest.mark.parametrize("kind", RULE_FILES)
def test_a_rule_file(tmp_path, kind):
    saved(tmp_path / "t/rulebook.yaml", HEAD + RULE_FILES[kind])
    assert "limit" in refused("check", "--rules", tmp_path)


def test_a_number_that_keeps_doubling_its_digits(tmp_path):
    rules = "".join(f"  r{n + 1}: {{source: S, formula: r{n} * r{n}}}\n" for n in range(40))
    saved(
        tmp_path / "t/rulebook.yaml",
        f"{HEAD}rules:\n  r0: {{source: S, formula: 7}}\n{rules}examples: [{{name: E, at: 2024, expect: {{r40: 1}}}}]",
    )
    assert "limit" in refused("test", "--rules", tmp_path)


def test_archives_and_workbooks(tmp_path):
    (tmp_path / "p.gz").write_bytes(
        gzip.compress(b"node,interval_start,lmp\n" + b" " * 2**22) + gzip.compress(b" " * 2**24) * 200
    )
    with zipfile.ZipFile(tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", b"\n" * 6 * 2**24)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "node"
    book.save(tmp_path / "p.xlsx")
    for name in ("p.gz", "p.zip", "p.xlsx"):
        assert "limit" in refused("read", "pjm/storage", "rt_lmp", tmp_path / name)


def test_a_period_and_a_number_in_the_data(day):
    run = ["run", "pjm/storage", "--data", day, "--out", day.parent / "out", "--period"]
    assert "limit" in refused(*run, "2020..2199")
    edit(day / "rt_lmp.csv", ",20\n", ",1e999\n")
    assert "limit" in refused(*run, "2025-11-03")


def test_the_manual_states_each_limit():
    page = (ROOT / "docs/reference/limits.md").read_text("utf-8")
    stated = {name: value for name, value in vars(limits).items() if name.isupper()}
    words = {name: f"{value // 2**20} MiB" if "BYTES" in name else f"{value:,}" for name, value in stated.items()}
    assert [name for name, text in words.items() if text not in page] == []
