"""What a release stored must open in every later one. The folders in stored/ are never regenerated."""

from pathlib import Path

import pytest

import settlebook
from support import cli, rows


@pytest.mark.parametrize("folder", sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda path: path.name)
def test_a_stored_run_and_its_rules(folder, tmp_path):
    # 2 kW for 24 hours at 0.25 GBP/kWh.
    assert rows(settlebook.Result.open(folder / "run"), "bills") == [("M", "2024-04", 12)]
    assert cli("explain", folder / "run", "amount").stdout.startswith("bills.amount = 12 GBP")
    assert cli("report", folder / "run", "--out", tmp_path / "report.html").stderr == ""
    assert cli("test", "--rules", folder / "run/rules").exit_code == 0
