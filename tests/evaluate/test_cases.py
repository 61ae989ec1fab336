"""Formulas that once gave a wrong number with no warning. The right values are worked out by hand."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import yaml

import settlebook
from support import cli, rows, saved, times, write

CASES = yaml.safe_load(Path(__file__).with_name("cases.yaml").read_text("utf-8"))
LONDON = ZoneInfo("Europe/London")
FLAT_FEBRUARY = "readings", "interval_start,kw", times("2024-02-01", "2024-03-01", 60, LONDON)
# Tables in which every row holds 1.
ONES = {
    "day_share": FLAT_FEBRUARY,
    "duration_over": FLAT_FEBRUARY,
    "previous_parameter": FLAT_FEBRUARY,
    "held_energy": ("r", "interval_start,e", times("2024-02-01", "2024-02-02", 60, LONDON)),
    "cut_carries": ("r", "date,x", [time.date() for time in times("2024-01-01", "2024-04-01", 1440, ZoneInfo("UTC"))]),
}
DAY, MONTH = "2024-02-01", "2024-02"
# The case, the period, the columns of the table `o`, and its rows.
RIGHT = [
    ("day_share", MONTH, "r", [(Decimal("0.034483"),)] * 29),
    ("midnight", "2025-07-08", "plain with_day with_month with_over", [(n * (n < 4),) * 4 for n in range(24)]),
    ("midnight", "2025-07-08", "dur", [(1,)] * 24),
    ("duration_over", MONTH, "r", [(696,)]),
    ("previous_parameter", MONTH, "r", [(1 + 695 * 2,)]),
    # July 1 is day 182 of the year, wherever the period starts.
    ("cut_total", "2025-07", "cumy prevy stepy", [(181 + n, 180 + n, 1) for n in range(1, 32)]),
    ("cut_total", "2025-07", "cum prev at11", [(1, 30, 11), *((n, n - 1, 11) for n in range(2, 32))]),
    ("cut_carries", "2024-02-29..2024-03-31", "b", [(31 + 1,), (91,)]),
    ("cut_carries", "2024-03", "b", [(91,)]),
    ("member_n", DAY, "k_unit r", [("a", 30), ("b", 20), ("c", 10)]),
    ("hourly_n", DAY, "r", [(30,), (20,), (10,), *[(None,)] * 21]),
    ("linked_points", MONTH, "k_unit r", [("a", 1), ("b", 100)]),
    ("tied_points", DAY, "r", [(20,)]),
    ("two_links", MONTH, "k_zone xg gx separate", [("A", 2, 2, 2), ("B", 2000, 2000, 2000)]),
    ("dated_link", DAY, "supplier used", [("X", 1), ("Y", 10)]),
    ("joint_owner", DAY, "account paid", [("A", 60), ("C", 40)]),
    ("self_link", DAY, "meter fee parent", [("A", 1, None), ("B", 2, "A"), ("C", 4, None)]),
    ("only", DAY, "m", [(10,)]),
    ("unlisted_member", DAY, "k_meter a b", [("a", 2, 2), ("b", 1, None)]),
    ("later_member", DAY, "s n", [(1, 1)]),
    ("later_member", "2024-02-29..2024-03-01", "s n", [(1, 1), (6, 2)]),
    ("row_order", MONTH, "a b", [(7, 7)]),
    ("in_force", MONTH, "a b", [(2, date(2024, 2, 15))]),
]
# The case, the period, and words that name the cause.
REFUSED = [
    ("misspelt_member", MONTH, "lwo"),
    ("held_energy", DAY, "hold"),
    ("through", MONTH, "mixes months, dates or times"),
    ("half_hour_clock", "2024-07-01", "Lord_Howe"),
]


def laid_out(name, folder):
    """Write a case's files, and return its data folder."""
    saved(folder / "rules" / name / "rulebook.yaml", "format: 1\n" + CASES[name]["rules"])
    (folder / "data").mkdir()
    for table, text in CASES[name].get("data", {}).items():
        saved(folder / f"data/{table}.csv", text)
    if name in ONES:
        table, header, stamps = ONES[name]
        write(folder / f"data/{table}.csv", header, [(stamp, 1) for stamp in stamps])
    return folder / "data"


def settled(name, period, folder, **options):
    data = laid_out(name, folder)
    return settlebook.load(name, folder / "rules").run(data=data, period=period, **options)


@pytest.mark.parametrize(("name", "period", "columns", "expected"), RIGHT, ids=[case[0] for case in RIGHT])
def test_the_right_value(name, period, columns, expected, tmp_path):
    assert rows(settled(name, period, tmp_path), "o", *columns.split()) == expected


@pytest.mark.parametrize(("name", "period", "cause"), REFUSED, ids=[case[0] for case in REFUSED])
def test_a_refusal(name, period, cause, tmp_path):
    data, out = laid_out(name, tmp_path), tmp_path / "out"
    done = cli("run", name, "--rules", tmp_path / "rules", "--data", data, "--period", period, "--out", out)
    said = [line for line in done.stderr.splitlines() if line.startswith(("error:", "  help:"))]
    assert (done.exit_code, cause in " ".join(said), out.exists()) == (1, True, False), done.stderr


def test_a_misspelt_member_is_found_without_data(tmp_path):
    laid_out("misspelt_member", tmp_path)
    done = cli("check", "--rules", tmp_path / "rules")
    assert done.exit_code == 1 and "`lwo` is not one of the possible values" in done.stderr


def test_members_come_from_a_table_that_no_formula_reads(tmp_path):
    assert rows(settled("flat_fee", DAY, tmp_path), "fees") == [("A", date(2024, 2, 1), 2)]


def test_members_are_the_same_under_only(tmp_path):
    assert rows(settled("only", DAY, tmp_path, only=["o"]), "o", "m") == [(10,)]


def test_explain_sees_a_cut_year_as_the_run_does(tmp_path):
    settled("cut_total", "2025-07", tmp_path, out=tmp_path / "out")
    for day, value in (("01", 181), ("02", 182), ("31", 211)):
        done = cli("explain", tmp_path / "out", "o.prevy", "--at", f"2025-07-{day}")
        assert (done.exit_code, done.stdout.split()[:3]) == (0, ["o.prevy", "=", str(value)])
