"""A run folder that holds what it read."""

import shutil

import pytest

import settlebook
from support import cli, edit, saved, storage_day, varied_day

DAY = "2025-11-03"
QUESTION = ("mw", "resource=A", "--at", f"{DAY} 05:05")


def settle(data, out, *more):
    return cli("run", "pjm/storage", "--data", data, "--period", DAY, "--out", out, *more)


def test_a_moved_run_answers_with_its_originals_gone_or_overwritten(tmp_path):
    data = varied_day(tmp_path / "then")
    assert settle(data, tmp_path / "then/first", "--keep-inputs").exit_code == 0
    assert settle(data, tmp_path / "then/run", "--keep-inputs", "--corrections", tmp_path / "then/fixes").exit_code == 0
    first, moved = (shutil.move(tmp_path / "then" / name, tmp_path / name) for name in ("first", "run"))
    shutil.rmtree(tmp_path / "then")
    saved(data / "intervals.csv", "something else")
    assert f"corrected from -10.8 MW in {data}/intervals.csv:63 to -22.8 MW" in cli("explain", moved, *QUESTION).output
    assert "= 20 USD/MWh" in str(settlebook.open_run(moved).explain("rt_lmp", node="1", at=f"{DAY} 05:05"))
    assert cli("report", moved, "--out", tmp_path / "page.html").exit_code == 0
    assert "Corrections to intervals: 1 used" in (tmp_path / "page.html").read_text()
    assert "mw was -10.8 MW" in cli("diff", first, moved).output
    edit(next(moved.glob("inputs/intervals-1/*")), "05:05:00-05:00,-10.8", "05:05:00-05:00,-11")
    assert "an input has changed" in cli("explain", moved, *QUESTION).output


def test_without_the_flag_the_refusal_names_it(tmp_path):
    settle(data := storage_day(tmp_path / "data"), tmp_path / "run")
    assert not (tmp_path / "run/inputs").exists()
    saved(data / "intervals.csv", "something else")
    refused = cli("explain", tmp_path / "run", *QUESTION)
    assert refused.exit_code == 1 and "--keep-inputs" in refused.output


def test_a_run_in_memory_cannot_keep_them(tmp_path):
    with pytest.raises(settlebook.UsageError, match="no folder"):
        settlebook.load("pjm/storage").run(period=DAY, data=tmp_path, keep_inputs=True)
